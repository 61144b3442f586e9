//! Framing where nothing marks a frame: the layout gives a length and the check confirms it.
//!
//! A check alone never chooses a length, since a good CRC frame with a zero after it is good too.
//! Silence is only a hint, since adapters cut frames and glue them together.

use std::ops::RangeInclusive;
use std::sync::Arc;

use linetap_wire::{Nanos, Sender};

use super::openings::{LazyOpenings, Sides};
use super::resync::Found;
use super::search::Scan;
use super::{Cut, LONGEST_NOISE, Search, Trailer};
use crate::ir::Mark;
use crate::line::{Attempt, Reader, Reading, Stretch};
use crate::vm::RunEnd;
use crate::{Anomaly, Checksum};

/// A frame that the layout cannot measure is looked for at most this far behind a row or a pause.
/// Further in, chance CRCs in damaged frames would invent some.
const MOST_STRAY_BYTES: usize = 3;

/// A USB adapter may hold part of a frame back this long, even where the line's stamps seem finer.
const USB_DELAY: Nanos = Nanos::from_millis(17);

/// The layout copies what it is shown, so it is first shown no more than most frames have.
const GLANCE: usize = 64;

/// What a run of the layout costs the search.
const RUN_STEPS: usize = 80;

pub struct Paced {
    pub trailer: Trailer,
    pub length: RangeInclusive<usize>,
    pub pause: Nanos,
    pub openings: Arc<LazyOpenings>,
}

impl Paced {
    #[inline(always)]
    pub fn cut(
        &self,
        stretch: &Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        let reading = reader.choose(
            #[inline(always)]
            |reader, sender| self.measure(*stretch, 0, sender, reader),
        )?;
        let cut = match reading.filter(|found| !is_doubtful(*found, reader)) {
            Some(reading) => Cut::intact(reading, Checksum::Ok),
            None => self.cut_unusual(reading, *stretch, search, reader)?.in_registers(),
        };
        let has_check = cut.checksum != Checksum::None;
        Some(Cut {
            trailer: has_check
                .then(|| self.trailer.sent(&stretch.bytes[cut.length() - self.trailer.size..])),
            ..cut
        })
    }

    /// Where the layout has measured no frame, or a doubtful one.
    #[inline(never)]
    fn cut_unusual(
        &self,
        mut reading: Option<Reading>,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        if reading.is_none()
            && let Some(length) = self.unmeasured_run(stretch, 0, reader)?
        {
            reading = reader.choose(|reader, sender| {
                reader.read_exact(self.body(stretch, length), length, sender)
            })?;
        }
        if let Some(found) = reading.filter(|found| is_doubtful(*found, reader)) {
            reading = self.settle_sender(stretch, found, reader)?;
        }
        if let Some(reading) = reading {
            return Some(Cut::intact(reading, Checksum::Ok));
        }
        let length = self.damaged_length(stretch, search, reader)?;
        Some(self.classify(stretch.cut_at(length), reader))
    }

    fn body<'a>(&self, stretch: Stretch<'a>, length: usize) -> &'a [u8] {
        &stretch.bytes[..length - self.trailer.size]
    }

    /// Reads a listed message of one side at `offset`, and tests its check.
    #[inline(always)]
    fn measure(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Attempt {
        let bytes = &stretch.bytes[offset..];
        let glance = &bytes[..bytes.len().min(GLANCE)];
        let stop = match reader.measure(glance, false, *self.length.end(), sender) {
            RunEnd::NeedMore => self.measure_in_full(bytes, stretch.is_final, sender, reader),
            stop => stop,
        };
        match stop {
            RunEnd::Done if is_listed(reader) && reader.body_length() >= *self.length.start() => {}
            RunEnd::NeedMore => return Attempt::NeedMore,
            _ => return Attempt::Failed,
        }
        let (body, rest) = bytes.split_at(reader.body_length());
        match rest.len() >= self.trailer.size {
            true if self.trailer.confirms(body, self.trailer.sent(rest)) => {
                Attempt::Good(body.len() + self.trailer.size)
            }
            false if !stretch.is_final => Attempt::NeedMore,
            _ => Attempt::Failed,
        }
    }

    #[inline(never)]
    fn measure_in_full(
        &self,
        bytes: &[u8],
        is_final: bool,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> RunEnd {
        reader.measure(bytes, is_final, *self.length.end(), sender)
    }

    fn has_frame_at(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        reader: &mut Reader<'_>,
    ) -> Option<bool> {
        self.has_frame_of(Sides::BOTH, stretch, offset, reader)
    }

    fn has_frame_of(
        &self,
        sides: Sides,
        stretch: Stretch<'_>,
        offset: usize,
        reader: &mut Reader<'_>,
    ) -> Option<bool> {
        for sender in reader.senders().into_iter().filter(|&sender| sides.has(sender)) {
            match self.measure(stretch, offset, sender, reader) {
                Attempt::Good(_) if is_credible(reader) => return Some(true),
                Attempt::NeedMore => return None,
                Attempt::Good(_) | Attempt::Failed => {}
            }
        }
        Some(false)
    }

    /// A frame whose length fits only the wrong side's layout is a malformed frame of the right
    /// side: of the one that the wire carries, or else a reply, if it pairs. But if bytes follow it
    /// at once, it is the good prefix of a damaged frame, and no frame at all.
    #[cold]
    fn settle_sender(
        &self,
        stretch: Stretch<'_>,
        reading: Reading,
        reader: &mut Reader<'_>,
    ) -> Option<Option<Reading>> {
        let is_whole = self.can_end_at(stretch, reading.length, reader)?;
        let read_as = |sender, reader: &mut Reader<'_>| {
            reader.read_exact(self.body(stretch, reading.length), reading.length, sender)
                != Attempt::Failed
                && reader.conclude()
        };
        let other = reading.sender.other();
        let is_paired = |reader: &Reader<'_>| {
            reader.verdict().has(Mark::Reply) && !reader.verdict().has(Mark::Unlikely)
        };
        if read_as(other, reader) && (reader.side.is_some() || is_paired(reader)) {
            return Some(is_whole.then_some(Reading { sender: other, ..reading }));
        }
        read_as(reading.sender, reader);
        Some(Some(reading))
    }

    /// The shortest run at `offset` with a good check that ends where a frame could, and holds no
    /// frame that the layout can measure: an unknown message, or one whose own count is wrong.
    fn unmeasured_run(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        reader: &mut Reader<'_>,
    ) -> Option<Option<usize>> {
        let (ends, is_complete) = self.checked_ends(stretch, offset);
        for end in ends {
            if self.can_end_at(stretch, end, reader)? {
                for inside in offset + 1..end {
                    if self.has_frame_at(stretch, inside, reader)? {
                        return Some(None);
                    }
                }
                return Some(Some(end - offset));
            }
        }
        is_complete.then_some(None)
    }

    /// Where runs from `offset` have a good check, up to the next sure pause; and whether that is all of them.
    fn checked_ends(&self, stretch: Stretch<'_>, offset: usize) -> (Vec<usize>, bool) {
        let furthest = offset + self.length.end() + self.trailer.size;
        let sure_pause = self.pause.max(stretch.clock.resolution).max(USB_DELAY);
        let mut joints = stretch.joints(offset + 1).take_while(|joint| joint.offset < furthest);
        let limit =
            joints.find(|joint| joint.silence > sure_pause).map_or(furthest, |joint| joint.offset);
        let bytes = &stretch.bytes[offset..limit.min(stretch.bytes.len())];
        let mut running = self.trailer.start();
        let mut ends = Vec::new();
        for body_length in 1..=bytes.len().saturating_sub(self.trailer.size) {
            running.add(&bytes[body_length - 1..body_length]);
            if self.length.contains(&body_length)
                && running.clone().value() == self.trailer.sent(&bytes[body_length..])
            {
                ends.push(offset + body_length + self.trailer.size);
            }
        }
        (ends, stretch.is_final || limit <= stretch.bytes.len())
    }

    fn can_end_at(
        &self,
        stretch: Stretch<'_>,
        end: usize,
        reader: &mut Reader<'_>,
    ) -> Option<bool> {
        if end == stretch.bytes.len() {
            return stretch.is_final.then_some(true);
        }
        if stretch.silence_before(end) > self.pause || self.has_frame_at(stretch, end, reader)? {
            return Some(true);
        }
        let (next_ends, is_complete) = self.checked_ends(stretch, end);
        if next_ends.is_empty() { is_complete.then_some(false) } else { Some(true) }
    }

    /// How far it is to the next pause or frame.
    fn damaged_length(
        &self,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<usize> {
        let pause = self.pause.max(stretch.clock.resolution);
        let mut joints = stretch.joints(1).take_while(|joint| joint.offset < LONGEST_NOISE);
        let limit =
            joints.find(|joint| joint.silence > pause).map_or(LONGEST_NOISE, |joint| joint.offset);
        let end = limit.min(stretch.bytes.len());
        for offset in search.searched().max(1)..end.min(MOST_STRAY_BYTES + 1) {
            if self.has_frame_at(stretch, offset, reader)?
                || self.unmeasured_run(stretch, offset, reader)?.is_some()
            {
                return Some(offset);
            }
        }
        let mut scan = Scan::new(search, &self.openings, stretch, reader);
        let probe = |offset, sides: Sides| {
            let found = match self.has_frame_of(sides, stretch, offset, reader)? {
                true => {
                    Found::Whole { length: reader.body_length(), checksum: Checksum::Ok, lead: 0 }
                }
                false => Found::Nothing,
            };
            let runs = reader.senders().into_iter().filter(|&sender| sides.has(sender)).count();
            Some((found, RUN_STEPS * runs))
        };
        let next =
            scan.find(MOST_STRAY_BYTES + 1..end, probe, |_, found| found != Found::Nothing)?;
        next.or((stretch.is_final || end == limit).then_some(end))
    }

    /// What a piece with no frame in it is. Only a known station and a listed message make it more than noise.
    fn classify(&self, piece: Stretch<'_>, reader: &mut Reader<'_>) -> Cut {
        let length = piece.bytes.len();
        let senders = reader.senders();
        let senders = &senders[..if reader.side.is_some() { 1 } else { 2 }];
        let mut expected = |bytes: &[u8], sender| self.expected_length(bytes, sender, reader);
        let lengths: Vec<_> = senders
            .iter()
            .filter_map(|&sender| Some((sender, expected(piece.bytes, sender)?)))
            .collect();
        let exact = lengths.iter().find(|(_, expected)| *expected == length);
        // With no visible pause between them, two damaged frames make one piece.
        let first_of_two = || {
            let mut shorter = lengths.iter().filter(|(_, expected)| *expected < length);
            shorter.find(|(sender, end)| {
                [sender.other(), *sender]
                    .iter()
                    .any(|&next| expected(&piece.bytes[*end..], next).is_some())
            })
        };
        if let Some(&(sender, length)) = exact.or_else(first_of_two) {
            reader.measure(piece.bytes, true, *self.length.end(), sender);
            return Cut::bad_check(length, Some(sender));
        }
        let Some(&(sender, _)) = lengths.iter().find(|(_, expected)| *expected > length) else {
            return Cut::noise(length);
        };
        reader.measure(piece.bytes, true, *self.length.end(), sender);
        Cut::truncated(length, Some(sender))
    }

    /// The length that a frame starting like this would have, or at least more than there is.
    fn expected_length(
        &self,
        bytes: &[u8],
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Option<usize> {
        let length = match reader.measure(bytes, true, *self.length.end(), sender) {
            RunEnd::Done => reader.body_length() + self.trailer.size,
            RunEnd::RanOut if bytes.len() < *self.length.end() => usize::MAX,
            _ => return None,
        };
        (is_listed(reader) && reader.verdict().message.is_some() && reader.has_known_station())
            .then_some(length)
    }
}

#[inline]
fn is_listed(reader: &Reader<'_>) -> bool {
    !reader.verdict().raised.contains(Anomaly::UnknownMessage)
}

/// Whether a good check amid other bytes is a frame. Data can pass one: to a CRC that starts at
/// all ones, `FF FF` and any number of zeros is good.
fn is_credible(reader: &Reader<'_>) -> bool {
    reader.verdict().problem.is_none() || reader.has_known_station()
}

/// Whether the frame just read came on the other side's wire, or is a request that makes no sense.
#[inline]
fn is_doubtful(reading: Reading, reader: &Reader<'_>) -> bool {
    match reader.side {
        Some(side) => side != reading.sender,
        None => reading.sender == Sender::Master && reader.verdict().problem.is_some(),
    }
}

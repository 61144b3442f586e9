//! Framing where nothing marks a frame, as in Modbus RTU: the layout gives a length and the check
//! confirms it.
//!
//! A check alone never chooses a length, since a good CRC frame with a zero after it is good too.
//! Silence is only a hint, since adapters cut frames and glue them together.

use std::ops::RangeInclusive;

use linetap_wire::{Nanos, Sender};

use super::prefilter::{LazyPrefilter, Sides};
use super::resync::Found;
use super::search::Scan;
use super::{CheckValues, Cut, MAX_NOISE_LENGTH, Search, Trailer};
use crate::buffer::Window;
use crate::ir::Mark;
use crate::judge::{Judgement, NeedMore, RunEnd};
use crate::parser::{Attempt, Parse, Parser};
use crate::{Anomaly, Checksum};

/// The last offset in damage at which a frame that the layout cannot measure is looked for. Only its
/// check shows such a frame, so further in, checks that are good by chance would invent some.
const MAX_STRAY_BYTES: usize = 3;

/// How long a USB adapter may hold part of a frame back, even where the line's stamps seem finer.
const USB_DELAY: Nanos = Nanos::from_millis(17);

/// How many bytes the layout is shown at first. It copies what it is shown, and most frames are shorter.
const FIRST_LOOK: usize = 64;

/// What a run of the layout costs the search's budget.
const RUN_STEPS: usize = 80;

/// The framer for `paced` framing.
pub struct Paced {
    pub(super) trailer: Trailer,
    /// The lengths that a body can have.
    pub(super) length: RangeInclusive<usize>,
    /// The silence that the protocol puts between frames.
    pub pause: Nanos,
    pub(super) prefilter: LazyPrefilter,
}

impl Paced {
    /// Cuts the first row of `window`. That is a frame whose length the layout gives, or else one
    /// whose length only its check gives, or else damage up to the next pause or frame.
    #[inline]
    pub(super) fn cut<'j>(
        &self,
        window: Window<'_>,
        search: &mut Search,
        parser: &Parser<'j, '_>,
    ) -> Result<Cut<'j>, NeedMore> {
        let mut parse = parser.choose(|parser, sender| self.attempt(window, 0, sender, parser))?;
        if parse.is_none()
            && let Some(length) = self.unmeasured_frame(window, 0, parser)?
        {
            let body = self.body(window, length);
            parse = parser.choose(|parser, sender| Ok(parser.parse_exact(body, length, sender)))?;
        }
        if let Some(doubtful) = parse.take_if(|parse| is_doubtful(&parse.judgement, parser)) {
            parse = self.settle_sender(window, doubtful, parser)?;
        }
        let Some(parse) = parse else {
            let length = self.damaged_length(window, search, parser)?;
            return Ok(self.classify(&window.bytes[..length], parser));
        };
        let sent = self.trailer.sent(&window.bytes[parse.length - self.trailer.size..]);
        let trailer = Some(CheckValues { sent, computed: sent });
        Ok(Cut { trailer, ..Cut::intact(parse, Checksum::Ok) })
    }

    /// The body of a frame of `length` bytes at the start of the window.
    fn body<'a>(&self, window: Window<'a>, length: usize) -> &'a [u8] {
        &window.bytes[..length - self.trailer.size]
    }

    /// Tries the bytes at `offset` as a listed message of one side, with a good check.
    #[inline]
    fn attempt<'j>(
        &self,
        window: Window<'_>,
        offset: usize,
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Attempt<'j> {
        let bytes = &window.bytes[offset..];
        let max_length = *self.length.end();
        let first_look = &bytes[..bytes.len().min(FIRST_LOOK)];
        let (mut end, mut judgement) = parser.measure(first_look, false, max_length, sender);
        if end == RunEnd::NeedMore {
            (end, judgement) = parser.measure(bytes, window.is_final, max_length, sender);
        }
        let body_length = match end {
            RunEnd::Done if is_listed(&judgement) => judgement.body().len(),
            RunEnd::NeedMore => return Err(NeedMore),
            _ => return Ok(None),
        };
        if body_length < *self.length.start() {
            return Ok(None);
        }
        let (body, rest) = bytes.split_at(body_length);
        if rest.len() < self.trailer.size {
            return window.if_final(None);
        }
        let is_good = self.trailer.compute(body) == self.trailer.sent(rest);
        Ok(is_good.then_some(Parse { length: body_length + self.trailer.size, judgement }))
    }

    /// Whether a credible frame of either side starts at `offset`.
    fn has_frame_at(
        &self,
        window: Window<'_>,
        offset: usize,
        parser: &Parser<'_, '_>,
    ) -> Result<bool, NeedMore> {
        Ok(self.frame_at(Sides::BOTH, window, offset, parser)?.is_some())
    }

    /// The credible frame of one of `sides` that starts at `offset`.
    fn frame_at<'j>(
        &self,
        sides: Sides,
        window: Window<'_>,
        offset: usize,
        parser: &Parser<'j, '_>,
    ) -> Attempt<'j> {
        for sender in parser.senders().into_iter().filter(|&sender| sides.has(sender)) {
            if let Some(parse) = self.attempt(window, offset, sender, parser)?
                && is_credible(&parse.judgement, parser)
            {
                return Ok(Some(parse));
            }
        }
        Ok(None)
    }

    /// Decides who sent a doubtful frame: one on the other side's wire, or a malformed request.
    ///
    /// A frame whose length fits only the wrong side's layout is a malformed frame of the right
    /// side: of the one that the wire carries, or else a reply, if it pairs. But if bytes follow it
    /// at once, it is the good prefix of a damaged frame, and no frame at all.
    fn settle_sender<'j>(
        &self,
        window: Window<'_>,
        doubtful: Parse<'j>,
        parser: &Parser<'j, '_>,
    ) -> Attempt<'j> {
        let (length, sender) = (doubtful.length, doubtful.judgement.sender());
        let is_whole = self.can_end_at(window, length, parser)?;
        let parse_as = |sender| {
            let parse = parser.parse_exact(self.body(window, length), length, sender);
            parse.and_then(|parse| parser.conclude(parse))
        };
        if let Some(other) = parse_as(sender.other()) {
            let verdict = other.judgement.verdict();
            let is_paired = verdict.has(Mark::Reply) && !verdict.has(Mark::Unlikely);
            if parser.side.is_some() || is_paired {
                return Ok(is_whole.then_some(other));
            }
        }
        // The sender stands. Its frame is judged as the other side's was, with its length known.
        Ok(parse_as(sender).or(Some(doubtful)))
    }

    /// The length of a frame at `offset` that the layout cannot measure: an unknown message, or one
    /// whose own count is wrong.
    ///
    /// It is the shortest run with a good check that ends where a frame could, provided that the run
    /// holds no frame that the layout can measure.
    fn unmeasured_frame(
        &self,
        window: Window<'_>,
        offset: usize,
        parser: &Parser<'_, '_>,
    ) -> Result<Option<usize>, NeedMore> {
        let (ends, is_complete) = self.checked_ends(window, offset);
        for end in ends {
            if self.can_end_at(window, end, parser)? {
                for inside in offset + 1..end {
                    if self.has_frame_at(window, inside, parser)? {
                        return Ok(None);
                    }
                }
                return Ok(Some(end - offset));
            }
        }
        if is_complete { Ok(None) } else { Err(NeedMore) }
    }

    /// The ends of the runs from `offset` that have a good check, up to the next silence that is too
    /// long to be an adapter's delay. The flag is set if later bytes can add no more.
    fn checked_ends(&self, window: Window<'_>, offset: usize) -> (Vec<usize>, bool) {
        let furthest = offset + self.length.end() + self.trailer.size;
        let sure_pause = self.pause.max(window.clock.resolution).max(USB_DELAY);
        let limit = window.first_silence(offset + 1..furthest, sure_pause).unwrap_or(furthest);
        let bytes = &window.bytes[offset..limit.min(window.bytes.len())];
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
        (ends, window.is_final || limit <= window.bytes.len())
    }

    /// Whether a frame can end at `end`: nothing follows, or a pause does, or another frame.
    fn can_end_at(
        &self,
        window: Window<'_>,
        end: usize,
        parser: &Parser<'_, '_>,
    ) -> Result<bool, NeedMore> {
        if end == window.bytes.len() {
            return window.if_final(true);
        }
        if window.silence_before(end) > self.pause || self.has_frame_at(window, end, parser)? {
            return Ok(true);
        }
        let (next_ends, is_complete) = self.checked_ends(window, end);
        if next_ends.is_empty() && !is_complete { Err(NeedMore) } else { Ok(!next_ends.is_empty()) }
    }

    /// How many bytes of damage lie before the next pause or frame.
    fn damaged_length(
        &self,
        window: Window<'_>,
        search: &mut Search,
        parser: &Parser<'_, '_>,
    ) -> Result<usize, NeedMore> {
        let pause = self.pause.max(window.clock.resolution);
        let limit = window.first_silence(1..MAX_NOISE_LENGTH, pause).unwrap_or(MAX_NOISE_LENGTH);
        let end = limit.min(window.bytes.len());
        for offset in search.searched().max(1)..end.min(MAX_STRAY_BYTES + 1) {
            if self.has_frame_at(window, offset, parser)?
                || self.unmeasured_frame(window, offset, parser)?.is_some()
            {
                return Ok(offset);
            }
        }
        let mut scan = Scan::new(search, &self.prefilter, window, parser);
        let probe = |offset, sides: Sides| {
            let found = match self.frame_at(sides, window, offset, parser)? {
                Some(Parse { length, .. }) => {
                    Found::Whole { length, checksum: Checksum::Ok, lead: 0 }
                }
                None => Found::Nothing,
            };
            let runs = parser.senders().into_iter().filter(|&sender| sides.has(sender)).count();
            Ok((found, RUN_STEPS * runs))
        };
        match scan.find(MAX_STRAY_BYTES + 1..end, probe, |_, found| found != Found::Nothing)? {
            Some(start) => Ok(start),
            None if end == limit => Ok(end),
            None => window.if_final(end),
        }
    }

    /// Cuts the first row from bytes that hold no intact frame. Only a known station and a listed
    /// message make them more than noise.
    fn classify<'j>(&self, bytes: &[u8], parser: &Parser<'j, '_>) -> Cut<'j> {
        let senders = parser.senders();
        let senders = &senders[..if parser.side.is_some() { 1 } else { 2 }];
        let mut starts: Vec<_> = senders
            .iter()
            .filter_map(|&sender| self.damaged_start(bytes, sender, parser))
            .collect();
        let exact = starts.iter().position(|start| start.length == bytes.len());
        // With no visible pause between them, two damaged frames come as one run of bytes.
        let is_first_of_two = |start: &DamagedStart<'_>| {
            let sender = start.judgement.sender();
            start.length < bytes.len()
                && [sender.other(), sender]
                    .into_iter()
                    .any(|next| self.damaged_start(&bytes[start.length..], next, parser).is_some())
        };
        if let Some(place) = exact.or_else(|| starts.iter().position(is_first_of_two)) {
            let DamagedStart { length, judgement } = starts.swap_remove(place);
            let (body, sent) = bytes.split_at(length - self.trailer.size);
            let trailer = Some(self.trailer.values(body, sent));
            return Cut { trailer, ..Cut::bad_check(length, Some(judgement)) };
        }
        match starts.into_iter().find(|start| start.length > bytes.len()) {
            Some(start) => Cut::truncated(bytes.len(), Some(start.judgement)),
            None => Cut::noise(bytes.len()),
        }
    }

    /// Takes `bytes` for the start of a damaged frame, if they name a known station and message.
    fn damaged_start<'j>(
        &self,
        bytes: &[u8],
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Option<DamagedStart<'j>> {
        let (end, judgement) = parser.measure(bytes, true, *self.length.end(), sender);
        let length = match end {
            RunEnd::Done => judgement.body().len() + self.trailer.size,
            RunEnd::RanOut if bytes.len() < *self.length.end() => usize::MAX,
            _ => return None,
        };
        let is_known = is_listed(&judgement)
            && judgement.verdict().message.is_some()
            && parser.knows_station_of(&judgement);
        is_known.then_some(DamagedStart { length, judgement })
    }
}

/// Damaged bytes that start like one side's frame.
struct DamagedStart<'j> {
    /// The length that the frame would have, or `usize::MAX` if the bytes end before they tell.
    length: usize,
    judgement: Judgement<'j>,
}

/// Whether the spec lists the frame's message.
fn is_listed(judgement: &Judgement<'_>) -> bool {
    !judgement.verdict().raised.contains(Anomaly::UnknownMessage)
}

/// Whether bytes with a good check, found amid others, count as a frame. They must fit the layout or
/// name a known station, because plain data can pass a check: to a CRC that starts at all ones,
/// `FF FF` and any number of zeros is good.
fn is_credible(judgement: &Judgement<'_>, parser: &Parser<'_, '_>) -> bool {
    judgement.verdict().problem.is_none() || parser.knows_station_of(judgement)
}

/// Whether a frame came on the other side's wire, or is a request that makes no sense.
fn is_doubtful(judgement: &Judgement<'_>, parser: &Parser<'_, '_>) -> bool {
    match parser.side {
        Some(side) => side != judgement.sender(),
        None => judgement.sender() == Sender::Master && judgement.verdict().problem.is_some(),
    }
}

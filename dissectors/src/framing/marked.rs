//! Framing by the layout itself, which knows a proper start and verifies its own check.

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::sync::Arc;

use linetap_wire::{Nanos, Sender};

use super::openings::{LazyOpenings, Sides};
use super::resync::{self, Damage, Found, Manner};
use super::search::Scan;
use super::{Cut, Search};
use crate::Checksum;
use crate::ir::{self, Mark};
use crate::line::{Attempt, Reader, Reading, Stretch};
use crate::vm::RunEnd;

/// The layout is first shown at most this many bytes, and then more for as long as it asks. Each look
/// costs a copy, so the search, which looks in many places, starts with less.
const FIRST_LOOK: usize = 512;
const FIRST_SEARCHING_LOOK: usize = 128;

/// What a run of the layout costs the search, and each byte that it takes in or asks for.
const RUN_STEPS: usize = 400;
const BYTE_STEPS: usize = 2;

/// Reading the start of a damaged row is free up to this effort.
const FREE_STEPS: usize = 16 * RUN_STEPS;

pub struct Marked {
    pub declared: ir::Marked,
    pub length: RangeInclusive<usize>,
    pub pause: Option<Nanos>,
    pub openings: Arc<LazyOpenings>,
    /// The effort since the last probe began.
    pub steps: Cell<usize>,
}

impl Marked {
    #[inline(never)]
    pub fn cut(
        &self,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        let stretch = if self.declared.whole_messages { stretch.first_read() } else { stretch };
        let stretch = search.affordable(stretch, self.pause);
        self.steps.set(0);
        let intact =
            reader.choose(|reader, sender| match self.read(stretch, 0, sender, reader) {
                None => Attempt::NeedMore,
                Some(Found::Whole { length, checksum: Checksum::Ok | Checksum::None, .. }) => {
                    Attempt::Good(length)
                }
                Some(_) => Attempt::Failed,
            })?;
        match intact {
            Some(reading) if !search.is_flooded() => {
                Some(Cut::intact(reading, reader.verdict().checksum))
            }
            _ => self.cut_unusual(intact, stretch, search, reader),
        }
    }

    /// Where the layout has read no intact frame, or one in a flood.
    #[inline(never)]
    fn cut_unusual(
        &self,
        intact: Option<Reading>,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        let mut scan = Scan::new(search, &self.openings, stretch, reader);
        if let Some(reading) = intact {
            let checksum = reader.verdict().checksum;
            if !scan.dismisses(0, Found::Whole { length: reading.length, checksum, lead: 0 })? {
                return Some(Cut::intact(reading, checksum));
            }
        }
        let (first, sender) = match self.probe(stretch, 0, Sides::BOTH, reader)? {
            // It is part of a flood, or the conversation has ruled out the only side that the
            // layout allows.
            (Found::Whole { checksum: Checksum::Ok | Checksum::None, .. }, sender) => {
                (Found::Nothing, sender)
            }
            damaged => damaged,
        };
        let first_steps = self.steps.get();
        let ir::Marked { keeps_tail, never_gives_way, .. } = self.declared;
        let manner = Manner { keeps_tail, gives_way: !never_gives_way };
        let probe = |offset, sides| self.later_start(stretch, offset, sides, reader);
        let damage = resync::damage(first, scan, manner, probe)?;
        search.charge(first_steps.saturating_sub(FREE_STEPS));
        Some(match damage {
            Damage::Noise(length) => Cut::noise(length),
            Damage::BadCheck(length) => {
                self.read(stretch, 0, sender, reader);
                Cut::bad_check(length, Some(sender))
            }
            Damage::Truncated(length) => {
                self.read(stretch.cut_at(length), 0, sender, reader);
                Cut::truncated(length, Some(sender))
            }
        })
    }

    /// What starts at `offset` of a damaged row, and the effort of finding that out.
    fn later_start(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        sides: Sides,
        reader: &mut Reader<'_>,
    ) -> Option<(Found, usize)> {
        self.steps.set(0);
        let (found, _) = self.probe(stretch, offset, sides, reader)?;
        let is_check =
            found.length() == 1 && self.declared.check_follows.contains(&stretch.bytes[offset - 1]);
        Some((if is_check { Found::Nothing } else { found }, self.steps.get()))
    }

    /// The more complete of the two sides' readings, or else the likelier.
    fn probe(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        sides: Sides,
        reader: &mut Reader<'_>,
    ) -> Option<(Found, Sender)> {
        let completeness = |found: &Found| match *found {
            Found::Nothing => (0, 0),
            Found::Broken(length) => (1, length),
            Found::Whole { checksum: Checksum::Bad, .. } => (2, 0),
            Found::Whole { checksum: Checksum::None, .. } => (3, 0),
            Found::Whole { checksum: Checksum::Ok, .. } => (4, 0),
        };
        let [first, second] = reader.senders();
        let mut rank = |sender| {
            if !sides.has(sender) {
                return Some((Found::Nothing, Default::default()));
            }
            let found = self.read(stretch, offset, sender, reader)?;
            let is_likely = reader.side.is_some() || !reader.verdict().has(Mark::Unlikely);
            Some((found, (completeness(&found), is_likely)))
        };
        let ((due, due_rank), (other, other_rank)) = (rank(first)?, rank(second)?);
        Some(if other_rank > due_rank { (other, second) } else { (due, first) })
    }

    fn read(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let found = self.read_through(stretch, offset, sender, reader);
        match self.pause {
            Some(pause) if stretch.clock.is_timed => {
                self.heed_pauses(pause, found, stretch, offset, sender, reader)
            }
            _ => found,
        }
    }

    /// What starts at `offset`, whatever silences lie in it.
    pub(super) fn read_through(
        &self,
        stretch: Stretch<'_>,
        offset: usize,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let (bytes, longest) = (&stretch.bytes[offset..], *self.length.end());
        let (bytes, is_final) =
            (&bytes[..bytes.len().min(longest)], stretch.is_final || bytes.len() >= longest);
        let most = if offset == 0 { FIRST_LOOK } else { FIRST_SEARCHING_LOOK };
        let first_look = &bytes[..bytes.len().min(most)];
        let mut seen = match self.first_ignored(first_look) {
            Some(0) => return Some(Found::Nothing),
            found => found.unwrap_or(first_look.len()),
        };
        let mut found =
            self.measure(&bytes[..seen], is_final && seen == bytes.len(), sender, reader);
        while found.is_none() && seen < bytes.len() {
            self.steps.update(|steps| steps.wrapping_add(RUN_STEPS + BYTE_STEPS * 4 * seen));
            seen = bytes.len().min(4 * seen);
            found =
                self.measure_kept(&bytes[..seen], is_final && seen == bytes.len(), sender, reader);
        }
        let taken = found.map_or(0, Found::length);
        self.steps.update(|steps| steps.wrapping_add(RUN_STEPS + BYTE_STEPS * taken));
        found
    }

    fn first_ignored(&self, bytes: &[u8]) -> Option<usize> {
        self.declared.ignored.iter().filter_map(|&byte| memchr::memchr(byte, bytes)).min()
    }

    /// Measures without the bytes that the framing ignores, and counts them back in.
    fn measure_kept(
        &self,
        bytes: &[u8],
        is_final: bool,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        if self.first_ignored(bytes).is_none() {
            return self.measure(bytes, is_final, sender, reader);
        }
        let ignored = &self.declared.ignored;
        let kept = || bytes.iter().zip(1..).filter(|(byte, _)| !ignored.contains(byte));
        let body: Vec<u8> = kept().map(|(&byte, _)| byte).collect();
        let on_wire = |length| kept().take(length).last().map_or(0, |(_, end)| end);
        Some(match self.measure(&body, is_final, sender, reader)? {
            Found::Nothing => Found::Nothing,
            Found::Broken(length) => Found::Broken(on_wire(length)),
            Found::Whole { length, checksum, lead } => {
                Found::Whole { length: on_wire(length), checksum, lead }
            }
        })
    }

    fn measure(
        &self,
        bytes: &[u8],
        is_final: bool,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let stop = reader.measure(bytes, is_final, *self.length.end(), sender);
        let has_started = reader.verdict().has(Mark::Started);
        Some(match stop {
            RunEnd::NeedMore => return None,
            RunEnd::Done if self.length.contains(&reader.body_length()) => Found::Whole {
                length: reader.body_length(),
                checksum: reader.verdict().checksum,
                lead: 0,
            },
            RunEnd::RanOut if has_started => Found::Broken(bytes.len()),
            RunEnd::Broken(length) if has_started => Found::Broken(length),
            _ => Found::Nothing,
        })
    }
}

//! Looks for the next frame in damaged bytes, within a work budget.
//!
//! Real damage stays far below the budget, and is searched at every byte. A *flood* is input that
//! does not: endless false starts, or bytes that keep the layout busy in vain. In a flood, starts
//! that come to nothing stay in the noise, and repetitions of them are not tried again.
//!
//! The budget is a leaky bucket. Each fruitless try adds its cost, counted in *steps* of about a
//! nanosecond's work, and each byte that the search passes takes some away.

use std::ops::Range;

use linetap_wire::Nanos;
use serde::{Deserialize, Serialize};

use super::prefilter::{LazyPrefilter, Sides};
use super::resync::Found;
use super::{Cut, MAX_NOISE_LENGTH};
use crate::Checksum;
use crate::buffer::Window;
use crate::judge::NeedMore;
use crate::parser::Parser;

/// The number of misses at which a flood starts. A miss is a row that is no convincing frame.
const MAX_MISSES: u16 = 16_384;

/// How many misses one convincing frame makes up for.
const MISSES_PER_FRAME: u16 = 64;

/// How many spent steps are forgiven for each byte that the search passes.
const STEPS_PER_BYTE: usize = 100;

/// The spent steps at which no more starts are tried. A flood starts at half as many.
const MAX_SPENT_STEPS: u32 = 1 << 25;

/// How often both limits are halved for a survey's trial, which reads a small sample, perhaps of
/// each of thousands of connections.
const TRIAL_HALVINGS: u8 = 7;

/// The length from which chance seldom makes a frame, or a whole damaged one.
const CONVINCING_LENGTH: usize = 5;

/// The length from which chance seldom makes a malformed frame.
const CONVINCING_MALFORMED_LENGTH: usize = 16;

/// The most bytes that are searched a second time when a run of damage is cut short. Searching a
/// longer rest again would take time by the square of the run's length.
const MAX_SEARCHED_AGAIN: usize = 256;

/// How many bytes are compared to tell that a start in a flood repeats an earlier one.
const COMPARED_BYTES: usize = 16;

/// How far back that earlier start may lie.
const MAX_PERIOD: usize = 32;

/// The state of one wire's search, which lasts from row to row.
///
/// `is_flooded` and `is_over_budget` change only between rows, so that a wait for more bytes
/// changes no cut.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Search {
    /// How many bytes from the head are known to start no frame.
    searched: u32,
    /// The steps that have been spent beyond what the bytes so far allow.
    spent: u32,
    /// The rows that were no convincing frame, less those that convincing frames have made up for.
    misses: u16,
    /// How often the limits are halved.
    halvings: u8,
    /// The misses or the spent steps have started a flood, and no convincing frame has ended it.
    is_flooded: bool,
    /// At least half of the steps were spent when the last row ended, and it was not convincing.
    is_over_budget: bool,
    /// A possible start has been left untried, of which the user is warned.
    has_skipped: bool,
}

impl Search {
    /// A search with the small budget of a survey's trial.
    pub fn for_trial() -> Self {
        Self { halvings: TRIAL_HALVINGS, ..Self::default() }
    }

    /// The state after a row of `length` bytes. `clear` bytes from the row's start are known to
    /// start no other.
    #[inline]
    pub fn after(self, length: usize, is_convincing: bool, clear: usize) -> Self {
        let spent = self.spent_at(length);
        if is_convincing {
            let misses = self.misses.saturating_sub(MISSES_PER_FRAME);
            return Self {
                searched: 0,
                spent,
                misses,
                is_flooded: false,
                is_over_budget: false,
                ..self
            };
        }
        let rest = clear.saturating_sub(length);
        let searched = if rest > MAX_SEARCHED_AGAIN { rest as u32 } else { 0 };
        let misses = MAX_MISSES.min(self.misses + 1);
        let is_over_budget = spent >= self.max_spent() / 2;
        let is_flooded = self.is_flooded || misses >= MAX_MISSES >> self.halvings || is_over_budget;
        Self { searched, spent, misses, is_flooded, is_over_budget, ..self }
    }

    /// Forgets what has been searched, unless that is a long run. The other wire has moved the
    /// conversation on, so a frame may now start where none did.
    pub fn reconsider(&mut self) {
        if self.searched() <= MAX_SEARCHED_AGAIN {
            self.searched = 0;
        }
    }

    /// Runs `search` as if nothing had been searched yet, for a row that is cut again from fewer
    /// bytes. Its cost counts, but its progress is dropped.
    pub fn anew<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let searched = std::mem::take(&mut self.searched);
        let found = search(self);
        self.searched = searched;
        found
    }

    /// Takes `steps` from the budget.
    pub(super) fn spend(&mut self, steps: usize) {
        let spent = (self.spent as usize).saturating_add(steps);
        self.spent = spent.min(2 * MAX_SPENT_STEPS as usize) as u32;
    }

    /// The part of `window` that the budget allows. Over budget, the first silence longer than
    /// `pause` ends it, since weighing each silence takes time by the square of their number.
    pub(super) fn affordable<'a>(
        &mut self,
        window: Window<'a>,
        pause: Option<Nanos>,
    ) -> Window<'a> {
        let Some(pause) = pause.filter(|_| self.is_over_budget) else { return window };
        self.has_skipped = true;
        let silence = window.first_silence(1..MAX_NOISE_LENGTH, pause + window.clock.resolution);
        silence.map_or(window, |offset| window.cut_at(offset))
    }

    /// How many bytes from the head are known to start no frame.
    pub(super) fn searched(self) -> usize {
        self.searched as usize
    }

    pub(super) fn is_flooded(self) -> bool {
        self.is_flooded
    }

    /// The warning for the user, if the search has left any start untried.
    pub fn warning(self) -> Option<String> {
        self.has_skipped.then(|| {
            "a flood of false starts reached the limit of the search for frames; they are in rows \
             of noise, which may also hide a frame"
                .to_owned()
        })
    }

    /// What is left of the spent steps once the search has passed the bytes before `offset`.
    fn spent_at(self, offset: usize) -> u32 {
        self.spent.saturating_sub((offset.saturating_sub(self.searched()) * STEPS_PER_BYTE) as u32)
    }

    fn max_spent(self) -> u32 {
        MAX_SPENT_STEPS >> self.halvings
    }
}

impl Cut<'_> {
    /// Whether this is a frame that a flood would seldom make. Such a frame ends a flood.
    #[inline]
    pub fn is_convincing(&self, window: Window<'_>, parser: &Parser<'_, '_>) -> bool {
        let Some(judgement) = self.intact_judgement() else { return false };
        let is_beyond_chance = match judgement.verdict().problem {
            None => self.checksum == Checksum::Ok || self.length >= CONVINCING_LENGTH,
            Some(_) => self.length >= CONVINCING_MALFORMED_LENGTH,
        };
        is_beyond_chance || trusts_short_frames(window, parser)
    }
}

/// Whether even very short frames count as real. On one side's wire, frames of one byte do come in
/// long runs, and only times would show that they came apart.
fn trusts_short_frames(window: Window<'_>, parser: &Parser<'_, '_>) -> bool {
    parser.side.is_some() && !window.clock.is_timed
}

/// A wire's `Search`, together with the window and the prefilter that it needs to cut one row.
pub struct Scan<'a> {
    search: &'a mut Search,
    prefilter: &'a LazyPrefilter,
    pub window: Window<'a>,
    trusts_short_frames: bool,
}

impl<'a> Scan<'a> {
    pub fn new(
        search: &'a mut Search,
        prefilter: &'a LazyPrefilter,
        window: Window<'a>,
        parser: &Parser<'_, '_>,
    ) -> Self {
        Self { search, prefilter, window, trusts_short_frames: trusts_short_frames(window, parser) }
    }

    /// The first of `offsets` at which something starts that `is_wanted`.
    ///
    /// `probe` is called with each offset that passes the prefilter, and the sides whose frames may
    /// start there. It tells what does start there, and how many steps it took to find that out.
    pub fn find(
        &mut self,
        offsets: Range<usize>,
        mut probe: impl FnMut(usize, Sides) -> Result<(Found, usize), NeedMore>,
        is_wanted: impl Fn(usize, Found) -> bool,
    ) -> Result<Option<usize>, NeedMore> {
        let prefilter = self.prefilter.get();
        for offset in offsets.start.max(self.search.searched())..offsets.end {
            let sides = prefilter.at(&self.window.bytes[offset..], self.window.is_final);
            if sides == Some(Sides::NEITHER) {
                continue;
            }
            self.reach(offset);
            let sides = sides.ok_or(NeedMore)?;
            if self.search.spent >= self.search.max_spent() || self.is_repetition(offset)? {
                self.search.has_skipped = true;
                continue;
            }
            let (found, steps) = probe(offset, sides)?;
            if is_wanted(offset, found) && !self.dismisses(offset, found)? {
                return Ok(Some(offset));
            }
            self.search.spend(steps);
        }
        self.reach(offsets.end);
        Ok(None)
    }

    /// Whether what was found at `offset` is a mere part of a flood, and so stays in the noise.
    pub fn dismisses(&mut self, offset: usize, found: Found) -> Result<bool, NeedMore> {
        let may_be_chance = match found {
            Found::Nothing | Found::Whole { checksum: Checksum::Ok, .. } => false,
            Found::Broken(_) => true,
            Found::Whole { length, checksum, .. } => {
                length < CONVINCING_LENGTH
                    && (!self.trusts_short_frames || checksum == Checksum::Bad)
            }
        };
        let is_dismissed = self.search.is_flooded
            && may_be_chance
            && (self.ends_burst(offset) || self.starts_burst(offset)?);
        self.search.has_skipped |= is_dismissed;
        Ok(is_dismissed)
    }

    /// Notes that no frame starts before `offset`.
    fn reach(&mut self, offset: usize) {
        self.search.spent = self.search.spent_at(offset);
        self.search.searched = self.search.searched.max(offset as u32);
    }

    /// Whether the bytes at `offset` are in a flood, and like those at a place shortly before.
    fn is_repetition(&self, offset: usize) -> Result<bool, NeedMore> {
        if !self.search.is_flooded || !self.starts_burst(offset)? {
            return Ok(false);
        }
        let at = |offset: usize| self.window.bytes[offset..].first_chunk::<COMPARED_BYTES>();
        Ok((1..=offset.min(MAX_PERIOD)).any(|period| at(offset - period) == at(offset)))
    }

    /// Whether many bytes follow the one at `offset` without a silence.
    fn starts_burst(&self, offset: usize) -> Result<bool, NeedMore> {
        let end = offset + COMPARED_BYTES;
        if self.has_silence(offset..end) {
            return Ok(false);
        }
        if end <= self.window.bytes.len() { Ok(true) } else { self.window.if_final(false) }
    }

    /// Whether many bytes came before the one at `offset` without a silence.
    fn ends_burst(&self, offset: usize) -> bool {
        offset >= COMPARED_BYTES && !self.has_silence(offset - COMPARED_BYTES..offset + 1)
    }

    /// Whether a silence lies between any two of these bytes.
    fn has_silence(&self, bytes: Range<usize>) -> bool {
        self.window.first_silence(bytes.start + 1..bytes.end, super::slack(self.window)).is_some()
    }
}

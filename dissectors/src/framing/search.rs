//! Looks for the next start in damaged bytes, with a bounded effort for each of them.
//!
//! Real damage stays far below the bounds, and is searched at every byte. A *flood* is what does
//! not: endless false starts, or bytes that keep the layout busy in vain. There, starts that come
//! to nothing stay in the noise, and repetitions of them are not tried again.

use std::ops::Range;

use linetap_wire::Nanos;
use serde::{Deserialize, Serialize};

use super::openings::{LazyOpenings, Sides};
use super::resync::Found;
use super::{Cut, LONGEST_NOISE};
use crate::Checksum;
use crate::line::{Reader, Stretch};

/// A flood starts after this many rows that are no sound frame. One that is makes up for so many.
const MOST_MISSES: u16 = 16_384;
const MISSES_PER_FRAME: u16 = 64;

/// Effort is counted in steps, each about a nanosecond's work. Every byte pays off this many.
const STEPS_PER_BYTE: usize = 100;

/// While this many steps are owed, no start is tried. A flood starts at half as many.
const MOST_DEBT: u32 = 1 << 25;

/// A trial reads a small sample, perhaps of each of thousands of connections, so both bounds are
/// halved this often for it.
const TRIAL_HALVINGS: u8 = 7;

/// Chance seldom makes a frame this long, nor a whole damaged one.
const TELLING_LENGTH: usize = 5;

/// Nor does it make a malformed frame this long.
const TELLING_MALFORMED_LENGTH: usize = 16;

/// When a run of damage is cut short, a rest of this many bytes is not searched again. That would
/// take time by the square of the run's length.
const LONG_REST: usize = 256;

/// In a flood, a start is known by its first so many bytes, and for so long.
const LIKENESS: usize = 16;
const LONGEST_PERIOD: usize = 32;

/// How a wire's search stands. Every row copies it, so it is kept to 16 bytes.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Search {
    /// So many bytes from the head are known to start no frame.
    searched: u32,
    debt: u32,
    misses: u16,
    halvings: u8,
    /// These change only between rows, so that waiting for bytes changes no cut.
    is_flooded: bool,
    is_in_debt: bool,
    has_passed_over: bool,
}

impl Search {
    pub fn for_trial() -> Self {
        Self { halvings: TRIAL_HALVINGS, ..Self::default() }
    }

    /// The search after a row. `clear` bytes from the row's start are known to start no other.
    #[inline(always)]
    pub fn after(self, cut: Cut, is_sound: bool, clear: usize) -> Self {
        let debt = self.debt_at(cut.length());
        if is_sound {
            let misses = self.misses.saturating_sub(MISSES_PER_FRAME);
            return Self {
                searched: 0,
                debt,
                misses,
                is_flooded: false,
                is_in_debt: false,
                ..self
            };
        }
        let rest = clear.saturating_sub(cut.length());
        let searched = if rest > LONG_REST { rest as u32 } else { 0 };
        let misses = MOST_MISSES.min(self.misses + 1);
        let is_in_debt = debt >= self.most_debt() / 2;
        let is_flooded = self.is_flooded || misses >= MOST_MISSES >> self.halvings || is_in_debt;
        Self { searched, debt, misses, is_flooded, is_in_debt, ..self }
    }

    /// The other wire has moved the conversation on, so a frame may now start where none did. A long
    /// run is not searched again.
    #[inline]
    pub fn reconsider(&mut self) {
        if self.searched() <= LONG_REST {
            self.searched = 0;
        }
    }

    /// Searches from the head once more, and keeps only what that cost.
    pub fn anew<T>(&mut self, search: impl FnOnce(&mut Self) -> T) -> T {
        let searched = std::mem::take(&mut self.searched);
        let found = search(self);
        self.searched = searched;
        found
    }

    pub fn charge(&mut self, steps: usize) {
        self.debt = (self.debt as usize).saturating_add(steps).min(2 * MOST_DEBT as usize) as u32;
    }

    /// While effort is owed, the first silence longer than `pause` ends the stretch, since weighing
    /// each of them takes time by the square of their number.
    #[inline]
    pub fn affordable<'a>(&mut self, stretch: Stretch<'a>, pause: Option<Nanos>) -> Stretch<'a> {
        let Some(pause) = pause.filter(|_| self.is_in_debt) else { return stretch };
        self.has_passed_over = true;
        let mut joints = stretch.joints(1).take_while(|joint| joint.offset < LONGEST_NOISE);
        let silent = joints.find(|joint| joint.silence > pause + stretch.clock.resolution);
        silent.map_or(stretch, |joint| stretch.cut_at(joint.offset))
    }

    pub fn searched(self) -> usize {
        self.searched as usize
    }

    #[inline]
    pub fn is_flooded(self) -> bool {
        self.is_flooded
    }

    pub fn warning(self) -> Option<String> {
        self.has_passed_over.then(|| {
            "a flood of false starts reached the limit of the search for frames; they are in rows \
             of noise, which may also hide a frame"
                .to_owned()
        })
    }

    #[inline]
    fn debt_at(self, offset: usize) -> u32 {
        self.debt.saturating_sub((offset.saturating_sub(self.searched()) * STEPS_PER_BYTE) as u32)
    }

    fn most_debt(self) -> u32 {
        MOST_DEBT >> self.halvings
    }
}

impl Cut {
    /// Whether this is a frame that a flood would seldom make. The reader holds its verdict.
    #[inline(always)]
    pub fn is_sound(self, stretch: &Stretch<'_>, reader: &Reader<'_>) -> bool {
        let is_telling = || match reader.verdict().problem {
            None => self.checksum == Checksum::Ok || self.length() >= TELLING_LENGTH,
            Some(_) => self.length() >= TELLING_MALFORMED_LENGTH,
        };
        self.damage.is_none() && (is_telling() || trusts_short_frames(stretch, reader))
    }
}

/// On one side's wire, frames of one byte do come in long runs, and only times would show that
/// they came apart.
fn trusts_short_frames(stretch: &Stretch<'_>, reader: &Reader<'_>) -> bool {
    reader.side.is_some() && !stretch.clock.is_timed
}

/// A search at work on one stretch. Its answers are none where they depend on bytes still to come.
pub struct Scan<'a> {
    search: &'a mut Search,
    openings: &'a LazyOpenings,
    pub stretch: Stretch<'a>,
    trusts_short_frames: bool,
}

impl<'a> Scan<'a> {
    pub fn new(
        search: &'a mut Search,
        openings: &'a LazyOpenings,
        stretch: Stretch<'a>,
        reader: &Reader<'_>,
    ) -> Self {
        Self {
            search,
            openings,
            stretch,
            trusts_short_frames: trusts_short_frames(&stretch, reader),
        }
    }

    /// The first of `offsets` at which a wanted thing starts. `probe` tells what does, and how many
    /// steps that took.
    pub fn find(
        &mut self,
        offsets: Range<usize>,
        mut probe: impl FnMut(usize, Sides) -> Option<(Found, usize)>,
        is_wanted: impl Fn(usize, Found) -> bool,
    ) -> Option<Option<usize>> {
        let openings = self.openings.get();
        for offset in offsets.start.max(self.search.searched())..offsets.end {
            let sides = openings.at(&self.stretch.bytes[offset..], self.stretch.is_final);
            if sides == Some(Sides::NEITHER) {
                continue;
            }
            self.reach(offset);
            let sides = sides?;
            if self.search.debt >= self.search.most_debt() || self.is_repetition(offset)? {
                self.search.has_passed_over = true;
                continue;
            }
            let (found, steps) = probe(offset, sides)?;
            if is_wanted(offset, found) && !self.dismisses(offset, found)? {
                return Some(Some(offset));
            }
            self.search.charge(steps);
        }
        self.reach(offsets.end);
        Some(None)
    }

    /// Whether what was found at `offset` is a mere part of a flood.
    pub fn dismisses(&mut self, offset: usize, found: Found) -> Option<bool> {
        let is_slight = match found {
            Found::Nothing | Found::Whole { checksum: Checksum::Ok, .. } => false,
            Found::Broken(_) => true,
            Found::Whole { length, checksum, .. } => {
                length < TELLING_LENGTH && (!self.trusts_short_frames || checksum == Checksum::Bad)
            }
        };
        let is_dismissed = self.search.is_flooded
            && is_slight
            && (self.has_run_on(offset) || self.runs_on(offset)?);
        self.search.has_passed_over |= is_dismissed;
        Some(is_dismissed)
    }

    fn reach(&mut self, offset: usize) {
        self.search.debt = self.search.debt_at(offset);
        self.search.searched = self.search.searched.max(offset as u32);
    }

    /// Whether the bytes at `offset` are in a flood, and like those at a place shortly before.
    fn is_repetition(&self, offset: usize) -> Option<bool> {
        if !self.search.is_flooded || !self.runs_on(offset)? {
            return Some(false);
        }
        let at = |offset: usize| self.stretch.bytes[offset..].first_chunk::<LIKENESS>();
        Some((1..=offset.min(LONGEST_PERIOD)).any(|period| at(offset - period) == at(offset)))
    }

    /// Whether many bytes follow the one at `offset` without a silence.
    fn runs_on(&self, offset: usize) -> Option<bool> {
        let end = offset + LIKENESS;
        if self.has_silence(offset..end) {
            return Some(false);
        }
        let are_there = end <= self.stretch.bytes.len();
        (are_there || self.stretch.is_final).then_some(are_there)
    }

    /// Whether as many came before it without one.
    fn has_run_on(&self, offset: usize) -> bool {
        offset >= LIKENESS && !self.has_silence(offset - LIKENESS..offset + 1)
    }

    fn has_silence(&self, bytes: Range<usize>) -> bool {
        let joints = self.stretch.joints(bytes.start + 1);
        joints
            .take_while(|it| it.offset < bytes.end)
            .any(|it| it.silence > super::slack(self.stretch))
    }
}

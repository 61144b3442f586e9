//! Framing by the layout itself, which knows a proper start and verifies its own check, as in COMLI.

use std::cell::Cell;
use std::ops::RangeInclusive;

use linetap_wire::{Nanos, Sender};

use super::prefilter::{LazyPrefilter, Sides};
use super::resync::{self, Damage, Found, Policy};
use super::search::Scan;
use super::{Cut, Search};
use crate::Checksum;
use crate::buffer::Window;
use crate::ir::{self, Mark};
use crate::judge::{Judgement, NeedMore, RunEnd};
use crate::parser::{Parse, Parser};

/// How many bytes the layout is shown at first. It is then shown more for as long as it asks,
/// because each look costs a copy.
const FIRST_LOOK: usize = 512;

/// How many bytes the layout is shown at first by the search. They are fewer, because the search
/// looks in many places.
const FIRST_SEARCHING_LOOK: usize = 128;

/// What a run of the layout costs the search's budget.
const RUN_STEPS: usize = 400;

/// What each byte costs that the layout takes in or asks for.
const BYTE_STEPS: usize = 2;

/// The steps that the start of a damaged row may take before they count against the budget.
const FREE_STEPS: usize = 16 * RUN_STEPS;

/// The framer for `marked` framing.
pub struct Marked {
    pub(super) declared: ir::Marked,
    /// The lengths that a frame can have.
    pub(super) length: RangeInclusive<usize>,
    /// The silence that may end a frame, if the spec declares one.
    pub(super) pause: Option<Nanos>,
    pub(super) prefilter: LazyPrefilter,
    /// The work done at the offset that is being tried, in the steps of the search's budget.
    pub(super) steps: Cell<usize>,
}

/// What the layout found at one offset, for one side.
pub(super) struct Probe<'j> {
    pub found: Found,
    /// None if the layout did not have to run.
    pub judgement: Option<Judgement<'j>>,
}

impl Probe<'_> {
    fn nothing() -> Self {
        Self { found: Found::Nothing, judgement: None }
    }
}

impl Marked {
    /// Cuts the first row of `window`. That is the intact frame that the layout finds there for the
    /// side that fits best, or else damage.
    pub(super) fn cut<'j>(
        &self,
        window: Window<'_>,
        search: &mut Search,
        parser: &Parser<'j, '_>,
    ) -> Result<Cut<'j>, NeedMore> {
        let window = if self.declared.whole_messages { window.first_read() } else { window };
        let window = search.affordable(window, self.pause);
        self.steps.set(0);
        let intact = parser.choose(|parser, sender| {
            let Probe { found, judgement } = self.probe(window, 0, sender, parser)?;
            let judgement = judgement.filter(|_| found.is_intact());
            Ok(judgement.map(|judgement| Parse { length: found.length(), judgement }))
        })?;
        if let Some(parse) = intact {
            let checksum = parse.judgement.verdict().checksum;
            let found = Found::Whole { length: parse.length, checksum, lead: 0 };
            let is_dismissed = search.is_flooded()
                && Scan::new(search, &self.prefilter, window, parser).dismisses(0, found)?;
            if !is_dismissed {
                return Ok(Cut::intact(parse, checksum));
            }
        }
        self.cut_damaged(window, search, parser)
    }

    /// Cuts a row where no intact frame starts, or only one that is part of a flood.
    fn cut_damaged<'j>(
        &self,
        window: Window<'_>,
        search: &mut Search,
        parser: &Parser<'j, '_>,
    ) -> Result<Cut<'j>, NeedMore> {
        let (first, sender) = self.best_probe(window, 0, Sides::BOTH, parser)?;
        // An intact frame here is part of a flood, or the conversation has ruled out the only side
        // that the layout allows.
        let found = if first.found.is_intact() { Found::Nothing } else { first.found };
        let first_steps = self.steps.get();
        let ir::Marked { keeps_tail, never_gives_way, .. } = self.declared;
        let policy = Policy { keeps_tail, gives_way: !never_gives_way };
        let scan = Scan::new(search, &self.prefilter, window, parser);
        let probe = |offset, sides| self.later_start(window, offset, sides, parser);
        let damage = resync::damage(found, scan, policy, probe)?;
        search.spend(first_steps.saturating_sub(FREE_STEPS));
        Ok(match damage {
            Damage::Noise(length) => Cut::noise(length),
            Damage::BadCheck(length) => Cut::bad_check(length, first.judgement),
            Damage::Truncated(length) => {
                // The row is judged by its own bytes, without those of the frame that it swallowed.
                let own = self.probe(window.cut_at(length), 0, sender, parser)?;
                Cut::truncated(length, own.judgement)
            }
        })
    }

    /// What starts at `offset` of a damaged row, and the steps that it took to find that out.
    fn later_start(
        &self,
        window: Window<'_>,
        offset: usize,
        sides: Sides,
        parser: &Parser<'_, '_>,
    ) -> Result<(Found, usize), NeedMore> {
        self.steps.set(0);
        let found = self.best_probe(window, offset, sides, parser)?.0.found;
        // A damaged frame's check byte may look like a frame of one byte.
        let is_check =
            found.length() == 1 && self.declared.check_follows.contains(&window.bytes[offset - 1]);
        Ok((if is_check { Found::Nothing } else { found }, self.steps.get()))
    }

    /// Probes `offset` for both sides, and gives the more complete result, or else the likelier.
    fn best_probe<'j>(
        &self,
        window: Window<'_>,
        offset: usize,
        sides: Sides,
        parser: &Parser<'j, '_>,
    ) -> Result<(Probe<'j>, Sender), NeedMore> {
        let probe_as = |sender| match sides.has(sender) {
            true => self.probe(window, offset, sender, parser),
            false => Ok(Probe::nothing()),
        };
        let rank = |probe: &Probe<'_>| {
            let completeness = match probe.found {
                Found::Nothing => (0, 0),
                Found::Broken(length) => (1, length),
                Found::Whole { checksum: Checksum::Bad, .. } => (2, 0),
                Found::Whole { checksum: Checksum::None, .. } => (3, 0),
                Found::Whole { checksum: Checksum::Ok, .. } => (4, 0),
            };
            let is_likely = probe.judgement.as_ref().is_some_and(|judgement| {
                parser.side.is_some() || !judgement.verdict().has(Mark::Unlikely)
            });
            (completeness, is_likely)
        };
        let [due, other] = parser.senders();
        let (as_due, as_other) = (probe_as(due)?, probe_as(other)?);
        Ok(if rank(&as_other) > rank(&as_due) { (as_other, other) } else { (as_due, due) })
    }

    /// What starts at `offset` for one side, with the silences weighed if the spec has a pause.
    fn probe<'j>(
        &self,
        window: Window<'_>,
        offset: usize,
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Result<Probe<'j>, NeedMore> {
        match self.pause {
            Some(pause) if window.clock.is_timed => {
                self.probe_with_pauses(pause, window, offset, sender, parser)
            }
            _ => self.probe_bytes(window, offset, sender, parser),
        }
    }

    /// What starts at `offset` for one side, whatever silences lie in it.
    pub(super) fn probe_bytes<'j>(
        &self,
        window: Window<'_>,
        offset: usize,
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Result<Probe<'j>, NeedMore> {
        let (rest, max_length) = (&window.bytes[offset..], *self.length.end());
        let bytes = &rest[..rest.len().min(max_length)];
        let is_final = window.is_final || rest.len() >= max_length;
        let look = if offset == 0 { FIRST_LOOK } else { FIRST_SEARCHING_LOOK };
        let first_look = &bytes[..bytes.len().min(look)];
        let mut seen = match self.first_ignored(first_look) {
            Some(0) => return Ok(Probe::nothing()),
            ignored => ignored.unwrap_or(first_look.len()),
        };
        let mut probe =
            self.measure(&bytes[..seen], is_final && seen == bytes.len(), sender, parser);
        while probe.is_err() && seen < bytes.len() {
            self.count_steps(RUN_STEPS + BYTE_STEPS * 4 * seen);
            seen = bytes.len().min(4 * seen);
            probe =
                self.measure_kept(&bytes[..seen], is_final && seen == bytes.len(), sender, parser);
        }
        let taken = probe.as_ref().map_or(0, |probe| probe.found.length());
        self.count_steps(RUN_STEPS + BYTE_STEPS * taken);
        probe
    }

    pub(super) fn count_steps(&self, steps: usize) {
        self.steps.update(|taken| taken.wrapping_add(steps));
    }

    /// The offset of the first byte that the framing ignores, such as XON.
    fn first_ignored(&self, bytes: &[u8]) -> Option<usize> {
        self.declared.ignored.iter().filter_map(|&byte| memchr::memchr(byte, bytes)).min()
    }

    /// Measures without the bytes that the framing ignores, and counts them back in.
    fn measure_kept<'j>(
        &self,
        bytes: &[u8],
        is_final: bool,
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Result<Probe<'j>, NeedMore> {
        if self.first_ignored(bytes).is_none() {
            return self.measure(bytes, is_final, sender, parser);
        }
        let ignored = &self.declared.ignored;
        let kept = || bytes.iter().zip(1..).filter(|(byte, _)| !ignored.contains(byte));
        let body: Vec<u8> = kept().map(|(&byte, _)| byte).collect();
        let mut probe = self.measure(&body, is_final, sender, parser)?;
        if let Found::Broken(length) | Found::Whole { length, .. } = &mut probe.found {
            *length = kept().take(*length).last().map_or(0, |(_, end)| end);
        }
        Ok(probe)
    }

    /// Runs the layout once on the start of `bytes`.
    fn measure<'j>(
        &self,
        bytes: &[u8],
        is_final: bool,
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Result<Probe<'j>, NeedMore> {
        let (end, judgement) = parser.measure(bytes, is_final, *self.length.end(), sender);
        let verdict = judgement.verdict();
        let found = match end {
            RunEnd::NeedMore => return Err(NeedMore),
            RunEnd::Done => match judgement.body().len() {
                length if self.length.contains(&length) => {
                    Found::Whole { length, checksum: verdict.checksum, lead: 0 }
                }
                _ => Found::Nothing,
            },
            RunEnd::RanOut if verdict.has(Mark::Started) => Found::Broken(bytes.len()),
            RunEnd::Broken(length) if verdict.has(Mark::Started) => Found::Broken(length),
            _ => Found::Nothing,
        };
        Ok(Probe { found, judgement: Some(judgement) })
    }
}

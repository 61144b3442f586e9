//! The state of one rule while its line is read.

use std::collections::BTreeMap;

use linetap_dissectors::ir::{self, Verb};
use linetap_dissectors::{Observation, StationId};
use linetap_wire::{Sender, Timestamp};

use super::check::{Check, Sample};
use super::context::RowContext;
use super::timers::{Running, Timers};
use crate::audit::common::{Limits, Location, Occurrences};
use crate::site::RuleChange;

/// A range of sizes with none in it.
pub(super) const NONE_KEPT: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);

/// One of the spec's rules, with its measurements so far.
#[derive(Clone)]
pub struct TrackedRule {
    pub check: Check,
    /// The site's limits, which hold over those that a frame brings.
    pub change: RuleChange,
    pub(super) is_exempt: bool,
    pub(super) side: Option<Sender>,
    /// The least and the most of the sizes that have kept the rule's own limits. One between them
    /// keeps them too and is not the worst, so it need only be counted.
    pub(super) kept: (f64, f64),
    pub(super) ignore_above: f64,
    /// The turn of a clock.
    pub(super) turn: f64,
    pub(super) timers: Timers,
    /// Stopwatches that were never stopped.
    pub unfinished: Occurrences,
    /// Of a ratio at each station: all cases, those that count, and the first of these.
    pub(super) cases: BTreeMap<Option<StationId>, (u64, u64, Location)>,
}

impl TrackedRule {
    pub(super) fn limits_with(&self, told: &Observation) -> Limits {
        let site = Limits { least: self.change.least, most: self.change.most };
        site.or(Limits { least: told.least, most: told.most }).or(self.check.limits)
    }

    /// Judges a measurement if the rule takes it. Returns whether it is a breach.
    pub(super) fn take(
        &mut self,
        (index, rule): (usize, &ir::Rule),
        size: f64,
        sample: &dyn Fn() -> Sample,
        at: &RowContext<'_>,
    ) -> bool {
        let sample = sample();
        let told = at.observations.iter().rfind(|it| it.rule as usize == index);
        let is_measured = told.map_or(!rule.is_selective, |it| it.verb == Verb::Judge)
            && sample.value <= self.ignore_above;
        if is_measured && told.is_none() && self.check.is_kept_by(sample.value) {
            self.kept = (self.kept.0.min(size), self.kept.1.max(size));
        }
        let limits = told.map_or(self.check.limits, |it| self.limits_with(it));
        let is_breach = is_measured && self.judge(sample, limits, at.location);
        if self.check.has_suspects() {
            self.kept = NONE_KEPT;
        }
        is_breach
    }

    #[inline]
    pub(super) fn judge(&mut self, sample: Sample, limits: Limits, location: Location) -> bool {
        self.check.judge(sample, limits, Some(location)) && !self.is_exempt
    }

    /// A stopwatch that is never stopped breaks its rule once it has run too long.
    pub(super) fn judge_if_overdue(
        &mut self,
        running: &Running,
        now: Timestamp,
        resolution: f64,
        damage: u64,
    ) {
        let value = (now - running.since).as_millis_f64();
        if Check::is_over(running.limits, value) {
            let doubt = if damage == running.damage { resolution } else { f64::INFINITY };
            self.judge(Sample { doubt, ..Sample::exact(value) }, running.limits, running.location);
        }
    }
}

//! The rules of one line: hands each measurement to those that take it.

mod check;
mod suspects;
mod timers;
mod verdict;

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use linetap_dissectors::ir::{self, Measure, Verb};
use linetap_dissectors::{Formulas, Observation, Row, Setup, StationId};
use linetap_wire::{Nanos, Sender, Timestamp};

pub(super) use check::{Check, Limits, Sample};
use timers::{Running, Timers};
pub(super) use verdict::{Sight, site_rule};

use super::doubt::Doubt;
use super::evidence::{Evidence, Spot};
use super::lateness::{self, Lateness};
use crate::site::{LineSite, RuleChange};

/// What a spec remembers may be stale for so many rows after a hole in the recording.
const ROWS_IN_DOUBT: u64 = 256;

/// A ratio means little until this many cases count.
const LEAST_CASES: u64 = 5;

/// How long a stopwatch with no limit may run, if none has ever been stopped.
const FIRST_PATIENCE_MS: f64 = 10_000.0;

/// A range of sizes with none in it.
const NONE_KEPT: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);

/// A row as the rules see it.
#[derive(Clone, Copy)]
pub(super) struct At<'a> {
    pub row: &'a Row,
    pub spot: Spot,
    pub size: usize,
    pub doubt: Doubt,
    pub lateness: Lateness,
    pub observations: &'a [Observation],
}

impl At<'_> {
    /// The same row, with the blame on another station.
    pub fn blaming(self, station: Option<StationId>) -> Self {
        Self { spot: Spot { station, ..self.spot }, ..self }
    }

    /// A time that ends at this row, in milliseconds. A late stamp on the row before makes it too
    /// short, and one on this row too long.
    fn sample(&self, measure: Measure, value: f64, doubt: f64) -> Sample {
        let Lateness { start, end, before } = self.lateness;
        let lateness = match measure {
            Measure::CharGap | Measure::FrameTime => [start, end],
            Measure::ReplyEnd => [before, end],
            // It runs from this row's start to the end of the one before.
            Measure::TalkOver => [start, before],
            _ => [before, start],
        };
        let kind =
            (self.spot.station, self.row.sender.map(|it| it as u8), self.row.message, self.size);
        Sample {
            doubt,
            lateness: lateness.map(lateness::in_millis),
            kind: foldhash::quality::FixedState::default().hash_one(kind),
            ..Sample::exact(value)
        }
    }
}

#[derive(Clone)]
struct Tracked {
    check: Check,
    /// The site's limits, which hold over those that a frame brings.
    change: RuleChange,
    is_exempt: bool,
    side: Option<Sender>,
    /// The least and the most of the sizes that have kept the rule's own limits. One between them
    /// keeps them too and is not the worst, so it need only be counted.
    kept: (f64, f64),
    ignore_above: f64,
    /// The turn of a clock.
    turn: f64,
    timers: Timers,
    /// Stopwatches that were never stopped.
    unfinished: Evidence,
    /// Of a ratio at each station: all cases, those that count, and the first of these.
    cases: BTreeMap<Option<StationId>, (u64, u64, Spot)>,
}

#[derive(Clone)]
pub(super) struct Rules {
    setup: Arc<Setup>,
    tracked: Vec<Tracked>,
    by_measure: [Vec<usize>; Measure::ALL.len()],
    resolution: f64,
    /// Runs of timeouts by their length, since their limit is known only at the end.
    timeout_runs: BTreeMap<u64, Evidence>,
    damaged_rows: u64,
    in_doubt_until: u64,
    /// A rule has been broken since this was last reset.
    pub has_breach: bool,
}

fn limits_of(rule: &ir::Rule, change: &RuleChange, formulas: &Formulas) -> Limits {
    let limit = |bound: &Option<ir::Bound>| formulas.number(&bound.as_ref()?.limit);
    Limits { least: change.least.or(limit(&rule.least)), most: change.most.or(limit(&rule.most)) }
}

impl Rules {
    pub fn new(setup: &Arc<Setup>, site: &LineSite) -> Self {
        let formulas = Formulas::new(setup, |_| None);
        let number = |formula: &Option<ir::Expr>| formulas.number(formula.as_ref()?);
        let mut by_measure: [Vec<usize>; Measure::ALL.len()] =
            [const { Vec::new() }; Measure::ALL.len()];
        let mut tracked = Vec::new();
        for (index, rule) in setup.protocol.spec().rules.iter().enumerate() {
            by_measure[rule.measure as usize].push(index);
            let change = site.rules.get(&rule.id).copied().unwrap_or_default();
            let is_strict =
                |bound: &Option<ir::Bound>| bound.as_ref().is_some_and(|it| it.is_strict);
            let check = Check {
                is_strict: [is_strict(&rule.least), is_strict(&rule.most)],
                less_is_worse: rule.least.is_some() && rule.most.is_none(),
                ..Check::new(limits_of(rule, &change, &formulas))
            };
            tracked.push(Tracked {
                check,
                change,
                is_exempt: change.is_off || formulas.text(&rule.exempt).is_some(),
                side: rule.side,
                kept: NONE_KEPT,
                ignore_above: number(&rule.ignore_above).unwrap_or(f64::INFINITY),
                turn: number(&rule.operand).unwrap_or(f64::MAX),
                timers: Timers::default(),
                unfinished: Evidence::default(),
                cases: BTreeMap::new(),
            });
        }
        Self {
            setup: Arc::clone(setup),
            tracked,
            by_measure,
            resolution: setup.resolution.unwrap_or_default().as_millis_f64(),
            timeout_runs: BTreeMap::new(),
            damaged_rows: 0,
            in_doubt_until: 0,
            has_breach: false,
        }
    }

    #[inline]
    pub fn want(&self, measure: Measure) -> bool {
        !self.by_measure[measure as usize].is_empty()
    }

    /// How long the master is taken to wait for a reply, if a rule says.
    pub fn timeout(&self) -> Option<Nanos> {
        let rules = self.setup.protocol.spec().rules.iter().zip(&self.tracked);
        let mut for_replies = rules.filter(|(rule, tracked)| {
            matches!(rule.measure, Measure::ResponseTime | Measure::ReplyEnd)
                && !rule.is_selective
                && !tracked.is_exempt
        });
        for_replies.find_map(|(_, tracked)| tracked.check.limits.most).map(Nanos::from_millis_f64)
    }

    /// Judges a time whose ends may be wrong by `doubt` beyond the resolution.
    #[inline(always)]
    pub fn time(&mut self, measure: Measure, time: Nanos, doubt: Nanos, at: &At<'_>) {
        let resolution = self.resolution;
        let sample =
            || at.sample(measure, time.as_millis_f64(), resolution + doubt.as_millis_f64());
        self.take(measure, (time.0 as f64, false), sample, at);
    }

    #[inline(always)]
    pub fn judge(&mut self, measure: Measure, sample: Sample, at: &At<'_>) {
        self.take(measure, (sample.value, sample.is_growing), || sample, at);
    }

    /// Most measurements are only counted, for which their `size` will do: the value in a unit that
    /// takes no division.
    #[inline(always)]
    fn take(
        &mut self,
        measure: Measure,
        (size, is_growing): (f64, bool),
        sample: impl Fn() -> Sample,
        at: &At<'_>,
    ) {
        for &index in &self.by_measure[measure as usize] {
            let tracked = &mut self.tracked[index];
            if tracked.side.is_some() && tracked.side != at.row.sender {
                continue;
            }
            if at.observations.is_empty() && (tracked.kept.0..=tracked.kept.1).contains(&size) {
                tracked.check.measured += u64::from(!is_growing);
            } else {
                let rule = &self.setup.protocol.spec().rules[index];
                self.has_breach |= tracked.take((index, rule), size, &sample, at);
            }
        }
    }

    pub fn add_timeout_run(&mut self, length: u64, first: Spot) {
        if self.want(Measure::TimeoutsInARow) {
            self.timeout_runs.entry(length).or_default().add(first);
        }
    }

    /// A frame that ends a stopwatch may have been this one.
    pub fn add_damage(&mut self) {
        self.damaged_rows += 1;
    }

    /// The recording has a hole, up to which it ran until `end`.
    pub fn interrupt(&mut self, at: Spot, end: Option<Timestamp>) {
        self.in_doubt_until = at.frame.get() + ROWS_IN_DOUBT;
        self.stop_timers(end, false);
    }

    /// Carries out the spec's statements. A slave speaks only when polled, so up to a `cycle` late.
    pub fn observe(&mut self, at: &At<'_>, cycle: Nanos) {
        for told in at.observations {
            let index = told.rule as usize;
            match (self.setup.protocol.spec().rules[index].measure, told.value) {
                (Measure::Value, Some(value)) => {
                    let is_in_doubt = at.spot.frame.get() < self.in_doubt_until;
                    let doubt = if is_in_doubt { f64::INFINITY } else { 0.0 };
                    let tracked = &mut self.tracked[index];
                    let sample = Sample { doubt, ..Sample::exact(value) };
                    self.has_breach |= tracked.judge(sample, tracked.limits_with(told), at.spot);
                }
                (Measure::OneIn, Some(value)) => {
                    let cases = self.tracked[index].cases.entry(at.spot.station);
                    let (all, counted, first) = cases.or_insert((0, 0, at.spot));
                    if value != 0.0 && *counted == 0 {
                        *first = at.spot;
                    }
                    (*all, *counted) = (*all + 1, *counted + u64::from(value != 0.0));
                }
                (measure @ (Measure::Stopwatch | Measure::Interval), _)
                | (measure @ Measure::Clock, Some(_)) => self.work_timer(measure, told, at, cycle),
                _ => {}
            }
        }
    }

    fn work_timer(&mut self, measure: Measure, told: &Observation, at: &At<'_>, cycle: Nanos) {
        let Some(now) = at.row.start else { return };
        let tracked = &mut self.tracked[told.rule as usize];
        let this = Running {
            spot: at.spot,
            since: if measure == Measure::Stopwatch { now + at.row.duration } else { now },
            reading: told.value.unwrap_or_default(),
            limits: tracked.limits_with(told),
            damage: self.damaged_rows,
        };
        let elapsed = |earlier: Running| (now - earlier.since).as_millis_f64();
        let measured = match told.verb {
            Verb::Start | Verb::Cancel => None,
            Verb::Stop => tracked.timers.get(told.key).map(|it| (elapsed(it), it.limits)),
            Verb::Tick => tracked.timers.get(told.key).map(|it| (elapsed(it), this.limits)),
            Verb::Judge => tracked.timers.get(told.key).map(|set| {
                (timers::past_mark(&set, now - set.since, this.reading, tracked.turn), this.limits)
            }),
        };
        if let Some((value, limits)) = measured {
            let was_held = told.verb == Verb::Tick && !at.row.is_request();
            let doubt = self.resolution + if was_held { cycle.as_millis_f64() } else { 0.0 };
            self.has_breach |= tracked.judge(at.sample(measure, value, doubt), limits, at.spot);
        }
        let given_up = match told.verb {
            Verb::Start | Verb::Tick => {
                let restarted = tracked.timers.stop(told.key);
                let mut displaced = tracked.timers.start(told.key, this);
                displaced.extend(restarted.filter(|_| measure == Measure::Stopwatch));
                displaced
            }
            Verb::Stop | Verb::Cancel => {
                tracked.timers.stop(told.key);
                return;
            }
            Verb::Judge => return,
        };
        for running in given_up.iter().filter(|_| measure == Measure::Stopwatch) {
            tracked.unfinished.add(running.spot);
            tracked.judge_if_overdue(running, now, self.resolution, self.damaged_rows);
        }
    }

    /// At the line's end, a stopwatch that has run for much longer than any other will not be stopped.
    fn stop_timers(&mut self, end: Option<Timestamp>, is_last: bool) {
        for (rule, tracked) in self.setup.protocol.spec().rules.iter().zip(&mut self.tracked) {
            let all = tracked.timers.stop_all();
            let (Measure::Stopwatch, Some(end)) = (rule.measure, end) else { continue };
            let patience = tracked.check.worst.map_or(FIRST_PATIENCE_MS, |worst| 2.0 * worst.value);
            for running in &all {
                tracked.judge_if_overdue(running, end, self.resolution, self.damaged_rows);
                let waited = (end - running.since).as_millis_f64();
                if is_last && running.limits.most.is_none() && waited > patience {
                    tracked.unfinished.add(running.spot);
                }
            }
        }
    }
}

impl Tracked {
    fn limits_with(&self, told: &Observation) -> Limits {
        let site = Limits { least: self.change.least, most: self.change.most };
        site.or(Limits { least: told.least, most: told.most }).or(self.check.limits)
    }

    /// Judges a measurement if the rule takes it. Returns whether it is a breach.
    #[inline(never)]
    fn take(
        &mut self,
        (index, rule): (usize, &ir::Rule),
        size: f64,
        sample: &dyn Fn() -> Sample,
        at: &At<'_>,
    ) -> bool {
        let sample = sample();
        let told = at.observations.iter().rfind(|it| it.rule as usize == index);
        let is_measured = told.map_or(!rule.is_selective, |it| it.verb == Verb::Judge)
            && sample.value <= self.ignore_above;
        if is_measured && told.is_none() && self.check.is_kept_by(sample.value) {
            self.kept = (self.kept.0.min(size), self.kept.1.max(size));
        }
        let limits = told.map_or(self.check.limits, |it| self.limits_with(it));
        let is_breach = is_measured && self.judge(sample, limits, at.spot);
        if self.check.has_suspects() {
            self.kept = NONE_KEPT;
        }
        is_breach
    }

    #[inline]
    fn judge(&mut self, sample: Sample, limits: Limits, spot: Spot) -> bool {
        self.check.judge(sample, limits, Some(spot)) && !self.is_exempt
    }

    /// A stopwatch that is never stopped breaks its rule once it has run too long.
    fn judge_if_overdue(
        &mut self,
        running: &Running,
        now: Timestamp,
        resolution: f64,
        damage: u64,
    ) {
        let value = (now - running.since).as_millis_f64();
        if Check::is_over(running.limits, value) {
            let doubt = if damage == running.damage { resolution } else { f64::INFINITY };
            self.judge(Sample { doubt, ..Sample::exact(value) }, running.limits, running.spot);
        }
    }
}

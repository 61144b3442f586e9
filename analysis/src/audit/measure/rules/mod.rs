//! The rules of one line: hands each measurement to those that take it.

mod check;
mod context;
mod suspects;
mod timers;
mod tracked;
mod worst;

use std::collections::BTreeMap;
use std::sync::Arc;

use linetap_dissectors::ir::{self, Measure, Verb};
use linetap_dissectors::{Formulas, Observation, Setup};
use linetap_wire::{Nanos, Timestamp};

use crate::audit::common::{Limits, Location, Occurrences};
use crate::site::{LineSite, RuleChange};
use timers::{Running, Timers};
use tracked::NONE_KEPT;

pub(crate) use check::{Check, Sample};
pub(crate) use context::RowContext;
pub(crate) use tracked::TrackedRule;

/// What a spec remembers may be stale for so many rows after a hole in the recording.
const ROWS_IN_DOUBT: u64 = 256;

/// A ratio means little until this many cases count.
const MIN_CASES: u64 = 5;

/// How long a stopwatch with no limit may run, if none has ever been stopped.
const FIRST_PATIENCE_MS: f64 = 10_000.0;

/// All of the spec's rules on one line.
#[derive(Clone)]
pub(crate) struct Rules {
    setup: Arc<Setup>,
    tracked: Vec<TrackedRule>,
    by_measure: [Vec<usize>; Measure::ALL.len()],
    resolution: f64,
    /// Runs of timeouts by their length, since their limit is known only at the end.
    timeout_runs: BTreeMap<u64, Occurrences>,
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
            tracked.push(TrackedRule {
                check,
                change,
                is_exempt: change.is_off || formulas.text(&rule.exempt).is_some(),
                side: rule.side,
                kept: NONE_KEPT,
                ignore_above: number(&rule.ignore_above).unwrap_or(f64::INFINITY),
                turn: number(&rule.operand).unwrap_or(f64::MAX),
                timers: Timers::default(),
                unfinished: Occurrences::default(),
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
    #[inline]
    pub fn time(&mut self, measure: Measure, time: Nanos, doubt: Nanos, at: &RowContext<'_>) {
        let resolution = self.resolution;
        let sample =
            || at.sample(measure, time.as_millis_f64(), resolution + doubt.as_millis_f64());
        self.take(measure, (time.0 as f64, false), sample, at);
    }

    #[inline]
    pub fn judge(&mut self, measure: Measure, sample: Sample, at: &RowContext<'_>) {
        self.take(measure, (sample.value, sample.is_growing), || sample, at);
    }

    /// Hands a measurement to the rules of its measure. Most are only counted, and for that their
    /// `size` will do, which is the value before it is converted to the rule's unit.
    #[inline]
    fn take(
        &mut self,
        measure: Measure,
        (size, is_growing): (f64, bool),
        sample: impl Fn() -> Sample,
        at: &RowContext<'_>,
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

    pub fn add_timeout_run(&mut self, length: u64, first: Location) {
        if self.want(Measure::TimeoutsInARow) {
            self.timeout_runs.entry(length).or_default().add(first);
        }
    }

    /// A frame that ends a stopwatch may have been this one.
    pub fn add_damage(&mut self) {
        self.damaged_rows += 1;
    }

    /// The recording has a hole, up to which it ran until `end`.
    pub fn interrupt(&mut self, at: Location, end: Option<Timestamp>) {
        self.in_doubt_until = at.frame.get() + ROWS_IN_DOUBT;
        self.stop_timers(end, false);
    }

    /// Carries out the spec's statements. A slave speaks only when polled, so up to a `cycle` late.
    pub fn observe(&mut self, at: &RowContext<'_>, cycle: Nanos) {
        for told in at.observations {
            let index = told.rule as usize;
            match (self.setup.protocol.spec().rules[index].measure, told.value) {
                (Measure::Value, Some(value)) => {
                    let is_in_doubt = at.location.frame.get() < self.in_doubt_until;
                    let doubt = if is_in_doubt { f64::INFINITY } else { 0.0 };
                    let tracked = &mut self.tracked[index];
                    let sample = Sample { doubt, ..Sample::exact(value) };
                    self.has_breach |=
                        tracked.judge(sample, tracked.limits_with(told), at.location);
                }
                (Measure::OneIn, Some(value)) => {
                    let cases = self.tracked[index].cases.entry(at.location.station);
                    let (all, counted, first) = cases.or_insert((0, 0, at.location));
                    if value != 0.0 && *counted == 0 {
                        *first = at.location;
                    }
                    *all += 1;
                    *counted += u64::from(value != 0.0);
                }
                (measure @ (Measure::Stopwatch | Measure::Interval), _)
                | (measure @ Measure::Clock, Some(_)) => self.work_timer(measure, told, at, cycle),
                _ => {}
            }
        }
    }

    fn work_timer(
        &mut self,
        measure: Measure,
        told: &Observation,
        at: &RowContext<'_>,
        cycle: Nanos,
    ) {
        let Some(now) = at.row.start else { return };
        let tracked = &mut self.tracked[told.rule as usize];
        let this = Running {
            location: at.location,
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
            self.has_breach |= tracked.judge(at.sample(measure, value, doubt), limits, at.location);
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
            tracked.unfinished.add(running.location);
            tracked.judge_if_overdue(running, now, self.resolution, self.damaged_rows);
        }
    }

    /// Takes the measurements that need the whole line, which was recorded until `end`. Returns the
    /// rules in the spec's order.
    pub fn finish(mut self, formulas: &Formulas, end: Option<Timestamp>) -> Vec<TrackedRule> {
        self.stop_timers(end, true);
        for (rule, tracked) in self.setup.protocol.spec().rules.iter().zip(&mut self.tracked) {
            tracked.check.limits = limits_of(rule, &tracked.change, formulas);
            let check = &mut tracked.check;
            match rule.measure {
                Measure::Formula => {
                    let doubt = if rule.unit == "ms" { self.resolution } else { 0.0 };
                    if let Some(value) = rule.operand.as_ref().and_then(|it| formulas.number(it)) {
                        check.judge(Sample { doubt, ..Sample::exact(value) }, check.limits, None);
                    }
                }
                Measure::OneIn => {
                    let telling = tracked.cases.values().filter(|cases| cases.1 >= MIN_CASES);
                    for &(all, counted, first) in telling {
                        let ratio = Sample::exact(all as f64 / counted as f64);
                        check.judge(ratio, check.limits, Some(first));
                    }
                }
                Measure::TimeoutsInARow => {
                    for (&length, runs) in &self.timeout_runs {
                        judge_all(check, length as f64, runs);
                    }
                }
                _ => {}
            }
            check.conclude();
        }
        self.tracked
    }

    /// Stops all timers. At the line's end, a stopwatch that has run for much longer than any other
    /// counts as never stopped.
    fn stop_timers(&mut self, end: Option<Timestamp>, is_last: bool) {
        for (rule, tracked) in self.setup.protocol.spec().rules.iter().zip(&mut self.tracked) {
            let all = tracked.timers.stop_all();
            let (Measure::Stopwatch, Some(end)) = (rule.measure, end) else { continue };
            let patience = tracked.check.worst.map_or(FIRST_PATIENCE_MS, |worst| 2.0 * worst.value);
            for running in &all {
                tracked.judge_if_overdue(running, end, self.resolution, self.damaged_rows);
                let waited = (end - running.since).as_millis_f64();
                if is_last && running.limits.most.is_none() && waited > patience {
                    tracked.unfinished.add(running.location);
                }
            }
        }
    }
}

/// Judges a value that was measured at all these places.
fn judge_all(check: &mut Check, value: f64, places: &Occurrences) {
    let mut one = Check { is_strict: check.is_strict, ..Check::new(check.limits) };
    if one.judge(Sample::exact(value), one.limits, places.first.first().copied()) {
        one.breaches = places.clone();
    }
    one.measured = places.count;
    check.absorb(&one);
}

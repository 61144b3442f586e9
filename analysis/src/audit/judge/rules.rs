//! The verdict on each rule, once the whole line has been read.

use std::collections::BTreeSet;

use linetap_dissectors::Formulas;
use linetap_dissectors::ir::{self, Measure};
use linetap_wire::{Nanos, Timestamp};

use super::{Check, LEAST_CASES, Rules, Sample, Tracked, limits_of};
use crate::audit::evidence::Evidence;
use crate::audit::gaps::Unsteadiness;
use crate::audit::{Kind, Moment, RuleReport, Verdict};

const NO_TIMES: &str = "the capture has no times";

/// What the tap could see of a line.
#[derive(Debug, Clone, Copy, Default)]
pub struct Sight {
    /// In milliseconds; none if there are no times.
    pub resolution: Option<f64>,
    pub is_tunnelled: bool,
    pub has_two_wires: bool,
    /// Some frame came in more than one read.
    pub sees_inside_frames: bool,
    pub knows_settings: bool,
    pub unsteadiness: Unsteadiness,
    /// Packets that the capture dropped at places that are not known.
    pub dropped: u64,
}

impl Sight {
    /// Of a line on which nothing was heard.
    pub fn of_silence() -> Self {
        Self { resolution: Some(0.0), ..Self::default() }
    }

    /// Why a measure cannot be taken, if it cannot.
    fn obstacle(self, measure: Measure) -> Option<&'static str> {
        use Measure::{CharGap, FrameGap, FrameTime, TalkOver, Turnaround};
        match measure {
            _ if measure.unit() == "ms" && self.resolution.is_none() => Some(NO_TIMES),
            CharGap | FrameTime | FrameGap | Turnaround | TalkOver if self.is_tunnelled => {
                Some("the times are those of network packets, not of the line")
            }
            CharGap | FrameTime if !self.sees_inside_frames => {
                Some("each frame was recorded in one piece")
            }
            Turnaround | TalkOver if !self.has_two_wires => {
                Some("on one wire, two senders at once show only as damage")
            }
            _ => None,
        }
    }

    /// Whether stamps as unsteady as these could have made even the worst breach.
    fn may_have_made(self, check: &Check, measure: Measure) -> bool {
        let Unsteadiness { on_a_wire, between_wires } = self.unsteadiness;
        let proven = match measure {
            Measure::CharGap | Measure::FrameGap => on_a_wire.max(between_wires),
            // For these, an overlap between the wires is the very breach.
            Measure::Turnaround | Measure::TalkOver => on_a_wire,
            _ => return false,
        };
        // An overlap shows the part of a stamp's error that is more than the true gap.
        let is_unsteady = proven.as_millis_f64() > self.resolution.unwrap_or_default() + 0.01;
        let shortfall = check
            .worst
            .map(|it| if measure == Measure::FrameGap { -it.value } else { it.excess() });
        is_unsteady && shortfall.is_some_and(|it| Nanos::from_millis_f64(it) <= proven * 2)
    }

    /// Whether the capture may have dropped enough packets to make every breach.
    fn may_have_dropped(self, check: &Check, measure: Measure) -> bool {
        let Some((worst, (_, limit))) = check.worst.and_then(|it| Some((it, it.limit?))) else {
            return false;
        };
        let dropped = self.dropped as f64;
        let most_excess = match measure {
            Measure::ResponseTime | Measure::ReplyEnd | Measure::FrameGap | Measure::Formula => {
                return false;
            }
            _ if measure.unit() == "ms" => dropped * limit.abs(),
            _ => dropped,
        };
        check.breaches.count <= self.dropped && worst.excess() <= most_excess
    }

    fn verdict(
        self,
        check: &Check,
        measure: Measure,
        unit: &str,
    ) -> (Verdict, Option<&'static str>) {
        use Verdict::{Fail, NotApplicable, NotMeasurable, Pass};
        let resolution =
            self.resolution.filter(|_| measure.unit() == "ms" && unit == "ms").unwrap_or_default();
        match self.obstacle(measure) {
            _ if check.breaches.count > 0 && self.may_have_made(check, measure) => {
                (NotMeasurable, Some("some frames seem to overlap, so the times are too unsteady"))
            }
            _ if check.breaches.count > 0 && self.may_have_dropped(check, measure) => {
                (NotMeasurable, Some("the packets that the capture dropped would explain it"))
            }
            _ if check.breaches.count > 0 => (Fail, None),
            _ if check.limit().is_none() && check.measured > 0 => {
                (NotApplicable, Some("no limit is known"))
            }
            Some(obstacle) if check.limit().is_some() || measure == Measure::Formula => {
                (NotMeasurable, Some(obstacle))
            }
            _ if check.measured == 0 => (NotApplicable, Some("there was nothing to measure")),
            _ if check.unproven.count > 0 => (
                NotMeasurable,
                Some("beyond the limit so seldom that the recorder may have been late"),
            ),
            _ if check.is_finer_than(resolution) => {
                (NotMeasurable, Some("the times are too coarse for this limit"))
            }
            _ if check.in_stalls > 0 => {
                (NotMeasurable, Some("some frames came in one read, which hides their times"))
            }
            _ if check.doubtful > 0 && !self.knows_settings => {
                (NotMeasurable, Some("it turns on the line's settings, which --line gives"))
            }
            _ if check.doubtful > 0 => {
                (NotMeasurable, Some("beyond the limit by less than the recording can be wrong"))
            }
            _ => (Pass, None),
        }
    }
}

impl Rules {
    /// `end` is that of the line's last row.
    pub fn into_reports(
        mut self,
        formulas: &Formulas,
        sight: Sight,
        end: Option<Timestamp>,
    ) -> Vec<RuleReport> {
        self.stop_timers(end, true);
        let rules = self.setup.protocol.spec().rules.iter().zip(self.tracked);
        let report = |(rule, mut tracked): (&ir::Rule, Tracked)| {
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
                    let telling = tracked.cases.values().filter(|cases| cases.1 >= LEAST_CASES);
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
            spec_rule(rule, tracked, formulas, sight)
        };
        rules.map(report).collect()
    }
}

/// Judges a value that was measured at all these places.
fn judge_all(check: &mut Check, value: f64, places: &Evidence) {
    let mut one = Check { is_strict: check.is_strict, ..Check::new(check.limits) };
    if one.judge(Sample::exact(value), one.limits, places.first.first().copied()) {
        one.breaches = places.clone();
    }
    one.measured = places.count;
    check.absorb(&one);
}

fn spec_rule(rule: &ir::Rule, tracked: Tracked, formulas: &Formulas, sight: Sight) -> RuleReport {
    let Tracked { mut check, change, unfinished, .. } = tracked;
    let exempt = change.is_off.then(|| "the site has switched it off".to_owned());
    let exempt = exempt.or_else(|| formulas.text(&rule.exempt));
    let is_exempt = exempt.is_some();
    let (verdict, reason) = match (exempt, formulas.text(&rule.unseen)) {
        (Some(why), _) => (Verdict::NotApplicable, Some(why)),
        (None, Some(why)) => (Verdict::NotMeasurable, Some(why)),
        (None, None) => {
            match (sight.verdict(&check, rule.measure, &rule.unit), formulas.text(&rule.excused)) {
                ((Verdict::Fail, _), Some(why)) => (Verdict::Pass, Some(why)),
                ((Verdict::NotApplicable, _), _) if check.measured == 0 && unfinished.count > 0 => {
                    (Verdict::NotApplicable, Some("the awaited message never came".to_owned()))
                }
                ((verdict, why), _) => (verdict, why.map(str::to_owned)),
            }
        }
    };
    if verdict != Verdict::Fail {
        check.breaches = Evidence::default();
    }
    if is_exempt || verdict != Verdict::NotMeasurable {
        check.unproven = Evidence::default();
    }
    let site_gives_limit = change.least.is_some() || change.most.is_some();
    let is_hard = check.limit().is_some()
        && (formulas.holds(&rule.is_hard) || (site_gives_limit && awaits_a_setting(rule)));
    RuleReport {
        rule: rule.id.clone(),
        title: rule.title.clone(),
        kind: change.kind.unwrap_or(if is_hard { Kind::Hard } else { Kind::Advice }),
        unit: rule.unit.clone(),
        unfinished: unfinished.count,
        source: rule.source.clone(),
        advice: formulas.text(&rule.advice).unwrap_or_default(),
        tip: formulas.text(&rule.tip).filter(|_| !is_exempt && verdict != Verdict::Fail),
        finding: rule.finding.clone(),
        left_open: unfinished,
        is_note: rule.is_note && change.kind.is_none(),
        ..figures(check, rule.measure, verdict, reason)
    }
}

/// Whether the rule is written `kind hard when known(OPTION)`: it is advice only because its limit
/// is assumed. A limit in the site file states that setting as well as the option does.
fn awaits_a_setting(rule: &ir::Rule) -> bool {
    let ir::Node::If(branches) = &rule.is_hard.node else { return false };
    matches!(branches[0].node, ir::Node::Call(ir::Function::Known, _))
}

/// The rule `site.poll-period`, from the intervals of all stations.
pub fn site_rule(mut check: Check, sight: Sight, source: &str) -> RuleReport {
    let (verdict, reason) = sight.verdict(&check, Measure::Interval, "ms");
    if verdict != Verdict::Fail {
        check.breaches = Evidence::default();
    }
    RuleReport {
        rule: "site.poll-period".to_owned(),
        title: "The site's poll period".to_owned(),
        finding: "Polls do not keep the site's period".to_owned(),
        source: source.to_owned(),
        advice:
            "Look for timeouts and retries that stretch the cycle, then at the master's scan rate."
                .to_owned(),
        ..figures(check, Measure::Interval, verdict, reason.map(str::to_owned))
    }
}

/// A report with no words yet.
fn figures(check: Check, measure: Measure, verdict: Verdict, reason: Option<String>) -> RuleReport {
    let worst_spot = check.worst.and_then(|worst| worst.spot);
    let addresses: BTreeSet<_> = check.breaches.by_station.keys().map(|it| it.address).collect();
    let rounded = |value: f64| (value * 1e6).round() / 1e6;
    RuleReport {
        rule: String::new(),
        title: String::new(),
        kind: Kind::Site,
        verdict,
        reason,
        measured: check.measured,
        count: check.breaches.count,
        doubtful: check.doubtful,
        unfinished: 0,
        limit: check.limit().map(|(_, limit)| rounded(limit)),
        bound: check.limit().map(|(bound, _)| bound),
        worst: check.worst.map(|worst| rounded(worst.value)),
        unit: measure.unit().to_owned(),
        worst_frame: worst_spot.map(|spot| spot.frame.get()),
        stations: addresses.into_iter().collect(),
        station_ids: check.breaches.stations(),
        frames: check.breaches.frames(),
        first_time: check.breaches.first.first().and_then(|spot| spot.time).map(Moment),
        source: String::new(),
        advice: String::new(),
        tip: None,
        finding: String::new(),
        measure,
        limits: check.limits,
        breaches: check.breaches,
        left_open: Evidence::default(),
        unproven: check.unproven,
        is_note: false,
    }
}

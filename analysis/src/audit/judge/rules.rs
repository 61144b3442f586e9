//! The verdict on each rule, once the whole line has been read.

use std::collections::BTreeSet;

use linetap_dissectors::Formulas;
use linetap_dissectors::ir::{self, Measure};

use super::visibility::Visibility;
use crate::audit::common::{Moment, Occurrences};
use crate::audit::measure::rules::{Check, TrackedRule};
use crate::audit::report::{Kind, RuleReport, Verdict};

/// Returns the report on one of the spec's rules.
pub fn spec_rule(
    rule: &ir::Rule,
    tracked: TrackedRule,
    formulas: &Formulas,
    visibility: Visibility,
) -> RuleReport {
    let TrackedRule { mut check, change, unfinished, .. } = tracked;
    let exempt = change.is_off.then(|| "the site has switched it off".to_owned());
    let exempt = exempt.or_else(|| formulas.text(&rule.exempt));
    let is_exempt = exempt.is_some();
    let (verdict, reason) = match (exempt, formulas.text(&rule.unseen)) {
        (Some(why), _) => (Verdict::NotApplicable, Some(why)),
        (None, Some(why)) => (Verdict::NotMeasurable, Some(why)),
        (None, None) => {
            match (
                visibility.verdict(&check, rule.measure, &rule.unit),
                formulas.text(&rule.excused),
            ) {
                ((Verdict::Fail, _), Some(why)) => (Verdict::Pass, Some(why)),
                ((Verdict::NotApplicable, _), _) if check.measured == 0 && unfinished.count > 0 => {
                    (Verdict::NotApplicable, Some("the awaited message never came".to_owned()))
                }
                ((verdict, why), _) => (verdict, why.map(str::to_owned)),
            }
        }
    };
    if verdict != Verdict::Fail {
        check.breaches = Occurrences::default();
    }
    if is_exempt || verdict != Verdict::NotMeasurable {
        check.unproven = Occurrences::default();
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
pub fn site_rule(mut check: Check, visibility: Visibility, source: &str) -> RuleReport {
    let (verdict, reason) = visibility.verdict(&check, Measure::Interval, "ms");
    if verdict != Verdict::Fail {
        check.breaches = Occurrences::default();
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
    let worst_location = check.worst.and_then(|worst| worst.location);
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
        worst_frame: worst_location.map(|location| location.frame.get()),
        stations: addresses.into_iter().collect(),
        station_ids: check.breaches.stations(),
        frames: check.breaches.frames(),
        first_time: check.breaches.first.first().and_then(|location| location.time).map(Moment),
        source: String::new(),
        advice: String::new(),
        tip: None,
        finding: String::new(),
        measure,
        limits: check.limits,
        breaches: check.breaches,
        left_open: Occurrences::default(),
        unproven: check.unproven,
        is_note: false,
    }
}

//! The findings that come from timing rules.

use linetap_dissectors::ir::Measure;

use crate::audit::phrases::{capitalised, times, worst_and_limit};
use crate::audit::{Bound, Finding, LineReport, RuleReport, Severity};
use crate::words::grouped;

pub fn broken(line: &LineReport, rule: &RuleReport) -> Finding {
    let (worst, limit) = figures(rule);
    let evidence = if rule.breaches.first.is_empty() {
        format!("{}: {worst}, {limit}.", rule.title)
    } else if rule.measure == Measure::Value && (rule.worst, rule.limit) == (Some(1.0), Some(0.0)) {
        // The rule only tells whether something happened.
        let (count, measured) = (capitalised(&times(rule.count)), grouped(rule.measured));
        format!("{count} in {measured}. {}", line.frames_of(&rule.breaches))
    } else {
        let worst = if rule.count > 1 { format!("{worst} at worst") } else { worst };
        let (count, measured) = (capitalised(&times(rule.count)), grouped(rule.measured));
        format!("{count} in {measured}: {worst}, {limit}. {}", line.frames_of(&rule.breaches))
    };
    let place = line.whereabouts(&rule.breaches);
    let place = place.strip_prefix(" at").map_or(place.clone(), |rest| format!(":{rest}"));
    let headline = format!("{}{place}.", rule.finding);
    let severity = if rule.is_note { Severity::Note } else { Severity::Warning };
    Finding::new(severity, headline, evidence, &rule.advice).under(rule).weighing(rule.count)
}

/// What there is to say of a rule besides its breaches.
pub fn remarks(line: &LineReport, rule: &RuleReport) -> impl Iterator<Item = Finding> {
    let tip = rule.tip.clone().map(|tip| Finding::new(Severity::Note, tip, String::new(), ""));
    [unfinished(line, rule), unproven(line, rule), tip]
        .into_iter()
        .flatten()
        .map(|it| it.under(rule))
}

/// The worst value, and the limit with the word for it.
fn figures(rule: &RuleReport) -> (String, String) {
    let [worst, limit] = worst_and_limit(rule).map(Option::unwrap_or_default);
    let word = if rule.bound == Some(Bound::AtLeast) { "minimum" } else { "limit" };
    (worst, format!("{word} {limit}"))
}

fn unfinished(line: &LineReport, rule: &RuleReport) -> Option<Finding> {
    // Requests that await answers have findings of their own, which name the nodes.
    let is_told = line.unanswered > 0 || line.pending.count > 0;
    let open =
        Some(&rule.left_open).filter(|it| it.count > 0 && rule.limit.is_none() && !is_told)?;
    let headline = format!(
        "{}: the awaited message never came, {}{}.",
        rule.title,
        times(open.count),
        line.whereabouts(open)
    );
    Some(Finding::unless_dropped(line, open.count, headline, line.frames_of(open), &rule.advice))
}

fn unproven(line: &LineReport, rule: &RuleReport) -> Option<Finding> {
    let unproven = Some(&rule.unproven).filter(|it| it.count > 0 && !rule.is_failure())?;
    let (worst, limit) = figures(rule);
    let headline = format!(
        "{} seems out of bounds {} in {}, but the recorder may have been late.",
        rule.title,
        times(unproven.count),
        grouped(rule.measured)
    );
    let evidence = format!("{worst} at worst, {limit}. {}", line.frames_of(unproven));
    let advice = "If it matters, record for longer on an idle computer, or with a logic analyzer.";
    Some(Finding::new(Severity::Note, headline, evidence, advice))
}

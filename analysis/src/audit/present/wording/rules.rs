//! The words about timing rules.

use linetap_dissectors::ir::Measure;

use super::words::Words;
use crate::audit::common::{Bound, Occurrences};
use crate::audit::present::phrases::{capitalised, times, worst_and_limit};
use crate::audit::report::{LineReport, RuleReport};
use crate::words::grouped;

pub fn broken(line: &LineReport, rule: &RuleReport, breaches: &Occurrences) -> Words {
    let (worst, limit) = figures(rule);
    let (count, measured) = (capitalised(&times(breaches.count)), grouped(rule.measured));
    let evidence = if breaches.first.is_empty() {
        format!("{}: {worst}, {limit}.", rule.title)
    } else if rule.measure == Measure::Value && (rule.worst, rule.limit) == (Some(1.0), Some(0.0)) {
        // The rule only tells whether something happened.
        format!("{count} in {measured}. {}", line.frames_of(breaches))
    } else {
        let worst = if breaches.count > 1 { format!("{worst} at worst") } else { worst };
        format!("{count} in {measured}: {worst}, {limit}. {}", line.frames_of(breaches))
    };
    let place = line.whereabouts(breaches);
    let place = place.strip_prefix(" at").map_or(place.clone(), |rest| format!(":{rest}"));
    Words::new(format!("{}{place}.", rule.finding), evidence, &rule.advice)
}

pub fn unfinished(line: &LineReport, rule: &RuleReport, starts: &Occurrences) -> Words {
    let headline = format!(
        "{}: the awaited message never came, {}{}.",
        rule.title,
        times(starts.count),
        line.whereabouts(starts)
    );
    Words::new(headline, line.frames_of(starts), &rule.advice)
}

pub fn unproven(line: &LineReport, rule: &RuleReport, suspects: &Occurrences) -> Words {
    let (worst, limit) = figures(rule);
    let headline = format!(
        "{} seems out of bounds {} in {}, but the recorder may have been late.",
        rule.title,
        times(suspects.count),
        grouped(rule.measured)
    );
    let evidence = format!("{worst} at worst, {limit}. {}", line.frames_of(suspects));
    let advice = "If it matters, record for longer on an idle computer, or with a logic analyzer.";
    Words::new(headline, evidence, advice)
}

pub fn tip(rule: &RuleReport) -> Words {
    Words::brief(rule.tip.clone().unwrap_or_default(), "")
}

/// Returns the worst value, and the limit with the word for it.
fn figures(rule: &RuleReport) -> (String, String) {
    let [worst, limit] = worst_and_limit(rule).map(Option::unwrap_or_default);
    let word = if rule.bound == Some(Bound::AtLeast) { "minimum" } else { "limit" };
    (worst, format!("{word} {limit}"))
}

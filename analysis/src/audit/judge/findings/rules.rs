//! The findings that come from timing rules. Each rule is given by its place among the line's.

use crate::audit::report::{Figures, Finding, LineReport, Severity};

pub fn broken(line: &LineReport, place: usize) -> Finding {
    let rule = &line.rules[place];
    let severity = if rule.is_note { Severity::Note } else { Severity::Warning };
    let figures = Figures::RuleBroken { rule: place, breaches: rule.breaches.clone() };
    Finding::new(severity, figures).under(rule).weighing(rule.count)
}

/// Returns what there is to say of a rule besides its breaches.
pub fn remarks(line: &LineReport, place: usize) -> impl Iterator<Item = Finding> {
    let rule = &line.rules[place];
    let tip =
        rule.tip.is_some().then(|| Finding::new(Severity::Note, Figures::RuleTip { rule: place }));
    [unfinished(line, place), unproven(line, place), tip]
        .into_iter()
        .flatten()
        .map(|finding| finding.under(rule))
}

fn unfinished(line: &LineReport, place: usize) -> Option<Finding> {
    let rule = &line.rules[place];
    // Requests that await answers have findings of their own, which name the nodes.
    let is_told = line.unanswered > 0 || line.pending.count > 0;
    let open =
        Some(&rule.left_open).filter(|it| it.count > 0 && rule.limit.is_none() && !is_told)?;
    let figures = Figures::RuleUnfinished { rule: place, starts: open.clone() };
    Some(Finding::unless_dropped(line, open.count, figures))
}

fn unproven(line: &LineReport, place: usize) -> Option<Finding> {
    let rule = &line.rules[place];
    let suspects = Some(&rule.unproven).filter(|it| it.count > 0 && !rule.is_failure())?.clone();
    Some(Finding::new(Severity::Note, Figures::RuleUnproven { rule: place, suspects }))
}

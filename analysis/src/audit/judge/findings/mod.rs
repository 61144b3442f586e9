//! Finds what stands out in the report on a line.

mod build;
mod deaths;
mod inconclusive;
mod losses;
mod polling;
mod rules;
mod symptoms;

use std::cmp::Reverse;

use linetap_dissectors::ir::Measure;

use crate::audit::report::{Finding, Health, LineReport, Severity, Verdict};

/// Returns a line's findings, the gravest first.
pub(super) fn findings(line: &LineReport) -> Vec<Finding> {
    // A rule about dead stations is told in their findings.
    let has_died = |id| line.stations.iter().any(|it| it.id() == Some(id) && it.outage_count > 0);
    let is_about_deaths = |&place: &usize| {
        let rule = &line.rules[place];
        rule.measure == Measure::SilentCycles && rule.station_ids.iter().copied().all(has_died)
    };
    let broken = (0..line.rules.len()).filter(|&place| line.rules[place].verdict == Verdict::Fail);
    let (about_deaths, broken): (Vec<_>, Vec<_>) = broken.partition(is_about_deaths);

    let mut all = polling::findings(line);
    all.extend(deaths::dead_stations(line, about_deaths.first().copied()));
    all.extend(broken.into_iter().map(|place| rules::broken(line, place)));
    all.extend(symptoms::findings(line));
    all.extend(losses::findings(line));
    all.extend(inconclusive::findings(line));
    all.extend((0..line.rules.len()).flat_map(|place| rules::remarks(line, place)));
    all.extend(losses::unexplained(line, &all));
    all.sort_by_key(|finding| {
        (finding.severity, !finding.is_inconclusive, Reverse(finding.weight))
    });
    all
}

/// What a line's findings, in their order, come to.
pub(super) fn health(findings: &[Finding]) -> Health {
    match findings.first().map(|worst| (worst.severity, worst.is_inconclusive)) {
        Some((Severity::Failure, _)) => Health::Faulty,
        Some((Severity::Warning, _)) => Health::Troubled,
        Some((Severity::Note, true)) => Health::Inconclusive,
        Some((Severity::Note, false)) | None => Health::Healthy,
    }
}

//! What is wrong with a line, in plain words, worst first.

mod deaths;
mod doubts;
mod losses;
mod polling;
mod rules;
mod symptoms;

use std::cmp::Reverse;

use linetap_dissectors::ir::Measure;

use super::{Finding, Health, LineReport, RuleReport, Severity, Verdict};

impl Finding {
    fn new(severity: Severity, headline: String, evidence: String, advice: &str) -> Self {
        let (rule, source, weight, is_doubt) = Default::default();
        Self {
            severity,
            headline,
            evidence,
            advice: advice.to_owned(),
            rule,
            source,
            weight,
            is_doubt,
        }
    }

    /// A reason why the recording cannot show that the line is sound.
    fn doubt(headline: String, evidence: String, advice: &str) -> Self {
        Self { is_doubt: true, ..Self::new(Severity::Note, headline, evidence, advice) }
    }

    /// A warning about `count` frames or requests, each of which one dropped packet could fake.
    /// It is only a doubt if the capture has dropped that many.
    fn unless_dropped(
        line: &LineReport,
        count: u64,
        headline: String,
        evidence: String,
        advice: &str,
    ) -> Self {
        if count > line.unmarked_drops {
            return Self::new(Severity::Warning, headline, evidence, advice).weighing(count);
        }
        let advice =
            "The packets that the capture dropped would explain it, so the line is not blamed.";
        Self::doubt(headline, evidence, advice)
    }

    fn weighing(self, weight: u64) -> Self {
        Self { weight, ..self }
    }

    fn under(self, rule: &RuleReport) -> Self {
        let severity = if rule.is_failure() { Severity::Failure } else { self.severity };
        Self { severity, rule: rule.rule.clone(), source: rule.source.clone(), ..self }
    }
}

pub(super) fn findings(line: &LineReport) -> Vec<Finding> {
    // A rule about dead stations is told in their findings.
    let has_died = |id| line.stations.iter().any(|it| it.id() == Some(id) && it.outage_count > 0);
    let is_about_deaths = |rule: &&RuleReport| {
        rule.measure == Measure::SilentCycles && rule.station_ids.iter().copied().all(has_died)
    };
    let broken = line.rules.iter().filter(|rule| rule.verdict == Verdict::Fail);
    let (about_deaths, broken): (Vec<_>, Vec<_>) = broken.partition(is_about_deaths);

    let mut all = polling::findings(line);
    all.extend(deaths::dead_stations(line, about_deaths.first().copied()));
    all.extend(broken.into_iter().map(|rule| rules::broken(line, rule)));
    all.extend(symptoms::findings(line));
    all.extend(losses::findings(line));
    all.extend(doubts::findings(line));
    all.extend(line.rules.iter().flat_map(|rule| rules::remarks(line, rule)));
    all.extend(losses::unexplained(line, &all));
    all.sort_by_key(|finding| (finding.severity, !finding.is_doubt, Reverse(finding.weight)));
    all
}

/// What a line's findings, in their order, come to.
pub(super) fn health(findings: &[Finding]) -> Health {
    match findings.first().map(|worst| (worst.severity, worst.is_doubt)) {
        Some((Severity::Failure, _)) => Health::Faulty,
        Some((Severity::Warning, _)) => Health::Troubled,
        Some((Severity::Note, true)) => Health::Inconclusive,
        Some((Severity::Note, false)) | None => Health::Healthy,
    }
}

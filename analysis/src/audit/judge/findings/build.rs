//! The ways to make a finding. Its words are added when it is presented.

use std::collections::BTreeSet;

use linetap_dissectors::StationId;

use crate::audit::common::Occurrences;
use crate::audit::report::{Figures, Finding, FindingCode, LineReport, RuleReport, Severity};

/// The most frames that a finding names.
const MAX_FRAMES: usize = 10;

impl Finding {
    /// Returns a finding whose stations and frames are those of the rows that `figures` counts.
    pub(super) fn new(severity: Severity, figures: Figures) -> Self {
        let rows = figures.occurrences();
        Self {
            severity,
            headline: String::new(),
            evidence: String::new(),
            advice: String::new(),
            rule: String::new(),
            source: String::new(),
            code: FindingCode::of(&figures),
            stations: rows.map(Occurrences::stations).unwrap_or_default(),
            frames: rows.map(Occurrences::frames).unwrap_or_default(),
            figures,
            is_inconclusive: false,
            is_explained_by_drops: false,
            weight: 0,
        }
    }

    /// Returns a reason why the recording cannot show that the line is sound.
    pub(super) fn inconclusive(figures: Figures) -> Self {
        Self { is_inconclusive: true, ..Self::new(Severity::Note, figures) }
    }

    /// Returns a warning about `count` frames or requests, each of which one dropped packet could
    /// fake. It is only inconclusive if the capture has dropped that many.
    pub(super) fn unless_dropped(line: &LineReport, count: u64, figures: Figures) -> Self {
        if count > line.unmarked_drops {
            return Self::new(Severity::Warning, figures).weighing(count);
        }
        Self { is_explained_by_drops: true, ..Self::inconclusive(figures) }
    }

    pub(super) fn at_stations(self, stations: impl IntoIterator<Item = StationId>) -> Self {
        Self { stations: stations.into_iter().collect(), ..self }
    }

    pub(super) fn at_frames(self, frames: impl IntoIterator<Item = u64>) -> Self {
        let in_order: BTreeSet<_> = frames.into_iter().collect();
        Self { frames: in_order.into_iter().take(MAX_FRAMES).collect(), ..self }
    }

    pub(super) fn weighing(self, weight: u64) -> Self {
        Self { weight, ..self }
    }

    /// Rests the finding on a rule, which makes it a failure if the rule is one.
    pub(super) fn under(self, rule: &RuleReport) -> Self {
        let severity = if rule.is_failure() { Severity::Failure } else { self.severity };
        Self { severity, rule: rule.rule.clone(), source: rule.source.clone(), ..self }
    }
}

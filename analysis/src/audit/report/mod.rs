//! The result of an audit as plain data. Its JSON form is described in `docs/audit.md`.

mod figures;
mod finding;
mod finding_code;
mod line;
mod node;
mod rule;
mod station;

use serde::Serialize;

pub use figures::{DeadStation, Figures, MissedCycles, SilenceFigures};
pub use finding::{Finding, Severity};
pub use finding_code::FindingCode;
pub use line::{Health, LineReport, LineSilence, PollGroup};
pub use node::Unanswered;
pub use rule::{Kind, RuleReport, Verdict};
pub use station::{PollReport, Recurrence, StationReport, Timing};

/// The result of an [`Audit`](crate::Audit). Fields have the names of their keys in JSON.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The report on each line, in the order of the inputs.
    pub lines: Vec<LineReport>,
}

impl Report {
    /// Whether a hard or site rule is broken on any line.
    pub fn has_failure(&self) -> bool {
        self.lines.iter().flat_map(|line| &line.rules).any(RuleReport::is_failure)
    }
}

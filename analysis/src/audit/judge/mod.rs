//! Turns what was measured on a line into its report: the figures, the verdicts on its rules, and
//! its findings. The findings have no words yet.

mod findings;
mod formulas;
mod line;
mod periods;
mod rules;
mod site_period;
mod station;
mod visibility;

use super::measure::line::LineAudit;
use super::report::LineReport;
use crate::LineEnd;
use crate::site::LineSite;

/// Returns the report on a line that has rows. `end` tells what was recorded beyond them.
pub(super) fn line_report(line: LineAudit, end: Option<&LineEnd>) -> LineReport {
    with_findings(line.into_report(end))
}

/// Returns the report on a line on which the tap heard nothing, unless it hardly listened.
pub(super) fn silent_line_report(end: &LineEnd, site: &LineSite) -> Option<LineReport> {
    line::silent_line(end, site).map(with_findings)
}

fn with_findings(mut report: LineReport) -> LineReport {
    report.findings = findings::findings(&report);
    report.health = findings::health(&report.findings);
    report
}

//! The rule `site.poll-period`, which holds a line to the period that its site gives.

use linetap_wire::{Nanos, Timestamp};

use super::rules::site_rule;
use super::station::FinishedStation;
use super::visibility::Visibility;
use crate::audit::common::{Limits, Location};
use crate::audit::measure::line::LineAudit;
use crate::audit::measure::rules::{Check, Sample};
use crate::audit::measure::silences::Outages;
use crate::audit::report::RuleReport;
use crate::site::LineSite;

/// Returns the report on the rule for a line that was recorded until `until`, if the site gives a
/// period.
pub fn of_line(
    line: &LineAudit,
    visibility: Visibility,
    until: Option<Timestamp>,
    outages: &Outages,
) -> Option<RuleReport> {
    let mut checks = FinishedStation::all_of(line).filter_map(|station| station.site_check(until));
    let of_line = || Some(Check::new(Limits::around(line.site.station_period(None)?)));
    let mut all = checks.next().or_else(of_line)?;
    checks.for_each(|check| all.absorb(&check));
    // No interval between two polls spans a silence at the start, or beside a hole.
    for silence in outages.silences.iter().filter(|it| Some(it.until) != until) {
        if silence.after.is_none() || silence.before.is_none() {
            judge_silence(&mut all, silence.length(), silence.after.or(silence.before));
        }
    }
    // A station's own check tells of a silence at the end, but only if it was polled twice.
    if let (0, Some((until, end))) = (all.measured, until.zip(line.end)) {
        judge_silence(&mut all, until - end, None);
    }
    Some(site_rule(all, visibility, line.site.period_source()))
}

/// Returns the report on the rule for a line on which nothing was heard for the `recorded` time.
pub fn of_silent_line(site: &LineSite, recorded: Nanos) -> Option<RuleReport> {
    let mut check = Check::new(Limits::around(site.station_period(None)?));
    judge_silence(&mut check, recorded, None);
    Some(site_rule(check, Visibility::of_silence(), site.period_source()))
}

/// A silence that no poll ends breaks the site's period once it is twice the longest interval.
fn judge_silence(check: &mut Check, length: Nanos, location: Option<Location>) {
    if Check::is_over(check.limits, length.as_millis_f64() / 2.0) {
        check.judge(Sample::exact(length.as_millis_f64()), check.limits, location);
    }
}

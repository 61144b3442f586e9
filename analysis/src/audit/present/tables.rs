//! The tables of stations and rules, as the text and the page both show them.

use std::cmp::Reverse;

use super::phrases::{figure, times, worst_and_limit};
use crate::audit::common::{Bound, Counts, Spread};
use crate::audit::report::{
    LineReport, PollReport, Recurrence, RuleReport, StationReport, Timing, Verdict,
};
use crate::words::{grouped, printable, shortened};

/// Each heading in two lines. The first column is the station.
pub(super) const EXCHANGE_HEADINGS: [[&str; 2]; 11] = [
    ["", "requests"],
    ["no", "reply"],
    ["", "retries"],
    ["", "refused"],
    ["bad", "check"],
    ["reply ms", "median"],
    ["", "p99"],
    ["", "max"],
    ["period", "ms"],
    ["jitter", "ms"],
    ["missed", "cycles"],
];

/// The cells under [`EXCHANGE_HEADINGS`].
pub(super) fn exchange_cells(counts: Counts, timing: Timing) -> [String; 11] {
    let millis = |value: Option<f64>| value.map_or_else(|| "-".to_owned(), figure);
    let response = |pick: fn(Spread) -> f64| millis(timing.response_ms.map(pick));
    [
        grouped(counts.requests),
        grouped(counts.no_replies),
        grouped(counts.retries),
        grouped(counts.rejections),
        grouped(counts.bad_checks),
        response(|spread| spread.median),
        response(|spread| spread.p99),
        response(|spread| spread.max),
        millis(timing.poll_period_ms.map(|spread| spread.median)),
        millis(timing.jitter_ms),
        timing.poll_period_ms.map_or_else(|| "-".to_owned(), |_| grouped(timing.missed_cycles)),
    ]
}

/// The id, kind, verdict, worst value, limit and any reason.
pub(super) fn rule_cells(rule: &RuleReport) -> [String; 6] {
    let [worst, limit] = worst_and_limit(rule).map(|it| it.unwrap_or_else(|| "-".to_owned()));
    let limit = match rule.bound {
        Some(Bound::AtLeast) => format!("min {limit}"),
        Some(Bound::AtMost) => format!("max {limit}"),
        None => limit,
    };
    let (kind, verdict) = (rule.kind.name().to_owned(), rule.verdict.in_words().to_owned());
    [rule.rule.clone(), kind, verdict, worst, limit, rule.reason.clone().unwrap_or_default()]
}

impl StationReport {
    /// `7`, `7 North well`, or `-` where the slave has no address.
    pub(super) fn heading(&self) -> String {
        let address = self.id().map_or_else(|| "-".to_owned(), |address| address.to_string());
        self.name.as_ref().map_or(address.clone(), |name| format!("{address} {name}"))
    }
}

impl PollReport {
    /// What it asks for, in at most `longest` characters, and anything unusual in how it recurs.
    pub(super) fn heading(&self, longest: usize) -> String {
        let name = self.asks.as_ref().or(self.message.as_ref()).map_or("Poll", String::as_str);
        let name = shortened(&printable(name), longest);
        match (self.recurrence, self.per_period) {
            (Some(Recurrence::OnDemand), _) => format!("{name} (on demand)"),
            (Some(Recurrence::Irregular), _) => format!("{name} (no period)"),
            (_, Some(count @ 2..)) => format!("{name} ({} a period)", times(count)),
            _ => name,
        }
    }
}

impl LineReport {
    /// The most troubled stations, in the order of their addresses.
    pub(super) fn most_troubled(&self, count: usize) -> Vec<&StationReport> {
        let trouble = |station: &StationReport| {
            let is_blamed =
                |rule: &RuleReport| station.id().is_some_and(|it| rule.station_ids.contains(&it));
            let Counts { no_replies, retries, rejections, bad_checks, .. } = station.counts;
            (
                station.outage_count > 0,
                self.rules.iter().any(is_blamed),
                no_replies + retries + rejections + bad_checks,
            )
        };
        let mut chosen: Vec<_> = self.stations.iter().collect();
        chosen.sort_by_cached_key(|station| Reverse(trouble(station)));
        chosen.truncate(count);
        chosen.sort_by_key(|station| station.id());
        chosen
    }
}

impl Verdict {
    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::NotMeasurable => "not measurable",
            Self::NotApplicable => "not applicable",
        }
    }
}

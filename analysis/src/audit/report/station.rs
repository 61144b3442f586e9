//! The report on one station and its polls.

use linetap_dissectors::StationId;
use linetap_wire::Nanos;
use serde::Serialize;

use crate::audit::common::{Counts, Location, Occurrences, Outage, Spread};
use crate::audit::measure::schedule::Lapses;

/// The health and timing of one station.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct StationReport {
    /// Its address; `None` where the slave has no address.
    pub station: Option<u32>,
    /// Its group, on a line whose addresses repeat from group to group.
    pub group: Option<u32>,
    /// Its name in the site file.
    pub name: Option<String>,
    /// The counts of all its traffic.
    #[serde(flatten)]
    pub counts: Counts,
    /// Its timing. The jitter and the missed cycles are those of its worst poll.
    #[serde(flatten)]
    pub timing: Timing,
    /// The time that the line lost to its timeouts.
    pub timed_out_ms: f64,
    /// How often it went dead.
    pub outage_count: u64,
    /// How long it was dead in all.
    pub dead_s: f64,
    /// Its outages. Of many, only the first ones and the last are kept.
    pub outages: Vec<Outage>,
    /// The requests that it gets repeatedly.
    pub polls: Vec<PollReport>,
    #[serde(skip)]
    pub(crate) last_poll: Option<Location>,
    #[serde(skip)]
    pub(crate) first_ignored: Option<Location>,
    /// The longest time that a standing schedule leaves between two of its polls.
    #[serde(skip)]
    pub(crate) poll_interval: Option<Nanos>,
    /// The missed cycles of its worst poll, with that poll's period.
    #[serde(skip)]
    pub(crate) lapses: Option<(Lapses, Nanos)>,
    /// The shortest and the longest period of a poll whose period the master has changed.
    #[serde(skip)]
    pub(crate) changed_period: Option<(Nanos, Nanos)>,
    /// Its last replies, as far as each may be the master's retry instead.
    #[serde(skip)]
    pub(crate) ambiguous: Occurrences,
}

impl StationReport {
    /// Its group and address together.
    pub fn id(&self) -> Option<StationId> {
        self.station.map(|address| StationId { group: self.group, address })
    }
}

/// A request that a station gets again and again.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PollReport {
    /// The name of its message.
    pub message: Option<String>,
    /// What it asks for, such as `holding 100-103`.
    pub asks: Option<String>,
    /// The row in which it was first sent.
    pub first_frame: u64,
    /// How it recurs; `None` if it came too seldom to tell.
    pub recurrence: Option<Recurrence>,
    /// How often it comes in each of its periods.
    pub per_period: Option<u64>,
    /// The counts of this request and its replies.
    #[serde(flatten)]
    pub counts: Counts,
    /// The timing of this request and its replies.
    #[serde(flatten)]
    pub timing: Timing,
    /// It is the protocol's own poll of a station.
    #[serde(skip)]
    pub(crate) is_link: bool,
}

/// How a poll recurs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Recurrence {
    /// With a period, as part of the master's standing schedule. Only such a poll can be missed.
    Periodic,
    /// With a period, but only for a while, as when an operator has a page open.
    OnDemand,
    /// With no period.
    Irregular,
}

/// How promptly a station replies, and how evenly it is polled.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The time from the end of a request to the start of its reply.
    pub response_ms: Option<Spread>,
    /// The time from start to start of successive equal polls, or of whole periods where a poll
    /// comes several times in each.
    pub poll_period_ms: Option<Spread>,
    /// The standard deviation of the intervals within half a period of the median.
    pub jitter_ms: Option<f64>,
    /// The sendings that are missing from a pattern which the master clearly keeps.
    pub missed_cycles: u64,
}

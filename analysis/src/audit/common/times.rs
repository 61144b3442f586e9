//! Instants, spans and durations, as a report gives them.

use linetap_wire::Timestamp;
use serde::{Serialize, Serializer};

use crate::calendar;

/// An instant, written in RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Moment(pub Timestamp);

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&calendar::rfc3339(self.0))
    }
}

/// A time for which a station was dead, from its first unanswered request to its next reply.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Outage {
    /// When it began.
    pub dead: Option<Moment>,
    /// The first unanswered request.
    pub dead_frame: u64,
    /// When it ended.
    pub back: Option<Moment>,
    /// The reply that ended it; `None` if the station is still dead at the end.
    pub back_frame: Option<u64>,
    /// The poll cycles that it spans.
    pub cycles: u64,
    /// The requests that went unanswered.
    pub requests: u64,
    /// The time that the line lost to them.
    pub timed_out_ms: f64,
    /// The waits that make up that time.
    #[serde(skip)]
    pub(crate) timeouts: u64,
}

/// The distribution of some durations, in milliseconds. The extremes are exact, and the quantiles
/// are good to 0.1 %.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many were measured.
    pub count: u64,
    /// The shortest.
    pub min: f64,
    /// The middle one.
    pub median: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The longest.
    pub max: f64,
}

//! Picks rows for a listing. It acts on finished rows, so it changes no number and no verdict.

use std::str::FromStr;

use foldhash::HashMap;
use jiff::civil::{DateTime, Time};
use jiff::tz::Offset;
use linetap_dissectors::{Row, RowNumber};
use linetap_wire::Timestamp;

use super::Batch;
use crate::calendar::NANOS_PER_DAY;

/// Picks rows. A row must meet all that is set, so the default lets every row through.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filter {
    /// Any of these, unless there are none.
    pub stations: Vec<u32>,
    /// Rows start at it or later.
    pub from: Option<Moment>,
    /// Rows start before it.
    pub until: Option<Moment>,
    /// Only rows with an anomaly.
    pub anomalies: bool,
    /// Writes, and the replies to them.
    pub writes: bool,
}

/// An instant, or a time of any day. UTC, unless the text gives an offset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// One instant.
    Instant(Timestamp),
    /// Nanoseconds since midnight.
    OfDay(i64),
}

/// Text that is not a [`Moment`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("write a time in UTC such as 10:42, 10:42:07.5 or \"2026-01-01 10:42\"")]
#[non_exhaustive]
pub struct MomentError;

impl FromStr for Moment {
    type Err = MomentError;

    fn from_str(text: &str) -> Result<Self, MomentError> {
        let in_utc = |_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?);
        if let Ok(instant) = text.parse::<jiff::Timestamp>().or_else(in_utc) {
            let nanos = instant.as_nanosecond().try_into().map_err(|_| MomentError)?;
            return Ok(Self::Instant(Timestamp(nanos)));
        }
        // The parser would drop an offset from a time of day, and take `10` for ten o'clock.
        let is_plain = text.contains(':') && !text.contains(['+', '-']);
        let padded = if text.find(':') == Some(1) { format!("0{text}") } else { text.to_owned() };
        let time = padded.parse::<Time>().ok().filter(|_| is_plain).ok_or(MomentError)?;
        Ok(Self::OfDay(time.duration_since(Time::midnight()).as_nanos() as i64))
    }
}

impl Moment {
    fn is_reached_at(self, time: Timestamp) -> bool {
        match self {
            Self::Instant(instant) => instant <= time,
            Self::OfDay(nanos) => nanos <= time.0.rem_euclid(NANOS_PER_DAY),
        }
    }
}

impl Filter {
    pub(super) fn needs_times(&self) -> bool {
        self.from.or(self.until).is_some()
    }

    fn is_in_time(&self, start: Option<Timestamp>) -> bool {
        let Some(start) = start else { return !self.needs_times() };
        let has_begun = self.from.is_none_or(|from| from.is_reached_at(start));
        let goes_on = self.until.is_none_or(|until| !until.is_reached_at(start));
        match (self.from, self.until) {
            (Some(Moment::OfDay(from)), Some(Moment::OfDay(until))) if until < from => {
                has_begun || goes_on
            }
            _ => has_begun && goes_on,
        }
    }
}

/// A filter at work on one stream.
#[derive(Default)]
pub(super) struct Sieve {
    pub filter: Filter,
    /// By line, the latest writes, which a later frame may reply to or answer.
    writes: HashMap<usize, Vec<RowNumber>>,
}

/// More writes than this are never open at once.
const MOST_WRITES: usize = 64;

impl Sieve {
    pub fn new(filter: Filter) -> Self {
        Self { filter, writes: HashMap::default() }
    }

    pub fn sift(&mut self, batch: &mut Batch) {
        let filter = &self.filter;
        if *filter == Filter::default() {
            return;
        }
        let writes = self.writes.entry(batch.line.0).or_default();
        batch.rows.retain(|row: &Row| {
            if row.writes {
                writes.drain(..writes.len().saturating_sub(MOST_WRITES - 1));
                writes.push(row.number);
            }
            let follows_write =
                || [row.reply_to, row.answers].iter().flatten().any(|it| writes.contains(it));
            let is_at_station = || row.station.is_some_and(|it| filter.stations.contains(&it));
            (!filter.writes || row.writes || follows_write())
                && (!filter.anomalies || !row.anomalies.is_empty())
                && (filter.stations.is_empty() || is_at_station())
                && filter.is_in_time(row.start)
        });
    }
}

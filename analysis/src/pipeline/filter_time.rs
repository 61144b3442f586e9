//! The times that bound a filter, as people write them.

use std::str::FromStr;

use jiff::civil::{DateTime, Time};
use jiff::tz::Offset;
use linetap_wire::Timestamp;

use crate::calendar::NANOS_PER_DAY;

/// An instant, or a time of any day. UTC, unless the text gives an offset.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FilterTime {
    /// One instant.
    Instant(Timestamp),
    /// Nanoseconds since midnight.
    OfDay(i64),
}

/// Text that is not a [`FilterTime`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("write a time in UTC such as 10:42, 10:42:07.5 or \"2026-01-01 10:42\"")]
#[non_exhaustive]
pub struct FilterTimeError;

impl FromStr for FilterTime {
    type Err = FilterTimeError;

    fn from_str(text: &str) -> Result<Self, FilterTimeError> {
        let in_utc = |_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?);
        if let Ok(instant) = text.parse::<jiff::Timestamp>().or_else(in_utc) {
            let nanos = instant.as_nanosecond().try_into().map_err(|_| FilterTimeError)?;
            return Ok(Self::Instant(Timestamp(nanos)));
        }
        // The parser would drop an offset from a time of day, and take `10` for ten o'clock.
        let is_plain = text.contains(':') && !text.contains(['+', '-']);
        let padded = if text.find(':') == Some(1) { format!("0{text}") } else { text.to_owned() };
        let time = padded.parse::<Time>().ok().filter(|_| is_plain).ok_or(FilterTimeError)?;
        Ok(Self::OfDay(time.duration_since(Time::midnight()).as_nanos() as i64))
    }
}

impl FilterTime {
    pub(super) fn is_reached_at(self, time: Timestamp) -> bool {
        match self {
            Self::Instant(instant) => instant <= time,
            Self::OfDay(nanos) => nanos <= time.0.rem_euclid(NANOS_PER_DAY),
        }
    }
}

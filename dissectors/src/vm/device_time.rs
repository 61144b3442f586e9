//! Times on a device's own clock.

use std::fmt;

use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

/// A time that a device reported, to the millisecond. It has no zone: `1992-06-24T13:53:46.62`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DeviceTime(DateTime);

impl DeviceTime {
    /// None outside the years 1 to 9998.
    pub(crate) fn from_seconds(since_1970: f64) -> Option<Self> {
        let millis = since_1970.is_finite().then(|| (since_1970 * 1e3).round() as i64)?;
        let time = Offset::UTC.to_datetime(jiff::Timestamp::from_millisecond(millis).ok()?);
        (1..=9998).contains(&time.year()).then_some(Self(time))
    }

    /// Milliseconds since the start of 1970 on the same clock.
    pub fn millis_since_1970(self) -> i64 {
        self.0.duration_since(Date::constant(1970, 1, 1).into()).as_millis() as i64
    }
}

impl fmt::Display for DeviceTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0)
    }
}

/// Seconds from 1970 to the start of a day; none if there is no such day.
pub fn seconds_at(year: i64, month: i64, day: i64) -> Option<i64> {
    let year = i16::try_from(year).ok().filter(|year| (1..=9998).contains(year))?;
    let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(Offset::UTC.to_timestamp(date.into()).ok()?.as_second())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_shows_only_the_fraction_that_it_has() {
        let day = seconds_at(1992, 6, 24).unwrap() as f64;
        let shown = |seconds: f64| DeviceTime::from_seconds(day + seconds).unwrap().to_string();
        assert_eq!(shown(50_026.62), "1992-06-24T13:53:46.62");
        assert_eq!(shown(0.0), "1992-06-24T00:00:00");
        assert_eq!(DeviceTime::from_seconds(-1.25).unwrap().millis_since_1970(), -1250);
    }

    #[test]
    fn impossible_dates_are_absent() {
        assert_eq!(seconds_at(1997, 2, 29), None);
        assert_eq!(seconds_at(1996, 257, 1), None);
        assert_eq!(DeviceTime::from_seconds(f64::NAN), None);
        assert_eq!(DeviceTime::from_seconds(1e300), None);
    }
}

//! Dates and times of day in UTC, written fast enough for millions of rows.

use std::fmt;
use std::io::Write;

use jiff::civil::Date;
use jiff::tz::Offset;
use linetap_wire::Timestamp;
use serde::{Deserialize, Serialize};

pub(crate) const NANOS_PER_DAY: i64 = 86_400_000_000_000;

/// Days since 1970-01-01, shown as `2026-01-01`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Day(i64);

impl Day {
    /// A row with no time belongs to 1970-01-01.
    pub fn of(time: Option<Timestamp>) -> Self {
        Self(time.map_or(0, |time| time.0.div_euclid(NANOS_PER_DAY)))
    }

    fn date(self) -> Date {
        let midnight = jiff::Timestamp::from_second(self.0 * 86_400)
            .expect("64 bits of nanoseconds span only the years 1677 to 2262");
        Offset::UTC.to_datetime(midnight).date()
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.date().fmt(f)
    }
}

/// Microseconds since 1970, the precision of every output.
pub(crate) fn micros(time: Timestamp) -> i64 {
    time.0.div_euclid(1_000)
}

/// Writes instants, working out the date and the second only when they change.
pub(crate) struct TimeText {
    day: Day,
    second: i64,
    text: [u8; 27],
}

impl TimeText {
    pub fn new() -> Self {
        Self { day: Day(0), second: 0, text: *b"1970-01-01T00:00:00.000000Z" }
    }

    /// `2026-01-01T08:30:00.123456Z`
    #[inline]
    pub fn rfc3339(&mut self, time: Timestamp) -> &[u8; 27] {
        let (second, nanos) = (time.0.div_euclid(1_000_000_000), time.0.rem_euclid(1_000_000_000));
        if std::mem::replace(&mut self.second, second) != second {
            self.write_second(Day::of(Some(time)), second.rem_euclid(86_400) as u32);
        }
        fill_with_digits(&mut self.text[20..26], nanos as u32 / 1_000);
        &self.text
    }

    fn write_second(&mut self, day: Day, second: u32) {
        if std::mem::replace(&mut self.day, day) != day {
            write!(&mut self.text[..10], "{day}").expect("these years have four digits");
        }
        for (place, pair) in [(11, second / 3600), (14, second / 60 % 60), (17, second % 60)] {
            fill_with_digits(&mut self.text[place..place + 2], pair);
        }
    }

    /// `2026-01-01 08:30:00.123`
    pub fn readable(&mut self, time: Timestamp) -> [u8; 23] {
        let full = self.rfc3339(time);
        std::array::from_fn(|place| if place == 10 { b' ' } else { full[place] })
    }
}

/// One instant as RFC 3339 text.
pub(crate) fn rfc3339(time: Timestamp) -> String {
    String::from_utf8_lossy(TimeText::new().rfc3339(time)).into_owned()
}

/// Writes the last digits of a number, with zeros in front.
fn fill_with_digits(digits: &mut [u8], mut number: u32) {
    for digit in digits.iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cached_date_follows_the_time_in_both_directions() {
        let mut text = TimeText::new();
        for (nanos, expected) in [
            (1_767_225_599_999_999_999, b"2025-12-31T23:59:59.999999Z"),
            (1_767_225_600_000_000_000, b"2026-01-01T00:00:00.000000Z"),
            (45_296_123_456_789, b"1970-01-01T12:34:56.123456Z"),
            (-1, b"1969-12-31T23:59:59.999999Z"),
            (i64::MAX, b"2262-04-11T23:47:16.854775Z"),
            (i64::MIN, b"1677-09-21T00:12:43.145224Z"),
        ] {
            assert_eq!(text.rfc3339(Timestamp(nanos)), expected);
        }
    }

    #[test]
    fn people_get_milliseconds() {
        let text = TimeText::new().readable(Timestamp(45_296_123_456_789));
        assert_eq!(&text, b"1970-01-01 12:34:56.123");
    }
}

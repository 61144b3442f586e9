//! Instants and durations in whole nanoseconds. Arithmetic saturates, since stamps come from files.

use std::ops::{Add, Mul, Sub};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// An instant, in nanoseconds since 1970-01-01 UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Timestamp(pub i64);

/// A signed duration in nanoseconds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Nanos(pub i64);

impl Nanos {
    /// No time at all.
    pub const ZERO: Self = Self(0);

    /// So many microseconds.
    pub const fn from_micros(micros: i64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    /// So many milliseconds.
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// So many milliseconds, to the nearest nanosecond.
    pub fn from_millis_f64(millis: f64) -> Self {
        Self((millis * 1e6).round() as i64)
    }

    /// In milliseconds, with their fraction.
    #[inline]
    pub fn as_millis_f64(self) -> f64 {
        self.0 as f64 / 1e6
    }
}

impl From<Duration> for Nanos {
    fn from(duration: Duration) -> Self {
        Self(duration.as_nanos().try_into().unwrap_or(i64::MAX))
    }
}

/// A negative duration becomes zero.
impl From<Nanos> for Duration {
    fn from(duration: Nanos) -> Self {
        Self::from_nanos(duration.0.try_into().unwrap_or(0))
    }
}

impl Add for Nanos {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(sum(self.0, other.0))
    }
}

impl Sub for Nanos {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(difference(self.0, other.0))
    }
}

impl Mul<usize> for Nanos {
    type Output = Self;

    #[inline]
    fn mul(self, count: usize) -> Self {
        Self(product(self.0, count as i64))
    }
}

impl Add<Nanos> for Timestamp {
    type Output = Self;

    #[inline]
    fn add(self, duration: Nanos) -> Self {
        Self(sum(self.0, duration.0))
    }
}

impl Sub<Nanos> for Timestamp {
    type Output = Self;

    #[inline]
    fn sub(self, duration: Nanos) -> Self {
        Self(difference(self.0, duration.0))
    }
}

impl Sub for Timestamp {
    type Output = Nanos;

    #[inline]
    fn sub(self, earlier: Self) -> Nanos {
        Nanos(difference(self.0, earlier.0))
    }
}

// A branch that is never taken costs a third of what the usual saturating instructions do.

#[inline(always)]
fn sum(a: i64, b: i64) -> i64 {
    a.checked_add(b).unwrap_or_else(|| extreme(b > 0))
}

#[inline(always)]
fn difference(a: i64, b: i64) -> i64 {
    a.checked_sub(b).unwrap_or_else(|| extreme(b < 0))
}

#[inline(always)]
fn product(a: i64, b: i64) -> i64 {
    a.checked_mul(b).unwrap_or_else(|| extreme((a < 0) == (b < 0)))
}

#[cold]
#[inline(always)]
fn extreme(is_high: bool) -> i64 {
    if is_high { i64::MAX } else { i64::MIN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn absurd_stamps_saturate() {
        assert_eq!(Timestamp(i64::MAX) - Timestamp(-5), Nanos(i64::MAX));
        assert_eq!(Timestamp(i64::MAX) + Nanos(1), Timestamp(i64::MAX));
        assert_eq!(Nanos(i64::MAX) * 2, Nanos(i64::MAX));
    }

    #[test]
    fn milliseconds_round_to_the_nearest_nanosecond() {
        assert_eq!(Nanos::from_millis_f64(4.0104166), Nanos(4_010_417));
        assert_eq!(Nanos::from_micros(2_500).as_millis_f64(), 2.5);
    }
}

//! Converts the ticks of a pcapng interface to time.

use linetap_wire::Timestamp;

const NANOS_PER_SECOND: i128 = 1_000_000_000;
const BINARY: u8 = 0x80;
const YEAR_2000: Timestamp = Timestamp(946_684_800_000_000_000);
const YEAR_2100: Timestamp = Timestamp(4_102_444_800_000_000_000);

pub struct Clock {
    /// `if_tsresol`: a tick is 10^-n seconds, or 2^-n if the top bit is set.
    pub resolution: u8,
    /// `if_tsoffset`.
    pub offset_seconds: i64,
}

impl Default for Clock {
    fn default() -> Self {
        Self { resolution: 6, offset_seconds: 0 }
    }
}

impl Clock {
    /// Rounds down to a nanosecond, and saturates outside the years 1677 to 2262.
    #[inline]
    pub fn time(&self, ticks: u64) -> Timestamp {
        let plain = match (self.resolution, self.offset_seconds) {
            (9, 0) => i64::try_from(ticks).ok(),
            (6, 0) => i64::try_from(ticks).ok().and_then(|micros| micros.checked_mul(1_000)),
            _ => None,
        };
        plain.map_or_else(|| self.unusual_time(ticks), Timestamp)
    }

    /// The start or end in an interface's statistics. dumpcap writes these in microseconds even
    /// where packets are stamped in nanoseconds, which would put them in January 1970.
    pub fn statistics_time(&self, ticks: u64) -> Timestamp {
        let (as_declared, as_micros) = (self.time(ticks), Self::default().time(ticks));
        let is_mistaken = as_declared < YEAR_2000 && (YEAR_2000..YEAR_2100).contains(&as_micros);
        if is_mistaken { as_micros } else { as_declared }
    }

    fn unusual_time(&self, ticks: u64) -> Timestamp {
        let ticks = i128::from(ticks);
        let nanos = match self.resolution {
            digits @ ..=9 => ticks * i128::from(10_u32.pow(u32::from(9 - digits))),
            digits @ ..BINARY => {
                10_i128.checked_pow(u32::from(digits - 9)).map_or(0, |per_nano| ticks / per_nano)
            }
            flagged => (ticks * NANOS_PER_SECOND) >> (flagged - BINARY),
        };
        let nanos = nanos + i128::from(self.offset_seconds) * NANOS_PER_SECOND;
        Timestamp(nanos.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nanos(resolution: u8, offset_seconds: i64, ticks: u64) -> i64 {
        Clock { resolution, offset_seconds }.time(ticks).0
    }

    #[test]
    fn decimal_ticks_from_seconds_to_picoseconds() {
        assert_eq!(nanos(0, 0, 5_000_000_000), 5_000_000_000_000_000_000);
        assert_eq!(nanos(3, 0, 1_500), 1_500_000_000);
        assert_eq!(nanos(9, 0, 7), 7);
        assert_eq!(nanos(12, 0, 7_999), 7);
        assert_eq!(Clock::default().time(7), Timestamp(7_000));
    }

    #[test]
    fn binary_ticks() {
        assert_eq!(nanos(BINARY, 0, 3), 3_000_000_000);
        assert_eq!(nanos(BINARY | 10, 0, 1_536), 1_500_000_000);
        assert_eq!(nanos(BINARY | 32, 0, 1_767_225_600 << 32 | 1 << 30), 1_767_225_600_250_000_000);
    }

    #[test]
    fn the_offset_may_be_negative() {
        assert_eq!(nanos(9, 2, 1), 2_000_000_001);
        assert_eq!(nanos(9, -2, 1), -1_999_999_999);
    }

    #[test]
    fn absurd_clocks_saturate() {
        assert_eq!(nanos(0, i64::MAX, u64::MAX), i64::MAX);
        assert_eq!(nanos(9, i64::MIN, 0), i64::MIN);
        assert_eq!(nanos(127, 0, u64::MAX), 0);
        assert_eq!(nanos(255, 0, u64::MAX), 0);
    }
}

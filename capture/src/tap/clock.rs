//! The one clock of a tap: set from UTC at the start, and monotonic from then on.

use std::time::{Duration, Instant, SystemTime};

use linetap_wire::{Nanos, Timestamp};

use super::system;

/// Smaller differences between the clocks are a thread that was kept waiting.
const NOTABLE: Nanos = Nanos::from_millis(2_000);

/// The clock that stamps reads. It does not follow later changes to the system time.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    utc_at_start: Timestamp,
    uptime_at_start: Duration,
    start: Instant,
}

impl Clock {
    /// Starts a clock at the present time in UTC.
    pub fn start() -> Self {
        Self { utc_at_start: utc(), uptime_at_start: system::uptime(), start: Instant::now() }
    }

    /// Reads the clock.
    pub fn now(&self) -> Timestamp {
        self.utc_at_start + Nanos::from(system::uptime().saturating_sub(self.uptime_at_start))
    }

    pub(super) fn offsets(&self) -> Offsets {
        let now = self.now();
        let awake = Nanos::from(self.start.elapsed());
        Offsets { asleep: now - self.utc_at_start - awake, system_ahead: utc() - now }
    }
}

fn utc() -> Timestamp {
    let since_1970 = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH);
    Timestamp(0) + Nanos::from(since_1970.unwrap_or_default())
}

/// How the computer's other clocks have parted from the tap's.
#[derive(Debug, Clone, Copy, Default)]
pub struct Offsets {
    asleep: Nanos,
    system_ahead: Nanos,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Jump {
    Slept(Nanos),
    /// The system's clock was set, and is now so far ahead of the stamps.
    Stepped(Nanos),
}

impl Offsets {
    /// A jump that has not been reported yet.
    pub fn update(&mut self, latest: Self) -> Option<Jump> {
        let slept = latest.asleep - self.asleep;
        let step = latest.system_ahead - self.system_ahead;
        if slept > NOTABLE {
            self.asleep = latest.asleep;
            Some(Jump::Slept(slept))
        } else if step.0.saturating_abs() > NOTABLE.0 {
            self.system_ahead = latest.system_ahead;
            Some(Jump::Stepped(latest.system_ahead))
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_jump_is_reported_once() {
        let seconds = |count: i64| Nanos::from_millis(1_000 * count);
        let at = |asleep, ahead| Offsets { asleep: seconds(asleep), system_ahead: seconds(ahead) };
        let mut known = Offsets::default();
        assert_eq!(known.update(at(1, -1)), None);
        assert_eq!(known.update(at(60, -3600)), Some(Jump::Slept(seconds(60))));
        assert_eq!(known.update(at(60, -3600)), Some(Jump::Stepped(seconds(-3600))));
        assert_eq!(known.update(at(60, -3600)), None);
    }

    #[test]
    fn stamps_do_not_follow_the_system_clock() {
        let hour = Nanos::from_millis(3_600_000);
        let clock = Clock::start();
        let started_before_a_step = Clock { utc_at_start: clock.utc_at_start - hour, ..clock };
        assert!(started_before_a_step.now() <= clock.now() - hour);
        let jump = Offsets::default().update(started_before_a_step.offsets());
        assert!(matches!(jump, Some(Jump::Stepped(ahead)) if ahead * 2 > hour), "{jump:?}");
    }
}

//! Notices when a line falls silent, and when it speaks again.

use std::fmt;

use linetap_wire::{Nanos, Timestamp};

/// A shorter pause is never called a silence.
const SHORTEST_SILENCE: Nanos = Nanos::from_millis(10_000);

/// A long pause is taken for the line's habit until there has been none for this long. So a line
/// that is polled once a minute draws one warning, and not one for each poll.
const HABIT_TIME: Nanos = Nanos::from_millis(120_000);

/// The start or the end of an unusually long silence on a line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Silence {
    /// Nothing at all has been heard, for this long.
    FromStart(Nanos),
    /// Traffic has stopped, this long ago.
    Began(Nanos),
    /// A silence that was reported has ended, after this long.
    Ended(Nanos),
}

#[derive(Default)]
pub struct SilenceWatch {
    /// The latest traffic, or the time from which the tap has been able to hear any.
    since: Option<Timestamp>,
    has_heard: bool,
    is_reported: bool,
    /// The latest long pause, and when it ended.
    habit: Option<(Nanos, Timestamp)>,
}

impl SilenceWatch {
    pub fn hear(&mut self, time: Timestamp) -> Option<Silence> {
        self.has_heard = true;
        let pause = time - self.since.replace(time)?;
        if pause * 2 > SHORTEST_SILENCE {
            self.habit = Some((pause, time));
        }
        self.habit.take_if(|(_, ended)| time - *ended > HABIT_TIME);
        std::mem::take(&mut self.is_reported).then_some(Silence::Ended(pause))
    }

    /// Forgets the present silence, since the tap could not hear the line.
    pub fn interrupt(&mut self) {
        self.since = None;
        self.is_reported = false;
    }

    pub fn check(&mut self, now: Timestamp) -> Option<Silence> {
        let quiet = now - *self.since.get_or_insert(now);
        let limit = self.habit.map_or(SHORTEST_SILENCE, |(pause, _)| pause * 2);
        if quiet < limit || std::mem::replace(&mut self.is_reported, true) {
            return None;
        }
        Some(if self.has_heard { Silence::Began(quiet) } else { Silence::FromStart(quiet) })
    }
}

impl fmt::Display for Silence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::FromStart(time) | Self::Began(time) | Self::Ended(time)) = self;
        let seconds = time.as_millis_f64() / 1e3;
        match self {
            Self::FromStart(_) => write!(
                f,
                "the line has been silent for the first {seconds:.0} s; check the tap's wiring, \
                 and that the master polls"
            ),
            Self::Began(_) => write!(
                f,
                "the line has fallen silent, with no traffic for {seconds:.0} s; the recording \
                 goes on"
            ),
            Self::Ended(_) => write!(f, "there is traffic, after {seconds:.0} s of silence"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seconds(count: i64) -> Nanos {
        Nanos::from_millis(1_000 * count)
    }

    /// What is said in 1,000 seconds, of which those that pass the test have traffic.
    fn reports(has_traffic: impl Fn(i64) -> bool) -> Vec<Silence> {
        let mut watch = SilenceWatch::default();
        let mut reports = Vec::new();
        for second in 0..1_000 {
            let now = Timestamp(0) + seconds(second);
            reports.extend(has_traffic(second).then(|| watch.hear(now)).flatten());
            reports.extend(watch.check(now));
        }
        reports
    }

    #[test]
    fn each_outage_is_reported_once_and_so_is_its_end() {
        assert_eq!(reports(|_| true), []);
        assert_eq!(reports(|_| false), [Silence::FromStart(seconds(10))]);
        let began = Silence::Began(seconds(10));
        let outages = reports(|second| second <= 100 || (400..900).contains(&second));
        assert_eq!(outages, [began, Silence::Ended(seconds(300)), began]);
    }

    #[test]
    fn a_slow_poll_is_learnt_and_its_end_is_still_noticed() {
        let expected = [
            Silence::Began(seconds(10)),
            Silence::Ended(seconds(60)),
            Silence::Began(seconds(120)),
        ];
        assert_eq!(reports(|second| second % 60 == 0 && second < 700), expected);
    }
}

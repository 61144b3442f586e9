//! When a tap listened to a line. Only within that time is a lack of traffic the line's silence.

use serde::{Deserialize, Serialize};

use crate::{Nanos, Timestamp};

/// Past this many periods, each new one replaces the last.
const MAX_PERIODS: usize = 1024;

/// A time during which the tap listened without a break.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    /// The first moment at which the tap is known to have listened.
    pub from: Timestamp,
    /// The last such moment.
    pub until: Timestamp,
}

/// What a recording shows of the tap on one line.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listening {
    periods: Vec<Period>,
    /// The tap stopped listening at the end of the last period.
    is_interrupted: bool,
    /// The packets that the capturing program says it dropped on the line's interface.
    pub dropped: u64,
    /// Those of them whose place is unknown, so that no hole marks them.
    pub unmarked_drops: u64,
}

impl Listening {
    /// No adapter holds bytes this long, so a larger step back in time is the clock being set.
    pub const CLOCK_STEP: Nanos = Nanos::from_millis(1_000);

    /// In the order of the recording, and empty if it has no times. Between two periods the tap
    /// was stopped or cut off, or its clock was set back.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// The start of the first period.
    pub fn from(&self) -> Option<Timestamp> {
        self.periods.first().map(|period| period.from)
    }

    /// The end of the last period. If the clock was set back, it may be before [`from`](Self::from).
    pub fn until(&self) -> Option<Timestamp> {
        self.periods.last().map(|period| period.until)
    }

    /// The length of all periods together.
    pub fn duration(&self) -> Nanos {
        self.periods.iter().fold(Nanos::ZERO, |sum, period| sum + (period.until - period.from))
    }

    /// Whether the tap is known to have stopped listening at [`until`](Self::until).
    pub fn is_interrupted(&self) -> bool {
        self.is_interrupted
    }

    /// Notes that the tap was listening at `time`, and ever since the last call unless it was
    /// interrupted.
    #[inline]
    pub fn hear(&mut self, time: Timestamp) {
        match self.periods.last_mut() {
            Some(last) if !self.is_interrupted && last.until - time <= Self::CLOCK_STEP => {
                last.until = last.until.max(time);
            }
            _ => self.begin(Period { from: time, until: time }),
        }
    }

    /// Notes that the tap stopped listening after the last time that it was heard of.
    pub fn interrupt(&mut self) {
        self.is_interrupted = true;
    }

    /// Moves the first start back to `from` and the last end on to `until`, where that adds time.
    pub fn widen(&mut self, from: Option<Timestamp>, until: Option<Timestamp>) {
        if let (true, Some(time)) = (self.periods.is_empty(), from.or(until)) {
            self.hear(time);
        }
        if let Some((first, from)) = self.periods.first_mut().zip(from) {
            first.from = first.from.min(from);
        }
        if let Some((last, until)) = self.periods.last_mut().zip(until) {
            last.until = last.until.max(until);
        }
    }

    /// Adds the next part of the recording. Unless this part was interrupted, the tap also
    /// listened between the two.
    pub fn append(&mut self, next: &Self) {
        for (place, &period) in next.periods.iter().enumerate() {
            self.is_interrupted |= place > 0;
            self.hear(period.from);
            self.hear(period.until);
        }
        self.is_interrupted |= next.is_interrupted;
        self.dropped = self.dropped.saturating_add(next.dropped);
        self.unmarked_drops = self.unmarked_drops.saturating_add(next.unmarked_drops);
    }

    fn begin(&mut self, period: Period) {
        self.periods.truncate(MAX_PERIODS - 1);
        self.periods.push(period);
        self.is_interrupted = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(seconds: &[i64]) -> Listening {
        let mut listening = Listening::default();
        seconds.iter().for_each(|second| listening.hear(Timestamp(second * 1_000_000_000)));
        listening
    }

    fn seconds(listening: &Listening) -> Vec<[i64; 2]> {
        let ends = |it: &Period| [it.from, it.until].map(|time| time.0 / 1_000_000_000);
        listening.periods().iter().map(ends).collect()
    }

    #[test]
    fn a_step_of_the_clock_starts_a_period_and_slight_disorder_does_not() {
        let listening = heard(&[100, 150, 149, 10, 20]);
        assert_eq!(seconds(&listening), [[100, 150], [10, 20]]);
        assert_eq!(listening.duration(), Nanos::from_millis(60_000));
    }

    #[test]
    fn the_time_between_two_parts_counts_unless_the_first_was_interrupted() {
        let mut listening = heard(&[0, 10]);
        listening.append(&heard(&[80, 90]));
        listening.interrupt();
        listening.append(&heard(&[95, 99]));
        assert_eq!(seconds(&listening), [[0, 90], [95, 99]]);
    }

    #[test]
    fn the_last_period_is_kept_however_many_there_are() {
        let listening = heard(&Vec::from_iter((0..5000).map(|step| -2 * step)));
        assert_eq!(listening.periods().len(), MAX_PERIODS);
        assert_eq!(seconds(&listening).last(), Some(&[-9998, -9998]));
    }
}

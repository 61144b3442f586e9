//! Finds the poll cycle: which requests belong to it, when it starts again, and each poll's interval.

use std::mem;
use std::ops::{Add, Sub};

use foldhash::HashMap;
use linetap_dissectors::Poll;
use linetap_wire::{Nanos, Timestamp};

/// A poll is sure to be remembered until this many different ones have followed it.
const CAPACITY: usize = 32_768;

/// The master has nothing left to do if it is silent for this long, and for three of its usual gaps.
const MIN_REST: Nanos = Nanos::from_millis(100);

/// What a line has done, since its start or in some time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Activity {
    /// Retries are not counted.
    pub requests: u64,
    pub cycles: u64,
    /// The time spent on frames, and on waiting for replies that came.
    pub work: Nanos,
}

impl Activity {
    fn combined(self, other: Self, join: fn(i64, i64) -> i64) -> Self {
        let count = |a: u64, b: u64| join(a as i64, b as i64) as u64;
        Self {
            requests: count(self.requests, other.requests),
            cycles: count(self.cycles, other.cycles),
            work: Nanos(join(self.work.0, other.work.0)),
        }
    }

    /// The greater of each figure.
    pub fn most(self, other: Self) -> Self {
        self.combined(other, i64::max)
    }

    /// One of so many equal parts.
    pub fn share(self, parts: usize) -> Self {
        let divisor =
            Self { requests: parts as u64, cycles: parts as u64, work: Nanos(parts as i64) };
        self.combined(divisor, i64::saturating_div)
    }
}

impl Add for Activity {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combined(other, i64::saturating_add)
    }
}

impl Sub for Activity {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        self.combined(earlier, i64::saturating_sub)
    }
}

/// One transmission of a poll.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sending {
    /// The station's place among the line's.
    pub station: usize,
    pub poll: Poll,
    pub time: Option<Timestamp>,
    /// The engine calls it a retry.
    pub is_retry: bool,
    /// The request before it went to the same station.
    pub is_same_station: bool,
    /// The station's last request went unanswered.
    pub is_failing: bool,
    /// No station has answered its last request.
    pub are_all_failing: bool,
    pub site_period: Option<Nanos>,
    /// The line's [`Activity::requests`] and [`Activity::work`] so far.
    pub requests: u64,
    pub work: Nanos,
}

impl Sending {
    fn total(&self, cycles: u64) -> Activity {
        Activity { requests: self.requests, cycles, work: self.work }
    }
}

/// A station and one of its polls, packed into one number.
type Key = u64;

fn key_of(sending: &Sending) -> Key {
    let poll = match sending.poll {
        Poll::Request(number) => number.into(),
        _ => 1 << 32,
    };
    (sending.station as u64) << 33 | poll
}

/// What a transmission turned out to be.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct PollTiming {
    /// The poll's slot in its station's figures, if it has one.
    pub slot: Option<usize>,
    /// It is the poll of a cycle, and no retry or extra.
    pub is_regular: bool,
    /// The time since that of the cycle before.
    pub interval: Option<Nanos>,
    /// What the line has done in that time, and in all.
    pub meanwhile: Activity,
    pub total: Activity,
    pub starts_cycle: bool,
}

#[derive(Debug, Clone, Copy)]
struct Last {
    slot: Option<usize>,
    /// None where it is not sure which transmission was the cycle's own.
    time: Option<Timestamp>,
    /// The last interval that no retry had a part in.
    beat: Option<Nanos>,
    total: Activity,
    /// The line's counts of rests and holes at that time.
    rests: u64,
    holes: u64,
}

/// The last sending of each poll of a line. They are kept in two generations, so that requests
/// which never come again cannot crowd out those that do.
#[derive(Debug, Clone, Default)]
pub(crate) struct Cycles {
    young: HashMap<Key, Last>,
    old: HashMap<Key, Last>,
    resolution: Nanos,
    pub count: u64,
    /// The budget is spent, so a poll with no figures of its own is not remembered any more.
    pub is_closed: bool,
    has_link_polls: bool,
    shortest_gap: Option<Nanos>,
    rests: u64,
    holes: u64,
}

impl Cycles {
    pub fn new(resolution: Nanos) -> Self {
        Self { resolution, ..Self::default() }
    }

    pub fn known_polls(&self) -> usize {
        self.young.len() + self.old.len()
    }

    pub fn interrupt(&mut self) {
        self.holes += 1;
    }

    /// Takes the silence between a finished exchange and the next request.
    #[inline]
    pub fn add_gap(&mut self, gap: Nanos) {
        self.shortest_gap = Some(self.shortest_gap.map_or(gap, |shortest| shortest.min(gap)));
        self.add_rest(gap);
    }

    /// Takes a silence that no reply was awaited in.
    #[inline]
    pub fn add_rest(&mut self, silence: Nanos) {
        let least = MIN_REST.max(self.shortest_gap.unwrap_or_default() * 3);
        self.rests += u64::from(silence > least + self.resolution);
    }

    /// Takes a sending. `new_slot` gives a slot to a poll that comes for the first time.
    #[inline]
    pub fn add(
        &mut self,
        sending: Sending,
        new_slot: impl FnOnce() -> Option<usize>,
    ) -> PollTiming {
        let is_link = !matches!(sending.poll, Poll::Request(_));
        self.has_link_polls |= is_link;
        let key = key_of(&sending);
        let is_only_poll = self.young.len() == 1 && self.old.is_empty();
        let Some(last) = self.young.get_mut(&key) else {
            return self.add_unknown(key, sending, new_slot);
        };

        let elapsed = sending.time.zip(last.time).map(|(now, then)| now - then);
        let is_due = |share_in_tenths: i64| {
            let beat = last.beat.or(sending.site_period);
            Some(elapsed? + self.resolution >= Nanos(beat?.0 / 10 * share_in_tenths))
        };
        let is_new_cycle = last.total.cycles < self.count;
        let is_repeat =
            sending.is_retry || is_link && sending.is_failing && sending.is_same_station;
        let is_regular = if is_repeat {
            // With one poll on the line, the next cycle after a lost reply looks like a retry.
            is_only_poll && is_due(9).unwrap_or(!sending.is_retry)
                || is_new_cycle
                || sending.are_all_failing && !sending.is_same_station
        } else if sending.poll == Poll::Again {
            // A master with data still to fetch does not rest.
            sending.is_failing
                || last.rests < self.rests && is_due(5).unwrap_or(true)
                || is_new_cycle && is_due(9) == Some(true)
        } else {
            true
        };
        let mut found = PollTiming { slot: last.slot, is_regular, ..PollTiming::default() };
        if !is_regular {
            if !is_repeat && (is_new_cycle || is_due(9) == Some(true)) {
                last.time = None;
            }
            return found;
        }

        // A dead station has no fixed place in the cycle.
        found.starts_cycle = !is_new_cycle
            && is_link == self.has_link_polls
            && (!sending.is_failing || sending.are_all_failing);
        self.count += u64::from(found.starts_cycle);
        // A negative interval is the recorder's clock being set back.
        found.interval = elapsed.filter(|&it| it >= Nanos::ZERO && last.holes == self.holes);
        let beat = found.interval.filter(|_| !is_repeat).or(last.beat);
        let (total, rests, holes) = (sending.total(self.count), self.rests, self.holes);
        found.meanwhile = total - last.total;
        found.total = total;
        *last = Last { slot: last.slot, time: sending.time, beat, total, rests, holes };
        found
    }

    fn add_unknown(
        &mut self,
        key: Key,
        sending: Sending,
        new_slot: impl FnOnce() -> Option<usize>,
    ) -> PollTiming {
        if self.young.len() == CAPACITY {
            self.old = mem::take(&mut self.young);
        }
        if let Some(last) = self.old.remove(&key) {
            self.young.insert(key, last);
            return self.add(sending, no_slot);
        }
        let slot = new_slot();
        let time = sending.time.filter(|_| sending.poll != Poll::Again && !sending.is_retry);
        let (total, rests, holes) = (sending.total(self.count), self.rests, self.holes);
        if slot.is_some() || !self.is_closed {
            self.young.insert(key, Last { slot, time, beat: None, total, rests, holes });
        }
        PollTiming { slot, is_regular: true, total, ..PollTiming::default() }
    }
}

fn no_slot() -> Option<usize> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn send(cycles: &mut Cycles, poll: Poll, millis: i64, is_retry: bool) -> Option<i64> {
        let sending = Sending {
            station: 0,
            poll,
            time: Some(Timestamp(0) + Nanos::from_millis(millis)),
            is_retry,
            is_same_station: true,
            is_failing: is_retry,
            are_all_failing: is_retry,
            site_period: None,
            requests: 0,
            work: Nanos::ZERO,
        };
        cycles.add(sending, no_slot).interval.map(|interval| interval.0 / 1_000_000)
    }

    #[test]
    fn a_retry_is_left_out_unless_it_is_really_the_next_cycle() {
        let mut cycles = Cycles::default();
        let sent = [(0, false), (2000, false), (2500, true), (4000, false), (6010, true)];
        let intervals = sent.map(|(at, retry)| send(&mut cycles, Poll::Request(1), at, retry));
        assert_eq!(intervals, [None, Some(2000), None, Some(2000), Some(2010)]);
    }

    #[test]
    fn a_regular_poll_outlives_a_flood_of_one_off_requests() {
        let mut cycles = Cycles::default();
        send(&mut cycles, Poll::Link, 0, false);
        for cycle in 1..200 {
            for request in 0..1000 {
                assert_eq!(
                    send(&mut cycles, Poll::Request(cycle * 1000 + request), 0, false),
                    None
                );
            }
            assert_eq!(send(&mut cycles, Poll::Link, cycle.into(), false), Some(1));
        }
        assert!(cycles.known_polls() <= 2 * CAPACITY);
    }
}

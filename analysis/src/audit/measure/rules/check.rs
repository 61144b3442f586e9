//! Judges measurements against a rule's limits, blaming the line only for what the stamps prove.

use super::suspects::{FrameKind, Suspects, Tally};
use super::worst::Worst;
use crate::audit::common::{Bound, Limits, Location, Nearest, Occurrences};

/// On a recording with many late stamps, one kind of frame needs so many breaches to be blamed.
const FEWEST_AMID_CHANCE: u64 = 10;

/// What rounding to microseconds can do to a difference of stamps, in milliseconds.
const GRACE: f64 = 0.002;

/// One measurement, in the rule's unit.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub value: f64,
    /// By how much it may be wrong.
    pub doubt: f64,
    /// By how much more a late recorder may have made it too small, and too large.
    pub lateness: [f64; 2],
    /// Of the frame at which it was taken.
    pub kind: FrameKind,
    /// It is a count that was one less when it was last judged, and makes one breach at most.
    pub is_growing: bool,
}

impl Sample {
    pub fn exact(value: f64) -> Self {
        Self { value, doubt: 0.0, lateness: [0.0; 2], kind: 0, is_growing: false }
    }

    /// A count that began at `first`.
    pub fn count(count: u64, first: u64) -> Self {
        Self { is_growing: count > first, ..Self::exact(count as f64) }
    }
}

/// The running comparison of one rule's measurements with its limits.
#[derive(Debug, Clone, Default)]
pub struct Check {
    pub limits: Limits,
    /// Whether the least, and the most, is itself a breach.
    pub is_strict: [bool; 2],
    /// Which way is worse where no limit is known.
    pub less_is_worse: bool,
    pub measured: u64,
    /// Beyond a limit, but by less than the measurement can be wrong.
    pub doubtful: u64,
    pub breaches: Occurrences,
    pub worst: Option<Worst>,
    /// Those of the doubtful ones that were taken while the recorder stalled.
    pub in_stalls: u64,
    /// Those of the doubtful ones that came so seldom that late wake-ups may have made them.
    /// Known after [`Self::conclude`].
    pub unproven: Occurrences,
    pub(super) suspects: Suspects,
    /// The least and the most of the measurements that kept their limits.
    pub(super) kept: Option<[f64; 2]>,
}

impl Check {
    pub fn new(limits: Limits) -> Self {
        Self { limits, ..Self::default() }
    }

    /// Whether this is a breach. There is no `location` for a figure of the whole line.
    #[inline]
    pub fn judge(&mut self, sample: Sample, limits: Limits, location: Option<Location>) -> bool {
        let Sample { value, doubt, is_growing, .. } = sample;
        self.measured += u64::from(!is_growing);
        let Some(Nearest { limit, excess, is_least }) = limits.nearest(value) else {
            let rank = (0, if self.less_is_worse { -value } else { value });
            self.note(Worst { value, limit: None, location, rank });
            return false;
        };
        let threshold = self.threshold(is_least);
        let is_beyond = excess > threshold;
        let bound = if is_least { Bound::AtLeast } else { Bound::AtMost };
        let unproven = Worst { value, limit: Some((bound, limit)), location, rank: (1, excess) };
        self.note(unproven);
        if !is_beyond {
            let [least, most] = self.kept.unwrap_or([value; 2]);
            self.kept = Some([least.min(value), most.max(value)]);
            if self.has_suspects() {
                self.suspects.add_sound(sample.kind);
            }
            return false;
        }

        let is_new = !is_growing || excess - 1.0 <= threshold;
        let side = usize::from(!is_least);
        let lateness = sample.lateness[side];
        if doubt > GRACE && excess <= doubt + GRACE || lateness == f64::INFINITY {
            self.doubtful += u64::from(is_new);
            if lateness == f64::INFINITY {
                self.in_stalls += 1;
            } else if self.has_suspects() {
                // Through a coarse tap, this is how a sound measurement looks.
                self.suspects.add_sound(sample.kind);
            }
            return false;
        }
        // A late stamp would have had to carry one of the usual measurements this far.
        let usual = self.kept.map_or(limit, |kept| kept[side]);
        if let Some(location) =
            location.filter(|_| lateness > 0.0 && (value - usual).abs() <= lateness + doubt + GRACE)
        {
            return self.suspects.add_breach(sample.kind, location, unproven);
        }
        self.note(unproven.proven());
        match location {
            _ if !is_new => {}
            Some(location) => self.breaches.add(location),
            None => self.breaches.count += 1,
        }
        true
    }

    /// Whether sound measurements must be judged one by one, to weigh them against breaches.
    pub fn has_suspects(&self) -> bool {
        !self.suspects.is_empty()
    }

    /// Decides the breaches that a late recorder could have faked. They count if they are
    /// systematic or most of the measurements, or if their station has breaches that do.
    pub fn conclude(&mut self) {
        let tallies = self.suspects.take();
        let all: u64 = tallies.iter().map(|tally| tally.breaches.count).sum();
        let are_most = 2 * all > self.measured;
        // A recorder that is often late is so for both sides. Then a few breaches in a row at one
        // kind of frame are chance.
        let scattered = |is_masters: bool| -> u64 {
            let own =
                tallies.iter().filter(|it| it.is_masters == is_masters && !it.is_systematic());
            own.map(|tally| tally.breaches.count).sum()
        };
        let is_often_late = 50 * scattered(true).min(scattered(false)) > self.measured;
        let fewest = if is_often_late { FEWEST_AMID_CHANCE } else { 0 };
        let is_systematic = |tally: &Tally| tally.is_systematic() && tally.breaches.count >= fewest;
        let (systematic, rest): (Vec<_>, Vec<_>) = tallies.into_iter().partition(is_systematic);
        for tally in systematic.iter().chain(&rest) {
            let is_guilty = |station| self.breaches.by_station.contains_key(station);
            let is_of_guilty =
                self.breaches.count > 0 && tally.breaches.by_station.keys().all(is_guilty);
            if are_most || is_systematic(tally) || is_of_guilty {
                self.breaches.absorb(&tally.breaches);
                self.note(tally.worst.proven());
            } else {
                self.doubtful += tally.breaches.count;
                self.unproven.absorb(&tally.breaches);
            }
        }
    }

    /// The excess over a limit that is not yet a breach.
    fn threshold(&self, is_least: bool) -> f64 {
        if self.is_strict[usize::from(!is_least)] { -GRACE } else { GRACE }
    }

    /// Whether `value` is within both of this check's own limits.
    pub fn is_kept_by(&self, value: f64) -> bool {
        self.limits.least.is_none_or(|least| least - value <= self.threshold(true))
            && self.limits.most.is_none_or(|most| value - most <= self.threshold(false))
    }

    #[inline]
    fn note(&mut self, candidate: Worst) {
        if self.worst.as_ref().is_none_or(|worst| candidate.rank > worst.rank) {
            self.worst = Some(candidate);
        }
    }

    /// Whether `value` is past the upper limit, doubt aside.
    pub fn is_over(limits: Limits, value: f64) -> bool {
        limits.most.is_some_and(|most| value > most)
    }

    /// Adds what another check of the same rule has concluded.
    pub fn absorb(&mut self, other: &Self) {
        self.measured += other.measured;
        self.doubtful += other.doubtful;
        self.in_stalls += other.in_stalls;
        self.unproven.absorb(&other.unproven);
        self.breaches.absorb(&other.breaches);
        if let Some(worst) = other.worst {
            self.note(worst);
        }
    }

    /// The limit that goes with the worst measurement.
    pub fn limit(&self) -> Option<(Bound, f64)> {
        let most = self.limits.most.map(|limit| (Bound::AtMost, limit));
        let least = self.limits.least.map(|limit| (Bound::AtLeast, limit));
        self.worst.and_then(|worst| worst.limit).or(most).or(least)
    }

    /// Whether stamps of this resolution could hide a breach altogether.
    pub fn is_finer_than(&self, resolution: f64) -> bool {
        match self.limits.margin().or(self.limit().map(|(_, limit)| limit)) {
            _ if resolution <= GRACE => false,
            Some(margin) if margin > 0.0 => margin < resolution,
            // A limit of zero is kept only by measurements that are clear of it.
            _ => self.worst.is_some_and(|worst| worst.excess() > -resolution),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AT_MOST_550: Limits = Limits { least: None, most: Some(550.0) };

    fn judged(mut check: Check, samples: impl IntoIterator<Item = Sample>) -> Check {
        for sample in samples {
            check.judge(sample, check.limits, None);
        }
        check
    }

    #[test]
    fn a_breach_is_proven_only_beyond_the_doubt() {
        let counts = |value| {
            let sample = Sample { doubt: 16.0, ..Sample::exact(value) };
            let check = judged(Check::new(AT_MOST_550), [sample]);
            (check.doubtful, check.breaches.count)
        };
        assert_eq!([550.0, 551.0, 566.0, 567.0].map(counts), [(0, 0), (1, 0), (1, 0), (0, 1)]);
    }

    #[test]
    fn the_worst_value_goes_with_the_limit_on_its_side() {
        let between = Check::new(Limits { least: Some(90.0), most: Some(110.0) });
        let check = judged(between, [100.0, 115.0, 70.0].map(Sample::exact));
        assert_eq!(
            (check.worst.unwrap().value, check.limit()),
            (70.0, Some((Bound::AtLeast, 90.0)))
        );
        assert_eq!(check.breaches.count, 2);
    }

    #[test]
    fn a_growing_count_is_one_breach_and_a_strict_limit_is_broken_by_reaching_it() {
        let below_3 = Limits { least: None, most: Some(3.0) };
        let strict = Check { is_strict: [false, true], ..Check::new(below_3) };
        let check = judged(strict, [1, 2, 1, 2, 3, 1, 2, 3, 4, 5].map(|n| Sample::count(n, 1)));
        assert_eq!((check.measured, check.breaches.count), (3, 2));
        assert_eq!(check.worst.unwrap().value, 5.0);
    }
}

//! The spread of a duration, in memory that does not grow with the count.

use hdrhistogram::Histogram;
use linetap_wire::Nanos;

use crate::audit::common::Spread;

/// Quantiles are good to one part in a thousand.
const SIGNIFICANT_DIGITS: u8 = 3;

/// Durations wait in a list of this size, so that rare requests need no histogram and frequent
/// ones visit theirs seldom.
const BATCH: usize = 2048;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Distribution {
    waiting: Vec<Nanos>,
    recorded: Option<Recorded>,
}

#[derive(Debug, Clone, PartialEq)]
struct Recorded {
    micros: Histogram<u32>,
    min: Nanos,
    max: Nanos,
}

impl Distribution {
    #[inline]
    pub fn record(&mut self, duration: Nanos) {
        self.waiting.push(duration);
        if self.waiting.len() == BATCH {
            self.settle();
        }
    }

    fn settle(&mut self) {
        for duration in self.waiting.drain(..) {
            let recorded = self.recorded.get_or_insert_with(|| Recorded {
                micros: Histogram::new(SIGNIFICANT_DIGITS).expect("up to five digits are allowed"),
                min: duration,
                max: duration,
            });
            recorded.min = recorded.min.min(duration);
            recorded.max = recorded.max.max(duration);
            recorded
                .micros
                .record(in_micros(duration))
                .expect("the histogram grows to hold any value");
        }
    }

    /// All of several distributions, ready to be read.
    pub fn of_all<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Settled {
        let mut all = Self::default();
        for part in parts {
            part.waiting.iter().for_each(|&duration| all.record(duration));
            match (&mut all.recorded, &part.recorded) {
                (Some(sum), Some(more)) => {
                    sum.micros.add(&more.micros).expect("the histogram grows to hold any value");
                    sum.min = sum.min.min(more.min);
                    sum.max = sum.max.max(more.max);
                }
                (sum @ None, more) => sum.clone_from(more),
                (Some(_), None) => {}
            }
        }
        all.settle();
        Settled(all.recorded)
    }
}

/// Late stamps can make a response time negative; the quantiles count it as zero.
fn in_micros(duration: Nanos) -> u64 {
    u64::try_from(duration.0 / 1_000).unwrap_or(0)
}

pub(crate) struct Settled(Option<Recorded>);

impl Settled {
    pub fn spread(&self) -> Option<Spread> {
        let recorded @ Recorded { micros, min, max } = self.0.as_ref()?;
        let quantile = |share| recorded.millis(micros.value_at_quantile(share));
        Some(Spread {
            count: micros.len(),
            min: min.as_millis_f64(),
            median: quantile(0.5),
            p99: quantile(0.99),
            max: max.as_millis_f64(),
        })
    }

    /// Each value in milliseconds, with how often it came.
    pub fn values(&self) -> impl Iterator<Item = (f64, u64)> {
        self.0.iter().flat_map(|recorded| {
            // The histogram's own iterator would walk all the empty buckets from zero.
            let (micros, [min, max]) =
                (&recorded.micros, [recorded.min, recorded.max].map(in_micros));
            let steps =
                std::iter::successors(Some(min), |&it| Some(micros.next_non_equivalent(it)));
            let steps = steps.take_while(move |&value| value <= max);
            let counted = steps.map(|value| (value, u64::from(micros.count_at(value))));
            counted.filter(|it| it.1 > 0).map(|(value, count)| (recorded.millis(value), count))
        })
    }

    /// Of intervals between polls: the standard deviation of those near the median.
    pub fn jitter(&self) -> Option<f64> {
        let usual = self.spread().map(|it| it.median).filter(|&usual| usual > 0.0)?;
        let values: Vec<_> = self.values().collect();
        let regular = || {
            values.iter().copied().filter(|&(interval, _)| (interval - usual).abs() < usual / 2.0)
        };
        let total = regular().map(|(_, count)| count as f64).sum::<f64>();
        let mean_of = |part: &dyn Fn(f64) -> f64| {
            regular().map(|(interval, count)| part(interval) * count as f64).sum::<f64>() / total
        };
        let mean = mean_of(&|interval| interval);
        let deviation = mean_of(&|interval| (interval - mean).powi(2)).sqrt();
        Some((deviation * 1e3).round() / 1e3)
    }
}

impl Recorded {
    fn millis(&self, in_bucket: u64) -> f64 {
        let middle = self.micros.median_equivalent(in_bucket);
        Nanos::from_micros(middle as i64).clamp(self.min, self.max).as_millis_f64()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(durations: impl IntoIterator<Item = Nanos>) -> Settled {
        let mut halves = [Distribution::default(), Distribution::default()];
        for (duration, turn) in durations.into_iter().zip([0, 1].into_iter().cycle()) {
            halves[turn].record(duration);
        }
        Distribution::of_all(&halves)
    }

    #[test]
    fn extremes_are_exact_and_quantiles_close() {
        let spread =
            settled((1..=1000).map(|ms| Nanos::from_millis(ms) + Nanos(7))).spread().unwrap();
        assert_eq!((spread.count, spread.min, spread.max), (1000, 1.000007, 1000.000007));
        assert!((spread.median - 500.0).abs() < 0.5 && (spread.p99 - 990.0).abs() < 1.0);
    }

    #[test]
    fn a_steady_value_is_its_own_median() {
        assert_eq!(settled([Nanos::from_millis(2000); 3]).spread().unwrap().median, 2000.0);
        assert_eq!(settled([]).spread(), None);
    }

    #[test]
    fn missed_cycles_are_no_jitter() {
        let intervals = [990, 1010, 990, 1010, 3000, 2000, 1600].map(Nanos::from_millis);
        let jitter = settled(intervals).jitter().unwrap();
        assert!((jitter - 10.0).abs() < 0.5, "{jitter}");
    }

    #[test]
    fn absurd_durations_are_held() {
        assert_eq!(settled([Nanos(i64::MIN), Nanos(i64::MAX)]).spread().unwrap().count, 2);
    }
}

//! Finds the pattern in the intervals between the sendings of one poll.

use linetap_wire::Nanos;

/// Fewer intervals show no pattern.
pub const MIN_INTERVALS: usize = 5;

/// A poll is seen to come at most this often in one period.
pub const MAX_PER_PERIOD: usize = 12;

/// So many intervals show a period even if each strays by up to half of it.
const MANY_INTERVALS: usize = 20;

/// How a poll recurs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pattern {
    pub period: Nanos,
    /// More than 1 for a poll that comes at uneven intervals, such as a status word that is read at
    /// both ends of a cycle.
    pub per_period: usize,
}

impl Pattern {
    /// The pattern that these intervals clearly keep. Each may be off by `resolution`.
    pub fn find(intervals: &[Nanos], resolution: Nanos) -> Option<Self> {
        if intervals.len() < MIN_INTERVALS {
            return None;
        }
        let usual = median(intervals);
        let even = (is_steady(intervals, usual, resolution)
            || keeps_beat(intervals, usual, resolution))
        .then_some(Self { period: usual, per_period: 1 });
        // Where the usual intervals fill most of the time, the others are lapses and no pattern.
        let total = |all: bool| {
            let counted = intervals.iter().filter(|&&it| all || is_about(it, usual));
            counted.fold(Nanos::ZERO, |sum, &interval| sum + interval)
        };
        if even.is_some() && total(false) * 2 > total(true) {
            return even;
        }
        let lags = 1..=MAX_PER_PERIOD.min((intervals.len() + 1) / 3);
        let uneven = lags.into_iter().find(|&lag| recurs(intervals, lag, usual, resolution));
        // Odd intervals that follow each other are a change of period.
        let uneven = uneven.filter(|&lag| lag > 1).and_then(|per_period| {
            let sum = |run: &[Nanos]| run.iter().fold(Nanos::ZERO, |sum, &it| sum + it);
            let periods: Vec<_> = intervals.chunks_exact(per_period).map(sum).collect();
            let period = median(&periods);
            is_steady(&periods, period, resolution).then_some(Self { period, per_period })
        });
        uneven.or(even)
    }
}

/// Whether `length` is within half of `usual`.
pub fn is_about(length: Nanos, usual: Nanos) -> bool {
    distance(length, usual) * 2 < usual
}

fn distance(a: Nanos, b: Nanos) -> Nanos {
    (a - b).max(b - a)
}

pub fn median(lengths: &[Nanos]) -> Nanos {
    *lengths.to_vec().select_nth_unstable((lengths.len() - 1) / 2).1
}

/// Whether most are close to `usual`, or nearly all of many are about it.
fn is_steady(lengths: &[Nanos], usual: Nanos, resolution: Nanos) -> bool {
    let tolerance = Nanos(usual.0 / 10) + resolution;
    let close = lengths.iter().filter(|&&it| distance(it, usual) <= tolerance).count();
    let about = || lengths.iter().filter(|&&it| is_about(it, usual)).count();
    usual > resolution
        && (10 * close >= 7 * lengths.len()
            || lengths.len() >= MANY_INTERVALS && 10 * about() >= 9 * lengths.len())
}

/// Whether over half of many are close to `usual`, and nearly all others to a multiple of it, as when
/// a master misses many cycles.
fn keeps_beat(lengths: &[Nanos], usual: Nanos, resolution: Nanos) -> bool {
    let tolerance = Nanos(usual.0 / 10) + resolution;
    if lengths.len() < MANY_INTERVALS || tolerance * 5 > usual {
        return false;
    }
    let close = lengths.iter().filter(|&&it| distance(it, usual) <= tolerance).count();
    let is_on_beat =
        |it: &&Nanos| **it > tolerance && (**it + tolerance).0 % usual.0 <= 2 * tolerance.0;
    20 * close >= 11 * lengths.len()
        && 10 * lengths.iter().filter(is_on_beat).count() >= 9 * lengths.len()
}

/// Whether the intervals that are not about `usual` come again `lag` places later.
fn recurs(intervals: &[Nanos], lag: usize, usual: Nanos, resolution: Nanos) -> bool {
    let pairs = intervals.iter().copied().zip(intervals[lag..].iter().copied());
    let odd = pairs.filter(|&(a, b)| !is_about(a, usual) || !is_about(b, usual));
    let is_alike = |(a, b): (Nanos, Nanos)| {
        distance(a, b) <= Nanos(a.max(b).0 / 4 + usual.0 / 10) + resolution
    };
    let (all, alike) =
        odd.fold((0, 0), |(all, alike), it| (all + 1, alike + u32::from(is_alike(it))));
    alike >= 2 && 10 * alike >= 7 * all
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(millis: impl IntoIterator<Item = i64>) -> Option<(i64, usize)> {
        let intervals: Vec<_> = millis.into_iter().map(Nanos::from_millis).collect();
        let pattern = Pattern::find(&intervals, Nanos::from_millis(1))?;
        Some((pattern.period.0 / 1_000_000, pattern.per_period))
    }

    #[test]
    fn a_poll_may_come_several_times_in_its_period() {
        assert_eq!(found([114, 886].repeat(8)), Some((1000, 2)));
        assert_eq!(found([50, 50, 50, 50, 800].repeat(4)), Some((1000, 5)));
        assert_eq!(found([[114, 886].repeat(8), vec![114, 60_886]].concat()), Some((1000, 2)));
    }

    #[test]
    fn lapses_and_a_change_of_period_are_no_pattern() {
        let once_in_ten = [[1000].repeat(8), vec![2000]].concat();
        assert_eq!(found(once_in_ten.repeat(5)), Some((1000, 1)));
        assert_eq!(found([[1000].repeat(30), [5000].repeat(10)].concat()), Some((1000, 1)));
    }

    #[test]
    fn few_or_scattered_intervals_have_none() {
        assert_eq!(found([1000; 4]), None);
        assert_eq!(found([240, 4553, 480, 12_000, 720, 960, 31_000, 2400, 240, 7000]), None);
    }
}

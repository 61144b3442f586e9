//! Follows one poll through time: its period, and where the master did not keep that.
//!
//! Masters change their schedules, so the pattern is found afresh in each window of intervals.

use linetap_wire::{Nanos, Timestamp};

use super::lapses::{Lapse, Lapses};
use super::pattern::{MAX_PER_PERIOD, MIN_INTERVALS, Pattern, is_about, median};
use crate::audit::common::{Limits, Location};
use crate::audit::measure::cycles::Activity;
use crate::audit::measure::distribution::Distribution;
use crate::audit::measure::lateness::Lateness;
use crate::audit::measure::rules::{Check, Sample};

/// More long periods in a row than this may be a slower schedule, and no lapses.
const LONGEST_RUN: usize = 3;

/// The intervals that are looked at together. The later half stays for the next window.
const WINDOW: usize = 2 * (LONGEST_RUN + 1) * MAX_PER_PERIOD;

/// A poll that stays away for so many periods, while its station gets others, is sent on demand.
const PERIODS_OF_ABSENCE: u64 = 3;

/// The time from one sending of a poll to the next, and what happened in it.
#[derive(Debug, Clone, Copy)]
pub struct Interval {
    pub length: Nanos,
    /// The later sending.
    pub end: Location,
    /// What the line did meanwhile.
    pub activity: Activity,
    /// The longest part of it in which the station got no poll of any kind.
    pub unpolled: Nanos,
    /// How late the stamp of the later sending may be.
    pub lateness: Nanos,
}

impl Interval {
    fn followed_by(self, later: Self) -> Self {
        Self {
            length: self.length + later.length,
            activity: self.activity + later.activity,
            unpolled: self.unpolled.max(later.unpolled),
            ..later
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Rhythm {
    resolution: Nanos,
    window: Vec<Interval>,
    /// How many of the window's intervals have been judged.
    judged: usize,
    /// Intervals that ended in a stall of the recorder, joined, with their count.
    unplaced: Option<(Interval, usize)>,
    began_in_stall: bool,
    /// The first and the last sending.
    pub span: Option<(Timestamp, Timestamp)>,
    /// Whole periods where there is a pattern, and else the intervals as they are.
    pub periods: Distribution,
    /// Known once the line has ended.
    pub median_period: Option<Nanos>,
    /// Each period against the site's period.
    pub site_check: Check,
    /// The pattern of the last window that had one.
    pub pattern: Option<Pattern>,
    intervals_in_pattern: u64,
    intervals_in_none: u64,
    /// The longest interval within a period that was kept.
    pub longest_usual_interval: Nanos,
    /// The shortest and the longest period that the master has kept for a while.
    pub kept_periods: Option<(Nanos, Nanos)>,
    pub lapses: Lapses,
    /// The poll has stayed away for a while, though its station got others.
    pub was_absent: bool,
    /// The line goes on after the report, so the next sending may make up for a late one.
    pub expects_more: bool,
}

impl Rhythm {
    pub fn new(resolution: Nanos, site_limits: Limits) -> Self {
        Self { resolution, site_check: Check::new(site_limits), ..Self::default() }
    }

    /// Takes a sending, and the interval that it ends if that could be measured.
    pub fn add(&mut self, time: Timestamp, interval: Option<Interval>, lateness: Lateness) {
        self.span.get_or_insert((time, time)).1 = time;
        let is_stalled = lateness.is_stalled();
        let Some(interval) = interval.filter(|_| !self.began_in_stall) else {
            self.began_in_stall = is_stalled;
            self.unplaced = None;
            return;
        };
        if !is_stalled && self.unplaced.is_none() {
            return self.push(interval);
        }
        let (joined, count) = match self.unplaced {
            Some((earlier, count)) => (earlier.followed_by(interval), count + 1),
            None => (interval, 1),
        };
        self.unplaced = Some((joined, count));
        if !is_stalled || count == WINDOW {
            self.place_evenly();
        }
    }

    /// A stall hides when the sendings in it were made, but not how many there were.
    fn place_evenly(&mut self) {
        let Some((joined, count)) = self.unplaced.take() else { return };
        let length = Nanos(joined.length.0 / count as i64);
        let share = Interval {
            length,
            activity: joined.activity.share(count),
            unpolled: joined.unpolled.min(length),
            lateness: Nanos::ZERO,
            ..joined
        };
        (0..count).for_each(|_| self.push(share));
    }

    fn push(&mut self, interval: Interval) {
        self.window.push(interval);
        if self.window.len() == WINDOW {
            self.judge_window(LONGEST_RUN);
            self.window.drain(..WINDOW / 2);
            self.judged -= WINDOW / 2;
        }
    }

    /// Judges what is left, at the end of the line.
    pub fn finish(&mut self) {
        self.judge_window(0);
        self.window = Vec::new();
        self.site_check.conclude();
        let spread = Distribution::of_all([&self.periods]).spread();
        self.median_period = spread.map(|spread| Nanos::from_millis_f64(spread.median));
    }

    /// Whether the poll has kept a pattern for most of its time.
    pub fn is_steady(&self) -> bool {
        self.intervals_in_pattern > self.intervals_in_none
    }

    /// Whether it has come often enough to show a pattern, and has none.
    pub fn is_irregular(&self) -> bool {
        !self.is_steady() && self.intervals_in_none >= MIN_INTERVALS as u64
    }

    /// Judges the window's periods but for the last few, which wait for what follows them.
    fn judge_window(&mut self, waiting: usize) {
        let lengths: Vec<_> = self.window.iter().map(|interval| interval.length).collect();
        let pattern = Pattern::find(&lengths, self.resolution);
        let per_period = pattern.map_or(1, |pattern| pattern.per_period);
        let skipped = self.judged % per_period;
        let runs = || self.window[skipped..].chunks_exact(per_period);
        let joined = |run: &[Interval]| run.iter().copied().reduce(Interval::followed_by);
        let periods: Vec<_> = runs().filter_map(joined).collect();
        let usual = pattern.and_then(|pattern| Usual::of(&periods, pattern.period));
        if let Some(usual) = usual {
            let kept = runs().zip(&periods).filter(|(_, it)| is_about(it.length, usual.period));
            let longest = kept.flat_map(|(run, _)| run).map(|interval| interval.length).max();
            self.note_kept(usual.period, longest.unwrap_or_default());
            self.pattern = pattern;
        }
        for place in self.judged / per_period..periods.len() - waiting {
            self.judge_period(&periods, place, usual);
            self.judged += per_period;
            match usual {
                Some(_) => self.intervals_in_pattern += per_period as u64,
                None => self.intervals_in_none += 1,
            }
        }
    }

    fn note_kept(&mut self, period: Nanos, longest_interval: Nanos) {
        let (shortest, longest) = self.kept_periods.unwrap_or((period, period));
        self.kept_periods = Some((shortest.min(period), longest.max(period)));
        self.longest_usual_interval = self.longest_usual_interval.max(longest_interval);
    }

    fn judge_period(&mut self, periods: &[Interval], place: usize, usual: Option<Usual>) {
        self.judge_against_site(periods, place);
        let Interval { length, end, unpolled, .. } = periods[place];
        if let Some(slower) = usual.and_then(|usual| usual.slower_period_at(periods, place)) {
            self.note_kept(slower, slower);
            return self.periods.record(length);
        }
        let missed = usual.map_or(0, |usual| {
            let after_last = if self.expects_more { Nanos::ZERO } else { usual.period };
            let next = periods.get(place + 1).map_or(after_last, |next| next.length);
            // Sendings that follow at once make up for as many that seem missing.
            let is_at_once = |it: &&Interval| it.length * 4 < usual.period;
            let caught_up = periods[place + 1..].iter().take_while(is_at_once).skip(1).count();
            let next = next - usual.period * caught_up;
            usual.missed_in(&periods[place], next, self.resolution)
        });
        if let (Some(usual), 1..) = (usual, missed) {
            let missing = usual.period * missed as usize;
            if unpolled < usual.unpolled + Nanos(missing.0 / 5 * 3) {
                self.was_absent |= missed >= PERIODS_OF_ABSENCE;
                return;
            }
            let is_skip = usual.is_outrun_in(&periods[place]);
            self.lapses.add(Lapse { length, end, missed, is_skip });
        }
        self.periods.record(length);
    }

    fn judge_against_site(&mut self, periods: &[Interval], place: usize) {
        let limits @ Limits { least: Some(least), most: Some(most) } = self.site_check.limits
        else {
            return;
        };
        // A late stamp makes one period longer, and the next shorter by as much.
        let lateness_between = |first: usize| match periods.get(first..=first + 1) {
            Some([earlier, later]) => {
                let mean = (earlier.length + later.length).as_millis_f64() / 2.0;
                if (least..=most).contains(&mean) { earlier.lateness } else { Nanos::ZERO }
            }
            _ => periods[first].lateness,
        };
        let period = periods[place];
        let before = place.checked_sub(1).map_or(period.lateness, lateness_between);
        let sample = Sample {
            doubt: self.resolution.as_millis_f64(),
            lateness: [before, lateness_between(place)].map(|it| it.as_millis_f64()),
            ..Sample::exact(period.length.as_millis_f64())
        };
        self.site_check.judge(sample, limits, Some(period.end));
    }
}

/// The most that happens in a period that is kept.
#[derive(Debug, Clone, Copy)]
struct Usual {
    period: Nanos,
    longest: Nanos,
    activity: Activity,
    fewest_requests: u64,
    unpolled: Nanos,
}

impl Usual {
    fn of(periods: &[Interval], period: Nanos) -> Option<Self> {
        let kept = periods.iter().filter(|it| is_about(it.length, period));
        let alone = |it: &Interval| Self {
            period,
            longest: it.length,
            activity: it.activity,
            fewest_requests: it.activity.requests,
            unpolled: it.unpolled,
        };
        kept.map(alone).reduce(|a, b| Self {
            period,
            longest: a.longest.max(b.longest),
            activity: a.activity.most(b.activity),
            fewest_requests: a.fewest_requests.min(b.fewest_requests),
            unpolled: a.unpolled.max(b.unpolled),
        })
    }

    /// Whether other polls went round more often in this period than they usually do.
    fn is_outrun_in(self, period: &Interval) -> bool {
        period.activity.cycles > self.activity.cycles
    }

    fn is_long(self, period: &Interval) -> bool {
        period.length > self.period && !is_about(period.length, self.period)
    }

    /// The slower period that the master keeps at `place`, if it does. A run of long periods is
    /// only a spell of lapses if the usual ones come back, and take more of the time.
    fn slower_period_at(self, periods: &[Interval], place: usize) -> Option<Nanos> {
        let is_long = |period: &&Interval| self.is_long(period);
        let after =
            Some(periods[place..].iter().take_while(is_long).count()).filter(|&it| it > 0)?;
        let before = periods[..place].iter().rev().take_while(is_long).count();
        let run = &periods[place - before..place + after];
        let total =
            |periods: &[Interval]| periods.iter().fold(Nanos::ZERO, |sum, it| sum + it.length);
        let is_a_spell =
            before < place && place + after < periods.len() && total(run) * 2 < total(periods);
        let lengths = || run.iter().map(|period| period.length).collect::<Vec<_>>();
        (run.len() > LONGEST_RUN && !is_a_spell).then(|| median(&lengths()))
    }

    /// How many sendings are missing from `this` period. `next` is the length of the one after it.
    fn missed_in(self, this: &Interval, next: Nanos, resolution: Nanos) -> u64 {
        if !self.is_long(this) {
            return 0;
        }
        // A sending is only late if the next one makes up for it, or if the master was busy with
        // more requests or slower replies than usual.
        let mut excused = if is_about(next, self.period) {
            Nanos::ZERO
        } else {
            (self.period - next).max(Nanos::ZERO)
        };
        if !self.is_outrun_in(this) {
            let extra = this.activity.requests.saturating_sub(self.activity.requests);
            let turn = Nanos(self.period.0 / self.fewest_requests.max(1) as i64);
            let longer = (this.activity.work - self.activity.work).max(Nanos::ZERO);
            excused = excused + turn * extra as usize + longer;
        }
        let length = this.length - excused;
        if length < self.longest + Nanos(self.period.0 / 2) + resolution + this.lateness {
            return 0;
        }
        // A cycle that a timeout stretches is late, and not yet missed.
        ((length + Nanos(self.period.0 / 4)).0 / self.period.0 - 1).max(0) as u64
    }
}

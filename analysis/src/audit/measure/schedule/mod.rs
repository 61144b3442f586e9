//! The schedule by which a master polls one station.
//!
//! Real masters have more than one period: fast and slow groups, a status word that is read several
//! times in a cycle, blocks in turn, reads on demand, and requests that are regrouped all the time.
//! So each poll has a [`Rhythm`] of its own, and one more follows all of a station's polls together.

mod lapses;
mod pattern;
mod rhythm;

use linetap_wire::{Nanos, Timestamp};

use super::cycles::{Activity, PollTiming};
use super::rules::{Check, RowContext, Sample};
use crate::audit::common::{Limits, Location};
use rhythm::Interval;

pub(crate) use lapses::{Lapse, Lapses, recurrence};
pub(crate) use rhythm::Rhythm;

/// A station remembers at most this many of the times for which it was not polled.
const MAX_BREAKS: usize = 64;

/// Periods that differ by less than this factor are one group's.
pub(crate) const SAME_PERIOD: f64 = 1.25;

#[derive(Debug, Clone)]
pub(crate) struct Schedule {
    resolution: Nanos,
    /// From one poll of any kind to the next.
    pub any_poll: Rhythm,
    /// The last of these, with what the line had done by then.
    last_poll: Option<(Location, Activity)>,
    /// The times for which the station was not polled, each by its end and its length. Only those
    /// are kept that no later one has outlasted.
    breaks: Vec<(Timestamp, Nanos)>,
}

impl Schedule {
    pub fn new(resolution: Nanos, site_limits: Limits) -> Self {
        let any_poll = Rhythm::new(resolution, site_limits);
        Self { resolution, any_poll, last_poll: None, breaks: Vec::new() }
    }

    /// A rhythm for a new poll of this station.
    pub fn new_rhythm(&self) -> Rhythm {
        Rhythm::new(self.resolution, self.site_limits())
    }

    fn site_limits(&self) -> Limits {
        self.any_poll.site_check.limits
    }

    /// The station's last poll, unless a hole has come since.
    pub fn last_poll(&self) -> Option<Location> {
        self.last_poll.map(|(location, _)| location)
    }

    pub fn interrupt(&mut self) {
        self.last_poll = None;
        self.breaks.clear();
    }

    /// Takes a regular sending of the poll that has this `rhythm`. With `has_other_polls` false,
    /// the rhythm of all polls would only be a copy of it.
    ///
    /// Returns whether the station has gone without a poll for longer than the site allows.
    pub fn add(
        &mut self,
        rhythm: &mut Rhythm,
        found: &PollTiming,
        at: &RowContext<'_>,
        has_other_polls: bool,
    ) -> bool {
        let earlier = self.last_poll.replace((at.location, found.total));
        let Some(now) = at.location.time else { return false };
        let interval = |length, activity, unpolled| Interval {
            length,
            end: at.location,
            activity,
            unpolled,
            lateness: at.lateness.start,
        };
        let since_any = earlier.and_then(|(location, then)| {
            let length = (now - location.time?).max(Nanos::ZERO);
            Some(interval(length, found.total - then, length))
        });
        if let Some(since_any) = since_any {
            self.add_break(now, since_any.length);
        }
        if has_other_polls {
            self.any_poll.add(now, since_any, at.lateness);
        }
        let since_same = found.interval.map(|length| {
            let within = self.breaks.iter().rev().take_while(|(end, _)| *end > now - length);
            interval(length, found.meanwhile, within.last().map_or(length, |longest| longest.1))
        });
        rhythm.add(now, since_same, at.lateness);
        let unpolled = since_any.map(|it| it.length - self.resolution - at.lateness.start);
        unpolled.is_some_and(|it| Check::is_over(self.site_limits(), it.as_millis_f64()))
    }

    fn add_break(&mut self, end: Timestamp, length: Nanos) {
        while self.breaks.pop_if(|earlier| earlier.1 <= length).is_some() {}
        if self.breaks.len() == MAX_BREAKS {
            self.breaks.remove(0);
        }
        self.breaks.push((end, length));
    }

    pub fn finish(&mut self) {
        self.any_poll.finish();
    }

    /// Whether a poll belongs to the master's standing schedule, and is not sent on demand. Such a
    /// poll is there from the first request on the line, or for most of the time, and stays for
    /// as long as its station is polled. `traffic` spans the line's requests.
    pub fn is_standing(&self, rhythm: &Rhythm, traffic: (Timestamp, Timestamp)) -> bool {
        let (Some((first, last)), Some(period)) = (rhythm.span, rhythm.median_period) else {
            return false;
        };
        let kept = last - first - rhythm.lapses.skipped_time;
        let is_from_start = first - traffic.0 <= period * 2;
        let has_ended_early = self
            .last_poll()
            .and_then(|location| location.time)
            .is_some_and(|polled| polled - last > period * 3);
        !rhythm.was_absent
            && !has_ended_early
            && (is_from_start || kept * 2 > traffic.1 - traffic.0)
    }

    /// The rhythms that make the station's period: those of its standing polls; else that of all
    /// its polls together, if the master regroups them but keeps a beat; else whatever there is.
    pub fn pacemakers<'a>(
        &'a self,
        polls: Vec<&'a Rhythm>,
        traffic: (Timestamp, Timestamp),
    ) -> Vec<&'a Rhythm> {
        let is_sure = |it: &&Rhythm| !it.is_irregular() && self.is_standing(it, traffic);
        let standing: Vec<_> = polls.iter().copied().filter(is_sure).collect();
        let is_regrouped = standing.is_empty() || polls.iter().any(|it| it.is_irregular());
        if !is_regrouped || standing.iter().any(|it| it.is_steady()) {
            standing
        } else if self.any_poll.is_steady() {
            vec![&self.any_poll]
        } else {
            polls
        }
    }

    /// The check of the site's period, if it has one for this station.
    ///
    /// The site means the group of polls whose period is nearest to it. Where blocks are read in
    /// turn, that is all polls together. A station that is no longer polled at `end` breaks it too.
    pub fn site_check(&self, pacemakers: &[&Rhythm], end: Option<Timestamp>) -> Option<Check> {
        let limits @ Limits { least: Some(least), most: Some(most) } = self.site_limits() else {
            return None;
        };
        let factor = |a: f64, b: f64| (a / b).max(b / a);
        let period_of = |rhythm: &Rhythm| rhythm.median_period.map(Nanos::as_millis_f64);
        let misfit = |period: f64| factor(period, (least + most) / 2.0);
        let periods: Vec<_> =
            pacemakers.iter().filter_map(|&it| Some((it, period_of(it)?))).collect();
        let nearest =
            periods.iter().map(|it| it.1).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
        let together = period_of(&self.any_poll).filter(|_| self.any_poll.is_steady());

        let mut check = Check::new(limits);
        if together.zip(nearest).is_some_and(|(all, one)| misfit(all) * SAME_PERIOD < misfit(one)) {
            check.absorb(&self.any_poll.site_check);
        } else if let Some(nearest) = nearest {
            let group =
                periods.iter().filter(|it| it.1 == nearest || factor(it.1, nearest) < SAME_PERIOD);
            group.for_each(|(rhythm, _)| check.absorb(&rhythm.site_check));
        }
        let unpolled = self.last_poll().and_then(|last| Some((end? - last.time?).as_millis_f64()));
        if let Some(unpolled) = unpolled.filter(|&time| check.measured > 0 && time > 2.0 * most) {
            check.judge(Sample::exact(unpolled), limits, self.last_poll());
        }
        Some(check)
    }
}

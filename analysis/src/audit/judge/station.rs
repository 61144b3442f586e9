//! Turns what has been gathered about a station into its report.

use linetap_dissectors::Setup;
use linetap_wire::{Nanos, Timestamp};

use crate::audit::measure::distribution::Distribution;
use crate::audit::measure::line::LineAudit;
use crate::audit::measure::rules::Check;
use crate::audit::measure::schedule::{Lapses, Rhythm};
use crate::audit::measure::station::{PollStats, Station};
use crate::audit::report::{PollReport, Recurrence, StationReport, Timing};

/// A pause between two bursts of a station's polls is shorter than so many of their intervals.
const LONGEST_PAUSE: u64 = 5;

/// A station whose line has ended.
#[derive(Clone, Copy)]
pub(super) struct FinishedStation<'a> {
    pub station: &'a Station,
    /// From the line's first poll to its last.
    pub polling: (Timestamp, Timestamp),
}

impl<'a> FinishedStation<'a> {
    /// Returns all stations of a line that has ended.
    pub fn all_of(line: &'a LineAudit) -> impl Iterator<Item = Self> {
        let polling = line.polling.unwrap_or((Timestamp(0), Timestamp(0)));
        line.stations.all.iter().map(move |station| Self { station, polling })
    }

    /// The rhythms that make the station's period. If it gets the link's own poll, that alone does.
    fn pacemakers(self) -> Vec<&'a Rhythm> {
        let all = &self.station.stats;
        if let Some(link) = all.iter().find(|stats| stats.is_link()) {
            return vec![&link.rhythm];
        }
        let polls = all.iter().map(|stats| &stats.rhythm).collect();
        self.station.schedule.pacemakers(polls, self.polling)
    }

    /// Whether the master clearly keeps this rhythm, so that it can be held to it.
    fn is_kept(self, rhythm: &Rhythm) -> bool {
        // The polls that have no figures of their own share slot 0, whose intervals are a mixture.
        let is_mixture = std::ptr::eq(rhythm, &self.station.stats[0].rhythm);
        !is_mixture && rhythm.is_steady() && self.station.schedule.is_standing(rhythm, self.polling)
    }

    /// The lapses of a rhythm, if they count as missed cycles.
    fn lapses_of(self, rhythm: &'a Rhythm) -> Option<&'a Lapses> {
        // All polls together come in bursts, and a pause between two bursts looks like a short skip.
        let is_pause = std::ptr::eq(rhythm, &self.station.schedule.any_poll)
            && rhythm
                .lapses
                .first
                .iter()
                .all(|lapse| lapse.is_skip && lapse.missed < LONGEST_PAUSE);
        Some(&rhythm.lapses)
            .filter(|lapses| self.is_kept(rhythm) && !lapses.are_planned() && !is_pause)
    }

    /// The longest time that the schedule leaves between two polls of this station.
    pub fn poll_interval(self) -> Option<Nanos> {
        let mut rhythms = self.pacemakers();
        // Blocks that are read in turn leave less time between them than any one of them does.
        let mut polls = self.station.stats[1..].iter().map(|stats| &stats.rhythm);
        if polls.all(|poll| self.is_kept(poll)) {
            rhythms.push(&self.station.schedule.any_poll);
        }
        let kept = rhythms.into_iter().filter(|rhythm| self.is_kept(rhythm));
        kept.map(|rhythm| rhythm.longest_usual_interval).min()
    }

    pub fn site_check(self, end: Option<Timestamp>) -> Option<Check> {
        self.station.schedule.site_check(&self.pacemakers(), end)
    }

    pub fn report(self, name: Option<String>, setup: &Setup) -> StationReport {
        let (station, pacemakers) = (self.station, self.pacemakers());
        let all: Vec<_> = station.stats.iter().collect();
        let mut timing = self.timing(&all, &pacemakers);
        if timing.poll_period_ms.is_none() {
            let intervals = Distribution::of_all([&station.any_link_intervals]);
            timing.poll_period_ms = intervals.spread();
            timing.jitter_ms = intervals.jitter();
        }
        let lapses =
            pacemakers.iter().filter_map(|&it| Some((self.lapses_of(it)?, it.median_period?)));
        let worst = lapses.filter(|it| it.0.missed > 0).max_by_key(|it| it.0.missed);
        StationReport {
            station: station.id.map(|id| id.address),
            group: station.id.and_then(|id| id.group),
            name,
            counts: station.stats.iter().map(|stats| stats.counts).sum(),
            timing,
            timed_out_ms: station.lost.as_millis_f64(),
            outage_count: station.outage_count,
            dead_s: station.dead_time.as_millis_f64() / 1e3,
            outages: station.outages.clone(),
            polls: all.iter().filter_map(|stats| self.poll_report(stats, setup)).collect(),
            last_poll: station.schedule.last_poll(),
            poll_interval: self.poll_interval(),
            lapses: worst.map(|(lapses, period)| (lapses.clone(), period)),
            changed_period: pacemakers.iter().filter(|it| self.is_kept(it)).find_map(|it| {
                it.kept_periods.filter(|&(shortest, longest)| longest * 4 > shortest * 7)
            }),
            first_ignored: station.ignored.first.first().copied(),
            ambiguous: station.ambiguous.clone(),
        }
    }

    /// Returns the report on a poll, or `None` for what is no poll or has come only once.
    fn poll_report(self, stats: &'a PollStats, setup: &Setup) -> Option<PollReport> {
        let poll =
            stats.poll.as_ref().filter(|_| stats.counts.requests > stats.counts.retries + 1)?;
        let rhythm = &stats.rhythm;
        let recurrence = match rhythm.is_steady() {
            true if self.is_kept(rhythm) => Some(Recurrence::Periodic),
            true => Some(Recurrence::OnDemand),
            false => rhythm.is_irregular().then_some(Recurrence::Irregular),
        };
        let pattern = rhythm.pattern.filter(|_| rhythm.is_steady());
        Some(PollReport {
            message: poll.message.map(|id| setup.protocol.message_name(id).to_owned()),
            asks: setup.subject_of(&poll.bytes),
            first_frame: poll.frame,
            recurrence,
            per_period: pattern.map(|pattern| pattern.per_period as u64),
            counts: stats.counts,
            timing: self.timing(&[stats], &[rhythm]),
            is_link: poll.is_link,
        })
    }

    /// Returns the timing of some polls together. The jitter and the missed cycles are those of the
    /// worst, since polls may have different periods.
    fn timing(self, polls: &[&PollStats], rhythms: &[&'a Rhythm]) -> Timing {
        let with_period = rhythms.iter().filter(|rhythm| !rhythm.is_irregular());
        let jitters = with_period.filter_map(|it| Distribution::of_all([&it.periods]).jitter());
        let lapses = rhythms.iter().filter_map(|&rhythm| self.lapses_of(rhythm));
        Timing {
            response_ms: Distribution::of_all(polls.iter().map(|it| &it.responses)).spread(),
            poll_period_ms: Distribution::of_all(rhythms.iter().map(|it| &it.periods)).spread(),
            jitter_ms: jitters.reduce(f64::max),
            missed_cycles: lapses.map(|lapses| lapses.missed).max().unwrap_or(0),
        }
    }
}

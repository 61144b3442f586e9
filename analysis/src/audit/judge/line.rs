//! Turns what has been gathered about a line into its report.

use linetap_dissectors::ir::Figure;
use linetap_dissectors::{Formulas, Origin};
use linetap_wire::{Nanos, Timestamp};

use super::distribution::Distribution;
use super::doubt::Trust;
use super::evidence::{Evidence, Spot};
use super::findings::{findings, health};
use super::line::LineAudit;
use super::rules::{Check, Limits, Sample, Sight, site_rule};
use super::schedule::SAME_PERIOD;
use super::silences::{Due, Outages};
use super::station_report::Finished;
use super::{
    LineReport, LineSilence, Moment, PollGroup, Recurrence, RuleReport, StationReport, Unanswered,
};
use crate::LineEnd;
use crate::site::LineSite;

/// The last request is unanswered if the recording goes on in silence for at least this long.
const LEAST_WAIT_AT_THE_END: Nanos = Nanos::from_millis(5_000);

/// A tap that listens for this long would have heard the rest of a frame, or the start of one.
const LISTENING_ON: Nanos = Nanos::from_millis(1_000);

/// The report of a line on which the tap heard nothing, unless it hardly listened.
pub(super) fn silent_line(end: &LineEnd, site: &LineSite) -> Option<LineReport> {
    let recorded = Some(end.listening.duration()).filter(|&it| it > LISTENING_ON)?;
    let mut report = LineReport {
        start: end.listening.from().map(Moment),
        end: end.listening.until().map(Moment),
        duration_s: Some(seconds(recorded)),
        ..LineReport::blank(end.info.name.clone(), end.source.name.clone())
    };
    if let Some(period) = site.station_period(None) {
        let mut check = Check::new(Limits::around(period));
        judge_silence(&mut check, recorded, None);
        report.rules.push(site_rule(check, Sight::of_silence(), site.period_source()));
    }
    Some(concluded(report))
}

fn concluded(mut report: LineReport) -> LineReport {
    report.findings = findings(&report);
    report.health = health(&report.findings);
    report
}

fn seconds(time: Nanos) -> f64 {
    time.0 as f64 / 1e9
}

/// A silence that no poll ends breaks the site's period once it is twice the longest interval.
fn judge_silence(check: &mut Check, length: Nanos, spot: Option<Spot>) {
    if Check::is_over(check.limits, length.as_millis_f64() / 2.0) {
        check.judge(Sample::exact(length.as_millis_f64()), check.limits, spot);
    }
}

impl LineAudit {
    /// `line_end` tells what was recorded beyond the rows, if that is known.
    pub fn into_report(mut self, line_end: Option<&LineEnd>) -> LineReport {
        let listening = line_end.map(|end| &end.listening);
        let at_edges = self.silences.finish(listening.map_or(&[], |it| it.periods()));
        self.load.total.all = self.load.total.all + at_edges;
        let until = self.silences.recorded_until();
        let ignored = self.finish_exchanges(until);
        let span = self.span.map(|(start, end)| {
            let from = listening.and_then(|it| it.from());
            (from.map_or(start, |from| from.min(start)), until.map_or(end, |until| until.max(end)))
        });

        let stations = self.station_reports();
        let cycle_ms = usual_period(&stations);
        let poll_interval = stations.iter().filter_map(|station| station.poll_interval).min();
        let due = match (poll_interval, cycle_ms) {
            (Some(interval), _) => Due::Within(interval),
            (None, None) if self.polling.is_some() => Due::Unknown,
            (None, cycle) => Due::Roughly(Nanos::from_millis_f64(cycle.unwrap_or_default())),
        };
        let spent = self.load.total;
        let outages = self.silences.outages(due, spent.all, self.counts.requests);
        let unmarked_drops = listening.map_or(0, |it| it.unmarked_drops);
        let sight = self.sight(unmarked_drops);
        let site_rule = self.site_rule(sight, until, &outages);
        let formulas =
            Formulas::new(&self.setup, |figure| self.figure(figure, &stations, cycle_ms));
        let (settings, settings_origin) = self.settings().unzip();
        let responses = self.stations.iter().flat_map(|it| &it.records).map(|it| &it.responses);
        let response_ms = Distribution::of_all(responses).spread();
        let (unanswered_by_node, pending) = self.unanswered();
        if let Some(history) = &mut self.history {
            history.finish(&self.stations);
        }

        let spec = self.setup.protocol.spec();
        let mut rules = self.rules.into_reports(&formulas, sight, until);
        rules.extend(site_rule);
        let other_protocol = line_end.and_then(|end| end.other_protocol.as_ref()).map(|other| {
            (
                other.protocol.clone(),
                Spot { frame: other.first_frame, time: other.time, station: None },
            )
        });
        concluded(LineReport {
            protocol: spec.id.clone(),
            settings,
            settings_origin,
            frames: self.frames,
            start: span.map(|(start, _)| Moment(start)),
            end: span.map(|(_, end)| Moment(end)),
            duration_s: span.map(|_| seconds(spent.all.max(Nanos::ZERO))),
            resolution_ms: sight.resolution,
            idle_share: spent.idle_share(),
            timed_out_ms: span.map(|_| spent.lost.as_millis_f64()),
            timed_out_share: (spent.all > Nanos::ZERO)
                .then(|| spent.lost.0 as f64 / spent.all.0 as f64),
            cycle_ms,
            schedule: poll_groups(&stations),
            silences: line_silences(&outages),
            dropped_packets: listening.map_or(0, |it| it.dropped),
            counts: self.counts,
            response_ms,
            anomalies: self.anomalies,
            unanswered: unanswered_by_node.iter().map(|node| node.count).sum(),
            unanswered_by_node,
            stations,
            stations_left_out: self.stations_left_out,
            polls_left_out: self.polls_left_out,
            rules,
            protocol_title: spec.title.clone(),
            ignored,
            symptoms: self.symptoms.found,
            noise_bytes: self.symptoms.noise_total,
            retries: self.symptoms.retries,
            outages,
            traffic_end: self.end,
            unmarked_drops,
            pending,
            other_protocol,
            history: self.history,
            ..LineReport::blank(self.setup.line.name.clone(), self.source.name.clone())
        })
    }

    /// Settles all that was open when the recording ended, at `until`. Returns the requests that
    /// drew nothing, but for those to stations that are told of as dead.
    fn finish_exchanges(&mut self, until: Option<Timestamp>) -> Evidence {
        self.requests.end_timeouts(&mut self.rules);
        self.answers.interrupt(self.frames, until, self.load.last_cycle);
        let has_listened_on =
            until.zip(self.end).is_some_and(|(until, end)| until - end > LISTENING_ON);
        self.symptoms.finish(has_listened_on);
        let mut ignored = std::mem::take(&mut self.unplaced_losses);
        let patience = LEAST_WAIT_AT_THE_END.max(self.usual_timeout.unwrap_or_default() * 2);
        until
            .and_then(|until| self.requests.left_open(until, patience))
            .into_iter()
            .for_each(|it| ignored.add(it));
        for station in &mut self.stations {
            station.finish(until);
            if station.has_replied {
                ignored.absorb(&station.ignored);
            }
        }
        ignored
    }

    fn finished_stations(&self) -> impl Iterator<Item = Finished<'_>> {
        let polling = self.polling.unwrap_or((Timestamp(0), Timestamp(0)));
        self.stations.iter().map(move |station| Finished { station, polling })
    }

    fn station_reports(&self) -> Vec<StationReport> {
        let report = |it: Finished<'_>| {
            it.report(
                it.station.id.and_then(|id| self.site.station_name(id)).map(str::to_owned),
                &self.setup,
            )
        };
        let mut reports: Vec<_> = self.finished_stations().map(report).collect();
        reports.sort_unstable_by_key(StationReport::id);
        reports
    }

    /// The nodes that owe answers, and the requests that may be the first that a node ignores.
    fn unanswered(&self) -> (Vec<Unanswered>, Evidence) {
        let (mut nodes, mut pending) = (Vec::new(), Evidence::default());
        for (&node, answers) in &self.answers.by_node {
            if answers.unanswered.count > 0 {
                nodes.push(Unanswered {
                    node,
                    name: node.and_then(|node| self.site.node_name(node)).map(str::to_owned),
                    count: answers.unanswered.count,
                    writes: answers.unanswered_writes,
                    answered: answers.answered,
                    requests: answers.unanswered.clone(),
                });
            } else if answers.answered == 0 {
                pending.absorb(&answers.pending);
            }
        }
        (nodes, pending)
    }

    fn sight(&self, dropped: u64) -> Sight {
        Sight {
            resolution: self.setup.resolution.map(Nanos::as_millis_f64),
            is_tunnelled: self.setup.line.tunnelled,
            has_two_wires: self.setup.master.is_some(),
            sees_inside_frames: self.gaps.sees_inside_frames,
            unsteadiness: self.gaps.unsteadiness,
            knows_settings: self.trust == Trust::Full,
            dropped,
        }
    }

    fn site_rule(
        &self,
        sight: Sight,
        until: Option<Timestamp>,
        outages: &Outages,
    ) -> Option<RuleReport> {
        let mut checks = self.finished_stations().filter_map(|station| station.site_check(until));
        let of_line = || Some(Check::new(Limits::around(self.site.station_period(None)?)));
        let mut all = checks.next().or_else(of_line)?;
        checks.for_each(|check| all.absorb(&check));
        // No interval between two polls spans a silence at the start, or beside a hole.
        for silence in outages.silences.iter().filter(|it| Some(it.until) != until) {
            if silence.after.is_none() || silence.before.is_none() {
                judge_silence(&mut all, silence.length(), silence.after.or(silence.before));
            }
        }
        // A station's own check tells of a silence at the end, but only if it was polled twice.
        if let (0, Some((until, end))) = (all.measured, until.zip(self.end)) {
            judge_silence(&mut all, until - end, None);
        }
        Some(site_rule(all, sight, self.site.period_source()))
    }

    fn figure(
        &self,
        figure: Figure,
        stations: &[StationReport],
        period: Option<f64>,
    ) -> Option<f64> {
        let (spent, sound) = (self.load.total, self.load.sound);
        let in_a_cycle = |time: Nanos| {
            let mean = (time > Nanos::ZERO)
                .then(|| time.as_millis_f64() / self.load.sound_cycles as f64)?;
            // The two are averaged differently, which must not make a full line look overfull.
            Some(mean.min(period?))
        };
        match figure {
            Figure::Stations => {
                Some(stations.iter().filter(|it| it.counts.requests > 0).count() as f64)
            }
            // Advice that rests on one period would harm the stations that have another.
            Figure::Period => {
                period.filter(|&usual| live_periods(stations).all(|it| it < 2.0 * usual))
            }
            Figure::SitePeriod => {
                self.site.station_period(None).map(|(period, _)| period.as_millis_f64())
            }
            Figure::WireTime => in_a_cycle(sound.busy),
            Figure::ExchangeTime => in_a_cycle(sound.busy + sound.responding),
            Figure::Idle => self.load.sound_idle_share(),
            Figure::Spare => spent.share_of(spent.busy + spent.lost).map(|used| 1.0 - used),
        }
    }

    /// The settings and where they come from, unless nothing depends on them.
    fn settings(&self) -> Option<(String, &'static str)> {
        let setup = &self.setup;
        let origin = match setup.settings_origin {
            Origin::Given => "given",
            Origin::Recorded => "recorded",
            Origin::Inferred => "inferred",
            Origin::Assumed if setup.resolution.is_some() && setup.char_time > Nanos::ZERO => {
                "assumed"
            }
            Origin::Assumed => return None,
        };
        Some((setup.settings.to_string(), origin))
    }
}

/// The periods of the stations that reply, or of all if none does.
fn live_periods(stations: &[StationReport]) -> impl Iterator<Item = f64> {
    let any_replies = stations.iter().any(|station| station.counts.replies > 0);
    let live = stations.iter().filter(move |station| station.counts.replies > 0 || !any_replies);
    live.filter_map(|station| Some(station.timing.poll_period_ms?.median))
}

/// The median of those periods.
fn usual_period(stations: &[StationReport]) -> Option<f64> {
    let mut periods: Vec<_> = live_periods(stations).collect();
    periods.sort_unstable_by(f64::total_cmp);
    periods.get(periods.len().checked_sub(1)? / 2).copied()
}

/// Where a station gets the link's own poll, that alone counts.
fn poll_groups(stations: &[StationReport]) -> Vec<PollGroup> {
    let mut periods = Vec::new();
    for station in stations {
        let has_link_poll = station.polls.iter().any(|poll| poll.is_link);
        let polls = station.polls.iter().filter(|poll| poll.is_link == has_link_poll);
        let periodic = polls.filter(|poll| poll.recurrence == Some(Recurrence::Periodic));
        periods.extend(periodic.filter_map(|poll| Some(poll.timing.poll_period_ms?.median)));
    }
    periods.sort_unstable_by(f64::total_cmp);
    let groups = periods.chunk_by(|a, b| b / a < SAME_PERIOD);
    groups
        .map(|group| PollGroup {
            period_ms: group[(group.len() - 1) / 2],
            polls: group.len() as u64,
        })
        .collect()
}

fn line_silences(outages: &Outages) -> Vec<LineSilence> {
    let reports = outages.silences.iter().map(|silence| LineSilence {
        from: Moment(silence.from),
        until: Moment(silence.until),
        resumed_frame: silence.before.map(|spot| spot.frame.get()),
    });
    reports.collect()
}

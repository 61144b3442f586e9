//! Turns what has been gathered about a line into its report.

use linetap_dissectors::{Formulas, Origin};
use linetap_wire::{Nanos, Timestamp};

use super::formulas::line_figure;
use super::periods::{poll_groups, usual_period};
use super::rules::spec_rule;
use super::site_period;
use super::station::FinishedStation;
use super::visibility::Visibility;
use crate::LineEnd;
use crate::audit::common::{Location, Moment, Occurrences};
use crate::audit::measure::distribution::Distribution;
use crate::audit::measure::doubt::Trust;
use crate::audit::measure::line::LineAudit;
use crate::audit::measure::silences::{Due, Outages};
use crate::audit::report::Recurrence;
use crate::audit::report::{LineReport, LineSilence, StationReport, Unanswered};
use crate::site::LineSite;

/// The last request is unanswered if the recording goes on in silence for at least this long.
const MIN_WAIT_AT_THE_END: Nanos = Nanos::from_millis(5_000);

/// A tap that listens for this long would have heard the rest of a frame, or the start of one.
const LISTENING_ON: Nanos = Nanos::from_millis(1_000);

/// The report of a line on which the tap heard nothing, unless it hardly listened.
pub(super) fn silent_line(end: &LineEnd, site: &LineSite) -> Option<LineReport> {
    let recorded = Some(end.listening.duration()).filter(|&it| it > LISTENING_ON)?;
    Some(LineReport {
        rules: Vec::from_iter(site_period::of_silent_line(site, recorded)),
        start: end.listening.from().map(Moment),
        end: end.listening.until().map(Moment),
        duration_s: Some(seconds(recorded)),
        ..LineReport::blank(end.info.name.clone(), end.source.name.clone())
    })
}

fn seconds(time: Nanos) -> f64 {
    time.0 as f64 / 1e9
}

impl LineAudit {
    /// Returns the report, still without findings. `line_end` tells what was recorded beyond the
    /// rows, if that is known.
    pub(super) fn into_report(mut self, line_end: Option<&LineEnd>) -> LineReport {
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
        // A master that regroups its requests keeps no poll's period, but still rests between cycles.
        let polls = || stations.iter().flat_map(|station| &station.polls);
        let is_regrouped = polls()
            .any(|it| matches!(it.recurrence, None | Some(Recurrence::Irregular)))
            && 2 * self.counts.requests > 5 * polls().count() as u64;
        let rest = self.silences.usual_rest().filter(|_| is_regrouped);
        let due = match (poll_interval.into_iter().chain(rest).min(), cycle_ms) {
            (Some(interval), _) => Due::Within(interval),
            (None, None) if self.polling.is_some() => Due::Unknown,
            (None, cycle) => Due::Roughly(Nanos::from_millis_f64(cycle.unwrap_or_default())),
        };
        let spent = self.load.total;
        let outages = self.silences.outages(due, spent.all, self.counts.requests);
        let unmarked_drops = listening.map_or(0, |it| it.unmarked_drops);
        let visibility = self.visibility(unmarked_drops);
        let site_rule = site_period::of_line(&self, visibility, until, &outages);
        let formulas =
            Formulas::new(&self.setup, |figure| line_figure(&self, figure, &stations, cycle_ms));
        let (settings, settings_origin) = self.settings().unzip();
        let responses = self.stations.all.iter().flat_map(|it| &it.stats).map(|it| &it.responses);
        let response_ms = Distribution::of_all(responses).spread();
        let (unanswered_by_node, pending) = self.unanswered();
        if let Some(history) = &mut self.history {
            history.finish(&self.stations.all);
        }

        let spec = self.setup.protocol.spec();
        let measured = spec.rules.iter().zip(self.rules.finish(&formulas, until));
        let mut rules: Vec<_> = measured
            .map(|(rule, tracked)| spec_rule(rule, tracked, &formulas, visibility))
            .collect();
        rules.extend(site_rule);
        let other_protocol = line_end.and_then(|end| end.other_protocol.as_ref()).map(|other| {
            (
                other.protocol.clone(),
                Location { frame: other.first_frame, time: other.time, station: None },
            )
        });
        LineReport {
            protocol: spec.id.clone(),
            settings,
            settings_origin,
            frames: self.frames,
            start: span.map(|(start, _)| Moment(start)),
            end: span.map(|(_, end)| Moment(end)),
            duration_s: span.map(|_| seconds(spent.all.max(Nanos::ZERO))),
            resolution_ms: visibility.resolution,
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
            stations_left_out: self.stations.stations_left_out,
            polls_left_out: self.stations.polls_left_out,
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
        }
    }

    /// Settles all that was open when the recording ended, at `until`. Returns the requests that
    /// drew nothing, but for those to stations that are told of as dead.
    fn finish_exchanges(&mut self, until: Option<Timestamp>) -> Occurrences {
        self.requests.end_timeouts(&mut self.rules);
        self.answers.interrupt(self.frames, until, self.load.last_cycle);
        let has_listened_on =
            until.zip(self.end).is_some_and(|(until, end)| until - end > LISTENING_ON);
        self.symptoms.finish(has_listened_on);
        let mut ignored = std::mem::take(&mut self.unplaced_losses);
        let patience = MIN_WAIT_AT_THE_END.max(self.usual_timeout.unwrap_or_default() * 2);
        if let Some(request) = until.and_then(|until| self.requests.left_open(until, patience)) {
            ignored.add(request);
        }
        for station in &mut self.stations.all {
            station.finish(until);
            if station.has_replied {
                ignored.absorb(&station.ignored);
            }
        }
        ignored
    }

    fn station_reports(&self) -> Vec<StationReport> {
        let report = |it: FinishedStation<'_>| {
            it.report(
                it.station.id.and_then(|id| self.site.station_name(id)).map(str::to_owned),
                &self.setup,
            )
        };
        let mut reports: Vec<_> = FinishedStation::all_of(self).map(report).collect();
        reports.sort_unstable_by_key(StationReport::id);
        reports
    }

    /// The nodes that owe answers, and the requests that may be the first that a node ignores.
    fn unanswered(&self) -> (Vec<Unanswered>, Occurrences) {
        let (mut nodes, mut pending) = (Vec::new(), Occurrences::default());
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

    fn visibility(&self, dropped: u64) -> Visibility {
        Visibility {
            resolution: self.setup.resolution.map(Nanos::as_millis_f64),
            is_tunnelled: self.setup.line.tunnelled,
            has_two_wires: self.setup.master.is_some(),
            sees_inside_frames: self.gaps.sees_inside_frames,
            unsteadiness: self.gaps.unsteadiness,
            knows_settings: self.trust == Trust::Full,
            dropped,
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

fn line_silences(outages: &Outages) -> Vec<LineSilence> {
    let reports = outages.silences.iter().map(|silence| LineSilence {
        from: Moment(silence.from),
        until: Moment(silence.until),
        resumed_frame: silence.before.map(|location| location.frame.get()),
    });
    reports.collect()
}

//! Turns what has been gathered about a line into its report.

use linetap_dissectors::ir::Figure;
use linetap_dissectors::{Formulas, Origin};
use linetap_wire::Nanos;

use super::distribution::Distribution;
use super::doubt::Trust;
use super::evidence::Evidence;
use super::findings::findings;
use super::line::LineAudit;
use super::rules::{Check, Limits, Sight, site_rule};
use super::{LineReport, Moment, RuleReport, StationReport};

impl LineAudit {
    pub fn into_report(mut self) -> LineReport {
        self.requests.end_timeouts(&mut self.rules);
        let mut ignored = Evidence::default();
        for station in &mut self.stations {
            station.end_silence(None, self.end);
            // A station that never replies is told of as dead.
            if station.has_replied {
                ignored.absorb(&station.ignored);
            }
        }
        let stations = self.station_reports();
        let cycle_ms = usual_period(&stations);
        let sight = self.sight();
        let site_rule = self.site_rule(sight);
        let formulas =
            Formulas::new(&self.setup, |figure| self.figure(figure, &stations, cycle_ms));
        let (settings, settings_origin) = self.settings().unzip();
        let responses = self.stations.iter().flat_map(|it| &it.records).map(|it| &it.responses);
        let response_ms = Distribution::of_all(responses).spread();
        if let Some(history) = &mut self.history {
            history.finish(&self.stations);
        }

        let (spec, spent) = (self.setup.protocol.spec(), self.load.total);
        let mut rules = self.rules.into_reports(&formulas, sight, self.end);
        rules.extend(site_rule);
        let mut report = LineReport {
            line: self.setup.line.name.clone(),
            source: self.source.name.clone(),
            protocol: spec.id.clone(),
            settings,
            settings_origin,
            frames: self.frames,
            start: self.span.map(|(start, _)| Moment(start)),
            end: self.span.map(|(_, end)| Moment(end)),
            duration_s: self.span.map(|(start, end)| (end - start).0 as f64 / 1e9),
            resolution_ms: sight.resolution,
            idle_share: spent.idle_share(),
            timed_out_ms: self.span.map(|_| spent.lost.as_millis_f64()),
            timed_out_share: (spent.all > Nanos::ZERO)
                .then(|| spent.lost.0 as f64 / spent.all.0 as f64),
            cycle_ms,
            counts: self.counts,
            response_ms,
            anomalies: self.anomalies,
            findings: Vec::new(),
            stations,
            stations_left_out: self.stations_left_out,
            polls_left_out: self.polls_left_out,
            rules,
            protocol_title: spec.title.clone(),
            ignored,
            longest_silence: self
                .load
                .longest_silence
                .map(|(time, spot)| (time.as_millis_f64(), spot)),
            history: self.history,
        };
        report.findings = findings(&report);
        report
    }

    fn station_reports(&self) -> Vec<StationReport> {
        let message_name = |id| self.setup.protocol.message_name(id).to_owned();
        let reports =
            self.stations.iter().map(|it| it.report(self.site.name_of(it.address), message_name));
        let mut reports: Vec<_> = reports.collect();
        reports.sort_unstable_by_key(|report| report.station);
        reports
    }

    fn sight(&self) -> Sight {
        Sight {
            resolution: self.setup.resolution.map(Nanos::as_millis_f64),
            is_tunnelled: self.setup.line.tunnelled,
            has_two_wires: self.setup.master.is_some(),
            sees_inside_frames: self.gaps.sees_inside_frames,
            unsteadiness: self.gaps.unsteadiness,
            knows_settings: self.trust == Trust::Full,
        }
    }

    fn site_rule(&self, sight: Sight) -> Option<RuleReport> {
        let mut checks = self.stations.iter().filter_map(|station| station.site_check(self.end));
        let first =
            checks.next().or_else(|| Some(Check::new(Limits::around(self.site.period_of(None)?))));
        let mut all = first?;
        checks.for_each(|check| all.absorb(&check));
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
            Figure::Period => period,
            Figure::SitePeriod => {
                self.site.period_of(None).map(|(period, _)| period.as_millis_f64())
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

/// The median among the stations that reply, or among all if none does.
fn usual_period(stations: &[StationReport]) -> Option<f64> {
    let any_replies = stations.iter().any(|station| station.counts.replies > 0);
    let live = stations.iter().filter(|station| station.counts.replies > 0 || !any_replies);
    let mut periods: Vec<_> =
        live.filter_map(|it| Some(it.timing.poll_period_ms?.median)).collect();
    periods.sort_unstable_by(f64::total_cmp);
    periods.get(periods.len().checked_sub(1)? / 2).copied()
}

//! The findings about stations that went dead.

use std::cmp::Reverse;

use linetap_dissectors::StationId;

use crate::audit::phrases::{capitalised, time, times};
use crate::audit::{Finding, LineReport, Moment, Outage, RuleReport, Severity, StationReport};
use crate::words::counted;

/// With more dead stations than this, they share one finding.
const DEAD_NAMED_APART: usize = 3;

/// `rule` is the protocol's own about dead stations, if that is broken.
pub fn dead_stations(line: &LineReport, rule: Option<&RuleReport>) -> Vec<Finding> {
    let mut dead: Vec<_> =
        line.stations.iter().filter_map(|it| Some((it, last_outage(it)?))).collect();
    // The capture may have dropped the replies.
    dead.retain(|(station, _)| station.counts.no_replies > line.unmarked_drops);
    dead.sort_by_key(|(station, last)| {
        (last.back_frame.is_some(), Reverse(station.counts.no_replies))
    });
    let advice = match rule {
        _ if line.counts.replies == 0 => {
            "No station replies at all: check that the tap hears the slaves' side of the line."
        }
        Some(rule) => &rule.advice,
        None => "Check its power, address and wiring; if it is out of service, stop polling it.",
    };
    let finding = |headline, evidence, stations: &[StationId]| {
        // Nothing else matters as much as a station that is out of reach.
        let finding =
            Finding::new(Severity::Warning, headline, evidence, advice).weighing(u64::MAX - 1);
        match rule.filter(|rule| stations.iter().any(|it| rule.station_ids.contains(it))) {
            Some(rule) => finding.under(rule),
            None => finding,
        }
    };
    if dead.len() <= DEAD_NAMED_APART {
        let apart = |(station, last): &(&StationReport, Outage)| {
            let (headline, evidence) = death_of(line, station, last);
            finding(headline, evidence, station.id().as_slice())
        };
        return dead.iter().map(apart).collect();
    }
    let addresses: Vec<_> = dead.iter().filter_map(|(station, _)| station.id()).collect();
    let still_dead = dead.iter().filter(|(_, last)| last.back_frame.is_none()).count();
    let (count, who) = (dead.len(), line.stations_named(&addresses));
    let headline =
        format!("{count} stations have gone dead, and {still_dead} have not come back: {who}.");
    let (worst, _) = death_of(line, dead[0].0, &dead[0].1);
    vec![finding(headline, worst, &addresses)]
}

/// A station that never replied counts as dead, however few its requests.
fn last_outage(station: &StationReport) -> Option<Outage> {
    let first = station.first_ignored.filter(|_| station.counts.replies == 0);
    let lifelong = first.map(|first| Outage {
        dead: first.time.map(Moment),
        dead_frame: first.frame.get(),
        back: None,
        back_frame: None,
        cycles: 0,
        requests: station.counts.no_replies,
        timed_out_ms: station.timed_out_ms,
        timeouts: 0,
    });
    station.outages.last().copied().or(lifelong)
}

/// A headline and its evidence.
fn death_of(line: &LineReport, station: &StationReport, last: &Outage) -> (String, String) {
    let who = capitalised(&line.stations_named(station.id().as_slice()));
    let since = line.when(last.dead, last.dead_frame);
    let cost = |verb| match (last.cycle_cost(), line.cycle_ms) {
        (Some(cost), Some(cycle)) if cost <= cycle => {
            format!(" and {verb} {} of each {} cycle", time(cost), time(cycle))
        }
        (Some(cost), _) => format!(" and {verb} {} in each cycle", time(cost)),
        (None, _) => String::new(),
    };
    let mut evidence =
        format!("{} unanswered from frame {}", counted(last.requests, "request"), last.dead_frame);
    let headline = match last.back_frame {
        None if station.counts.replies == 0 => format!("{who} has never replied{}.", cost("costs")),
        None => format!("{who} has been dead since {since}{}.", cost("costs")),
        Some(frame) => {
            evidence += &format!("; it replied again in frame {frame}");
            format!(
                "{who} was dead from {since} to {}{}.",
                line.when(last.back, frame),
                cost("cost")
            )
        }
    };
    evidence.push('.');
    if station.outage_count > 1 {
        let first = station.outages[0];
        evidence += &format!(
            " It has died {}, first at {}",
            times(station.outage_count),
            line.when(first.dead, first.dead_frame)
        );
        evidence += &if station.dead_s > 0.0 {
            format!(", for {} in all.", time(station.dead_s * 1e3))
        } else {
            ".".to_owned()
        };
    }
    (headline, evidence)
}

impl Outage {
    /// The wait after the line's very last request is not known, so the mean is of those that are.
    fn cycle_cost(&self) -> Option<f64> {
        let mean_wait = self.timed_out_ms / self.timeouts as f64;
        let cost = mean_wait * self.requests as f64 / self.cycles as f64;
        (self.cycles > 1 && cost > 0.0).then_some(cost)
    }
}

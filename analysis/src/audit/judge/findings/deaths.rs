//! The findings about stations that went dead.

use std::cmp::Reverse;

use crate::audit::common::{Moment, Outage};
use crate::audit::report::{DeadStation, Figures, Finding, LineReport, Severity, StationReport};

/// With more dead stations than this, they share one finding.
const DEAD_NAMED_APART: usize = 3;

/// Returns the findings about dead stations. `rule` is the place of the protocol's own rule about
/// them, if that is broken.
pub fn dead_stations(line: &LineReport, rule: Option<usize>) -> Vec<Finding> {
    let mut dead: Vec<_> =
        line.stations.iter().filter_map(|it| Some((it, last_outage(it)?))).collect();
    // The capture may have dropped the replies.
    dead.retain(|(station, _)| station.counts.no_replies > line.unmarked_drops);
    dead.sort_by_key(|(station, last)| {
        (last.back_frame.is_some(), Reverse(station.counts.no_replies))
    });
    let dead: Vec<_> = dead.into_iter().map(|(station, last)| figures_of(station, last)).collect();
    let finding = |figures, stations: &[DeadStation]| {
        // Nothing else matters as much as a station that is out of reach.
        let finding = Finding::new(Severity::Warning, figures)
            .at_stations(stations.iter().filter_map(|station| station.id))
            .at_frames(stations.iter().map(|station| station.last.dead_frame))
            .weighing(u64::MAX - 1);
        match rule.map(|place| &line.rules[place]) {
            Some(rule) if finding.stations.iter().any(|id| rule.station_ids.contains(id)) => {
                finding.under(rule)
            }
            _ => finding,
        }
    };
    if dead.len() <= DEAD_NAMED_APART {
        return dead
            .iter()
            .map(|&station| finding(Figures::DeadStation { station, rule }, &[station]))
            .collect();
    }
    let still_dead = dead.iter().filter(|station| station.last.back_frame.is_none()).count() as u64;
    let figures =
        Figures::DeadStations { count: dead.len() as u64, still_dead, worst: dead[0], rule };
    vec![finding(figures, &dead)]
}

/// Returns a station's last outage. One that never replied counts as dead, however few its requests.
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

fn figures_of(station: &StationReport, last: Outage) -> DeadStation {
    DeadStation {
        id: station.id(),
        has_replied: station.counts.replies > 0,
        first: station.outages.first().copied().unwrap_or(last),
        last,
        cycle_cost_ms: cycle_cost(&last),
        outage_count: station.outage_count,
        dead_s: station.dead_s,
    }
}

/// Returns the milliseconds that each cycle of an outage lost. The wait after the line's very last
/// request is not known, so this rests on the mean of the other waits.
fn cycle_cost(outage: &Outage) -> Option<f64> {
    let mean_wait = outage.timed_out_ms / outage.timeouts as f64;
    let cost = mean_wait * outage.requests as f64 / outage.cycles as f64;
    (outage.cycles > 1 && cost > 0.0).then_some(cost)
}

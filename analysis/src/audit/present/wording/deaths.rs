//! The words about stations that went dead.

use linetap_dissectors::StationId;

use super::words::Words;
use crate::audit::present::phrases::{capitalised, time, times};
use crate::audit::report::{DeadStation, LineReport};
use crate::words::counted;

pub fn one(line: &LineReport, station: &DeadStation, rule: Option<usize>) -> Words {
    Words::new(headline(line, station), evidence(line, station), advice(line, rule))
}

pub fn many(
    line: &LineReport,
    stations: &[StationId],
    (count, still_dead): (u64, u64),
    worst: &DeadStation,
    rule: Option<usize>,
) -> Words {
    let who = line.stations_named(stations);
    let summary =
        format!("{count} stations have gone dead, and {still_dead} have not come back: {who}.");
    Words::new(summary, headline(line, worst), advice(line, rule))
}

fn headline(line: &LineReport, station: &DeadStation) -> String {
    let last = station.last;
    let who = capitalised(&line.stations_named(station.id.as_slice()));
    let since = line.when(last.dead, last.dead_frame);
    let cost = |verb| match (station.cycle_cost_ms, line.cycle_ms) {
        (Some(cost), Some(cycle)) if cost <= cycle => {
            format!(" and {verb} {} of each {} cycle", time(cost), time(cycle))
        }
        (Some(cost), _) => format!(" and {verb} {} in each cycle", time(cost)),
        (None, _) => String::new(),
    };
    match last.back_frame {
        None if !station.has_replied => format!("{who} has never replied{}.", cost("costs")),
        None => format!("{who} has been dead since {since}{}.", cost("costs")),
        Some(frame) => {
            let until = line.when(last.back, frame);
            format!("{who} was dead from {since} to {until}{}.", cost("cost"))
        }
    }
}

fn evidence(line: &LineReport, station: &DeadStation) -> String {
    let DeadStation { first, last, outage_count, dead_s, .. } = *station;
    let mut text =
        format!("{} unanswered from frame {}", counted(last.requests, "request"), last.dead_frame);
    if let Some(frame) = last.back_frame {
        text += &format!("; it replied again in frame {frame}");
    }
    if outage_count > 1 {
        let first = line.when(first.dead, first.dead_frame);
        text += &format!(". It has died {}, first at {first}", times(outage_count));
        if dead_s > 0.0 {
            text += &format!(", for {} in all", time(dead_s * 1e3));
        }
    }
    text + "."
}

fn advice(line: &LineReport, rule: Option<usize>) -> &str {
    match rule {
        _ if line.counts.replies == 0 => {
            "No station replies at all: check that the tap hears the slaves' side of the line."
        }
        Some(place) => &line.rules[place].advice,
        None => "Check its power, address and wiring; if it is out of service, stop polling it.",
    }
}

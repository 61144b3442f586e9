//! The findings about a master that does not keep its schedule: a silent line, missed cycles, and
//! stations that it has stopped polling.

use linetap_wire::Nanos;

use crate::audit::common::{Moment, Occurrences};
use crate::audit::measure::schedule::Lapse;
use crate::audit::measure::silences::{Rests, Silence};
use crate::audit::report::{
    Figures, Finding, LineReport, MissedCycles, Severity, SilenceFigures, StationReport,
};

/// Fewer equal silences than this may be alike by chance.
const RESTS_TO_BE_SURE: usize = 3;

pub fn findings(line: &LineReport) -> Vec<Finding> {
    let finders = [
        nothing_heard,
        silent_line,
        planned_rests,
        changed_period,
        missed_cycles,
        abandoned_stations,
    ];
    finders.iter().filter_map(|find| find(line)).collect()
}

fn nothing_heard(line: &LineReport) -> Option<Finding> {
    let finding =
        Finding::new(Severity::Warning, Figures::NothingHeard { duration_s: line.duration_s });
    (line.frames == 0).then(|| led_by_silence(line, finding))
}

/// A silent line explains much else, so it leads. It is a failure if it breaks the site's period.
fn led_by_silence(line: &LineReport, finding: Finding) -> Finding {
    let finding = finding.weighing(u64::MAX);
    match line.rules.iter().find(|rule| rule.rule == "site.poll-period" && rule.is_failure()) {
        Some(rule) => finding.under(rule),
        None => finding,
    }
}

fn silent_line(line: &LineReport) -> Option<Finding> {
    let all = &line.outages.silences;
    let is_final = |it: &&Silence| it.before.is_none() && line.end == Some(Moment(it.until));
    let told = all.iter().find(is_final).or(all.iter().max_by_key(|it| it.length()))?;
    let [last_frame, resumed_frame] =
        [told.after, told.before].map(|row| row.map(|row| row.frame.get()));
    let total = all.iter().fold(Nanos::ZERO, |sum, silence| sum + silence.length());
    let silence = SilenceFigures {
        from: Moment(told.from),
        until: Moment(told.until),
        last_frame,
        resumed_frame,
        is_at_start: told.after.is_none() && line.start == Some(Moment(told.from)),
        is_at_end: is_final(&told),
        count: all.len() as u64,
        may_be_more: line.outages.is_incomplete,
        first: Moment(all[0].from),
        total_ms: total.as_millis_f64(),
    };
    let finding = Finding::new(Severity::Warning, Figures::SilentLine { silence })
        .at_frames(last_frame.into_iter().chain(resumed_frame));
    // One dropped packet hides a poll at most.
    let cycles = line.cycle_ms.map_or(f64::INFINITY, |cycle| told.length().as_millis_f64() / cycle);
    (cycles > line.unmarked_drops as f64 + 1.0 || line.unmarked_drops == 0)
        .then(|| led_by_silence(line, finding))
}

fn planned_rests(line: &LineReport) -> Option<Finding> {
    let Rests { length, spacing, count } = line.outages.planned?;
    let is_certain = count >= RESTS_TO_BE_SURE;
    let figures = Figures::RegularRests {
        length_ms: length.as_millis_f64(),
        spacing_ms: spacing.as_millis_f64(),
        is_certain,
    };
    Some(if is_certain {
        Finding::new(Severity::Note, figures)
    } else {
        Finding::inconclusive(figures)
    })
}

fn changed_period(line: &LineReport) -> Option<Finding> {
    let changed: Vec<_> = line
        .stations
        .iter()
        .filter(|it| it.changed_period.is_some() && it.outage_count == 0)
        .collect();
    let (shortest, longest) = changed.first()?.changed_period?;
    let figures = Figures::PeriodChanged {
        shortest_ms: shortest.as_millis_f64(),
        longest_ms: longest.as_millis_f64(),
    };
    let stations = changed.iter().filter_map(|station| station.id());
    Some(Finding::new(Severity::Note, figures).at_stations(stations))
}

/// The cycles that a station has missed other than in a silence of the whole line.
struct Missed<'a> {
    station: &'a StationReport,
    count: u64,
    period: Nanos,
    /// The first lapses only.
    lapses: Vec<Lapse>,
}

impl<'a> Missed<'a> {
    fn of(line: &LineReport, station: &'a StationReport) -> Option<Self> {
        // How often a dead station is polled is its master's choice.
        let (all, period) = station.lapses.as_ref().filter(|_| station.outage_count == 0)?;
        let is_in_silence = |lapse: &Lapse| {
            let overlaps = |it: &Silence| {
                lapse.end.time.is_some_and(|end| it.from < end && it.until > end - lapse.length)
            };
            line.outages.silences.iter().chain(&line.outages.unheard).any(overlaps)
        };
        let (told, lapses): (Vec<_>, Vec<_>) = all.first.iter().copied().partition(is_in_silence);
        let count = all.missed - told.iter().map(|lapse| lapse.missed).sum::<u64>();
        (!lapses.is_empty()).then_some(Self { station, count, period: *period, lapses })
    }
}

fn missed_cycles(line: &LineReport) -> Option<Finding> {
    let all: Vec<_> =
        line.stations.iter().filter_map(|station| Missed::of(line, station)).collect();
    let worst = all.iter().rev().max_by_key(|missed| missed.count)?;
    let longest = worst.lapses.iter().max_by_key(|lapse| lapse.length)?;
    let lapses = || all.iter().flat_map(|missed| &missed.lapses);
    let figures = MissedCycles {
        station: worst.station.id(),
        missed: worst.count,
        is_same_for_all: all.iter().all(|missed| missed.count == worst.count),
        is_stall: line.stations.len() > 1 && lapses().all(|lapse| !lapse.is_skip),
        period_ms: worst.period.as_millis_f64(),
        longest_gap_ms: longest.length.as_millis_f64(),
        resumed: longest.end,
    };
    let finding =
        Finding::unless_dropped(line, worst.count, Figures::MissedCycles { worst: figures })
            .at_stations(all.iter().filter_map(|missed| missed.station.id()))
            .at_frames(lapses().map(|lapse| lapse.end.frame.get()));
    Some(finding)
}

/// Finds the stations that the master has stopped polling, while it goes on with others.
fn abandoned_stations(line: &LineReport) -> Option<Finding> {
    let mut last_polls = Occurrences::default();
    for station in &line.stations {
        let (Some(interval), Some(last)) = (station.poll_interval, station.last_poll) else {
            continue;
        };
        let silent = line
            .outages
            .silences
            .iter()
            .filter(|it| Some(it.from) >= last.time && it.before.is_some());
        let unpolled = silent.fold(line.traffic_end? - last.time?, |rest, it| rest - it.length());
        let longest_rest = line.outages.planned.map_or(Nanos::ZERO, |rests| rests.length);
        if unpolled > (interval * 3).max(Nanos::from_millis_f64(line.cycle_ms?) * 3) + longest_rest
        {
            last_polls.add(last);
        }
    }
    if last_polls.count == 0 {
        return None;
    }
    Some(
        Finding::new(Severity::Warning, Figures::PollingStopped { last_polls })
            .weighing(u64::MAX - 2),
    )
}

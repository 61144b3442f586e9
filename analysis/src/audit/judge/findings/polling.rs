//! The findings about a master that does not keep its schedule: a silent line, missed cycles, and
//! stations that it has stopped polling.

use linetap_wire::Nanos;

use crate::audit::evidence::Evidence;
use crate::audit::phrases::{capitalised, duration, time, times};
use crate::audit::schedule::Lapse;
use crate::audit::silences::{Rests, Silence};
use crate::audit::{Finding, LineReport, Moment, Severity, StationReport};
use crate::words::counted;

const SILENT_LINE: &str =
    "Check that the master was running, then its port, the cable and the tap's own connection.";

const STATE_THE_PERIOD: &str = "If it should keep one period, state that with --poll-period.";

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
    let span = line.duration_s.map(|seconds| format!(" in {}", time(seconds * 1e3)));
    let headline = format!("Nothing at all was heard on this line{}.", span.unwrap_or_default());
    let finding = Finding::new(Severity::Warning, headline, String::new(), SILENT_LINE);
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
    let (from, until, length) =
        (line.clock(told.from), line.clock(told.until), duration(told.length()));
    let headline = match told.after {
        _ if is_final(&told) => format!(
            "The whole line has been silent since {from}, for the last {length} of the recording."
        ),
        None if line.start == Some(Moment(told.from)) => {
            format!(
                "The whole line was silent for the first {length} of the recording, until {until}."
            )
        }
        _ => format!("The whole line was silent for {length}, from {from} to {until}."),
    };
    let mut evidence = match (told.after, told.before) {
        (_, Some(first)) => format!(
            "Traffic {} in frame {}.",
            if told.after.is_some() { "resumed" } else { "began" },
            first.frame
        ),
        (Some(last), None) => format!("The last traffic is frame {}.", last.frame),
        (None, None) => String::new(),
    };
    if let Some(cycle) = line.cycle_ms {
        evidence += &format!(" Otherwise polls come every {}.", time(cycle));
    }
    if let [first, _, ..] = &all[..] {
        let total = all.iter().fold(Nanos::ZERO, |sum, silence| sum + silence.length());
        evidence += &format!(
            " It fell silent {}{}, first at {}, for {} in all.",
            if line.outages.is_incomplete { "at least " } else { "" },
            times(all.len() as u64),
            line.clock(first.from),
            duration(total)
        );
    }
    let finding =
        Finding::new(Severity::Warning, headline, evidence.trim().to_owned(), SILENT_LINE);
    // One dropped packet hides a poll at most.
    let cycles = line.cycle_ms.map_or(f64::INFINITY, |cycle| told.length().as_millis_f64() / cycle);
    (cycles > line.unmarked_drops as f64 + 1.0 || line.unmarked_drops == 0)
        .then(|| led_by_silence(line, finding))
}

fn planned_rests(line: &LineReport) -> Option<Finding> {
    let Rests { length, spacing, count } = line.outages.planned?;
    let (length, spacing) = (duration(length), duration(spacing));
    if count < RESTS_TO_BE_SURE {
        let headline = format!(
            "The line was silent for {length} twice, {spacing} apart: two outages, or the master's schedule."
        );
        return Some(Finding::doubt(headline, String::new(), STATE_THE_PERIOD));
    }
    let headline = format!(
        "The master rests for {length} in every {spacing}, so regularly that this is taken for its schedule."
    );
    Some(Finding::new(Severity::Note, headline, String::new(), STATE_THE_PERIOD))
}

fn changed_period(line: &LineReport) -> Option<Finding> {
    let changed: Vec<_> = line
        .stations
        .iter()
        .filter(|it| it.changed_period.is_some() && it.outage_count == 0)
        .collect();
    let (shortest, longest) = changed.first()?.changed_period?;
    let ids: Vec<_> = changed.iter().filter_map(|station| station.id()).collect();
    let headline = format!(
        "The poll period of {} changes between {} and {}, which is taken for the master's choice.",
        line.stations_named(&ids),
        duration(shortest),
        duration(longest)
    );
    Some(Finding::new(Severity::Note, headline, String::new(), STATE_THE_PERIOD))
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
    let cycles = counted(worst.count, "poll cycle");
    let has_stalled = all.iter().flat_map(|missed| &missed.lapses).all(|lapse| !lapse.is_skip);
    let headline = if has_stalled && line.stations.len() > 1 {
        format!("The master stalled, and the whole line missed {cycles}.")
    } else {
        let ids: Vec<_> = all.iter().filter_map(|missed| missed.station.id()).collect();
        let most = if all.iter().all(|missed| missed.count == worst.count) { "" } else { "up to " };
        format!("The master missed {most}{cycles} of {}.", line.stations_named(&ids))
    };
    let longest = worst.lapses.iter().max_by_key(|lapse| lapse.length)?;
    let evidence = format!(
        "{} is polled every {}, but was not for {}, until {} (frame {}).",
        capitalised(&line.stations_named(worst.station.id().as_slice())),
        duration(worst.period),
        duration(longest.length),
        line.when(longest.end.time.map(Moment), longest.end.frame.get()),
        longest.end.frame
    );
    let advice =
        "Look for timeouts that stretch the cycle, then at the master's load and restarts.";
    Some(Finding::unless_dropped(line, worst.count, headline, evidence, advice))
}

/// Stations that the master has stopped polling, while it goes on with others.
fn abandoned_stations(line: &LineReport) -> Option<Finding> {
    let mut last_polls = Evidence::default();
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
    let headline =
        format!("The master has stopped polling {}.", line.stations_named(&last_polls.stations()));
    let evidence = format!("Last polls: {}", line.frames_of(&last_polls).to_lowercase());
    let advice = "Find out whether that was meant: the master's values from there are stale.";
    let finding =
        Finding::new(Severity::Warning, headline, evidence, advice).weighing(u64::MAX - 2);
    (last_polls.count > 0).then_some(finding)
}

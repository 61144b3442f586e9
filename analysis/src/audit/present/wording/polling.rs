//! The words about a master that does not keep its schedule.

use linetap_dissectors::StationId;

use super::words::Words;
use crate::audit::common::{Moment, Occurrences};
use crate::audit::present::phrases::{capitalised, duration, time, times};
use crate::audit::report::{LineReport, MissedCycles, SilenceFigures};
use crate::words::counted;

const SILENT_LINE: &str =
    "Check that the master was running, then its port, the cable and the tap's own connection.";

const STATE_THE_PERIOD: &str = "If it should keep one period, state that with --poll-period.";

pub fn nothing_heard(duration_s: Option<f64>) -> Words {
    let span = duration_s.map(|seconds| format!(" in {}", time(seconds * 1e3)));
    let headline = format!("Nothing at all was heard on this line{}.", span.unwrap_or_default());
    Words::brief(headline, SILENT_LINE)
}

pub fn silent_line(line: &LineReport, silence: &SilenceFigures) -> Words {
    let (from, until) = (line.clock(silence.from.0), line.clock(silence.until.0));
    let length = duration(silence.until.0 - silence.from.0);
    let headline = if silence.is_at_end {
        format!(
            "The whole line has been silent since {from}, for the last {length} of the recording."
        )
    } else if silence.is_at_start {
        format!("The whole line was silent for the first {length} of the recording, until {until}.")
    } else {
        format!("The whole line was silent for {length}, from {from} to {until}.")
    };
    let mut evidence = match (silence.last_frame, silence.resumed_frame) {
        (Some(_), Some(frame)) => format!("Traffic resumed in frame {frame}."),
        (None, Some(frame)) => format!("Traffic began in frame {frame}."),
        (Some(frame), None) => format!("The last traffic is frame {frame}."),
        (None, None) => String::new(),
    };
    if let Some(cycle) = line.cycle_ms {
        evidence += &format!(" Otherwise polls come every {}.", time(cycle));
    }
    if silence.count > 1 {
        evidence += &format!(
            " It fell silent {}{}, first at {}, for {} in all.",
            if silence.may_be_more { "at least " } else { "" },
            times(silence.count),
            line.clock(silence.first.0),
            time(silence.total_ms)
        );
    }
    Words::new(headline, evidence.trim().to_owned(), SILENT_LINE)
}

pub fn regular_rests(length_ms: f64, spacing_ms: f64, is_certain: bool) -> Words {
    let (length, spacing) = (time(length_ms), time(spacing_ms));
    let headline = if is_certain {
        format!(
            "The master rests for {length} in every {spacing}, so regularly that this is taken for its schedule."
        )
    } else {
        format!(
            "The line was silent for {length} twice, {spacing} apart: two outages, or the master's schedule."
        )
    };
    Words::brief(headline, STATE_THE_PERIOD)
}

pub fn period_changed(
    line: &LineReport,
    stations: &[StationId],
    shortest_ms: f64,
    longest_ms: f64,
) -> Words {
    let headline = format!(
        "The poll period of {} changes between {} and {}, which is taken for the master's choice.",
        line.stations_named(stations),
        time(shortest_ms),
        time(longest_ms)
    );
    Words::brief(headline, STATE_THE_PERIOD)
}

pub fn missed_cycles(line: &LineReport, stations: &[StationId], worst: &MissedCycles) -> Words {
    let cycles = counted(worst.missed, "poll cycle");
    let headline = if worst.is_stall {
        format!("The master stalled, and the whole line missed {cycles}.")
    } else {
        let up_to = if worst.is_same_for_all { "" } else { "up to " };
        format!("The master missed {up_to}{cycles} of {}.", line.stations_named(stations))
    };
    let evidence = format!(
        "{} is polled every {}, but was not for {}, until {} (frame {}).",
        capitalised(&line.stations_named(worst.station.as_slice())),
        time(worst.period_ms),
        time(worst.longest_gap_ms),
        line.when(worst.resumed.time.map(Moment), worst.resumed.frame.get()),
        worst.resumed.frame
    );
    let advice =
        "Look for timeouts that stretch the cycle, then at the master's load and restarts.";
    Words::new(headline, evidence, advice)
}

pub fn polling_stopped(line: &LineReport, last_polls: &Occurrences) -> Words {
    let headline =
        format!("The master has stopped polling {}.", line.stations_named(&last_polls.stations()));
    let evidence = format!("Last polls: {}", line.frames_of(last_polls).to_lowercase());
    let advice = "Find out whether that was meant: the master's values from there are stale.";
    Words::new(headline, evidence, advice)
}

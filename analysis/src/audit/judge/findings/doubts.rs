//! The reasons why a recording cannot show that its line is sound.

use crate::audit::phrases::{capitalised, duration, time};
use crate::audit::{Finding, LineReport, StationReport};
use crate::words::counted;

/// Fewer exchanges than this, or a shorter time in which no poll came twice, show too little.
const FEWEST_REPLIES: u64 = 5;
const SHORTEST_WITHOUT_A_CYCLE_S: f64 = 5.0;

const RECORD_LONGER: &str = "Record for at least ten poll cycles.";

pub fn findings(line: &LineReport) -> Vec<Finding> {
    let mut all = Vec::from_iter(too_little(line));
    all.extend(dropped_packets(line));
    all.extend(line.stations.iter().filter_map(|station| ambiguous_replies(line, station)));
    all.extend(pending_answers(line));
    all.extend(unexplained_silence(line));
    all
}

fn too_little(line: &LineReport) -> Option<Finding> {
    let counts = line.counts;
    let has_cycle = line.stations.iter().any(|station| !station.polls.is_empty());
    let is_brief = !has_cycle && line.duration_s.is_some_and(|it| it < SHORTEST_WITHOUT_A_CYCLE_S);
    let (headline, advice) = match (counts.requests, counts.replies) {
        _ if line.frames == 0 => return None,
        (0, _) => (
            "No request was heard.".to_owned(),
            "Check that the tap hears the master's side of the line.",
        ),
        // Stations that never reply have findings of their own.
        (_, 0) if counts.no_replies > 0 => return None,
        (requests, 0) => (
            format!("{} and no reply were heard.", capitalised(&counted(requests, "request"))),
            "Check that the tap hears the slaves' side of the line, and record for longer.",
        ),
        (_, replies @ ..FEWEST_REPLIES) => {
            (format!("The recording holds only {}.", counted(replies, "exchange")), RECORD_LONGER)
        }
        _ if is_brief => {
            let length = time(line.duration_s? * 1e3);
            (
                format!("The recording lasts only {length}, in which no poll came twice."),
                RECORD_LONGER,
            )
        }
        _ => return None,
    };
    Some(Finding::doubt(headline, String::new(), advice))
}

fn dropped_packets(line: &LineReport) -> Option<Finding> {
    let count = Some(line.unmarked_drops).filter(|&count| count > 0)?;
    let headline =
        format!("The capture dropped {}, and does not say where.", counted(count, "packet"));
    let advice = "That is the tap's fault and not the line's. Capture again with a larger buffer.";
    Some(Finding::doubt(headline, String::new(), advice).weighing(u64::MAX))
}

fn ambiguous_replies(line: &LineReport, station: &StationReport) -> Option<Finding> {
    let replies = Some(&station.ambiguous).filter(|replies| replies.count > 0)?;
    let headline = format!(
        "{} may be dead: {} may be the master's retries instead (ambiguous).",
        capitalised(&line.stations_named(station.id().as_slice())),
        counted(replies.count, "reply"),
    );
    let evidence = format!(
        "On one wire a reply that copies its request looks like a retry. {}",
        line.frames_of(replies)
    );
    let advice = "Tap each direction by itself, or let the master read a value from the station.";
    Some(Finding::doubt(headline, evidence, advice).weighing(replies.count))
}

fn pending_answers(line: &LineReport) -> Option<Finding> {
    let pending = Some(&line.pending).filter(|pending| pending.count > 0)?;
    let headline = format!(
        "The recording ends before {}{} got an answer, and none has come from there.",
        counted(pending.count, "acknowledged request"),
        line.whereabouts(pending).trim_start_matches(',')
    );
    Some(Finding::doubt(headline, line.frames_of(pending), RECORD_LONGER))
}

fn unexplained_silence(line: &LineReport) -> Option<Finding> {
    let silence = line.outages.unexplained?;
    let headline = format!(
        "The line was silent for {} from {}, which is most of the recording.",
        duration(silence.length()),
        line.clock(silence.from)
    );
    let evidence = "No poll keeps a period, so nothing tells whether traffic was due.".to_owned();
    Some(Finding::doubt(headline, evidence, RECORD_LONGER))
}

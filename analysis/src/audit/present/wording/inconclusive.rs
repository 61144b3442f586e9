//! The words about a recording that cannot show that its line is sound.

use linetap_dissectors::StationId;

use super::words::Words;
use crate::audit::common::{Moment, Occurrences};
use crate::audit::present::phrases::{capitalised, duration, time};
use crate::audit::report::LineReport;
use crate::words::counted;

const RECORD_LONGER: &str = "Record for at least ten poll cycles.";

pub fn no_requests() -> Words {
    let advice = "Check that the tap hears the master's side of the line.";
    Words::brief("No request was heard.".to_owned(), advice)
}

pub fn no_replies(requests: u64) -> Words {
    let headline =
        format!("{} and no reply were heard.", capitalised(&counted(requests, "request")));
    let advice = "Check that the tap hears the slaves' side of the line, and record for longer.";
    Words::brief(headline, advice)
}

pub fn few_exchanges(exchanges: u64) -> Words {
    let headline = format!("The recording holds only {}.", counted(exchanges, "exchange"));
    Words::brief(headline, RECORD_LONGER)
}

pub fn brief_recording(duration_s: f64) -> Words {
    let length = time(duration_s * 1e3);
    let headline = format!("The recording lasts only {length}, in which no poll came twice.");
    Words::brief(headline, RECORD_LONGER)
}

pub fn dropped_packets(count: u64) -> Words {
    let headline =
        format!("The capture dropped {}, and does not say where.", counted(count, "packet"));
    let advice = "That is the tap's fault and not the line's. Capture again with a larger buffer.";
    Words::brief(headline, advice)
}

pub fn ambiguous_replies(
    line: &LineReport,
    stations: &[StationId],
    replies: &Occurrences,
) -> Words {
    let headline = format!(
        "{} may be dead: {} may be the master's retries instead (ambiguous).",
        capitalised(&line.stations_named(stations)),
        counted(replies.count, "reply"),
    );
    let evidence = format!(
        "On one wire a reply that copies its request looks like a retry. {}",
        line.frames_of(replies)
    );
    let advice = "Tap each direction by itself, or let the master read a value from the station.";
    Words::new(headline, evidence, advice)
}

pub fn pending_answers(line: &LineReport, requests: &Occurrences) -> Words {
    let headline = format!(
        "The recording ends before {}{} got an answer, and none has come from there.",
        counted(requests.count, "acknowledged request"),
        line.whereabouts(requests).trim_start_matches(',')
    );
    Words::new(headline, line.frames_of(requests), RECORD_LONGER)
}

pub fn unexplained_silence(line: &LineReport, from: Moment, until: Moment) -> Words {
    let headline = format!(
        "The line was silent for {} from {}, which is most of the recording.",
        duration(until.0 - from.0),
        line.clock(from.0)
    );
    let evidence = "No poll keeps a period, so nothing tells whether traffic was due.".to_owned();
    Words::new(headline, evidence, RECORD_LONGER)
}

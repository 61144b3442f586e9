//! The words about frames with anomalies.

use linetap_dissectors::Anomaly;

use super::words::Words;
use crate::audit::common::{Location, Moment, Occurrences, Symptom};
use crate::audit::present::phrases::{capitalised, percent};
use crate::audit::report::LineReport;
use crate::words::counted;

pub fn anomalies(
    line: &LineReport,
    symptom: Symptom,
    seen: &[Anomaly],
    rows: &Occurrences,
) -> Words {
    let (what, advice) = story(symptom);
    let codes: Vec<_> = seen.iter().map(|anomaly| anomaly.code()).collect();
    let place = if symptom == Symptom::Hole { String::new() } else { line.whereabouts(rows) };
    let headline =
        format!("{} {what} ({}){place}.", counted(rows.count, "frame"), codes.join(", "));
    Words::new(headline, evidence(line, rows), advice)
}

pub fn long_noise(line: &LineReport, rows: &Occurrences) -> Words {
    let advice = "Runs this long are no glitches: look for text, a device at another speed, or \
                  interference. `linetap dissect --anomalies -v` shows the bytes.";
    Words { advice: advice.to_owned(), ..anomalies(line, Symptom::Noise, &[Anomaly::Noise], rows) }
}

pub fn other_protocol(
    line: &LineReport,
    protocol: &str,
    first: Location,
    rows: &Occurrences,
) -> Words {
    let since = line.when(first.time.map(Moment), first.frame.get());
    let headline =
        format!("From {since} the line also carries {protocol}, which is read as noise.");
    let advice = format!("Audit it again with `--protocol {protocol}` to judge that traffic.");
    Words::new(headline, evidence(line, rows), &advice)
}

fn evidence(line: &LineReport, rows: &Occurrences) -> String {
    let share = capitalised(&percent(rows.count as f64 / line.frames as f64));
    format!("{share} of all frames. {}", line.frames_of(rows))
}

/// What to say of the frames with a symptom, and what to do about them.
fn story(symptom: Symptom) -> (&'static str, &'static str) {
    match symptom {
        Symptom::Damage => (
            "arrived damaged",
            "Check the cable, its screen, termination and bias, first near the station, then at the tap.",
        ),
        Symptom::LineError => (
            "had parity or framing errors",
            "Check that all stations and the tap have the same baud rate and parity, then the cable.",
        ),
        Symptom::Sequence => (
            "broke the protocol's numbering",
            "A station may take such a frame for a repeat, and not act on it. Check the sender's driver.",
        ),
        Symptom::MisnumberedWrite => (
            "wrote to the plant with a wrong number, and may not have been carried out",
            "A station takes such a frame for a repeat: it acknowledges the write, and ignores it. \
             Check the value at the station, and then the sender's driver.",
        ),
        Symptom::Refusal => (
            "refused a request",
            "Check the address and the value that the master asks for; `linetap dissect` gives the reason.",
        ),
        Symptom::Deferral => (
            "accepted a request, and asked for more time",
            "The station is still at work, and the master must ask for the result later.",
        ),
        Symptom::StaleReply => (
            "came so late that the master may have taken them for the reply to its next request",
            "The master has probably stored values under the wrong address. Raise its timeout.",
        ),
        Symptom::Orphan => (
            "replied to no open request",
            "Look for a timeout that is too short, two stations with one address, or a second master.",
        ),
        Symptom::UnknownLayout => (
            "had a good check but no known layout",
            "`linetap dissect` says what does not fit; a vendor's extension is harmless.",
        ),
        Symptom::Noise => (
            "held only noise",
            "Stray bytes at turn-around point to missing bias resistors, or to an open squelch on a radio.",
        ),
        Symptom::Hole => (
            "marked a hole in the recording",
            "That is the tap's fault and not the line's, so nothing is measured across a hole.",
        ),
    }
}

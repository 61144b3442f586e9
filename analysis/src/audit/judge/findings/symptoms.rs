//! The findings about frames with anomalies.

use crate::audit::phrases::{capitalised, percent};
use crate::audit::symptoms::{Sightings, Symptom};
use crate::audit::{Finding, LineReport, Moment, RuleReport, Severity};
use crate::words::counted;

/// Noise at a turn-around has at most this many bytes.
const LONGEST_STRAY: u64 = 4;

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

pub fn findings(line: &LineReport) -> Vec<Finding> {
    // A rule that names the same frames says what their numbers mean in this protocol.
    let is_told_by_rule = |(symptom, seen): &(&Symptom, &Sightings)| {
        let names_them =
            |rule: &RuleReport| rule.count == seen.rows.count && rule.frames == seen.rows.frames();
        matches!(symptom, Symptom::Sequence | Symptom::MisnumberedWrite)
            && line.rules.iter().any(names_them)
    };
    let untold = line.symptoms.iter().filter(|it| !is_told_by_rule(it));
    untold.map(|(&symptom, seen)| finding(line, symptom, seen)).collect()
}

fn finding(line: &LineReport, symptom: Symptom, seen: &Sightings) -> Finding {
    let ((what, advice), rows) = (story(symptom), &seen.rows);
    let codes: Vec<_> = seen.anomalies.iter().map(|anomaly| anomaly.code()).collect();
    let place = if symptom == Symptom::Hole { String::new() } else { line.whereabouts(rows) };
    let headline =
        format!("{} {what} ({}){place}.", counted(rows.count, "frame"), codes.join(", "));
    let share = capitalised(&percent(rows.count as f64 / line.frames as f64));
    let evidence = format!("{share} of all frames. {}", line.frames_of(rows));
    match (symptom, &line.other_protocol) {
        (Symptom::Hole | Symptom::Deferral, _) => {
            Finding::new(Severity::Note, headline, evidence, advice)
        }
        (Symptom::Noise, Some((protocol, first))) => {
            let since = line.when(first.time.map(Moment), first.frame.get());
            let headline =
                format!("From {since} the line also carries {protocol}, which is read as noise.");
            let advice =
                format!("Audit it again with `--protocol {protocol}` to judge that traffic.");
            Finding::new(Severity::Warning, headline, evidence, &advice).weighing(rows.count)
        }
        (Symptom::Noise, None) if line.noise_bytes > rows.count * LONGEST_STRAY => {
            let advice = "Runs this long are no glitches: look for text, a device at another speed, or \
                          interference. `linetap dissect --anomalies -v` shows the bytes.";
            Finding::unless_dropped(line, rows.count, headline, evidence, advice)
        }
        (Symptom::Damage | Symptom::Noise | Symptom::Orphan | Symptom::Sequence, _) => {
            Finding::unless_dropped(line, rows.count, headline, evidence, advice)
        }
        _ => Finding::new(Severity::Warning, headline, evidence, advice).weighing(rows.count),
    }
}

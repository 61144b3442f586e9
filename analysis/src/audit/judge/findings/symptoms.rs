//! The findings about frames with anomalies.

use crate::audit::common::Symptom;
use crate::audit::measure::symptoms::SymptomRows;
use crate::audit::report::{Figures, Finding, LineReport, RuleReport, Severity};

/// Noise at a turn-around has at most this many bytes.
const LONGEST_STRAY: u64 = 4;

pub fn findings(line: &LineReport) -> Vec<Finding> {
    // A rule that names the same frames says what their numbers mean in this protocol.
    let is_told_by_rule = |(symptom, seen): &(&Symptom, &SymptomRows)| {
        let names_them =
            |rule: &RuleReport| rule.count == seen.rows.count && rule.frames == seen.rows.frames();
        matches!(symptom, Symptom::Sequence | Symptom::MisnumberedWrite)
            && line.rules.iter().any(names_them)
    };
    let untold = line.symptoms.iter().filter(|it| !is_told_by_rule(it));
    untold.map(|(&symptom, seen)| finding(line, symptom, seen)).collect()
}

fn finding(line: &LineReport, symptom: Symptom, seen: &SymptomRows) -> Finding {
    let (count, rows) = (seen.rows.count, seen.rows.clone());
    let figures = match (symptom, line.other_protocol.clone()) {
        (Symptom::Noise, Some((protocol, first))) => {
            let figures = Figures::OtherProtocol { protocol, first, rows };
            return Finding::new(Severity::Warning, figures).weighing(count);
        }
        (Symptom::Noise, None) if line.noise_bytes > count * LONGEST_STRAY => {
            Figures::LongNoise { bytes: line.noise_bytes, rows }
        }
        _ => Figures::Anomalies { symptom, anomalies: seen.anomalies.clone(), rows },
    };
    match symptom {
        // A hole is the tap's fault, and no station's.
        Symptom::Hole => Finding::new(Severity::Note, figures).at_stations([]),
        Symptom::Deferral => Finding::new(Severity::Note, figures),
        Symptom::Damage | Symptom::Noise | Symptom::Orphan | Symptom::Sequence => {
            Finding::unless_dropped(line, count, figures)
        }
        _ => Finding::new(Severity::Warning, figures).weighing(count),
    }
}

//! Every case in `testdata/cases` holds on every tap. `CASE=comli/` runs only ids that contain that.

mod corpus;

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use corpus::engine::{CATALOG, as_json, dissect};
use corpus::{Case, Frame, Tap};
use linetap_dissectors::Choices;
use linetap_wire::Reads;
use serde_json::{Value, json};

#[test]
fn on_two_wires_with_a_read_for_each_frame() {
    each_case(|case| faults(case, Tap::Frames, case.choices()));
}

#[test]
fn on_one_wire_byte_by_byte() {
    each_case(|case| faults(case, Tap::Bytes, case.choices()));
}

#[test]
fn on_one_wire_in_usb_bursts() {
    each_case(|case| faults(case, Tap::Usb, case.choices()));
}

#[test]
fn through_two_adapters_out_of_step() {
    each_case(|case| faults(case, Tap::TwoAdapters, case.choices()));
}

#[test]
fn with_the_protocol_detected() {
    each_case(|case| {
        let mut choices = case.choices();
        choices.protocol = None;
        if case.is_detectable() { faults(case, Tap::Frames, choices) } else { Vec::new() }
    });
}

/// The audit runs a smaller slice of each spec than the listings do.
#[test]
fn verdicts_are_the_same_when_nothing_is_decoded() {
    each_case(|case| {
        let reads = Tap::Usb.record(&case.frames, case.settings());
        let verdicts = |decode| -> Vec<_> {
            let batches =
                dissect(&CATALOG, case.choices().with_decoding(decode), [&reads]).unwrap();
            let rows = batches.iter().flat_map(|rows| rows.rows());
            rows.map(|row| {
                let links = (row.reply_to, row.answers, row.retry_of, row.response);
                let roles = (row.poll, row.writes, row.expects_reply, row.expects_answer);
                (row.sender, row.station_id(), row.node, row.message, row.anomalies, links, roles)
            })
            .collect()
        };
        if verdicts(true) == verdicts(false) {
            Vec::new()
        } else {
            vec!["the verdicts differ".to_owned()]
        }
    });
}

#[test]
fn every_message_of_every_spec_is_met_by_a_case() {
    let mut met = BTreeSet::new();
    for case in Case::all() {
        let reads = Tap::Frames.record(&case.frames, case.settings());
        for rows in dissect(&CATALOG, case.choices(), [&reads]).unwrap() {
            let protocol = &rows.setup().protocol;
            let messages =
                rows.rows().iter().filter(|row| row.is_intact()).filter_map(|row| row.message);
            // The protocols of a family share their messages.
            met.extend(
                messages.map(|id| {
                    (protocol.spec().family.clone(), protocol.message_name(id).to_owned())
                }),
            );
        }
    }
    let specs = CATALOG.protocols().map(|protocol| protocol.spec());
    let listed =
        specs.flat_map(|spec| spec.messages.iter().map(|name| (spec.family.clone(), name.clone())));
    let unmet: BTreeSet<_> = listed.filter(|message| !met.contains(message)).collect();
    assert!(unmet.is_empty(), "no case meets {unmet:?}");
}

fn each_case(faults_of: impl Fn(&Case) -> Vec<String>) {
    let wanted = std::env::var("CASE").unwrap_or_default();
    let cases: Vec<_> = Case::all().into_iter().filter(|case| case.id.contains(&wanted)).collect();
    assert!(!cases.is_empty(), "no case's id contains {wanted:?}");
    let named = |case: &Case| {
        faults_of(case).into_iter().map(|fault| format!("{}: {fault}", case.id)).collect::<Vec<_>>()
    };
    let faults: Vec<String> = cases.iter().flat_map(named).collect();
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(40)].join("\n")
    );
}

/// How the engine's reading of a case differs from the right one.
fn faults(case: &Case, tap: Tap, choices: Choices) -> Vec<String> {
    let reads: Reads = case.record(tap);
    let rows = match dissect(&CATALOG, choices, [&reads]) {
        Ok(batches) => as_json(batches),
        Err(error) => return vec![error.to_string()],
    };
    let found: Vec<_> =
        rows.iter().map(|row| hex::decode(row["bytes"].as_str().unwrap()).unwrap()).collect();
    let sent: Vec<_> = case.frames.iter().map(Frame::bytes).collect();
    if found.concat() != sent.concat() {
        return vec!["the rows' bytes, joined, are not the input".to_owned()];
    }
    let row_at: HashMap<_, _> = spans(&found).into_iter().zip(&rows).collect();
    let sent = spans(&sent);
    let own_rows: Vec<_> = sent.iter().map(|span| row_at.get(span).copied()).collect();

    let mut faults = Vec::new();
    for (place, (frame, span)) in case.frames.iter().zip(&sent).enumerate() {
        let overlaps = |other: &Range<usize>| other.start < span.end && span.start < other.end;
        let is_flagged =
            || row_at.iter().any(|(other, row)| overlaps(other) && row["anomalies"] != json!([]));
        let differences = match own_rows[place] {
            // Where pauses cannot be seen, damage may be cut differently.
            _ if frame.is_damaged() && tap != Tap::Frames => {
                Vec::from_iter((!is_flagged()).then(|| "the damage is not flagged".to_owned()))
            }
            Some(row) => differences(case, frame, row, &own_rows),
            None => vec!["no row has exactly its bytes".to_owned()],
        };
        faults.extend(
            differences.into_iter().map(|difference| format!("frame {}: {difference}", place + 1)),
        );
    }
    faults
}

fn spans(pieces: &[Vec<u8>]) -> Vec<Range<usize>> {
    let mut end = 0;
    let span = |piece: &Vec<u8>| {
        end += piece.len();
        end - piece.len()..end
    };
    pieces.iter().map(span).collect()
}

fn differences(
    case: &Case,
    frame: &Frame,
    row: &Value,
    own_rows: &[Option<&Value>],
) -> Vec<String> {
    // Each is a JSON pointer into the row, and the value that must be there.
    let mut wanted = Vec::new();
    if !frame.is_damaged() {
        wanted.extend([
            ("/sender".to_owned(), json!(frame.sender().name())),
            ("/protocol".to_owned(), json!(case.protocol)),
        ]);
    }
    for (key, value) in &frame.expected {
        match key.as_str() {
            "check" => wanted.push(("/checksum".to_owned(), value.clone())),
            "station" | "message" | "summary" | "problem" | "readings" => {
                wanted.push((format!("/{key}"), value.clone()))
            }
            "writes" => wanted.push((
                "/writes".to_owned(),
                if value == true { json!(true) } else { Value::Null },
            )),
            "reply_to" | "answers" | "retry_of" => {
                let other = value.as_u64().map(|place| {
                    own_rows[place as usize - 1]
                        .map_or(json!("a missing row"), |row| row["frame"].clone())
                });
                wanted.push((format!("/{key}"), other.unwrap_or_default()));
            }
            "fields" => {
                let fields = value.as_object().unwrap().iter();
                wanted.extend(fields.map(|(path, value)| {
                    (format!("/fields/{}", path.replace('.', "/")), value.clone())
                }));
            }
            "anomalies" => {
                let codes = |list: &Value| -> BTreeSet<_> {
                    list.as_array().unwrap().iter().map(Value::to_string).collect()
                };
                if codes(value) != codes(&row["anomalies"]) {
                    wanted.push(("/anomalies".to_owned(), value.clone()));
                }
            }
            _ => panic!("{}: a frame has the unknown key {key:?}", case.id),
        }
    }
    let difference = |(pointer, value): (String, Value)| {
        let found = row.pointer(&pointer).unwrap_or(&Value::Null);
        (!is_same(&value, found)).then(|| format!("{pointer} is {found}, not {value}"))
    };
    wanted.into_iter().filter_map(difference).collect()
}

/// Equal, but for the last digits of floats.
fn is_same(wanted: &Value, found: &Value) -> bool {
    match (wanted, found) {
        (Value::Array(wanted), Value::Array(found)) => {
            wanted.len() == found.len()
                && wanted.iter().zip(found).all(|(wanted, found)| is_same(wanted, found))
        }
        (Value::Number(wanted), Value::Number(found)) => {
            let tolerance = if wanted.is_f64() { 1e-5 } else { 0.0 };
            let (wanted, found) = (wanted.as_f64().unwrap(), found.as_f64().unwrap());
            (wanted - found).abs() <= tolerance * wanted.abs()
        }
        _ => wanted == found,
    }
}

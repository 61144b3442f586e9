//! What Modbus rows say where bytes alone do not settle it, and what they give beyond their fields.

mod corpus;
mod support;

use std::fs;
use std::sync::Arc;

use corpus::engine::{CATALOG, dissect, dissect_case};
use corpus::{Case, Frame, Tap};
use linetap_capture::{Input, LineId};
use linetap_dissectors::{Anomaly, Choices, Decoder, Dissector, Row, Rows, Want};
use linetap_wire::Sender::{Master, Slave};
use linetap_wire::{LineInfo, Nanos, Reads, Sender};
use serde_json::{Value, json};
use support::{Sandbox, modbus};

fn recording(name: &str) -> Vec<u8> {
    fs::read(format!("{}/testdata/recordings/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn choices() -> Choices {
    let settings = "9600,8E1".parse().ok();
    Choices::default().with_protocol("modbus-rtu").with_settings(settings).with_decoding(true)
}

fn rows_of(batches: &[Rows]) -> impl Iterator<Item = &Row> {
    batches.iter().flat_map(Rows::rows)
}

/// A row in short: `M` for the master, `S` for a paired reply or `s` for another, and its anomalies.
fn verdict(row: &Row) -> String {
    let side = match (row.sender, row.reply_to) {
        (Some(Master), _) => "M",
        (_, Some(_)) => "S",
        (_, None) => "s",
    };
    row.anomalies.iter().fold(side.to_owned(), |text, anomaly| format!("{text}+{}", anomaly.code()))
}

fn verdicts(tap: Tap, frames: &[Frame], choices: Choices) -> String {
    let reads = tap.record(frames, "9600,8E1".parse().unwrap());
    let batches = dissect(&CATALOG, choices, [&reads]).unwrap();
    rows_of(&batches).map(verdict).collect::<Vec<_>>().join(" ")
}

/// The verdicts on one wire, which must be the same through a USB adapter.
#[track_caller]
fn on_one_wire(frames: &[Frame]) -> String {
    let exact = verdicts(Tap::Bytes, frames, choices());
    assert_eq!(verdicts(Tap::Usb, frames, choices()), exact);
    exact
}

/// The one write to station 2, or its copy.
fn write(sender: Sender, gap: f64) -> Frame {
    Frame::new(sender, gap, &modbus::write(2, 101, 4500))
}

fn read(station: u8, gap: f64) -> Frame {
    Frame::new(Master, gap, &modbus::read(station, 0, 1))
}

fn reply(station: u8) -> Frame {
    Frame::new(Slave, 20.0, &modbus::registers(station, &[7]))
}

/// A write and its copy, after which the line rests and then goes on with station 1.
fn write_and_copy(sender: Sender, delay: f64) -> [Frame; 4] {
    [write(Master, 400.0), write(sender, delay), read(1, 900.0), reply(1)]
}

#[test]
fn every_copy_from_a_station_that_only_gets_writes_is_ambiguous() {
    let rows = Sandbox::with("line.gz", recording("write-dead.pcapng.gz"))
        .run("dissect line.gz --format json")
        .rows();
    assert_eq!(rows.len(), 240);
    for cycle in rows.chunks(4) {
        let anomalies: Value = cycle.iter().map(|row| row["anomalies"].clone()).collect();
        assert_eq!(anomalies, json!([[], [], [], ["ambiguous"]]));
    }
}

#[test]
fn a_copy_with_no_evidence_goes_by_its_delay() {
    for (delay, expected) in [
        (60.0, "M S M S"),
        (300.0, "M S+ambiguous M S"),
        (700.0, "M+no-reply M+no-reply+retry+ambiguous M S"),
        (1000.0, "M+no-reply M+no-reply+retry M S"),
    ] {
        assert_eq!(on_one_wire(&write_and_copy(Slave, delay)), expected, "{delay} ms");
    }
}

#[test]
fn two_wires_leave_no_doubt() {
    let on_two_wires =
        |sender, delay| verdicts(Tap::Frames, &write_and_copy(sender, delay), choices());
    assert_eq!(on_two_wires(Slave, 300.0), "M S M S");
    assert_eq!(on_two_wires(Master, 700.0), "M+no-reply M+no-reply+retry M S");
}

#[test]
fn other_exchanges_settle_what_a_slow_copy_is() {
    let (answered, retried) = ("M S M S", "M+no-reply M+no-reply+retry M S");
    for (evidence, before, expected) in [
        ("the station answers reads", vec![read(2, 0.0), reply(2)], answered),
        ("the station ignores reads", vec![read(2, 0.0)], retried),
        ("its copies are quick", vec![write(Master, 0.0), write(Slave, 10.0)], retried),
        ("the master retries then", vec![read(3, 0.0), read(3, 300.0), reply(3)], retried),
    ] {
        let found = on_one_wire(&[before, write_and_copy(Slave, 300.0).to_vec()].concat());
        assert!(found.ends_with(expected) && !found.contains("ambiguous"), "{evidence}: {found}");
    }
}

#[test]
fn a_station_that_turns_slow_does_not_teach_that_it_is() {
    let quick = [write(Master, 0.0), write(Slave, 60.0)];
    let slow = write_and_copy(Master, 300.0);
    let found = on_one_wire(&[&quick[..], &slow, &slow].concat());
    assert_eq!(found, "M S M S+ambiguous M S M S+ambiguous M S");
}

#[test]
fn a_master_that_goes_straight_on_has_had_its_reply() {
    let cycle = [write(Master, 400.0), write(Slave, 300.0), read(1, 20.0), reply(1)];
    let found = on_one_wire(&[&cycle[..], &cycle, &write_and_copy(Slave, 300.0)].concat());
    assert_eq!(found, "M S+ambiguous M S M S M S M S M S");
}

#[test]
fn the_given_timeout_settles_what_a_copy_is() {
    for (timeout, expected) in [("300ms", "M+no-reply M+no-reply+retry M S"), ("1s", "M S M S")] {
        let mut choices = choices();
        choices.options = vec![("reply-timeout".to_owned(), timeout.to_owned())];
        assert_eq!(verdicts(Tap::Bytes, &write_and_copy(Slave, 300.0), choices), expected);
    }
}

#[test]
fn no_late_value_is_booked_under_the_next_register() {
    let sandbox = Sandbox::with("line.gz", recording("late-wrong-data.pcapng.gz"));
    let rows = sandbox.run("dissect line.gz --format json").rows();
    let gist = |row: &Value| json!([row["anomalies"], row["reply_to"], row["fields"]["address"]]);
    assert_eq!(
        rows[36..40].iter().map(gist).collect::<Value>(),
        json!([
            [["no-reply"], null, 100],
            [[], null, 200],
            [["orphan-reply", "stale-reply"], null, null],
            [[], 38, 200]
        ])
    );
    sandbox.run("analyze line.gz -o out").exits(0);
    assert_eq!(
        sandbox.duckdb("SELECT point, value::int, count(*) FROM readings GROUP BY ALL ORDER BY 1"),
        json!([
            ["holding 100", 4500, 54],
            ["holding 101", 123, 54],
            ["holding 200", 7, 60],
            ["holding 201", 8, 60]
        ])
    );
}

/// Enough sound exchanges that the survey is over, and later rows come out as they are settled.
fn after_survey(frames: &[Frame]) -> Reads {
    let sound = (0..700).flat_map(|_| [read(1, 20.0), reply(1)]);
    let frames: Vec<_> = sound.chain(frames.iter().cloned()).collect();
    Tap::Usb.record(&frames, "9600,8E1".parse().unwrap())
}

#[test]
fn stale_replies_are_found_however_the_reads_are_batched() {
    let cases = Case::all().into_iter().filter(|case| case.id.starts_with("modbus/stale-"));
    let reads = after_survey(&cases.flat_map(|case| case.frames).collect::<Vec<_>>());
    let singly: Vec<Reads> = reads.iter().map(|read| [read].into_iter().collect()).collect();
    let [whole, singly] = [vec![reads], singly]
        .map(|batches| corpus::engine::as_json(dissect(&CATALOG, choices(), &batches).unwrap()));
    assert_eq!(whole, singly);
    let is_stale = |row: &&Value| row["anomalies"] == json!(["orphan-reply", "stale-reply"]);
    assert_eq!(whole.iter().filter(is_stale).count(), 4);
}

#[test]
fn rows_do_not_wait_long_for_a_surplus_reply() {
    let poll = |first| [Frame::new(Master, 20.0, &modbus::read(2, first, 1)), reply(2)];
    let last_row = |polls: u16, idle: Option<i64>| {
        let frames: Vec<_> =
            [read(2, 20.0)].into_iter().chain((1..=polls).flat_map(poll)).collect();
        let reads = after_survey(&frames);
        let mut dissector = Dissector::new(Arc::clone(&CATALOG), LineInfo::default(), choices());
        let mut batches = Vec::from_iter(dissector.push(&reads).unwrap());
        let end = reads.iter().last().unwrap().stamp.time().unwrap();
        batches.extend(
            idle.and_then(|idle| dissector.advance_to(end + Nanos::from_millis(idle)).unwrap()),
        );
        rows_of(&batches).count() - 1400
    };
    assert_eq!(last_row(3, Some(1000)), 1, "the rows after the unanswered request wait");
    assert_eq!(last_row(3, Some(6000)), 7, "an idle line lets them go");
    assert!(last_row(150, None) > 256, "so does a busy one");
}

#[test]
fn a_model_2000_gives_its_states_in_words_and_marks_what_it_may_refuse() {
    let capture = std::io::Cursor::new(recording("model2000.pcapng"));
    let mut input = Input::from_reader("capture", capture).unwrap();
    let chunks: Vec<_> = std::iter::from_fn(|| input.next_chunk().unwrap()).collect();
    assert!(chunks.iter().all(|chunk| chunk.line == LineId(0)));
    let mut choices = choices();
    choices.profile = Some("model2000".to_owned());
    let mut readings = Vec::new();
    for rows in dissect(&CATALOG, choices, chunks.iter().map(|chunk| &chunk.reads)).unwrap() {
        let mut decoder = Decoder::new(&rows, Want { readings: true, ..Want::default() });
        for row in rows.rows() {
            let decoded = decoder.decode(row);
            readings.extend(
                decoded.readings().map(|it| json!([row.number, it.point, it.text, it.quality])),
            );
        }
    }
    for expected in [
        json!([2, "Exerciser day", "00/00", null]),
        json!([4, "Exerciser start", "23:14", null]),
        json!([4, "Exerciser day", "10/03", null]),
        json!([6, "Exerciser start", "25:75", "out of range"]),
        json!([6, "Exerciser day", "Monday", null]),
        json!([8, "Transfer 1 cause", "empty", null]),
        json!([8, "Transfer 2 cause", "to emergency, load test switch", null]),
        json!([15, "Set clock", null, null]),
        json!([17, "Normal volts A-B", null, "read-only"]),
        json!([19, "TD2 preset", null, "out of range"]),
        json!([21, "Exerciser event", null, "out of range"]),
        json!([27, "Normal contacts", "closed", "read-only"]),
        json!([29, "Transfer to emergency source", "transfer", null]),
        json!([32, "Engine start relay", "stop engine", null]),
        json!([43, "Normal volts C-A", null, null]),
    ] {
        assert!(readings.contains(&expected), "no reading is {expected}");
    }
}

#[test]
fn every_request_says_what_it_asks_for_and_every_exception_why_it_refuses() {
    let mut said = Vec::new();
    for case in Case::all().iter().filter(|case| case.protocol.starts_with("modbus")) {
        for rows in dissect_case(case, Tap::Frames) {
            let mut decoder = Decoder::new(&rows, Want { summary: true, ..Want::default() });
            for row in rows.rows().iter().filter(|row| !row.anomalies.contains(Anomaly::Malformed))
            {
                let decoded = decoder.decode(row);
                let words = match row.anomalies.contains(Anomaly::Rejected) {
                    true => decoded.reason(),
                    false if row.is_request() => decoded.subject(),
                    false => continue,
                };
                said.push(words.unwrap_or_else(|| panic!("{}: {row:?}", case.id)).to_owned());
            }
        }
    }
    for words in ["holding 100-102", "holding 200", "coil 9", "illegal data address", "echo data"] {
        assert!(said.iter().any(|it| it == words), "{words}");
    }
}

//! What the System 6000 notes promise beyond the cases.

mod corpus;
mod support;

use corpus::engine::dissect_case;
use corpus::{Case, Tap};
use linetap_dissectors::{Anomaly, Decoder, Want};
use linetap_wire::Sender;
use serde_json::{Value, json};
use support::{Line, Sandbox};

const PLANT: &str = r#"
protocol s6000-binary "Boiler house"
include "s6000/binary.spec"
table plant { 37 "6350"; 16..17 "6432-ai" }
define model = plant[station]
"#;

#[test]
fn a_spec_of_four_lines_gives_each_station_its_model() {
    let mut line = Line::new("9600,8E1");
    for poll in ["04a595b005", "0490958505", "0492958705"] {
        line.master(100, hex::decode(poll).unwrap());
        line.slave(10, hex::decode("02958489d203c9").unwrap());
    }
    let sandbox = Sandbox::with("line", line.pcapng());
    sandbox.write("plant.spec", PLANT);

    let rows = sandbox.run("dissect line --spec plant.spec --format json").exits(0).rows();

    let readings: Vec<_> = rows.iter().skip(1).step_by(2).map(|row| &row["summary"]).collect();
    assert_eq!(
        json!(readings),
        json!([
            "Data: TI = 123.4 min or s, Integral time",
            "Data: ch1.PV = 123.4, Input value",
            "Data: P21 = 123.4"
        ])
    );
}

/// Runs a command on one of `testdata/recordings`, which it knows as `line`.
fn run_on_recording(name: &str, arguments: &str) -> support::Run {
    let path = format!("{}/testdata/recordings/{name}.pcapng", env!("CARGO_MANIFEST_DIR"));
    Sandbox::with("line", std::fs::read(path).unwrap()).run(arguments).exits(0)
}

fn summaries(rows: &[Value]) -> Vec<&str> {
    rows.iter().map(|row| row["summary"].as_str().unwrap()).collect()
}

#[test]
fn a_driver_that_ends_its_requests_with_cr_lf_is_no_fault() {
    let rows = run_on_recording("s6000-crlf", "dissect line --format json").rows();
    let report = run_on_recording("s6000-crlf", "audit line --format json").json();

    assert_eq!(rows[0]["fields"]["line_ending"], "0d0a");
    let line = &report["lines"][0];
    assert_eq!(line["anomalies"], json!({}));
    assert_eq!([&line["requests"], &line["replies"]], [rows.len() / 2; 2]);
    let findings = line["findings"].as_array().unwrap();
    assert!(findings.iter().all(|finding| finding["severity"] == "note"), "{findings:?}");
}

#[test]
fn a_digital_block_has_one_word_for_all_its_channels() {
    for (options, summary) in [
        ("", "Data: DS = 0x00A5 (a 6432 or 6433 assumed, whose channels share it)"),
        ("--option instrument=6432", "Data: DS = 0x00A5, Digital states"),
    ] {
        let command = format!("dissect line --format json {options}");
        let mut rows = run_on_recording("s6000-digital-block", &command).rows();

        rows.retain(|row| row["sender"] == "slave");
        assert_eq!(summaries(&rows), [summary; 3]);
    }
}

#[test]
fn a_minus_key_that_the_instrument_ignores_is_no_write() {
    let command = "dissect line --format json --option instrument=6350 --writes";
    let mut rows = run_on_recording("s6000-terminal-minus", command).rows();

    rows.retain(|row| row["sender"] == "master");
    assert_eq!(summaries(&rows), ["Load key: HO = 80 %, Output high limit"]);
}

#[test]
fn every_request_has_a_subject_and_every_refusal_a_reason() {
    let (mut requests, mut refusals) = (0, 0);
    for case in Case::all().iter().filter(|case| case.protocol.starts_with("s6000")) {
        for rows in dissect_case(case, Tap::Frames) {
            let mut decoder = Decoder::new(&rows, Want { summary: true, ..Want::default() });
            for row in rows.rows().iter().filter(|row| !row.anomalies.contains(Anomaly::Malformed))
            {
                let decoded = decoder.decode(row);
                let is_key =
                    row.sender == Some(Sender::Master) && case.protocol.ends_with("terminal");
                if row.expects_reply || is_key {
                    requests += 1;
                    assert!(decoded.subject().is_some(), "{}, frame {}", case.id, row.number);
                } else if row.anomalies.contains(Anomaly::Rejected) {
                    refusals += 1;
                    assert!(decoded.reason().is_some(), "{}, frame {}", case.id, row.number);
                }
            }
        }
    }
    assert!(requests > 0 && refusals > 0);
}

/// The point, the state's words and the quality of each reading in a case.
fn readings_of(id: &str) -> Vec<Value> {
    let case = Case::all().into_iter().find(|case| case.id == id).expect(id);
    let mut readings = Vec::new();
    for rows in dissect_case(&case, Tap::Frames) {
        let mut decoder = Decoder::new(&rows, Want { readings: true, ..Want::default() });
        for row in rows.rows() {
            let decoded = decoder.decode(row);
            readings.extend(decoded.readings().map(|it| json!([it.point, it.text, it.quality])));
        }
    }
    readings
}

#[test]
fn readings_have_their_state_words_and_quality() {
    for (id, place, reading) in [
        ("binary-names-6350", 0, json!(["MN", "auto", null])),
        ("ascii-series-2000", 1, json!(["EE", "out of limits", null])),
        ("ascii-point-by-status-word", 0, json!(["SL", null, "unscaled"])),
        ("ascii-point-by-status-word", 2, json!(["SL", null, null])),
        ("ascii-channel-guessed", 0, json!(["ch1.S5", null, "assumed"])),
        ("ascii-memory-fault", 0, json!(["PV", null, "invalid"])),
        ("ascii-late-reply-teaches-nothing", 0, json!(["PV", null, "unpaired"])),
    ] {
        assert_eq!(readings_of(&format!("system6000/{id}"))[place], reading, "{id}");
    }
}

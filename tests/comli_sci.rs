//! What COMLI and SCI traffic means, beyond what a case can state: the details of readings, the
//! words for requests and refusals, and profiles.

mod corpus;
mod support;

use corpus::engine::{dissect_case, read_back};
use corpus::{Case, Tap};
use linetap_dissectors::{Anomaly, Decoder, FieldValue, Reading, Row, Rows, Want};
use linetap_wire::Sender;
use serde_json::json;
use support::{Line, Sandbox, comli};

fn case(id: &str) -> Vec<Rows> {
    dissect_case(Case::all().iter().find(|case| case.id == id).unwrap(), Tap::Frames)
}

fn recording(name: &str) -> Vec<Rows> {
    let path = format!("{}/testdata/recordings/{name}.pcapng", env!("CARGO_MANIFEST_DIR"));
    read_back(std::fs::read(path).unwrap())
}

/// Each reading as `point = value unit "text" at time [quality]`.
fn readings(batches: &[Rows]) -> Vec<String> {
    let mut all = Vec::new();
    for rows in batches {
        let mut decoder = Decoder::new(rows, Want { readings: true, ..Want::default() });
        for row in rows.rows() {
            all.extend(decoder.decode(row).readings().map(in_words));
        }
    }
    all
}

fn in_words(reading: Reading<'_>) -> String {
    let value = match reading.value {
        FieldValue::Int(number) => number.to_string(),
        FieldValue::Float(number) => number.to_string(),
        other => format!("{other:?}"),
    };
    let details = [
        reading.unit.map(|unit| format!(" {unit}")),
        reading.text.map(|text| format!(" {text:?}")),
        reading.device_time.map(|time| format!(" at {time}")),
        reading.quality.map(|quality| format!(" [{quality}]")),
    ];
    format!("{} = {value}{}", reading.point, details.into_iter().flatten().collect::<String>())
}

/// Each row, with what it asks for and why it refuses.
fn words(batches: &[Rows]) -> Vec<(&Row, Option<String>, Option<String>)> {
    let mut all = Vec::new();
    for rows in batches {
        let mut decoder = Decoder::new(rows, Want { summary: true, ..Want::default() });
        for row in rows.rows() {
            let decoded = decoder.decode(row);
            all.push((row, decoded.subject().map(Into::into), decoded.reason().map(Into::into)));
        }
    }
    all
}

#[test]
fn comli_events_and_alarms_have_the_time_at_which_they_happened() {
    assert_eq!(
        readings(&recording("comli-events")),
        [
            r#"I/O 1226 event = 1 "alarm on" at 1989-06-04T14:10:54.07"#,
            r#"I/O 1226 event = 0 "alarm off" at 1999-12-31T23:59:59.9"#,
            r#"I/O 177777 event = 1 "status on" at 2000-01-01T00:00:00.5"#,
            r#"I/O 0001 event = 0 "status off" at 2024-02-29T12:00:00.93"#,
            r#"I/O 12135 alarm = 1 "Valve not operating" at 1987-02-09T15:34:29.6"#,
        ]
    );
}

#[test]
fn sci_readings_have_their_time_quality_and_words() {
    assert_eq!(
        readings(&recording("sci-readings")),
        [
            "=07d-01/A = 45.25 at 1970-01-01T11:15:00 [low hardware alarm]",
            "=07d-01/A = 45.25 at 1970-01-01T11:15:00 [low hardware alarm]",
            r#"=01A-03 critical alarm = 1 "occurred: FIC-101 HIGH" at 1996-02-25T12:07:37"#,
            "=01A-03 output flags = 0",
            "=01A-03 output flags 2 = 4",
            r#"=01A-04 block type = 2 "contact input""#,
            "=01A-04/Q = 1",
        ]
    );
    assert_eq!(
        readings(&case("rs3-sci/sample-times")),
        [
            "entry 1 = 45.25 at 1970-01-02T00:00:00 [doubtful scaling]",
            "=01A-03 trend = 45.25 at 1996-02-25T12:00:00",
            "=01A-03 trend = 46.5 at 1996-02-25T11:59:00 [doubtful scaling]",
        ]
    );
}

#[test]
fn states_have_words_and_guesses_are_marked() {
    for (id, reading) in [
        ("comli/controller-zero-fill", r#"controller 17 mode = 1 "auto""#),
        ("comli/controller-zero-fill", r#"controller 17 negative deviation alarm = 1 "alarm""#),
        ("comli/range-signs", "R21 scaled = -500 MM [lower limit assumed]"),
        ("comli/range-signs", "R22 scaled = 8 MM"),
        ("rs3-sci/message-pair-applied", r#"=01A-04 = 0 "STOPPED""#),
        ("rs3-sci/message-pair-applied", r#"=01A-04 = 1 "RUNNING""#),
        ("rs3-sci/reply-corrects-byte-order", "entry 512 = 45.25 [IEEE format assumed]"),
        ("rs3-sci/reply-corrects-byte-order", "entry 512 = 45.25"),
    ] {
        let found = readings(&case(id));
        assert!(found.iter().any(|it| it == reading), "{id} lacks {reading}: {found:#?}");
    }
}

#[test]
fn every_request_says_what_it_asks_for_and_every_refusal_why() {
    let mut silent = Vec::new();
    let is_ours = |case: &Case| case.protocol == "comli" || case.protocol.starts_with("sci-");
    for case in Case::all().into_iter().filter(is_ours) {
        for (row, subject, reason) in words(&dissect_case(&case, Tap::Frames)) {
            let is_sound = row.is_intact() && !row.anomalies.contains(Anomaly::Malformed);
            let lacks_subject = row.sender == Some(Sender::Master) && subject.is_none();
            let lacks_reason = row.anomalies.contains(Anomaly::Rejected) && reason.is_none();
            if is_sound && (lacks_subject || lacks_reason) {
                silent.push(format!("{} frame {}", case.id, row.number.get()));
            }
        }
    }
    assert_eq!(silent, [""; 0]);

    let batches = case("comli/range-signs");
    assert_eq!(words(&batches)[2].1.as_deref(), Some("R21-R22"));
    let batches = case("rs3-sci/set-time-impossible");
    assert_eq!(words(&batches)[1].2.as_deref(), Some("fault in field 5 of the request, the hour"));
}

/// A host that reads a few entries in binary, on a line whose start was not recorded.
#[test]
fn the_scis_byte_order_is_found_for_any_first_entry() {
    let ieee = |value: f32| value.to_be_bytes();
    let dec = |value: f32| {
        let [a, b, c, d] = (4.0 * value).to_be_bytes();
        [b, a, d, c]
    };
    for is_dec in [false, true] {
        let word = |number: u16| if is_dec { number.to_le_bytes() } else { number.to_be_bytes() };
        let value = if is_dec { dec(45.25) } else { ieee(45.25) };
        for (first, count) in (0..6).flat_map(|n| [(256 * n, 1), (256 * n, 5), (257 * n, 1)]) {
            let request = [&b"0134\x3C\x00\x01"[..], &word(first), &word(first + count - 1)];
            let samples = [&value[..], &[2, 0]].concat().repeat(count.into());
            let reply = [&b"01034\x00\x00"[..], &[count as u8], &samples];
            let mut line = Line::new("9600,8N1");
            line.master(0, support::sci::with_length(&request.concat()));
            line.slave(40, support::sci::with_length(&reply.concat()));
            let found = readings(&read_back(line.pcapng()));
            assert_eq!(found.len(), usize::from(count));
            assert!(found[0].starts_with(&format!("entry {first} = 45.25")), "{found:?}");
        }
    }
}

const MIXED_PROFILE: &str = r#"
profile boiler "Boiler house"
family comli

table mixed_points {
    mixed_bit(1, 3, 0, 0) "Pump"
    mixed_bit(1, 3, 0, 7) "Burner"
    mixed(1, 3, 1)        "Flow"     kind = analogue_input
    mixed(1, 3, 3)        "Supply"   scale = 0.5 unit = "degC"
    mixed(1, 3, 5)        "Pressure" kind = float_register unit = "bar"
    mixed(1, 3, 9)        "Valves"   kind = eight_bits
    mixed(1, 3, 10)       "Cut off"
    mixed(2, 3, 0)        "Another slave's"
}
"#;

#[test]
fn a_profile_gives_the_values_of_a_mixed_area() {
    let data = [0x01, 0xFF, 0xFF, 0x00, 0x01, 0x40, 0x20, 0x00, 0x00, 0x83, 0x07];
    for data in [data.to_vec(), hex::encode_upper(data).into_bytes()] {
        let area = format!("0003{:02X}", data.len());
        let mut line = Line::new("9600,8O1");
        line.master(0, comli::frame(1, 1, format!("Z{area}").as_bytes()));
        line.slave(20, comli::frame(0, 1, &[b"\\", area.as_bytes(), &data].concat()));
        let sandbox = Sandbox::with("line.pcapng", line.pcapng());
        sandbox.write("boiler.profile", MIXED_PROFILE);
        let run = sandbox.run("dissect line.pcapng --profile boiler.profile --format json");
        assert_eq!(
            run.exits(0).rows()[1]["fields"]["points"],
            json!([
                {"point": "Pump", "value": 1.0},
                {"point": "Burner", "value": 0.0},
                {"point": "Flow", "value": 100.0, "unit": "%"},
                {"point": "Supply", "value": 64.0, "unit": "degC"},
                {"point": "Pressure", "value": 2.5, "unit": "bar"},
                {"point": "Valves", "value": 131.0},
            ])
        );
    }
}

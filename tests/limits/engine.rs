//! What a conversation and a spec's layout can make the engine hold.

use std::path::Path;

use linetap_dissectors::{Catalog, Choices, Dissector, Rows};
use linetap_wire::{LineInfo, Read, Reads, Stamp, Timestamp, Wire};
use serde_json::{Value, json};

use crate::corpus::engine::{CATALOG, as_json};
use crate::support::modbus;

pub const HEAD: &str = r#"
protocol test "Test"
line "9600,8N1"
byte order big
framing delimited { start "<"; end ">"; hex; length 1..999 }
"#;

/// The rows and the warnings of frames with these bodies.
fn dissect(spec: &str, bodies: impl IntoIterator<Item = u32>) -> (Vec<Rows>, String) {
    let mut catalog = Catalog::builtin();
    let text = format!("{HEAD}{spec}");
    let loaded = catalog.load(Path::new("test.spec"), &|_| Ok(text.clone().into()));
    let id = loaded.unwrap_or_else(|error| panic!("{error}"));
    let choices = Choices::default().with_protocol(id).with_decoding(true);
    let mut dissector = Dissector::new(catalog.into(), LineInfo::default(), choices);
    let frames: String = bodies.into_iter().map(|body| format!("<{body:08X}>")).collect();
    let mut rows = Vec::new();
    for bytes in frames.as_bytes().chunks(1000) {
        let read = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes };
        rows.extend(dissector.push(&Reads::from_iter([read])).unwrap());
    }
    rows.extend(dissector.finish().unwrap());
    (rows, dissector.warnings().join("\n"))
}

fn last_row(mut batches: Vec<Rows>) -> Value {
    batches.retain(|rows| !rows.rows().is_empty());
    as_json(batches.split_off(batches.len() - 1)).pop().unwrap()
}

#[test]
fn a_full_memory_starts_afresh_with_a_warning() {
    for (value, most) in [("\"\"", 65_536), ("blanks(4000)", 2090)] {
        let spec = format!(
            "memory names[key]: text
             layout {{ key: u32; no reply; is_known = known(names[key]); remember names[key] = {value} }}"
        );
        let (rows, warnings) = dissect(&spec, (0..most).chain([0]));
        assert_eq!((&last_row(rows)["fields"]["is_known"], &*warnings), (&json!(true), ""));
        let (rows, warnings) = dissect(&spec, (0..most + 10).chain([0]));
        assert_eq!(last_row(rows)["fields"]["is_known"], false);
        assert!(warnings.contains("memory `names` reached its limit"), "{warnings}");
    }
}

#[test]
fn an_answer_pairs_with_one_of_the_last_4096_questions() {
    let spec = "layout { kind: u16; id: u16; no reply; unsolicited
                         if kind == 0 { ask id; sender master } else { answer id; sender slave } }";
    for (questions, answers) in [(4096, json!(1)), (4097, Value::Null)] {
        let (rows, _) = dissect(spec, (0..questions).chain([0x1_0000]));
        assert_eq!(last_row(rows)["answers"], answers);
    }
}

#[test]
fn a_frame_has_only_so_many_rounds() {
    let spec = "layout { n: u32; let sum = 0; repeat[n] { let sum = sum + 1 }
                         expect sum == n \"miscounted\"; total = sum }";
    assert_eq!(last_row(dissect(spec, [20_000]).0)["fields"]["total"], 20_000);
    assert_eq!(last_row(dissect(spec, [20_001]).0)["anomalies"], json!(["malformed"]));
}

#[test]
fn text_past_the_limit_of_a_frame_is_absent() {
    let spec =
        "layout { n: u32; let t = \"\"; repeat[n] { let t = blanks(4000) }; size = length(t) }";
    assert_eq!(last_row(dissect(spec, [1000]).0)["fields"]["size"], 4000);
    assert_eq!(last_row(dissect(spec, [1100]).0)["fields"]["size"], Value::Null);
}

#[test]
fn rows_keep_coming_while_the_stamps_stand_still() {
    let line = LineInfo::default().with_settings("9600,8E1".parse().ok());
    let choices = Choices::default().with_protocol("modbus-rtu");
    let mut dissector = Dissector::new(CATALOG.clone(), line, choices);
    let (request, write) = (modbus::read(1, 0, 1), modbus::write(0, 1, 2).repeat(100));
    let mut push = |wire, millis: i64, bytes: &[u8]| {
        let stamp = Stamp::End(Timestamp(millis * 1_000_003));
        let rows = dissector.push(&Reads::from_iter([Read { wire, stamp, fault: None, bytes }]));
        rows.unwrap().map_or(0, |rows| rows.rows().len())
    };
    let mut rows: usize = (0..20).map(|second| push(Wire::A, 1000 * second, &write)).sum();
    // The other wire stops in the middle of a frame.
    rows += push(Wire::B, 19_990, &request[..3]);
    rows += (0..400).map(|_| push(Wire::A, 21_000, &write)).sum::<usize>();
    assert!(rows > 32_768, "{rows}");
    assert!(dissector.warnings().concat().contains("over 256 KiB came on one wire"));
}

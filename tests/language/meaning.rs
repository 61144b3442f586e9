//! Whom a frame is for, what it asks, and whose its values are, when they were true and how good.

use linetap_dissectors::{Decoded, Decoder, Row, Want};
use serde_json::{Value, json};

use crate::batches;

/// What `describe` makes of each row.
fn decoded(spec: &str, bodies: &[&str], describe: fn(&Row, Decoded<'_>) -> Value) -> Value {
    let mut all = Vec::new();
    for batch in batches(spec, bodies) {
        let mut decoder =
            Decoder::new(&batch, Want { fields: true, summary: true, readings: true });
        all.extend(batch.rows().iter().map(|row| describe(row, decoder.decode(row))));
    }
    all.into()
}

fn address(row: &Row, _: Decoded<'_>) -> Value {
    json!([row.station_id().map(|it| it.to_string()), row.node])
}

fn readings(_: &Row, decoded: Decoded<'_>) -> Value {
    let details = decoded.readings().map(|it| {
        let time = it.device_time.map(|time| time.to_string());
        json!([it.point, it.unit, it.text, it.node, time, it.quality])
    });
    details.collect()
}

/// A request is `01`, group, address and node; a reply is `02` and a node. Zero is none.
const ADDRESSED: &str = "layout {
    let side: u8
    if side == 1 {
        sender master
        group: u8
        station: u8
        station group group when group != 0
    } else {
        sender slave
        reply
    }
    node: u8
    node node when node != 0
}
conversation { raise retry when from_master and node == 9 }";

#[test]
fn a_reply_without_a_group_or_node_takes_its_requests() {
    let bodies = ["m01 02 07 20", "s02 00", "m01 00 07 20", "s02 40", "m01 03 07 00", "s02 00"];
    assert_eq!(
        decoded(ADDRESSED, &bodies, address),
        json!([["2:7", 32], ["2:7", 32], ["7", 32], ["7", 64], ["3:7", null], ["3:7", null]])
    );
}

#[test]
fn a_retry_repeats_a_request_to_the_same_group() {
    let bodies = ["m01 02 07 00", "m01 03 07 00", "m01 02 07 09"];
    let retries = decoded(ADDRESSED, &bodies, |row, _| json!(row.retry_of));
    assert_eq!(retries, json!([null, null, 1]));
}

#[test]
fn fields_named_like_the_statements_say_nothing_of_the_frame() {
    let spec = r#"layout {
        station: u8; group: u8; node: u8; station_group: u8; subject: u8; reason = 1
        text: u8; time: u8; quality: u8
        reading "a" = text unit "{time}{quality}"
    }"#;
    let body = ["m07 02 20 03 01 02 03 04"];
    assert_eq!(decoded(spec, &body, address), json!([["7", null]]));
    assert_eq!(decoded(spec, &body, readings), json!([[["a", "34", null, null, null, null]]]));
}

#[test]
fn a_reading_has_its_details_and_else_its_frames_node() {
    let spec = r#"
        table states { 0 "off"; 1 "" }
        layout {
            node 0x420
            state: u8
            reading "a" = state quality "stale" time date(1996, 2, 25) + 0.5 node 7 text states[state] unit "V"
            reading "b" = state text states[1] quality states[2] time request.state node none
            words[1]: u16 each { reading "word {index}" = words }
        }"#;
    let expected = json!([[
        ["a", "V", "off", 7, "1996-02-25T00:00:00.5", "stale"],
        ["b", null, null, 0x420, null, null],
        ["word 0", null, null, 0x420, null, null],
    ]]);
    assert_eq!(decoded(spec, &["m00 1234"], readings), expected);
}

#[test]
fn subject_and_reason_are_built_from_parts_and_stay_out_of_the_summary() {
    let spec = r#"
        layout {
            let side: u8
            if side == 1 { sender master } else { sender slave; reply }
            items[..]: u8 each { subject "{items}" when from_master }
        }
        conversation { reason "no item {request.items}" when from_slave }"#;
    let bodies = ["m01 05 06", "s02", "m01 0102030405060708090a0b"];
    let words = decoded(spec, &bodies, |_, it| json!([it.summary(), it.subject(), it.reason()]));
    let expected = json!([
        ["Frame", "5, 6", null],
        ["Frame", null, "no item 6"],
        ["Frame", "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, ...", null],
    ]);
    assert_eq!(words, expected);
}

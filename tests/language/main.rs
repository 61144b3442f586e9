//! What each part of the spec language does, shown on small specs.

#[path = "../corpus/mod.rs"]
mod corpus;
mod meaning;

use std::path::Path;

use corpus::engine::{as_json, dissect};
use corpus::{Frame, Tap};
use linetap_dissectors::{Catalog, Choices, Rows};
use linetap_wire::Sender;
use serde_json::{Value, json};

/// Bodies travel as hex digits in angle brackets, so that any bytes can be one.
const HEAD: &str = r#"
protocol test "Test"
line "9600,8N1"
byte order big
framing delimited { start "<"; end ">"; hex; length 1..999 }
"#;

/// Each frame is from the master, `m`, or a slave, `s`.
fn batches_with(spec: &str, frames: &[(char, Vec<u8>)], options: &[(&str, &str)]) -> Vec<Rows> {
    let mut catalog = Catalog::builtin();
    let id = catalog
        .load(Path::new("test.spec"), &|_| Ok(spec.into()))
        .unwrap_or_else(|error| panic!("{error}"));
    let frame = |(side, bytes): &(char, Vec<u8>)| {
        Frame::new(if *side == 'm' { Sender::Master } else { Sender::Slave }, 20.0, bytes)
    };
    let settings = "9600,8N1".parse().unwrap();
    let reads = Tap::Frames.record(&frames.iter().map(frame).collect::<Vec<_>>(), settings);
    let mut choices =
        Choices::default().with_protocol(id).with_settings(settings).with_decoding(true);
    choices.options =
        options.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect();
    dissect(&catalog.into(), choices, [&reads]).unwrap()
}

fn rows_with(spec: &str, frames: &[(char, Vec<u8>)], options: &[(&str, &str)]) -> Vec<Value> {
    as_json(batches_with(spec, frames, options))
}

fn conversation(spec: &str, bodies: &[&str]) -> Vec<Value> {
    as_json(batches(spec, bodies))
}

fn batches(spec: &str, bodies: &[&str]) -> Vec<Rows> {
    let frame = |body: &&str| {
        (body.chars().next().unwrap(), format!("<{}>", body[1..].replace(' ', "")).into_bytes())
    };
    batches_with(&format!("{HEAD}{spec}"), &bodies.iter().map(frame).collect::<Vec<_>>(), &[])
}

fn row(layout: &str, body: &str) -> Value {
    conversation(&format!("layout {{ {layout} }}"), &[&format!("m{body}")]).remove(0)
}

fn value(expression: &str) -> Value {
    row(&format!("let n: u8; let gone = request.n; v = {expression}"), "07")["fields"]["v"].clone()
}

fn ascii(text: &str) -> String {
    hex::encode(text)
}

fn column(rows: &[Value], pointer: &str) -> Value {
    rows.iter().map(|row| row.pointer(pointer).cloned().unwrap_or_default()).collect()
}

#[test]
fn binary_formats() {
    let layout =
        "a: i8; b: u16le; c: i24; d: u32; e: f32le; f: f64; g: vax32; h: bcd(2); i: i16 scale 0.1";
    let fields = &row(
        layout,
        "fe 3412 fffffd 80000001 cdcccc3d 3ff8000000000000 20c10000 1996 ed3d",
    )["fields"];
    let expected = json!({"a": -2, "b": 0x1234, "c": -3, "d": 0x8000_0001_u32, "e": 0.1, "f": 1.5, "g": -2.5, "h": 1996, "i": -480.3});
    assert_eq!(fields, &expected);
}

#[test]
fn text_formats() {
    let layout = "a: decimal(4); b: hex(2); c: real(until(',')); skip 1; d: padded(5); e: ztext; f: text(1); g: bytes(remaining)";
    let fields =
        &row(layout, &format!("{} 00 b0 0102", ascii(" -121f-10.099, V \0\0Öl")))["fields"];
    assert_eq!(
        fields,
        &json!({"a": -12, "b": 31, "c": -10.099, "d": "V", "e": "Öl", "f": "°", "g": "0102"})
    );
}

#[test]
fn operators_bind_as_documented() {
    for (expression, expected) in [
        ("1 + n * 2 << 1", json!(30)),
        ("n & 6 == 6", json!(true)),
        ("n | 8 ^ 1", json!(15)),
        ("-n / 2", json!(-4)),
        ("n / 2.0", json!(3.5)),
        ("-1 & 0xFFFFFFFF + n - 7", json!(4_294_967_295_u32)),
        ("not n in [1, 3..5] and n in 7..n", json!(true)),
        ("gone ?? n + 1 == 8", json!(true)),
        ("if n > 9 then 1 else 2.5", json!(2.5)),
        ("2 s + 5 ms + 0 chars", json!(2005.0)),
    ] {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn absence_spreads_unless_the_rest_decides() {
    for absent in [
        "gone + 1",
        "gone == 1",
        "not gone == 1",
        "gone == 1 and n == 7",
        "gone == 1 or n == 0",
        "\"{gone}\"",
        "n / (n - 7)",
    ] {
        assert_eq!(value(absent), Value::Null, "{absent}");
        let condition = format!("if known({absent}) then 1 else 0");
        assert_eq!(value(&condition), json!(0), "{condition}");
    }
    assert_eq!(value("gone == 1 and n == 0"), json!(false));
    assert_eq!(value("gone == 1 or n == 7"), json!(true));
    assert_eq!(value("if not (gone == 1 or n == 0) then 1 else 2"), json!(2));
    assert_eq!(value("if not (gone == 1 and n == 0) then 1 else 2"), json!(1));
    assert_eq!(row("let n: u8; expect request.n == 1 \"no\"", "07")["anomalies"], json!([]));
}

#[test]
fn functions() {
    for (expression, expected) in [
        ("min(n, 2.5) + max(n, 1)", json!(9.5)),
        ("int(-0.5 * n) + int(bit(n, 2))", json!(-3)),
        ("signed(n, 3)", json!(-1)),
        ("ieee(0x3FC00000)", json!(1.5)),
        ("peek(-1) + (peek(0) ?? 100) + length(between(0, position))", json!(108)),
        ("slice(\"abcdef\", 4, n)", json!("ef")),
        ("replace(trim(\" a[b[ \"), \"[\", \"Ä\")", json!("aÄbÄ")),
        ("\"{char(byte(\"xy\", 1))}{blanks(2)}{hex(\"1f\") + decimal(\"-1\")}\"", json!("y  30")),
        ("time_text(date(2000, 2, 29) + 61.25)", json!("2000-02-29T00:01:01.25")),
        (
            "\"{n:03} {n * 30:04X} {n + 1:o} {n / 3.0:.2} {n / 3.0} {n > 1} {between(0, 1)} \\{\"",
            json!("007 00D2 10 2.33 2.333333 true 07 {"),
        ),
    ] {
        assert_eq!(value(expression), expected, "{expression}");
    }
}

#[test]
fn tables_name_codes_and_bits_and_have_columns() {
    let spec = r#"
        table sizes(bytes, unit = "") { 1, 3..4 "small" 1; 2 "large" 2 unit = "V" }
        table marks { 0 "low"; 7 "high" }
        table names { "PV" "process value" }
        layout {
            code: u8 as sizes
            raw: bytes(sizes[code].bytes)
            shown_unit = sizes[code].unit
            status: u8 flags marks
            tag: text(2) as names
            at = date(1980, 1, 1) + status time
        }"#;
    let fields = &conversation(spec, &["m02 abcd 83 5056"])[0]["fields"];
    let expected = json!({"code": 2, "code_name": "large", "raw": "abcd", "shown_unit": "V", "status": 131,
        "status_flags": ["low", "high"], "tag": "PV", "tag_name": "process value", "at": "1980-01-01T00:02:11"});
    assert_eq!(fields, &expected);
}

#[test]
fn repeats_nest_and_each_has_its_own_index() {
    let layout = "repeat rows while peek(0) != 0 { n: u8; cells[n] = index; number = index }; section tail { rest[..]: u8 }; total = count(n) * 10 + n[0]";
    let expected = json!({"rows": [{"n": 2, "cells": [0, 1], "number": 0}, {"n": 1, "cells": [0], "number": 1}], "tail": {"rest": [0, 9]}, "total": 22});
    assert_eq!(row(layout, "02 01 00 09")["fields"], expected);
}

#[test]
fn a_fault_in_a_region_leaves_the_rest_readable() {
    let layout = "size: u8; within size { repeat items[..] { a: u8; b: u8 } }; last: u8";
    let row = row(layout, "03 010203 09");
    assert_eq!(row["fields"], json!({"size": 3, "items": [{"a": 1, "b": 2}, {"a": 3}], "last": 9}));
    assert_eq!(
        (&row["anomalies"], &row["problem"]),
        (&json!(["malformed"]), &json!("too short for b"))
    );
}

#[test]
fn every_fault_is_named() {
    for (layout, body, problem) in [
        ("a: u8", "010203", "2 bytes more than the layout holds"),
        ("a: u8; name: ztext", "0141", "too short for name"),
        ("within 5 { skip remaining }", "0102", "3 bytes fewer than announced"),
        ("count: decimal(2)", "3141", "count is not in proper digits"),
        ("within 2 as hex { a: u8 }", "4747", "the data is not in proper digits"),
        ("mode: u8 in [1, 3]", "02", "mode 2 is out of range"),
        ("a: u8; skip a - 2", "01", "too short for its layout"),
        ("repeat while true { let a = 1; expect a == 1 \"\" }; skip 1", "01", "too many items"),
    ] {
        assert_eq!(row(layout, body)["problem"], problem, "{layout}");
    }
}

#[test]
fn coded_regions_nest() {
    let fields = &row(
        "within 8 as hex { within remaining as mirrored { words[..]: u16 } }",
        &ascii("482CFEFF"),
    )["fields"];
    assert_eq!(fields["words"], json!([0x1234, 0x7FFF]));
}

#[test]
fn a_failed_attempt_leaves_no_trace() {
    let spec = r#"
        memory seen: int
        layout {
            before = seen
            try {
                message "Wide"; writes; remember seen = 2; summary "wide"
                wide: u16
                expect remaining == 0 ""
            } or {
                message "Narrow"; remember seen = 1
                narrow[..]: u8
            }
            had_wide = known(wide)
        }"#;
    let rows = conversation(spec, &["m010203", "m0102", "m01"]);
    assert_eq!(rows[0]["fields"], json!({"narrow": [1, 2, 3], "had_wide": false}));
    assert_eq!(column(&rows, "/summary"), json!(["Narrow", "Wide: wide", "Narrow"]));
    assert_eq!(column(&rows, "/writes"), json!([null, true, null]));
    assert_eq!(column(&rows, "/fields/before"), json!([null, 1, 2]));
}

#[test]
fn a_reply_is_read_through_the_lists_of_its_request() {
    let spec = r#"
        layout {
            if from_master {
                station: u8
                sizes[..]: u8
            } else {
                reply
                repeat items[count(request.sizes)] { raw: bytes(request.sizes[index]) }
                skip remaining when not paired
            }
        }"#;
    let rows = conversation(spec, &["m05 0201", "s aabb cc", "s aabb cc"]);
    assert_eq!(column(&rows, "/fields/items"), json!([null, [{"raw": "aabb"}, {"raw": "cc"}], []]));
    assert_eq!(column(&rows, "/station"), json!([5, 5, null]));
    assert_eq!(column(&rows, "/anomalies"), json!([[], [], ["orphan-reply"]]));
}

#[test]
fn answers_find_their_questions_in_any_order_and_direction() {
    let spec = r#"
        layout {
            kind: u8; id: u8; payload: u8
            no reply; unsolicited
            if kind == 0 { ask id } else { answer id; asked = request.payload }
        }"#;
    let rows = conversation(
        spec,
        &[
            "m00 01 0a",
            "m00 02 0b",
            "s00 01 0c",
            "s01 02 00",
            "m01 01 00",
            "s01 01 00",
            "s01 03 00",
        ],
    );
    assert_eq!(column(&rows, "/answers"), json!([null, null, null, 2, 3, 1, null]));
    assert_eq!(column(&rows, "/fields/asked"), json!([null, null, null, 11, 12, 10, null]));
    assert!(rows.iter().all(|row| row["anomalies"] == json!([])));
}

/// Rows are decoded long after the pass has moved on, and must still see the memory of their moment.
#[test]
fn memories_change_after_the_frame_and_can_be_forgotten() {
    let spec = r#"
        memory names[key]: text
        layout {
            action: u8; key: u8; no reply
            was = names[key]
            switch action { 0 => remember names[key] = "{key}!"; 1 => forget names[key]; 2 => forget names }
        }"#;
    let rows = conversation(spec, &["m0001", "m0002", "m0101", "m0301", "m0202", "m0302"]);
    assert_eq!(column(&rows, "/fields/was"), json!([null, null, "1!", null, "2!", null]));
}

#[test]
fn options_are_absent_until_the_user_gives_them() {
    let spec = format!(
        r#"{HEAD}
        option word_order "": "high", "low"
        option wait "": duration
        layout {{ if word_order == "low" {{ a: u16le }} else {{ a: u16 }}; waited = wait }}"#
    );
    let fields =
        |options| rows_with(&spec, &[('m', b"<0100>".to_vec())], options)[0]["fields"].clone();
    assert_eq!(fields(&[]), json!({"a": 256}));
    assert_eq!(
        fields(&[("word-order", "LOW"), ("wait", "1.5s")]),
        json!({"a": 1, "waited": 1500.0})
    );
}

#[test]
fn the_documented_spec_reads_its_gauge() {
    let page = include_str!("../../docs/spec-language.md");
    let spec = page.split("```spec\n").nth(1).unwrap().split("```").next().unwrap();
    let frames = [
        ('m', "\x02050104\x03"),
        ('s', "\x02850104D252\x03"),
        ('m', "\x020502177060\x03"),
        ('m', "\x02050105\x03"),
    ];
    let rows = rows_with(spec, &frames.map(|(side, text)| (side, text.as_bytes().to_vec())), &[]);
    assert_eq!(rows[1]["summary"], "Read level: 123.4 cm");
    assert_eq!(rows[1]["readings"], json!([["level", 123.4, "cm"]]));
    assert_eq!(column(&rows, "/anomalies"), json!([[], [], ["malformed"], ["bad-check"]]));
}

#[test]
fn a_list_read_in_one_step_is_the_same_as_one_read_by_rounds() {
    let lists = [
        "items[n]: u16",
        "items[..]: u16le",
        "items[n]: u24",
        "items[..]: u8",
        "items[n * 5] = peek(index / 8) >> index % 8 & 1",
    ];
    let each = r#"summary "{items}"; reading "p {first + index}" = items"#;
    let after = "last = items; taken = count(items); second = items[1]; skip remaining";
    for (list, first) in lists.into_iter().flat_map(|it| [(it, "n"), (it, "request.n")]) {
        for body in
            ["00", "01 0102", "03 010203040506", "03 0102030405", &format!("0c{}", "a7".repeat(36))]
        {
            // No list that does more than the usual is read in one step.
            let [whole, by_rounds] = ["", r#"; summary "{request.n}""#].map(|more| {
                row(
                    &format!(
                        "let n: u8; let first = {first}; {list} each {{ {each}{more} }}; {after}"
                    ),
                    body,
                )
            });
            assert_eq!(whole, by_rounds, "{list} of {body}");
        }
    }
}

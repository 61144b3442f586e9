//! The range of recorded bytes that each field, list and object came from.

#[path = "../corpus/mod.rs"]
mod corpus;
mod laws;

use std::path::Path;

use corpus::engine::{CATALOG, dissect};
use corpus::{Frame, Tap};
use linetap_dissectors::{Catalog, Choices, Decoder, Entry, Rows, Want};
use linetap_wire::Sender;

const IN_BRACKETS: &str = r#"framing delimited { start "<"; end ">"; length 1..99 }"#;

/// Dissects one frame from the master, by a spec with these declarations.
fn rows_of(declarations: &str, bytes: &[u8], is_decodable: bool) -> Rows {
    let spec = format!("protocol test \"Test\"\nline \"9600,8N1\"\nbyte order big\n{declarations}");
    let mut catalog = Catalog::builtin();
    let id = catalog
        .load(Path::new("test.spec"), &|_| Ok(spec.as_str().into()))
        .unwrap_or_else(|error| panic!("{error}"));
    let settings = "9600,8N1".parse().unwrap();
    let reads = Tap::Frames.record(&[Frame::new(Sender::Master, 20.0, bytes)], settings);
    let choices =
        Choices::default().with_protocol(id).with_settings(settings).with_decoding(is_decodable);
    let rows = dissect(&catalog.into(), choices, [&reads]).unwrap().remove(0);
    assert_eq!(rows.bytes(&rows.rows()[0]), bytes, "the bytes are one row");
    rows
}

/// Each field, list and object of the first row with its span, as in `a 1..3, b -`.
fn listed(rows: &Rows) -> String {
    let mut decoder = Decoder::new(rows, Want::default()).with_spans();
    let decoded = decoder.decode_nth(0).unwrap();
    let described = decoded.entries_with_spans().filter_map(|(entry, span)| {
        let name = match entry {
            Entry::Field(field) => field.shown.name.clone(),
            Entry::OpenList(shown) => format!("[{}]", shown.name),
            Entry::OpenSection(shown) => format!("{{{}}}", shown.name),
            Entry::OpenItem => "{}".to_owned(),
            Entry::CloseList | Entry::CloseObject => return None,
        };
        Some(span.map_or(format!("{name} -"), |span| format!("{name} {span:?}")))
    });
    described.collect::<Vec<_>>().join(", ")
}

fn spans(framing: &str, layout: &str, bytes: &[u8]) -> String {
    listed(&rows_of(&format!("check total = sum\n{framing}\nlayout {{ {layout} }}"), bytes, true))
}

#[test]
fn paced_frames_end_in_their_check() {
    let framing = "framing paced { length 1..99; check total; pause 3 chars }";
    let layout = r#"message "M"; a: u8; skip 1; b: u16"#;
    assert_eq!(spans(framing, layout, &[1, 2, 3, 4, 10]), "a 0..1, b 2..4, total 4..5");
}

#[test]
fn delimiters_pads_and_doubled_bytes_are_counted() {
    let framing = "framing delimited {
        start 0x10 0x02; end 0x10 0x03; doubled 0x10; length 1..99; pad 0x00
        check total; check_after_end
    }";
    let layout = "a: u8; b: u16; c: u8";
    let frame = [0x10, 2, 0x10, 0x10, 5, 0x10, 0x10, 7, 0x10, 3, 0x2C];
    assert_eq!(spans(framing, layout, &frame), "a 2..4, b 4..7, c 7..8, total 10..11");
    let padded = [&[0], &frame[..], &[0]].concat();
    assert_eq!(spans(framing, layout, &padded), "a 3..5, b 5..8, c 8..9, total 11..12");
}

#[test]
fn a_check_before_the_end_is_coded_like_the_body() {
    let doubled =
        "framing delimited { start 2; end 0x10 3; doubled 0x10; length 1..9; check total }";
    assert_eq!(spans(doubled, "a: u16", &[2, 9, 7, 0x10, 0x10, 0x10, 3]), "a 1..3, total 3..5");

    let hex =
        r#"framing delimited { start ":"; end ";"; hex; seven_bits; length 1..9; check total }"#;
    let expected = "a 1..3, b 3..7, total 7..9";
    assert_eq!(spans(hex, "a: u8; b: u16", b":01020306;"), expected);
    assert_eq!(spans(hex, "a: u8; b: u16", b":010203FF;"), expected, "with a bad check");
    let with_parity = b":01020306;".map(|byte| byte | 0x80);
    assert_eq!(spans(hex, "a: u8; b: u16", &with_parity), expected);
}

#[test]
fn ignored_bytes_belong_only_to_a_field_that_they_interrupt() {
    let framing = "framing marked { length 1..99; seven_bits; ignore 0x11 0x13 }";
    let layout = "require peek(0) == 'A'; started; a: u8; b: u16; c: u8";
    let frame = [b'A', 0x11, 1, 0x93, 2, 0x13, 0x11, 3];
    assert_eq!(spans(framing, layout, &frame), "a 0..1, b 2..5, c 7..8");
}

#[test]
fn coded_regions_map_back_to_the_bytes_as_sent() {
    for (layout, frame, expected) in [
        ("within 6 as hex { a: u8; b: u16 }; c: u8", "<010203c>", "a 1..3, b 3..7, c 7..8"),
        ("skip 1; within 3 as mirrored { a: u8; b: u16 }", "<xabb>", "a 2..3, b 3..5"),
        ("within 2 as seven_bits { a: u8; b: u8 }", "<ab>", "a 1..2, b 2..3"),
        // The last `D` stands alone, and so for itself.
        ("within 6 as doubled 'D' { a: u8; b: u16; c: u8 }", "<DDbDDD>", "a 1..3, b 3..6, c 6..7"),
        (
            "within 8 as hex { a: u8; within 2 as mirrored { b: u16 }; c: u8 }",
            "<01020304>",
            "a 1..3, b 3..7, c 7..9",
        ),
        (
            r#"within 2 as hex { a: u8 }; let t = "{a} text"; summary t; within 2 as hex { b: u8 }"#,
            "<0102>",
            "a 1..3, b 3..5",
        ),
    ] {
        assert_eq!(spans(IN_BRACKETS, layout, frame.as_bytes()), expected, "{layout}");
    }
}

#[test]
fn a_coded_region_may_lie_in_a_coded_frame() {
    let framing = r#"framing delimited { start "<"; end ">"; hex; length 1..99 }"#;
    assert_eq!(spans(framing, "a: u8; within 2 as hex { b: u8 }", b"<073431>"), "a 1..3, b 3..7");
}

#[test]
fn text_spans_its_padding_and_its_ending() {
    let layout = "a: padded(4); b: ztext; c: bytes(0); d: decimal(2)";
    assert_eq!(spans(IN_BRACKETS, layout, b"< a  bb\x0012>"), "a 1..5, b 5..8, c -, d 8..10");
}

#[test]
fn a_computed_field_spans_what_it_is_computed_from() {
    for (layout, expected) in [
        ("skip 1; a: u16 scale 0.1; skip 1", "a 2..4"),
        ("let a: u8; let b: u8; skip 2; let c = a + b; d = c * 2", "d 1..3"),
        ("let a: u8; let b: u8; let c: u8; skip 1; d = a + c + b", "d 1..4"),
        // Of sources that lie apart, the later one counts.
        ("let a: u8; skip 1; let b: u16; c = b + a", "c 3..5"),
        ("a = peek(1) + peek(2); b = between(2, 4); skip 4", "a 2..4, b 3..5"),
        ("let a: u8; b = a + peek(0); skip 3", "b 1..3"),
        ("let a: u8; let a = 5; b = a; c = 7; skip 3", "b -, c -"),
        ("a = peek(9); b: u32", "b 1..5"),
    ] {
        assert_eq!(spans(IN_BRACKETS, layout, b"<wxyz>"), expected, "{layout}");
    }
}

#[test]
fn lists_and_objects_span_their_fields() {
    for (layout, expected) in [
        ("words[..]: u16; last = words", "[words] 1..5, words 1..3, words 3..5, last 3..5"),
        ("signed_words[2]: i16", "[signed_words] 1..5, signed_words 1..3, signed_words 3..5"),
        ("nothing[0]: u8; a: u32", "[nothing] -, a 1..5"),
        (
            "section head { skip 1; a: u8 }; repeat items[..] { b: u8 }",
            "{head} 2..3, a 2..3, [items] 3..5, {} 3..4, b 3..4, {} 4..5, b 4..5",
        ),
    ] {
        assert_eq!(spans(IN_BRACKETS, layout, b"<wxyz>"), expected, "{layout}");
    }
}

#[test]
fn each_packed_bit_spans_its_byte() {
    let layout = "skip 1; bits[9] = peek(index / 8) >> index % 8 & 1; skip 2";
    let expected = format!("[bits] 2..4, {}bits 3..4", "bits 2..3, ".repeat(8));
    assert_eq!(spans(IN_BRACKETS, layout, b"<xyz>"), expected);
}

#[test]
fn a_malformed_frame_keeps_the_spans_of_what_was_read() {
    let layout = "within 3 { words[2]: u16 }; n: decimal(1); within 2 as hex { a: u8 }; b: u8";
    assert_eq!(spans(IN_BRACKETS, layout, b"<wwwnxxb>"), "[words] 1..3, words 1..3, b 7..8");
}

#[test]
fn a_modbus_request_has_the_spans_of_its_standard() {
    let frame = Frame::new(Sender::Master, 20.0, &[1, 3, 0, 8, 0, 2, 0x45, 0xC9]);
    let reads = Tap::Frames.record(&[frame], "9600,8N1".parse().unwrap());
    let choices = Choices::default().with_protocol("modbus-rtu").with_decoding(true);
    let rows = dissect(&CATALOG, choices, [&reads]).unwrap().remove(0);
    assert_eq!(listed(&rows), "station 0..1, function 1..2, address 2..4, quantity 4..6, crc 6..8");
}

#[test]
fn a_decoder_gives_no_spans_unless_asked() {
    let rows = rows_of(&format!("{IN_BRACKETS}\nlayout {{ a: u8 }}"), b"<a>", true);
    let mut decoder = Decoder::new(&rows, Want { fields: true, ..Want::default() });
    let decoded = decoder.decode_nth(0).unwrap();
    assert_eq!(Vec::from_iter(decoded.entries_with_spans().map(|(_, span)| span)), [None]);
    assert!(decoder.decode_nth(1).is_none());
}

#[test]
fn rows_that_were_only_judged_give_an_error() {
    let rows = rows_of(&format!("{IN_BRACKETS}\nlayout {{ a: u8 }}"), b"<a>", false);
    let error = Decoder::try_new(&rows, Want::default()).err().unwrap();
    assert_eq!(error.to_string(), "these rows were made without Choices::decode");
}

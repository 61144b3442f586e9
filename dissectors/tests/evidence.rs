//! The details of damage that a batch keeps beside its rows.

use std::ops::Range;

use linetap_dissectors::{Catalog, Checksum, Choices, Dissector, Rows};
use linetap_wire::{Fault, LineInfo, Read, Reads, Stamp, Wire};

const REQUEST: &[u8] = &[1, 3, 0, 8, 0, 2, 0x45, 0xC9];
const REPLY: &[u8] = &[1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B];

/// All rows of a short line without times, which come as one batch.
fn dissect(protocol: &str, reads: &[(&[u8], Option<Fault>)]) -> Rows {
    let reads: Reads = reads
        .iter()
        .map(|&(bytes, fault)| Read { wire: Wire::A, stamp: Stamp::None, fault, bytes })
        .collect();
    let choices = Choices::default().with_protocol(protocol);
    let mut dissector = Dissector::new(Catalog::builtin().into(), LineInfo::default(), choices);
    assert!(dissector.push(&reads).unwrap().is_none());
    dissector.finish().unwrap().unwrap()
}

fn byte_errors(rows: &Rows) -> Vec<Vec<(Range<usize>, Fault)>> {
    let of_row = |row| rows.byte_errors(row).iter().map(|error| (error.bytes.clone(), error.fault));
    rows.rows().iter().map(|row| of_row(row).collect()).collect()
}

/// The sent and the computed check of each row.
fn mismatches(rows: &Rows) -> Vec<Option<(u32, u32)>> {
    let of_row = |row| rows.check_mismatch(row).map(|check| (check.sent, check.computed));
    rows.rows().iter().map(of_row).collect()
}

#[test]
fn a_line_error_is_kept_with_the_offsets_of_its_bytes() {
    let across_rows = [&REPLY[7..], &REQUEST[..1]].concat();
    let reads = [
        (REQUEST, None),
        (&REPLY[..3], None),
        (&REPLY[3..4], Some(Fault::Parity)),
        (&REPLY[4..7], None),
        (&across_rows[..], Some(Fault::Framing)),
        (&REQUEST[1..5], None),
        (&[][..], Some(Fault::Line)),
        (&REQUEST[5..], None),
        (REPLY, Some(Fault::Overrun)),
    ];
    let expected = [
        vec![],
        vec![(3..4, Fault::Parity), (7..9, Fault::Framing)],
        vec![(0..1, Fault::Framing), (5..5, Fault::Line)],
        vec![],
    ];
    assert_eq!(byte_errors(&dissect("modbus-rtu", &reads)), expected);
}

/// Plays a sound exchange, and then the same with its reply changed at the end to `bad_end`.
fn assert_mismatch(
    protocol: &str,
    [request, reply]: [&[u8]; 2],
    bad_end: &[u8],
    values: (u32, u32),
) {
    let damaged = [&reply[..reply.len() - bad_end.len()], bad_end].concat();
    let rows = dissect(protocol, &[request, reply, request, &damaged].map(|bytes| (bytes, None)));
    assert_eq!(rows.rows()[3].checksum, Checksum::Bad, "{protocol}");
    assert_eq!(mismatches(&rows), [None, None, None, Some(values)], "{protocol}");
}

#[test]
fn a_bad_trailer_is_kept_beside_the_computed_one() {
    assert_mismatch("modbus-rtu", [REQUEST, REPLY], &[0x1A], (0x1AFA, 0x1BFA));
    let ascii: [&[u8]; 2] = [b":1103006B00037E\r\n", b":110306022B0000006455\r\n"];
    assert_mismatch("modbus-ascii", ascii, b"56\r\n", (0x56, 0x55));
    let bsap: [&[u8]; 2] = [
        b"\x10\x02\x01\x21\xA0\x01\x01\x03\x00\x84\x0F\x01VALVE.CMD.\x00\x09\x10\x03\x4B\x34",
        b"\x10\x02\x00\x21\x83\x01\x00\x01\x10\x03\xA5\x52",
    ];
    assert_mismatch("bsap", bsap, &[0x53], (0x53A5, 0x52A5));
}

#[test]
fn a_check_that_the_layout_verifies_is_kept_too() {
    let comli: [&[u8]; 2] = [b"\x020114097700\x03\x0E", b"\x0200130977011\x03\x38"];
    assert_mismatch("comli", comli, &[0x39], (0x39, 0x38));
    let ascii: [&[u8]; 2] = [b"\x040011II\x05", b"\x02II>2650\x03\x3C"];
    assert_mismatch("s6000-ascii", ascii, &[0x3D], (0x3D, 0x3C));
    let binary: [&[u8]; 2] = [b"\x04\x81\x80\x81\x05", b"\x02\x80\x80\xA4\xB4\x03\x93"];
    assert_mismatch("s6000-binary", binary, &[0x92], (0x92, 0x93));
    let sci: [&[u8]; 2] = [b"0171920727256100E992\r", b"\n(010711054CD5)\r"];
    assert_mismatch("sci-terminator", sci, b"4CD6)\r", (0x4CD6, 0x4CD5));
}

#[test]
fn the_details_stay_with_their_rows_when_a_batch_is_split_or_filtered() {
    let damaged = |last| [&REPLY[..8], &[last]].concat();
    let (first, second) = (damaged(0x1A), damaged(0x19));
    let reads = [
        (REQUEST, None),
        (&first[..], Some(Fault::Parity)),
        (REQUEST, None),
        (&second[..], Some(Fault::Framing)),
    ];
    let mut earlier = dissect("modbus-rtu", &reads);
    let mut later = earlier.split_off(2);
    later.retain(|row| !row.is_request());
    assert_eq!(mismatches(&earlier), [None, Some((0x1AFA, 0x1BFA))]);
    assert_eq!(byte_errors(&earlier), [vec![], vec![(0..9, Fault::Parity)]]);
    assert_eq!(mismatches(&later), [Some((0x19FA, 0x1BFA))]);
    assert_eq!(byte_errors(&later), [vec![(0..9, Fault::Framing)]]);
}

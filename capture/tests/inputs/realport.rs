//! Digi's RealPort, with the packets that its Linux driver sends and takes.

use crate::build::*;
use crate::outcome::{Outcome, read};

const GREETING: &[u8] = b"\xFB\x01\xFB\x02\xFB\x18";
const PRODUCT: &[u8] = b"\xFC\x01\x00\x0E\0\0\0\0\0\0\0\0TS";

/// For port 1: a divisor of 192, 8E1, and these input flags.
fn set_up(input_flags: u8) -> Vec<u8> {
    vec![0xB0, 40, 0, 192, 0x01, 0xB0, 0, input_flags, 0, 0, 0, 0]
}

/// A session on a port of the user's choice, in segments of at most `size` bytes after the greeting.
fn session(turns: &[(usize, &[u8])], size: usize) -> Outcome {
    let mut tcp = Tcp::new();
    let mut packets = tcp.handshake();
    packets.extend([tcp.client(GREETING), tcp.server(PRODUCT)]);
    for &(from, bytes) in turns {
        packets.extend(bytes.chunks(size).map(|piece| tcp.segment(from, Tcp::ACK, piece)));
    }
    read(&capture(RAW_IP, &packets))
}

fn bytes_by_line(outcome: &Outcome) -> Vec<String> {
    let line = |(info, reads): &(linetap_wire::LineInfo, linetap_wire::Reads)| {
        let bytes: Vec<u8> = reads.iter().flat_map(|read| read.bytes).copied().collect();
        format!("{} {}", info.name.strip_prefix(Tcp::NAME).unwrap(), bytes.escape_ascii())
    };
    outcome.lines.iter().map(line).collect()
}

#[test]
fn each_port_is_a_line_wherever_the_segments_are_cut() {
    let open =
        [b"\xB0\x0A\x00\xB0\x0E\xB0\x2A\x02\xC0\xFF\xB0\x2C\x03\0\0", &set_up(0)[..]].concat();
    let turns: [(usize, &[u8]); 4] = [
        (0, &open),
        (1, b"\xB0\x0B\0\0\0\0\xB0\x0F\0\0\0\0\xC0\x01\0\0"),
        (0, b"\x20ask\x81\x09other ask\xF1\x00x\xF0\xB0\x0C\x01"),
        (1, b"\xA0\0\x03\x90\x00\x06answer\x11no\xB0\x0D\x01"),
    ];
    for size in [1, 2, 5, 100] {
        let outcome = session(&turns, size);
        let expected = ["-port-1 askanswer", "-port-2 other askno", "-port-17 x"];
        assert_eq!(bytes_by_line(&outcome), expected, "{size}");
        assert_eq!(outcome.settings(), ["9600,8E1", "", ""]);
        outcome.assert_quiet();
    }
}

#[test]
fn marks_of_errors_are_taken_out_if_the_host_asked_for_them() {
    let reply = b"\x60a\xFF\xFF\xFF\x00bc";
    let marked = session(&[(0, &set_up(0x08)), (1, reply)], 100);
    assert_eq!(marked.only_line(), r"B:a\xff B:b!Line B:c");
    let plain = session(&[(0, &set_up(0)), (1, reply)], 100);
    assert_eq!(plain.only_line(), r"B:a\xff\xff\xff\x00bc");
    session(&[(1, b"\x20a\xFF\xFF")], 100).assert_warns("receives FF bytes only in pairs");
}

#[test]
fn an_unknown_packet_is_a_hole_up_to_the_next_segment() {
    let outcome = session(&[(0, b"\x00a\xB0\x63\x00b"), (0, b"\x00c")], 100);
    assert_eq!(outcome.only_line(), "A:a A:!DataLost A:c");
    outcome.assert_warns("the rest of 1 TCP segment after an unknown RealPort packet");
}

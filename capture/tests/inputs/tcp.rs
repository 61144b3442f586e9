//! Serial lines in TCP: reassembly, and RFC 2217.

use linetap_wire::{Stamp, Timestamp, Wire};

use crate::build::*;
use crate::outcome::{Outcome, read};

fn read_all(packets: &[Vec<u8>]) -> Outcome {
    read(&capture(RAW_IP, packets))
}

/// Reads two exchanges, each reply in two segments, with the segments in the order given.
fn exchanges_in_order(order: &[usize]) -> Outcome {
    let mut tcp = Tcp::new();
    let mut packets = tcp.handshake();
    let sent = [
        tcp.client(b"ask"),
        tcp.server(b"re"),
        tcp.server(b"ply"),
        tcp.client(b"ASK"),
        tcp.server(b"RE"),
        tcp.server(b"PLY"),
        tcp.client(b""),
    ];
    packets.extend(order.iter().map(|&place| sent[place].clone()));
    read_all(&packets)
}

#[test]
fn segments_are_read_once_and_in_order_however_they_were_captured() {
    let mut order = [0, 1, 2, 3, 4, 5, 6];
    for turn in 0..200 {
        let outcome = exchanges_in_order(&order);
        assert_eq!(outcome.only_line(), "A:ask B:re B:ply A:ASK B:RE B:PLY", "{order:?}");
        outcome.assert_quiet();
        order.swap(turn * turn / 3 % 7, turn % 6);
    }
    let outcome = exchanges_in_order(&[0, 0, 2, 1, 2, 3, 4, 5, 1]);
    assert_eq!(outcome.only_line(), "A:ask B:re B:ply A:ASK B:RE B:PLY");
    outcome.assert_warns("skipped 3 repeated or late TCP segments");
}

#[test]
fn a_lost_segment_is_a_hole_in_its_place() {
    for (order, expected) in [
        ([1, 2, 3, 4, 5, 6], "A:!DataLost B:re B:ply A:ASK B:RE B:PLY"),
        ([0, 2, 3, 4, 5, 6], "A:ask B:!DataLost B:ply A:ASK B:RE B:PLY"),
        ([0, 1, 3, 4, 5, 6], "A:ask B:re B:!DataLost A:ASK B:RE B:PLY"),
        ([0, 1, 2, 4, 5, 6], "A:ask B:re B:ply A:!DataLost B:RE B:PLY"),
        ([0, 1, 2, 3, 4, 6], "A:ask B:re B:ply A:ASK B:RE B:!DataLost"),
    ] {
        let outcome = exchanges_in_order(&order);
        assert_eq!(outcome.only_line(), expected);
        outcome.assert_warns("lacks bytes in 1 place");
    }
}

#[test]
fn a_segment_sent_again_with_more_bytes_gives_only_those() {
    let mut tcp = Tcp::new();
    let (start, first) = (tcp.next, tcp.client(b"ab"));
    tcp.next = start;
    assert_eq!(read_all(&[first, tcp.client(b"abcd")]).only_line(), "A:ab A:cd");
}

#[test]
fn keep_alives_closing_and_resets_are_no_data_and_no_holes() {
    let mut tcp = Tcp::new();
    let keep_alive = |tcp: &mut Tcp, filler: &[u8]| {
        let next = tcp.next;
        tcp.next[0] = next[0].wrapping_sub(1);
        let packet = tcp.client(filler);
        tcp.next = next;
        packet
    };
    let outcome = read_all(&[
        tcp.server(b"a"),
        keep_alive(&mut tcp, b""),
        tcp.client(b"b"),
        keep_alive(&mut tcp, b"\0"),
        tcp.segment(0, Tcp::ACK | 0x01, b"c"),
        tcp.segment(1, Tcp::ACK | 0x01, b""),
        tcp.client(b""),
        tcp.segment(1, 0x04, b"go away"),
    ]);
    assert_eq!(outcome.traffic(), ["10.0.0.2:4001-10.0.0.1:5000: A:a B:b B:c"]);
    outcome.assert_quiet();
}

#[test]
fn the_client_is_wire_a_and_a_new_connection_between_the_same_ports_continues_its_line() {
    let (mut first, mut second) = (Tcp::new(), Tcp { next: [7, 1 << 30] });
    let packets = [
        first.handshake(),
        vec![first.server(b"hi"), first.client(b"a")],
        second.handshake(),
        vec![second.client(b"b"), second.server(b"c")],
    ];
    let outcome = read_all(&packets.concat());
    assert_eq!(outcome.traffic(), [format!("{}: B:hi A:a A:b B:c", Tcp::NAME)]);
    outcome.assert_quiet();
}

#[test]
fn segments_wait_for_a_missing_one_only_up_to_a_limit() {
    for (later, expected) in [(256, "A:a A:b A:c"), (257, "A:a A:!DataLost A:c")] {
        let mut tcp = Tcp::new();
        let (mut packets, late) = (vec![tcp.client(b"a")], tcp.client(b"b"));
        packets.extend((0..later).map(|_| tcp.client(b"c")).chain([late]));
        assert!(read_all(&packets).only_line().starts_with(expected), "{later}");
    }
}

#[test]
fn all_connections_together_have_a_limit_to_what_waits() {
    let (mut early, mut late) = (Vec::new(), Vec::new());
    for client in 10..13 {
        let mut tcp = Tcp::new();
        let mut send = |bytes: &[u8]| {
            let mut packet = tcp.client(bytes);
            packet[15] = client;
            packet
        };
        early.push(send(b"a"));
        late.push(send(b"b"));
        early.extend((0..190).map(|_| send(&[b'c'; 60_000])));
    }
    early.extend(late);
    let outcome = read(&capture(RAW_IP, &early));
    let has_hole = outcome.lines.iter().map(|(_, reads)| reads.iter().any(|it| it.fault.is_some()));
    assert!(has_hole.eq([false, false, true]));
}

fn port_command(command: &[u8]) -> Vec<u8> {
    [b"\xFF\xFA\x2C", command, b"\xFF\xF0"].concat()
}

#[test]
fn rfc_2217_gives_settings_and_faults_and_leaves_only_the_line_s_bytes() {
    let mut tcp = Tcp::new();
    let settings = [&b"\x01\0\0\x4B\0"[..], b"\x02\x07", b"\x03\x03", b"\x04\x02", b"\x01\0\0\0\0"];
    let mut packets = tcp.handshake();
    packets.extend([
        tcp.server(b"hello"),
        tcp.client(b"\xFF\xFB\x2C\xFF\xFD\x00"),
        tcp.client(&settings.map(port_command).concat()),
        tcp.client(b"a\xFF\xFF\xF0\xFF"),
        tcp.client(b"\xFF\xFF\xF1b"),
        tcp.server(&[b"c", &port_command(b"\x6A\x64")[..], b"d"].concat()),
    ]);
    let outcome = read_all(&packets);
    assert_eq!(outcome.only_line(), r"B:hello A:a\xff\xf0 A:\xffb B:c B:!Parity B:d");
    assert_eq!(outcome.settings(), ["19200,7E2"]);
    assert_eq!(outcome.stamps()[1], Stamp::Start(Timestamp(5_000_000)));
    outcome.assert_quiet();
}

#[test]
fn traffic_at_other_settings_is_another_line() {
    let mut tcp = Tcp::new();
    let mut at = |baud: u32, bytes: &[u8]| {
        let speed = port_command(&[&[1][..], &baud.to_be_bytes()].concat());
        tcp.client(&[speed, port_command(b"\x03\x01"), bytes.to_vec()].concat())
    };
    let outcome = read_all(&[at(9600, b"a"), at(300, b""), at(1200, b"b"), at(9600, b"c")]);
    let name = Tcp::NAME;
    assert_eq!(outcome.traffic(), [format!("{name}: A:a A:c"), format!("{name}.2: A:b")]);
    assert_eq!(outcome.settings(), ["9600,8N1", "1200,8N1"]);
    outcome.assert_warns("is set to 1200,8N1 on the way");
}

#[test]
fn raw_bytes_that_look_like_telnet_are_left_alone() {
    let mut tcp = Tcp::new();
    let sent: [&[u8]; 2] = [b"\xFF\xFB\x00\x00\x00\x02\x01\x07", b"\xFF\xFF\xFF\xFA"];
    let outcome = read_all(&sent.map(|bytes| tcp.client(bytes)));
    assert!(
        outcome.lines[0].1.iter().map(|it| (it.wire, it.bytes)).eq(sent.map(|it| (Wire::A, it)))
    );
    outcome.assert_quiet();
}

#[test]
fn doubled_bytes_without_the_start_of_their_connection_are_in_doubt() {
    read_all(&[Tcp::new().client(b"a\xFF\xFFb")]).assert_warns("only in pairs, as with RFC 2217");
}

/// Telnet and XOT, out of order and with a loss, for others to damage.
pub fn sample() -> Vec<u8> {
    let (mut telnet, mut xot) = (Tcp::new(), Tcp { next: [7, 9] });
    let mut packets = telnet.handshake();
    packets.extend([
        telnet.client(&port_command(b"\x01\0\0\x4B\0")),
        telnet.server(b"a\xFF\xFF"),
        telnet.server(b"b"),
        telnet.client(b"c"),
        telnet.server(b"d"),
        telnet.segment(0, Tcp::ACK | 0x01, b"e"),
    ]);
    packets.swap(3, 4);
    packets.remove(6);
    let mut circuit =
        vec![xot.client(b"\0\0\0\x04\x10\x01\x10a"), xot.client(b"\0\0\0\x04\x10\x01\x02b")];
    circuit.iter_mut().for_each(|packet| packet[20] += 1);
    capture(RAW_IP, &[packets, circuit].concat())
}

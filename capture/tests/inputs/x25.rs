//! X.25 circuits, over TCP and over LAPB.

use crate::build::*;
use crate::outcome::read;

const LAPB_WITH_DIRECTION: u16 = 207;

fn call(channel: u8) -> Vec<u8> {
    vec![0x10, channel, 0x0B, 0, 0]
}

fn data(channel: u8, number: u8, has_more: bool, bytes: &[u8]) -> Vec<u8> {
    [&[0x10, channel, u8::from(has_more) << 4 | number << 1], bytes].concat()
}

fn xot(packets: &[Vec<u8>]) -> Vec<u8> {
    packets.iter().flat_map(|it| [&[0, 0, 0, it.len() as u8], &it[..]].concat()).collect()
}

/// An information frame with its own number and the one that it expects.
fn information(from_dte: bool, own: u8, expected: u8, packet: &[u8]) -> Vec<u8> {
    [&[if from_dte { 1 } else { 3 }, expected << 5 | own << 1], packet].concat()
}

#[test]
fn xot_gives_a_read_for_each_message_wherever_the_segments_end() {
    let mut tcp = Tcp::new();
    let reply = xot(&[data(1, 0, true, b"re"), vec![0x10, 1, 0x21], data(1, 1, false, b"ply")]);
    let packets = [
        tcp.client(&xot(&[call(1)])),
        tcp.client(&xot(&[data(1, 0, false, b"a"), data(1, 1, false, b"b")])),
        tcp.server(&reply[..2]),
        tcp.server(&reply[2..20]),
        tcp.server(&reply[20..]),
    ];
    let outcome = read(&capture(RAW_IP, &packets));
    assert_eq!(outcome.only_line(), "A:a A:b B:reply");
    assert!(outcome.lines[0].0.whole_messages);
    outcome.assert_quiet();
}

#[test]
fn xot_numbers_packets_modulo_128_too_and_goes_on_after_a_lost_segment() {
    let mut tcp = Tcp::new();
    let mut send =
        |number: u8, more, byte| tcp.client(&xot(&[vec![0x20, 1, number << 1, more, byte]]));
    let mut packets =
        vec![send(127, 1, b'a'), send(0, 0, b'b'), send(1, 0, b'c'), send(2, 0, b'd')];
    packets.remove(2);
    let outcome = read(&capture(RAW_IP, &packets));
    assert_eq!(outcome.only_line(), "A:ab A:!DataLost A:d");
    outcome.assert_warns("lacks bytes in 1 place");
}

#[test]
fn a_message_that_never_ends_is_cut_at_the_limit() {
    let mut tcp = Tcp::new();
    let packet = |count: u8| tcp.client(&xot(&[data(1, count % 8, count < 99, &[7; 128])]));
    let outcome = read(&capture(RAW_IP, &(0..100).map(packet).collect::<Vec<_>>()));
    let lengths: Vec<_> = outcome.lines[0].1.iter().map(|read| read.bytes.len()).collect();
    assert_eq!(lengths, [8192, 12_800 - 8192]);
}

#[test]
fn each_call_of_a_lapb_link_is_a_line_in_every_kind_of_capture() {
    let frames = [
        information(false, 0, 0, &call(1)),
        information(true, 0, 1, &data(2, 5, false, b"x")),
        information(false, 1, 1, &data(1, 0, false, b"ask")),
        information(true, 1, 2, &data(1, 0, true, b"re")),
        information(true, 2, 2, &data(1, 1, false, b"ply")),
        information(true, 3, 2, &call(2)),
        information(true, 4, 2, &data(2, 0, false, b"y")),
    ];
    type Envelope = fn(&[u8]) -> Vec<u8>;
    let envelopes: [(u16, Envelope); 4] = [
        (USER0, |_| vec![]),
        (LAPB_WITH_DIRECTION, |frame| vec![u8::from(frame[0] == 1)]),
        (196, |frame| vec![u8::from(frame[0] == 3), 0, 0, 0, 1]),
        (ETHERNET, |frame| [&[2; 12][..], &[0x60, 0, frame.len() as u8, 0]].concat()),
    ];
    for (link_type, envelope) in envelopes {
        let packets = frames.clone().map(|frame| [envelope(&frame), frame].concat());
        let outcome = read(&capture(link_type, &packets));
        let expected =
            ["tap-channel-2: A:x", "tap-channel-1: A:ask B:reply", "tap-channel-2.2: A:y"];
        assert_eq!(outcome.traffic(), expected, "link type {link_type}");
        outcome.assert_quiet();
    }
}

#[test]
fn lapb_frames_count_once_and_only_one_that_the_far_end_had_is_a_hole() {
    let sent = |number: u8| {
        [vec![1], information(true, number, 0, &data(1, number, false, &[b'a' + number]))].concat()
    };
    let ready = |number: u8| vec![0, 1, number << 5 | 1];
    let repeated = [sent(0), sent(0), sent(2), sent(1), sent(2), ready(3)];
    let outcome = read(&capture(LAPB_WITH_DIRECTION, &repeated));
    assert_eq!(outcome.only_line(), "A:a A:b A:c");
    outcome.assert_warns("2 repeated or out-of-turn LAPB frames");

    let outcome = read(&capture(LAPB_WITH_DIRECTION, &[sent(0), sent(2), ready(3), sent(3)]));
    assert_eq!(outcome.only_line(), "A:a A:!DataLost A:c A:d");
}

#[test]
fn modbus_under_a_user_link_type_is_not_taken_for_lapb() {
    let packets = vec![b"\x01\x04\x10\x00\x00\x08\xF5\x0C".to_vec(); 20];
    let outcome = read(&capture(USER0, &packets));
    assert_eq!((outcome.lines[0].1.byte_count(), &outcome.lines[0].0.name[..]), (160, "tap"));
}

/// Bare LAPB frames, for others to damage.
pub fn sample() -> Vec<u8> {
    let frames = [
        vec![1, 0x3F],
        information(true, 0, 0, &call(1)),
        information(true, 1, 0, &data(1, 0, true, b"a")),
        information(true, 3, 0, &data(1, 2, false, b"c")),
        vec![1, 4 << 5 | 1],
        information(false, 0, 4, &data(1, 0, false, b"d")),
    ];
    capture(USER0, &frames)
}

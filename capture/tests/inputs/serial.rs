//! Serial link types, and how interfaces become lines and wires.

use linetap_wire::{LineInfo, Stamp, Timestamp, Wire};

use crate::build::*;
use crate::outcome::{Outcome, read};

const EPB_DROPCOUNT: u16 = 4;
const PUMP: &str = "linetap=1\nline=pump";

/// A recording with an interface for each comment, and packets as (interface, event, bytes).
fn recording(comments: &[&str], packets: &[(u32, u8, &str)]) -> Outcome {
    let mut file = File::with_interfaces(RTAC, comments);
    for (time, &(interface, event, bytes)) in (0..).zip(packets) {
        file.packet(interface, time, &rtac(event, bytes.as_bytes()));
    }
    read(&file.bytes)
}

#[test]
fn data_events_give_the_wire_and_the_kind_of_stamp() {
    let outcome = recording(&[""], &[(0, 1, "a"), (0, 2, "b"), (0, 3, "c"), (0, 4, "d")]);
    assert_eq!(outcome.traffic(), ["tap: A:a B:b A:c B:d"]);
    let at = |micros: i64| Timestamp(micros * 1_000);
    let stamps = [Stamp::Start(at(0)), Stamp::Start(at(1)), Stamp::End(at(2)), Stamp::End(at(3))];
    assert_eq!(outcome.stamps(), stamps);
}

#[test]
fn error_events_become_faults() {
    let outcome = recording(&[""], &[(0, 5, ""), (0, 7, ""), (0, 8, "x"), (0, 9, ""), (0, 10, "")]);
    assert_eq!(outcome.traffic(), ["tap: B:!DataLost B:!Framing B:x!Parity B:!Break B:!Overrun"]);
}

#[test]
fn status_events_count_only_for_their_bytes() {
    let packets = [(0, 0, ""), (0, 1, "a"), (0, 0, "b"), (0, 3, ""), (0, 99, "c"), (0, 6, "")];
    let outcome = recording(&[""], &packets);
    assert_eq!(outcome.traffic(), ["tap: A:a A:b A:c"]);
    outcome.assert_quiet();
}

#[test]
fn direction_flags_place_user_packets_and_faults() {
    let (inbound, outbound) = ([(EPB_FLAGS, &[1, 0, 0, 0][..])], [(EPB_FLAGS, &[2, 0, 0, 0][..])]);
    let mut user = File::with_interfaces(162, &[""]);
    user.packet_with(0, 1, b"a", 1, &inbound).packet_with(0, 2, b"b", 1, &outbound);
    assert_eq!(read(&user.bytes).traffic(), ["tap: B:a A:b"]);

    let mut faulty = File::with_interfaces(RTAC, &[""]);
    faulty.packet_with(0, 1, &rtac(9, b""), 12, &outbound);
    assert_eq!(read(&faulty.bytes).traffic(), ["tap: A:!Break"]);
}

#[test]
fn what_the_capturing_program_lost_is_marked_and_reported() {
    let mut snapped = File::with_interfaces(USER0, &[""]);
    let outcome = read(&snapped.packet_with(0, 1, b"ab", 9, &[]).bytes);
    assert_eq!(outcome.traffic(), ["tap: A:ab A:!DataLost"]);
    outcome.assert_warns("cut short 1 packet");

    let mut dropped = File::with_interfaces(USER0, &[""]);
    dropped.packet_with(0, 1, b"ab", 2, &[(EPB_DROPCOUNT, &3_u64.to_le_bytes())]);
    let outcome = read(&dropped.bytes);
    assert_eq!(outcome.traffic(), ["tap: A:!DataLost A:ab"]);
    outcome.assert_warns("dropped 3 packets");
}

#[test]
fn declared_wires_settings_and_roles_describe_the_line() {
    let slave = "linetap=1\nline=pump\nwire=A\nsettings=9600,8E1";
    let master = "linetap=1\nline=pump\nwire=B\nrole=master";
    let outcome = recording(&[master, slave], &[(1, RX, "a"), (0, RX, "b"), (1, 9, "")]);
    assert_eq!(outcome.traffic(), ["pump: A:a B:b A:!Break"]);
    let mut info = LineInfo::named("pump").with_settings("9600,8E1".parse().ok());
    info.master = Some(Wire::B);
    assert_eq!(outcome.lines[0].0, info);
    outcome.assert_quiet();
}

#[test]
fn interfaces_with_one_name_are_two_wires() {
    let fan = "linetap=1\nline=fan";
    let outcome = recording(&[PUMP, fan, PUMP], &[(2, RX, "a"), (1, RX, "b"), (0, RX, "c")]);
    assert_eq!(outcome.traffic(), ["pump: B:a A:c", "fan: B:b"]);
    outcome.assert_quiet();
}

#[test]
fn the_interface_that_transmits_is_wire_a() {
    let outcome = recording(&[PUMP, PUMP], &[(0, RX, "a"), (1, TX, "b")]);
    assert_eq!(outcome.traffic(), ["pump: B:a A:b"]);
}

#[test]
fn an_interface_declared_late_takes_the_free_wire() {
    let mut file = File::with_interfaces(RTAC, &[PUMP]);
    file.packet(0, 1, &rtac(RX, b"a")).interface(RTAC, &[(COMMENT, PUMP.as_bytes())]);
    file.packet(1, 2, &rtac(RX, b"b")).packet(0, 3, &rtac(RX, b"c"));
    assert_eq!(read(&file.bytes).traffic(), ["pump: B:a A:b B:c"]);
}

#[test]
fn two_unnamed_one_way_interfaces_are_one_line() {
    let outcome = recording(&["", ""], &[(0, RX, "a"), (1, RX, "b"), (0, 8, "")]);
    assert_eq!(outcome.traffic(), ["tap: A:a B:b A:!Parity"]);
    outcome.assert_warns("interface 0 and interface 1 name no line");
}

#[test]
fn interfaces_that_hear_both_directions_are_separate_lines() {
    let outcome = recording(&["", ""], &[(0, TX, "a"), (1, TX, "b"), (0, RX, "c"), (1, RX, "d")]);
    assert_eq!(outcome.traffic(), ["tap: A:a B:c", "tap.2: A:b B:d"]);
    outcome.assert_warns("a line of its own, tap.2");
}

#[test]
fn three_unnamed_interfaces_are_three_lines() {
    let outcome = recording(&["", "", ""], &[(0, RX, "a"), (1, RX, "b"), (2, RX, "c")]);
    assert_eq!(outcome.traffic(), ["tap: B:a", "tap.2: B:b", "tap.3: B:c"]);
}

#[test]
fn a_silent_interface_changes_nothing() {
    let mut packets = vec![(0, TX, "a"); 300];
    packets.push((0, RX, "b"));
    let outcome = recording(&["", ""], &packets);
    assert_eq!(outcome.traffic(), [format!("tap:{} B:b", " A:a".repeat(300))]);
    outcome.assert_quiet();
}

#[test]
fn new_settings_start_a_new_line_and_old_ones_resume_the_old() {
    let slow = "linetap=1\nline=pump\nwire=A\nsettings=1200,8E1";
    let fast = "linetap=1\nline=pump\nwire=A\nsettings=9600,8E1";
    let outcome = recording(&[slow, fast, slow], &[(0, TX, "a"), (1, TX, "b"), (2, TX, "c")]);
    assert_eq!(outcome.traffic(), ["pump: A:a A:c", "pump.2: A:b"]);
    outcome.assert_warns("interface 1 at 9600,8E1");
}

#[test]
fn wires_written_one_after_the_other_come_out_in_time_order() {
    let mut file = File::with_interfaces(USER0, &[PUMP, PUMP]);
    file.packet(0, 1, b"a").packet(0, 3, b"c").packet(1, 2, b"b");
    assert_eq!(read(&file.bytes).traffic(), ["pump: A:a B:b A:c"]);
}

#[test]
fn interfaces_past_the_limit_are_reported() {
    let outcome = recording(&[""; 257], &[(255, RX, "a"), (256, RX, "b")]);
    assert_eq!(outcome.traffic(), ["tap: B:a"]);
    outcome.assert_warns("1 packet past the limit of 256 serial interfaces");
}

#[test]
fn a_private_link_type_is_rtac_only_if_its_headers_keep_time() {
    let file = |header_millis: [u32; 2]| {
        let packets = [(TX, b"ask", header_millis[0]), (RX, b"ans", header_millis[1])];
        let mut file = File::pcap(USER0, false, false);
        for ((event, bytes, millis), micros) in packets.into_iter().zip([0, 300_000]) {
            let time = [77, millis * 1000].map(u32::to_be_bytes).concat();
            file.pcap_packet(1000, micros, &[&time[..], &[event, 0, 0, 0], bytes].concat());
        }
        file.bytes
    };
    assert_eq!(read(&file([100, 400])).only_line(), "A:ask B:ans");
    assert_eq!(read(&file([100, 100])).lines[0].1.byte_count(), 30);
}

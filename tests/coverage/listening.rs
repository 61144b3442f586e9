//! What a sink is told of the time that one capture covers, and of its holes.

use crate::file::{COMPLETE, DATA_LOST, File, REPLY, REQUEST, STATUS};
use crate::support::modbus;
use crate::{Captures, recorded_lines};

const RECEIVED: u16 = 4;
const INTERFACE_DROPS: u16 = 5;
const SYSTEM_DROPS: u16 = 7;

const FIRST_PAIR: &str = "10.0.0.1:4000-10.0.0.2:502";

fn alone(file: &File) -> Captures {
    Captures::of([("tap.pcapng", file)])
}

#[test]
fn a_recording_lasts_until_the_recorder_was_stopped() {
    assert_eq!(recorded_lines(&["silent-at-end.pcapng"]), ["end 0..91"]);
}

#[test]
fn a_killed_recorder_listened_until_its_last_sign_of_life() {
    let file = File::of_run("a", 1).event(0, STATUS, b"").polls(20..25).event(35_000, STATUS, b"");
    assert_eq!(alone(&file).lines(), ["pumps 0..35"]);
}

#[test]
fn a_line_on_which_nothing_was_heard_is_told_of() {
    let named_run = File::of_run("a", 1).event(0, STATUS, b"").event(93_000, COMPLETE, b"");
    assert_eq!(alone(&named_run).lines(), ["pumps 0..93 silent"]);

    let stopped = File::recording().event(93_000, COMPLETE, b"");
    let dated_by_name = Captures::of([("p-000001-20260101T000000Z.pcapng", &stopped)]);
    assert_eq!(dated_by_name.lines(), ["pumps 1..93 silent"]);

    let beside_another =
        File::recording().serial("line=spare").event_on(1, 0, STATUS, b"").polls(0..5);
    let file = beside_another.event_on(1, 9_000, STATUS, b"");
    assert_eq!(alone(&file).lines(), ["pumps 0..4", "spare 0..9 silent"]);
}

#[test]
fn a_lost_port_does_not_listen_until_it_is_back() {
    let lost = File::recording().polls(0..5).event(5_000, DATA_LOST, b"");
    assert_eq!(alone(&lost.clone().event(90_000, COMPLETE, b"")).lines(), ["pumps 0..5"]);
    let back = lost.event(30_000, STATUS, b"").event(90_000, COMPLETE, b"");
    assert_eq!(alone(&back).lines(), ["pumps 0..5 30..90"]);
}

#[test]
fn the_end_mark_on_one_port_stands_for_both_wires() {
    let file = File::section(&[]).serial("line=two\nwire=A").serial("line=two\nwire=B");
    let file = file.event_on(0, 100, REQUEST, &modbus::read(1, 100, 1));
    let file =
        file.event_on(1, 150, REPLY, &modbus::registers(1, &[7])).event(60_000, COMPLETE, b"");
    assert_eq!(alone(&file).lines(), ["two 0..60"]);
}

#[test]
fn a_step_back_of_the_clock_is_a_hole() {
    let captures = alone(&File::recording().polls(3600..3603).request(3_603_100).polls(0..3));
    assert_eq!(captures.lines(), ["pumps 3600..3603 0..2"]);
    assert_eq!(captures.anomalies(), ["8 data-lost"]);
}

#[test]
fn runs_that_were_joined_into_one_file_have_a_hole_between_them() {
    let stopped = File::recording().polls(0..3).request(3_100).event(3_110, COMPLETE, b"");
    let killed = File::of_run("a", 1).polls(0..3).request(3_100);
    for (first, second) in [(stopped, File::recording()), (killed, File::of_run("b", 1))] {
        let captures = alone(&first.followed_by(&second.polls(9..12)));
        assert_eq!(captures.lines(), ["pumps 0..3 9..11"]);
        assert_eq!(captures.anomalies(), ["8 data-lost"]);
    }
}

#[test]
fn drops_in_the_statistics_are_counted_and_warned_of() {
    assert_eq!(recorded_lines(&["dropped-packets.pcapng"]), ["usb-1-5 0..9 dropped 3/3"]);

    let polls = File::network().udp_polls(4000, 2, 0..5);
    let both =
        alone(&polls.clone().statistics(0..5_000, &[(INTERFACE_DROPS, 2), (SYSTEM_DROPS, 3)]));
    assert_eq!(both.lines(), [format!("{FIRST_PAIR} 0..5 dropped 5/5")]);
    both.0.run("dissect tap.pcapng").says("dropped 5 packets and does not say where");
    let unknown = polls.statistics(0..5_000, &[(INTERFACE_DROPS, u64::MAX)]);
    assert_eq!(alone(&unknown).lines(), [format!("{FIRST_PAIR} 0..5")]);
}

#[test]
fn a_drop_whose_place_is_known_is_a_hole_in_a_line_that_cannot_see_its_own() {
    let unanswered = File::network().udp_polls(4000, 2, 0..3);
    let unanswered = unanswered.udp(3_100, (1, 4000), (2, 502), &modbus::read(1, 100, 1));
    let file = unanswered.dropping(1).other_traffic(3_500).udp_polls(4000, 2, 4..6);
    let captures = alone(&file.statistics(0..6_000, &[(INTERFACE_DROPS, 1)]));
    assert_eq!(captures.anomalies(), ["8 data-lost"]);
    assert_eq!(captures.lines(), [format!("{FIRST_PAIR} 0..3 4..6 dropped 0/1")]);
}

#[test]
fn the_statistics_of_a_trimmed_capture_do_not_lengthen_it() {
    let polls = File::network().udp_polls(4000, 2, 0..5);
    for (received, until) in [(10, 60), (120, 4)] {
        let file = polls.clone().statistics(0..60_000, &[(RECEIVED, received)]);
        assert_eq!(alone(&file).lines(), [format!("{FIRST_PAIR} 0..{until}")]);
    }
}

#[test]
fn a_connection_is_silent_while_its_interface_goes_on_unless_it_was_closed_or_replaced() {
    let until = |file: File| {
        alone(&file.other_traffic(60_000)).lines()[0].rsplit_once("..").unwrap().1.to_owned()
    };
    let polls = File::network().udp_polls(4000, 2, 0..5);
    assert_eq!(until(polls.clone().udp_polls(4001, 3, 5..9)), "60");
    assert_eq!(until(polls.udp_polls(4001, 2, 5..9)), "4");
    assert_eq!(until(File::network().tcp_poll(1_000, 4000, false)), "60");
    assert_eq!(until(File::network().tcp_poll(1_000, 4000, true)), "1");
}

#[test]
fn only_open_connections_count_towards_the_limit() {
    for (is_closed, lines) in [(true, 4200), (false, 4096)] {
        let polls = (0..4200).fold(File::network(), |file, poll| {
            file.tcp_poll(u64::from(poll) * 1000, 1024 + poll, is_closed)
        });
        let run = alone(&polls).0.run("dissect tap.pcapng --protocol modbus-tcp --format json");
        assert_eq!(run.stdout.lines().count(), 2 * lines);
        assert_eq!(run.stderr.contains("past the limit"), !is_closed, "{}", run.stderr);
    }
}

#[test]
fn a_line_is_not_silent_while_its_adapter_works_at_other_settings() {
    let lines = recorded_lines(&["ftdi-driver-usbmon.pcap"]);
    // Two packets in its first second were cut short, and each is a hole too.
    assert_eq!(lines[0], "usb-0-1 0..0 0..0 0..0 33..34");
}

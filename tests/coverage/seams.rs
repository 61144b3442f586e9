//! Which captures are one stream, and where the tap has a hole between two.

use crate::file::{COMPLETE, File, REPLY, REQUEST, STATUS};
use crate::support::modbus;
use crate::{Captures, recorded_lines};

const FIRST: &str = "p-000001-20260101T000000Z.pcapng";
const SECOND: &str = "p-000002-20260101T000009Z.pcapng";
const THIRD: &str = "p-000003-20260101T000009Z.pcapng";

/// Three exchanges, and a request whose reply is not in the file.
fn ending_in_a_request(file: File) -> File {
    file.polls(0..3).request(3_100)
}

#[test]
fn the_files_of_one_run_are_one_stream_however_long_the_line_was_quiet() {
    let names =
        ["outage/rot-000001-20261224T230557Z.pcapng", "outage/rot-000002-20261224T230718Z.pcapng"];
    assert_eq!(recorded_lines(&names), ["rot 0..92"]);

    let (first, second) =
        (File::of_run("a", 1).polls(0..3), File::of_run("a", 2).polls(9000..9003));
    let renamed = Captures::of([("monday/x.pcapng", &first), ("tuesday/y.pcapng", &second)]);
    assert_eq!(renamed.lines(), ["pumps 0..9002"]);
}

#[test]
fn empty_files_of_a_run_count_as_recorded_time() {
    let empty = |file, millis| File::of_run("a", file).event(millis, STATUS, b"");
    let captures = Captures::of([
        ("1.pcapng", &empty(1, 0)),
        ("2.pcapng", &File::of_run("a", 2).polls(100..103).request(103_100)),
        ("3.pcapng", &empty(3, 200_000)),
        ("4.pcapng", &File::of_run("a", 4).polls(300..303)),
        ("5.pcapng", &empty(5, 400_000)),
    ]);
    assert_eq!(captures.lines(), ["pumps 0..400"]);
    assert_eq!(captures.anomalies(), ["7 no-reply", "8 retry"]);
}

#[test]
fn a_restart_or_a_missing_file_is_a_hole_that_blames_nobody() {
    let open = ending_in_a_request(File::recording());
    let stopped = open.clone().event(3_110, COMPLETE, b"");
    let mut cut_off = open.clone().reply(3_150);
    cut_off.bytes.pop();
    let later = File::recording().polls(9..12);
    let with_signals = File::recording().event(9_000, STATUS, b"").polls(9..12);
    let named = ending_in_a_request(File::of_run("a", 1));
    for (case, first, name, second) in [
        ("stopped", &stopped, SECOND, &later),
        ("cut off", &cut_off, SECOND, &later),
        ("killed, and the port's signals come first", &open, SECOND, &with_signals),
        (
            "killed, and the file is older than its traffic",
            &open,
            "p-000002-20260101T000008Z.pcapng",
            &later,
        ),
        ("killed, in named runs", &named, SECOND, &File::of_run("b", 1).polls(9..12)),
        ("a number is missing", &open, THIRD, &later),
        ("a file of the run is missing", &named, SECOND, &File::of_run("a", 3).polls(9..12)),
    ] {
        let captures = Captures::of([(FIRST, first), (name, second)]);
        assert_eq!(captures.lines(), ["pumps 0..3 9..11"], "{case}");
        assert_eq!(captures.anomalies(), ["8 data-lost"], "{case}");
    }
}

#[test]
fn a_reply_is_not_paired_across_a_hole_nor_called_an_orphan() {
    let first = ending_in_a_request(File::recording()).event(3_110, COMPLETE, b"");
    let captures =
        Captures::of([(FIRST, &first), (SECOND, &File::recording().reply(9_050).polls(9..12))]);
    assert_eq!(captures.anomalies(), ["8 data-lost"]);
    assert!(captures.rows()[8]["reply_to"].is_null());
}

#[test]
fn a_run_that_heard_nothing_adds_a_period_and_no_row() {
    let first = ending_in_a_request(File::of_run("a", 1)).event(3_110, COMPLETE, b"");
    let second = File::of_run("b", 1).event(9_000, STATUS, b"").event(99_000, COMPLETE, b"");
    let captures = Captures::of([(FIRST, &first), (SECOND, &second)]);
    assert_eq!(captures.lines(), ["pumps 0..3 9..99"]);
    assert_eq!(captures.anomalies(), [""; 0]);
}

#[test]
fn several_lines_are_joined_whichever_speaks_first() {
    for [north, south] in [["line=north", "line=south"], ["", ""]] {
        let header = File::section(&[]).serial(north).serial(south);
        let request = |file: File, line: u8, millis| {
            file.event_on(line.into(), millis, REQUEST, &modbus::read(1 + line, 100, 1))
        };
        let reply = |file: File, line: u8, millis| {
            file.event_on(line.into(), millis, REPLY, &modbus::registers(1 + line, &[7]))
        };
        let exchange = |file, line, millis| reply(request(file, line, millis), line, millis + 50);
        let first = request(exchange(exchange(header.clone(), 0, 100), 1, 200), 1, 1_000);
        let second = exchange(exchange(reply(header, 1, 1_050), 0, 1_100), 1, 2_000);
        let captures = Captures::of([
            ("m_00001_20260101000000.pcapng", &first),
            ("m_00002_20260101000001.pcapng", &second),
        ]);
        assert_eq!(captures.lines().len(), 2, "{north}");
        assert_eq!(captures.anomalies(), [""; 0], "{north}");
    }
}

#[test]
fn a_connection_goes_on_after_a_file_in_which_it_was_quiet() {
    let captures = Captures::of([
        ("n_00001_20260101000000.pcapng", &File::network().udp_polls(4000, 2, 0..3)),
        ("n_00002_20260101000100.pcapng", &File::network().udp_polls(4001, 3, 100..103)),
        ("n_00003_20260101000320.pcapng", &File::network().udp_polls(4000, 2, 200..203)),
    ]);
    assert_eq!(captures.lines()[0], "10.0.0.1:4000-10.0.0.2:502 0..202");
}

#[test]
fn two_sites_with_one_line_name_never_cross() {
    let first = ending_in_a_request(File::recording());
    let second = File::recording().reply(3_150).polls(4..6);
    for names in [
        [
            "north/p-000001-20260101T000000Z",
            "south/p-000001-20260101T000000Z",
            "north/p-000002-20260101T000003Z",
        ],
        [
            "north-000001-20260101T000000Z",
            "south-000001-20260101T000000Z",
            "north-000002-20260101T000003Z",
        ],
        ["1-north", "1-south", "2-north"],
    ] {
        let captures = Captures::of([(names[0], &first), (names[1], &first), (names[2], &second)]);
        assert_eq!(captures.lines(), ["pumps 0..3", "pumps 0..3", "pumps 3..5"], "{names:?}");
    }
    let (north, south) = (File::of_run("a", 1).polls(0..3), File::of_run("b", 2).polls(3..6));
    let of_two_runs = Captures::of([("north/x.pcapng", &north), ("south/x.pcapng", &south)]);
    assert_eq!(of_two_runs.lines(), ["pumps 0..2", "pumps 3..5"]);
}

#[test]
fn with_only_times_to_go_by_a_capture_must_follow_soon() {
    for (start, lines) in [(50, 1), (70, 2)] {
        let (first, second) =
            (File::recording().polls(0..3), File::recording().polls(start..start + 3));
        assert_eq!(
            Captures::of([("a.pcapng", &first), ("b.pcapng", &second)]).lines().len(),
            lines
        );
    }
}

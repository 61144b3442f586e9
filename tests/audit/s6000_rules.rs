//! The rules of System 6000.

use serde_json::json;

use crate::planted::{ADVICE, HARD, Planted, TOO_FINE, either};
use crate::support::Line;
use crate::support::s6000::{self, ACK, EOT};
use crate::{assert_has, assert_near, audit, rule};

const SERIES_2000: &str = "--option instrument=series-2000";

fn polled(settings: &str, turnaround: u64, event: impl Fn(&mut Line)) -> Line {
    let mut line = Line::new(settings);
    for cycle in 0..12 {
        line.at(1000 * cycle).master(0, s6000::poll(1, "PV"));
        line.slave(turnaround, s6000::data("PV", 20.5));
    }
    event(line.wait(50.0));
    line
}

/// At 1200 baud, frames last long enough for an adapter to show that they overlap.
fn slow(event: impl Fn(&mut Line)) -> Line {
    polled("1200,7E1", 40, |line| {
        event(line.master(0, s6000::poll(5, "PV")).slave(40, s6000::data("PV", 1.0)))
    })
}

#[test]
fn alternate() {
    let line = |is_broken| {
        slow(|it| {
            _ = it
                .wait(either(is_broken, 40.0, -45.0))
                .master(0, [ACK])
                .slave(90, s6000::data("SP", 2.0))
        })
    };
    Planted {
        rule: "s6000.alternate",
        stations: &[5],
        worst: -45.0,
        limit: 0.0,
        needs_two_wires: true,
        ..HARD
    }
    .check("s6000-ascii", line);
}

#[test]
fn eot_abort() {
    let character = 10.0 / 1.2;
    let line = |is_broken| {
        slow(|it| _ = it.wait(-character - either(is_broken, 0.0, 60.0)).master(0, [EOT]))
    };
    Planted {
        rule: "s6000.eot-abort",
        stations: &[5],
        worst: 60.0,
        limit: 2.0 * character,
        needs_two_wires: true,
        ..HARD
    }
    .check("s6000-ascii", line);
}

#[test]
fn read_latency() {
    let line = |is_broken| {
        polled("9600,7E1", 5, |it| {
            _ = it
                .master(0, s6000::poll(5, "PV"))
                .slave(either(is_broken, 9, 120), s6000::data("PV", 1.0))
        })
    };
    let through_usb = [TOO_FINE, "fail"];
    Planted {
        rule: "s6000.read-latency",
        stations: &[5],
        worst: 120.0,
        limit: 10.0,
        options: SERIES_2000,
        through_usb,
        ..ADVICE
    }
    .check("s6000-ascii", line);
    assert_has(
        rule(&audit(line(true).pcapng(), "", 0), "s6000.read-latency"),
        json!({"verdict": "not-applicable", "worst": 120.0}),
    );
}

#[test]
fn a_latency_finding_says_when_the_reply_delay_is_assumed() {
    let line = polled("9600,7E1", 60, |_| {}).byte_by_byte();
    for (option, is_assumed) in [("", true), ("--option reply_delay=20ms", false)] {
        let line = audit(line.pcapng(), &format!("{SERIES_2000} {option}"), 0);
        let rule = rule(&line, "s6000.read-latency");
        assert_has(rule, json!({"kind": "advice", "verdict": "fail"}));
        assert_eq!(rule["advice"].as_str().unwrap().contains("assumed"), is_assumed);
    }
}

#[test]
fn a_reply_may_overlap_the_line_ending_of_its_request() {
    let mut line = Line::new("1200,7E1");
    for cycle in 0..12 {
        line.at(1000 * cycle).master(0, [s6000::poll(1, "PV"), b"\r\n".to_vec()].concat());
        line.wait(-12.0).slave(0, s6000::data("PV", 20.5));
    }
    let line = audit(line.byte_by_byte().pcapng(), SERIES_2000, 0);
    assert_has(&line, json!({"anomalies": {}, "replies": 12}));
    assert_eq!(rule(&line, "s6000.alternate")["count"], 0);
    assert_eq!(rule(&line, "s6000.read-latency")["count"], 0);
}

#[test]
fn change_flags() {
    let enquiry = hex::decode("04858505").unwrap();
    let changes = hex::decode("0288849b800394").unwrap();
    let line = |is_broken| {
        let mut line = Line::new("9600,8E1");
        for cycle in 0..12 {
            line.at(1000 * cycle).master(0, enquiry.clone()).slave(40, changes.clone());
            if !(4..either(is_broken, 6, 7)).contains(&cycle) {
                line.master(40, [ACK]);
            }
        }
        line
    };
    Planted { rule: "s6000.change-flags", stations: &[5], worst: 3.0, limit: 2.0, ..ADVICE }
        .check("s6000-binary", line);
}

#[test]
fn write_latency() {
    let line = |is_broken| {
        polled("9600,7E1", 5, |it| {
            _ = it.master(0, s6000::write(5, "SL", 30.0)).slave(either(is_broken, 28, 150), [ACK])
        })
    };
    Planted {
        rule: "s6000.write-latency",
        stations: &[5],
        worst: 150.0,
        limit: 50.0,
        options: SERIES_2000,
        ..ADVICE
    }
    .check("s6000-ascii", line);
}

#[test]
fn reply_timeout() {
    let line = |is_broken| {
        polled("9600,7E1", 5, |it| {
            _ = it
                .master(0, s6000::poll(5, "PV"))
                .slave(either(is_broken, 150, 300), s6000::data("PV", 1.0))
        })
    };
    let options = "--option reply_timeout=200ms";
    Planted {
        rule: "s6000.reply-timeout",
        stations: &[5],
        worst: 300.0,
        limit: 200.0,
        options,
        ..ADVICE
    }
    .check("s6000-ascii", line);
    assert_eq!(
        rule(&audit(line(true).pcapng(), "", 0), "s6000.reply-timeout")["verdict"],
        "not-applicable"
    );
}

#[test]
fn poll_period_of_a_read_of_18_characters() {
    let line = polled("9600,7E1", 60, |_| {});
    for (tap, doubt) in [(line.byte_by_byte(), 0.01), (line.through_usb(), 16.0)] {
        for (options, status, verdict) in [("", 0, "pass"), ("--poll-period 30ms", 1, "fail")] {
            let line = audit(tap.pcapng(), options, status);
            assert_eq!(rule(&line, "s6000.poll-period")["verdict"], verdict);
            assert_near(&rule(&line, "s6000.poll-period")["limit"], 18.75 + 60.0, doubt);
        }
    }
}

#[test]
fn plugging_the_terminal_in_cannot_be_seen() {
    let mut line = Line::new("300,7E1");
    line.slave(0, *b"?? CMD").master(900, *b"P").slave(20, *b"P");
    let line = audit(line.pcapng(), "--protocol s6000-terminal", 0);
    assert_has(
        rule(&line, "s6000.terminal-start"),
        json!({"verdict": "not-measurable", "limit": 2000.0}),
    );
}

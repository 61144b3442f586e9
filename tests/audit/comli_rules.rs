//! The rules of COMLI.

use linetap_wire::Sender;

use crate::planted::{ADVICE, HARD, Planted, TOO_FINE, either};
use crate::support::{Line, comli};
use crate::{assert_near, audit, rule};

const CHARACTER: f64 = 11.0 / 9.6;

fn request() -> Vec<u8> {
    comli::read(5, 1, 0, 2)
}

fn reply() -> Vec<u8> {
    comli::registers(1, 0, &[1, 2])
}

/// Station 1 is asked for 32 registers, which are 13 and 77 characters.
fn polled(period: u64) -> Line {
    let mut line = Line::new("9600,8O1");
    for cycle in 0..12 {
        let stamp = comli::stamp(cycle);
        line.at(period * cycle).master(0, comli::read(1, stamp, 0, 32));
        line.slave(40, comli::registers(stamp, 0, &[0x1234; 32]));
    }
    line
}

fn with_event(event: impl Fn(&mut Line)) -> Line {
    let mut line = polled(1000);
    event(line.wait(50.0));
    line
}

#[test]
fn reply_timeout() {
    let line = |is_broken| {
        with_event(|it| _ = it.master(0, request()).slave(either(is_broken, 2900, 3200), reply()))
    };
    let worst = 3200.0 + 17.0 * CHARACTER;
    Planted { rule: "comli.reply-timeout", stations: &[5], worst, limit: 3000.0, ..ADVICE }
        .check("comli", line);
}

#[test]
fn the_manuals_timeouts_hold_at_each_speed_and_the_next_slower_between() {
    let table = [
        (50, 25, 24),
        (110, 13, 12),
        (150, 10, 9),
        (300, 7, 6),
        (600, 5, 4),
        (1200, 4, 3),
        (1800, 4, 3),
        (2400, 3, 2),
        (38_400, 3, 2),
    ];
    for (baud, master, slave) in table {
        let mut line = Line::new(&format!("{baud},8O1"));
        line.master(0, request()).slave(20, reply());
        let line = audit(line.pcapng(), "--protocol comli", 0);
        for (id, seconds) in
            [("reply-timeout", master), ("retry-too-early", master), ("frame-timeout", slave)]
        {
            assert_eq!(rule(&line, &format!("comli.{id}"))["limit"], 1000.0 * f64::from(seconds));
        }
    }
}

#[test]
fn retry_too_early() {
    let line = |is_broken| {
        with_event(|it| {
            _ = it
                .master(0, request())
                .master(either(is_broken, 3020, 1000), request())
                .slave(40, reply())
        })
    };
    let worst = 1000.0 + 13.0 * CHARACTER;
    Planted { rule: "comli.retry-too-early", stations: &[5], worst, limit: 3000.0, ..ADVICE }
        .check("comli", line);
}

fn pausing(pause: f64) -> Line {
    with_event(|it| _ = it.master(0, request()).haltingly(Sender::Slave, 40, &reply(), pause))
}

#[test]
fn frame_timeout() {
    let line = |is_broken| pausing(either(is_broken, 0.0, 2500.0));
    let worst = 2500.0 + 17.0 * CHARACTER;
    Planted { rule: "comli.frame-timeout", stations: &[5], worst, limit: 2000.0, ..ADVICE }
        .check("comli", line);
}

#[test]
fn char_gap() {
    let line = |is_broken| pausing(either(is_broken, 0.0, 100.0));
    let through_usb = [TOO_FINE, "fail"];
    Planted {
        rule: "comli.char-gap",
        stations: &[5],
        worst: 100.0,
        limit: CHARACTER,
        through_usb,
        ..ADVICE
    }
    .check("comli", line);
}

#[test]
fn max_retries() {
    let line = |is_broken| {
        with_event(|line| {
            (0..=either(is_broken, 10, 12)).for_each(|_| _ = line.master(3050, request()));
            line.slave(40, reply());
        })
    };
    Planted { rule: "comli.max-retries", stations: &[5], worst: 12.0, limit: 10.0, ..HARD }
        .check("comli", line);
}

#[test]
fn one_poll_with_a_stamp_that_never_changes_is_not_too_many_retries() {
    let mut line = Line::new("9600,8O1");
    (0..20).for_each(|nth| _ = line.at(1000 * nth).master(0, request()).slave(40, reply()));
    assert_ne!(rule(&audit(line.pcapng(), "", 0), "comli.max-retries")["verdict"], "fail");
    let line = audit(line.pcapng(), "--option stamps=alternating", 1);
    assert_eq!(rule(&line, "comli.max-retries")["verdict"], "fail");
}

#[test]
fn lost_write() {
    let line = |is_broken| {
        let stamp = either(is_broken, 2, 1);
        with_event(|line| {
            line.master(0, request()).slave(40, reply());
            line.master(50, comli::write(5, stamp, 0, &[7])).slave(40, comli::acknowledge(stamp));
        })
    };
    let lost =
        Planted { rule: "comli.lost-write", stations: &[5], worst: 1.0, limit: 0.0, ..ADVICE };
    lost.check("comli", line);
    Planted { kind: "hard", options: "--option stamps=alternating", ..lost }.check("comli", line);
}

#[test]
fn an_assumed_timeout_is_called_so() {
    for (options, is_assumed) in
        [("", true), ("--option reply_timeout=1s --option slave_timeout=1s", false)]
    {
        let line = audit(polled(1000).pcapng(), options, 0);
        for id in ["comli.reply-timeout", "comli.retry-too-early", "comli.frame-timeout"] {
            let advice = rule(&line, id)["advice"].as_str().unwrap();
            assert_eq!(advice.contains("is assumed"), is_assumed, "{advice}");
        }
    }
}

#[test]
fn a_terminal_session_is_named_as_the_cause_of_its_noise() {
    let line = with_event(|line| {
        line.master(0, comli::frame(5, 1, b"D000000")).slave(40, comli::acknowledge(1));
        line.master(500, *b"LIST\r").slave(40, *b"READY\r\n");
    });
    let as_noise = audit(line.pcapng(), "", 0);
    assert_eq!(rule(&as_noise, "comli.terminal-mode")["count"], 1);
    assert_eq!(
        audit(line.pcapng(), "--option terminal=text", 0)["anomalies"],
        serde_json::json!({})
    );
}

#[test]
fn half_duplex() {
    let line = |is_broken| {
        with_event(|line| {
            line.master(0, comli::read(5, 1, 0, 32)).slave(40, comli::registers(1, 0, &[7; 32]));
            line.wait(either(is_broken, 40.0, -50.0)).master(0, comli::read(5, 2, 0, 1));
            line.slave(100, comli::registers(2, 0, &[7]));
        })
    };
    Planted {
        rule: "comli.half-duplex",
        stations: &[5],
        worst: -50.0,
        limit: 0.0,
        needs_two_wires: true,
        ..HARD
    }
    .check("comli", line);
}

#[test]
fn cycle_time_of_the_manuals_512_bits() {
    for tap in [Line::byte_by_byte, Line::through_usb, Line::through_two_usb] {
        for (options, status, verdict) in [("", 0, "pass"), ("--poll-period 80ms", 1, "fail")] {
            let line = audit(tap(&polled(1000)).pcapng(), options, status);
            assert_eq!(rule(&line, "comli.cycle-time")["verdict"], verdict);
            assert_near(&rule(&line, "comli.cycle-time")["limit"], 103.1, 0.05);
        }
    }
}

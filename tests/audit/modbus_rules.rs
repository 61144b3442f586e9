//! The rules of Modbus on a serial line, and of the Model 2000.

use linetap_wire::Sender;
use serde_json::json;

use crate::planted::{ADVICE, HARD, Planted, TOO_FINE, either};
use crate::support::{Line, modbus};
use crate::{assert_has, assert_near, audit, rule};

const CHARACTER: f64 = 11.0 / 9.6;
const MODEL_2000: &str = "--profile model2000";

fn request() -> Vec<u8> {
    modbus::read(3, 0, 2)
}

fn reply() -> Vec<u8> {
    modbus::registers(3, &[1, 2])
}

/// A sound line, after which something happens and one more exchange follows.
fn with_event(event: impl Fn(&mut Line)) -> Line {
    let mut line = modbus::polled(12);
    event(line.wait(50.0));
    line.master(10, modbus::read(1, 0, 1)).slave(20, modbus::registers(1, &[0]));
    line
}

fn pausing(side: Sender, pause: f64) -> Line {
    let pause_of = |sender| if sender == side { pause } else { 0.0 };
    with_event(|line| {
        line.haltingly(Sender::Master, 0, &request(), pause_of(Sender::Master));
        line.haltingly(Sender::Slave, 20, &reply(), pause_of(Sender::Slave));
    })
}

fn replying_after(millis: f64) -> Line {
    with_event(|line| _ = line.master(0, request()).wait(millis).slave(0, reply()))
}

#[test]
fn char_gap() {
    let planted = Planted { rule: "modbus.char-gap", stations: &[3], limit: 1.72, ..HARD };
    let line = |pause| move |is_broken| pausing(Sender::Slave, either(is_broken, 1.5, pause));
    Planted { worst: 2.5, through_usb: [TOO_FINE; 2], ..planted }.check("modbus-rtu", line(2.5));
    Planted { worst: 100.0, through_usb: [TOO_FINE, "fail"], ..planted }
        .check("modbus-rtu", line(100.0));
}

#[test]
fn frame_gap() {
    let planted =
        Planted { rule: "modbus.frame-gap", stations: &[3], worst: 3.9, limit: 4.01, ..HARD };
    let line = |is_broken| replying_after(either(is_broken, 4.1, 3.9));
    Planted { through_usb: [TOO_FINE; 2], ..planted }.check("modbus-rtu", line);
}

#[test]
fn above_19200_baud_the_gaps_are_fixed_and_only_advice() {
    for (baud, kind, frame_gap, char_gap) in
        [(19_200, "hard", 2.01, 0.86), (38_400, "advice", 1.75, 0.75)]
    {
        let mut line = Line::new(&format!("{baud},8E1"));
        line.master(0, request()).slave(1, reply());
        let line = audit(line.byte_by_byte().pcapng(), "", i32::from(kind == "hard"));
        assert_has(rule(&line, "modbus.frame-gap"), json!({"kind": kind, "verdict": "fail"}));
        assert_near(&rule(&line, "modbus.frame-gap")["limit"], frame_gap, 0.005);
        assert_near(&rule(&line, "modbus.char-gap")["limit"], char_gap, 0.005);
    }
}

#[test]
fn reply_timeout() {
    let line = |is_broken| replying_after(either(is_broken, 900.0, 1200.0));
    Planted {
        rule: "modbus.reply-timeout",
        stations: &[3],
        worst: 1200.0,
        limit: 1000.0,
        ..ADVICE
    }
    .check("modbus-rtu", line);
}

#[test]
fn an_assumed_timeout_is_said_to_be_one() {
    for (options, is_assumed) in [("", true), ("--option reply-timeout=800ms", false)] {
        let line = audit(replying_after(1200.0).pcapng(), options, 0);
        let timeout = rule(&line, "modbus.reply-timeout");
        assert_has(timeout, json!({"kind": "advice", "verdict": "fail"}));
        assert_eq!(timeout["advice"].as_str().unwrap().contains("assumed"), is_assumed);
    }
}

#[test]
fn broadcast_delay() {
    let line = |is_broken| {
        with_event(|it| {
            _ = it.master(0, modbus::write(0, 5, 1)).wait(either(is_broken, 140.0, 20.0))
        })
    };
    Planted { rule: "modbus.broadcast-delay", stations: &[0], worst: 30.0, limit: 100.0, ..ADVICE }
        .check("modbus-rtu", line);
}

#[test]
fn ascii_char_gap() {
    let line = |is_broken| {
        let mut line = Line::new("9600,7E1");
        for cycle in 0..12 {
            line.master(500, *b":1103006B00037E\r\n");
            let pause = if cycle == 5 { either(is_broken, 800.0, 1300.0) } else { 0.0 };
            line.haltingly(Sender::Slave, 20, b":110306022B0000006455\r\n", pause);
        }
        line
    };
    Planted { rule: "modbus.char-gap", stations: &[17], worst: 1300.0, limit: 1000.0, ..ADVICE }
        .check("modbus-ascii", line);
}

#[test]
fn model2000_char_gaps() {
    let planted =
        Planted { stations: &[3], options: MODEL_2000, through_usb: [TOO_FINE; 2], ..HARD };
    let line = |is_broken| pausing(Sender::Master, either(is_broken, 3.0, 4.0));
    Planted { rule: "model2000.char-gap", worst: 4.0, limit: 3.44, ..planted }
        .check("modbus-rtu", line);
    let line = |is_broken| pausing(Sender::Slave, either(is_broken, 0.5, 1.0));
    Planted { rule: "model2000.reply-char-gap", worst: 1.0, limit: 0.57, ..planted }
        .check("modbus-rtu", line);
}

#[test]
fn model2000_frame_gap_and_turnaround() {
    let planted = Planted { stations: &[3], options: MODEL_2000, ..ADVICE };
    let line = |is_broken| replying_after(either(is_broken, 3.5, 2.0));
    let through_usb = [TOO_FINE; 2];
    Planted {
        rule: "model2000.frame-gap",
        worst: 2.0,
        limit: 3.0 * CHARACTER,
        through_usb,
        ..planted
    }
    .check("modbus-rtu", line);
    let line = |is_broken| replying_after(either(is_broken, 450.0, 600.0));
    Planted { rule: "model2000.turnaround", worst: 600.0, limit: 500.0, ..planted }
        .check("modbus-rtu", line);
}

#[test]
fn model2000_master_wait() {
    let line = |is_broken| {
        with_event(|it| _ = it.master(0, request()).wait(either(is_broken, 540.0, 190.0)))
    };
    Planted {
        rule: "model2000.master-wait",
        stations: &[3],
        worst: 200.0,
        limit: 500.0,
        options: MODEL_2000,
        ..ADVICE
    }
    .check("modbus-rtu", line);
}

#[test]
fn model2000_write_limits() {
    // Address 8 is a timer's preset, which goes up to 9999. Address 9 is read-only.
    for (address, value, verdict) in [(8, 9999, "pass"), (8, 10_000, "fail"), (9, 1, "fail")] {
        let write = modbus::write(3, address, value);
        let line = with_event(|it| _ = it.master(0, write.clone()).slave(20, write.clone()));
        let line = audit(line.pcapng(), MODEL_2000, 0);
        let limits = rule(&line, "model2000.write-limits");
        assert_has(limits, json!({"kind": "advice", "verdict": verdict, "measured": 1}));
    }
}

#[test]
fn the_profiles_rules_replace_the_standards() {
    let line = audit(replying_after(3.7).pcapng(), MODEL_2000, 0);
    for id in ["modbus.char-gap", "modbus.frame-gap", "modbus.reply-timeout"] {
        assert_has(rule(&line, id), json!({"verdict": "not-applicable", "count": 0}));
    }
}

#[test]
fn all_79_registers_of_a_model2000_take_196_ms() {
    let mut line = Line::new("9600,8E1");
    line.master(0, modbus::read(1, 0, 79)).slave(500, modbus::registers(1, &[0; 79]));
    let line = audit(line.pcapng(), MODEL_2000, 0);
    let busy = (1.0 - line["idle_share"].as_f64().unwrap()) * line["duration_s"].as_f64().unwrap();
    assert_near(&json!(1000.0 * busy), 196.0, 0.1);
}

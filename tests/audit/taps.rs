//! What a tap or a recorder does is not blamed on the line, and what the line does still is.

use linetap_wire::Sender;
use serde_json::json;

use crate::support::{Line, Sandbox, modbus, pcapng};
use crate::{alarms, assert_has, assert_near, audit, rule};

/// A long reply in every tenth of a second, which `pause` may halt before its last four bytes.
fn long_replies(turnaround: u64, pause: impl Fn(u64) -> f64) -> Line {
    let mut line = Line::new("9600,8E1");
    for cycle in 0..60 {
        line.at(200 * cycle).master(0, modbus::read(1, 0, 10));
        line.haltingly(Sender::Slave, turnaround, &modbus::registers(1, &[0; 10]), pause(cycle));
    }
    line
}

#[test]
fn a_late_wake_up_fakes_no_pause_inside_a_frame() {
    let sound = long_replies(10, |_| 0.0);
    for (tap, delay) in
        [(sound.byte_by_byte(), 10.0), (sound.byte_by_byte(), 120.0), (sound.through_usb(), 45.0)]
    {
        let mut is_done = false;
        let late =
            tap.woken_late(|now| match now > 8041.0 && !std::mem::replace(&mut is_done, true) {
                true => delay,
                false => 0.0,
            });
        let line = audit(late.pcapng(), "", 0);
        assert_has(
            rule(&line, "modbus.char-gap"),
            json!({"verdict": "not-measurable", "count": 0}),
        );
        assert!(rule(&line, "modbus.char-gap")["worst"].as_f64().unwrap() > 2.0);
        assert_eq!(line["health"], "healthy");
    }
}

#[test]
fn a_pause_that_later_bytes_bear_out_or_that_keeps_coming_is_the_senders() {
    let once = long_replies(10, |cycle| if cycle == 30 { 10.0 } else { 0.0 });
    assert_eq!(rule(&audit(once.byte_by_byte().pcapng(), "", 1), "modbus.char-gap")["count"], 1);

    let mut always = Line::new("9600,8E1");
    for station in (0..10).flat_map(|_| 1..=8) {
        let reply = modbus::registers(station, &[0; 10]);
        always.master(50, modbus::read(station, 0, 10));
        match station {
            5 => always.haltingly(Sender::Slave, 10, &reply, 20.0),
            _ => always.slave(10, reply),
        };
    }
    let line = audit(always.pcapng(), "", 1);
    assert_has(rule(&line, "modbus.char-gap"), json!({"count": 10, "stations": [5]}));
}

#[test]
fn one_short_gap_between_whole_frames_is_only_a_note() {
    let with_gaps = |is_short: fn(u64) -> bool| {
        let mut line = Line::new("9600,8E1");
        for cycle in 0..60 {
            line.at(200 * cycle).master(0, modbus::read(1, 0, 1));
            line.slave(if is_short(cycle) { 2 } else { 10 }, modbus::registers(1, &[0]));
        }
        line.pcapng()
    };
    let run = Sandbox::with("line", with_gaps(|cycle| cycle == 30)).run("audit line").exits(0);
    run.prints("note  Gap between frames seems out of bounds once in 119");
    assert_eq!(
        rule(&audit(with_gaps(|cycle| cycle >= 10), "", 1), "modbus.frame-gap")["count"],
        50
    );
}

#[test]
fn a_recorder_that_is_started_again_leaves_a_hole() {
    let line = modbus::polled(40);
    let sandbox = Sandbox::with(
        "p-000001-20260101T000000Z.pcapng",
        line.during(0..20_115).at(20_116).stop(0).pcapng(),
    );
    sandbox.write("p-000002-20260101T000025Z.pcapng", line.during(25_120..50_000).pcapng());
    let report = sandbox.run("audit . --poll-period 1s --format json").exits(0).json();
    assert_eq!(report["lines"][0]["health"], "healthy", "{report}");
    assert_near(&report["lines"][0]["duration_s"], 34.1, 0.2);
}

#[test]
fn a_clock_that_steps_back_abandons_no_station_and_adds_no_time() {
    let mut line = Line::new("9600,8E1");
    for second in 3600..3700 {
        line.at(1000 * second)
            .master(0, modbus::read(1, 0, 1))
            .slave(20, modbus::registers(1, &[0]));
    }
    let stepped = line
        .during(0..3_650_000)
        .followed_by(&line.during(3_650_000..4_000_000).set_back(3_600_000));
    let line = audit(stepped.pcapng(), "--poll-period 1s", 0);
    assert_eq!(line["health"], "healthy");
    assert_near(&line["duration_s"], 98.0, 0.5);
}

#[test]
fn a_chance_check_in_noise_makes_no_station() {
    let mut line = Line::new("9600,8E1");
    let noise = || (0..200_u32).map(|it| (it * it / 3 % 100 + 130) as u8).collect::<Vec<_>>();
    line.slave(0, noise())
        .haltingly(Sender::Master, 10, &modbus::read(77, 0, 1), 60.0)
        .slave(10, noise());
    for second in 2..30 {
        line.at(1000 * second)
            .master(0, modbus::read(1, 0, 1))
            .slave(20, modbus::registers(1, &[0]));
    }
    let line = audit(line.byte_by_byte().pcapng(), "", 0);
    assert_eq!(line["stations"].as_array().unwrap().len(), 1, "{}", line["stations"]);
    assert!(alarms(&line).iter().all(|it| it.contains("noise")), "{}", line["findings"]);
}

#[test]
fn a_frame_with_two_line_errors_counts_once() {
    let mut line = modbus::polled(10);
    line.master(50, modbus::read(1, 0, 1))
        .with_parity_and_framing_error(20, modbus::registers(1, &[0]));
    line.master(50, modbus::read(2, 0, 1)).slave(20, modbus::registers(2, &[0]));
    let line = audit(line.pcapng(), "", 0);
    assert_eq!(
        alarms(&line),
        ["1 frame had parity or framing errors (parity-error, framing-error) at station 1."]
    );
}

#[test]
fn a_line_on_which_nothing_was_heard_is_in_the_report() {
    let (mut busy, mut silent) =
        (modbus::polled(30).named("pumps"), Line::new("9600,8E1").named("wells"));
    busy.at(30_000).stop(0);
    silent.start().at(30_000).stop(0);
    let report =
        Sandbox::with("both", pcapng(&[&busy, &silent])).run("audit both --format json").json();
    assert_has(&report["lines"][1], json!({"line": "wells", "frames": 0, "health": "troubled"}));
}

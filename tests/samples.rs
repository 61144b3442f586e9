//! The troubled lines in `testdata`, each from a seed. `UPDATE=1 cargo test --test samples` rewrites them.

mod support;

use fastrand::Rng;
use serde_json::Value;
use support::bsap::{HOST, Network, RDB, local, signal_read};
use support::sci::Host;
use support::{Line, Sandbox, assert_current, comli, damaged, modbus, s6000};

/// 10:40:00, in milliseconds.
const MORNING: u64 = 38_400_000;

/// A process value that swings about its middle once in `turn` cycles, with a little noise.
fn swing(rng: &mut Rng, cycle: u64, turn: u64, (middle, reach): (f64, f64)) -> f64 {
    // A smoothed triangle, since a sine's last digit may differ from platform to platform.
    let ramp = (4.0 * (cycle % turn) as f64 / turn as f64 - 2.0).abs() - 1.0;
    middle + reach * (ramp * (1.5 - 0.5 * ramp * ramp) + 0.1 * (rng.f64() - 0.5))
}

/// Modbus RTU. Station 2 has a bad cable, and station 3 dies for a minute.
fn pump_station() -> Line {
    let mut rng = Rng::with_seed(7);
    let mut line = Line::new("9600,8E1");
    for cycle in 0..150 {
        let well =
            [(2400.0, 300.0), (410.0, 25.0)].map(|range| swing(&mut rng, cycle, 110, range) as u16);
        line.at(MORNING + 2000 * cycle + rng.u64(0..12));
        line.master(0, modbus::read(1, 100, 2)).slave(rng.u64(18..26), modbus::registers(1, &well));

        let speed = if cycle < 96 { 1450 } else { 1380 } + rng.u16(0..9);
        let (request, reply) = (modbus::read(2, 0, 2), modbus::registers(2, &[1, speed]));
        line.master(30, request.clone());
        if rng.u8(0..16) == 0 {
            line.slave(rng.u64(30..45), damaged(reply.clone(), 5)).master(120, request);
        }
        line.slave(rng.u64(30..45), reply);
        match cycle {
            30 => line.master(30, modbus::write(2, 10, 1600)).slave(52, modbus::exception(2, 6, 3)),
            95 => line.master(30, modbus::write(2, 10, 1380)).slave(55, modbus::write(2, 10, 1380)),
            _ => &mut line,
        };

        line.master(30, modbus::read(3, 40, 1));
        if (63..92).contains(&cycle) {
            line.master(500, modbus::read(3, 40, 1));
        } else {
            let flow = swing(&mut rng, cycle, 60, (720.0, 40.0)) as u16;
            line.slave(rng.u64(60..75) + rng.u64(0..25), modbus::registers(3, &[flow]));
        }
    }
    line
}

/// BSAP by radio. Node 7 dies for good, and node 3 sometimes replies too late.
fn gas_wells() -> Line {
    let mut rng = Rng::with_seed(11);
    let mut network = Network::new("9600,8N1");
    for cycle in 0..60 {
        network.at(MORNING + 3200 * cycle);
        let asked = [1, 2, 3][cycle as usize % 3];
        let pressure = swing(&mut rng, cycle, 45, (40.0 + 9.0 * f64::from(asked), 3.0)) as f32;
        let [request, answer] = signal_read(cycle as u8 + 1, "LINE.PRESS.", pressure);
        for station in [1, 2, 3, 7] {
            network.turnaround = rng.u64(60..90);
            match station {
                7 if cycle >= 40 => network.dead(7),
                3 if cycle % 17 == 5 => network.poll(3).wait(rng.u64(520..600)).link_reply(3, 0x87),
                _ => network.idle(station),
            };
        }
        network.deliver(asked, &request).fetch(asked, &answer).idle(asked);
        if cycle == 22 {
            let write = [&b"\x84\x0F\x01CHOKE.SP.\0\x0B"[..], &62.5_f32.to_le_bytes()].concat();
            network.deliver(2, &local(RDB, 200, HOST, &write));
            network.fetch(2, &local(HOST, 200, RDB, &[0, 0])).idle(2);
        }
    }
    network.line
}

/// COMLI. The master's timeout is too short for slave 12, and it uses one stamp twice, which loses a write.
fn district_heating() -> Line {
    let mut rng = Rng::with_seed(13);
    let mut line = Line::new("2400,8O1");
    let mut sent = [0; 3];
    for cycle in 0..60 {
        line.at(MORNING + 5000 * cycle);
        for (station, sent) in [10, 11, 12].into_iter().zip(&mut sent) {
            *sent += 1;
            let stamp = comli::stamp(*sent);
            let values = [(850.0, 30.0), (470.0, 20.0)]
                .map(|range| swing(&mut rng, cycle + u64::from(station) * 7, 50, range) as u16);
            let reply = comli::registers(stamp, 100, &values);
            line.master(40, comli::read(station, stamp, 100, 2));
            if station == 12 && rng.u8(0..7) == 0 {
                line.master(1000, comli::read(station, stamp, 100, 2));
            }
            line.slave(rng.u64(40..70) * if station == 12 { 9 } else { 1 }, reply.clone());
            if station == 11 && cycle == 20 {
                line.master(40, comli::write(11, stamp, 200, &[880])).slave(50, reply).wait(950.0);
            } else if station == 11 && cycle == 25 {
                *sent += 1;
                line.master(40, comli::write(11, comli::stamp(*sent), 200, &[880]));
                line.slave(50, comli::acknowledge(comli::stamp(*sent)));
            }
        }
    }
    line
}

/// System 6000 through a USB adapter. Instrument 3 is silent while a terminal is plugged into it, and
/// instrument 2 refuses a set point.
fn furnace() -> Line {
    let mut rng = Rng::with_seed(17);
    let mut line = Line::new("9600,7E1");
    for cycle in 0..90 {
        line.at(MORNING + 2000 * cycle);
        for station in 1..=4 {
            line.master(12, s6000::poll(station, "PV"));
            if station == 3 && (35..52).contains(&cycle) {
                line.master(500, [s6000::EOT]);
                continue;
            }
            let heat = swing(
                &mut rng,
                cycle + 9 * u64::from(station),
                70,
                (700.0 + 40.0 * f64::from(station), 6.0),
            );
            line.slave(rng.u64(4..10), s6000::data("PV", heat));
        }
        if let Some((value, reply)) = [(20, 999.9, s6000::NAK), (24, 790.0, s6000::ACK)]
            .into_iter()
            .find_map(|it| (it.0 == cycle).then_some((it.1, it.2)))
        {
            line.master(12, s6000::write(2, "SL", value)).slave(25, [reply]);
        }
    }
    line.through_usb()
}

/// RS3 SCI. The host stalls for 80 s, is disconnected, and then asks for samples that are gone.
fn refinery() -> Line {
    let mut rng = Rng::with_seed(19);
    let mut host = Host::with_terminator();
    let connect = format!("01{:16}", "EXAMPLE");
    host.at(MORNING).set_time(2400).ask(&connect, "").configure(&["=01A-03", "=01A-04", "=02B-11"]);
    for cycle in 1..=80 {
        let sample = 2400 + 15 * cycle;
        let values =
            [(182.0, 4.0), (3.4, 0.2), (61.0, 9.0)].map(|range| swing(&mut rng, cycle, 55, range));
        host.turnaround = rng.u64(35..120);
        match cycle {
            41 => host
                .at(MORNING + 15_000 * 45 + 10_000)
                .ask(&connect, "")
                .ask(&Host::table_read(sample, 3), &Host::samples(&[0.0; 3], 60)),
            42..=45 => host.read(sample, &values),
            _ => host.at(MORNING + 15_000 * cycle + 5000 + rng.u64(0..200)).read(sample, &values),
        };
    }
    host.line
}

#[test]
fn each_sample_is_what_its_generator_makes_and_shows_its_troubles() {
    let samples: [(&str, Line, &str, &[&str]); 5] = [
        (
            "pump-station",
            pump_station(),
            "modbus-rtu",
            &["Station 3 was dead", "arrived damaged", "refused a request"],
        ),
        (
            "gas-wells",
            gas_wells(),
            "bsap",
            &["Station 7 has been dead", "after the master's timeout"],
        ),
        (
            "district-heating",
            district_heating(),
            "comli",
            &["retries sooner than", "Writes may be lost"],
        ),
        ("furnace", furnace(), "s6000-ascii", &["Station 3 was dead", "refused a request"]),
        ("refinery", refinery(), "sci-terminator", &["the SCI disconnects", "no longer holds"]),
    ];
    for (name, line, protocol, troubles) in samples {
        let capture = line.named(name).pcapng();
        assert_current(&format!("testdata/{name}.pcapng"), &capture);
        let report = Sandbox::with("line", capture).run("audit line --format json").json();
        let line: &Value = &report["lines"][0];
        assert_eq!(
            (&line["protocol"], &line["anomalies"]["malformed"]),
            (&protocol.into(), &Value::Null)
        );
        let findings = line["findings"].to_string();
        assert!(troubles.iter().all(|trouble| findings.contains(trouble)), "{findings}");
    }
}

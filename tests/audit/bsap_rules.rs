//! The rules of BSAP.

mod network;

use linetap_wire::Sender;
use serde_json::json;

use crate::planted::{ADVICE, HARD, Planted, TOO_FINE, either};
use crate::support::Line;
use crate::support::bsap::{HOST, Network, RDB, local, signal_read};
use crate::{assert_has, assert_near, audit, rule};

const CHARACTER: f64 = 10.0 / 9.6;
const NAK: u8 = 0x95;
const GLOBAL_2: u8 = 0x82;

/// Twelve cycles in which stations 1 and 2 are polled, and then `more` has its turn.
fn every(period: u64, mut more: impl FnMut(&mut Network, u8)) -> Line {
    let mut network = Network::new("9600,8N1");
    for cycle in 0..12 {
        more(network.at(period * u64::from(cycle)).idle(1).idle(2), cycle);
    }
    network.line
}

/// Such a line, on which something happens in the fourth cycle.
fn with_event(event: impl Fn(&mut Network)) -> Line {
    every(4000, |network, cycle| {
        if cycle == 3 {
            event(network)
        }
    })
}

/// `first`, and `second` this many milliseconds after its end, with polls in between.
fn apart(millis: u64, first: impl Fn(&mut Network), second: impl Fn(&mut Network)) -> Line {
    let mut network = Network::new("9600,8N1");
    first(network.idle(1).idle(2));
    let end = network.line.now();
    for cycle in 1..millis / 4000 {
        network.at(4000 * cycle).idle(1).idle(2);
    }
    network.at(0).line.wait(end + millis as f64 - 5.0);
    second(&mut network);
    network.line
}

fn request() -> Vec<u8> {
    signal_read(9, "FLOW.", 0.0)[0].clone()
}

fn answer() -> Vec<u8> {
    signal_read(9, "FLOW.", 1.5)[1].clone()
}

#[test]
fn reply_timeout() {
    let line = |is_broken| {
        with_event(|it| _ = it.poll(2).wait(either(is_broken, 400, 690)).link_reply(2, 0x87))
    };
    let assumed = Planted {
        rule: "bsap.reply-timeout",
        stations: &[2],
        worst: 700.0,
        limit: 550.0,
        ..ADVICE
    };
    assumed.check("bsap", line);
    Planted { kind: "hard", options: "--option reply_timeout=550ms", ..assumed }
        .check("bsap", line);
}

#[test]
fn the_manuals_timeout_at_300_baud_is_667_ms() {
    let line = audit(Network::new("300,8N1").idle(1).idle(2).line.pcapng(), "", 0);
    assert_near(&rule(&line, "bsap.reply-timeout")["limit"], 666.67, 0.01);
}

#[test]
fn gave_up_early() {
    let line =
        |is_broken| with_event(|it| _ = it.poll(2).wait(either(is_broken, 595, 195)).idle(1));
    Planted { rule: "bsap.gave-up-early", stations: &[2], worst: 200.0, limit: 550.0, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn inter_character() {
    let line = |is_broken| {
        with_event(|network| {
            let reply = network.poll(2).reply_frame(0, &[0x87, 2, 0, 0]);
            network.line.haltingly(Sender::Slave, 10, &reply, either(is_broken, 20.0, 90.0));
        })
    };
    let planted = Planted {
        rule: "bsap.inter-character",
        stations: &[2],
        worst: 90.0,
        limit: 50.0,
        ..ADVICE
    };
    planted.check("bsap", line);
    Planted { kind: "hard", options: "--option firmware=before-ae", ..planted }.check("bsap", line);
}

#[test]
fn retry_count() {
    let line = |is_broken| {
        with_event(|network| {
            network.send(2, &request());
            for _ in 0..either(is_broken, 2, 4) {
                network.wait(595).resend(2, &request());
            }
            network.link_reply(2, 0x86).fetch(2, &answer()).idle(2);
        })
    };
    Planted { rule: "bsap.retry-count", stations: &[2], worst: 5.0, limit: 3.0, ..HARD }
        .check("bsap", line);
}

#[test]
fn retry_at_once() {
    let line = |is_broken| {
        with_event(|network| {
            network.send(2, &request()).wait(595);
            if is_broken {
                network.idle(1).idle(1);
            }
            network.deliver(2, &request()).fetch(2, &answer()).idle(2);
        })
    };
    Planted { rule: "bsap.retry-at-once", stations: &[2], worst: 2.0, limit: 0.0, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn poll_after_nak() {
    let line = |is_broken: bool| {
        with_event(|network| {
            network.send(2, &request()).link_reply(2, NAK).idle(either(is_broken, 2, 1));
            network.deliver(2, &request()).fetch(2, &answer()).idle(2);
        })
    };
    Planted { rule: "bsap.poll-after-nak", stations: &[2], worst: 0.0, limit: 1.0, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn squelch() {
    let line = |is_broken| {
        with_event(|network| {
            network.poll(2).line.slave(95, [0xFF; 48]);
            network.wait(either(is_broken, 450, 1850)).idle(1);
        })
    };
    Planted { rule: "bsap.squelch", stations: &[2], worst: 2000.0, limit: 1500.0, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn dead_after_three() {
    let line = |is_broken| {
        every(4000, |network, cycle| {
            if (3..either(is_broken, 5, 9)).contains(&cycle) {
                network.dead(7).wait(50)
            } else {
                network.idle(7)
            };
        })
    };
    Planted { rule: "bsap.dead-after-three", stations: &[7], worst: 6.0, limit: 3.0, ..HARD }
        .check("bsap", line);
}

/// Since a dead node breaks another rule, no line is sound that has one.
#[test]
fn dead_node_load() {
    let line = |tries| every(4000, |network, _| (0..tries).for_each(|_| _ = network.dead(7)));
    for tap in [Line::byte_by_byte, Line::through_usb, Line::through_two_usb] {
        let [once, twice] =
            [1, 2].map(|tries| audit(tap(&line(tries)).pcapng(), "--protocol bsap", 1));
        assert_has(rule(&once, "bsap.dead-node-load"), json!({"verdict": "pass", "worst": 1.0}));
        assert_has(
            rule(&twice, "bsap.dead-node-load"),
            json!({"kind": "advice", "verdict": "fail", "count": 8, "stations": [7], "worst": 2.0, "limit": 1.0}),
        );
    }
}

#[test]
fn line_dead() {
    let line = |is_broken| {
        with_event(|network| {
            for station in [1, 2, 1, 2].into_iter().take(either(is_broken, 2, 4)) {
                network.dead(station).wait(50);
            }
        })
    };
    Planted { rule: "bsap.line-dead", stations: &[1], worst: 4.0, limit: 2.0, ..HARD }
        .check("bsap", line);
}

/// Four nodes, each of which has 200 bytes to send in each cycle.
fn loaded(period: u64) -> Line {
    let mut network = Network::new("9600,8N1");
    (network.gap, network.turnaround) = (0, 0);
    for cycle in 0..12 {
        network.at(period * u64::from(cycle));
        for station in 1..=4 {
            network.fetch(station, &local(0xD0, cycle + 32, 0xD1, &[0; 200])).idle(station);
        }
    }
    network.line
}

/// What [`loaded`] sends in a cycle.
const LOAD: f64 = 4.0 * (10.0 + 213.0 + 10.0 + 12.0 + 10.0 + 12.0) * CHARACTER;

#[test]
fn poll_period_with_the_manuals_four_nodes_at_9600_baud() {
    let line = |is_broken| loaded(either(is_broken, 3200, 1136));
    Planted { rule: "bsap.poll-period", worst: 1136.0, limit: 3187.5, ..ADVICE }
        .check("bsap", line);
    let short = audit(loaded(2000).pcapng(), "", 0);
    assert_has(
        rule(&short, "bsap.poll-period"),
        json!({"verdict": "pass", "worst": 2000.0, "limit": 3187.5}),
    );
}

#[test]
fn turnaround_with_the_manuals_delay_of_200_ms() {
    let line = |is_broken| loaded(either(is_broken, 6500, 3200));
    let options = "--option cts_delay=200ms";
    Planted {
        rule: "bsap.turnaround",
        worst: 3200.0,
        limit: 3187.5 + 4.0 * 800.0,
        options,
        ..ADVICE
    }
    .check("bsap", line);
}

#[test]
fn idle_share() {
    let line = |is_broken| loaded(either(is_broken, 2000, 1400));
    Planted { rule: "bsap.idle-share", worst: 100.0 - LOAD / 14.0, limit: 30.0, ..ADVICE }
        .check("bsap", line);
    let with_dead = audit(every(4000, |network, _| _ = network.dead(7)).pcapng(), "", 1);
    assert_eq!(rule(&with_dead, "bsap.idle-share")["verdict"], "not-measurable");
}

#[test]
fn slave_period() {
    let line = |is_broken| every(either(is_broken, 8000, 16_000), |_, _| {});
    Planted { rule: "bsap.slave-period", worst: 1.25, limit: 1.5, ..ADVICE }.check("bsap", line);
    let line = |is_broken| every(either(is_broken, 3200, 1600), |_, _| {});
    let options = "--option slave_period=8s";
    Planted { rule: "bsap.slave-period", worst: 5.0, limit: 3.1, options, ..ADVICE }
        .check("bsap", line);
    assert_has(
        rule(&audit(line(false).pcapng(), "", 0), "bsap.slave-period"),
        json!({"verdict": "not-measurable", "tip": "The slaves' poll period should be set between 4.8 and 9.9 s."}),
    );
}

#[test]
fn slave_starved() {
    let line = |is_broken| {
        every(4000, |network, cycle| {
            if !(3..either(is_broken, 6, 8)).contains(&cycle) {
                network.idle(3);
            }
        })
    };
    let worst = 24_000.0 - 10.0 * CHARACTER;
    let assumed =
        Planted { rule: "bsap.slave-starved", stations: &[3], worst, limit: 20_000.0, ..ADVICE };
    assumed.check("bsap", line);
    let options = "--option slave_period=12.2s";
    let given = audit(line(true).pcapng(), options, 1);
    assert_has(
        rule(&given, assumed.rule),
        json!({"kind": "hard", "verdict": "fail", "limit": 12_200.0}),
    );
}

#[test]
fn a_line_that_is_read_each_minute_fails_no_rule_on_an_assumed_setting() {
    let recording = include_bytes!("../../testdata/recordings/read-each-minute.pcapng");
    let starved = |options, status| {
        rule(&audit(recording.to_vec(), options, status), "bsap.slave-starved").clone()
    };
    let assumed = starved("", 0);
    assert_eq!(assumed["kind"], "advice");
    assert!(assumed["advice"].as_str().unwrap().contains("20 s is assumed"), "{assumed}");
    assert_eq!(starved("--option nodes=3320", 0)["verdict"], "not-applicable");
    assert_eq!(starved("--option slave_period=120s", 0)["verdict"], "pass");
    let given = starved("--option slave_period=20s", 1);
    assert!(!given["advice"].as_str().unwrap().contains("assumed"), "{given}");
}

#[test]
fn retry_serial() {
    let write = local(RDB, 9, HOST, b"\x84\x0F\x01PUMP.\0\x09");
    let line = |is_broken| {
        with_event(|network| {
            network.send(2, &write).wait(595);
            if is_broken {
                network.send(2, &write)
            } else {
                network.resend(2, &write)
            };
            network.reply(2, &local(HOST, 9, RDB, &[0, 1]));
        })
    };
    Planted { rule: "bsap.retry-serial", stations: &[2], worst: 1.0, limit: 0.0, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn poll_ratio() {
    let line = |is_broken| {
        every(4000, |network, cycle| {
            for nth in 0..either(is_broken, 1, 4) {
                network.fetch(3, &local(0xD0, 4 * cycle + nth, 0xD1, &[0; 8]));
            }
            network.idle(3);
        })
    };
    Planted { rule: "bsap.poll-ratio", stations: &[3], worst: 1.25, limit: 1.5, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn immediate_only() {
    let line = |is_broken| every(either(is_broken, 80_000, 56_000), |_, _| {});
    let options = "--option nodes=3320 --option slave_period=160s";
    Planted { rule: "bsap.immediate-only", worst: 56_000.0, limit: 60_000.0, options, ..ADVICE }
        .check("bsap", line);
}

#[test]
fn an_answer_is_timed_and_one_that_is_never_fetched_is_counted() {
    let line = every(4000, |network, cycle| match cycle {
        2 => _ = network.deliver(2, &request()).wait(995).fetch(2, &answer()),
        4 => _ = network.deliver(2, &signal_read(10, "LEVEL.", 0.0)[0]),
        _ => {}
    });
    let line = audit(line.pcapng(), "", 0);
    let pending = rule(&line, "bsap.answer-pending");
    assert_has(
        pending,
        json!({"kind": "advice", "verdict": "not-applicable", "measured": 1, "unfinished": 1}),
    );
    assert_near(&pending["worst"], 1010.0 + 10.0 * CHARACTER, 0.01);
    assert_has(
        rule(&line, "bsap.rts-cts"),
        json!({"kind": "hard", "verdict": "not-measurable", "limit": 2500.0}),
    );
}

#[test]
fn pseudo_outstanding() {
    let line = |is_broken| {
        with_event(|network| {
            let reads: Vec<_> =
                (1..=either(is_broken, 8, 9)).map(|it| signal_read(it, "FLOW.", 1.0)).collect();
            reads.iter().for_each(|[request, _]| _ = network.deliver(2, request));
            reads.iter().for_each(|[_, answer]| _ = network.fetch(2, answer));
        })
    };
    let options = "--option slave_port=pseudo-slave";
    Planted {
        rule: "bsap.pseudo-outstanding",
        stations: &[2],
        worst: 9.0,
        limit: 8.0,
        options,
        ..HARD
    }
    .check("bsap", line);
}

fn peer_request(sequence: u8) -> Vec<u8> {
    local(0xB1, sequence, 0xB0, &[0, 5, 1, 0, 0, 1])
}

fn peer_answer(sequence: u8) -> Vec<u8> {
    local(0xB0, sequence, 0xB1, &[0, 5, 1, 0, 0, 1, 0, 0, 0, 0x80, 0x3F])
}

/// From the end of a request to the end of its ack; from the start of a poll to that of its data.
const ACK: f64 = 10.0 + 12.0 * CHARACTER;
const POLL: f64 = 10.0 + 10.0 * CHARACTER;

#[test]
fn peer_timeout() {
    let line = |is_broken| {
        let millis = either(is_broken, 100_000, 130_000);
        apart(
            millis,
            |it| _ = it.deliver(2, &peer_request(1)),
            |it| _ = it.fetch(2, &peer_answer(1)),
        )
    };
    Planted {
        rule: "bsap.peer-timeout",
        stations: &[2],
        worst: 130_000.0 + ACK + POLL,
        limit: 120_000.0,
        ..HARD
    }
    .check("bsap", line);
    let never = apart(130_000, |it| _ = it.deliver(2, &peer_request(1)), |it| _ = it.idle(1));
    assert_has(
        rule(&audit(never.pcapng(), "", 1), "bsap.peer-timeout"),
        json!({"count": 1, "frames": [5]}),
    );
}

#[test]
fn peer_rate() {
    let line = |is_broken| {
        with_event(|network| {
            for nth in 1..=3 {
                network.at(12_500 + u64::from(nth) * either(is_broken, 900, 200));
                network.send(2, &peer_request(nth)).reply(2, &peer_answer(nth));
            }
        })
    };
    Planted {
        rule: "bsap.peer-rate",
        count: 2,
        stations: &[2],
        worst: 200.0,
        limit: 500.0,
        ..ADVICE
    }
    .check("bsap", line);
}

#[test]
fn download_timeout() {
    let record = |sequence, kind| local(0x78, sequence, HOST, &[0xFF, 2, 0, 0, 0, kind, 0]);
    let line = |is_broken| {
        let millis = either(is_broken, 700_000, 730_000);
        apart(millis, |it| _ = it.deliver(2, &record(1, 0)), |it| _ = it.deliver(2, &record(2, 1)))
    };
    Planted {
        rule: "bsap.download-timeout",
        stations: &[2],
        worst: 730_000.0 + ACK,
        limit: 720_000.0,
        ..HARD
    }
    .check("bsap", line);
}

#[test]
fn reset_confirm() {
    let reset = |sequence, code| local(0xA1, sequence, HOST, &[1, 1, code]);
    let line = |is_broken| {
        apart(
            either(is_broken, 25_000, 35_000),
            |it| _ = it.send(2, &reset(1, 0)).reply(2, &local(HOST, 1, 0xA1, &[0, 0, 1, 1, 0x5A])),
            |it| _ = it.deliver(2, &reset(2, 0x5A)),
        )
    };
    Planted {
        rule: "bsap.reset-confirm",
        stations: &[2],
        worst: 35_000.0,
        limit: 30_000.0,
        ..HARD
    }
    .check("bsap", line);
}

#[test]
fn login_lifetime() {
    let get_key = local(RDB, 1, HOST, &[&[0x70, 5, 2][..], &10_000_u32.to_le_bytes()].concat());
    let log_in = local(RDB, 2, HOST, &[0x70, 5, 3, 1, 2, 3, 4, 5, 6]);
    let line = |is_broken| {
        apart(
            either(is_broken, 9000, 13_000),
            |it| _ = it.deliver(2, &get_key),
            |it| _ = it.deliver(2, &log_in),
        )
    };
    Planted {
        rule: "bsap.login-lifetime",
        stations: &[2],
        worst: 13_000.0 + ACK,
        limit: 10_000.0,
        ..HARD
    }
    .check("bsap", line);
}

/// A global message between the RBE manager at address 0 and node 0800.
fn rbe(is_from_node: bool, sequence: u8, data: &[u8]) -> Vec<u8> {
    let (route, to, from) =
        if is_from_node { ([0, 0, 0, 8, 0], 0xA3, 0xA2) } else { ([0, 8, 0, 0, 0], 0xA2, 0xA3) };
    [&route[..], &local(to, sequence, from, data)].concat()
}

fn initialise_rbe<'a>(network: &'a mut Network, stop_limit: u8, answer: &[u8]) -> &'a mut Network {
    let request = rbe(false, 100 + stop_limit, &[0x03, 1, 10, 0, 1, 1, stop_limit, 0, 0]);
    network.send(GLOBAL_2, &request).reply(GLOBAL_2, &rbe(true, 100 + stop_limit, answer))
}

fn rbe_initialised(stop_limit: u8) -> Vec<u8> {
    [&[0x83, 1, 1, 0, 5, 10, 0, 1, 1, stop_limit, 0, 0][..], &[0; 15]].concat()
}

fn report(number: u8) -> Vec<u8> {
    rbe_report(number, network::julian(0))
}

fn rbe_report(number: u8, time: [u8; 5]) -> Vec<u8> {
    rbe(true, number, &[&[0x85, 0, 0, 8, 1, 0][..], &time, &[number, 0, 1]].concat())
}

#[test]
fn a_stop_limit_that_the_node_refuses_is_not_held_against_it() {
    let bad_scan_period = [0xFF, -12_i8 as u8];
    let line = every(4000, |network, cycle| match cycle {
        0 => {
            _ = initialise_rbe(
                initialise_rbe(network, 20, &rbe_initialised(20)),
                2,
                &bad_scan_period,
            )
        }
        _ => _ = network.fetch(GLOBAL_2, &report(cycle)).idle(2),
    });
    let line = audit(line.pcapng(), "", 0);
    assert_has(
        rule(&line, "bsap.rbe-stop-limit"),
        json!({"verdict": "pass", "worst": 11.0, "limit": 20.0}),
    );
}

#[test]
fn rbe_stop_limit() {
    let line = |is_broken| {
        every(4000, |network, cycle| {
            match cycle {
                0 => initialise_rbe(network, 4, &rbe_initialised(4)),
                _ => network.fetch(GLOBAL_2, &report(cycle)).idle(2),
            };
            if either(is_broken, [4, 8], [5, 9]).contains(&cycle) {
                network.deliver(GLOBAL_2, &rbe(false, 50 + cycle, &[0x08, 0, cycle]));
            }
        })
    };
    Planted { rule: "bsap.rbe-stop-limit", stations: &[2], worst: 5.0, limit: 4.0, ..HARD }
        .check("bsap", line);
}

#[test]
fn rbe_waiting() {
    let line = |is_broken| {
        every(4000, |network, cycle| {
            if [1, either(is_broken, 9, 4)].contains(&cycle) {
                network.fetch(GLOBAL_2, &rbe(true, cycle, &[0x82, 1, 1, 0])).idle(2);
            }
        })
    };
    Planted { rule: "bsap.rbe-waiting", stations: &[2], worst: 12_000.0, limit: 30_000.0, ..HARD }
        .check("bsap", line);
}

#[test]
fn a_timeout_kept_to_the_millisecond_is_too_fine_for_an_adapter() {
    let line = every(4000, |network, cycle| {
        if cycle % 2 == 0 {
            network.dead(2).idle(1);
        }
    });
    let verdict =
        |line: Line| rule(&audit(line.pcapng(), "", 0), "bsap.gave-up-early")["verdict"].clone();
    assert_eq!([verdict(line.clone()), verdict(line.through_usb())], ["pass", TOO_FINE]);
}

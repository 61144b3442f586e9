//! The figures of lines and stations, and the honesty of verdicts.

use serde_json::{Value, json};

use crate::support::bsap::{Network, signal_read};
use crate::support::{Line, bsap, comli, damaged, modbus, udp_pcap};
use crate::{assert_has, assert_near, audit, rule};

/// Stations 1 and 2 are polled every two seconds; `delay` gives station 2's response time in each cycle.
pub fn bsap_line(cycles: u8, delay: impl Fn(u8) -> u64) -> Line {
    let mut line = Line::new("9600,8N1");
    for cycle in 0..cycles {
        line.at(2000 * u64::from(cycle));
        for (station, delay) in [(1, 10), (2, delay(cycle))] {
            let serial = 2 * cycle + station;
            line.master(5, bsap::poll(station, serial))
                .slave(delay, bsap::no_data(station, serial));
        }
    }
    line
}

/// One Modbus station, polled at these times.
fn polled_at(times: &[u64]) -> Line {
    let mut line = Line::new("9600,8E1");
    times.iter().for_each(|&time| exchange(line.at(time)));
    line
}

fn exchange(line: &mut Line) {
    line.master(0, modbus::read(1, 0, 1)).slave(20, modbus::registers(1, &[7]));
}

#[test]
fn a_sound_line_has_its_counts_times_and_load() {
    let line = audit(modbus::polled(10).pcapng(), "", 0);
    assert_has(
        &line,
        json!({"line": "line", "protocol": "modbus-rtu", "frames": 40, "anomalies": {}}),
    );
    let steady = |count, ms| json!({"count": count, "min": ms, "median": ms, "p99": ms, "max": ms});
    for (station, address) in line["stations"].as_array().unwrap().iter().zip(1..) {
        assert_has(station, json!({"station": address, "requests": 10, "replies": 10}));
        assert_eq!(station["response_ms"], steady(10, 20.0));
        assert_eq!(station["poll_period_ms"], steady(9, 1000.0));
    }
    let exchange_ms = 17.0 * 11.0 / 9.6;
    let idle = 1.0 - 20.0 * exchange_ms / (9100.0 + 20.0 + exchange_ms);
    assert!((line["idle_share"].as_f64().unwrap() - idle).abs() < 1e-6, "{line}");
}

#[test]
fn faults_count_against_the_station_that_was_asked() {
    let mut line = modbus::polled(2);
    line.master(50, modbus::read(1, 0, 1))
        .slave(20, damaged(modbus::registers(1, &[7]), 4))
        .master(500, modbus::read(1, 0, 1))
        .slave(20, modbus::exception(1, 3, 2))
        .master(50, damaged(modbus::read(2, 0, 1), 3))
        .master(500, modbus::read(2, 100, 2))
        .slave(20, modbus::registers(2, &[1, 2]));
    let line = audit(line.pcapng(), "", 0);
    assert_eq!(
        line["anomalies"],
        json!({"bad-check": 2, "no-reply": 1, "retry": 1, "rejected": 1})
    );
    assert_eq!(line["stations"].as_array().unwrap().len(), 2);
    assert_has(
        &line["stations"][0],
        json!({"requests": 4, "replies": 3, "retries": 1, "no_replies": 1, "rejections": 1, "bad_checks": 1}),
    );
    assert_has(&line["stations"][1], json!({"requests": 3, "replies": 3, "bad_checks": 1}));
}

#[test]
fn a_late_reply_breaks_a_hard_rule() {
    let line = bsap_line(5, |cycle| if cycle == 3 { 700 } else { 10 });
    let options = "--option reply_timeout=550ms";
    assert_has(
        rule(&audit(line.pcapng(), options, 1), "bsap.reply-timeout"),
        json!({"kind": "hard", "verdict": "fail", "count": 1, "limit": 550.0, "worst": 700.0,
               "unit": "ms", "stations": [2], "frames": [16]}),
    );
    audit(line.through_usb().pcapng(), options, 1);
}

#[test]
fn a_sound_line_raises_no_alarm_through_a_usb_adapter() {
    let verdict = |delay| {
        let capture = bsap_line(50, |cycle| delay - u64::from(cycle % 16)).through_usb().pcapng();
        let line = audit(capture, "--poll-period 2s --tolerance 2%", 0);
        assert_eq!(rule(&line, "site.poll-period")["verdict"], "pass");
        rule(&line, "bsap.reply-timeout")["verdict"].clone()
    };
    assert_eq!(verdict(100), "pass");
    assert_ne!(verdict(549), "fail");
}

#[test]
fn a_capture_with_no_times_gets_counts_and_no_verdicts() {
    let line = audit(bsap_line(5, |_| 700).raw(), "--poll-period 1s", 0);
    assert_has(&line, json!({"frames": 20, "resolution_ms": null, "idle_share": null}));
    assert_has(&line["stations"][1], json!({"requests": 5, "replies": 5, "response_ms": null}));
    for id in ["bsap.reply-timeout", "site.poll-period"] {
        assert_eq!(rule(&line, id)["verdict"], "not-measurable");
    }
}

#[test]
fn broken_advice_is_a_finding_but_no_failure() {
    assert_has(
        rule(
            &audit(modbus::polled(2).pcapng(), "--option reply_timeout=15ms", 0),
            "modbus.reply-timeout",
        ),
        json!({"kind": "advice", "verdict": "fail", "count": 4, "limit": 15.0, "worst": 20.0}),
    );
}

#[test]
fn a_damaged_address_invents_no_station() {
    const ADDRESS: usize = 2;
    let mut line = bsap_line(3, |_| 10);
    line.master(50, damaged(bsap::poll(1, 7), ADDRESS));
    line.master(600, bsap::poll(2, 8)).slave(10, damaged(bsap::no_data(2, 8), ADDRESS + 3));
    let line = audit(line.pcapng(), "", 0);
    let stations = line["stations"].as_array().unwrap().iter();
    let bad_checks: Value = stations.map(|it| json!([it["station"], it["bad_checks"]])).collect();
    assert_eq!((&line["bad_checks"], bad_checks), (&json!(2), json!([[1, 0], [2, 1]])));
}

#[test]
fn the_site_period_is_judged_on_every_interval() {
    let capture = || polled_at(&[0, 2000, 4150, 6000, 8600, 10_600, 12_200]).pcapng();
    assert_has(
        rule(&audit(capture(), "--poll-period 2s --tolerance 10%", 1), "site.poll-period"),
        json!({"kind": "site", "verdict": "fail", "measured": 6, "count": 2, "limit": 2200.0,
               "worst": 2600.0, "stations": [1], "frames": [9, 13]}),
    );
    audit(capture(), "--poll-period 2s --tolerance 700ms", 0);
}

#[test]
fn a_retry_is_no_poll_but_the_next_cycle_is() {
    let mut line = polled_at(&[0, 2000]);
    exchange(line.at(4000).master(0, modbus::read(1, 0, 1)).at(4500));
    exchange(line.at(6000).master(0, modbus::read(1, 0, 1)).at(8000));
    exchange(line.at(10_000));
    let line = audit(line.pcapng(), "--poll-period 2s", 0);
    assert_has(
        &line["stations"][0]["poll_period_ms"],
        json!({"count": 5, "min": 2000.0, "max": 2000.0}),
    );
}

#[test]
fn link_polls_alone_set_the_period_where_there_are_any() {
    let mut line = Line::new("9600,8N1");
    for cycle in 0..6 {
        let serial = 3 * cycle + 1;
        line.at(2000 * u64::from(cycle));
        line.master(0, bsap::poll(1, serial)).slave(10, bsap::no_data(1, serial));
        for serial in serial + 1..=serial + 2 {
            line.master(100, bsap::read_signal(1, serial, serial, "FLOW."))
                .slave(10, bsap::ack(1, serial));
        }
    }
    let line = audit(line.pcapng(), "--poll-period 2s", 0);
    assert_has(&line["stations"][0]["poll_period_ms"], json!({"count": 5, "min": 2000.0}));
}

#[test]
fn a_hole_in_the_recording_is_not_blamed_on_the_equipment() {
    let mut line = bsap_line(3, |_| 10);
    line.at(6000).master(5, bsap::poll(1, 7)).hole(100).slave(9000, bsap::no_data(1, 7));
    line.at(16_000).master(5, bsap::poll(1, 8)).slave(10, bsap::no_data(1, 8));
    let line = audit(line.pcapng(), "--poll-period 2s", 0);
    assert_eq!(line["anomalies"]["data-lost"], 1);
    assert_eq!(line["stations"][0]["poll_period_ms"]["max"], 2000.0);
    assert_eq!(rule(&line, "bsap.reply-timeout")["worst"], 10.0);
}

/// Stations 1 and 7 are polled every 2 s, and 7 is dead in these cycles.
fn with_outages(is_dead: impl Fn(u64) -> bool) -> Line {
    let mut line = Line::new("9600,8E1");
    for cycle in 0..20 {
        line.at(2000 * cycle).master(0, modbus::read(7, 0, 1));
        if is_dead(cycle) {
            line.master(400, modbus::read(7, 0, 1)).wait(390.0);
        } else {
            line.slave(20, modbus::registers(7, &[7]));
        }
        exchange(line.wait(10.0));
    }
    line
}

#[test]
fn a_station_dies_and_comes_back() {
    let line = audit(with_outages(|cycle| matches!(cycle, 2 | 5..9 | 15..)).pcapng(), "", 0);
    let station = &line["stations"][1];
    assert_has(station, json!({"outage_count": 2, "no_replies": 20, "timed_out_ms": 8000.0}));
    assert_has(
        &station["outages"][0],
        json!({"dead": "2026-01-01T00:00:10.000000Z", "dead_frame": 21, "back_frame": 38, "cycles": 4}),
    );
    assert_has(
        &station["outages"][1],
        json!({"dead": "2026-01-01T00:00:30.000000Z", "back": null}),
    );
    assert_has(&station["poll_period_ms"], json!({"count": 19, "min": 2000.0, "max": 2000.0}));
    assert_eq!(line["timed_out_ms"], 8000.0);
    assert_eq!(line["stations"][0]["outage_count"], 0);
    let hasty = audit(with_outages(|cycle| cycle == 2).pcapng(), "--option reply_timeout=50ms", 0);
    assert_eq!(
        hasty["timed_out_ms"], 800.0,
        "the wait that is seen counts, not the one that is stated"
    );
}

#[test]
fn fresh_polls_of_a_dead_comli_slave_are_no_retries_to_blame() {
    let mut line = Line::new("9600,8O1");
    for cycle in 0..15 {
        let stamp = comli::stamp(cycle);
        line.at(5000 * cycle).master(0, comli::read(1, stamp, 0, 1));
        line.slave(20, comli::registers(stamp, 0, &[1])).master(20, comli::read(2, 0, 0, 1));
    }
    let line = audit(line.pcapng(), "--poll-period 5s", 0);
    assert_has(&line["stations"][1]["poll_period_ms"], json!({"count": 14, "median": 5000.0}));
    assert_has(&line["stations"][1]["outages"][0], json!({"cycles": 14, "timed_out_ms": 42_000.0}));
}

#[test]
fn each_poll_has_its_own_period_jitter_and_missed_cycles() {
    let mut line = Line::new("9600,8E1");
    for second in (0..41).filter(|second| !matches!(second, 13 | 14 | 27)) {
        exchange(line.at(1000 * second + 20 * (second % 2)));
        if second % 4 == 0 {
            line.master(50, modbus::read(1, 9, 1)).slave(60, modbus::exception(1, 3, 2));
        }
    }
    let station = audit(line.pcapng(), "", 0)["stations"][0].take();
    let (fast, slow) = (&station["polls"][0], &station["polls"][1]);
    assert_has(
        fast,
        json!({"first_frame": 1, "requests": 38, "rejections": 0, "missed_cycles": 3}),
    );
    assert_near(&fast["jitter_ms"], 20.0, 0.5);
    assert_has(
        slow,
        json!({"message": "Read holding registers", "rejections": 11, "missed_cycles": 0}),
    );
    assert_eq!(
        (&slow["poll_period_ms"]["median"], &slow["response_ms"]["max"]),
        (&json!(4000.0), &json!(60.0))
    );
    assert_eq!(station["missed_cycles"], 3);
}

#[test]
fn extra_polls_for_data_do_not_disturb_the_period() {
    for polls_until_dry in [true, false] {
        let mut network = Network::new("9600,8N1");
        for cycle in 0..20 {
            network.at(2000 * u64::from(cycle));
            let has_data = cycle % 3 != 0;
            let [request, answer] = signal_read(cycle + 32, "FLOW.", 1.0);
            if has_data {
                network.fetch(1, &answer)
            } else {
                network.idle(1)
            };
            if has_data && polls_until_dry {
                network.idle(1);
            }
            network.deliver(1, &request);
        }
        let line = audit(network.line.pcapng(), "--poll-period 2s --tolerance 1%", 0);
        assert_has(&line["stations"][0]["poll_period_ms"], json!({"count": 19, "max": 2000.0}));
    }
}

#[test]
fn nor_do_polls_that_fetch_an_answer() {
    let mut network = Network::new("9600,8N1");
    for cycle in 0..20 {
        let [request, answer] = signal_read(cycle + 32, "FLOW.", 1.0);
        network.at(2000 * u64::from(cycle)).idle(1).idle(2);
        network.deliver(2, &request).idle(2).fetch(2, &answer).idle(2);
    }
    let line = audit(network.line.pcapng(), "--poll-period 2s --tolerance 1%", 0);
    assert_has(rule(&line, "site.poll-period"), json!({"verdict": "pass", "measured": 38}));
}

#[test]
fn a_station_that_the_master_drops_breaks_the_site_period() {
    let mut network = Network::new("9600,8N1");
    for cycle in 0..16 {
        network.at(1000 * cycle).idle(1);
        if cycle < 8 {
            network.idle(2);
        }
    }
    let line = audit(network.line.pcapng(), "--poll-period 1s", 1);
    assert_has(
        rule(&line, "site.poll-period"),
        json!({"count": 1, "stations": [2], "frames": [31]}),
    );
    assert_eq!(line["findings"][1]["headline"], "The master has stopped polling station 2.");
}

#[test]
fn a_clock_that_is_set_back_is_not_blamed_on_the_equipment() {
    let line = polled_at(&[60_000, 62_000, 64_000, 1000, 3000, 5000]);
    let line = audit(line.pcapng(), "--poll-period 2s", 0);
    assert_has(rule(&line, "site.poll-period"), json!({"verdict": "pass", "measured": 4}));
    assert_eq!(rule(&line, "modbus.frame-gap")["verdict"], "pass");
}

#[test]
fn counts_are_judged_without_times() {
    let mut network = Network::new("9600,8N1");
    (0..6).for_each(|_| _ = network.idle(1).dead(7));
    let line = audit(network.line.raw(), "", 1);
    assert_has(rule(&line, "bsap.dead-after-three"), json!({"verdict": "fail", "stations": [7]}));
    assert_has(&line["stations"][1]["outages"][0], json!({"dead": null, "dead_frame": 3}));
    assert_eq!(rule(&line, "bsap.poll-period")["verdict"], "not-measurable");
}

/// Modbus exchanges of 8 and 65 bytes with these gaps before each frame.
fn long_replies(settings: &str, gap: f64) -> Line {
    let mut line = Line::new(settings);
    for cycle in 0..20 {
        line.at(500 * cycle).master(0, modbus::read(1, 0, 30));
        line.wait(gap).slave(0, modbus::registers(1, &[0; 30]));
    }
    line
}

#[test]
fn what_a_recording_cannot_show_is_not_measurable() {
    let verdict = |capture, options, id| rule(&audit(capture, options, 0), id)["verdict"].clone();
    let whole_frames = long_replies("9600,8E1", 5.0).pcapng();
    assert_eq!(verdict(whole_frames.clone(), "", "modbus.frame-gap"), "pass");
    assert_eq!(verdict(whole_frames, "", "modbus.char-gap"), "not-measurable");

    // Taken for 8E1, the replies would seem to start 6.8 ms sooner than they did.
    let other_parity = long_replies("9600,8N1", 8.0).without_settings().pcapng();
    assert_eq!(verdict(other_parity.clone(), "", "modbus.frame-gap"), "not-measurable");
    assert_eq!(verdict(other_parity, "--line 9600,8N1", "modbus.frame-gap"), "pass");

    let fine_stamps = long_replies("9600,8E1", 3.9).without_settings().byte_by_byte().pcapng();
    assert_eq!(rule(&audit(fine_stamps, "", 1), "modbus.frame-gap")["count"], 20);

    let replies_before_requests = long_replies("9600,8E1", -3.0).pcapng();
    assert_eq!(verdict(replies_before_requests, "", "modbus.frame-gap"), "not-measurable");

    let packets = udp_pcap(&[&long_replies("9600,8E1", 1.0)]);
    assert_eq!(verdict(packets, "--line 9600,8E1", "modbus.frame-gap"), "not-measurable");
}

#[test]
fn the_speed_and_the_resolution_are_found_on_fast_and_slow_lines() {
    let found = |line: Line| {
        let line = audit(line.without_settings().pcapng(), "--protocol modbus-rtu", 0);
        json!([line["settings"], line["resolution_ms"]])
    };
    assert_eq!(found(long_replies("115200,8E1", 9.0).byte_by_byte()), json!(["115200,8E1", 0.001]));
    let mut slow = Line::new("1200,8E1");
    (0..20).for_each(|_| {
        _ = slow.master(200, modbus::read(1, 0, 4)).slave(40, modbus::registers(1, &[0; 4]))
    });
    assert_eq!(found(slow.through_two_usb()), json!(["1200,8E1", 16.0]));
}

#[test]
fn a_pause_in_one_frame_is_not_taken_for_the_adapters_latency() {
    let mut line = long_replies("9600,8E1", 5.0);
    line.haltingly(linetap_wire::Sender::Master, 100, &modbus::read(1, 0, 30), 60.0);
    let line = audit(line.pcapng(), "", 1);
    assert_has(rule(&line, "modbus.char-gap"), json!({"count": 1, "worst": 60.0, "frames": [41]}));
}

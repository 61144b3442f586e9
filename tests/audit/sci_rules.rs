//! The rules of the RS3 SCI.

use serde_json::json;

use crate::planted::{ADVICE, HARD, Planted, either};
use crate::support::Line;
use crate::support::sci::Host;
use crate::{assert_has, assert_near, audit, rule};

const CHARACTER: f64 = 10.0 / 9.6;
const PROTOCOL: &str = "sci-terminator";
const VARIABLES: [&str; 2] = ["=01A-03", "=01A-04"];
const LATEST: &str = "34600001000001,";

/// The table is read 5 s after each sample, as in the manual. `read` gives the milliseconds and
/// the sample of the sixth read.
fn sampled(read: (u64, u64)) -> Line {
    let mut host = Host::with_terminator();
    host.set_time(0).configure(&VARIABLES);
    for nth in 1..=10 {
        let (millis, sample) = if nth == 6 { read } else { (15_000 * nth + 5000, 15 * nth) };
        host.at(millis).read(sample, &[1.5, 2.5]);
    }
    host.line
}

const ON_TIME: (u64, u64) = (95_000, 90);

fn after_reads(mut host: Host, event: impl Fn(&mut Host)) -> Line {
    (0..10).for_each(|nth| _ = host.at(1000 * nth).ask(LATEST, &Host::samples(&[1.5, 2.5], 0)));
    event(host.at(10_000));
    host.line
}

fn with_event(event: impl Fn(&mut Host)) -> Line {
    after_reads(Host::with_terminator(), event)
}

#[test]
fn reply_timeout() {
    let line = |is_broken| {
        with_event(|host| {
            host.turnaround = either(is_broken, 1900, 2400);
            host.set_time(0);
        })
    };
    Planted { rule: "sci.reply-timeout", worst: 2400.0, limit: 2000.0, ..ADVICE }
        .check(PROTOCOL, line);
}

#[test]
fn retry_limit() {
    let line = |is_broken| {
        with_event(|host| {
            host.send("311120000");
            (0..either(is_broken, 2, 4)).for_each(|_| _ = host.resend(2000, "311120000"));
            host.reply("31000");
        })
    };
    Planted { rule: "sci.retry-limit", worst: 5.0, limit: 3.0, ..ADVICE }.check(PROTOCOL, line);
}

#[test]
fn tx_gap() {
    let line = |is_broken| {
        after_reads(Host::with_length(), |it| {
            _ = it.send("311120000").resend(either(is_broken, 140, 50), "311120000").reply("31000")
        })
    };
    Planted {
        rule: "sci.tx-gap",
        worst: 50.0,
        limit: 100.0,
        options: "--option tx_gap=100ms",
        ..HARD
    }
    .check("sci-length", line);
    assert_has(
        rule(&audit(line(true).pcapng(), "", 0), "sci.tx-gap"),
        json!({"kind": "advice", "verdict": "not-applicable"}),
    );
}

#[test]
fn keepalive() {
    let line = |is_broken| {
        with_event(|it| {
            _ = it
                .ask(&format!("01{:16}", "SECRET"), "")
                .at(either(is_broken, 65_000, 85_000))
                .set_time(0)
        })
    };
    Planted { rule: "sci.keepalive", worst: 75_000.0, limit: 60_000.0, ..HARD }
        .check(PROTOCOL, line);
    let no_password = audit(with_event(|it| _ = it.at(85_000).set_time(0)).pcapng(), "", 0);
    assert_eq!(rule(&no_password, "sci.keepalive")["verdict"], "not-applicable");
}

#[test]
fn the_keepalive_runs_only_in_a_session() {
    let verdict = |event: &dyn Fn(&mut Host), options: &str, status| {
        let line = with_event(|host| {
            event(host);
            host.at(200_000).ask(&format!("01{:16}", "SECRET"), "");
        });
        rule(&audit(line.pcapng(), options, status), "sci.keepalive")["verdict"].clone()
    };
    let log_in = |host: &mut Host| _ = host.ask(&format!("01{:16}", "SECRET"), "");
    let blank_password = |host: &mut Host| _ = host.ask(&format!("01{:16}", ""), "");
    assert_eq!(verdict(&blank_password, "", 0), "not-applicable");
    assert_eq!(verdict(&log_in, "--option login=no", 0), "not-applicable");
    assert_eq!(
        verdict(&|host| _ = host.send("81").reply("81004"), "--option login=yes", 0),
        "pass"
    );
    for (reply, verdict_wanted, status) in [("02000", "pass", 0), ("02003", "fail", 1)] {
        let log_out = |host: &mut Host| {
            log_in(host);
            host.send("02").reply(reply);
        };
        assert_eq!(verdict(&log_out, "", status), verdict_wanted);
    }
}

#[test]
fn a_refused_message_starts_no_clock() {
    let line =
        audit(include_bytes!("../../testdata/recordings/sci-refused-login.pcapng").to_vec(), "", 0);
    assert_has(rule(&line, "sci.keepalive"), json!({"verdict": "pass", "measured": 1}));
    let recording = include_bytes!("../../testdata/recordings/sci-refused-host-time.pcapng");
    let line = audit(recording.to_vec(), "", 0);
    assert_has(rule(&line, "sci.sample-age"), json!({"verdict": "pass", "measured": 1}));
    assert_near(&rule(&line, "sci.sample-age")["worst"], 5246.0, 2.0);
}

#[test]
fn a_host_time_without_a_reply_leaves_the_clock_unknown() {
    let mut host = Host::with_terminator();
    host.set_time(0).configure(&VARIABLES).at(1000).send("311124000").at(5000).read(2400, &[1.0]);
    assert_eq!(rule(&audit(host.line.pcapng(), "", 0), "sci.sample-age")["measured"], 0);
}

#[test]
fn alarms_lost() {
    let line = |is_broken| {
        let number = either(is_broken, 319, 320);
        let alarm = format!("010001405000{:16}{number}260101120000Queue Full", "SCI");
        with_event(|host| _ = host.ask("4200", &alarm))
    };
    Planted { rule: "sci.alarms-lost", worst: 1.0, limit: 0.0, ..ADVICE }.check(PROTOCOL, line);
}

#[test]
fn sample_alignment() {
    let line = |is_broken| sampled(either(is_broken, ON_TIME, (95_000, 85)));
    Planted { rule: "sci.sample-alignment", worst: 10_000.0, limit: 0.0, ..HARD }
        .check(PROTOCOL, line);
}

#[test]
fn read_delay() {
    let line = |is_broken| sampled(either(is_broken, ON_TIME, (95_000, 105)));
    Planted { rule: "sci.read-delay", worst: -10_000.0, limit: 0.0, ..ADVICE }
        .check(PROTOCOL, line);
    assert_eq!(rule(&audit(line(false).pcapng(), "", 0), "sci.read-delay")["worst"], 5000.0);
}

#[test]
fn sample_age() {
    let line = |is_broken| sampled(either(is_broken, (95_000, 45), (95_000, 30)));
    Planted { rule: "sci.sample-age", worst: 65_000.0, limit: 60_000.0, ..HARD }
        .check(PROTOCOL, line);
}

#[test]
fn the_hosts_clock_goes_round_the_hour() {
    let mut host = Host::with_terminator();
    host.set_time(3580)
        .configure(&VARIABLES)
        .at(10_000)
        .read(3585, &[1.0])
        .at(25_000)
        .read(0, &[1.0]);
    assert_has(
        rule(&audit(host.line.pcapng(), "", 0), "sci.sample-age"),
        json!({"verdict": "pass", "measured": 2, "worst": 5000.0}),
    );
}

#[test]
fn poll_period() {
    let line = |is_broken| sampled(either(is_broken, ON_TIME, (102_000, 90)));
    Planted { rule: "sci.poll-period", count: 2, worst: 22_000.0, limit: 18_000.0, ..ADVICE }
        .check(PROTOCOL, line);
}

#[test]
fn host_time() {
    const HOUR: u64 = 3_600_000;
    let line = |is_broken| {
        with_event(|it| {
            _ = it.set_time(0).at(10_000 + either(is_broken, 23, 25) * HOUR).set_time(0)
        })
    };
    let worst = 25.0 * HOUR as f64 - 16.0 * CHARACTER;
    Planted { rule: "sci.host-time", worst, limit: 24.0 * HOUR as f64, ..ADVICE }
        .check(PROTOCOL, line);
}

#[test]
fn report_timeout() {
    let first = "620001VOLUME    0011REPORT   00000260101120000025602000001~01";
    let line = |is_broken| {
        with_event(|host| {
            host.ask(first, "0002000").line.wait(either(is_broken, 15_000.0, 25_000.0) - 10.0);
            host.ask("620002", "0000000");
        })
    };
    Planted { rule: "sci.report-timeout", worst: 25_000.0, limit: 20_000.0, ..HARD }
        .check(PROTOCOL, line);
}

#[test]
fn setting_the_clock_has_no_limit_and_the_sci_no_address() {
    let set = |host: &mut Host, millis| _ = host.at(millis).ask("71260101120000", "");
    let line = with_event(|host| {
        [10_000, 13_000, 20_000].into_iter().for_each(|millis| set(host, millis))
    });
    let line = audit(line.pcapng(), "", 0);
    assert_has(
        rule(&line, "sci.set-time-rate"),
        json!({"verdict": "not-applicable", "worst": 3000.0}),
    );
    assert_has(&line["stations"][0], json!({"station": null, "requests": 13, "replies": 13}));
    assert_eq!(line["stations"][0]["poll_period_ms"]["median"], 1000.0);
}

//! Recordings on which a verdict is easy to get wrong.

use serde_json::{Value, json};

use crate::support::{Run, Sandbox};
use crate::{alarms, assert_has, assert_near, rule};

fn run(arguments: &str) -> Run {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/recordings");
    Run::of(Sandbox::new().command(&format!("audit {arguments}")).current_dir(folder))
}

/// The report of the one line that these arguments give.
#[track_caller]
fn audit(arguments: &str, status: i32) -> Value {
    let mut report = run(&format!("{arguments} --format json")).exits(status).json();
    assert_eq!(report["lines"].as_array().unwrap().len(), 1, "{report}");
    report["lines"][0].take()
}

const EVERY_SECOND: &str = "--poll-period 1s --tolerance 30%";

#[test]
fn an_outage_is_the_same_across_a_rotation_as_in_one_file() {
    let [rotated, whole] =
        ["outage", "outage-in-one-file.pcapng"].map(|it| audit(&format!("{it} {EVERY_SECOND}"), 1));
    assert_eq!(alarms(&rotated), alarms(&whole));
    assert_eq!(rotated["silences"].as_array().unwrap().len(), 1);
    assert!(alarms(&rotated)[0].starts_with("The whole line was silent for 7"), "{rotated}");
}

#[test]
fn a_line_that_is_silent_to_the_end_is_told_of_with_all_the_time_recorded() {
    let line = audit(&format!("silent-at-end.pcapng {EVERY_SECOND}"), 1);
    assert_near(&line["duration_s"], 92.0, 1.5);
    assert!(alarms(&line)[0].starts_with("The whole line has been silent since"), "{line}");
    assert_eq!(alarms(&audit("silent-at-end.pcapng", 0)).len(), 1);
}

#[test]
fn a_pause_of_the_master_is_the_lines_and_no_stations() {
    let line = audit("master-pause.pcapng.gz", 0);
    assert_eq!(
        alarms(&line),
        ["The whole line was silent for 5 min 1 s, from 10:04:59 to 10:09:59."]
    );
    assert_eq!(line["stations"][0]["missed_cycles"], 300);
}

#[test]
fn flawless_schedules_miss_no_cycle() {
    for (name, cycle) in [("twice", 1000.0), ("on-demand", 1000.0), ("wasteful", 3065.0)] {
        let line = audit(&format!("{name}.pcapng.gz --poll-period {cycle}ms"), 0);
        assert_eq!(line["health"], "healthy", "{name}: {}", line["findings"]);
        assert_near(&line["cycle_ms"], cycle, 2.0);
        for station in line["stations"].as_array().unwrap() {
            assert_eq!(station["missed_cycles"], 0, "{name}");
        }
    }
}

#[test]
fn polls_are_named_by_what_they_ask_for() {
    let polls = audit("on-demand.pcapng.gz", 0)["stations"][0]["polls"].take();
    assert_has(
        &polls[0],
        json!({"asks": "holding 100", "recurrence": "periodic", "per_period": 1}),
    );
    assert_has(&polls[1], json!({"asks": "holding 500-501", "recurrence": "on-demand"}));
    run("twice.pcapng.gz --all").prints("  holding 100 (twice a period)");
}

#[test]
fn frames_that_came_in_one_read_blame_no_station() {
    for name in ["stalled-recorder", "recorded-under-wine"] {
        let line = audit(&format!("{name}.pcapng"), 0);
        assert_eq!(rule(&line, "modbus.frame-gap")["verdict"], "not-measurable", "{name}");
        assert!(alarms(&line).is_empty(), "{name}: {}", line["findings"]);
    }
    audit("stalled-recorder.pcapng --poll-period 1s", 0);
}

#[test]
fn a_reply_that_may_be_a_retry_earns_no_all_clear() {
    assert_eq!(audit("write-dead.pcapng.gz", 0)["health"], "inconclusive");
    let text = run("write-dead.pcapng.gz").prints("Station 2 may be dead").prints("ambiguous");
    assert!(!text.stdout.contains("Nothing is wrong"));
}

#[test]
fn a_late_reply_that_fits_the_next_request_is_told_of() {
    let line = audit("late-wrong-data.pcapng.gz", 0);
    assert!(alarms(&line).iter().any(|it| it.contains("(stale-reply)")), "{}", line["findings"]);
}

#[test]
fn packets_that_the_capture_dropped_are_not_blamed_on_the_station() {
    let line = audit("dropped-packets.pcapng", 0);
    assert_has(&line, json!({"dropped_packets": 3, "health": "inconclusive"}));
}

#[test]
fn a_port_that_works_at_another_speed_for_a_while_is_no_silent_line() {
    let report = run("ftdi-driver-usbmon.pcap --format json").json();
    assert_has(&report["lines"][0], json!({"line": "usb-0-1", "silences": []}));
}

#[test]
fn a_uarts_fifo_makes_no_finding() {
    assert_eq!(audit("uart-fifo.pcapng", 0)["health"], "healthy");
}

#[test]
fn the_page_draws_named_values_and_not_their_raw_words() {
    let page = run("big.pcapng.gz --profile big.csv --format html").exits(0).stdout;
    assert_eq!(page.matches("<figcaption><b>Value").count(), 40);
    assert!(!page.contains("<figcaption><b>holding"));
}

#[test]
fn nodes_of_different_groups_are_different_stations() {
    let line = audit("groups-healthy.pcapng --line 9600,8N1", 0);
    assert_has(&line, json!({"health": "healthy"}));
    assert_eq!(line["stations"].as_array().unwrap().len(), 6);
    assert_near(&line["cycle_ms"], 5000.0, 5.0);
    assert_eq!(
        rule(&line, "bsap.slave-period")["tip"],
        "The slaves' poll period should be set between 7.5 and 15.5 s."
    );

    let line = audit("groups-one-dead.pcapng --line 9600,8N1", 1);
    assert!(alarms(&line)[0].starts_with("Station 2:1 "), "{}", line["findings"]);
    assert_has(
        rule(&line, "bsap.dead-after-three"),
        json!({"stations": [1], "station_ids": [{"group": 2, "address": 1}]}),
    );
    let without_groups = audit("no-groups-one-dead.pcapng --line 9600,8N1", 1);
    assert_eq!(alarms(&line).len(), alarms(&without_groups).len());
}

#[test]
fn writes_that_are_acknowledged_and_never_answered_are_counted_by_node() {
    let line = audit("never-answered.pcapng --line 9600,8N1", 0);
    assert_eq!(
        alarms(&line),
        ["100 writes to node 0120 were acknowledged at station 1, but never answered."]
    );
    assert_has(
        &line["unanswered_by_node"][0],
        json!({"node": 0x120, "writes": 100, "answered": 0}),
    );
}

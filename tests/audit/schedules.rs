//! A master is held only to a pattern that it clearly keeps, and an all-clear is earned.

use serde_json::json;

use crate::support::{Line, Sandbox, damaged, modbus};
use crate::{alarms, assert_has, assert_near, audit, rule};

fn read(line: &mut Line, station: u8, block: u16) {
    line.master(10, modbus::read(station, 100 * block, 1))
        .slave(20, modbus::registers(station, &[7]));
}

/// In each of so many seconds, the master reads the stations and blocks that `reads` gives.
fn each_second(seconds: u64, reads: impl Fn(u64) -> Vec<(u8, u16)>) -> Line {
    let mut line = Line::new("9600,8E1");
    for second in 0..seconds {
        line.at(1000 * second);
        reads(second).into_iter().for_each(|(station, block)| read(&mut line, station, block));
    }
    line
}

#[test]
fn fast_and_slow_groups_are_found_and_the_site_means_the_nearest() {
    let line = each_second(100, |second| match second % 10 {
        0 => vec![(1, 0), (1, 1), (1, 2), (2, 0)],
        _ => vec![(1, 0), (2, 0)],
    });
    let report = audit(line.pcapng(), "--poll-period 1s --tolerance 20%", 0);
    assert_has(&report["schedule"][0], json!({"polls": 2}));
    assert_near(&report["schedule"][1]["period_ms"], 10_000.0, 10.0);
    Sandbox::with("line", line.pcapng())
        .run("audit line")
        .prints("2 polls every 1 s, 2 every 10 s");
}

#[test]
fn blocks_in_turn_keep_both_the_stations_period_and_their_own() {
    let capture = || each_second(60, |second| vec![(1, second as u16 % 4)]).pcapng();
    for (period, status) in [("1s", 0), ("4s", 0), ("2s", 1)] {
        audit(capture(), &format!("--poll-period {period}"), status);
    }
}

#[test]
fn regrouped_requests_have_the_stations_beat_and_an_outage_still_shows() {
    let block = |second: u64| fastrand::Rng::with_seed(second).u16(..11);
    let line = audit(each_second(200, |second| vec![(1, block(second))]).pcapng(), "", 0);
    assert_has(&line, json!({"cycle_ms": 1000.0, "health": "healthy"}));
    let with_outage =
        |second| if (90..120).contains(&second) { vec![] } else { vec![(1, block(second))] };
    assert_eq!(
        audit(each_second(200, with_outage).pcapng(), "", 0)["silences"].as_array().unwrap().len(),
        1
    );
}

#[test]
fn a_station_that_is_skipped_and_a_master_that_stalls_are_told_apart() {
    let skipped =
        each_second(
            40,
            |second| if matches!(second, 20..23) { vec![(1, 0)] } else { vec![(1, 0), (2, 0)] },
        );
    assert_eq!(
        alarms(&audit(skipped.pcapng(), "", 0)),
        ["The master missed 3 poll cycles of station 2."]
    );
    let stalled =
        each_second(40, |second| if second == 20 { vec![] } else { vec![(1, 0), (2, 0)] });
    assert_eq!(
        alarms(&audit(stalled.pcapng(), "", 0)),
        ["The master stalled, and the whole line missed 1 poll cycle."]
    );
}

#[test]
fn a_station_that_is_read_on_demand_is_neither_missed_nor_abandoned() {
    let line = each_second(200, |second| match second {
        30..50 | 90..110 => vec![(1, 0), (2, 0)],
        _ => vec![(1, 0)],
    });
    assert_eq!(audit(line.pcapng(), "", 0)["health"], "healthy");
}

#[test]
fn a_change_of_period_and_regular_rests_are_the_masters_choice() {
    let slower =
        each_second(
            300,
            |second| if second < 60 || second % 5 == 0 { vec![(1, 0)] } else { vec![] },
        );
    let bursts = each_second(1300, |second| if second % 300 < 30 { vec![(1, 0)] } else { vec![] });
    for line in [slower, bursts] {
        let line = audit(line.pcapng(), "", 0);
        assert_eq!(line["health"], "healthy", "{}", line["findings"]);
    }
}

#[test]
fn a_master_that_misses_many_cycles_is_still_held_to_its_beat() {
    let missing = |is_missed: &dyn Fn(u64) -> bool| {
        let line = each_second(300, |second| if is_missed(second) { vec![] } else { vec![(1, 0)] });
        audit(line.pcapng(), "", 0)["stations"][0]["missed_cycles"].as_u64().unwrap()
    };
    assert_eq!(missing(&|second| (100..130).contains(&second) && second % 2 == 1), 15);
    let mut rng = fastrand::Rng::with_seed(1);
    let is_missed: Vec<_> = (0..300).map(|_| rng.u8(..3) == 0).collect();
    let planted = is_missed.iter().filter(|&&it| it).count() as u64;
    assert!((planted - 5..=planted).contains(&missing(&|second| is_missed[second as usize])));
}

#[test]
fn a_station_that_is_left_out_for_most_of_the_time_is_missed() {
    let line = each_second(200, |second| {
        if (30..170).contains(&second) { vec![(1, 0)] } else { vec![(1, 0), (2, 0)] }
    });
    assert_eq!(
        alarms(&audit(line.pcapng(), "", 0)),
        ["The master missed 140 poll cycles of station 2."]
    );
}

#[test]
fn a_slower_night_and_the_rest_after_a_long_scan_are_no_outages() {
    let night = each_second(3000, |second| {
        if !(1000..2500).contains(&second) || second % 30 == 0 { vec![(1, 0)] } else { vec![] }
    });
    let run = Sandbox::with("line", night.pcapng()).run("audit line").prints("Nothing is wrong");
    run.prints("The poll period of station 1 changes between 1 s and 30 s");
    let mut scans = each_second(1000, |second| {
        if second % 900 < 100 { vec![(1 + (second % 900) as u8, 0)] } else { vec![] }
    });
    assert!(alarms(&audit(scans.stop(700_000).pcapng(), "", 0)).is_empty());
}

#[test]
fn silence_after_one_cycle_breaks_the_sites_period() {
    audit(modbus::polled(1).stop(60_000).pcapng(), "--poll-period 1s", 1);
}

#[test]
fn an_all_clear_says_what_was_checked() {
    let run = Sandbox::with("line", modbus::polled(10).pcapng()).run("audit line");
    assert!(
        run.stdout.replace('\n', " ").contains(
            "Nothing is wrong in these 9.14 s: no damage in 40 frames, no lost reply in 20 requests, no \
             missed cycle of 2 periodic polls, and no breach of 2 timing rules. 1 rule could not be measured."
        ),
        "{}",
        run.stdout
    );
}

#[test]
fn a_short_or_one_sided_recording_earns_none() {
    let (mut broadcasts, mut one_cycle) = (Line::new("9600,8E1"), Line::new("9600,8E1"));
    (0..20).for_each(|value| _ = broadcasts.master(1000, modbus::write(0, 1, value)));
    (1..20).for_each(|station| read(&mut one_cycle, station, 0));
    let mut then_silent = modbus::polled(3);
    then_silent.stop(60_000);
    for line in [modbus::polled(2), broadcasts, one_cycle, then_silent] {
        assert_eq!(audit(line.pcapng(), "", 0)["health"], "inconclusive");
        let sandbox = Sandbox::with("line", line.pcapng());
        for format in ["text", "html"] {
            let run = sandbox
                .run(&format!("audit line --format {format}"))
                .prints("cannot show that the line is sound");
            assert!(!run.stdout.contains("Nothing is wrong"));
        }
    }
}

#[test]
fn a_last_request_is_unanswered_only_if_the_recording_goes_on() {
    let alarms_after = |millis| {
        let mut line =
            each_second(600, |second| if second % 60 == 0 { vec![(1, 0)] } else { vec![] });
        line.at(600_000).master(10, modbus::read(1, 0, 1)).stop(millis);
        alarms(&audit(line.pcapng(), "", 0)).join(" ")
    };
    assert_eq!(
        [100, 20_000].map(alarms_after),
        ["", "1 request of 11 drew no reply at station 1."]
    );
}

#[test]
fn the_finding_about_more_frames_leads() {
    let mut line = modbus::polled(10);
    line.master(50, modbus::read(1, 0, 1)).wait(500.0);
    read(&mut line, 1, 0);
    for _ in 0..12 {
        line.master(50, modbus::read(2, 0, 1)).slave(20, damaged(modbus::registers(2, &[7]), 4));
        read(&mut line, 2, 0);
    }
    let line = audit(line.pcapng(), "", 0);
    assert!(alarms(&line)[0].starts_with("12 frames arrived damaged"), "{}", line["findings"]);
    assert_eq!(rule(&line, "modbus.frame-gap")["verdict"], "pass");
}

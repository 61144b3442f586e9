//! The rules of BSAP on routes, clocks and alarms.

use serde_json::json;

use super::{GLOBAL_2, every, rbe_report, with_event};
use crate::planted::{ADVICE, HARD, Planted, either};
use crate::support::bsap::{HOST, Network, local, signal_read};
use crate::{assert_has, audit, rule};

const NO_ALARMS: [u8; 2] = [0x85, 0x10];

/// A date as day, month and year, with its Julian day.
type Date = (u8, u8, u16, u16);

/// The day on which the simulated line starts.
const TODAY: Date = (1, 1, 2026, 17_898);

/// A node's time, so many minutes into [`TODAY`].
pub fn julian(minutes: u16) -> [u8; 5] {
    let ([day_low, day_high], [low, high]) = (TODAY.3.to_le_bytes(), (minutes * 15).to_le_bytes());
    [day_low, day_high, low, high, 0]
}

/// A time sync of midnight, with a table of two levels that makes station 2 the node 0800.
fn time_sync((day, month, year, julian_day): Date, version: u8) -> Vec<u8> {
    let time =
        [&[day, month][..], &year.to_le_bytes(), &[0; 3], &julian_day.to_le_bytes(), &[0; 3]];
    let table = [&[version, 0, 0, 0, 0, 0][..], &[10, 0x1F, 10, 0x1F, 0, 0x7F], &[0; 8]];
    local(0x88, version, 0x89, &[time.concat(), table.concat()].concat())
}

fn planted(rule: &'static str) -> Planted {
    Planted { rule, stations: &[2], worst: 1.0, limit: 0.0, ..ADVICE }
}

fn synchronised(network: &mut Network) -> &mut Network {
    network.deliver(2, &time_sync(TODAY, 7))
}

#[test]
fn misrouted() {
    let [request, answer] = signal_read(9, "FLOW.", 1.5);
    let line = |is_broken| {
        with_event(|network| {
            let [low, high] = either(is_broken, 0x0803_u16, 0x0C03).to_le_bytes();
            synchronised(network).send(GLOBAL_2, &[&[low, high, 0, 0, 0], &request[..]].concat());
            network.reply(GLOBAL_2, &[&[0, 0, low, high, 0x40], &answer[..]].concat());
        })
    };
    let assumed = planted("bsap.misrouted");
    assumed.check("bsap", line);
    Planted { kind: "hard", options: "--option slave_port=slave", ..assumed }.check("bsap", line);
}

#[test]
fn routing_table_version() {
    let line = |is_broken| {
        let request = local(0x89, 1, 0x88, &[2, either(is_broken, 7, 6)]);
        with_event(|network| _ = synchronised(network).fetch(2, &request).idle(2))
    };
    planted("bsap.routing-table-version").check("bsap", line);
}

#[test]
fn routing_table_change() {
    let line = |is_broken| {
        let second = time_sync(TODAY, either(is_broken, 7, 8));
        with_event(|network| _ = network.deliver(1, &time_sync(TODAY, 7)).deliver(2, &second))
    };
    planted("bsap.routing-table-change").check("bsap", line);
}

/// A line with a time sync of today, or of the `wrong` date if it is broken.
fn check_date(planted: Planted, wrong: Date) {
    planted.check("bsap", |is_broken| {
        with_event(|network| _ = network.deliver(2, &time_sync(either(is_broken, TODAY, wrong), 7)))
    });
}

#[test]
fn clock_unset() {
    check_date(planted("bsap.clock-unset"), (3, 1, 1987, 3655));
}

#[test]
fn clock_wrong() {
    let planted = Planted { worst: 240.0, limit: 14.5, ..planted("bsap.clock-wrong") };
    check_date(planted, (11, 1, 2026, TODAY.3 + 10));
}

#[test]
fn time_sync_agrees() {
    let planted = Planted { worst: 86_400.0, limit: 60.0, ..planted("bsap.time-sync-agrees") };
    check_date(planted, (2, 1, 2026, TODAY.3));
}

#[test]
fn clock_follows_sync() {
    let verdict = |minutes| {
        let report = rbe_report(1, julian(minutes));
        let line = with_event(|network| _ = synchronised(network).fetch(GLOBAL_2, &report).idle(2));
        rule(&audit(line.pcapng(), "", 0), "bsap.clock-follows-sync")["verdict"].clone()
    };
    assert_eq!([verdict(0), verdict(4), verdict(20)], ["pass", "pass", "fail"]);
}

#[test]
fn unwanted_alarm() {
    let line = |is_broken| {
        let mailbox = either(is_broken, 0xD0, 0xAA);
        with_event(|network| {
            network.send(2, &NO_ALARMS).reply(2, &local(mailbox, 1, HOST, &[0, 0])).idle(2);
        })
    };
    Planted { kind: HARD.kind, ..planted("bsap.unwanted-alarm") }.check("bsap", line);
}

#[test]
fn alarms_that_wait_for_more_than_two_polls_are_noted() {
    let held_for = |cycles| {
        let line = every(4000, |network, cycle| {
            network.send(3, &NO_ALARMS).reply(0, &[0x87, 3, u8::from(cycle < cycles), 0]);
        });
        rule(&audit(line.pcapng(), "", 0), "bsap.alarms-held").clone()
    };
    assert_has(&held_for(2), json!({"count": 0, "worst": 2.0}));
    assert_has(&held_for(12), json!({"count": 10, "worst": 12.0, "stations": [3]}));
}

//! The filters of `linetap dissect`.

mod support;

use support::{Line, Sandbox, damaged, modbus};

const MIDNIGHT: u64 = 86_400_000;

/// Two frames a minute before midnight, and five after it.
fn line() -> Line {
    let mut line = Line::new("9600,8E1");
    line.at(MIDNIGHT - 60_000)
        .master(0, modbus::read(1, 0, 1))
        .slave(20, modbus::registers(1, &[5]));
    line.at(MIDNIGHT + 1000)
        .master(0, modbus::write(2, 7, 99))
        .slave(20, modbus::exception(2, 6, 3));
    line.at(MIDNIGHT + 90_000).master(0, modbus::read(3, 0, 1));
    line.slave(20, damaged(modbus::registers(3, &[5]), 4)).master(500, modbus::read(1, 0, 1));
    line
}

#[test]
fn filters_pick_rows_and_leave_their_numbers() {
    let sandbox = Sandbox::with("a.pcapng", line().pcapng());
    for (filter, frames) in [
        ("--station 1", &[1, 2, 7][..]),
        ("--station 2,3", &[3, 4, 5, 6]),
        ("--station 0x2-3 --station 9", &[3, 4, 5, 6]),
        ("--anomalies", &[4, 5, 6]),
        ("--writes", &[3, 4]),
        ("--anomalies --station 2", &[4]),
        ("--from 2026-01-02", &[3, 4, 5, 6, 7]),
        ("--until 2026-01-02T01:01+01:00", &[1, 2, 3, 4]),
        ("--from 0:01 --until 12:00", &[5, 6, 7]),
        ("--from 23:00 --until 00:00:01.02", &[1, 2, 3]),
        ("--station 9", &[]),
    ] {
        let rows = sandbox.run(&format!("dissect a.pcapng --format json {filter}")).exits(0).rows();
        assert_eq!(
            rows.iter().map(|row| row["frame"].clone()).collect::<Vec<_>>(),
            frames,
            "{filter}"
        );
    }
}

#[test]
fn an_empty_listing_is_explained() {
    let sandbox = Sandbox::with("a.pcapng", line().pcapng());
    sandbox.run("dissect a.pcapng --station 9").exits(0).says("no frame meets the filters");
    sandbox.run("dissect a.pcapng --from 9:00 --until 10:00").exits(0).says("times are UTC");
}

#[test]
fn a_time_that_cannot_be_used_is_reported() {
    let sandbox = Sandbox::with("a.bin", line().raw());
    for time in ["10", "10:00+01:00", "noon", "25:00"] {
        sandbox.run(&format!("dissect a.bin --from {time}")).exits(2).says("write a time in UTC");
    }
    let run = sandbox.run("dissect a.bin --from 10:00").exits(0).says("has no times");
    assert_eq!(run.stdout, "");
}

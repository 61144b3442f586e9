//! Times that are bare numbers, and texts whose log starts too far down.

use crate::support::Sandbox;
use crate::{Log, POLL, REPLY};

/// Polls and replies in turn, at these times.
fn table(heading: &str, times: &[&str]) -> String {
    let row = |(time, (wire, bytes))| format!("{time},{wire},{bytes}\n");
    let turns = [("TX", POLL), ("RX", REPLY)].into_iter().cycle();
    format!("{heading},direction,data\n{}", times.iter().zip(turns).map(row).collect::<String>())
}

fn millis(log: &Log) -> Vec<i64> {
    log.reads.iter().map(|read| read.stamp.time().unwrap().0 / 1_000_000).collect()
}

#[track_caller]
fn assert_warns(log: &Log, text: &str) {
    assert!(matches!(&log.warnings[..], [only] if only.contains(text)), "{:?}", log.warnings);
}

const DAYS: [&str; 4] = ["46023.5", "46023.5000003472", "46023.5000115741", "46023.5000119213"];
const NOON: i64 = 1_767_268_800_000;

#[test]
fn a_spreadsheets_days_are_read_as_dates() {
    let expected = [0, 30, 1000, 1030].map(|millis| NOON + millis);
    let guessed = Log::of(table("time", &DAYS));
    assert_eq!(millis(&guessed), expected);
    assert_warns(&guessed, "read as a spreadsheet's days");
    let declared = Log::of(table("time_days", &DAYS));
    assert_eq!((millis(&declared), declared.warnings), (expected.into(), vec![]));

    let pasted = Log::of(format!("{} TX: {POLL}\n{} RX: {REPLY}\n", DAYS[1], DAYS[2]));
    assert_eq!(millis(&pasted), expected[1..3]);
}

#[test]
fn seconds_that_could_be_days_are_in_doubt_until_the_heading_has_a_unit() {
    let times = ["46023.500", "46023.530", "46024.500", "46024.530"];
    let [bare, with_unit] = ["time", "time_s"].map(|heading| Log::of(table(heading, &times)));
    assert_eq!(millis(&bare), [46_023_500, 46_023_530, 46_024_500, 46_024_530]);
    assert_warns(&bare, "may be a spreadsheet's days");
    assert_eq!((with_unit.reads, with_unit.warnings), (bare.reads, vec![]));
}

#[test]
fn times_since_the_row_before_are_added_up() {
    let deltas = ["0", "0.030", "0.970", "0.031", "0.969", "0.030"];
    let expected = [0, 30, 1000, 1031, 2000, 2030];
    let guessed = Log::of(table("time", &deltas));
    assert_eq!(millis(&guessed), expected);
    assert_warns(&guessed, "read as the time since the row before");
    let declared = Log::of(table("Delta (s)", &deltas));
    assert_eq!((millis(&declared), declared.warnings), (expected.into(), vec![]));

    for too_few_or_constant in [&["0", "0.03", "0.07", "0.03"][..], &["0.1"; 20]] {
        assert_warns(&Log::of(table("time", too_few_or_constant)), "do not rise steadily");
    }
}

#[test]
fn a_clock_that_starts_again_is_not_taken_for_deltas() {
    let session = ["0", "0.03", "1", "1.03", "2", "2.03", "3", "3.03"];
    assert_warns(&Log::of(table("time", &session.repeat(3))), "step back 2 times");
}

#[test]
fn a_log_that_starts_too_far_down_is_refused_with_that_cause() {
    let bytes = hex::decode([POLL, REPLY].concat().replace(' ', "")).unwrap().repeat(20);
    let rows = bytes.iter().zip(0..).map(|(byte, millis)| format!("0.{millis:03},{byte}\n"));
    let table = format!("time,value\n{}", rows.collect::<String>());
    let dissect = |above: String| Sandbox::with("log", above + &table).run("dissect log");
    dissect("A line of settings\n".repeat(40)).exits(0);
    dissect("A line of settings\n".repeat(60))
        .exits(2)
        .says("error: log: its table starts too far down");
    dissect("Authorised users only.\n".repeat(4500))
        .exits(2)
        .says("error: log: it is text, but its first 64 KiB hold no log");
}

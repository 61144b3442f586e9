//! What the audit follows of a line, and of many lines.

use serde_json::Value;

use crate::engine::HEAD;
use crate::support::{Line, Sandbox, modbus, pcapng};

const SPEC: &str = r#"
layout { station: u16; item: u16; no reply }
conversation { poll "{item}" }
"#;

/// Each line is a list of polls, as a station and an item.
fn audit(spec: &str, lines: impl IntoIterator<Item = Vec<(u16, u16)>>) -> Vec<Value> {
    let line = |(number, polls): (usize, Vec<(u16, u16)>)| {
        let mut line = Line::new("9600,8N1").named(&format!("line-{number}"));
        let frames = polls.iter().map(|(station, item)| format!("<{station:04X}{item:04X}>"));
        line.at(60_000 * number as u64).master(0, frames.collect::<String>());
        line
    };
    let lines: Vec<_> = lines.into_iter().enumerate().map(line).collect();
    let sandbox = Sandbox::with("a.pcapng", pcapng(&lines.iter().collect::<Vec<_>>()));
    sandbox.write("t.spec", format!("{HEAD}{spec}"));
    let run = sandbox.run("audit a.pcapng --spec t.spec --protocol test --format json");
    serde_json::from_value(run.exits(0).json()["lines"].take()).unwrap()
}

fn length(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

#[test]
fn stations_past_the_limits_count_only_for_their_line() {
    let stations = |count| (0..count).map(|station| (station, 0)).collect();
    let spec = "layout { station: u16; item: u16; no reply }";
    let followed = |line: &Value| (length(&line["stations"]), line["stations_left_out"] == true);
    let lines = audit(spec, [1024, 1025].map(stations));
    assert_eq!([0, 1].map(|place| followed(&lines[place])), [(1024, false), (1024, true)]);
    assert_eq!(lines[1]["frames"], 1025);

    let lines = audit(spec, [512; 33].map(stations));
    assert_eq!([31, 32].map(|place| followed(&lines[place])), [(512, false), (4, true)]);
    assert_eq!(lines[32]["frames"], 512);
}

#[test]
fn polls_past_the_limits_count_only_for_their_station() {
    let polls = |count| (0..count).map(|item| (1, item)).collect();
    let lines = audit(SPEC, [512, 513].into_iter().chain([512; 127]).map(polls));
    let left_out = [0, 1, 127, 128].map(|place| lines[place]["polls_left_out"] == true);
    assert_eq!(left_out, [false, true, false, true]);
    let requests = [1, 128].map(|place| &lines[place]["stations"][0]["requests"]);
    assert_eq!(requests, [513, 512]);
}

#[test]
fn the_older_half_of_too_many_stopwatches_is_unfinished() {
    let spec = r#"
        layout { station: u16; item: u16; no reply }
        conversation { if station == 1 { start test.wait[item] } else { stop test.wait[item] } }
        rule test.wait "Wait" { kind advice; measure stopwatch; source ""; advice "" }"#;
    let waits = |count| [1, 2].into_iter().flat_map(move |step| (0..count).map(move |n| (step, n)));
    let lines = audit(spec, [4096, 4097].map(|count| waits(count).collect()));
    assert_eq!([0, 1].map(|place| &lines[place]["rules"][0]["measured"]), [4096, 2049]);
    assert_eq!(lines[1]["rules"][0]["unfinished"], 2048);
}

#[test]
fn only_the_first_outages_and_the_last_are_listed() {
    let mut line = Line::new("9600,8E1");
    for cycle in 0..5 * 40 + 1 {
        line.at(1000 * cycle).master(0, modbus::read(1, 0, 1)).slave(5, modbus::registers(1, &[0]));
        line.master(10, modbus::read(2, 0, 1));
        if cycle % 5 == 0 {
            line.slave(5, modbus::registers(2, &[0]));
        }
    }
    let report = Sandbox::with("a", line.pcapng()).run("audit a --format json").json();
    let station = &report["lines"][0]["stations"][1];
    assert_eq!((station["outage_count"].as_u64(), length(&station["outages"])), (Some(40), 32));
}

#[test]
fn a_page_says_which_lines_and_values_it_leaves_out() {
    let line = |number: u64| {
        let mut line = Line::new("9600,8E1").named(&format!("line-{number}"));
        for block in 0..if number == 0 { 5 } else { 1 } {
            line.master(20, modbus::read(1, 125 * block, 125));
            line.slave(20, modbus::registers(1, &[7; 125]));
        }
        line
    };
    let lines: Vec<_> = (0..41).map(line).collect();
    let sandbox = Sandbox::with("a", pcapng(&lines.iter().collect::<Vec<_>>()));
    let page = sandbox.run("audit a --format html").exits(0);
    page.prints("the first 40 follow in full").prints("The line has more values than these");
}

//! What the data set says was asked, of whom, and what came of it.

mod support;

use serde_json::json;
use support::bsap::{Network, signal_read};
use support::{Line, Rotation, Sandbox, modbus};

fn analyzed(recording: impl AsRef<[u8]>, options: &str) -> Sandbox {
    let sandbox = Sandbox::with("a.pcapng", recording);
    sandbox.run(&format!("analyze a.pcapng -o out {options}")).exits(0);
    sandbox
}

#[test]
fn a_refusal_has_its_reason_and_a_deferred_request_is_not_refused() {
    let mut line = Line::new("9600,8E1");
    line.master(50, modbus::read(1, 100, 4)).slave(20, modbus::registers(1, &[1, 2, 3, 4]));
    line.master(50, modbus::read(1, 900, 1)).slave(20, modbus::exception(1, 3, 2));
    line.master(50, modbus::read(2, 7, 1)).slave(20, modbus::exception(2, 3, 5));
    let query = "SELECT asked, outcome, reason FROM transactions ORDER BY frame";
    assert_eq!(
        analyzed(line.pcapng(), "--protocol modbus-rtu").duckdb(query),
        json!([
            ["holding 100-103", "replied", null],
            ["holding 900", "rejected", "illegal data address"],
            ["holding 7", "unanswered", "accepted, still working"],
        ])
    );
}

#[test]
fn writes_that_are_acknowledged_and_never_answered_are_not_called_replied() {
    let sandbox = analyzed(include_bytes!("../testdata/recordings/never-answered.pcapng"), "");
    let query =
        "SELECT outcome, count(*) FROM transactions WHERE writes GROUP BY ALL ORDER BY min(frame)";
    assert_eq!(sandbox.duckdb(query), json!([["unanswered", 100]]));
}

/// Polls station 1 so often, once a second.
fn idle(network: &mut Network, polls: usize) {
    (0..polls).for_each(|_| _ = network.wait(1000).idle(1));
}

#[test]
fn an_answer_is_awaited_over_many_rows_and_captures_but_not_across_a_hole() {
    let [late, lost, in_hole, after_hole] = [1, 2, 3, 4].map(|it| signal_read(it, "FLOW.", 1.5));
    let mut network = Network::new("9600,8N1");
    network.deliver(1, &late[0]).deliver(1, &lost[0]);
    idle(&mut network, 450);
    network.fetch(1, &late[1]);
    idle(&mut network, 200);
    network.deliver(1, &in_hole[0]).deliver(1, &after_hole[0]).line.hole(100);
    idle(&mut network, 40);

    let query = "SELECT frame, outcome, answer_frame FROM transactions
                 WHERE message LIKE 'Read%' ORDER BY frame";
    let expected = json!([
        [1, "replied", 906],
        [3, "unanswered", null],
        [1309, "open", null],
        [1311, "open", null]
    ]);
    let sandbox = Sandbox::new();
    for file in Rotation::of(&network.line).files(&[0, 850, 1310]) {
        sandbox.write("a.pcapng", file);
        sandbox.run("analyze a.pcapng -o out --protocol bsap").exits(0);
    }
    assert_eq!(sandbox.duckdb(query), expected);
}

const SPEC: &str = r#"
protocol valves "Valves"
line "9600,8N1"
byte order big
check bcc = xor
framing delimited { start 0x02; end 0x03; hex; check bcc; length 1..60 }

table positions { 0 "shut"; 1 "open" }

layout {
    let first: u8
    station = first & 0x7F
    if bit(first, 7) { sender slave } else { sender master }
    reply when station == previous.station
    if from_master {
        message "Read"
        station group 2
        node 0x0420
    } else {
        message "Status"
        state: u8
        stamp: u32
        reading "valve" = state text positions[state] quality "questionable" time stamp
        reading "far valve" = state node 0x0421
    }
}
"#;

#[test]
fn a_value_has_an_owner_a_time_and_a_quality() {
    let frame = |body: &[u8]| {
        let check = body.iter().fold(0, |check, byte| check ^ byte);
        format!("\x02{}\x03", hex::encode_upper([body, &[check]].concat()))
    };
    let mut line = Line::new("9600,8N1");
    line.master(100, frame(&[7])).master(500, frame(&[7]));
    line.slave(30, frame(&[&[0x87, 1][..], &86_461_u32.to_be_bytes()].concat()));
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    sandbox.write("valves.spec", SPEC);
    sandbox.run("analyze a.pcapng -o out --spec valves.spec --protocol valves").exits(0);

    let readings = "SELECT point, station_group, station, node, value, text, device_time, quality
                    FROM readings ORDER BY node";
    assert_eq!(
        sandbox.duckdb(readings),
        json!([
            ["valve", 2, 7, 0x420, 1.0, "open", "1970-01-02 00:01:01", "questionable"],
            ["far valve", 2, 7, 0x421, 1.0, null, null, null],
        ])
    );
    let owners = ["frames", "transactions", "anomalies"]
        .map(|table| format!("SELECT DISTINCT station_group, station, node FROM {table}"));
    assert_eq!(sandbox.duckdb(&owners.join(" UNION ALL ")), json!(vec![[2, 7, 0x420]; 3]));
}

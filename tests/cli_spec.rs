//! A protocol that no output has heard of, with a field of every kind, through all of them.

mod support;

use serde_json::json;
use support::{Line, Sandbox};

const SPEC: &str = r#"
protocol meter "Flow meter"
line "9600,8N1"
byte order big
check bcc = xor
framing delimited { start 0x02; end 0x03; hex; check bcc; length 1..60 }
option timeout "The master's timeout": duration

table modes { 1 "manual"; 2 "automatic" }
table alarms { 0 "low"; 1 "high"; 2 "leak" }

layout {
    let first: u8
    station = first & 0x7F
    if bit(first, 7) { sender slave } else { sender master }
    reply when station == previous.station
    if from_master {
        message "Log in"
        password: text(6) secret
    } else {
        message "Status"
        mode: u8 as modes
        alarm: u16 flags alarms hex
        section clock { now: u32 time }
        repeat runs[2] {
            flow: f32 unit "l/min"
            reading "flow {index}" = flow unit "l/min"
        }
        batch: text(3)
        reading "batch" = batch
    }
}

rule meter.reply-timeout "Reply timeout" {
    kind hard
    measure response_time
    at_most timeout
    source "Meter manual, section 4"
    advice "Lengthen the timeout."
}
"#;

fn frame(body: &[u8]) -> String {
    let check = body.iter().fold(0, |check, byte| check ^ byte);
    format!("\x02{}\x03", hex::encode_upper([body, &[check]].concat()))
}

fn sandbox() -> Sandbox {
    let flows = [1.5, f32::NEG_INFINITY].map(f32::to_be_bytes).concat();
    let status = [&[0x85, 2, 1, 5][..], &86_400_u32.to_be_bytes(), &flows, b"A\"7"].concat();
    let mut line = Line::new("9600,8N1");
    for _ in 0..2 {
        line.master(100, frame(b"\x05sesame")).slave(30, frame(&status));
    }
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    sandbox.write("meter.spec", SPEC);
    sandbox
}

#[test]
fn json_has_every_kind_of_field() {
    let rows = sandbox().run("dissect a.pcapng --spec meter.spec --format json").exits(0).rows();
    assert_eq!(rows[0]["fields"]["password"], "sesame");
    assert_eq!(
        rows[1]["fields"],
        json!({
            "station": 5, "mode": 2, "mode_name": "automatic",
            "alarm": 0x0105, "alarm_flags": ["low", "leak"],
            "clock": {"now": "1970-01-02T00:00:00"},
            "runs": [{"flow": 1.5}, {"flow": "-Infinity"}], "batch": "A\"7", "bcc": 0x87,
        })
    );
}

#[test]
fn text_shows_the_tree_and_hides_a_secret_with_its_bytes() {
    let run = sandbox().run("dissect a.pcapng --spec meter.spec -v").exits(0);
    let run = run.prints("Password: ********").prints("bytes: hidden").prints(
        "
         Mode: 2 (automatic)
         Alarm: 0x0105 (low, leak)
         Clock:
           Now: 1970-01-02T00:00:00
         Runs:
           [0]
             Flow: 1.5 l/min
",
    );
    assert!(!run.stdout.contains("sesame"));
}

#[test]
fn readings_keep_their_points_units_and_texts() {
    let sandbox = sandbox();
    sandbox.run("analyze a.pcapng --spec meter.spec -o out").exits(0);
    let query =
        "SELECT point, value::VARCHAR, text, unit FROM readings WHERE frame = 2 ORDER BY ALL";
    assert_eq!(
        sandbox.duckdb(query),
        json!([
            ["batch", null, "A\"7", null],
            ["flow 0", "1.5", null, "l/min"],
            ["flow 1", "-inf", null, "l/min"],
        ])
    );
}

#[test]
fn a_rule_is_only_measured_until_its_limit_is_known() {
    let audit = "audit a.pcapng --spec meter.spec --all";
    sandbox().run(audit).exits(0).prints("advice  not applicable  30 ms      -  no limit is known");
    sandbox()
        .run(&format!("{audit} --option timeout=25ms"))
        .exits(1)
        .prints("Lengthen the timeout.");
}

#[test]
fn a_mistake_in_a_spec_is_shown_with_its_place() {
    let sandbox = sandbox();
    sandbox.write("meter.spec", SPEC.replace("as modes", "as moods"));
    sandbox
        .run("dissect a.pcapng --spec meter.spec")
        .exits(2)
        .says("meter.spec:22:")
        .says("as moods\n");
}

#[test]
fn an_output_never_replaces_a_spec() {
    let sandbox = sandbox();
    sandbox.run("dissect a.pcapng --spec meter.spec -o meter.spec").exits(2);
    assert_eq!(sandbox.read("meter.spec"), SPEC.as_bytes());
}

#[test]
fn the_same_request_is_decoded_anew_once_what_it_recalls_has_changed() {
    let spec = r#"
protocol pages "Pages"
line "9600,8N1"
framing delimited { start "<"; end ">"; length 1..1 }
memory chosen: text
layout {
    sender master
    no reply
    let order: text(1)
    remember chosen = order when order != "?"
    page = chosen when order == "?"
    summary page
}
"#;
    let mut line = Line::new("9600,8N1");
    for order in "??a??b?a?".chars() {
        line.wait(50.0).send(linetap_wire::Sender::Master, 0, format!("<{order}>").into_bytes());
    }
    let sandbox = Sandbox::with("line", support::pcapng(&[&line]));
    sandbox.write("pages.spec", spec);
    let pages = json!([null, null, null, "a", "a", null, "b", null, "a"]);
    let rows = sandbox.run("dissect line --spec pages.spec --protocol pages --format json").rows();
    assert_eq!(json!(Vec::from_iter(rows.iter().map(|row| &row["fields"]["page"]))), pages);

    sandbox.run("analyze line --spec pages.spec --protocol pages --fields -o out").exits(0);
    let stored = "SELECT summary, fields FROM frames ORDER BY frame";
    let listed = rows.iter().map(|row| json!([row["summary"], row["fields"].to_string()]));
    assert_eq!(sandbox.duckdb(stored), json!(Vec::from_iter(listed)));
}

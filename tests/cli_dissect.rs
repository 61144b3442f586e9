//! What `linetap dissect` prints.

mod support;

use serde_json::{Value, json};
use support::{Line, Run, Sandbox, bsap, damaged, modbus, pcapng, udp_pcap};

fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

/// A reply with a bad check, the retry and its reply, then a write that is refused.
fn troubled() -> Line {
    let mut line = modbus::polled(1);
    line.at(1000)
        .master(0, modbus::read(1, 100, 2))
        .slave(20, damaged(modbus::registers(1, &[5, 6]), 4))
        .master(500, modbus::read(1, 100, 2))
        .slave(20, modbus::registers(1, &[5, 6]))
        .master(50, modbus::write(2, 7, 99))
        .slave(20, modbus::exception(2, 6, 2));
    line
}

#[test]
fn a_json_row_has_the_documented_keys_in_order() {
    let sandbox = Sandbox::with("pumps.pcapng", modbus::polled(2).pcapng());
    let rows = sandbox.run("dissect pumps.pcapng --format json").exits(0).rows();
    let keys: Vec<_> = rows[1].as_object().unwrap().keys().map(String::as_str).collect();
    assert_eq!(
        keys.join(" "),
        "frame time line protocol sender station message summary bytes checksum \
         reply_to answers response_ms anomalies fields"
    );
    let expected = json!({
        "frame": 2, "time": "2026-01-01T00:00:00.129166Z", "line": "pumps",
        "protocol": "modbus-rtu", "sender": "slave", "station": 1,
        "bytes": hex::encode(modbus::registers(1, &[0, 1000])), "checksum": "ok",
        "reply_to": 1, "answers": null, "response_ms": 20.0, "anomalies": [],
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&rows[1][key], value, "{key}");
    }
    assert!(rows[1]["fields"].to_string().contains("1000"));
}

#[test]
fn anomalies_are_results_and_every_byte_is_in_one_row() {
    let line = troubled();
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    let rows = sandbox.run("dissect a.pcapng --format json").exits(0).rows();
    let bytes: String = rows.iter().map(|row| row["bytes"].as_str().unwrap()).collect();
    assert_eq!(bytes, hex::encode(line.raw()));
    let rows = &rows[4..];
    assert_eq!(
        column(rows, "anomalies"),
        json!([["no-reply"], ["bad-check"], ["retry"], [], [], ["rejected"]])
    );
    assert_eq!(column(rows, "retry_of"), json!([null, null, 5, null, null, null]));
    assert_eq!(column(&rows[..5], "writes"), json!([null, null, null, null, true]));
}

#[test]
fn a_malformed_frame_says_what_is_wrong() {
    let mut line = modbus::polled(1);
    line.master(50, modbus::read(1, 100, 2)).slave(20, modbus::registers(1, &[1, 2, 3]));
    line.master(50, modbus::frame(&[1, 16, 0, 0, 0, 2, 2, 0, 1]));
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    let rows = sandbox.run("dissect a.pcapng --format json").exits(0).rows();
    let last = rows.last().unwrap();
    assert_eq!(last["anomalies"], json!(["malformed"]));
    assert!(last["problem"].as_str().is_some_and(|problem| !problem.is_empty()));
}

#[test]
fn raw_bytes_on_standard_input_have_no_times() {
    let sandbox = Sandbox::with("dump", modbus::polled(1).raw());
    let run = sandbox.run_on("dump", "dissect - --format json").exits(0).says("no times");
    assert_eq!(column(&run.rows(), "time"), json!([null, null, null, null]));
    assert_eq!(column(&run.rows(), "reply_to"), json!([null, 1, null, 3]));
    assert!(!sandbox.run("dissect dump").stdout.contains("time"));
}

#[test]
fn text_has_one_aligned_line_for_each_row() {
    let sandbox = Sandbox::with("a.pcapng", troubled().pcapng());
    let text = sandbox.run("dissect a.pcapng").exits(0).stdout;
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(lines.len(), 11);
    assert_eq!(
        [&lines[0][..67], &lines[1][..67], &lines[2][..67]],
        [
            "  frame  time (UTC)               direction  station  response ms  ",
            "      1  2026-01-01 00:00:00.100  master ->        1               ",
            "      2  2026-01-01 00:00:00.129   slave <-        1         20.0  ",
        ]
    );
    assert!(lines[6].ends_with("  [bad-check]"), "{text}");
}

#[test]
fn verbose_text_shows_links_code_names_and_bytes() {
    let sandbox = Sandbox::with("a.pcapng", troubled().pcapng());
    let run = sandbox.run("dissect a.pcapng -v").exits(0);
    let run = run.prints("retry of: frame 5").prints("bad-check: the checksum is wrong");
    let run = run.prints("bytes: 01 03 00 64 00 02 85 d4\n");
    assert!(run.stdout.to_lowercase().contains("2 (illegal data address)"), "{}", run.stdout);
}

#[test]
fn colour_is_for_terminals_and_never_for_files() {
    let sandbox = Sandbox::with("a.pcapng", troubled().pcapng());
    let forced =
        |arguments| Run::of(sandbox.command(arguments).env("CLICOLOR_FORCE", "1")).exits(0);
    let plain = sandbox.run("dissect a.pcapng -v").stdout;
    let coloured = forced("dissect a.pcapng -v").stdout;
    assert!(!plain.contains('\x1b') && coloured.contains('\x1b'));
    assert_eq!(anstream::adapter::strip_str(&coloured).to_string(), plain);
    forced("dissect a.pcapng -v -o listing");
    assert_eq!(sandbox.read("listing"), plain.as_bytes());
}

#[test]
fn text_from_the_wire_or_a_line_name_cannot_command_the_terminal() {
    let mut line = Line::new("9600,8N1").named("pump\u{202e}\x1b[2J");
    for serial in 1..4 {
        line.master(50, bsap::read_signal(1, serial, serial, "A\x1b[2J\nB"));
        line.slave(10, bsap::ack(1, serial));
    }
    let sandbox = Sandbox::with("a\x1b.pcapng", line.pcapng());
    for command in ["dissect -v", "dissect --format json", "audit", "audit --format json"] {
        let run = sandbox.run(&format!("{command} a\x1b.pcapng")).exits(0);
        assert!(!(run.stdout + &run.stderr).contains(['\x1b', '\u{202e}']), "{command}");
    }
    sandbox.run("dissect -v a\x1b.pcapng").prints(r"A\u{1b}[2J\nB").prints(r"pump\u{202e}");
}

#[test]
fn each_line_of_an_input_has_its_own_protocol_and_numbers() {
    let mut north = Line::new("9600,8N1").named("north");
    for serial in 1..3 {
        north.master(80, bsap::poll(5, serial)).slave(10, bsap::no_data(5, serial));
    }
    let sandbox = Sandbox::with("a.pcapng", pcapng(&[&north, &modbus::polled(1).named("south")]));
    let run = sandbox.run("dissect a.pcapng --format json").exits(0);
    for (line, protocol) in [("north", "bsap"), ("south", "modbus-rtu")] {
        let rows: Vec<_> = run.rows().into_iter().filter(|row| row["line"] == line).collect();
        assert_eq!(column(&rows, "frame"), json!([1, 2, 3, 4]));
        assert!(rows.iter().all(|row| row["protocol"] == protocol));
    }
    sandbox.run("dissect a.pcapng").prints("bsap on line north").prints("modbus-rtu on line south");
}

#[test]
fn other_traffic_is_skipped_unless_there_is_nothing_else() {
    let mut chatter = Line::new("9600,8N1");
    chatter.master(5, "anybody there?").slave(5, "only us printers");
    let sandbox = Sandbox::with("mixed.pcap", udp_pcap(&[&chatter, &modbus::polled(2), &chatter]));
    let run =
        sandbox.run("dissect mixed.pcap --format json").exits(0).says("skipped 2 connections");
    assert_eq!((run.rows().len(), run.stderr.lines().count()), (8, 2));

    sandbox.write("chatter.pcap", udp_pcap(&[&chatter]));
    sandbox.run("dissect chatter.pcap").exits(2).says("--protocol");

    // A named protocol picks its connections, and is forced only where there is no choice.
    let named = sandbox.run("dissect mixed.pcap --protocol modbus-rtu --format json").exits(0);
    assert_eq!(named.says("skipped 2 connections").rows(), run.rows());
    sandbox.run("dissect mixed.pcap --protocol comli").exits(2).says("none of its connections");
    sandbox.run("dissect chatter.pcap --protocol modbus-rtu").exits(0).prints("noise");
}

#[test]
fn a_guess_is_announced_and_a_known_fact_is_not() {
    let sandbox = Sandbox::with("recorded.pcapng", modbus::polled(3).pcapng());
    sandbox.write("bare.pcapng", modbus::polled(3).without_settings().pcapng());
    let said = |arguments| sandbox.run(arguments).exits(0).stderr;
    assert_eq!(
        said("dissect recorded.pcapng"),
        "recorded.pcapng: pcapng; line recorded: modbus-rtu (detected)\n"
    );
    assert!(said("dissect bare.pcapng").contains("--line"));
    assert_eq!(
        said("dissect bare.pcapng --line 9600,8E1 --protocol modbus-rtu"),
        "bare.pcapng: pcapng; line bare: modbus-rtu\n"
    );
}

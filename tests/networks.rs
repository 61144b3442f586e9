//! Network captures through the command line, with nothing chosen.

mod corpus;
#[allow(dead_code, reason = "the plugins' tests use the rest")]
#[path = "shark/network.rs"]
mod network;
mod support;

use std::process::Command;

use corpus::engine::{as_json, dissect_case};
use corpus::{Case, Tap};
use fastrand::Rng;
use linetap_wire::{Read, Stamp, Timestamp, Wire};
use network::Capture;
use serde_json::{Value, json};
use support::{Run, Sandbox, modbus, xot};

const MODBUS_PORT: u16 = 502;

/// A segment every 10 ms.
fn reads(segments: &[(Wire, Vec<u8>)]) -> impl Iterator<Item = Read<'_>> {
    segments.iter().zip(1..).map(|((wire, bytes), place)| Read {
        wire: *wire,
        stamp: Stamp::End(Timestamp(place * 10_000_123)),
        fault: None,
        bytes,
    })
}

fn connection(segments: &[(Wire, Vec<u8>)]) -> Capture {
    let mut capture = Capture::of_ip();
    capture.add_tcp(50_000, MODBUS_PORT, reads(segments));
    capture
}

fn dissect(capture: Capture) -> Run {
    Sandbox::with("capture", capture.0).run("dissect capture --format json").exits(0)
}

fn column(rows: &[Value], key: &str) -> Value {
    rows.iter().map(|row| row[key].clone()).collect()
}

/// An RTU frame as Modbus TCP has it.
fn numbered(transaction: u16, frame: Vec<u8>) -> Vec<u8> {
    let body = &frame[..frame.len() - 2];
    [&[transaction, 0, body.len() as u16].map(u16::to_be_bytes).concat(), body].concat()
}

fn request(number: u16) -> (Wire, Vec<u8>) {
    (Wire::A, numbered(number, modbus::read(1, number, 1)))
}

fn reply(number: u16) -> (Wire, Vec<u8>) {
    (Wire::B, numbered(number, modbus::registers(1, &[number])))
}

#[test]
fn modbus_tcp_is_paired_as_tshark_pairs_it() {
    let (mut rng, mut segments) = (Rng::with_seed(5), Vec::new());
    for round in 0..40 {
        let mut numbers: Vec<_> = (0..rng.u16(1..6)).map(|it| 10 * round + it).collect();
        segments.extend(numbers.iter().copied().map(request));
        rng.shuffle(&mut numbers);
        segments.extend(numbers.into_iter().map(reply));
    }
    let sandbox = Sandbox::with("capture", connection(&segments).0);
    let rows = sandbox.run("dissect capture --format json").exits(0).rows();
    assert!(
        rows.iter().all(|row| row["protocol"] == "modbus-tcp" && row["anomalies"] == json!([]))
    );

    let mut tshark = Command::new("tshark");
    tshark.args("-r capture -Tfields -e modbus.request_frame -e modbus.regnum16".split(' '));
    let theirs = Run::of(tshark.current_dir(sandbox.path("")).env("HOME", sandbox.path("")));
    let ours = rows.iter().map(|row| match row["reply_to"].as_u64() {
        Some(request) => format!("{request}\t{}\n", row["fields"]["address"]),
        None => "\t\n".to_owned(),
    });
    assert_eq!(ours.collect::<String>(), theirs.exits(0).stdout);
}

#[test]
fn a_lost_segment_blames_no_station() {
    let mut capture =
        connection(&[request(1), reply(1), request(2), reply(2), request(3), reply(3)]);
    let fourth = capture.0.windows(11).position(|bytes| bytes == reply(2).1).unwrap();
    capture.0.drain(fourth - 56..fourth + 11);
    let rows = dissect(capture).says("lacks bytes in 1 place").rows();
    assert_eq!(column(&rows, "anomalies"), json!([[], [], [], ["data-lost"], [], []]));
}

#[test]
fn a_write_whose_reply_is_no_copy_is_malformed() {
    let write = |wire, value| (wire, numbered(2, modbus::write(1, 5, value)));
    let rows =
        dissect(connection(&[request(1), reply(1), write(Wire::A, 7), write(Wire::B, 8)])).rows();
    assert_eq!((&rows[3]["reply_to"], &rows[3]["anomalies"]), (&json!(3), &json!(["malformed"])));
}

#[test]
fn more_open_requests_than_the_limit_are_reported() {
    let burst = (Wire::A, (0..300).flat_map(|number| request(number).1).collect());
    let run = dissect(connection(&[burst, reply(0), reply(299)]));
    let rows = run.says("marked no-reply because 256 rows passed").rows();
    assert_eq!(column(&rows[300..], "reply_to"), json!([null, 300]));
}

#[test]
fn a_serial_server_is_found_among_other_connections() {
    let mut rng = Rng::with_seed(6);
    let mut noise = |wire| (wire, (0..1400).map(|_| rng.u8(..)).collect());
    let encrypted = Wire::BOTH.repeat(5).into_iter().map(&mut noise).collect();
    let web = vec![
        (Wire::A, b"GET /index.html HTTP/1.1\r\nHost: plc\r\nAccept: */*\r\n\r\n".to_vec()),
        (Wire::B, b"HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\n0134".to_vec()),
    ];
    let serial = vec![
        (Wire::B, b"\r\nser2net port 4001\r\n".to_vec()),
        (Wire::A, modbus::read(1, 0, 1)),
        (Wire::B, modbus::registers(1, &[7])),
    ];
    let mut capture = Capture::of_ip();
    for (port, segments) in [(443, encrypted), (4001, serial), (80, web)] {
        capture.add_tcp(50_000, port, reads(&segments));
    }
    let rows = dissect(capture).says("skipped 2 connections").rows();
    assert_eq!(column(&rows, "anomalies"), json!([["noise"], [], []]));
    assert_eq!(column(&rows[1..], "sender"), json!(["master", "slave"]));
}

#[test]
fn short_random_connections_fit_no_protocol() {
    let (mut rng, mut capture) = (Rng::with_seed(7), connection(&[request(1), reply(1)]));
    for client in 1..=150 {
        let mut noise = |wire| (wire, (0..rng.u8(5..60)).map(|_| rng.u8(..)).collect());
        let segments: Vec<_> = Wire::BOTH.repeat(2).into_iter().map(&mut noise).collect();
        capture.add_tcp(client, 443, reads(&segments));
    }
    assert_eq!(dissect(capture).says("skipped 150 connections").rows().len(), 2);
}

#[test]
fn a_client_that_connects_for_each_poll_does_not_flood_the_messages() {
    let mut capture = Capture::of_ip();
    for client in 1..=30 {
        capture.add_tcp(client, MODBUS_PORT, reads(&[request(1), reply(1)]));
    }
    let run = dissect(capture).says("22 more connections of modbus-tcp");
    assert_eq!((run.rows().len(), run.stderr.lines().count()), (60, 9));
}

#[test]
fn modbus_tcp_with_only_a_vendor_s_function_is_detected() {
    let message = |wire| (wire, numbered(9, modbus::frame(&[1, 0x5A, 0, 2])));
    let rows = dissect(connection(&Wire::BOTH.map(message))).rows();
    assert_eq!((&rows[1]["protocol"], &rows[1]["reply_to"]), (&json!("modbus-tcp"), &json!(1)));
}

#[test]
fn cases_with_few_checks_are_still_detected_behind_a_serial_server() {
    let checks = |case: &Case| case.frames.iter().filter(|it| it.has_good_check()).count();
    let is_weak = |case: &Case| case.is_detectable() && case.options.is_empty() && checks(case) < 2;
    let cases: Vec<_> = Case::all().into_iter().filter(is_weak).collect();
    let mut capture = Capture::of_ip();
    let add = |(client, case): (u16, &Case)| {
        capture.add_tcp(client, 4001, case.record(Tap::Frames).iter())
    };
    let lines: Vec<_> = (1..).zip(&cases).map(add).collect();
    let rows = dissect(capture).rows();
    let is_missed = |(line, case): &(&String, &Case)| {
        !rows.iter().any(|row| row["line"] == **line && row["protocol"] == *case.protocol)
    };
    let missed = lines.iter().zip(&cases).filter(is_missed).map(|(_, case)| &case.id);
    assert_eq!(missed.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn rfc_2217_whose_negotiation_was_missed_needs_the_option_that_the_warning_names() {
    let double = |byte: u8| vec![byte; 1 + usize::from(byte == 0xFF)];
    let exchange = |value| {
        let reply = modbus::registers(1, &[value]).into_iter().flat_map(double).collect();
        [(Wire::A, modbus::read(1, 0, 1)), (Wire::B, reply)]
    };
    let sandbox = Sandbox::with("capture", connection(&[exchange(1), exchange(0xFF)].concat()).0);
    sandbox.run("dissect capture").exits(0).says("give --input-format rfc2217");
    let run = sandbox.run("dissect capture --input-format rfc2217 --format json").exits(0);
    assert_eq!(
        (&run.rows()[3]["fields"]["registers"], run.stderr.lines().count()),
        (&json!([255]), 1)
    );
}

#[test]
fn a_speed_that_the_replies_outrun_is_set_aside() {
    for (baud, is_kept) in [(115_200_u32, true), (300, false)] {
        let settings = [&b"\xFF\xFA\x2C\x01"[..], &baud.to_be_bytes(), b"\xFF\xF0"].concat();
        let poll = [(Wire::A, modbus::read(1, 0, 1)), (Wire::B, modbus::registers(1, &[7]))];
        let run = dissect(connection(&[&[(Wire::A, settings)][..], &poll, &poll].concat()));
        assert_eq!(run.stderr.contains("speed unknown"), !is_kept, "{}", run.stderr);
        let response = run.rows()[1]["response_ms"].as_f64().unwrap();
        assert!((8.0..10.1).contains(&response) && (response < 9.0) == is_kept, "{response}");
    }
}

#[test]
fn the_sci_s_timing_rules_hold_on_x25_even_if_all_requests_have_one_id() {
    let exchange = [(Wire::A, b"0034000701001002,".to_vec()), (Wire::B, b"00034032".to_vec())];
    let mut capture = Capture::of_ip();
    let messages = reads(&[exchange.clone(), exchange].concat()).collect();
    capture.add_tcp(50_000, xot::PORT, xot::segments(&messages).iter());
    let audit = "audit capture --option update_interval=5s --format json";
    let report = Sandbox::with("capture", capture.0).run(audit).exits(1).json();
    let rules = report["lines"][0]["rules"].as_array().unwrap();
    let alignment = rules.iter().find(|rule| rule["rule"] == "sci.sample-alignment").unwrap();
    assert_eq!(alignment["count"], 2);
}

#[test]
fn the_cases_of_x25_are_detected_and_read_the_same_through_xot() {
    let (mut capture, mut wanted) = (Capture::of_ip(), Vec::new());
    for (client, case) in (50_000..).zip(Case::all().into_iter().filter(Case::has_whole_messages)) {
        capture.add_tcp(client, xot::PORT, xot::segments(&case.record(Tap::Frames)).iter());
        wanted.extend(as_json(dissect_case(&case, Tap::Frames)));
    }
    let rows = dissect(capture).rows();
    assert!(!rows.is_empty());
    for key in ["protocol", "bytes", "sender", "reply_to", "anomalies", "summary"] {
        assert_eq!(column(&rows, key), column(&wanted, key));
    }
}

#[test]
fn wrappings_and_divisors_of_other_makers_leave_sound_lines() {
    for (name, frames, announced) in [
        ("realport", 80, "10.0.0.1:50000-10.0.0.2:771-port-1: modbus-rtu"),
        ("rtac-as-147", 60, "line rtac-as-147: modbus-rtu"),
        ("pl2303-divisor", 40, "line usb-1-5: modbus-rtu"),
    ] {
        let name = format!("{name}.pcapng");
        let path = format!("{}/testdata/recordings/{name}", env!("CARGO_MANIFEST_DIR"));
        let sandbox = Sandbox::with(&name, std::fs::read(path).unwrap());
        let rows = sandbox.run(&format!("dissect {name} --format json")).says(announced).rows();
        assert_eq!(rows.len(), frames, "{name}");
        assert!(rows.iter().all(|row| row["anomalies"] == json!([])), "{name}");
    }
}

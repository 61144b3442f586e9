//! A line's own bytes are never taken for a log, nor a log for them.

use std::collections::BTreeMap;
use std::fs;

use linetap_analysis::protocol_fit;
use linetap_capture::{Format, Input, InputOptions};
use linetap_dissectors::{Catalog, Choices};
use serde_json::Value;

use crate::support::Sandbox;
use crate::{Log, POLL, REPLY, sample, samples, tool};

/// Every case's bytes, as a tap on both wires or on either one hears them, by protocol.
fn recordings() -> BTreeMap<String, Vec<Vec<u8>>> {
    let mut recordings = BTreeMap::<_, Vec<_>>::new();
    for file in fs::read_dir(samples().join("../cases")).unwrap().map(|it| it.unwrap().path()) {
        let text = fs::read_to_string(&file).unwrap();
        for line in text.lines().filter(|_| file.extension().is_some_and(|it| it == "jsonl")) {
            let case: Value = serde_json::from_str(line).unwrap();
            let heard = ["", "master", "slave"].map(|unheard| {
                let frames =
                    case["frames"].as_array().unwrap().iter().filter(|it| it["from"] != unheard);
                frames
                    .flat_map(|it| hex::decode(it["hex"].as_str().unwrap()).unwrap())
                    .collect::<Vec<u8>>()
            });
            let of_protocol =
                recordings.entry(case["protocol"].as_str().unwrap().to_owned()).or_default();
            of_protocol.extend(heard.into_iter().filter(|bytes| !bytes.is_empty()));
        }
    }
    // Only packets mark off its messages, so it has no raw recordings.
    recordings.remove("sci-x25");
    assert!(recordings.len() >= 9);
    recordings
}

#[test]
fn every_protocols_bytes_stay_bytes_and_their_hex_does_not() {
    let fit = protocol_fit(Catalog::builtin().into(), Choices::default());
    let (options, sandbox) = (InputOptions::default().with_fit(fit), Sandbox::new());
    let read = |file: &[u8]| {
        sandbox.write("file", file);
        Log::from(Input::open_with(&sandbox.path("file"), &options).unwrap())
    };
    let mut misread = Vec::new();
    for (protocol, recordings) in recordings() {
        for (index, bytes) in recordings.iter().enumerate() {
            if read(bytes).format != Format::Raw {
                misread.push(format!("{protocol}: {}", bytes.escape_ascii()));
            }
            let pasted = hex::encode_upper(bytes) + "\r\n";
            if index % 5 == 0 && bytes.len() >= 4 && read(pasted.as_bytes()).bytes() != *bytes {
                misread.push(format!("{protocol} in hex: {pasted}"));
            }
        }
    }
    assert!(misread.is_empty(), "{misread:#?}");
}

#[test]
fn a_protocol_that_fits_decides_what_bare_digits_are() {
    let requests =
        b"3871990914101800F381\r\n3971990914101803F006\r\nA734600001040041,4AA8\r\n".repeat(4);
    let run = Sandbox::with("log", &requests).run("dissect log --protocol sci-terminator");
    run.exits(0).says("raw bytes; line log");

    let old_mac = format!("{POLL}\r{REPLY}\r").replace(' ', "");
    Sandbox::with("log", old_mac)
        .run("dissect log")
        .exits(0)
        .says("hex text; line log: modbus-rtu");

    let ascii = b":010300080002F2\r\n:010304012C002D9E\r\n";
    Sandbox::with("log", ascii)
        .run("dissect log")
        .exits(0)
        .says("raw bytes; line log: modbus-ascii");
    let dumped = Sandbox::with("log", tool("xxd -p", ascii));
    dumped.run("dissect log").exits(0).says("hex text; line log: modbus-ascii");
}

#[test]
fn the_format_is_stated_and_can_be_overridden() {
    let sandbox = Sandbox::with("log", sample("socat-x.log"));
    for command in ["dissect log", "audit log", "analyze log -o out"] {
        sandbox.run(command).says("log: socat log; line log: modbus-rtu (detected)");
    }
    for (format, complaint) in [
        ("raw", "it was read as raw bytes, and --input-format"),
        ("portmon", "no line bytes found in it as Portmon log"),
        ("pcap", "does not start as a pcap file does"),
        ("wordpad", "socat"),
    ] {
        sandbox.run(&format!("dissect log --input-format {format}")).exits(2).says(complaint);
    }
    assert_eq!(
        sandbox.run("dissect log --input-format hex --format json").exits(0).rows().len(),
        15
    );
}

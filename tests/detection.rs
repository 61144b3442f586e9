//! What the survey finds out about a line: its protocol, and how far its stamps can be trusted.

mod corpus;
mod support;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use corpus::engine::{CATALOG, as_json, dissect};
use corpus::{Case, Frame, Tap};
use linetap_dissectors::{Catalog, Choices, SetupError};
use linetap_wire::{Reads, Sender};
use serde_json::Value;
use support::{Line, Sandbox, comli};

const TEXT_PROTOCOLS: [&str; 5] =
    ["comli", "modbus-ascii", "s6000-ascii", "s6000-terminal", "sci-terminator"];

#[derive(Debug, Clone, Copy)]
enum Parity {
    Odd,
    Even,
    Mark,
    Space,
}

impl Parity {
    const ALL: [Self; 4] = [Self::Odd, Self::Even, Self::Mark, Self::Space];

    /// What a tap that is set to 8N1 makes of frames with seven data bits and this parity.
    fn record(self, frames: &[Frame]) -> Reads {
        let with_parity = |byte: u8| {
            let is_set = match self {
                Self::Odd => byte.count_ones().is_multiple_of(2),
                Self::Even => !byte.count_ones().is_multiple_of(2),
                Self::Mark => true,
                Self::Space => false,
            };
            byte | u8::from(is_set) << 7
        };
        let heard = |frame: &Frame| {
            let bytes: Vec<_> = frame.bytes().into_iter().map(with_parity).collect();
            Frame::new(frame.sender(), frame.gap_ms(), &bytes)
        };
        Tap::Frames
            .record(&frames.iter().map(heard).collect::<Vec<_>>(), "9600,8N1".parse().unwrap())
    }
}

/// The cases that a line of seven data bits can carry, and that are long enough to be detected.
fn text_cases() -> impl Iterator<Item = Case> {
    Case::all().into_iter().filter(|case| {
        let is_text = |frame: &Frame| frame.bytes().is_ascii() && !frame.is_damaged();
        TEXT_PROTOCOLS.contains(&case.protocol.as_str())
            && case.is_detectable()
            && case.frames.iter().all(is_text)
    })
}

#[test]
fn every_text_protocol_is_detected_and_read_with_its_parity_bits() {
    let mut protocols = BTreeSet::new();
    for case in text_cases() {
        let mut choices = case.choices().with_settings("9600,8N1".parse().ok());
        choices.protocol = None;
        if case.protocol == "comli" {
            // Parity bits prove this coding, and space parity leaves none to see.
            choices.options.push(("coding".to_owned(), "ascii".to_owned()));
        }
        let [odd, even, mark, space] = Parity::ALL.map(|parity| {
            let rows = dissect(&CATALOG, choices.clone(), [&parity.record(&case.frames)]);
            let mut rows =
                as_json(rows.unwrap_or_else(|it| panic!("{} {parity:?}: {it}", case.id)));
            for row in &mut rows {
                // These two are shown as they were recorded.
                row["bytes"] = Value::Null;
                row["fields"].as_object_mut().map(|fields| fields.remove("bcc"));
            }
            rows
        });
        assert!(space.iter().all(|row| row["protocol"] == case.protocol), "{}", case.id);
        for rows in [odd, even, mark] {
            assert_eq!(rows, space, "{}", case.id);
        }
        protocols.insert(case.protocol);
    }
    assert_eq!(Vec::from_iter(protocols), TEXT_PROTOCOLS);
}

/// COMLI has the delimiters and the check of System 6000.
#[test]
fn a_check_byte_does_not_vouch_for_messages_of_another_protocol() {
    let mut catalog = Catalog::builtin();
    catalog.retain(|id| id != "comli");
    let catalog = Arc::new(catalog);
    let exchange = |nth| {
        let stamp = comli::stamp(nth);
        [
            Frame::new(Sender::Master, 50.0, &comli::frame(1, stamp, b"2464008")),
            Frame::new(Sender::Slave, 10.0, &comli::frame(0, stamp, b"0464008FEFF0800")),
        ]
    };
    let frames: Vec<_> = (0..80).flat_map(exchange).collect();
    for parity in Parity::ALL {
        let found = dissect(&catalog, Choices::default(), [&parity.record(&frames)]);
        assert!(matches!(found, Err(SetupError::NoProtocolFits { .. })), "{parity:?}");
    }
}

/// Terminal text can start with any byte, but is looked for only where the option asks for it.
#[test]
fn frames_that_need_an_option_do_not_slow_the_search_without_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut bytes = Vec::new();
    for nth in 0..20 {
        bytes.extend(std::iter::repeat_with(|| rng.u8(..)).take(20_000));
        bytes.extend(comli::read(1, comli::stamp(nth), 0, 1));
    }
    let run = Sandbox::with("line.bin", bytes).run("dissect line.bin --protocol comli").exits(0);
    assert!(!run.stderr.contains("flood"), "{}", run.stderr);
    assert_eq!(run.stdout.matches("Request registers").count(), 20);
}

#[test]
fn a_profile_for_another_protocol_is_named_as_the_cause() {
    let mut line = Line::new("9600,8O1");
    line.master(0, comli::read(1, 1, 0, 1)).slave(20, comli::registers(1, 0, &[7]));
    let sandbox = Sandbox::with("comli.pcapng", line.pcapng());
    sandbox.write("comli.bin", line.raw());
    for input in ["comli.pcapng", "comli.bin"] {
        let run = sandbox.run(&format!("dissect {input} --profile model2000")).exits(2);
        let run = run.says("the profile model2000 is not for comli, but for modbus-");
        assert!(!run.stderr.contains("baud"), "{}", run.stderr);
    }
    sandbox.write("noise.bin", [0xFF; 100]);
    sandbox.run("dissect noise.bin --profile model2000").exits(2).says("check the tap's baud rate");
}

const CHARACTER: f64 = 11.0 / 9.6;

/// A UART that hands over its bytes when it holds `level` of them, or else after a silence.
#[derive(Debug, Clone, Copy)]
struct Fifo {
    level: usize,
    timeout: f64,
}

const UART_16550: Fifo = Fifo { level: 8, timeout: 4.0 * CHARACTER };
const PL011: Fifo = Fifo { level: 16, timeout: 32.0 / 9.6 };

impl Fifo {
    /// Records bytes that are sent without a pause, and are followed by a silence.
    fn hear(self, line: &mut Line, bytes: &[u8]) {
        for read in bytes.chunks(self.level) {
            let delay = if read.len() < self.level { self.timeout } else { 0.0 };
            line.wait(delay).slave(0, read).wait(-delay);
        }
    }

    /// A Modbus line with short and long replies. Every `nth` reply pauses after five bytes.
    fn audit(self, pause: f64, nth: usize) -> Value {
        let with_crc = |body: &[u8]| {
            let step = |crc: u16, _| (crc >> 1) ^ (0xA001 * (crc & 1));
            let crc =
                body.iter().fold(0xFFFF, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), step));
            [body, &crc.to_le_bytes()].concat()
        };
        let mut line = Line::new("9600,8E1");
        for (place, count) in [1, 2, 1, 1, 10].into_iter().cycle().take(100).enumerate() {
            self.hear(&mut line, &with_crc(&[1, 3, 0, count, 0, count]));
            let reply =
                with_crc(&[vec![1, 3, 2 * count], vec![7; 2 * usize::from(count)]].concat());
            let cut = if pause > 0.0 && place % nth == 0 { 5 } else { 0 };
            self.hear(line.wait(5.0 * CHARACTER), &reply[..cut]);
            self.hear(line.wait(if cut > 0 { pause } else { 0.0 }), &reply[cut..]);
            line.wait(5.0 * CHARACTER);
        }
        audit(line.pcapng())
    }
}

fn audit(recording: impl AsRef<[u8]>) -> Value {
    let run = Sandbox::with("line.pcapng", recording).run("audit line.pcapng --format json");
    run.json()["lines"][0].clone()
}

fn failures(line: &Value) -> Vec<&Value> {
    let rules = line["rules"].as_array().unwrap().iter();
    rules.filter(|rule| rule["verdict"] == "fail").map(|rule| &rule["rule"]).collect()
}

#[test]
fn the_splits_that_a_uarts_fifo_makes_break_no_rule() {
    let recorded = audit(include_bytes!("../testdata/recordings/uart-fifo.pcapng"));
    for line in [recorded, UART_16550.audit(0.0, 1), PL011.audit(0.0, 1)] {
        assert_eq!(failures(&line), [""; 0]);
        let resolution = line["resolution_ms"].as_f64().unwrap();
        assert!((resolution - 5.0 * CHARACTER).abs() < 0.01, "{resolution}");
    }
}

#[test]
fn a_sender_that_pauses_is_still_found_behind_a_fifo() {
    for fifo in [UART_16550, PL011] {
        for nth in [1, 7] {
            assert_eq!(failures(&fifo.audit(15.0, nth)), ["modbus.char-gap"], "{fifo:?} {nth}");
        }
    }
}

/// Detection passes over a built-in protocol whose frames can start nowhere in the sample. It
/// never passes over a user's, so the same specs loaded from files must be detected alike.
#[test]
fn passing_over_protocols_changes_no_result() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("dissectors/specs");
    let in_order: Vec<_> = CATALOG.candidates(&Choices::default()).unwrap().collect();
    let mut thorough = Catalog::builtin();
    for protocol in in_order.iter().rev() {
        let path = folder.join(format!("{}.spec", protocol.id()));
        thorough.load(&path, &|path| std::fs::read(path)).unwrap();
    }
    let thorough = Arc::new(thorough);

    let mut found = BTreeSet::new();
    for case in Case::all() {
        // The shorter the sample, the more protocols are passed over.
        for count in [1, 2.min(case.frames.len()), case.frames.len()] {
            let reads = Tap::Frames.record(&case.frames[..count], case.settings());
            let [quick, thorough] = [&*CATALOG, &thorough].map(|catalog| {
                let batches = dissect(catalog, Choices::default(), [&reads]).ok()?;
                Some(batches.first()?.setup().protocol.id().to_owned())
            });
            assert_eq!(quick, thorough, "{reads:?}");
            found.extend(quick);
        }
    }
    let in_streams = in_order.iter().filter(|it| !it.spec().framing.needs_whole_messages());
    assert_eq!(found, in_streams.map(|protocol| protocol.id().to_owned()).collect());
}

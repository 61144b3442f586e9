//! Finding a line's settings, and noticing wrong ones, with a simulated UART.

use std::convert::Infallible;

use linetap_analysis::live::probe::{Finding, Probe};
use linetap_analysis::live::{Suspicion, TapNotice};
use linetap_analysis::{Audit, Notice, Pipeline, Source};
use linetap_capture::tap::{Delivery, Event, EventKind, Piece};
use linetap_dissectors::{Catalog, Choices};
use linetap_wire::{LineInfo, LineSettings, Reads};

use crate::replay::replay;
use crate::rig::{Process, Pty};
use crate::support::{Sandbox, modbus};
use crate::uart::{Signal, Uart};

const WAITING: Uart = Uart { resynchronises: false, reports_errors: true };
const RESYNCHRONISING: Uart = Uart { resynchronises: true, ..WAITING };
const MUTE: Uart = Uart { reports_errors: false, ..WAITING };

fn settings(text: &str) -> LineSettings {
    text.parse().unwrap()
}

fn modbus_rtu() -> Vec<Vec<u8>> {
    let exchange = |n: u16| {
        let station = n as u8 % 3 + 1;
        [modbus::read(station, 100 + n, 3), modbus::registers(station, &[n, 7919 * n, 230])]
    };
    (0..8).flat_map(exchange).collect()
}

/// A weighing scale, in no protocol that linetap knows.
fn scale() -> Vec<Vec<u8>> {
    (0..8).map(|n| format!("ST,GS,+{:07}kg\r\n", 7919 * n).into_bytes()).collect()
}

fn search(frames: &[Vec<u8>], line: &str, uart: Uart) -> Finding {
    let (signal, mut time) = (Signal::of(frames, settings(line)), 0.035);
    let probe = Probe::new(Catalog::builtin(), Choices::default()).unwrap();
    let listen = |tried| Ok::<_, Infallible>(Some(uart.listen(&signal, tried, &mut time)));
    probe.search(listen, |_| {}).unwrap()
}

fn found(candidates: &[&str], protocol: Option<&str>) -> Finding {
    let candidates = candidates.iter().copied().map(settings).collect();
    Finding::Settings { candidates, protocol: protocol.map(String::from), is_noisy: false }
}

#[test]
fn every_common_rate_and_format_is_found_by_its_frames() {
    let rates = [300, 600, 1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200];
    let formats = ["8N1", "8E1", "8O1"];
    let each_rate = rates.into_iter().zip(formats.into_iter().cycle());
    let lines = each_rate.chain(formats.repeat(2).into_iter().map(|format| (9600, format)));
    for ((baud, format), uart) in lines.zip([WAITING, RESYNCHRONISING].into_iter().cycle()) {
        let line = format!("{baud},{format}");
        let finding = search(&modbus_rtu(), &line, uart);
        assert_eq!(finding, found(&[&line], Some("modbus-rtu")), "{uart:?}");
    }
}

#[test]
fn seven_bits_are_told_from_eight_even_by_an_adapter_that_reports_no_errors() {
    let text = |frame: &Vec<u8>| {
        let body = &frame[..frame.len() - 2];
        let check = body.iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte));
        format!(":{}{check:02X}\r\n", hex::encode_upper(body)).into_bytes()
    };
    let frames: Vec<_> = modbus_rtu().iter().map(text).collect();
    for (line, uart) in [("9600,7E1", MUTE), ("1200,7O1", WAITING), ("9600,7N2", RESYNCHRONISING)] {
        assert_eq!(search(&frames, line, uart), found(&[line], Some("modbus-ascii")));
    }
}

#[test]
fn a_second_stop_bit_cannot_be_heard() {
    assert_eq!(
        search(&modbus_rtu(), "9600,8N2", WAITING),
        found(&["9600,8N1"], Some("modbus-rtu"))
    );
}

#[test]
fn an_unknown_protocols_settings_are_found_by_the_absence_of_errors() {
    for line in ["1200,7E1", "2400,7O1", "4800,7N2", "9600,8N1", "19200,8E1", "38400,8O1"] {
        assert_eq!(search(&scale(), line, RESYNCHRONISING), found(&[line], None));
    }
}

#[test]
fn an_adapter_that_reports_no_errors_is_not_trusted_further_than_its_frames() {
    let all = ["19200,8N1", "19200,8E1", "19200,8O1"];
    assert_eq!(search(&modbus_rtu(), "19200,8E1", MUTE), found(&all, Some("modbus-rtu")));
    assert_eq!(search(&scale(), "9600,8N1", MUTE), Finding::Unclear);
}

#[test]
fn an_unusual_rate_or_silence_gives_no_settings() {
    for line in ["7200,8N1", "14400,8E1", "76800,8N1"] {
        assert_eq!(search(&modbus_rtu(), line, WAITING), Finding::Unclear, "{line}");
    }
    let probe = Probe::new(Catalog::builtin(), Choices::default()).unwrap();
    let silence = |_| Ok::<_, Infallible>(Some(Reads::default()));
    assert_eq!(probe.search(silence, |_| {}), Ok(Finding::Silent));
}

/// What a recorder with these settings says of a line at 9600,8E1.
fn suspicions(tap: &str, uart: Uart) -> Vec<Suspicion> {
    let (signal, mut time) = (Signal::of(&modbus_rtu(), settings("9600,8E1")), 0.0);
    let line = LineInfo::default().with_settings(settings(tap));
    let mut deliveries = Vec::new();
    while time < 5.0 {
        let reads = uart.listen(&signal, settings(tap), &mut time);
        let events = reads.iter().map(|read| Event {
            wire: read.wire,
            time: read.stamp.time().unwrap(),
            kind: EventKind::Received(Piece { bytes: read.bytes.to_vec(), fault: read.fault }),
        });
        let events: Vec<_> = events.collect();
        let until = events.last().unwrap().time;
        deliveries.push(Delivery::new(events, until));
    }
    let mut suspicions = Vec::new();
    let notify = |_: &Source, notice: &Notice| {
        if let Notice::Tap(TapNotice::Suspicion(suspicion)) = notice {
            suspicions.push(*suspicion);
        }
    };
    let pipeline = Pipeline::new(Catalog::builtin(), Choices::default(), Default::default());
    pipeline.run_tap(&line, deliveries, &mut Audit::new(Default::default()), notify).unwrap();
    suspicions
}

#[test]
fn a_recorder_says_when_its_settings_look_wrong() {
    assert_eq!(suspicions("9600,8E1", WAITING), []);
    assert_eq!(suspicions("9600,8O1", WAITING), [Suspicion::Parity]);
    assert_eq!(suspicions("9600,8N1", WAITING), [Suspicion::Settings]);
    assert_eq!(suspicions("19200,8E1", WAITING), [Suspicion::Settings]);
    assert_eq!(suspicions("4800,8E1", RESYNCHRONISING), [Suspicion::Settings]);
    assert_eq!(suspicions("19200,8E1", MUTE), [Suspicion::NoFrames]);
}

#[test]
fn the_warning_reaches_the_user() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, "a --line 19200,8E1 -o out.pcapng");
    let signal = Signal::of(&modbus_rtu(), settings("9600,8E1"));
    MUTE.listen(&signal, settings("19200,8E1"), &mut 0.0)
        .iter()
        .for_each(|read| port.send(read.bytes));
    recorder.await_message("the baud rate or parity may be wrong");
}

#[test]
fn a_virtual_port_gives_its_protocol_and_no_made_up_settings() {
    let sandbox = Sandbox::with("line.pcapng", modbus::polled(20).pcapng());
    let (_replay, port) = replay(&sandbox, "line.pcapng --speed 20 --loop");
    let run = sandbox.run(&format!("probe {port} --wait 2m")).exits(0).says("no baud rate");
    assert_eq!(run.stdout, "protocol  modbus-rtu\n");

    let _silent = Pty::named(&sandbox, "a");
    sandbox.run("probe a --wait 100ms").exits(2).says("the line is silent");
}

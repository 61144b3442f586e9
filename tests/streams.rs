//! What the engine makes of garbage, faults and clocks, and what it works out about a line.

mod corpus;

use corpus::engine::{CATALOG, as_json, dissect};
use corpus::{Frame, Tap};
use fastrand::Rng;
use linetap_dissectors::{Choices, Origin, SetupError};
use linetap_wire::{Fault, Nanos, Read, Reads, Sender, Stamp, Timestamp, Wire};
use serde_json::{Value, json};

fn bytes_of(row: &Value) -> Vec<u8> {
    hex::decode(row["bytes"].as_str().unwrap()).unwrap()
}

fn untimed(bytes: &[u8]) -> Reads {
    Reads::from_iter([Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes }])
}

fn rows(choices: Choices, reads: &Reads) -> Vec<Value> {
    as_json(dissect(&CATALOG, choices, [reads]).unwrap())
}

#[test]
fn garbage_fits_no_protocol_and_breaks_none() {
    let mut rng = Rng::with_seed(4);
    let random: Vec<u8> = (0..20_000).map(|_| rng.u8(..)).collect();
    let prose = include_bytes!("../docs/spec-language.md").to_vec();
    for bytes in [random, vec![0; 20_000], vec![0xFF; 20_000], prose] {
        let detected = dissect(&CATALOG, Choices::default(), [&untimed(&bytes)])
            .map(|rows| rows[0].setup().protocol.clone());
        assert!(
            matches!(detected, Err(SetupError::NoProtocolFits { .. })),
            "{detected:?} in {:02x?}",
            &bytes[..4]
        );
        for protocol in CATALOG.protocols() {
            let choices = decoding().with_protocol(protocol.id());
            let rows: Vec<_> = rows(choices, &untimed(&bytes)).iter().map(bytes_of).collect();
            assert!(
                rows.concat() == bytes && rows.iter().all(|row| row.len() <= 8192),
                "{protocol:?}"
            );
        }
    }
}

const REQUEST: [u8; 8] = [1, 3, 0, 8, 0, 2, 0x45, 0xC9];
const REPLY: [u8; 9] = [1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B];

fn exchanges(count: usize, master: Sender) -> Vec<Frame> {
    let gap = |round: usize| 3.0 + (round % 7) as f64 * 1.3;
    (0..count)
        .flat_map(|round| {
            [
                Frame::new(master, gap(round), &REQUEST),
                Frame::new(master.other(), gap(round + 2), &REPLY),
            ]
        })
        .collect()
}

fn decoding() -> Choices {
    Choices::default().with_decoding(true)
}

#[test]
fn a_protocol_is_detected_behind_a_long_run_of_garbage() {
    let bytes = [vec![0x55; 30_000], [&REQUEST[..], &REPLY].concat().repeat(500)].concat();
    let rows = rows(decoding(), &untimed(&bytes));
    assert_eq!(rows.iter().filter(|row| !row["reply_to"].is_null()).count(), 500);
}

#[test]
fn the_masters_wire_is_inferred() {
    for (master, wire) in [(Sender::Master, Wire::A), (Sender::Slave, Wire::B)] {
        for tap in [Tap::Frames, Tap::TwoAdapters] {
            let batches = dissect(
                &CATALOG,
                decoding(),
                [&tap.record(&exchanges(30, master), "115200,8N1".parse().unwrap())],
            )
            .unwrap();
            assert_eq!(batches[0].setup().master, Some(wire), "{tap:?}");
            assert!(as_json(batches).iter().all(|row| row["anomalies"] == json!([])), "{tap:?}");
        }
    }
}

#[test]
fn speed_and_resolution_are_measured() {
    for (tap, line, origin, resolution) in [
        (Tap::Frames, "9600,8E1", Origin::Assumed, Nanos::from_micros(1)),
        (Tap::Frames, "19200,8E1", Origin::Inferred, Nanos::from_micros(1)),
        (Tap::Bytes, "1200,8E1", Origin::Inferred, Nanos::from_micros(1)),
        (Tap::Bytes, "115200,8E1", Origin::Inferred, Nanos::from_micros(1)),
        (Tap::Usb, "2400,8E1", Origin::Inferred, Nanos::from_millis(16)),
    ] {
        let reads = tap.record(&exchanges(50, Sender::Master), line.parse().unwrap());
        let setup = dissect(&CATALOG, decoding(), [&reads]).unwrap()[0].setup().clone();
        assert_eq!(
            (setup.settings.to_string().as_str(), setup.settings_origin, setup.resolution),
            (line, origin, Some(resolution)),
            "{tap:?}"
        );
    }
}

/// Reads on one wire at 9600,8E1: the millisecond of delivery, the bytes and any fault.
fn rows_of(reads: &[(i64, &[u8], Option<Fault>)]) -> Vec<Value> {
    let read = |&(millis, bytes, fault)| Read {
        wire: Wire::A,
        stamp: Stamp::End(Timestamp(millis * 1_000_000 + 1)),
        fault,
        bytes,
    };
    let choices = decoding().with_protocol("modbus-rtu").with_settings("9600,8E1".parse().ok());
    rows(choices, &reads.iter().map(read).collect())
}

fn anomalies(rows: &[Value]) -> Value {
    rows.iter().map(|row| row["anomalies"].clone()).collect()
}

#[test]
fn a_receivers_fault_marks_its_frame_or_is_a_row_of_its_own() {
    let (head, tail) = REQUEST.split_at(3);
    let rows = rows_of(&[
        (103, head, None),
        (104, &[], Some(Fault::Parity)),
        (109, tail, None),
        (120, &[], Some(Fault::Break)),
        (140, &REPLY, Some(Fault::Framing)),
    ]);
    assert_eq!(anomalies(&rows), json!([["parity-error"], ["break"], ["framing-error"]]));
    assert_eq!((&rows[1]["bytes"], &rows[2]["reply_to"]), (&json!(""), &json!(1)));
}

#[test]
fn a_hole_in_the_recording_joins_no_frame_and_blames_no_station() {
    let (head, tail) = REPLY.split_at(4);
    let rows = rows_of(&[
        (100, &REQUEST, None),
        (130, head, None),
        (131, &[], Some(Fault::DataLost)),
        (136, tail, None),
        (300, &REQUEST, None),
    ]);
    assert_eq!(anomalies(&rows), json!([[], ["truncated"], ["data-lost"], ["noise"], []]));
}

#[test]
fn no_time_is_measured_across_a_step_of_the_clock() {
    let rows = rows_of(&[
        (9_000, &REQUEST, None),
        (100, &REPLY, None),
        (200, &REQUEST, None),
        (230, &REPLY, None),
    ]);
    assert_eq!((&rows[1]["reply_to"], &rows[1]["response_ms"]), (&json!(1), &Value::Null));
    assert!((rows[3]["response_ms"].as_f64().unwrap() - 19.6875).abs() < 1e-3);
}

#[test]
fn a_request_is_not_held_for_ever() {
    let noise = [0x55; 3];
    let reads: Vec<_> = [(100, &REQUEST[..], None)]
        .into_iter()
        .chain((2..1500).map(|n| (n * 100, &noise[..], None)))
        .collect();
    assert_eq!(rows_of(&reads)[0]["anomalies"], json!(["no-reply"]));
}

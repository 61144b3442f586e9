//! Properties of the engine on long, damaged and oddly delivered streams, for every protocol.

mod corpus;

use std::collections::BTreeMap;

use corpus::engine::{CATALOG, as_json, dissect};
use corpus::{Case, Frame, Tap};
use fastrand::Rng;
use linetap_dissectors::{Choices, Origin, SetupError};
use linetap_wire::{Fault, Nanos, Read, Reads, Sender, Stamp, Timestamp, Wire};
use serde_json::{Value, json};

/// For each protocol, its sound cases that need no option, strung together as one.
fn long_conversations() -> Vec<Case> {
    let mut joined: BTreeMap<String, Case> = BTreeMap::new();
    let is_sound = |case: &Case| {
        case.frames.iter().all(|frame| frame.anomalies().is_some_and(|codes| codes.is_empty()))
    };
    for case in Case::all()
        .into_iter()
        .filter(|case| is_sound(case) && case.options.is_empty() && case.profile.is_none())
    {
        let long = joined
            .entry(case.protocol.clone())
            .or_insert(Case { frames: Vec::new(), ..case.clone() });
        long.frames.extend(case.frames);
    }
    joined.into_values().collect()
}

/// One frame in ten gets a flipped bit, a lost byte, a cut, or noise before it.
fn spoiled(frames: &[Frame], rng: &mut Rng) -> Vec<Frame> {
    let spoil = |frame: &Frame| {
        let mut bytes = frame.bytes();
        let at = rng.usize(..bytes.len());
        match rng.u8(..40) {
            0 => bytes[at] ^= 1 << rng.u8(..7),
            1 => _ = bytes.remove(at),
            2 => bytes.truncate(at),
            3 => _ = bytes.splice(0..0, (0..rng.u8(1..6)).map(|_| rng.u8(1..)).collect::<Vec<_>>()),
            _ => return frame.clone(),
        }
        Frame::new(frame.sender(), frame.gap_ms(), &bytes)
    };
    frames.iter().map(spoil).collect()
}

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
fn rows_do_not_depend_on_how_reads_are_batched() {
    for case in long_conversations() {
        // Long enough to go on well past the survey.
        let frames: Vec<_> = case.frames.iter().cycle().take(1500).cloned().collect();
        let frames = spoiled(&frames, &mut Rng::with_seed(1));
        for tap in [Tap::Usb, Tap::TwoAdapters] {
            let reads = tap.record(&frames, case.settings());
            let singly: Vec<_> = reads.iter().map(|read| Reads::from_iter([read])).collect();
            let (whole, pieced) = (
                rows(case.choices(), &reads),
                as_json(dissect(&CATALOG, case.choices(), &singly).unwrap()),
            );
            let difference = whole.iter().zip(&pieced).find(|(whole, pieced)| whole != pieced);
            assert_eq!(
                (difference, whole.len()),
                (None, pieced.len()),
                "{} on {tap:?}",
                case.protocol
            );
        }
    }
}

#[test]
fn untimed_rows_do_not_depend_on_where_reads_split() {
    let mut rng = Rng::with_seed(2);
    for case in long_conversations().into_iter().filter(|case| !case.has_whole_messages()) {
        let bytes: Vec<u8> =
            spoiled(&case.frames, &mut rng).iter().flat_map(Frame::bytes).collect();
        let pieces: Vec<_> = bytes.chunk_by(|_, _| rng.u8(..5) > 0).map(untimed).collect();
        let (whole, pieced) = (
            rows(case.choices(), &untimed(&bytes)),
            as_json(dissect(&CATALOG, case.choices(), &pieces).unwrap()),
        );
        let difference = whole.iter().zip(&pieced).find(|(whole, pieced)| whole != pieced);
        assert_eq!((difference, whole.len()), (None, pieced.len()), "{}", case.protocol);
    }
}

#[test]
fn every_byte_is_in_one_row_and_intact_frames_outlive_damage() {
    for case in long_conversations() {
        let frames = spoiled(&case.frames, &mut Rng::with_seed(3));
        let rows = rows(case.choices(), &Tap::Usb.record(&frames, case.settings()));
        let sent: Vec<u8> = frames.iter().flat_map(Frame::bytes).collect();
        assert!(rows.iter().flat_map(bytes_of).eq(sent), "{}", case.protocol);

        // The cases of these differ in dialect or padding, which one line's frames never do.
        if !["modbus-rtu", "modbus-ascii", "comli", "s6000-binary"]
            .contains(&case.protocol.as_str())
        {
            continue;
        }
        let found: Vec<_> =
            rows.iter().filter(|row| row["checksum"] == "ok").map(bytes_of).collect();
        let intact: Vec<_> =
            frames.iter().filter(|frame| frame.has_good_check()).map(Frame::bytes).collect();
        let copies = |frames: &[Vec<u8>], frame: &Vec<u8>| {
            frames.iter().filter(|other| *other == frame).count()
        };
        let lost = intact.iter().filter(|frame| copies(&found, frame) < copies(&intact, frame));
        assert_eq!(lost.map(hex::encode).collect::<Vec<_>>(), [""; 0], "{}", case.protocol);
    }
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

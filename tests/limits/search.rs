//! The search for frames in damaged bytes, and in floods.

use std::path::Path;
use std::sync::Arc;

use fastrand::Rng;
use linetap_dissectors::{Anomaly, Catalog, Checksum, Choices, Dissector, Rows};
use linetap_wire::{LineInfo, Read, Reads, Stamp, Wire};

use crate::corpus::engine::{CATALOG, as_json};
use crate::corpus::{Case, Frame};
use crate::support::{Line, Sandbox, damaged, modbus, udp_pcap};

/// The rows and the warnings of bytes that come so many at a time.
fn dissect(catalog: &Arc<Catalog>, id: &str, bytes: &[u8], step: usize) -> (Vec<Rows>, String) {
    let choices = Choices::default().with_protocol(id).with_decoding(true);
    let mut dissector = Dissector::new(Arc::clone(catalog), LineInfo::default(), choices);
    let mut rows = Vec::new();
    for bytes in bytes.chunks(step) {
        let read = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes };
        rows.extend(dissector.push(&Reads::from_iter([read])).unwrap());
    }
    rows.extend(dissector.finish().unwrap());
    (rows, dissector.warnings().join("\n"))
}

fn cuts(batches: &[Rows]) -> Vec<(Vec<u8>, Checksum)> {
    let of_batch = |rows: &Rows| -> Vec<_> {
        rows.rows().iter().map(|row| (rows.bytes(row).to_vec(), row.checksum)).collect()
    };
    batches.iter().flat_map(of_batch).collect()
}

fn cases_of(id: &str) -> impl Iterator<Item = Case> {
    Case::all().into_iter().filter(move |case| case.protocol == id && case.profile.is_none())
}

/// The search skips places at which the layout's first statements would fail. It cannot see past
/// a `skip`, so the same spec with one in front is run at every place.
#[test]
fn skipping_impossible_starts_changes_no_row() {
    let mut rng = Rng::with_seed(1);
    for id in CATALOG.protocols().map(|protocol| protocol.id()) {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("dissectors/specs");
        let blinded = |path: &Path| {
            let text = std::fs::read_to_string(path)?;
            Ok(text.replace("\nlayout {", "\nlayout { skip 0\n").into_bytes())
        };
        let mut blind = Catalog::builtin();
        blind.load(&folder.join(format!("{id}.spec")), &blinded).unwrap();
        let blind = Arc::new(blind);

        let frames: Vec<_> = cases_of(id).flat_map(|case| case.frames).collect();
        for _ in 0..4 {
            let mut bytes = Vec::new();
            while bytes.len() < 1500 {
                let frame = rng.choice(&frames).unwrap().bytes();
                bytes.push(rng.u8(..));
                bytes.extend(&frame[rng.usize(..frame.len())..]);
                bytes.extend(frame);
            }
            let [quick, thorough] = [&*CATALOG, &blind].map(|catalog| {
                let (rows, warnings) = dissect(catalog, id, &bytes, usize::MAX);
                assert!(!warnings.contains("flood"), "{id}");
                as_json(rows)
            });
            assert_eq!(quick.iter().zip(&thorough).find(|(a, b)| a != b), None, "{id}");
        }
    }
}

#[test]
fn a_flood_of_starts_is_noise_with_a_warning_and_the_frames_after_it_are_found() {
    for (id, start) in [
        ("bsap", &b"\x10\x02"[..]),
        ("modbus-ascii", b":"),
        ("s6000-ascii", b"\x04"),
        ("s6000-binary", b"\x02"),
        ("sci-terminator", b"AA01"),
    ] {
        let is_plain = |case: &Case| {
            case.options.is_empty() && case.frames.iter().all(|frame| !frame.is_damaged())
        };
        let is_checked = |case: &Case| case.frames.iter().any(Frame::has_good_check);
        let case = cases_of(id).find(|case| is_plain(case) && is_checked(case)).unwrap();
        let traffic = case.frames.iter().flat_map(Frame::bytes).collect::<Vec<_>>().repeat(3);
        let bytes = [start.repeat(100_000 / start.len()), vec![0; 5000], traffic.clone()].concat();

        let (rows, warnings) = dissect(&CATALOG, id, &bytes, usize::MAX);
        let whole = cuts(&rows);
        assert!(warnings.contains("a flood of false starts"), "{id}");
        assert!(whole.len() < 17_000, "{id}: {} rows", whole.len());
        assert!(whole.iter().flat_map(|(bytes, _)| bytes).eq(&bytes), "{id}");
        let good = |cuts: &[(_, Checksum)]| cuts.iter().filter(|it| it.1 == Checksum::Ok).count();
        let alone = cuts(&dissect(&CATALOG, id, &traffic, usize::MAX).0);
        assert_eq!(good(&whole[whole.len() - alone.len()..]), good(&alone), "{id}");
        assert!(whole == cuts(&dissect(&CATALOG, id, &bytes, 997).0), "{id} in pieces");
    }
}

/// Each such row is cut from the start of a long piece, whose rest must not be searched anew.
#[test]
fn damaged_frames_with_no_pause_between_them_are_no_flood() {
    let (request, damaged) = (modbus::read(1, 3, 1), damaged(modbus::read(1, 3, 1), 7));
    let bytes = [request.clone(), damaged.repeat(4000), request].concat();
    let (rows, warnings) = dissect(&CATALOG, "modbus-rtu", &bytes, usize::MAX);
    assert!(!warnings.contains("flood"), "{warnings}");
    assert_eq!(cuts(&rows).iter().filter(|cut| cut.1 == Checksum::Bad).count(), 4000);
}

#[test]
fn endless_text_with_pauses_in_it_is_a_flood() {
    let mut line = Line::new("9600,8N1");
    for _ in 0..200 {
        line.master(30, b"AA01".repeat(16)).slave(30, b"AA01".repeat(16));
    }
    let sandbox = Sandbox::with("a", line.pcapng());
    let run = sandbox.run("dissect a --protocol sci-terminator --format json").exits(0);
    let rows = run.says("a flood of false starts").rows();
    let digits: usize = rows.iter().map(|row| row["bytes"].as_str().unwrap().len()).sum();
    assert_eq!(digits, 2 * line.raw().len());
}

#[test]
fn a_row_of_noise_is_at_most_4096_bytes() {
    let (batches, warnings) = dissect(&CATALOG, "comli", &[0x55; 9000], usize::MAX);
    let rows = || batches.iter().flat_map(Rows::rows);
    assert!(rows().all(|row| row.anomalies.contains(Anomaly::Noise)) && warnings.is_empty());
    assert!(cuts(&batches).iter().map(|(bytes, _)| bytes.len()).eq([4096, 4096, 808]));
}

#[test]
fn detection_gives_up_after_256_kib() {
    let traffic = modbus::polled(300).raw();
    let after = |kib: usize| Sandbox::with("a", [vec![0xEE; kib << 10], traffic.clone()].concat());
    after(248).run("dissect a").exits(0).says("modbus-rtu (detected)");
    after(256).run("dissect a").exits(2).says("--protocol");
}

#[test]
fn after_many_misfits_a_connection_must_show_its_protocol_at_once() {
    let sending = |start: usize, polls: usize| {
        let mut line = Line::new("9600,8N1");
        line.master(1, [vec![0xEE; start], modbus::read(1, 0, 1).repeat(polls)].concat());
        line
    };
    let (misfit, prompt, late) = (sending(4, 0), sending(100, 100), sending(600, 100));
    for (misfits, skipped) in [(255, "skipped 255 connections"), (256, "skipped 257 connections")] {
        let lines = [vec![&misfit; misfits], vec![&prompt, &late]].concat();
        Sandbox::with("a", udp_pcap(&lines)).run("dissect a").exits(0).says(skipped);
    }
}

//! No false verdict. A random sound line of any protocol gives no finding above a note, and the
//! same line with one planted fault always gives one.
//!
//! `SEEDS=0..500` tries more lines, and `PROTOCOL=comli` only one protocol's.

#[allow(dead_code, reason = "the plugins' tests use the rest")]
#[path = "../shark/network.rs"]
mod network;
#[path = "../support/mod.rs"]
mod support;

mod dialogue;
mod master;
mod recorder;

use std::path::Path;
use std::sync::LazyLock;

use dialogue::{Carrier, Dialogue};
use fastrand::Rng;
use linetap_analysis::audit::{Health, Report, TextOptions};
use linetap_analysis::site::Site;
use linetap_analysis::{Audit, Notice, Pipeline};
use linetap_capture::InputOptions;
use linetap_dissectors::{Catalog, Choices};
use master::{Fault, Master};
use recorder::Recorder;

const USUAL_SEEDS: std::ops::Range<u64> = 0..20;

static PROTOCOLS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let wanted = std::env::var("PROTOCOL").ok();
    let mut ids = Catalog::builtin().protocol_ids();
    ids.retain(|id| wanted.as_ref().is_none_or(|wanted| wanted == id));
    assert!(!ids.is_empty(), "there is no protocol {wanted:?}");
    ids
});

#[test]
fn a_sound_line_raises_no_alarm() {
    for_all(|master, recorder, audit, _| {
        let report = audit(master, recorder, None);
        let is_excused = |line: Health| line == Health::Inconclusive && recorder.stalls();
        match &report.lines[..] {
            [line] if line.health == Health::Healthy || is_excused(line.health) => Ok(()),
            _ => Err(report),
        }
    });
}

#[test]
fn a_planted_fault_is_never_missed() {
    for_all(|master, recorder, audit, rng| {
        // A network capture ends with its last packet, so it cannot show a silence after that.
        let is_serial = Dialogue::new(master.protocol).carrier() == Carrier::Serial;
        let can_show = |fault: &Fault| {
            master.can_have(*fault) && (is_serial || *fault != Fault::OutageAtTheEnd)
        };
        let fault = rng.choice(Fault::ALL.into_iter().filter(can_show).collect::<Vec<_>>());
        let report = audit(master, recorder, fault);
        if report.lines.iter().any(|line| line.health <= Health::Troubled) {
            return Ok(());
        }
        eprintln!("planted: {fault:?}");
        Err(report)
    });
}

type Auditor<'a> = &'a dyn Fn(&Master, &Recorder, Option<Fault>) -> Report;

/// Tries a property on each protocol with each seed. Its error is the report that is wrong.
fn for_all(property: impl Fn(&Master, &Recorder, Auditor<'_>, &mut Rng) -> Result<(), Report>) {
    let mut failures = Vec::new();
    for protocol in PROTOCOLS.iter() {
        let pipeline = pipeline(protocol);
        for seed in support::seeds().unwrap_or(USUAL_SEEDS) {
            let mut rng = Rng::with_seed(seed << 32 | protocol.bytes().map(u64::from).sum::<u64>());
            let master = Master::random(protocol, &mut rng);
            let recorder = Recorder::random(&master, &mut rng);
            let folder = tempfile::tempdir().unwrap();
            let audit = |master: &Master, recorder: &Recorder, fault| {
                audit(&pipeline, folder.path(), recorder.files(master, &master.traffic(fault)))
            };
            if let Err(report) = property(&master, &recorder, &audit, &mut rng) {
                failures.push(format!("PROTOCOL={protocol} SEEDS={seed}"));
                let (name, kept) = (failures.last().unwrap(), folder.keep());
                let text = report.to_text(TextOptions::default());
                eprintln!("{name}, in {}\n{master:?}\n{recorder:?}\n{text}", kept.display());
            }
        }
    }
    assert!(failures.is_empty(), "it fails with:\n{}", failures.join("\n"));
}

fn pipeline(protocol: &'static str) -> Pipeline {
    let mut choices = Choices::default();
    choices.protocol = Some(protocol.to_owned());
    let (_, timeout) = Dialogue::new(protocol).timeout();
    choices.options.extend(timeout.map(|(name, value)| (name.to_owned(), value.to_owned())));
    Pipeline::new(Catalog::builtin(), choices, InputOptions::default())
}

fn audit(pipeline: &Pipeline, folder: &Path, files: Vec<(String, Vec<u8>)>) -> Report {
    let write = |(name, bytes): (String, Vec<u8>)| {
        std::fs::write(folder.join(&name), bytes).unwrap();
        folder.join(name)
    };
    let paths: Vec<_> = files.into_iter().map(write).collect();
    let mut audit = Audit::new(Site::default());
    let must_not_fail =
        |_: &_, notice: &Notice| assert!(!matches!(notice, Notice::Failed(_)), "{notice:?}");
    pipeline.run(&paths, &mut audit, must_not_fail).unwrap();
    audit.into_report()
}

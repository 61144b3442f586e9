//! Holds `analyze` to a model: whatever happens to an archive of captures between runs, each byte
//! that a run was given is in exactly one row.
//!
//! `SEEDS=0..1000` tries more archives, and `LINETAP` names another binary, such as a release build.

#![cfg(unix)]

mod checker;
mod model;
#[path = "../support/mod.rs"]
mod support;

use std::env;
use std::panic::{self, AssertUnwindSafe};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use checker::Checker;
use fastrand::Rng;
use model::Archive;
use serde_json::json;
use support::{Run, seeds};

/// As `check.py` words it.
const CROSSED_SITES: &str = "a value is under the other site's register";

const RUNS: usize = 5;
const OPTIONS: [&str; 3] = ["", "--fields", "--line 9600,8E1"];

#[test]
fn every_byte_that_was_given_is_in_exactly_one_row() {
    let mut checker = Checker::start();
    let mut fails = |&seed: &u64| {
        let mut story = Vec::new();
        let trial = || try_archive(&mut Rng::with_seed(seed), &mut checker, &mut story);
        let has_failed = panic::catch_unwind(AssertUnwindSafe(trial)).is_err();
        if has_failed {
            eprintln!("with SEEDS={seed}, after:\n{}\n", story.join("\n"));
        }
        has_failed
    };
    let failures: Vec<_> = seeds().unwrap_or(0..6).filter(&mut fails).collect();
    assert!(failures.is_empty(), "it fails with these SEEDS: {failures:?}");
}

/// `story` gets a line for each thing that is done.
fn try_archive(rng: &mut Rng, checker: &mut Checker, story: &mut Vec<String>) {
    let mut archive = Archive::new(rng);
    let (mut options, mut last_run) = (OPTIONS[0], Duration::from_millis(20));
    for _ in 0..RUNS {
        for _ in 0..rng.usize(1..8) {
            story.extend(archive.change(rng));
        }
        let inputs = archive.choose_inputs(rng);
        if inputs.is_empty() {
            continue;
        }
        if rng.u8(..4) == 0 {
            let other_options = rng.choice(OPTIONS).unwrap();
            story.push(format!("kill a run with the options {other_options:?}"));
            let mut run = analyze(&archive, &inputs, other_options);
            let mut run = run.stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(last_run.mul_f64(rng.f64() * 1.2));
            run.kill().unwrap();
            run.wait().unwrap();
        } else if rng.u8(..3) == 0 {
            options = rng.choice(OPTIONS).unwrap();
        }
        let started = Instant::now();
        let run = Run::of(&mut analyze(&archive, &inputs, options));
        last_run = started.elapsed();
        story.push(format!("analyze {} {options}\n{}", inputs.join(" "), run.stderr));
        run.exits(0);

        archive.note_given(&inputs);
        let mut found = checker.check(&archive.sandbox.path("out"));
        let counts = found.as_object_mut().unwrap().remove("byte_counts");
        if !archive.has_numbered_files {
            // By their times alone, one site's file can seem to continue the other's.
            found["faults"].as_array_mut().unwrap().retain(|fault| fault != CROSSED_SITES);
        }
        assert_eq!(found, json!({"faults": []}));
        archive.assert_holds(&serde_json::from_value::<Vec<u64>>(counts.unwrap()).unwrap());
    }
}

fn analyze(archive: &Archive, inputs: &[String], options: &str) -> Command {
    let binary = env::var_os("LINETAP").unwrap_or(env!("CARGO_BIN_EXE_linetap").into());
    let mut command = Command::new(binary);
    // Some captures are too short to show their protocol.
    command.args(["analyze", "--protocol", "modbus-rtu", "--threads", "1", "-o", "out"]);
    command.args(inputs).args(options.split_whitespace()).current_dir(archive.sandbox.path(""));
    command
}

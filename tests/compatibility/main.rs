//! Holds this build to every release in `testdata/formats`, whose folders `scripts/pin-release` makes.

#![cfg(target_os = "linux")]

#[path = "../corpus/mod.rs"]
mod corpus;
mod data_set;
mod interface;
mod results;
#[path = "../shark/mod.rs"]
#[allow(unused_imports, unused_macros, reason = "only its tshark is used")]
mod shark;
#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{Run, Sandbox};

fn formats() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/formats")
}

/// A copy of each release's folder.
fn releases() -> Vec<Sandbox> {
    let copy = |folder: PathBuf| {
        let sandbox = Sandbox::new();
        Run::of(Command::new("cp").arg("-r").arg(folder.join(".")).arg(sandbox.path(""))).exits(0);
        sandbox
    };
    let copies: Vec<_> =
        fs::read_dir(formats()).unwrap().map(|it| copy(it.unwrap().path())).collect();
    assert!(!copies.is_empty());
    copies
}

fn text(release: &Sandbox, name: &str) -> String {
    String::from_utf8(release.read(name)).unwrap()
}

/// The rotated files of the release's recording, in order.
fn recording(release: &Sandbox) -> Vec<String> {
    release.files("recording").iter().map(|name| format!("recording/{name}")).collect()
}

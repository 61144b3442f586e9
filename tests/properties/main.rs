//! What holds of every protocol on random, damaged lines. `SEEDS=0..500` tries more lines, and
//! `PROTOCOL=comli` only one protocol's.

#[path = "../corpus/mod.rs"]
mod corpus;
#[path = "../../fuzz/src/lib.rs"]
mod fuzz;
#[allow(dead_code, reason = "the plugins' tests use the rest")]
#[path = "../shark/network.rs"]
mod network;
#[path = "../support/mod.rs"]
mod support;

mod damage;
mod findings;
mod outputs;
mod reads;
mod traffic;

use std::env;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use corpus::engine::{CATALOG, dissect};
use corpus::{Case, Tap};
use fastrand::Rng;
use fuzz::laws;
use linetap_dissectors::Rows;
use linetap_wire::Reads;
use support::seeds;

const USUAL_SEEDS: Range<u64> = 0..8;

fn protocols() -> Vec<&'static str> {
    match env::var("PROTOCOL") {
        Ok(id) => vec![&CATALOG.get(&id).unwrap().spec().id],
        Err(_) => CATALOG.protocols().map(|protocol| protocol.spec().id.as_str()).collect(),
    }
}

/// Tries a property on each protocol with each seed, and tells how to repeat those that fail.
fn for_all(property: impl Fn(&str, &mut Rng)) {
    let mut failures = Vec::new();
    for protocol in protocols() {
        for seed in seeds().unwrap_or(USUAL_SEEDS) {
            let trial = || property(protocol, &mut Rng::with_seed(seed));
            if panic::catch_unwind(AssertUnwindSafe(trial)).is_err() {
                failures.push(format!("PROTOCOL={protocol} SEEDS={seed}"));
                eprintln!("with {}", failures.last().unwrap());
            }
        }
    }
    assert!(failures.is_empty(), "it fails with:\n{}", failures.join("\n"));
}

/// A line on which one frame in eight is damaged.
fn troubled_line(protocol: &str, length: usize, rng: &mut Rng) -> Case {
    traffic::spoil(&traffic::conversation(protocol, length, rng), 8, rng).line
}

fn any_tap(rng: &mut Rng) -> Tap {
    rng.choice(Tap::ALL).unwrap()
}

fn rows(line: &Case, reads: &Reads) -> Vec<Rows> {
    dissect(&CATALOG, line.choices(), [reads]).unwrap()
}

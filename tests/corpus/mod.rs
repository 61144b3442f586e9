//! The cases in `testdata/cases`, and the reads that different taps make of them.

#![allow(dead_code, reason = "each test binary uses only a part")]

pub mod engine;
mod taps;

use std::collections::BTreeMap;
use std::fs;

use linetap_wire::{LineSettings, Nanos, Reads, Sender};
use serde::Deserialize;
use serde_json::{Map, Value};

pub use taps::Tap;

#[derive(Debug, Clone, Deserialize)]
pub struct Case {
    pub id: String,
    pub protocol: String,
    pub line: String,
    #[serde(default)]
    pub options: BTreeMap<String, String>,
    pub profile: Option<String>,
    pub frames: Vec<Frame>,
}

#[derive(Debug, Clone, Deserialize)]
pub struct Frame {
    from: String,
    hex: String,
    gap_ms: Option<f64>,
    /// All the other keys: what must hold.
    #[serde(flatten)]
    pub expected: Map<String, Value>,
}

impl Case {
    pub fn all() -> Vec<Self> {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/cases")).unwrap();
        let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|ending| ending == "jsonl"));
        paths.sort();
        let mut cases = Vec::new();
        for path in paths {
            for (number, line) in (1..).zip(fs::read_to_string(&path).unwrap().lines()) {
                let case = serde_json::from_str(line);
                cases.push(
                    case.unwrap_or_else(|error| panic!("{}:{number}: {error}", path.display())),
                );
            }
        }
        cases
    }

    pub fn settings(&self) -> LineSettings {
        self.line.parse().unwrap()
    }

    /// None passes on a network.
    pub fn char_time(&self) -> Nanos {
        let is_network = engine::CATALOG.get(&self.protocol).unwrap().spec().is_network;
        if is_network { Nanos::ZERO } else { self.settings().char_time() }
    }

    /// Whether the protocol runs on a carrier that hands over each frame by itself.
    pub fn has_whole_messages(&self) -> bool {
        engine::CATALOG.get(&self.protocol).unwrap().spec().framing.needs_whole_messages()
    }

    /// The reads of a tap, as far as the protocol's carrier lets it split or join frames.
    pub fn record(&self, tap: Tap) -> Reads {
        let tap = if self.has_whole_messages() { Tap::Frames } else { tap };
        tap.record(&self.frames, self.settings())
    }

    /// Four intact frames, or two with a good check, are enough to name a serial line's protocol.
    pub fn is_detectable(&self) -> bool {
        let intact = || self.frames.iter().filter(|frame| !frame.is_damaged());
        if self.has_whole_messages() {
            return false;
        }
        intact().count() >= 4 || intact().filter(|frame| frame.has_good_check()).count() >= 2
    }
}

impl Frame {
    pub fn new(sender: Sender, gap_ms: f64, bytes: &[u8]) -> Self {
        Self {
            from: sender.name().to_owned(),
            hex: hex::encode(bytes),
            gap_ms: Some(gap_ms),
            expected: Map::new(),
        }
    }

    /// The same frame after another silence.
    pub fn after(self, gap_ms: f64) -> Self {
        Self { gap_ms: Some(gap_ms), ..self }
    }

    pub fn sender(&self) -> Sender {
        if self.from == "master" { Sender::Master } else { Sender::Slave }
    }

    pub fn bytes(&self) -> Vec<u8> {
        hex::decode(&self.hex).unwrap()
    }

    pub fn gap_ms(&self) -> f64 {
        self.gap_ms.unwrap_or(20.0)
    }

    pub fn anomalies(&self) -> Option<Vec<&str>> {
        let codes = self.expected.get("anomalies")?.as_array()?;
        Some(codes.iter().filter_map(Value::as_str).collect())
    }

    pub fn has_good_check(&self) -> bool {
        self.expected.get("check").is_some_and(|check| check == "ok")
    }

    pub fn is_damaged(&self) -> bool {
        let is_damage = |code: &&str| ["noise", "truncated", "bad-check"].contains(code);
        self.expected.get("check").is_some_and(|check| check == "bad")
            || self.anomalies().is_some_and(|codes| codes.iter().any(is_damage))
    }
}

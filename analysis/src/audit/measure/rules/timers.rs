//! The stopwatches, intervals and clocks that a spec's statements work.

use foldhash::HashMap;
use linetap_wire::{Nanos, Timestamp};

use crate::audit::common::{Limits, Location};

/// One rule has at most this many running. At the limit, the older half is given up.
const MAX_RUNNING: usize = 4096;

#[derive(Debug, Clone, Copy)]
pub struct Running {
    pub location: Location,
    pub since: Timestamp,
    /// What a clock was set to.
    pub reading: f64,
    pub limits: Limits,
    /// How many damaged rows the line had had by then.
    pub damage: u64,
}

#[derive(Debug, Clone, Default)]
pub struct Timers(HashMap<u32, Running>);

impl Timers {
    /// Returns those that this one displaces.
    pub fn start(&mut self, key: u32, running: Running) -> Vec<Running> {
        self.0.insert(key, running);
        if self.0.len() <= MAX_RUNNING {
            return Vec::new();
        }
        let mut frames: Vec<_> = self.0.values().map(|running| running.location.frame).collect();
        let middle = *frames.select_nth_unstable(MAX_RUNNING / 2).1;
        self.0
            .extract_if(|_, running| running.location.frame < middle)
            .map(|entry| entry.1)
            .collect()
    }

    pub fn get(&self, key: u32) -> Option<Running> {
        self.0.get(&key).copied()
    }

    pub fn stop(&mut self, key: u32) -> Option<Running> {
        self.0.remove(&key)
    }

    /// In the order in which they started.
    pub fn stop_all(&mut self) -> Vec<Running> {
        let mut all: Vec<_> = self.0.drain().map(|entry| entry.1).collect();
        all.sort_unstable_by_key(|running| running.location.frame);
        all
    }
}

/// How far a clock that starts again after each `turn` is past `mark`; negative if it is before it.
pub fn past_mark(set: &Running, elapsed: Nanos, mark: f64, turn: f64) -> f64 {
    (set.reading + elapsed.as_millis_f64() - mark + turn / 2.0).rem_euclid(turn) - turn / 2.0
}

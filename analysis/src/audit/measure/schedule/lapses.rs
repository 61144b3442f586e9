//! The times at which a master did not keep a poll's pattern.

use linetap_wire::{Nanos, Timestamp};

use crate::audit::common::Location;

/// Of a poll's lapses, only the first so many are kept whole.
const LAPSES_KEPT: usize = 32;

/// An interval that is too long for its poll's pattern, and in which the station got no other poll.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Lapse {
    pub length: Nanos,
    /// The sending that ended it.
    pub end: Location,
    /// How many sendings should have been in it.
    pub missed: u64,
    /// The master went on polling other stations. Otherwise it had stalled.
    pub is_skip: bool,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Lapses {
    pub first: Vec<Lapse>,
    pub count: u64,
    pub missed: u64,
    /// The length of all that are skips.
    pub skipped_time: Nanos,
}

impl Lapses {
    pub fn add(&mut self, lapse: Lapse) {
        self.count += 1;
        self.missed += lapse.missed;
        if lapse.is_skip {
            self.skipped_time = self.skipped_time + lapse.length;
        }
        if self.first.len() < LAPSES_KEPT {
            self.first.push(lapse);
        }
    }

    /// Whether they are the master's plan: rests between bursts, or a turn that another poll takes.
    pub fn are_planned(&self) -> bool {
        let ends = self.first.iter().filter_map(|lapse| Some((lapse.length, lapse.end.time?)));
        let Some((length, spacing)) = recurrence(&ends.collect::<Vec<_>>()) else { return false };
        let are_turns = self.first.iter().all(|lapse| lapse.is_skip && lapse.missed == 1);
        // Lapses with no kept period between them are one spell.
        let are_apart = spacing > self.first[1].length;
        are_apart && (length * 2 >= spacing || are_turns && self.first.len() > 2)
    }
}

/// The length and the spacing of pauses, each given by its length and its end, if all are alike
/// in both.
pub fn recurrence(pauses: &[(Nanos, Timestamp)]) -> Option<(Nanos, Nanos)> {
    let [(length, first), (_, second), ..] = *pauses else { return None };
    let spacing = second - first;
    let is_alike = |a: Nanos, b: Nanos| (a - b).max(b - a) * 20 <= b;
    let follows = |pair: &[(Nanos, Timestamp)]| {
        is_alike(pair[1].0, length) && is_alike(pair[1].1 - pair[0].1, spacing)
    };
    pauses.windows(2).all(follows).then_some((length, spacing))
}

//! Breaches that a late wake-up of the recorder could have faked.
//!
//! Late wake-ups strike frames at random. So such breaches count against the line only if they
//! keep coming at one kind of frame.

use foldhash::HashMap;

use super::worst::Worst;
use crate::audit::common::{Location, Occurrences};

/// Kinds of frame beyond this many share one tally.
const MAX_KINDS: usize = 256;

/// Breaches that lead sound measurements by this many, anywhere in a recording, are no chance.
const CONVINCING_LEAD: u64 = 20;

/// What frames of one kind have in common: their station, sender, message and length.
/// Its lowest bit is set for the master's frames.
pub type FrameKind = u64;

/// The measurements at one kind of frame, from its first suspect breach on.
#[derive(Debug, Clone)]
pub struct Tally {
    pub breaches: Occurrences,
    pub worst: Worst,
    pub is_masters: bool,
    sound: u64,
    /// By how many the breaches have led the sound ones of late, and at most.
    lead: u64,
    greatest_lead: u64,
}

impl Tally {
    /// Whether there are too many breaches to put them down to the recorder.
    pub fn is_systematic(&self) -> bool {
        let least = if self.sound == 0 { 3 } else { 5.max(self.sound + 1) };
        self.breaches.count >= least || self.greatest_lead >= CONVINCING_LEAD
    }
}

#[derive(Debug, Clone, Default)]
pub struct Suspects(HashMap<FrameKind, Tally>);

impl Suspects {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Returns whether the breaches at this kind of frame are systematic so far.
    pub fn add_breach(&mut self, kind: FrameKind, location: Location, breach: Worst) -> bool {
        let is_overfull = self.0.len() >= MAX_KINDS && !self.0.contains_key(&kind);
        let tally =
            self.0.entry(if is_overfull { FrameKind::MAX } else { kind }).or_insert(Tally {
                breaches: Occurrences::default(),
                worst: breach,
                is_masters: kind & 1 == 1,
                sound: 0,
                lead: 0,
                greatest_lead: 0,
            });
        tally.breaches.add(location);
        tally.lead += 1;
        tally.greatest_lead = tally.greatest_lead.max(tally.lead);
        if breach.excess() > tally.worst.excess() {
            tally.worst = breach;
        }
        tally.is_systematic()
    }

    pub fn add_sound(&mut self, kind: FrameKind) {
        let kind = if self.0.contains_key(&kind) { kind } else { FrameKind::MAX };
        if let Some(tally) = self.0.get_mut(&kind) {
            tally.sound += 1;
            tally.lead = tally.lead.saturating_sub(1);
        }
    }

    /// In the order of their first breaches.
    pub fn take(&mut self) -> Vec<Tally> {
        let mut tallies: Vec<_> = self.0.drain().map(|(_, tally)| tally).collect();
        tallies.sort_unstable_by_key(|tally| tally.breaches.first[0].frame);
        tallies
    }
}

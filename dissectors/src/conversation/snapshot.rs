//! Snapshots of earlier frames, which a spec reads as `request` and `previous`.

use std::ops::Range;

use foldhash::HashMap;
use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use crate::RowNumber;
use crate::judge::{Arena, Effects, OwnedValues, Value};

/// How many application requests are kept, answered or not.
const MAX_FILED: usize = 4096;

/// What later frames can read of an earlier one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Snapshot {
    /// The shared variables, then the histories, which are left out if all are empty.
    values: OwnedValues,
    /// Where each history lies in `values`.
    histories: Vec<Range<u32>>,
    pub body: Vec<u8>,
}

impl Snapshot {
    /// Becomes the snapshot of another frame, and keeps its buffers.
    pub fn capture(&mut self, body: &[u8], effects: &Effects<'_>) {
        let Effects { shared, histories, arena, .. } = *effects;
        self.values.clear();
        self.values.keep(shared, arena);
        self.histories.clear();
        self.histories.extend(histories.iter().map(|history| self.values.keep(history, arena)));
        self.body.clear();
        self.body.extend_from_slice(body);
    }

    /// The value of a shared variable, as a value of `arena`.
    pub fn variable(&self, variable: u32, arena: &mut Arena) -> Value {
        self.values.fetch(variable as usize, arena)
    }

    /// The `nth` value that a tracked variable took, as a value of `arena`.
    pub fn nth(&self, history: u32, nth: Value, arena: &mut Arena) -> Value {
        let place = nth.size().and_then(|nth| self.history(history).nth(nth));
        place.map(|place| self.values.fetch(place as usize, arena)).into()
    }

    /// How many values a tracked variable took.
    pub fn count(&self, history: u32) -> Value {
        self.history(history).len().into()
    }

    fn history(&self, history: u32) -> Range<u32> {
        self.histories.get(history as usize).cloned().unwrap_or_default()
    }
}

/// An application request, which its answer names by a key such as a sequence number.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct FiledRequest {
    pub row: RowNumber,
    pub snapshot: Snapshot,
    sender: Sender,
    key: Box<[u8]>,
}

/// The latest application requests of both sides, by key.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct FiledRequests {
    /// A ring, of which `next` is the oldest once it is full.
    filed: Vec<FiledRequest>,
    next: usize,
    /// For each side, the place in the ring of its latest request with each key.
    places: [HashMap<Box<[u8]>, u32>; 2],
}

impl FiledRequests {
    /// Keeps a request under its key, in place of the oldest if the ring is full.
    pub fn file(
        &mut self,
        sender: Sender,
        key: &[u8],
        row: RowNumber,
        body: &[u8],
        effects: &Effects<'_>,
    ) {
        let place = self.next;
        self.next = (place + 1) % MAX_FILED;
        let mut new = FiledRequest { row, snapshot: Snapshot::default(), sender, key: key.into() };
        match self.filed.get_mut(place) {
            Some(old) => {
                if self.places[old.sender as usize].get(&old.key) == Some(&(place as u32)) {
                    self.places[old.sender as usize].remove(&old.key);
                }
                new.snapshot = std::mem::take(&mut old.snapshot);
                *old = new;
            }
            None => self.filed.push(new),
        }
        self.filed[place].snapshot.capture(body, effects);
        self.places[sender as usize].insert(key.into(), place as u32);
    }

    /// The place of the latest request that `sender` made with this key.
    pub fn find(&self, sender: Sender, key: &[u8]) -> Option<u32> {
        self.places[sender as usize].get(key).copied()
    }

    pub fn get(&self, place: u32) -> &FiledRequest {
        &self.filed[place as usize]
    }
}

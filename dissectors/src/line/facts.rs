//! What later frames can read of an earlier one.

use std::ops::Range;

use foldhash::HashMap;
use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use crate::RowNumber;
use crate::vm::{Arena, Machine, OwnedValues, Value};

/// Application requests are kept this long, answered or not, counted in later ones.
const MOST_FILED: usize = 4096;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Facts {
    /// The shared variables, then the histories, which are left out if all are empty.
    values: OwnedValues,
    histories: Vec<Range<u32>>,
    pub body: Vec<u8>,
}

impl Facts {
    /// Becomes the facts of the frame in the machine, keeping its buffers.
    #[inline]
    pub fn capture(&mut self, machine: &Machine) {
        let (histories, arena) = (machine.state().histories.used(), &machine.state().arena);
        self.values.clear();
        self.values.keep(machine.shared(), arena);
        self.histories.clear();
        self.histories.extend(histories.iter().map(|history| self.values.keep(history, arena)));
        self.body.clear();
        self.body.extend_from_slice(machine.body());
    }

    #[inline]
    pub fn variable(&self, variable: u32, arena: &mut Arena) -> Value {
        self.values.fetch(variable as usize, arena)
    }

    pub fn nth(&self, history: u32, nth: Value, arena: &mut Arena) -> Value {
        let place = nth.size().and_then(|nth| self.history(history).nth(nth));
        place.map(|place| self.values.fetch(place as usize, arena)).into()
    }

    pub fn count(&self, history: u32) -> Value {
        self.history(history).len().into()
    }

    fn history(&self, history: u32) -> Range<u32> {
        self.histories.get(history as usize).cloned().unwrap_or_default()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Filed {
    pub row: RowNumber,
    pub facts: Facts,
    sender: Sender,
    key: Box<[u8]>,
}

/// The latest application requests of both sides, by key.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Questions {
    /// A ring, of which `next` is the oldest once it is full.
    filed: Vec<Filed>,
    next: usize,
    places: [HashMap<Box<[u8]>, u32>; 2],
}

impl Questions {
    pub fn file(&mut self, sender: Sender, key: &[u8], row: RowNumber, machine: &Machine) {
        let place = self.next;
        self.next = (place + 1) % MOST_FILED;
        let mut new = Filed { row, facts: Facts::default(), sender, key: key.into() };
        match self.filed.get_mut(place) {
            Some(old) => {
                if self.places[old.sender as usize].get(&old.key) == Some(&(place as u32)) {
                    self.places[old.sender as usize].remove(&old.key);
                }
                new.facts = std::mem::take(&mut old.facts);
                *old = new;
            }
            None => self.filed.push(new),
        }
        self.filed[place].facts.capture(machine);
        self.places[sender as usize].insert(key.into(), place as u32);
    }

    pub fn find(&self, sender: Sender, key: &[u8]) -> Option<u32> {
        self.places[sender as usize].get(key).copied()
    }

    pub fn get(&self, place: u32) -> &Filed {
        &self.filed[place as usize]
    }
}

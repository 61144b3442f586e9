//! The open requests of a protocol that may have several at once.
//!
//! A later request does not end the wait for an earlier one's reply. But the input may end first,
//! and then a request lacks its reply only if the conversation had passed it by.

use std::collections::VecDeque;

use linetap_wire::{Nanos, Timestamp};
use serde::{Deserialize, Serialize};

use super::ledger::Held;
use crate::row::Addressee;
use crate::{Anomaly, CONCURRENT_PATIENCE, RETRY_REACH, Row, RowNumber};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Open {
    pub row: RowNumber,
    pub end: Option<Timestamp>,
    pub addressee: Addressee,
    /// A later request has been answered, or was sent much later.
    is_passed: bool,
    /// The recording has a hole where the reply may have been.
    is_excused: bool,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct OpenRequests {
    /// Oldest first.
    open: VecDeque<Open>,
    /// How many were given up only because so many others came.
    pub crowded_out: u64,
}

impl OpenRequests {
    #[inline]
    pub fn oldest(&self) -> Option<RowNumber> {
        self.open.front().map(|open| open.row)
    }

    /// `replaced` is the last request with the same key, which no reply can name any more.
    pub fn add(&mut self, row: &Row, replaced: Option<RowNumber>, held: &mut Held<'_>) {
        if let Some(open) = self.place_of(replaced).and_then(|place| self.open.remove(place)) {
            open.give_up(held);
        }
        for open in &mut self.open {
            let waited = row.start.zip(open.end).map_or(Nanos::ZERO, |(now, end)| now - end);
            open.is_passed |= waited > CONCURRENT_PATIENCE;
        }
        self.open.push_back(Open {
            row: row.number,
            end: row.end(),
            addressee: row.addressee(),
            is_passed: false,
            is_excused: false,
        });
    }

    /// Takes out the request that a reply names, if it is still open.
    pub fn close(&mut self, request: Option<RowNumber>) -> Option<Open> {
        let place = self.place_of(request)?;
        self.open.range_mut(..place).for_each(|earlier| earlier.is_passed = true);
        self.open.remove(place)
    }

    /// The recording has a hole, in which any of the replies may lie.
    pub fn excuse(&mut self) {
        self.open.iter_mut().for_each(|open| open.is_excused = true);
    }

    /// Takes note of any row.
    pub fn follow(&mut self, row: &Row, held: &mut Held<'_>) {
        let is_out_of_reach = |open: &Open| row.number.get() - open.row.get() >= RETRY_REACH;
        if let Some(&oldest) = self.open.front().filter(|open| is_out_of_reach(open)) {
            self.crowded_out += u64::from(!oldest.is_passed && !oldest.is_excused);
            self.open.pop_front();
            oldest.give_up(held);
        }
    }

    pub fn give_up_before(&mut self, limit: Timestamp, held: &mut Held<'_>) {
        let count = self.open.iter().take_while(|open| open.end < Some(limit)).count();
        self.open.drain(..count).for_each(|open| open.give_up(held));
    }

    pub fn end_input(&mut self, held: &mut Held<'_>) {
        self.open.drain(..).filter(|open| open.is_passed).for_each(|open| open.give_up(held));
    }

    pub fn forget_times(&mut self) {
        self.open.iter_mut().for_each(|open| open.end = None);
    }

    fn place_of(&self, row: Option<RowNumber>) -> Option<usize> {
        self.open.binary_search_by_key(&row?, |open| open.row).ok()
    }
}

impl Open {
    fn give_up(self, held: &mut Held<'_>) {
        if !self.is_excused {
            held.flag(self.row, Anomaly::NoReply);
        }
    }
}

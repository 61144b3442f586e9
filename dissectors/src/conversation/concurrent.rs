//! The open requests of a protocol that may have several at once.
//!
//! A later request does not end the wait for an earlier one's reply. But the input may end first,
//! and then a request lacks its reply only if the conversation had passed it by.

use std::collections::VecDeque;

use linetap_wire::{Nanos, Timestamp};
use serde::{Deserialize, Serialize};

use super::PendingRows;
use crate::row::Addressee;
use crate::{Anomaly, CONCURRENT_PATIENCE, RETRY_REACH, Row, RowNumber};

/// A request that awaits its reply.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct OpenRequest {
    pub row: RowNumber,
    pub end: Option<Timestamp>,
    pub addressee: Addressee,
    /// A later request has been answered, or was sent much later.
    is_passed: bool,
    /// The recording has a hole where the reply may have been.
    is_excused: bool,
}

/// The requests that await their replies.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct OpenRequests {
    /// Oldest first.
    open: VecDeque<OpenRequest>,
    /// How many were given up only because so many others came.
    pub crowded_out: u64,
}

impl OpenRequests {
    pub fn oldest(&self) -> Option<RowNumber> {
        self.open.front().map(|open| open.row)
    }

    /// Opens a request. `replaced` is the last request with the same key, which no reply can name any more.
    pub fn add(&mut self, row: &Row, replaced: Option<RowNumber>, pending: &mut PendingRows<'_>) {
        if let Some(open) = self.place_of(replaced).and_then(|place| self.open.remove(place)) {
            open.give_up(pending);
        }
        for open in &mut self.open {
            let waited = row.start.zip(open.end).map_or(Nanos::ZERO, |(now, end)| now - end);
            open.is_passed |= waited > CONCURRENT_PATIENCE;
        }
        self.open.push_back(OpenRequest {
            row: row.number,
            end: row.end(),
            addressee: row.addressee(),
            is_passed: false,
            is_excused: false,
        });
    }

    /// Takes out the request that a reply names, if it is still open.
    pub fn close(&mut self, request: Option<RowNumber>) -> Option<OpenRequest> {
        let place = self.place_of(request)?;
        self.open.range_mut(..place).for_each(|earlier| earlier.is_passed = true);
        self.open.remove(place)
    }

    /// Excuses all open requests, because their replies may lie in a hole of the recording.
    pub fn excuse(&mut self) {
        self.open.iter_mut().for_each(|open| open.is_excused = true);
    }

    /// Takes note of any row, and gives the oldest request up if that is now out of reach.
    pub fn follow(&mut self, row: &Row, pending: &mut PendingRows<'_>) {
        let is_out_of_reach = |open: &OpenRequest| row.number.get() - open.row.get() >= RETRY_REACH;
        if let Some(&oldest) = self.open.front().filter(|open| is_out_of_reach(open)) {
            self.crowded_out += u64::from(!oldest.is_passed && !oldest.is_excused);
            self.open.pop_front();
            oldest.give_up(pending);
        }
    }

    /// Gives up the requests that ended before `limit`.
    pub fn give_up_before(&mut self, limit: Timestamp, pending: &mut PendingRows<'_>) {
        let count = self.open.iter().take_while(|open| open.end < Some(limit)).count();
        self.open.drain(..count).for_each(|open| open.give_up(pending));
    }

    /// Closes all requests, and flags those that the conversation had passed by.
    pub fn end_input(&mut self, pending: &mut PendingRows<'_>) {
        self.open.drain(..).filter(|open| open.is_passed).for_each(|open| open.give_up(pending));
    }

    pub fn forget_times(&mut self) {
        self.open.iter_mut().for_each(|open| open.end = None);
    }

    fn place_of(&self, row: Option<RowNumber>) -> Option<usize> {
        self.open.binary_search_by_key(&row?, |open| open.row).ok()
    }
}

impl OpenRequest {
    fn give_up(self, pending: &mut PendingRows<'_>) {
        if !self.is_excused {
            pending.flag(self.row, Anomaly::NoReply);
        }
    }
}

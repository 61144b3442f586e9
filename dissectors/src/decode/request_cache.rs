//! Finds the requests that decode just as an earlier one did.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::{Anomaly, Row, Rows};

const SLOTS: usize = 512;

/// A cache of what an output has made of the latest distinct requests of one batch.
///
/// A master asks the same in every cycle, so an output can decode each request once and copy the
/// result after that. The cache is small, and may forget an entry at any time.
pub struct RequestCache<'a, T> {
    rows: &'a Rows,
    slots: Vec<Option<(&'a Row, Option<T>)>>,
    /// Stands in for a slot where a row gets none.
    spare: Option<T>,
}

impl<'a, T: Clone> RequestCache<'a, T> {
    /// Makes an empty cache for these rows.
    pub fn new(rows: &'a Rows) -> Self {
        Self {
            rows,
            slots: vec![None; SLOTS.min(rows.rows().len()).next_power_of_two()],
            spare: None,
        }
    }

    /// Gives what was stored for an earlier row with the same bytes, address, message, summary,
    /// fields and readings, or else an empty slot to store it in. `row` must be one of this batch.
    #[inline]
    pub fn memo(&mut self, row: &'a Row) -> &mut Option<T> {
        if !row.is_request() || row.anomalies.contains(Anomaly::Malformed) {
            self.spare = None;
            return &mut self.spare;
        }
        let (rows, mask) = (self.rows, self.slots.len() - 1);
        let slot = &mut self.slots[FixedState::default().hash_one(rows.bytes(row)) as usize & mask];
        slot.take_if(|(earlier, _)| !are_alike(rows, earlier, row));
        &mut slot.get_or_insert((row, None)).1
    }
}

#[inline]
fn are_alike(rows: &Rows, a: &Row, b: &Row) -> bool {
    (a.station_id(), a.node, a.message, a.checksum)
        == (b.station_id(), b.node, b.message, b.checksum)
        && rows.bytes(a) == rows.bytes(b)
        && rows.store.replay_log.are_same(a.replay_log.clone(), b.replay_log.clone())
}

//! Finds the requests that decode just as an earlier one did. A master asks the same in every cycle,
//! so an output can copy what it made of that.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::{Anomaly, Row, Rows};

const SLOTS: usize = 512;

/// Keeps a `T` for the latest distinct requests of one batch.
pub struct RequestCache<'a, T> {
    rows: &'a Rows,
    slots: Vec<Option<(&'a Row, Option<T>)>>,
    /// Stands in for a slot where a row gets none.
    spare: Option<T>,
}

impl<'a, T: Clone> RequestCache<'a, T> {
    /// With nothing kept yet.
    pub fn new(rows: &'a Rows) -> Self {
        Self {
            rows,
            slots: vec![None; SLOTS.min(rows.rows().len()).next_power_of_two()],
            spare: None,
        }
    }

    /// What was left here for an earlier row with the same bytes, address, message, summary,
    /// fields and readings; or else an empty place to leave it in.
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

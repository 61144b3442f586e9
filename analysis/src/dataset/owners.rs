//! Finds the capture that owns each row of a line, and the captures that rows tie together.
//!
//! Captures are named by their positions in the stream. A capture is *tied* to the one before it
//! if a frame or an exchange spans the two.

use std::collections::BTreeSet;

use linetap_dissectors::{RowNumber, Rows};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Owners {
    /// For captures that have ended, oldest first: the bytes on each wire, of that capture and
    /// those before it, that are in no row yet.
    unsettled: Vec<(u32, [usize; 2])>,
    /// The rows from each number on belong to that capture.
    runs: Vec<(RowNumber, u32)>,
}

impl Owners {
    /// Notes what is left when a capture ends.
    pub fn end_capture(&mut self, position: u32, unsettled: [usize; 2]) {
        if unsettled != [0, 0] {
            self.unsettled.push((position, unsettled));
        }
    }

    /// The oldest capture that has bytes in no row.
    pub fn oldest_unsettled(&self) -> Option<u32> {
        self.unsettled.first().map(|&(position, _)| position)
    }

    /// Takes rows that all start in one capture, and gives that capture. `current` is the one that
    /// is being read. Those that the rows tie to the capture before are added to `tied`.
    pub fn add(&mut self, batch: &Rows, current: u32, tied: &mut BTreeSet<u32>) -> u32 {
        let Some(first) = batch.rows().first() else { return current };
        let earlier = self.unsettled.iter().find(|(_, left)| left[first.wire as usize] > 0);
        let owner = earlier.map_or(current, |&(position, _)| position);
        if self.runs.last().is_none_or(|&(_, last)| last != owner) {
            self.runs.push((first.number, owner));
        }
        for row in batch.rows() {
            for (position, left) in &mut self.unsettled {
                let (left, size) = (&mut left[row.wire as usize], batch.bytes(row).len());
                if (1..size).contains(left) {
                    tied.insert(*position + 1);
                }
                *left = left.saturating_sub(size);
            }
            self.unsettled.retain(|(_, left)| *left != [0, 0]);
            for linked in [row.reply_to, row.answers, row.retry_of].into_iter().flatten() {
                // A tap on two wires can put a reply into the capture before its request's.
                let other = self.owner_of(linked).unwrap_or(owner);
                tied.extend(owner.min(other) + 1..=owner.max(other));
            }
        }
        owner
    }

    /// The capture that owns a row, or `None` if the row has been forgotten.
    pub fn owner_of(&self, row: RowNumber) -> Option<u32> {
        let later = self.runs.partition_point(|&(first, _)| first <= row);
        Some(self.runs[later.checked_sub(1)?].1)
    }

    /// Forgets who owns the rows before `row`, but for the last run.
    pub fn forget_before(&mut self, row: RowNumber) {
        let later = self.runs.partition_point(|&(first, _)| first <= row);
        self.runs.drain(..later.saturating_sub(1));
    }
}

//! Batches of rows, with all that it takes to decode them.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::value::OwnedValues;
use crate::{ByteError, CheckMismatch, Observation, Row, RowNumber, Setup};

/// Rows, the bytes and values that they point into, and their side tables.
///
/// A side table holds what few rows have, in the order of the rows, so that the others cost nothing.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct RowStore {
    pub rows: Vec<Row>,
    pub bytes: Vec<u8>,
    pub replay_log: OwnedValues,
    pub observations: Vec<Observation>,
    pub byte_errors: Vec<ByteError>,
    pub check_mismatches: Vec<CheckMismatch>,
}

impl RowStore {
    pub fn add_bytes(&mut self, bytes: &[u8]) -> Range<u32> {
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(bytes);
        start..self.bytes.len() as u32
    }

    #[inline]
    pub fn slice(&self, range: &Range<u32>) -> &[u8] {
        &self.bytes[range.start as usize..range.end as usize]
    }

    /// Moves the first `count` rows out, and keeps a compact copy of the rest.
    pub fn take_first(&mut self, count: usize) -> Self {
        let first_kept = self.rows.get(count).map(|row| row.number);
        // The next batch is likely to be about as large.
        let mut rest = Self {
            observations: split_table(&mut self.observations, first_kept, |entry| entry.row),
            byte_errors: split_table(&mut self.byte_errors, first_kept, |entry| entry.row),
            check_mismatches: split_table(&mut self.check_mismatches, first_kept, |entry| {
                entry.row
            }),
            rows: Vec::with_capacity(self.rows.len() * 5 / 4),
            bytes: Vec::with_capacity(self.bytes.len() * 5 / 4),
            replay_log: OwnedValues::default(),
        };
        for row in self.rows.split_off(count) {
            let moved = Row {
                bytes: rest.add_bytes(self.slice(&row.bytes)),
                body: rest.add_bytes(self.slice(&row.body)),
                replay_log: rest.replay_log.append(&self.replay_log, row.replay_log.clone()),
                ..row
            };
            rest.rows.push(moved);
        }
        std::mem::replace(self, rest)
    }
}

/// Moves the entries of the row `first` and of later rows out of a side table.
fn split_table<T>(
    table: &mut Vec<T>,
    first: Option<RowNumber>,
    row_of: impl Fn(&T) -> RowNumber,
) -> Vec<T> {
    table.split_off(table.partition_point(|entry| first.is_none_or(|first| row_of(entry) < first)))
}

/// Consecutive rows of one line, with final verdicts. A batch can be decoded on any thread.
#[derive(Debug, Clone)]
pub struct Rows {
    pub(crate) setup: Arc<Setup>,
    pub(crate) store: RowStore,
    pub(crate) is_decodable: bool,
}

impl Rows {
    /// How the line is being read: its protocol, speed and resolution.
    pub fn setup(&self) -> &Arc<Setup> {
        &self.setup
    }

    /// The rows, in line order.
    pub fn rows(&self) -> &[Row] {
        &self.store.rows
    }

    /// What the spec tells its rules about these rows, in their order.
    pub fn observations(&self) -> &[Observation] {
        &self.store.observations
    }

    /// The bytes of one of these rows that came with a parity or framing error, in order.
    pub fn byte_errors(&self, row: &Row) -> &[ByteError] {
        let errors = &self.store.byte_errors;
        let from_row = &errors[errors.partition_point(|error| error.row < row.number)..];
        &from_row[..from_row.partition_point(|error| error.row == row.number)]
    }

    /// The check value that one of these rows carries, beside the one that it should carry.
    ///
    /// Only a row whose [`checksum`](Row::checksum) is bad has them. Even that has none if it failed
    /// for another reason than its value, such as a wrong character, or if its spec's `verify`
    /// compares no two values.
    pub fn check_mismatch(&self, row: &Row) -> Option<CheckMismatch> {
        let mismatches = &self.store.check_mismatches;
        let place = mismatches.binary_search_by_key(&row.number, |mismatch| mismatch.row).ok()?;
        Some(mismatches[place])
    }

    /// Drops the rows that `keeps` refuses. The others keep their numbers and verdicts.
    pub fn retain(&mut self, keeps: impl FnMut(&Row) -> bool) {
        let RowStore { rows, observations, byte_errors, check_mismatches, .. } = &mut self.store;
        rows.retain(keeps);
        let is_kept = |number| rows.binary_search_by_key(&number, |row| row.number).is_ok();
        observations.retain(|observation| is_kept(observation.row));
        byte_errors.retain(|error| is_kept(error.row));
        check_mismatches.retain(|mismatch| is_kept(mismatch.row));
    }

    /// Moves the rows from this place on into a batch of their own.
    pub fn split_off(&mut self, place: usize) -> Self {
        let first = self.store.take_first(place);
        let store = std::mem::replace(&mut self.store, first);
        Self { setup: Arc::clone(&self.setup), store, is_decodable: self.is_decodable }
    }

    /// The bytes of one of these rows, exactly as recorded.
    #[inline]
    pub fn bytes(&self, row: &Row) -> &[u8] {
        self.store.slice(&row.bytes)
    }
}

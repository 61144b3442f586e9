//! Batches of rows, with all that it takes to decode them.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::value::OwnedValues;
use crate::{Observation, Row, Setup};

/// Rows and the bytes that they point into.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct RowStore {
    pub rows: Vec<Row>,
    pub bytes: Vec<u8>,
    pub recalled: OwnedValues,
    pub observations: Vec<Observation>,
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
        let is_taken =
            |it: &Observation| self.rows.get(count).is_none_or(|row| it.row < row.number);
        let observed = self.observations.partition_point(is_taken);
        // The next batch is likely to be about as large.
        let mut rest = Self {
            observations: self.observations.split_off(observed),
            rows: Vec::with_capacity(self.rows.len() * 5 / 4),
            bytes: Vec::with_capacity(self.bytes.len() * 5 / 4),
            recalled: OwnedValues::default(),
        };
        for row in self.rows.split_off(count) {
            let moved = Row {
                bytes: rest.add_bytes(self.slice(&row.bytes)),
                body: rest.add_bytes(self.slice(&row.body)),
                recalled: rest.recalled.append(&self.recalled, row.recalled.clone()),
                ..row
            };
            rest.rows.push(moved);
        }
        std::mem::replace(self, rest)
    }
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

    /// In line order.
    pub fn rows(&self) -> &[Row] {
        &self.store.rows
    }

    /// What the spec tells its rules about these rows, in their order.
    #[doc(hidden)]
    pub fn observations(&self) -> &[Observation] {
        &self.store.observations
    }

    /// Drops the rows that `keeps` refuses. The others keep their numbers and verdicts.
    pub fn retain(&mut self, keeps: impl FnMut(&Row) -> bool) {
        let RowStore { rows, observations, .. } = &mut self.store;
        rows.retain(keeps);
        observations.retain(|it| rows.binary_search_by_key(&it.row, |row| row.number).is_ok());
    }

    /// Moves the rows from this place on into a batch of their own.
    #[doc(hidden)]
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

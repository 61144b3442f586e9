//! Gathers each line's reads into larger chunks, for an output with a high cost for each batch.
//!
//! A capture of hundreds of lines gives only a few reads of each at a time. Reads are the smallest
//! form that the traffic has, so this is the place to hold them back.

use std::collections::{BTreeMap, VecDeque};

use linetap_capture::LineId;
use linetap_wire::Reads;

use super::capture::Delivery;

/// A line's reads are given out once they take this much memory, and the largest of all lines'
/// once those take [`ALL_LINES_BYTES`] together.
const ONE_LINES_BYTES: usize = 64 << 10;
const ALL_LINES_BYTES: usize = 4 << 20;

/// What a read takes beside its bytes.
const READ_OVERHEAD: usize = 32;

/// Each line's deliveries keep their order, and so do the first ones of all lines.
pub(super) struct Gathered<I> {
    deliveries: I,
    /// Has every line that has had reads and has not ended.
    held: BTreeMap<LineId, Option<Delivery>>,
    held_bytes: usize,
    due: VecDeque<Delivery>,
}

impl<I> Gathered<I> {
    pub fn new(deliveries: I) -> Self {
        Self { deliveries, held: BTreeMap::new(), held_bytes: 0, due: VecDeque::new() }
    }

    fn take(&mut self, delivery: Delivery) {
        match &delivery {
            Delivery::Reads { chunk, .. } if self.held.contains_key(&chunk.line) => {
                return self.hold(chunk.line, delivery);
            }
            Delivery::Reads { chunk, .. } => drop(self.held.insert(chunk.line, None)),
            Delivery::Listened { line, .. } => {
                self.release(*line);
                self.held.remove(line);
            }
            // These follow the last `Listened`, so nothing is held any more.
            Delivery::Silent { .. } | Delivery::End { .. } => {}
        }
        self.due.push_back(delivery);
    }

    fn hold(&mut self, line: LineId, delivery: Delivery) {
        self.held_bytes += memory_of(&delivery);
        let held = self.held.entry(line).or_default();
        match (held.as_mut(), delivery) {
            (Some(Delivery::Reads { chunk, .. }), Delivery::Reads { chunk: more, .. }) => {
                chunk.reads.extend(more.reads.iter());
            }
            (_, delivery) => *held = Some(delivery),
        }
        if held.as_ref().map_or(0, memory_of) >= ONE_LINES_BYTES {
            self.release(line);
        }
        while self.held_bytes > ALL_LINES_BYTES
            && let Some((&largest, _)) =
                self.held.iter().max_by_key(|it| it.1.as_ref().map(memory_of))
        {
            self.release(largest);
        }
    }

    fn release(&mut self, line: LineId) {
        if let Some(delivery) = self.held.get_mut(&line).and_then(Option::take) {
            self.held_bytes -= memory_of(&delivery);
            self.due.push_back(delivery);
        }
    }
}

fn memory_of(delivery: &Delivery) -> usize {
    let of_reads = |reads: &Reads| reads.byte_count() + reads.len() * READ_OVERHEAD;
    if let Delivery::Reads { chunk, .. } = delivery { of_reads(&chunk.reads) } else { 0 }
}

impl<I: Iterator<Item = Delivery>> Iterator for Gathered<I> {
    type Item = Delivery;

    fn next(&mut self) -> Option<Delivery> {
        while self.due.is_empty() {
            let delivery = self.deliveries.next()?;
            self.take(delivery);
        }
        self.due.pop_front()
    }
}

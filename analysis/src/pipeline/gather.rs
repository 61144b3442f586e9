//! Gathers each line's reads into larger chunks, for an output with a high cost for each batch.
//!
//! A capture of hundreds of lines gives only a few reads of each at a time. Reads are the smallest
//! form that the traffic has, so this is the place to hold them back.

use std::collections::{BTreeMap, VecDeque};

use linetap_capture::LineId;
use linetap_wire::Reads;

use super::capture::InputEvent;

/// A line's reads are given out once they take this much memory, and the largest of all lines'
/// once those take [`MAX_ALL_LINES_BYTES`] together.
const MAX_ONE_LINES_BYTES: usize = 64 << 10;
const MAX_ALL_LINES_BYTES: usize = 4 << 20;

/// What a read takes beside its bytes.
const READ_OVERHEAD: usize = 32;

/// Each line's events keep their order, and so do the first ones of all lines.
pub(super) struct Gathered<I> {
    events: I,
    /// Has every line that has had reads and has not ended.
    held: BTreeMap<LineId, Option<InputEvent>>,
    held_bytes: usize,
    due: VecDeque<InputEvent>,
}

impl<I> Gathered<I> {
    pub fn new(events: I) -> Self {
        Self { events, held: BTreeMap::new(), held_bytes: 0, due: VecDeque::new() }
    }

    fn take(&mut self, event: InputEvent) {
        match &event {
            InputEvent::Reads { chunk, .. } if self.held.contains_key(&chunk.line) => {
                return self.hold(chunk.line, event);
            }
            InputEvent::Reads { chunk, .. } => drop(self.held.insert(chunk.line, None)),
            InputEvent::Listened { line, .. } => {
                self.release(*line);
                self.held.remove(line);
            }
            InputEvent::ModemChanges { .. } => {}
            // These follow the last `Listened`, so nothing is held any more.
            InputEvent::Silent { .. } | InputEvent::End { .. } => {}
        }
        self.due.push_back(event);
    }

    fn hold(&mut self, line: LineId, event: InputEvent) {
        self.held_bytes += memory_of(&event);
        let held = self.held.entry(line).or_default();
        match (held.as_mut(), event) {
            (Some(InputEvent::Reads { chunk, .. }), InputEvent::Reads { chunk: more, .. }) => {
                chunk.reads.extend(more.reads.iter());
            }
            (_, event) => *held = Some(event),
        }
        if held.as_ref().map_or(0, memory_of) >= MAX_ONE_LINES_BYTES {
            self.release(line);
        }
        while self.held_bytes > MAX_ALL_LINES_BYTES
            && let Some((&largest, _)) =
                self.held.iter().max_by_key(|it| it.1.as_ref().map(memory_of))
        {
            self.release(largest);
        }
    }

    fn release(&mut self, line: LineId) {
        if let Some(event) = self.held.get_mut(&line).and_then(Option::take) {
            self.held_bytes -= memory_of(&event);
            self.due.push_back(event);
        }
    }
}

fn memory_of(event: &InputEvent) -> usize {
    let of_reads = |reads: &Reads| reads.byte_count() + reads.len() * READ_OVERHEAD;
    if let InputEvent::Reads { chunk, .. } = event { of_reads(&chunk.reads) } else { 0 }
}

impl<I: Iterator<Item = InputEvent>> Iterator for Gathered<I> {
    type Item = InputEvent;

    fn next(&mut self) -> Option<InputEvent> {
        while self.due.is_empty() {
            let event = self.events.next()?;
            self.take(event);
        }
        self.due.pop_front()
    }
}

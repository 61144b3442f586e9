//! The lines found in an input, and their reads that wait to be handed out.

use std::collections::{HashSet, VecDeque};
use std::mem;

use linetap_wire::{Fault, LineInfo, Listening, Read, Reads, Stamp, Timestamp};

use crate::buffer::REFILL_BYTES;
use crate::order::TimeOrder;

/// The most bytes in a chunk. All of its rows are in memory at once, so a larger chunk or read goes
/// out in pieces.
const MAX_CHUNK_BYTES: usize = 4 * REFILL_BYTES;

/// A line's number within its input: dense, from 0, in the order of first chunks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LineId(pub usize);

/// Consecutive reads of one line. A chunk is never empty.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chunk {
    /// The line, which [`Input::line`](crate::Input::line) describes.
    pub line: LineId,
    /// The reads, in time order.
    pub reads: Reads,
}

#[derive(Default)]
pub struct Lines {
    lines: Vec<Line>,
    names: HashSet<String>,
    /// The lines that have waiting reads, oldest first.
    ready: VecDeque<LineId>,
    /// The rest of a chunk that was too large.
    pieces: VecDeque<Chunk>,
    /// The lines that will have no more reads, until the input's reader has been told of them.
    retired: VecDeque<LineId>,
    retired_count: usize,
}

struct Line {
    info: LineInfo,
    waiting: Reads,
    order: TimeOrder,
    listening: Listening,
    /// A hole that goes before the line's next read, if there is one at that time or later.
    hole: Option<Stamp>,
    /// The line's connection has been closed.
    is_closed: bool,
}

impl Lines {
    /// Adds a line. Outputs are keyed by name, so a name in use gets `.2`, `.3` and so on.
    pub fn add(&mut self, mut info: LineInfo) -> LineId {
        let wanted = info.name.clone();
        let mut copy = 1;
        while !self.names.insert(info.name.clone()) {
            copy += 1;
            info.name = format!("{wanted}.{copy}");
        }
        let (waiting, order, listening) = Default::default();
        self.lines.push(Line { info, waiting, order, listening, hole: None, is_closed: false });
        LineId(self.lines.len() - 1)
    }

    /// How many lines may still get reads.
    pub fn open_count(&self) -> usize {
        self.lines.len() - self.retired_count
    }

    pub fn has_name(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn info(&self, id: LineId) -> &LineInfo {
        &self.lines[id.0].info
    }

    pub fn listening(&self, id: LineId) -> &Listening {
        &self.lines[id.0].listening
    }

    pub fn listening_mut(&mut self, id: LineId) -> &mut Listening {
        &mut self.lines[id.0].listening
    }

    /// The time of the last read of any line.
    pub fn last_time(&self) -> Option<Timestamp> {
        self.lines.iter().filter_map(|line| line.listening.until()).max()
    }

    #[inline]
    pub fn push(&mut self, id: LineId, read: Read<'_>) {
        let Line { waiting, listening, hole, .. } = &mut self.lines[id.0];
        if waiting.is_empty() {
            self.ready.push_back(id);
        }
        if let Some(stamp) = hole.take_if(|hole| hole.time() <= read.stamp.time()) {
            waiting.push(Read { wire: read.wire, stamp, fault: Some(Fault::DataLost), bytes: &[] });
            listening.interrupt();
        }
        waiting.push(read);
        note_read(listening, &read);
    }

    /// Notes that the line may lack bytes at `time`. That becomes a read only if the line goes on.
    pub fn mark_hole(&mut self, id: LineId, time: Option<Timestamp>) {
        self.lines[id.0].hole.get_or_insert(time.map_or(Stamp::None, Stamp::End));
    }

    /// Notes that the line's connection was closed, so that its silence is no outage.
    pub fn close(&mut self, id: LineId) {
        self.lines[id.0].is_closed = true;
    }

    pub fn is_closed(&self, id: LineId) -> bool {
        self.lines[id.0].is_closed
    }

    /// Notes that the line will have no more reads, which makes room for another.
    pub fn retire(&mut self, id: LineId) {
        self.retired.push_back(id);
        self.retired_count += 1;
    }

    /// A retired line whose last chunk has been handed out.
    pub fn take_retired(&mut self) -> Option<LineId> {
        let oldest = *self.retired.front()?;
        let is_done = self.lines[oldest.0].waiting.is_empty() && self.pieces.is_empty();
        is_done.then(|| self.retired.pop_front())?
    }

    pub fn waiting_bytes(&self) -> usize {
        self.ready.iter().map(|id| self.lines[id.0].waiting.byte_count()).sum()
    }

    pub fn take_chunk(&mut self) -> Option<Chunk> {
        if self.pieces.is_empty() {
            let Chunk { line, reads } = self.take_waiting()?;
            if reads.byte_count() <= MAX_CHUNK_BYTES {
                return Some(Chunk { line, reads });
            }
            self.pieces.extend(in_pieces(&reads).into_iter().map(|reads| Chunk { line, reads }));
        }
        self.pieces.pop_front()
    }

    fn take_waiting(&mut self) -> Option<Chunk> {
        let id = self.ready.pop_front()?;
        // Of many lines, most may never speak again.
        let is_alone = self.lines.len() == 1;
        let line = &mut self.lines[id.0];
        let next = if is_alone { line.waiting.with_similar_capacity() } else { Reads::default() };
        Some(Chunk { line: id, reads: line.order.arrange(mem::replace(&mut line.waiting, next)) })
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.lines.iter().filter_map(|line| line.order.warning(&line.info.name))
    }
}

/// A read shows that the tap listened at its time, and a hole that it then stopped.
pub fn note_read(listening: &mut Listening, read: &Read<'_>) {
    if let Some(time) = read.stamp.time() {
        listening.hear(time);
    }
    if read.fault == Some(Fault::DataLost) {
        listening.interrupt();
    }
}

fn in_pieces(reads: &Reads) -> Vec<Reads> {
    let mut pieces: Vec<Reads> = Vec::new();
    let mut add = |read: Read<'_>| match pieces.last_mut() {
        Some(last) if last.byte_count() + read.bytes.len() <= REFILL_BYTES => last.push(read),
        _ => pieces.push(Reads::from_iter([read])),
    };
    for mut read in reads.iter() {
        while read.bytes.len() > MAX_CHUNK_BYTES {
            let (bytes, rest) = read.bytes.split_at(REFILL_BYTES);
            add(Read { bytes, fault: None, ..read });
            read.bytes = rest;
        }
        add(read);
    }
    pieces
}

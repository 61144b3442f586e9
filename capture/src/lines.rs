//! The lines found in an input, and their reads that wait to be handed out.

use std::collections::{HashSet, VecDeque};
use std::mem;

use linetap_wire::{LineInfo, Read, Reads};

use crate::buffer::REFILL_BYTES;
use crate::order::TimeOrder;

/// All rows of a chunk are in memory at once, so a larger one, or a larger read, goes out in pieces.
const LARGEST_CHUNK: usize = 4 * REFILL_BYTES;

/// A line's number within its input: dense, from 0, in the order of first chunks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LineId(pub usize);

/// Consecutive reads of one line; never empty.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Chunk {
    /// [`Input::line`](crate::Input::line) tells what is known of it.
    pub line: LineId,
    /// In time order.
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
}

struct Line {
    info: LineInfo,
    waiting: Reads,
    order: TimeOrder,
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
        self.lines.push(Line { info, waiting: Reads::default(), order: TimeOrder::default() });
        LineId(self.lines.len() - 1)
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    pub fn info(&self, id: LineId) -> &LineInfo {
        &self.lines[id.0].info
    }

    #[inline]
    pub fn push(&mut self, id: LineId, read: Read<'_>) {
        let waiting = &mut self.lines[id.0].waiting;
        if waiting.is_empty() {
            self.ready.push_back(id);
        }
        waiting.push(read);
    }

    pub fn waiting_bytes(&self) -> usize {
        self.ready.iter().map(|id| self.lines[id.0].waiting.byte_count()).sum()
    }

    pub fn take_chunk(&mut self) -> Option<Chunk> {
        if self.pieces.is_empty() {
            let Chunk { line, reads } = self.take_waiting()?;
            if reads.byte_count() <= LARGEST_CHUNK {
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
        let next = if is_alone { line.waiting.with_room_for() } else { Reads::default() };
        Some(Chunk { line: id, reads: line.order.arrange(mem::replace(&mut line.waiting, next)) })
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.lines.iter().filter_map(|line| line.order.warning(&line.info.name))
    }
}

fn in_pieces(reads: &Reads) -> Vec<Reads> {
    let mut pieces: Vec<Reads> = Vec::new();
    let mut add = |read: Read<'_>| match pieces.last_mut() {
        Some(last) if last.byte_count() + read.bytes.len() <= REFILL_BYTES => last.push(read),
        _ => pieces.push(Reads::from_iter([read])),
    };
    for mut read in reads.iter() {
        while read.bytes.len() > LARGEST_CHUNK {
            let (bytes, rest) = read.bytes.split_at(REFILL_BYTES);
            add(Read { bytes, fault: None, ..read });
            read.bytes = rest;
        }
        add(read);
    }
    pieces
}

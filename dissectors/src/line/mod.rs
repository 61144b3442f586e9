//! The engine: the sequential pass over one line, from reads to rows with their verdicts.
//!
//! This file takes reads in and gives rows out. Between the two, `merge.rs` has each wire's next row
//! cut and commits the one that came first, and `queue.rs` holds rows until nothing can change them.
//! `stale.rs` unpairs replies that prove to be late, and `idle.rs` lets time pass on a live line.

mod idle;
mod merge;
mod queue;
mod stale;

use linetap_wire::{Nanos, Read, Stamp, Timestamp, Wire};
use serde::{Deserialize, Serialize};

use crate::Setup;
use crate::batch::RowStore;
use crate::buffer::{Clock, WireBuffer};
use crate::conversation::Conversation;
use crate::framing::{Framer, Search};
use crate::judge::{Interpreter, JudgePool};
use queue::RowQueue;

/// The largest step back in time that is taken for a late delivery. No adapter holds bytes longer,
/// so a larger step is the clock being set, and no time is measured across it.
pub const CLOCK_STEP: Nanos = linetap_wire::Listening::CLOCK_STEP;

/// How far apart reads with no times are put, only to keep them in order.
const UNTIMED_SPACING: Nanos = Nanos::from_millis(1);

/// The most bytes that a read is expected to hold. It bounds how long before its stamp a read can
/// have begun, and so how long a row waits for a silent other wire.
const MAX_READ_LENGTH: usize = 512;

/// The most bytes and faults of one wire that wait for what the other wire may still bring.
const MAX_BACKLOG: usize = 256 << 10;

/// All that the engine knows of a line. It is plain data, so a batch can stop and resume.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LineState {
    /// The bytes of each wire that are in no row yet.
    buffers: [WireBuffer; 2],
    /// The progress and budget of each wire's search through damage.
    searches: [Search; 2],
    /// The latest stamp.
    now: Timestamp,
    /// How many reads have come on both wires. It numbers them, for input that is in order.
    reads_taken: u64,
    /// A wire has reached `MAX_BACKLOG`, of which the user is warned.
    has_overflowed: bool,
    conversation: Conversation,
    queue: RowQueue,
}

/// What is fixed for a line, besides its framing and its judges.
#[derive(Debug, Clone, Copy)]
struct Config {
    clock: Clock,
    /// The master's wire; none where one wire carries both sides.
    master: Option<Wire>,
    /// The spec says that a frame ends where the other side starts to speak.
    takes_turns: bool,
    /// The reads are in the order of the line, whatever their stamps say.
    is_in_order: bool,
    /// Rows keep what a decoder needs.
    is_decodable: bool,
}

/// Frames, pairs and judges one line whose protocol and settings are known.
pub struct Engine {
    config: Config,
    framer: Framer,
    judges: JudgePool,
    state: LineState,
}

impl Engine {
    /// An engine for the line of `setup`. With `is_decodable`, its rows keep what a decoder needs.
    pub fn new(setup: &Setup, is_decodable: bool) -> Self {
        let spec = setup.protocol.spec();
        let is_timed = setup.resolution.is_some();
        let char_time = if is_timed { setup.char_time } else { Nanos::ZERO };
        let clock = Clock {
            is_timed,
            char_time,
            longest_read: char_time * MAX_READ_LENGTH,
            resolution: setup.resolution.unwrap_or_default(),
            give_up: setup.duration(&spec.framing.give_up).unwrap_or(Nanos(i64::MAX)),
        };
        let buffer = WireBuffer::new(spec.framing.seven_bits);
        let own_setup = setup.clone();
        Self {
            config: Config {
                clock,
                master: setup.master,
                takes_turns: spec.framing.method.marked().is_some_and(|marked| marked.takes_turns),
                is_in_order: setup.line.is_in_order,
                is_decodable,
            },
            framer: Framer::new(setup),
            judges: JudgePool::new(move || Box::new(Interpreter::new(&own_setup, is_decodable))),
            state: LineState {
                buffers: [buffer.clone(), buffer],
                searches: Default::default(),
                now: Timestamp(i64::MIN),
                reads_taken: 0,
                has_overflowed: false,
                conversation: Conversation::new(spec),
                queue: RowQueue::default(),
            },
        }
    }

    /// An engine for a survey's trial, which spends little on bytes in which it finds no frame.
    pub fn for_trial(setup: &Setup) -> Self {
        let mut engine = Self::new(setup, false);
        engine.state.searches = [Search::for_trial(); 2];
        engine
    }

    /// This engine, going on from a saved state.
    pub fn with_state(self, state: LineState) -> Self {
        Self { state, ..self }
    }

    /// The state to save.
    pub fn state(&self) -> &LineState {
        &self.state
    }

    /// How many bytes of each wire are in no row that has been given out.
    pub fn unsettled_bytes(&self) -> [usize; 2] {
        let mut bytes = self.state.buffers.each_ref().map(WireBuffer::uncut_bytes);
        for row in self.state.queue.rows() {
            bytes[row.wire as usize] += row.bytes.len();
        }
        bytes
    }

    /// Takes reads in, and makes the rows whose bytes and order later reads cannot change.
    pub fn push<'a>(&mut self, reads: impl Iterator<Item = Read<'a>>) {
        let clock = self.config.clock;
        for read in reads {
            let time = match read.stamp.time().filter(|_| clock.is_timed) {
                Some(time) => time,
                None => self.state.now.max(Timestamp(0)) + UNTIMED_SPACING,
            };
            if time < self.state.now - CLOCK_STEP {
                self.flush();
                self.state.conversation.forget_times();
                self.state.now = time;
            }
            self.state.now = self.state.now.max(time);
            // The silence ended with the read's first byte, however long the read is.
            let is_end = matches!(read.stamp, Stamp::End(_));
            let began = if is_end { time - clock.char_time * read.bytes.len() } else { time };
            for buffer in &mut self.state.buffers {
                buffer.force_boundary_if_idle(began, clock.give_up);
            }
            self.state.reads_taken += 1;
            let buffer = &mut self.state.buffers[read.wire as usize];
            buffer.push(&read, time, self.state.reads_taken, &clock);
            if buffer.backlog() > MAX_BACKLOG {
                self.clear_backlog(read.wire);
            }
        }
        self.make_rows(false);
    }

    /// Makes rows of a wire's backlog, without the other wire if need be. Where the stamps stand
    /// still, the wait for that wire would never end by itself.
    fn clear_backlog(&mut self, wire: Wire) {
        self.make_rows(false);
        if self.state.buffers[wire as usize].backlog() > MAX_BACKLOG {
            self.state.has_overflowed = true;
            self.state.buffers[wire.other() as usize].force_boundary();
            self.make_rows(true);
        }
    }

    /// Makes rows of all bytes so far, as if no more could follow.
    pub fn flush(&mut self) {
        for buffer in &mut self.state.buffers {
            buffer.force_boundary();
        }
        self.make_rows(true);
    }

    /// Takes out the rows whose anomalies and pairing are final. At the end of the input, that is
    /// all of them.
    pub fn take_rows(&mut self, is_end: bool) -> Option<RowStore> {
        let LineState { conversation, queue, .. } = &mut self.state;
        if is_end {
            conversation.concurrent.end_input(&mut queue.pending());
        }
        queue.take_before(conversation.first_unsettled().filter(|_| !is_end))
    }

    /// The limits that this line has reached, in words.
    pub fn warnings(&self, setup: &Setup) -> Vec<String> {
        let mut warnings = self.state.conversation.warnings(setup.protocol.spec());
        warnings.extend(self.state.searches.iter().find_map(|search| search.warning()));
        warnings.extend(self.state.has_overflowed.then(|| {
            format!(
                "over {} KiB came on one wire in almost no time, and did not wait for the other \
                 wire; rows there may be out of order",
                MAX_BACKLOG >> 10
            )
        }));
        warnings
    }
}

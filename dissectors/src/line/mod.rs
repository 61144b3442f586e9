//! The sequential pass over one line: from reads to rows with their verdicts.

mod concurrent;
mod conversation;
mod facts;
mod idle;
mod ledger;
mod memories;
mod merge;
mod reader;
mod stale;
mod tape;

use linetap_wire::{Nanos, Read, Stamp, Timestamp, Wire};
use serde::{Deserialize, Serialize};

use crate::Setup;
use crate::batch::RowStore;
use crate::framing::{Framer, Search};
use crate::vm::Machine;
use conversation::Conversation;
use ledger::Ledger;
use tape::Tape;

pub use reader::{Attempt, Reader, Reading};
pub use tape::Stretch;

/// No adapter holds bytes this long, so a larger step back in time is the clock being set.
#[doc(hidden)]
pub const CLOCK_STEP: Nanos = Nanos::from_millis(1_000);

/// Reads with no times are spaced this far apart, only to keep them in order.
const UNTIMED_SPACING: Nanos = Nanos::from_millis(1);

/// At most so many bytes and faults of one wire wait for what the other wire may still bring.
const MOST_BACKLOG: usize = 256 << 10;

/// All that the pass knows of a line. It is plain data, so a batch can stop and resume.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LineState {
    tapes: [Tape; 2],
    /// The latest stamp.
    now: Timestamp,
    reads_taken: u64,
    has_hurried: bool,
    conversation: Conversation,
    ledger: Ledger,
}

/// What times mean on this line.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    pub is_timed: bool,
    pub char_time: Nanos,
    pub resolution: Nanos,
    pub give_up: Nanos,
    /// How long before its stamp a read can have begun.
    pub longest_read: Nanos,
}

pub struct Engine {
    framer: Framer,
    machine: Machine,
    clock: Clock,
    master: Option<Wire>,
    takes_turns: bool,
    is_in_order: bool,
    state: LineState,
}

impl Engine {
    pub fn new(setup: &Setup, logging: bool) -> Self {
        let spec = setup.protocol.spec();
        let is_timed = setup.resolution.is_some();
        let char_time = if is_timed { setup.char_time } else { Nanos::ZERO };
        let tape = Tape::new(spec.framing.seven_bits);
        Self {
            framer: Framer::new(setup),
            machine: setup.machine(setup.protocol.judging(logging)),
            clock: Clock {
                is_timed,
                char_time,
                longest_read: char_time * merge::LONGEST_READ,
                resolution: setup.resolution.unwrap_or_default(),
                give_up: setup.duration(&spec.framing.give_up).unwrap_or(Nanos(i64::MAX)),
            },
            master: setup.master,
            takes_turns: spec.framing.method.marked().is_some_and(|marked| marked.takes_turns),
            is_in_order: setup.line.is_in_order,
            state: LineState {
                tapes: [tape.clone(), tape],
                now: Timestamp(i64::MIN),
                reads_taken: 0,
                has_hurried: false,
                conversation: Conversation::new(spec),
                ledger: Ledger::default(),
            },
        }
    }

    /// An engine that soon tires of bytes in which it finds no frame.
    pub fn for_trial(setup: &Setup) -> Self {
        let mut engine = Self::new(setup, false);
        engine.state.tapes.iter_mut().for_each(|tape| tape.search = Search::for_trial());
        engine
    }

    pub fn with_state(self, state: LineState) -> Self {
        Self { state, ..self }
    }

    pub fn state(&self) -> &LineState {
        &self.state
    }

    pub fn unsettled_bytes(&self) -> [usize; 2] {
        let mut bytes = self.state.tapes.each_ref().map(Tape::uncut_bytes);
        self.state.ledger.held().iter().for_each(|row| bytes[row.wire as usize] += row.bytes.len());
        bytes
    }

    /// Takes reads in, and makes the rows that later reads cannot change.
    pub fn push<'a>(&mut self, reads: impl Iterator<Item = Read<'a>>) {
        let give_up = self.clock.give_up;
        for read in reads {
            let time = match read.stamp.time().filter(|_| self.clock.is_timed) {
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
            let began = if is_end { time - self.clock.char_time * read.bytes.len() } else { time };
            for tape in &mut self.state.tapes {
                tape.seal_if_idle(began, give_up);
            }
            self.state.reads_taken += 1;
            let turn = self.state.reads_taken;
            let tape = &mut self.state.tapes[read.wire as usize];
            tape.record(&read, time, turn, &self.clock);
            if tape.backlog() > MOST_BACKLOG {
                self.clear_backlog(read.wire);
            }
        }
        self.drain(false);
    }

    /// Where the stamps stand still, no wait would ever end by itself.
    #[cold]
    fn clear_backlog(&mut self, wire: Wire) {
        self.drain(false);
        if self.state.tapes[wire as usize].backlog() > MOST_BACKLOG {
            self.state.has_hurried = true;
            self.state.tapes[wire.other() as usize].seal();
            self.drain(true);
        }
    }

    /// Makes rows of all bytes so far, as if no more could follow.
    pub fn flush(&mut self) {
        self.state.tapes.iter_mut().for_each(Tape::seal);
        self.drain(true);
    }

    /// The rows whose verdicts are final. At the end, an open request has no verdict to wait for.
    pub fn take_rows(&mut self, is_end: bool) -> Option<RowStore> {
        let LineState { conversation, ledger, .. } = &mut self.state;
        if is_end {
            conversation.concurrent.end_input(&mut ledger.held_mut());
        }
        ledger.take_before(conversation.first_unsettled().filter(|_| !is_end))
    }

    pub fn warnings(&self, setup: &Setup) -> Vec<String> {
        let mut warnings = self.state.conversation.warnings(setup.protocol.spec());
        warnings.extend(self.state.tapes.iter().find_map(|tape| tape.search.warning()));
        warnings.extend(self.state.has_hurried.then(|| {
            format!(
                "over {} KiB came on one wire in almost no time, and did not wait for the other \
                 wire; rows there may be out of order",
                MOST_BACKLOG >> 10
            )
        }));
        warnings
    }
}

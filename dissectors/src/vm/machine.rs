//! The machine that runs a program on one frame at a time.

use std::ops::Range;
use std::sync::Arc;

use linetap_wire::Sender;

use super::cursor::{Cursor, Extent, Region};
use super::faults::Checkpoint;
use super::histories::Histories;
use super::op::Op;
use super::program::{LineValue, Program, Timing};
use super::registers::Registers;
use super::spans::Spans;
use super::{Arena, Change, Environment, Output, Value, Verdict};
use crate::ir::Literal;
use crate::row::Addressee;

/// The most rounds that all the repeats of one frame may run.
const MAX_ROUNDS: u32 = 20_000;

/// What is fixed for a whole line. Times are milliseconds.
pub struct LineValues<'a> {
    pub baud: u32,
    pub char_time: f64,
    pub resolution: Option<f64>,
    /// One for each of the spec's options.
    pub options: &'a [Literal],
}

/// The bytes that the machine is to read, and the side that it takes to have sent them.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub bytes: &'a [u8],
    pub extent: Extent,
    pub sender: Sender,
    pub opener: u8,
}

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RunEnd {
    /// The frame is whole, though perhaps malformed.
    Done,
    /// The outcome depends on bytes that have not come yet.
    NeedMore,
    /// The bytes ended before the frame did.
    RanOut,
    /// A `require` failed after so many bytes.
    Broken(usize),
    /// Only the other side sends such a frame.
    WrongSender,
}

/// A program with its registers and working state. It is reused from frame to frame.
pub struct Machine {
    program: Arc<Program>,
    /// The registers are kept apart from the state, so that an operation can borrow both.
    registers: Vec<Value>,
    state: State,
}

/// All that a run changes besides the registers. Its results stay here until the next frame is
/// read.
pub struct State {
    pub histories: Histories,
    /// The program's constants and the line's options, then the frame, then the text built from it.
    pub arena: Arena,
    pub(super) body: Range<usize>,
    pub(super) sender: Sender,
    pub(super) cursor: Cursor,
    pub(super) regions: Vec<Region>,
    pub(super) checkpoints: Vec<Checkpoint>,
    /// The variables as they were before each attempt that is under way.
    pub(super) kept_variables: Vec<Value>,
    /// Where a text is put together.
    pub(super) template: Vec<u8>,
    pub(super) rounds_left: u32,
    /// How the last run ended.
    pub(super) stop: RunEnd,
    pub verdict: Verdict,
    pub changes: Vec<Change>,
    /// What the frame tells the timing rules.
    pub timings: Vec<Timing<Value>>,
    /// The answers of the environment, in order, for a decoding program to replay.
    pub log: Vec<Value>,
    pub output: Output,
    /// Stays empty unless the program was compiled for spans.
    pub spans: Spans,
}

impl Machine {
    pub fn new(program: Arc<Program>, line: &LineValues<'_>) -> Self {
        let (mut registers, mut arena) = (program.registers.clone(), program.constants.clone());
        for &(value, register) in &program.line_values {
            registers[register as usize] = match value {
                LineValue::Baud => i64::from(line.baud).into(),
                LineValue::CharTime => line.char_time.into(),
                LineValue::Resolution => line.resolution.into(),
                LineValue::Option(option) => arena.literal(&line.options[option.0]),
            };
        }
        let state = State {
            histories: Histories::new(program.history_count),
            body: arena.0.len()..arena.0.len(),
            arena,
            sender: Sender::Master,
            cursor: Cursor::default(),
            regions: Vec::new(),
            checkpoints: Vec::new(),
            kept_variables: Vec::new(),
            template: Vec::new(),
            rounds_left: 0,
            stop: RunEnd::Done,
            verdict: Verdict::default(),
            changes: Vec::new(),
            timings: Vec::new(),
            log: Vec::new(),
            output: Output::default(),
            spans: Spans::default(),
        };
        Self { program, registers, state }
    }

    /// Runs the layout. After `RunEnd::Done`, [`Self::body`] is the frame's.
    #[inline]
    pub fn read(&mut self, frame: Frame<'_>, environment: &mut impl Environment) -> RunEnd {
        // A copy moves many at a time, where filling would set them one by one.
        let variables = ..self.program.variable_count;
        self.registers[variables].copy_from_slice(&self.program.registers[variables]);
        self.registers.put(self.program.opener, i64::from(frame.opener));
        self.state.load(frame);
        let start = self.program.layout[frame.sender as usize];
        let stop = self.state.run(&self.program, &mut self.registers, start, environment);
        self.state.output.close_to(0);
        stop
    }

    /// Runs the conversation on the frame just read.
    #[inline]
    pub fn conclude(&mut self, environment: &mut impl Environment) -> RunEnd {
        let start = self.program.conversation[self.state.sender as usize];
        if let Op::End = self.program.ops[start as usize] {
            return RunEnd::Done;
        }
        self.state.regions.clear();
        self.registers.put(self.program.content, self.state.body.clone());
        self.state.run(&self.program, &mut self.registers, start, environment)
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn verdict(&self) -> &Verdict {
        &self.state.verdict
    }

    /// Why the frame is malformed, if it is.
    #[inline]
    pub fn problem(&self) -> Option<String> {
        self.state.verdict.problem.map(|problem| self.state.describe(problem, &self.program))
    }

    /// The body of the frame that was read last.
    pub fn body(&self) -> &[u8] {
        &self.state.arena.0[self.state.body.clone()]
    }

    /// The frame's station, or a formula's value.
    pub fn result(&self) -> Value {
        self.registers.at(self.program.result)
    }

    /// Whom the frame is to or from, as far as it says so itself.
    #[inline]
    pub fn addressee(&self) -> Addressee {
        let Program { result, station_group, node, .. } = *self.program;
        let [station, group, node] =
            [result, station_group, node].map(|register| self.registers.at(register).address());
        Addressee { station, group, node }
    }

    /// The variables that later frames may read.
    pub fn shared(&self) -> &[Value] {
        &self.registers[..self.program.shared_count]
    }
}

impl State {
    #[inline]
    fn load(&mut self, frame: Frame<'_>) {
        self.histories.clear();
        self.arena.0.truncate(self.body.start);
        self.arena.0.extend_from_slice(frame.bytes);
        self.body.end = self.arena.0.len();
        self.sender = frame.sender;
        self.cursor = Cursor {
            at: self.body.start,
            limit: self.body.end,
            origin: self.body.start,
            extent: frame.extent,
        };
        self.regions.clear();
        self.checkpoints.clear();
        self.kept_variables.clear();
        self.rounds_left = MAX_ROUNDS;
        self.verdict = Verdict::default();
        self.changes.clear();
        self.timings.clear();
        self.log.clear();
        self.output.clear();
    }
}

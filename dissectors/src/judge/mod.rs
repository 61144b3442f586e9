//! The seam between the engine and whatever runs a spec on a frame.
//!
//! The engine asks a [`JudgePool`] to judge some bytes as one side's frame, and gets a
//! [`Judgement`]. Behind the pool stands an implementation of [`Judge`]. The only one today is the
//! [`Interpreter`]. Code generated from a spec could take its place, and framing and pairing would
//! not change.

mod interpreter;
mod pool;

use std::panic::UnwindSafe;

pub use interpreter::Interpreter;
pub use pool::{JudgePool, Judgement};

use crate::row::Addressee;
// The plain data that crosses the seam. It is the same for every judge.
pub use crate::value::{Arena, OwnedValues, Value};
pub use crate::vm::{
    Change, Environment, Extent, Frame, NeedMore, Query, Request, RunEnd, Timing, Verdict,
};

/// Runs a spec on one frame at a time, and holds the result in buffers that it reuses.
///
/// A run changes nothing outside the judge, so the engine may try any bytes as either side's frame
/// and drop the result. The engine reaches a judge only through a [`Judgement`].
pub trait Judge: Send + UnwindSafe {
    /// Runs the spec's layout on a new frame, and forgets the one before.
    fn run_layout(&mut self, frame: Frame<'_>, environment: &mut dyn Environment) -> RunEnd;

    /// Runs the spec's `conversation` block on the frame, whose layout has run to its end.
    fn run_conversation(&mut self, environment: &mut dyn Environment) -> RunEnd;

    /// What the spec has said of the frame.
    fn verdict(&self) -> &Verdict;

    /// The bytes that the layout took for the frame.
    fn body(&self) -> &[u8];

    /// Whom the frame is to or from, as far as it says so itself.
    fn addressee(&self) -> Addressee;

    /// Why the frame is malformed, in words for people, if it is.
    fn problem(&self) -> Option<String>;

    /// What the engine must keep if it accepts the frame.
    fn effects(&self) -> Effects<'_>;
}

/// What a frame leaves for later frames, for the audit and for its own decoding.
#[derive(Clone, Copy)]
pub struct Effects<'a> {
    /// The bytes that the text values below, and those of the verdict, point into.
    pub arena: &'a Arena,
    /// The variables that later frames may read.
    pub shared: &'a [Value],
    /// Every value that each tracked variable took. It is empty if none took any.
    pub histories: &'a [Vec<Value>],
    /// The changes to the spec's memories.
    pub changes: &'a [Change],
    /// What the frame tells the spec's timing rules.
    pub timings: &'a [Timing<Value>],
    /// The environment's answers, in order. Only a judge for decodable rows logs them.
    pub replay_log: &'a [Value],
}

//! Runs specs: a compiler from the checked form to flat operations over registers, and their machine.
//!
//! One spec gives several programs. The *judging* program is the slice that framing, pairing and
//! anomalies need, and runs in line order. It logs whatever the layout takes from outside the frame.
//! A *decoding* program replays that log, so it is a pure function of one row and runs on any thread.
//!
//! To follow a spec through, read `slice` (which statements a program keeps), `compile` (how they
//! become the operations of `op`), `machine` (the state of a run) and `operations` (the dispatch loop).

mod arithmetic;
pub mod checksum;
mod compile;
mod cursor;
mod device_time;
mod environment;
mod evaluate;
mod faults;
mod histories;
mod machine;
mod number_lists;
mod op;
mod operations;
mod output;
mod parts;
mod program;
mod registers;
mod slice;
mod spans;
mod text;
mod verdict;

pub use cursor::{Extent, NeedMore};
pub use device_time::DeviceTime;
pub use environment::{Environment, Query, Replay, Request};
pub use machine::{Frame, LineValues, Machine, RunEnd};
pub use output::{Emitted, Measured, Output, Point};
pub use program::{Program, Timing};
pub use slice::{Slices, Want};
pub use spans::{cover, map_range};
pub use text::{byte_count, hex_digit, text_of};
pub use verdict::{Change, Problem, Verdict};

pub use crate::value::{Arena, OwnedValues, TextRange, Value};

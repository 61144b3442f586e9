//! Runs specs: a compiler from the checked form to flat operations over registers, and their machine.
//!
//! One spec gives several programs. The *judging* program is the slice that framing, pairing and
//! anomalies need, and runs in line order. It logs whatever the layout takes from outside the frame.
//! A *decoding* program replays that log, so it is a pure function of one row and runs on any thread.

mod arithmetic;
pub mod checksum;
mod compile;
mod cursor;
mod device_time;
mod evaluate;
mod faults;
mod histories;
mod machine;
mod op;
mod operations;
mod output;
mod outside;
mod parts;
mod program;
mod series;
mod slice;
mod text;
mod value;
mod verdict;

pub use cursor::Extent;
pub use device_time::DeviceTime;
pub use machine::{Frame, LineValues, Machine, Stop};
pub use output::{Emitted, Measured, Output, Point};
pub use outside::{Outside, Question, Replay, Request};
pub use program::Program;
pub use slice::{Slices, Want};
pub use text::{bytes, hex_digit, text_of};
pub use value::{Arena, Recalled, Span, Value};
pub use verdict::{Change, Problem, Verdict};

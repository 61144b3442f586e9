//! What a spec says of a frame, and the operations that say it.

use linetap_wire::Sender;

use super::machine::State;
use super::op::Target;
use super::program::Program;
use super::text::{byte_count, text_of};
use super::{Environment, Request, Value};
use crate::ir::Mark;
use crate::{Anomalies, Anomaly, Checksum, MessageId, Poll};

/// What a spec says of one frame. Its values belong to the machine's arena.
#[derive(Debug, Clone, Copy, Default)]
pub struct Verdict {
    pub message: Option<MessageId>,
    pub raised: Anomalies,
    /// The first reason for which the frame is malformed.
    pub problem: Option<Problem>,
    /// The outcome of the `verify` statements.
    pub checksum: Checksum,
    /// The check value as sent and as computed, from the first failed `verify` that shows two
    /// different ones.
    pub failed_check: Option<(u32, u32)>,
    pub poll: Option<Poll>,
    pub request: Request,
    /// The key under which to file the frame as an application request.
    pub request_key: Value,
    marks: u16,
}

impl Verdict {
    pub fn mark(&mut self, mark: Mark) {
        self.marks |= 1 << mark as u8;
    }

    /// Whether the frame has this mark. `Mark::Reply` is set only if the frame did pair.
    pub fn has(&self, mark: Mark) -> bool {
        self.marks & 1 << mark as u8 != 0
    }
}

/// Why a frame is malformed.
#[derive(Debug, Clone, Copy)]
pub enum Problem {
    /// The spec gives the reason in this text.
    Stated(Value),
    /// The operation at this place ran out of bytes.
    TooShort(Target),
    /// The operation at this place found no proper digits.
    NotDigits(Target),
    /// This many bytes were left unread.
    Surplus(u32),
    /// A region is this much larger than what holds it.
    Overlong(u32),
    /// A `require` failed.
    Broken,
    TooManyRounds,
}

/// A change to a memory, made once the frame is accepted.
#[derive(Debug, Clone, Copy)]
pub enum Change {
    Set { memory: u32, key: Value, value: Value },
    Clear(u32),
}

impl State {
    pub(super) fn poll(&mut self, key: Value) {
        self.verdict.poll = self.arena.get(key).map(Poll::of_request);
    }

    pub(super) fn answer(&mut self, key: Value, environment: &impl Environment) {
        let is_slave = self.sender == Sender::Slave;
        let filed = self.arena.get(key).map(|key| environment.filed(is_slave, key));
        self.verdict.request = filed.unwrap_or_default();
        if self.verdict.has(Mark::Concurrent) && self.verdict.request != Request::None && is_slave {
            self.verdict.mark(Mark::Reply);
        }
    }

    /// Puts a problem into words for people.
    pub(super) fn describe(&self, problem: Problem, program: &Program) -> String {
        let field = |place| program.field_name(place).map(|name| name.replace('_', " "));
        let general = || Anomaly::Malformed.meaning().to_owned();
        match problem {
            Problem::Stated(text) => {
                self.arena.get(text).map_or_else(general, |text| text_of(text).into_owned())
            }
            Problem::TooShort(place) => {
                format!("too short for {}", field(place).unwrap_or("its layout".to_owned()))
            }
            Problem::NotDigits(place) => {
                format!("{} is not in proper digits", field(place).unwrap_or("the data".to_owned()))
            }
            Problem::Surplus(count) => {
                format!("{} more than the layout holds", byte_count(count as usize))
            }
            Problem::Overlong(count) => {
                format!("{} fewer than announced", byte_count(count as usize))
            }
            Problem::TooManyRounds => "too many items".to_owned(),
            Problem::Broken => general(),
        }
    }
}

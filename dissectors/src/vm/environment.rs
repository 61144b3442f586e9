//! What a layout can learn from outside its frame.

use std::ops::Range;

use linetap_wire::Timestamp;

use super::{Arena, OwnedValues, Value};
use crate::ir::Other;

/// A request for a value from outside the frame. Those without a comment are the built-in names of
/// the language.
#[derive(Debug, Clone, Copy)]
pub enum Query {
    /// A variable of another frame, by its register.
    Variable(Other, u32),
    /// One value of a history of another frame. The operand says which.
    Nth(Other, u32),
    /// The length of a history of another frame.
    Count(Other, u32),
    /// An entry of a memory. The operand is its key.
    Memory(u32),
    /// Whether the frame's body, which is the operand, equals that of the previous request.
    Repeats,
    Paired,
    Awaiting,
    Answered,
    Refused,
    Echoed,
    Gap,
    /// Which block of a `try` ran to its end. Only a replay is asked.
    Attempt,
}

/// The frame that `request` stands for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Request {
    #[default]
    None,
    Previous,
    /// An application request, by its place among those filed.
    Filed(u32),
}

/// All that a program can learn beyond its frame's bytes: the line's conversation while judging,
/// and the replay log while decoding.
pub trait Environment {
    /// Answers a query with a value of `arena`.
    fn answer(
        &mut self,
        query: Query,
        operand: Value,
        request: Request,
        arena: &mut Arena,
    ) -> Value;

    /// Whether a request is open for a reply to pair with.
    fn is_awaiting(&self) -> bool {
        false
    }

    /// When the frame's first byte began.
    fn frame_start(&self) -> Option<Timestamp> {
        None
    }

    /// The application request that the master, or else the slave, filed under `key`.
    fn filed(&self, _by_master: bool, _key: &[u8]) -> Request {
        Request::None
    }
}

/// The environment of a decoding program. It gives back the answers that the judging program
/// logged, in their order.
pub struct Replay<'a> {
    pub log: &'a OwnedValues,
    pub places: Range<u32>,
}

impl Environment for Replay<'_> {
    #[inline]
    fn answer(&mut self, _: Query, _: Value, _: Request, arena: &mut Arena) -> Value {
        self.places.next().map_or(Value::Nothing, |place| self.log.fetch(place as usize, arena))
    }
}

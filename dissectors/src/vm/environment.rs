//! What a layout can learn from outside its frame.

use std::ops::Range;

use linetap_wire::Timestamp;

use super::{Arena, OwnedValues, Value};
use crate::ir::Other;

#[derive(Debug, Clone, Copy)]
pub enum Query {
    Variable(Other, u32),
    /// The operand says which value of the history.
    Nth(Other, u32),
    Count(Other, u32),
    /// The operand is the key.
    Memory(u32),
    /// The operand is the frame's body.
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

pub trait Environment {
    /// The answer, as a value of `arena`.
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

/// Gives back the answers that the judging program logged, in their order.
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

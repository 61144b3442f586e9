//! The conversation as the environment of a spec: what one frame's run may ask about earlier frames.

use linetap_wire::{Nanos, Sender, Timestamp, Wire};

use super::{Conversation, Progress, Snapshot};
use crate::ir::Other;
use crate::judge::{Arena, Environment, Query, Request, Value};

/// The conversation as one frame sees it. It only reads, so a run changes nothing.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub conversation: &'a Conversation,
    /// The master's last frame.
    pub previous: Option<&'a Snapshot>,
    /// What has become of that frame.
    pub progress: Progress,
    /// When this frame started.
    start: Option<Timestamp>,
    /// The silence since the last intact frame.
    gap: Option<Nanos>,
    /// The frame's wire, in a log by the program that used the line. What it wrote twice is no echo.
    logged_wire: Option<Wire>,
}

impl<'a> View<'a> {
    /// The view of the line's next frame, which started at `start`.
    #[inline]
    pub fn new(
        conversation: &'a Conversation,
        start: Timestamp,
        logged_wire: Option<Wire>,
    ) -> Self {
        Self {
            conversation,
            previous: conversation.exchange.map(|_| &conversation.previous),
            progress: conversation.exchange.map_or(Progress::Closed, |exchange| exchange.progress),
            start: Some(start),
            gap: conversation.last_end.map(|end| start - end),
            logged_wire,
        }
    }

    /// The view of a frame that has been cut already, and is only tried against `request`.
    pub fn in_hindsight(
        conversation: &'a Conversation,
        request: &'a Snapshot,
        progress: Progress,
    ) -> Self {
        let previous = Some(request);
        Self { conversation, previous, progress, start: None, gap: None, logged_wire: None }
    }

    /// This view, had the master's last frame been `previous` and got as far as `progress`.
    pub fn supposing(self, previous: Option<&'a Snapshot>, progress: Progress) -> Self {
        Self { previous, progress, ..self }
    }
}

impl Environment for View<'_> {
    fn answer(
        &mut self,
        query: Query,
        operand: Value,
        request: Request,
        arena: &mut Arena,
    ) -> Value {
        let frame = |other| match (other, request) {
            (Other::Previous, _) | (Other::Request, Request::Previous) => self.previous,
            (Other::Request, Request::Filed(place)) => {
                Some(&self.conversation.filed.get(place).snapshot)
            }
            (Other::Request, Request::None) => None,
        };
        let exchange = self.conversation.exchange.as_ref();
        match query {
            Query::Variable(other, variable) => {
                frame(other).map(|frame| frame.variable(variable, arena)).into()
            }
            Query::Nth(other, history) => {
                frame(other).map(|frame| frame.nth(history, operand, arena)).into()
            }
            Query::Count(other, history) => frame(other).map(|frame| frame.count(history)).into(),
            Query::Memory(memory) => self.conversation.memories.recall(memory, operand, arena),
            Query::Repeats => {
                self.previous.is_some_and(|frame| arena.get(operand) == Some(&frame.body)).into()
            }
            Query::Paired => (request != Request::None).into(),
            Query::Awaiting => {
                // The reply may lie in a hole of the recording, so the same request again is no retry.
                let is_excused = exchange.is_some_and(|exchange| exchange.is_excused);
                (self.is_awaiting() && !is_excused).into()
            }
            Query::Answered => {
                matches!(self.progress, Progress::Answered | Progress::Refused).into()
            }
            Query::Refused => (self.progress == Progress::Refused).into(),
            Query::Echoed => exchange
                .is_some_and(|exchange| {
                    exchange.is_echoed || Some(exchange.wire) == self.logged_wire
                })
                .into(),
            Query::Gap => self.gap.map(Nanos::as_millis_f64).into(),
            Query::Attempt => Value::Nothing,
        }
    }

    fn is_awaiting(&self) -> bool {
        self.progress == Progress::Awaiting
    }

    fn frame_start(&self) -> Option<Timestamp> {
        self.start
    }

    fn filed(&self, by_master: bool, key: &[u8]) -> Request {
        let sender = if by_master { Sender::Master } else { Sender::Slave };
        self.conversation.filed.find(sender, key).map_or(Request::None, Request::Filed)
    }
}

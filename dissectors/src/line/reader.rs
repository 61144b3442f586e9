//! Reads bytes as a frame of either side, in the light of the conversation, and picks the likelier.

use linetap_wire::{Nanos, Sender, Timestamp, Wire};

use super::Stretch;
use super::conversation::{Conversation, Progress};
use super::facts::Facts;
use crate::ir::{Mark, Other};
use crate::vm::{
    Arena, Environment, Extent, Frame, Machine, Query, Request, RunEnd, Value, Verdict,
};

/// The conversation as one frame sees it.
#[derive(Clone, Copy)]
struct View<'a> {
    conversation: &'a Conversation,
    previous: Option<&'a Facts>,
    progress: Progress,
    start: Option<Timestamp>,
    gap: Option<Nanos>,
    /// The frame's wire, in a log by the program that used the line. What it wrote twice is no echo.
    logged_wire: Option<Wire>,
}

impl Environment for View<'_> {
    #[inline(always)]
    fn answer(
        &mut self,
        question: Query,
        operand: Value,
        request: Request,
        arena: &mut Arena,
    ) -> Value {
        let facts = |other| match (other, request) {
            (Other::Previous, _) | (Other::Request, Request::Previous) => self.previous,
            (Other::Request, Request::Filed(place)) => {
                Some(&self.conversation.questions.get(place).facts)
            }
            (Other::Request, Request::None) => None,
        };
        match question {
            Query::Variable(other, variable) => {
                facts(other).map(|facts| facts.variable(variable, arena)).into()
            }
            Query::Nth(other, history) => {
                facts(other).map(|facts| facts.nth(history, operand, arena)).into()
            }
            Query::Count(other, history) => facts(other).map(|facts| facts.count(history)).into(),
            Query::Memory(memory) => self.conversation.memories.recall(memory, operand, arena),
            Query::Repeats => {
                self.previous.is_some_and(|facts| arena.get(operand) == Some(&facts.body)).into()
            }
            Query::Paired => (request != Request::None).into(),
            Query::Awaiting => {
                // The reply may lie in a hole of the recording, so the same request again is no retry.
                let is_excused =
                    self.conversation.exchange.is_some_and(|exchange| exchange.is_excused);
                (self.is_awaiting() && !is_excused).into()
            }
            Query::Answered => {
                matches!(self.progress, Progress::Answered | Progress::Refused).into()
            }
            Query::Refused => (self.progress == Progress::Refused).into(),
            Query::Echoed => {
                let exchange = self.conversation.exchange;
                exchange.is_some_and(|it| it.is_echoed || Some(it.wire) == self.logged_wire).into()
            }
            Query::Gap => self.gap.map(millis).into(),
            Query::Attempt => Value::Nothing,
        }
    }

    #[inline]
    fn is_awaiting(&self) -> bool {
        self.progress == Progress::Awaiting
    }

    fn frame_start(&self) -> Option<Timestamp> {
        self.start
    }

    fn filed(&self, by_master: bool, key: &[u8]) -> Request {
        let sender = if by_master { Sender::Master } else { Sender::Slave };
        self.conversation.questions.find(sender, key).map_or(Request::None, Request::Filed)
    }
}

/// Whether a slave's body would be a sound reply to `request`, were that open.
pub fn fits_request(
    machine: &mut Machine,
    conversation: &Conversation,
    request: &Facts,
    body: &[u8],
    opener: u8,
) -> bool {
    let view = View::in_hindsight(conversation, request, Progress::Awaiting);
    view.read_reply(machine, body, opener)
        && machine.verdict().has(Mark::Reply)
        && machine.verdict().problem.is_none()
}

/// Reads a slave's body that came after `request` as no reply to it.
pub fn read_unpaired(
    machine: &mut Machine,
    conversation: &Conversation,
    request: &Facts,
    body: &[u8],
    opener: u8,
) {
    View::in_hindsight(conversation, request, Progress::Closed).read_reply(machine, body, opener);
}

impl<'a> View<'a> {
    /// For a frame that has been cut already, and is only tried against a request.
    fn in_hindsight(
        conversation: &'a Conversation,
        request: &'a Facts,
        progress: Progress,
    ) -> Self {
        Self {
            conversation,
            previous: Some(request),
            progress,
            start: None,
            gap: None,
            logged_wire: None,
        }
    }

    fn read_reply(mut self, machine: &mut Machine, bytes: &[u8], opener: u8) -> bool {
        let frame = Frame { bytes, extent: Extent::Exact, sender: Sender::Slave, opener };
        machine.read(frame, &mut self) == RunEnd::Done
            && machine.conclude(&mut self) == RunEnd::Done
    }
}

/// If this were inlined, the division would be made before every run, asked for or not.
#[inline(never)]
fn millis(gap: Nanos) -> f64 {
    gap.as_millis_f64()
}

/// The outcome of reading bytes as one side's intact frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Attempt {
    /// A frame of so many bytes on the wire.
    Good(usize),
    Failed,
    NeedMore,
}

/// How well a reading fits the conversation, worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Unlikely,
    MalformedOrphan,
    MalformedRequest,
    Orphan,
    MalformedReply,
    Request,
    /// A reply to the request that the master gave up.
    LateReply,
    Reply,
    /// The open request once more, where the reply would be of another length.
    Repetition,
}

/// An intact frame. The machine holds the verdict on it.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    pub sender: Sender,
    pub length: usize,
}

/// A reading's place in the contest, and what it takes to run it again.
#[derive(Clone, Copy)]
struct Candidate {
    reading: Reading,
    fit: Fit,
}

pub struct Reader<'a> {
    machine: &'a mut Machine,
    view: View<'a>,
    /// The side that this wire carries, if it carries only one.
    pub side: Option<Sender>,
    upcoming: &'a [u8],
    pub opener: u8,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub fn new(
        machine: &'a mut Machine,
        conversation: &'a Conversation,
        side: Option<Sender>,
        logged_wire: Option<Wire>,
        stretch: &Stretch<'a>,
    ) -> Self {
        let view = View {
            conversation,
            previous: conversation.exchange.map(|_| &conversation.previous),
            progress: conversation.exchange.map_or(Progress::Closed, |exchange| exchange.progress),
            start: Some(stretch.start()),
            gap: conversation.last_end.map(|end| stretch.start() - end),
            logged_wire,
        };
        Self { machine, view, side, upcoming: stretch.bytes, opener: 0 }
    }

    #[inline]
    pub fn verdict(&self) -> &Verdict {
        self.machine.verdict()
    }

    #[inline]
    pub fn body_length(&self) -> usize {
        self.machine.body().len()
    }

    /// Whether the frame just read names a station that has been seen before.
    pub fn has_known_station(&self) -> bool {
        let station = self.machine.result().int().and_then(|station| station.try_into().ok());
        station.is_some_and(|station| self.view.conversation.has_seen(station))
    }

    /// Both sides, the one that is due to speak first.
    #[inline]
    pub fn senders(&self) -> [Sender; 2] {
        let first = self.side.unwrap_or(if self.view.is_awaiting() {
            Sender::Slave
        } else {
            Sender::Master
        });
        [first, first.other()]
    }

    /// Runs the layout alone.
    #[inline(always)]
    pub fn read(&mut self, bytes: &[u8], extent: Extent, sender: Sender) -> RunEnd {
        self.machine.read(Frame { bytes, extent, sender, opener: self.opener }, &mut self.view)
    }

    /// Runs the layout on the start of `bytes`, of which a body can take at most `longest`.
    #[inline(always)]
    pub fn measure(
        &mut self,
        bytes: &[u8],
        is_final: bool,
        longest: usize,
        sender: Sender,
    ) -> RunEnd {
        let extent =
            if is_final || bytes.len() >= longest { Extent::Final } else { Extent::Growing };
        self.read(&bytes[..bytes.len().min(longest)], extent, sender)
    }

    /// Reads a body of known extent as the first side that can have sent it.
    pub fn read_damaged(&mut self, body: &[u8]) -> Option<Sender> {
        self.senders()
            .into_iter()
            .find(|&sender| self.read(body, Extent::Exact, sender) == RunEnd::Done)
    }

    /// Reads an intact body of known extent. `length` is its frame's.
    pub fn read_exact(&mut self, body: &[u8], length: usize, sender: Sender) -> Attempt {
        if self.read(body, Extent::Exact, sender) == RunEnd::Done {
            Attempt::Good(length)
        } else {
            Attempt::Failed
        }
    }

    /// Runs the conversation on the frame just read. False if it rules that sender out.
    #[inline]
    pub fn conclude(&mut self) -> bool {
        self.machine.conclude(&mut self.view) == RunEnd::Done
    }

    /// The best of the readings that `attempt` finds. The outer none means that more bytes are needed.
    #[inline(always)]
    pub fn choose(
        &mut self,
        attempt: impl Fn(&mut Self, Sender) -> Attempt,
    ) -> Option<Option<Reading>> {
        let [first, second] = self.senders();
        let favourite = self.candidate(&attempt, first)?;
        if let Some(favourite) = favourite.filter(|favourite| self.is_beyond_doubt(favourite)) {
            return Some(Some(favourite.reading));
        }
        self.contest(&attempt, favourite, second)
    }

    /// Tries the other side too. Kept apart, so that the usual way is short.
    #[inline(never)]
    fn contest(
        &mut self,
        attempt: &impl Fn(&mut Self, Sender) -> Attempt,
        favourite: Option<Candidate>,
        second: Sender,
    ) -> Option<Option<Reading>> {
        let winner = match (favourite, self.candidate(attempt, second)?) {
            (None, other) => return Some(other.map(|other| other.reading)),
            (Some(favourite), Some(other)) if self.beats(&other, &favourite) => {
                return Some(Some(other.reading));
            }
            (Some(favourite), _) => favourite,
        };
        Some(self.candidate(attempt, winner.reading.sender)?.map(|again| again.reading))
    }

    #[inline]
    fn is_beyond_doubt(&self, candidate: &Candidate) -> bool {
        self.side.is_some()
            || match candidate.fit {
                Fit::Reply => !self
                    .view
                    .previous
                    .is_some_and(|request| self.upcoming.starts_with(&request.body)),
                Fit::Request => self.view.conversation.abandoned().is_none(),
                _ => false,
            }
    }

    fn beats(&self, other: &Candidate, favourite: &Candidate) -> bool {
        // Where a reply is a copy of its request, the spec's `unlikely` tells them apart.
        let is_copy =
            other.fit == Fit::Repetition && other.reading.length == favourite.reading.length;
        if is_copy { favourite.fit < Fit::Reply } else { other.fit > favourite.fit }
    }

    /// Reads the frame as one side's. The outer none means that more bytes are needed.
    #[inline(always)]
    fn candidate(
        &mut self,
        attempt: &impl Fn(&mut Self, Sender) -> Attempt,
        sender: Sender,
    ) -> Option<Option<Candidate>> {
        let length = match attempt(self, sender) {
            Attempt::NeedMore => return None,
            Attempt::Good(length) if self.conclude() => length,
            _ => return Some(None),
        };
        let mut fit = self.fit(sender);
        if sender == Sender::Slave
            && fit != Fit::Reply
            && self.view.conversation.abandoned().is_some()
        {
            fit = self.fit_as_late_reply(attempt, fit);
        }
        Some(Some(Candidate { reading: Reading { sender, length }, fit }))
    }

    #[inline]
    fn fit(&self, sender: Sender) -> Fit {
        let verdict = self.verdict();
        let repeats = || {
            self.view.is_awaiting()
                && self.view.previous.is_some_and(|open| open.body == self.machine.body())
        };
        match (sender, verdict.has(Mark::Reply), verdict.problem.is_none()) {
            _ if verdict.has(Mark::Unlikely) && self.side.is_none() => Fit::Unlikely,
            (Sender::Master, ..) if repeats() => Fit::Repetition,
            (Sender::Master, _, true) => Fit::Request,
            (Sender::Master, _, false) => Fit::MalformedRequest,
            (Sender::Slave, true, true) => Fit::Reply,
            (Sender::Slave, true, false) => Fit::MalformedReply,
            (Sender::Slave, false, true) => Fit::Orphan,
            (Sender::Slave, false, false) => Fit::MalformedOrphan,
        }
    }

    /// A frame that fits the abandoned request, and not the open one, pairs with neither.
    #[cold]
    fn fit_as_late_reply(
        &mut self,
        attempt: &impl Fn(&mut Self, Sender) -> Attempt,
        fit: Fit,
    ) -> Fit {
        let now = self.view;
        let abandoned = now.conversation.abandoned();
        if self.side.is_none()
            && abandoned.is_some_and(|request| request.body == self.machine.body())
        {
            return fit;
        }
        let run = |reader: &mut Self, view| {
            reader.view = view;
            let is_read =
                matches!(attempt(reader, Sender::Slave), Attempt::Good(_)) && reader.conclude();
            reader.view = now;
            is_read
        };
        let is_late = run(self, View { previous: abandoned, progress: Progress::Awaiting, ..now })
            && self.fit(Sender::Slave) == Fit::Reply
            && run(self, View { progress: Progress::Closed, ..now });
        if is_late {
            return Fit::LateReply;
        }
        run(self, now);
        fit
    }
}

//! Decides which side sent a frame, by how well each side's parse fits the conversation.

use linetap_wire::Sender;

use super::{Attempt, Parse, Parser};
use crate::conversation::Progress;
use crate::ir::Mark;
use crate::judge::{Environment, Judgement, NeedMore};

/// How well a parse fits the conversation, worst first. An orphan is a slave's frame that pairs
/// with no request.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// The spec has marked the frame `unlikely` for this side.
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

/// One side's parse, with its fit.
struct Candidate<'j> {
    parse: Parse<'j>,
    fit: Fit,
}

impl Candidate<'_> {
    /// Whether this fits better than `favourite`, the parse of the side that is due to speak.
    fn beats(&self, favourite: &Candidate<'_>) -> bool {
        // Where a reply is a copy of its request, the spec's `unlikely` tells them apart.
        let is_copy = self.fit == Fit::Repetition && self.parse.length == favourite.parse.length;
        if is_copy { favourite.fit < Fit::Reply } else { self.fit > favourite.fit }
    }
}

impl<'j> Parser<'j, '_> {
    /// The best parse of the row, given a way to `attempt` it as one side's frame.
    ///
    /// The side that is due to speak is tried first, and the other only if that leaves doubt.
    #[inline]
    pub fn choose(&self, attempt: impl Fn(&Self, Sender) -> Attempt<'j>) -> Attempt<'j> {
        let [due, other] = self.senders();
        let best = match self.candidate(&attempt, due)? {
            Some(favourite) if self.is_beyond_doubt(favourite.fit) => Some(favourite),
            Some(favourite) => match self.candidate(&attempt, other)? {
                Some(rival) if rival.beats(&favourite) => Some(rival),
                _ => Some(favourite),
            },
            None => self.candidate(&attempt, other)?,
        };
        Ok(best.map(|best| best.parse))
    }

    /// Whether the favourite fits so well that the other side need not be tried.
    fn is_beyond_doubt(&self, fit: Fit) -> bool {
        let may_repeat_request =
            || self.view.previous.is_some_and(|request| self.upcoming.starts_with(&request.body));
        self.side.is_some()
            || match fit {
                Fit::Reply => !may_repeat_request(),
                Fit::Request => self.view.conversation.abandoned().is_none(),
                _ => false,
            }
    }

    /// Parses the row as one side's frame, and finds its fit.
    #[inline]
    fn candidate(
        &self,
        attempt: &impl Fn(&Self, Sender) -> Attempt<'j>,
        sender: Sender,
    ) -> Result<Option<Candidate<'j>>, NeedMore> {
        let Some(mut parse) = attempt(self, sender)?.and_then(|parse| self.conclude(parse)) else {
            return Ok(None);
        };
        let mut fit = self.fit(&parse.judgement);
        if sender == Sender::Slave
            && fit != Fit::Reply
            && let Some(judgement) = self.as_late_reply(attempt, parse.judgement.body())
        {
            parse.judgement = judgement;
            fit = Fit::LateReply;
        }
        Ok(Some(Candidate { parse, fit }))
    }

    #[inline]
    fn fit(&self, judgement: &Judgement<'_>) -> Fit {
        let verdict = judgement.verdict();
        let repeats = || {
            self.view.is_awaiting()
                && self.view.previous.is_some_and(|open| open.body == judgement.body())
        };
        match (judgement.sender(), verdict.has(Mark::Reply), verdict.problem.is_none()) {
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

    /// The judgement on a slave's frame that does not fit the open request, if it fits the request
    /// that the master gave up. Such a frame pairs with neither.
    fn as_late_reply(
        &self,
        attempt: &impl Fn(&Self, Sender) -> Attempt<'j>,
        body: &[u8],
    ) -> Option<Judgement<'j>> {
        let abandoned = self.view.conversation.abandoned()?;
        if self.side.is_none() && abandoned.body == body {
            return None;
        }
        let judge_supposing = |previous, progress| {
            let parser = Self { view: self.view.supposing(previous, progress), ..*self };
            // The frame is whole already. A parse that wants more bytes is one of another frame.
            let Ok(Some(parse)) = attempt(&parser, Sender::Slave) else { return None };
            parser.conclude(parse).map(|parse| parse.judgement)
        };
        if self.fit(&judge_supposing(Some(abandoned), Progress::Awaiting)?) != Fit::Reply {
            return None;
        }
        judge_supposing(self.view.previous, Progress::Closed)
    }
}

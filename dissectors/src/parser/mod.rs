//! Parses bytes as a frame of either side, in the light of the conversation.
//!
//! Framing says where a frame may lie and tests its check. The parser has those bytes judged, and
//! `choice.rs` decides which side sent them.

mod choice;

use linetap_wire::Sender;

use crate::conversation::View;
use crate::judge::{Environment, Extent, Frame, JudgePool, Judgement, NeedMore, RunEnd};

/// An intact frame of one side.
pub struct Parse<'j> {
    /// Its length on the wire, with delimiters and check.
    pub length: usize,
    pub judgement: Judgement<'j>,
}

/// The outcome of trying bytes as an intact frame: a parse, or none if they are no such frame.
pub type Attempt<'j> = Result<Option<Parse<'j>>, NeedMore>;

/// What it takes to parse the next row of one wire. Parsing changes nothing on the line.
#[derive(Clone, Copy)]
pub struct Parser<'j, 'a> {
    judges: &'j JudgePool,
    view: View<'a>,
    /// The side that this wire carries, if it carries only one.
    pub side: Option<Sender>,
    /// The wire's bytes from the start of the row.
    upcoming: &'a [u8],
    /// The last byte of the frame's start delimiter, which a layout may read.
    opener: u8,
}

impl<'j, 'a> Parser<'j, 'a> {
    pub fn new(
        judges: &'j JudgePool,
        view: View<'a>,
        side: Option<Sender>,
        upcoming: &'a [u8],
    ) -> Self {
        Self { judges, view, side, upcoming, opener: 0 }
    }

    /// This parser, for a frame whose start delimiter ends in `opener`.
    pub fn with_opener(self, opener: u8) -> Self {
        Self { opener, ..self }
    }

    /// Both sides, the one that is due to speak first.
    #[inline]
    pub fn senders(&self) -> [Sender; 2] {
        let due = if self.view.is_awaiting() { Sender::Slave } else { Sender::Master };
        let first = self.side.unwrap_or(due);
        [first, first.other()]
    }

    /// Whether a frame names a station that has been seen in an intact frame before.
    pub fn knows_station_of(&self, judgement: &Judgement<'_>) -> bool {
        let station = judgement.addressee().station;
        station.is_some_and(|station| self.view.conversation.has_seen(station))
    }

    /// Runs the layout on the start of `bytes`, to find how long the body there is. A body has at
    /// most `max_length` bytes.
    #[inline]
    pub fn measure(
        &self,
        bytes: &[u8],
        is_final: bool,
        max_length: usize,
        sender: Sender,
    ) -> (RunEnd, Judgement<'j>) {
        let extent =
            if is_final || bytes.len() >= max_length { Extent::Final } else { Extent::Growing };
        self.run_layout(&bytes[..bytes.len().min(max_length)], extent, sender)
    }

    /// Runs the layout on a body whose length is known. None if `sender` cannot have sent it.
    pub fn judge_exact(&self, body: &[u8], sender: Sender) -> Option<Judgement<'j>> {
        let (end, judgement) = self.run_layout(body, Extent::Exact, sender);
        (end == RunEnd::Done).then_some(judgement)
    }

    /// Parses the body of an intact frame that is `length` bytes long on the wire.
    pub fn parse_exact(&self, body: &[u8], length: usize, sender: Sender) -> Option<Parse<'j>> {
        self.judge_exact(body, sender).map(|judgement| Parse { length, judgement })
    }

    /// Judges a damaged body as the frame of the first side that can have sent it.
    pub fn judge_damaged(&self, body: &[u8]) -> Option<Judgement<'j>> {
        self.senders().into_iter().find_map(|sender| self.judge_exact(body, sender))
    }

    /// Runs the spec's `conversation` block on a parse. None if that rules its sender out.
    #[inline]
    pub fn conclude(&self, mut parse: Parse<'j>) -> Option<Parse<'j>> {
        let mut view = self.view;
        parse.judgement.conclude(&mut view).then_some(parse)
    }

    #[inline]
    fn run_layout(&self, bytes: &[u8], extent: Extent, sender: Sender) -> (RunEnd, Judgement<'j>) {
        let mut view = self.view;
        self.judges.judge(Frame { bytes, extent, sender, opener: self.opener }, &mut view)
    }
}

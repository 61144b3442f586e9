//! Who is waiting for what: pairs replies with requests, and finds those that went wrong.

use linetap_wire::{Sender, Timestamp, Wire};
use serde::{Deserialize, Serialize};

use super::concurrent::OpenRequests;
use super::facts::{Facts, Questions};
use super::ledger::Held;
use super::memories::{MOST_ENTRIES, Memories};
use super::stale::Lag;
use crate::ir::{Mark, Spec};
use crate::row::Addressee;
use crate::vm::{Machine, Request};
use crate::{Anomaly, MessageId, RETRY_REACH, Row, RowNumber, StationId};

/// A request is given up as unanswered after this many rows, which all wait for its verdict.
const MOST_WAITING_ROWS: u64 = 1024;

/// A late reply is looked for while this many further requests go out.
const LATE_REPLY_REACH: u8 = 2;

/// It fills a word, since reading a word just after a byte of it was set stalls the processor.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u32)]
pub enum Progress {
    Awaiting,
    Answered,
    Refused,
    /// No reply is due, or none is looked for any more.
    Closed,
}

/// The master's last intact frame, and what became of it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Exchange {
    row: RowNumber,
    end: Option<Timestamp>,
    addressee: Addressee,
    pub progress: Progress,
    pub is_echoed: bool,
    pub wire: Wire,
    /// The reply is optional, or the recording has a hole where it may have been.
    pub is_excused: bool,
    /// It is one of several open requests, and is judged among those.
    is_concurrent: bool,
}

/// What tells a retry from other frames, to find the transmission before it.
type Likeness = (Option<Sender>, Option<StationId>, Option<MessageId>);

/// A frame that a later one may retry.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Sent {
    row: RowNumber,
    likeness: Likeness,
    is_answered: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Conversation {
    pub exchange: Option<Exchange>,
    pub previous: Facts,
    pub concurrent: OpenRequests,
    /// The last request that got no reply, while `abandoned_reach` is not zero.
    abandoned: Facts,
    abandoned_reach: u8,
    pub abandoned_end: Option<Timestamp>,
    /// While there is one, the request that it owes stands in for the abandoned one.
    pub lag: Option<Lag>,
    /// No request has been heard since a hole in the recording, so a reply's own may lie in it.
    follows_hole: bool,
    pub memories: Memories,
    pub questions: Questions,
    /// The end of the last intact frame.
    pub last_end: Option<Timestamp>,
    /// A bit for each station seen in an intact frame, by its low 16 bits.
    stations: Vec<u64>,
    /// Trimmed now and then, so the oldest may be out of reach.
    recent: Vec<Sent>,
    given_up: u64,
    remembers_damaged: bool,
}

impl Conversation {
    pub fn new(spec: &Spec) -> Self {
        Self {
            exchange: None,
            previous: Facts::default(),
            concurrent: OpenRequests::default(),
            abandoned: Facts::default(),
            abandoned_reach: 0,
            abandoned_end: None,
            lag: None,
            follows_hole: false,
            memories: Memories::new(spec.memories.len()),
            questions: Questions::default(),
            last_end: None,
            stations: vec![0; 1 << 10],
            recent: Vec::new(),
            given_up: 0,
            remembers_damaged: spec
                .framing
                .method
                .marked()
                .is_some_and(|marked| marked.remembers_damaged),
        }
    }

    #[inline]
    pub fn is_awaiting(&self) -> bool {
        self.open_row().is_some()
    }

    #[inline]
    pub fn open_row(&self) -> Option<RowNumber> {
        self.exchange
            .filter(|exchange| exchange.progress == Progress::Awaiting)
            .map(|exchange| exchange.row)
    }

    #[inline]
    pub fn abandoned(&self) -> Option<&Facts> {
        (self.abandoned_reach > 0).then_some(&self.abandoned)
    }

    /// The first row whose verdict can still change.
    pub fn first_unsettled(&self) -> Option<RowNumber> {
        let lagging = self.lag.as_ref().map(|lag| lag.first_request);
        [lagging, self.concurrent.oldest(), self.open_row()].into_iter().flatten().min()
    }

    /// Whether the lag, if there is one, owes a reply to the master's last request.
    fn owes_previous(&self) -> bool {
        self.lag.as_ref().zip(self.exchange).is_some_and(|(lag, exchange)| lag.owed == exchange.row)
    }

    /// The request that still awaits its reply, if the station is one behind.
    pub fn owed_request(&self) -> Option<&Facts> {
        if self.owes_previous() { Some(&self.previous) } else { self.abandoned() }
    }

    /// The station was not behind, or it can no longer be shown. The replies stay as they are paired.
    pub fn end_lag(&mut self) {
        let last_request = self.exchange.map(|exchange| exchange.row);
        if self.lag.take().is_some_and(|lag| Some(lag.first_request) != last_request) {
            self.abandoned_reach = 0;
        }
    }

    /// A request's reply has turned out to be another's. If it is the last request, it is open again.
    pub fn take_back_reply(&mut self, request: RowNumber, held: &mut Held<'_>) {
        if let Some(sent) = self.recent.iter_mut().rfind(|sent| sent.row == request) {
            sent.is_answered = false;
        }
        if let Some(exchange) = self.exchange.as_mut().filter(|exchange| exchange.row == request) {
            exchange.progress = Progress::Awaiting;
        } else if let Some(row) = held.row(request).filter(|row| row.expects_reply) {
            row.anomalies.insert(Anomaly::NoReply);
        }
    }

    pub fn has_seen(&self, station: u32) -> bool {
        self.stations[usize::from(station as u16 / 64)] >> (station % 64) & 1 != 0
    }

    /// No time is measured across a step of the clock.
    pub fn forget_times(&mut self) {
        self.end_lag();
        (self.last_end, self.abandoned_end) = (None, None);
        self.concurrent.forget_times();
        self.exchange.iter_mut().for_each(|exchange| exchange.end = None);
    }

    /// Completes a row from the machine's verdict on it, and moves the conversation on.
    #[inline(always)]
    pub fn judge(&mut self, row: &mut Row, machine: &Machine, held: &mut Held<'_>) {
        // The tap's own holes follow a row. One that the spec infers lies before it.
        let ends_in_hole = row.anomalies.contains(Anomaly::DataLost);
        if row.is_intact() {
            self.judge_intact(row, machine, held);
        } else if self.remembers_damaged && row.sender.is_some() {
            self.remember(machine);
            self.link_retry(row, None);
        }
        if ends_in_hole {
            self.note_hole(row);
        }
        if self.concurrent.oldest().is_some() {
            self.concurrent.follow(row, held);
        }
        if self.open_row().is_some_and(|open| row.number.get() - open.get() >= MOST_WAITING_ROWS) {
            self.given_up += 1;
            self.abandon(held);
        }
    }

    /// The open request's reply may lie in the hole, so the request is not blamed. A hole that is a
    /// row of its own may be of any length, and nothing pairs across it but by a transaction's key.
    #[cold]
    fn note_hole(&mut self, row: &Row) {
        self.end_lag();
        self.concurrent.excuse();
        let is_own_row = row.bytes.is_empty();
        if let Some(exchange) = &mut self.exchange {
            exchange.is_excused |= exchange.progress == Progress::Awaiting;
            if is_own_row && !exchange.is_concurrent {
                (exchange.progress, exchange.is_excused) = (Progress::Closed, true);
            }
        }
        if is_own_row {
            (self.abandoned_reach, self.follows_hole) = (0, true);
        }
    }

    #[inline]
    fn remember(&mut self, machine: &Machine) {
        let state = machine.state();
        state.changes.iter().for_each(|&change| self.memories.apply(change, &state.arena));
    }

    #[inline(always)]
    fn judge_intact(&mut self, row: &mut Row, machine: &Machine, held: &mut Held<'_>) {
        let (verdict, state) = (machine.verdict(), machine.state());
        self.remember(machine);
        self.last_end = row.end();
        if verdict.has(Mark::Echo) {
            row.echo = true;
            self.exchange.iter_mut().for_each(|exchange| exchange.is_echoed = true);
            return;
        }
        if !state.timings.is_empty() {
            held.observe(row.number, machine);
        }
        if verdict.raised.contains(Anomaly::DataLost) {
            self.note_hole(row);
        }
        row.anomalies = row.anomalies.union(verdict.raised);
        if verdict.problem.is_some() {
            row.anomalies.insert(Anomaly::Malformed);
        }
        row.writes = verdict.has(Mark::Writes);
        if let Request::Filed(place) = verdict.request {
            row.answers = Some(self.questions.get(place).row);
        }
        if let (Some(sender), Some(key)) = (row.sender, state.arena.get(verdict.request_key)) {
            if verdict.has(Mark::Concurrent) && sender == Sender::Master {
                let replaced = self.questions.find(sender, key);
                self.concurrent.add(row, replaced.map(|it| self.questions.get(it).row), held);
            }
            row.asks = true;
            row.expects_answer = !verdict.has(Mark::AnswerOptional);
            self.questions.file(sender, key, row.number, machine);
        }
        let is_request = row.sender == Some(Sender::Master);
        let given_up = self.open_row().filter(|_| is_request);
        if is_request {
            self.open(row, machine, held);
        } else if verdict.has(Mark::Reply) && verdict.has(Mark::Concurrent) {
            match self.concurrent.close(row.answers) {
                Some(request) => self.pair(row, request.row, request.end, request.addressee),
                None if self.follows_hole => {}
                None => row.anomalies.insert(Anomaly::OrphanReply),
            }
        } else if let (true, Some(request)) = (verdict.has(Mark::Reply), self.exchange) {
            self.pair(row, request.row, request.end, request.addressee);
        } else if !verdict.has(Mark::Unsolicited) && !self.follows_hole {
            row.anomalies.insert(Anomaly::OrphanReply);
        }
        if let Some(station) = row.station {
            self.stations[usize::from(station as u16 / 64)] |= 1 << (station % 64);
        }
        self.link_retry(row, given_up);
    }

    #[inline]
    fn open(&mut self, row: &mut Row, machine: &Machine, held: &mut Held<'_>) {
        self.abandoned_reach = self.abandoned_reach.saturating_sub(1);
        self.follows_hole = false;
        if self.is_awaiting() {
            self.abandon(held);
        } else if self.owes_previous() {
            self.look_for_late_reply();
        } else if self.abandoned_reach == 0 && self.lag.is_some() {
            self.end_lag();
        }
        self.previous.capture(machine);
        row.poll = machine.verdict().poll;
        let is_open = !machine.verdict().has(Mark::NoReplyDue);
        let is_optional = machine.verdict().has(Mark::ReplyOptional);
        let is_concurrent = machine.verdict().has(Mark::Concurrent);
        row.expects_reply = is_open && !is_optional;
        row.asks_nothing = is_concurrent && !machine.verdict().request_key.is_known();
        self.exchange = Some(Exchange {
            row: row.number,
            end: row.end(),
            addressee: row.addressee(),
            progress: if is_open { Progress::Awaiting } else { Progress::Closed },
            is_echoed: false,
            wire: row.wire,
            is_excused: is_optional,
            is_concurrent,
        });
    }

    /// Gives the open request up if it ended before `limit`.
    pub fn abandon_if_before(&mut self, limit: Timestamp, held: &mut Held<'_>) {
        self.concurrent.give_up_before(limit, held);
        if self.lag.as_ref().is_some_and(|lag| lag.since.is_none_or(|since| since < limit)) {
            self.end_lag();
        }
        let end = self.exchange.and_then(|exchange| exchange.end);
        if self.is_awaiting() && end.is_none_or(|end| end < limit) {
            self.abandon(held);
        }
    }

    fn abandon(&mut self, held: &mut Held<'_>) {
        let Some(exchange) = &mut self.exchange else { return };
        exchange.progress = Progress::Closed;
        if !exchange.is_excused && !exchange.is_concurrent {
            held.flag(exchange.row, Anomaly::NoReply);
        }
        self.lag = None;
        self.look_for_late_reply();
    }

    /// Lets the next few frames be tried as a late reply to the master's last request.
    fn look_for_late_reply(&mut self) {
        self.abandoned.clone_from(&self.previous);
        self.abandoned_end = self.exchange.and_then(|exchange| exchange.end);
        self.abandoned_reach = LATE_REPLY_REACH;
    }

    #[inline]
    fn pair(
        &mut self,
        reply: &mut Row,
        request: RowNumber,
        end: Option<Timestamp>,
        addressee: Addressee,
    ) {
        let Some(exchange) = &mut self.exchange else { return };
        exchange.progress = if reply.anomalies.contains(Anomaly::Rejected) {
            Progress::Refused
        } else {
            Progress::Answered
        };
        if let Some(sent) = self.recent.iter_mut().rfind(|sent| sent.row == request) {
            sent.is_answered = exchange.progress == Progress::Answered;
        }
        reply.reply_to = Some(request);
        reply.complete_address(addressee);
        reply.response = reply.start.zip(end).map(|(start, end)| start - end);
    }

    /// A retry repeats the last frame like it. If none lacks a reply, it asks in other words for
    /// what the request that it has `given_up` did, as a NAK does after a damaged reply.
    #[inline(always)]
    fn link_retry(&mut self, row: &mut Row, given_up: Option<RowNumber>) {
        let likeness = (row.sender, row.station_id(), row.message);
        if self.recent.len() == 4 * RETRY_REACH as usize {
            self.recent.drain(..3 * RETRY_REACH as usize);
        }
        if row.anomalies.contains(Anomaly::Retry) {
            let is_near = |sent: &&Sent| row.number.get() - sent.row.get() <= RETRY_REACH;
            let latest_first = || self.recent.iter().rev().take_while(is_near);
            let alike = latest_first().find(|sent| sent.likeness == likeness);
            let is_stand_in =
                |sent: &&Sent| Some(sent.row) == given_up && sent.likeness.1 == likeness.1;
            let earlier = alike
                .filter(|sent| !sent.is_answered)
                .or_else(|| latest_first().find(is_stand_in))
                .or(alike);
            row.retry_of = earlier.map(|sent| sent.row);
        }
        self.recent.push(Sent { row: row.number, likeness, is_answered: false });
    }

    pub fn warnings(&self, spec: &Spec) -> Vec<String> {
        let given_up = (self.given_up > 0).then(|| {
            format!("{} requests were marked no-reply because {MOST_WAITING_ROWS} rows passed without a reply", self.given_up)
        });
        let overflows = self.memories.overflowed().map(|memory| {
            let name = &spec.memories[memory].name;
            format!("the protocol's memory `{name}` reached its limit ({MOST_ENTRIES} entries or 8 MiB) and started afresh")
        });
        let crowded_out = Some(self.concurrent.crowded_out).filter(|&count| count > 0).map(|count| {
            format!("{count} requests were marked no-reply because {RETRY_REACH} rows passed without a reply")
        });
        given_up.into_iter().chain(crowded_out).chain(overflows).collect()
    }
}

//! The state of a line's conversation: who is waiting for what.
//!
//! [`Conversation::advance`] takes each committed row. It pairs replies with requests, and flags the
//! requests that get none. While a row is being cut, the spec reads this state through a [`View`].

mod concurrent;
mod lag;
mod memories;
mod pending;
mod retries;
mod snapshot;
mod view;

use linetap_wire::{Sender, Timestamp, Wire};
use serde::{Deserialize, Serialize};

pub use lag::{Lag, Suspect};
pub use memories::MemoryKey;
pub use pending::PendingRows;
pub use snapshot::Snapshot;
pub use view::View;

use crate::ir::{Mark, Spec};
use crate::judge::{Effects, Judgement, Request, Verdict};
use crate::row::Addressee;
use crate::{Anomaly, RETRY_REACH, Row, RowNumber};
use concurrent::OpenRequests;
use memories::{MAX_ENTRIES, Memories};
use retries::RecentFrames;
use snapshot::FiledRequests;

/// The most rows that wait for the verdict on a request. Then it is given up as unanswered.
const MAX_WAITING_ROWS: u64 = 1024;

/// How many further requests go out before a late reply is no longer looked for.
const LATE_REPLY_REACH: u8 = 2;

/// How far a request has got.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Progress {
    /// The request is open: its reply is due.
    Awaiting,
    Answered,
    /// The reply was a rejection.
    Refused,
    /// No reply is due, or none is looked for any more.
    Closed,
}

/// The master's last intact frame, and what became of it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Exchange {
    row: RowNumber,
    end: Option<Timestamp>,
    addressee: Addressee,
    progress: Progress,
    /// The adapter's echo of it has come.
    is_echoed: bool,
    wire: Wire,
    /// The reply is optional, or the recording has a hole where it may have been.
    is_excused: bool,
    /// It is one of several open requests, and is judged among those.
    is_concurrent: bool,
}

/// All that earlier rows of a line mean for the next one.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Conversation {
    exchange: Option<Exchange>,
    /// The master's frame of `exchange`.
    pub previous: Snapshot,
    /// The open requests, if the protocol may have several at once.
    pub concurrent: OpenRequests,
    /// The last request that got no reply, while `abandoned_reach` is not zero.
    abandoned: Snapshot,
    /// For how many more requests a late reply to it is looked for.
    abandoned_reach: u8,
    /// When it ended.
    pub abandoned_end: Option<Timestamp>,
    /// Set while a station may be one reply behind. The request that it owes then stands in for
    /// the abandoned one.
    pub lag: Option<Lag>,
    /// No request has been heard since a hole in the recording, so a reply's own may lie in it.
    follows_hole: bool,
    pub memories: Memories,
    filed: FiledRequests,
    /// The end of the last intact frame.
    pub last_end: Option<Timestamp>,
    /// A bit for each station seen in an intact frame, by its low 16 bits.
    stations: Vec<u64>,
    recent: RecentFrames,
    /// How many requests have reached `MAX_WAITING_ROWS`.
    given_up: u64,
    /// The spec lets damaged frames change its memories too.
    remembers_damaged: bool,
}

impl Conversation {
    pub fn new(spec: &Spec) -> Self {
        Self {
            exchange: None,
            previous: Snapshot::default(),
            concurrent: OpenRequests::default(),
            abandoned: Snapshot::default(),
            abandoned_reach: 0,
            abandoned_end: None,
            lag: None,
            follows_hole: false,
            memories: Memories::new(spec.memories.len()),
            filed: FiledRequests::default(),
            last_end: None,
            stations: vec![0; 1 << 10],
            recent: RecentFrames::default(),
            given_up: 0,
            remembers_damaged: spec
                .framing
                .method
                .marked()
                .is_some_and(|marked| marked.remembers_damaged),
        }
    }

    /// Whether a request is open.
    pub fn is_awaiting(&self) -> bool {
        self.open_row().is_some()
    }

    /// The row of the open request.
    fn open_row(&self) -> Option<RowNumber> {
        self.exchange
            .filter(|exchange| exchange.progress == Progress::Awaiting)
            .map(|exchange| exchange.row)
    }

    /// The request that the master gave up, for as long as a late reply to it is looked for.
    pub fn abandoned(&self) -> Option<&Snapshot> {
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
    pub fn owed_request(&self) -> Option<&Snapshot> {
        if self.owes_previous() { Some(&self.previous) } else { self.abandoned() }
    }

    /// Drops the lag, because the station was not behind or that can no longer be shown. The replies
    /// stay as they are paired.
    pub fn end_lag(&mut self) {
        let last_request = self.exchange.map(|exchange| exchange.row);
        if self.lag.take().is_some_and(|lag| Some(lag.first_request) != last_request) {
            self.abandoned_reach = 0;
        }
    }

    /// Takes from a request a reply that has turned out to be another's. If it is the last request,
    /// it is open again.
    pub fn take_back_reply(&mut self, request: RowNumber, pending: &mut PendingRows<'_>) {
        self.recent.set_answered(request, false);
        if let Some(exchange) = self.exchange.as_mut().filter(|exchange| exchange.row == request) {
            exchange.progress = Progress::Awaiting;
        } else if let Some(row) = pending.row(request).filter(|row| row.expects_reply) {
            row.anomalies.insert(Anomaly::NoReply);
        }
    }

    /// Whether an intact frame has named this station.
    pub fn has_seen(&self, station: u32) -> bool {
        self.stations[usize::from(station as u16 / 64)] >> (station % 64) & 1 != 0
    }

    /// Forgets all times, so that none is measured across a step of the clock.
    pub fn forget_times(&mut self) {
        self.end_lag();
        self.last_end = None;
        self.abandoned_end = None;
        self.concurrent.forget_times();
        if let Some(exchange) = &mut self.exchange {
            exchange.end = None;
        }
    }

    /// Completes a new row from the judgement on it, and moves the conversation on.
    #[inline]
    pub fn advance(
        &mut self,
        row: &mut Row,
        judgement: Option<&Judgement<'_>>,
        pending: &mut PendingRows<'_>,
    ) {
        // The tap's own holes follow a row. One that the spec infers lies before it.
        let ends_in_hole = row.anomalies.contains(Anomaly::DataLost);
        match judgement {
            Some(judgement) if row.is_intact() => self.take_intact(row, judgement, pending),
            Some(judgement) if self.remembers_damaged => {
                self.remember(&judgement.effects());
                self.recent.add(row, None);
            }
            _ => {}
        }
        if ends_in_hole {
            self.note_hole(row);
        }
        if self.concurrent.oldest().is_some() {
            self.concurrent.follow(row, pending);
        }
        if self.open_row().is_some_and(|open| row.number.get() - open.get() >= MAX_WAITING_ROWS) {
            self.given_up += 1;
            self.abandon(pending);
        }
    }

    /// Takes note of a hole in the recording.
    ///
    /// The open request's reply may lie in the hole, so the request is not blamed. A hole that is a
    /// row of its own may be of any length, and nothing pairs across it but by a transaction's key.
    fn note_hole(&mut self, row: &Row) {
        self.end_lag();
        self.concurrent.excuse();
        let is_own_row = row.bytes.is_empty();
        if let Some(exchange) = &mut self.exchange {
            exchange.is_excused |= exchange.progress == Progress::Awaiting;
            if is_own_row && !exchange.is_concurrent {
                exchange.progress = Progress::Closed;
                exchange.is_excused = true;
            }
        }
        if is_own_row {
            self.abandoned_reach = 0;
            self.follows_hole = true;
        }
    }

    /// Makes a frame's changes to the spec's memories.
    fn remember(&mut self, effects: &Effects<'_>) {
        for &change in effects.changes {
            self.memories.apply(change, effects.arena);
        }
    }

    /// Takes an intact frame as an echo, a request, a reply, or an orphan that replies to nothing.
    fn take_intact(
        &mut self,
        row: &mut Row,
        judgement: &Judgement<'_>,
        pending: &mut PendingRows<'_>,
    ) {
        let (verdict, effects) = (judgement.verdict(), judgement.effects());
        self.remember(&effects);
        self.last_end = row.end();
        if verdict.has(Mark::Echo) {
            row.echo = true;
            if let Some(exchange) = &mut self.exchange {
                exchange.is_echoed = true;
            }
            return;
        }
        pending.observe(row.number, &effects);
        if verdict.raised.contains(Anomaly::DataLost) {
            self.note_hole(row);
        }
        row.anomalies = row.anomalies.union(verdict.raised);
        if verdict.problem.is_some() {
            row.anomalies.insert(Anomaly::Malformed);
        }
        row.writes = verdict.has(Mark::Writes);
        if let Request::Filed(place) = verdict.request {
            row.answers = Some(self.filed.get(place).row);
        }
        if let (Some(sender), Some(key)) = (row.sender, effects.arena.get(verdict.request_key)) {
            if verdict.has(Mark::Concurrent) && sender == Sender::Master {
                let replaced = self.filed.find(sender, key);
                self.concurrent.add(row, replaced.map(|place| self.filed.get(place).row), pending);
            }
            row.asks = true;
            row.expects_answer = !verdict.has(Mark::AnswerOptional);
            self.filed.file(sender, key, row.number, judgement.body(), &effects);
        }
        let is_request = row.sender == Some(Sender::Master);
        let given_up = self.open_row().filter(|_| is_request);
        if is_request {
            self.close_exchange(pending);
            self.previous.capture(judgement.body(), &effects);
            self.open_exchange(row, verdict);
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
        self.recent.add(row, given_up);
    }

    /// Ends the last exchange, because the master has sent another frame.
    fn close_exchange(&mut self, pending: &mut PendingRows<'_>) {
        self.abandoned_reach = self.abandoned_reach.saturating_sub(1);
        self.follows_hole = false;
        if self.is_awaiting() {
            self.abandon(pending);
        } else if self.owes_previous() {
            self.look_for_late_reply();
        } else if self.abandoned_reach == 0 && self.lag.is_some() {
            self.end_lag();
        }
    }

    /// Starts an exchange with the master's frame.
    fn open_exchange(&mut self, row: &mut Row, verdict: &Verdict) {
        row.poll = verdict.poll;
        let is_open = !verdict.has(Mark::NoReplyDue);
        let is_optional = verdict.has(Mark::ReplyOptional);
        let is_concurrent = verdict.has(Mark::Concurrent);
        row.expects_reply = is_open && !is_optional;
        row.asks_nothing = is_concurrent && !verdict.request_key.is_known();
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
    pub fn abandon_if_before(&mut self, limit: Timestamp, pending: &mut PendingRows<'_>) {
        self.concurrent.give_up_before(limit, pending);
        if self.lag.as_ref().is_some_and(|lag| lag.since.is_none_or(|since| since < limit)) {
            self.end_lag();
        }
        let end = self.exchange.and_then(|exchange| exchange.end);
        if self.is_awaiting() && end.is_none_or(|end| end < limit) {
            self.abandon(pending);
        }
    }

    /// Gives the open request up, and flags it as `no-reply` unless it is excused.
    fn abandon(&mut self, pending: &mut PendingRows<'_>) {
        let Some(exchange) = &mut self.exchange else { return };
        exchange.progress = Progress::Closed;
        if !exchange.is_excused && !exchange.is_concurrent {
            pending.flag(exchange.row, Anomaly::NoReply);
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

    /// Links a reply to its request, which ended at `end`.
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
        self.recent.set_answered(request, exchange.progress == Progress::Answered);
        reply.reply_to = Some(request);
        reply.complete_address(addressee);
        reply.response = reply.start.zip(end).map(|(start, end)| start - end);
    }

    /// The limits that the conversation has reached, in words.
    pub fn warnings(&self, spec: &Spec) -> Vec<String> {
        let given_up = (self.given_up > 0).then(|| {
            format!("{} requests were marked no-reply because {MAX_WAITING_ROWS} rows passed without a reply", self.given_up)
        });
        let overflows = self.memories.overflowed().map(|memory| {
            let name = &spec.memories[memory].name;
            format!("the protocol's memory `{name}` reached its limit ({MAX_ENTRIES} entries or 8 MiB) and started afresh")
        });
        let crowded_out = Some(self.concurrent.crowded_out).filter(|&count| count > 0).map(|count| {
            format!("{count} requests were marked no-reply because {RETRY_REACH} rows passed without a reply")
        });
        given_up.into_iter().chain(crowded_out).chain(overflows).collect()
    }
}

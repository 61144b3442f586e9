//! Gathers a request, its retries, its reply and its answer into one transaction.
//!
//! A *reply* is the link's response to a frame. In some protocols it only acknowledges the request,
//! and a later poll fetches the *answer*.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use linetap_dissectors::{Anomaly, Decoded, MessageId, RETRY_REACH, Row, RowNumber};
use linetap_wire::{Nanos, Timestamp};
use serde::{Deserialize, Serialize};

/// The longest that an acknowledged request waits for its answer, and the most that wait at once.
const MAX_WAIT: Nanos = Nanos::from_millis(600_000);
const MAX_WAITING_REQUESTS: usize = 4096;

/// Where the recording stops sooner, an answer is overdue if this long has passed, and the station
/// has since replied this often without it.
const OVERDUE_AFTER: Nanos = Nanos::from_millis(30_000);
const OVERDUE_REPLIES: u64 = 3;

/// The count that stands in for both on a line with no times.
const OVERDUE_REPLIES_UNTIMED: u64 = 32;

/// How the last try of a request ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Ending {
    Replied,
    Rejected,
    /// The station acknowledged the request, and never answered it.
    Unanswered,
    /// What was taken for the reply may as well be the master's retry.
    Ambiguous,
    NoReply,
    NoReplyExpected,
    /// The recording ends, or has a hole, where the reply or the answer would be.
    Open,
}

impl Ending {
    pub fn name(self) -> &'static str {
        match self {
            Self::Replied => "replied",
            Self::Rejected => "rejected",
            Self::Unanswered => "unanswered",
            Self::Ambiguous => "ambiguous",
            Self::NoReply => "no-reply",
            Self::NoReplyExpected => "no-reply-expected",
            Self::Open => "open",
        }
    }

    /// The ending that the request's own row suggests.
    fn before_any_reply(request: &Row) -> Self {
        match (request.anomalies.contains(Anomaly::NoReply), request.expects_reply) {
            (true, _) => Self::NoReply,
            (false, true) => Self::Open,
            (false, false) => Self::NoReplyExpected,
        }
    }

    /// What a reply or an answer says of its request, if that is anything but success.
    fn of_trouble(response: &Row) -> Option<Self> {
        [
            (Anomaly::Deferred, Self::Unanswered),
            (Anomaly::Rejected, Self::Rejected),
            (Anomaly::Ambiguous, Self::Ambiguous),
        ]
        .into_iter()
        .find_map(|(anomaly, ending)| response.anomalies.contains(anomaly).then_some(ending))
    }
}

/// What a transaction needs of a row's decoding.
#[derive(Debug, Clone, Default)]
pub(crate) struct Words {
    subject: Option<Arc<str>>,
    reason: Option<Arc<str>>,
}

impl Words {
    pub fn of(decoded: &Decoded<'_>) -> Self {
        Self { subject: decoded.subject().map(Arc::from), reason: decoded.reason().map(Arc::from) }
    }
}

/// One request with all its tries.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Transaction {
    pub first_try: RowNumber,
    pub last_try: RowNumber,
    pub start: Option<Timestamp>,
    pub station: Option<u32>,
    pub group: Option<u32>,
    pub node: Option<u32>,
    pub message: Option<MessageId>,
    pub asked: Option<Arc<str>>,
    pub writes: bool,
    pub attempts: u64,
    pub ending: Ending,
    pub reason: Option<Arc<str>>,
    pub reply: Option<RowNumber>,
    pub answer: Option<RowNumber>,
    pub response: Option<Nanos>,
    expects_answer: bool,
    /// The wait for the answer, from the acknowledgement on.
    wait: Option<Wait>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Wait {
    since: Option<Timestamp>,
    /// How many replies the station had given by then.
    replies: u64,
    /// The recording has had a hole since, in which the answer may have come.
    is_interrupted: bool,
}

/// Whether the master asks something here. Its acknowledgement of a slave's frame asks nothing.
pub(crate) fn asks(row: &Row) -> bool {
    row.is_request() && !row.asks_nothing
}

/// The transactions of one line that a later row could still change.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Transactions {
    /// In the order of their last tries, so that endless retries hold nothing else back.
    recent: VecDeque<Transaction>,
    /// Older ones that wait for their answers, by their last tries.
    waiting: BTreeMap<RowNumber, Transaction>,
    progress: Progress,
}

/// How far the line has got.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct Progress {
    now: Option<Timestamp>,
    /// The count of replies of each station that has ever owed an answer, by its group and address.
    replies: BTreeMap<(Option<u32>, Option<u32>), u64>,
    /// The nodes that have answered a request, and those that have left one unanswered.
    answering: BTreeSet<Addressee>,
    overdue: BTreeSet<Addressee>,
}

/// A station's group and address, and a node behind it.
type Addressee = (Option<u32>, Option<u32>, Option<u32>);

impl Progress {
    fn waited(&self, wait: Wait) -> Option<Nanos> {
        Some(self.now? - wait.since?)
    }

    /// Gives a transaction that waits for its answer the ending that it has if nothing more is heard.
    fn interrupt(&mut self, transaction: &mut Transaction) {
        let Some(wait) = transaction.wait.as_mut().filter(|it| !it.is_interrupted) else { return };
        wait.is_interrupted = true;
        let replies = self.replies.get(&(transaction.group, transaction.station));
        let replies = replies.map_or(0, |count| count - wait.replies);
        let is_overdue = self.waited(*wait).map_or(replies >= OVERDUE_REPLIES_UNTIMED, |waited| {
            waited >= MAX_WAIT || waited >= OVERDUE_AFTER && replies >= OVERDUE_REPLIES
        });
        transaction.ending = if is_overdue { Ending::Unanswered } else { Ending::Open };
        self.overdue.extend(is_overdue.then(|| transaction.addressee()));
    }
}

impl Transactions {
    /// Takes the line's next rows, and returns the transactions that are now final.
    pub fn push(&mut self, rows: &[Row]) -> Vec<Transaction> {
        self.push_decoded(rows, std::iter::repeat_with(Words::default))
    }

    /// Does what [`Self::push`] does, given the words of each row.
    pub fn push_decoded(
        &mut self,
        rows: &[Row],
        words: impl IntoIterator<Item = Words>,
    ) -> Vec<Transaction> {
        let mut settled = Vec::with_capacity(rows.len() / 2);
        for (row, words) in rows.iter().zip(words) {
            if row.anomalies.contains(Anomaly::DataLost) {
                self.interrupt();
            }
            self.progress.now = row.start;
            if asks(row) {
                self.add_try(row, words);
            } else if !row.echo {
                self.add_response(row, &words, &mut settled);
            }
            self.settle(row.number, &mut settled);
        }
        settled
    }

    /// The first row of any transaction that is not final.
    pub fn oldest(&self) -> Option<RowNumber> {
        self.recent.iter().chain(self.waiting.values()).map(|it| it.first_try).min()
    }

    /// Gives the remaining transactions, at the end of the line.
    pub fn finish(&mut self) -> Vec<Transaction> {
        self.interrupt();
        let waiting = std::mem::take(&mut self.waiting).into_values();
        let mut rest: Vec<_> = waiting.chain(self.recent.drain(..)).collect();
        // A node that has left requests unanswered, and answered none, was not about to begin.
        let Progress { answering, overdue, .. } = &self.progress;
        let is_mute = |node| overdue.contains(&node) && !answering.contains(&node);
        let hopeless = rest.iter_mut().filter(|it| it.wait.is_some() && is_mute(it.addressee()));
        hopeless.for_each(|transaction| transaction.ending = Ending::Unanswered);
        rest
    }

    fn interrupt(&mut self) {
        let all = self.waiting.values_mut().chain(&mut self.recent);
        all.for_each(|transaction| self.progress.interrupt(transaction));
    }

    fn settle(&mut self, latest: RowNumber, settled: &mut Vec<Transaction>) {
        // The newest one stays, since any amount of noise may come before its reply.
        while self.recent.len() > 1
            && self.recent[0].last_try.get() + RETRY_REACH < latest.get()
            && let Some(transaction) = self.recent.pop_front()
        {
            match transaction.wait {
                Some(_) => drop(self.waiting.insert(transaction.last_try, transaction)),
                None => settled.push(transaction),
            }
        }
        loop {
            let is_full = self.waiting.len() > MAX_WAITING_REQUESTS;
            let Some(oldest) = self.waiting.first_entry() else { return };
            let waited = oldest.get().wait.and_then(|wait| self.progress.waited(wait));
            if !is_full && waited < Some(MAX_WAIT) {
                return;
            }
            let mut transaction = oldest.remove();
            self.progress.interrupt(&mut transaction);
            settled.push(transaction);
        }
    }

    fn add_try(&mut self, row: &Row, words: Words) {
        let earlier = self.position(row.retry_of).and_then(|index| self.recent.remove(index));
        let (first_try, start, attempts) = match earlier {
            Some(earlier) => (earlier.first_try, earlier.start, earlier.attempts + 1),
            None => (row.number, row.start, 1),
        };
        self.recent.push_back(Transaction {
            first_try,
            last_try: row.number,
            start,
            station: row.station,
            group: row.group,
            node: row.node,
            message: row.message,
            asked: words.subject,
            writes: row.writes,
            attempts,
            ending: Ending::before_any_reply(row),
            reason: None,
            reply: None,
            answer: None,
            response: None,
            expects_answer: row.expects_answer,
            wait: None,
        });
    }

    fn add_response(&mut self, row: &Row, words: &Words, settled: &mut Vec<Transaction>) {
        if let Some(index) = self.position(row.reply_to) {
            self.add_reply(index, row, words);
        }
        let Some(request) = row.answers else { return };
        if let Some(index) = self.position(row.answers) {
            self.progress.answering.insert(self.recent[index].addressee());
            self.recent[index].add_answer(row, words);
        } else if let Some(mut transaction) = self.waiting.remove(&request) {
            self.progress.answering.insert(transaction.addressee());
            transaction.add_answer(row, words);
            settled.push(transaction);
        }
    }

    fn add_reply(&mut self, index: usize, row: &Row, words: &Words) {
        let transaction = &mut self.recent[index];
        let station = (transaction.group, transaction.station);
        if transaction.reply.is_none() {
            self.progress.replies.entry(station).and_modify(|count| *count += 1);
            transaction.reply = Some(row.number);
            transaction.response = row.response;
            transaction.ending = Ending::Replied;
            if transaction.expects_answer && row.answers != row.reply_to {
                let replies = *self.progress.replies.entry(station).or_default();
                transaction.wait = Some(Wait { since: row.start, replies, is_interrupted: false });
            }
        }
        // An answer that a later poll fetches refuses the request that it answers, not that poll.
        if row.answers.is_none() {
            transaction.add_any_trouble(row, words);
        }
    }

    fn position(&self, last_try: Option<RowNumber>) -> Option<usize> {
        let last_try = last_try?;
        self.recent.iter().rposition(|transaction| transaction.last_try == last_try)
    }
}

impl Transaction {
    fn addressee(&self) -> Addressee {
        (self.group, self.station, self.node)
    }

    fn add_answer(&mut self, row: &Row, words: &Words) {
        self.answer.get_or_insert(row.number);
        self.expects_answer = false;
        if self.wait.take().is_some() {
            self.ending = Ending::Replied;
        }
        self.add_any_trouble(row, words);
    }

    fn add_any_trouble(&mut self, response: &Row, words: &Words) {
        if let Some(ending) = Ending::of_trouble(response) {
            self.ending = ending;
            self.reason = words.reason.clone();
            self.wait = None;
        }
    }
}

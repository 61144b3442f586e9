//! Application requests that the link acknowledged, and whether their answers ever came.
//!
//! In BSAP a request for a node further down can vanish on its way with no error, and every frame
//! on the line is still in order.

use std::collections::{BTreeMap, VecDeque};

use linetap_dissectors::{Anomaly, Row, RowNumber};
use linetap_wire::{Nanos, Sender, Timestamp};

use crate::audit::common::{Location, Occurrences};

/// With more requests than this waiting, the oldest is judged at once.
const MAX_WAITING: usize = 4096;

/// Nodes beyond this many are counted together.
const MAX_NODES: usize = 256;

/// Until an answer has shown how long they take, a request is given this long.
const MIN_PATIENCE: Nanos = Nanos::from_millis(10_000);

/// In any case it is given so many poll cycles or, where there are no times, so many rows.
const CYCLES_OF_PATIENCE: usize = 3;
const ROWS_OF_PATIENCE: u64 = 40;

#[derive(Debug, Clone, Copy)]
struct Waiting {
    location: Location,
    node: Option<u32>,
    writes: bool,
    is_delivered: bool,
}

/// The requests to one node, or to the stations themselves.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct NodeAnswers {
    pub answered: u64,
    pub unanswered: Occurrences,
    pub unanswered_writes: u64,
    /// Those that the recording ends too soon to judge.
    pub pending: Occurrences,
    /// The longest wait for an answer, in time and in rows.
    slowest: (Nanos, u64),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Answers {
    /// In the order of the line.
    waiting: VecDeque<Waiting>,
    pub by_node: BTreeMap<Option<u32>, NodeAnswers>,
}

impl Answers {
    /// Takes an intact row.
    pub fn add(&mut self, row: &Row, location: Location) {
        if !self.waiting.is_empty() {
            self.follow_up(row);
        }
        // A request that the link lost is told of as that.
        if row.expects_answer && !row.anomalies.contains(Anomaly::NoReply) {
            let is_delivered = row.sender == Some(Sender::Slave) || !row.expects_reply;
            self.waiting.push_back(Waiting {
                location,
                node: row.node,
                writes: row.writes,
                is_delivered,
            });
            if self.waiting.len() > MAX_WAITING
                && let Some(oldest) = self.waiting.pop_front()
            {
                self.give_up(oldest, true);
            }
        }
    }

    fn follow_up(&mut self, row: &Row) {
        if let Some(request) = self.take(row.answers) {
            let node = self.node(request.node);
            let waited = row.start.zip(request.location.time).map(|(now, then)| now - then);
            let rows = row.number.get() - request.location.frame.get();
            node.answered += 1;
            node.slowest =
                (node.slowest.0.max(waited.unwrap_or_default()), node.slowest.1.max(rows));
        }
        self.take(row.retry_of);
        // A refusal that answers an earlier request says nothing of the frame that fetched it.
        if row.anomalies.contains(Anomaly::Rejected) && row.answers.is_none() {
            self.take(row.reply_to);
        } else if let Some(place) = self.place_of(row.reply_to) {
            self.waiting[place].is_delivered = true;
        }
    }

    fn place_of(&self, frame: Option<RowNumber>) -> Option<usize> {
        self.waiting.binary_search_by_key(&frame?, |request| request.location.frame).ok()
    }

    fn take(&mut self, frame: Option<RowNumber>) -> Option<Waiting> {
        self.waiting.remove(self.place_of(frame)?)
    }

    fn node(&mut self, node: Option<u32>) -> &mut NodeAnswers {
        let has_room = self.by_node.len() < MAX_NODES || self.by_node.contains_key(&node);
        self.by_node.entry(node.filter(|_| has_room)).or_default()
    }

    fn give_up(&mut self, request: Waiting, is_overdue: bool) {
        if !request.is_delivered {
            return;
        }
        let node = self.node(request.node);
        // A node that has let requests lapse, and answered none, is not waited for again.
        if is_overdue || node.answered == 0 && node.unanswered.count > 0 {
            node.unanswered.add(request.location);
            node.unanswered_writes += u64::from(request.writes);
        } else {
            node.pending.add(request.location);
        }
    }

    /// Judges the requests that still wait when the recording ends or has a hole, which is at row
    /// `frame` and time `now`. `cycle` is the line's poll cycle.
    pub fn interrupt(&mut self, frame: u64, now: Option<Timestamp>, cycle: Nanos) {
        for request in std::mem::take(&mut self.waiting) {
            let node = self.by_node.get(&request.node).filter(|node| node.answered > 0);
            let slowest = node.map(|node| node.slowest);
            let is_overdue = match now.zip(request.location.time) {
                Some((now, then)) => {
                    let patience = slowest.map_or(MIN_PATIENCE, |slowest| slowest.0 * 2);
                    now - then > patience.max(cycle * CYCLES_OF_PATIENCE)
                }
                None => {
                    let patience = 2 * slowest.map_or(0, |slowest| slowest.1);
                    frame - request.location.frame.get() > patience.max(ROWS_OF_PATIENCE)
                }
            };
            self.give_up(request, is_overdue);
        }
    }
}

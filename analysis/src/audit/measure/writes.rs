//! The writes to the plant and what came of them, for the HTML page.

use std::collections::BTreeMap;

use foldhash::HashMap;
use linetap_dissectors::{Row, RowNumber, StationId};
use linetap_wire::Timestamp;

use super::budget::MIN_PER_LINE;
use crate::transactions::{Ending, Transaction, Transactions};

/// Writes are kept one by one up to this many, and so many different ones with their counts.
const MAX_WRITES: usize = 8192;

/// One write, or all that are alike.
#[derive(Debug, Clone)]
pub(crate) struct Write {
    pub station: Option<StationId>,
    pub what: String,
    pub outcome: &'static str,
    pub frame: RowNumber,
    pub first: Option<Timestamp>,
    pub last: Option<Timestamp>,
    pub count: u64,
}

type Likeness = (Option<StationId>, String, &'static str);

/// Writes counted by what they have in common.
#[derive(Debug, Clone, Default)]
pub(crate) struct WriteGroups {
    alike: HashMap<Likeness, Write>,
    pub is_overfull: bool,
}

impl WriteGroups {
    fn add(&mut self, write: &Write, what: &str, most: usize) {
        let likeness = (write.station, what.to_owned(), write.outcome);
        if let Some(known) = self.alike.get_mut(&likeness) {
            known.count += 1;
            known.last = known.last.max(write.last);
        } else if self.alike.len() < most {
            self.alike.insert(likeness, Write { what: what.to_owned(), ..write.clone() });
        } else {
            self.is_overfull = true;
        }
    }

    pub fn in_order(&self) -> Vec<&Write> {
        let mut all: Vec<_> = self.alike.values().collect();
        all.sort_unstable_by_key(|write| write.frame);
        all
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Writes {
    pub count: u64,
    /// The first writes, and all of them by their summaries and by their messages.
    pub first: Vec<Write>,
    pub by_summary: WriteGroups,
    pub by_message: WriteGroups,
    /// Other lines have taken the room, so further writes are counted only by their messages.
    pub is_closed: bool,
    transactions: Transactions,
    /// The stations, summaries and messages of the writes whose outcome is still open.
    open: BTreeMap<RowNumber, (Option<StationId>, String, String)>,
}

impl Writes {
    /// Takes the first try of a write.
    pub fn begin(&mut self, row: &Row, what: String, message: &str) {
        if row.is_request() {
            self.open.insert(row.number, (row.station_id(), what, message.to_owned()));
        } else if row.asks {
            let (frame, first, last, station) =
                (row.number, row.start, row.start, row.station_id());
            let outcome = "sent by the station";
            self.add(Write { station, what, outcome, frame, first, last, count: 1 }, message);
        }
    }

    /// Takes all rows of a batch, after its writes have begun.
    pub fn follow(&mut self, rows: &[Row]) {
        let settled = self.transactions.push(rows);
        self.settle(settled);
    }

    pub fn finish(&mut self) {
        let rest = self.transactions.finish();
        self.settle(rest);
        self.first.sort_unstable_by_key(|write| write.frame);
    }

    fn settle(&mut self, settled: Vec<Transaction>) {
        for Transaction { first_try: frame, start, ending, .. } in settled {
            let Some((station, what, message)) = self.open.remove(&frame) else { continue };
            let outcome = match ending {
                Ending::Replied => "acknowledged",
                Ending::Rejected => "refused",
                Ending::Unanswered => "never answered",
                Ending::Ambiguous => "perhaps acknowledged",
                Ending::NoReply => "no reply",
                Ending::NoReplyExpected => "needs no reply",
                Ending::Open => "not recorded",
            };
            self.add(
                Write { station, what, outcome, frame, first: start, last: start, count: 1 },
                &message,
            );
        }
    }

    fn add(&mut self, write: Write, message: &str) {
        self.count += 1;
        let most = if self.is_closed { MIN_PER_LINE } else { MAX_WRITES };
        self.by_summary.add(&write, &write.what, most);
        self.by_message.add(&write, message, MAX_WRITES);
        if self.first.len() < most {
            self.first.push(write);
        }
    }
}

//! Picks rows for a listing. It acts on finished rows, so it changes no number and no verdict.

use foldhash::HashMap;
use linetap_dissectors::{Anomaly, Row, RowNumber, StationId};
use linetap_wire::{Sender, Timestamp};

use super::{Batch, FilterTime};

/// A choice of rows. A row must meet all that is set, so the default lets every row through.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filter {
    /// The addresses of stations, in any group. A row must be at one of these or of `station_ids`,
    /// unless both are empty. Damage also counts as being at the station whose reply was due.
    pub stations: Vec<u32>,
    /// Stations as [`StationId::covers`] matches them.
    pub station_ids: Vec<StationId>,
    /// The earliest time at which a row may start.
    pub from: Option<FilterTime>,
    /// The time before which a row must start.
    pub until: Option<FilterTime>,
    /// Whether to keep only rows with an anomaly.
    pub anomalies: bool,
    /// Whether to keep only writes, and the replies to them.
    pub writes: bool,
}

impl Filter {
    pub(super) fn needs_times(&self) -> bool {
        self.from.or(self.until).is_some()
    }

    fn is_at_station(&self, candidates: [Option<StationId>; 2]) -> bool {
        let is_listed = |station: StationId| {
            self.stations.contains(&station.address)
                || self.station_ids.iter().any(|listed| listed.covers(station))
        };
        self.stations.is_empty() && self.station_ids.is_empty()
            || candidates.into_iter().flatten().any(is_listed)
    }

    fn is_in_time(&self, start: Option<Timestamp>) -> bool {
        let Some(start) = start else { return !self.needs_times() };
        let has_begun = self.from.is_none_or(|from| from.is_reached_at(start));
        let goes_on = self.until.is_none_or(|until| !until.is_reached_at(start));
        match (self.from, self.until) {
            (Some(FilterTime::OfDay(from)), Some(FilterTime::OfDay(until))) if until < from => {
                has_begun || goes_on
            }
            _ => has_begun && goes_on,
        }
    }
}

/// A filter at work on one stream.
#[derive(Default)]
pub(super) struct Sieve {
    pub filter: Filter,
    lines: HashMap<usize, Recent>,
}

/// What a line's earlier rows mean for its later ones.
#[derive(Default)]
struct Recent {
    /// The latest writes, which a later frame may reply to or answer.
    writes: Vec<RowNumber>,
    /// The station whose reply is due.
    asked: Option<StationId>,
}

impl Recent {
    /// The station that the row counts against, if it is damage in the place of a reply. A damaged
    /// address may be wrong or missing, so who was asked is better evidence, as in the audit.
    fn follow(&mut self, row: &Row) -> Option<StationId> {
        let is_damaged_reply = !row.is_intact() && row.sender != Some(Sender::Master);
        let blamed = self.asked.filter(|_| is_damaged_reply);
        if row.is_request() {
            self.asked = row.station_id().filter(|_| row.expects_reply);
        } else if row.reply_to.is_some() || row.anomalies.contains(Anomaly::DataLost) {
            self.asked = None;
        }
        if row.writes {
            self.writes.drain(..self.writes.len().saturating_sub(MAX_WRITES - 1));
            self.writes.push(row.number);
        }
        blamed
    }
}

/// How many writes are remembered, which is more than are ever open at once.
const MAX_WRITES: usize = 64;

impl Sieve {
    pub fn new(filter: Filter) -> Self {
        Self { filter, lines: HashMap::default() }
    }

    pub fn sift(&mut self, batch: &mut Batch) {
        let filter = &self.filter;
        if *filter == Filter::default() {
            return;
        }
        let recent = self.lines.entry(batch.line.0).or_default();
        batch.rows.retain(|row: &Row| {
            let blamed = recent.follow(row);
            let follows_write = || {
                [row.reply_to, row.answers].iter().flatten().any(|it| recent.writes.contains(it))
            };
            (!filter.writes || row.writes || follows_write())
                && (!filter.anomalies || !row.anomalies.is_empty())
                && filter.is_at_station([row.station_id(), blamed])
                && filter.is_in_time(row.start)
        });
    }
}

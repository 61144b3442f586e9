//! Picks rows for a listing. It acts on finished rows, so it changes no number and no verdict.

use foldhash::HashMap;
use linetap_dissectors::{Row, RowNumber};
use linetap_wire::Timestamp;

use super::{Batch, FilterTime};

/// Picks rows. A row must meet all that is set, so the default lets every row through.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Filter {
    /// Any of these, unless there are none.
    pub stations: Vec<u32>,
    /// Rows start at it or later.
    pub from: Option<FilterTime>,
    /// Rows start before it.
    pub until: Option<FilterTime>,
    /// Only rows with an anomaly.
    pub anomalies: bool,
    /// Writes, and the replies to them.
    pub writes: bool,
}

impl Filter {
    pub(super) fn needs_times(&self) -> bool {
        self.from.or(self.until).is_some()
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
    /// By line, the latest writes, which a later frame may reply to or answer.
    writes: HashMap<usize, Vec<RowNumber>>,
}

/// More writes than this are never open at once.
const MOST_WRITES: usize = 64;

impl Sieve {
    pub fn new(filter: Filter) -> Self {
        Self { filter, writes: HashMap::default() }
    }

    pub fn sift(&mut self, batch: &mut Batch) {
        let filter = &self.filter;
        if *filter == Filter::default() {
            return;
        }
        let writes = self.writes.entry(batch.line.0).or_default();
        batch.rows.retain(|row: &Row| {
            if row.writes {
                writes.drain(..writes.len().saturating_sub(MOST_WRITES - 1));
                writes.push(row.number);
            }
            let follows_write =
                || [row.reply_to, row.answers].iter().flatten().any(|it| writes.contains(it));
            let is_at_station = || row.station.is_some_and(|it| filter.stations.contains(&it));
            (!filter.writes || row.writes || follows_write())
                && (!filter.anomalies || !row.anomalies.is_empty())
                && (filter.stations.is_empty() || is_at_station())
                && filter.is_in_time(row.start)
        });
    }
}

//! Where something happened, in memory that does not grow with how often it did.

use std::collections::BTreeMap;

use linetap_dissectors::{RowNumber, StationId};
use linetap_wire::Timestamp;

/// How many of the frames at fault a report names.
const FRAMES_KEPT: usize = 10;

/// The place of a row on its line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The row's number.
    pub frame: RowNumber,
    /// When the row started, if the recording has times.
    pub time: Option<Timestamp>,
    /// The station that the row counts towards, if it has an address.
    pub station: Option<StationId>,
}

/// How often something happened on a line, at which stations, and where it first did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Occurrences {
    /// How often it happened.
    pub count: u64,
    /// The first ten places at most, in the order of the line.
    pub first: Vec<Location>,
    /// The last row in which it happened.
    pub last: Option<RowNumber>,
    /// The count at each station. Those that belong to no station are left out.
    pub by_station: BTreeMap<StationId, u64>,
}

impl Occurrences {
    pub(crate) fn add(&mut self, location: Location) {
        self.count += 1;
        self.last = self.last.max(Some(location.frame));
        if let Some(station) = location.station {
            *self.by_station.entry(station).or_default() += 1;
        }
        self.keep_if_early(location);
    }

    /// Adds all of `other`.
    pub(crate) fn absorb(&mut self, other: &Self) {
        self.count += other.count;
        self.last = self.last.max(other.last);
        for (&station, count) in &other.by_station {
            *self.by_station.entry(station).or_default() += count;
        }
        other.first.iter().for_each(|&location| self.keep_if_early(location));
    }

    fn keep_if_early(&mut self, location: Location) {
        let place = self.first.partition_point(|kept| kept.frame <= location.frame);
        if place < FRAMES_KEPT {
            self.first.truncate(FRAMES_KEPT - 1);
            self.first.insert(place, location);
        }
    }

    /// Returns the stations at which it happened, in order.
    pub fn stations(&self) -> Vec<StationId> {
        self.by_station.keys().copied().collect()
    }

    /// Returns the numbers of the [`first`](Self::first) rows.
    pub fn frames(&self) -> Vec<u64> {
        self.first.iter().map(|location| location.frame.get()).collect()
    }
}

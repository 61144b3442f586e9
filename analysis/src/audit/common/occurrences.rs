//! Where something happened, in memory that does not grow with how often it did.

use std::collections::BTreeMap;

use linetap_dissectors::{RowNumber, StationId};
use linetap_wire::Timestamp;

/// How many of the frames at fault a report names.
const FRAMES_KEPT: usize = 10;

/// A place on the line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Spot {
    pub frame: RowNumber,
    pub time: Option<Timestamp>,
    pub station: Option<StationId>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Evidence {
    pub count: u64,
    /// In the order of the line.
    pub first: Vec<Spot>,
    pub last: Option<RowNumber>,
    pub by_station: BTreeMap<StationId, u64>,
}

impl Evidence {
    pub fn add(&mut self, spot: Spot) {
        self.count += 1;
        self.last = self.last.max(Some(spot.frame));
        if let Some(station) = spot.station {
            *self.by_station.entry(station).or_default() += 1;
        }
        self.keep_if_early(spot);
    }

    pub fn absorb(&mut self, other: &Self) {
        self.count += other.count;
        self.last = self.last.max(other.last);
        for (&station, count) in &other.by_station {
            *self.by_station.entry(station).or_default() += count;
        }
        other.first.iter().for_each(|&spot| self.keep_if_early(spot));
    }

    fn keep_if_early(&mut self, spot: Spot) {
        let place = self.first.partition_point(|kept| kept.frame <= spot.frame);
        if place < FRAMES_KEPT {
            self.first.truncate(FRAMES_KEPT - 1);
            self.first.insert(place, spot);
        }
    }

    pub fn stations(&self) -> Vec<StationId> {
        self.by_station.keys().copied().collect()
    }

    pub fn frames(&self) -> Vec<u64> {
        self.first.iter().map(|spot| spot.frame.get()).collect()
    }
}

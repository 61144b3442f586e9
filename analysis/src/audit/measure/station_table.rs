//! The stations of one line, and the limits on how many stations and polls it follows.

use foldhash::HashMap;
use linetap_dissectors::{Row, Setup, StationId};

use super::station::{FirstPoll, Station};
use crate::site::LineSite;

/// Stations beyond this many count towards their line only.
const MAX_STATIONS: usize = 1024;

/// Polls beyond this many count towards their station only.
const MAX_POLLS: usize = 512;

/// The stations of a line, in the order in which they were first heard of.
#[derive(Debug, Clone)]
pub struct StationTable {
    pub all: Vec<Station>,
    /// How many polls have figures of their own.
    pub poll_count: usize,
    pub stations_left_out: bool,
    pub polls_left_out: bool,
    /// These limits shrink once all lines together have reached theirs.
    pub max_stations: usize,
    pub max_polls: usize,
    places: HashMap<Option<StationId>, usize>,
}

impl StationTable {
    pub fn new() -> Self {
        Self {
            all: Vec::new(),
            poll_count: 0,
            stations_left_out: false,
            polls_left_out: false,
            max_stations: MAX_STATIONS,
            max_polls: MAX_POLLS,
            places: HashMap::default(),
        }
    }

    pub fn contains(&self, id: Option<StationId>) -> bool {
        self.places.contains_key(&id)
    }

    /// Returns the place of the station that a row names. Only an intact frame can introduce one.
    #[inline]
    pub fn find_or_add(&mut self, row: &Row, setup: &Setup, site: &LineSite) -> Option<usize> {
        // Where the slave has no address, it is one station.
        let is_named =
            row.station.is_some() || row.poll.is_some() || setup.protocol.spec().station.is_none();
        let known = self.places.get(&row.station_id()).copied().filter(|_| is_named);
        if known.is_some() || !is_named || !row.is_intact() {
            return known;
        }
        if self.all.len() >= self.max_stations {
            self.stations_left_out = true;
            return None;
        }
        self.places.insert(row.station_id(), self.all.len());
        self.all.push(Station::new(row.station_id(), site, setup.resolution.unwrap_or_default()));
        Some(self.all.len() - 1)
    }

    /// Gives a station's new poll figures of its own, if there is room, and returns their slot.
    pub fn add_poll(
        &mut self,
        station: usize,
        row: &Row,
        bytes: &[u8],
        is_link: bool,
    ) -> Option<usize> {
        if self.poll_count >= self.max_polls && !is_link {
            self.polls_left_out = true;
            return None;
        }
        self.poll_count += 1;
        let first = FirstPoll {
            is_link,
            frame: row.number.get(),
            message: row.message,
            bytes: bytes.to_vec(),
        };
        Some(self.all[station].add_stats(first))
    }
}

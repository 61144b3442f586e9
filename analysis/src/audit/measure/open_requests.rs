//! Remembers the latest requests, so that a reply counts towards the station and poll of its own.

use std::collections::VecDeque;

use linetap_dissectors::Row;
use linetap_wire::Sender;

use crate::audit::common::Location;

/// A reply to a request older than this many open ones counts towards its station only.
const MAX_OVERTAKEN: usize = 64;

/// A request to a station.
#[derive(Debug, Clone, Copy)]
pub struct Asked {
    pub location: Location,
    /// The station's place among the line's.
    pub station: usize,
    /// The place of the request's poll in that station's `stats`.
    pub slot: usize,
    /// It needs a reply, and none has come.
    pub is_open: bool,
    pub has_drawn_damage: bool,
}

/// The requests that rows may still belong to.
#[derive(Debug, Clone, Default)]
pub struct OpenRequests {
    /// The master's last request to a station.
    pub last: Option<Asked>,
    /// Earlier requests that may yet get their replies, as on a network.
    overtaken: VecDeque<Asked>,
}

impl OpenRequests {
    /// Takes the master's next request.
    #[inline]
    pub fn push(&mut self, asked: Asked) {
        if let Some(open) = self.last.replace(asked).filter(|earlier| earlier.is_open) {
            self.overtaken.truncate(MAX_OVERTAKEN - 1);
            self.overtaken.push_front(open);
        }
    }

    /// Returns the station that was last asked, if the row belongs to that exchange.
    #[inline]
    pub fn station_of(&self, row: &Row) -> Option<usize> {
        let asked = self.last?;
        // A damaged address may be wrong, so who was asked is better evidence.
        let is_due = asked.is_open && row.sender != Some(Sender::Master) && !row.is_intact();
        let is_same = row.station_id() == asked.location.station && row.sender.is_some();
        (is_due || is_same && (row.station.is_some() || row.reply_to.is_some()))
            .then_some(asked.station)
    }

    /// Returns which of a station's `stats` a row counts towards: those of its request.
    #[inline]
    pub fn slot_of(&self, row: &Row, station: usize) -> usize {
        let mut requests = self.last.iter().chain(&self.overtaken);
        let request =
            requests.find(|it| row.reply_to.is_none_or(|frame| frame == it.location.frame));
        request.filter(|asked| asked.station == station).map_or(0, |asked| asked.slot)
    }
}

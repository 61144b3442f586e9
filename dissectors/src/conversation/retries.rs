//! Links each retry to the transmission that it repeats. The spec says which frames are retries.

use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use crate::{Anomaly, MessageId, RETRY_REACH, Row, RowNumber, StationId};

/// What a retry has in common with the transmission before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Likeness {
    sender: Option<Sender>,
    station: Option<StationId>,
    message: Option<MessageId>,
}

/// A frame that a later one may retry.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Sent {
    row: RowNumber,
    likeness: Likeness,
    is_answered: bool,
}

/// The latest frames, oldest first. The list is trimmed now and then, so some may be out of reach.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct RecentFrames(Vec<Sent>);

impl RecentFrames {
    /// Adds a frame, and sets its `retry_of` if it is a retry.
    ///
    /// A retry repeats the last frame like it, if that lacks a reply. Otherwise it stands in for the
    /// request to the same station that it has just made the master give up, `given_up`. For
    /// example: a poll, a damaged reply, and then a NAK, which is a retry of the poll.
    #[inline]
    pub fn add(&mut self, row: &mut Row, given_up: Option<RowNumber>) {
        let likeness =
            Likeness { sender: row.sender, station: row.station_id(), message: row.message };
        if self.0.len() == 4 * RETRY_REACH as usize {
            self.0.drain(..3 * RETRY_REACH as usize);
        }
        if row.anomalies.contains(Anomaly::Retry) {
            let is_near = |sent: &&Sent| row.number.get() - sent.row.get() <= RETRY_REACH;
            let latest_first = || self.0.iter().rev().take_while(is_near);
            let alike = latest_first().find(|sent| sent.likeness == likeness);
            let is_given_up = |sent: &&Sent| {
                Some(sent.row) == given_up && sent.likeness.station == likeness.station
            };
            let earlier = alike
                .filter(|sent| !sent.is_answered)
                .or_else(|| latest_first().find(is_given_up))
                .or(alike);
            row.retry_of = earlier.map(|sent| sent.row);
        }
        self.0.push(Sent { row: row.number, likeness, is_answered: false });
    }

    /// Notes whether a request has been answered.
    pub fn set_answered(&mut self, request: RowNumber, is_answered: bool) {
        if let Some(sent) = self.0.iter_mut().rfind(|sent| sent.row == request) {
            sent.is_answered = is_answered;
        }
    }
}

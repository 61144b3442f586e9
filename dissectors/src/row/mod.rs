//! Rows: the frames, damage and noise of a line, each with its verdicts.

mod delivery;
mod evidence;
mod station;
mod timing;

use std::num::NonZeroU64;
use std::ops::Range;

use linetap_wire::{Nanos, Sender, Timestamp, Wire};
use serde::{Deserialize, Serialize};

use crate::{Anomalies, Anomaly, MessageId};

pub use delivery::Delivery;
pub use evidence::{ByteError, CheckMismatch};
pub(crate) use station::Addressee;
pub use station::{ParseStationError, StationId};
pub(crate) use timing::fingerprint;
pub use timing::{Observation, Poll};

/// A row's place on its line, from 1.
pub type RowNumber = NonZeroU64;

/// How many rows back a retry is linked to its earlier try, and a reply to one of several open
/// requests.
pub const RETRY_REACH: u64 = 256;

/// How long a master is taken to wait for a reply where several requests may be open. If it sends
/// again after a longer time, it has given the earlier request up.
pub const CONCURRENT_PATIENCE: Nanos = Nanos::from_millis(500);

/// The verdict of a frame's CRC, BCC or checksum.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Checksum {
    /// The check is good.
    Ok,
    /// The check is wrong.
    Bad,
    /// The frame carries no check, or is cut before it.
    #[default]
    None,
}

impl Checksum {
    /// `ok`, `bad` or `none`, as in every output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Bad => "bad",
            Self::None => "none",
        }
    }
}

/// One frame, damaged frame or run of noise. Every input byte is in exactly one row.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// Its place on the line.
    pub number: RowNumber,
    /// Estimated start of the first byte; `None` if the input has no times.
    pub start: Option<Timestamp>,
    /// From `start` to the estimated end of the last byte.
    pub duration: Nanos,
    /// The longest silence inside the row; `None` if one read brought it all, which hides any.
    pub pause: Option<Nanos>,
    /// The reads that brought it.
    pub delivery: Delivery,
    /// The receiver that heard it.
    pub wire: Wire,
    /// `None` for noise, and for damage whose side cannot be told.
    pub sender: Option<Sender>,
    /// The slave's address. On a damaged row it may be as damaged as the rest.
    pub station: Option<u32>,
    /// The station's group, on a line whose addresses repeat from group to group.
    pub group: Option<u32>,
    /// The global address of the node that the frame is to or from, which may lie behind the
    /// station. People read it as four hexadecimal digits.
    pub node: Option<u32>,
    /// `None` where the bytes do not show it.
    pub message: Option<MessageId>,
    /// The verdict of its check.
    pub checksum: Checksum,
    /// All that is wrong with it.
    pub anomalies: Anomalies,
    /// The link request that this frame replies to.
    pub reply_to: Option<RowNumber>,
    /// The application request that this frame answers.
    pub answers: Option<RowNumber>,
    /// The previous transmission of this frame, if it is a retry and that one is at most 256 rows
    /// back.
    pub retry_of: Option<RowNumber>,
    /// From the end of `reply_to` to `start`. Within the line's resolution it can be negative.
    pub response: Option<Nanos>,
    /// Which of the master's repeated requests this is, if the spec calls it a poll.
    pub poll: Option<Poll>,
    /// A master frame that the slave must reply to.
    pub expects_reply: bool,
    /// A master frame that only acknowledges, and so is no request.
    pub asks_nothing: bool,
    /// The message writes to or controls the plant.
    pub writes: bool,
    /// An application request, which either side may send.
    pub asks: bool,
    /// An application request that is owed an answer.
    pub expects_answer: bool,
    /// The adapter's copy of the request before it, which was on the line only once.
    pub echo: bool,
    /// Where its bytes lie in its batch.
    pub(crate) bytes: Range<u32>,
    /// What the layout reads: unstuffed, without delimiters.
    pub(crate) body: Range<u32>,
    /// The last byte of the start delimiter, if the framing has one.
    pub(crate) opener: u8,
    /// The check value as sent, where the framing holds it.
    pub(crate) trailer: Option<u32>,
    /// Where its replay log lies in its batch. That holds what the layout took from outside the
    /// frame, in the order in which it asked, and then why the frame is malformed, if it is.
    pub(crate) replay_log: Range<u32>,
}

impl Row {
    /// The station with its group.
    #[inline]
    pub fn station_id(&self) -> Option<StationId> {
        self.station.map(|address| StationId { group: self.group, address })
    }

    #[inline]
    pub(crate) fn addressee(&self) -> Addressee {
        Addressee { station: self.station, group: self.group, node: self.node }
    }

    /// Takes from `other` the parts of the address that the row does not have.
    #[inline]
    pub(crate) fn complete_address(&mut self, other: Addressee) {
        self.station = self.station.or(other.station);
        self.group = self.group.or(other.group);
        self.node = self.node.or(other.node);
    }

    /// Estimated end of the last byte.
    #[inline]
    pub fn end(&self) -> Option<Timestamp> {
        self.start.map(|start| start + self.duration)
    }

    /// A whole frame whose check, if it has one, is good.
    #[inline]
    pub fn is_intact(&self) -> bool {
        const DAMAGE: u32 =
            Anomaly::BadCheck.bit() | Anomaly::Truncated.bit() | Anomaly::Noise.bit();
        self.sender.is_some() && self.anomalies.bits() & DAMAGE == 0
    }

    /// An intact frame with which the master starts or continues an exchange.
    #[inline]
    pub fn is_request(&self) -> bool {
        self.is_intact() && self.sender == Some(Sender::Master) && !self.echo
    }
}

//! Rows: the frames, damage and noise of a line, each with its verdicts.

use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::Arc;

use linetap_wire::{Nanos, Sender, Timestamp, Wire};
use serde::{Deserialize, Serialize};

use crate::ir::Verb;
use crate::vm::Recalled;
use crate::{Anomalies, Anomaly, Setup};

/// A row's place on its line, from 1.
pub type RowNumber = NonZeroU64;

/// A retry is linked to an earlier try at most this many rows before it, and so is a reply to one
/// of several open requests.
#[doc(hidden)]
pub const RETRY_REACH: u64 = 256;

/// Where several requests may be open, a master that sends again after this long has given one up.
#[doc(hidden)]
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

/// One of a protocol's messages. [`Protocol::message_name`](crate::Protocol::message_name) names
/// it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MessageId(#[doc(hidden)] pub u16);

/// Names a request that the master repeats every cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[doc(hidden)]
pub enum Poll {
    /// The protocol's own poll of a station. Where a station gets these, they alone set its period.
    Link,
    /// That poll, of a station that has had data or owes some. It may be one more in the same cycle.
    Again,
    /// A request for data; equal requests have equal numbers.
    Request(u32),
}

impl Poll {
    pub(crate) fn of_request(key: &[u8]) -> Self {
        Self::Request(fingerprint(key))
    }
}

/// FNV-1a, which is the same in every run and release.
pub(crate) fn fingerprint(key: &[u8]) -> u32 {
    key.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// What a statement of the spec tells a rule about a row.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Observation {
    pub row: RowNumber,
    /// An index into the spec's rules.
    pub rule: u32,
    pub verb: Verb,
    /// Equal keys have equal numbers.
    pub key: u32,
    pub value: Option<f64>,
    /// Limits in place of the rule's own.
    pub least: Option<f64>,
    pub most: Option<f64>,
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
    /// The receiver that heard it.
    pub wire: Wire,
    /// `None` for noise, and for damage whose side cannot be told.
    pub sender: Option<Sender>,
    /// The slave's address. On a damaged row it may be as damaged as the rest.
    pub station: Option<u32>,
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
    #[doc(hidden)]
    pub poll: Option<Poll>,
    /// A master frame that the slave must reply to.
    pub expects_reply: bool,
    /// A master frame that only acknowledges, and so is no request.
    #[doc(hidden)]
    pub asks_nothing: bool,
    /// The message writes to or controls the plant.
    pub writes: bool,
    /// An application request, which either side may send.
    #[doc(hidden)]
    pub asks: bool,
    /// The adapter's copy of the request before it, which was on the line only once.
    pub echo: bool,
    pub(crate) bytes: Range<u32>,
    /// What the layout reads: unstuffed, without delimiters.
    pub(crate) body: Range<u32>,
    pub(crate) opener: u8,
    /// The check value as sent, where the framing holds it.
    pub(crate) trailer: Option<u32>,
    /// What the layout took from outside the frame, in the order in which it asked; then why
    /// the frame is malformed, if it is.
    pub(crate) recalled: Range<u32>,
}

impl Row {
    /// Estimated end of the last byte.
    pub fn end(&self) -> Option<Timestamp> {
        self.start.map(|start| start + self.duration)
    }

    /// A whole frame whose check, if it has one, is good.
    pub fn is_intact(&self) -> bool {
        const DAMAGE: u32 =
            Anomaly::BadCheck.bit() | Anomaly::Truncated.bit() | Anomaly::Noise.bit();
        self.sender.is_some() && self.anomalies.bits() & DAMAGE == 0
    }

    /// An intact frame with which the master starts or continues an exchange.
    pub fn is_request(&self) -> bool {
        self.is_intact() && self.sender == Some(Sender::Master) && !self.echo
    }
}

/// Rows and the bytes that they point into.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct RowStore {
    pub rows: Vec<Row>,
    pub bytes: Vec<u8>,
    pub recalled: Recalled,
    pub observations: Vec<Observation>,
}

impl RowStore {
    pub fn add_bytes(&mut self, bytes: &[u8]) -> Range<u32> {
        let start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(bytes);
        start..self.bytes.len() as u32
    }

    pub fn slice(&self, range: &Range<u32>) -> &[u8] {
        &self.bytes[range.start as usize..range.end as usize]
    }

    /// Moves the first `count` rows out, and keeps a compact copy of the rest.
    pub fn take_first(&mut self, count: usize) -> Self {
        let is_taken =
            |it: &Observation| self.rows.get(count).is_none_or(|row| it.row < row.number);
        let observed = self.observations.partition_point(is_taken);
        // The next batch is likely to be about as large.
        let mut rest = Self {
            observations: self.observations.split_off(observed),
            rows: Vec::with_capacity(self.rows.len() * 5 / 4),
            bytes: Vec::with_capacity(self.bytes.len() * 5 / 4),
            recalled: Recalled::default(),
        };
        for row in self.rows.split_off(count) {
            let moved = Row {
                bytes: rest.add_bytes(self.slice(&row.bytes)),
                body: rest.add_bytes(self.slice(&row.body)),
                recalled: rest.recalled.append(&self.recalled, row.recalled.clone()),
                ..row
            };
            rest.rows.push(moved);
        }
        std::mem::replace(self, rest)
    }
}

/// Consecutive rows of one line, with final verdicts. A batch can be decoded on any thread.
#[derive(Debug, Clone)]
pub struct Rows {
    pub(crate) setup: Arc<Setup>,
    pub(crate) store: RowStore,
    pub(crate) is_decodable: bool,
}

impl Rows {
    /// How the line is being read: its protocol, speed and resolution.
    pub fn setup(&self) -> &Arc<Setup> {
        &self.setup
    }

    /// In line order.
    pub fn rows(&self) -> &[Row] {
        &self.store.rows
    }

    /// What the spec tells its rules about these rows, in their order.
    #[doc(hidden)]
    pub fn observations(&self) -> &[Observation] {
        &self.store.observations
    }

    /// Drops the rows that `keeps` refuses. The others keep their numbers and verdicts.
    pub fn retain(&mut self, keeps: impl FnMut(&Row) -> bool) {
        let RowStore { rows, observations, .. } = &mut self.store;
        rows.retain(keeps);
        observations.retain(|it| rows.binary_search_by_key(&it.row, |row| row.number).is_ok());
    }

    /// Moves the rows from this place on into a batch of their own.
    #[doc(hidden)]
    pub fn split_off(&mut self, place: usize) -> Self {
        let first = self.store.take_first(place);
        let store = std::mem::replace(&mut self.store, first);
        Self { setup: Arc::clone(&self.setup), store, is_decodable: self.is_decodable }
    }

    /// The bytes of one of these rows, exactly as recorded.
    #[inline]
    pub fn bytes(&self, row: &Row) -> &[u8] {
        self.store.slice(&row.bytes)
    }
}

//! Reads: the bytes that a port handed over at one moment, and the line they came from.

use serde::{Deserialize, Serialize};

use crate::{LineSettings, Nanos, Timestamp};

/// The side that sent a frame. The master is the one that starts exchanges.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Sender {
    /// Starts exchanges.
    Master,
    /// Replies.
    Slave,
}

impl Sender {
    /// The opposite side.
    pub fn other(self) -> Self {
        match self {
            Self::Master => Self::Slave,
            Self::Slave => Self::Master,
        }
    }

    /// `master` or `slave`, as in every output.
    pub fn name(self) -> &'static str {
        match self {
            Self::Master => "master",
            Self::Slave => "slave",
        }
    }
}

/// One of a line's two receivers. A tap on a shared pair uses either one alone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Wire {
    /// Transmit data, or whoever spoke first: the likelier master.
    A,
    /// Receive data, or whoever spoke second.
    B,
}

impl Wire {
    /// A, then B.
    pub const BOTH: [Self; 2] = [Self::A, Self::B];

    /// The opposite wire.
    pub fn other(self) -> Self {
        match self {
            Self::A => Self::B,
            Self::B => Self::A,
        }
    }
}

/// What a read's time dates.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stamp {
    /// The input has no times.
    None,
    /// The start bit of the first byte.
    Start(Timestamp),
    /// The moment of delivery, at or after the end of the last byte.
    End(Timestamp),
}

impl Stamp {
    /// The time, whichever end it dates.
    pub fn time(self) -> Option<Timestamp> {
        match self {
            Self::None => None,
            Self::Start(time) | Self::End(time) => Some(time),
        }
    }
}

/// Trouble that the receiver itself reported.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Fault {
    /// A character had the wrong parity bit.
    Parity,
    /// A character had no stop bit.
    Framing,
    /// A parity or framing error; the port did not say which.
    Line,
    /// The line stayed low for a whole character or longer.
    Break,
    /// Bytes came faster than they were fetched, and some were lost.
    Overrun,
    /// The recording has a hole here.
    DataLost,
}

/// One delivery of bytes, or of a fault, which may come with no bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Read<'a> {
    /// The receiver that delivered it.
    pub wire: Wire,
    /// When it came.
    pub stamp: Stamp,
    /// What the receiver says about these bytes, or about this moment.
    pub fault: Option<Fault>,
    /// Exactly as received.
    pub bytes: &'a [u8],
}

/// Consecutive reads of one line, packed so that they can cross threads cheaply.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reads {
    entries: Vec<Entry>,
    bytes: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Entry {
    wire: Wire,
    stamp: Stamp,
    fault: Option<Fault>,
    end: usize,
}

impl Reads {
    /// Makes an empty collection with the capacity for a quarter more than this one holds.
    pub fn with_similar_capacity(&self) -> Self {
        let entries = Vec::with_capacity(self.entries.len() * 5 / 4);
        Self { entries, bytes: Vec::with_capacity(self.bytes.len() * 5 / 4) }
    }

    /// Appends a copy of a read.
    #[inline]
    pub fn push(&mut self, read: Read<'_>) {
        self.bytes.extend_from_slice(read.bytes);
        self.entries.push(Entry {
            wire: read.wire,
            stamp: read.stamp,
            fault: read.fault,
            end: self.bytes.len(),
        });
    }

    /// The reads, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = Read<'_>> {
        let mut start = 0;
        self.entries.iter().map(move |entry| Read {
            wire: entry.wire,
            stamp: entry.stamp,
            fault: entry.fault,
            bytes: &self.bytes[std::mem::replace(&mut start, entry.end)..entry.end],
        })
    }

    /// The number of reads.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no reads.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The number of bytes in all reads.
    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }
}

impl<'a> Extend<Read<'a>> for Reads {
    fn extend<I: IntoIterator<Item = Read<'a>>>(&mut self, reads: I) {
        reads.into_iter().for_each(|read| self.push(read));
    }
}

impl<'a> FromIterator<Read<'a>> for Reads {
    fn from_iter<I: IntoIterator<Item = Read<'a>>>(reads: I) -> Self {
        let mut all = Self::default();
        all.extend(reads);
        all
    }
}

/// What an input says about one of its lines.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineInfo {
    /// As recorded, else the connection, else the file's stem.
    pub name: String,
    /// The speed and the character format, where the input records them.
    pub settings: Option<LineSettings>,
    /// The master's wire, where the input declares it.
    pub master: Option<Wire>,
    /// The bytes were captured on a network, so stamps date packets.
    pub tunnelled: bool,
    /// Whether the order of the reads is true whatever their stamps say, because one program logged
    /// both wires as it used them.
    pub is_in_order: bool,
    /// Whether the line is just one connection or device of a capture, and so may be no serial line
    /// at all.
    pub among_other_traffic: bool,
    /// The carrier keeps messages apart, as X.25 does: each read is one.
    pub whole_messages: bool,
    /// How long the adapter may have held bytes back, where the recording says.
    pub latency: Option<Nanos>,
    /// How the line was read before, if the input is an export.
    pub exported: Option<Exported>,
}

impl LineInfo {
    /// A line of which only the name is known.
    pub fn named(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The same line, with these settings.
    pub fn with_settings(self, settings: impl Into<Option<LineSettings>>) -> Self {
        Self { settings: settings.into(), ..self }
    }
}

/// How a line was read when it was exported. The same holds for reading the export, unless the user
/// says otherwise.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exported {
    /// The protocol's id.
    pub protocol: String,
    /// The profile's name, which is empty if there was none.
    pub profile: String,
    /// The names and values of the protocol options.
    pub options: Vec<(String, String)>,
    /// The resolution of the original stamps, if there were any.
    pub resolution: Option<Nanos>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_come_back_as_they_went_in() {
        let read =
            |wire, fault, bytes| Read { wire, stamp: Stamp::End(Timestamp(7)), fault, bytes };
        let originals = [
            read(Wire::A, None, &[1, 2][..]),
            read(Wire::B, Some(Fault::Break), &[]),
            read(Wire::B, None, &[3]),
        ];
        let reads: Reads = originals.into_iter().collect();
        assert_eq!(reads.iter().collect::<Vec<_>>(), originals);
        assert_eq!((reads.len(), reads.byte_count()), (3, 3));
    }
}

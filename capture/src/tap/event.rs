//! What a tap sees.

use linetap_wire::{Fault, ModemLines, Read, Stamp, Timestamp, Wire};

use super::Piece;

/// Something that a tap saw on one of its ports.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    /// The wire that the port listens to.
    pub wire: Wire,
    /// When it happened, by the tap's clock.
    pub time: Timestamp,
    /// What happened.
    pub kind: EventKind,
}

/// What an [`Event`] is about.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The port received bytes, or reported a fault.
    Received(Piece),
    /// The modem lines have this state now.
    ModemLines(ModemLines),
    /// The port is open and being read. It shows that a silence was the line's.
    Listening,
    /// Traffic from here on was missed, for this reason.
    Gap(String),
    /// The port is away, for this reason. It comes again if there is more to say.
    Lost(String),
    /// The port that was lost is read again.
    Back(String),
    /// So many bytes from here on were read, but this feed had no room for them.
    Dropped(u64),
    /// Something that the user and the recording should be told.
    Note(String),
    /// The same, for something that may have disturbed the line or the recording.
    Warning(String),
}

impl Event {
    /// Gives the read that a reader of the recording will make of this event, if there is one.
    pub fn read(&self) -> Option<Read<'_>> {
        let (fault, bytes) = match &self.kind {
            EventKind::Received(piece) => (piece.fault, &piece.bytes[..]),
            EventKind::Gap(_) | EventKind::Lost(_) | EventKind::Dropped(_) => {
                (Some(Fault::DataLost), &[][..])
            }
            EventKind::ModemLines(_)
            | EventKind::Listening
            | EventKind::Back(_)
            | EventKind::Note(_)
            | EventKind::Warning(_) => return None,
        };
        Some(Read { wire: self.wire, stamp: Stamp::End(self.time), fault, bytes })
    }

    /// Counts the line's bytes that the event holds.
    pub fn byte_count(&self) -> usize {
        self.read().map_or(0, |read| read.bytes.len())
    }
}

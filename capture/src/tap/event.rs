//! What a tap sees.

use linetap_wire::{Fault, Read, Stamp, Timestamp, Wire};

use super::Piece;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    pub wire: Wire,
    pub time: Timestamp,
    pub happening: Happening,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Happening {
    Received(Piece),
    /// The modem lines are now so.
    Signals(Signals),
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
    /// What a reader of the recording will make of this event.
    pub fn read(&self) -> Option<Read<'_>> {
        let (fault, bytes) = match &self.happening {
            Happening::Received(piece) => (piece.fault, &piece.bytes[..]),
            Happening::Gap(_) | Happening::Lost(_) | Happening::Dropped(_) => {
                (Some(Fault::DataLost), &[][..])
            }
            Happening::Signals(_)
            | Happening::Listening
            | Happening::Back(_)
            | Happening::Note(_)
            | Happening::Warning(_) => return None,
        };
        Some(Read { wire: self.wire, stamp: Stamp::End(self.time), fault, bytes })
    }

    pub fn byte_count(&self) -> usize {
        self.read().map_or(0, |read| read.bytes.len())
    }
}

/// The modem lines that a port receives.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Signals {
    pub cts: bool,
    pub dcd: bool,
    pub dsr: bool,
    pub ring: bool,
}

//! The modem control lines of an RS-232 port, and their changes.

use crate::{Timestamp, Wire};

/// The state of a port's six modem control lines. Each is true while it is asserted.
///
/// They are named as the recording port sees them. linetap's own taps never raise RTS or DTR, and
/// a tap cable leads the tapped line's handshake to the four inputs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ModemLines {
    /// Clear To Send, an input.
    pub cts: bool,
    /// Data Carrier Detect, an input.
    pub dcd: bool,
    /// Data Set Ready, an input.
    pub dsr: bool,
    /// Ring Indicator, an input.
    pub ring: bool,
    /// Request To Send, an output.
    pub rts: bool,
    /// Data Terminal Ready, an output.
    pub dtr: bool,
}

/// A moment at which a port's modem lines were seen to have changed.
///
/// Each capture file and each tap starts with all lines low. So a port whose lines are already
/// asserted begins with a change, which gives their first state.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModemChange {
    /// The wire that the port listens to. For a port that hears both, it is the wire of the packet
    /// that showed the change.
    pub wire: Wire,
    /// When the change was seen, if the input has times. A tap polls the lines every 20 ms.
    pub time: Option<Timestamp>,
    /// The state from then on.
    pub lines: ModemLines,
    /// How many of the port's changes just before this one were dropped, because too many waited.
    pub dropped_before: u64,
}

impl ModemChange {
    /// Describes a change before which none was dropped.
    pub fn new(wire: Wire, time: Option<Timestamp>, lines: ModemLines) -> Self {
        Self { wire, time, lines, dropped_before: 0 }
    }
}

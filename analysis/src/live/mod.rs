//! A line as it happens: what a tap delivers goes through the same dissector as a file.

mod health;
mod monitor;
mod probe;
mod silence;

pub use health::Suspicion;
pub use monitor::{Counts, Monitor, Report};
pub use probe::{Finding, Hearing, Probe, sample};
pub use silence::Silence;

use linetap_dissectors::{Checksum, Row};
use linetap_wire::{Fault, Read};

/// The characters of a read that the receiver could not make out.
fn bad_characters(read: &Read<'_>) -> usize {
    match read.fault {
        Some(Fault::Parity | Fault::Framing | Fault::Line | Fault::Break) => {
            read.bytes.len().max(1)
        }
        _ => 0,
    }
}

/// A break is a character too, though it brings no byte.
fn characters(read: &Read<'_>) -> usize {
    read.bytes.len().max(bad_characters(read))
}

/// A frame, sound or damaged, and not noise or a fault alone.
fn is_frame(row: &Row) -> bool {
    row.sender.is_some() || row.checksum != Checksum::None
}

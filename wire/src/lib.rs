//! What a tap sees: timed reads on the wires of a serial line.
//!
//! linetap's readers produce these types and its engine consumes them, so that neither depends on
//! the other.
//!
//! ```
//! use linetap_wire::{LineSettings, Read, Reads, Stamp, Timestamp, Wire};
//!
//! let settings: LineSettings = "9600,8E1".parse()?;
//! let mut reads = Reads::default();
//! let stamp = Stamp::End(Timestamp(1_767_225_600_000_000_000));
//! reads.push(Read { wire: Wire::A, stamp, fault: None, bytes: &[1, 3, 0, 8, 0, 2, 0x45, 0xC9] });
//!
//! let on_the_wire = settings.char_time() * reads.byte_count();
//! assert_eq!(format!("{:.1} ms", on_the_wire.as_millis_f64()), "9.2 ms");
//! # Ok::<(), linetap_wire::SettingsError>(())
//! ```
//!
//! Later releases keep what is documented here. Items that the documentation hides serve linetap's
//! other crates, and may change in any release. So may the form in which serde writes a type.

#![warn(missing_docs)]

mod listening;
mod modem;
mod reads;
mod settings;
pub mod text;
mod time;
#[doc(hidden)]
pub mod words;

pub use listening::{Listening, Period};
pub use modem::{ModemChange, ModemLines};
pub use reads::{Exported, Fault, LineInfo, Read, Reads, Sender, Stamp, Wire};
pub use settings::{LineSettings, Parity, SettingsError};
pub use time::{Nanos, Timestamp};

//! Turns any input into timed reads on the wires of named lines. Knows no protocol.
//!
//! ```
//! use linetap_capture::{Format, Input};
//!
//! let mut input = Input::from_reader("pump-house", &b"\x01\x03\x00\x00\x00\x02\xC4\x0B"[..])?;
//! assert_eq!(input.format(), Format::Raw);
//! while let Some(chunk) = input.next_chunk()? {
//!     assert_eq!(input.line(chunk.line).name, "pump-house");
//!     assert_eq!(chunk.reads.byte_count(), 8);
//! }
//! assert!(input.warnings().is_empty());
//! # Ok::<(), linetap_capture::InputError>(())
//! ```
//!
//! The [`tap`] module listens to a live line, and [`recording`] writes what it hears to files.
//!
//! Later releases keep what is documented here. Items that the documentation hides serve linetap's
//! other crates, and may change in any release.

// Bytes pass through one bounded `buffer`. A `container` (pcap or pcapng) cuts them into packets, a
// `link` type turns each packet into a read, and `lines` gathers the reads into chunks. Text `logs`
// give their reads to `lines` too.

#![warn(missing_docs)]

mod buffer;
mod cancellable;
mod comment;
mod compression;
mod container;
mod edges;
mod error;
#[doc(hidden)]
pub mod export;
mod format;
mod input;
mod lines;
mod link;
mod logs;
mod options;
mod order;
mod packets;
pub mod recording;
#[cfg(target_os = "linux")]
#[doc(hidden)]
pub mod replay;
mod tally;
pub mod tap;

pub use compression::unpacked;
pub use edges::{Ending, Opening, RunFile};
pub use error::InputError;
pub use format::Format;
pub use input::Input;
pub use lines::{Chunk, LineId};
pub use logs::{DateOrder, DateOrderError, LogFormat};
pub use options::{Fit, InputOptions, WHOLE_FIT};
pub use tap::Stop;

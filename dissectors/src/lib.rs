//! linetap's built-in protocols, and the engine that runs them.
//!
//! A [`Dissector`] turns one line's reads into [`Rows`]: frames that are paired and judged, and
//! the damage between them. A [`Decoder`] gives the fields of those rows, on any thread.
//! Nothing here touches a file, a port or a clock.
//!
//! ```
//! use linetap_dissectors::{Catalog, Choices, Decoder, Dissector, Want};
//! use linetap_wire::{LineInfo, Read, Reads, Stamp, Wire};
//!
//! let bytes = [1, 3, 0, 8, 0, 2, 0x45, 0xC9, 1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B];
//! let reads = Reads::from_iter([Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: &bytes }]);
//! let choices = Choices::default().with_decoding(true);
//! let mut dissector = Dissector::new(Catalog::builtin().into(), LineInfo::default(), choices);
//!
//! let mut summaries = Vec::new();
//! for batch in [dissector.push(&reads)?, dissector.finish()?].iter().flatten() {
//!     let mut decoder = Decoder::new(batch, Want { summary: true, ..Want::default() });
//!     summaries.extend(batch.rows().iter().map(|row| decoder.decode(row).summary().to_owned()));
//! }
//! assert_eq!(summaries, ["Read holding registers: 2 at 8", "Read holding registers: at 8, 300, 45"]);
//! # Ok::<(), linetap_dissectors::SetupError>(())
//! ```
//!
//! Later releases keep what is documented here, but not the form in which serde writes a type.
//! [`ir`] grows with the spec language, as the documentation of [`linetap_spec`] describes.

#![warn(missing_docs)]

mod batch;
mod buffer;
mod catalog;
mod conversation;
mod decode;
mod dissector;
mod framing;
mod judge;
mod line;
mod parser;
mod row;
mod setup;
mod survey;
mod value;
mod vm;

pub use batch::Rows;
pub use catalog::{Catalog, LoadedProfile};
pub use decode::{
    Decoded, Decoder, Entries, Entry, Field, FieldValue, NotDecodable, Reading, RequestCache,
};
pub use dissector::{Dissector, SavedLine};
pub use line::CLOCK_STEP;
#[doc(inline)]
pub use linetap_spec::ir::{self, MessageId, Shown};
#[doc(inline)]
pub use linetap_spec::{Anomalies, Anomaly, LARGEST_FILE, SpecError};
pub use row::{
    ByteError, CONCURRENT_PATIENCE, CheckMismatch, Checksum, Delivery, Observation,
    ParseStationError, Poll, RETRY_REACH, Row, RowNumber, StationId,
};
pub use setup::{Choices, Formulas, Origin, Protocol, Setup, SetupError, SiteOwner, SiteTables};
pub use vm::{DeviceTime, Want};

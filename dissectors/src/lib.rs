//! The linetap spec language, the built-in protocols, and the engine that runs them.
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
//! Later releases keep what is documented here. Items that the documentation hides serve linetap's
//! other crates, and may change in any release. So may the form in which serde writes a type.

#![warn(missing_docs)]

mod anomaly;
mod builtin;
mod catalog;
mod check;
mod checksum;
mod choices;
mod decoded;
mod decoder;
mod device_time;
mod dissector;
mod formulas;
mod framing;
#[doc(hidden)]
pub mod ir;
mod line;
mod load;
mod lone_frame;
mod names;
mod profile;
mod protocol;
mod repeats;
mod row;
mod setup;
mod site_tables;
mod survey;
mod syntax;
mod vm;

pub use anomaly::{Anomalies, Anomaly};
pub use catalog::{Catalog, LoadedProfile};
pub use choices::Choices;
pub use decoded::{Decoded, Entries, Entry, Field, FieldValue, Measurement, Reading};
pub use decoder::{Decoder, Want};
pub use device_time::DeviceTime;
pub use dissector::{Dissector, SavedLine};
pub use formulas::Formulas;
#[doc(inline)]
pub use ir::Shown;
pub use line::CLOCK_STEP;
pub use load::LARGEST_FILE;
pub use protocol::Protocol;
#[doc(hidden)]
pub use repeats::Repeats;
pub use row::{
    CONCURRENT_PATIENCE, Checksum, Delivery, MessageId, Observation, ParseStationError, Poll,
    RETRY_REACH, Row, RowNumber, Rows, StationId,
};
pub use setup::{Origin, Setup, SetupError};
pub use site_tables::{SiteOwner, SiteTables};
pub use syntax::SpecError;

//! From capture files and live taps to listings, Parquet tables and audits. Nothing here knows any one protocol.
//!
//! A [`Pipeline`] reads an input, dissects each of its lines and hands the rows to a [`Sink`], such
//! as a [`Listing`] or an [`Audit`]. A [`DataSet`] runs a pipeline to fill its tables.
//!
//! The input can be [files](Pipeline::run), [any reader](Pipeline::run_reader) or a
//! [live tap](Pipeline::run_tap). This audits a file; [`live`] shows how to audit a tap.
//!
//! ```
//! use linetap_analysis::{Audit, Pipeline, site::Site};
//! use linetap_capture::InputOptions;
//! use linetap_dissectors::{Catalog, Choices};
//!
//! # let folder = tempfile::tempdir()?;
//! # let capture = folder.path().join("pump-house.bin");
//! # std::fs::write(&capture, [1, 3, 0, 8, 0, 2, 0x45, 0xC9, 1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B])?;
//! let pipeline = Pipeline::new(Catalog::builtin(), Choices::default(), InputOptions::default());
//! let mut audit = Audit::new(Site::default());
//! pipeline.run(&[capture], &mut audit, |source, notice| eprintln!("{}: {notice}", source.name))?;
//!
//! let report = audit.into_report();
//! let line = &report.lines[0];
//! assert_eq!((line.line.as_str(), line.protocol.as_str()), ("pump-house", "modbus-rtu"));
//! assert_eq!((line.counts.requests, line.counts.replies), (1, 1));
//! assert!(!report.has_failure());
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Later releases keep what is documented here. Items that the documentation hides serve linetap's
//! other crates, and may change in any release.

#![warn(missing_docs)]
#![cfg_attr(not(feature = "dataset"), allow(dead_code, unused_imports))]

pub mod audit;
mod calendar;
#[cfg(feature = "dataset")]
pub mod dataset;
pub mod listing;
pub mod live;
mod pipeline;
#[doc(hidden)]
pub mod reference;
pub mod site;
pub mod small_files;
mod transactions;

pub use audit::Audit;
#[cfg(feature = "dataset")]
pub use dataset::DataSet;
use linetap_wire::words;
pub use listing::Listing;
pub use pipeline::{
    Batch, Encoder, Failure, Filter, FilterTime, FilterTimeError, LineEnd, ModemBatch, Notice,
    OtherProtocol, Outcome, Pipeline, Progress, Sink, Source, protocol_fit,
};

//! All that concerns Wireshark. Nothing here knows any one protocol.
//!
//! An [`Export`] is a [`Sink`](linetap_analysis::Sink) that writes rows as packets. The plugins
//! that show them, in [`lua`] and in [`c`], are generated from specs. A filter means the same in each.
//!
//! ```
//! use linetap_analysis::Pipeline;
//! use linetap_capture::InputOptions;
//! use linetap_dissectors::{Catalog, Choices};
//! use linetap_wireshark_plugin::{Container, Export, lua};
//!
//! # let folder = tempfile::tempdir()?;
//! # let capture = folder.path().join("pump-house.bin");
//! # std::fs::write(&capture, [1, 3, 0, 8, 0, 2, 0x45, 0xC9])?;
//! let catalog = Catalog::builtin();
//! assert!(lua::generate(&catalog).contains("lt_modbus"));
//!
//! let mut pcapng = Vec::new();
//! let pipeline = Pipeline::new(catalog, Choices::default(), InputOptions::default());
//! let outcomes = pipeline.run(&[capture], &mut Export::new(&mut pcapng, Container::PcapNg)?, |_, _| {})?;
//! assert_eq!(outcomes[0].rows, 1);
//! assert!(String::from_utf8_lossy(&pcapng).contains("Read holding registers"));
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! Later releases keep what is documented here. Items that the documentation hides serve linetap's
//! other crates, and may change in any release.

#![warn(missing_docs)]

pub mod c;
mod export;
#[doc(hidden)]
pub mod extcap;
#[doc(hidden)]
pub mod install;
pub mod lua;
mod origin;
mod registry;
mod specs;

pub use export::{Container, Export, Packet};
#[doc(hidden)]
pub use registry::MASK;

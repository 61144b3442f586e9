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

// The run-times in `lua/runtime` and `c/runtime` have the same parts:
//
// | part                                    | Lua                            | C                           |
// | --------------------------------------- | ------------------------------ | --------------------------- |
// | runs a layout on one frame              | frame, places                  | machine, cursor, faults     |
// | keeps what a frame learned from outside | outside                        | outside                     |
// | follows the conversation                | conversation, concurrent       | line, concurrent            |
// | takes the verdicts from an export       | header, exported               | header, export              |
// | Decode As: finds a packet's line        | decode_as                      | stream                      |
// | finds its frames and their senders      | cutter, framing, reader, methods (in both)                   |
// | fills the tree and the columns          | verdicts, tree, labels         | show, tree, words           |
//
// `outside` is there since Wireshark shows packets again in any order. Decode As holds a frame's
// first bytes itself and does not ask TCP to, since the other carriers have no reassembly. Both
// generators take their fields from `registry`, and the bytes of a computed field from `origin`.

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
pub use registry::MASK;

//! The fuzz targets, as plain functions of bytes. `tests/properties` runs them on `fuzz/inputs`.
//!
//! An error is a fine answer to any input. A panic, a hang or a broken law is a finding.

pub mod laws;
mod lines;
mod outputs;
mod parts;
mod readers;
mod seal;
mod texts;

pub use lines::{detection, protocol};
pub use readers::{capture, link, log};
pub use texts::{profile, site, spec};

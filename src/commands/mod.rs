//! One module for each subcommand: its arguments, its help and what it prints.

pub mod analyze;
pub mod audit;
pub mod completions;
pub mod dissect;
pub mod extcap;
pub mod man;
pub mod ports;
pub mod probe;
pub mod protocols;
pub mod record;
#[cfg(target_os = "linux")]
pub mod replay;
pub mod wireshark;

//! What needs a port or a terminal, on virtual ones and loopback servers that the tests make.
//!
//! Every test waits for a condition, and none depends on how long that takes.

#![cfg(target_os = "linux")]

mod disk;
mod extcap;
mod manual;
mod neighbours;
mod probe;
mod progress;
mod pymodbus;
mod record;
mod replay;
mod rig;
mod ser2net;
mod servers;
mod shells;
#[path = "../support/mod.rs"]
mod support;
mod uart;

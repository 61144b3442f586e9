//! What happens at the limits that docs/limits.md states. Those of captures are tested with their readers.

#[path = "../corpus/mod.rs"]
mod corpus;
#[path = "../support/mod.rs"]
mod support;

mod audit;
mod engine;
mod files;
#[cfg(target_os = "linux")]
mod process;
mod search;

//! Measures a line row by row, in bounded memory.
//!
//! `line` hands each row to what measures it: `gaps` on the wire, `requests` and their retries, poll
//! `cycles`, `load` and each `station`. They pass their measurements to the `rules`, which compare
//! them with their limits. Nothing here gives a verdict.

pub(super) mod answers;
pub(super) mod budget;
mod cycles;
pub(super) mod distribution;
pub(super) mod doubt;
pub(super) mod gaps;
pub(super) mod history;
mod lateness;
pub(super) mod line;
pub(super) mod load;
mod open_requests;
pub(super) mod plant;
mod requests;
pub(super) mod rules;
pub(super) mod schedule;
pub(super) mod silences;
pub(super) mod station;
mod station_table;
pub(super) mod symptoms;
pub(super) mod time_series;
pub(super) mod writes;

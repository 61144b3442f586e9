//! What is known of a station that may be one reply behind. `line/stale.rs` draws the conclusions.

use linetap_wire::{Nanos, Timestamp};
use serde::{Deserialize, Serialize};

use super::{MemoryKey, Snapshot};
use crate::RowNumber;

/// A run of exchanges in which the station may be one reply behind.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lag {
    /// The request of the first suspect. The rows from there on wait.
    pub first_request: RowNumber,
    /// The request that still awaits its reply, if the station is behind.
    pub owed: RowNumber,
    /// When the first suspect started.
    pub since: Option<Timestamp>,
    /// How long after its own request that was. A silence of this length lets the station catch up.
    pub lateness: Option<Nanos>,
    pub suspects: Vec<Suspect>,
}

/// A reply that may belong to the request before the one with which it is paired.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Suspect {
    pub reply: RowNumber,
    pub body: Vec<u8>,
    pub opener: u8,
    /// The entries that it set in the spec's memories, which are wrong if it is stale.
    pub taught: Vec<MemoryKey>,
    /// The request with which it is paired.
    pub request: RowNumber,
    pub request_snapshot: Snapshot,
}

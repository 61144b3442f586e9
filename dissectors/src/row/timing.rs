//! What a spec tells the audit about a row.

use serde::{Deserialize, Serialize};

use super::RowNumber;
use crate::ir::Verb;

/// Names a request that the master repeats every cycle.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Poll {
    /// The protocol's own poll of a station. Where a station gets these, they alone set its period.
    Link,
    /// That poll, of a station that has had data or owes some. It may be one more in the same cycle.
    Again,
    /// A request for data; equal requests have equal numbers.
    Request(u32),
}

impl Poll {
    pub(crate) fn of_request(key: &[u8]) -> Self {
        Self::Request(fingerprint(key))
    }
}

/// FNV-1a, which is the same in every run and release.
pub(crate) fn fingerprint(key: &[u8]) -> u32 {
    key.iter().fold(0x811C_9DC5, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// What a statement of the spec tells a rule about a row.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observation {
    /// The row whose frame ran the statement.
    pub row: RowNumber,
    /// An index into the spec's rules.
    pub rule: u32,
    /// What the statement does to the rule.
    pub verb: Verb,
    /// A hash of the statement's key, so equal keys have equal numbers.
    pub key: u32,
    /// The value that the statement gives, if it gives one.
    pub value: Option<f64>,
    /// A lower limit in place of the rule's own.
    pub least: Option<f64>,
    /// An upper limit in place of the rule's own.
    pub most: Option<f64>,
}

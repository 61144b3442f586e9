//! The report on a node that has left requests unanswered.

use serde::Serialize;

use crate::audit::common::Occurrences;

/// The application requests that one node has left unanswered.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unanswered {
    /// Its global address; `None` for requests to the stations themselves.
    pub node: Option<u32>,
    /// Its name in the site file.
    pub name: Option<String>,
    /// The requests that it never answered.
    pub count: u64,
    /// Those of them that write to the plant.
    pub writes: u64,
    /// The requests that it did answer.
    pub answered: u64,
    /// Where the unanswered requests are. It is not in the JSON.
    #[serde(skip)]
    pub requests: Occurrences,
}

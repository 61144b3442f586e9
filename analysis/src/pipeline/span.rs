//! When a stream's reads came, and the longest silence between them.

use linetap_wire::{Nanos, Reads, Timestamp};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub end: Option<Timestamp>,
    pub longest_silence: Nanos,
}

impl Span {
    pub fn extend(&mut self, reads: &Reads) {
        let mut times = reads.iter().filter_map(|read| read.stamp.time());
        let Some(mut end) = self.end.or_else(|| times.next()) else { return };
        let mut longest = self.longest_silence;
        for time in times {
            longest = longest.max(time - end);
            end = end.max(time);
        }
        *self = Self { end: Some(end), longest_silence: longest };
    }
}

//! When a stream's reads came, and so whether another capture follows on from it.

use linetap_wire::{Nanos, Reads, Timestamp};
use serde::{Deserialize, Serialize};

/// Two adapters' reads are out of order by less than this.
const DISORDER: Nanos = Nanos::from_millis(50);

/// A silence up to this long between two captures is taken to be the line's own.
const ANY_LINES_SILENCE: Nanos = Nanos::from_millis(60_000);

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
            (longest, end) = (longest.max(time - end), end.max(time));
        }
        *self = Self { end: Some(end), longest_silence: longest };
    }

    /// Whether a capture that starts then follows on with nothing missing, as far as times can tell.
    /// A line that is polled seldom may be silent for longer.
    pub fn runs_on_to(&self, start: Option<Timestamp>) -> bool {
        let longest = ANY_LINES_SILENCE.max(self.longest_silence * 2);
        let silence = start.zip(self.end).map(|(start, end)| start - end);
        silence.is_some_and(|silence| (Nanos::ZERO - DISORDER..=longest).contains(&silence))
    }
}

#[cfg(test)]
mod tests {
    use linetap_wire::{Read, Stamp, Wire};

    use super::*;

    fn at(second: i64) -> Timestamp {
        Timestamp(second * 1_000_000_000)
    }

    fn span(seconds: &[i64]) -> Span {
        let read = |&second| Read {
            wire: Wire::A,
            stamp: Stamp::End(at(second)),
            fault: None,
            bytes: b"x",
        };
        let mut span = Span::default();
        span.extend(&seconds.iter().map(read).collect());
        span
    }

    #[test]
    fn a_capture_follows_on_within_the_lines_usual_silence() {
        let follows =
            |span: Span| [899, 900, 960, 961, 2700, 2701].map(|it| span.runs_on_to(Some(at(it))));
        assert_eq!(follows(span(&[899, 900])), [false, true, true, false, false, false]);
        assert_eq!(follows(span(&[0, 900])), [false, true, true, true, true, false]);
        assert!(!span(&[]).runs_on_to(Some(at(0))) && !span(&[0]).runs_on_to(None));
    }
}

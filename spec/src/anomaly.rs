//! What can be wrong with a frame.

use linetap_wire::Fault;
use serde::{Deserialize, Serialize};

/// One finding on a frame. The order is part of the export format: add new ones at the end.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Anomaly {
    /// The checksum is wrong.
    BadCheck,
    /// The frame is cut short.
    Truncated,
    /// The bytes belong to no frame.
    Noise,
    /// The body breaks its layout.
    Malformed,
    /// The protocol does not list this message.
    UnknownMessage,
    /// No valid reply came before the master sent again.
    NoReply,
    /// Sent again after a missing or refusing reply.
    Retry,
    /// The reply matches no open request.
    OrphanReply,
    /// The reply refuses or reports a failure.
    Rejected,
    /// The serial number breaks the protocol's rule.
    Sequence,
    /// The receiver reported [`Fault::Parity`].
    ParityError,
    /// The receiver reported [`Fault::Framing`].
    FramingError,
    /// The receiver reported [`Fault::Line`].
    LineError,
    /// The receiver reported [`Fault::Break`].
    Break,
    /// The receiver reported [`Fault::Overrun`].
    Overrun,
    /// The recording has a hole here.
    DataLost,
    /// On one wire, the frame may be either the station's reply or the master's retry.
    Ambiguous,
    /// A late reply to an earlier request, which also fits the request that was open. The master
    /// may have taken it for that one's reply.
    StaleReply,
    /// The station has accepted the request, and has not carried it out yet.
    Deferred,
}

const CATALOGUE: [(Anomaly, &str, &str); 19] = [
    (Anomaly::BadCheck, "bad-check", "the checksum is wrong"),
    (Anomaly::Truncated, "truncated", "the frame is cut short"),
    (Anomaly::Noise, "noise", "these bytes belong to no frame"),
    (Anomaly::Malformed, "malformed", "the body breaks its layout"),
    (Anomaly::UnknownMessage, "unknown-message", "the protocol does not list this message"),
    (Anomaly::NoReply, "no-reply", "no valid reply came before the master sent again"),
    (Anomaly::Retry, "retry", "sent again after a missing or refusing reply"),
    (Anomaly::OrphanReply, "orphan-reply", "the reply matches no open request"),
    (Anomaly::Rejected, "rejected", "the reply refuses or reports a failure"),
    (Anomaly::Sequence, "sequence", "the serial number breaks the protocol's rule"),
    (Anomaly::ParityError, "parity-error", "the receiver reported a parity error"),
    (Anomaly::FramingError, "framing-error", "the receiver reported a framing error"),
    (Anomaly::LineError, "line-error", "the receiver reported a parity or framing error"),
    (Anomaly::Break, "break", "the receiver reported a break"),
    (Anomaly::Overrun, "overrun", "the receiver overran and lost bytes"),
    (Anomaly::DataLost, "data-lost", "the recording has a hole here"),
    (Anomaly::Ambiguous, "ambiguous", "this may be the station's reply or the master's retry"),
    (Anomaly::StaleReply, "stale-reply", "a late reply that the master may take for the next one"),
    (Anomaly::Deferred, "deferred", "the request is accepted, but not yet carried out"),
];

impl Anomaly {
    /// Every anomaly, in order.
    pub fn all() -> impl Iterator<Item = Self> {
        CATALOGUE.iter().map(|entry| entry.0)
    }

    /// The anomaly with this [code](Self::code).
    pub fn from_code(code: &str) -> Option<Self> {
        Self::all().find(|anomaly| anomaly.code() == code)
    }

    /// The name in every output, such as `bad-check`.
    pub fn code(self) -> &'static str {
        CATALOGUE[self as usize].1
    }

    /// The finding in plain words.
    pub fn meaning(self) -> &'static str {
        CATALOGUE[self as usize].2
    }

    /// This anomaly's bit in [`Anomalies::bits`].
    pub const fn bit(self) -> u32 {
        1 << self as u32
    }
}

impl From<Fault> for Anomaly {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::Parity => Self::ParityError,
            Fault::Framing => Self::FramingError,
            Fault::Break => Self::Break,
            Fault::Overrun => Self::Overrun,
            Fault::DataLost => Self::DataLost,
            _ => Self::LineError,
        }
    }
}

/// A set of anomalies.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Anomalies(u32);

impl Anomalies {
    /// Adds one to the set.
    pub fn insert(&mut self, anomaly: Anomaly) {
        self.0 |= anomaly.bit();
    }

    /// Takes one out of the set.
    pub fn remove(&mut self, anomaly: Anomaly) {
        self.0 &= !anomaly.bit();
    }

    /// Whether this one is in the set.
    pub fn contains(self, anomaly: Anomaly) -> bool {
        self.0 & anomaly.bit() != 0
    }

    /// Whether nothing is wrong.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Those that are in either set.
    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The set as a word, with the [bit](Anomaly::bit) of each member. Exports store this word.
    pub fn bits(self) -> u32 {
        self.0
    }

    /// The members, in the order of [`Anomaly::all`].
    pub fn iter(self) -> impl Iterator<Item = Anomaly> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let entry = CATALOGUE.get(left.trailing_zeros() as usize)?;
            left &= left - 1;
            Some(entry.0)
        })
    }
}

impl From<Anomaly> for Anomalies {
    fn from(anomaly: Anomaly) -> Self {
        Self(anomaly.bit())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_anomaly_finds_its_own_catalogue_entry() {
        for (position, anomaly) in Anomaly::all().enumerate() {
            assert_eq!(anomaly as usize, position);
            assert_eq!(Anomaly::from_code(anomaly.code()), Some(anomaly));
            assert_eq!(Anomalies::from(anomaly).iter().collect::<Vec<_>>(), [anomaly]);
        }
    }
}

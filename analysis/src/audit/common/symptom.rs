//! The groups into which findings sort anomalies.

use linetap_dissectors::{Anomaly, Row};

/// A group of anomalies that have the same likely causes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Symptom {
    /// A frame has a bad check, or is cut short.
    Damage,
    /// The port reported a parity error, a framing error or a break.
    LineError,
    /// A frame breaks the protocol's numbering.
    Sequence,
    /// A write to the plant breaks that numbering, so it may not have been carried out.
    MisnumberedWrite,
    /// A station refused a request.
    Refusal,
    /// A station accepted a request, and asked for more time.
    Deferral,
    /// A reply came after the master's next request.
    StaleReply,
    /// A reply belongs to no open request.
    Orphan,
    /// A frame has a good check, but no known layout.
    UnknownLayout,
    /// Bytes belong to no frame.
    Noise,
    /// The tap lost data.
    Hole,
}

impl Symptom {
    /// Returns the group of one of a row's anomalies, if it has one.
    pub(crate) fn of(anomaly: Anomaly, row: &Row) -> Option<Self> {
        let has = |other| row.anomalies.contains(other);
        Some(match anomaly {
            Anomaly::BadCheck | Anomaly::Truncated => Self::Damage,
            Anomaly::ParityError | Anomaly::FramingError | Anomaly::LineError | Anomaly::Break => {
                Self::LineError
            }
            Anomaly::Sequence if row.writes && !has(Anomaly::Retry) => Self::MisnumberedWrite,
            Anomaly::Sequence => Self::Sequence,
            Anomaly::Rejected if !has(Anomaly::Deferred) => Self::Refusal,
            Anomaly::Deferred => Self::Deferral,
            Anomaly::StaleReply => Self::StaleReply,
            Anomaly::OrphanReply if !has(Anomaly::StaleReply) => Self::Orphan,
            Anomaly::Malformed | Anomaly::UnknownMessage => Self::UnknownLayout,
            Anomaly::Noise => Self::Noise,
            Anomaly::DataLost | Anomaly::Overrun => Self::Hole,
            _ => return None,
        })
    }

    /// Whether a recording that starts or ends inside an exchange shows this.
    pub(crate) fn comes_of_a_cut(self) -> bool {
        matches!(self, Self::Damage | Self::Noise | Self::Orphan)
    }
}

//! The result of framing: where the next row ends, and what it is.

use linetap_wire::Sender;

use crate::judge::Judgement;
use crate::parser::Parse;
use crate::{Anomaly, Checksum};

/// The check value that a frame carries, and the one that its bytes give.
#[derive(Debug, Clone, Copy)]
pub struct CheckValues {
    pub sent: u32,
    pub computed: u32,
}

/// A wire's next row, as framing found it. Nothing changes until the engine commits it.
pub struct Cut<'j> {
    /// How many bytes of the wire the row takes.
    pub length: usize,
    /// Bad check, truncated or noise; none for an intact frame.
    pub damage: Option<Anomaly>,
    pub checksum: Checksum,
    /// What the spec says of the row. Noise has none, nor has damage whose side cannot be told.
    pub judgement: Option<Judgement<'j>>,
    /// The last byte of the start delimiter, if the framing has one.
    pub opener: u8,
    /// The values of the check, if the framing holds it and not the layout.
    pub trailer: Option<CheckValues>,
}

impl<'j> Cut<'j> {
    /// A row of no bytes, which stands for a line fault between frames.
    pub fn empty() -> Self {
        Self::new(0, None, Checksum::None, None)
    }

    pub(super) fn intact(parse: Parse<'j>, checksum: Checksum) -> Self {
        Self::new(parse.length, None, checksum, Some(parse.judgement))
    }

    pub(super) fn bad_check(length: usize, judgement: Option<Judgement<'j>>) -> Self {
        Self::new(length, Some(Anomaly::BadCheck), Checksum::Bad, judgement)
    }

    pub(super) fn truncated(length: usize, judgement: Option<Judgement<'j>>) -> Self {
        Self::new(length, Some(Anomaly::Truncated), Checksum::None, judgement)
    }

    pub(super) fn noise(length: usize) -> Self {
        Self::new(length, Some(Anomaly::Noise), Checksum::None, None)
    }

    fn new(
        length: usize,
        damage: Option<Anomaly>,
        checksum: Checksum,
        judgement: Option<Judgement<'j>>,
    ) -> Self {
        Self { length, damage, checksum, judgement, opener: 0, trailer: None }
    }

    /// The side that sent the row, if that can be told.
    pub fn sender(&self) -> Option<Sender> {
        self.judgement.as_ref().map(Judgement::sender)
    }

    /// The judgement, if the row is an intact frame.
    pub fn intact_judgement(&self) -> Option<&Judgement<'j>> {
        self.judgement.as_ref().filter(|_| self.damage.is_none())
    }

    /// The two values of a bad check, if they are known and differ.
    pub fn check_mismatch(&self) -> Option<CheckValues> {
        if self.checksum != Checksum::Bad {
            return None;
        }
        let of_layout = || {
            let (sent, computed) = self.judgement.as_ref()?.verdict().failed_check?;
            Some(CheckValues { sent, computed })
        };
        self.trailer.or_else(of_layout).filter(|values| values.sent != values.computed)
    }
}

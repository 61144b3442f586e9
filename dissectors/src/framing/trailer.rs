//! The check at the end of a delimited or paced frame.

use std::sync::Arc;

use super::CheckValues;
use crate::vm::checksum::{Calculator, Running, unsigned};
use crate::{Protocol, ir};

/// How the check value at the end of a frame is read and computed.
pub struct Trailer {
    calculators: Arc<[Calculator]>,
    declared: ir::Trailer,
    /// How many bytes the value takes.
    pub size: usize,
}

impl Trailer {
    pub fn new(declared: &ir::Trailer, protocol: &Protocol) -> Self {
        Self {
            calculators: Arc::clone(protocol.calculators()),
            size: protocol.spec().checks[declared.check.0].width() as usize / 8,
            declared: declared.clone(),
        }
    }

    /// Starts a computation to which bytes are added one by one.
    pub fn start(&self) -> Running<'_> {
        self.calculators[self.declared.check.0].start()
    }

    /// The check value at the start of `bytes`.
    #[inline]
    pub fn sent(&self, bytes: &[u8]) -> u32 {
        unsigned(&bytes[..self.size], self.declared.order) as u32
    }

    /// The check value that a frame with this body should carry.
    #[inline]
    pub fn compute(&self, body: &[u8]) -> u32 {
        if self.declared.suffix.is_empty() {
            return self.calculators[self.declared.check.0].of(body);
        }
        let mut running = self.start();
        running.add(body);
        running.add(&self.declared.suffix);
        running.value()
    }

    /// The value at the start of `sent`, beside the one that `body` gives.
    #[inline]
    pub fn values(&self, body: &[u8], sent: &[u8]) -> CheckValues {
        CheckValues { sent: self.sent(sent), computed: self.compute(body) }
    }
}

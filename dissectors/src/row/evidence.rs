//! The details of damage, which [`Rows`](crate::Rows) keeps beside the rows that have any.

use std::ops::Range;

use linetap_wire::Fault;
use serde::{Deserialize, Serialize};

use super::RowNumber;

/// Bytes of a row that the receiver took with a parity or framing error.
///
/// It is as exact as the input: a port that marks single characters gives single bytes, and an input
/// that flags a whole read gives all of that read's bytes that are in the row.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ByteError {
    /// The row that holds the bytes.
    pub row: RowNumber,
    /// Their offsets in [`Rows::bytes`](crate::Rows::bytes). If the error came with no byte, the
    /// range is empty and tells where it came.
    pub bytes: Range<usize>,
    /// [`Fault::Parity`], [`Fault::Framing`] or [`Fault::Line`].
    pub fault: Fault,
}

/// The two values of a frame's bad CRC, BCC or checksum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckMismatch {
    /// The row of the frame.
    pub row: RowNumber,
    /// The value that the frame carries.
    pub sent: u32,
    /// The value that its other bytes give.
    pub computed: u32,
}

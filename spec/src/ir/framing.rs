//! How frames are told apart on the wire, and how they are checked.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{ByteOrder, CheckId, Expr, ShownId};

/// How a protocol's frames are told apart on the wire.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Framing {
    /// What shows where a frame starts and ends.
    pub method: Method,
    /// The size of a body, which is what the layout reads.
    pub length: RangeInclusive<usize>,
    /// Bit 7 of every byte is parity, or zero, and is cleared before anything else.
    pub seven_bits: bool,
    /// Milliseconds of silence after which an unfinished frame is given up.
    pub give_up: Expr,
}

/// What shows where a frame starts and ends.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Method {
    /// Fixed bytes before and after the body.
    Delimited(Delimited),
    /// The layout's length and a check, with pauses as hints.
    Paced(Paced),
    /// The layout alone.
    Marked(Marked),
}

impl Method {
    /// The details, if the framing is marked.
    pub fn marked(&self) -> Option<&Marked> {
        if let Self::Marked(marked) = self { Some(marked) } else { None }
    }

    /// The check at the end of a frame, unless there is none or the layout verifies it itself.
    pub fn trailer(&self) -> Option<&Trailer> {
        match self {
            Self::Delimited(delimited) => delimited.trailer.as_ref(),
            Self::Paced(paced) => Some(&paced.trailer),
            Self::Marked(_) => None,
        }
    }
}

/// Framing in which the body lies between delimiters.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delimited {
    /// Any of these opens a frame. The layout sees the last byte as `opener`.
    pub starts: Vec<Vec<u8>>,
    /// The bytes that close a frame.
    pub end: Vec<u8>,
    /// A byte that is sent twice wherever the body holds it.
    pub doubled: Option<u8>,
    /// Everything between the delimiters is sent as pairs of hexadecimal digits.
    pub hex: bool,
    /// The frame's check, if it has one.
    pub trailer: Option<Trailer>,
    /// The check follows `end`, as it is. Otherwise it precedes `end`, coded like the body.
    pub trailer_after_end: bool,
    /// One such byte directly before or after a frame belongs to it.
    pub pad: Option<u8>,
}

/// Framing in which a body and its check have nothing around them. The layout gives the length, and
/// pauses are hints.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Paced {
    /// The frame's check.
    pub trailer: Trailer,
    /// Milliseconds of silence that suggest a frame's end.
    pub pause: Expr,
}

/// Framing in which the layout reads the whole frame, knows a proper start, and verifies any check
/// itself.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Marked {
    /// A frame that breaks off takes in the bytes up to the next start. Otherwise they are noise.
    pub keeps_tail: bool,
    /// A damaged frame stays whole even if a frame with a good check starts inside it.
    pub never_gives_way: bool,
    /// In noise, the byte after one of these is a check value, and so no frame by itself.
    pub check_follows: Vec<u8>,
    /// The layout's changes to memories hold even if the frame is damaged.
    pub remembers_damaged: bool,
    /// A frame ends at a silence in which the other wire speaks.
    pub takes_turns: bool,
    /// The carrier keeps messages apart, so no frame spans two reads.
    pub whole_messages: bool,
    /// Milliseconds of silence that end a frame which is sound by then, or cannot become so.
    pub pause: Option<Expr>,
    /// Bytes that are dropped from inside a frame before the layout reads it. None starts one.
    pub ignored: Vec<u8>,
}

/// A check value at the end of a frame.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Trailer {
    /// The algorithm.
    pub check: CheckId,
    /// The order of the value's bytes.
    pub order: ByteOrder,
    /// Bytes that the check covers after the body.
    pub suffix: Vec<u8>,
    /// Shows the value as sent, after the layout's fields.
    pub shown: ShownId,
}

/// An algorithm from bytes to a number of `width` bits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Check {
    /// A CRC, with parameters as in the catalogue of CRC algorithms.
    Crc {
        /// The number of bits.
        width: u32,
        /// The polynomial, not reflected and without its top bit.
        polynomial: u32,
        /// The initial value.
        start: u32,
        /// Both the input and the output are reflected.
        reflected: bool,
        /// What the result is XORed with.
        final_xor: u32,
    },
    /// For each byte: XOR it in, then, if `rotate` is not 0, rotate right and XOR it in again.
    Xor {
        /// The number of bits.
        width: u32,
        /// The initial value.
        start: u32,
        /// The number of bits to rotate by.
        rotate: u32,
    },
    /// The sum of the bytes.
    Sum {
        /// The number of low bits that are kept.
        width: u32,
        /// The result is the sum's two's complement.
        negated: bool,
    },
}

impl Check {
    /// The number of bits in the result.
    pub fn width(&self) -> u32 {
        match *self {
            Self::Crc { width, .. } | Self::Xor { width, .. } | Self::Sum { width, .. } => width,
        }
    }
}

impl Framing {
    /// Whether the protocol needs a carrier that keeps its messages apart.
    pub fn needs_whole_messages(&self) -> bool {
        self.method.marked().is_some_and(|marked| marked.whole_messages)
    }
}

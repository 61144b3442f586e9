//! How frames are told apart on the wire, and how they are checked.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{ByteOrder, CheckId, Expr, ShownId};

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Framing {
    pub method: Method,
    /// The size of a body, which is what the layout reads.
    pub length: RangeInclusive<usize>,
    /// Bit 7 of every byte is parity, or zero, and is cleared before anything else.
    pub seven_bits: bool,
    /// Milliseconds of silence after which an unfinished frame is given up.
    pub give_up: Expr,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Method {
    Delimited(Delimited),
    Paced(Paced),
    Marked(Marked),
}

impl Method {
    pub fn marked(&self) -> Option<&Marked> {
        if let Self::Marked(marked) = self { Some(marked) } else { None }
    }

    pub fn trailer(&self) -> Option<&Trailer> {
        match self {
            Self::Delimited(delimited) => delimited.trailer.as_ref(),
            Self::Paced(paced) => Some(&paced.trailer),
            Self::Marked(_) => None,
        }
    }
}

/// A body between delimiters.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Delimited {
    /// Any of these opens a frame. The layout sees the last byte as `opener`.
    pub starts: Vec<Vec<u8>>,
    pub end: Vec<u8>,
    /// A byte that is sent twice wherever the body holds it.
    pub doubled: Option<u8>,
    /// Everything between the delimiters is sent as pairs of hexadecimal digits.
    pub hex: bool,
    pub trailer: Option<Trailer>,
    /// The check follows `end`, as it is. Otherwise it precedes `end`, coded like the body.
    pub trailer_after_end: bool,
    /// One such byte directly before or after a frame belongs to it.
    pub pad: Option<u8>,
}

/// A body and its check with nothing around them. The layout gives the length; pauses are hints.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Paced {
    pub trailer: Trailer,
    /// Milliseconds of silence that suggest a frame's end.
    pub pause: Expr,
}

/// The layout reads the whole frame, knows a proper start, and verifies any check itself.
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
    pub check: CheckId,
    pub order: ByteOrder,
    /// Bytes that the check covers after the body.
    pub suffix: Vec<u8>,
    /// Shows the value as sent, after the layout's fields.
    pub shown: ShownId,
}

/// An algorithm from bytes to a number of `width` bits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Check {
    /// Parameters as in the catalogue of CRC algorithms; `reflected` is for both input and output.
    Crc {
        width: u32,
        polynomial: u32,
        start: u32,
        reflected: bool,
        final_xor: u32,
    },
    /// For each byte: XOR it in, then, if `rotate` is not 0, rotate right and XOR it in again.
    Xor {
        width: u32,
        start: u32,
        rotate: u32,
    },
    Sum {
        width: u32,
        negated: bool,
    },
}

impl Check {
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

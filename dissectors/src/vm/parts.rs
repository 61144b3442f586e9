//! The parts of a phrase, such as those of a frame's summary after the message's name.

use super::program::Piece;
use super::registers::Registers;
use super::{Arena, Value, text};

/// The most parts that a phrase may have.
const MAX_PARTS: usize = 10;

/// The most bytes that a part may have. A longer one is left out.
const MAX_PART_BYTES: usize = 1 << 20;

const SEPARATOR: &[u8; 2] = b", ";

/// The text of one phrase, as it is built part by part.
#[derive(Default)]
pub struct Parts {
    /// The parts so far, each after a separator.
    text: Vec<u8>,
    parts: usize,
    /// There was more to say than it holds.
    pub has_overflowed: bool,
}

impl Parts {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.parts = 0;
        self.has_overflowed = false;
    }

    /// The parts, with separators between them.
    #[inline]
    pub fn text(&self) -> Option<&[u8]> {
        self.text.get(SEPARATOR.len()..)
    }

    /// Adds a part, unless it is empty or one of its pieces is absent.
    #[inline]
    pub(super) fn add(&mut self, pieces: &[Piece], registers: &[Value], arena: &Arena) {
        if self.has_overflowed {
            return;
        }
        let start = self.text.len();
        self.text.extend_from_slice(SEPARATOR);
        let is_whole = pieces.iter().all(|piece| {
            text::put(&mut self.text, registers.at(piece.value), piece, arena).is_some()
                && self.text.len() - start <= MAX_PART_BYTES
        });
        let says_something = is_whole && self.text.len() > start + SEPARATOR.len();
        if says_something && self.parts < MAX_PARTS {
            self.parts += 1;
        } else {
            self.has_overflowed = says_something;
            self.text.truncate(start);
        }
    }

    /// Adds a part for each number.
    #[inline]
    pub(super) fn add_numbers(&mut self, numbers: &[i64]) {
        let taken = &numbers[..numbers.len().min(MAX_PARTS - self.parts)];
        for &number in taken {
            self.text.extend_from_slice(SEPARATOR);
            text::put_decimal(&mut self.text, number);
        }
        self.parts += taken.len();
        self.has_overflowed |= taken.len() < numbers.len();
    }
}

//! The values in registers, and the stores that their text lives in.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::ir::Literal;

/// The most bytes that an arena may hold. A text that would pass this is absent.
const MAX_ARENA_BYTES: usize = 1 << 22;

/// What a register holds. Bools are ints here; the checked form knows which is which. Every payload
/// is one integer word, so that a value is passed in two of the processor's registers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub enum Value {
    #[default]
    Nothing,
    Int(i64),
    Float(Float),
    /// Text or bytes: where they start and end in the arena that goes with the value.
    Text(TextRange),
}

/// A float, kept as its bits.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Float(u64);

impl Float {
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// Where a text starts and ends in an arena, packed into one word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TextRange(u64);

impl TextRange {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.0 as u32 as usize..(self.0 >> 32) as usize
    }
}

impl Value {
    #[inline]
    pub fn int(self) -> Option<i64> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }

    #[inline]
    pub fn size(self) -> Option<usize> {
        usize::try_from(self.int()?).ok()
    }

    /// The value as the address of a station, a group or a node.
    #[inline]
    pub fn address(self) -> Option<u32> {
        u32::try_from(self.int()?).ok()
    }

    #[inline]
    pub fn truth(self) -> Option<bool> {
        self.int().map(|value| value != 0)
    }

    pub fn float(self) -> Option<f64> {
        if let Self::Float(value) = self { Some(value.get()) } else { None }
    }

    #[inline]
    pub fn is_known(self) -> bool {
        !matches!(self, Self::Nothing)
    }

    #[inline]
    pub fn range(self) -> Option<Range<usize>> {
        if let Self::Text(span) = self { Some(span.range()) } else { None }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Int(truth.into())
    }
}

impl From<i64> for Value {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Int(value as i64)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Float(Float(value.to_bits()))
    }
}

impl From<Range<usize>> for Value {
    fn from(range: Range<usize>) -> Self {
        Self::Text(TextRange(range.start as u64 | (range.end as u64) << 32))
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Nothing, Into::into)
    }
}

/// The bytes that text values point into.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Arena(pub Vec<u8>);

impl Arena {
    #[inline]
    pub fn get(&self, value: Value) -> Option<&[u8]> {
        value.range().map(|range| &self.0[range])
    }

    #[inline]
    pub fn add(&mut self, bytes: &[u8]) -> Value {
        let start = self.0.len();
        self.0.extend_from_slice(bytes);
        (start..self.0.len()).into()
    }

    /// Whether two texts are equal; none if either is absent.
    pub fn are_same(&self, a: Value, b: Value) -> Option<bool> {
        Some(self.get(a)? == self.get(b)?)
    }

    /// Appends a text to `out`.
    #[inline]
    pub fn copy_to(&self, out: &mut Vec<u8>, text: TextRange) {
        out.extend_from_slice(&self.0[text.range()]);
    }

    /// Copies a value of the arena `from` into this one.
    #[inline]
    pub fn adopt(&mut self, value: Value, from: &Arena) -> Value {
        if let Value::Text(span) = value { self.add(&from.0[span.range()]) } else { value }
    }

    pub fn literal(&mut self, literal: &Literal) -> Value {
        match *literal {
            Literal::Nothing => Value::Nothing,
            Literal::Bool(truth) => truth.into(),
            Literal::Int(value) => value.into(),
            Literal::Float(value) => value.into(),
            Literal::Text(ref text) => self.add(text.as_bytes()),
        }
    }

    pub fn is_full(&self) -> bool {
        !self.has_room(0)
    }

    pub fn has_room(&self, bytes: usize) -> bool {
        self.0.len() + bytes <= MAX_ARENA_BYTES
    }

    /// Builds a text from what `write` appends. It is absent if `write` gives up.
    #[inline]
    pub fn build(&mut self, write: impl FnOnce(&mut Self) -> Option<()>) -> Value {
        let start = self.0.len();
        if write(self).is_none() || self.is_full() {
            self.0.truncate(start);
            return Value::Nothing;
        }
        (start..self.0.len()).into()
    }
}

/// A list of values that own their text, and so outlast the frame that they came from. The replay
/// log is one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct OwnedValues {
    values: Vec<Value>,
    text: Arena,
}

impl OwnedValues {
    pub fn clear(&mut self) {
        self.values.clear();
        self.text.0.clear();
    }

    /// Keeps values of `arena`, and returns their places.
    #[inline]
    pub fn keep(&mut self, values: &[Value], arena: &Arena) -> Range<u32> {
        let start = self.values.len() as u32;
        if values.is_empty() {
            return start..start;
        }
        self.values.extend(values.iter().map(|&value| self.text.adopt(value, arena)));
        start..self.values.len() as u32
    }

    /// Keeps a text after `places`, which must be the latest, and returns the places of all.
    pub fn extend(&mut self, places: Range<u32>, text: &str) -> Range<u32> {
        self.values.push(self.text.add(text.as_bytes()));
        places.start..places.end + 1
    }

    #[inline]
    pub fn are_same(&self, a: Range<u32>, b: Range<u32>) -> bool {
        let is_same = |(a, b): (u32, u32)| match (self.values[a as usize], self.values[b as usize])
        {
            (a @ Value::Text(_), b @ Value::Text(_)) => self.text.get(a) == self.text.get(b),
            (a, b) => a == b,
        };
        a.len() == b.len() && a.zip(b).all(is_same)
    }

    pub fn text_at(&self, place: u32) -> Option<&[u8]> {
        self.text.get(*self.values.get(place as usize)?)
    }

    pub fn append(&mut self, other: &Self, places: Range<u32>) -> Range<u32> {
        self.keep(&other.values[places.start as usize..places.end as usize], &other.text)
    }

    /// The value at `place`, as a value of `arena`.
    #[inline]
    pub fn fetch(&self, place: usize, arena: &mut Arena) -> Value {
        match self.values.get(place) {
            Some(Value::Text(..)) if arena.is_full() => Value::Nothing,
            Some(&value) => arena.adopt(value, &self.text),
            None => Value::Nothing,
        }
    }
}

//! The machine's place in a frame, and reading fields from there.

use std::ops::Range;

use super::op::{Conversion, Target};
use super::{Arena, Value, arithmetic, text};
use crate::ir::{ByteSet, Coding};
use crate::vm::checksum::unsigned;

/// How much of a frame the machine was given.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Extent {
    /// Its body and nothing else.
    #[default]
    Exact,
    /// Bytes that start with it; more will come.
    Growing,
    /// Bytes that start with it; no more will come.
    Final,
}

/// The part of the arena that is being read, and the position in it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Cursor {
    pub at: usize,
    pub limit: usize,
    /// Where `position` is 0.
    pub origin: usize,
    /// Whether more bytes may follow. Inside a region it is always exact.
    pub extent: Extent,
}

/// A region that has been entered.
#[derive(Debug, Clone, Copy)]
pub struct Region {
    /// The cursor just after it.
    pub after: Cursor,
    pub leave: Target,
    /// How many lists and objects were open before it.
    pub depth: usize,
}

/// The answer depends on bytes that have not come yet.
pub struct NeedMore;

impl Cursor {
    #[inline]
    pub fn left(&self) -> usize {
        self.limit - self.at
    }

    #[inline]
    pub fn remaining(&self) -> usize {
        if self.extent == Extent::Exact { self.left() } else { 0 }
    }

    #[inline]
    pub fn take(&mut self, size: usize) -> Option<Range<usize>> {
        (size <= self.left()).then(|| {
            self.at += size;
            self.at - size..self.at
        })
    }

    #[inline]
    pub fn take_array<const N: usize>(&mut self, arena: &Arena) -> Option<[u8; N]> {
        arena.0[self.take(N)?].try_into().ok()
    }

    /// The text up to a zero byte, which is taken too; absent if there is none.
    pub fn take_zero_ended(&mut self, arena: &Arena) -> Value {
        let size = arena.0[self.at..self.limit].iter().position(|&byte| byte == 0);
        size.and_then(|size| self.take(size + 1)).map(|field| field.start..field.end - 1).into()
    }

    /// The bytes between two positions, if they are all there.
    #[inline]
    pub fn between(&self, from: i64, to: i64) -> Result<Option<Range<usize>>, NeedMore> {
        let place = |position: i64| usize::try_from(position).ok()?.checked_add(self.origin);
        match (place(from), place(to)) {
            (Some(_), Some(to)) if to > self.limit && self.extent == Extent::Growing => {
                Err(NeedMore)
            }
            (Some(from), Some(to)) if from <= to && to <= self.limit => Ok(Some(from..to)),
            _ => Ok(None),
        }
    }

    #[inline]
    pub fn position(&self) -> i64 {
        (self.at - self.origin) as i64
    }

    /// The byte so far from the position, if it is there.
    #[inline]
    pub fn peek(&self, offset: Value, arena: &Arena) -> Result<Value, NeedMore> {
        match offset.size() {
            Some(ahead) if ahead < self.left() => Ok(i64::from(arena.0[self.at + ahead]).into()),
            _ => self.peek_elsewhere(offset, arena),
        }
    }

    fn peek_elsewhere(&self, offset: Value, arena: &Arena) -> Result<Value, NeedMore> {
        let Some(position) = offset.int().map(|offset| offset.saturating_add(self.position()))
        else {
            return Ok(Value::Nothing);
        };
        let byte = self.between(position, position.saturating_add(1))?;
        Ok(byte.map(|byte| i64::from(arena.0[byte.start])).into())
    }

    pub fn run_length(&self, set: &ByteSet, arena: &Arena) -> Result<usize, NeedMore> {
        match arena.0[self.at..self.limit].iter().position(|&byte| !set.contains(byte)) {
            None if self.extent == Extent::Growing => Err(NeedMore),
            found => Ok(found.unwrap_or(self.left())),
        }
    }

    /// A cursor over the bytes that `sent` stands for; none if they are not in that coding.
    #[inline]
    pub fn over(&self, sent: Range<usize>, coding: Coding, arena: &mut Arena) -> Option<Self> {
        let decoded = match coding {
            Coding::Plain => {
                return Some(Self {
                    at: sent.start,
                    limit: sent.end,
                    origin: self.origin,
                    extent: Extent::Exact,
                });
            }
            Coding::Mirrored => arena.build(|arena| {
                sent.for_each(|at| arena.0.push(arena.0[at].reverse_bits()));
                Some(())
            }),
            Coding::SevenBits => arena.build(|arena| {
                sent.for_each(|at| arena.0.push(arena.0[at] & 0x7F));
                Some(())
            }),
            Coding::Doubled(doubled) => arena.build(|arena| {
                let mut is_copy = false;
                for at in sent {
                    let byte = arena.0[at];
                    if !(is_copy && byte == doubled) {
                        arena.0.push(byte);
                    }
                    is_copy = !is_copy && byte == doubled;
                }
                Some(())
            }),
            Coding::Hex if sent.len() % 2 == 1 => return None,
            Coding::Hex => arena.build(|arena| {
                sent.step_by(2).try_for_each(|at| {
                    text::hex(&arena.0[at..at + 2]).map(|byte| arena.0.push(byte as u8))
                })
            }),
        };
        decoded.range().map(|range| Self {
            at: range.start,
            limit: range.end,
            origin: range.start,
            extent: Extent::Exact,
        })
    }
}

/// The value of a field's bytes; absent if they are not the digits that it needs.
#[inline]
pub fn convert(conversion: Conversion, field: Range<usize>, arena: &Arena) -> Value {
    let bytes = &arena.0[field.clone()];
    match conversion {
        Conversion::Int { signed: false, order } => (unsigned(bytes, order) as i64).into(),
        Conversion::Int { signed: true, order } => {
            arithmetic::signed(unsigned(bytes, order) as i64, 8 * bytes.len() as i64).into()
        }
        Conversion::Ieee(order) if bytes.len() == 4 => {
            arithmetic::widen(f32::from_bits(unsigned(bytes, order) as u32)).into()
        }
        Conversion::Ieee(order) => f64::from_bits(unsigned(bytes, order)).into(),
        Conversion::Vax => bytes.try_into().ok().map(arithmetic::vax).into(),
        Conversion::AsIs => field.into(),
        Conversion::Padded => {
            let kept = text::trimmed(bytes);
            (field.start + kept.start..field.start + kept.end).into()
        }
        Conversion::Decimal => text::decimal(bytes).into(),
        Conversion::Hex => text::hex(bytes).into(),
        Conversion::Real => text::real(bytes).into(),
        Conversion::Bcd => text::bcd(bytes).into(),
    }
}

//! Lists of plain numbers, each read in one step. Most of the bytes on a line are in these.

use super::machine::State;
use super::op::Register;
use super::output::{Emitted, Measured, Point};
use super::program::Program;
use super::registers::Registers;
use super::{TextRange, Value};
use crate::ir::{ByteOrder, Details, Kind, Phrase};
use crate::vm::checksum::unsigned;

/// A repeat that reads one number in each round, and does no more with it than these fields tell.
/// The machine runs all its rounds in one step.
#[derive(Debug, Clone, Copy)]
pub struct NumberList {
    pub items: Items,
    /// The register that holds the count. Without one, the list runs to the end of the region.
    pub count: Option<Register>,
    pub variable: Option<Register>,
    pub history: Option<u32>,
    pub shown: Option<u32>,
    pub is_summarised: bool,
    /// Each number is the reading of a point: this text, and an int that counts up from the one in
    /// this register.
    pub points: Option<(TextRange, Register)>,
}

/// How the numbers of a list are sent.
#[derive(Debug, Clone, Copy)]
pub enum Items {
    Unsigned {
        size: u8,
        order: ByteOrder,
    },
    /// Bits, eight to a byte and the lowest first. The bytes are looked at, but not consumed.
    Bits,
}

impl State {
    /// Reads a whole list. It gives none, and changes nothing, unless every round is free of faults.
    // Large and rare beside the other operations, so it stays out of the dispatch loop.
    #[inline(never)]
    pub(super) fn read_number_list(
        &mut self,
        program: &Program,
        list: u32,
        registers: &mut [Value],
    ) -> Option<()> {
        let list = &program.number_lists[list as usize];
        let count = match (list.count, list.items) {
            (Some(count), _) => registers.at(count).size()?,
            (None, Items::Unsigned { size, .. }) => {
                let (rest, size) = (self.cursor.remaining() as u32, u32::from(size));
                rest.is_multiple_of(size).then(|| rest / size)? as usize
            }
            (None, Items::Bits) => return None,
        };
        let rounds_left = self.rounds_left.checked_sub(count.try_into().ok()?)?;
        let start = self.output.numbers.len();
        self.read_items(list.items, count)?;
        self.rounds_left = rounds_left;

        let output = &mut self.output;
        let numbers = &output.numbers[start..];
        let Some(&last) = numbers.last() else { return Some(()) };
        if let Some(variable) = list.variable {
            registers.put(variable, last);
        }
        if let Some(history) = list.history {
            self.histories.extend(history, numbers.iter().copied().map(Value::Int));
        }
        if list.is_summarised {
            output.phrases[Phrase::Summary as usize].add_numbers(numbers);
        }
        let (start, count) = (start as u32, count as u32);
        if let Some(shown) = list.shown {
            output.entries.push((Emitted::Numbers { shown, start, count }, Value::Nothing));
        }
        if let Some((stem, first)) = list.points
            && let Some(first) = registers.at(first).int()
        {
            // A point whose number would overflow is absent.
            let count = i64::MAX.abs_diff(first).saturating_add(1).min(count.into()) as u32;
            let point = Point::Consecutive { stem, first, start, count };
            let (value, kind, details) = (Value::Nothing, Kind::Int, Details::default());
            output.readings.push(Measured { point, value, kind, details });
        }
        Some(())
    }

    #[inline]
    fn read_items(&mut self, items: Items, count: usize) -> Option<()> {
        let numbers = &mut self.output.numbers;
        let Items::Unsigned { size, order } = items else {
            let bytes = self.arena.0[self.cursor.at..self.cursor.limit].get(..count.div_ceil(8))?;
            let end = numbers.len() + count;
            for &byte in bytes {
                numbers.extend([0, 1, 2, 3, 4, 5, 6, 7].map(|bit| i64::from(byte) >> bit & 1));
            }
            numbers.truncate(end);
            return Some(());
        };
        let bytes = &self.arena.0[self.cursor.take(count * usize::from(size))?];
        if (size, order) == (2, ByteOrder::Big) {
            numbers.extend(bytes.as_chunks().0.iter().map(|&it| i64::from(u16::from_be_bytes(it))));
        } else {
            numbers.extend(bytes.chunks_exact(size.into()).map(|it| unsigned(it, order) as i64));
        }
        Some(())
    }
}

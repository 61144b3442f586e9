//! Works out formulas and calls functions.

use std::io::Write;

use super::cursor::NeedMore;
use super::machine::{State, Stop};
use super::op::{Formula, Register};
use super::program::Program;
use super::value::Registers;
use super::{Arena, Value, arithmetic, text};
use crate::device_time::{self, DeviceTime};
use crate::ir::{Comparison, Function, PatternIndex};

/// `blanks` makes at most this many.
const MOST_BLANKS: usize = 4096;

impl State {
    /// Which pattern the value matches, if any; none at all if the value is absent.
    #[inline(never)]
    pub(super) fn matching(&self, patterns: &PatternIndex, value: Value) -> Option<Option<usize>> {
        match value {
            Value::Int(code) => Some(patterns.find_int(code)),
            _ => self.arena.get(value).map(|text| patterns.find_text(text)),
        }
    }

    #[inline(never)]
    pub(super) fn evaluate(
        &mut self,
        program: &Program,
        registers: &mut [Value],
        formula: &Formula,
        to: Register,
    ) -> Result<(), NeedMore> {
        let value = self.value_of(program, registers, formula);
        registers.put(to, value.inspect_err(|_| _ = self.stop(Stop::NeedMore))?);
        Ok(())
    }

    #[inline(always)]
    fn value_of(
        &mut self,
        program: &Program,
        registers: &[Value],
        formula: &Formula,
    ) -> Result<Value, NeedMore> {
        Ok(match *formula {
            Formula::Compare(comparison, a, b) => {
                arithmetic::compare(comparison, registers.at(a), registers.at(b), &self.arena)
                    .into()
            }
            Formula::Not(value) => registers.at(value).truth().map(|truth| !truth).into(),
            Formula::Logic(decisive, a, b) => {
                match (registers.at(a).truth(), registers.at(b).truth()) {
                    (a, b) if a == Some(decisive) || b == Some(decisive) => decisive.into(),
                    (a, b) => a.and(b).into(),
                }
            }
            Formula::Matches { value, set } => self
                .matching(&program.pattern_sets[set as usize], registers.at(value))
                .map(|found| found.is_some())
                .into(),
            Formula::Call(Function::Between, [from, to, _]) => {
                match (registers.at(from), registers.at(to)) {
                    (Value::Int(from), Value::Int(to)) => self.cursor.between(from, to)?.into(),
                    _ => Value::Nothing,
                }
            }
            Formula::Call(Function::Known, [value, ..]) => registers.at(value).is_known().into(),
            Formula::Call(function, arguments) => {
                call(function, arguments.map(|argument| registers.at(argument)), &mut self.arena)
                    .unwrap_or_default()
            }
            Formula::Cell { table, column, key } => {
                let table = &program.spec.tables[table as usize];
                let row = self
                    .matching(&table.index, registers.at(key))
                    .flatten()
                    .filter(|_| !self.arena.is_full());
                row.map(|row| self.arena.literal(&table.rows[row].cells[column as usize])).into()
            }
            Formula::Check { check, bytes } => self
                .arena
                .get(registers.at(bytes))
                .map(|bytes| i64::from(program.calculators[check as usize].of(bytes)))
                .into(),
            Formula::Span { set } => {
                self.cursor.span(&program.byte_sets[set as usize], &self.arena)?.into()
            }
            Formula::Template { list } => {
                let (text, arena) = (&mut self.template, &mut self.arena);
                text.clear();
                let is_whole = program.lists[list as usize].iter().all(|piece| {
                    text::put(text, registers.at(piece.value), piece, arena).is_some()
                        && arena.has_room(text.len())
                });
                is_whole.then(|| arena.add(text)).into()
            }
            Formula::Key { list } => self.arena.build(|arena| {
                program.lists[list as usize]
                    .iter()
                    .try_for_each(|part| append_key(arena, registers.at(part.value)))
            }),
            Formula::Nth { history, nth } => registers
                .at(nth)
                .size()
                .and_then(|nth| self.histories.of(history).get(nth).copied())
                .into(),
            Formula::Count { history } => self.histories.of(history).len().into(),
        })
    }
}

/// Appends a value so that different lists of values never give the same bytes.
fn append_key(arena: &mut Arena, part: Value) -> Option<()> {
    let (tag, number) = match part {
        Value::Nothing => return None,
        Value::Int(number) => (b'i', number as u64),
        Value::Float(number) => (b'f', number.get().to_bits()),
        Value::Text(span) => (b't', span.range().len() as u64),
    };
    arena.0.push(tag);
    arena.0.extend_from_slice(&number.to_le_bytes());
    arena.0.extend_from_within(part.range().unwrap_or_default());
    Some(())
}

/// The functions that need neither the cursor nor an absent argument.
fn call(function: Function, [a, b, c]: [Value; 3], arena: &mut Arena) -> Option<Value> {
    let pick = |comparison| Some(if arithmetic::compare(comparison, b, a, arena)? { b } else { a });
    Some(match function {
        Function::Known | Function::Peek | Function::Between => return None,
        Function::Min => pick(Comparison::Less)?,
        Function::Max => pick(Comparison::Greater)?,
        Function::Int => a.float().map_or(a, |number| arithmetic::floor(number).into()),
        Function::Float => (a.int()? as f64).into(),
        Function::Signed => arithmetic::signed(a.int()?, b.int()?).into(),
        Function::Ieee => arithmetic::widen(f32::from_bits(a.int()? as u32)).into(),
        Function::Text => a,
        Function::Length => a.range()?.len().into(),
        Function::Slice => {
            let whole = a.range()?;
            let start = whole.start + b.size()?.min(whole.len());
            (start..start + c.size()?.min(whole.end - start)).into()
        }
        Function::Byte => i64::from(*arena.get(a)?.get(b.size()?)?).into(),
        Function::Char => arena.add(&[u8::try_from(a.int()?).ok()?]),
        Function::Trim => {
            let (start, kept) = (a.range()?.start, text::trimmed(arena.get(a)?));
            (start + kept.start..start + kept.end).into()
        }
        Function::Replace => text::replace(arena, a.range()?, b.range()?, c.range()?),
        Function::Blanks => {
            let count = a.int()?.clamp(0, MOST_BLANKS as i64) as usize;
            arena.build(|arena| write!(arena.0, "{:count$}", "").ok())
        }
        Function::Decimal => text::decimal(arena.get(a)?).into(),
        Function::Hex => text::hex(arena.get(a)?).into(),
        Function::Real => text::real(arena.get(a)?).into(),
        Function::Date => device_time::seconds_at(a.int()?, b.int()?, c.int()?).into(),
        Function::Clock => {
            let time = DeviceTime::from_seconds(a.float()?)?;
            arena.build(|arena| write!(arena.0, "{time}").ok())
        }
    })
}

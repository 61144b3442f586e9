//! Works out formulas and calls functions.

use std::io::Write;

use super::cursor::NeedMore;
use super::device_time::{self, DeviceTime};
use super::machine::State;
use super::op::{Formula, Register, Target};
use super::program::{Piece, Program};
use super::registers::Registers;
use super::{Arena, Value, arithmetic, text};
use crate::ir::{Comparison, Function, PatternIndex, Table};
use crate::vm::checksum::Calculator;

/// The most blanks that the function `blanks` makes.
const MAX_BLANKS: usize = 4096;

impl State {
    /// The index of the pattern that the value matches. An absent value matches none.
    fn matching(&self, patterns: &PatternIndex, value: Value) -> Option<usize> {
        match value {
            Value::Int(code) => patterns.find_int(code),
            _ => patterns.find_text(self.arena.get(value)?),
        }
    }

    /// Where a switch leads, if one of its cases matches the value.
    pub(super) fn switch(&self, program: &Program, switch: u32, value: Value) -> Option<Target> {
        let switch = &program.switches[switch as usize];
        self.matching(&switch.index, value).map(|case| switch.cases[case])
    }

    /// Works out the value of a formula.
    // Large and rare beside the other operations, so it stays out of the dispatch loop.
    #[inline(never)]
    pub(super) fn evaluate(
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
            Formula::Matches { value, set } => {
                let (value, patterns) = (registers.at(value), &program.pattern_sets[set as usize]);
                can_match(value).then(|| self.matching(patterns, value).is_some()).into()
            }
            Formula::Call(Function::Known, [value, ..]) => registers.at(value).is_known().into(),
            Formula::Call(function, ref arguments) => {
                call(function, arguments, registers, &mut self.arena).into()
            }
            Formula::Cell { table, column, key } => {
                self.cell(&program.spec.tables[table as usize], column, registers.at(key))
            }
            Formula::Check { check, bytes } => {
                self.check(&program.calculators[check as usize], registers.at(bytes))
            }
            Formula::RunLength { set } => {
                self.cursor.run_length(&program.byte_sets[set as usize], &self.arena)?.into()
            }
            Formula::Template { list } => self.template(&program.lists[list as usize], registers),
            Formula::Key { list } => self.key(&program.lists[list as usize], registers),
            Formula::Nth { history, nth } => registers
                .at(nth)
                .size()
                .and_then(|nth| self.histories.of(history).get(nth).copied())
                .into(),
            Formula::Count { history } => self.histories.of(history).len().into(),
        })
    }

    fn cell(&mut self, table: &Table, column: u32, key: Value) -> Value {
        let row = self.matching(&table.index, key).filter(|_| !self.arena.is_full());
        row.map(|row| self.arena.literal(&table.rows[row].cells[column as usize])).into()
    }

    fn check(&self, calculator: &Calculator, bytes: Value) -> Value {
        self.arena.get(bytes).map(|bytes| i64::from(calculator.of(bytes))).into()
    }

    fn template(&mut self, pieces: &[Piece], registers: &[Value]) -> Value {
        let (text, arena) = (&mut self.template, &mut self.arena);
        text.clear();
        let is_whole = pieces.iter().all(|piece| {
            text::put(text, registers.at(piece.value), piece, arena).is_some()
                && arena.has_room(text.len())
        });
        is_whole.then(|| arena.add(text)).into()
    }

    /// Packs values into one key. Different lists of values never give the same bytes.
    fn key(&mut self, parts: &[Piece], registers: &[Value]) -> Value {
        let append = |arena: &mut Arena, part: Value| {
            let (tag, number) = match part {
                Value::Nothing => return None,
                Value::Int(number) => (b'i', number as u64),
                Value::Float(number) => (b'f', number.get().to_bits()),
                Value::Text(span) => (b't', span.range().len() as u64),
            };
            let mut head = [tag; 9];
            head[1..].copy_from_slice(&number.to_le_bytes());
            arena.0.extend_from_slice(&head);
            if let Some(text) = part.range() {
                arena.0.extend_from_within(text);
            }
            Some(())
        };
        self.arena
            .build(|arena| parts.iter().try_for_each(|it| append(arena, registers.at(it.value))))
    }
}

/// Whether patterns can be tried on a value. If not, the outcome of a match is absent.
pub(super) fn can_match(value: Value) -> bool {
    matches!(value, Value::Int(_) | Value::Text(_))
}

/// Calls one of the functions that need neither the cursor nor an absent argument.
fn call(
    function: Function,
    arguments: &[Register; 3],
    registers: &[Value],
    arena: &mut Arena,
) -> Option<Value> {
    let [a, b, c] = arguments.map(|argument| registers.at(argument));
    let pick = |comparison| Some(if arithmetic::compare(comparison, b, a, arena)? { b } else { a });
    Some(match function {
        // These have operations of their own.
        Function::Known | Function::Peek | Function::Between | Function::Length => return None,
        Function::Min => pick(Comparison::Less)?,
        Function::Max => pick(Comparison::Greater)?,
        Function::Int => a.float().map_or(a, |number| arithmetic::floor(number).into()),
        Function::Float => (a.int()? as f64).into(),
        Function::Signed => arithmetic::signed(a.int()?, b.int()?).into(),
        Function::Ieee => arithmetic::widen(f32::from_bits(a.int()? as u32)).into(),
        Function::Text => a,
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
            let count = a.int()?.clamp(0, MAX_BLANKS as i64) as usize;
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

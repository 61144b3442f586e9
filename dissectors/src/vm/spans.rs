//! Tracks the *span* of each field: the range of the frame's body that it came from.
//!
//! Only a program that is compiled for spans has these steps, so they cost the others nothing. The
//! rules for computed fields are those of the Wireshark plugins, so that both mark the same bytes.

use std::ops::Range;

use super::Value;
use super::machine::State;
use super::number_lists::{Items, NumberList};
use super::op::Register;
use super::program::Program;
use super::registers::Registers;
use crate::ir::Coding;

/// One step of the bookkeeping, placed before or after the operation that it follows.
#[derive(Debug, Clone)]
pub enum SpanStep {
    /// The layout starts.
    Reset,
    /// A statement that reads, computes or enters a region starts.
    Start,
    /// A field has been read into the register.
    Read { to: Register, is_shown: bool },
    /// A value has been computed from these variables, and from any bytes that it looked at.
    Computed { to: Register, is_shown: bool, sources: Vec<Register> },
    /// A list of `Program::number_lists` has been read in one step.
    NumberList(u32),
    /// `peek` is about to look at the byte with this offset.
    Peek(Register),
    /// `between` is about to look at the bytes between these positions.
    Between(Register, Register),
    /// A coded region has been entered.
    Decoded(Coding),
}

/// The spans of one frame. All are offsets into its body.
#[derive(Default)]
pub struct Spans {
    /// One for each field that has been shown, in order. A field of no bytes has none.
    pub fields: Vec<Option<Range<usize>>>,
    /// The span of each variable, by its register.
    variables: Vec<Option<Source>>,
    /// The span of each byte of the arena, from the body's first on. A byte of a coded region has
    /// the span of the bytes that it was decoded from.
    bytes: Vec<Range<usize>>,
    /// Where the cursor stood when the statement started.
    start: usize,
    /// The bytes that the statement has looked at.
    looked_at: Option<Range<usize>>,
    /// How many sources there have been.
    source_count: u32,
}

/// The span of a value, and when its bytes were read.
#[derive(Clone)]
struct Source {
    span: Range<usize>,
    order: u32,
}

/// The smallest range that holds both.
pub fn cover(a: Option<Range<usize>>, b: Option<Range<usize>>) -> Option<Range<usize>> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.start.min(b.start)..a.end.max(b.end)),
        (a, b) => a.or(b),
    }
}

/// From the first to the last of the ranges that `part` picks. None if it picks none, or lies
/// outside them.
pub fn map_range(ranges: &[Range<usize>], part: Range<usize>) -> Option<Range<usize>> {
    let picked = ranges.get(part)?;
    Some(picked.first()?.start..picked.last()?.end)
}

impl Spans {
    fn new_source(&mut self, span: Option<Range<usize>>) -> Option<Source> {
        self.source_count += 1;
        span.map(|span| Source { span, order: self.source_count })
    }

    fn set(&mut self, variable: Register, value: Value, source: Option<Source>, is_shown: bool) {
        let source = source.filter(|_| value.is_known());
        if is_shown && value.is_known() {
            self.fields.push(source.as_ref().map(|source| source.span.clone()));
        }
        self.variables[variable as usize] = source;
    }

    /// The source that was read last, widened by those that adjoin it. An address that is computed
    /// from the header and an item thus marks the item, and not all that lies between the two.
    fn join(&mut self, variables: &[Register]) -> Option<Source> {
        let looked_at = self.looked_at.take();
        let mut parts = Vec::from_iter(self.new_source(looked_at));
        parts.extend(variables.iter().filter_map(|&at| self.variables[at as usize].clone()));
        let mut joined = parts.iter().max_by_key(|part| part.order)?.clone();
        while let Some(index) = parts.iter().position(|part| {
            joined.span.start <= part.span.end && part.span.start <= joined.span.end
        }) {
            joined.span = cover(Some(joined.span), Some(parts.swap_remove(index).span))?;
        }
        Some(joined)
    }
}

impl State {
    /// Takes one of the program's steps.
    // Large and rare beside the other operations, so it stays out of the dispatch loop.
    #[inline(never)]
    pub(super) fn track_span(&mut self, program: &Program, step: u32, registers: &[Value]) {
        let int = |register| registers.at(register).int();
        match program.span_steps[step as usize] {
            SpanStep::Reset => {
                self.spans.fields.clear();
                self.spans.variables.clear();
                self.spans.variables.resize(registers.len(), None);
                self.spans.bytes.clear();
                self.spans.bytes.extend((0..self.body.len()).map(|at| at..at + 1));
                self.spans.source_count = 0;
            }
            SpanStep::Start => {
                self.spans.start = self.cursor.at;
                self.spans.looked_at = None;
            }
            SpanStep::Read { to, is_shown } => {
                let source = self.spans.new_source(self.span_of(self.spans.start..self.cursor.at));
                self.spans.set(to, registers.at(to), source, is_shown);
            }
            SpanStep::Computed { to, is_shown, ref sources } => {
                let source = self.spans.join(sources);
                self.spans.set(to, registers.at(to), source, is_shown);
            }
            SpanStep::NumberList(list) => {
                self.track_number_list(&program.number_lists[list as usize], registers)
            }
            SpanStep::Peek(offset) => {
                let position = int(offset).and_then(|by| by.checked_add(self.cursor.position()));
                self.look_at(position, position.and_then(|position| position.checked_add(1)));
            }
            SpanStep::Between(start, end) => self.look_at(int(start), int(end)),
            SpanStep::Decoded(coding) => self.track_coded_region(coding),
        }
    }

    /// The span of some bytes of the arena.
    fn span_of(&self, bytes: Range<usize>) -> Option<Range<usize>> {
        map_range(&self.spans.bytes, bytes.start - self.body.start..bytes.end - self.body.start)
    }

    fn look_at(&mut self, start: Option<i64>, end: Option<i64>) {
        if let (Some(start), Some(end)) = (start, end)
            && let Ok(Some(bytes)) = self.cursor.between(start, end)
        {
            self.spans.looked_at = cover(self.spans.looked_at.take(), self.span_of(bytes));
        }
    }

    fn track_number_list(&mut self, list: &NumberList, registers: &[Value]) {
        let start = self.spans.start;
        let items: Vec<_> = match list.items {
            Items::Unsigned { size, .. } => {
                let size = usize::from(size);
                (start..self.cursor.at)
                    .step_by(size)
                    .map(|at| self.span_of(at..at + size))
                    .collect()
            }
            Items::Bits => {
                let count = list.count.and_then(|count| registers.at(count).size()).unwrap_or(0);
                (0..count).map(|bit| start + bit / 8).map(|at| self.span_of(at..at + 1)).collect()
            }
        };
        if let (Some(variable), Some(last)) = (list.variable, items.last()) {
            self.spans.variables[variable as usize] = self.spans.new_source(last.clone());
        }
        if list.shown.is_some() {
            self.spans.fields.extend(items);
        }
    }

    /// Gives each byte of the region that was just entered the span of the bytes that it was sent as.
    fn track_coded_region(&mut self, coding: Coding) {
        let Some(end) = self.regions.last().map(|region| region.after.at) else { return };
        // Any text that was built since the last region lies between, and has no span.
        self.spans.bytes.resize(self.cursor.at - self.body.start, 0..0);
        let mut at = self.spans.start;
        while at < end {
            let size = match coding {
                Coding::Hex => 2,
                Coding::Doubled(byte) if self.arena.0[at..end].starts_with(&[byte, byte]) => 2,
                Coding::Doubled(_) | Coding::Plain | Coding::Mirrored | Coding::SevenBits => 1,
            };
            let span = self.span_of(at..at + size);
            self.spans.bytes.push(span.unwrap_or_default());
            at += size;
        }
    }
}

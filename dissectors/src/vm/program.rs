//! A compiled spec: flat operations over numbered registers.

use std::sync::Arc;

use super::number_lists::NumberList;
use super::op::{Op, Register, Target};
use super::spans::SpanStep;
use super::{Arena, Value};
use crate::MessageId;
use crate::ir::{self, ByteSet, Details, Kind, PatternIndex, Style};
use crate::vm::checksum::Calculator;

/// The cases of a switch that no small table can hold, and where each leads.
pub struct Switch {
    pub index: PatternIndex,
    pub cases: Vec<Target>,
}

/// A part of a text or of a key.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    pub value: Register,
    pub kind: Kind,
    pub style: Style,
}

/// A register that holds one of the line's values.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum LineValue {
    Baud,
    CharTime,
    Resolution,
    Option(ir::OptionId),
}

/// One slice of a spec, compiled: its operations, its first registers and its side tables.
pub struct Program {
    pub(super) spec: Arc<ir::Spec>,
    pub(super) calculators: Arc<[Calculator]>,
    pub(super) ops: Vec<Op>,
    /// Where the layout and the conversation start, for a frame of the master and for one of a
    /// slave.
    pub(super) layout: [Target; 2],
    pub(super) conversation: [Target; 2],

    /// The registers as they are before any frame. First the variables that other frames read, then
    /// the other variables and the operands of their checks, then everything else.
    pub(super) registers: Vec<Value>,
    pub(super) shared_count: usize,
    pub(super) variable_count: usize,
    pub(super) history_count: usize,
    pub(super) constants: Arena,
    pub(super) line_values: Vec<(LineValue, Register)>,
    pub(super) content: Register,
    pub(super) opener: Register,
    /// Holds the frame's station; in a formula's program, its result.
    pub(super) result: Register,
    pub(super) station_group: Register,
    pub(super) node: Register,

    pub(super) targets: Vec<Target>,
    pub(super) messages: Vec<Option<MessageId>>,
    pub(super) switches: Vec<Switch>,
    pub(super) number_lists: Vec<NumberList>,
    pub(super) pattern_sets: Vec<PatternIndex>,
    pub(super) byte_sets: Vec<ByteSet>,
    pub(super) lists: Vec<Vec<Piece>>,
    pub(super) reading_details: Vec<Details<Register>>,
    pub(super) timings: Vec<Timing<Register>>,
    pub(super) span_steps: Vec<SpanStep>,
    /// The field that each reading operation is for, in order of place.
    pub(super) field_at: Vec<(Target, ir::VariableId)>,
}

impl Program {
    /// The name of the field that the operation at `place` reads.
    pub(super) fn field_name(&self, place: Target) -> Option<&str> {
        let at = self.field_at.binary_search_by_key(&place, |entry| entry.0).ok()?;
        Some(&self.spec.variables[self.field_at[at].1.0].name)
    }
}

/// A statement that feeds a rule, with its registers or with their values.
#[derive(Debug, Clone, Copy)]
pub struct Timing<T> {
    pub verb: ir::Verb,
    pub rule: u32,
    /// The key, the value, the least and the most.
    pub operands: [T; 4],
}

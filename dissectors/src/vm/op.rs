//! The operations of a program.
//!
//! Those that most frames take are special cases of more general ones, with their constants inside.

use super::{Emitted, Query};
use crate::ir::{BinaryOp, ByteOrder, Coding, Comparison, Function, Kind, Mark, Other, Phrase};
use crate::{Anomaly, MessageId};

/// The index of a register.
pub type Register = u32;

/// The place of an operation. While compiling, a label.
pub type Target = u32;

/// Where a test goes on. An absent value is neither true nor false.
#[derive(Debug, Clone, Copy)]
pub struct Exits {
    pub yes: Target,
    pub no: Target,
    pub absent: Target,
}

impl Exits {
    pub fn negated(self) -> Self {
        Self { yes: self.no, no: self.yes, ..self }
    }

    #[inline]
    pub fn of(&self, truth: Option<bool>) -> Target {
        match truth {
            Some(true) => self.yes,
            Some(false) => self.no,
            None => self.absent,
        }
    }
}

/// A part of one of the program's side tables, with an entry for each int from 0.
#[derive(Debug, Clone, Copy)]
pub struct Lookup {
    pub start: u32,
    pub length: u32,
}

impl Lookup {
    #[inline]
    pub fn find<T: Copy>(self, table: &[T], key: i64) -> Option<T> {
        ((key as u64) < self.length.into()).then(|| table[self.start as usize + key as usize])
    }
}

/// The registers that hold the two sides of a check, and the bits of them that count.
#[derive(Debug, Clone, Copy)]
pub struct CheckOperands {
    pub sent: Register,
    pub computed: Register,
    pub mask: u32,
}

/// What ends a repeat.
#[derive(Debug, Clone, Copy)]
pub enum Until {
    /// A test at its top.
    Retested,
    Count(Register),
    /// The end of the bytes.
    End,
}

/// What a field's bytes are turned into.
#[derive(Debug, Clone, Copy)]
pub enum Conversion {
    Int { signed: bool, order: ByteOrder },
    Ieee(ByteOrder),
    Vax,
    AsIs,
    Padded,
    Decimal,
    Hex,
    Real,
    Bcd,
}

/// One operation of a program. Operands named `list`, `set` and so on are indexes into the
/// program's side tables. Each operation takes 32 bytes, so that none straddles two cache lines.
#[derive(Debug, Clone, Copy)]
#[repr(u8, align(32))]
pub enum Op {
    // Control
    Jump(Target),
    /// Whether an int lies in an inclusive range.
    IsWithin {
        value: Register,
        low: i32,
        high: i32,
        exits: Exits,
    },
    IsBelow {
        value: Register,
        bound: i32,
        exits: Exits,
    },
    /// Whether two ints are equal.
    AreEqual {
        a: Register,
        b: Register,
        exits: Exits,
    },
    /// Whether one int is less than another.
    IsLess {
        a: Register,
        b: Register,
        exits: Exits,
    },
    Compare {
        comparison: Comparison,
        a: Register,
        b: Register,
        exits: Exits,
    },
    /// Whether two texts or byte strings are equal.
    AreSame {
        a: Register,
        b: Register,
        exits: Exits,
    },
    IsKnown {
        value: Register,
        exits: Exits,
    },
    /// A switch whose cases are all small ints.
    JumpBy {
        value: Register,
        targets: Lookup,
        otherwise: Target,
        absent: Target,
    },
    Switch {
        value: Register,
        switch: u32,
        otherwise: Target,
        absent: Target,
    },
    /// Counts `index` up and goes back to `target`, unless the repeat is over or the frame has had
    /// too many rounds.
    NextRound {
        index: Register,
        until: Until,
        target: Target,
    },
    /// Does all rounds of the repeat that follows and goes to `end`, unless one would have a fault.
    NumberList {
        list: u32,
        end: Target,
    },
    /// Starts one block of a `try`. Until `Settle`, a fault undoes everything and goes to `next`.
    Attempt {
        next: Target,
    },
    Settle,
    Undo,
    End,

    // Values
    Copy {
        to: Register,
        from: Register,
    },
    /// Adds two ints.
    Add {
        to: Register,
        a: Register,
        b: Register,
    },
    /// Subtracts one int from another.
    Subtract {
        to: Register,
        a: Register,
        b: Register,
    },
    /// Multiplies two ints.
    Multiply {
        to: Register,
        a: Register,
        b: Register,
    },
    /// Shifts an int down and masks it. The mask's sign extends, so -1 keeps all.
    Bits {
        to: Register,
        from: Register,
        shift: u8,
        mask: i32,
    },
    Binary {
        op: BinaryOp,
        to: Register,
        a: Register,
        b: Register,
    },
    Position(Register),
    Remaining(Register),
    CaptureTime(Register),
    Peek {
        to: Register,
        offset: Register,
    },
    Between {
        to: Register,
        start: Register,
        end: Register,
    },
    Length {
        to: Register,
        of: Register,
    },
    AskVariable {
        to: Register,
        other: Other,
        variable: u32,
    },
    Ask {
        to: Register,
        query: Query,
        operand: Register,
    },
    Log(Register),
    /// Appends a variable's value to its history.
    Track {
        history: u32,
        from: Register,
    },
    Evaluate {
        to: Register,
        formula: Formula,
    },

    // The frame's bytes
    ReadByte(Register),
    ReadWord {
        to: Register,
        order: ByteOrder,
    },
    Read {
        to: Register,
        size: Register,
        conversion: Conversion,
    },
    ReadZeroEnded(Register),
    Skip(Register),
    /// Passes over the rest of the region, which must be whole items of this size.
    SkipRest(u8),
    /// Passes over `count` items; over none if it is absent or negative.
    SkipItems {
        count: Register,
        size: u8,
    },
    /// Starts a region. `leave` is its `Leave`.
    Enter {
        size: Register,
        coding: Coding,
        leave: Target,
    },
    /// `Enter`, for a plain region with nothing in it but `SkipRest(item)`.
    SkipRegion {
        size: Register,
        item: u8,
        leave: Target,
    },
    Leave,
    /// The layout has run to its end.
    Finish,

    // Verdicts
    Malformed(Register),
    Break,
    Verify {
        holds: Register,
        check: Option<CheckOperands>,
    },
    /// The other side sends this frame.
    WrongSender,
    Message(MessageId),
    /// The message that a small int stands for, if any.
    MessageBy {
        value: Register,
        messages: Lookup,
    },
    /// A slave's frame pairs with the open request, if there is one.
    Reply,
    Mark(Mark),
    Raise(Anomaly),
    Poll(Register),
    LinkPoll {
        is_again: bool,
    },
    /// Feeds a rule, by the statement with this index in `Program::timings`.
    Observe(u32),
    /// Files the frame as an application request, under the key in this register.
    FileRequest(Register),
    Answer(Register),
    Remember {
        memory: u32,
        key: Register,
        value: Register,
    },
    ForgetAll(u32),

    // Output
    Show {
        shown: u32,
        from: Register,
    },
    /// Takes a step of `Program::span_steps`.
    TrackSpan(u32),
    Open(Emitted),
    Close,
    JumpIfPhraseFull(Phrase, Target),
    /// Adds one part, of these pieces.
    Phrase {
        phrase: Phrase,
        list: u32,
    },
    /// Adds a reading. The point is the text in `point`, followed by the int in `number` if there
    /// is one.
    Reading {
        point: Register,
        number: Option<Register>,
        value: Register,
        kind: Kind,
        /// A place in `Program::reading_details`.
        details: u32,
    },
}

const _: () = assert!(size_of::<Op>() == 32);

/// The rarer ways to work out a value.
#[derive(Debug, Clone, Copy)]
pub enum Formula {
    Compare(Comparison, Register, Register),
    Not(Register),
    /// `and` or `or`: the value that one side alone can force, and the sides.
    Logic(bool, Register, Register),
    Matches {
        value: Register,
        set: u32,
    },
    Call(Function, [Register; 3]),
    Cell {
        table: u32,
        column: u32,
        key: Register,
    },
    Check {
        check: u32,
        bytes: Register,
    },
    /// How many of the next bytes belong to a set.
    RunLength {
        set: u32,
    },
    Template {
        list: u32,
    },
    /// Several values as one string of bytes; absent if any is.
    Key {
        list: u32,
    },
    Nth {
        history: u32,
        nth: Register,
    },
    Count {
        history: u32,
    },
}

impl Op {
    pub fn for_each_target(&mut self, change: impl Fn(&mut Target)) {
        match self {
            Self::IsWithin { exits, .. }
            | Self::IsBelow { exits, .. }
            | Self::AreEqual { exits, .. }
            | Self::IsLess { exits, .. }
            | Self::Compare { exits, .. }
            | Self::AreSame { exits, .. }
            | Self::IsKnown { exits, .. } => {
                [&mut exits.yes, &mut exits.no, &mut exits.absent].into_iter().for_each(change)
            }
            Self::JumpBy { otherwise, absent, .. } | Self::Switch { otherwise, absent, .. } => {
                [otherwise, absent].into_iter().for_each(change)
            }
            Self::Jump(target)
            | Self::NextRound { target, .. }
            | Self::NumberList { end: target, .. }
            | Self::Attempt { next: target }
            | Self::Enter { leave: target, .. }
            | Self::SkipRegion { leave: target, .. }
            | Self::JumpIfPhraseFull(_, target) => change(target),
            _ => {}
        }
    }
}

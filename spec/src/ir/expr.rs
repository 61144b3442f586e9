//! Expressions. They have no effects, and an absent operand gives an absent result unless noted.

use serde::{Deserialize, Serialize};

use super::{ByteSet, CheckId, Kind, Literal, MemoryId, OptionId, Pattern, TableId, VariableId};

/// An expression, with the kind of its value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Expr {
    /// The kind of the value, when it is present.
    pub kind: Kind,
    /// How the value is worked out.
    pub node: Node,
}

/// How an expression's value is worked out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Node {
    /// A constant.
    Literal(Literal),
    /// A value that the engine supplies.
    Builtin(Builtin),
    /// The value of an option. In a rule, ids past the spec's own are [`Figure`](super::Figure)s.
    Option(OptionId),
    /// The latest value of a variable, in this frame or in another.
    Variable(Option<Other>, VariableId),
    /// The value that a variable took the nth time that it was set, from 0.
    Nth(Option<Other>, VariableId, Box<Expr>),
    /// How often a variable was set; absent if there is no such other frame.
    Count(Option<Other>, VariableId),
    /// The value that a memory holds under this key.
    Recall(MemoryId, Vec<Expr>),
    /// A cell of the row that has the key.
    Cell {
        /// The table.
        table: TableId,
        /// The column's place in the table's `columns`.
        column: usize,
        /// The code that selects the row.
        key: Box<Expr>,
    },
    /// Whether the value matches any of the patterns.
    Matches(Box<Expr>, Vec<Pattern>),
    /// The opposite of a condition.
    Not(Box<Expr>),
    /// False if either side is false, else absent if either is absent.
    And(Box<Expr>, Box<Expr>),
    /// True if either side is true, else absent if either is absent.
    Or(Box<Expr>, Box<Expr>),
    /// The left side unless it is absent.
    OrElse(Box<Expr>, Box<Expr>),
    /// A choice between two values: condition, then, else. An absent condition takes the else.
    If(Box<[Expr; 3]>),
    /// Arithmetic on two ints, or on two floats.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// A comparison of two values of one kind; text and bytes count as one.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// A function applied to its arguments.
    Call(Function, Vec<Expr>),
    /// A check algorithm applied to bytes.
    Check(CheckId, Box<Expr>),
    /// How many of the next bytes in the region belong to the set.
    Span(ByteSet),
    /// A text made by joining pieces.
    Template(Vec<Piece>),
}

impl Expr {
    /// Hands over the expressions directly inside this one.
    fn for_each_operand<'a>(&'a self, mut take: impl FnMut(&'a Expr)) {
        match &self.node {
            Node::Literal(_)
            | Node::Builtin(_)
            | Node::Option(_)
            | Node::Variable(..)
            | Node::Count(..)
            | Node::Span(_) => {}
            Node::Nth(_, _, only)
            | Node::Cell { key: only, .. }
            | Node::Matches(only, _)
            | Node::Not(only)
            | Node::Check(_, only) => take(only),
            Node::And(left, right)
            | Node::Or(left, right)
            | Node::OrElse(left, right)
            | Node::Binary(_, left, right)
            | Node::Compare(_, left, right) => [&**left, right].into_iter().for_each(take),
            Node::If(parts) => parts.iter().for_each(take),
            Node::Recall(_, operands) | Node::Call(_, operands) => operands.iter().for_each(take),
            Node::Template(pieces) => pieces.iter().for_each(|piece| take(&piece.value)),
        }
    }

    /// Calls `visitor` on this expression and on every one inside it.
    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Expr)) {
        visitor(self);
        self.for_each_operand(|operand| operand.visit(visitor));
    }
}

/// What a value is made from in its own frame, which tells a back end the bytes that it stands for.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Sources {
    /// The variables of the same frame that it reads, each once.
    pub variables: Vec<VariableId>,
    /// It also reads bytes directly, with `peek` or `between`.
    pub looks_at_bytes: bool,
}

impl Sources {
    /// The sources of this value.
    pub fn of(value: &Expr) -> Self {
        let mut sources = Self::default();
        value.visit(&mut |part| match part.node {
            Node::Variable(None, variable) if !sources.variables.contains(&variable) => {
                sources.variables.push(variable);
            }
            Node::Call(Function::Peek | Function::Between, _) => sources.looks_at_bytes = true,
            _ => {}
        });
        sources
    }

    /// Whether the value stands for no bytes of its frame.
    pub fn is_empty(&self) -> bool {
        self.variables.is_empty() && !self.looks_at_bytes
    }
}

/// Another frame whose variables can be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Other {
    /// The one that `reply` or `answer` paired this frame with.
    Request,
    /// The master's last intact frame, echoes aside.
    Previous,
}

/// A name that every spec has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Builtin {
    /// The frame is being read as the master's.
    FromMaster,
    /// Bytes read of the body, or of the innermost coded region.
    Position,
    /// Bytes left in the region; zero outside any while the frame's length is being worked out.
    Remaining,
    /// The round of the innermost repeat, from 0.
    Index,
    /// The last byte of the start delimiter.
    Opener,
    /// The whole body.
    Content,
    /// The body equals that of `previous`.
    Repeats,
    /// There is a `request`.
    Paired,
    /// `previous` needs a reply and has none yet.
    Awaiting,
    /// `previous` got a reply.
    Answered,
    /// `previous` got a reply that was `rejected`.
    Refused,
    /// `previous` has been echoed.
    Echoed,
    /// Milliseconds since the end of the last intact frame.
    Gap,
    /// Seconds from 1970 to the frame's start. Only the values of a `Timing` hold it, so neither
    /// decoding nor a plugin ever asks for it.
    CaptureTime,
    /// Milliseconds by which a stamp may be late.
    Resolution,
    /// The line's speed in bits a second.
    Baud,
    /// Milliseconds that one character takes.
    CharTime,
}

/// An arithmetic or bitwise operator. Integer division rounds down, and the remainder has the
/// divisor's sign; by zero both are absent. Bit operators work on the low 32 bits and give an
/// unsigned result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum BinaryOp {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
    /// `%`
    Remainder,
    /// `&`
    BitAnd,
    /// `|`
    BitOr,
    /// `^`
    BitXor,
    /// `<<`
    ShiftLeft,
    /// `>>`
    ShiftRight,
}

/// An operator that compares two values. Only numbers have an order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparison {
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

/// A built-in function. Positions and lengths in text count bytes, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Function {
    /// Whether the value is present. Never absent.
    Known,
    /// The smaller of two numbers.
    Min,
    /// The larger of two numbers.
    Max,
    /// A float rounded down, or a bool as 0 or 1.
    Int,
    /// An int as a float.
    Float,
    /// `(value, bits)`: the low bits as a two's complement number.
    Signed,
    /// The IEEE single with these 32 bits.
    Ieee,
    /// The byte so far from the position; absent outside the region, but earlier bytes are in reach.
    Peek,
    /// `(from, to)`: the bytes between two positions; absent if they are not all there.
    Between,
    /// Bytes taken as text.
    Text,
    /// The number of bytes in a text.
    Length,
    /// `(text, from, count)`, cut to what is there; absent if either number is negative.
    Slice,
    /// `(text, position)`: the byte there, as an int.
    Byte,
    /// The text of one byte.
    Char,
    /// Text without the blanks and zero bytes around it.
    Trim,
    /// `(text, old, new)`: the text with `new` in place of every `old`.
    Replace,
    /// So many blanks.
    Blanks,
    /// The int that a text spells: blanks, a sign, 1 to 15 digits, blanks. Only the digits are
    /// needed.
    Decimal,
    /// The int that 1 to 12 hexadecimal digits of either case spell.
    Hex,
    /// The float that a text spells: like `Decimal`, with a point anywhere and an exponent allowed.
    Real,
    /// `(year, month, day)`: seconds since 1970 at the start of that day, as an int.
    Date,
    /// Seconds since 1970 as text, such as `1992-06-24T13:53:46.62`.
    Clock,
}

/// One part of a text template. Fixed text is a literal.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Piece {
    /// The value to write.
    pub value: Expr,
    /// How to write it.
    pub style: Style,
}

/// How a template writes a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Style {
    /// Bools as `true` and `false`, bytes as lower-case hex, floats to 7 significant digits.
    Plain,
    /// An int, filled with zeros to a width.
    Digits {
        /// 8, 10 or 16. Hexadecimal digits are in upper case.
        radix: u8,
        /// The least number of digits.
        width: u8,
    },
    /// A float with so many decimals.
    Decimals(u8),
}

//! The statements of layouts and conversations.

use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use super::{Expr, GroupId, MemoryId, Pattern, ShownId, Timing, VariableId};
use crate::{Anomaly, MessageId};

/// Statements that run in order.
pub type Block = Vec<Statement>;

/// One step of a layout, a conversation or a group.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Statement {
    /// A number that is unique in its spec, by which a back end can keep facts about the statement.
    pub id: usize,
    /// What the statement does.
    pub action: Action,
}

/// What a statement does.
///
/// A *fault* makes the frame malformed. Reading past the end of a region is a fault that abandons
/// the region; after any other the layout goes on. Inside a `Try`, a fault undoes the attempt.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Action {
    /// Reads a field from the frame. Digits that are no number are a fault, and leave the variable
    /// absent.
    Read {
        /// The variable that takes the value.
        variable: VariableId,
        /// How the field appears, unless it is hidden.
        shown: Option<ShownId>,
        /// How the field is sent.
        format: Format,
    },
    /// Sets a variable to a computed value. An absent value is not shown.
    Assign {
        /// The variable that takes the value.
        variable: VariableId,
        /// How the value appears, unless it is hidden.
        shown: Option<ShownId>,
        /// The value.
        value: Expr,
    },
    /// Passes over this many bytes.
    Skip(Expr),
    /// Runs one of two blocks.
    If {
        /// The condition.
        condition: Expr,
        /// The block for a true condition.
        then: Block,
        /// The block for a false or absent condition.
        otherwise: Block,
    },
    /// Runs the case that a value matches.
    Switch {
        /// The int or text to match.
        value: Expr,
        /// The cases, whose patterns do not overlap.
        cases: Vec<Case>,
        /// The block for a value that matches no case.
        otherwise: Block,
    },
    /// Runs a block several times.
    Repeat {
        /// The list that shows the rounds, if one does.
        list: Option<ShownId>,
        /// Each round is an object in `list`. Otherwise its one field is a bare item.
        objects: bool,
        /// How often the block runs.
        rounds: Loop,
        /// The block.
        body: Block,
    },
    /// Shows a block's fields together under one name.
    Section {
        /// How the section appears.
        shown: ShownId,
        /// The block.
        body: Block,
    },
    /// Runs a block on the next bytes, as a region of their own. Bytes left over are a fault.
    Within {
        /// The size of the region. One beyond the enclosing region is a fault, and is cut to fit.
        size: Expr,
        /// How the region's bytes are sent.
        coding: Coding,
        /// The block.
        body: Block,
    },
    /// Takes the first block that runs without a fault or a failed `Require` or `Verify`, or else
    /// the last.
    Try(Vec<Block>),
    /// Runs a group.
    Use(GroupId),
    /// Makes the frame malformed unless a condition holds.
    Expect {
        /// False is a fault; true and absent pass.
        condition: Expr,
        /// The words for the fault.
        problem: Expr,
    },
    /// Unless the condition is true, these bytes are not a whole frame, and the layout stops.
    Require(Expr),
    /// The frame's check is good if every such condition is true.
    Verify(Expr),
    /// Only this side sends the frame.
    Sender(Sender),
    /// Says which message the frame is.
    Message(MessageId),
    /// Adds a part to the phrase, unless the text is absent.
    Phrase(Phrase, Expr),
    /// Reports a process value. It is left out if the point or the value is absent.
    Reading {
        /// The name of what was measured.
        point: Expr,
        /// The value.
        value: Expr,
        /// The unit, and whatever else the spec says of it.
        details: Box<Details<Option<Expr>>>,
    },
    /// States a fact about the frame.
    Mark(Mark),
    /// Gives the frame an anomaly.
    Raise(Anomaly),
    /// Says that the request is part of the poll cycle.
    Poll(Polling),
    /// Feeds a timing rule.
    Timing(Box<Timing>),
    /// Files this frame as an application request under the key.
    Ask(Vec<Expr>),
    /// Makes the other side's latest `Ask` with this key the `request`, or else none.
    Answer(Vec<Expr>),
    /// Stores a value in a memory, once the frame is accepted as intact.
    Remember {
        /// The memory.
        memory: MemoryId,
        /// The parts of the key. If one is absent, nothing happens.
        keys: Vec<Expr>,
        /// The value. An absent one forgets the entry.
        value: Expr,
    },
    /// Empties a memory.
    ForgetAll(MemoryId),
}

impl Action {
    /// The blocks directly inside this statement, not counting a group's body.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Self::If { then, otherwise, .. } => vec![then, otherwise],
            Self::Switch { cases, otherwise, .. } => {
                cases.iter().map(|case| &case.body).chain([otherwise]).collect()
            }
            Self::Repeat { body, .. } | Self::Section { body, .. } | Self::Within { body, .. } => {
                vec![body]
            }
            Self::Try(attempts) => attempts.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions of this statement, not counting those in its blocks.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Read { format, .. } => format.size().into_iter().collect(),
            Self::Assign { value: only, .. }
            | Self::Skip(only)
            | Self::If { condition: only, .. }
            | Self::Switch { value: only, .. }
            | Self::Repeat { rounds: Loop::Times(only) | Loop::While(only), .. }
            | Self::Within { size: only, .. }
            | Self::Require(only)
            | Self::Verify(only)
            | Self::Phrase(_, only) => vec![only],
            Self::Expect { condition, problem } => vec![condition, problem],
            Self::Reading { point, value, details } => {
                [point, value].into_iter().chain(details.all().into_iter().flatten()).collect()
            }
            Self::Poll(Polling::Request(keys)) | Self::Ask(keys) | Self::Answer(keys) => {
                keys.iter().collect()
            }
            Self::Timing(timing) => timing.keys.iter().chain(&timing.values).collect(),
            Self::Remember { keys, value, .. } => keys.iter().chain([value]).collect(),
            _ => Vec::new(),
        }
    }
}

/// One branch of an [`Action::Switch`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Case {
    /// The values that take this branch.
    pub patterns: Vec<Pattern>,
    /// The branch's statements.
    pub body: Block,
}

/// A line of words about a frame, which statements build part by part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phrase {
    /// The frame's one-line summary.
    Summary,
    /// What a request asks for.
    Subject,
    /// Why the frame refuses.
    Reason,
}

/// What a reading may have besides its point and value, in any of the forms from text to values.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Details<T> {
    /// The unit of the value.
    pub unit: T,
    /// The words for a state, beside its number.
    pub text: T,
    /// The global address of the node that holds the point.
    pub node: T,
    /// Seconds since 1970 on the device's clock, as a float.
    pub time: T,
    /// What is wrong with the value.
    pub quality: T,
}

impl<T> Details<T> {
    /// The details, in the order in which they are worked out.
    pub fn all(&self) -> [&T; 5] {
        [&self.unit, &self.text, &self.node, &self.time, &self.quality]
    }

    /// The details in that order, each with its word in a spec.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, &T)> {
        ["unit", "text", "node", "time", "quality"].into_iter().zip(self.all())
    }

    /// Changes each detail, in that order.
    pub fn map<'a, U>(&'a self, change: impl FnMut(&'a T) -> U) -> Details<U> {
        let [unit, text, node, time, quality] = self.all().map(change);
        Details { unit, text, node, time, quality }
    }
}

/// How a request belongs to the poll cycle.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Polling {
    /// The link's own poll.
    Link,
    /// The link's poll of a station that has had data or owes some, which may be one more in its cycle.
    Again,
    /// A request repeated each cycle, told from the station's others by the key.
    Request(Vec<Expr>),
}

/// How often a repeat runs. An absent count is zero.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Loop {
    /// This many times.
    Times(Expr),
    /// While the condition is true.
    While(Expr),
    /// While the region has bytes left.
    ToEnd,
}

/// A fact about the frame that a statement of one or two words states.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mark {
    /// The bytes so far are a proper start: a frame that now breaks off is truncated, not noise.
    Started,
    /// A slave's frame pairs with the open request, if there is one, which becomes `request`.
    Reply,
    /// The master's frame needs no reply.
    NoReplyDue,
    /// The master's frame may get a reply, and lacks nothing without one.
    ReplyOptional,
    /// The frame's `Ask` may get an answer, and is owed none.
    AnswerOptional,
    /// Several requests may be open: the master's `Ask` opens one, and the slave's `Answer`, after
    /// this mark, is its reply.
    Concurrent,
    /// The slave's frame needs no request.
    Unsolicited,
    /// On one wire, prefer any reading of these bytes as the other side's.
    Unlikely,
    /// The adapter's copy of the master's last frame. Only the master sends it.
    Echo,
    /// The request changes something in the station.
    Writes,
}

/// The order of a number's bytes on the wire.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ByteOrder {
    /// The most significant byte comes first.
    Big,
    /// The least significant byte comes first.
    Little,
}

/// How a region's bytes are sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Coding {
    /// The bytes are sent as they are.
    Plain,
    /// Two hexadecimal digits for each byte. Anything else is a fault, and the region is skipped.
    Hex,
    /// The bits of each byte in reverse order.
    Mirrored,
    /// Bit 7 of each byte is a parity bit, and is cleared.
    SevenBits,
    /// This byte is sent twice for each time that it is meant. A lone one stands for itself.
    Doubled(u8),
}

/// How a field is sent. An absent or negative size counts as reading past the end.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Format {
    /// A binary integer.
    Int {
        /// One to four bytes.
        size: u8,
        /// It is in two's complement.
        signed: bool,
        /// The order of its bytes.
        order: ByteOrder,
    },
    /// An IEEE 754 float. A single becomes the shortest decimal that identifies it.
    Ieee {
        /// Four or eight bytes.
        size: u8,
        /// The order of its bytes.
        order: ByteOrder,
    },
    /// A VAX F float, rounded like a single.
    Vax,
    /// Text up to a zero byte, which is consumed too.
    ZeroEnded,
    /// Text of this many bytes.
    Text(Expr),
    /// Text without the blanks and zero bytes around it.
    Padded(Expr),
    /// This many raw bytes.
    Bytes(Expr),
    /// Text read by [`Function::Decimal`](super::Function::Decimal).
    Decimal(Expr),
    /// Text read by [`Function::Hex`](super::Function::Hex).
    Hex(Expr),
    /// Text read by [`Function::Real`](super::Function::Real).
    Real(Expr),
    /// Two decimal digits in each byte, the most significant first.
    Bcd(Expr),
}

impl Format {
    /// The size in bytes, where the spec gives it as an expression.
    pub fn size(&self) -> Option<&Expr> {
        match self {
            Self::Int { .. } | Self::Ieee { .. } | Self::Vax | Self::ZeroEnded => None,
            Self::Text(size)
            | Self::Padded(size)
            | Self::Bytes(size)
            | Self::Decimal(size)
            | Self::Hex(size)
            | Self::Real(size)
            | Self::Bcd(size) => Some(size),
        }
    }

    /// The size in bytes of a binary number.
    pub fn fixed_size(&self) -> Option<usize> {
        match *self {
            Self::Int { size, .. } | Self::Ieee { size, .. } => Some(size.into()),
            Self::Vax => Some(4),
            _ => None,
        }
    }
}

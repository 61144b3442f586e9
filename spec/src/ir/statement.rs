//! The statements of layouts and conversations.

use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use super::{Expr, GroupId, MemoryId, Pattern, ShownId, Timing, VariableId};
use crate::{Anomaly, MessageId};

pub type Block = Vec<Statement>;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Statement {
    /// Unique in its spec.
    pub id: usize,
    pub action: Action,
}

/// What a statement does.
///
/// A *fault* makes the frame malformed. Reading past the end of a region is a fault that abandons
/// the region; after any other the layout goes on. Inside a `Try`, a fault undoes the attempt.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Action {
    /// Digits that are no number are a fault, and leave the variable absent.
    Read {
        variable: VariableId,
        shown: Option<ShownId>,
        format: Format,
    },
    /// An absent value is not shown.
    Assign {
        variable: VariableId,
        shown: Option<ShownId>,
        value: Expr,
    },
    Skip(Expr),
    /// An absent condition takes `otherwise`.
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    Switch {
        value: Expr,
        cases: Vec<Case>,
        otherwise: Block,
    },
    /// With `objects`, each round is an object in `list`; without, its one field is a bare item.
    Repeat {
        list: Option<ShownId>,
        objects: bool,
        rounds: Loop,
        body: Block,
    },
    Section {
        shown: ShownId,
        body: Block,
    },
    /// The next `size` bytes are a region. Bytes left over are a fault. A size beyond the
    /// enclosing region is a fault too, and is cut to fit.
    Within {
        size: Expr,
        coding: Coding,
        body: Block,
    },
    /// The first block that runs without a fault or a failed `Require` or `Verify`; else the last.
    Try(Vec<Block>),
    Use(GroupId),
    /// A fault if the condition is false; an absent one passes.
    Expect {
        condition: Expr,
        problem: Expr,
    },
    /// Unless the condition is true, these bytes are not a whole frame, and the layout stops.
    Require(Expr),
    /// The frame's check is good if every such condition is true.
    Verify(Expr),
    /// Only this side sends the frame.
    Sender(Sender),
    Message(MessageId),
    /// Adds a part to the phrase, unless the text is absent.
    Phrase(Phrase, Expr),
    /// Left out if the point or the value is absent.
    Reading {
        point: Expr,
        value: Expr,
        details: Box<Details<Option<Expr>>>,
    },
    Mark(Mark),
    Raise(Anomaly),
    Poll(Polling),
    Timing(Box<Timing>),
    /// Files this frame as an application request under the key.
    Ask(Vec<Expr>),
    /// Makes the other side's latest `Ask` with this key the `request`, or else none.
    Answer(Vec<Expr>),
    /// Takes effect once the frame is accepted as intact. An absent value forgets the entry; an
    /// absent key does nothing.
    Remember {
        memory: MemoryId,
        keys: Vec<Expr>,
        value: Expr,
    },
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

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Case {
    pub patterns: Vec<Pattern>,
    pub body: Block,
}

/// A line of words about a frame, which statements build part by part.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Phrase {
    Summary,
    /// What a request asks for.
    Subject,
    /// Why the frame refuses.
    Reason,
}

/// What a reading may have besides its point and value, in any of the forms from text to values.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Details<T> {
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
    /// In the order in which they are worked out.
    pub fn all(&self) -> [&T; 5] {
        [&self.unit, &self.text, &self.node, &self.time, &self.quality]
    }

    /// The same, each with its word in a spec.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, &T)> {
        ["unit", "text", "node", "time", "quality"].into_iter().zip(self.all())
    }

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
    Times(Expr),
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
    Writes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ByteOrder {
    Big,
    Little,
}

/// How a region's bytes are sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Coding {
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
    /// One to four bytes.
    Int {
        size: u8,
        signed: bool,
        order: ByteOrder,
    },
    /// IEEE 754, four or eight bytes. A single becomes the shortest decimal that identifies it.
    Ieee {
        size: u8,
        order: ByteOrder,
    },
    /// A VAX F float, rounded like a single.
    Vax,
    /// Text up to a zero byte, which is consumed too.
    ZeroEnded,
    Text(Expr),
    /// Text without the blanks and zero bytes around it.
    Padded(Expr),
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

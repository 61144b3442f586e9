//! A spec as written, with the place of every part.

use linetap_wire::Sender;

use super::Span;
use crate::ir::{
    Accepts, BinaryOp, ByteOrder, Comparison, Details, Literal, Mark, Note, Phrase, SiteColumn,
    SiteKey, Style, Verb,
};

#[derive(Debug, Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Declaration {
    Protocol {
        id: Name,
        title: String,
    },
    Profile {
        id: Name,
        title: String,
    },
    Family(Name),
    /// The usual settings; none for a protocol of no serial line.
    Line(Span, Option<Name>),
    ByteOrder(Span, ByteOrder),
    Include(Name),
    Note(Note),
    Check {
        name: Name,
        algorithm: Name,
        settings: Vec<Setting>,
    },
    Framing {
        method: Name,
        settings: Vec<Setting>,
    },
    Table(Table),
    SiteTable(SiteTable),
    Memory {
        name: Name,
        key_count: usize,
        kind: Name,
    },
    Option {
        name: Name,
        help: String,
        accepts: Accepts,
    },
    Define(Define),
    Group(Group),
    Layout(Span, Block),
    Conversation(Span, Block),
    Rule {
        id: Name,
        title: String,
        settings: Vec<Setting>,
    },
}

/// A line in a `check`, `framing` or `rule` block: a name and its values.
#[derive(Debug)]
pub struct Setting {
    pub name: Name,
    pub values: Vec<Expr>,
    /// What follows `when`.
    pub condition: Option<Expr>,
}

#[derive(Debug)]
pub struct Table {
    pub name: Name,
    /// Each with the value of the cells that rows leave out, if they may.
    pub columns: Vec<(Name, Option<Expr>)>,
    pub rows: Vec<TableRow>,
}

#[derive(Debug)]
pub struct TableRow {
    pub keys: Vec<Expr>,
    /// In the columns' order, or with their names.
    pub cells: Vec<(Option<Name>, Expr)>,
}

#[derive(Debug)]
pub struct SiteTable {
    pub name: Name,
    pub help: String,
    pub keys: Vec<SiteKey>,
    pub columns: Vec<(Span, SiteColumn)>,
}

#[derive(Debug)]
pub struct Define {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Group {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Block,
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub action: Action,
}

#[derive(Debug)]
pub enum Action {
    Field(Box<Field>),
    Skip(Expr),
    If { condition: Expr, then: Block, otherwise: Block },
    Switch { value: Expr, cases: Vec<(Vec<Expr>, Block)>, otherwise: Block },
    Repeat { list: Option<Heading>, rounds: Rounds, body: Block },
    Section { heading: Heading, body: Block },
    Within { size: Expr, coding: Coding, body: Block },
    Try(Vec<Block>),
    Use { group: Name, arguments: Vec<Expr> },
    Expect { condition: Expr, problem: Expr },
    Require(Expr),
    Verify(Expr),
    Sender(Sender),
    Message(Expr),
    StationGroup(Expr),
    Node(Expr),
    Phrase(Phrase, Expr),
    Reading { point: Expr, value: Expr, details: Box<Details<Option<Expr>>> },
    Mark(Mark),
    Raise(Name),
    Poll(Vec<Expr>),
    Repoll,
    Timing(Box<Timing>),
    Ask(Vec<Expr>),
    Answer(Vec<Expr>),
    Remember { memory: Name, keys: Vec<Expr>, value: Expr },
    Forget { memory: Name, keys: Vec<Expr> },
}

/// `VERB RULE[KEYS] = VALUE against LIMIT`
#[derive(Debug)]
pub struct Timing {
    pub verb: Verb,
    pub rule: Name,
    pub keys: Vec<Expr>,
    pub value: Option<Expr>,
    pub against: Option<Expr>,
}

/// A name for the output, with its label for people if the spec gives one.
#[derive(Debug)]
pub struct Heading {
    pub name: Name,
    pub label: Option<String>,
}

#[derive(Debug)]
pub enum Rounds {
    Times(Expr),
    While(Expr),
    ToEnd,
}

#[derive(Debug)]
pub struct Field {
    pub heading: Heading,
    pub hidden: bool,
    /// Makes the field a list.
    pub rounds: Option<Rounds>,
    pub source: Source,
    pub attributes: Attributes,
    /// Runs after each item of a list.
    pub each: Block,
}

#[derive(Debug)]
pub enum Source {
    Read { format: Name, size: Option<Expr> },
    Computed(Expr),
}

#[derive(Debug, Default)]
pub struct Attributes {
    pub codes: Option<Name>,
    pub flags: Option<Name>,
    pub unit: Option<String>,
    pub scale: Option<Expr>,
    pub allowed: Vec<Expr>,
    pub hex: bool,
    pub time: bool,
    pub secret: bool,
}

#[derive(Debug, Clone)]
pub struct Expr {
    pub span: Span,
    pub node: Node,
}

#[derive(Debug, Clone)]
pub enum Node {
    Literal(Literal),
    /// So many character times.
    Chars(f64),
    Template(Vec<(Expr, Style)>),
    Name(Name),
    Member(Box<Expr>, Name),
    Index(Box<Expr>, Vec<Expr>),
    Call(Name, Vec<Expr>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Infix(Infix, Box<Expr>, Box<Expr>),
    In(Box<Expr>, Vec<Expr>),
    /// Only where a pattern is wanted.
    Range(Box<Expr>, Box<Expr>),
    If(Box<[Expr; 3]>),
}

#[derive(Debug, Clone, Copy)]
pub enum Infix {
    And,
    Or,
    OrElse,
    Compare(Comparison),
    Binary(BinaryOp),
}

/// How a region's bytes are sent.
#[derive(Debug, Clone)]
pub enum Coding {
    Plain,
    Hex,
    Mirrored,
    SevenBits,
    Doubled(Expr),
}

//! The checked form of a spec. The engine and the plugin generators read nothing else.
//!
//! Names are resolved to indexes, defines and group parameters are expanded, and every expression
//! knows its kind. `docs/spec-language.md` gives the meaning of each part.

mod expr;
mod framing;
mod patterns;
mod rule;
mod site;
mod statement;

use linetap_wire::LineSettings;
use serde::{Deserialize, Serialize};

pub use expr::{BinaryOp, Builtin, Comparison, Expr, Function, Node, Other, Piece, Sources, Style};
pub use framing::{Check, Delimited, Framing, Marked, Method, Paced, Trailer};
pub use patterns::{ByteSet, Pattern, PatternIndex};
pub use rule::{Bound, Figure, Measure, Rule, Timing, Verb};
pub use site::{SiteColumn, SiteKey, SiteTable};
pub use statement::{
    Action, Block, ByteOrder, Case, Coding, Details, Format, Loop, Mark, Phrase, Polling, Statement,
};

macro_rules! index_types {
    ($($name:ident into $list:literal,)*) => {$(
        #[doc = concat!("An index into [`Spec::", $list, "`].")]
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub struct $name(pub usize);
    )*};
}

index_types! {
    CheckId into "checks",
    GroupId into "groups",
    MemoryId into "memories",
    OptionId into "options",
    RuleId into "rules",
    ShownId into "shown",
    TableId into "tables",
    VariableId into "variables",
}

/// One of a protocol's messages, as an index into [`Spec::messages`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MessageId(pub u16);

/// One protocol.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spec {
    pub id: String,
    pub title: String,
    /// Protocols of one family share their Wireshark field names.
    pub family: String,
    /// The device profile that this spec was checked with.
    pub profile: Option<Profile>,
    /// The settings assumed when the input neither records nor betrays them.
    pub line: LineSettings,
    /// The protocol runs on no serial line, so `line` means nothing and frames take no time.
    pub is_network: bool,
    pub notes: Vec<Note>,
    pub framing: Framing,
    pub checks: Vec<Check>,
    pub tables: Vec<Table>,
    pub site_tables: Vec<SiteTable>,
    pub memories: Vec<Memory>,
    pub options: Vec<Choice>,
    pub variables: Vec<Variable>,
    /// The variable named `station`, which gives a frame its station.
    pub station: Option<VariableId>,
    /// The variable that `station group` sets.
    pub station_group: Option<VariableId>,
    /// The variable that `node` sets.
    pub node: Option<VariableId>,
    pub shown: Vec<Shown>,
    pub messages: Vec<String>,
    pub groups: Vec<Group>,
    /// Reads a frame's body.
    pub layout: Block,
    /// Runs after the layout on every intact frame, also when the layout stopped early.
    pub conversation: Block,
    pub rules: Vec<Rule>,
    /// Statement ids are below this.
    pub statement_count: usize,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    pub id: String,
    pub title: String,
}

/// Prose for the protocol's reference page.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    pub heading: String,
    pub paragraphs: Vec<String>,
}

/// The type of a value. Any value may also be absent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Bool,
    Int,
    Float,
    Text,
    Bytes,
    /// The kind of `none`, which fits wherever a value is wanted.
    Nothing,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Text => "text",
            Self::Bytes => "bytes",
            Self::Nothing => "none",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Literal {
    Nothing,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
}

impl Literal {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Nothing => Kind::Nothing,
            Self::Bool(_) => Kind::Bool,
            Self::Int(_) => Kind::Int,
            Self::Float(_) => Kind::Float,
            Self::Text(_) => Kind::Text,
        }
    }
}

/// A name that holds a value while one frame is read. It has one kind throughout a spec.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
}

/// How a field, list or section appears in the output.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shown {
    /// Lower-case letters, digits and underscores.
    pub name: String,
    /// The name for people.
    pub label: String,
    /// [`Kind::Nothing`] for a section or a list of objects.
    #[doc(hidden)]
    pub kind: Kind,
    /// The unit of the value, if it has one.
    pub unit: Option<String>,
    /// Names the value.
    #[doc(hidden)]
    pub codes: Option<TableId>,
    /// Names the value's bits, keyed by bit number.
    #[doc(hidden)]
    pub flags: Option<TableId>,
    /// People read this number in hexadecimal.
    pub hex: bool,
    /// Seconds since 1970 on a device's clock, which has no time zone.
    #[doc(hidden)]
    pub time: bool,
    /// Masked wherever people read it.
    pub secret: bool,
}

/// Codes with their names and any further columns.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    pub name: String,
    /// The name and kind of each cell in a row. The first is the text column `name`.
    pub columns: Vec<(String, Kind)>,
    pub rows: Vec<TableRow>,
    /// From a key to its place in `rows`.
    pub index: PatternIndex,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TableRow {
    pub keys: Vec<Pattern>,
    pub cells: Vec<Literal>,
}

impl TableRow {
    pub fn name(&self) -> &str {
        match self.cells.first() {
            Some(Literal::Text(name)) => name,
            _ => "",
        }
    }
}

impl Table {
    /// Whether no key is in it, so that a lookup need not work its key out.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Adds a row with one key. Does nothing if an earlier row has that key.
    pub fn add_row(&mut self, key: Pattern, cells: Vec<Literal>) {
        if self.index.insert(&key, self.rows.len()) {
            self.rows.push(TableRow { keys: vec![key], cells });
        }
    }

    pub fn name_of(&self, code: i64) -> Option<&str> {
        self.index.find_int(code).map(|row| self.rows[row].name())
    }
}

/// Values that outlast a frame, each under a key of `key_count` values.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Memory {
    pub name: String,
    pub key_count: usize,
    pub kind: Kind,
}

/// An option: something that the user may state and a tap cannot see. Absent unless stated.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Choice {
    pub name: String,
    pub help: String,
    pub accepts: Accepts,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Accepts {
    OneOf(Vec<String>),
    /// A float, in milliseconds.
    Duration,
    Int,
}

/// A run of statements used in several places. A group with parameters has one entry for each
/// set of arguments, so names repeat.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    pub name: String,
    pub body: Block,
}

//! The checked form of a spec. The engine and the plugin generators read nothing else.
//! Start at [`Spec`]; the [crate's page](crate) says what later releases keep.
//!
//! Names are resolved to indexes, defines and group parameters are expanded, and every expression
//! knows its kind. The manual's `docs/spec-language.md` gives the meaning of each part.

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

/// A checked protocol: all that a back end needs in order to read it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spec {
    /// What `--protocol` takes, such as `modbus-rtu`.
    pub id: String,
    /// The name for people.
    pub title: String,
    /// Protocols of one family share their Wireshark field names.
    pub family: String,
    /// The device profile that this spec was checked with.
    pub profile: Option<Profile>,
    /// The settings assumed when the input neither records nor betrays them.
    pub line: LineSettings,
    /// The protocol runs on no serial line, so `line` means nothing and frames take no time.
    pub is_network: bool,
    /// Prose for the protocol's reference page.
    pub notes: Vec<Note>,
    /// How frames are told apart on the wire.
    pub framing: Framing,
    /// The check algorithms, such as CRCs, that the spec declares.
    pub checks: Vec<Check>,
    /// The code tables, including one for each site table.
    pub tables: Vec<Table>,
    /// The tables whose rows come from a site file.
    pub site_tables: Vec<SiteTable>,
    /// The values that outlast a frame.
    pub memories: Vec<Memory>,
    /// The options that the user may give.
    pub options: Vec<DeclaredOption>,
    /// The names that hold values while a frame is read.
    pub variables: Vec<Variable>,
    /// The variable named `station`, which gives a frame its station.
    pub station: Option<VariableId>,
    /// The variable that `station group` sets.
    pub station_group: Option<VariableId>,
    /// The variable that `node` sets.
    pub node: Option<VariableId>,
    /// How each field, list and section appears in the output.
    pub shown: Vec<Shown>,
    /// The names of the messages.
    pub messages: Vec<String>,
    /// The reusable runs of statements. Each is listed after all the groups that it uses.
    pub groups: Vec<Group>,
    /// The statements that read a frame's body.
    pub layout: Block,
    /// The statements that run after the layout on every intact frame, even if the layout stopped
    /// early.
    pub conversation: Block,
    /// The timing rules.
    pub rules: Vec<Rule>,
    /// The number of statement ids. Every [`Statement::id`] is below it.
    pub statement_count: usize,
}

/// The device profile that has changed a spec.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Profile {
    /// What `--profile` takes.
    pub id: String,
    /// The name for people.
    pub title: String,
}

/// Prose for the protocol's reference page.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Note {
    /// The heading of the section.
    pub heading: String,
    /// The text under the heading.
    pub paragraphs: Vec<String>,
}

/// The type of a value. Any value may also be absent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    /// True or false.
    Bool,
    /// A signed 64-bit integer.
    Int,
    /// A 64-bit floating-point number.
    Float,
    /// A string of bytes that is shown as text.
    Text,
    /// A string of bytes that is shown in hexadecimal.
    Bytes,
    /// The kind of `none`, which fits wherever a value is wanted.
    Nothing,
}

impl Kind {
    /// The word for this kind in a spec.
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

/// A constant value.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Literal {
    /// The absent value, written `none`.
    Nothing,
    /// True or false.
    Bool(bool),
    /// A whole number.
    Int(i64),
    /// A floating-point number. A duration is one, in milliseconds.
    Float(f64),
    /// A text.
    Text(String),
}

impl Literal {
    /// The kind of this value.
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
    /// The name in the spec.
    pub name: String,
    /// The kind of its values.
    pub kind: Kind,
}

/// How a field, list or section appears in the output.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shown {
    /// The name for programs, in lower-case letters, digits and underscores.
    pub name: String,
    /// The name for people.
    pub label: String,
    /// The kind of the value; [`Kind::Nothing`] for a section or a list of objects.
    pub kind: Kind,
    /// The unit of the value, if it has one.
    pub unit: Option<String>,
    /// The table that names the value.
    pub codes: Option<TableId>,
    /// The table that names the value's bits, keyed by bit number.
    pub flags: Option<TableId>,
    /// People read this number in hexadecimal.
    pub hex: bool,
    /// The value is seconds since 1970 on a device's clock, which has no time zone.
    pub time: bool,
    /// The value is masked wherever people read it.
    pub secret: bool,
}

/// A table of codes, with their names and any further columns.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// The name in the spec.
    pub name: String,
    /// The name and kind of each cell in a row. The first is the text column `name`.
    pub columns: Vec<(String, Kind)>,
    /// The rows, in the order of the spec.
    pub rows: Vec<TableRow>,
    /// An index from a key to its row's place in `rows`.
    pub index: PatternIndex,
}

/// One row of a [`Table`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TableRow {
    /// The codes that select this row.
    pub keys: Vec<Pattern>,
    /// A value for each of the table's columns.
    pub cells: Vec<Literal>,
}

impl TableRow {
    /// The first cell, which names the code.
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

    /// The name in the row that has this code.
    pub fn name_of(&self, code: i64) -> Option<&str> {
        self.index.find_int(code).map(|row| self.rows[row].name())
    }
}

/// A store of values that outlast a frame, each under a key.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Memory {
    /// The name in the spec.
    pub name: String,
    /// How many values make up a key. With none, the memory holds one value.
    pub key_count: usize,
    /// The kind of the stored values.
    pub kind: Kind,
}

/// An option: something that the user may state and a tap cannot see. It is absent unless stated.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DeclaredOption {
    /// The name in the spec, and for `--option`.
    pub name: String,
    /// What the option means, for the user.
    pub help: String,
    /// The values that it takes.
    pub accepts: Accepts,
}

/// The values that an option takes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Accepts {
    /// One of these texts.
    OneOf(Vec<String>),
    /// A duration, which the spec reads as a float in milliseconds.
    Duration,
    /// A whole number.
    Int,
}

/// A run of statements used in several places. A group with parameters has one entry for each
/// set of arguments, so names repeat.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// The name in the spec.
    pub name: String,
    /// The statements, with any arguments filled in.
    pub body: Block,
}

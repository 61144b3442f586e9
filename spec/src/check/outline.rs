//! Sorts a spec's declarations, and finds those that are missing or given twice.

use foldhash::HashMap;
use linetap_wire::LineSettings;

use super::names::{self, Global};
use crate::ir::{self, ByteOrder, Kind};
use crate::syntax::ast::{Declaration, Group, Name, Setting, SiteTable, Statement, Table};
use crate::syntax::{Parsed, Span};

/// A declaration that is a block of settings: a check, the framing or a rule.
pub struct Configured<'a> {
    /// The algorithm, the method, or the rule's id.
    pub name: &'a Name,
    pub title: &'a str,
    pub settings: &'a [Setting],
}

/// The tables and defines that a profile adds. The protocol's own files do not see them, so a
/// stored profile keeps working when a later release uses one of those names inside its specs.
#[derive(Default)]
pub struct OwnNames {
    /// The profile's main file. The files that it includes come after it.
    pub first_file: usize,
    pub names: Vec<String>,
}

pub struct Outline<'a> {
    pub id: String,
    pub title: String,
    pub family: String,
    pub line: LineSettings,
    pub is_network: bool,
    pub profile: Option<ir::Profile>,
    pub notes: Vec<ir::Note>,
    pub byte_order: Option<ByteOrder>,
    pub framing: Configured<'a>,
    pub checks: Vec<Configured<'a>>,
    pub rules: Vec<Configured<'a>>,
    pub tables: Vec<&'a Table>,
    pub site_tables: Vec<&'a SiteTable>,
    pub memories: Vec<ir::Memory>,
    pub options: Vec<ir::DeclaredOption>,
    globals: HashMap<&'a str, Global<'a>>,
    own_names: OwnNames,
    own_globals: HashMap<&'a str, Global<'a>>,
    pub groups: HashMap<&'a str, &'a Group>,
    pub layout: &'a [Statement],
    pub conversation: &'a [Statement],
}

impl<'a> Outline<'a> {
    pub fn new(declarations: &'a [Declaration], whole: Span, own_names: OwnNames) -> Parsed<Self> {
        let missing = |example: &str| {
            Span { end: whole.start, ..whole }.problem(format!("the spec needs {example}"))
        };
        let (id, title) = single(declarations, |declaration| match declaration {
            Declaration::Protocol { id, title } => Some((id.span, (id, title))),
            _ => None,
        })?
        .ok_or_else(|| missing("a name, such as: protocol my-meter \"My meter\""))?;
        let family = single(declarations, |declaration| match declaration {
            Declaration::Family(name) => Some((name.span, name)),
            _ => None,
        })?;
        let line = single(declarations, |declaration| match declaration {
            Declaration::Line(span, line) => Some((*span, line.as_ref())),
            _ => None,
        })?
        .ok_or_else(|| missing("its usual line settings, such as: line \"9600,8N1\""))?;
        let settings = line.map_or(Ok(LineSettings::COMMONEST), |line| {
            line.text.parse().map_err(|error| line.span.problem(format!("{error}")))
        })?;
        let byte_order = single(declarations, |declaration| match *declaration {
            Declaration::ByteOrder(span, order) => Some((span, order)),
            _ => None,
        })?;
        let framing = single(declarations, |declaration| match declaration {
            Declaration::Framing { method, settings } => {
                Some((method.span, Configured { name: method, title: "", settings }))
            }
            _ => None,
        })?
        .ok_or_else(|| missing("a framing: delimited, paced or marked"))?;
        let layout = single(declarations, |declaration| match declaration {
            Declaration::Layout(span, block) => Some((*span, block.as_slice())),
            _ => None,
        })?
        .ok_or_else(|| missing("a layout { ... }"))?;
        let conversation = single(declarations, |declaration| match declaration {
            Declaration::Conversation(span, block) => Some((*span, block.as_slice())),
            _ => None,
        })?;

        for name in [Some(id), family].into_iter().flatten() {
            names::require_lower_case(name)?;
        }
        let mut outline = Self {
            id: id.text.clone(),
            title: title.clone(),
            family: family.unwrap_or(id).text.replace(['-', '.'], "_"),
            line: settings,
            is_network: line.is_none(),
            byte_order,
            framing,
            profile: None,
            notes: Vec::new(),
            checks: Vec::new(),
            rules: Vec::new(),
            tables: Vec::new(),
            site_tables: Vec::new(),
            memories: Vec::new(),
            options: Vec::new(),
            globals: HashMap::default(),
            own_names,
            own_globals: HashMap::default(),
            groups: HashMap::default(),
            layout,
            conversation: conversation.unwrap_or_default(),
        };
        declarations.iter().try_for_each(|declaration| outline.add_named(declaration))?;
        Ok(outline)
    }

    fn add_named(&mut self, declaration: &'a Declaration) -> Parsed<()> {
        let (name, global) = match declaration {
            Declaration::Check { name, algorithm, settings } => {
                self.checks.push(Configured { name: algorithm, title: "", settings });
                (name, Global::Check(ir::CheckId(self.checks.len() - 1)))
            }
            Declaration::Table(table) => {
                self.tables.push(table);
                (&table.name, Global::Table(ir::TableId(self.tables.len() - 1)))
            }
            Declaration::SiteTable(table) => {
                let is_taken = self.site_tables.iter().any(|it| it.name.text == table.name.text);
                self.site_tables.push(table);
                names::require_lower_case(&table.name)?;
                return declared_once(&table.name, is_taken);
            }
            Declaration::Memory { name, key_count, kind } => {
                self.memories.push(ir::Memory {
                    name: name.text.clone(),
                    key_count: *key_count,
                    kind: kind_named(kind)?,
                });
                (name, Global::Memory(ir::MemoryId(self.memories.len() - 1)))
            }
            Declaration::Option { name, help, accepts } => {
                names::require_lower_case(name)?;
                self.options.push(ir::DeclaredOption {
                    name: name.text.clone(),
                    help: help.clone(),
                    accepts: accepts.clone(),
                });
                (name, Global::Option(ir::OptionId(self.options.len() - 1)))
            }
            Declaration::Define(define) => (&define.name, Global::Define(define)),
            Declaration::Group(group) => {
                return declared_once(
                    &group.name,
                    self.groups.insert(&group.name.text, group).is_some(),
                );
            }
            Declaration::Rule { id, title, settings } => {
                let is_taken = self.rules.iter().any(|rule| rule.name.text == id.text);
                self.rules.push(Configured { name: id, title, settings });
                return declared_once(id, is_taken);
            }
            Declaration::Profile { id, title } => {
                self.profile = Some(ir::Profile { id: id.text.clone(), title: title.clone() });
                return names::require_lower_case(id);
            }
            Declaration::Note(note) => {
                self.notes.push(note.clone());
                return Ok(());
            }
            _ => return Ok(()),
        };
        names::require_unreserved(name)?;
        let is_own = self.is_in_profile(name.span) && self.own_names.names.contains(&name.text);
        let scope = if is_own { &mut self.own_globals } else { &mut self.globals };
        declared_once(name, scope.insert(&name.text, global).is_some())
    }

    pub fn is_in_profile(&self, span: Span) -> bool {
        span.file >= self.own_names.first_file
    }

    /// The declaration with this name, for a use that sees the profile's own names or does not.
    pub fn global(&self, name: &str, sees_profile: bool) -> Option<Global<'a>> {
        let own = self.own_globals.get(name).filter(|_| sees_profile);
        own.or(self.globals.get(name)).copied()
    }

    /// Every declaration with its name, for suggestions.
    pub fn all_globals(&self) -> impl Iterator<Item = (&'a str, Global<'a>)> {
        self.globals.iter().chain(&self.own_globals).map(|(&name, &global)| (name, global))
    }
}

fn declared_once(name: &Name, is_taken: bool) -> Parsed<()> {
    if is_taken {
        Err(name.span.problem(format!("`{}` is declared twice", name.text)))
    } else {
        Ok(())
    }
}

/// The one declaration that `pick` accepts, if there is any.
fn single<'a, T>(
    declarations: &'a [Declaration],
    pick: impl Fn(&'a Declaration) -> Option<(Span, T)>,
) -> Parsed<Option<T>> {
    let mut picked = declarations.iter().filter_map(pick);
    let first = picked.next();
    match picked.next() {
        Some((span, _)) => Err(span.problem("a spec has only one of these")),
        None => Ok(first.map(|(_, value)| value)),
    }
}

fn kind_named(name: &Name) -> Parsed<Kind> {
    [Kind::Bool, Kind::Int, Kind::Float, Kind::Text, Kind::Bytes]
        .into_iter()
        .find(|kind| kind.name() == name.text)
        .ok_or_else(|| name.span.problem("a memory holds bool, int, float, text or bytes"))
}

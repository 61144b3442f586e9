//! Turns a syntax tree into the checked form, or finds its first mistake.

mod expressions;
mod fields;
mod framing;
mod functions;
mod keys;
mod names;
mod outline;
mod patterns;
mod rules;
mod settings;
mod site;
mod statements;
mod tables;

use foldhash::HashMap;

use crate::ir::{self, Kind};
use crate::syntax::ast::Declaration;
use crate::syntax::{Parsed, Problem, Span};
use keys::Keys;
use names::Binding;
use outline::Outline;
pub use outline::OwnNames;

/// A spec may hold this many statements and expressions once its groups and defines are expanded.
const LARGEST: usize = 500_000;

/// Blocks and expressions may nest this deep once groups and defines are expanded.
const DEEPEST: usize = 120;

/// Checks the declarations of a spec and all that it includes. `whole` spans its main file.
pub fn check(declarations: &[Declaration], whole: Span, own_names: OwnNames) -> Parsed<ir::Spec> {
    let outline = Outline::new(declarations, whole, own_names)?;
    let mut checker = Checker::new(&outline);
    let tables = (0..outline.tables.len()).map(|id| checker.table(ir::TableId(id)));
    checker.tables = tables.collect::<Parsed<_>>()?;
    outline.site_tables.iter().try_for_each(|table| checker.add_site_table(table))?;
    // A reply's layout may use a field of the request that is declared further down, so the kinds
    // of variables are learned over several passes.
    loop {
        let known = checker.variables.len();
        let spec = checker.pass();
        let Some(unresolved) = checker.pass.unresolved.take() else {
            return spec;
        };
        if checker.variables.len() == known && !checker.adopt_guesses() {
            return Err(spec.err().unwrap_or_else(|| checker.unknown_name(&unresolved)));
        }
    }
}

/// Where an expression stands, which decides the names that it may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    /// A table, framing or rule: no frame is at hand.
    Declaration,
    Layout,
    Conversation,
}

struct Checker<'a> {
    outline: &'a Outline<'a>,
    tables: Vec<ir::Table>,
    site_tables: Vec<ir::SiteTable>,
    /// The columns that hold names of tables, each with those tables merged, once that is needed.
    nested_tables: HashMap<tables::Column, Option<ir::TableId>>,
    variables: Vec<ir::Variable>,
    variable_ids: HashMap<String, ir::VariableId>,
    place: Place,
    /// This part of a rule may use the line's figures.
    has_figures: bool,
    /// This is a value that a statement gives to a rule, which may use `capture_time()`.
    has_capture_time: bool,
    /// The arguments of the group or define being expanded.
    bindings: Vec<(&'a str, Binding)>,
    /// The groups and defines being expanded, to refuse one that uses itself.
    expanding: Vec<&'a str>,
    depth: usize,
    pass: Pass<'a>,
}

/// What one pass over the statements builds.
#[derive(Default)]
struct Pass<'a> {
    shown: Vec<ir::Shown>,
    messages: Vec<String>,
    groups: Vec<ir::Group>,
    instances: Vec<Instance<'a>>,
    /// The rules that a `judge` statement names.
    judged: Vec<ir::RuleId>,
    statement_count: usize,
    size: usize,
    /// The first name that is not known yet, and how many such were met.
    unresolved: Option<crate::syntax::ast::Name>,
    unresolved_count: usize,
    /// Kinds worked out from values with unresolved parts, such as a running total.
    guesses: Vec<ir::Variable>,
}

/// A group as checked for one set of arguments; it shares its index with `Pass::groups`.
struct Instance<'a> {
    name: &'a str,
    arguments: Vec<Binding>,
    place: Place,
    keys: Keys,
    size: usize,
}

impl<'a> Checker<'a> {
    fn new(outline: &'a Outline<'a>) -> Self {
        Self {
            outline,
            tables: Vec::new(),
            site_tables: Vec::new(),
            nested_tables: HashMap::default(),
            variables: Vec::new(),
            variable_ids: HashMap::default(),
            place: Place::Declaration,
            has_figures: false,
            has_capture_time: false,
            bindings: Vec::new(),
            expanding: Vec::new(),
            depth: 0,
            pass: Pass::default(),
        }
    }

    fn pass(&mut self) -> Parsed<ir::Spec> {
        let outline = self.outline;
        self.pass = Pass::default();
        self.place = Place::Layout;
        let (layout, mut keys) = self.block(outline.layout)?;
        self.place = Place::Conversation;
        let (conversation, shown_late) = self.block(outline.conversation)?;
        shown_late
            .forbid("a conversation shows no fields; write `let`, or move this to the layout")?;
        self.place = Place::Declaration;
        let checks: Vec<ir::Check> =
            outline.checks.iter().map(|check| self.algorithm(check)).collect::<Parsed<_>>()?;
        let framing = self.framing(&checks, &mut keys)?;
        let rules = outline.rules.iter().enumerate();
        let rules =
            rules.map(|(id, rule)| self.rule(ir::RuleId(id), rule)).collect::<Parsed<_>>()?;
        Ok(ir::Spec {
            id: outline.id.clone(),
            title: outline.title.clone(),
            family: outline.family.clone(),
            profile: outline.profile.clone(),
            line: outline.line,
            is_network: outline.is_network,
            notes: outline.notes.clone(),
            framing,
            checks,
            tables: self.tables.clone(),
            site_tables: self.site_tables.clone(),
            memories: outline.memories.clone(),
            options: outline.options.clone(),
            variables: self.variables.clone(),
            station: self.variable_ids.get(names::STATION).copied(),
            station_group: self.variable_ids.get(names::STATION_GROUP).copied(),
            node: self.variable_ids.get(names::STATION_NODE).copied(),
            shown: std::mem::take(&mut self.pass.shown),
            messages: std::mem::take(&mut self.pass.messages),
            groups: std::mem::take(&mut self.pass.groups),
            layout,
            conversation,
            rules,
            statement_count: self.pass.statement_count,
        })
    }

    /// Accepts the guessed kinds, when a pass learned nothing certain. False if there are none.
    fn adopt_guesses(&mut self) -> bool {
        let known = self.variables.len();
        for guess in std::mem::take(&mut self.pass.guesses) {
            if !self.variable_ids.contains_key(&guess.name) {
                self.add_variable(guess.name, guess.kind);
            }
        }
        self.variables.len() > known
    }

    fn add_variable(&mut self, name: String, kind: Kind) -> ir::VariableId {
        let id = ir::VariableId(self.variables.len());
        self.variable_ids.insert(name.clone(), id);
        self.variables.push(ir::Variable { name, kind });
        id
    }

    /// A variable that the checker needs for itself, which is made when it is first asked for.
    fn own_variable(&mut self, name: String, kind: Kind) -> ir::VariableId {
        self.variable_ids.get(&name).copied().unwrap_or_else(|| self.add_variable(name, kind))
    }

    fn grow(&mut self, size: usize, span: Span) -> Parsed<()> {
        self.pass.size += size;
        if self.pass.size > LARGEST {
            return Err(span.problem(format!(
                "with groups and defines expanded, the spec passes {LARGEST} parts here"
            )));
        }
        Ok(())
    }

    /// Counts a value that will stand in the spec once more than it was written.
    fn count_copy(&mut self, value: &ir::Expr, span: Span) -> Parsed<()> {
        let mut size = 0;
        value.visit(&mut |_| size += 1);
        self.grow(size, span)
    }

    /// Checks one more part, one level down.
    fn descend<T>(&mut self, span: Span, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.grow(1, span)?;
        if self.depth == DEEPEST {
            return Err(span.problem(format!(
                "with groups and defines expanded, this is nested more than {DEEPEST} deep"
            )));
        }
        self.depth += 1;
        let checked = inner(self);
        self.depth -= 1;
        checked
    }

    fn only_in(&self, place: Place, span: Span, what: &str) -> Result<(), Problem> {
        if self.place == place {
            return Ok(());
        }
        let block = if place == Place::Layout { "layout" } else { "conversation" };
        Err(span.problem(format!("{what} belongs in the {block}")))
    }
}

//! What names mean: builtins, declarations, parameters and variables.

use linetap_wire::words::counted;

use super::{Checker, Place};
use crate::ir::{self, Builtin, Kind, Other};
use crate::syntax::ast::{self, Define, Name};
use crate::syntax::{Parsed, Problem};

pub const STATION: &str = "station";

/// The variables that `station group` and `node` set. A field's name has no blank, so none is taken.
pub const STATION_GROUP: &str = "station group";
pub const STATION_NODE: &str = "station node";

/// A name declared at the top level.
#[derive(Clone, Copy)]
pub enum Global<'a> {
    Check(ir::CheckId),
    Table(ir::TableId),
    Memory(ir::MemoryId),
    Option(ir::OptionId),
    Define(&'a Define),
}

/// The argument of a group or define. A bare name stays one, so it can name a field or a table.
#[derive(Clone, PartialEq)]
pub enum Binding {
    Name(String),
    Value(ir::Expr),
}

/// Where a builtin has a value.
#[derive(Clone, Copy)]
enum Scope {
    Anywhere,
    Frame,
    Only(Place),
}

const BUILTINS: [(&str, Builtin, Kind, Scope); 15] = [
    ("from_master", Builtin::FromMaster, Kind::Bool, Scope::Frame),
    ("position", Builtin::Position, Kind::Int, Scope::Only(Place::Layout)),
    ("remaining", Builtin::Remaining, Kind::Int, Scope::Only(Place::Layout)),
    ("index", Builtin::Index, Kind::Int, Scope::Frame),
    ("opener", Builtin::Opener, Kind::Int, Scope::Frame),
    ("content", Builtin::Content, Kind::Bytes, Scope::Only(Place::Conversation)),
    ("repeats", Builtin::Repeats, Kind::Bool, Scope::Only(Place::Conversation)),
    ("paired", Builtin::Paired, Kind::Bool, Scope::Frame),
    ("awaiting", Builtin::Awaiting, Kind::Bool, Scope::Frame),
    ("answered", Builtin::Answered, Kind::Bool, Scope::Frame),
    ("refused", Builtin::Refused, Kind::Bool, Scope::Frame),
    ("echoed", Builtin::Echoed, Kind::Bool, Scope::Frame),
    ("gap", Builtin::Gap, Kind::Float, Scope::Frame),
    ("resolution", Builtin::Resolution, Kind::Float, Scope::Anywhere),
    ("baud", Builtin::Baud, Kind::Int, Scope::Anywhere),
];

const FROM_SLAVE: &str = "from_slave";
const HAS_PROFILE: &str = "has_profile";
const KEYWORDS: [&str; 13] = [
    "true",
    "false",
    "none",
    "and",
    "or",
    "not",
    "in",
    "if",
    "then",
    "else",
    "when",
    FROM_SLAVE,
    HAS_PROFILE,
];

pub fn other_frame(name: &str) -> Option<Other> {
    match name {
        "request" => Some(Other::Request),
        "previous" => Some(Other::Previous),
        _ => None,
    }
}

pub fn require_unreserved(name: &Name) -> Parsed<()> {
    let text = name.text.as_str();
    if KEYWORDS.contains(&text)
        || other_frame(text).is_some()
        || BUILTINS.iter().any(|entry| entry.0 == text)
    {
        return Err(name
            .span
            .problem(format!("`{text}` has a meaning of its own; choose another name")));
    }
    Ok(())
}

/// Names that reach JSON keys, Wireshark filters and the command line.
pub fn require_lower_case(name: &Name) -> Parsed<()> {
    if name.text.starts_with('_') || name.text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        return Err(name.span.problem("write this name in lower case, starting with a letter"));
    }
    Ok(())
}

/// Reports a name that is none of `known`, with the nearest one if any is near.
pub fn unknown<'k>(name: &Name, what: &str, known: impl IntoIterator<Item = &'k str>) -> Problem {
    let nearest = known
        .into_iter()
        .map(|candidate| (strsim::damerau_levenshtein(&name.text, candidate), candidate))
        .filter(|&(distance, _)| distance <= name.text.len().div_ceil(3))
        .min();
    let hint =
        nearest.map(|(_, candidate)| format!("; did you mean `{candidate}`?")).unwrap_or_default();
    name.span.problem(format!("there is no {what} `{}`{hint}", name.text))
}

pub fn wrong_count(call: &Name, wanted: usize, given: usize) -> Problem {
    let wanted = counted(wanted as u64, "argument");
    call.span.problem(format!("`{}` takes {wanted}, not {given}", call.text))
}

impl<'a> Checker<'a> {
    pub fn unknown_name(&self, name: &Name) -> Problem {
        let variables = self.variables.iter().map(|variable| variable.name.as_str());
        let builtins = BUILTINS.iter().map(|entry| entry.0).chain([FROM_SLAVE, HAS_PROFILE]);
        unknown(
            name,
            "field or name",
            variables.chain(builtins).chain(self.outline.all_globals().map(|entry| entry.0)),
        )
    }

    fn binding(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().find(|(parameter, _)| *parameter == name).map(|(_, binding)| binding)
    }

    /// The name itself, or the one that was passed for it.
    pub fn actual(&self, name: &Name) -> Parsed<Name> {
        match self.binding(&name.text) {
            None => Ok(name.clone()),
            Some(Binding::Name(text)) => Ok(Name { text: text.clone(), span: name.span }),
            Some(Binding::Value(_)) => {
                Err(name.span.problem(format!("`{}` must be given a name, not a value", name.text)))
            }
        }
    }

    pub fn global(&self, name: &Name) -> Option<Global<'a>> {
        // A profile may pass one of its own names to a group of the protocol's.
        let actual = self.actual(name).ok()?.text;
        let is_passed_in = self.binding(&name.text).is_some()
            && !self.variable_ids.contains_key(&actual)
            && self.outline.global(&actual, false).is_none();
        self.outline.global(&actual, self.outline.is_in_profile(name.span) || is_passed_in)
    }

    /// The declaration that `pick` accepts under this name.
    pub fn declared<T>(
        &self,
        name: &Name,
        what: &str,
        pick: impl Fn(Global<'a>) -> Option<T>,
    ) -> Parsed<T> {
        let candidates =
            self.outline.all_globals().filter(|entry| pick(entry.1).is_some()).map(|entry| entry.0);
        let actual = self.actual(name)?;
        self.global(name).and_then(&pick).ok_or_else(|| unknown(&actual, what, candidates))
    }

    pub fn table_named(&self, name: &Name) -> Parsed<ir::TableId> {
        self.declared(
            name,
            "table",
            |global| if let Global::Table(id) = global { Some(id) } else { None },
        )
    }

    /// The value of a bare name.
    pub fn value_named(&mut self, written: &Name) -> Parsed<ir::Expr> {
        if let Some(Binding::Value(value)) = self.binding(&written.text) {
            let value = value.clone();
            return self.count_copy(&value, written.span).map(|()| value);
        }
        let name = self.actual(written)?;
        if name.text == HAS_PROFILE {
            return Ok(ir::Literal::Bool(self.outline.profile.is_some()).into());
        }
        if name.text == FROM_SLAVE {
            let from_master = self.builtin(&Name { text: "from_master".to_owned(), ..name })?;
            return Ok(ir::Expr { kind: Kind::Bool, node: ir::Node::Not(Box::new(from_master)) });
        }
        match self.global(written) {
            Some(Global::Define(define)) => self.expand_define(define, &name, &[]),
            Some(Global::Memory(memory)) => self.recall(memory, &name, &[]),
            Some(Global::Option(option)) => {
                let kind = match self.outline.options[option.0].accepts {
                    ir::Accepts::OneOf(_) => Kind::Text,
                    ir::Accepts::Duration => Kind::Float,
                    ir::Accepts::Int => Kind::Int,
                };
                Ok(ir::Expr { kind, node: ir::Node::Option(option) })
            }
            Some(Global::Table(_)) => {
                Err(name.span.problem(format!("look a key up with {}[key]", name.text)))
            }
            Some(Global::Check(_)) => {
                Err(name.span.problem(format!("apply a check with {}(bytes)", name.text)))
            }
            None if BUILTINS.iter().any(|entry| entry.0 == name.text) => self.builtin(&name),
            None if other_frame(&name.text).is_some() => Err(name
                .span
                .problem(format!("name one of its fields, as in {}.address", name.text))),
            None => match self.figure(&name) {
                Some(figure) => Ok(figure),
                None => self.with_variable(written, |variable| ir::Node::Variable(None, variable)),
            },
        }
    }

    fn builtin(&self, name: &Name) -> Parsed<ir::Expr> {
        let found = BUILTINS.iter().find(|entry| entry.0 == name.text);
        let &(_, builtin, kind, scope) = found.ok_or_else(|| self.unknown_name(name))?;
        match scope {
            Scope::Anywhere => {}
            Scope::Frame => self.require_frame(name)?,
            Scope::Only(place) => self.only_in(place, name.span, &format!("`{}`", name.text))?,
        }
        Ok(ir::Expr { kind, node: ir::Node::Builtin(builtin) })
    }

    pub fn require_frame(&self, name: &Name) -> Parsed<()> {
        if self.place == Place::Declaration {
            let message = format!(
                "`{}` is not a define or an option, and no frame is at hand here",
                name.text
            );
            return Err(name.span.problem(message));
        }
        Ok(())
    }

    /// An expression of the variable's kind. One that is not known yet stands in as `none`.
    pub fn with_variable(
        &mut self,
        name: &Name,
        node: impl FnOnce(ir::VariableId) -> ir::Node,
    ) -> Parsed<ir::Expr> {
        let name = self.actual(name)?;
        self.require_frame(&name)?;
        if let Some(&variable) = self.variable_ids.get(&name.text) {
            return Ok(ir::Expr { kind: self.variables[variable.0].kind, node: node(variable) });
        }
        self.pass.unresolved.get_or_insert(name);
        self.pass.unresolved_count += 1;
        Ok(ir::Literal::Nothing.into())
    }

    /// Checks `body` with the parameters standing for the arguments.
    pub fn expand<T>(
        &mut self,
        callee: &'a Name,
        bindings: Vec<(&'a str, Binding)>,
        body: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if self.expanding.contains(&callee.text.as_str()) {
            return Err(callee.span.problem(format!("`{}` uses itself", callee.text)));
        }
        self.expanding.push(&callee.text);
        let outer = std::mem::replace(&mut self.bindings, bindings);
        let checked = body(self);
        self.bindings = outer;
        self.expanding.pop();
        checked
    }

    pub fn bind(
        &mut self,
        call: &Name,
        parameters: &'a [Name],
        arguments: &[ast::Expr],
    ) -> Parsed<Vec<(&'a str, Binding)>> {
        if parameters.len() != arguments.len() {
            return Err(wrong_count(call, parameters.len(), arguments.len()));
        }
        let bind_one = |(parameter, argument): (&'a Name, &ast::Expr)| {
            let binding = match &argument.node {
                ast::Node::Name(name) => {
                    self.binding(&name.text).cloned().unwrap_or(Binding::Name(name.text.clone()))
                }
                _ => Binding::Value(self.expression(argument)?),
            };
            Ok((parameter.text.as_str(), binding))
        };
        parameters.iter().zip(arguments).map(bind_one).collect()
    }

    pub fn expand_define(
        &mut self,
        define: &'a Define,
        call: &Name,
        arguments: &[ast::Expr],
    ) -> Parsed<ir::Expr> {
        let bindings = self.bind(call, &define.parameters, arguments)?;
        self.expand(&define.name, bindings, |checker| checker.expression(&define.value))
    }
}

//! The C file of one protocol: its names, its data, and a function for each group.
//!
//! Tables, checks and groups are written when they are first used, since C warns of unused ones.

use std::collections::HashMap;
use std::mem;

use linetap_dissectors::ir::{
    Check, CheckId, Expr, GroupId, Literal, Pattern, ShownId, Spec, Statement, TableId,
};

use super::source::{Names, Source, float, int, string};
use crate::origin::Traced;
use crate::registry::Registry;

pub struct Unit<'a> {
    pub spec: &'a Spec,
    pub registry: &'a Registry,
    /// The spec's place in the registry.
    pub place: usize,
    pub traced: Traced,
    names: Names,
    /// The C names of the spec's parts, by their ids.
    pub variables: Vec<String>,
    pub messages: Vec<String>,
    pub memories: Vec<String>,
    pub options: Vec<String>,
    groups: HashMap<GroupId, String>,
    /// From the C of a table, set, check or function to its name, so that each is written once.
    written: HashMap<String, String>,
    /// The name and description of each distinct way in which a field is shown.
    pub shown: Vec<(String, String)>,
    pub data: Source,
    pub functions: Source,
    /// The function being written.
    pub body: Source,
    temporaries: usize,
}

impl<'a> Unit<'a> {
    pub fn new(spec: &'a Spec, registry: &'a Registry, place: usize) -> Self {
        let mut names = Names::default();
        Self {
            spec,
            registry,
            place,
            traced: Traced::in_spec(spec),
            variables: spec.variables.iter().map(|it| names.fresh("v", &it.name)).collect(),
            messages: spec.messages.iter().map(|name| names.fresh("message", name)).collect(),
            memories: spec.memories.iter().map(|it| names.fresh("memory", &it.name)).collect(),
            options: spec.options.iter().map(|it| names.fresh("option", &it.name)).collect(),
            names,
            groups: HashMap::new(),
            written: HashMap::new(),
            shown: Vec::new(),
            data: Source::default(),
            functions: Source::default(),
            body: Source::default(),
            temporaries: 0,
        }
    }

    /// A local variable of the function being written.
    pub fn temporary(&mut self) -> String {
        self.temporaries += 1;
        format!("held{}", self.temporaries)
    }

    /// Writes a function that runs the block, and gives its name.
    pub fn procedure(&mut self, name: &str, block: &[Statement]) -> String {
        self.function("void", name, |unit| unit.block(block))
    }

    /// Writes a function that gives the expression's value, and gives its name.
    pub fn formula(&mut self, name: &str, expression: &Expr) -> String {
        self.function("lt_value", name, |unit| {
            let value = unit.value(expression);
            unit.body.line(format!("return {value};"));
        })
    }

    fn function(&mut self, result: &str, name: &str, write: impl FnOnce(&mut Self)) -> String {
        let outer =
            (mem::replace(&mut self.body, Source::indented()), mem::take(&mut self.temporaries));
        write(self);
        let body = mem::replace(&mut self.body, outer.0).text;
        let held = (1..=mem::replace(&mut self.temporaries, outer.1)).map(|n| format!("held{n}"));
        let held: Vec<_> = held.collect();
        self.once("run", name, body.clone(), |unit, name| {
            let functions = &mut unit.functions;
            functions.line(format!("static {result} {name}(lt_machine *m G_GNUC_UNUSED)"));
            functions.open("{");
            if !held.is_empty() {
                functions.line(format!("lt_value {};", held.join(", ")));
            }
            functions.text.push_str(&body);
            functions.close("}");
            functions.line("");
        })
    }

    /// The name of the definition with this content, which `write` writes if it is the first such.
    fn once(
        &mut self,
        prefix: &str,
        name: &str,
        content: String,
        write: impl FnOnce(&mut Self, &str),
    ) -> String {
        let content = format!("{prefix} {name} {content}");
        if let Some(known) = self.written.get(&content) {
            return known.clone();
        }
        let name = self.names.fresh(prefix, name);
        write(self, &name);
        self.written.insert(content, name.clone());
        name
    }

    pub fn group(&mut self, id: GroupId) -> String {
        if let Some(known) = self.groups.get(&id) {
            return known.clone();
        }
        let group = &self.spec.groups[id.0];
        let name = self.procedure(&group.name, &group.body);
        self.groups.insert(id, name.clone());
        name
    }

    pub fn table(&mut self, id: TableId) -> String {
        let table = &self.spec.tables[id.0];
        self.once("table", &table.name, id.0.to_string(), |unit, name| {
            let rows = table.rows.iter().flat_map(|row| {
                let cells = row.cells.iter().map(cell).collect::<Vec<_>>().join(", ");
                row.keys.iter().map(move |it| format!("{{{}, LT_CELLS({cells})}}", key(it)))
            });
            unit.rows(name, rows);
        })
    }

    pub fn set(&mut self, patterns: &[Pattern]) -> String {
        let members: Vec<_> = patterns.iter().map(|it| format!("{{{}}}", key(it))).collect();
        self.once("set", "of", members.concat(), |unit, name| unit.rows(name, members))
    }

    fn rows(&mut self, name: &str, rows: impl IntoIterator<Item = String>) {
        let head = format!("static const lt_row {name}[] =");
        self.data.list(&head, rows.into_iter().chain(["LT_END".to_owned()]));
    }

    pub fn check(&mut self, id: CheckId) -> String {
        let (algorithm, parameters) = match self.spec.checks[id.0] {
            Check::Crc { polynomial, start, reflected, final_xor, .. } => (
                "CRC",
                format!(
                    ".polynomial = {polynomial:#X}, .start = {start:#X}, \
                     .reflected = {reflected}, .final_xor = {final_xor:#X}"
                ),
            ),
            Check::Xor { start, rotate, .. } => {
                ("XOR", format!(".start = {start:#X}, .rotate = {rotate}"))
            }
            Check::Sum { negated, .. } => ("SUM", format!(".negated = {negated}")),
        };
        let width = self.spec.checks[id.0].width();
        self.once("check", algorithm, id.0.to_string(), |unit, name| {
            let members = format!(".algorithm = LT_{algorithm}, .width = {width}, {parameters}");
            unit.data.list(&format!("static const lt_check {name} ="), [members]);
        })
    }

    pub fn shown(&mut self, id: ShownId) -> String {
        let (shown, used) = (&self.spec.shown[id.0], self.registry.use_of(self.place, id));
        let flags: Vec<_> = used.flags.iter().map(usize::to_string).collect();
        let members = [
            Some(format!(".field = {}, .label = {}", used.field, string(&shown.label))),
            shown.unit.as_ref().map(|unit| format!(".unit = {}", string(unit))),
            shown.codes.map(|table| format!(".codes = {}", self.table(table))),
            shown.flags.map(|table| format!(".bit_names = {}", self.table(table))),
            (!flags.is_empty()).then(|| format!("LT_FLAGS({})", flags.join(", "))),
            (shown.hex || shown.flags.is_some()).then(|| ".is_hex = true".to_owned()),
            shown.time.then(|| ".is_time = true".to_owned()),
            shown.secret.then(|| ".is_secret = true".to_owned()),
        ];
        let members = members.into_iter().flatten().collect::<Vec<_>>().join(", ");
        self.once("show", &shown.name, members.clone(), |unit, name| {
            unit.shown.push((name.to_owned(), members));
        })
    }
}

fn key(pattern: &Pattern) -> String {
    match *pattern {
        Pattern::Range(low, high) if low == high => format!("LT_KEY({})", int(low)),
        Pattern::Range(low, high) => format!("LT_RANGE({}, {})", int(low), int(high)),
        Pattern::Text(ref text) => format!("LT_WORD({})", string(text)),
    }
}

fn cell(literal: &Literal) -> String {
    match literal {
        Literal::Nothing => "LT_NONE".to_owned(),
        Literal::Bool(truth) => format!("LT_INT({truth})"),
        Literal::Int(number) => format!("LT_INT({})", int(*number)),
        Literal::Float(number) => format!("LT_FLOAT({})", float(*number)),
        Literal::Text(text) => format!("LT_TEXT({})", string(text)),
    }
}

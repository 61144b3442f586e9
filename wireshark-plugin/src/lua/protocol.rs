//! The modules of one spec: its tables, how its fields are shown, its sets, and its code.

use std::collections::BTreeSet;

use linetap_dissectors::ir::{Check, Delimited, Expr, Method, Spec, Trailer};

use super::source::{Source, braced, distinct, entry, member, quoted};
use super::statements::int_reader;
use super::{Parts, data};
use crate::origin::Traced;
use crate::registry::Registry;
use crate::specs::profile_of;

/// What Lua calls the parts of a spec, by their ids.
pub struct Names {
    pub groups: Vec<String>,
    pub shown: Vec<String>,
    pub tables: Vec<String>,
    pub variables: Vec<String>,
}

/// Writes a spec's code, and collects what that needs.
pub struct Writer<'a> {
    pub spec: &'a Spec,
    pub names: Names,
    pub traced: Traced,
    /// The variables whose earlier values are read.
    pub tracked: BTreeSet<usize>,
    pub sets: Vec<String>,
    /// Functions of the run-time, as `module.name`.
    imports: BTreeSet<&'static str>,
}

/// Adds a spec's modules, and gives the table that names them. `place` is the spec's in the registry.
pub fn variant(spec: &Spec, place: usize, registry: &Registry, parts: &mut Parts) -> Source {
    let names = Names {
        groups: distinct(spec.groups.iter().map(|group| &group.name)),
        shown: distinct(spec.shown.iter().map(|shown| &shown.name)),
        tables: distinct(spec.tables.iter().map(|table| &table.name)),
        variables: distinct(spec.variables.iter().map(|variable| &variable.name)),
    };
    let mut writer = Writer {
        spec,
        names,
        traced: Traced::in_spec(spec),
        tracked: BTreeSet::new(),
        sets: Vec::new(),
        imports: BTreeSet::new(),
    };
    let code = writer.code();
    let mut sets = Source::default();
    sets.enclose("return {", writer.sets.iter().collect(), "}");

    let owner = format!("{} {}", spec.id, profile_of(spec));
    let mut add = |key: &str, part: &str, source| {
        entry(key, quoted(parts.add(format!("{}: {part}", owner.trim_end()), source))) + ","
    };
    let tables = spec.tables.iter().zip(&writer.names.tables);
    let tables =
        tables.map(|(table, name)| add(name, &format!("table {name}"), data::table(table)));
    let mut source = Source::default();
    source.enclose("tables = {", tables.collect(), "},");
    source.line(add("shown", "fields", data::shown(spec, &writer.names, place, registry)));
    source.line(add("sets", "sets", sets));
    source.line(add("code", "code", code));
    source
}

impl Writer<'_> {
    /// The local name of a function of the run-time.
    pub fn import(&mut self, path: &'static str) -> &'static str {
        self.imports.insert(path);
        path.rsplit('.').next().unwrap_or(path)
    }

    fn code(&mut self) -> Source {
        let spec = self.spec;
        let checks = braced(spec.checks.iter().map(|check| self.check(check)));
        let mut body = Source::of(format!("local checks = {checks}"));
        body.line("local groups, protocol = {}, {}");
        body.line("");
        body.enclose("protocol.framing = {", self.framing(), "}");
        let groups = spec.groups.iter().zip(&self.names.groups);
        let groups: Vec<_> =
            groups.map(|(group, name)| (member("groups", name), &group.body)).collect();
        let own =
            [("protocol.layout", &spec.layout), ("protocol.conversation", &spec.conversation)];
        for (name, block) in
            own.map(|(name, block)| (name.to_owned(), block)).into_iter().chain(groups)
        {
            body.line("");
            body.enclose(format!("{name} = function(f, v)"), self.block(block), "end");
        }
        let tracked =
            self.tracked.iter().map(|&variable| entry(&self.names.variables[variable], true));
        body.line("");
        body.line(format!("protocol.tracked = {}", braced(tracked)));
        let address =
            [("station", spec.station), ("group", spec.station_group), ("node", spec.node)];
        let address =
            address.iter().filter_map(|&(key, it)| Some(entry(key, self.variable_name(it?))));
        body.line(format!("protocol.address = {}", braced(address)));
        body.line("return protocol");

        let paths = self.imports.iter().filter_map(|path| path.split_once('.'));
        let mut source: Source = paths
            .map(|(module, name)| format!("local {name} = require(\"{module}\").{name}"))
            .collect();
        source.line("");
        source.enclose("return function(T, S, sets)", body, "end");
        source
    }

    fn check(&mut self, check: &Check) -> String {
        match check {
            Check::Crc { width, polynomial, start, reflected, final_xor } => {
                let crc = self.import("checks.crc");
                format!("{crc}({width}, {polynomial:#X}, {start:#X}, {reflected}, {final_xor:#X})")
            }
            Check::Xor { width, start, rotate } => {
                format!("{}({width}, {start:#X}, {rotate})", self.import("checks.xor"))
            }
            Check::Sum { width, negated } => {
                format!("{}({width}, {negated})", self.import("checks.sum"))
            }
        }
    }

    fn framing(&mut self) -> Source {
        let framing = &self.spec.framing;
        let mut entries = match &framing.method {
            Method::Delimited(delimited) => delimiters(delimited),
            Method::Paced(_) => vec![entry("method", quoted("paced"))],
            Method::Marked(marked) => vec![
                entry("method", quoted("marked")),
                entry("check_follows", byte_set(&marked.check_follows)),
                entry("ignored", byte_set(&marked.ignored)),
                entry("keeps_tail", marked.keeps_tail),
                entry("never_gives_way", marked.never_gives_way),
                entry("remembers_damaged", marked.remembers_damaged),
                entry("takes_turns", marked.takes_turns),
                entry("whole_messages", marked.whole_messages),
            ],
        };
        entries.extend([
            entry("shortest", framing.length.start()),
            entry("longest", framing.length.end()),
            entry("seven_bits", framing.seven_bits),
            entry("give_up", self.formula(&framing.give_up)),
        ]);
        entries.extend(
            framing.method.trailer().map(|trailer| entry("trailer", self.trailer(trailer))),
        );
        entries.into_iter().map(|entry| entry + ",").collect()
    }

    fn formula(&mut self, formula: &Expr) -> String {
        format!("function(f) return {} end", self.value(formula))
    }

    fn trailer(&mut self, trailer: &Trailer) -> String {
        braced([
            entry("check", format!("checks[{}]", trailer.check.0 + 1)),
            entry("size", self.spec.checks[trailer.check.0].width() / 8),
            entry("convert", self.import(int_reader(false, trailer.order))),
            entry("suffix", quoted(&trailer.suffix)),
            entry("shown", self.shown(trailer.shown)),
        ])
    }
}

fn byte_set(bytes: &[u8]) -> String {
    if bytes.is_empty() { "nil".to_owned() } else { quoted(bytes) }
}

fn delimiters(delimited: &Delimited) -> Vec<String> {
    vec![
        entry("method", quoted("delimited")),
        entry("starts", braced(delimited.starts.iter().map(quoted))),
        entry("ending", quoted(&delimited.end)),
        entry("doubled", byte_set(delimited.doubled.as_slice())),
        entry("pad", byte_set(delimited.pad.as_slice())),
        entry("hex", delimited.hex),
        entry("trailer_after_end", delimited.trailer_after_end && delimited.trailer.is_some()),
    ]
}

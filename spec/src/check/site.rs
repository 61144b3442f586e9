//! Checks site tables, and turns a lookup in one into lookups in an ordinary table.
//!
//! The keys of that table are made here and in `SiteTables` of `linetap-dissectors`, whose
//! source describes them.

use super::expressions::template;
use super::tables::column_named;
use super::{Checker, names};
use crate::ir::{self, Expr, Kind, Literal, Node, PatternIndex};
use crate::syntax::Parsed;
use crate::syntax::ast::{self, Name};

/// What a lookup gives before the table's own keys, to say whose table it means.
const OWNER_KEYS: [&str; 3] = ["group", "station", "node"];

/// The `NAME` of `site.NAME`.
pub fn site_table_in(written: &ast::Expr) -> Option<&Name> {
    let ast::Node::Member(owner, table) = &written.node else { return None };
    matches!(&owner.node, ast::Node::Name(name) if name.text == "site").then_some(table)
}

impl Checker<'_> {
    pub fn add_site_table(&mut self, written: &ast::SiteTable) -> Parsed<()> {
        let mut columns = vec![("name".to_owned(), Kind::Text)];
        for (span, column) in &written.columns {
            if columns.iter().any(|(name, _)| *name == column.name) {
                return Err(
                    span.problem(format!("the table has a column `{}` already", column.name))
                );
            }
            columns.push((column.name.clone(), Kind::Text));
        }
        self.site_tables.push(ir::SiteTable {
            name: written.name.text.clone(),
            help: written.help.clone(),
            keys: written.keys.clone(),
            columns: written.columns.iter().map(|(_, column)| column.clone()).collect(),
            table: ir::TableId(self.tables.len()),
        });
        let name = format!("site_{}", written.name.text);
        self.tables.push(ir::Table {
            name,
            columns,
            rows: Vec::new(),
            index: PatternIndex::default(),
        });
        Ok(())
    }

    /// `site.NAME[group, station, node, KEYS]`, with or without a column.
    pub fn site_cell(
        &mut self,
        name: &Name,
        keys: &[ast::Expr],
        column: Option<&Name>,
    ) -> Parsed<Expr> {
        let name = self.actual(name)?;
        let listed = || self.site_tables.iter().map(|table| table.name.as_str());
        let place = listed().position(|listed| listed == name.text);
        let declared = &self.site_tables
            [place.ok_or_else(|| names::unknown(&name, "site table", listed()))?];
        if keys.len() != OWNER_KEYS.len() + declared.keys.len() {
            let own = declared.keys.iter().map(|key| key.name.as_str());
            let wanted: Vec<_> = OWNER_KEYS.into_iter().chain(own).collect();
            return Err(name.span.problem(format!(
                "write site.{}[{}]",
                name.text,
                wanted.join(", ")
            )));
        }
        let table = declared.table;
        let column = column.map_or(Ok(0), |it| column_named(it, &self.tables[table.0].columns))?;
        let keys = keys.iter().map(|key| self.expression_of(Kind::Int, key));
        let mut keys = keys.collect::<Parsed<Vec<_>>>()?.into_iter();
        let [group, station, node] = OWNER_KEYS.map(|_| keys.next().expect("they were counted"));

        let cell = |column, key| Expr {
            kind: Kind::Text,
            node: Node::Cell { table, column, key: Box::new(key) },
        };
        let group = or_else(group, Literal::Int(0).into());
        let of_node = cell(0, template([text("node "), node]));
        let of_station = cell(0, template([text("station "), group, text(":"), station]));
        let owner = or_else(of_node, or_else(of_station, text("line")));
        let keys = keys.flat_map(|key| [text(" "), key]);
        Ok(cell(column, template([owner].into_iter().chain(keys))))
    }
}

fn text(text: &str) -> Expr {
    Literal::Text(text.to_owned()).into()
}

fn or_else(first: Expr, second: Expr) -> Expr {
    Expr { kind: second.kind, node: Node::OrElse(Box::new(first), Box::new(second)) }
}

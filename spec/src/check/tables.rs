//! Checks code tables.

use std::collections::BTreeSet;

use super::Checker;
use super::expressions::{binary, convert};
use super::names::{self, Global};
use crate::ir::{self, BinaryOp, Expr, Kind, Literal, Node, Pattern, PatternIndex};
use crate::syntax::ast;
use crate::syntax::{Parsed, Span};

pub fn key_kind(table: &ir::Table) -> Kind {
    match table.rows.first().and_then(|row| row.keys.first()) {
        Some(Pattern::Range(..)) => Kind::Int,
        Some(Pattern::Text(_)) => Kind::Text,
        None => Kind::Nothing,
    }
}

/// A table and the place of one of its columns.
pub type Column = (ir::TableId, usize);

/// In a merged table, each table's keys lie this far from the next one's.
const MERGED_STRIDE: i64 = 1 << 34;

pub fn column_named(name: &ast::Name, columns: &[(String, Kind)]) -> Parsed<usize> {
    let listed = || columns.iter().map(|column| column.0.as_str());
    listed()
        .position(|column| column == name.text)
        .ok_or_else(|| names::unknown(name, "column", listed()))
}

impl Checker<'_> {
    pub fn table(&mut self, id: ir::TableId) -> Parsed<ir::Table> {
        let written = self.outline.tables[id.0];
        let further = written.columns.iter().map(|(name, _)| (name.text.clone(), Kind::Nothing));
        let mut table = ir::Table {
            name: written.name.text.clone(),
            columns: [("name".to_owned(), Kind::Text)].into_iter().chain(further).collect(),
            rows: Vec::new(),
            index: PatternIndex::default(),
        };
        let mut defaults = vec![None];
        for (column, (_, default)) in (1..).zip(&written.columns) {
            let kind = &mut table.columns[column].1;
            defaults.push(
                default
                    .as_ref()
                    .map(|cell| self.table_cell(cell, (id, column), kind))
                    .transpose()?,
            );
        }
        for row in &written.rows {
            let keys = self.disjoint_patterns(
                &row.keys,
                key_kind(&table),
                &mut table.index,
                table.rows.len(),
            )?;
            let cells = self.cells(row, id, &mut table.columns, defaults.clone())?;
            table.rows.push(ir::TableRow { keys, cells });
        }
        for row in &mut table.rows {
            for (cell, column) in row.cells.iter_mut().zip(&table.columns) {
                if let (&Literal::Int(whole), Kind::Float) = (&*cell, column.1) {
                    *cell = Literal::Float(whole as f64);
                }
            }
        }
        Ok(table)
    }

    fn cells(
        &mut self,
        row: &ast::TableRow,
        table: ir::TableId,
        columns: &mut [(String, Kind)],
        mut cells: Vec<Option<Literal>>,
    ) -> Parsed<Vec<Literal>> {
        let listed: Vec<String> = columns.iter().map(|column| column.0.clone()).collect();
        let usage =
            |span: Span| span.problem(format!("after its key, a row gives: {}", listed.join(", ")));
        for (place, (name, cell)) in row.cells.iter().enumerate() {
            let column = match name {
                Some(name) => column_named(name, columns)?,
                None if place < columns.len() => place,
                None => return Err(usage(cell.span)),
            };
            cells[column] = Some(self.table_cell(cell, (table, column), &mut columns[column].1)?);
        }
        cells.into_iter().collect::<Option<_>>().ok_or_else(|| usage(row.keys[0].span))
    }

    /// A cell's value, which settles or must fit its column's kind. A table's name stands for its id.
    fn table_cell(
        &mut self,
        written: &ast::Expr,
        place: Column,
        column: &mut Kind,
    ) -> Parsed<Literal> {
        let named =
            if let ast::Node::Name(name) = &written.node { self.global(name) } else { None };
        let holds_tables = self.nested_tables.contains_key(&place);
        let cell = match named {
            Some(Global::Table(_)) if !holds_tables && *column != Kind::Nothing => {
                return Err(written
                    .span
                    .problem("this column holds values, not the names of tables"));
            }
            Some(Global::Table(inner)) => {
                self.nested_tables.entry(place).or_default();
                Literal::Int(inner.0 as i64)
            }
            _ => match self.constant(written)? {
                value if holds_tables && value != Literal::Nothing => {
                    return Err(written.span.problem("this column holds the names of tables"));
                }
                value => value,
            },
        };
        if *column == Kind::Nothing || (*column, cell.kind()) == (Kind::Int, Kind::Float) {
            *column = cell.kind();
        }
        convert(cell.clone().into(), *column, written.span)?;
        Ok(cell)
    }

    pub fn checked_table(&self, table: ir::TableId, span: Span) -> Parsed<&ir::Table> {
        self.tables.get(table.0).ok_or_else(|| span.problem("a table cannot look into a table"))
    }

    pub fn cell(&self, id: ir::TableId, column: usize, key: Expr, span: Span) -> Parsed<Expr> {
        let table = self.checked_table(id, span)?;
        let key = Box::new(convert(key, key_kind(table), span)?);
        Ok(Expr { kind: table.columns[column].1, node: Node::Cell { table: id, column, key } })
    }

    /// The name of `key` in the table that the cell `chosen` names: `points[n].states[value]`.
    ///
    /// The tables of that column are merged into one, so the checked form needs nothing new.
    pub fn nested_cell(&mut self, chosen: Expr, key: Expr, span: Span) -> Parsed<Expr> {
        let place = if let Node::Cell { table, column, .. } = chosen.node {
            Some((table, column))
        } else {
            None
        };
        let (place, merged) = place
            .and_then(|place| Some((place, *self.nested_tables.get(&place)?)))
            .ok_or_else(|| span.problem("this column does not hold the names of tables"))?;
        let merged = merged.map_or_else(|| self.merge_tables(place, span), Ok)?;
        self.nested_tables.insert(place, Some(merged));
        let base = binary(BinaryOp::Multiply, chosen, Literal::Int(MERGED_STRIDE).into(), span)?;
        self.cell(merged, 0, binary(BinaryOp::Add, base, key, span)?, span)
    }

    fn merge_tables(&mut self, (outer, column): Column, span: Span) -> Parsed<ir::TableId> {
        let outer = &self.tables[outer.0];
        let mut merged = ir::Table {
            name: format!("{}_{}", outer.name, outer.columns[column].0),
            columns: outer.columns[..1].to_vec(),
            rows: Vec::new(),
            index: PatternIndex::default(),
        };
        let id_in = |row: &ir::TableRow| {
            if let Literal::Int(id) = row.cells[column] { Some(id) } else { None }
        };
        for id in outer.rows.iter().filter_map(id_in).collect::<BTreeSet<_>>() {
            let unfit = || {
                span.problem("a table named in this column must have 32-bit numbers as its keys")
            };
            let fits = |bound: i64| bound.unsigned_abs() <= u32::MAX.into();
            let moved = |pattern: &Pattern| match *pattern {
                Pattern::Range(low, high) if fits(low) && fits(high) => {
                    Ok(Pattern::Range(id * MERGED_STRIDE + low, id * MERGED_STRIDE + high))
                }
                _ => Err(unfit()),
            };
            for row in
                &usize::try_from(id).ok().and_then(|id| self.tables.get(id)).ok_or_else(unfit)?.rows
            {
                let keys: Vec<Pattern> = row.keys.iter().map(moved).collect::<Parsed<_>>()?;
                keys.iter().for_each(|key| _ = merged.index.insert(key, merged.rows.len()));
                merged.rows.push(ir::TableRow { keys, cells: row.cells[..1].to_vec() });
            }
        }
        self.tables.push(merged);
        Ok(ir::TableId(self.tables.len() - 1))
    }
}

//! Parses the top level of a spec.

use super::ast::{Declaration, Define, Group, Name, Setting, SiteTable, Table, TableRow};
use super::cursor::Cursor;
use super::tokens::TokenKind;
use super::{Parsed, Span};
use crate::ir::{Accepts, ByteOrder, Note, SiteColumn, SiteKey};

const DECLARATIONS: &str = "protocol, family, line, byte order, include, note, check, framing, table, \
                            site table, memory, option, define, group, layout, conversation or rule";

impl Cursor<'_> {
    pub fn declarations(&mut self) -> Parsed<Vec<Declaration>> {
        self.lines("", Self::declaration)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let word = self.advance();
        Ok(match word.text {
            "protocol" => {
                Declaration::Protocol { id: self.dashed_name()?, title: self.fixed_text()?.text }
            }
            "profile" => {
                Declaration::Profile { id: self.dashed_name()?, title: self.fixed_text()?.text }
            }
            "family" => Declaration::Family(self.name()?),
            "line" if self.eat("network") => Declaration::Line(word.span, None),
            "line" => Declaration::Line(word.span, Some(self.fixed_text()?)),
            "byte" => {
                self.expect("order")?;
                let order =
                    self.one_of(&[("big", ByteOrder::Big), ("little", ByteOrder::Little)])?;
                Declaration::ByteOrder(word.span, order)
            }
            "include" => Declaration::Include(self.fixed_text()?),
            "note" => Declaration::Note(self.note()?),
            "check" => {
                let name = self.name()?;
                self.expect("=")?;
                Declaration::Check { name, algorithm: self.name()?, settings: self.settings()? }
            }
            "framing" => Declaration::Framing { method: self.name()?, settings: self.settings()? },
            "table" => Declaration::Table(self.table()?),
            "site" => {
                self.expect("table")?;
                Declaration::SiteTable(self.site_table()?)
            }
            "memory" => {
                let (name, keys) = (self.name()?, self.bracketed(["[", "]"], Self::name)?);
                self.expect(":")?;
                Declaration::Memory { name, key_count: keys.len(), kind: self.name()? }
            }
            "option" => self.option()?,
            "define" => {
                let (name, parameters) = (self.name()?, self.parameters()?);
                self.expect("=")?;
                Declaration::Define(Define { name, parameters, value: self.expression()? })
            }
            "group" => Declaration::Group(Group {
                name: self.name()?,
                parameters: self.parameters()?,
                body: self.block()?,
            }),
            "layout" => Declaration::Layout(word.span, self.block()?),
            "conversation" => Declaration::Conversation(word.span, self.block()?),
            "rule" => Declaration::Rule {
                id: self.dashed_name()?,
                title: self.fixed_text()?.text,
                settings: self.settings()?,
            },
            "language" => {
                return Err(word.span.problem("`language` and its number come first in a file"));
            }
            _ => {
                return Err(word.span.problem(format!("a declaration starts with {DECLARATIONS}")));
            }
        })
    }

    fn note(&mut self) -> Parsed<Note> {
        let heading = self.fixed_text()?.text;
        let paragraphs = self.braced(|cursor| Ok(cursor.texts()?.join(" ")))?;
        Ok(Note { heading, paragraphs })
    }

    fn parameters(&mut self) -> Parsed<Vec<Name>> {
        self.bracketed(["(", ")"], Self::name)
    }

    fn settings(&mut self) -> Parsed<Vec<Setting>> {
        if self.at_line_end() {
            return Ok(Vec::new());
        }
        self.braced(|cursor| {
            let (name, mut values) = (cursor.name()?, Vec::new());
            while !cursor.at_line_end() && cursor.peek().text != "when" {
                values.push(cursor.pattern()?);
            }
            let condition = cursor.eat("when").then(|| cursor.expression()).transpose()?;
            Ok(Setting { name, values, condition })
        })
    }

    fn table(&mut self) -> Parsed<Table> {
        let name = self.name()?;
        let columns = self.bracketed(["(", ")"], |cursor| {
            Ok((cursor.name()?, cursor.eat("=").then(|| cursor.expression()).transpose()?))
        })?;
        Ok(Table { name, columns, rows: self.braced(Self::table_row)? })
    }

    fn table_row(&mut self) -> Parsed<TableRow> {
        let mut row = TableRow { keys: self.commas(Self::pattern)?, cells: Vec::new() };
        while !self.at_line_end() {
            let column = (self.ahead(1).text == "=").then(|| self.name()).transpose()?;
            self.eat("=");
            row.cells.push((column, self.cell()?));
        }
        Ok(row)
    }

    fn site_table(&mut self) -> Parsed<SiteTable> {
        let name = self.name()?;
        self.expect("[")?;
        let keys = self.commas(|cursor| {
            Ok(SiteKey { name: cursor.name()?.text, is_hex: cursor.eat("hex") })
        })?;
        self.expect("]")?;
        let help = self.fixed_text()?.text;
        let columns = if self.at_line_end() { Vec::new() } else { self.braced(Self::site_column)? };
        Ok(SiteTable { name, help, keys, columns })
    }

    fn site_column(&mut self) -> Parsed<(Span, SiteColumn)> {
        let (name, help) = (self.name()?, self.fixed_text()?.text);
        let choices = if self.eat(":") { self.texts()? } else { Vec::new() };
        Ok((name.span, SiteColumn { name: name.text, help, choices }))
    }

    /// Fixed texts with commas between them.
    fn texts(&mut self) -> Parsed<Vec<String>> {
        self.commas(|cursor| Ok(cursor.fixed_text()?.text))
    }

    fn option(&mut self) -> Parsed<Declaration> {
        let (name, help) = (self.name()?, self.fixed_text()?.text);
        self.expect(":")?;
        let accepts = if self.peek().kind == TokenKind::Text {
            Accepts::OneOf(self.texts()?)
        } else if self.one_of(&[("duration", true), ("int", false)])? {
            Accepts::Duration
        } else {
            Accepts::Int
        };
        Ok(Declaration::Option { name, help, accepts })
    }
}

//! Checks the statements of layouts, conversations and groups.

use super::keys::Keys;
use super::names::{self, Global};
use super::{Checker, Instance, Place};
use crate::ir::{
    self, Action, Block, Details, Kind, Literal, Loop, Mark, Node, PatternIndex, Polling,
};
use crate::syntax::ast::{self, Attributes, Heading, Name, Rounds};
use crate::syntax::{Parsed, Span};
use crate::{Anomaly, MessageId};

/// The others are the engine's to find.
const RAISABLE: [Anomaly; 7] = [
    Anomaly::UnknownMessage,
    Anomaly::Retry,
    Anomaly::Rejected,
    Anomaly::Sequence,
    Anomaly::Deferred,
    Anomaly::Ambiguous,
    Anomaly::DataLost,
];

impl<'a> Checker<'a> {
    pub fn block(&mut self, written: &'a [ast::Statement]) -> Parsed<(Block, Keys)> {
        let (mut block, mut keys) = (Block::new(), Keys::default());
        for statement in written {
            let shown = self.descend(statement.span, |checker| {
                match &statement.action {
                    ast::Action::Field(field) => return checker.field(field, &mut block),
                    ast::Action::If { condition, then, otherwise } => {
                        return checker.conditional(condition, [then, otherwise], &mut block);
                    }
                    _ => {}
                }
                let mut keys = Keys::default();
                let action = checker.action(&statement.action, statement.span, &mut keys)?;
                block.push(checker.numbered(action));
                Ok(keys)
            })?;
            keys.then(shown)?;
        }
        Ok((block, keys))
    }

    pub fn numbered(&mut self, action: Action) -> ir::Statement {
        self.pass.statement_count += 1;
        ir::Statement { id: self.pass.statement_count - 1, action }
    }

    /// One of a statement's blocks, of which only one runs.
    fn branch(&mut self, written: &'a [ast::Statement], keys: &mut Keys) -> Parsed<Block> {
        let (block, shown) = self.block(written)?;
        keys.or(shown);
        Ok(block)
    }

    fn action(&mut self, written: &'a ast::Action, span: Span, keys: &mut Keys) -> Parsed<Action> {
        use ast::Action as Written;
        if matches!(
            written,
            Written::Skip(_)
                | Written::Within { .. }
                | Written::Try(_)
                | Written::Require(_)
                | Written::Verify(_)
                | Written::Mark(Mark::Started)
        ) {
            self.only_in(Place::Layout, span, "this statement")?;
        }
        Ok(match written {
            Written::Field(_) | Written::If { .. } => {
                unreachable!("these may be several statements, so `block` handles them")
            }
            Written::Skip(size) => Action::Skip(self.expression_of(Kind::Int, size)?),
            Written::Switch { value, cases, otherwise } => {
                self.switch(value, cases, otherwise, keys)?
            }
            Written::Repeat { list, rounds, body } => {
                let rounds = self.rounds(rounds, span)?;
                self.repeat(list.as_ref(), rounds, body, keys)?
            }
            Written::Section { heading, body } => {
                Action::Section { shown: self.container(heading, keys)?, body: self.block(body)?.0 }
            }
            Written::Within { size, coding, body } => Action::Within {
                size: self.expression_of(Kind::Int, size)?,
                coding: match coding {
                    ast::Coding::Plain => ir::Coding::Plain,
                    ast::Coding::Hex => ir::Coding::Hex,
                    ast::Coding::Mirrored => ir::Coding::Mirrored,
                    ast::Coding::SevenBits => ir::Coding::SevenBits,
                    ast::Coding::Doubled(byte) => {
                        ir::Coding::Doubled(self.number(byte, 0..=255)? as u8)
                    }
                },
                body: self.branch(body, keys)?,
            },
            Written::Try(attempts) => Action::Try(
                attempts.iter().map(|attempt| self.branch(attempt, keys)).collect::<Parsed<_>>()?,
            ),
            Written::Use { group, arguments } => Action::Use(self.group(group, arguments, keys)?),
            Written::Expect { condition, problem } => Action::Expect {
                condition: self.expression_of(Kind::Bool, condition)?,
                problem: self.expression_of(Kind::Text, problem)?,
            },
            Written::Require(condition) => {
                Action::Require(self.expression_of(Kind::Bool, condition)?)
            }
            Written::Verify(condition) => {
                Action::Verify(self.expression_of(Kind::Bool, condition)?)
            }
            Written::Sender(sender) => Action::Sender(*sender),
            Written::Message(name) => self.message(name)?,
            Written::StationGroup(value) => self.address(names::STATION_GROUP, value)?,
            Written::Node(value) => self.address(names::STATION_NODE, value)?,
            Written::Phrase(phrase, text) => {
                Action::Phrase(*phrase, self.expression_of(Kind::Text, text)?)
            }
            Written::Reading { point, value, details } => self.reading(point, value, details)?,
            Written::Mark(mark) => Action::Mark(*mark),
            Written::Raise(code) => Action::Raise(raisable(code)?),
            Written::Poll(key) if key.is_empty() => Action::Poll(Polling::Link),
            Written::Poll(key) => Action::Poll(Polling::Request(self.expressions(key)?)),
            Written::Repoll => Action::Poll(Polling::Again),
            Written::Timing(timing) => Action::Timing(Box::new(self.timing(timing, span)?)),
            Written::Ask(key) => Action::Ask(self.expressions(key)?),
            Written::Answer(key) => Action::Answer(self.expressions(key)?),
            Written::Remember { memory, keys, value } => {
                self.remember(memory, keys, Some(value))?
            }
            Written::Forget { memory, keys } if keys.is_empty() => {
                Action::ForgetAll(self.memory_named(memory)?)
            }
            Written::Forget { memory, keys } => self.remember(memory, keys, None)?,
        })
    }

    /// Sets a part of the frame's address, which is kept in a variable as its station is.
    fn address(&mut self, variable: &str, value: &ast::Expr) -> Parsed<Action> {
        Ok(Action::Assign {
            value: self.expression_of(Kind::Int, value)?,
            variable: self.own_variable(variable.to_owned(), Kind::Int),
            shown: None,
        })
    }

    fn reading(
        &mut self,
        point: &ast::Expr,
        value: &ast::Expr,
        written: &Details<Option<ast::Expr>>,
    ) -> Parsed<Action> {
        let (point, value) = (self.expression_of(Kind::Text, point)?, self.expression(value)?);
        if let (Some(text), Kind::Text | Kind::Bytes) = (&written.text, value.kind) {
            let hint = "`text` gives the words for a number, and this reading's value is no number";
            return Err(text.span.problem(hint));
        }
        let mut detail = |kind, written: &Option<ast::Expr>| {
            written.as_ref().map(|it| self.expression_of(kind, it)).transpose()
        };
        let details = Box::new(Details {
            unit: detail(Kind::Text, &written.unit)?,
            text: detail(Kind::Text, &written.text)?,
            node: detail(Kind::Int, &written.node)?,
            time: detail(Kind::Float, &written.time)?,
            quality: detail(Kind::Text, &written.quality)?,
        });
        Ok(Action::Reading { point, value, details })
    }

    /// Appends an `if` to `block`. Of one with a fixed condition, only the branch that runs is checked and kept.
    fn conditional(
        &mut self,
        condition: &ast::Expr,
        [then, otherwise]: [&'a ast::Block; 2],
        block: &mut Block,
    ) -> Parsed<Keys> {
        let condition = self.expression_of(Kind::Bool, condition)?;
        let mut keys = Keys::default();
        if let Node::Literal(Literal::Bool(truth)) = condition.node {
            block.extend(self.branch(if truth { then } else { otherwise }, &mut keys)?);
        } else {
            let (then, otherwise) =
                (self.branch(then, &mut keys)?, self.branch(otherwise, &mut keys)?);
            block.push(self.numbered(Action::If { condition, then, otherwise }));
        }
        Ok(keys)
    }

    fn switch(
        &mut self,
        value: &ast::Expr,
        written: &'a [(Vec<ast::Expr>, ast::Block)],
        otherwise: &'a [ast::Statement],
        keys: &mut Keys,
    ) -> Parsed<Action> {
        let value = self.expression(value)?;
        let mut index = PatternIndex::default();
        let mut cases = Vec::new();
        for (patterns, body) in written {
            let patterns = self.disjoint_patterns(patterns, value.kind, &mut index, cases.len())?;
            cases.push(ir::Case { patterns, body: self.branch(body, keys)? });
        }
        Ok(Action::Switch { value, cases, otherwise: self.branch(otherwise, keys)? })
    }

    pub fn rounds(&mut self, written: &Rounds, span: Span) -> Parsed<Loop> {
        Ok(match written {
            Rounds::Times(count) => Loop::Times(self.expression_of(Kind::Int, count)?),
            Rounds::While(condition) => Loop::While(self.expression_of(Kind::Bool, condition)?),
            Rounds::ToEnd => {
                self.only_in(Place::Layout, span, "repeating to the end")?;
                Loop::ToEnd
            }
        })
    }

    fn repeat(
        &mut self,
        list: Option<&Heading>,
        rounds: Loop,
        body: &'a [ast::Statement],
        keys: &mut Keys,
    ) -> Parsed<Action> {
        let list = list.map(|heading| self.container(heading, keys)).transpose()?;
        let (body, inner) = self.block(body)?;
        if list.is_none() {
            inner.forbid(
                "a repeat that shows fields needs a name, as in `repeat items[count] { ... }`",
            )?;
        }
        Ok(Action::Repeat { list, objects: list.is_some(), rounds, body })
    }

    /// Shows a section or a list of objects.
    fn container(&mut self, heading: &Heading, keys: &mut Keys) -> Parsed<ir::ShownId> {
        let shown = self.show(heading, Kind::Nothing, &Attributes::default())?;
        *keys = self.keys_of(Some(shown), heading);
        Ok(shown)
    }

    fn group(
        &mut self,
        name: &Name,
        arguments: &[ast::Expr],
        keys: &mut Keys,
    ) -> Parsed<ir::GroupId> {
        let name = self.actual(name)?;
        let groups = &self.outline.groups;
        let group = *groups
            .get(name.text.as_str())
            .ok_or_else(|| names::unknown(&name, "group", groups.keys().copied()))?;
        let bindings = self.bind(&name, &group.parameters, arguments)?;
        let arguments: Vec<_> = bindings.iter().map(|(_, binding)| binding.clone()).collect();
        let is_same = |known: &Instance<'_>| {
            known.name == name.text && known.place == self.place && known.arguments == arguments
        };
        let id = match self.pass.instances.iter().position(is_same) {
            Some(id) => {
                self.grow(self.pass.instances[id].size, name.span)?;
                id
            }
            None => {
                let before = self.pass.size;
                let (body, keys) =
                    self.expand(&group.name, bindings, |checker| checker.block(&group.body))?;
                let size = self.pass.size - before;
                self.pass.instances.push(Instance {
                    name: &group.name.text,
                    arguments,
                    place: self.place,
                    keys,
                    size,
                });
                self.pass.groups.push(ir::Group { name: name.text, body });
                self.pass.groups.len() - 1
            }
        };
        *keys = self.pass.instances[id].keys.clone();
        Ok(ir::GroupId(id))
    }

    /// A fixed name, or the one that a table gives a code. Either way the spec's messages are known.
    fn message(&mut self, written: &ast::Expr) -> Parsed<Action> {
        match self.expression(written)?.node {
            Node::Literal(Literal::Text(name)) => self.message_named(name, written.span),
            Node::Cell { table, column: 0, key } => {
                let mut cases = Vec::new();
                for row in self.tables[table.0].rows.clone() {
                    let action = self.message_named(row.name().to_owned(), written.span)?;
                    cases.push(ir::Case { patterns: row.keys, body: vec![self.numbered(action)] });
                }
                self.grow(cases.len(), written.span)?;
                Ok(Action::Switch { value: *key, cases, otherwise: Block::new() })
            }
            _ => Err(written
                .span
                .problem("a message's name is fixed text, or a table's name for a code")),
        }
    }

    fn message_named(&mut self, name: String, span: Span) -> Parsed<Action> {
        let messages = &mut self.pass.messages;
        let at = messages.iter().position(|known| *known == name).unwrap_or_else(|| {
            messages.push(name);
            messages.len() - 1
        });
        let id =
            u16::try_from(at).map_err(|_| span.problem("a spec has at most 65536 messages"))?;
        Ok(Action::Message(MessageId(id)))
    }

    fn memory_named(&self, name: &Name) -> Parsed<ir::MemoryId> {
        self.declared(
            name,
            "memory",
            |global| if let Global::Memory(id) = global { Some(id) } else { None },
        )
    }

    fn remember(
        &mut self,
        name: &Name,
        keys: &[ast::Expr],
        value: Option<&ast::Expr>,
    ) -> Parsed<Action> {
        let memory = self.memory_named(name)?;
        let keys = self.memory_keys(memory, name, keys)?;
        let value = match value {
            Some(value) => self.expression_of(self.outline.memories[memory.0].kind, value)?,
            None => Literal::Nothing.into(),
        };
        Ok(Action::Remember { memory, keys, value })
    }
}

fn raisable(code: &Name) -> Parsed<Anomaly> {
    Anomaly::from_code(&code.text).filter(|anomaly| RAISABLE.contains(anomaly)).ok_or_else(|| {
        let codes = RAISABLE.map(Anomaly::code).join(", ");
        code.span.problem(format!(
            "a spec can raise {codes}; `expect` finds malformed, and the engine the rest"
        ))
    })
}

//! Compiles statements.

use linetap_wire::Sender;

use super::conditions::{Wanted, tabulate};
use super::{Compiler, push};
use crate::ir::{
    Action, Block, Builtin, Case, Coding, Expr, Format, Kind, Literal, Mark, Node, Pattern, Phrase,
    Polling, ShownId, Sources, Statement, Style, VariableId,
};
use crate::vm::op::{Conversion, Exits, Op, Register};
use crate::vm::program::Timing;
use crate::vm::spans::SpanStep;
use crate::vm::{Emitted, Query};

impl<'a> Compiler<'a> {
    pub fn block(&mut self, block: &'a [Statement]) {
        for statement in self.kept(block) {
            let scratch_used = self.scratch_used;
            self.statement(statement);
            self.scratch_used = scratch_used;
            self.capture = None;
        }
    }

    pub fn kept(&self, block: &'a [Statement]) -> impl Iterator<Item = &'a Statement> + use<'a> {
        let kept = &self.slice.kept;
        block.iter().filter(|statement| kept[statement.id])
    }

    fn statement(&mut self, statement: &'a Statement) {
        let is_logged = self.slice.logged[statement.id];
        self.is_logging = is_logged && self.slice.want.is_none();
        let op = match &statement.action {
            Action::Read { variable, shown, format } => {
                return self.read(*variable, *shown, format);
            }
            Action::Assign { variable, shown, value } => {
                return self.assign(*variable, *shown, value);
            }
            Action::Skip(size) if size.node == Node::Builtin(Builtin::Remaining) => Op::SkipRest(1),
            Action::Skip(size) => Op::Skip(self.value(size)),
            Action::If { condition, then, otherwise } => {
                return self.conditional(condition, then, otherwise);
            }
            Action::Switch { value, cases, otherwise } => {
                let value = self.value(value);
                match self.message_by(value, cases, otherwise) {
                    Some(op) => op,
                    None => {
                        let cases =
                            cases.iter().map(|Case { patterns, body, .. }| (&patterns[..], body));
                        return self.switch(value, cases, otherwise);
                    }
                }
            }
            Action::Repeat { list, objects, rounds, body } => {
                let list = list.filter(|_| self.slice.shows_fields());
                return self.enclosed(list.map(|list| Emitted::List(list.0 as u32)), |compiler| {
                    compiler.repeat(
                        rounds,
                        (list.is_some() && *objects).then_some(Emitted::Item),
                        body,
                    );
                });
            }
            Action::Section { shown, body } => {
                let opener = self.slice.shows_fields().then_some(Emitted::Section(shown.0 as u32));
                return self.enclosed(opener, |compiler| compiler.block(body));
            }
            Action::Within { size, coding, body } => return self.region(size, *coding, body),
            Action::Try(attempts) if self.slice.want.is_some() => {
                return self.replay_attempt(attempts);
            }
            Action::Try(attempts) => return self.attempts(attempts, is_logged),
            Action::Use(group) => return self.block(&self.spec.groups[group.0].body),
            Action::Expect { condition, problem } => {
                return self.only_if(condition, Wanted::False, |compiler| {
                    let problem = compiler.value(problem);
                    compiler.emit(Op::Malformed(problem));
                });
            }
            Action::Require(condition) => {
                return self
                    .only_if(condition, Wanted::NotTrue, |compiler| compiler.emit(Op::Break));
            }
            Action::Verify(condition) => self.verify(condition),
            Action::Sender(sender) if *sender == self.sender => return,
            Action::Sender(_) => Op::WrongSender,
            Action::Message(message) => Op::Message(*message),
            Action::Phrase(phrase, text) => return self.phrase(*phrase, text, is_logged),
            Action::Reading { point, value, details } => {
                let (point, number) = match as_numbered(point) {
                    Some((stem, number)) => {
                        (self.constant(&Literal::Text(stem)), Some(self.value(number)))
                    }
                    None => (self.value(point), None),
                };
                let (kind, value) = (value.kind, self.value(value));
                let details = details.map(|detail| match detail {
                    Some(detail) => self.value(detail),
                    None => self.nothing(),
                });
                let details = push(&mut self.program.reading_details, details);
                Op::Reading { point, number, value, kind, details }
            }
            Action::Mark(Mark::Echo) if self.sender == Sender::Slave => Op::WrongSender,
            Action::Mark(Mark::Reply) if self.sender == Sender::Master => return,
            Action::Mark(Mark::Reply) => Op::Reply,
            Action::Mark(mark) => Op::Mark(*mark),
            Action::Raise(anomaly) => Op::Raise(*anomaly),
            Action::Poll(Polling::Request(key)) => Op::Poll(self.key(key)),
            Action::Poll(link) => Op::LinkPoll { is_again: matches!(link, Polling::Again) },
            Action::Timing(timing) => {
                let key = self.key(&timing.keys);
                let [value, least, most] = timing.values.each_ref().map(|it| self.value(it));
                let (verb, rule) = (timing.verb, timing.rule.0 as u32);
                let timing = Timing { verb, rule, operands: [key, value, least, most] };
                Op::Observe(push(&mut self.program.timings, timing))
            }
            Action::Ask(key) => Op::FileRequest(self.key(key)),
            Action::Answer(key) => Op::Answer(self.key(key)),
            Action::Remember { memory, keys, value } => Op::Remember {
                memory: memory.0 as u32,
                key: self.key(keys),
                value: self.value(value),
            },
            Action::ForgetAll(memory) => Op::ForgetAll(memory.0 as u32),
        };
        self.emit(op);
    }

    fn destination(&mut self, variable: VariableId) -> Register {
        self.variables[variable.0].unwrap_or_else(|| self.scratch())
    }

    fn assign(&mut self, variable: VariableId, shown: Option<ShownId>, value: &'a Expr) {
        let to = self.destination(variable);
        self.capture_check(variable, Some(value));
        self.track_span(SpanStep::Start);
        self.value_into(to, value);
        if self.slice.has_spans {
            let sources = Sources::of(value).variables;
            let sources = sources.iter().filter_map(|source| self.variables[source.0]).collect();
            self.track_span(SpanStep::Computed { to, is_shown: shown.is_some(), sources });
        }
        self.assigned(variable, shown, to);
    }

    /// Records and shows a variable that has been given the value in `from`, as far as the slice
    /// needs that.
    fn assigned(&mut self, variable: VariableId, shown: Option<ShownId>, from: Register) {
        if let Some(history) = self.histories[variable.0] {
            self.emit(Op::Track { history, from });
        }
        if let Some(shown) = shown.filter(|_| self.slice.shows_fields()) {
            self.emit(Op::Show { shown: shown.0 as u32, from });
        }
    }

    /// The size of a binary field that nothing looks at.
    pub fn skippable(
        &self,
        variable: VariableId,
        shown: Option<ShownId>,
        format: &Format,
    ) -> Option<usize> {
        let is_needed = self.slice.needs(variable) || shown.is_some() && self.slice.shows_fields();
        format.fixed_size().filter(|_| !is_needed)
    }

    fn read(&mut self, variable: VariableId, shown: Option<ShownId>, format: &Format) {
        let to = self.destination(variable);
        let size = match format.size() {
            Some(size) => self.value(size),
            None => self.constant(&Literal::Int(format.fixed_size().unwrap_or_default() as i64)),
        };
        let converted = |conversion| Op::Read { to, size, conversion };
        self.capture_check(variable, None);
        self.track_span(SpanStep::Start);
        self.program.field_at.push((self.here(), variable));
        self.emit(match *format {
            _ if self.skippable(variable, shown, format).is_some() => Op::Skip(size),
            Format::Int { size: 1, signed: false, .. } => Op::ReadByte(to),
            Format::Int { size: 2, signed: false, order } => Op::ReadWord { to, order },
            Format::Int { signed, order, .. } => converted(Conversion::Int { signed, order }),
            Format::ZeroEnded => Op::ReadZeroEnded(to),
            Format::Ieee { order, .. } => converted(Conversion::Ieee(order)),
            Format::Vax => converted(Conversion::Vax),
            Format::Text(_) | Format::Bytes(_) => converted(Conversion::AsIs),
            Format::Padded(_) => converted(Conversion::Padded),
            Format::Decimal(_) => converted(Conversion::Decimal),
            Format::Hex(_) => converted(Conversion::Hex),
            Format::Real(_) => converted(Conversion::Real),
            Format::Bcd(_) => converted(Conversion::Bcd),
        });
        self.track_span(SpanStep::Read { to, is_shown: shown.is_some() });
        self.assigned(variable, shown, to);
    }

    fn conditional(&mut self, condition: &Expr, then: &'a Block, otherwise: &'a Block) {
        if let Some(truth) = self.settled(condition) {
            return self.block(if truth { then } else { otherwise });
        }
        let (first, second, end) = (self.label(), self.label(), self.label());
        self.branch(condition, Exits { yes: first, no: second, absent: second });
        self.place(first);
        self.block(then);
        if self.kept(otherwise).next().is_some() {
            self.emit(Op::Jump(end));
        }
        self.place(second);
        self.block(otherwise);
        self.place(end);
    }

    fn switch<'p>(
        &mut self,
        value: Register,
        cases: impl Iterator<Item = (&'p [Pattern], &'a Block)>,
        otherwise: &'a [Statement],
    ) {
        let (labelled, bodies): (Vec<_>, Vec<_>) =
            cases.map(|(patterns, body)| ((patterns, self.label()), body)).unzip();
        let (fallback, end) = (self.label(), self.label());
        let op = self.jump_by(value, &labelled, fallback, fallback);
        self.emit(op);
        for ((_, label), body) in labelled.into_iter().zip(bodies) {
            self.place(label);
            self.block(body);
            self.emit(Op::Jump(end));
        }
        self.place(fallback);
        self.block(otherwise);
        self.place(end);
    }

    /// A switch that only names the message, as one step.
    fn message_by(
        &mut self,
        value: Register,
        cases: &'a [Case],
        otherwise: &'a Block,
    ) -> Option<Op> {
        let named = |case: &'a Case| match case.body[..] {
            [Statement { action: Action::Message(message), .. }] => {
                Some((&case.patterns[..], Some(message)))
            }
            _ => None,
        };
        let cases: Vec<_> = cases.iter().map(named).collect::<Option<_>>()?;
        let is_all = otherwise.is_empty() && self.slice.want.is_none();
        let messages = is_all.then(|| tabulate(&cases, None, &mut self.program.messages))??;
        Some(Op::MessageBy { value, messages })
    }

    fn region(&mut self, size: &Expr, coding: Coding, body: &'a Block) {
        let (size, leave) = (self.value(size), self.label());
        self.track_span(SpanStep::Start);
        let start = self.program.ops.len();
        self.emit(Op::Enter { size, coding, leave });
        if coding != Coding::Plain {
            self.track_span(SpanStep::Decoded(coding));
        }
        self.block(body);
        if let (Coding::Plain, [enter, Op::SkipRest(item)]) =
            (coding, &mut self.program.ops[start..])
        {
            *enter = Op::SkipRegion { size, item: *item, leave };
        }
        self.place(leave);
        self.emit(Op::Leave);
    }

    fn phrase(&mut self, phrase: Phrase, text: &Expr, is_logged: bool) {
        let pieces = match &text.node {
            Node::Template(pieces) => pieces.iter().map(|it| (&it.value, it.style)).collect(),
            _ => vec![(text, Style::Plain)],
        };
        let end = self.label();
        if !is_logged && pieces.iter().any(|(value, _)| self.resident(value).is_none()) {
            self.emit(Op::JumpIfPhraseFull(phrase, end));
        }
        let list = self.list(pieces.into_iter());
        // Bytes that stand in for a text are taken as they are.
        if text.kind == Kind::Bytes {
            self.program.lists[list as usize][0].kind = Kind::Text;
        }
        if self.slice.want.is_some_and(|want| want.summary) {
            self.emit(Op::Phrase { phrase, list });
        }
        self.place(end);
    }

    pub fn enclosed(&mut self, opener: Option<Emitted>, inside: impl FnOnce(&mut Self)) {
        self.program.ops.extend(opener.map(Op::Open));
        inside(self);
        self.program.ops.extend(opener.map(|_| Op::Close));
    }

    /// Compiles a `try` for judging. Each block but the last can be undone, and the log tells a
    /// decoding program which one held.
    fn attempts(&mut self, attempts: &'a [Block], is_logged: bool) {
        let end = self.label();
        for (number, attempt) in attempts.iter().enumerate() {
            let next = (number + 1 < attempts.len()).then(|| self.label());
            self.program.ops.extend(next.map(|next| Op::Attempt { next }));
            if is_logged {
                let number = self.constant(&Literal::Int(number as i64));
                self.emit(Op::Log(number));
            }
            self.block(attempt);
            if let Some(next) = next {
                self.program.ops.extend([Op::Settle, Op::Jump(end)]);
                self.place(next);
                self.emit(Op::Undo);
            }
        }
        self.place(end);
    }

    fn replay_attempt(&mut self, attempts: &'a [Block]) {
        let chosen = self.scratch();
        let ask = self.ask(chosen, Query::Attempt, None);
        self.emit(ask);
        let numbers: Vec<_> =
            (0..attempts.len() as i64).map(|it| [Pattern::Range(it, it)]).collect();
        self.switch(chosen, numbers.iter().map(|it| &it[..]).zip(attempts), &[]);
    }
}

/// A template as its constant text and the int that ends it, if it is no more than that.
pub fn as_numbered(template: &Expr) -> Option<(String, &Expr)> {
    let Node::Template(pieces) = &template.node else { return None };
    let (last, before) = pieces.split_last()?;
    let stem = before.iter().map(|piece| match &piece.value.node {
        Node::Literal(Literal::Text(text)) if piece.value.kind == Kind::Text => Some(text.as_str()),
        _ => None,
    });
    let is_plain_int = last.value.kind == Kind::Int && matches!(last.style, Style::Plain);
    Some((stem.collect::<Option<_>>()?, is_plain_int.then_some(&last.value)?))
}

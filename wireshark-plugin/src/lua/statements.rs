//! Statements as Lua: calls on the frame `f`, whose variables are in `v`.

use linetap_dissectors::ir::{
    Action, Block, ByteOrder, Case, Coding, Details, Expr, Format, Kind, Loop, Mark, Node, Pattern,
    Phrase, ShownId, Sources, Statement, VariableId,
};

use super::protocol::Writer;
use super::source::{Source, braced, entry, member, quoted};

impl Writer<'_> {
    pub fn block(&mut self, block: &[Statement]) -> Source {
        let mut source = Source::default();
        block.iter().for_each(|statement| source.append(self.statement(&statement.action)));
        source
    }

    fn statement(&mut self, action: &Action) -> Source {
        let memory = |id: usize| quoted(&self.spec.memories[id].name);
        Source::of(match action {
            Action::Read { variable, shown, format } => self.read(*variable, *shown, format),
            Action::Assign { variable, shown, value } => {
                return self.assignment(*variable, *shown, value);
            }
            Action::Skip(size) => format!("f:take({})", self.value(size)),
            Action::If { .. } => return self.conditional(action),
            Action::Switch { value, cases, otherwise } => {
                return self.switch(value, cases, otherwise);
            }
            // A list of objects is told from one of bare items by its having no kind.
            Action::Repeat { list, objects: _, rounds, body } => {
                return self.repeat(*list, rounds, body);
            }
            Action::Section { shown, body } => {
                let opening = format!("f:section({}, function()", self.shown(*shown));
                return self.enclosed(opening, body, "end)");
            }
            Action::Within { size, coding, body } => {
                let decode = match coding {
                    Coding::Plain => "nil",
                    Coding::Hex => self.import("text.from_hex"),
                    Coding::Mirrored => self.import("text.mirrored"),
                    Coding::SevenBits => self.import("text.seven_bits"),
                    Coding::Doubled(byte) => {
                        &format!("{}({byte:#04X})", self.import("text.undoubler"))
                    }
                };
                let opening = format!("f:within({}, {decode}, function()", self.value(size));
                return self.enclosed(opening, body, "end)");
            }
            Action::Try(attempts) => return self.attempts(attempts),
            Action::Use(group) => {
                format!("{}(f, v)", member("groups", &self.names.groups[group.0]))
            }
            Action::Expect { condition, problem } => {
                format!(
                    "if {} then f:fault({}) end",
                    self.test(condition, false),
                    self.value(problem)
                )
            }
            Action::Require(condition) => format!("f:require({})", self.test(condition, true)),
            Action::Verify(condition) => format!("f:verify({})", self.test(condition, true)),
            Action::Sender(sender) => format!("f:sent_by({})", quoted(sender.name())),
            Action::Message(id) => {
                format!("f:message({})", quoted(&self.spec.messages[usize::from(id.0)]))
            }
            Action::Phrase(Phrase::Summary, text) => format!("f:summary({})", self.value(text)),
            Action::Reading { point, value, details } => {
                return self.reading(point, value, details);
            }
            // These serve the audit and the tables alone.
            Action::Phrase(..) | Action::Poll(_) | Action::Timing(_) => return Source::default(),
            Action::Mark(mark) => marking(*mark).to_owned(),
            Action::Raise(anomaly) => format!("f:mark({})", quoted(anomaly.code())),
            Action::Ask(key) => format!("f:ask({})", self.key(key)),
            Action::Answer(key) => format!("f:answer({})", self.key(key)),
            Action::Remember { memory: id, keys, value } => {
                format!("f:remember({}, {}, {})", memory(id.0), self.key(keys), self.value(value))
            }
            Action::ForgetAll(id) => format!("f:forget({})", memory(id.0)),
        })
    }

    pub fn shown(&self, shown: ShownId) -> String {
        member("S", &self.names.shown[shown.0])
    }

    fn enclosed(&mut self, opening: String, body: &Block, closing: &str) -> Source {
        let mut source = Source::default();
        source.enclose(opening, self.block(body), closing);
        source
    }

    fn assignment(&mut self, variable: VariableId, shown: Option<ShownId>, value: &Expr) -> Source {
        let origin = self.traced.origin(variable, shown, value);
        let mut arguments = vec![self.variable_name(variable), self.value(value)];
        arguments.extend(shown.map(|shown| self.shown(shown)));
        if !origin.is_empty() {
            arguments.resize(3, "nil".to_owned());
        }
        self.placed("f:set", arguments, &origin)
    }

    fn reading(&mut self, point: &Expr, value: &Expr, details: &Details<Option<Expr>>) -> Source {
        let mut amount = self.value(value);
        if value.kind == Kind::Bytes {
            amount = format!("{}({amount})", self.import("text.hex_of"));
        }
        let mut members = vec![entry("point", self.value(point)), entry("value", amount)];
        for (name, detail) in details.named() {
            members.extend(detail.iter().map(|detail| entry(name, self.value(detail))));
        }
        let mut source = Source::default();
        let call = self.placed("f:reading", vec![braced(members)], &Sources::of(value));
        source.enclose("if f.readings then", call, "end");
        source
    }

    /// A call whose last argument is the place that its value stands for.
    fn placed(&self, function: &str, mut arguments: Vec<String>, origin: &Sources) -> Source {
        if !origin.is_empty() {
            let names: Vec<_> = origin.variables.iter().map(|it| self.variable_name(*it)).collect();
            arguments.push(format!("f:origin({})", names.join(", ")));
        }
        let watch = origin.looks_at_bytes.then(|| "f:watch()".to_owned());
        watch.into_iter().chain([format!("{function}({})", arguments.join(", "))]).collect()
    }

    fn read(&mut self, variable: VariableId, shown: Option<ShownId>, format: &Format) -> String {
        let name = self.variable_name(variable);
        let shown = shown.map(|shown| format!(", {}", self.shown(shown))).unwrap_or_default();
        let convert = match format {
            Format::ZeroEnded => return format!("f:read_zero_ended({name}{shown})"),
            Format::Int { signed, order, .. } => int_reader(*signed, *order),
            Format::Ieee { order: ByteOrder::Big, .. } => "numbers.ieee_big",
            Format::Ieee { order: ByteOrder::Little, .. } => "numbers.ieee_little",
            Format::Vax => "numbers.vax",
            Format::Text(_) | Format::Bytes(_) => "text.as_is",
            Format::Padded(_) => "text.trim",
            Format::Decimal(_) => "numbers.decimal",
            Format::Hex(_) => "numbers.hex",
            Format::Real(_) => "numbers.real",
            Format::Bcd(_) => "numbers.bcd",
        };
        let size = match format.size() {
            Some(size) => self.value(size),
            None => format.fixed_size().unwrap_or_default().to_string(),
        };
        format!("f:read({name}, {}, {size}{shown})", self.import(convert))
    }

    /// Chains of `else if` stay flat, since Lua limits how deeply blocks may nest.
    fn conditional(&mut self, mut action: &Action) -> Source {
        let mut branches = Vec::new();
        while let Action::If { condition, then, otherwise } = action {
            branches.push((self.test(condition, true), self.block(then)));
            match &otherwise[..] {
                [Statement { action: next @ Action::If { .. }, .. }] => action = next,
                _ => return chain(branches, self.block(otherwise)),
            }
        }
        Source::default()
    }

    fn switch(&mut self, value: &Expr, cases: &[Case], otherwise: &Block) -> Source {
        let is_variable = matches!(value.node, Node::Variable(None, _));
        let value = self.value(value);
        let subject = if is_variable { &value } else { "case" };
        let mut branches = Vec::new();
        for case in cases {
            let test = match &case.patterns[..] {
                [Pattern::Range(low, high)] if low == high => format!("{subject} == {low}"),
                [Pattern::Text(text)] => format!("{subject} == {}", quoted(text)),
                patterns => self.matches(subject, patterns),
            };
            branches.push((test, self.block(&case.body)));
        }
        let chain = chain(branches, self.block(otherwise));
        if is_variable || chain.is_empty() {
            return chain;
        }
        let (mut source, mut scope) =
            (Source::default(), Source::of(format!("local case = {value}")));
        scope.append(chain);
        source.enclose("do", scope, "end");
        source
    }

    fn repeat(&mut self, list: Option<ShownId>, rounds: &Loop, body: &Block) -> Source {
        let list = list.map_or("nil".to_owned(), |list| self.shown(list));
        let rounds = match rounds {
            Loop::Times(count) => format!("f:rounds({list}, {})", self.value(count)),
            Loop::While(condition) => {
                format!(
                    "f:rounds_while({list}, function() return {} end)",
                    self.test(condition, true)
                )
            }
            Loop::ToEnd => format!("f:rounds_to_end({list})"),
        };
        self.enclosed(format!("for _ in {rounds} do"), body, "end")
    }

    fn attempts(&mut self, attempts: &[Block]) -> Source {
        let mut source = Source::default();
        for (number, attempt) in attempts.iter().enumerate() {
            let opening = if number == 0 { "f:try({ function()" } else { "end, function()" };
            source.nest(opening, self.block(attempt));
        }
        source.line("end })");
        source
    }
}

pub fn int_reader(signed: bool, order: ByteOrder) -> &'static str {
    match (signed, order) {
        (false, ByteOrder::Big) => "numbers.big",
        (false, ByteOrder::Little) => "numbers.little",
        (true, ByteOrder::Big) => "numbers.signed_big",
        (true, ByteOrder::Little) => "numbers.signed_little",
    }
}

fn marking(mark: Mark) -> &'static str {
    match mark {
        Mark::Started => "f:mark(\"started\")",
        Mark::Reply => "f:reply()",
        Mark::NoReplyDue => "f:mark(\"no_reply\")",
        Mark::ReplyOptional => "f:mark(\"reply_optional\")",
        Mark::AnswerOptional => "f:mark(\"answer_optional\")",
        Mark::Concurrent => "f:mark(\"concurrent\")",
        Mark::Unsolicited => "f:mark(\"unsolicited\")",
        Mark::Unlikely => "f:mark(\"unlikely\")",
        Mark::Echo => "f:echo()",
        Mark::Writes => "f:mark(\"writes\")",
    }
}

/// `if`, `elseif` and `else`, without the branches at the end that do nothing.
fn chain(mut branches: Vec<(String, Source)>, otherwise: Source) -> Source {
    while otherwise.is_empty() && branches.last().is_some_and(|(_, body)| body.is_empty()) {
        branches.pop();
    }
    if branches.is_empty() {
        return otherwise;
    }
    let mut source = Source::default();
    for (number, (test, body)) in branches.into_iter().enumerate() {
        source.nest(format!("{} {test} then", if number == 0 { "if" } else { "elseif" }), body);
    }
    if !otherwise.is_empty() {
        source.nest("else", otherwise);
    }
    source.line("end");
    source
}

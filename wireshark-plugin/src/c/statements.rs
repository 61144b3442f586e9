//! Translates statements. They need no jumps: see the run-time's `machine.h`.

use linetap_dissectors::ir::{
    Action, Block, ByteOrder, Case, Coding, Details, Expr, Format, Kind, Loop, Mark, Pattern,
    Phrase, ShownId, Sources, Statement, VariableId,
};
use linetap_wire::Sender;

use super::catalog::anomaly_name;
use super::source::int;
use super::unit::Unit;

impl Unit<'_> {
    pub fn block(&mut self, block: &[Statement]) {
        block.iter().for_each(|statement| self.statement(&statement.action));
    }

    fn statement(&mut self, action: &Action) {
        let call = match action {
            Action::Read { variable, shown, format } => self.read(*variable, *shown, format),
            Action::Assign { variable, shown, value } => {
                let origin = self.traced.origin(*variable, *shown, value);
                let (target, value) = (self.target(*variable, *shown), self.value(value));
                format!("lt_assign({target}, {value}, {})", self.sources(&origin))
            }
            Action::Skip(size) => format!("lt_skip(m, {})", self.value(size)),
            Action::If { condition, then, otherwise } => {
                return self.conditional(condition, then, otherwise);
            }
            Action::Switch { value, cases, otherwise } if value.kind == Kind::Int => {
                return self.switch_on_int(value, cases, otherwise);
            }
            Action::Switch { value, cases, otherwise } => {
                return self.switch_on_text(value, cases, otherwise);
            }
            Action::Repeat { list, objects, rounds, body } => {
                return self.repeat(*list, *objects, rounds, body);
            }
            Action::Section { shown, body } => {
                let opening = format!("lt_open_section(m, {});", self.shown(*shown));
                self.body.line(opening);
                self.block(body);
                "lt_close(m)".to_owned()
            }
            Action::Within { size, coding, body } => return self.within(size, *coding, body),
            Action::Try(attempts) => return self.attempts(attempts),
            Action::Use(group) => format!("{}(m)", self.group(*group)),
            Action::Expect { condition, problem } => {
                let (fails, problem) = (self.is(false, condition), self.value(problem));
                self.body.open(format!("if ({fails}) {{"));
                self.body.line(format!("lt_malformed(m, {problem});"));
                return self.body.close("}");
            }
            Action::Require(condition) => format!("lt_require(m, {})", self.is(true, condition)),
            Action::Verify(condition) => format!("lt_verify(m, {})", self.is(true, condition)),
            Action::Sender(Sender::Master) => "lt_sent_by(m, LT_MASTER)".to_owned(),
            Action::Sender(Sender::Slave) => "lt_sent_by(m, LT_SLAVE)".to_owned(),
            Action::Message(message) => {
                format!("lt_message(m, {})", self.messages[usize::from(message.0)])
            }
            Action::Phrase(Phrase::Summary, text) => format!("lt_summary(m, {})", self.value(text)),
            Action::Reading { point, value, details } => self.reading(point, value, details),
            // These serve the audit and the tables alone.
            Action::Phrase(..) | Action::Poll(_) | Action::Timing(_) => return,
            Action::Mark(mark) => format!("lt_set_mark(m, {})", mark_name(*mark)),
            Action::Raise(anomaly) => format!("lt_raise(m, {})", anomaly_name(*anomaly)),
            Action::Ask(key) => format!("lt_ask(m, {})", self.key(key)),
            Action::Answer(key) => format!("lt_answer(m, {})", self.key(key)),
            Action::Remember { memory, keys, value } => {
                let (key, value) = (self.key(keys), self.value(value));
                format!("lt_remember(m, {}, {key}, {value})", self.memories[memory.0])
            }
            Action::ForgetAll(memory) => format!("lt_forget_all(m, {})", self.memories[memory.0]),
        };
        self.body.line(call + ";");
    }

    /// The arguments that say where a value goes.
    fn target(&mut self, variable: VariableId, shown: Option<ShownId>) -> String {
        let shown = shown.map_or("LT_HIDDEN".to_owned(), |shown| self.shown(shown));
        format!("m, {}, {shown}", self.variables[variable.0])
    }

    /// The argument that says which bytes the next statement's value stands for.
    fn sources(&mut self, origin: &Sources) -> String {
        if origin.looks_at_bytes {
            self.body.line("lt_watch(m);");
        }
        let names: Vec<_> = origin.variables.iter().map(|it| &self.variables[it.0][..]).collect();
        if names.is_empty() { "NULL".to_owned() } else { format!("LT_FROM({})", names.join(", ")) }
    }

    fn reading(&mut self, point: &Expr, value: &Expr, details: &Details<Option<Expr>>) -> String {
        let mut amount = self.value(value);
        if value.kind == Kind::Bytes {
            amount = format!("lt_as_hex(m->text, {amount})");
        }
        let mut members = format!(".point = {}, .value = {amount}", self.value(point));
        for (name, detail) in details.named() {
            members.extend(detail.iter().map(|it| format!(", .{name} = {}", self.value(it))));
        }
        let sources = self.sources(&Sources::of(value));
        format!("lt_add_reading(m, (lt_reading){{{members}}}, {sources})")
    }

    fn read(&mut self, variable: VariableId, shown: Option<ShownId>, format: &Format) -> String {
        let target = self.target(variable, shown);
        let (size, convert) = match format {
            Format::Int { size, signed, order } => {
                let sign = if *signed { "signed" } else { "unsigned" };
                return format!("lt_read_{sign}({target}, {size}, {})", order_name(*order));
            }
            Format::Ieee { size, order } => {
                return format!("lt_read_ieee({target}, {size}, {})", order_name(*order));
            }
            Format::Vax => return format!("lt_read_vax({target})"),
            Format::ZeroEnded => return format!("lt_read_zero_ended({target})"),
            Format::Text(size) | Format::Bytes(size) => {
                return format!("lt_read_bytes({target}, {})", self.value(size));
            }
            Format::Padded(size) => (size, "lt_trim"),
            Format::Decimal(size) => (size, "lt_decimal"),
            Format::Hex(size) => (size, "lt_hex"),
            Format::Real(size) => (size, "lt_real"),
            Format::Bcd(size) => (size, "lt_bcd"),
        };
        format!("lt_read_as({target}, {}, {convert})", self.value(size))
    }

    fn conditional(&mut self, condition: &Expr, then: &Block, mut otherwise: &Block) {
        if is_idle(then) && is_idle(otherwise) {
            return;
        }
        let holds = self.is(true, condition);
        self.body.open(format!("if ({holds}) {{"));
        self.block(then);
        while let [Statement { action: Action::If { condition, then, otherwise: rest }, .. }] =
            &otherwise[..]
        {
            let holds = self.is(true, condition);
            self.body.reopen(format!("}} else if ({holds}) {{"));
            self.block(then);
            otherwise = rest;
        }
        self.finish_with_else(otherwise);
    }

    fn finish_with_else(&mut self, otherwise: &Block) {
        if !is_idle(otherwise) {
            self.body.reopen("} else {");
            self.block(otherwise);
        }
        self.body.close("}");
    }

    fn switch_on_int(&mut self, value: &Expr, cases: &[Case], otherwise: &Block) {
        let value = self.value(value);
        self.body.open(format!("switch (lt_selector({value})) {{"));
        for case in cases {
            for pattern in &case.patterns {
                // The least int stands for an absent value.
                match *pattern {
                    Pattern::Range(_, i64::MIN) | Pattern::Text(_) => {}
                    Pattern::Range(low, high) if low == high => {
                        self.body.reopen(format!("case {}:", int(low)));
                    }
                    Pattern::Range(low, high) => {
                        self.body.reopen(format!("case {} ... {high}:", low.max(i64::MIN + 1)));
                    }
                }
            }
            self.block(&case.body);
            self.body.line("break;");
        }
        if !is_idle(otherwise) {
            self.body.reopen("default:");
            self.block(otherwise);
            self.body.line("break;");
        }
        self.body.close("}");
    }

    fn switch_on_text(&mut self, value: &Expr, cases: &[Case], otherwise: &Block) {
        if cases.is_empty() {
            return self.block(otherwise);
        }
        let (value, held) = (self.value(value), self.temporary());
        self.body.line(format!("{held} = {value};"));
        for (number, case) in cases.iter().enumerate() {
            let test = format!("if (lt_is_true({})) {{", self.matches(&held, &case.patterns));
            if number == 0 {
                self.body.open(test);
            } else {
                self.body.reopen(format!("}} else {test}"));
            }
            self.block(&case.body);
        }
        self.finish_with_else(otherwise);
    }

    fn repeat(&mut self, list: Option<ShownId>, objects: bool, rounds: &Loop, body: &Block) {
        if list.is_none() && is_idle(body) {
            return;
        }
        let list = list.map(|list| self.shown(list));
        let item = list.as_ref().filter(|_| objects);
        let head = match rounds {
            Loop::Times(count) => format!("LT_TIMES(m, {}) {{", self.value(count)),
            Loop::While(condition) => format!("LT_WHILE(m, {}) {{", self.is(true, condition)),
            Loop::ToEnd => "LT_TO_END(m) {".to_owned(),
        };
        list.iter().for_each(|list| self.body.line(format!("lt_open_list(m, {list});")));
        self.body.open(head);
        item.iter().for_each(|list| self.body.line(format!("lt_open_item(m, {list});")));
        self.block(body);
        item.iter().for_each(|_| self.body.line("lt_close(m);"));
        self.body.close("}");
        list.iter().for_each(|_| self.body.line("lt_close(m);"));
    }

    fn within(&mut self, size: &Expr, coding: Coding, body: &Block) {
        let coding = match coding {
            Coding::Plain => "LT_PLAIN",
            Coding::Hex => "LT_HEX",
            Coding::Mirrored => "LT_MIRRORED",
            Coding::SevenBits => "LT_SEVEN_BITS",
            Coding::Doubled(byte) => &format!("LT_DOUBLED({byte:#04X})"),
        };
        let size = self.value(size);
        self.body.open(format!("if (lt_enter(m, {size}, {coding})) {{"));
        self.block(body);
        self.body.line("lt_leave(m);");
        self.body.close("}");
    }

    fn attempts(&mut self, attempts: &[Block]) {
        let Some((last, undoable)) = attempts.split_last() else { return };
        self.body.open("do {");
        for attempt in undoable {
            self.body.line("lt_attempt(m);");
            self.block(attempt);
            self.body.line("if (lt_settle(m)) break;");
        }
        self.block(last);
        self.body.close("} while (0);");
    }
}

/// Whether the block comes to nothing in a plugin.
fn is_idle(block: &Block) -> bool {
    block.iter().all(|Statement { action, .. }| match action {
        Action::Phrase(Phrase::Subject | Phrase::Reason, _)
        | Action::Poll(_)
        | Action::Timing(_) => true,
        Action::If { .. } | Action::Repeat { list: None, .. } => {
            action.blocks().into_iter().all(is_idle)
        }
        _ => false,
    })
}

pub fn order_name(order: ByteOrder) -> &'static str {
    match order {
        ByteOrder::Big => "LT_BIG",
        ByteOrder::Little => "LT_LITTLE",
    }
}

fn mark_name(mark: Mark) -> &'static str {
    match mark {
        Mark::Started => "LT_STARTED",
        Mark::Reply => "LT_REPLY",
        Mark::NoReplyDue => "LT_NO_REPLY_DUE",
        Mark::ReplyOptional => "LT_REPLY_OPTIONAL",
        Mark::AnswerOptional => "LT_ANSWER_OPTIONAL",
        Mark::Concurrent => "LT_CONCURRENT",
        Mark::Unsolicited => "LT_UNSOLICITED",
        Mark::Unlikely => "LT_UNLIKELY",
        Mark::Echo => "LT_ECHO",
        Mark::Writes => "LT_WRITES",
    }
}

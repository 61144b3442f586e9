//! Translates expressions: to values, or to C's own truths where a condition is wanted.

use linetap_dissectors::ir::{
    BinaryOp, Builtin, Comparison, Expr, Function, Kind, Literal, Node, Other, Pattern, Piece,
    Style,
};

use super::source::{float, int, string};
use super::unit::Unit;

impl Unit<'_> {
    /// C that gives the expression's `lt_value`.
    pub fn value(&mut self, expression: &Expr) -> String {
        match &expression.node {
            Node::Literal(literal) => constant(literal),
            Node::Builtin(builtin) => builtin_value(*builtin).to_owned(),
            Node::Option(option) => {
                format!("m->outside.settings->options[{}]", self.options[option.0])
            }
            Node::Variable(other, variable) => {
                format!("lt_get{}, {})", of(*other), self.variables[variable.0])
            }
            Node::Nth(other, variable, nth) => {
                let nth = self.value(nth);
                format!("lt_nth{}, {}, {nth})", of(*other), self.variables[variable.0])
            }
            Node::Count(other, variable) => {
                format!("lt_count{}, {})", of(*other), self.variables[variable.0])
            }
            Node::Recall(memory, keys) => {
                let key = self.key(keys);
                format!("lt_recall_memory(m, {}, {key})", self.memories[memory.0])
            }
            Node::Cell { table, .. } if self.spec.tables[table.0].is_empty() => {
                "lt_none()".to_owned()
            }
            Node::Cell { table, column, key } => {
                format!("lt_cell({}, {}, {column})", self.table(*table), self.value(key))
            }
            Node::Matches(value, patterns) => {
                let value = self.value(value);
                self.matches(&value, patterns)
            }
            Node::Not(value) => self.call("lt_not(", [&**value]),
            Node::And(a, b) => self.settled_by_first("lt_and", "lt_is_false", a, b),
            Node::Or(a, b) => self.settled_by_first("lt_or", "lt_is_true", a, b),
            Node::OrElse(a, b) => self.settled_by_first("lt_or_else", "lt_is_known", a, b),
            Node::If(parts) => {
                let [condition, then, otherwise] = &**parts;
                let condition = self.is(true, condition);
                format!("({condition} ? {} : {})", self.value(then), self.value(otherwise))
            }
            Node::Binary(op, a, b) => self.call(operator(*op), [&**a, b]),
            Node::Compare(comparison, a, b) => self.call(comparator(*comparison), [&**a, b]),
            Node::Call(function, arguments) => self.call(callee(*function), arguments),
            Node::Check(check, bytes) => {
                format!("lt_check_of(&{}, {})", self.check(*check), self.value(bytes))
            }
            Node::Span(set) => {
                let members: Vec<_> = (0..=u8::MAX).filter(|&byte| set.contains(byte)).collect();
                let runs = members.chunk_by(|a, b| a + 1 == *b);
                let ranges: Vec<_> = runs
                    .map(|run| Pattern::Range(run[0].into(), run[run.len() - 1].into()))
                    .collect();
                format!("lt_span(m, {})", self.set(&ranges))
            }
            Node::Template(pieces) => {
                let pieces: Vec<_> = pieces.iter().map(|piece| self.piece(piece)).collect();
                counted("lt_join", &pieces)
            }
        }
    }

    /// A C condition: the expression is present and equals `truth`.
    pub fn is(&mut self, truth: bool, condition: &Expr) -> String {
        self.test(truth, condition, None)
    }

    /// `outer` is the C operator that the result is an operand of.
    fn test(&mut self, truth: bool, condition: &Expr, outer: Option<&str>) -> String {
        match &condition.node {
            Node::Not(inner) => self.test(!truth, inner, outer),
            Node::And(a, b) | Node::Or(a, b) => {
                let op = if matches!(condition.node, Node::And(..)) == truth { "&&" } else { "||" };
                let (a, b) = (self.test(truth, a, Some(op)), self.test(truth, b, Some(op)));
                if outer.is_some_and(|outer| outer != op) {
                    format!("({a} {op} {b})")
                } else {
                    format!("{a} {op} {b}")
                }
            }
            Node::Call(Function::Known, operand) => {
                self.call(if truth { "lt_is_known(" } else { "!lt_is_known(" }, operand)
            }
            _ => format!("lt_is_{truth}({})", self.value(condition)),
        }
    }

    /// Whether a value, which is C already, matches any of the patterns.
    pub fn matches(&mut self, value: &str, patterns: &[Pattern]) -> String {
        match patterns {
            [Pattern::Range(low, high)] => {
                format!("lt_in_range({value}, {}, {})", int(*low), int(*high))
            }
            [Pattern::Text(text)] => format!("lt_eq({value}, lt_text({}))", string(text)),
            _ => format!("lt_in({value}, {})", self.set(patterns)),
        }
    }

    /// Several values as one.
    pub fn key(&mut self, parts: &[Expr]) -> String {
        let parts: Vec<_> = parts.iter().map(|part| self.value(part)).collect();
        counted("lt_key", &parts)
    }

    /// `opening` ends where the arguments start.
    fn call<'e>(&mut self, opening: &str, arguments: impl IntoIterator<Item = &'e Expr>) -> String {
        let arguments: Vec<_> = arguments.into_iter().map(|value| self.value(value)).collect();
        format!("{opening}{})", arguments.join(", "))
    }

    /// An operator whose first operand may settle it. Working out the second all the same does no
    /// harm, unless it looks ahead: that can make the frame wait for bytes that it does not need.
    fn settled_by_first(&mut self, function: &str, settles: &str, a: &Expr, b: &Expr) -> String {
        let mut looks_ahead = false;
        b.visit(&mut |part| {
            looks_ahead |= matches!(
                part.node,
                Node::Span(_) | Node::Call(Function::Peek | Function::Between, _)
            );
        });
        let (a, b) = (self.value(a), self.value(b));
        if !looks_ahead {
            return format!("{function}({a}, {b})");
        }
        let held = self.temporary();
        format!("({settles}({held} = {a}) ? {held} : {function}({held}, {b}))")
    }

    fn piece(&mut self, piece: &Piece) -> String {
        let value = self.value(&piece.value);
        match (piece.value.kind, piece.style) {
            (Kind::Bool, _) => format!("lt_as_words({value})"),
            (Kind::Bytes, _) => format!("lt_as_hex(m->text, {value})"),
            (_, Style::Plain) => value,
            (_, Style::Digits { radix, width }) => {
                format!("lt_as_digits(m->text, {value}, {radix}, {width})")
            }
            (_, Style::Decimals(decimals)) => {
                format!("lt_as_decimals(m->text, {value}, {decimals})")
            }
        }
    }
}

/// A call that builds text from any number of values.
fn counted(function: &str, values: &[String]) -> String {
    let listed: String = values.iter().flat_map(|value| [", ", value]).collect();
    format!("{function}(m->text, {}{listed})", values.len())
}

fn constant(literal: &Literal) -> String {
    match literal {
        Literal::Nothing => "lt_none()".to_owned(),
        Literal::Bool(truth) => format!("lt_bool({truth})"),
        Literal::Int(number) => format!("lt_int({})", int(*number)),
        Literal::Float(number) => format!("lt_float({})", float(*number)),
        Literal::Text(text) => format!("lt_text({})", string(text)),
    }
}

/// The end of the name, and the first argument, of a function that reads a frame's variables.
fn of(other: Option<Other>) -> &'static str {
    match other {
        None => "(m",
        Some(Other::Request) => "_of(lt_request(m)",
        Some(Other::Previous) => "_of(lt_previous(m)",
    }
}

fn builtin_value(builtin: Builtin) -> &'static str {
    match builtin {
        Builtin::FromMaster => "lt_bool(m->sender == LT_MASTER)",
        Builtin::Position => "lt_position(m)",
        Builtin::Remaining => "lt_remaining(m)",
        Builtin::Index => "m->index",
        Builtin::Opener => "lt_int(m->opener)",
        Builtin::Content => "lt_content(m)",
        Builtin::Repeats => "lt_repeats(m)",
        Builtin::Paired => "lt_bool(lt_request(m) != NULL)",
        Builtin::Awaiting => "lt_awaiting(m)",
        Builtin::Answered => "lt_answered(m)",
        Builtin::Refused => "lt_bool(m->outside.progress == LT_REFUSED)",
        Builtin::Echoed => "lt_bool(m->outside.is_echoed)",
        Builtin::Gap => "m->outside.gap",
        Builtin::CaptureTime => unreachable!("only rules use it, and plugins have none"),
        Builtin::Resolution => "m->outside.settings->resolution",
        Builtin::Baud => "m->outside.settings->baud",
        Builtin::CharTime => "m->outside.settings->char_time",
    }
}

fn operator(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "lt_add(",
        BinaryOp::Subtract => "lt_subtract(",
        BinaryOp::Multiply => "lt_multiply(",
        BinaryOp::Divide => "lt_divide(",
        BinaryOp::Remainder => "lt_modulo(",
        BinaryOp::BitAnd => "lt_bit_and(",
        BinaryOp::BitOr => "lt_bit_or(",
        BinaryOp::BitXor => "lt_bit_xor(",
        BinaryOp::ShiftLeft => "lt_shift_left(",
        BinaryOp::ShiftRight => "lt_shift_right(",
    }
}

fn comparator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "lt_eq(",
        Comparison::NotEqual => "lt_ne(",
        Comparison::Less => "lt_lt(",
        Comparison::LessOrEqual => "lt_le(",
        Comparison::Greater => "lt_gt(",
        Comparison::GreaterOrEqual => "lt_ge(",
    }
}

fn callee(function: Function) -> &'static str {
    match function {
        Function::Known => "lt_known(",
        Function::Min => "lt_min(",
        Function::Max => "lt_max(",
        Function::Int => "lt_to_int(",
        Function::Float => "lt_to_float(",
        Function::Signed => "lt_signed(",
        Function::Ieee => "lt_ieee(",
        Function::Peek => "lt_peek(m, ",
        Function::Between => "lt_between(m, ",
        // Text and bytes differ only in how they are shown.
        Function::Text => "(",
        Function::Length => "lt_length(",
        Function::Slice => "lt_slice(",
        Function::Byte => "lt_byte(",
        Function::Char => "lt_char(m->text, ",
        Function::Trim => "lt_trim(",
        Function::Replace => "lt_replace(m->text, ",
        Function::Blanks => "lt_blanks(m->text, ",
        Function::Decimal => "lt_decimal(",
        Function::Hex => "lt_hex(",
        Function::Real => "lt_real(",
        Function::Date => "lt_date(",
        Function::Clock => "lt_clock(m->text, ",
    }
}

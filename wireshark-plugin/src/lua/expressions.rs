//! Expressions as Lua, in which an absent value is `nil`.

use linetap_dissectors::ir::{
    BinaryOp, Builtin, ByteSet, Comparison, Expr, Function, Kind, Literal, Node, Other, Pattern,
    Piece, Style, VariableId,
};

use super::data;
use super::protocol::Writer;
use super::source::{braced, literal, member, quoted};

impl Writer<'_> {
    pub fn value(&mut self, expression: &Expr) -> String {
        match &expression.node {
            Node::Literal(value) => literal(value),
            Node::Builtin(name) => builtin(*name).to_owned(),
            Node::Option(option) => member("f.line.options", &self.spec.options[option.0].name),
            Node::Variable(None, variable) => member("v", &self.names.variables[variable.0]),
            Node::Variable(other, variable) => self.about(*other, "value", *variable, None),
            Node::Nth(other, variable, nth) => self.about(*other, "nth", *variable, Some(nth)),
            Node::Count(other, variable) => self.about(*other, "count", *variable, None),
            Node::Recall(memory, keys) => {
                let memory = quoted(&self.spec.memories[memory.0].name);
                format!("f:recall(\"memory\", {memory}, {})", self.key(keys))
            }
            Node::Cell { table, .. } if self.spec.tables[table.0].is_empty() => "nil".to_owned(),
            Node::Cell { table, column, key } => {
                let arguments = [
                    member("T", &self.names.tables[table.0]),
                    self.value(key),
                    (column + 1).to_string(),
                ];
                self.call("tables.cell", &arguments)
            }
            Node::Matches(value, patterns) => {
                let value = self.value(value);
                self.matches(&value, patterns)
            }
            Node::Not(inner) => self.apply("operators.negate", [&**inner]),
            Node::And(a, b) => self.lazily("operators.both", a, &[b]),
            Node::Or(a, b) => self.lazily("operators.either", a, &[b]),
            Node::OrElse(a, b) if expression.kind == Kind::Bool => {
                self.lazily("operators.or_else", a, &[b])
            }
            Node::OrElse(a, b) => format!("({} or {})", self.value(a), self.value(b)),
            Node::If(parts) => self.lazily("operators.choose", &parts[0], &[&parts[1], &parts[2]]),
            Node::Binary(op, a, b) => self.apply(operator(*op, expression.kind), [&**a, b]),
            Node::Compare(comparison, a, b) => self.apply(comparator(*comparison), [&**a, b]),
            Node::Call(function, arguments) => self.function(*function, arguments),
            Node::Check(check, bytes) => format!("checks[{}]({})", check.0 + 1, self.value(bytes)),
            Node::Span(set) => format!("f:span({})", self.set(&ranges_of(set))),
            Node::Template(pieces) => {
                let pieces: Vec<_> = pieces.iter().map(|piece| self.piece(piece)).collect();
                self.call("text.join", &[pieces.len().to_string(), braced(pieces)])
            }
        }
    }

    /// A Lua condition that holds if the expression is `wanted`, and not if it is absent.
    pub fn test(&mut self, expression: &Expr, wanted: bool) -> String {
        let is_constant =
            |side: &Expr| matches!(&side.node, Node::Literal(it) if *it != Literal::Nothing);
        match &expression.node {
            Node::Not(inner) => self.test(inner, !wanted),
            Node::And(a, b) | Node::Or(a, b) => {
                if matches!(expression.node, Node::And(..)) == wanted {
                    format!("{} and {}", self.conjunct(a, wanted), self.conjunct(b, wanted))
                } else {
                    format!("{} or {}", self.test(a, wanted), self.test(b, wanted))
                }
            }
            Node::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), a, b)
                if (*comparison == Comparison::Equal) == wanted && is_constant(b) =>
            {
                format!("{} == {}", self.value(a), self.value(b))
            }
            Node::Call(Function::Known, arguments) => {
                format!("{} {} nil", self.value(&arguments[0]), if wanted { "~=" } else { "==" })
            }
            Node::Builtin(Builtin::FromMaster) if !wanted => "not f.from_master".to_owned(),
            _ if wanted => self.value(expression),
            _ => format!("{} == false", self.value(expression)),
        }
    }

    /// A test that can stand beside `and`.
    fn conjunct(&mut self, expression: &Expr, wanted: bool) -> String {
        match &expression.node {
            Node::Not(inner) => self.conjunct(inner, !wanted),
            Node::And(..) | Node::Or(..) if matches!(expression.node, Node::Or(..)) == wanted => {
                format!("({})", self.test(expression, wanted))
            }
            _ => self.test(expression, wanted),
        }
    }

    pub fn matches(&mut self, value: &str, patterns: &[Pattern]) -> String {
        match patterns {
            [Pattern::Range(low, high)] => {
                self.call("operators.in_range", &[format!("{value}, {low}, {high}")])
            }
            _ => {
                let set = self.set(patterns);
                self.call("tables.among", &[format!("{value}, {set}")])
            }
        }
    }

    /// Several values as one.
    pub fn key(&mut self, parts: &[Expr]) -> String {
        let parts: Vec<_> = parts.iter().map(|part| self.value(part)).collect();
        self.call("operators.key", &[parts.len().to_string(), braced(parts)])
    }

    pub fn variable_name(&self, variable: VariableId) -> String {
        quoted(&self.names.variables[variable.0])
    }

    /// Calls a method that reads a variable, on this frame or on another.
    fn about(
        &mut self,
        other: Option<Other>,
        method: &str,
        variable: VariableId,
        nth: Option<&Expr>,
    ) -> String {
        if method != "value" {
            self.tracked.insert(variable.0);
        }
        let nth = nth.map(|nth| format!(", {}", self.value(nth))).unwrap_or_default();
        let arguments = self.variable_name(variable) + &nth;
        match other {
            None => format!("f:{method}({arguments})"),
            Some(Other::Request) => format!("f:recall(\"request\", \"{method}\", {arguments})"),
            Some(Other::Previous) => format!("f:recall(\"previous\", \"{method}\", {arguments})"),
        }
    }

    fn set(&mut self, patterns: &[Pattern]) -> String {
        let [keys, ranges] =
            data::lookup(patterns.iter().map(|pattern| (pattern, "true".to_owned())));
        self.sets.push(format!("{{ keys = {}, ranges = {} }},", braced(keys), braced(ranges)));
        format!("sets[{}]", self.sets.len())
    }

    fn call(&mut self, function: &'static str, arguments: &[String]) -> String {
        format!("{}({})", self.import(function), arguments.join(", "))
    }

    fn apply<'e>(
        &mut self,
        function: &'static str,
        operands: impl IntoIterator<Item = &'e Expr>,
    ) -> String {
        let arguments: Vec<_> = operands.into_iter().map(|operand| self.value(operand)).collect();
        self.call(function, &arguments)
    }

    /// Looking ahead can make a layout wait for bytes, so it must not happen in an operand that does not count.
    fn lazily(&mut self, function: &'static str, first: &Expr, others: &[&Expr]) -> String {
        let mut arguments = vec![self.value(first)];
        for operand in others {
            let value = self.value(operand);
            let is_deferred = any_part(operand, looks_at_bytes);
            arguments.push(if is_deferred {
                format!("function() return {value} end")
            } else {
                value
            });
        }
        self.call(function, &arguments)
    }

    fn function(&mut self, function: Function, arguments: &[Expr]) -> String {
        let values: Vec<_> = arguments.iter().map(|argument| self.value(argument)).collect();
        let name = match function {
            Function::Known => return format!("({} ~= nil)", values[0]),
            Function::Peek => return format!("f:peek({})", values[0]),
            Function::Between => return format!("f:between({})", values.join(", ")),
            Function::Text => return values[0].clone(),
            Function::Int if arguments[0].kind == Kind::Int => return values[0].clone(),
            Function::Int => "numbers.int",
            Function::Min => "operators.min",
            Function::Max => "operators.max",
            Function::Float => "numbers.float",
            Function::Signed => "numbers.signed",
            Function::Ieee => "numbers.ieee",
            Function::Length => "text.length",
            Function::Slice => "text.slice",
            Function::Byte => "text.byte",
            Function::Char => "text.char",
            Function::Trim => "text.trim",
            Function::Replace => "text.replace",
            Function::Blanks => "text.blanks",
            Function::Decimal => "numbers.decimal",
            Function::Hex => "numbers.hex",
            Function::Real => "numbers.real",
            Function::Date => "calendar.date",
            Function::Clock => "calendar.clock",
        };
        self.call(name, &values)
    }

    fn piece(&mut self, piece: &Piece) -> String {
        let value = self.value(&piece.value);
        match (piece.value.kind, piece.style) {
            (Kind::Bytes, _) => self.call("text.hex_of", &[value]),
            (Kind::Int, Style::Digits { radix, width }) => {
                self.call("text.digits", &[format!("{value}, {radix}, {width}")])
            }
            (Kind::Float, Style::Decimals(count)) => {
                self.call("text.decimals", &[format!("{value}, {count}")])
            }
            (Kind::Float, Style::Plain | Style::Digits { .. }) => {
                self.call("text.significant", &[value])
            }
            (Kind::Int | Kind::Bool | Kind::Text | Kind::Nothing, _) => value,
        }
    }
}

fn any_part(expression: &Expr, is_wanted: impl Fn(&Node) -> bool) -> bool {
    let mut is_found = false;
    expression.visit(&mut |part| is_found |= is_wanted(&part.node));
    is_found
}

pub fn looks_at_bytes(node: &Node) -> bool {
    matches!(node, Node::Span(_) | Node::Call(Function::Peek | Function::Between, _))
}

fn builtin(builtin: Builtin) -> &'static str {
    match builtin {
        Builtin::FromMaster => "f.from_master",
        Builtin::Position => "f.at",
        Builtin::Remaining => "f:remaining()",
        Builtin::Index => "f.index",
        Builtin::Opener => "f.opener",
        Builtin::Content => "f.body",
        Builtin::Repeats => "f:recall(\"repeats\")",
        Builtin::Paired => "f:recall(\"paired\")",
        Builtin::Awaiting => "f:recall(\"awaiting\")",
        Builtin::Answered => "f:recall(\"answered\")",
        Builtin::Refused => "f:recall(\"refused\")",
        Builtin::Echoed => "f:recall(\"echoed\")",
        Builtin::Gap => "f:recall(\"gap\")",
        Builtin::CaptureTime => unreachable!("only rules use it, and plugins have none"),
        Builtin::Resolution => "f.line.resolution",
        Builtin::Baud => "f.line.baud",
        Builtin::CharTime => "f.line.char_time",
    }
}

fn operator(op: BinaryOp, kind: Kind) -> &'static str {
    match op {
        BinaryOp::Add => "operators.add",
        BinaryOp::Subtract => "operators.sub",
        BinaryOp::Multiply if kind == Kind::Float => "operators.fmul",
        BinaryOp::Multiply => "operators.mul",
        BinaryOp::Divide if kind == Kind::Float => "operators.fdiv",
        BinaryOp::Divide => "operators.div",
        BinaryOp::Remainder => "operators.mod",
        BinaryOp::BitAnd => "bits.band",
        BinaryOp::BitOr => "bits.bor",
        BinaryOp::BitXor => "bits.bxor",
        BinaryOp::ShiftLeft => "bits.shl",
        BinaryOp::ShiftRight => "bits.shr",
    }
}

fn comparator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "operators.eq",
        Comparison::NotEqual => "operators.ne",
        Comparison::Less => "operators.lt",
        Comparison::LessOrEqual => "operators.le",
        Comparison::Greater => "operators.gt",
        Comparison::GreaterOrEqual => "operators.ge",
    }
}

fn ranges_of(set: &ByteSet) -> Vec<Pattern> {
    let members: Vec<_> = (0..=u8::MAX).filter(|&byte| set.contains(byte)).map(i64::from).collect();
    let runs = members.chunk_by(|earlier, later| earlier + 1 == *later);
    runs.map(|run| Pattern::Range(run[0], run[run.len() - 1])).collect()
}

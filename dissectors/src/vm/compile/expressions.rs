//! Compiles expressions to values in registers.

use linetap_wire::Sender;

use super::{Compiler, index_of, push};
use crate::ir::{BinaryOp, Builtin, Expr, Function, Kind, Literal, Node, Style};
use crate::vm::Query;
use crate::vm::op::{Exits, Formula, Op, Register};
use crate::vm::program::{LineValue, Piece};
use crate::vm::spans::SpanStep;

impl Compiler<'_> {
    /// The register that holds the expression's value, until the statement ends.
    pub fn value(&mut self, expression: &Expr) -> Register {
        if let Some(to) = self.captured(expression) {
            self.value_into(to, expression);
            return to;
        }
        self.resident(expression).unwrap_or_else(|| {
            let to = self.scratch();
            self.value_into(to, expression);
            to
        })
    }

    /// The register of a value that takes no work.
    pub fn resident(&mut self, expression: &Expr) -> Option<Register> {
        Some(match expression.node {
            Node::Literal(ref literal) => self.constant(literal),
            Node::Variable(None, variable) => self.variables[variable.0]?,
            Node::Option(option) => self.line_value(LineValue::Option(option)),
            Node::Cell { table, .. } if self.spec.tables[table.0].is_empty() => self.nothing(),
            Node::Builtin(Builtin::FromMaster) => {
                self.constant(&Literal::Bool(self.sender == Sender::Master))
            }
            Node::Builtin(Builtin::Content) => self.program.content,
            Node::Builtin(Builtin::Opener) => self.program.opener,
            Node::Builtin(Builtin::Index) => self.index,
            Node::Builtin(Builtin::Baud) => self.line_value(LineValue::Baud),
            Node::Builtin(Builtin::CharTime) => self.line_value(LineValue::CharTime),
            Node::Builtin(Builtin::Resolution) => self.line_value(LineValue::Resolution),
            Node::Call(Function::Char, ref code) => match code[0].node {
                Node::Literal(Literal::Int(code @ 0..128)) => {
                    self.constant(&Literal::Text(char::from(code as u8).into()))
                }
                _ => return None,
            },
            _ => return self.resident(unchanged(expression)?),
        })
    }

    /// Computes an expression into the register `to`. That is written last, so the expression may
    /// read it.
    pub fn value_into(&mut self, to: Register, expression: &Expr) {
        if let Some(from) = self.resident(expression) {
            return self.emit(Op::Copy { to, from });
        }
        if let Some(argument) = unchanged(expression) {
            return self.value_into(to, argument);
        }
        let evaluate = |formula| Op::Evaluate { to, formula };
        let history =
            |compiler: &Self, variable: usize| compiler.histories[variable].unwrap_or_default();
        let op = match expression.node {
            Node::Builtin(Builtin::Position) => Op::Position(to),
            Node::Builtin(Builtin::Remaining) => Op::Remaining(to),
            Node::Builtin(Builtin::CaptureTime) => Op::CaptureTime(to),
            Node::Builtin(Builtin::Repeats) => {
                self.ask(to, Query::Repeats, Some(self.program.content))
            }
            Node::Builtin(Builtin::Paired) => self.ask(to, Query::Paired, None),
            Node::Builtin(Builtin::Awaiting) => self.ask(to, Query::Awaiting, None),
            Node::Builtin(Builtin::Answered) => self.ask(to, Query::Answered, None),
            Node::Builtin(Builtin::Refused) => self.ask(to, Query::Refused, None),
            Node::Builtin(Builtin::Echoed) => self.ask(to, Query::Echoed, None),
            Node::Builtin(Builtin::Gap) => self.ask(to, Query::Gap, None),
            Node::Literal(_) | Node::Option(_) | Node::Builtin(_) | Node::Variable(None, _) => {
                unreachable!("the slice gives a register to every value that takes no work")
            }
            Node::Variable(Some(other), variable) => self.ask(
                to,
                Query::Variable(other, self.variables[variable.0].unwrap_or_default()),
                None,
            ),
            Node::Nth(other, variable, ref nth) => {
                let (history, nth) = (history(self, variable.0), self.value(nth));
                match other {
                    Some(other) => self.ask(to, Query::Nth(other, history), Some(nth)),
                    None => evaluate(Formula::Nth { history, nth }),
                }
            }
            Node::Count(Some(other), variable) => {
                self.ask(to, Query::Count(other, history(self, variable.0)), None)
            }
            Node::Count(None, variable) => {
                evaluate(Formula::Count { history: history(self, variable.0) })
            }
            Node::Recall(memory, ref keys) => {
                let key = self.key(keys);
                self.ask(to, Query::Memory(memory.0 as u32), Some(key))
            }
            Node::Cell { table, column, ref key } => evaluate(Formula::Cell {
                table: table.0 as u32,
                column: column as u32,
                key: self.value(key),
            }),
            Node::Matches(ref value, ref patterns) => evaluate(Formula::Matches {
                value: self.value(value),
                set: push(&mut self.program.pattern_sets, index_of([&patterns[..]])),
            }),
            Node::Not(ref value) => evaluate(Formula::Not(self.value(value))),
            Node::And(ref a, ref b) => return self.logic(to, false, a, b),
            Node::Or(ref a, ref b) => return self.logic(to, true, a, b),
            Node::OrElse(ref a, ref b) => {
                let (known, absent, end) = (self.label(), self.label(), self.label());
                // `b` may read `to`, which must not change before.
                let value = if self.reads(b, to) || self.resident(a).is_some() {
                    self.value(a)
                } else {
                    self.value_into(to, a);
                    to
                };
                self.emit(Op::IsKnown { value, exits: Exits { yes: known, no: absent, absent } });
                self.place(absent);
                self.value_into(to, b);
                if value != to {
                    self.emit(Op::Jump(end));
                }
                self.place(known);
                self.program.ops.extend((value != to).then_some(Op::Copy { to, from: value }));
                return self.place(end);
            }
            Node::If(ref parts) => {
                let (yes, no, end) = (self.label(), self.label(), self.label());
                self.branch(&parts[0], Exits { yes, no, absent: no });
                self.place(yes);
                self.value_into(to, &parts[1]);
                self.emit(Op::Jump(end));
                self.place(no);
                self.value_into(to, &parts[2]);
                return self.place(end);
            }
            Node::Binary(op, ref a, ref b) => match as_bits(op, b) {
                Some((shift, mask)) => Op::Bits { to, from: self.value(a), shift, mask },
                None => {
                    let (a, b) = (self.value(a), self.value(b));
                    match (op, expression.kind) {
                        (BinaryOp::Add, Kind::Int) => Op::Add { to, a, b },
                        (BinaryOp::Subtract, Kind::Int) => Op::Subtract { to, a, b },
                        (BinaryOp::Multiply, Kind::Int) => Op::Multiply { to, a, b },
                        _ => Op::Binary { op, to, a, b },
                    }
                }
            },
            Node::Compare(comparison, ref a, ref b) => {
                evaluate(Formula::Compare(comparison, self.value(a), self.value(b)))
            }
            Node::Call(Function::Peek, ref arguments) => {
                let offset = self.value(&arguments[0]);
                self.track_span(SpanStep::Peek(offset));
                Op::Peek { to, offset }
            }
            Node::Call(Function::Between, ref ends) => {
                let (start, end) = (self.value(&ends[0]), self.value(&ends[1]));
                self.track_span(SpanStep::Between(start, end));
                Op::Between { to, start, end }
            }
            Node::Call(Function::Length, ref text) => Op::Length { to, of: self.value(&text[0]) },
            Node::Call(function, ref arguments) => {
                let mut registers = [self.nothing(); 3];
                for (register, argument) in registers.iter_mut().zip(arguments) {
                    *register = self.value(argument);
                }
                evaluate(Formula::Call(function, registers))
            }
            Node::Check(check, ref bytes) => {
                evaluate(Formula::Check { check: check.0 as u32, bytes: self.value(bytes) })
            }
            Node::Span(set) => {
                evaluate(Formula::RunLength { set: push(&mut self.program.byte_sets, set) })
            }
            Node::Template(ref pieces) => evaluate(Formula::Template {
                list: self.list(pieces.iter().map(|piece| (&piece.value, piece.style))),
            }),
        };
        self.emit(op);
        if self.is_logging && matches!(op, Op::Ask { .. } | Op::AskVariable { .. }) {
            self.emit(Op::Log(to));
        }
    }

    /// Whether the expression may read the register, if that is a variable's.
    fn reads(&self, expression: &Expr, register: Register) -> bool {
        let mut reads = false;
        expression.visit(&mut |part| {
            reads |= matches!(part.node, Node::Variable(None, it) if self.variables[it.0] == Some(register));
        });
        reads
    }

    pub fn ask(&mut self, to: Register, query: Query, operand: Option<Register>) -> Op {
        match query {
            Query::Variable(other, variable) => Op::AskVariable { to, other, variable },
            _ => Op::Ask { to, query, operand: operand.unwrap_or(to) },
        }
    }

    pub fn list<'e>(&mut self, values: impl Iterator<Item = (&'e Expr, Style)>) -> u32 {
        let piece = |(value, style): (&Expr, _)| Piece {
            value: self.value(value),
            kind: value.kind,
            style,
        };
        let list = values.map(piece).collect();
        push(&mut self.program.lists, list)
    }

    /// Packs several values into one key, and gives its register.
    pub fn key(&mut self, parts: &[Expr]) -> Register {
        match parts {
            // Not empty, since glibc is very slow to compare empty slices that point nowhere.
            [] => self.constant(&Literal::Text("-".to_owned())),
            [only] if matches!(only.kind, Kind::Text | Kind::Bytes) => self.value(only),
            _ => {
                let (list, to) =
                    (self.list(parts.iter().map(|part| (part, Style::Plain))), self.scratch());
                self.emit(Op::Evaluate { to, formula: Formula::Key { list } });
                to
            }
        }
    }

    /// The value of `and` or `or`, which one side equal to `decisive` settles.
    fn logic(&mut self, to: Register, decisive: bool, a: &Expr, b: &Expr) {
        let (settled, open, end) = (self.label(), self.label(), self.label());
        let a = self.value(a);
        let exits = Exits { yes: settled, no: open, absent: open };
        let truth = decisive.into();
        self.emit(Op::IsWithin { value: a, low: truth, high: truth, exits });
        self.place(open);
        let b = self.value(b);
        self.emit(Op::Evaluate { to, formula: Formula::Logic(decisive, a, b) });
        self.emit(Op::Jump(end));
        self.place(settled);
        self.emit(Op::Copy { to, from: a });
        self.place(end);
    }
}

/// The argument of a call that changes only its kind.
fn unchanged(expression: &Expr) -> Option<&Expr> {
    match &expression.node {
        Node::Call(Function::Text, argument) => argument.first(),
        Node::Call(Function::Int, argument) => argument.first().filter(|it| it.kind != Kind::Float),
        _ => None,
    }
}

/// An operation with a constant on its right as a shift and a mask, which spares any division.
fn as_bits(op: BinaryOp, right: &Expr) -> Option<(u8, i32)> {
    let Node::Literal(Literal::Int(constant)) = right.node else { return None };
    let constant = i32::try_from(constant).ok().filter(|&constant| constant > 0)?;
    let is_power = constant.cast_unsigned().is_power_of_two();
    match op {
        BinaryOp::BitAnd => Some((0, constant)),
        BinaryOp::Remainder if is_power => Some((0, constant - 1)),
        BinaryOp::Divide if is_power => Some((constant.ilog2() as u8, -1)),
        BinaryOp::ShiftRight if constant < 32 => {
            Some((constant as u8, (u32::MAX >> constant) as i32))
        }
        _ => None,
    }
}

//! Compiles repeats, and finds those that can be done in one step.

use super::statements::as_numbered;
use super::{Compiler, push};
use crate::ir::{
    Action, BinaryOp, Block, Builtin, Expr, Format, Function, Literal, Loop, Node, Phrase,
    VariableId,
};
use crate::vm::number_lists::{Items, NumberList};
use crate::vm::op::{Exits, Op, Register, Target, Until};
use crate::vm::spans::SpanStep;
use crate::vm::{Emitted, TextRange, Value};

impl<'a> Compiler<'a> {
    pub fn repeat(&mut self, rounds: &Loop, item: Option<Emitted>, body: &'a Block) {
        if item.is_none() && self.skip_whole_list(rounds, body) {
            return;
        }
        let (index, limit) = (self.scratch(), self.scratch());
        let (retest, top, end) = (self.label(), self.label(), self.label());
        if let Loop::Times(count) = rounds {
            self.value_into(limit, count);
        }
        if let (None, Some(list)) = (item, self.as_number_list(rounds, limit, body)) {
            let list = push(&mut self.program.number_lists, list);
            self.number_list(list, end);
        }
        let zero = self.constant(&Literal::Int(0));
        self.emit(Op::Copy { to: index, from: zero });
        let outer = std::mem::replace(&mut self.index, index);
        self.place(retest);
        let exits = Exits { yes: top, no: end, absent: end };
        let (until, target) = match rounds {
            Loop::Times(_) => {
                self.emit(Op::IsLess { a: zero, b: limit, exits });
                (Until::Count(limit), top)
            }
            Loop::While(condition) => {
                self.branch(condition, exits);
                (Until::Retested, retest)
            }
            Loop::ToEnd => {
                self.program
                    .ops
                    .extend([Op::Remaining(limit), Op::IsLess { a: zero, b: limit, exits }]);
                (Until::End, top)
            }
        };
        self.place(top);
        self.enclosed(item, |compiler| compiler.block(body));
        self.emit(Op::NextRound { index, until, target });
        self.place(end);
        self.index = outer;
    }

    /// Tries the whole repeat in one step, and goes on at `end` if that succeeds.
    fn number_list(&mut self, list: u32, end: Target) {
        if !self.slice.has_spans {
            return self.emit(Op::NumberList { list, end });
        }
        let (done, one_by_one) = (self.label(), self.label());
        self.track_span(SpanStep::Start);
        self.emit(Op::NumberList { list, end: done });
        self.emit(Op::Jump(one_by_one));
        self.place(done);
        self.track_span(SpanStep::NumberList(list));
        self.emit(Op::Jump(end));
        self.place(one_by_one);
    }

    /// The kept statements of a block and of the groups that it uses; none if any is logged.
    fn flattened(&self, block: &'a Block) -> Option<Vec<&'a Action>> {
        let mut actions = Vec::new();
        for statement in self.kept(block) {
            match &statement.action {
                _ if self.slice.logged[statement.id] => return None,
                Action::Use(group) => {
                    actions.extend(self.flattened(&self.spec.groups[group.0].body)?)
                }
                action => actions.push(action),
            }
        }
        Some(actions)
    }

    /// Compiles a list of binary numbers that nothing looks at to one step. False for any other repeat.
    fn skip_whole_list(&mut self, rounds: &Loop, body: &'a Block) -> bool {
        let Some(&[&Action::Read { variable, shown, ref format }]) =
            self.flattened(body).as_deref()
        else {
            return false;
        };
        let op = match (self.skippable(variable, shown, format), rounds) {
            (Some(size), Loop::Times(count)) => {
                Op::SkipItems { count: self.value(count), size: size as u8 }
            }
            (Some(size), Loop::ToEnd) => Op::SkipRest(size as u8),
            _ => return false,
        };
        self.program.field_at.push((self.here(), variable));
        self.emit(op);
        true
    }

    fn as_number_list(
        &mut self,
        rounds: &Loop,
        limit: Register,
        body: &'a Block,
    ) -> Option<NumberList> {
        let actions = self.flattened(body)?;
        let (variable, shown, items) = match **actions.first()? {
            Action::Read {
                variable,
                shown,
                format: Format::Int { size, signed: false, order },
            } => (variable, shown, Items::Unsigned { size, order }),
            Action::Assign { variable, shown, ref value } if is_packed_bit(value) => {
                (variable, shown, Items::Bits)
            }
            _ => return None,
        };
        let shown = shown.filter(|_| self.slice.shows_fields());
        if shown.is_some_and(|shown| self.spec.shown[shown.0].time) {
            return None;
        }
        let mut list = NumberList {
            items,
            count: match rounds {
                Loop::Times(_) => Some(limit),
                Loop::ToEnd => None,
                Loop::While(_) => return None,
            },
            variable: self.variables[variable.0],
            history: self.histories[variable.0],
            shown: shown.map(|shown| shown.0 as u32),
            is_summarised: false,
            points: None,
        };
        let is_item = |value: &Expr| value.node == Node::Variable(None, variable);
        for action in &actions[1..] {
            match action {
                Action::Phrase(Phrase::Summary, text) if !list.is_summarised => {
                    as_numbered(text)
                        .filter(|(stem, number)| stem.is_empty() && is_item(number))?;
                    list.is_summarised = true;
                }
                Action::Reading { point, value, details }
                    if list.points.is_none()
                        && is_item(value)
                        && details.all().iter().all(|detail| detail.is_none()) =>
                {
                    list.points = Some(self.as_rising_points(point, variable)?);
                }
                _ => return None,
            }
        }
        Some(list)
    }

    /// A point such as `"coil {first + index}"`, as its text and its first number.
    fn as_rising_points(
        &mut self,
        point: &Expr,
        item: VariableId,
    ) -> Option<(TextRange, Register)> {
        let (stem, number) = as_numbered(point)?;
        let first = match &number.node {
            Node::Builtin(Builtin::Index) => self.constant(&Literal::Int(0)),
            Node::Binary(BinaryOp::Add, first, index) if is_index(index) => match first.node {
                Node::Variable(None, variable) if variable != item => self.value(first),
                Node::Literal(_) => self.value(first),
                _ => return None,
            },
            _ => return None,
        };
        let stem = self.constant(&Literal::Text(stem));
        let Value::Text(stem) = self.program.registers[stem as usize] else { return None };
        Some((stem, first))
    }
}

fn is_index(value: &Expr) -> bool {
    value.node == Node::Builtin(Builtin::Index)
}

/// Whether this is `peek(index / 8) >> index % 8 & 1`.
fn is_packed_bit(value: &Expr) -> bool {
    fn left_of(value: &Expr, wanted: BinaryOp, constant: i64) -> Option<&Expr> {
        let Node::Binary(op, left, right) = &value.node else { return None };
        (*op == wanted && right.node == Node::Literal(Literal::Int(constant))).then_some(left)
    }
    let Some(Node::Binary(BinaryOp::ShiftRight, byte, bit)) =
        left_of(value, BinaryOp::BitAnd, 1).map(|shifted| &shifted.node)
    else {
        return false;
    };
    let Node::Call(Function::Peek, offset) = &byte.node else { return false };
    left_of(&offset[0], BinaryOp::Divide, 8).is_some_and(is_index)
        && left_of(bit, BinaryOp::Remainder, 8).is_some_and(is_index)
}

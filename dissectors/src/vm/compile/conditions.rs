//! Compiles conditions and switches to jumps.

use linetap_wire::Sender;

use super::{Compiler, index_of, push};
use crate::ir::{Builtin, Comparison, Expr, Function, Kind, Literal, Node, Pattern};
use crate::vm::op::{Exits, Lookup, Op, Register, Target};
use crate::vm::program::Switch;

/// A switch whose cases are all below this is looked up in a table.
const SMALL: i64 = 256;

impl Compiler<'_> {
    /// Runs what `inside` compiles only if the condition is as wanted.
    pub fn only_if(&mut self, condition: &Expr, wanted: Wanted, inside: impl FnOnce(&mut Self)) {
        let (start, end) = (self.label(), self.label());
        let exits = match wanted {
            Wanted::False => Exits { yes: end, no: start, absent: end },
            Wanted::NotTrue => Exits { yes: end, no: start, absent: start },
        };
        self.branch(condition, exits);
        self.place(start);
        inside(self);
        self.place(end);
    }

    /// The condition's truth, if the side being compiled for settles it before anything is asked.
    pub fn settled(&self, condition: &Expr) -> Option<bool> {
        match &condition.node {
            Node::Literal(Literal::Bool(truth)) => Some(*truth),
            Node::Builtin(Builtin::FromMaster) => Some(self.sender == Sender::Master),
            Node::Not(inner) => self.settled(inner).map(|truth| !truth),
            Node::And(first, _) => self.settled(first).filter(|truth| !truth),
            Node::Or(first, _) => self.settled(first).filter(|&truth| truth),
            _ => None,
        }
    }

    /// Goes on at one of the exits, of which `absent` must be one of the other two.
    pub fn branch(&mut self, condition: &Expr, exits: Exits) {
        if let Some(truth) = self.settled(condition) {
            return self.emit(Op::Jump(exits.of(Some(truth))));
        }
        let op = match &condition.node {
            Node::Not(inner) => return self.branch(inner, exits.negated()),
            Node::And(a, b) => return self.branch_on_both(a, b, exits, |exits| exits),
            Node::Or(a, b) => return self.branch_on_both(a, b, exits.negated(), Exits::negated),
            Node::OrElse(value, default) if self.settled(default).is_some() => {
                return self
                    .branch(value, Exits { absent: exits.of(self.settled(default)), ..exits });
            }
            Node::If(parts) => {
                let (yes, no) = (self.label(), self.label());
                self.branch(&parts[0], Exits { yes, no, absent: no });
                for (label, part) in [(yes, &parts[1]), (no, &parts[2])] {
                    self.place(label);
                    self.branch(part, exits);
                }
                return;
            }
            Node::Call(Function::Known, value) => {
                Op::IsKnown { value: self.value(&value[0]), exits }
            }
            Node::Matches(value, patterns) => self.matches(value, patterns, exits),
            Node::Compare(comparison, a, b) => self.comparison(*comparison, a, b, exits),
            _ => within(self.value(condition), 0, 0, exits.negated()),
        };
        self.emit(op);
    }

    /// Branches on an `and`. For an `or`, the exits are negated, and `turn` negates them again for
    /// each side.
    fn branch_on_both(&mut self, a: &Expr, b: &Expr, exits: Exits, turn: fn(Exits) -> Exits) {
        let second = self.label();
        let absent = if exits.absent == exits.no { exits.no } else { second };
        if self.settled(a).is_none() {
            self.branch(a, turn(Exits { yes: second, no: exits.no, absent }));
        }
        self.place(second);
        self.branch(b, turn(exits));
    }

    fn matches(&mut self, value: &Expr, patterns: &[Pattern], exits: Exits) -> Op {
        let value = self.value(value);
        if let [Pattern::Range(low, high)] = *patterns
            && low <= high
            && let (Ok(low), Ok(high)) = (low.try_into(), high.try_into())
        {
            return within(value, low, high, exits);
        }
        self.jump_by(value, &[(patterns, exits.yes)], exits.no, exits.absent)
    }

    fn comparison(&mut self, comparison: Comparison, a: &Expr, b: &Expr, exits: Exits) -> Op {
        let are_ints = matches!(a.kind, Kind::Int | Kind::Bool) && a.kind == b.kind;
        let are_texts = [a, b].iter().all(|it| matches!(it.kind, Kind::Text | Kind::Bytes));
        let constant = match b.node {
            Node::Literal(Literal::Int(it)) => i32::try_from(it).ok().filter(|&it| it < i32::MAX),
            _ => None,
        };
        let (a, b) = (self.value(a), self.value(b));
        if !are_ints {
            return match comparison {
                Comparison::Equal if are_texts => Op::AreSame { a, b, exits },
                Comparison::NotEqual if are_texts => Op::AreSame { a, b, exits: exits.negated() },
                _ => Op::Compare { comparison, a, b, exits },
            };
        }
        let exits = match comparison {
            Comparison::Equal | Comparison::Less | Comparison::Greater => exits,
            _ => exits.negated(),
        };
        match (comparison, constant) {
            (Comparison::Equal | Comparison::NotEqual, Some(only)) => within(a, only, only, exits),
            (Comparison::Equal | Comparison::NotEqual, None) => Op::AreEqual { a, b, exits },
            (Comparison::Less | Comparison::GreaterOrEqual, Some(bound)) => {
                Op::IsBelow { value: a, bound, exits }
            }
            (Comparison::Less | Comparison::GreaterOrEqual, None) => Op::IsLess { a, b, exits },
            (Comparison::Greater | Comparison::LessOrEqual, Some(bound)) => {
                Op::IsBelow { value: a, bound: bound + 1, exits: exits.negated() }
            }
            (Comparison::Greater | Comparison::LessOrEqual, None) => {
                Op::IsLess { a: b, b: a, exits }
            }
        }
    }

    /// Goes to the label of the case that the value matches.
    pub fn jump_by(
        &mut self,
        value: Register,
        cases: &[(&[Pattern], Target)],
        otherwise: Target,
        absent: Target,
    ) -> Op {
        if let Some(targets) = tabulate(cases, otherwise, &mut self.program.targets) {
            return Op::JumpBy { value, targets, otherwise, absent };
        }
        let switch = Switch {
            index: index_of(cases.iter().map(|case| case.0)),
            cases: cases.iter().map(|case| case.1).collect(),
        };
        Op::Switch { value, switch: push(&mut self.program.switches, switch), otherwise, absent }
    }
}

/// For which values of a condition [`Compiler::only_if`] runs its code.
pub enum Wanted {
    False,
    NotTrue,
}

fn within(value: Register, low: i32, high: i32, exits: Exits) -> Op {
    Op::IsWithin { value, low, high, exits }
}

/// Appends an entry for each int up to the highest of the cases, if all are small ints.
pub fn tabulate<T: Copy>(
    cases: &[(&[Pattern], T)],
    other: T,
    table: &mut Vec<T>,
) -> Option<Lookup> {
    let mut ranges = Vec::new();
    for (patterns, entry) in cases {
        for pattern in *patterns {
            let Pattern::Range(low @ 0.., high @ 0..SMALL) = *pattern else { return None };
            ranges.push((low as usize..high as usize + 1, *entry));
        }
    }
    let (start, length) = (table.len(), ranges.iter().map(|(range, _)| range.end).max()?);
    table.resize(start + length, other);
    for (range, entry) in ranges {
        table[start..].get_mut(range).unwrap_or_default().fill(entry);
    }
    Some(Lookup { start: start as u32, length: length as u32 })
}

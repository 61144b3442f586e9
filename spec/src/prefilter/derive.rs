//! Follows every way through the start of a layout, and notes what each demands of the first bytes.
//!
//! Only a value that depends on one byte is understood. Any other may be anything, and a way is
//! followed no further than a statement that is not understood.

use std::rc::Rc;

use linetap_wire::Sender;

use super::{ABSENT, SYMBOLS, Shape};
use crate::Anomaly;
use crate::arithmetic::{self, on_ints};
use crate::ir::{
    Action, Builtin, Case, Expr, Format, Function, Literal, Mark, Method, Node, Pattern, Spec,
    Statement, VariableId,
};

/// No more than so many of a frame's bytes are looked at.
const WIDEST: usize = 16;

/// After so many statements and expressions, all ways are taken as they stand.
const MAX_STEPS: usize = 4096;

/// An int or a bool, which may be absent.
type Number = Option<i64>;

#[derive(Clone)]
enum Value {
    Any,
    Fixed(Number),
    /// For each symbol at that place.
    ByByte(usize, Rc<[Number; SYMBOLS]>),
}

impl Value {
    fn byte_at(place: usize) -> Self {
        if place >= WIDEST {
            return Self::Any;
        }
        Self::by_byte(place, |symbol| (symbol != ABSENT).then_some(symbol as i64))
    }

    fn by_byte(place: usize, number: impl Fn(usize) -> Number) -> Self {
        Self::ByByte(place, Rc::new(std::array::from_fn(number)))
    }

    fn map(self, change: impl Fn(i64) -> Number) -> Self {
        match self {
            Self::Any => Self::Any,
            Self::Fixed(number) => Self::Fixed(number.and_then(change)),
            Self::ByByte(place, numbers) => Self::by_byte(place, |symbol| change(numbers[symbol]?)),
        }
    }

    fn join(self, other: Self, operator: impl Fn(i64, i64) -> Number) -> Self {
        match (self, other) {
            (Self::Fixed(None), _) | (_, Self::Fixed(None)) => Self::Fixed(None),
            (left, Self::Fixed(right)) => left.map(|left| operator(left, right?)),
            (Self::Fixed(left), right) => right.map(|right| operator(left?, right)),
            _ => Self::Any,
        }
    }
}

/// One way through the layout, as far as it has been followed.
#[derive(Clone, Default)]
struct Way {
    shape: Shape,
    position: usize,
    /// The latest last.
    variables: Vec<(VariableId, Value)>,
}

impl Way {
    /// This way, for those bytes that let `value` pass.
    fn where_passes(mut self, value: &Value, passes: impl Fn(Number) -> bool) -> Option<Self> {
        let is_possible = match value {
            Value::Any => true,
            Value::Fixed(number) => passes(*number),
            Value::ByByte(place, numbers) => self.shape.narrow(*place, |at| passes(numbers[at])),
        };
        is_possible.then_some(self)
    }

    fn with(mut self, variable: VariableId, value: Value) -> Self {
        self.variables.push((variable, value));
        self
    }
}

/// The shapes of all that the layout can take for a frame of this side, or for the start of one.
pub fn shapes(spec: &Spec, is_given: &[bool], sender: Sender) -> Vec<Shape> {
    let mut walk = Walk { spec, is_given, sender, steps_left: MAX_STEPS, ended: Vec::new() };
    let whole = walk.block(&spec.layout, vec![Way::default()]);
    walk.ended.into_iter().chain(whole).map(|way| way.shape).collect()
}

struct Walk<'a> {
    spec: &'a Spec,
    /// For each option.
    is_given: &'a [bool],
    sender: Sender,
    steps_left: usize,
    /// The ways that are followed no further.
    ended: Vec<Way>,
}

impl Walk<'_> {
    fn may_step(&mut self) -> bool {
        self.steps_left = self.steps_left.saturating_sub(1);
        self.steps_left > 0
    }

    /// The ways that come out at the block's end.
    fn block(&mut self, block: &[Statement], mut ways: Vec<Way>) -> Vec<Way> {
        for statement in block {
            if ways.is_empty() {
                break;
            }
            ways = ways.into_iter().flat_map(|way| self.step(&statement.action, way)).collect();
        }
        ways
    }

    fn step(&mut self, action: &Action, way: Way) -> Vec<Way> {
        let is_paced = matches!(self.spec.framing.method, Method::Paced(_));
        match action {
            _ if !self.may_step() => self.end(way),
            Action::Read {
                variable, format: Format::Int { size: 1, signed: false, .. }, ..
            } => {
                let byte = Value::byte_at(way.position);
                vec![Way { position: way.position + 1, ..way }.with(*variable, byte)]
            }
            Action::Assign { variable, value, .. } => {
                let value = self.value(value, &way);
                vec![way.with(*variable, value)]
            }
            Action::Require(condition) => self.assume(condition, true, way),
            Action::If { condition, then, otherwise } => {
                let branches = [(true, then), (false, otherwise)].map(|(holds, block)| {
                    let ways = self.assume(condition, holds, way.clone());
                    self.block(block, ways)
                });
                branches.concat()
            }
            Action::Switch { value, cases, otherwise } => self.switch(value, cases, otherwise, way),
            Action::Use(group) => self.block(&self.spec.groups[group.0].body, vec![way]),
            Action::Sender(only) if *only != self.sender => Vec::new(),
            // The search of a paced framing finds listed messages only.
            Action::Raise(Anomaly::UnknownMessage) if is_paced => Vec::new(),
            Action::Mark(Mark::Started) => self.end(way),
            Action::Sender(_)
            | Action::Raise(_)
            | Action::Mark(_)
            | Action::Message(_)
            | Action::Remember { .. } => vec![way],
            _ => self.end(way),
        }
    }

    fn end(&mut self, way: Way) -> Vec<Way> {
        self.ended.push(way);
        Vec::new()
    }

    fn switch(&mut self, key: &Expr, cases: &[Case], rest: &[Statement], way: Way) -> Vec<Way> {
        let only_names =
            |case: &Case| matches!(case.body[..], [Statement { action: Action::Message(_), .. }]);
        if rest.is_empty() && cases.iter().all(only_names) {
            return vec![way];
        }
        let choose = |key| cases.iter().position(|case| matches(key, &case.patterns));
        let choice = self.value(key, &way).map(|key| choose(key).map(|case| case as i64));
        let bodies = (0..).map(Some).zip(cases.iter().map(|case| &case.body[..]));
        let mut ways = Vec::new();
        for (case, body) in bodies.chain([(None, rest)]) {
            if !self.may_step() {
                return self.end(way);
            }
            let taken = way.clone().where_passes(&choice, |chosen| chosen == case);
            ways.extend(self.block(body, Vec::from_iter(taken)));
        }
        ways
    }

    /// The ways in which the condition is true, or with `holds` unset, false or absent.
    fn assume(&mut self, condition: &Expr, holds: bool, way: Way) -> Vec<Way> {
        match (&condition.node, holds) {
            _ if !self.may_step() => vec![way],
            (Node::And(left, right), true) | (Node::Or(left, right), false) => {
                let ways = self.assume(left, holds, way).into_iter();
                ways.flat_map(|way| self.assume(right, holds, way)).collect()
            }
            (Node::And(left, right), false) | (Node::Or(left, right), true) => {
                let ways = self.assume(left, holds, way.clone());
                if ways.iter().any(|it| it.shape == way.shape) {
                    return vec![way];
                }
                [ways, self.assume(right, holds, way)].concat()
            }
            (Node::OrElse(left, right), _) if right.node == Node::Literal(Literal::Bool(false)) => {
                self.assume(left, holds, way)
            }
            _ => {
                let truth = self.value(condition, &way);
                Vec::from_iter(way.where_passes(&truth, |truth| (truth == Some(1)) == holds))
            }
        }
    }

    fn value(&mut self, expression: &Expr, way: &Way) -> Value {
        let fixed = |number: i64| Value::Fixed(Some(number));
        match &expression.node {
            _ if !self.may_step() => Value::Any,
            Node::Literal(Literal::Int(number)) => fixed(*number),
            Node::Literal(Literal::Bool(truth)) => fixed((*truth).into()),
            Node::Builtin(Builtin::FromMaster) => fixed((self.sender == Sender::Master).into()),
            Node::Option(option) if !self.is_given[option.0] => Value::Fixed(None),
            Node::Variable(None, wanted) => {
                let latest = way.variables.iter().rfind(|(variable, _)| variable == wanted);
                latest.map_or(Value::Any, |(_, value)| value.clone())
            }
            Node::Call(Function::Peek, offset) => match self.value(&offset[0], way) {
                Value::Fixed(Some(offset)) => usize::try_from(offset)
                    .map_or(Value::Any, |offset| {
                        Value::byte_at(way.position.saturating_add(offset))
                    }),
                _ => Value::Any,
            },
            Node::Not(truth) => self.value(truth, way).map(|truth| Some((truth == 0).into())),
            Node::Matches(key, patterns) => {
                self.value(key, way).map(|key| Some(matches(key, patterns).into()))
            }
            Node::Binary(operator, left, right) => {
                self.value(left, way).join(self.value(right, way), |a, b| on_ints(*operator, a, b))
            }
            Node::Compare(comparison, left, right) => {
                let (left, right) = (self.value(left, way), self.value(right, way));
                left.join(right, |a, b| Some(arithmetic::holds(*comparison, a.cmp(&b)).into()))
            }
            _ => Value::Any,
        }
    }
}

fn matches(key: i64, patterns: &[Pattern]) -> bool {
    patterns
        .iter()
        .any(|it| matches!(*it, Pattern::Range(low, high) if (low..=high).contains(&key)))
}

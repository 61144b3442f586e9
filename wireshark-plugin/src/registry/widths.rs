//! Finds how large a spec's integers can be, since a Wireshark field has a fixed width.

use linetap_dissectors::ir::{
    Action, BinaryOp, Builtin, Expr, Format, Function, Literal, Node, Spec,
};

use crate::specs::actions_of;

/// A value's upper bound, if it is known to lie between 0 and `u32::MAX`.
type Bound = Option<u32>;

/// For each `Shown`, the bytes that hold its values; none if they may be negative or need over four.
pub fn of_shown(spec: &Spec) -> Vec<Option<u8>> {
    let actions = actions_of(spec);
    // Each round is sound, and sees one step further through values computed from others.
    let mut variables = vec![None; spec.variables.len()];
    let mut shown_bounds = Vec::new();
    for _ in 0..4 {
        let mut next = vec![Some(0); variables.len()];
        shown_bounds = vec![Some(0); spec.shown.len()];
        for action in &actions {
            let (variable, shown, bound) = match action {
                Action::Read { variable, shown, format } => (variable, shown, of_format(format)),
                Action::Assign { variable, shown, value } => {
                    (variable, shown, of_value(value, &variables))
                }
                _ => continue,
            };
            next[variable.0] = either(next[variable.0], bound);
            if let Some(shown) = shown {
                shown_bounds[shown.0] = either(shown_bounds[shown.0], bound);
            }
        }
        variables = next;
    }
    if let Some(trailer) = spec.framing.method.trailer() {
        let bound = of_bits(spec.checks[trailer.check.0].width().into());
        shown_bounds[trailer.shown.0] = either(shown_bounds[trailer.shown.0], bound);
    }
    let bytes = |bound: u32| (bound.max(1).ilog2() / 8 + 1) as u8;
    shown_bounds.into_iter().map(|bound| bound.map(bytes)).collect()
}

fn either(a: Bound, b: Bound) -> Bound {
    Some(a?.max(b?))
}

fn of_bits(bits: i64) -> Bound {
    (0..=32).contains(&bits).then(|| ((1_u64 << bits) - 1) as u32)
}

fn constant(expression: &Expr) -> Option<i64> {
    if let Node::Literal(Literal::Int(value)) = expression.node { Some(value) } else { None }
}

fn of_format(format: &Format) -> Bound {
    match format {
        Format::Int { size, signed: false, .. } => of_bits(8 * i64::from(*size)),
        Format::Hex(digits) => of_bits(constant(digits)?.checked_mul(4)?),
        Format::Bcd(bytes) => of_bits(constant(bytes)?.checked_mul(8)?),
        _ => None,
    }
}

fn of_value(value: &Expr, variables: &[Bound]) -> Bound {
    let bound = |operand| of_value(operand, variables);
    let low_bits = |operand| bound(operand).unwrap_or(u32::MAX);
    match &value.node {
        Node::Literal(Literal::Nothing) => Some(0),
        Node::Literal(Literal::Int(value)) => u32::try_from(*value).ok(),
        Node::Variable(_, variable) | Node::Nth(_, variable, _) => variables[variable.0],
        Node::Builtin(Builtin::Opener) | Node::Call(Function::Peek | Function::Byte, _) => {
            of_bits(8)
        }
        Node::Builtin(Builtin::Position | Builtin::Remaining | Builtin::Index) => of_bits(16),
        Node::Check(..) | Node::Count(..) | Node::Span(_) | Node::Call(Function::Length, _) => {
            of_bits(32)
        }
        Node::OrElse(a, b) => either(bound(a), bound(b)),
        Node::If(parts) => either(bound(&parts[1]), bound(&parts[2])),
        Node::Binary(op, a, b) => match op {
            BinaryOp::Add => bound(a)?.checked_add(bound(b)?),
            BinaryOp::Multiply => bound(a)?.checked_mul(bound(b)?),
            BinaryOp::Subtract => None,
            BinaryOp::Divide => bound(b).and(bound(a)),
            BinaryOp::Remainder => bound(b),
            BinaryOp::BitAnd => Some(low_bits(a).min(low_bits(b))),
            BinaryOp::BitOr | BinaryOp::BitXor => {
                of_bits((32 - (low_bits(a) | low_bits(b)).leading_zeros()).into())
            }
            BinaryOp::ShiftRight => Some(low_bits(a)),
            BinaryOp::ShiftLeft => {
                let shifted = u64::from(low_bits(a)) << low_bits(b).min(32);
                Some(u32::try_from(shifted).unwrap_or(u32::MAX))
            }
        },
        _ => None,
    }
}

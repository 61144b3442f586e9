//! What the operators mean on numbers. The checker folds constants with these functions and the
//! engine runs them, so the two cannot disagree.

use std::cmp::Ordering;

use crate::ir::{BinaryOp, Comparison};

/// Applies an operator to two ints. The result is absent on overflow or division by zero.
#[inline]
pub fn on_ints(op: BinaryOp, a: i64, b: i64) -> Option<i64> {
    let (low_a, low_b) = (a as u32, b as u32);
    let rounds_away = || a.checked_rem(b).map(|rest| rest != 0 && (rest < 0) != (b < 0));
    match op {
        BinaryOp::Add => a.checked_add(b),
        BinaryOp::Subtract => a.checked_sub(b),
        BinaryOp::Multiply => a.checked_mul(b),
        BinaryOp::Divide => rounds_away().map(|away| a / b - i64::from(away)),
        BinaryOp::Remainder => rounds_away().map(|away| a % b + if away { b } else { 0 }),
        BinaryOp::BitAnd => Some((low_a & low_b).into()),
        BinaryOp::BitOr => Some((low_a | low_b).into()),
        BinaryOp::BitXor => Some((low_a ^ low_b).into()),
        BinaryOp::ShiftLeft => Some(low_a.checked_shl(low_b).unwrap_or(0).into()),
        BinaryOp::ShiftRight => Some(low_a.checked_shr(low_b).unwrap_or(0).into()),
    }
}

/// Applies an operator to two floats. The result is absent on division by zero, and for the
/// operators that take only ints.
#[inline]
pub fn on_floats(op: BinaryOp, a: f64, b: f64) -> Option<f64> {
    match op {
        BinaryOp::Add => Some(a + b),
        BinaryOp::Subtract => Some(a - b),
        BinaryOp::Multiply => Some(a * b),
        BinaryOp::Divide if b != 0.0 => Some(a / b),
        _ => None,
    }
}

/// Whether a comparison is true of two values that stand in this order.
#[inline]
pub fn holds(comparison: Comparison, order: Ordering) -> bool {
    // A bit each for less, equal and greater, which takes no branch.
    let orders = match comparison {
        Comparison::Less => 0b001,
        Comparison::Equal => 0b010,
        Comparison::Greater => 0b100,
        Comparison::LessOrEqual => 0b011,
        Comparison::GreaterOrEqual => 0b110,
        Comparison::NotEqual => 0b101,
    };
    orders >> (order as i8 + 1) & 1 != 0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_rounds_down_as_in_lua() {
        let both = |a, b| (on_ints(BinaryOp::Divide, a, b), on_ints(BinaryOp::Remainder, a, b));
        assert_eq!(both(7, 2), (Some(3), Some(1)));
        assert_eq!(both(-7, 2), (Some(-4), Some(1)));
        assert_eq!(both(7, -2), (Some(-4), Some(-1)));
        assert_eq!(both(7, 0), (None, None));
        assert_eq!(both(i64::MIN, -1), (None, None));
    }
}

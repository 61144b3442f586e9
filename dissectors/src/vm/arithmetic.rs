//! Operators on numbers, and conversions between kinds of number.

pub use linetap_spec::arithmetic::{holds, on_floats, on_ints};

use super::{Arena, Value};
use crate::ir::{BinaryOp, Comparison};

pub fn binary(op: BinaryOp, a: Value, b: Value) -> Value {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => on_ints(op, a, b).into(),
        (Value::Float(a), Value::Float(b)) => on_floats(op, a.get(), b.get()).into(),
        _ => Value::Nothing,
    }
}

pub fn compare(comparison: Comparison, a: Value, b: Value, arena: &Arena) -> Option<bool> {
    let order = match (a, b) {
        (Value::Int(a), Value::Int(b)) => a.cmp(&b),
        (Value::Float(a), Value::Float(b)) => match a.get().partial_cmp(&b.get()) {
            Some(order) => order,
            None => return Some(comparison == Comparison::NotEqual),
        },
        _ => arena.get(a)?.cmp(arena.get(b)?),
    };
    Some(holds(comparison, order))
}

pub fn signed(value: i64, bits: i64) -> Option<i64> {
    (1..=32).contains(&bits).then(|| value << (64 - bits) >> (64 - bits))
}

pub fn floor(value: f64) -> Option<i64> {
    const EXACT: f64 = (1_u64 << 53) as f64;
    (value.abs() <= EXACT).then(|| value.floor() as i64)
}

/// The shortest decimal that identifies a single, so that 0.1 stays 0.1 in every output.
pub fn widen(single: f32) -> f64 {
    if !single.is_finite() {
        return single.into();
    }
    zmij::Buffer::new().format_finite(single).parse().unwrap_or(single.into())
}

/// A VAX F float is an IEEE single with its words' bytes swapped and an exponent two higher.
pub fn vax(bytes: [u8; 4]) -> f64 {
    let bits = u32::from_be_bytes([bytes[1], bytes[0], bytes[3], bytes[2]]);
    let exponent = (bits >> 23 & 0xFF) as i32;
    if exponent == 0 {
        return 0.0;
    }
    let magnitude = f64::from(bits & 0x7F_FFFF | 0x80_0000) * 2_f64.powi(exponent - 152);
    widen(if bits >> 31 == 1 { -magnitude } else { magnitude } as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vax_floats_cover_the_exponent_that_ieee_reserves() {
        assert_eq!(vax([0x80, 0x40, 0, 0]), 1.0);
        assert_eq!(vax([0x20, 0xC1, 0, 0]), -2.5);
        assert_eq!(vax([0x00, 0x00, 1, 2]), 0.0);
        assert_eq!(vax([0xFF, 0x7F, 0xFF, 0xFF]), 1.7014117e38);
    }

    #[test]
    fn singles_keep_their_short_spelling() {
        assert_eq!(widen(0.1), 0.1);
        assert_eq!(widen(-0.255611), -0.255611);
        assert!(widen(f32::NAN).is_nan());
    }
}

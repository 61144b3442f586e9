//! The machine's registers, which are a slice of values.

use super::Value;
use super::op::Register;

/// Reads and writes registers by their numbers.
pub trait Registers {
    fn at(&self, register: Register) -> Value;
    fn put(&mut self, register: Register, value: impl Into<Value>);
}

impl Registers for [Value] {
    #[inline]
    fn at(&self, register: Register) -> Value {
        self[register as usize]
    }

    #[inline]
    fn put(&mut self, register: Register, value: impl Into<Value>) {
        self[register as usize] = value.into();
    }
}

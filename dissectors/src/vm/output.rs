//! What a decoding program leaves behind.

use super::op::Register;
use super::parts::Parts;
use super::registers::Registers;
use super::{TextRange, Value};
use crate::ir::{Details, Kind, Phrase};

/// One step through a frame's fields. A lone number is the index of a `Shown` in the spec.
#[derive(Debug, Clone, Copy)]
pub enum Emitted {
    Field(u32),
    /// A field for each of these among [`Output::numbers`].
    Numbers {
        shown: u32,
        start: u32,
        count: u32,
    },
    List(u32),
    Section(u32),
    Item,
    CloseList,
    CloseObject,
}

/// A reading, or a run of readings, as the machine leaves it.
#[derive(Debug, Clone, Copy)]
pub struct Measured {
    pub point: Point,
    pub value: Value,
    pub kind: Kind,
    pub details: Details<Value>,
}

/// The name of a reading's point.
#[derive(Debug, Clone, Copy)]
pub enum Point {
    Spelt(Value),
    /// One of the program's constant texts and then a number, as in `holding 40`.
    Numbered {
        stem: TextRange,
        number: i64,
    },
    /// Numbered points that count up from `first`. Their values are among [`Output::numbers`].
    Consecutive {
        stem: TextRange,
        first: i64,
        start: u32,
        count: u32,
    },
}

/// The fields, phrases and readings of one frame.
#[derive(Default)]
pub struct Output {
    pub entries: Vec<(Emitted, Value)>,
    /// Whether each list or object that is open is a list.
    open: Vec<bool>,
    /// The parts of each [`Phrase`].
    pub(super) phrases: [Parts; 3],
    pub readings: Vec<Measured>,
    /// The items of every list of numbers that was read in one step.
    pub numbers: Vec<i64>,
}

impl Output {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.open.clear();
        self.phrases.iter_mut().for_each(Parts::clear);
        self.readings.clear();
        self.numbers.clear();
    }

    pub(super) fn open(&mut self, opener: &Emitted) {
        self.entries.push((*opener, Value::Nothing));
        self.open.push(matches!(opener, Emitted::List(_)));
    }

    pub(super) fn close(&mut self) {
        let Some(is_list) = self.open.pop() else { return };
        let closer = if is_list { Emitted::CloseList } else { Emitted::CloseObject };
        self.entries.push((closer, Value::Nothing));
    }

    pub fn phrase(&self, phrase: Phrase) -> &Parts {
        &self.phrases[phrase as usize]
    }

    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    #[inline]
    pub(super) fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth {
            self.close();
        }
    }

    /// Adds a reading, unless its value or a part of its point is absent.
    pub(super) fn measure(
        &mut self,
        point: (Value, Option<Value>),
        value: Value,
        kind: Kind,
        details: &Details<Register>,
        registers: &[Value],
    ) {
        let point = match point {
            (Value::Text(stem), Some(Value::Int(number))) => Point::Numbered { stem, number },
            (text @ Value::Text(..), None) => Point::Spelt(text),
            _ => return,
        };
        if value.is_known() {
            let details = details.map(|&register| registers.at(register));
            self.readings.push(Measured { point, value, kind, details });
        }
    }
}

//! Columns of the types that DuckDB, Polars, pandas and Spark all read unaided:
//! signed integers, microsecond times and plain strings.

use std::fmt::Write;
use std::ops::Range;

use linetap_dissectors::RowNumber;
use linetap_wire::{Nanos, Timestamp};

use super::encoding::{Cells, Keys, Levels, Values, put_plain};
use crate::calendar;

#[derive(Clone, Copy)]
pub(super) enum Type {
    Integer,
    Time,
    Float,
    Flag,
    Text,
    Bytes,
    TextList,
}

/// A column's values, before it is known whether the table lets it hold nulls.
pub(super) struct Column {
    pub of: Type,
    pub levels: Levels,
    pub values: Values,
}

/// Some rows of a table.
pub(super) struct Columns {
    pub rows: usize,
    /// Names, types, and whether there may be nulls.
    fields: Vec<(&'static str, Type, bool)>,
    pub cells: Vec<Cells>,
}

impl Columns {
    pub fn new(rows: usize) -> Self {
        Self { rows, fields: Vec::new(), cells: Vec::new() }
    }

    pub fn required(self, name: &'static str, column: Column) -> Self {
        let levels = match column.of {
            Type::TextList => column.levels,
            _ => column.levels.without_nulls(),
        };
        self.with(name, Column { levels, ..column }, false)
    }

    pub fn optional(self, name: &'static str, column: Column) -> Self {
        self.with(name, column, true)
    }

    /// A column with `value` in every row.
    pub fn constant(self, name: &'static str, value: &str) -> Self {
        let keys = Keys::Labels { names: vec![value.to_owned()], places: vec![0] };
        let values = Values::Coded(keys, Some(vec![self.rows as u32]));
        let levels = Levels::required(self.rows);
        self.required(name, Column { of: Type::Text, levels, values })
    }

    fn with(mut self, name: &'static str, column: Column, is_optional: bool) -> Self {
        self.fields.push((name, column.of, is_optional));
        self.cells.push(Cells { levels: column.levels, values: column.values });
        self
    }

    /// In Parquet's notation.
    pub fn schema(&self) -> String {
        let mut schema = String::new();
        for &(name, of, is_optional) in &self.fields {
            let (stored, meaning) = match of {
                Type::Integer => ("int64", ";"),
                Type::Time => ("int64", "(TIMESTAMP(MICROS, true));"),
                Type::Float => ("double", ";"),
                Type::Flag => ("boolean", ";"),
                Type::Text => ("binary", "(STRING);"),
                Type::Bytes => ("binary", ";"),
                Type::TextList => {
                    ("group", "(LIST) { repeated group list { optional binary item (STRING); } }")
                }
            };
            let presence = if is_optional { "optional" } else { "required" };
            _ = write!(schema, "{presence} {stored} {name} {meaning} ");
        }
        format!("message schema {{ {schema}}}")
    }
}

/// The values that are there, and where the others are.
#[inline]
fn split<T>(values: impl Iterator<Item = Option<T>>) -> (Levels, Vec<T>) {
    let (mut present, mut nulls) = (Vec::with_capacity(values.size_hint().0), Vec::new());
    values.for_each(|value| match value {
        Some(value) => present.push(value),
        None => nulls.push(present.len() + nulls.len()),
    });
    (Levels::with_nulls(present.len() + nulls.len(), &nulls), present)
}

pub(super) fn frame_number(number: RowNumber) -> i64 {
    number.get() as i64
}

pub(super) fn frame_numbers(numbers: impl Iterator<Item = Option<RowNumber>>) -> Column {
    let (levels, numbers) = split(numbers.map(|number| number.map(frame_number)));
    Column { of: Type::Integer, levels, values: Values::Rising(numbers) }
}

pub(super) fn times(times: impl Iterator<Item = Option<Timestamp>>) -> Column {
    let (levels, micros) = split(times.map(|time| time.map(calendar::micros)));
    Column { of: Type::Time, levels, values: Values::Rising(micros) }
}

/// Integers with few distinct values.
pub(super) fn counts(counts: impl Iterator<Item = Option<impl Into<i64>>>) -> Column {
    let (levels, counts) = split(counts.map(|count| count.map(Into::into)));
    Column { of: Type::Integer, levels, values: Values::Coded(Keys::Integers(counts), None) }
}

/// Integers or times, each for so many rows.
pub(super) fn runs(of: Type, runs: impl Iterator<Item = (Option<i64>, u32)> + Clone) -> Column {
    let levels =
        Levels::of_runs(runs.clone().map(|(value, length)| (value.is_some(), length as usize)));
    let room = runs.size_hint().0;
    let mut present = (Vec::with_capacity(room), Vec::with_capacity(room));
    present.extend(runs.filter_map(|(value, length)| Some((value?, length))));
    Column { of, levels, values: Values::Coded(Keys::Integers(present.0), Some(present.1)) }
}

pub(super) fn millis(durations: impl Iterator<Item = Option<Nanos>>) -> Column {
    let (levels, floats) = split(durations.map(|it| Some(it?.as_millis_f64().to_le_bytes())));
    Column { of: Type::Float, levels, values: Values::Plain(floats.into_flattened()) }
}

pub(super) fn flags(values: impl ExactSizeIterator<Item = bool>) -> Column {
    let count = values.len();
    flags_in(count, values.zip(0..).filter(|it| it.0).map(|(_, place)| place..place + 1).collect())
}

/// Flags that are true in these places.
pub(super) fn flags_in(count: usize, places: Vec<Range<usize>>) -> Column {
    Column { of: Type::Flag, levels: Levels::required(count), values: Values::Flags(places) }
}

/// Strings with few distinct values, by their places in `names`. Readers see plain strings.
pub(super) fn labels(names: &[impl AsRef<str>], levels: Levels, places: Vec<u32>) -> Column {
    let names = names.iter().map(|name| name.as_ref().to_owned()).collect();
    Column { of: Type::Text, levels, values: Values::Coded(Keys::Labels { names, places }, None) }
}

/// The names of ids, such as the variants of an enum, which are numbered from 0.
pub(super) fn named<T: Copy>(
    ids: impl Iterator<Item = Option<T>>,
    number: impl Fn(T) -> u32,
    name: impl Fn(T) -> String,
) -> Column {
    let mut names = Vec::new();
    let mut place_of = |id| {
        let place = number(id) as usize;
        if names.get(place).is_none_or(String::is_empty) {
            names.resize(names.len().max(place + 1), String::new());
            names[place] = name(id);
        }
        place as u32
    };
    let (levels, places) = split(ids.map(|id| id.map(&mut place_of)));
    Column { of: Type::Text, levels, values: Values::Coded(Keys::Labels { names, places }, None) }
}

/// Collects strings or bytes that seldom repeat.
#[derive(Default)]
pub(super) struct Strings(Vec<u8>);

impl Strings {
    pub fn with_capacity(count: usize, usual_length: usize) -> Self {
        Self(Vec::with_capacity(count * (usual_length + 4)))
    }

    /// Gives the string's place, for [`Self::repeat`].
    #[inline]
    pub fn push(&mut self, string: impl AsRef<[u8]>) -> Range<usize> {
        let start = self.0.len();
        put_plain(&mut self.0, string.as_ref());
        start..self.0.len()
    }

    #[inline]
    pub fn repeat(&mut self, place: Range<usize>) {
        self.0.extend_from_within(place);
    }

    pub fn finish(self, of: Type, levels: Levels) -> Column {
        Column { of, levels, values: Values::Plain(self.0) }
    }
}

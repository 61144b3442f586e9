//! Makes Arrow arrays of the values that rows hold.

use std::sync::Arc;

use arrow_array::builder::StringDictionaryBuilder;
use arrow_array::types::UInt32Type;
use arrow_array::{
    ArrayRef, BooleanArray, DictionaryArray, Float64Array, Int64Array, StringArray,
    TimestampMicrosecondArray, UInt8Array,
};
use linetap_dissectors::RowNumber;
use linetap_wire::{Nanos, Timestamp};

use super::schema::UTC;
use crate::calendar;

/// Arrays of one length, each with the name of its column.
pub(super) type Columns = Vec<(&'static str, ArrayRef)>;

pub(super) fn integers(values: impl Iterator<Item = Option<impl Into<i64>>>) -> ArrayRef {
    Arc::new(values.map(|value| value.map(Into::into)).collect::<Int64Array>())
}

pub(super) fn frame_numbers(numbers: impl Iterator<Item = Option<RowNumber>>) -> ArrayRef {
    integers(numbers.map(|number| Some(number?.get() as i64)))
}

pub(super) fn times(times: impl Iterator<Item = Option<Timestamp>>) -> ArrayRef {
    let micros: TimestampMicrosecondArray = times.map(|time| time.map(calendar::micros)).collect();
    Arc::new(micros.with_timezone(UTC))
}

pub(super) fn millis(durations: impl Iterator<Item = Option<Nanos>>) -> ArrayRef {
    Arc::new(durations.map(|it| Some(it?.as_millis_f64())).collect::<Float64Array>())
}

pub(super) fn flags(values: impl Iterator<Item = bool>) -> ArrayRef {
    Arc::new(BooleanArray::from(values.collect::<Vec<_>>()))
}

/// Strings with few distinct values. They are a dictionary in memory, and plain strings to readers.
pub(super) fn labels<'a>(values: impl Iterator<Item = Option<&'a str>>) -> ArrayRef {
    let mut labels =
        StringDictionaryBuilder::<UInt32Type>::with_capacity(values.size_hint().0, 8, 64);
    labels.extend(values);
    Arc::new(labels.finish())
}

pub(super) fn constant(value: &str, rows: usize) -> ArrayRef {
    let values = Arc::new(StringArray::from(vec![value]));
    Arc::new(DictionaryArray::new(UInt8Array::from(vec![0; rows]), values))
}

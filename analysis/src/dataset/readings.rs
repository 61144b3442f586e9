//! The columns of `readings`, which has many rows for each frame.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::builder::{
    Float64Builder, Int64Builder, StringDictionaryBuilder, TimestampMicrosecondBuilder,
};
use arrow_array::types::UInt32Type;
use linetap_dissectors::{Decoded, DeviceTime, FieldValue, Row};

use super::columns::{Columns, flags, frame_numbers, integers, times};
use crate::listing::Put;

type Labels = StringDictionaryBuilder<UInt32Type>;

#[derive(Default)]
pub(super) struct Readings<'a> {
    /// The frame of each reading.
    rows: Vec<&'a Row>,
    nodes: Int64Builder,
    points: Labels,
    values: Float64Builder,
    texts: Labels,
    units: Labels,
    device_times: TimestampMicrosecondBuilder,
    qualities: Labels,
}

impl<'a> Readings<'a> {
    pub fn push(&mut self, row: &'a Row, decoded: &Decoded<'_>) {
        decoded.readings().for_each(|reading| {
            let (value, text) = number_or_text(reading.value);
            let micros = |time: DeviceTime| time.millis_since_1970().checked_mul(1000);
            self.rows.push(row);
            self.nodes.append_option(reading.node.map(i64::from));
            self.points.append_value(reading.point);
            self.values.append_option(value);
            self.texts.append_option(text.as_deref().or(reading.text));
            self.units.append_option(reading.unit);
            self.device_times.append_option(reading.device_time.and_then(micros));
            self.qualities.append_option(reading.quality);
        });
    }

    pub fn finish(mut self) -> Columns {
        let each = || self.rows.iter();
        vec![
            ("frame", frame_numbers(each().map(|row| Some(row.number)))),
            ("time", times(each().map(|row| row.start))),
            ("station", integers(each().map(|row| row.station))),
            ("station_group", integers(each().map(|row| row.group))),
            ("written", flags(each().map(|row| row.writes))),
            ("node", Arc::new(self.nodes.finish())),
            ("point", Arc::new(self.points.finish())),
            ("value", Arc::new(self.values.finish())),
            ("text", Arc::new(self.texts.finish())),
            ("unit", Arc::new(self.units.finish())),
            ("device_time", Arc::new(self.device_times.finish())),
            ("quality", Arc::new(self.qualities.finish())),
        ]
    }
}

fn number_or_text(value: FieldValue<'_>) -> (Option<f64>, Option<Cow<'_, str>>) {
    match value {
        FieldValue::Bool(state) => (Some(state.into()), None),
        FieldValue::Int(number) => (Some(number as f64), None),
        FieldValue::Float(number) => (Some(number), None),
        FieldValue::Text(text) => (None, Some(text)),
        FieldValue::Time(time) => (None, Some(time.to_string().into())),
        FieldValue::Bytes(bytes) => {
            let mut hex = Vec::new();
            hex.put_hex(bytes);
            (None, Some(hex.into_iter().map(char::from).collect()))
        }
    }
}

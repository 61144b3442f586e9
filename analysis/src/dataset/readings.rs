//! The columns of `readings`, which has many rows for each frame.

use linetap_dissectors::{Decoded, FieldValue, Measurement, Row};

use super::columns::{Column, Columns, Strings, Type, flags_in, frame_number, labels, runs};
use super::encoding::{Keys, Levels, Values};
use crate::calendar;
use crate::listing::Put;

/// Most readings are numbers with no unit, so the others are listed by their places.
#[derive(Default)]
pub(super) struct Readings<'a> {
    /// The rows that have readings, and how many.
    rows: Vec<(&'a Row, u32)>,
    points: Vec<u32>,
    values: Vec<f64>,
    texts: Strings,
    text_places: Vec<usize>,
    units: Vec<u32>,
    unit_places: Vec<usize>,
}

impl<'a> Readings<'a> {
    /// With room for as many readings as the rows are likely to have.
    pub fn for_rows(rows: usize) -> Self {
        Self {
            rows: Vec::with_capacity(rows),
            points: Vec::with_capacity(8 * rows),
            values: Vec::with_capacity(8 * rows),
            ..Self::default()
        }
    }

    /// Gives the number of the row's readings.
    #[inline]
    pub fn push(&mut self, row: &'a Row, decoded: &Decoded<'_>) -> usize {
        let start = self.points.len();
        for measurement in decoded.measurements() {
            match measurement {
                Measurement::One { point, value, unit, .. } => self.push_one(point, value, unit),
                Measurement::Series { points, values } => {
                    self.points.extend_from_slice(points);
                    self.values.extend(values.iter().map(|&value| value as f64));
                }
            }
        }
        let count = self.points.len() - start;
        if count > 0 {
            self.rows.push((row, count as u32));
        }
        count
    }

    fn push_one(&mut self, point: u32, value: FieldValue<'_>, unit: Option<u32>) {
        let place = self.points.len();
        self.points.push(point);
        if let Some(unit) = unit {
            self.units.push(unit);
            self.unit_places.push(place);
        }
        let mut text = Vec::new();
        match value {
            FieldValue::Bool(state) => return self.values.push(state.into()),
            FieldValue::Int(number) => return self.values.push(number as f64),
            FieldValue::Float(number) => return self.values.push(number),
            FieldValue::Text(words) => text.put(&*words),
            FieldValue::Time(time) => text.put_display(time),
            FieldValue::Bytes(bytes) => text.put_hex(bytes),
        }
        self.texts.push(text);
        self.text_places.push(place);
    }

    pub fn finish(self, names: &[String]) -> Columns {
        let count = self.points.len();
        let by_row = |value: fn(&Row) -> Option<i64>| {
            self.rows.iter().map(move |&(row, count)| (value(row), count))
        };
        let mut end = 0;
        let written = self.rows.iter().filter_map(|&(row, count)| {
            end += count as usize;
            row.writes.then_some(end - count as usize..end)
        });
        let values = Column {
            of: Type::Float,
            levels: Levels::with_nulls(count, &self.text_places),
            values: Values::Coded(Keys::Floats(self.values), None),
        };
        let unit_names = if self.units.is_empty() { &[] } else { names };
        Columns::new(count)
            .required("frame", runs(Type::Integer, by_row(|row| Some(frame_number(row.number)))))
            .optional("time", runs(Type::Time, by_row(|row| row.start.map(calendar::micros))))
            .optional("station", runs(Type::Integer, by_row(|row| row.station.map(i64::from))))
            .required("point", labels(names, Levels::required(count), self.points))
            .optional("value", values)
            .optional(
                "text",
                self.texts.finish(Type::Text, Levels::with_values(count, &self.text_places)),
            )
            .optional(
                "unit",
                labels(unit_names, Levels::with_values(count, &self.unit_places), self.units),
            )
            .required("written", flags_in(count, written.collect()))
    }
}

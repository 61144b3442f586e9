//! What a line's messages say about the plant, for the HTML page: process values, and writes.

use foldhash::HashMap;
use linetap_dissectors::{Anomaly, Decoder, FieldValue, Rows, StationId, Want};
use linetap_wire::Timestamp;

use super::budget::{MIN_PER_LINE, Usage};
use super::time_series::{Band, TimeSeries};
use super::writes::Writes;
use crate::words::shortened;

/// Points beyond this many get no trend.
const MAX_POINTS: usize = 512;

const LONGEST_TEXT: usize = 200;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Point {
    pub station: Option<StationId>,
    pub node: Option<u32>,
    pub name: String,
}

struct Readings {
    point: Point,
    unit: String,
    is_named: bool,
    values: Vec<(Timestamp, f64)>,
}

/// What decoding finds in one batch.
#[derive(Default)]
pub struct Extract {
    readings: Vec<Readings>,
    /// Of the writes, by their places in the batch.
    summaries: Vec<(usize, String)>,
}

impl Extract {
    pub(crate) fn of(rows: &Rows) -> Self {
        let mut extract = Self::default();
        let mut summariser = Decoder::new(rows, Want { summary: true, ..Want::default() });
        let mut reader = Decoder::new(rows, Want { readings: true, ..Want::default() });
        let has_profile = rows.setup().protocol.spec().profile.is_some();
        let (mut places, mut point) = (HashMap::default(), Point::default());
        for (place, row) in rows.rows().iter().enumerate().filter(|(_, row)| row.is_intact()) {
            if row.writes {
                let summary = shortened(summariser.decode(row).summary(), LONGEST_TEXT);
                extract.summaries.push((place, summary));
            }
            // An orphan may be anybody's.
            let is_read = !row.writes && !row.anomalies.contains(Anomaly::OrphanReply);
            let Some(time) = row.start.filter(|_| is_read) else { continue };
            let decoded = reader.decode(row);
            // Where a profile names a frame's values, its raw words would only repeat them.
            let has_names = has_profile && decoded.readings().any(|reading| !reading.is_raw);
            for reading in decoded.readings().filter(|reading| !(reading.is_raw && has_names)) {
                let is_named = !reading.is_raw;
                let value = match reading.value {
                    FieldValue::Bool(truth) => f64::from(u8::from(truth)),
                    FieldValue::Int(number) => number as f64,
                    FieldValue::Float(number) if number.abs() < 1e100 => number,
                    _ => continue,
                };
                point.station = row.station_id();
                point.node = reading.node;
                point.name.replace_range(.., reading.point);
                let place = places.get(&point).copied().unwrap_or_else(|| {
                    let unit = reading.unit.unwrap_or_default().to_owned();
                    extract.readings.push(Readings {
                        point: point.clone(),
                        unit,
                        is_named,
                        values: Vec::new(),
                    });
                    *places.entry(point.clone()).or_insert(extract.readings.len() - 1)
                });
                extract.readings[place].values.push((time, value));
            }
        }
        extract
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Trend {
    pub point: Point,
    pub unit: String,
    /// It is no raw word of a block.
    pub is_named: bool,
    pub values: TimeSeries<Band>,
    pub last: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Plant {
    /// In the order in which their points first came.
    pub trends: Vec<Trend>,
    pub has_more_points: bool,
    pub writes: Writes,
    places: HashMap<Point, usize>,
}

impl Plant {
    pub fn add(&mut self, rows: &Rows, extract: Extract, total_usage: Usage) {
        let max_points = if total_usage.has_room_for_trends() { MAX_POINTS } else { MIN_PER_LINE };
        self.writes.is_closed = !total_usage.has_room_for_writes();
        for Readings { point, unit, is_named, values } in extract.readings {
            let Some(trend) = self.trend_of(point, unit, is_named, max_points) else { continue };
            for (time, value) in values {
                trend.values.add(Some(time), Band::of(value));
                trend.last = value;
            }
        }
        for (place, summary) in extract.summaries {
            let row = &rows.rows()[place];
            if row.writes && !row.echo && row.retry_of.is_none() {
                let message = row.message.map(|id| rows.setup().protocol.message_name(id));
                self.writes.begin(row, summary, message.unwrap_or("Write"));
            }
        }
        self.writes.follow(rows.rows());
    }

    fn trend_of(
        &mut self,
        point: Point,
        unit: String,
        is_named: bool,
        most: usize,
    ) -> Option<&mut Trend> {
        let place = self.places.get(&point).copied().unwrap_or(self.trends.len());
        if place == self.trends.len() && place >= most {
            self.has_more_points = true;
            return None;
        }
        if place == self.trends.len() {
            self.places.insert(point.clone(), place);
            self.trends.push(Trend {
                point,
                unit,
                is_named,
                values: TimeSeries::default(),
                last: 0.0,
            });
        }
        Some(&mut self.trends[place])
    }
}

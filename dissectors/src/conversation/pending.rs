//! The rows that the conversation can still change.

use crate::judge::Effects;
use crate::row::fingerprint;
use crate::{Anomaly, Observation, Row, RowNumber};

/// The rows that have been made but not given out. A request among them can still get `no-reply`.
pub struct PendingRows<'a> {
    /// Consecutive rows, oldest first.
    pub rows: &'a mut [Row],
    pub observations: &'a mut Vec<Observation>,
}

impl PendingRows<'_> {
    /// Adds an anomaly to a row, if it is one of these.
    pub fn flag(&mut self, number: RowNumber, anomaly: Anomaly) {
        if let Some(row) = self.row(number) {
            row.anomalies.insert(anomaly);
        }
    }

    /// The row with this number, if it is one of these.
    pub fn row(&mut self, number: RowNumber) -> Option<&mut Row> {
        let place = number.get().checked_sub(self.rows.first()?.number.get())?;
        self.rows.get_mut(place as usize)
    }

    /// Keeps what the frame of `row` tells the spec's timing rules.
    pub fn observe(&mut self, row: RowNumber, effects: &Effects<'_>) {
        for timing in effects.timings {
            let [key, numbers @ ..] = timing.operands;
            let Some(key) = effects.arena.get(key).map(fingerprint) else { continue };
            let [value, least, most] =
                numbers.map(|number| number.float().filter(|number| number.is_finite()));
            let (rule, verb) = (timing.rule, timing.verb);
            self.observations.push(Observation { row, rule, verb, key, value, least, most });
        }
    }
}

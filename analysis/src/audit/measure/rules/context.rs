//! A row, with all that a measurement at it needs.

use std::hash::BuildHasher;

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Observation, Row, StationId};

use super::check::Sample;
use crate::audit::common::Location;
use crate::audit::measure::doubt::Doubt;
use crate::audit::measure::lateness::{self, Lateness};

/// A row, with its place on the line and how wrong its times may be.
#[derive(Clone, Copy)]
pub(crate) struct RowContext<'a> {
    pub row: &'a Row,
    pub location: Location,
    pub size: usize,
    pub doubt: Doubt,
    pub lateness: Lateness,
    pub observations: &'a [Observation],
}

impl RowContext<'_> {
    /// The same row, with the blame on another station.
    pub fn blaming(self, station: Option<StationId>) -> Self {
        Self { location: Location { station, ..self.location }, ..self }
    }

    /// A time that ends at this row, in milliseconds. A late stamp on the row before makes it too
    /// short, and one on this row too long.
    pub(super) fn sample(&self, measure: Measure, value: f64, doubt: f64) -> Sample {
        let Lateness { start, end, before } = self.lateness;
        let lateness = match measure {
            Measure::CharGap | Measure::FrameTime => [start, end],
            Measure::ReplyEnd => [before, end],
            // It runs from this row's start to the end of the one before.
            Measure::TalkOver => [start, before],
            _ => [before, start],
        };
        let kind = (
            self.location.station,
            self.row.sender.map(|it| it as u8),
            self.row.message,
            self.size,
        );
        Sample {
            doubt,
            lateness: lateness.map(lateness::in_millis),
            kind: foldhash::quality::FixedState::default().hash_one(kind) << 1
                | u64::from(self.row.is_request()),
            ..Sample::exact(value)
        }
    }
}

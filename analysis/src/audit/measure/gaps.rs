//! The times between and inside frames, as they lie on the wires.

use std::sync::Arc;

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Anomaly, Setup, StationId};
use linetap_wire::{Nanos, Sender, Timestamp};

use super::rules::{RowContext, Rules};
use crate::audit::common::Location;

/// No framing gives a frame up sooner, so only damage this far apart can be one frame that stalled.
const MIN_STALL: Nanos = Nanos::from_millis(1_000);

/// Proof that a line's stamps are less steady than their resolution.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Unsteadiness {
    /// The most by which bytes on one wire seem to overlap.
    pub on_a_wire: Nanos,
    /// The most by which a reply seems to start before its request has ended.
    pub between_wires: Nanos,
}

/// The end of a row, and how wrong the line's settings may make it.
#[derive(Debug, Clone, Copy)]
struct RowEnd {
    time: Timestamp,
    doubt: Nanos,
    station: Option<StationId>,
}

/// A damaged row, which may be the first part of a frame.
#[derive(Clone)]
struct Fragment {
    bytes: Vec<u8>,
    location: Location,
    span: (Timestamp, Timestamp),
}

#[derive(Clone)]
pub(crate) struct Gaps {
    setup: Arc<Setup>,
    /// The end of the last row, if that was intact.
    last_intact: Option<RowEnd>,
    /// The end of each side's last frame.
    sides: [Option<RowEnd>; 2],
    last_side: Option<Sender>,
    fragment: Option<Fragment>,
    wire_ends: [Option<Timestamp>; 2],
    pub sees_inside_frames: bool,
    pub unsteadiness: Unsteadiness,
}

impl Gaps {
    pub fn new(setup: &Arc<Setup>) -> Self {
        Self {
            setup: Arc::clone(setup),
            last_intact: None,
            sides: [None; 2],
            last_side: None,
            fragment: None,
            wire_ends: [None; 2],
            sees_inside_frames: false,
            unsteadiness: Unsteadiness::default(),
        }
    }

    pub fn interrupt(&mut self) {
        (self.last_intact, self.sides, self.fragment) = (None, [None; 2], None);
        self.wire_ends = [None; 2];
    }

    #[inline]
    pub fn add(&mut self, at: &RowContext<'_>, bytes: &[u8], rules: &mut Rules) {
        let row = at.row;
        let Some(start) = row.start else { return };
        let end = RowEnd {
            time: start + row.duration,
            doubt: at.doubt.end,
            station: at.location.station,
        };
        self.note_overlaps(at, start, end.time);
        if let Some(side) = row.sender.filter(|_| !row.anomalies.contains(Anomaly::Noise)) {
            self.add_turn(at, side, (start, end), rules);
        }
        let earlier = std::mem::replace(&mut self.last_intact, row.is_intact().then_some(end));
        if self.setup.line.tunnelled {
            return;
        }
        if !row.is_intact() {
            return self.add_fragment(at, bytes, (start, end.time), rules);
        }
        self.fragment = None;
        if let Some(earlier) = earlier {
            rules.time(Measure::FrameGap, start - earlier.time, earlier.doubt + at.doubt.start, at);
        }
        if let Some(pause) = row.pause {
            self.sees_inside_frames = true;
            rules.time(Measure::CharGap, pause.max(Nanos::ZERO), at.doubt.start, at);
            rules.time(Measure::FrameTime, row.duration, end.doubt, at);
        }
    }

    #[inline]
    fn note_overlaps(&mut self, at: &RowContext<'_>, start: Timestamp, end: Timestamp) {
        let row = at.row;
        let overlap = |gap: Option<Nanos>| Nanos::ZERO - gap.unwrap_or_default();
        let gap = self.wire_ends[row.wire as usize].replace(end).map(|earlier| start - earlier);
        // One stall says nothing of the other stamps.
        if at.lateness.hides_gap() {
            return;
        }
        let Unsteadiness { on_a_wire, between_wires } = &mut self.unsteadiness;
        *on_a_wire = (*on_a_wire).max(overlap(gap)).max(overlap(row.pause));
        *between_wires = (*between_wires).max(overlap(row.response));
    }

    #[inline]
    fn add_turn(
        &mut self,
        at: &RowContext<'_>,
        side: Sender,
        (start, end): (Timestamp, RowEnd),
        rules: &mut Rules,
    ) {
        let is_new_turn = self.last_side.replace(side) != Some(side);
        if let (Some(own), Sender::Master) = (self.sides[side as usize].replace(end), side) {
            rules.time(Measure::RequestGap, start - own.time, own.doubt + at.doubt.start, at);
        }
        let sees_both = self.setup.master.is_some() && !self.setup.line.tunnelled;
        let Some(other) = self.sides[side.other() as usize].filter(|_| sees_both) else { return };
        let (gap, doubt) = (start - other.time, other.doubt + at.doubt.start);
        if is_new_turn || gap < Nanos::ZERO {
            rules.time(Measure::Turnaround, gap, doubt, at);
            if !rules.want(Measure::TalkOver) {
                return;
            }
            let overrun = other.time - (start + self.setup.char_time);
            rules.time(
                Measure::TalkOver,
                overrun.max(Nanos::ZERO),
                doubt,
                &at.blaming(other.station),
            );
        }
    }

    /// Framing gives a frame up after a long silence. If the next damage completes it, it had stalled.
    fn add_fragment(
        &mut self,
        at: &RowContext<'_>,
        bytes: &[u8],
        (start, end): (Timestamp, Timestamp),
        rules: &mut Rules,
    ) {
        let this = Fragment { bytes: bytes.to_vec(), location: at.location, span: (start, end) };
        let Some(Fragment { bytes: head, location, span: (began, stalled) }) =
            self.fragment.replace(this)
        else {
            return;
        };
        if start - stalled > MIN_STALL && self.setup.is_one_frame(&[&head, bytes].concat()) {
            self.sees_inside_frames = true;
            let (at, doubt) = (&RowContext { location, ..*at }, at.doubt.end);
            rules.time(Measure::CharGap, start - stalled, doubt, at);
            rules.time(Measure::FrameTime, end - began, doubt, at);
        }
    }
}

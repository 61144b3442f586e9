//! Whether one capture continues another, and whether the tap listened in between.
//!
//! The recorder's marks and a rotation's numbers say so for certain. Without them, only the names
//! of the lines and the times can speak for it.

use std::path::Path;

use linetap_capture::{Ending, Opening, RunFile};
use linetap_wire::{Nanos, Timestamp};
use serde::{Deserialize, Serialize};

use super::Source;

/// The most by which two adapters' reads can be out of order.
const DISORDER: Nanos = Nanos::from_millis(50);

/// The longest pause between two captures that are joined on their times alone. A line that has had
/// longer silences is allowed twice its longest.
const ANY_LINES_SILENCE: Nanos = Nanos::from_millis(60_000);

/// The boundary between two captures, of which the second continues the first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seam {
    /// Whether run marks or file numbers prove it. If not, the captures may be of two sites whose
    /// lines have the same name, so they must not be joined where another capture of the series
    /// overlaps either.
    pub is_certain: bool,
    /// Whether the tap stopped listening in between, or what it heard is missing.
    pub has_hole: bool,
}

/// The start of a capture.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Head {
    /// The name that groups captures, usually that of their first line. Only captures of one series
    /// can be parts of one recording.
    pub series: String,
    pub time: Option<Timestamp>,
    place: Place,
    /// The recorder's run, and the file's number in it.
    run: Option<(String, u64)>,
    /// When the recorder was started, if the capture shows that it is a run's first.
    started: Option<Timestamp>,
}

/// The end of a stream's last capture.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Tail {
    series: String,
    pub time: Option<Timestamp>,
    place: Place,
    run: Option<(String, u64)>,
    is_interrupted: bool,
    longest_silence: Nanos,
}

/// Where a capture's file is.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Place {
    folder: Option<String>,
    /// The stem and the number of a file that a rotation has named.
    rotation: Option<(String, u64)>,
}

impl Head {
    pub(super) fn new(series: String, source: &Source, stem: String, opening: Opening) -> Self {
        let folder = source.file.as_ref().and_then(|file| Path::new(file).parent());
        let place = Place {
            folder: folder.map(|folder| folder.display().to_string()),
            rotation: opening.number.map(|number| (stem, number)),
        };
        let Opening { time, started, run_file, .. } = opening;
        Self { series, time, place, run: run_file.map(run_and_number), started }
    }

    /// Makes the tail of the same capture.
    pub(super) fn tail(&self, ending: Ending, longest_silence: Nanos) -> Tail {
        Tail {
            series: self.series.clone(),
            time: ending.time,
            place: self.place.clone(),
            run: ending.run_file.map(run_and_number),
            is_interrupted: ending.is_interrupted,
            longest_silence,
        }
    }
}

impl Tail {
    /// Tells how `next` continues this capture, if anything shows that it does.
    pub fn seam_with(&self, next: &Head) -> Option<Seam> {
        if self.series != next.series {
            return None;
        }
        // The pieces that a file was cut into all have its number, so that settles nothing.
        if let Some(step) = step_within(&self.run, &next.run).filter(|&step| step != 0) {
            let has_hole = self.is_interrupted || step > 1;
            return (step > 0).then_some(Seam { is_certain: true, has_hole });
        }
        let pause = next.time? - self.time?;
        let step = step_within(&self.place.rotation, &next.place.rotation);
        let is_of_other_rotation =
            step.is_none() && self.place.rotation.is_some() && next.place.rotation.is_some();
        if pause < Nanos::ZERO - DISORDER || is_of_other_rotation {
            return None;
        }
        let is_restart = self.run != next.run || next.started >= self.time;
        let has_hole = self.is_interrupted || is_restart || step.is_some_and(|step| step != 1);
        let is_beside = self.place.folder == next.place.folder;
        if is_beside && step.is_some_and(|step| step > 0) {
            return Some(Seam { is_certain: true, has_hole });
        }
        let is_soon = pause <= ANY_LINES_SILENCE.max(self.longest_silence * 2);
        (is_soon && (is_beside || !has_hole)).then_some(Seam { is_certain: false, has_hole })
    }

    /// Whether the pause before `next` is like those that the line has had.
    pub fn is_usual_pause_before(&self, next: &Head) -> bool {
        next.time.zip(self.time).is_some_and(|(start, end)| start - end <= self.longest_silence * 2)
    }

    /// Follows the capture to another name or folder, where it has the head `now`.
    pub fn move_to(&mut self, now: &Head) {
        self.place.clone_from(&now.place);
    }
}

/// The streams that have ended in a run over several captures, which may show that two recorders
/// were at work at once.
#[derive(Default)]
pub(super) struct EndedStreams(Vec<(Option<Timestamp>, Tail)>);

impl EndedStreams {
    pub fn add(&mut self, start: Option<Timestamp>, tail: Tail) {
        self.0.push((start, tail));
    }

    /// Whether `next` continues the stream from `start` to `tail`, and cannot as well continue one
    /// that was recorded at the same time.
    pub fn allow(&self, start: Option<Timestamp>, tail: &Tail, next: &Head) -> bool {
        let is_before = |start: Option<Timestamp>, end| start.map(|it| it + DISORDER) < end;
        let is_rival = |(other_start, other): &(_, Tail)| {
            is_before(*other_start, tail.time)
                && is_before(start, other.time)
                && other.seam_with(next).is_some()
        };
        tail.seam_with(next).is_some_and(|seam| seam.is_certain || !self.0.iter().any(is_rival))
    }
}

fn run_and_number(run_file: RunFile) -> (String, u64) {
    (run_file.run, run_file.file)
}

/// How far the number rises from one file to the next, if both are counted under the same name.
fn step_within(earlier: &Option<(String, u64)>, later: &Option<(String, u64)>) -> Option<i128> {
    let (earlier, later) = earlier.as_ref().zip(later.as_ref())?;
    (earlier.0 == later.0).then(|| i128::from(later.1) - i128::from(earlier.1))
}

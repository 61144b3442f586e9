//! The lines of captures that follow on from each other, as they stand between two reads.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use linetap_capture::{Ending, Format, LineId};
use linetap_dissectors::{Catalog, Choices, Dissector, Rows, SavedLine, SetupError};
use linetap_wire::{Fault, LineInfo, Listening, Nanos, Read, Reads, Stamp, Wire};
use serde::{Deserialize, Serialize};

use super::other_protocol::DamageSample;
use super::{Head, Source, Span, Tail};

/// The state that goes from one capture to the next: each line with its dissector.
pub(crate) struct Stream {
    pub(super) catalog: Arc<Catalog>,
    pub(super) choices: Choices,
    pub(super) span: Span,
    /// The end of the capture that was read last.
    pub tail: Tail,
    pub(super) lines: BTreeMap<LineId, Line>,
    next_id: usize,
    /// The capture read last, and the format of the last reads.
    pub(super) latest: Option<(Arc<Source>, Format)>,
    /// The likely cause, should no protocol fit the capture read last.
    pub(super) why_misread: Option<String>,
    /// Connections on which nothing fits. Whether that is a failure depends on the other lines.
    pub(super) misfits: Vec<(String, SetupError)>,
    /// How many connections have each protocol.
    pub(super) connections: BTreeMap<String, u64>,
    pub(super) has_rows: bool,
    is_hurried: bool,
}

pub(super) struct Line {
    /// The line's dissector, or `None` once the line has been given up.
    pub dissector: Option<Dissector>,
    /// Whether a [`Notice::Line`](super::Notice::Line) was given since the stream started or resumed.
    pub is_announced: bool,
    /// On a live line, why the dissector last had to start again.
    pub failed_survey: Option<SetupError>,
    pub summary: LineSummary,
}

/// What is known of a line apart from its dissector's state.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct LineSummary {
    pub info: LineInfo,
    /// The first capture that has the line.
    pub source: Arc<Source>,
    pub listening: Listening,
    pub has_rows: bool,
    pub damage: DamageSample,
    /// The wire of the line's first read.
    wire: Option<Wire>,
    /// A hole between two captures. It becomes a row only if the line goes on.
    hole: Option<Stamp>,
    pending: VecDeque<PendingBytes>,
}

/// The bytes of an earlier capture, on each wire, that are in no finished row yet.
#[derive(Clone, Serialize, Deserialize)]
struct PendingBytes {
    source: Arc<Source>,
    bytes: [usize; 2],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedStream {
    span: Span,
    tail: Tail,
    lines: Vec<(usize, SavedLine, LineSummary)>,
    next_id: usize,
    has_rows: bool,
}

impl Stream {
    pub(super) fn new(catalog: Arc<Catalog>, choices: Choices, first: &Head) -> Self {
        Self::after(catalog, choices, first.tail(Ending::default(), Nanos::ZERO))
    }

    fn after(catalog: Arc<Catalog>, choices: Choices, tail: Tail) -> Self {
        Self {
            catalog,
            choices,
            span: Span::default(),
            tail,
            lines: BTreeMap::new(),
            next_id: 0,
            latest: None,
            why_misread: None,
            misfits: Vec::new(),
            connections: BTreeMap::new(),
            has_rows: false,
            is_hurried: false,
        }
    }

    /// For each line that goes on, the bytes of each wire that are in no row yet.
    pub fn unsettled_bytes(&self) -> impl Iterator<Item = (LineId, [usize; 2])> {
        let lines = self.lines.iter();
        lines.filter_map(|(&id, line)| Some((id, line.dissector.as_ref()?.unsettled_bytes())))
    }

    /// Prepares the lines for the next capture, which may follow a hole.
    pub(super) fn continue_with(&mut self, next: &Head) {
        if self.tail.seam_with(next).is_none_or(|seam| seam.has_hole) {
            self.lines.values_mut().for_each(Line::interrupt);
        }
    }

    pub(super) fn add_line(&mut self, info: LineInfo, source: &Arc<Source>) -> LineId {
        let catalog = Arc::clone(&self.catalog);
        let mut dissector = Dissector::new(catalog, info.clone(), self.choices.clone());
        if self.is_hurried && info.among_other_traffic {
            dissector.hurry();
        }
        let summary = LineSummary {
            info,
            source: Arc::clone(source),
            listening: Listening::default(),
            has_rows: false,
            damage: DamageSample::default(),
            wire: None,
            hole: None,
            pending: VecDeque::new(),
        };
        let id = LineId(self.next_id);
        self.next_id += 1;
        self.lines.insert(id, Line::new(dissector, summary));
        id
    }

    pub(super) fn hurry_connections(&mut self) {
        self.is_hurried = true;
        let connections =
            self.lines.values_mut().filter(|line| line.summary.info.among_other_traffic);
        connections.filter_map(|line| line.dissector.as_mut()).for_each(Dissector::hurry);
    }

    pub fn save(&self) -> SavedStream {
        let save = |(id, line): (&LineId, &Line)| {
            Some((id.0, line.dissector.as_ref()?.save(), line.summary.clone()))
        };
        SavedStream {
            span: self.span,
            tail: self.tail.clone(),
            lines: self.lines.iter().filter_map(save).collect(),
            next_id: self.next_id,
            has_rows: self.has_rows,
        }
    }

    pub(super) fn resume(
        catalog: Arc<Catalog>,
        choices: Choices,
        saved: SavedStream,
    ) -> Result<Self, SetupError> {
        let SavedStream { span, tail, lines, next_id, has_rows } = saved;
        let mut stream = Self { span, next_id, has_rows, ..Self::after(catalog, choices, tail) };
        for (id, state, summary) in lines {
            let (catalog, choices) = (Arc::clone(&stream.catalog), stream.choices.clone());
            let dissector = Dissector::resume(catalog, summary.info.clone(), choices, state)?;
            stream.lines.insert(LineId(id), Line::new(dissector, summary));
        }
        Ok(stream)
    }
}

impl Line {
    fn new(dissector: Dissector, summary: LineSummary) -> Self {
        Self { dissector: Some(dissector), is_announced: false, failed_survey: None, summary }
    }

    /// Gives reads to the dissector, after any hole that is due.
    pub fn push(&mut self, reads: &Reads) -> Result<Option<Rows>, SetupError> {
        let Some(dissector) = &mut self.dissector else { return Ok(None) };
        let LineSummary { wire, hole, .. } = &mut self.summary;
        *wire = wire.or_else(|| reads.iter().next().map(|read| read.wire));
        let Some((stamp, wire)) = hole.take().zip(*wire) else { return dissector.push(reads) };
        let hole = Read { wire, stamp, fault: Some(Fault::DataLost), bytes: &[] };
        dissector.push(&[hole].into_iter().chain(reads.iter()).collect())
    }

    /// Notes that the tap stopped listening.
    fn interrupt(&mut self) {
        let LineSummary { listening, wire, hole, .. } = &mut self.summary;
        listening.interrupt();
        if wire.is_some() {
            // The hole must come after a last read of the same time on the other wire.
            let stamp = listening.until().map_or(Stamp::None, |time| Stamp::End(time + Nanos(1)));
            hole.get_or_insert(stamp);
        }
    }

    /// Notes which bytes `source` leaves for later rows.
    pub fn note_pending_bytes(&mut self, source: &Arc<Source>) {
        let unsettled = self.dissector.as_ref().map(Dissector::unsettled_bytes).unwrap_or_default();
        let older =
            |wire: usize| self.summary.pending.iter().map(|it| it.bytes[wire]).sum::<usize>();
        let bytes = [0, 1].map(|wire| unsettled[wire].saturating_sub(older(wire)));
        if bytes != [0, 0] {
            self.summary.pending.push_back(PendingBytes { source: Arc::clone(source), bytes });
        }
    }

    /// Splits rows into runs by the capture that holds their first byte.
    pub fn split_by_source(
        &mut self,
        mut rows: Rows,
        current: &Arc<Source>,
    ) -> Vec<(Arc<Source>, Rows)> {
        let mut runs: Vec<(Arc<Source>, usize)> = Vec::new();
        for (place, row) in rows.rows().iter().enumerate() {
            let earlier =
                take_bytes(&mut self.summary.pending, row.wire as usize, rows.bytes(row).len());
            let source = earlier.as_ref().unwrap_or(current);
            if !runs.last().is_some_and(|(last, _)| Arc::ptr_eq(last, source)) {
                runs.push((Arc::clone(source), place));
            }
            if earlier.is_none() && self.summary.pending.is_empty() {
                break;
            }
        }
        let later = runs.split_off(runs.len().min(1));
        let mut batches: Vec<_> = later
            .into_iter()
            .rev()
            .map(|(source, start)| (source, rows.split_off(start)))
            .collect();
        batches.extend(runs.pop().map(|(source, _)| (source, rows)));
        batches.reverse();
        batches
    }
}

/// Takes a row's bytes from those pending, and gives the capture of the first if it was among them.
fn take_bytes(
    pending: &mut VecDeque<PendingBytes>,
    wire: usize,
    mut count: usize,
) -> Option<Arc<Source>> {
    let source = pending.iter().find(|it| it.bytes[wire] > 0).map(|it| Arc::clone(&it.source));
    for left in pending.iter_mut().map(|it| &mut it.bytes[wire]) {
        let taken = count.min(*left);
        *left -= taken;
        count -= taken;
    }
    pending.retain(|it| it.bytes != [0, 0]);
    source
}

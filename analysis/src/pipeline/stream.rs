//! The lines of captures that follow on from each other, as they stand between two reads.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use linetap_capture::{Format, LineId};
use linetap_dissectors::{Catalog, Choices, Dissector, Rows, SavedLine, SetupError};
use linetap_wire::LineInfo;
use serde::{Deserialize, Serialize};

use super::{Capture, Source, Span};

pub(crate) struct Stream {
    pub(super) catalog: Arc<Catalog>,
    pub(super) choices: Choices,
    series: String,
    pub span: Span,
    /// In the order of their ids.
    pub(super) lines: Vec<Line>,
    next_id: usize,
    /// The capture read last.
    pub(super) latest: Option<(Arc<Source>, Format)>,
    /// Connections on which nothing fits. Whether that is a failure depends on the other lines.
    pub(super) misfits: Vec<(String, SetupError)>,
    /// How many connections have each protocol.
    pub(super) connections: BTreeMap<String, u64>,
    pub(super) has_rows: bool,
    is_hurried: bool,
}

pub(super) struct Line {
    pub id: LineId,
    pub info: LineInfo,
    /// `None` once the line has been given up.
    pub dissector: Option<Dissector>,
    pub has_rows: bool,
    /// The current capture has reads of this line.
    pub is_heard: bool,
    carried: VecDeque<Carried>,
}

/// The bytes of an earlier capture, on each wire, that are in no finished row yet.
#[derive(Clone, Serialize, Deserialize)]
struct Carried {
    source: Arc<Source>,
    bytes: [usize; 2],
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedStream {
    series: String,
    span: Span,
    lines: Vec<(usize, LineInfo, SavedLine, VecDeque<Carried>)>,
    next_id: usize,
    has_rows: bool,
}

impl Stream {
    pub(super) fn new(catalog: Arc<Catalog>, choices: Choices, series: String) -> Self {
        Self {
            catalog,
            choices,
            series,
            span: Span::default(),
            lines: Vec::new(),
            next_id: 0,
            latest: None,
            misfits: Vec::new(),
            connections: BTreeMap::new(),
            has_rows: false,
            is_hurried: false,
        }
    }

    pub fn runs_on_to(&self, capture: &Capture) -> bool {
        self.series == capture.series && self.span.runs_on_to(capture.start)
    }

    pub fn has_line(&self, id: LineId) -> bool {
        self.lines.binary_search_by_key(&id, |line| line.id).is_ok()
    }

    /// The place of the line that a capture's line goes on with, or else of a new one.
    pub(super) fn line_for(&mut self, info: LineInfo) -> usize {
        let known = self.lines.iter().position(|line| !line.is_heard && line.info == info);
        let place = known.unwrap_or_else(|| {
            let catalog = Arc::clone(&self.catalog);
            let mut dissector = Dissector::new(catalog, info.clone(), self.choices.clone());
            if self.is_hurried && info.among_other_traffic {
                dissector.hurry();
            }
            self.lines.push(Line::new(self.next_id, info, dissector, VecDeque::new()));
            self.next_id += 1;
            self.lines.len() - 1
        });
        self.lines[place].is_heard = true;
        place
    }

    pub(super) fn hurry_connections(&mut self) {
        self.is_hurried = true;
        let connections = self.lines.iter_mut().filter(|line| line.info.among_other_traffic);
        connections.filter_map(|line| line.dissector.as_mut()).for_each(Dissector::hurry);
    }

    pub fn save(&self) -> SavedStream {
        let save = |line: &Line| {
            let state = line.dissector.as_ref()?.save();
            Some((line.id.0, line.info.clone(), state, line.carried.clone()))
        };
        SavedStream {
            series: self.series.clone(),
            span: self.span,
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
        let SavedStream { series, span, lines, next_id, has_rows } = saved;
        let mut stream = Self { span, next_id, has_rows, ..Self::new(catalog, choices, series) };
        for (id, info, state, carried) in lines {
            let (catalog, choices) = (Arc::clone(&stream.catalog), stream.choices.clone());
            let dissector = Dissector::resume(catalog, info.clone(), choices, state)?;
            stream.lines.push(Line::new(id, info, dissector, carried));
        }
        Ok(stream)
    }
}

impl Line {
    fn new(id: usize, info: LineInfo, dissector: Dissector, carried: VecDeque<Carried>) -> Self {
        let dissector = Some(dissector);
        Self { id: LineId(id), info, dissector, has_rows: false, is_heard: false, carried }
    }

    /// Notes which bytes `source` leaves for later rows.
    pub fn leave(&mut self, source: &Arc<Source>) {
        self.is_heard = false;
        let unsettled = self.dissector.as_ref().map(Dissector::unsettled_bytes).unwrap_or_default();
        let older = |wire: usize| self.carried.iter().map(|it| it.bytes[wire]).sum::<usize>();
        let bytes = [0, 1].map(|wire| unsettled[wire].saturating_sub(older(wire)));
        if bytes != [0, 0] {
            self.carried.push_back(Carried { source: Arc::clone(source), bytes });
        }
    }

    /// Splits rows into runs by the capture that holds their first byte.
    pub fn trace(&mut self, mut rows: Rows, current: &Arc<Source>) -> Vec<(Arc<Source>, Rows)> {
        let mut runs: Vec<(Arc<Source>, usize)> = Vec::new();
        for (place, row) in rows.rows().iter().enumerate() {
            let earlier = take_bytes(&mut self.carried, row.wire as usize, rows.bytes(row).len());
            let source = earlier.as_ref().unwrap_or(current);
            if !runs.last().is_some_and(|(last, _)| Arc::ptr_eq(last, source)) {
                runs.push((Arc::clone(source), place));
            }
            if earlier.is_none() && self.carried.is_empty() {
                break;
            }
        }
        let later = runs.split_off(runs.len().min(1));
        let mut traced: Vec<_> = later
            .into_iter()
            .rev()
            .map(|(source, start)| (source, rows.split_off(start)))
            .collect();
        traced.extend(runs.pop().map(|(source, _)| (source, rows)));
        traced.reverse();
        traced
    }
}

/// Takes a row's bytes from those carried, and gives the capture of the first if it was among them.
fn take_bytes(
    carried: &mut VecDeque<Carried>,
    wire: usize,
    mut count: usize,
) -> Option<Arc<Source>> {
    let source = carried.iter().find(|it| it.bytes[wire] > 0).map(|it| Arc::clone(&it.source));
    for left in carried.iter_mut().map(|it| &mut it.bytes[wire]) {
        let taken = count.min(*left);
        (*left, count) = (*left - taken, count - taken);
    }
    carried.retain(|it| it.bytes != [0, 0]);
    source
}

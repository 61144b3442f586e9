//! Writes the rows that come of one capture, apart by what may later replace them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::{io, mem};

use linetap_capture::LineId;
use linetap_dissectors::{RowNumber, Setup};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::Observer;
use super::folder::Folder;
use super::layout::Table;
use super::part::{Part, PartWriter};
use super::tables::{self, Origin, Slice};
use crate::calendar::Day;
use crate::pipeline::Capture;
use crate::transactions::{Transaction, Transactions};
use crate::{Batch, Encoder, Outcome, Sink, Source};

/// What the open row groups of all lines may hold together before they are written out.
const MEMORY_BUDGET: usize = 96 << 20;

#[derive(Default)]
pub(super) struct Parts {
    /// Rows that start in an earlier capture, and that this one has settled.
    pub earlier: Vec<Part>,
    pub body: Vec<Part>,
    /// The rows that were left at its end.
    pub tail: Vec<Part>,
}

impl Parts {
    pub fn all(&self) -> impl Iterator<Item = &Part> {
        self.earlier.iter().chain(&self.body).chain(&self.tail)
    }

    pub fn is_empty(&self) -> bool {
        self.all().next().is_none()
    }
}

/// What the tables carry from one capture to the next, by line.
pub(super) type LineStates = BTreeMap<usize, LineState>;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct LineState {
    name: String,
    protocol: String,
    messages: Arc<[String]>,
    stream: String,
    /// The date of the latest rows.
    day: Day,
    transactions: Transactions,
    /// The captures of the rows from these numbers on.
    sources: Vec<(RowNumber, Arc<Source>, Age)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
enum Age {
    Earlier,
    Current,
}

impl LineState {
    fn new(setup: &Setup, stream: u64) -> Self {
        Self {
            name: setup.line.name.clone(),
            protocol: setup.protocol.spec().id.clone(),
            messages: setup.protocol.spec().messages.as_slice().into(),
            stream: format!("{stream:016x}"),
            day: Day::default(),
            transactions: Transactions::default(),
            sources: Vec::new(),
        }
    }

    fn origin<'a>(&'a self, source: &'a Source) -> Origin<'a> {
        Origin { protocol: &self.protocol, messages: &self.messages, stream: &self.stream, source }
    }

    fn place_of_source(&self, row: RowNumber) -> usize {
        self.sources.partition_point(|(first, ..)| *first <= row).saturating_sub(1)
    }

    fn slices_of(&self, settled: &[Transaction]) -> Vec<(Age, Slice)> {
        let place = |it: &Transaction| (self.place_of_source(it.first_try), Day::of(it.start));
        let slice = |run: &[Transaction]| {
            let (_, source, age) = &self.sources[place(&run[0]).0];
            (*age, tables::of_transactions(run, &self.origin(source)))
        };
        settled.chunk_by(|a, b| place(a) == place(b)).map(slice).collect()
    }

    /// As the next capture will find it.
    fn left(&self) -> Self {
        let needed =
            self.transactions.oldest().map_or(self.sources.len(), |it| self.place_of_source(it));
        let aged = |(first, source, _): &(_, _, _)| (*first, Arc::clone(source), Age::Earlier);
        Self { sources: self.sources[needed..].iter().map(aged).collect(), ..self.clone() }
    }
}

pub(super) struct Tables<'a> {
    folder: &'a Folder,
    observer: &'a dyn Observer,
    with_fields: bool,
    capture_id: u64,
    source: Arc<Source>,
    lines: LineStates,
    writers: BTreeMap<(Age, usize), Writers>,
    parts: Parts,
}

impl<'a> Tables<'a> {
    pub fn new(
        folder: &'a Folder,
        observer: &'a dyn Observer,
        with_fields: bool,
        capture_id: u64,
        capture: &Capture,
        lines: LineStates,
    ) -> Self {
        let (source, writers, parts) =
            (Arc::clone(&capture.source), BTreeMap::new(), Parts::default());
        Self { folder, observer, with_fields, capture_id, source, lines, writers, parts }
    }

    /// Completes the files of all settled rows, and gives the state of the lines that go on.
    pub fn pause(&mut self, goes_on: impl Fn(LineId) -> bool) -> io::Result<LineStates> {
        let ids: Vec<_> = self.lines.keys().copied().collect();
        ids.into_iter().filter(|&id| !goes_on(LineId(id))).try_for_each(|id| self.end_line(id))?;
        (self.parts.earlier, self.parts.body) =
            (self.finish(Age::Earlier)?, self.finish(Age::Current)?);
        let going_on = self.lines.iter().filter(|(id, _)| goes_on(LineId(**id)));
        Ok(going_on.map(|(&id, line)| (id, line.left())).collect())
    }

    pub fn take_parts(&mut self) -> Parts {
        mem::take(&mut self.parts)
    }

    fn end_line(&mut self, id: usize) -> io::Result<()> {
        let Some(line) = self.lines.get_mut(&id) else { return Ok(()) };
        let last = line.transactions.finish();
        let slices = line.slices_of(&last);
        self.write_slices(id, slices)
    }

    fn write_slices(&mut self, id: usize, slices: Vec<(Age, Slice)>) -> io::Result<()> {
        let (earlier, current): (Vec<_>, _) =
            slices.into_iter().partition(|it| it.0 == Age::Earlier);
        for slices in [earlier, current] {
            let Some(&(age, _)) = slices.first() else { continue };
            let new = || Writers::new(&self.lines[&id].name);
            self.writers.entry((age, id)).or_insert_with(new).write(slices, self.folder)?;
        }
        if self.writers.values().map(|writers| writers.memory).sum::<usize>() > MEMORY_BUDGET {
            self.writers.values_mut().try_for_each(Writers::end_row_groups)?;
        }
        Ok(())
    }

    fn finish(&mut self, age: Age) -> io::Result<Vec<Part>> {
        let (chosen, others) =
            mem::take(&mut self.writers).into_iter().partition(|(key, _)| key.0 == age);
        self.writers = others;
        let writers: Vec<_> =
            BTreeMap::into_values(chosen).flat_map(|it: Writers| it.tables).collect();
        let parts: io::Result<Vec<_>> = writers.into_par_iter().map(PartWriter::finish).collect();
        Ok(parts?.into_iter().flatten().collect())
    }

    /// Gives a table with no rows of a line a file even so, in which a query finds its columns.
    fn add_empty_parts(&mut self) -> io::Result<()> {
        let written: foldhash::HashSet<_> =
            self.parts.all().map(|part| (part.table.name(), part.line.clone())).collect();
        for line in self.lines.values() {
            for table in Table::ALL {
                if !written.contains(&(table.name(), line.name.clone())) {
                    let empty = tables::empty(
                        table,
                        line.day,
                        &line.origin(&self.source),
                        self.with_fields,
                    );
                    self.parts.tail.push(Part::empty(&empty, &line.name, self.folder)?);
                }
            }
        }
        Ok(())
    }
}

impl Sink for Tables<'_> {
    type Encoded = Vec<Slice>;
    const DECODES: bool = true;

    fn encoder(&self) -> Encoder<Vec<Slice>> {
        let (with_fields, capture_id) = (self.with_fields, self.capture_id);
        let streams: BTreeMap<_, _> =
            self.lines.iter().map(|(&id, it)| (id, it.stream.clone())).collect();
        Arc::new(move |batch| {
            let new = || format!("{:016x}", stream_id(capture_id, batch.line));
            let (spec, stream) = (
                batch.rows.setup().protocol.spec(),
                streams.get(&batch.line.0).cloned().unwrap_or_else(new),
            );
            let origin = Origin {
                protocol: &spec.id,
                messages: &spec.messages,
                stream: &stream,
                source: &batch.source,
            };
            tables::of_rows(&batch.rows, &origin, with_fields)
        })
    }

    fn write(&mut self, batch: &Batch, slices: Vec<Slice>) -> io::Result<()> {
        let rows = batch.rows.rows();
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return Ok(()) };
        let new = || LineState::new(batch.rows.setup(), stream_id(self.capture_id, batch.line));
        let line = self.lines.entry(batch.line.0).or_insert_with(new);
        let age =
            if Arc::ptr_eq(&batch.source, &self.source) { Age::Current } else { Age::Earlier };
        if !line.sources.last().is_some_and(|(_, source, _)| Arc::ptr_eq(source, &batch.source)) {
            line.sources.push((first.number, Arc::clone(&batch.source), age));
        }
        line.day = Day::of(last.start);
        let settled = line.transactions.push(rows);
        let mut slices: Vec<_> = slices.into_iter().map(|slice| (age, slice)).collect();
        slices.extend(line.slices_of(&settled));
        self.observer.frames(rows.len() as u64);
        self.write_slices(batch.line.0, slices)
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        let ids: Vec<_> = self.lines.keys().copied().collect();
        ids.into_iter().try_for_each(|id| self.end_line(id))?;
        for age in [Age::Earlier, Age::Current] {
            let parts = self.finish(age)?;
            self.parts.tail.extend(parts);
        }
        self.add_empty_parts()
    }
}

/// Names the stream of a line whose first rows come of this capture.
fn stream_id(capture_id: u64, line: LineId) -> u64 {
    XxHash64::oneshot(capture_id, &(line.0 as u64).to_le_bytes())
}

/// The four tables of one line.
struct Writers {
    tables: [PartWriter; 4],
    /// What they hold, as of the last write.
    memory: usize,
}

impl Writers {
    fn new(line: &str) -> Self {
        Self { tables: Table::ALL.map(|_| PartWriter::new(line)), memory: 0 }
    }

    fn write(&mut self, slices: Vec<(Age, Slice)>, folder: &Folder) -> io::Result<()> {
        for (_, slice) in slices {
            self.tables[slice.table as usize].write(slice, folder)?;
        }
        self.memory = self.tables.iter().map(PartWriter::memory_size).sum();
        Ok(())
    }

    fn end_row_groups(&mut self) -> io::Result<()> {
        self.memory = 0;
        self.tables.iter_mut().try_for_each(PartWriter::end_row_group)
    }
}

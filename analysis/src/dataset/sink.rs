//! Writes a stream's rows, each into the files of the capture that owns it.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;

use linetap_capture::LineId;
use linetap_dissectors::{RowNumber, Setup};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::Observer;
use super::layout::Table;
use super::ledger::Ledger;
use super::owners::Owners;
use super::record::Place;
use super::tables::{self, Encoded, Slice};
use super::writer::{Origin, Part, Writer};
use crate::calendar::Day;
use crate::pipeline::{LineEnd, Stream};
use crate::transactions::{Transaction, Transactions};
use crate::{Batch, Encoder, Outcome, Sink};

/// What the tables carry from one capture of a stream to the next, by the ids of its lines.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Lines(BTreeMap<usize, Line>);

#[derive(Default, Serialize, Deserialize)]
struct Line {
    owners: Owners,
    transactions: Transactions,
    /// The line's names, which are known from its first rows on.
    names: Option<Names>,
}

#[derive(Serialize, Deserialize)]
struct Names {
    line: String,
    protocol: String,
    messages: Vec<String>,
}

impl Names {
    fn of(setup: &Setup) -> Self {
        let spec = setup.protocol.spec();
        let (line, protocol) = (setup.line.name.clone(), spec.id.clone());
        Self { line, protocol, messages: spec.messages.clone() }
    }
}

/// What came of reading a capture, or of ending a stream.
pub(super) struct Written {
    pub parts: Vec<Part>,
    /// The positions of captures that have been found tied to the one before.
    pub tied: BTreeSet<u32>,
    /// A line was given up while bytes of an earlier capture waited for their rows.
    pub has_dropped_earlier_bytes: bool,
}

pub(super) struct Tables<'a> {
    ledger: &'a Ledger<'a>,
    observer: &'a dyn Observer,
    with_fields: bool,
    /// The place of the capture that is being read, or was read last.
    place: Place,
    lines: &'a mut Lines,
    writer: Writer<'a>,
    tied: BTreeSet<u32>,
    /// For each line that has had its first rows, the tables that have had none of them.
    unwritten: BTreeMap<(usize, Table), (Origin, Day)>,
}

impl<'a> Tables<'a> {
    pub fn new(
        ledger: &'a Ledger<'a>,
        observer: &'a dyn Observer,
        with_fields: bool,
        place: Place,
        lines: &'a mut Lines,
    ) -> Self {
        let (writer, (tied, unwritten)) = (Writer::new(ledger.folder()), Default::default());
        Self { ledger, observer, with_fields, place, lines, writer, tied, unwritten }
    }

    /// Completes the files. `stream` is what the capture has left, unless the stream has ended.
    pub fn finish(mut self, stream: Option<&Stream>) -> io::Result<Written> {
        let unsettled: BTreeMap<_, _> =
            stream.into_iter().flat_map(Stream::unsettled_bytes).collect();
        let has_ended = |id: &usize| !unsettled.contains_key(&LineId(*id));
        let mut has_dropped_earlier_bytes = false;
        for id in self.lines.0.keys().copied().filter(has_ended).collect::<Vec<_>>() {
            let oldest = self.lines.0[&id].owners.oldest_unsettled();
            has_dropped_earlier_bytes |= oldest.is_some_and(|it| it < self.place.position);
            self.close_line(id)?;
        }
        for (id, bytes) in unsettled {
            let Line { owners, transactions, .. } = self.lines.0.entry(id.0).or_default();
            owners.end_capture(self.place.position, bytes);
            owners.forget_before(transactions.oldest().unwrap_or(RowNumber::MAX));
        }
        // A query needs a file to find a table's columns in.
        for ((_, table), (origin, day)) in self.unwritten {
            self.writer.write_empty(origin, table, day)?;
        }
        Ok(Written { parts: self.writer.finish()?, tied: self.tied, has_dropped_earlier_bytes })
    }

    fn close_line(&mut self, id: usize) -> io::Result<()> {
        let last = self.lines.0.get_mut(&id).map(|line| line.transactions.finish());
        self.write_transactions(id, &last.unwrap_or_default())?;
        self.lines.0.remove(&id);
        Ok(())
    }

    fn origin(&self, id: usize, owner: u32) -> Option<Origin> {
        let names = self.lines.0.get(&id)?.names.as_ref()?;
        let stream = XxHash64::oneshot(self.place.stream, &(id as u64).to_le_bytes());
        let source = &self.ledger.get(Place { position: owner, ..self.place })?.source;
        let constants = vec![
            ("protocol", names.protocol.clone()),
            ("stream", format!("{stream:016x}")),
            ("source", source.clone()),
        ];
        Some(Origin { owner, line: names.line.clone(), constants })
    }

    fn write_slice(&mut self, id: usize, owner: u32, slice: Slice) -> io::Result<()> {
        let missing = || io::Error::other("the record of an earlier capture is missing");
        let origin = self.origin(id, owner).ok_or_else(missing)?;
        self.unwritten.remove(&(id, slice.table));
        self.writer.write(&origin, slice)
    }

    /// Writes transactions, each to the capture that owns its first try.
    fn write_transactions(&mut self, id: usize, settled: &[Transaction]) -> io::Result<()> {
        let Some(Line { owners, names: Some(names), .. }) = self.lines.0.get(&id) else {
            return Ok(());
        };
        let owner = |it: &Transaction| owners.owner_of(it.first_try).unwrap_or(self.place.position);
        let file = |it: &Transaction| (owner(it), Day::of(it.start));
        let slices: Vec<_> = (settled.chunk_by(|a, b| file(a) == file(b)))
            .filter_map(|run| {
                Some((owner(&run[0]), tables::of_transactions(run, &names.messages)?))
            })
            .collect();
        slices.into_iter().try_for_each(|(owner, slice)| self.write_slice(id, owner, slice))
    }
}

impl Sink for Tables<'_> {
    type Encoded = Encoded;
    const DECODES: bool = true;

    fn encoder(&self) -> Encoder<Encoded> {
        let with_fields = self.with_fields;
        Arc::new(move |batch| tables::of_rows(&batch.rows, with_fields))
    }

    fn write(&mut self, batch: &Batch, Encoded { slices, words }: Encoded) -> io::Result<()> {
        let (id, rows) = (batch.line.0, batch.rows.rows());
        let line = self.lines.0.entry(id).or_default();
        let owner = line.owners.add(&batch.rows, self.place.position, &mut self.tied);
        let settled = line.transactions.push_decoded(rows, words);
        if line.names.is_none() {
            line.names = Some(Names::of(batch.rows.setup()));
            let first = self.origin(id, owner).zip(slices.first().map(|slice| slice.day));
            let each_table = |first: (Origin, Day)| Table::ALL.map(|it| ((id, it), first.clone()));
            self.unwritten.extend(first.into_iter().flat_map(each_table));
        }
        slices.into_iter().try_for_each(|slice| self.write_slice(id, owner, slice))?;
        self.observer.frames(rows.len() as u64);
        self.write_transactions(id, &settled)
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        self.close_line(end.line.0)
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        Ok(())
    }
}

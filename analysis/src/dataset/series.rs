//! Brings one series up to date, a capture at a time. After each, the data set is complete as far
//! as it goes, and holds the state that the next capture starts from.

use std::{fs, io};

use foldhash::HashSet;
use linetap_dissectors::Catalog;
use linetap_wire::Timestamp;
use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::folder::Folder;
use super::journal::Change;
use super::plan::{self, Entry, Planned, Series};
use super::record::{Displaced, Record, Stored};
use super::sink::{LineStates, Parts, Tables};
use super::tables::SCHEMA_VERSION;
use super::{DataSet, Observer, Totals, upgrade};
use crate::pipeline::{Outlet, SavedStream, Span, Stream};
use crate::{Notice, Pipeline, Source};

/// Goes up when [`State`] changes outside the engine, whose own changes its fingerprint shows.
const STATE_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct State {
    stream: SavedStream,
    tables: LineStates,
}

pub(super) struct Run<'a> {
    pub data_set: &'a DataSet,
    pub pipeline: &'a Pipeline,
    pub observer: &'a dyn Observer,
    build: u64,
    reader: u64,
}

/// What came of reading a capture.
struct Reading {
    id: u64,
    follows: Option<u64>,
    span: Span,
    state: Vec<u8>,
    parts: Parts,
    has_failed: bool,
}

impl<'a> Run<'a> {
    pub fn new(data_set: &'a DataSet, pipeline: &'a Pipeline, observer: &'a dyn Observer) -> Self {
        let release = format!("{} {SCHEMA_VERSION} {STATE_VERSION}", env!("CARGO_PKG_VERSION"));
        let build = XxHash64::oneshot(Catalog::builtin().fingerprint(), release.as_bytes());
        let form = format!("{release} {}", data_set.with_fields);
        let reader = XxHash64::oneshot(pipeline.fingerprint(), form.as_bytes());
        Self { data_set, pipeline, observer, build, reader }
    }

    pub fn add(&self, series: Series) -> io::Result<Totals> {
        let folder = Folder::open(&self.data_set.root, &series.name)?;
        let mut totals = Totals::default();
        let entries = plan::entries(series.inputs, folder.records()?, |copy, original| {
            let original = original.unwrap_or("standard input").to_owned();
            self.observer.notice(&copy.source, &Notice::Copy { original });
            self.observer.input_done();
            totals.unchanged += 1;
        });
        let irreplaceable = upgrade::irreplaceable(&entries, self.build);
        let mut walk = Walk { run: self, folder, ends: Vec::new(), irreplaceable, totals };
        let mut entries = entries.into_iter().peekable();
        while let Some(entry) = entries.next() {
            walk.visit(entry, entries.peek().and_then(Entry::start))?;
        }
        Ok(walk.totals)
    }
}

struct Walk<'a> {
    run: &'a Run<'a>,
    folder: Folder,
    /// The captures so far that none of them follows.
    ends: Vec<Record>,
    irreplaceable: HashSet<u64>,
    totals: Totals,
}

impl Walk<'_> {
    fn visit(&mut self, entry: Entry, next_start: Option<Timestamp>) -> io::Result<()> {
        let Some((input, content)) = entry.given else {
            self.pass_over(entry.record);
            return Ok(());
        };
        let before = self.end_that_runs_on_to(input.start);
        match entry.record {
            Some(record) if self.is_current(&record, &input, content, before) => {
                self.totals.unchanged += 1;
                self.keep(record, &input, content)?;
            }
            old => {
                if before.is_none() {
                    self.tell_of_any_seam(&input);
                }
                let reading = self.read(&input, content, before, next_start)?;
                self.totals.failed += u64::from(reading.has_failed);
                // A part of a capture is worth less than the whole that an earlier run made of it.
                let was_whole = old.as_ref().is_some_and(|old| !old.has_failed);
                if reading.has_failed && (was_whole || reading.parts.is_empty()) {
                    self.pass_over(old);
                } else {
                    self.store(input, content, reading, old)?;
                }
            }
        }
        self.run.observer.input_done();
        Ok(())
    }

    fn pass_over(&mut self, record: Option<Record>) {
        let Some(record) = record else { return };
        self.take_end(record.follows);
        self.ends.extend(Some(record).filter(|record| record.span.end.is_some()));
    }

    fn take_end(&mut self, id: Option<u64>) -> Option<Record> {
        let id = id?;
        self.ends.iter().rposition(|end| end.id == id).map(|place| self.ends.remove(place))
    }

    fn end_that_runs_on_to(&self, start: Option<Timestamp>) -> Option<&Record> {
        let usable = self.ends.iter().filter(|end| end.reader == self.run.reader);
        usable.filter(|end| end.span.runs_on_to(start)).max_by_key(|end| end.span.end)
    }

    fn is_current(
        &self,
        record: &Record,
        input: &Planned,
        content: u64,
        before: Option<&Record>,
    ) -> bool {
        let would_read_the_same = (record.reader, &record.file.path)
            == (self.run.reader, &input.file.path)
            && record.follows == before.map(|before| before.id)
            && before.is_none_or(|before| before.is_continued);
        // One that has a successor has not grown, so under a new name it has been compressed.
        let is_repacked = record.is_continued && record.file.path != input.file.path;
        let must_stay = self.irreplaceable.contains(&record.id);
        (record.content == content && (would_read_the_same || must_stay)
            || must_stay && is_repacked)
            && !record.has_failed
            && record.is_whole(self.folder.root())
    }

    fn tell_of_any_seam(&self, input: &Planned) {
        let mut foreign = self.ends.iter().filter(|end| end.build != self.run.build);
        if foreign.any(|end| end.span.runs_on_to(input.start)) {
            let text = "it starts a new stream, since another release of linetap read the one \
                        before it; give all the captures of that stream to read them again as one";
            self.run.observer.notice(&input.source, &Notice::Warning(text.to_owned()));
        }
    }

    /// Notes how the file now stands, so that it need not be hashed again.
    fn keep(&mut self, mut record: Record, input: &Planned, content: u64) -> io::Result<()> {
        if record.file != input.file {
            (record.file, record.content) = (input.file.clone(), content);
            let mut change = Change::default();
            self.folder.place_record(&record, &mut change)?;
            self.folder.commit(change)?;
        }
        self.pass_over(Some(record));
        Ok(())
    }

    fn resume(&self, before: &Record) -> Option<(u64, Stream, LineStates)> {
        let bytes = fs::read(self.folder.root().join(&before.state.path)).ok()?;
        let is_intact = XxHash64::oneshot(0, &bytes) == before.state_hash;
        let State { stream, tables } = postcard::from_bytes(is_intact.then_some(&bytes)?).ok()?;
        Some((before.id, self.run.pipeline.resume::<Tables<'_>>(stream).ok()?, tables))
    }

    fn read(
        &self,
        input: &Planned,
        content: u64,
        before: Option<&Record>,
        next_start: Option<Timestamp>,
    ) -> io::Result<Reading> {
        let Run { data_set, pipeline, observer, reader, .. } = *self.run;
        let capture = input.open(pipeline)?;
        let (follows, stream, lines) = match before.and_then(|before| self.resume(before)) {
            Some((id, stream, lines)) => (Some(id), stream, lines),
            None => (None, pipeline.start::<Tables<'_>>(&capture), LineStates::default()),
        };
        let id = [content, follows.unwrap_or_default()].map(u64::to_le_bytes);
        let id = XxHash64::oneshot(reader, id.as_flattened());
        let mut tables =
            Tables::new(&self.folder, observer, data_set.with_fields, id, &capture, lines);

        let mut outlet = Outlet::new(&mut tables, |source: &Source, notice: &Notice| {
            observer.notice(source, notice)
        });
        let stream = outlet.read(stream, capture)?;
        let (span, tables) = (stream.span, outlet.sink.pause(|line| stream.has_line(line))?);
        let state = postcard::to_stdvec(&State { stream: stream.save(), tables })
            .map_err(io::Error::other)?;
        // Bytes that are too few to tell their protocol may have more to come.
        outlet.forgives = span.runs_on_to(next_start);
        outlet.end(stream)?;
        let has_failed = outlet.outcome.failed;
        Ok(Reading { id, follows, span, state, parts: outlet.sink.take_parts(), has_failed })
    }

    fn store(
        &mut self,
        input: Planned,
        content: u64,
        reading: Reading,
        old: Option<Record>,
    ) -> io::Result<()> {
        let Reading { id, follows, span, state, parts, has_failed } = reading;
        let mut change = Change::default();
        old.iter().for_each(|old| self.folder.remove(old, &mut change));
        let mut displaced = match old {
            Some(old) => self.unhook(old, follows, &mut change)?,
            None => Vec::new(),
        };
        self.totals.captures += 1;
        self.totals.lines.extend(parts.all().map(|part| part.line.clone()));
        let mut added = Vec::new();
        let mut replaced = Vec::new();
        if let Some(mut before) = self.take_end(follows) {
            if !before.is_continued {
                displaced = self.folder.set_aside(&before, &mut change)?;
            }
            change.removals.extend(before.displaced.drain(..).map(|it| it.copy));
            let tail = self.folder.place(
                parts.earlier,
                &format!("{:016x}-tail", before.id),
                &mut change,
            )?;
            added.extend_from_slice(&tail);
            replaced = std::mem::replace(&mut before.tail, tail);
            change.removals.extend(replaced.iter().map(|file| file.path.clone()));
            before.is_continued = true;
            self.folder.place_record(&before, &mut change)?;
        }
        let record = Record {
            id,
            file: input.file,
            content,
            build: self.run.build,
            reader: self.run.reader,
            start: input.start,
            span,
            follows,
            is_continued: false,
            has_failed,
            body: self.folder.place(parts.body, &format!("{id:016x}"), &mut change)?,
            tail: self.folder.place(parts.tail, &format!("{id:016x}-tail"), &mut change)?,
            displaced,
            state: self.folder.place_state(id, &state, &mut change)?,
            state_hash: XxHash64::oneshot(0, &state),
        };
        self.folder.place_record(&record, &mut change)?;
        self.folder.commit(change)?;
        added.extend(record.files().cloned());
        self.count(&added, &replaced);
        self.pass_over(Some(record));
        Ok(())
    }

    /// Gives the capture before `old` its own end back, unless the new reading `follows` it too.
    /// Returns what is still displaced.
    fn unhook(
        &mut self,
        old: Record,
        follows: Option<u64>,
        change: &mut Change,
    ) -> io::Result<Vec<Displaced>> {
        let before = self.ends.iter_mut().find(|end| Some(end.id) == old.follows);
        match before.filter(|before| before.is_continued && !old.displaced.is_empty()) {
            Some(_) if follows == old.follows => return Ok(old.displaced),
            Some(before) => {
                change.removals.extend(before.tail.drain(..).map(|file| file.path));
                for Displaced { file, copy } in old.displaced {
                    change.moves.push((copy, file.path.clone()));
                    before.tail.push(file);
                }
                before.is_continued = false;
                self.folder.place_record(before, change)?;
            }
            None => change.removals.extend(old.displaced.into_iter().map(|it| it.copy)),
        }
        Ok(Vec::new())
    }

    fn count(&mut self, added: &[Stored], replaced: &[Stored]) {
        let signed =
            added.iter().map(|file| (file, 1)).chain(replaced.iter().map(|file| (file, -1)));
        for (file, sign) in signed {
            if let Some(total) = file.table().map(|table| self.totals.rows_of(table)) {
                *total = total.saturating_add_signed(sign * file.rows as i64);
            }
        }
    }
}

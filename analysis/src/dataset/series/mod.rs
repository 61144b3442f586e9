//! Brings one series up to date with the captures that a run is given.
//!
//! The captures are visited in the order of time. Stored rows are replaced in one way only: their
//! records are *withdrawn* from the ledger, which is allowed only if the run can read all those
//! captures again, and nothing is committed until it has.

mod withdrawal;

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use twox_hash::XxHash64;

use super::folder::Folder;
use super::identity::{Captures, Given};
use super::input::Input;
use super::layout::SeriesId;
use super::ledger::Ledger;
use super::record::{Place, Record};
use super::report::Report;
use super::stream::{OpenStream, Verdict};
use super::{Run, Totals, joining, upgrade};

/// A commit is due after so many captures or bytes. It is about the most that a kill undoes.
const CAPTURES_PER_COMMIT: usize = 64;
const BYTES_PER_COMMIT: u64 = 16 << 20;

/// The most streams that stay open together, where several are recorded side by side.
const MAX_OPEN_STREAMS: usize = 8;

pub(super) fn add(series: SeriesId, inputs: Vec<Input>, run: &Run<'_>) -> io::Result<Totals> {
    let folder = Folder::open(&run.data_set.root, series)?;
    let mut ledger = Ledger::load(&folder)?;
    upgrade::rehash(&inputs, &mut ledger)?;
    let mut report = Report::new(run.observer);
    let captures =
        Captures::identify(inputs, &ledger, |copy, original| report.copy(copy, original));
    let (pending, unfit, stuck) = Default::default();
    let mut update = Update { run, captures: &captures, ledger, report, pending, unfit, stuck };
    let mut next = 0;
    while next < captures.all.len() {
        match update.advance(next) {
            Ok(reached) => {
                update.ledger.commit()?;
                update.report.note_read(&update.pending.read);
                next = reached;
            }
            Err(Failure::Unfit(index)) => {
                update.ledger.roll_back();
                update.unfit.insert(index);
            }
            Err(Failure::Io(error)) => return Err(error),
        }
        update.pending = Pending::default();
    }
    Ok(update.report.finish(&captures, &update.ledger))
}

struct Update<'a> {
    run: &'a Run<'a>,
    captures: &'a Captures,
    ledger: Ledger<'a>,
    report: Report<'a>,
    pending: Pending,
    /// Captures that fail so that rows would be lost. They may neither replace nor continue any.
    unfit: BTreeSet<usize>,
    /// Records that cannot be withdrawn, each with the source of the capture that is lacking.
    stuck: BTreeMap<Place, String>,
}

/// What has been done since the last commit. Captures are named by their indexes.
#[derive(Default)]
struct Pending {
    /// Captures whose records have been withdrawn, and which must be read before a commit.
    owed: BTreeSet<usize>,
    /// Captures that had rows which a failed reading would not give again.
    replaced: BTreeSet<usize>,
    read: BTreeSet<usize>,
    bytes: u64,
    /// The open streams, oldest first, each with the place and the index of its last capture.
    open: Vec<(Place, usize, OpenStream)>,
}

enum Failure {
    /// Reading this capture has lost rows, so all since the last commit must be done without it.
    Unfit(usize),
    Io(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Update<'_> {
    /// Visits captures from `next` on until a commit is due, and gives the first that is left.
    fn advance(&mut self, mut next: usize) -> Result<usize, Failure> {
        loop {
            self.visit(next)?;
            self.report.reach(next);
            let Pending { owed, read, bytes, .. } = &self.pending;
            let is_due = read.len() >= CAPTURES_PER_COMMIT
                || *bytes >= BYTES_PER_COMMIT
                || self.unfit.contains(&next);
            next = owed.first().map_or(next + 1, |&first| first.min(next + 1));
            if owed.is_empty() && (is_due || next == self.captures.all.len()) {
                self.end_streams(|_| true)?;
                return Ok(next);
            }
        }
    }

    fn visit(&mut self, index: usize) -> Result<(), Failure> {
        if self.pending.owed.contains(&index) {
            return self.read_new(index);
        }
        if self.pending.read.contains(&index) || self.report.has_read(index) {
            return Ok(());
        }
        let (given, records) = (&self.captures.all[index], self.records_of(index));
        let is_new = records.last().is_none_or(|last| last.content != given.content);
        let is_outdated = |record: &Record| {
            record.reader != Some(self.run.reader)
                || record.has_failed
                || !record.is_whole(&self.run.data_set.root)
        };
        let grown = records.last().filter(|_| is_new).map(|last| last.place);
        let due = records.iter().filter(|it| is_outdated(it) || Some(it.place) == grown);
        for place in due.map(|record| record.place).collect::<Vec<_>>() {
            if let Some(before) = place.previous()
                && let Some(stream) = self.resume_after(before, index)?
            {
                return self.read(index, Some((before, stream)));
            }
            match self.withdraw(&[place], None)? {
                Ok(()) => return Ok(()),
                Err(lacking) => {
                    self.report.stays(index, &lacking);
                    self.stuck.insert(place, lacking);
                }
            }
        }
        self.follow_file(index)?;
        if is_new { self.read_new(index) } else { self.join_if_possible(index) }
    }

    fn records_of(&self, index: usize) -> Vec<&Record> {
        self.captures.records_of(index, &self.ledger)
    }

    /// Notes where and how a stored capture's file now is.
    fn follow_file(&mut self, index: usize) -> io::Result<()> {
        let Given { input, content, earlier } = &self.captures.all[index];
        let is_stale = |it: &&Record| match it.content == *content {
            true => it.file != input.file,
            false => it.file.path != input.file.path,
        };
        let stale = self.records_of(index).into_iter().filter(is_stale);
        // The files of release 0.1.0 hold rows of other captures too.
        let with_source = |it: &Record| {
            (it.place, it.source != input.source_column() && !it.is_of_first_release())
        };
        for (place, has_new_source) in stale.map(with_source).collect::<Vec<_>>() {
            if has_new_source {
                self.ledger.set_source(place, input.source_column())?;
            }
            self.ledger.update(place, |record| {
                if let Some(tail) = &mut record.tail {
                    tail.move_to(&input.head);
                }
                record.file.path.clone_from(&input.file.path);
                if record.content == *content {
                    record.file = input.file.clone();
                    record.earlier = earlier.clone();
                }
            });
        }
        Ok(())
    }

    /// Reads a stored capture again if it starts a stream, and what it continues has since come.
    fn join_if_possible(&mut self, index: usize) -> Result<(), Failure> {
        let [record] = self.records_of(index)[..] else { return Ok(()) };
        let place = record.place;
        if place.previous().is_some_and(|previous| self.ledger.get(previous).is_some()) {
            return Ok(());
        }
        let others = self.ledger.records().filter(|other| other.place.stream != place.stream);
        let input = &self.captures.all[index].input;
        let before = joining::predecessor(input, others, &self.captures.all);
        let Some(before) = before.map(|record| record.place) else { return Ok(()) };
        // Unless the rest of its stream can follow, joining it would only move the break.
        let rest: Vec<_> = self.ledger.stream_from(place).map(|record| record.place).collect();
        self.end_streams(|stream| stream != before.stream)?;
        if self.group(&rest, None).is_ok()
            && let Some(stream) = self.resume_after(before, index)?
        {
            self.withdraw(&[place], None)?.expect("it is a part of the group just found");
            self.read(index, Some((before, stream)))?;
        }
        Ok(())
    }

    /// Reads what the ledger lacks of a capture, after the capture that it continues if there is one.
    fn read_new(&mut self, index: usize) -> Result<(), Failure> {
        let input = &self.captures.all[index].input;
        if !self.records_of(index).is_empty() {
            self.report.starts_stream_within(input);
            return self.read(index, None);
        }
        let before = joining::predecessor(input, self.ledger.records(), &self.captures.all);
        let before = before.filter(|_| !self.unfit.contains(&index));
        let Some((before, source)) = before.map(|it| (it.place, it.source.clone())) else {
            if joining::follows_first_release(input, &self.ledger) {
                self.report.starts_stream_after_upgrade(input);
            }
            return self.read(index, None);
        };
        let stream = self.resume_after(before, index)?;
        if stream.is_none() {
            self.report.starts_stream_after(input, &source);
        }
        self.read(index, stream.map(|stream| (before, stream)))
    }

    /// Reads a capture into the stream that is open after the given place, or else into a new one.
    /// If the ledger has the capture as it was before it grew, only the rest is read.
    fn read(&mut self, index: usize, after: Option<(Place, OpenStream)>) -> Result<(), Failure> {
        let (given, run) = (&self.captures.all[index], self.run);
        let stored_part = self.records_of(index).last().copied();
        let capture = match stored_part {
            Some(part) => given.input.open_rest(part, run.pipeline),
            None => given.input.open(run.pipeline),
        };
        if capture.head != given.input.head {
            self.report.has_changed(index, &given.input);
            return if self.unfit.contains(&index) { Ok(()) } else { Err(Failure::Unfit(index)) };
        }
        let start = stored_part.map_or(given.input.head.time, |part| part.end);
        let id = self.id_of(given);
        let (place, stream) = match after {
            Some((last, stream)) => (last.next(), stream),
            None => (self.start_of_new_stream(id), OpenStream::start(&capture, run)),
        };
        self.ledger.insert(Record { start, ..given.record(id, place, run.reader) });
        let tell = |source: &_, notice: &_| self.report.tell(source, notice);
        let (stream, verdict) = stream.read(capture, place, &mut self.ledger, run, tell)?;
        self.pending.owed.remove(&index);
        self.pending.read.insert(index);
        self.pending.bytes += given.content.size;
        self.pending.open.push((place, index, stream));
        self.judge(index, verdict)?;
        if self.pending.open.len() > MAX_OPEN_STREAMS {
            let oldest = self.pending.open[0].0.stream;
            self.end_streams(|stream| stream == oldest)?;
        }
        Ok(())
    }

    fn id_of(&self, given: &Given) -> u64 {
        XxHash64::oneshot(self.ledger.folder().series.0, &given.content.hash.to_le_bytes())
    }

    /// The stream is named after its first capture and the way in which that is read.
    fn start_of_new_stream(&self, capture: u64) -> Place {
        let name = XxHash64::oneshot(self.run.reader, &capture.to_le_bytes());
        let mut place = Place { stream: name, position: 0 };
        while self.ledger.stream_from(place).next().is_some() {
            place.stream = place.stream.wrapping_add(1);
        }
        place
    }

    /// Ends the chosen ones of the open streams, and tells whether there were any.
    fn end_streams(&mut self, is_chosen: impl Fn(u64) -> bool) -> Result<bool, Failure> {
        let chosen = self.pending.open.extract_if(.., |(last, ..)| is_chosen(last.stream));
        let chosen: Vec<_> = chosen.collect();
        let has_ended_any = !chosen.is_empty();
        for (last, index, stream) in chosen {
            let tell = |source: &_, notice: &_| self.report.tell(source, notice);
            let verdict = stream.end(last, &mut self.ledger, self.run, tell)?;
            self.judge(index, verdict)?;
            // A capture that gave nothing is not worth remembering.
            let is_void = |it: &Record| it.has_failed && !it.has_rows();
            if last.position == 0 && self.ledger.get(last).is_some_and(is_void) {
                self.ledger.remove(last);
            }
        }
        Ok(has_ended_any)
    }

    fn judge(&mut self, index: usize, verdict: Verdict) -> Result<(), Failure> {
        let has_lost_rows = verdict.has_failed
            && (verdict.has_dropped_earlier_bytes || self.pending.replaced.contains(&index));
        self.report.add(index, verdict);
        if has_lost_rows { Err(Failure::Unfit(index)) } else { Ok(()) }
    }
}

//! Reads captures into a stream of the data set, and saves its state after each.

use std::{fs, io};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::Run;
use super::ledger::Ledger;
use super::record::{Place, Record};
use super::sink::{Lines, Tables, Written};
use crate::pipeline::{Capture, Outlet, SavedStream, Stream};
use crate::{Notice, Source};

/// The version of the saved state. It goes up when [`State`] changes outside the engine, whose own
/// changes its fingerprint shows.
pub(super) const STATE_VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct State<L> {
    stream: SavedStream,
    lines: L,
}

/// A stream whose last rows have not been written. It must be ended before a commit.
pub(super) struct OpenStream {
    stream: Stream,
    lines: Lines,
}

/// How a reading went.
pub(super) struct Verdict {
    pub has_failed: bool,
    /// Bytes of earlier captures, which waited for their rows, will never have any.
    pub has_dropped_earlier_bytes: bool,
    /// The names of the lines that got files.
    pub lines: Vec<String>,
}

impl OpenStream {
    pub fn start(first: &Capture, run: &Run<'_>) -> Self {
        Self { stream: run.pipeline.start::<Tables<'_>>(first), lines: Lines::default() }
    }

    /// Opens a stream as it stood after `last`. It gives `None` if that was read differently, or
    /// its state is lost.
    pub fn resume(last: &Record, run: &Run<'_>) -> Option<Self> {
        let file = last.state.as_ref().filter(|_| last.reader == Some(run.reader))?;
        let bytes = fs::read(file.location(&run.data_set.root)).ok()?;
        let (bytes, checksum) = bytes.split_last_chunk()?;
        let is_intact = XxHash64::oneshot(0, bytes) == u64::from_le_bytes(*checksum);
        let State { stream, lines } = postcard::from_bytes(is_intact.then_some(bytes)?).ok()?;
        let mut stream = run.pipeline.resume::<Tables<'_>>(stream).ok()?;
        // The record's follows the capture when it is moved.
        stream.tail = last.tail.clone()?;
        Some(Self { stream, lines })
    }

    /// Reads the capture whose record is at `place`, and stores the rows that it makes final.
    pub fn read(
        self,
        capture: Capture,
        place: Place,
        ledger: &mut Ledger<'_>,
        run: &Run<'_>,
        tell: impl FnMut(&Source, &Notice),
    ) -> io::Result<(Self, Verdict)> {
        let Self { stream, mut lines } = self;
        let with_fields = run.data_set.with_fields;
        let mut tables = Tables::new(ledger, run.observer, with_fields, place, &mut lines);
        let mut outlet = Outlet::new(&mut tables, tell);
        outlet.gathers = true;
        let stream = outlet.read(stream, capture)?;
        let has_failed = outlet.outcome.failed;
        let written = tables.finish(Some(&stream))?;

        let state = State { stream: stream.save(), lines: &lines };
        let mut bytes = postcard::to_stdvec(&state).map_err(io::Error::other)?;
        bytes.extend(XxHash64::oneshot(0, &bytes).to_le_bytes());
        let (folder, tail) = (ledger.folder(), &stream.tail);
        let draft = folder.draft(&bytes)?;
        let saved = ledger.update(place, |record| {
            record.state =
                Some(draft.into_stored(folder.own(&format!("{:016x}.state", record.id)))?);
            record.end = tail.time;
            record.tail = Some(tail.clone());
            io::Result::Ok(())
        });
        saved.transpose()?;
        let verdict = store(written, has_failed, place, Some(place.position), ledger)?;
        Ok((Self { stream, lines }, verdict))
    }

    /// Stores the other rows as if nothing came after the capture at `last`.
    pub fn end(
        mut self,
        last: Place,
        ledger: &mut Ledger<'_>,
        run: &Run<'_>,
        tell: impl FnMut(&Source, &Notice),
    ) -> io::Result<Verdict> {
        let with_fields = run.data_set.with_fields;
        let mut tables = Tables::new(ledger, run.observer, with_fields, last, &mut self.lines);
        let mut outlet = Outlet::new(&mut tables, tell);
        outlet.end(self.stream)?;
        let has_failed = outlet.outcome.failed;
        store(tables.finish(None)?, has_failed, last, None, ledger)
    }
}

fn store(
    Written { parts, tied, has_dropped_earlier_bytes }: Written,
    has_failed: bool,
    place: Place,
    settled_by: Option<u32>,
    ledger: &mut Ledger<'_>,
) -> io::Result<Verdict> {
    let lines = parts.iter().map(|part| part.origin.line.clone()).collect();
    parts.into_iter().try_for_each(|part| ledger.add_part(place.stream, part, settled_by))?;
    for position in tied {
        ledger.update(Place { position, ..place }, |record| record.is_tied = true);
    }
    ledger.update(place, |record| record.has_failed |= has_failed);
    Ok(Verdict { has_failed, has_dropped_earlier_bytes, lines })
}

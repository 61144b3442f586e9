//! Gathers slices into row groups, and those into files, within a fixed amount of memory.

use std::collections::BTreeMap;
use std::{io, mem};

use arrow_array::RecordBatch;

use super::file::{Constants, TableFile};
use super::folder::{Draft, Folder};
use super::layout::Table;
use super::tables::Slice;
use crate::calendar::Day;

/// The most bytes of rows that may wait. Past this, the file that has most of them gets a row
/// group.
const MAX_WAITING_BYTES: usize = 20 << 20;

/// What a batch takes beside its arrays, for each column.
const COLUMN_OVERHEAD: usize = 256;

/// An open file keeps about 16 KiB for each row group, and as much for itself. Past this many of
/// both together, the files are finished, and further rows go into new ones.
const MAX_OPEN_FOOTERS: usize = 512;

/// What all rows of a file have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Origin {
    /// The position in its stream of the capture that owns the rows.
    pub owner: u32,
    pub line: String,
    pub constants: Constants,
}

/// A complete file that is not yet in its place.
pub(super) struct Part {
    pub origin: Origin,
    pub table: Table,
    pub day: Day,
    pub rows: u64,
    pub draft: Draft,
}

#[derive(Default)]
struct Waiting {
    batches: Vec<RecordBatch>,
    bytes: usize,
}

type Key = (Origin, Table, Day);

pub(super) struct Writer<'a> {
    folder: &'a Folder,
    waiting: BTreeMap<Key, Waiting>,
    waiting_bytes: usize,
    open: BTreeMap<Key, (Part, TableFile)>,
    footers: usize,
    complete: Vec<Part>,
}

impl<'a> Writer<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        let (waiting, open, complete) = Default::default();
        Self { folder, waiting, waiting_bytes: 0, open, footers: 0, complete }
    }

    pub fn write(&mut self, origin: &Origin, slice: Slice) -> io::Result<()> {
        let Slice { table, day, batch } = slice;
        let bytes = batch.get_array_memory_size() + batch.num_columns() * COLUMN_OVERHEAD;
        let waiting = self.waiting.entry((origin.clone(), table, day)).or_default();
        waiting.batches.push(batch);
        waiting.bytes += bytes;
        self.waiting_bytes += bytes;
        while self.waiting_bytes > MAX_WAITING_BYTES
            && let Some((key, _)) = self.waiting.iter().max_by_key(|(_, it)| it.bytes)
        {
            self.write_row_group(key.clone())?;
            if self.footers > MAX_OPEN_FOOTERS {
                self.close_files()?;
            }
        }
        Ok(())
    }

    /// Makes a file with no rows.
    pub fn write_empty(&mut self, origin: Origin, table: Table, day: Day) -> io::Result<()> {
        let open = self.start_file((origin, table, day))?;
        self.close(open)
    }

    /// Completes the files of all rows so far.
    pub fn finish(&mut self) -> io::Result<Vec<Part>> {
        while let Some(key) = self.waiting.keys().next().cloned() {
            self.write_row_group(key.clone())?;
            self.open.remove(&key).map(|open| self.close(open)).transpose()?;
        }
        self.close_files()?;
        Ok(mem::take(&mut self.complete))
    }

    fn write_row_group(&mut self, key: Key) -> io::Result<()> {
        let Waiting { batches, bytes } = self.waiting.remove(&key).unwrap_or_default();
        self.waiting_bytes -= bytes;
        let (mut part, mut file) = match self.open.remove(&key) {
            Some(open) => open,
            None => self.start_file(key.clone())?,
        };
        file.write_row_group(&batches)?;
        part.rows += batches.iter().map(|batch| batch.num_rows() as u64).sum::<u64>();
        self.footers += 1;
        self.open.insert(key, (part, file));
        Ok(())
    }

    fn start_file(&mut self, (origin, table, day): Key) -> io::Result<(Part, TableFile)> {
        let draft = self.folder.draft(&[])?;
        let file = TableFile::new(table, origin.constants.clone(), &draft.path)?;
        self.footers += 1;
        Ok((Part { origin, table, day, rows: 0, draft }, file))
    }

    fn close(&mut self, (part, file): (Part, TableFile)) -> io::Result<()> {
        self.complete.push(part);
        file.finish()
    }

    fn close_files(&mut self) -> io::Result<()> {
        self.footers = 0;
        mem::take(&mut self.open).into_values().try_for_each(|open| self.close(open))
    }
}

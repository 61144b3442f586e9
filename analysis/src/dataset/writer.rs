//! Gathers slices into row groups, and those into files, within a fixed amount of memory.

use std::collections::BTreeMap;
use std::{io, mem};

use super::file::{Constants, TableFile};
use super::folder::{Draft, Folder};
use super::layout::Table;
use super::tables::Slice;
use super::waiting::Waiting;
use crate::calendar::Day;

/// Past this many bytes of rows in memory, the file that has most of them must make room.
const MAX_MEMORY_BYTES: usize = 8 << 20;

/// It does so by writing a row group if it has this many. In a capture of many lines it may have
/// fewer, and then they wait on disk.
const ROW_GROUP_BYTES: usize = 2 << 20;

/// An open file keeps some tens of KiB for each row group. Past this many in all, the files are
/// finished, and further rows go into new ones.
const MAX_OPEN_ROW_GROUPS: usize = 512;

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

type Key = (Origin, Table, Day);

pub(super) struct Writer<'a> {
    folder: &'a Folder,
    waiting: BTreeMap<Key, Waiting>,
    /// Of all that are waiting.
    bytes_in_memory: usize,
    open: BTreeMap<Key, (Part, TableFile)>,
    open_row_groups: usize,
    complete: Vec<Part>,
}

impl<'a> Writer<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        let (waiting, open, complete) = Default::default();
        Self { folder, waiting, bytes_in_memory: 0, open, open_row_groups: 0, complete }
    }

    pub fn write(&mut self, origin: &Origin, Slice { table, day, batch }: Slice) -> io::Result<()> {
        self.bytes_in_memory +=
            self.waiting.entry((origin.clone(), table, day)).or_default().push(batch);
        while self.bytes_in_memory > MAX_MEMORY_BYTES
            && let Some((key, largest)) = self.waiting.iter_mut().max_by_key(|(_, it)| it.in_memory)
        {
            if largest.in_memory + largest.on_disk < ROW_GROUP_BYTES {
                self.bytes_in_memory -= largest.spill(self.folder)?;
            } else {
                let key = key.clone();
                self.write_row_group(key)?;
            }
        }
        if self.open_row_groups > MAX_OPEN_ROW_GROUPS { self.close_files() } else { Ok(()) }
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
        let waiting = self.waiting.remove(&key).unwrap_or_default();
        self.bytes_in_memory -= waiting.in_memory;
        let batches = waiting.into_batches()?;
        let (mut part, mut file) = match self.open.remove(&key) {
            Some(open) => open,
            None => self.start_file(key.clone())?,
        };
        file.write_row_group(&batches)?;
        part.rows += batches.iter().map(|batch| batch.num_rows() as u64).sum::<u64>();
        self.open_row_groups += 1;
        self.open.insert(key, (part, file));
        Ok(())
    }

    fn start_file(&self, (origin, table, day): Key) -> io::Result<(Part, TableFile)> {
        let draft = self.folder.draft(&[])?;
        let file = TableFile::new(table, origin.constants.clone(), &draft.path)?;
        Ok((Part { origin, table, day, rows: 0, draft }, file))
    }

    fn close(&mut self, (part, file): (Part, TableFile)) -> io::Result<()> {
        self.complete.push(part);
        file.finish()
    }

    fn close_files(&mut self) -> io::Result<()> {
        self.open_row_groups = 0;
        mem::take(&mut self.open).into_values().try_for_each(|open| self.close(open))
    }
}

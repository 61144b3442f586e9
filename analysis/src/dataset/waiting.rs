//! The rows of one file that wait for their row group, in memory or on disk.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::mem;

use arrow_array::RecordBatch;
use arrow_ipc::reader::StreamReader;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::ArrowError;

use super::folder::{Draft, Folder};

/// What a batch takes beside its arrays, for each column.
const COLUMN_OVERHEAD: usize = 256;

#[derive(Default)]
pub(super) struct Waiting {
    /// The older batches, each as an Arrow stream of its own since their columns differ.
    spilled: Option<Draft>,
    batches: Vec<RecordBatch>,
    /// The bytes that the batches take in memory, and that the older ones took.
    pub in_memory: usize,
    pub on_disk: usize,
}

impl Waiting {
    /// Gives the bytes of memory that this takes.
    pub fn push(&mut self, batch: RecordBatch) -> usize {
        let bytes = batch.get_array_memory_size() + batch.num_columns() * COLUMN_OVERHEAD;
        self.batches.push(batch);
        self.in_memory += bytes;
        bytes
    }

    /// Moves the batches to disk, and gives the bytes of memory that this frees.
    pub fn spill(&mut self, folder: &Folder) -> io::Result<usize> {
        let draft = match &self.spilled {
            Some(draft) => draft,
            None => self.spilled.insert(folder.draft(&[])?),
        };
        let mut file = BufWriter::new(OpenOptions::new().append(true).open(&draft.path)?);
        for batch in mem::take(&mut self.batches) {
            let mut stream = StreamWriter::try_new(&mut file, batch.schema_ref()).map_err(to_io)?;
            stream.write(&batch).and_then(|()| stream.finish()).map_err(to_io)?;
        }
        file.flush()?;
        self.on_disk += self.in_memory;
        Ok(mem::take(&mut self.in_memory))
    }

    /// All of them, in order.
    pub fn into_batches(self) -> io::Result<Vec<RecordBatch>> {
        let Some(draft) = self.spilled else { return Ok(self.batches) };
        let (mut file, mut all) = (BufReader::new(File::open(&draft.path)?), Vec::new());
        while !file.fill_buf()?.is_empty() {
            for batch in StreamReader::try_new(&mut file, None).map_err(to_io)? {
                all.push(batch.map_err(to_io)?);
            }
        }
        drop(file);
        fs::remove_file(draft.path)?;
        all.extend(self.batches);
        Ok(all)
    }
}

fn to_io(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, cause) => cause,
        other => io::Error::other(other),
    }
}

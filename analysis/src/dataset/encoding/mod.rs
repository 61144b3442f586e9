//! Turns columns into Parquet's pages. The parquet crate writes their headers and the file's footer.
//!
//! The crate's own encoders take one value at a time, so they would expand the runs that most
//! columns consist of, only to find them again. With them `analyze` took a third more time.

mod chunk;
mod delta;
mod dictionary;
mod hybrid;
mod levels;
mod pages;

use std::io::Write;
use std::ops::Range;

use parquet::errors::Result;
use parquet::file::writer::SerializedFileWriter;

use chunk::Chunk;
pub(super) use levels::Levels;

/// A column's part of some rows.
pub(super) struct Cells {
    pub levels: Levels,
    /// Those that are not null.
    pub values: Values,
}

/// The form says how they are stored, so a column must keep to one.
pub(super) enum Values {
    /// Numbers near to the one before.
    Rising(Vec<i64>),
    /// Values that seldom repeat, in Parquet's plain encoding.
    Plain(Vec<u8>),
    /// The places of those that are true.
    Flags(Vec<Range<usize>>),
    /// Values that repeat. If there are lengths, each stands for that many in a row.
    Coded(Keys, Option<Vec<u32>>),
}

pub(super) enum Keys {
    Integers(Vec<i64>),
    Floats(Vec<f64>),
    /// Strings, by their places among the names.
    Labels {
        names: Vec<String>,
        places: Vec<u32>,
    },
}

/// Appends a string or bytes in the plain encoding.
#[inline]
pub(super) fn put_plain(out: &mut Vec<u8>, bytes: &[u8]) {
    out.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    out.extend_from_slice(bytes);
}

/// A row group that is being encoded.
#[derive(Default)]
pub(super) struct RowGroup {
    chunks: Vec<Chunk>,
    pub rows: usize,
}

impl RowGroup {
    pub fn write(
        &mut self,
        rows: usize,
        columns: impl ExactSizeIterator<Item = Cells>,
    ) -> Result<()> {
        self.rows += rows;
        self.chunks.resize_with(columns.len(), Chunk::default);
        self.chunks.iter_mut().zip(columns).try_for_each(|(chunk, cells)| chunk.write(cells))
    }

    pub fn memory_size(&self) -> usize {
        self.chunks.iter().map(Chunk::memory_size).sum()
    }

    pub fn append_to<W: Write + Send>(self, file: &mut SerializedFileWriter<W>) -> Result<()> {
        let descriptors = file.schema_descr().columns().to_vec();
        let mut group = file.next_row_group()?;
        for (chunk, descriptor) in self.chunks.into_iter().zip(descriptors) {
            let (pages, summary) = chunk.close(descriptor, self.rows)?;
            group.append_column(&pages, summary)?;
        }
        group.close().map(drop)
    }
}

#[cfg(test)]
mod tests;

//! One Parquet file: how it is encoded, written a row group at a time, and copied.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch, new_null_array};
use arrow_schema::{Field, FieldRef, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::arrow::arrow_writer::{
    ArrowColumnWriter, ArrowRowGroupWriterFactory, ArrowWriterOptions, compute_leaves,
};
use parquet::basic::{Compression, Encoding, ZstdLevel};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;

use super::layout::Table;
use super::{columns, schema};

/// The columns whose values rise, so that the differences are stored.
const RISING: [&str; 8] = [
    "frame",
    "time",
    "reply_to",
    "answers",
    "retry_of",
    "last_try_frame",
    "reply_frame",
    "answer_frame",
];

/// The columns that have neither a dictionary nor statistics, since their values seldom repeat and
/// nobody filters by their range.
const BULKY: [&str; 3] = ["summary", "bytes", "fields"];

/// An eighth of the usual size, since each column that is being encoded holds a page in memory.
const PAGE_BYTES: usize = 128 << 10;

/// Copying a file reads so many rows at once, and ends a row group when it holds so many bytes.
const COPIED_ROWS: usize = 4096;
const COPIED_BYTES: usize = 12 << 20;

fn properties() -> WriterProperties {
    let version = KeyValue::new(schema::VERSION_KEY.to_owned(), schema::VERSION.to_owned());
    let mut properties = WriterProperties::builder()
        .set_key_value_metadata(Some(vec![version]))
        .set_compression(Compression::ZSTD(ZstdLevel::default()))
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_data_page_size_limit(PAGE_BYTES)
        .set_offset_index_disabled(true);
    for name in RISING {
        properties = properties
            .set_column_dictionary_enabled(name.into(), false)
            .set_column_encoding(name.into(), Encoding::DELTA_BINARY_PACKED);
    }
    for name in BULKY {
        properties = properties
            .set_column_dictionary_enabled(name.into(), false)
            .set_column_statistics_enabled(name.into(), EnabledStatistics::None);
    }
    properties.set_column_dictionary_enabled("response_ms".into(), false).build()
}

/// Columns that have one value throughout a file, by name.
pub(super) type Constants = Vec<(&'static str, String)>;

/// A Parquet file that is being written. Between row groups it holds neither rows nor a file
/// descriptor, so thousands can be open.
pub(super) struct TableFile {
    schema: SchemaRef,
    constants: Constants,
    writer: SerializedFileWriter<Appender>,
    factory: ArrowRowGroupWriterFactory,
}

impl TableFile {
    /// Starts a file of this table. The file at `path` must exist and be empty.
    pub fn new(table: Table, constants: Constants, path: &Path) -> io::Result<Self> {
        let schema = Arc::new(schema::of(table));
        let out = Appender { path: path.to_owned(), open: None };
        let options =
            ArrowWriterOptions::new().with_properties(properties()).with_skip_arrow_metadata(true);
        let writer = ArrowWriter::try_new_with_options(out, Arc::clone(&schema), options)?;
        let (writer, factory) = writer.into_serialized_writer()?;
        Ok(Self { schema, constants, writer, factory })
    }

    /// Writes the batches as one row group, whose columns are encoded side by side.
    pub fn write_row_group(&mut self, batches: &[RecordBatch]) -> io::Result<()> {
        if batches.is_empty() {
            return Ok(());
        }
        let writers = self.factory.create_column_writers(self.writer.flushed_row_groups().len())?;
        let constants = &self.constants;
        let encode = |(mut writer, field): (ArrowColumnWriter, &FieldRef)| {
            for batch in batches {
                // No column of ours has more than one leaf.
                writer.write(&compute_leaves(field, &column(field, batch, constants))?[0])?;
            }
            writer.close()
        };
        let chunks: Result<Vec<_>, ParquetError> =
            writers.into_par_iter().zip(&self.schema.fields()[..]).map(encode).collect();
        let mut group = self.writer.next_row_group()?;
        chunks?.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
        group.close()?;
        self.writer.flush()
    }

    pub fn finish(self) -> io::Result<()> {
        self.writer.into_inner()?.flush()
    }
}

/// Gives one column of a batch. A column that is neither constant nor in the batch is null.
fn column(field: &Field, batch: &RecordBatch, constants: &Constants) -> ArrayRef {
    let rows = batch.num_rows();
    let constant = constants.iter().find(|(name, _)| name == field.name());
    (constant.map(|(_, value)| columns::constant(value, rows)))
        .or_else(|| batch.column_by_name(field.name()).cloned())
        .unwrap_or_else(|| new_null_array(field.data_type(), rows))
}

/// A stored file whose footer has been read.
pub(super) struct StoredFile(ParquetRecordBatchReaderBuilder<File>);

impl StoredFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(ParquetRecordBatchReaderBuilder::try_new(File::open(path)?)?))
    }

    /// Whether linetap wrote it, at a time when the table had fewer columns.
    pub fn lacks_columns_of(&self, table: Table) -> bool {
        let (stored, wanted) = (self.0.schema(), schema::of(table));
        stored.metadata().contains_key(schema::VERSION_KEY)
            && stored.fields().len() < wanted.fields().len()
            && stored.fields().iter().all(|field| wanted.index_of(field.name()).is_ok())
    }

    /// Copies its rows into `copy`, and finishes that.
    pub fn copy_to(self, mut copy: TableFile) -> io::Result<()> {
        let (mut batches, mut bytes) = (Vec::new(), 0);
        for batch in self.0.with_batch_size(COPIED_ROWS).build()? {
            let batch = batch.map_err(io::Error::other)?;
            bytes += batch.get_array_memory_size();
            batches.push(batch);
            if bytes >= COPIED_BYTES {
                copy.write_row_group(&mem::take(&mut batches))?;
                bytes = 0;
            }
        }
        copy.write_row_group(&batches)?;
        copy.finish()
    }
}

/// A writer that appends to a file, and keeps it open only up to each flush.
struct Appender {
    path: PathBuf,
    open: Option<File>,
}

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = match &mut self.open {
            Some(file) => file,
            closed => closed.insert(OpenOptions::new().append(true).open(&self.path)?),
        };
        file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open = None;
        Ok(())
    }
}

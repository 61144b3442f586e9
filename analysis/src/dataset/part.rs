//! Writes one table of one line as Parquet files, a new one whenever the date changes.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::columns::Columns;
use super::encoding::RowGroup;
use super::folder::{Draft, Folder};
use super::layout::Table;
use super::tables::{SCHEMA_VERSION, Slice};
use crate::calendar::Day;

const WRITE_BYTES: usize = 256 << 10;
const ROW_GROUP_BYTES: usize = 16 << 20;
const ROW_GROUP_ROWS: usize = 1 << 20;

/// A complete file that is not yet in its place.
pub(super) struct Part {
    pub table: Table,
    pub line: String,
    pub day: Day,
    pub rows: u64,
    pub file: Draft,
}

impl Part {
    /// A file with the columns of `like`, and no rows.
    pub fn empty(like: &Slice, line: &str, folder: &Folder) -> io::Result<Self> {
        OpenPart::new(like, line, folder)?.finish()
    }
}

pub(super) struct PartWriter {
    line: String,
    open: Option<OpenPart>,
    complete: Vec<Part>,
}

impl PartWriter {
    pub fn new(line: &str) -> Self {
        Self { line: line.to_owned(), open: None, complete: Vec::new() }
    }

    pub fn write(&mut self, slice: Slice, folder: &Folder) -> io::Result<()> {
        if slice.columns.rows == 0 {
            return Ok(());
        }
        if let Some(open) = self.open.take_if(|open| open.part.day != slice.day) {
            self.complete.push(open.finish()?);
        }
        let open = match &mut self.open {
            Some(open) => open,
            closed => closed.insert(OpenPart::new(&slice, &self.line, folder)?),
        };
        open.write(slice.columns)
    }

    pub fn memory_size(&self) -> usize {
        self.open.as_ref().map_or(0, |open| open.group.memory_size())
    }

    pub fn end_row_group(&mut self) -> io::Result<()> {
        self.open.as_mut().map_or(Ok(()), OpenPart::end_row_group)
    }

    pub fn finish(mut self) -> io::Result<Vec<Part>> {
        self.complete.extend(self.open.map(OpenPart::finish).transpose()?);
        Ok(self.complete)
    }
}

struct OpenPart {
    part: Part,
    file: SerializedFileWriter<Appender>,
    group: RowGroup,
}

impl OpenPart {
    fn new(like: &Slice, line: &str, folder: &Folder) -> io::Result<Self> {
        let (table, day) = (like.table, like.day);
        let part = Part { table, line: line.to_owned(), day, rows: 0, file: folder.draft(&[])? };
        let schema = parse_message_type(&like.columns.schema())?;
        let out = Appender { path: part.file.path.clone(), open: None };
        let file = SerializedFileWriter::new(out, schema.into(), properties().into())?;
        Ok(Self { part, file, group: RowGroup::default() })
    }

    fn write(&mut self, columns: Columns) -> io::Result<()> {
        self.group.write(columns.rows, columns.cells.into_iter())?;
        self.part.rows += columns.rows as u64;
        if self.group.rows >= ROW_GROUP_ROWS || self.group.memory_size() >= ROW_GROUP_BYTES {
            self.end_row_group()?;
        }
        Ok(())
    }

    fn end_row_group(&mut self) -> io::Result<()> {
        if self.group.rows == 0 {
            return Ok(());
        }
        std::mem::take(&mut self.group).append_to(&mut self.file)?;
        self.file.flush()
    }

    fn finish(mut self) -> io::Result<Part> {
        self.end_row_group()?;
        self.file.into_inner()?.flush()?;
        Ok(self.part)
    }
}

/// Keeps its file open only up to each flush, so that an input with hundreds of lines does not run
/// out of file descriptors.
struct Appender {
    path: PathBuf,
    open: Option<BufWriter<File>>,
}

impl Write for Appender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = match &mut self.open {
            Some(file) => file,
            closed => {
                let file = OpenOptions::new().append(true).open(&self.path)?;
                closed.insert(BufWriter::with_capacity(WRITE_BYTES, file))
            }
        };
        file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.open.take().map_or(Ok(()), |mut file| file.flush())
    }
}

fn properties() -> WriterProperties {
    let version = KeyValue::new("linetap.schema_version".to_owned(), SCHEMA_VERSION.to_owned());
    let properties = WriterProperties::builder().set_key_value_metadata(Some(vec![version]));
    properties.set_offset_index_disabled(true).build()
}

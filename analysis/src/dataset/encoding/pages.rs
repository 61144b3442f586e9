//! The pages of one column chunk, compressed and with their headers.

use std::cell::RefCell;
use std::io::{self, Read};

use bytes::{Buf, Bytes};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};

use super::hybrid::put_varint;

/// Snappy is slowest where it gains least. After a page that it does not halve, so many are stored
/// as they are.
const PAGES_SPARED: u8 = 7;

/// Shorter pages tell too little about those to come.
const LEAST_TELLING: usize = 16 << 10;

#[derive(Default)]
pub struct Pages {
    all: Vec<Bytes>,
    pub size: usize,
    pub uncompressed_size: usize,
    spared: u8,
}

impl Pages {
    /// Adds the page that `with_header` makes of the compressed content.
    pub fn push(&mut self, content: &[u8], with_header: impl FnOnce(Bytes) -> Page) -> Result<()> {
        let packed = if self.spared > 0 && !content.is_empty() {
            self.spared -= 1;
            as_literal(content)
        } else {
            let packed = compress(content)?;
            if content.len() >= LEAST_TELLING && 2 * packed.len() > content.len() {
                self.spared = PAGES_SPARED;
            }
            packed
        };
        let mut bytes = TrackedWrite::new(Vec::with_capacity(packed.len() + 32));
        let page = CompressedPage::new(with_header(packed.into()), content.len());
        let written = SerializedPageWriter::new(&mut bytes).write_page(page)?;
        self.size += written.compressed_size;
        self.uncompressed_size += written.uncompressed_size;
        self.all.push(bytes.into_inner()?.into());
        Ok(())
    }

    /// Moves the last page to the front, and gives its size.
    pub fn make_last_first(&mut self) -> usize {
        self.all.rotate_right(1);
        self.all[0].len()
    }
}

fn compress(content: &[u8]) -> Result<Vec<u8>> {
    thread_local! {
        /// Fresh ones would have to be cleared for each page.
        static TOOLS: RefCell<(snap::raw::Encoder, Vec<u8>)> = RefCell::new((snap::raw::Encoder::new(), Vec::new()));
    }
    TOOLS.with_borrow_mut(|(encoder, room)| {
        room.resize(room.len().max(snap::raw::max_compress_len(content.len())), 0);
        let size = encoder.compress(content, room);
        Ok(room[..size.map_err(|error| ParquetError::External(error.into()))?].to_vec())
    })
}

/// Snappy's form of bytes that are not compressed: their count, a tag, that count less one, and they.
fn as_literal(content: &[u8]) -> Vec<u8> {
    const LONG_LITERAL: u8 = 63 << 2;
    let mut packed = Vec::with_capacity(content.len() + 10);
    put_varint(&mut packed, content.len() as u64);
    packed.push(LONG_LITERAL);
    packed.extend((content.len() as u32 - 1).to_le_bytes());
    packed.extend_from_slice(content);
    packed
}

impl Length for Pages {
    fn len(&self) -> u64 {
        self.size as u64
    }
}

/// The crate copies a chunk to the file through this, which spares joining the pages first.
impl ChunkReader for Pages {
    type T = Joined;

    fn get_read(&self, start: u64) -> Result<Joined> {
        let mut joined = Joined(self.all.iter().rev().cloned().collect());
        io::copy(&mut (&mut joined).take(start), &mut io::sink())?;
        Ok(joined)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        let mut bytes = vec![0; length];
        self.get_read(start)?.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// What is left of the pages, the next one last.
pub struct Joined(Vec<Bytes>);

impl Read for Joined {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.pop_if(|page| page.is_empty());
        self.0.last_mut().map_or(Ok(0), |page| page.reader().read(out))
    }
}

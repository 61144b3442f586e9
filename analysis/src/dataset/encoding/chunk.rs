//! One column of one row group: its pages, and what the file's footer says of them.

use std::mem;

use parquet::basic::{Compression, Encoding, Type};
use parquet::column::page::Page;
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescPtr;

use super::dictionary::Dictionary;
use super::pages::Pages;
use super::{Cells, Levels, Values, delta, hybrid};

/// A page ends once it holds this much, which is as far as Snappy looks back.
const PAGE_BYTES: usize = 64 << 10;

#[derive(Default)]
pub struct Chunk {
    pages: Pages,
    count: usize,
    nulls: usize,
    /// Of rising numbers.
    range: Option<(i64, i64)>,
    dictionary: Option<Dictionary>,
    /// What the open page holds: levels, and either rising numbers or encoded values.
    levels: Levels,
    rising: Option<Vec<i64>>,
    encoded: Vec<u8>,
}

impl Chunk {
    pub fn write(&mut self, Cells { levels, values }: Cells) -> Result<()> {
        match values {
            Values::Rising(numbers) => {
                let widened =
                    |(least, greatest): (i64, i64), &it| (least.min(it), greatest.max(it));
                let start = self.range.or(numbers.first().map(|&first| (first, first)));
                self.range = start.map(|start| numbers.iter().fold(start, widened));
                join(self.rising.get_or_insert_default(), numbers);
            }
            Values::Plain(bytes) => join(&mut self.encoded, bytes),
            Values::Flags(set) => {
                let start = self.levels.count;
                self.encoded.resize((start + levels.count).div_ceil(8), 0);
                for place in set.into_iter().flatten().map(|place| start + place) {
                    self.encoded[place / 8] |= 1 << (place % 8);
                }
            }
            Values::Coded(keys, lengths) => {
                let dictionary = self.dictionary.get_or_insert_default();
                let entries = dictionary.encode(keys);
                let size = dictionary.entries.saturating_sub(1).max(1).ilog2() as u8 / 8 + 1;
                self.put_entries(&entries, lengths.as_deref(), size)?;
            }
        }
        self.levels.append(levels);
        if self.open_bytes() >= PAGE_BYTES { self.end_page() } else { Ok(()) }
    }

    /// A page starts with the number of bits in each of its entries.
    fn put_entries(&mut self, entries: &[u32], lengths: Option<&[u32]>, size: u8) -> Result<()> {
        if self.encoded.first() != Some(&(8 * size)) {
            self.end_page()?;
            self.encoded = vec![8 * size];
        }
        let put = match size {
            1 => hybrid::put_values::<1>,
            2 => hybrid::put_values::<2>,
            3 => hybrid::put_values::<3>,
            _ => hybrid::put_values::<4>,
        };
        put(&mut self.encoded, entries, lengths);
        Ok(())
    }

    fn open_bytes(&self) -> usize {
        let rising = self.rising.as_deref().map_or(0, size_of_val);
        rising + self.encoded.len() + self.levels.definition.len()
    }

    pub fn memory_size(&self) -> usize {
        self.pages.size
            + self.open_bytes()
            + self.dictionary.as_ref().map_or(0, Dictionary::memory_size)
    }

    fn encoding(&self) -> Encoding {
        match (&self.rising, &self.dictionary) {
            (Some(_), _) => Encoding::DELTA_BINARY_PACKED,
            (_, Some(_)) => Encoding::RLE_DICTIONARY,
            (None, None) => Encoding::PLAIN,
        }
    }

    fn end_page(&mut self) -> Result<()> {
        let levels = mem::take(&mut self.levels);
        if levels.count == 0 {
            return Ok(());
        }
        let mut page = Vec::new();
        levels.put(&mut page);
        match &mut self.rising {
            Some(numbers) => delta::put(&mut page, &mem::take(numbers)),
            None => join(&mut page, mem::take(&mut self.encoded)),
        }
        let encoding = self.encoding();
        self.pages.push(&page, |buf| Page::DataPage {
            buf,
            num_values: levels.count as u32,
            encoding,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        })?;
        (self.count, self.nulls) = (self.count + levels.count, self.nulls + levels.nulls);
        Ok(())
    }

    pub fn close(
        mut self,
        column: ColumnDescPtr,
        rows: usize,
    ) -> Result<(Pages, ColumnCloseResult)> {
        self.end_page()?;
        let mut encodings = vec![Encoding::RLE, self.encoding()];
        let mut data_offset = 0;
        if let Some(Dictionary { page, entries, range, .. }) = &self.dictionary {
            self.pages.push(page, |buf| Page::DictionaryPage {
                buf,
                num_values: *entries,
                encoding: Encoding::PLAIN,
                is_sorted: false,
            })?;
            data_offset = self.pages.make_last_first();
            self.range = *range;
            encodings.push(Encoding::PLAIN);
        }
        let is_number = column.physical_type() == Type::INT64;
        let mut metadata = ColumnChunkMetaData::builder(column)
            .set_compression(Compression::SNAPPY)
            .set_encodings(encodings)
            .set_num_values(self.count as i64)
            .set_total_compressed_size(self.pages.size as i64)
            .set_total_uncompressed_size(self.pages.uncompressed_size as i64)
            .set_dictionary_page_offset(self.dictionary.map(|_| 0))
            .set_data_page_offset(data_offset as i64);
        // Queries skip row groups by their frames and times.
        if is_number {
            let ((least, greatest), nulls) = (self.range.unzip(), Some(self.nulls as u64));
            metadata =
                metadata.set_statistics(Statistics::int64(least, greatest, None, nulls, false));
        }
        let summary = ColumnCloseResult {
            bytes_written: self.pages.size as u64,
            rows_written: rows as u64,
            metadata: metadata.build()?,
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        Ok((self.pages, summary))
    }
}

/// Appends, with no copy if there is nothing before.
fn join<T>(all: &mut Vec<T>, mut more: Vec<T>) {
    if all.is_empty() { *all = more } else { all.append(&mut more) }
}

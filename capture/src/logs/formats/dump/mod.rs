//! Dumps whose rows start with an offset: hexdump, xxd, od and their like. None says how it is laid
//! out, so the layout is the one under which the offsets agree with the rows.
//!
//! ```text
//! 00000000  01 03 00 00 00 0a c5 cd  01 03 14 41 42 20 43 44  |...........AB CD|
//! 00000000: 0103 0000 000a c5cd 0103 1441 4220 4344  ...........AB CD
//! 0000000 001401 000000 005000 146705 001401 040424 020102 042103
//! ```

mod cells;

use super::{Description, Layout, Parser, Sample};
use crate::logs::hex;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;
use cells::{CELLS, Cell};

pub(super) const FORMAT: Description = Description {
    names: &["hexdump", "xxd", "od"],
    title: "hexdump, xxd or od dump",
    layout: Layout::Digits,
    evidence: |sample| Shape::of(sample).agreements(sample),
    parser: |sample, _| Box::new(Dump { shape: Shape::of(sample), held: None, repeats: false }),
};

const SKIPPED: &str = "its offsets show that rows are missing; dump the file again";
const UNCOUNTED: &str = "a * stands for an unknown or huge number of rows; dump the file with -v";
const MAX_REPEATED: usize = 16 << 20;
const ROWS_TRIED: usize = 64;

/// A row's offset as written, whether a colon follows it as in xxd, and the rest.
fn split_offset(row: &str) -> Option<(&str, bool, &str)> {
    let mut scan = Scan(row.trim_start());
    scan.has("0x");
    let offset = scan.take_while(|c| c.is_ascii_hexdigit());
    let has_colon = scan.has(":");
    let is_apart = scan.is_done() || scan.0.starts_with(' ');
    // Four digits and one space start hex in groups.
    let least = if has_colon || scan.0.starts_with("  ") { 4 } else { 6 };
    (is_apart && (least..=16).contains(&offset.len())).then_some((offset, has_colon, scan.0))
}

#[derive(Clone)]
struct Shape {
    offset_radix: u32,
    cell: Cell,
}

impl Shape {
    fn of(sample: Sample<'_>) -> Self {
        let rows: Vec<_> = sample
            .iter()
            .copied()
            .filter(|row| split_offset(row).is_some())
            .take(ROWS_TRIED)
            .collect();
        let shapes = CELLS.into_iter().flat_map(|cell| {
            [16, 8, 10].map(|offset_radix| Self { offset_radix, cell: cell.clone() })
        });
        let merit = |shape: &Self| {
            let read = || rows.iter().filter_map(|row| shape.row(row));
            // Only the characters beside them tell `xxd -e` from `xxd -g 4`.
            let beside = read().filter(|row| !row.gutter.trim().is_empty());
            let as_shown = beside.filter(|row| hex::is_gutter(row.gutter, &row.bytes)).count();
            (shape.agreements(&rows), read().count(), as_shown)
        };
        shapes.rev().max_by_key(merit).unwrap_or(Self { offset_radix: 16, cell: Cell::Plain })
    }

    /// How many rows are as long as the offsets say. A first row at offset 0 vouches for itself.
    fn agreements(&self, sample: Sample<'_>) -> usize {
        let rows: Vec<_> = sample.iter().filter_map(|row| self.row(row)).collect();
        let agree = |pair: &&[Row<'_>]| {
            let step = pair[1].offset.saturating_sub(pair[0].offset);
            step > 0 && pair[0].bytes.get(step..).is_some_and(|rest| self.cell.is_padding(rest))
        };
        let starts_at_zero =
            rows.first().is_some_and(|row| row.offset == 0 && !row.bytes.is_empty());
        rows.windows(2).filter(agree).count() + usize::from(starts_at_zero)
    }

    fn row<'a>(&self, row: &'a str) -> Option<Row<'a>> {
        let (offset, is_xxd, rest) = split_offset(row)?;
        let offset = usize::from_str_radix(offset, self.offset_radix).ok()?;
        let (bytes, gutter) = self.cell.read(rest, is_xxd)?;
        Some(Row { offset, bytes, gutter })
    }
}

struct Row<'a> {
    offset: usize,
    bytes: Vec<u8>,
    gutter: &'a str,
}

struct Dump {
    shape: Shape,
    /// The last row's offset and bytes. Only the next offset tells how many of them there were.
    held: Option<(usize, Vec<u8>)>,
    repeats: bool,
}

impl Dump {
    /// Gives out the held row, now that the next is known to start at `next_offset`.
    fn release(&mut self, next_offset: Option<usize>, out: &mut Transcript) {
        let repeats = std::mem::take(&mut self.repeats);
        let Some((offset, bytes)) = self.held.take() else { return };
        // An offset that does not rise starts another dump.
        let step = next_offset.and_then(|next| next.checked_sub(offset)).filter(|&step| step > 0);
        let (length, hole) = match step {
            Some(step) if repeats && step <= MAX_REPEATED => (step, None),
            _ if repeats => (bytes.len(), Some(UNCOUNTED)),
            Some(step) if step > bytes.len() => (bytes.len(), Some(SKIPPED)),
            Some(step) if self.shape.cell.is_padding(&bytes[step..]) => (step, None),
            _ => (bytes.len(), None),
        };
        for start in (0..length).step_by(bytes.len()) {
            out.extend_stream(&bytes[..bytes.len().min(length - start)]);
        }
        if let Some(cause) = hole {
            out.lose(cause);
        }
    }
}

impl Parser for Dump {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        if row.trim() == "*" {
            self.repeats = self.held.is_some();
            return self.repeats.then_some(());
        }
        let Row { offset, bytes, .. } = self.shape.row(row)?;
        self.release(Some(offset), out);
        self.held = (!bytes.is_empty()).then_some((offset, bytes));
        Some(())
    }

    fn finish(&mut self, out: &mut Transcript) {
        self.release(None, out);
    }
}

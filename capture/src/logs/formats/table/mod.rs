//! Tables of time, wire and bytes under a row of headings: Saleae's exports, and plain CSV.
//!
//! ```text
//! time_s,wire,byte_hex
//! Time [s],Value,Parity Error,Framing Error
//! name,type,start_time,duration,"data"
//! ```

mod columns;

use linetap_wire::{Fault, Stamp};

use super::{Description, Layout, Parser, Sample};
use crate::logs::notation::Notation;
use crate::logs::transcript::Transcript;
use columns::{Columns, cells, fault};

pub(super) const SALEAE: Description = Description {
    names: &["saleae"],
    title: "Saleae export",
    evidence: |sample| Table::new(sample).rows_with_bytes(sample, true),
    ..CSV
};

pub(super) const CSV: Description = Description {
    names: &["csv"],
    title: "CSV",
    layout: Layout::Taps,
    evidence: |sample| Table::new(sample).rows_with_bytes(sample, false),
    parser: |sample, _| Box::new(Table::new(sample)),
};

/// What a column of errors may hold where there is none, besides nothing.
const NO: [&str; 6] = ["0", "false", "no", "none", "ok", "-"];

/// How many rows may come before the headings.
pub const MAX_TITLE_ROWS: usize = 50;

/// Whether the sample has a table that starts too far down to be read as one.
pub fn has_late_table(sample: Sample<'_>) -> bool {
    let may_be_headings = |row: &str| !row.contains(|c: char| c.is_ascii_digit());
    let start = (MAX_TITLE_ROWS..sample.len())
        .find(|&row| may_be_headings(sample[row]) && Columns::headed(sample[row]).is_some());
    start
        .map(|start| &sample[start..])
        .is_some_and(|table| (CSV.evidence)(table) + (SALEAE.evidence)(table) > 0)
}

struct Table {
    columns: Option<Columns>,
    notation: Notation,
}

impl Table {
    fn new(sample: Sample<'_>) -> Self {
        let columns = sample.iter().take(MAX_TITLE_ROWS).find_map(|row| Columns::headed(row));
        let notation = match columns {
            Some(columns) if !columns.is_hex => Notation::of(&values(columns, sample)),
            _ => Notation::LooseHex,
        };
        Self { columns, notation }
    }

    fn rows_with_bytes(&self, sample: Sample<'_>, of_saleae: bool) -> usize {
        let columns = self.columns.filter(|columns| columns.is_saleae == of_saleae);
        let values = columns.map(|columns| values(columns, sample)).unwrap_or_default();
        values.iter().filter(|value| self.notation.bytes(value).is_some()).count()
    }

    fn record(&self, row: &str, out: &mut Transcript) -> Option<()> {
        let columns = self.columns?;
        let cells = cells(row, columns.delimiter);
        let cell = |place: Option<usize>| {
            cells.get(place?).map(|cell| &**cell).filter(|it| !it.is_empty())
        };
        cell(columns.kind).is_none_or(|kind| kind == "data").then_some(())?;
        let (value, remarked) = columns.value(&cells)?;
        let bytes = self.notation.bytes(&value)?;
        let time = columns.time(&cells, out)?;
        out.begin(cell(columns.wire).unwrap_or_default(), time.map_or(Stamp::None, Stamp::Start));
        let flag =
            |place| cell(place).filter(|it| !NO.iter().any(|no| no.eq_ignore_ascii_case(it)));
        out.mark(
            (flag(columns.framing).map(|_| Fault::Framing))
                .or(flag(columns.parity).map(|_| Fault::Parity))
                .or(cell(columns.error).and_then(fault))
                .or(remarked),
        );
        out.extend(&bytes)
    }
}

fn values(columns: Columns, sample: Sample<'_>) -> Vec<String> {
    sample.iter().filter_map(|row| Some(columns.value(&cells(row, columns.delimiter))?.0)).collect()
}

impl Parser for Table {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        self.record(row, out).or_else(|| super::known_remark(row, &["sep="])).or_else(|| {
            self.columns = Some(Columns::headed(row)?);
            Some(())
        })
    }
}

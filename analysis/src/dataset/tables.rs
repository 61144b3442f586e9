//! What goes into the columns of the four tables. `protocol`, `stream` and `source` are the same
//! throughout a file, and are added when it is written.

use std::sync::Arc;

use arrow_array::builder::{ListBuilder, StringBuilder};
use arrow_array::{Array, BinaryArray, RecordBatch};
use linetap_dissectors::{Decoded, Decoder, MessageId, Row, Rows, Want};
use linetap_wire::Sender;

use super::columns::{Columns, flags, frame_numbers, integers, labels, millis, times};
use super::layout::Table;
use super::readings::Readings;
use crate::calendar::Day;
use crate::listing::FieldWriter;
use crate::transactions::{Transaction, Words};

/// A slice is made of at most this many frames, since the allocator is slow to give back the memory
/// of large arrays.
const SLICE_FRAMES: usize = 512;

/// Rows of one table that share a date.
pub(super) struct Slice {
    pub table: Table,
    pub day: Day,
    /// The rows. Columns that are null in every row are left out, to save memory.
    pub batch: RecordBatch,
}

impl Slice {
    /// Makes a slice, unless there are no rows.
    fn new(table: Table, day: Day, mut columns: Columns) -> Option<Self> {
        columns.retain(|(_, array)| array.null_count() < array.len());
        if columns.is_empty() {
            return None;
        }
        columns.iter_mut().for_each(|(_, array)| array.shrink_to_fit());
        let batch = RecordBatch::try_from_iter(columns).expect("each column has every row");
        Some(Self { table, day, batch })
    }
}

/// All that can be made of one batch without the batches before it.
pub(super) struct Encoded {
    /// The slices of every table but `transactions`.
    pub slices: Vec<Slice>,
    /// The words of each row, which its transaction may need.
    pub words: Vec<Words>,
}

pub(super) fn of_rows(batch: &Rows, with_fields: bool) -> Encoded {
    let messages = &batch.setup().protocol.spec().messages;
    let want = Want { fields: with_fields, summary: true, readings: true };
    let mut decoder = Decoder::new(batch, want);
    let (mut slices, mut words) = (Vec::new(), Vec::with_capacity(batch.rows().len()));
    let days = batch.rows().chunk_by(|a, b| Day::of(a.start) == Day::of(b.start));
    for rows in days.flat_map(|rows| rows.chunks(SLICE_FRAMES)) {
        let (mut texts, mut readings) = (FrameTexts::new(with_fields), Readings::default());
        for row in rows {
            let decoded = decoder.decode(row);
            texts.push(&decoded);
            readings.push(row, &decoded);
            words.push(Words::of(&decoded));
        }
        let day = Day::of(rows[0].start);
        slices.extend(
            [
                Slice::new(Table::Frames, day, frames(batch, rows, texts)),
                Slice::new(Table::Anomalies, day, anomalies(rows, messages)),
                Slice::new(Table::Readings, day, readings.finish()),
            ]
            .into_iter()
            .flatten(),
        );
    }
    Encoded { slices, words }
}

/// The columns of `frames` that come from decoding.
struct FrameTexts {
    summary: StringBuilder,
    problem: StringBuilder,
    fields: Option<StringBuilder>,
    writer: FieldWriter,
    json: Vec<u8>,
}

impl FrameTexts {
    fn new(with_fields: bool) -> Self {
        let (summary, problem, writer, json) = Default::default();
        Self { summary, problem, fields: with_fields.then(StringBuilder::new), writer, json }
    }

    fn push(&mut self, decoded: &Decoded<'_>) {
        self.summary.append_value(decoded.summary());
        self.problem.append_option(decoded.problem());
        if let Some(fields) = &mut self.fields {
            self.json.clear();
            self.writer.put(&mut self.json, decoded);
            fields.append_value(String::from_utf8_lossy(&self.json));
        }
    }
}

fn message_name(messages: &[String], id: Option<MessageId>) -> Option<&str> {
    id.map(|id| messages[usize::from(id.0)].as_str())
}

/// The columns that `frames` and `anomalies` share.
fn row_columns<'a>(rows: impl Iterator<Item = &'a Row> + Clone, messages: &[String]) -> Columns {
    let each = || rows.clone();
    vec![
        ("frame", frame_numbers(each().map(|row| Some(row.number)))),
        ("time", times(each().map(|row| row.start))),
        ("sender", labels(each().map(|row| row.sender.map(Sender::name)))),
        ("station", integers(each().map(|row| row.station))),
        ("station_group", integers(each().map(|row| row.group))),
        ("node", integers(each().map(|row| row.node))),
        ("message", labels(each().map(|row| message_name(messages, row.message)))),
    ]
}

fn frames(batch: &Rows, rows: &[Row], mut texts: FrameTexts) -> Columns {
    let each = || rows.iter();
    let mut anomalies = ListBuilder::new(StringBuilder::new());
    anomalies.extend(each().map(|row| Some(row.anomalies.iter().map(|it| Some(it.code())))));
    let bytes = BinaryArray::from_iter_values(each().map(|row| batch.bytes(row)));
    let mut columns = row_columns(each(), &batch.setup().protocol.spec().messages);
    columns.extend([
        ("checksum", labels(each().map(|row| Some(row.checksum.name())))),
        ("reply_to", frame_numbers(each().map(|row| row.reply_to))),
        ("answers", frame_numbers(each().map(|row| row.answers))),
        ("response_ms", millis(each().map(|row| row.response))),
        ("retry_of", frame_numbers(each().map(|row| row.retry_of))),
        ("echo", flags(each().map(|row| row.echo))),
        ("writes", flags(each().map(|row| row.writes))),
        ("bytes", Arc::new(bytes)),
        ("anomalies", Arc::new(anomalies.finish())),
        ("summary", Arc::new(texts.summary.finish())),
        ("problem", Arc::new(texts.problem.finish())),
    ]);
    if let Some(mut fields) = texts.fields {
        columns.push(("fields", Arc::new(fields.finish())));
    }
    columns
}

fn anomalies(rows: &[Row], messages: &[String]) -> Columns {
    let found: Vec<_> = rows
        .iter()
        .flat_map(|row| row.anomalies.iter().map(move |anomaly| (row, anomaly)))
        .collect();
    let mut columns = row_columns(found.iter().map(|&(row, _)| row), messages);
    columns.push(("code", labels(found.iter().map(|(_, anomaly)| Some(anomaly.code())))));
    columns
}

/// Makes a slice of transactions, which must share a date.
pub(super) fn of_transactions(transactions: &[Transaction], messages: &[String]) -> Option<Slice> {
    let each = || transactions.iter();
    let columns = vec![
        ("frame", frame_numbers(each().map(|it| Some(it.first_try)))),
        ("time", times(each().map(|it| it.start))),
        ("station", integers(each().map(|it| it.station))),
        ("station_group", integers(each().map(|it| it.group))),
        ("node", integers(each().map(|it| it.node))),
        ("message", labels(each().map(|it| message_name(messages, it.message)))),
        ("asked", labels(each().map(|it| it.asked.as_deref()))),
        ("attempts", integers(each().map(|it| Some(it.attempts as i64)))),
        ("outcome", labels(each().map(|it| Some(it.ending.name())))),
        ("reason", labels(each().map(|it| it.reason.as_deref()))),
        ("response_ms", millis(each().map(|it| it.response))),
        ("last_try_frame", frame_numbers(each().map(|it| Some(it.last_try)))),
        ("reply_frame", frame_numbers(each().map(|it| it.reply))),
        ("answer_frame", frame_numbers(each().map(|it| it.answer))),
        ("writes", flags(each().map(|it| it.writes))),
    ];
    let day = Day::of(transactions.first().and_then(|first| first.start));
    Slice::new(Table::Transactions, day, columns)
}

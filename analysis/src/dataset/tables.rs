//! What goes into each column of the four tables.

use std::ops::Range;

use linetap_dissectors::{Anomaly, Decoded, Decoder, MessageId, Repeats, Row, Rows, Want};
use linetap_wire::Sender;

use super::columns::{
    Column, Columns, Strings, Type, counts, flags, frame_numbers, millis, named, times,
};
use super::encoding::Levels;
use super::layout::Table;
use super::readings::Readings;
use crate::Source;
use crate::calendar::Day;
use crate::listing::FieldWriter;
use crate::transactions::Transaction;

/// Goes up when a column is removed or changes its meaning.
pub(super) const SCHEMA_VERSION: &str = "1";

const USUAL_SUMMARY: usize = 80;
const USUAL_FRAME: usize = 24;

/// What all rows of a slice have in common.
pub(super) struct Origin<'a> {
    pub protocol: &'a str,
    pub messages: &'a [String],
    pub stream: &'a str,
    pub source: &'a Source,
}

impl Origin<'_> {
    fn messages(&self, ids: impl Iterator<Item = Option<MessageId>>) -> Column {
        named(ids, |id| id.0.into(), |id| self.messages[usize::from(id.0)].clone())
    }

    /// Every table ends with the columns that lead back to the capture.
    fn slice(&self, table: Table, day: Day, columns: Columns) -> Slice {
        let source = self.source.file.as_ref().unwrap_or(&self.source.name);
        let columns = columns.constant("stream", self.stream).constant("source", source);
        Slice { table, day, columns }
    }
}

/// Rows of one table that share a date. It may be empty.
pub(super) struct Slice {
    pub table: Table,
    pub day: Day,
    pub columns: Columns,
}

/// The tables that need nothing from other batches: all but `transactions`.
pub(super) fn of_rows(batch: &Rows, origin: &Origin<'_>, with_fields: bool) -> Vec<Slice> {
    let want = Want { fields: with_fields, summary: true, readings: true };
    let mut decoder = Decoder::new(batch, want);
    let mut slices = Vec::new();
    for rows in batch.rows().chunk_by(|a, b| Day::of(a.start) == Day::of(b.start)) {
        let mut texts = FrameTexts::new(rows.len(), with_fields);
        let mut readings = Readings::for_rows(rows.len());
        let mut repeats = Repeats::<Pushed>::new(batch);
        for (place, row) in rows.iter().enumerate() {
            texts.bytes.push(batch.bytes(row));
            match repeats.memo(row) {
                Some(pushed) => texts.repeat(pushed.clone()),
                memo => {
                    let decoded = decoder.decode(row);
                    let pushed = texts.push(place, &decoded);
                    *memo = (readings.push(row, &decoded) == 0).then_some(pushed);
                }
            }
        }
        let day = Day::of(rows[0].start);
        slices.extend([
            origin.slice(Table::Frames, day, frames(origin, rows, texts)),
            origin.slice(Table::Anomalies, day, anomalies(origin, rows)),
            origin.slice(Table::Readings, day, readings.finish(decoder.names())),
        ]);
    }
    slices
}

/// They must share a date.
pub(super) fn of_transactions(all: &[Transaction], origin: &Origin<'_>) -> Slice {
    let day = Day::of(all.first().and_then(|first| first.start));
    origin.slice(Table::Transactions, day, transactions(origin, all))
}

pub(super) fn empty(table: Table, day: Day, origin: &Origin<'_>, with_fields: bool) -> Slice {
    let columns = match table {
        Table::Frames => frames(origin, &[], FrameTexts::new(0, with_fields)),
        Table::Transactions => transactions(origin, &[]),
        Table::Anomalies => anomalies(origin, &[]),
        Table::Readings => Readings::default().finish(&[]),
    };
    origin.slice(table, day, columns)
}

/// The columns of `frames` that hold strings.
struct FrameTexts {
    bytes: Strings,
    summary: Strings,
    problem: Strings,
    problem_places: Vec<usize>,
    fields: Option<Strings>,
    writer: FieldWriter,
    json: Vec<u8>,
}

impl FrameTexts {
    fn new(rows: usize, with_fields: bool) -> Self {
        Self {
            bytes: Strings::with_capacity(rows, USUAL_FRAME),
            summary: Strings::with_capacity(rows, USUAL_SUMMARY),
            problem: Strings::default(),
            problem_places: Vec::new(),
            fields: with_fields.then(Strings::default),
            writer: FieldWriter::default(),
            json: Vec::new(),
        }
    }

    #[inline]
    fn push(&mut self, place: usize, decoded: &Decoded<'_>) -> Pushed {
        if let Some(problem) = decoded.problem() {
            self.problem.push(problem);
            self.problem_places.push(place);
        }
        let fields = self.fields.as_mut().map(|fields| {
            self.json.clear();
            self.writer.put(&mut self.json, decoded);
            fields.push(&self.json)
        });
        Pushed {
            summary: self.summary.push(decoded.summary_bytes()),
            fields: fields.unwrap_or_default(),
        }
    }

    #[inline]
    fn repeat(&mut self, pushed: Pushed) {
        self.summary.repeat(pushed.summary);
        self.fields.iter_mut().for_each(|fields| fields.repeat(pushed.fields.clone()));
    }
}

/// Where a row's strings are in their columns.
#[derive(Clone)]
struct Pushed {
    summary: Range<usize>,
    fields: Range<usize>,
}

fn senders(senders: impl Iterator<Item = Option<Sender>>) -> Column {
    named(senders, |sender| sender as u32, |sender| sender.name().into())
}

fn codes(anomalies: impl Iterator<Item = Anomaly>) -> Column {
    named(anomalies.map(Some), |anomaly| anomaly as u32, |anomaly| anomaly.code().into())
}

fn frames(origin: &Origin<'_>, rows: &[Row], texts: FrameTexts) -> Columns {
    let (each, all) = (|| rows.iter(), || Levels::required(rows.len()));
    let anomalies = Column {
        of: Type::TextList,
        levels: Levels::of_lists(each().map(|row| row.anomalies.iter().count())),
        ..codes(each().flat_map(|row| row.anomalies.iter()))
    };
    let checksums = each().map(|row| Some(row.checksum));
    let problems = Levels::with_values(rows.len(), &texts.problem_places);
    let columns = Columns::new(rows.len())
        .required("frame", frame_numbers(each().map(|row| Some(row.number))))
        .optional("time", times(each().map(|row| row.start)))
        .constant("protocol", origin.protocol)
        .optional("sender", senders(each().map(|row| row.sender)))
        .optional("station", counts(each().map(|row| row.station)))
        .optional("message", origin.messages(each().map(|row| row.message)))
        .required("summary", texts.summary.finish(Type::Text, all()))
        .required("bytes", texts.bytes.finish(Type::Bytes, all()))
        .required("checksum", named(checksums, |it| it as u32, |it| it.name().into()))
        .optional("reply_to", frame_numbers(each().map(|row| row.reply_to)))
        .optional("answers", frame_numbers(each().map(|row| row.answers)))
        .optional("response_ms", millis(each().map(|row| row.response)))
        .optional("retry_of", frame_numbers(each().map(|row| row.retry_of)))
        .required("echo", flags(each().map(|row| row.echo)))
        .required("writes", flags(each().map(|row| row.writes)))
        .required("anomalies", anomalies)
        .optional("problem", texts.problem.finish(Type::Text, problems));
    match texts.fields {
        Some(fields) => columns.required("fields", fields.finish(Type::Text, all())),
        None => columns,
    }
}

fn transactions(origin: &Origin<'_>, transactions: &[Transaction]) -> Columns {
    let each = || transactions.iter();
    let endings = each().map(|it| Some(it.ending));
    Columns::new(transactions.len())
        .required("frame", frame_numbers(each().map(|it| Some(it.first_try))))
        .optional("time", times(each().map(|it| it.start)))
        .constant("protocol", origin.protocol)
        .optional("station", counts(each().map(|it| it.station)))
        .optional("message", origin.messages(each().map(|it| it.message)))
        .required("attempts", counts(each().map(|it| Some(it.attempts as i64))))
        .required("outcome", named(endings, |it| it as u32, |it| it.name().into()))
        .optional("response_ms", millis(each().map(|it| it.response)))
        .required("last_try_frame", frame_numbers(each().map(|it| Some(it.last_try))))
        .optional("reply_frame", frame_numbers(each().map(|it| it.reply)))
        .required("writes", flags(each().map(|it| it.writes)))
}

fn anomalies(origin: &Origin<'_>, rows: &[Row]) -> Columns {
    let found: Vec<_> = rows
        .iter()
        .flat_map(|row| row.anomalies.iter().map(move |anomaly| (row, anomaly)))
        .collect();
    let each = || found.iter().map(|(row, _)| row);
    Columns::new(found.len())
        .required("frame", frame_numbers(each().map(|row| Some(row.number))))
        .optional("time", times(each().map(|row| row.start)))
        .constant("protocol", origin.protocol)
        .optional("sender", senders(each().map(|row| row.sender)))
        .optional("station", counts(each().map(|row| row.station)))
        .optional("message", origin.messages(each().map(|row| row.message)))
        .required("code", codes(found.iter().map(|&(_, anomaly)| anomaly)))
}

//! Decodes rows in full. This is a pure function of each row, so batches can run in parallel.

use std::borrow::Cow;
use std::io::Write;

use super::decoded::{Decoded, Labels};
use super::names::Names;
use crate::ir::Phrase;
use crate::vm::{Extent, Frame, Machine, Point, Replay, RunEnd, Value, Want, byte_count, text_of};
use crate::{Anomaly, Row, Rows};

/// Ends a phrase that had more parts than it holds.
const MORE: &str = ", ...";

/// Decodes the rows of one batch.
pub struct Decoder<'a> {
    rows: &'a Rows,
    want: Want,
    machine: Machine,
    summary: Vec<u8>,
    subject: String,
    reason: String,
    problem: Cow<'a, str>,
    names: Names,
    points: Vec<u32>,
    labels: Vec<Labels>,
}

impl<'a> Decoder<'a> {
    /// # Panics
    /// If the rows were made without [`Choices::decode`](crate::Choices::decode).
    pub fn new(rows: &'a Rows, want: Want) -> Self {
        assert!(rows.is_decodable, "these rows were made without Choices::decode");
        let machine = rows.setup.machine(rows.setup.protocol.decoding(want));
        let (summary, subject, reason, problem, names, points, labels) = Default::default();
        Self { rows, want, machine, summary, subject, reason, problem, names, points, labels }
    }

    /// `row` must be one of this batch.
    pub fn decode(&mut self, row: &Row) -> Decoded<'_> {
        let sender = row.sender.filter(|_| !row.anomalies.contains(Anomaly::Truncated));
        if let Some(sender) = sender {
            let store = &self.rows.store;
            let mut replay = Replay { log: &store.recalled, places: row.recalled.clone() };
            let frame = Frame {
                bytes: store.slice(&row.body),
                extent: Extent::Exact,
                sender,
                opener: row.opener,
            };
            if self.machine.read(frame, &mut replay) == RunEnd::Done && row.is_intact() {
                self.machine.conclude(&mut replay);
            }
        }
        let is_malformed = row.anomalies.contains(Anomaly::Malformed);
        let problem = row.recalled.clone().next_back().filter(|_| is_malformed);
        let problem = problem.and_then(|place| self.rows.store.recalled.text_at(place));
        self.problem = problem.map(text_of).unwrap_or_default();
        self.summary.clear();
        if self.want.summary {
            self.summarise(row, sender.is_some());
            if !self.summary.is_ascii() {
                self.summary = text_of(&self.summary).into_owned().into_bytes();
            }
            for (phrase, words) in
                [(Phrase::Subject, &mut self.subject), (Phrase::Reason, &mut self.reason)]
            {
                words.clear();
                let parts = self.machine.state().output.phrase(phrase);
                if let Some(text) = parts.text().filter(|_| row.is_intact()) {
                    words.push_str(&text_of(text));
                    words.extend(parts.has_overflowed.then_some(MORE));
                }
            }
        }
        let is_trusted = !row.echo && !is_malformed && !row.anomalies.contains(Anomaly::StaleReply);
        let has_readings = self.want.readings && row.is_intact() && is_trusted;
        if has_readings {
            self.name_readings();
        }
        let (spec, state) = (self.rows.setup.protocol.spec(), self.machine.state());
        let has_fields = sender.is_some() && self.want.fields;
        let trailer = row.trailer.filter(|_| has_fields);
        Decoded {
            spec,
            arena: &state.arena,
            entries: if has_fields { &state.output.entries } else { &[] },
            trailer: trailer.and_then(|sent| Some((spec.framing.method.trailer()?.shown, sent))),
            readings: if has_readings { &state.output.readings } else { &[] },
            numbers: &state.output.numbers,
            points: &self.points,
            labels: &self.labels,
            node: row.node,
            names: &self.names.all,
            summary: &self.summary,
            subject: &self.subject,
            reason: &self.reason,
            problem: &self.problem,
        }
    }

    #[inline]
    fn name_readings(&mut self) {
        let Self { machine, names, points, labels, .. } = self;
        let (readings, arena) = (&machine.state().output.readings, &machine.state().arena);
        points.clear();
        labels.clear();
        for reading in readings {
            let unit = arena.get(reading.details.unit).map(|unit| names.of_text(unit));
            let mut words = |value: Value| {
                arena.get(value).filter(|text| !text.is_empty()).map(|text| names.of_text(text))
            };
            let (text, quality) = (words(reading.details.text), words(reading.details.quality));
            labels.push(Labels { unit, text, quality });
            match reading.point {
                Point::Spelt(text) => {
                    points.push(names.of_text(arena.get(text).unwrap_or_default()))
                }
                Point::Numbered { stem, number } => {
                    points.push(names.of_numbered((stem, number), arena))
                }
                Point::Consecutive { stem, first, count, .. } => {
                    names.put_consecutive(points, (stem, first), count as usize, arena)
                }
            }
        }
    }

    fn summarise(&mut self, row: &Row, is_decoded: bool) {
        let summary = &mut self.summary;
        let message = row.message.map(|message| self.rows.setup.protocol.message_name(message));
        if !is_decoded {
            let size = byte_count(row.bytes.len());
            _ = match row.anomalies.iter().next() {
                Some(Anomaly::Truncated) => {
                    write!(summary, "{}: cut short after {size}", message.unwrap_or("Frame"))
                }
                Some(Anomaly::Noise) => write!(summary, "Noise: {size}"),
                Some(Anomaly::BadCheck) | None => write!(summary, "Frame: {size}"),
                Some(fault) => write!(summary, "Line fault: {}", fault.meaning()),
            };
            return;
        }
        summary.extend_from_slice(message.unwrap_or("Frame").as_bytes());
        let parts = self.machine.state().output.phrase(Phrase::Summary);
        if let Some(text) = parts.text() {
            summary.extend_from_slice(b": ");
            summary.extend_from_slice(text);
        }
        if parts.has_overflowed {
            summary.extend_from_slice(MORE.as_bytes());
        }
        if row.echo {
            summary.extend_from_slice(b" (the adapter's echo)");
        } else if !self.problem.is_empty() {
            _ = write!(summary, " ({})", self.problem);
        }
    }
}

//! Decodes rows in full. This is a pure function of each row, so batches can run in parallel.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

use super::decoded::{Decoded, Labels};
use super::names::Names;
use super::spans::FrameMap;
use crate::ir::Phrase;
use crate::vm::{Extent, Frame, Machine, Point, Replay, RunEnd, Value, Want, byte_count, text_of};
use crate::{Anomaly, Row, Rows};

/// Ends a phrase that had more parts than it holds.
const MORE: &str = ", ...";

/// The error of [`Decoder::try_new`]: the rows were only judged, and lack what decoding needs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("these rows were made without Choices::decode")]
#[non_exhaustive]
pub struct NotDecodable;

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
    /// The span of each entry of the latest row, if spans were asked for.
    spans: Option<Vec<Option<Range<usize>>>>,
}

impl<'a> Decoder<'a> {
    /// Makes a decoder for these rows.
    ///
    /// # Panics
    /// If the rows were made without [`Choices::decode`](crate::Choices::decode).
    /// [`try_new`](Self::try_new) returns an error instead.
    pub fn new(rows: &'a Rows, want: Want) -> Self {
        Self::try_new(rows, want).unwrap_or_else(|error| panic!("{error}"))
    }

    /// Makes a decoder for these rows.
    ///
    /// # Errors
    /// If the rows were made without [`Choices::decode`](crate::Choices::decode).
    pub fn try_new(rows: &'a Rows, want: Want) -> Result<Self, NotDecodable> {
        if !rows.is_decodable {
            return Err(NotDecodable);
        }
        Ok(Self {
            rows,
            want,
            machine: rows.setup.machine(rows.setup.protocol.decoding(want)),
            summary: Vec::new(),
            subject: String::new(),
            reason: String::new(),
            problem: Cow::default(),
            names: Names::default(),
            points: Vec::new(),
            labels: Vec::new(),
            spans: None,
        })
    }

    /// Decodes the fields too, and finds the recorded bytes that each came from.
    /// [`Decoded::entries_with_spans`] gives them. This is slower, and is meant for showing a few rows.
    ///
    /// ```
    /// use linetap_dissectors::{Catalog, Choices, Decoder, Dissector, Entry, Want};
    /// use linetap_wire::{LineInfo, Read, Reads, Stamp, Wire};
    ///
    /// let bytes = b":010300080002F2\r\n";
    /// let reads = Reads::from_iter([Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes }]);
    /// let choices = Choices::default().with_protocol("modbus-ascii").with_decoding(true);
    /// let mut dissector = Dissector::new(Catalog::builtin().into(), LineInfo::default(), choices);
    /// let rows = dissector.push(&reads)?.or(dissector.finish()?).expect("there is one frame");
    ///
    /// let mut decoder = Decoder::try_new(&rows, Want::default())?.with_spans();
    /// let decoded = decoder.decode_nth(0).expect("there is one frame");
    /// let function = decoded.entries_with_spans().find_map(|(entry, span)| match entry {
    ///     Entry::Field(field) if field.shown.name == "function" => span,
    ///     _ => None,
    /// });
    /// assert_eq!(function, Some(3..5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_spans(self) -> Self {
        let setup = &self.rows.setup;
        Self {
            want: Want { fields: true, ..self.want },
            machine: setup.machine(setup.protocol.decoding_with_spans()),
            // It knows numbered points by their texts' offsets in the other machine.
            names: Names::default(),
            spans: Some(Vec::new()),
            ..self
        }
    }

    /// Decodes the row with this index in [`Rows::rows`], if there is one. Unlike
    /// [`decode`](Self::decode), this cannot be given a row of another batch.
    pub fn decode_nth(&mut self, index: usize) -> Option<Decoded<'_>> {
        let row = self.rows.rows().get(index)?;
        Some(self.decode(row))
    }

    /// Decodes one row of this decoder's batch.
    ///
    /// # Panics
    /// A row only points into its own batch, so a row of another may panic or give wrong fields.
    pub fn decode(&mut self, row: &Row) -> Decoded<'_> {
        let sender = row.sender.filter(|_| !row.anomalies.contains(Anomaly::Truncated));
        if let Some(sender) = sender {
            let store = &self.rows.store;
            let mut replay = Replay { log: &store.replay_log, places: row.replay_log.clone() };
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
        let problem = row.replay_log.clone().next_back().filter(|_| is_malformed);
        let problem = problem.and_then(|place| self.rows.store.replay_log.text_at(place));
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
        if let Some(spans) = &mut self.spans {
            spans.clear();
            if has_fields {
                let map = FrameMap::of(spec, self.rows.bytes(row));
                map.put_spans(spans, &state.output.entries, &state.spans.fields);
                spans.push(map.trailer);
            }
        }
        Decoded {
            spec,
            spans: self.spans.as_deref().unwrap_or_default(),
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

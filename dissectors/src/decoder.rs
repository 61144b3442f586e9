//! Decodes rows in full. This is a pure function of each row, so batches can run in parallel.

use std::fmt::Write;

use crate::decoded::{Decoded, text_of};
use crate::names::Names;
use crate::vm::{Extent, Frame, Machine, Problem, Replay, Stop};
use crate::{Anomaly, Row, Rows};

/// What to decode. The less, the faster.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Want {
    /// For [`Decoded::entries`].
    pub fields: bool,
    /// For [`Decoded::summary`].
    pub summary: bool,
    /// For [`Decoded::readings`].
    pub readings: bool,
}

/// Decodes the rows of one batch.
pub struct Decoder<'a> {
    rows: &'a Rows,
    want: Want,
    machine: Machine,
    summary: String,
    problem: String,
    names: Names,
    named: Vec<(u32, Option<u32>)>,
}

impl<'a> Decoder<'a> {
    /// # Panics
    /// If the rows were made without [`Choices::decode`](crate::Choices::decode).
    pub fn new(rows: &'a Rows, want: Want) -> Self {
        assert!(rows.is_decodable, "these rows were made without Choices::decode");
        let machine = rows.setup.machine(rows.setup.protocol.decoding(want));
        let (summary, problem, names, named) = Default::default();
        Self { rows, want, machine, summary, problem, names, named }
    }

    /// The points and units of the readings so far, each once.
    #[doc(hidden)]
    pub fn names(&self) -> &[String] {
        &self.names.all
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
            if self.machine.read(frame, &mut replay) == Stop::Done && row.is_intact() {
                self.machine.conclude(&mut replay);
            }
        }
        self.problem.clear();
        if row.anomalies.contains(Anomaly::Malformed) {
            self.describe_problem();
        }
        self.summary.clear();
        if self.want.summary {
            self.summarise(row, sender.is_some());
        }
        let spec = self.rows.setup.protocol.spec();
        let state = self.machine.state();
        let has_fields = sender.is_some() && self.want.fields;
        let has_readings = self.want.readings
            && row.is_intact()
            && !row.echo
            && !row.anomalies.contains(Anomaly::Malformed);
        let readings = if has_readings { &state.output.readings[..] } else { &[] };
        self.named.clear();
        self.named.extend(readings.iter().map(|reading| {
            let unit = state.arena.get(reading.unit).map(|unit| self.names.of_text(unit));
            (self.names.of_point(reading.point, &state.arena), unit)
        }));
        Decoded {
            spec,
            arena: &state.arena,
            entries: if has_fields { &state.output.entries } else { &[] },
            trailer: spec
                .framing
                .method
                .trailer()
                .zip(row.trailer)
                .filter(|_| has_fields)
                .map(|(trailer, sent)| (trailer.shown, sent)),
            readings,
            named: &self.named,
            names: &self.names.all,
            summary: &self.summary,
            problem: &self.problem,
        }
    }

    fn describe_problem(&mut self) {
        let field =
            |place| self.machine.program().field_name(place).map(|name| name.replace('_', " "));
        let general = || Anomaly::Malformed.meaning().to_owned();
        self.problem = match self.machine.verdict().problem {
            Some(Problem::Stated(text)) => self
                .machine
                .state()
                .arena
                .get(text)
                .map_or_else(general, |text| text_of(text).into_owned()),
            Some(Problem::TooShort(place)) => {
                format!("too short for {}", field(place).unwrap_or("its layout".to_owned()))
            }
            Some(Problem::NotDigits(place)) => {
                format!("{} is not in proper digits", field(place).unwrap_or("the data".to_owned()))
            }
            Some(Problem::Surplus(count)) => {
                format!("{} more than the layout holds", bytes(count as usize))
            }
            Some(Problem::Overlong(count)) => {
                format!("{} fewer than announced", bytes(count as usize))
            }
            Some(Problem::TooManyRounds) => "too many items".to_owned(),
            Some(Problem::Broken) | None => general(),
        };
    }

    fn summarise(&mut self, row: &Row, is_decoded: bool) {
        let (summary, state) = (&mut self.summary, self.machine.state());
        let message = row.message.map(|message| self.rows.setup.protocol.message_name(message));
        if !is_decoded {
            let size = bytes(row.bytes.len());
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
        summary.push_str(message.unwrap_or("Frame"));
        let mut separator = ": ";
        for &part in state.output.summary() {
            summary.push_str(std::mem::replace(&mut separator, ", "));
            match part.int() {
                Some(number) => summary.push_str(itoa::Buffer::new().format(number)),
                None => summary.push_str(&text_of(state.arena.get(part).unwrap_or_default())),
            }
        }
        if state.output.summary_overflowed {
            summary.push_str(", ...");
        }
        if row.echo {
            summary.push_str(" (the adapter's echo)");
        } else if !self.problem.is_empty() {
            _ = write!(summary, " ({})", self.problem);
        }
    }
}

fn bytes(count: usize) -> String {
    if count == 1 { "1 byte".to_owned() } else { format!("{count} bytes") }
}

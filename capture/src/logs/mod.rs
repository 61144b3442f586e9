//! Text logs of other tools.
//!
//! One front serves them all: `rows` turns saved bytes into rows of plain text, `detect` picks one
//! of the `formats`, and that tells a `transcript` what each row holds. The transcript keeps the
//! clock, names the wires and accounts for whatever was lost or not understood.

mod calendar;
mod clock;
mod counts;
mod detect;
mod formats;
mod hex;
mod notation;
mod rows;
mod scan;
mod transcript;
mod trouble;

pub use calendar::{DateOrder, DateOrderError};
pub use detect::{SAMPLE_BYTES, detect, is_text, why_misread};
pub use formats::LogFormat;

use crate::InputOptions;
use crate::buffer::Buffer;
use crate::lines::Lines;
use formats::Parser;
use rows::{Row, Rows};
use transcript::Transcript;

/// A batch ends once it has given this many bytes or reads.
const BATCH_BYTES: usize = 64 * 1024;
const BATCH_READS: usize = 8000;

pub struct LogReader {
    rows: Rows,
    parser: Box<dyn Parser>,
    transcript: Transcript,
    line_name: String,
}

impl LogReader {
    /// For the log that starts with `head`, which stays to be read.
    pub fn new(format: LogFormat, head: &[u8], line_name: &str, options: &InputOptions) -> Self {
        let sample = rows::sample(head);
        let sample: Vec<&str> = sample.iter().map(String::as_str).collect();
        let rehearsal = detect::rehearse(format, &sample, options);
        Self {
            rows: Rows::new(head),
            parser: format.parser(&sample, options),
            transcript: Transcript::new(format, rehearsal.into_calendar().restarted(), options),
            line_name: line_name.to_owned(),
        }
    }

    /// Turns whole rows into reads. False if it needs more bytes to go on.
    pub fn read_batch(&mut self, buffer: &mut Buffer, lines: &mut Lines) -> bool {
        self.rows.push(buffer.unread());
        buffer.consume(buffer.unread().len());
        let mut is_full = false;
        while !is_full && let Some(row) = self.rows.next() {
            read_row(&mut *self.parser, &row, &mut self.transcript);
            is_full = self.transcript.holds(BATCH_BYTES, BATCH_READS);
        }
        self.transcript.hand_over(lines, &self.line_name);
        is_full
    }

    pub fn finish(&mut self, lines: &mut Lines) {
        self.rows.finish();
        while let Some(row) = self.rows.next() {
            read_row(&mut *self.parser, &row, &mut self.transcript);
        }
        self.parser.finish(&mut self.transcript);
        self.transcript.end();
        self.transcript.hand_over(lines, &self.line_name);
    }

    pub fn warnings(&self) -> Vec<String> {
        self.transcript.warnings(&self.line_name)
    }
}

fn read_row(parser: &mut dyn Parser, row: &Row<'_>, transcript: &mut Transcript) {
    transcript.trouble.row = row.number;
    if parser.read(&row.text, transcript).is_none() {
        transcript.trouble.not_understood(&row.text);
    }
}

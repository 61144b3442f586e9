//! Rows as text for people or as JSON Lines for programs.

mod fields;
mod json;
mod put;
mod text;
mod values;

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use linetap_capture::LineId;

pub(crate) use fields::FieldWriter;
pub(crate) use put::Put;
pub use text::TextStyle;

use crate::{Batch, Encoder, Outcome, Sink};

/// How a [`Listing`] writes its rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, a line for each row.
    Text(TextStyle),
    /// JSON Lines, an object for each row.
    Json,
}

/// Writes every row to a stream.
pub struct Listing<W> {
    out: W,
    format: Format,
    spares: Arc<SpareBuffers>,
    /// The line that the last heading named.
    line: Option<LineId>,
}

impl<W: Write> Listing<W> {
    /// Writes to `out`, and flushes it after each batch.
    pub fn new(out: W, format: Format) -> Self {
        Self { out, format, spares: Arc::default(), line: None }
    }
}

impl<W: Write> Sink for Listing<W> {
    type Encoded = Vec<u8>;
    const DECODES: bool = true;

    fn encoder(&self) -> Encoder<Vec<u8>> {
        let (format, spares) = (self.format, Arc::clone(&self.spares));
        Arc::new(move |batch| {
            let mut buffer = spares.lock().pop().unwrap_or_default();
            match format {
                Format::Text(style) => text::put_rows(&mut buffer, &batch.rows, style),
                Format::Json => json::put_rows(&mut buffer, &batch.rows),
            }
            buffer
        })
    }

    fn write(&mut self, batch: &Batch, mut buffer: Vec<u8>) -> io::Result<()> {
        if let Format::Text(style) = self.format
            && self.line.replace(batch.line) != Some(batch.line)
        {
            self.out.write_all(&text::heading(batch.rows.setup(), style))?;
        }
        self.out.write_all(&buffer)?;
        buffer.clear();
        self.spares.lock().push(buffer);
        self.out.flush()
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        self.line = None;
        Ok(())
    }
}

/// Buffers that have been written out and can be filled again. The page faults of fresh ones cost
/// as much as filling them.
#[derive(Default)]
struct SpareBuffers(Mutex<Vec<Vec<u8>>>);

impl SpareBuffers {
    fn lock(&self) -> MutexGuard<'_, Vec<Vec<u8>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

//! Sinks that are made of other sinks: a pair, and one that threads share.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Batch, Encoder, LineEnd, ModemBatch, Outcome, Progress, Sink};

/// Feeds the first sink and then the second. An error of either ends the run.
impl<A: Sink, B: Sink> Sink for (A, B) {
    type Encoded = (A::Encoded, B::Encoded);
    const DECODES: bool = A::DECODES || B::DECODES;

    fn encoder(&self) -> Encoder<Self::Encoded> {
        let (first, second) = (self.0.encoder(), self.1.encoder());
        Arc::new(move |batch| (first(batch), second(batch)))
    }

    fn write(&mut self, batch: &Batch, (first, second): Self::Encoded) -> io::Result<()> {
        self.0.write(batch, first)?;
        self.1.write(batch, second)
    }

    fn modem_changes(&mut self, batch: &ModemBatch) -> io::Result<()> {
        self.0.modem_changes(batch)?;
        self.1.modem_changes(batch)
    }

    fn progress(&mut self, progress: &Progress) -> io::Result<()> {
        self.0.progress(progress)?;
        self.1.progress(progress)
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        self.0.end_line(end)?;
        self.1.end_line(end)
    }

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        self.0.end_input(outcome)?;
        self.1.end_input(outcome)
    }
}

/// Holds the lock for one call at a time, and never while the pipeline waits for input.
impl<S: Sink> Sink for Arc<Mutex<S>> {
    type Encoded = S::Encoded;
    const DECODES: bool = S::DECODES;

    fn encoder(&self) -> Encoder<S::Encoded> {
        lock(self).encoder()
    }

    fn write(&mut self, batch: &Batch, encoded: S::Encoded) -> io::Result<()> {
        lock(self).write(batch, encoded)
    }

    fn modem_changes(&mut self, batch: &ModemBatch) -> io::Result<()> {
        lock(self).modem_changes(batch)
    }

    fn progress(&mut self, progress: &Progress) -> io::Result<()> {
        lock(self).progress(progress)
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        lock(self).end_line(end)
    }

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        lock(self).end_input(outcome)
    }
}

/// A thread that panics while it looks at the sink does not end the run.
fn lock<S>(sink: &Mutex<S>) -> MutexGuard<'_, S> {
    sink.lock().unwrap_or_else(PoisonError::into_inner)
}

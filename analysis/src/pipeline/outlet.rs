//! The last stages: encodes a stream's batches, and hands them and its notices out.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use super::capture::Position;
use super::filter::{Filter, Sieve};
use super::gather::Gathered;
use super::pass::{self, Event, Pass};
use super::stage::{self, Task};
use super::{
    Batch, Capture, Encoder, Failure, Notice, Outcome, Progress, Sink, Source, Stream,
    only_connection,
};
use crate::live::Counts;

/// The receiving end of a pipeline for one input: its sink, and whoever is told the notices.
pub(crate) struct Outlet<'a, S, N> {
    pub sink: &'a mut S,
    notify: N,
    /// The capture that notices are about.
    pub(super) source: Option<Arc<Source>>,
    /// How far that capture has been read. A tap has none.
    position: Option<Position>,
    /// The filter and its state, which the dissecting thread uses for each capture.
    sieve: Arc<Mutex<Sieve>>,
    pub outcome: Outcome,
    /// A capture with no traffic is a failure, as it is when there is no other.
    pub fails_on_silence: bool,
    /// Batches of different lines may come in another order, so that each is larger.
    pub gathers: bool,
}

impl<'a, S: Sink, N: FnMut(&Source, &Notice)> Outlet<'a, S, N> {
    pub fn new(sink: &'a mut S, notify: N) -> Self {
        let (source, sieve, outcome) = Default::default();
        Self {
            sink,
            notify,
            source,
            position: None,
            sieve,
            outcome,
            fails_on_silence: false,
            gathers: false,
        }
    }

    pub(super) fn with_filter(self, filter: Filter) -> Self {
        Self { sieve: Arc::new(Sieve::new(filter).into()), ..self }
    }

    /// Gives out the rows that the capture settles, and returns the stream for the next one.
    pub fn read(&mut self, mut stream: Stream, mut capture: Capture) -> io::Result<Stream> {
        let source = Arc::clone(self.source.insert(Arc::clone(&capture.source)));
        stream.why_misread = capture.why_misread.take();
        self.position = Some(capture.position.clone());
        let head = capture.head.clone();
        let is_protocol_named = stream.choices.protocol.is_some();
        let input = only_connection::force_named_protocol(capture.events(), is_protocol_named);
        let input =
            if self.gathers { stage::ahead(Gathered::new(input)) } else { stage::ahead(input) };
        let events = Pass::through_capture(input, source, head, stream);
        let paused = self.deliver_in_parallel(events)?;
        self.report_position()?;
        Ok(paused.expect("a pass ends by handing its stream back"))
    }

    /// Gives out the stream's last rows, and ends the input.
    pub fn end(&mut self, stream: Stream) -> io::Result<()> {
        self.source = self.source.take().or_else(|| Some(Arc::clone(&stream.latest.as_ref()?.0)));
        self.deliver_in_parallel(pass::ending(stream))?;
        self.sink.end_input(self.outcome)
    }

    /// Makes the events on a thread of their own, and encodes their batches on the pool.
    fn deliver_in_parallel(
        &mut self,
        events: impl Iterator<Item = Event<Batch>> + Send + 'static,
    ) -> io::Result<Option<Stream>> {
        let encode = encoding_stage(self.sink.encoder(), Arc::clone(&self.sieve), S::DECODES);
        self.hand_to_sink(stage::ahead(events.map(encode)))
    }

    /// Encodes the events and hands them out, all on this thread.
    pub(super) fn deliver(&mut self, events: pass::Events) -> io::Result<()> {
        let encode = encoding_stage(self.sink.encoder(), Arc::clone(&self.sieve), false);
        self.hand_to_sink(events.into_iter().map(encode)).map(drop)
    }

    /// Gives the stream back if the events end with it.
    fn hand_to_sink(
        &mut self,
        events: impl Iterator<Item = Event<Task<EncodedBatch<S::Encoded>>>>,
    ) -> io::Result<Option<Stream>> {
        for event in events {
            match event {
                Event::Batch(task) => {
                    let EncodedBatch { encoded, batch, unfiltered_rows } = task.wait();
                    self.outcome.rows += unfiltered_rows as u64;
                    self.outcome.kept += batch.rows.rows().len() as u64;
                    if !batch.rows.rows().is_empty() {
                        self.sink.write(&batch, encoded)?;
                    }
                    self.report_position()?;
                }
                Event::Notice(Notice::Failed(Failure::Input(error)))
                    if error.is_silence() && !self.fails_on_silence => {}
                Event::Notice(notice) => self.tell(&notice),
                Event::Modem(batch) => self.sink.modem_changes(&batch)?,
                Event::LineEnd(end) => self.sink.end_line(&end)?,
                Event::Cancelled => self.outcome.cancelled = true,
                Event::Paused(stream) => return Ok(Some(*stream)),
            }
        }
        Ok(None)
    }

    fn report_position(&mut self) -> io::Result<()> {
        let Some(position) = &self.position else { return Ok(()) };
        self.report_progress(position.bytes(), position.total_bytes, None)
    }

    pub(super) fn report_progress(
        &mut self,
        bytes: u64,
        total_bytes: Option<u64>,
        tap: Option<Counts>,
    ) -> io::Result<()> {
        let Some(source) = self.source.clone() else { return Ok(()) };
        self.sink.progress(&Progress { source, bytes, total_bytes, rows: self.outcome.rows, tap })
    }

    pub(super) fn tell(&mut self, notice: &Notice) {
        self.outcome.failed |= matches!(notice, Notice::Failed(_));
        let Some(source) = &self.source else { return };
        (self.notify)(source, notice);
        if let Notice::Line { setup, .. } = notice
            && setup.resolution.is_none()
            && self.sieve.lock().unwrap_or_else(PoisonError::into_inner).filter.needs_times()
        {
            let name = &setup.line.name;
            let text =
                format!("line {name} has no times, so none of its rows is in the time asked for");
            (self.notify)(source, &Notice::Warning(text));
        }
    }
}

/// A batch that has been filtered, and what the sink's encoder made of it.
struct EncodedBatch<T> {
    encoded: T,
    batch: Batch,
    unfiltered_rows: usize,
}

/// Makes the function that filters an event's batch and starts to encode it.
fn encoding_stage<T: Send + 'static>(
    encoder: Encoder<T>,
    sieve: Arc<Mutex<Sieve>>,
    uses_pool: bool,
) -> impl Fn(Event<Batch>) -> Event<Task<EncodedBatch<T>>> + Send + 'static {
    move |event| {
        event.map(|mut batch| {
            let unfiltered_rows = batch.rows.rows().len();
            sieve.lock().unwrap_or_else(PoisonError::into_inner).sift(&mut batch);
            let encoder = Arc::clone(&encoder);
            let encode = move || EncodedBatch { encoded: encoder(&batch), batch, unfiltered_rows };
            if uses_pool { Task::spawn(encode) } else { Task::Done(encode()) }
        })
    }
}

//! The last stages: encodes a stream's batches, and hands them and its notices out.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use super::filter::{Filter, Sieve};
use super::gather::Gathered;
use super::pass::{self, Event, Pass};
use super::stage::{self, Task};
use super::{Batch, Capture, Failure, Notice, Outcome, Sink, Source, Stream, sole};

pub(crate) struct Outlet<'a, S, N> {
    pub sink: &'a mut S,
    notify: N,
    /// The capture that notices are about.
    source: Option<Arc<Source>>,
    /// Lent to the pass's thread for each capture.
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
        Self { sink, notify, source, sieve, outcome, fails_on_silence: false, gathers: false }
    }

    pub(super) fn with_filter(self, filter: Filter) -> Self {
        Self { sieve: Arc::new(Sieve::new(filter).into()), ..self }
    }

    /// Gives out the rows that the capture settles, and returns the stream for the next one.
    pub fn read(&mut self, mut stream: Stream, mut capture: Capture) -> io::Result<Stream> {
        let source = Arc::clone(self.source.insert(Arc::clone(&capture.source)));
        stream.why_misread = capture.why_misread.take();
        let head = capture.head.clone();
        let deliveries = sole::spared(capture.deliveries(), stream.choices.protocol.is_some());
        let deliveries = match self.gathers {
            true => stage::ahead(Gathered::new(deliveries)),
            false => stage::ahead(deliveries),
        };
        let paused = self.give_out(Pass::new(deliveries, source, head, stream))?;
        Ok(paused.expect("a pass ends by handing its stream back"))
    }

    pub fn end(&mut self, stream: Stream) -> io::Result<()> {
        self.source = self.source.take().or_else(|| Some(Arc::clone(&stream.latest.as_ref()?.0)));
        self.give_out(pass::ending(stream))?;
        self.sink.end_input(self.outcome)
    }

    fn give_out(
        &mut self,
        events: impl Iterator<Item = Event<Batch>> + Send + 'static,
    ) -> io::Result<Option<Stream>> {
        let (encoder, sieve) = (self.sink.encoder(), Arc::clone(&self.sieve));
        let encoding = stage::ahead(events.map(move |event| {
            event.map(|mut batch| {
                let count = batch.rows.rows().len();
                sieve.lock().unwrap_or_else(PoisonError::into_inner).sift(&mut batch);
                let encoder = Arc::clone(&encoder);
                let encode = move || (encoder(&batch), batch, count);
                if S::DECODES { Task::spawn(encode) } else { Task::Done(encode()) }
            })
        }));
        for event in encoding {
            match event {
                Event::Batch(task) => {
                    let (encoded, batch, count) = task.wait();
                    self.outcome.rows += count as u64;
                    self.outcome.kept += batch.rows.rows().len() as u64;
                    if !batch.rows.rows().is_empty() {
                        self.sink.write(&batch, encoded)?;
                    }
                }
                Event::Notice(Notice::Failed(Failure::Input(error)))
                    if error.is_silence() && !self.fails_on_silence => {}
                Event::LineEnd(end) => self.sink.end_line(&end)?,
                Event::Notice(notice) => self.tell(&notice),
                Event::Paused(stream) => return Ok(Some(*stream)),
            }
        }
        Ok(None)
    }

    fn tell(&mut self, notice: &Notice) {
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

//! Takes the deliveries of a live tap through the pipeline's stages.

use std::io;
use std::sync::Arc;

use linetap_capture::tap::{self, Delivery};
use linetap_capture::{Format, LineId, Stop};
use linetap_wire::{LineInfo, Reads};

use super::pass::{Event, Pass};
use super::{Head, Notice, Outcome, Outlet, Pipeline, Sink, Source, Stream};
use crate::live::{Monitor, TapNotice};

/// A tap has one line.
const LINE: LineId = LineId(0);

impl Pipeline {
    /// Sends the rows of a tapped line to `sink` as they settle, until the deliveries end or the
    /// run is [cancelled](Self::with_stop). Cancelling does not stop the tap. The
    /// [`live`](crate::live) module has an example.
    ///
    /// `line` is that of [`Tap::info`](tap::Tap::info), and `deliveries` are usually
    /// [`Feed::deliveries`](tap::Feed::deliveries). The tap and its other feeds never wait for the
    /// sink. If the sink is too slow for the feed, it gets `data-lost` rows instead.
    ///
    /// Unlike a file, a line that no protocol fits is tried again and again, since it may change.
    ///
    /// # Errors
    /// Only the sink's. Trouble with the tap is a [`Notice::Tap`].
    pub fn run_tap<S: Sink>(
        &self,
        line: &LineInfo,
        deliveries: impl IntoIterator<Item = Delivery>,
        sink: &mut S,
        notify: impl FnMut(&Source, &Notice),
    ) -> io::Result<Outcome> {
        let source = Arc::new(Source::named(&line.name));
        let mut outlet = Outlet::new(sink, notify).with_filter(self.filter.clone());
        outlet.source = Some(Arc::clone(&source));
        let stream =
            Stream::new(Arc::clone(&self.catalog), self.choices_for::<S>(), &Head::default());
        let pass = Pass::new(source, Format::Tap, stream);
        let mut run = TapRun { line, pass, monitor: Monitor::default(), outlet };

        let mut deliveries = deliveries.into_iter();
        loop {
            // Asking first lets the next delivery bring all that came before the request.
            let is_cancelled = self.stop.as_ref().is_some_and(Stop::is_due);
            let Some(delivery) = deliveries.next() else { break };
            run.dissect(&delivery);
            if delivery.is_last || is_cancelled {
                run.outlet.outcome.cancelled = !delivery.is_last;
                break;
            }
            run.pass.advance_to(LINE, delivery.until);
            run.deliver(false)?;
        }
        run.end()
    }
}

/// The stages of one run on a tap.
struct TapRun<'a, S, N> {
    line: &'a LineInfo,
    pass: Pass,
    monitor: Monitor,
    outlet: Outlet<'a, S, N>,
}

impl<S: Sink, N: FnMut(&Source, &Notice)> TapRun<'_, S, N> {
    fn dissect(&mut self, delivery: &Delivery) {
        for notice in self.monitor.add_delivery(delivery) {
            self.outlet.tell(&Notice::Tap(notice));
        }
        let reads: Reads = delivery.events.iter().filter_map(tap::Event::read).collect();
        self.pass.push(LINE, &reads, self.line, Format::Tap);
        self.pass.add_modem_changes(LINE, self.monitor.take_modem_changes());
    }

    /// Hands out what has been dissected, then what the monitor makes of it, then the progress.
    fn deliver(&mut self, is_end: bool) -> io::Result<()> {
        let events = self.pass.take_events();
        for event in &events {
            if let Event::Batch(batch) = event {
                self.monitor.add_rows(&batch.rows);
            }
        }
        self.outlet.deliver(events)?;
        if let Some(suspicion) = self.monitor.new_suspicion(is_end) {
            self.outlet.tell(&Notice::Tap(TapNotice::Suspicion(suspicion)));
        }
        let counts = self.monitor.counts();
        self.outlet.report_progress(counts.bytes, None, Some(counts))
    }

    fn end(mut self) -> io::Result<Outcome> {
        self.pass.add_listening(LINE, self.monitor.listening(), true);
        self.deliver(true)?;
        self.outlet.sink.end_input(self.outlet.outcome)?;
        Ok(self.outlet.outcome)
    }
}

//! The listing of `record --live`.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::thread;
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use linetap_analysis::listing::{Format, TextStyle};
use linetap_analysis::{Batch, Encoder, Listing, Outcome, Sink};
use linetap_wire::words::counted;

use super::console::erase_status;
use crate::messages;

/// How many batches may wait for standard output.
const MAX_WAITING_BATCHES: usize = 64;

/// How long the last of them may take once the recording has ended.
const MAX_DRAIN_TIME: Duration = Duration::from_secs(5);

/// A sink that lists frames on a thread of its own, so that a stalled pipe holds up no warning.
/// It drops the batches that standard output is too slow for.
pub struct Printer {
    /// `None` once standard output has failed.
    batches: Option<SyncSender<Batch>>,
    ended: Receiver<io::Result<()>>,
    unlisted_rows: u64,
}

impl Printer {
    pub fn start() -> Self {
        let (batches, waiting) = mpsc::sync_channel(MAX_WAITING_BATCHES);
        let (end, ended) = mpsc::channel();
        thread::spawn(move || end.send(list(waiting)));
        Self { batches: Some(batches), ended, unlisted_rows: 0 }
    }

    /// Waits for the listing to end, and warns if it lacks rows.
    pub fn finish(self) {
        drop(self.batches);
        // A reader that has stalled or gone must not keep the recorder from ending.
        let _ = self.ended.recv_timeout(MAX_DRAIN_TIME);
        if self.unlisted_rows > 0 {
            erase_status();
            let rows = counted(self.unlisted_rows, "row");
            messages::warning(format_args!(
                "standard output was too slow for {rows} of the listing"
            ));
        }
    }
}

impl Sink for Printer {
    type Encoded = ();
    const DECODES: bool = true;

    fn encoder(&self) -> Encoder<()> {
        Arc::new(|_| ())
    }

    fn write(&mut self, batch: &Batch, (): ()) -> io::Result<()> {
        let Some(batches) = &self.batches else { return Ok(()) };
        let Batch { source, line, rows } = batch;
        match batches.try_send(Batch {
            source: Arc::clone(source),
            line: *line,
            rows: rows.clone(),
        }) {
            Ok(()) => {}
            Err(TrySendError::Full(_)) => self.unlisted_rows += rows.rows().len() as u64,
            Err(TrySendError::Disconnected(_)) => {
                self.batches = None;
                erase_status();
                messages::warning("the listing has ended; the recording goes on");
            }
        }
        Ok(())
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        Ok(())
    }
}

fn list(batches: Receiver<Batch>) -> io::Result<()> {
    let shares_terminal = io::stderr().is_terminal() && io::stdout().is_terminal();
    let mut style = TextStyle::default();
    style.colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
    let mut listing = Listing::new(AutoStream::always(io::stdout()), Format::Text(style));
    let encode = listing.encoder();
    for batch in batches {
        let text = encode(&batch);
        let _status_held_off = shares_terminal.then(|| io::stderr().lock());
        if shares_terminal {
            erase_status();
        }
        listing.write(&batch, text)?;
    }
    Ok(())
}

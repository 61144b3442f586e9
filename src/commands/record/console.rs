//! What a running recorder shows: messages, a status line and, on request, the frames.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, SyncSender, TrySendError};
use std::thread;
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use linetap_analysis::listing::{Format, TextStyle};
use linetap_analysis::live::{Counts, Report, Silence};
use linetap_analysis::words::counted;
use linetap_analysis::{Batch, Listing, Sink};
use linetap_capture::recording::DiskNews;
use linetap_capture::tap::{Latency, TapInfo};
use linetap_wire::Nanos;

use crate::messages;

const ERASE_LINE: &str = "\r\x1b[K";
/// A status that wrapped could not be erased.
const NO_WRAP: [&str; 2] = ["\x1b[?7l", "\x1b[?7h"];

/// How often a log, as opposed to a terminal, gets the status.
const LOG_INTERVAL: Duration = Duration::from_secs(600);

/// Batches that wait for standard output, and how long the last of them may take.
const WAITING_BATCHES: usize = 64;
const LONGEST_DRAIN: Duration = Duration::from_secs(5);

const LOW_LATENCY: Nanos = Nanos::from_millis(2);

pub fn announce(tap: &TapInfo, file: &Path) {
    let ports: Vec<_> = tap.ports.iter().map(|port| port.address.to_string()).collect();
    let settings = tap.line.settings.map(|it| format!(" at {it}")).unwrap_or_default();
    let (ports, file) = (ports.join(" and "), file.display());
    messages::note(format_args!("recording {ports}{settings} to {file}; Ctrl-C ends it"));
    for port in &tap.ports {
        if let Some(Latency::Timer(latency)) = port.latency
            && latency > LOW_LATENCY
        {
            messages::warning(format_args!(
                "{} holds bytes back for up to {} ms, and times will be that coarse; write 1 to \
                 its latency_timer under /sys/bus/usb-serial/devices",
                port.address,
                latency.as_millis_f64()
            ));
        }
    }
}

pub struct Console {
    is_terminal: bool,
    start: Instant,
    last_logged: Instant,
    printer: Option<Printer>,
    unlisted_rows: u64,
}

impl Console {
    pub fn new(lists_frames: bool) -> Self {
        let is_terminal = io::stderr().is_terminal();
        let printer =
            lists_frames.then(|| Printer::start(is_terminal && io::stdout().is_terminal()));
        let now = Instant::now();
        Self { is_terminal, start: now, last_logged: now, printer, unlisted_rows: 0 }
    }

    pub fn report(&mut self, report: Report) {
        self.erase_status();
        match report {
            Report::Rows(batch) => self.list(batch),
            Report::Protocol(setup) if setup.detected => {
                messages::note(format_args!("detected {}", setup.protocol.id()));
            }
            Report::Protocol(_) => {}
            Report::Note(text) => messages::note(text),
            Report::Warning(text) => messages::warning(text),
            Report::Silence(end @ Silence::Ended(_)) => messages::note(end),
            Report::Silence(silence) => messages::warning(silence),
            Report::Suspicion(suspicion) => messages::warning(suspicion),
            Report::FellBehind => messages::warning(
                "decoding fell behind, so the counts will be short; the recording is not affected",
            ),
        }
    }

    pub fn disk_news(&self, news: &DiskNews) {
        self.erase_status();
        match news {
            DiskNews::Recovered(_) => messages::note(news),
            DiskNews::Deleted { .. } => messages::warning(news),
            _ => messages::error(news),
        }
    }

    pub fn status(&mut self, counts: Counts) {
        let seconds = self.start.elapsed().as_secs();
        let status =
            format!("{}:{:02}:{:02}  {counts}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        if self.is_terminal {
            draw(&format!("{ERASE_LINE}{}{status}{}", NO_WRAP[0], NO_WRAP[1]));
        } else if self.last_logged.elapsed() >= LOG_INTERVAL {
            self.last_logged = Instant::now();
            messages::note(status);
        }
    }

    pub fn close(mut self, counts: Counts) {
        self.printer.take().into_iter().for_each(Printer::finish);
        self.erase_status();
        if self.unlisted_rows > 0 {
            let rows = counted(self.unlisted_rows, "row");
            messages::warning(format_args!(
                "standard output was too slow for {rows} of the listing"
            ));
        }
        messages::note(counts);
    }

    fn list(&mut self, batch: Batch) {
        let Some(printer) = &self.printer else { return };
        match printer.batches.try_send(batch) {
            Err(TrySendError::Full(batch)) => {
                self.unlisted_rows += batch.rows.rows().len() as u64;
            }
            Err(TrySendError::Disconnected(_)) => {
                self.printer = None;
                messages::warning("the listing has ended; the recording goes on");
            }
            Ok(()) => {}
        }
    }

    fn erase_status(&self) {
        if self.is_terminal {
            draw(ERASE_LINE);
        }
    }
}

fn draw(text: &str) {
    // The recording goes on when the terminal is gone.
    let _ = AutoStream::always(io::stderr()).write_all(text.as_bytes());
}

/// Lists frames on a thread of its own, so that a stalled pipe holds up no warning.
struct Printer {
    batches: SyncSender<Batch>,
    ended: Receiver<io::Result<()>>,
}

impl Printer {
    fn start(shares_terminal: bool) -> Self {
        let (batches, waiting) = mpsc::sync_channel::<Batch>(WAITING_BATCHES);
        let (end, ended) = mpsc::channel();
        thread::spawn(move || {
            let mut style = TextStyle::default();
            style.colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
            let mut listing = Listing::new(AutoStream::always(io::stdout()), Format::Text(style));
            let encode = listing.encoder();
            end.send(waiting.into_iter().try_for_each(|batch| {
                let text = encode(&batch);
                let _status_held_off = shares_terminal.then(|| io::stderr().lock());
                if shares_terminal {
                    draw(ERASE_LINE);
                }
                listing.write(&batch, text)
            }))
        });
        Self { batches, ended }
    }

    fn finish(self) {
        drop(self.batches);
        // A reader that has stalled or gone must not keep the recorder from ending.
        let _ = self.ended.recv_timeout(LONGEST_DRAIN);
    }
}

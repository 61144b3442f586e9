//! What a running recorder shows on standard error: messages and a status line.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use anstream::AutoStream;
use linetap_analysis::live::{Counts, Silence, TapNotice};
use linetap_analysis::{Batch, Encoder, Notice, Outcome, Progress, Sink, Source};
use linetap_capture::recording::DiskNotice;
use linetap_capture::tap::{Latency, TapInfo};
use linetap_wire::Nanos;

use crate::messages;

const ERASE_LINE: &str = "\r\x1b[K";
/// A status that wrapped could not be erased.
const NO_WRAP: [&str; 2] = ["\x1b[?7l", "\x1b[?7h"];

/// How often a log, as opposed to a terminal, gets the status.
const LOG_INTERVAL: Duration = Duration::from_secs(600);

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

/// Shows the pipeline's notices about the tap. Those about how rows were made are left to
/// `dissect`, which reads the recording with more care than a live view can.
pub fn tell(_: &Source, notice: &Notice) {
    erase_status();
    match notice {
        Notice::Line { setup, .. } if setup.detected => {
            messages::note(format_args!("detected {}", setup.protocol.id()));
        }
        Notice::Tap(good @ (TapNotice::Note(_) | TapNotice::Silence(Silence::Ended(_)))) => {
            messages::note(good);
        }
        Notice::Tap(trouble) => messages::warning(trouble),
        _ => {}
    }
}

/// The sink that keeps the status line up to date, and shows the disk's notices.
pub struct Console {
    start: Instant,
    last_logged: Instant,
    counts: Counts,
    disk_notices: Receiver<DiskNotice>,
}

impl Console {
    pub fn new(disk_notices: Receiver<DiskNotice>) -> Self {
        let now = Instant::now();
        Self { start: now, last_logged: now, counts: Counts::default(), disk_notices }
    }

    /// Shows the disk's notices until the recording has been written.
    pub fn await_disk(&self) {
        self.disk_notices.iter().for_each(show_disk_notice);
    }

    /// Replaces the status line with the totals.
    pub fn close(self) {
        erase_status();
        messages::note(self.counts);
    }

    fn show_status(&mut self) {
        let (seconds, counts) = (self.start.elapsed().as_secs(), self.counts);
        let status =
            format!("{}:{:02}:{:02}  {counts}", seconds / 3600, seconds / 60 % 60, seconds % 60);
        if io::stderr().is_terminal() {
            draw(&format!("{ERASE_LINE}{}{status}{}", NO_WRAP[0], NO_WRAP[1]));
        } else if self.last_logged.elapsed() >= LOG_INTERVAL {
            self.last_logged = Instant::now();
            messages::note(status);
        }
    }
}

impl Sink for Console {
    type Encoded = ();
    const DECODES: bool = false;

    fn encoder(&self) -> Encoder<()> {
        Arc::new(|_| ())
    }

    fn write(&mut self, _: &Batch, (): ()) -> io::Result<()> {
        Ok(())
    }

    fn progress(&mut self, progress: &Progress) -> io::Result<()> {
        self.disk_notices.try_iter().for_each(show_disk_notice);
        self.counts = progress.tap.unwrap_or_default();
        self.show_status();
        Ok(())
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        Ok(())
    }
}

fn show_disk_notice(notice: DiskNotice) {
    erase_status();
    match notice {
        DiskNotice::Recovered(_) => messages::note(notice),
        DiskNotice::Deleted { .. } => messages::warning(notice),
        _ => messages::error(notice),
    }
}

/// Clears the status line, so that other text can take its place.
pub fn erase_status() {
    if io::stderr().is_terminal() {
        draw(ERASE_LINE);
    }
}

fn draw(text: &str) {
    // The recording goes on when the terminal is gone.
    let _ = AutoStream::always(io::stderr()).write_all(text.as_bytes());
}

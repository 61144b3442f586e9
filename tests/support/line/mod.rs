//! A simulated serial line, and the files that different taps would make of it.

mod files;
mod taps;

use linetap_wire::{LineSettings, Sender};

pub use files::{pcapng, udp_pcap};

const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1_000_000_000;
/// 2026-01-01T00:00:00Z, from which [`Line::at`] counts.
const EPOCH: u64 = 1_767_225_600 * SECOND;

const RTAC_STATUS: u8 = 0;
const RTAC_TX_END: u8 = 3;
const RTAC_RX_END: u8 = 4;
const RTAC_DATA_LOST: u8 = 5;
const RTAC_COMPLETE: u8 = 6;
const RTAC_FRAMING_ERROR: u8 = 7;
const RTAC_PARITY_ERROR: u8 = 8;

/// What a port delivered, stamped at its end.
#[derive(Clone)]
struct Read {
    time: u64,
    event: u8,
    bytes: Vec<u8>,
}

/// Frames laid out in time. Each gap is the silence before a frame, in milliseconds.
#[derive(Clone)]
pub struct Line {
    settings: LineSettings,
    records_settings: bool,
    name: Option<String>,
    now: u64,
    reads: Vec<Read>,
}

impl Line {
    pub fn new(settings: &str) -> Self {
        let settings = settings.parse().unwrap();
        Self { settings, records_settings: true, name: None, now: EPOCH, reads: Vec::new() }
    }

    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self }
    }

    /// Leaves the line's settings out of the recording, as other tools do.
    pub fn without_settings(self) -> Self {
        Self { records_settings: false, ..self }
    }

    /// Moves the clock to this many milliseconds into 2026.
    pub fn at(&mut self, millis: u64) -> &mut Self {
        self.now = EPOCH + millis * MILLISECOND;
        self
    }

    /// In milliseconds, as [`Line::at`] counts them.
    pub fn now(&self) -> f64 {
        (self.now - EPOCH) as f64 / MILLISECOND as f64
    }

    /// Moves the clock on by this many milliseconds, or back to make frames overlap.
    pub fn wait(&mut self, millis: f64) -> &mut Self {
        self.now = self.now.saturating_add_signed((millis * MILLISECOND as f64) as i64);
        self
    }

    /// Sends a frame that pauses for this many milliseconds before its last four bytes.
    pub fn haltingly(&mut self, sender: Sender, gap: u64, frame: &[u8], pause: f64) -> &mut Self {
        let (head, tail) = frame.split_at(frame.len() - 4);
        self.send(sender, gap, head).wait(pause).send(sender, 0, tail)
    }

    pub fn master(&mut self, gap: u64, frame: impl Into<Vec<u8>>) -> &mut Self {
        self.send(Sender::Master, gap, frame)
    }

    pub fn slave(&mut self, gap: u64, frame: impl Into<Vec<u8>>) -> &mut Self {
        self.send(Sender::Slave, gap, frame)
    }

    pub fn send(&mut self, sender: Sender, gap: u64, frame: impl Into<Vec<u8>>) -> &mut Self {
        let event = if sender == Sender::Master { RTAC_TX_END } else { RTAC_RX_END };
        self.push(event, gap, frame.into())
    }

    /// The recorder reports that it has lost data.
    pub fn hole(&mut self, gap: u64) -> &mut Self {
        self.push(RTAC_DATA_LOST, gap, Vec::new())
    }

    /// A slave's frame, whose first half has a parity error and whose second a framing error.
    pub fn with_parity_and_framing_error(&mut self, gap: u64, frame: Vec<u8>) -> &mut Self {
        let (head, tail) = frame.split_at(frame.len() / 2);
        self.push(RTAC_PARITY_ERROR, gap, head.to_vec()).push(RTAC_FRAMING_ERROR, 0, tail.to_vec())
    }

    /// The recorder says that it is listening.
    pub fn start(&mut self) -> &mut Self {
        self.push(RTAC_STATUS, 0, Vec::new())
    }

    /// The recorder is stopped, and says so.
    pub fn stop(&mut self, gap: u64) -> &mut Self {
        self.push(RTAC_COMPLETE, gap, Vec::new())
    }

    /// Each read, with the master's on wire A.
    pub fn reads(&self) -> linetap_wire::Reads {
        use linetap_wire::{Stamp, Timestamp, Wire};
        let reads = self.reads.iter().filter(|read| !read.bytes.is_empty());
        let reads = reads.map(|read| linetap_wire::Read {
            wire: if read.event == RTAC_TX_END { Wire::A } else { Wire::B },
            stamp: Stamp::End(Timestamp(read.time as i64)),
            fault: None,
            bytes: &read.bytes,
        });
        reads.collect()
    }

    fn push(&mut self, event: u8, gap: u64, bytes: Vec<u8>) -> &mut Self {
        self.now += gap * MILLISECOND + self.char_time() * bytes.len() as u64;
        self.reads.push(Read { time: self.now, event, bytes });
        self
    }

    fn char_time(&self) -> u64 {
        self.settings.char_time().0 as u64
    }
}

//! Watches what a tap delivers and the rows that come of it, for what the user should be told.

use std::{fmt, mem};

use linetap_capture::tap::{Delivery, Event, EventKind};
use linetap_dissectors::{Anomaly, Rows};
use linetap_wire::{Fault, Listening, ModemChange, ModemLines, Timestamp};

use super::health::Health;
use super::silence::SilenceWatch;
use super::{Silence, Suspicion, is_frame};
use crate::words::{counted, grouped};

/// News of a live tap or its line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TapNotice {
    /// The tap missed traffic, or the port may have disturbed the line.
    Warning(String),
    /// Something harmless happened, such as the return of a lost port.
    Note(String),
    /// The line has fallen silent, or has traffic again.
    Silence(Silence),
    /// The tap's settings look wrong. Each kind comes once.
    Suspicion(Suspicion),
    /// The pipeline was too slow for its feed, and missed traffic. This comes once.
    FellBehind,
}

/// The running totals of a live tap.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The bytes that the tap read, with any that the feed had no room for.
    pub bytes: u64,
    /// The frames, sound or damaged.
    pub frames: u64,
    /// The frames whose check was wrong.
    pub bad_checks: u64,
    /// The requests that got no reply.
    pub unanswered: u64,
    /// Parity and framing errors, breaks and overruns.
    pub line_errors: u64,
    /// The times that the tap could not hear the line.
    pub gaps: u64,
}

/// The observer of one tap. It dissects nothing: the pipeline shows it each delivery and batch.
#[derive(Default)]
pub(crate) struct Monitor {
    counts: Counts,
    health: Health,
    silence: SilenceWatch,
    listening: Listening,
    /// The end of the latest delivery.
    now: Option<Timestamp>,
    has_rows: bool,
    has_fallen_behind: bool,
    /// For each wire, whether its port is away.
    is_lost: [bool; 2],
    /// For each wire, the state of its port's modem lines.
    modem_lines: [ModemLines; 2],
    modem_changes: Vec<ModemChange>,
    reported_suspicions: Vec<Suspicion>,
}

impl Monitor {
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Tells when the tap has listened.
    pub fn listening(&self) -> &Listening {
        &self.listening
    }

    pub fn take_modem_changes(&mut self) -> Vec<ModemChange> {
        mem::take(&mut self.modem_changes)
    }

    pub fn add_delivery(&mut self, delivery: &Delivery) -> Vec<TapNotice> {
        let mut notices = Vec::new();
        self.now = Some(delivery.until);
        self.counts.bytes += delivery.dropped;
        if delivery.dropped > 0 && !mem::replace(&mut self.has_fallen_behind, true) {
            notices.push(TapNotice::FellBehind);
        }
        for event in &delivery.events {
            notices.extend(self.add_event(event));
            self.note_listening(event);
            if let Some(read) = event.read() {
                self.health.add_read(&read);
            }
        }
        if !self.is_lost.contains(&true) {
            notices.extend(self.silence.check(delivery.until).map(TapNotice::Silence));
            if !self.listening.is_interrupted() {
                self.listening.hear(delivery.until);
            }
        }
        notices
    }

    pub fn add_rows(&mut self, rows: &Rows) {
        self.has_rows = true;
        self.health.add_rows(rows);
        for row in rows.rows() {
            self.counts.frames += u64::from(is_frame(row));
            self.counts.bad_checks += u64::from(row.anomalies.contains(Anomaly::BadCheck));
            self.counts.unanswered += u64::from(row.anomalies.contains(Anomaly::NoReply));
        }
    }

    /// Judges the latest traffic, and gives a suspicion that has not been given before.
    pub fn new_suspicion(&mut self, is_end: bool) -> Option<Suspicion> {
        let suspicion = self.health.judge(self.now?, self.has_rows, is_end)?;
        if self.reported_suspicions.contains(&suspicion) {
            return None;
        }
        self.reported_suspicions.push(suspicion);
        Some(suspicion)
    }

    /// An event shows that the tap listened at its time, and a gap that it then stopped. While one
    /// port of two is away, the line is not heard whole, so the other's events do not count.
    fn note_listening(&mut self, event: &Event) {
        let is_gap = event.read().is_some_and(|read| read.fault == Some(Fault::DataLost));
        let is_deaf = is_gap || self.is_lost.contains(&true);
        if !(is_deaf && self.listening.is_interrupted()) {
            self.listening.hear(event.time);
        }
        if is_gap {
            self.listening.interrupt();
        }
    }

    fn add_event(&mut self, event: &Event) -> Option<TapNotice> {
        let wire = event.wire as usize;
        match &event.kind {
            EventKind::Received(piece) => {
                self.counts.bytes += piece.bytes.len() as u64;
                self.counts.line_errors +=
                    piece.fault.map_or(0, |_| piece.bytes.len().max(1) as u64);
                self.silence.hear(event.time).map(TapNotice::Silence)
            }
            EventKind::Gap(cause) => {
                self.counts.gaps += 1;
                self.silence.interrupt();
                Some(TapNotice::Warning(cause.clone()))
            }
            EventKind::Lost(cause) => {
                let was_lost = mem::replace(&mut self.is_lost[wire], true);
                self.counts.gaps += u64::from(!was_lost);
                self.silence.interrupt();
                Some(TapNotice::Warning(cause.clone()))
            }
            EventKind::Back(text) => {
                self.is_lost[wire] = false;
                Some(TapNotice::Note(text.clone()))
            }
            EventKind::Dropped(_) => {
                self.silence.interrupt();
                None
            }
            &EventKind::ModemLines(lines) => {
                if mem::replace(&mut self.modem_lines[wire], lines) != lines {
                    self.modem_changes.push(ModemChange::new(event.wire, Some(event.time), lines));
                }
                None
            }
            EventKind::Note(text) => Some(TapNotice::Note(text.clone())),
            EventKind::Warning(text) => Some(TapNotice::Warning(text.clone())),
            _ => None,
        }
    }
}

impl fmt::Display for TapNotice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Warning(text) | Self::Note(text) => f.write_str(text),
            Self::Silence(silence) => silence.fmt(f),
            Self::Suspicion(suspicion) => suspicion.fmt(f),
            Self::FellBehind => f.write_str(
                "decoding fell behind, so the counts will be short; the recording is not affected",
            ),
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (bytes, frames) = (counted(self.bytes, "byte"), counted(self.frames, "frame"));
        let (bad, unanswered) = (counted(self.bad_checks, "bad check"), grouped(self.unanswered));
        write!(f, "{bytes}, {frames}, {bad}, {unanswered} unanswered")?;
        let rare = [(self.line_errors, "line error"), (self.gaps, "gap")];
        let mut rare = rare.into_iter().filter(|&(count, _)| count > 0);
        rare.try_for_each(|(count, noun)| write!(f, ", {}", counted(count, noun)))
    }
}

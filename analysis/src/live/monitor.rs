//! Dissects a tap's feed, counts what passes, and says what the user should know.

use std::fmt;
use std::sync::Arc;

use linetap_capture::LineId;
use linetap_capture::tap::{Delivery, Event, Happening};
use linetap_dissectors::{Anomaly, Catalog, Choices, Dissector, Rows, Setup, SetupError};
use linetap_wire::{LineInfo, Read, Reads, Stamp, Wire};

use super::health::Health;
use super::silence::SilenceWatch;
use super::{Silence, Suspicion, is_frame};
use crate::words::{counted, grouped};
use crate::{Batch, Source};

#[derive(Debug)]
pub enum Report {
    /// How the line is being read. Comes before its first rows.
    Protocol(Arc<Setup>),
    Rows(Batch),
    /// The tap missed traffic, or the port may have disturbed the line.
    Warning(String),
    Note(String),
    Silence(Silence),
    /// Each kind comes once.
    Suspicion(Suspicion),
    /// The monitor was too slow for its feed. This comes once.
    FellBehind,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    pub bytes: u64,
    pub frames: u64,
    pub bad_checks: u64,
    pub unanswered: u64,
    /// Parity and framing errors, breaks and overruns.
    pub line_errors: u64,
    pub gaps: u64,
}

pub struct Monitor {
    catalog: Arc<Catalog>,
    line: LineInfo,
    choices: Choices,
    source: Arc<Source>,
    dissector: Dissector,
    has_protocol: bool,
    has_fallen_behind: bool,
    health: Health,
    silence: SilenceWatch,
    /// For each wire, whether its port is away.
    is_lost: [bool; 2],
    voiced: Vec<Suspicion>,
    counts: Counts,
}

impl Monitor {
    /// The backlog that a monitor's feed should hold.
    pub const BACKLOG: usize = 2 << 20;

    /// Fails on choices that no traffic could make right.
    pub fn new(catalog: Catalog, line: LineInfo, choices: Choices) -> Result<Self, SetupError> {
        let catalog = Arc::new(catalog);
        check_choices(&catalog, &choices)?;
        Ok(Self {
            source: Arc::new(Source { name: line.name.clone(), file: None }),
            dissector: Dissector::new(Arc::clone(&catalog), line.clone(), choices.clone()),
            catalog,
            line,
            choices,
            has_protocol: false,
            has_fallen_behind: false,
            health: Health::default(),
            silence: SilenceWatch::default(),
            is_lost: [false; 2],
            voiced: Vec::new(),
            counts: Counts::default(),
        })
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn take(&mut self, delivery: &Delivery) -> Vec<Report> {
        let mut reports = Vec::new();
        self.counts.bytes += delivery.dropped;
        if delivery.dropped > 0 && !std::mem::replace(&mut self.has_fallen_behind, true) {
            reports.push(Report::FellBehind);
        }
        reports.extend(delivery.events.iter().filter_map(|event| self.count_event(event)));
        if !self.is_lost.contains(&true) {
            reports.extend(self.silence.check(delivery.until).map(Report::Silence));
        }

        let reads: Reads = delivery.events.iter().filter_map(Event::read).collect();
        reads.iter().for_each(|read| self.health.add_read(&read));
        let pushed = self.dissector.push(&reads);
        self.post(pushed, &mut reports);
        let settled = match delivery.is_last {
            true => self.dissector.finish(),
            false => self.dissector.advance_to(delivery.until),
        };
        self.post(settled, &mut reports);

        let suspicion = self.health.judge(delivery.until, self.has_protocol, delivery.is_last);
        if let Some(suspicion) = suspicion.filter(|it| !self.voiced.contains(it)) {
            self.voiced.push(suspicion);
            reports.push(Report::Suspicion(suspicion));
        }
        reports
    }

    fn count_event(&mut self, event: &Event) -> Option<Report> {
        match &event.happening {
            Happening::Received(piece) => {
                self.counts.bytes += piece.bytes.len() as u64;
                self.counts.line_errors +=
                    piece.fault.map_or(0, |_| piece.bytes.len().max(1) as u64);
                self.silence.hear(event.time).map(Report::Silence)
            }
            Happening::Gap(cause) => {
                self.counts.gaps += 1;
                self.silence.interrupt();
                Some(Report::Warning(cause.clone()))
            }
            Happening::Lost(cause) => {
                let was_lost = std::mem::replace(&mut self.is_lost[event.wire as usize], true);
                self.counts.gaps += u64::from(!was_lost);
                self.silence.interrupt();
                Some(Report::Warning(cause.clone()))
            }
            Happening::Back(text) => {
                self.is_lost[event.wire as usize] = false;
                Some(Report::Note(text.clone()))
            }
            Happening::Dropped(_) => {
                self.silence.interrupt();
                None
            }
            Happening::Note(text) => Some(Report::Note(text.clone())),
            Happening::Warning(text) => Some(Report::Warning(text.clone())),
            Happening::Signals(_) | Happening::Listening => None,
        }
    }

    fn post(&mut self, result: Result<Option<Rows>, SetupError>, reports: &mut Vec<Report>) {
        let rows = match result {
            Ok(Some(rows)) if !rows.rows().is_empty() => rows,
            Ok(_) => return,
            // Nothing fits yet. The line may change, and a new dissector holds no old bytes.
            Err(_) => {
                let (line, choices) = (self.line.clone(), self.choices.clone());
                self.dissector = Dissector::new(Arc::clone(&self.catalog), line, choices);
                return;
            }
        };
        if !std::mem::replace(&mut self.has_protocol, true) {
            reports.push(Report::Protocol(Arc::clone(rows.setup())));
        }
        self.health.add_rows(&rows);
        for row in rows.rows() {
            self.counts.frames += u64::from(is_frame(row));
            self.counts.bad_checks += u64::from(row.anomalies.contains(Anomaly::BadCheck));
            self.counts.unanswered += u64::from(row.anomalies.contains(Anomaly::NoReply));
        }
        let source = Arc::clone(&self.source);
        reports.push(Report::Rows(Batch { source, line: LineId(0), rows }));
    }
}

/// A dissector checks its options when it surveys a line, so it is given one byte to survey. That
/// loads every protocol, which would double a recorder's memory where there are none to check.
pub(super) fn check_choices(catalog: &Arc<Catalog>, choices: &Choices) -> Result<(), SetupError> {
    if choices.options.is_empty() {
        return catalog.candidates(choices).map(drop);
    }
    let mut dissector = Dissector::new(Arc::clone(catalog), LineInfo::default(), choices.clone());
    let byte = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: &[0] };
    match dissector.push(&Reads::from_iter([byte])).and_then(|_| dissector.finish()) {
        Ok(_) | Err(SetupError::NoProtocolFits { .. }) => Ok(()),
        Err(error) => Err(error),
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

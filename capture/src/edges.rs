//! What a capture's start and end say about the longer recording that it may be a part of.

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use linetap_wire::{Listening, Nanos, Timestamp};

use crate::container::{Packet, Section};
use crate::link::rtac;
use crate::recording::without_rotation;

/// A file's place in one run of linetap's recorder.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunFile {
    /// The same for all files of the run, and for no others.
    pub run: String,
    /// Counts the run's files from 1.
    pub file: u64,
}

/// How a capture starts.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opening {
    /// The first in alphabetical order of the serial lines that the capture declares.
    pub line: Option<String>,
    /// The number that a rotation has put in the file's name.
    pub number: Option<u64>,
    /// Where the recorder has written it.
    pub run_file: Option<RunFile>,
    /// The time of the first packet.
    pub time: Option<Timestamp>,
    /// When the recorder was started, if the file names no run but shows that it is a run's first.
    pub started: Option<Timestamp>,
}

/// How a capture ends.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ending {
    /// Where the recorder has written it. Files that were joined end in another than they start in.
    pub run_file: Option<RunFile>,
    /// The time of the last packet, or of a log's last read.
    pub time: Option<Timestamp>,
    /// The recorder was stopped here, or the end of the file is lost.
    pub is_interrupted: bool,
}

/// What a rotation has added to a file's name.
#[derive(Clone, Copy)]
pub struct RotatedName {
    pub number: u64,
    /// A moment by which linetap's recorder had made the file. Other tools write local time.
    made_by: Option<Timestamp>,
}

impl RotatedName {
    pub fn of(stem: &str) -> Option<Self> {
        let added = stem.get(without_rotation(stem).len() + 1..)?;
        let (number, time) = added.split_once(['-', '_'])?;
        let time = DateTime::strptime("%Y%m%dT%H%M%SZ", time).ok();
        let second = time.and_then(|time| TimeZone::UTC.to_timestamp(time).ok());
        // The name lacks the fraction of its second.
        let made_by =
            second.map(|it| Timestamp(0) + Nanos::from_millis(it.as_millisecond() + 1000));
        Some(Self { number: number.parse().ok()?, made_by })
    }
}

impl RunFile {
    /// Reads the section comment that the recorder writes.
    fn parse(comment: &str) -> Option<Self> {
        let entries = comment.strip_prefix("linetap=1\n")?;
        let value = |key| entries.lines().find_map(|entry| entry.trim().strip_prefix(key));
        Some(Self { run: value("run=")?.to_owned(), file: value("file=")?.parse().ok()? })
    }

    fn is_followed_by(&self, next: &Self) -> bool {
        self.run == next.run && next.file.checked_sub(self.file).is_some_and(|step| step <= 1)
    }
}

/// Watches a capture's sections and packets for the signs of its opening and its ending.
#[derive(Default)]
pub struct Edges {
    name: Option<RotatedName>,
    sections: u64,
    is_by_linetap: bool,
    first_run_file: Option<RunFile>,
    last_run_file: Option<RunFile>,
    starts_with_status: Option<bool>,
    /// The times of all packets.
    times: Listening,
    is_complete: bool,
}

impl Edges {
    pub fn new(name: Option<RotatedName>) -> Self {
        Self { name, ..Self::default() }
    }

    /// Gives false if the recorder's marks show that something is missing before this section.
    pub fn start_section(&mut self, section: &Section) -> bool {
        let run_file = section.comments.iter().find_map(|comment| RunFile::parse(comment));
        if self.sections == 0 {
            self.is_by_linetap =
                section.application.as_ref().is_some_and(|it| it.starts_with("linetap "));
            self.first_run_file.clone_from(&run_file);
        }
        self.sections += 1;
        let runs = self.last_run_file.as_ref().zip(run_file.as_ref());
        let follows_on = runs.is_none_or(|(earlier, later)| earlier.is_followed_by(later));
        self.last_run_file = run_file;
        follows_on
    }

    pub fn add_packet(&mut self, packet: &Packet<'_>, is_rtac: bool) {
        let status = rtac::status_event(packet.data).filter(|_| is_rtac);
        self.starts_with_status.get_or_insert(status.is_some());
        self.is_complete = status == Some(rtac::CAPTURE_COMPLETE);
        if let Some(time) = packet.time {
            self.times.hear(time);
        }
    }

    /// A rotation makes its file for a read, and names it after that read's time. So a file that
    /// is older than its first packet, or starts with no read, was made when the recorder started.
    pub fn started(&self) -> Option<Timestamp> {
        if !self.is_by_linetap || self.first_run_file.is_some() {
            return None;
        }
        let first = self.times.from();
        let made_by = self.name.and_then(|name| name.made_by);
        let made_earlier = made_by.filter(|&made| first.is_none_or(|first| made <= first));
        made_earlier.or(first.filter(|_| self.starts_with_status == Some(true)))
    }

    pub fn opening(&self) -> Opening {
        Opening {
            line: None,
            number: self.name.map(|name| name.number),
            run_file: self.first_run_file.clone(),
            time: self.times.from().or(self.started()),
            started: self.started(),
        }
    }

    pub fn ending(&self) -> Ending {
        Ending {
            run_file: self.last_run_file.clone(),
            time: self.times.until().or(self.started()),
            is_interrupted: self.is_complete,
        }
    }
}

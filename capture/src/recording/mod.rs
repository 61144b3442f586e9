//! Writes a tap's feed to the disk, and keeps trying while the disk refuses.
//!
//! A recording is a pcapng file, or a series of them, which [`Input`](crate::Input) reads back.
//!
//! ```
//! use std::io::Write;
//! use std::net::TcpListener;
//! use std::thread;
//!
//! use linetap_capture::Input;
//! use linetap_capture::recording::{Destination, Recording};
//! use linetap_capture::tap::{Stop, Tap};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("pump-house.pcapng");
//! // This stands in for a serial server.
//! let server = TcpListener::bind("127.0.0.1:0")?;
//! let port = format!("tcp://{}", server.local_addr()?).parse()?;
//!
//! let mut tap = Tap::open("pump-house", &[port], None)?;
//! let recording = Recording::create(&Destination::new(&path), tap.info())?;
//! let feed = tap.feed(Recording::BACKLOG);
//! # let watched = tap.feed(1 << 20);
//! let running = tap.start(&Stop::default());
//! let writer = thread::spawn(move || recording.run(&feed, |notice| eprintln!("{notice}")));
//!
//! let (mut line, _) = server.accept()?;
//! line.write_all(&[1, 3, 0, 8, 0, 2, 0x45, 0xC9])?;
//! # watched.deliveries().flat_map(|it| it.events).find(|event| event.byte_count() > 0);
//!
//! running.finish()?;
//! let recorded = writer.join().unwrap();
//! assert_eq!((recorded.bytes, recorded.lost), (8, 0));
//! assert_eq!(Input::open(&path)?.next_chunk()?.unwrap().reads.byte_count(), 8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
mod file;
mod rotation;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use linetap_wire::words::counted;
use linetap_wire::{Nanos, Timestamp};

pub use rotation::Rotation;

use crate::tap::{Clock, Delivery, Event, EventKind, Feed, TapInfo};
use blocks::Encoder;
use file::Part;
use rotation::RotatedFiles;
pub(crate) use rotation::without_rotation;

/// How often the file is written and synced. It leaves a slow disk more than half of the second
/// within which data must be on it.
const COMMIT_INTERVAL: Duration = Duration::from_millis(400);
/// A backlog is written in steps of this size, so that it is not in memory twice.
const COMMIT_BYTES: usize = 256 * 1024;

/// A silence longer than an adapter's latency and a few characters is taken to lie between frames.
const PAUSE: Nanos = Nanos::from_millis(20);
const PAUSE_CHARS: usize = 4;

/// Where a recording goes.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Destination {
    /// The file. With a rotation, each file has a number and a time after this stem.
    pub path: PathBuf,
    /// Whether to replace the file if it exists.
    pub overwrite: bool,
    /// When to start a new file.
    pub rotation: Rotation,
}

/// Why a recording cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message of each variant describes it and its fields")]
pub enum RecordingError {
    #[error("{0} exists; name another file, or give --overwrite to replace it")]
    Exists(PathBuf),
    #[error("{0} is not a regular file; a recording needs one")]
    NotAFile(PathBuf),
    #[error("cannot write {path}: {error}; check the folder, its permissions and its free space")]
    Write { path: PathBuf, error: io::Error },
}

/// Trouble with the disk, or its end, of which the user must be told while a recording runs.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message of each variant describes it and its fields")]
pub enum DiskNotice {
    #[error(
        "cannot write {path}: {error}; the traffic is held in memory while that lasts, \
         so make room now"
    )]
    Failing { path: PathBuf, error: io::Error },
    #[error("writing {0} works again")]
    Recovered(PathBuf),
    #[error("{0} bytes are lost, because the disk did not take them in time; the gap is marked")]
    Dropped(u64),
    #[error("cannot delete the oldest files: {0}; the disk will fill")]
    CannotPrune(io::Error),
    #[error(
        "{path} was deleted, with {} of traffic; the recording goes on in a new file of that name",
        counted(*bytes, "byte")
    )]
    Deleted { path: PathBuf, bytes: u64 },
}

/// How a recording ended.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recorded {
    /// How many of the line's bytes the tap read.
    pub heard: u64,
    /// How many of them were written, not counting those in a file that was deleted meanwhile.
    pub bytes: u64,
    /// How many of them the disk did not take.
    pub lost: u64,
    /// How many files were started.
    pub files: u64,
    /// The file that was written last.
    pub last_file: PathBuf,
}

/// A recording whose first file has been created.
pub struct Recording {
    encoder: Encoder,
    part: Part,
    series: Option<RotatedFiles>,
    rotation: Rotation,
    pause: Nanos,
    /// The time of the current file's latest event.
    latest: Option<Timestamp>,
    /// The times of its first line bytes, and of the latest.
    traffic: Option<(Timestamp, Timestamp)>,
    /// Line bytes that the tap read, and those of them that reached the current or an earlier file.
    seen: u64,
    written: u64,
    /// Those of them whose file was deleted while it was being written.
    deleted: u64,
    files: u64,
    /// The current file's place in the run. A deleted file keeps its number, so readers see the hole.
    file_number: u64,
}

/// The tap stopped while the disk was still refusing.
struct GaveUp;

impl Destination {
    /// Describes one new file, which replaces none.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), ..Self::default() }
    }

    /// Fails if the file must not be written. Call it before opening any port.
    pub fn check(&self) -> Result<(), RecordingError> {
        match fs::metadata(&self.path) {
            // It might be the tapped port.
            Ok(found) if !found.is_file() => Err(RecordingError::NotAFile(self.path.clone())),
            Ok(_) if !self.overwrite && !self.rotation.is_on() => {
                Err(RecordingError::Exists(self.path.clone()))
            }
            _ => Ok(()),
        }
    }
}

impl Recording {
    /// The backlog that a recording's feed should hold: minutes of a busy line at 9600 baud.
    pub const BACKLOG: usize = 8 << 20;

    /// Creates the first file for the line that `tap` describes.
    pub fn create(destination: &Destination, tap: &TapInfo) -> Result<Self, RecordingError> {
        destination.check()?;
        let Destination { path, overwrite, rotation } = destination;
        let failed = |error| RecordingError::Write { path: path.clone(), error };
        let mut series =
            rotation.is_on().then(|| RotatedFiles::of(path)).transpose().map_err(failed)?;
        let first = match &mut series {
            Some(series) => {
                if let Some(keep) = rotation.keep {
                    series.make_room(keep, None, false).map_err(failed)?;
                }
                series.next_path(Clock::start().now())
            }
            // A link stays a link, and the file behind it is replaced.
            None if *overwrite && path.exists() => path
                .canonicalize()
                .and_then(|real| fs::remove_file(&real).map(|()| real))
                .map_err(failed)?,
            None => path.clone(),
        };
        let encoder = Encoder::new(tap);
        let char_time = tap.line.settings.map_or(Nanos::ZERO, |settings| settings.char_time());
        Ok(Self {
            part: Part::create(&first, &encoder.header(1)).map_err(failed)?,
            encoder,
            series,
            rotation: *rotation,
            pause: PAUSE + char_time * PAUSE_CHARS,
            latest: None,
            traffic: None,
            seen: 0,
            written: 0,
            deleted: 0,
            files: 1,
            file_number: 1,
        })
    }

    /// The file that is being written.
    pub fn path(&self) -> &Path {
        &self.part.path
    }

    /// Writes until the feed ends. While the disk refuses, the feed holds the traffic.
    pub fn run(mut self, feed: &Feed, tell: impl Fn(DiskNotice)) -> Recorded {
        let disk = Disk { feed, tell: &tell };
        let mut wait = COMMIT_INTERVAL;
        loop {
            let delivery = self.count(feed.take_after(wait));
            let started = Instant::now();
            if self.write(&delivery, &disk).is_err() {
                self.abandon(feed);
                break;
            }
            if delivery.is_last {
                // Nothing is lost with it if there is no room for this.
                self.part.add(self.encoder.completion(delivery.until), 0);
                if self.part.commit().is_err() {
                    self.part.abandon(&[]);
                }
                break;
            }
            wait = COMMIT_INTERVAL.saturating_sub(started.elapsed());
        }
        let Self { seen, written, deleted, files, part, .. } = self;
        Recorded {
            heard: seen,
            bytes: written - deleted,
            lost: seen - written,
            files,
            last_file: part.path,
        }
    }

    fn count(&mut self, delivery: Delivery) -> Delivery {
        let bytes: usize = delivery.events.iter().map(Event::byte_count).sum();
        self.seen += bytes as u64 + delivery.dropped;
        delivery
    }

    fn write(&mut self, delivery: &Delivery, disk: &Disk<'_>) -> Result<(), GaveUp> {
        for event in &delivery.events {
            let block = self.encoder.event(event).to_vec();
            if self.is_rotation_due(event, block.len()) {
                self.commit(disk)?;
                self.rotate(event, disk)?;
            }
            self.note_time(event, disk);
            self.part.add(&block, event.byte_count());
            self.written += event.byte_count() as u64;
            if self.part.waiting_size() >= COMMIT_BYTES {
                self.commit(disk)?;
            }
        }
        self.commit(disk)?;
        if delivery.dropped > 0 {
            (disk.tell)(DiskNotice::Dropped(delivery.dropped));
        }
        Ok(())
    }

    fn note_time(&mut self, event: &Event, disk: &Disk<'_>) {
        self.latest = Some(event.time);
        if event.byte_count() == 0 {
            return;
        }
        if self.traffic.is_none() {
            self.make_room(Some(&self.part.path.clone()), true, disk);
        }
        self.traffic = Some((self.traffic.map_or(event.time, |(first, _)| first), event.time));
    }

    fn is_rotation_due(&self, event: &Event, block_size: usize) -> bool {
        let size = self.part.size() + (block_size + Encoder::COMPLETION_SIZE) as u64;
        match self.traffic {
            Some((first, last)) if event.byte_count() > 0 => {
                self.rotation.is_due(size, event.time - first, event.time - last > self.pause)
            }
            // Only traffic ages a file, so a silent line makes no string of empty ones.
            _ => self.latest.is_some() && self.rotation.is_due(size, Nanos::ZERO, false),
        }
    }

    fn commit(&mut self, disk: &Disk<'_>) -> Result<(), GaveUp> {
        disk.insist(&self.part.path.clone(), || {
            if self.part.is_deleted() {
                self.replace_deleted_file(disk)?;
            }
            self.part.commit()
        })
    }

    fn replace_deleted_file(&mut self, disk: &Disk<'_>) -> io::Result<()> {
        self.part.start_again(&self.encoder.header(self.file_number + 1)).map_err(|error| {
            io::Error::other(format!("it was deleted, and cannot be made again ({error})"))
        })?;
        self.file_number += 1;
        let bytes = self.part.write_off();
        self.deleted += bytes;
        (disk.tell)(DiskNotice::Deleted { path: self.part.path.clone(), bytes });
        Ok(())
    }

    fn rotate(&mut self, next: &Event, disk: &Disk<'_>) -> Result<(), GaveUp> {
        // Deleting comes first, so that the files never take more than their share of the disk.
        self.make_room(None, next.byte_count() > 0, disk);
        let Some(series) = &mut self.series else { return Ok(()) };
        let (path, header) =
            (series.next_path(next.time), self.encoder.header(self.file_number + 1));
        self.part = disk.insist(&path, || Part::create(&path, &header))?;
        self.latest = None;
        self.traffic = None;
        self.files += 1;
        self.file_number += 1;
        Ok(())
    }

    fn make_room(&mut self, current: Option<&Path>, for_traffic: bool, disk: &Disk<'_>) {
        if let Some((series, keep)) = self.series.as_mut().zip(self.rotation.keep)
            && let Err(error) = series.make_room(keep, current, for_traffic)
        {
            (disk.tell)(DiskNotice::CannotPrune(error));
        }
    }

    fn abandon(&mut self, feed: &Feed) {
        let rest = self.count(feed.take_after(Duration::ZERO));
        let mark = Event {
            wire: self.encoder.first_wire(),
            time: self.latest.unwrap_or(rest.until),
            kind: EventKind::Gap("the disk refused the rest".to_owned()),
        };
        self.written -= self.part.abandon(self.encoder.event(&mark));
        if self.part.is_deleted() {
            self.written -= self.part.write_off();
        }
    }
}

struct Disk<'a> {
    feed: &'a Feed,
    tell: &'a dyn Fn(DiskNotice),
}

impl Disk<'_> {
    /// Tries until it works, and one last time after the tap has stopped.
    fn insist<T>(
        &self,
        path: &Path,
        mut attempt: impl FnMut() -> io::Result<T>,
    ) -> Result<T, GaveUp> {
        match attempt() {
            Ok(result) => return Ok(result),
            Err(error) => (self.tell)(DiskNotice::Failing { path: path.to_owned(), error }),
        }
        loop {
            let is_last_try = self.feed.ends_within(COMMIT_INTERVAL);
            match attempt() {
                Ok(result) => {
                    (self.tell)(DiskNotice::Recovered(path.to_owned()));
                    return Ok(result);
                }
                Err(_) if is_last_try => return Err(GaveUp),
                Err(_) => {}
            }
        }
    }
}

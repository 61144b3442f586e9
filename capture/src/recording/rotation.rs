//! When a long recording moves on to a new file, what the files are called, and which are kept.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{fs, io};

use linetap_wire::{Nanos, Timestamp};

use super::blocks::may_hold_traffic;
use super::file::folder_of;

/// How long a file that is due by time waits for the line to pause.
const GRACE: Nanos = Nanos::from_millis(1_000);
const TIME_FORMAT: &str = "%Y%m%dT%H%M%SZ";

/// When a recording starts a new file. The default is never.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rotation {
    /// No file grows past this many bytes, unless one read alone does.
    pub size: Option<u64>,
    /// A file is closed once it holds this much time of traffic.
    pub time: Option<Nanos>,
    /// All but this many files of the series are deleted: those without traffic, then the oldest.
    pub keep: Option<NonZeroUsize>,
}

impl Rotation {
    /// Tells whether there is any limit, so that the files are numbered.
    pub fn is_on(&self) -> bool {
        self.size.is_some() || self.time.is_some()
    }

    /// Whether a read that would make the file this large and old goes into the next. Near the
    /// limits a pause is taken, so that frames are seldom split.
    pub(super) fn is_due(&self, size: u64, age: Nanos, follows_pause: bool) -> bool {
        let early_by = |limit: u64| if follows_pause { limit / 16 } else { 0 };
        let late_by = if follows_pause { Nanos::ZERO } else { GRACE };
        self.size.is_some_and(|limit| size > limit - early_by(limit))
            || self.time.is_some_and(|limit| age >= limit + late_by)
    }
}

/// The files `plant-000001-20260101T000000Z.pcapng` and so on that stand for `plant.pcapng`.
///
/// The number gives the order, since a computer's clock may be wrong after a restart.
pub struct RotatedFiles {
    folder: PathBuf,
    prefix: String,
    suffix: String,
    last_number: u64,
    /// Whether each finished file that has been looked into holds traffic.
    has_traffic: HashMap<PathBuf, bool>,
}

impl RotatedFiles {
    /// Goes on after the files of earlier runs.
    pub fn of(path: &Path) -> io::Result<Self> {
        let ending = path.extension().unwrap_or("pcapng".as_ref());
        let mut series = Self {
            folder: path.parent().unwrap_or(path).to_owned(),
            prefix: format!("{}-", path.file_stem().unwrap_or_default().display()),
            suffix: format!(".{}", ending.display()),
            last_number: 0,
            has_traffic: HashMap::new(),
        };
        series.last_number = series.files()?.last().map_or(0, |(number, _)| *number);
        Ok(series)
    }

    pub fn next_path(&mut self, time: Timestamp) -> PathBuf {
        self.last_number += 1;
        let Self { folder, prefix, suffix, last_number, .. } = self;
        let time = jiff::Timestamp::from_nanosecond(time.0.into()).unwrap_or_default();
        folder.join(format!("{prefix}{last_number:06}-{}{suffix}", time.strftime(TIME_FORMAT)))
    }

    /// Deletes files so that `keep` are left, counting the one that is `current` or about to be
    /// made. Files without traffic go first, and the others only `for_traffic`: otherwise a line
    /// that is silent, or a recorder that keeps being restarted, would push all of them out.
    pub fn make_room(
        &mut self,
        keep: NonZeroUsize,
        current: Option<&Path>,
        for_traffic: bool,
    ) -> io::Result<()> {
        let mut files: Vec<_> = self.files()?.into_iter().map(|(_, path)| path).collect();
        files.retain(|path| path.file_name() != current.and_then(Path::file_name));
        let excess = files.len().saturating_sub(keep.get() - 1);
        if excess == 0 {
            return Ok(());
        }
        let (full, empty): (Vec<_>, Vec<_>) = files.into_iter().partition(|path| {
            *self.has_traffic.entry(path.clone()).or_insert_with(|| may_hold_traffic(path))
        });
        let candidates = empty.into_iter().chain(full.into_iter().filter(|_| for_traffic));
        candidates.take(excess).try_for_each(|path| {
            self.has_traffic.remove(&path);
            fs::remove_file(path)
        })
    }

    fn files(&self) -> io::Result<Vec<(u64, PathBuf)>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(folder_of(&self.folder.join(&self.prefix)))? {
            let entry = entry?;
            let number = entry.file_name().to_str().and_then(|name| self.number_of(name));
            files.extend(number.map(|number| (number, entry.path())));
        }
        files.sort();
        Ok(files)
    }

    fn number_of(&self, name: &str) -> Option<u64> {
        let middle = name.strip_prefix(&self.prefix)?.strip_suffix(&self.suffix)?;
        let (digits, time) = middle.split_once('-')?;
        jiff::civil::DateTime::strptime(TIME_FORMAT, time).ok()?;
        let number = digits.parse::<u32>().ok().filter(|number| format!("{number:06}") == digits);
        number.map(u64::from)
    }
}

/// A file's stem without the count and time that our rotation adds, or that of dumpcap and editcap.
pub fn without_rotation(stem: &str) -> &str {
    let strip = |separator: char, time_format: &str| {
        let mut parts = stem.rsplitn(3, separator);
        let (time, count, name) = (parts.next()?, parts.next()?, parts.next()?);
        let is_count = count.len() >= 5 && count.bytes().all(|byte| byte.is_ascii_digit());
        let is_time = jiff::civil::DateTime::strptime(time_format, time).is_ok();
        (is_count && is_time && !name.is_empty()).then_some(name)
    };
    strip('-', TIME_FORMAT).or_else(|| strip('_', "%Y%m%d%H%M%S")).unwrap_or(stem)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_resumes_and_prunes_only_its_own_files() {
        let folder = tempfile::tempdir().unwrap();
        let own = ["a-000009-20300101T000000Z.pcapng", "a-000010-19700101T000000Z.pcapng"];
        let others = [
            "a-000001-20260101T000000Z.pcapng.gz",
            "a-000002-keep.pcapng",
            "a-2-000001-20260101T000000Z.pcapng",
            "a-7-20260101T000000Z.pcapng",
            "a.pcapng",
        ];
        let path = |name| folder.path().join(name);
        own.iter().chain(&others).for_each(|name| fs::write(path(*name), "").unwrap());

        let mut series = RotatedFiles::of(&path("a.pcapng")).unwrap();
        series.make_room(NonZeroUsize::new(2).unwrap(), None, true).unwrap();
        assert!(!path(own[0]).exists() && path(own[1]).exists());
        assert!(others.iter().all(|name| path(name).exists()));
        let next = series.next_path(Timestamp(86_401_000_000_000));
        assert_eq!(next, path("a-000011-19700102T000001Z.pcapng"));
    }

    #[test]
    fn only_a_rotations_ending_is_taken_off_a_name() {
        for rotated in ["pump-2-000010-20260101T000000Z", "pump-2_00003_20260101120000"] {
            assert_eq!(without_rotation(rotated), "pump-2");
        }
        for plain in ["pump-2", "pump_2_20260101120000", "pump_00003_2026", "_00003_20260101120000"]
        {
            assert_eq!(without_rotation(plain), plain);
        }
    }

    #[test]
    fn a_pause_is_preferred_but_not_waited_for_beyond_the_limits() {
        let millis = Nanos::from_millis;
        let rotation = Rotation { size: Some(1600), time: Some(millis(5000)), keep: None };
        let due = |size, age| [true, false].map(|pause| rotation.is_due(size, millis(age), pause));
        assert_eq!(due(1500, 4999), [false, false]);
        assert_eq!([due(1501, 0), due(0, 5000)], [[true, false]; 2]);
        assert_eq!([due(1601, 0), due(0, 6000)], [[true, true]; 2]);
    }
}

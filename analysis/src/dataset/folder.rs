//! One series' bookkeeping, which only one run at a time may change.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use serde::de::DeserializeOwned;

use super::journal::Change;
use super::layout::SeriesId;
use super::record::Stored;

pub(super) struct Folder {
    root: PathBuf,
    pub series: SeriesId,
    drafts: AtomicU64,
    /// The lock on the series. The system lets go of it if the run is killed.
    _lock: File,
}

/// A file that is not yet in its place. Those that never get there go with the [`Folder`].
pub(super) struct Draft {
    pub path: PathBuf,
    /// Its path, relative to the root.
    pub name: String,
}

impl Draft {
    /// The finished draft, as the file that it will be at `path`.
    pub fn into_stored(self, path: String) -> io::Result<Stored> {
        let size = self.path.metadata()?.len();
        Ok(Stored { path, size, rows: 0, settled_by: None, draft: Some(self.name) })
    }
}

impl Folder {
    /// Waits for any other run on the series, and puts right what a killed one left.
    pub fn open(root: &Path, series: SeriesId) -> io::Result<Self> {
        let own = root.join(series.folder());
        fs::create_dir_all(&own)?;
        let lock = File::create(own.join("lock"))?;
        lock.lock()?;
        let folder = Self { root: root.to_owned(), series, drafts: AtomicU64::new(0), _lock: lock };
        Change::finish_any(root, &folder.path("journal"))?;
        _ = fs::remove_dir_all(folder.path("drafts"));
        fs::create_dir(folder.path("drafts"))?;
        Ok(folder)
    }

    /// Finishes the change that a killed run began in a series, unless a run is at work there.
    pub fn recover(root: &Path, series: SeriesId) -> io::Result<()> {
        let own = root.join(series.folder());
        if !own.join("journal").try_exists()? {
            return Ok(());
        }
        let lock = File::create(own.join("lock"))?;
        match lock.try_lock() {
            Ok(()) => Change::finish_any(root, &own.join("journal")),
            Err(TryLockError::WouldBlock) => Ok(()),
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// A file of the bookkeeping, relative to the root.
    pub fn own(&self, name: &str) -> String {
        format!("{}/{name}", self.series.folder())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.join(self.own(name))
    }

    /// The content of each JSON file of the bookkeeping whose name has this ending.
    pub fn read_all<T: DeserializeOwned>(&self, ending: &str) -> io::Result<Vec<T>> {
        let names = names_in(&self.root, self.series)?;
        let paths = names.iter().filter(|name| name.ends_with(ending)).map(|name| self.path(name));
        paths.map(|path| parse(&fs::read(&path)?, &path)).collect()
    }

    pub fn draft(&self, content: &[u8]) -> io::Result<Draft> {
        let name = self.own(&format!("drafts/{}", self.drafts.fetch_add(1, Ordering::Relaxed)));
        let path = self.root.join(&name);
        fs::write(&path, content)?;
        Ok(Draft { path, name })
    }

    pub fn commit(&self, change: Change) -> io::Result<()> {
        change.commit(&self.root, &self.path("journal"))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        // An unfinished change still needs its drafts.
        if !self.path("journal").exists() {
            _ = fs::remove_dir_all(self.path("drafts"));
        }
    }
}

/// The names of the files in a series' bookkeeping, in order.
pub(super) fn names_in(root: &Path, series: SeriesId) -> io::Result<Vec<String>> {
    let name = |entry: io::Result<fs::DirEntry>| Ok(entry?.file_name().display().to_string());
    let mut names =
        fs::read_dir(root.join(series.folder()))?.map(name).collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

pub(super) fn parse<T: DeserializeOwned>(json: &[u8], path: &Path) -> io::Result<T> {
    serde_json::from_slice(json).map_err(|error| {
        let problem = format!(
            "{} is damaged ({error}); delete it and analyze its capture again",
            path.display()
        );
        io::Error::new(ErrorKind::InvalidData, problem)
    })
}

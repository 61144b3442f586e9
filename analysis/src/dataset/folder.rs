//! One series' share of a data set, which only one run at a time may change.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use foldhash::HashMap;
use serde::de::DeserializeOwned;

use super::journal::Change;
use super::layout;
use super::part::Part;
use super::record::{Displaced, Record, Stored};

pub(super) struct Folder {
    root: PathBuf,
    /// The series' bookkeeping, relative to the root.
    own: String,
    drafts: AtomicU64,
    /// The system lets go of it if the run is killed.
    _lock: File,
}

/// A file that is not yet in its place. Those that never get there go with the [`Folder`].
pub(super) struct Draft {
    pub path: PathBuf,
    name: String,
}

impl Folder {
    /// Waits for any other run on the series, and puts right what a killed one left.
    pub fn open(root: &Path, series: &str) -> io::Result<Self> {
        let own = layout::series_folder(series);
        fs::create_dir_all(root.join(&own))?;
        let lock = File::create(root.join(&own).join("lock"))?;
        lock.lock()?;
        let folder = Self { root: root.to_owned(), own, drafts: AtomicU64::new(0), _lock: lock };
        Change::finish_any(root, &folder.path("journal"))?;
        _ = fs::remove_dir_all(folder.path("drafts"));
        fs::create_dir(folder.path("drafts"))?;
        Ok(folder)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.join(&self.own).join(name)
    }

    pub fn records(&self) -> io::Result<Vec<Record>> {
        let mut records: Vec<Record> = Vec::new();
        for entry in fs::read_dir(self.root.join(&self.own))? {
            let path = entry?.path();
            if path.extension().is_some_and(|ending| ending == "json") {
                records.push(parse(&fs::read(&path)?, &path)?);
            }
        }
        records.sort_by_key(|record| record.id);
        Ok(records)
    }

    pub fn draft(&self, content: &[u8]) -> io::Result<Draft> {
        let name = format!("{}/drafts/{}", self.own, self.drafts.fetch_add(1, Ordering::Relaxed));
        let path = self.root.join(&name);
        fs::write(&path, content)?;
        Ok(Draft { path, name })
    }

    /// Adds to `change` the moves of parts to their partitions, under names that start with `stem`.
    pub fn place(
        &self,
        parts: Vec<Part>,
        stem: &str,
        change: &mut Change,
    ) -> io::Result<Vec<Stored>> {
        let mut counts = HashMap::<String, usize>::default();
        let place = |part: Part| {
            let partition = layout::partition(part.table, &part.line, part.day);
            let number = *counts.entry(partition.clone()).and_modify(|it| *it += 1).or_default();
            let path = format!("{partition}/{stem}-{number}.parquet");
            let size = part.file.path.metadata()?.len();
            change.moves.push((part.file.name, path.clone()));
            Ok(Stored { path, size, rows: part.rows })
        };
        parts.into_iter().map(place).collect()
    }

    pub fn place_state(&self, id: u64, state: &[u8], change: &mut Change) -> io::Result<Stored> {
        let path = format!("{}/{id:016x}.state", self.own);
        change.moves.push((self.draft(state)?.name, path.clone()));
        Ok(Stored { path, size: state.len() as u64, rows: 0 })
    }

    /// Adds to `change` a copy of each file of the record's tail that is still there.
    pub fn set_aside(&self, record: &Record, change: &mut Change) -> io::Result<Vec<Displaced>> {
        let mut displaced = Vec::new();
        for (number, file) in record.tail.iter().enumerate() {
            let Ok(content) = fs::read(self.root.join(&file.path)) else { continue };
            let copy = format!("{}/{:016x}-{number}.tail", self.own, record.id);
            change.moves.push((self.draft(&content)?.name, copy.clone()));
            displaced.push(Displaced { file: file.clone(), copy });
        }
        Ok(displaced)
    }

    pub fn place_record(&self, record: &Record, change: &mut Change) -> io::Result<()> {
        let draft = self.draft(&serde_json::to_vec_pretty(record)?)?;
        change.moves.push((draft.name, self.record_name(record)));
        Ok(())
    }

    pub fn remove(&self, record: &Record, change: &mut Change) {
        change.removals.extend(record.files().map(|file| file.path.clone()));
        change.removals.push(self.record_name(record));
    }

    fn record_name(&self, record: &Record) -> String {
        format!("{}/{:016x}.json", self.own, record.id)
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

pub(super) fn parse<T: DeserializeOwned>(json: &[u8], path: &Path) -> io::Result<T> {
    serde_json::from_slice(json).map_err(|error| {
        let problem = format!(
            "{} is damaged ({error}); delete it and analyze its capture again",
            path.display()
        );
        io::Error::new(ErrorKind::InvalidData, problem)
    })
}

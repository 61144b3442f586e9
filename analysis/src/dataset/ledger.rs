//! The records of one series. A run changes them in memory, and a commit then makes the files on
//! disk agree with them, all at once.

use std::collections::{BTreeMap, BTreeSet};
use std::{io, mem};

use super::content::Content;
use super::file::{StoredFile, TableFile};
use super::folder::Folder;
use super::journal::Change;
use super::layout;
use super::record::{Place, Record, Stored};
use super::writer::Part;

pub(super) struct Ledger<'a> {
    folder: &'a Folder,
    records: BTreeMap<Place, Record>,
    by_content: BTreeSet<(Content, Place)>,
    /// What was last committed at each place that has changed since.
    committed: BTreeMap<Place, Option<Record>>,
}

impl<'a> Ledger<'a> {
    pub fn load(folder: &'a Folder) -> io::Result<Self> {
        let (records, by_content, committed) = Default::default();
        let mut ledger = Self { folder, records, by_content, committed };
        for record in folder.read_all::<Record>(Record::ENDING)? {
            ledger.set(record.place, Some(record));
        }
        Ok(ledger)
    }

    pub fn folder(&self) -> &'a Folder {
        self.folder
    }

    pub fn get(&self, place: Place) -> Option<&Record> {
        self.records.get(&place)
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> + Clone {
        self.records.values()
    }

    /// The records of a stream, from `first` on.
    pub fn stream_from(&self, first: Place) -> impl Iterator<Item = &Record> {
        self.records.range(first..=Place { position: u32::MAX, ..first }).map(|(_, record)| record)
    }

    pub fn with_content(&self, content: Content) -> impl Iterator<Item = &Record> {
        let first = (content, Place { stream: 0, position: 0 });
        let alike = self.by_content.range(first..).take_while(move |(it, _)| *it == content);
        alike.map(|(_, place)| &self.records[place])
    }

    pub fn insert(&mut self, record: Record) {
        let place = record.place;
        let old = self.set(place, Some(record));
        self.committed.entry(place).or_insert(old);
    }

    pub fn remove(&mut self, place: Place) -> Option<Record> {
        let old = self.set(place, None)?;
        self.committed.entry(place).or_insert_with(|| Some(old.clone()));
        Some(old)
    }

    /// Changes the record at `place`, if there is one.
    pub fn update<T>(&mut self, place: Place, change: impl FnOnce(&mut Record) -> T) -> Option<T> {
        let mut record = self.remove(place)?;
        let result = change(&mut record);
        self.insert(record);
        Some(result)
    }

    fn set(&mut self, place: Place, record: Option<Record>) -> Option<Record> {
        let old = self.records.remove(&place);
        if let Some(old) = &old {
            self.by_content.remove(&(old.content, place));
        }
        self.by_content.extend(record.iter().map(|record| (record.content, place)));
        self.records.extend(record.map(|record| (place, record)));
        old
    }

    /// Gives a part to the capture that owns its rows, under the first name that is free.
    pub fn add_part(&mut self, stream: u64, part: Part, settled_by: Option<u32>) -> io::Result<()> {
        let Part { origin, table, day, rows, draft } = part;
        let partition = layout::partition(table, &origin.line, day);
        let added = self.update(Place { stream, position: origin.owner }, |record| {
            let kind = if settled_by.is_some() { "" } else { "-tail" };
            let stem = format!("{partition}/{:016x}{kind}-", record.id);
            let numbers = record.files.iter().filter_map(|file| {
                file.path.strip_prefix(&stem)?.strip_suffix(".parquet")?.parse::<u64>().ok()
            });
            let path = format!("{stem}{}.parquet", numbers.max().map_or(0, |last| last + 1));
            record.files.push(Stored { rows, settled_by, ..draft.into_stored(path)? });
            Ok(())
        });
        added.unwrap_or(Ok(()))
    }

    /// Makes the column `source` of a capture's rows name its new path.
    pub fn set_source(&mut self, place: Place, source: &str) -> io::Result<()> {
        let folder = self.folder;
        let rewrite = |file: &mut Stored| {
            // A file that is lost or damaged stays so.
            let stored = StoredFile::open(&file.location(folder.root())).ok();
            let Some((stored, table)) = stored.zip(file.table()) else { return Ok(()) };
            let draft = folder.draft(&[])?;
            stored.copy_to(TableFile::new(table, vec![("source", source.into())], &draft.path)?)?;
            let Stored { size, draft, .. } = draft.into_stored(String::new())?;
            file.size = size;
            file.draft = draft;
            io::Result::Ok(())
        };
        let rewritten = self.update(place, |record| {
            record.source = source.to_owned();
            record.files.iter_mut().try_for_each(rewrite)
        });
        rewritten.unwrap_or(Ok(()))
    }

    /// Forgets all changes since the last commit.
    pub fn roll_back(&mut self) {
        for (place, record) in mem::take(&mut self.committed) {
            self.set(place, record);
        }
    }

    pub fn commit(&mut self) -> io::Result<()> {
        self.commit_with(Change::default())
    }

    /// Commits, and makes `change` in the same step.
    pub fn commit_with(&mut self, mut change: Change) -> io::Result<()> {
        let (mut unused, mut used) = (BTreeSet::new(), BTreeSet::new());
        for (place, old) in mem::take(&mut self.committed) {
            if let Some(old) = old {
                unused.insert(self.folder.own(&old.file_name()));
                unused.extend(old.files.into_iter().chain(old.state).map(|file| file.path));
            }
            let Some(record) = self.records.get_mut(&place) else { continue };
            for file in record.files.iter_mut().chain(&mut record.state) {
                change.moves.extend(file.draft.take().map(|draft| (draft, file.path.clone())));
                used.insert(file.path.clone());
            }
            let draft = self.folder.draft(&serde_json::to_vec_pretty(record)?)?;
            change.moves.push((draft.name, self.folder.own(&record.file_name())));
        }
        change.removals.extend(unused.difference(&used).cloned());
        if change.moves.is_empty() && change.removals.is_empty() {
            return Ok(());
        }
        self.folder.commit(change)
    }
}

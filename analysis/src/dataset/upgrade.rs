//! What a run does with a data set that another release has written.
//!
//! Every step of an upgrade leaves each row in place and can be made again, so a run that is killed
//! leaves the rest to the next.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use linetap_wire::Timestamp;
use serde::Deserialize;

use super::Observer;
use super::content::Content;
use super::file::{StoredFile, TableFile};
use super::folder::{Folder, names_in};
use super::input::Input;
use super::journal::Change;
use super::layout::{BOOKKEEPING, SeriesId, Table};
use super::ledger::Ledger;
use super::record::{FileState, Place, Record, Stored};
use crate::words::counted;
use crate::{Notice, Source};

/// The version of the bookkeeping. It goes up only if an earlier release would do harm by adding to
/// the data set.
const VERSION: u32 = 2;

/// The earliest time that has a date. A clock with no date counts from 1970, and no real one is
/// that early.
const FIRST_DATED_TIME: Timestamp = Timestamp(365 * crate::calendar::NANOS_PER_DAY);

/// Refuses the bookkeeping of a later release. Gives the version, if the data set has one.
pub(super) fn check_version(root: &Path) -> io::Result<Option<u32>> {
    let path = root.join(BOOKKEEPING).join("version");
    let problem = match fs::read_to_string(&path).map(|text| text.trim().parse()) {
        Ok(Ok(version @ ..=VERSION)) => return Ok(Some(version)),
        Ok(Ok(later)) => format!(
            "its data set has version {later}, and this linetap knows {VERSION}; update linetap, \
             or name another folder"
        ),
        Ok(Err(_)) => format!("{} is damaged; delete it", path.display()),
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(error),
    };
    Err(io::Error::new(ErrorKind::InvalidData, problem))
}

/// Gives the data set today's version, columns and records, unless it has them.
pub(super) fn upgrade(root: &Path, observer: &dyn Observer) -> io::Result<()> {
    let own = |name| root.join(BOOKKEEPING).join(name);
    let (unfinished, draft) = (own("upgrading"), own("draft"));
    let lock = File::create(own("lock"))?;
    lock.lock()?;
    if check_version(root)? == Some(VERSION) && !unfinished.try_exists()? {
        return Ok(());
    }
    // The version comes first, to keep earlier releases out.
    File::create(&unfinished)?;
    fs::write(&draft, format!("{VERSION}\n"))?;
    fs::rename(&draft, own("version"))?;
    let all_series = SeriesId::all_in(root)?;
    // This waits for runs that are under way, and finishes the moves of those that were killed.
    all_series.iter().try_for_each(|&series| Folder::open(root, series).map(drop))?;
    add_columns(root, &draft, observer)?;
    all_series.iter().try_for_each(|&series| convert_records(&Folder::open(root, series)?))?;
    fs::remove_file(unfinished)
}

fn add_columns(root: &Path, draft: &Path, observer: &dyn Observer) -> io::Result<()> {
    let warn = |path: &Path, text| observer.notice(&Source::at(path), &Notice::Warning(text));
    let mut count = 0;
    for table in Table::ALL {
        for path in parquet_files(root.join(table.name()))? {
            match StoredFile::open(&path) {
                Ok(stored) if stored.lacks_columns_of(table) => {
                    let copy = File::create(draft)?;
                    let in_file = |error| io::Error::other(format!("{}: {error}", path.display()));
                    stored.copy_to(TableFile::new(table, Vec::new(), draft)?).map_err(in_file)?;
                    // The capture may be gone, so a power cut must not take the only copy.
                    copy.sync_all()?;
                    fs::rename(draft, &path)?;
                    count += 1;
                }
                Ok(_) => {}
                Err(error) => warn(&path, format!("it is damaged ({error}), and is left as it is")),
            }
        }
    }
    if count > 0 {
        let files = counted(count, "file");
        warn(root, format!("added new columns to {files}; linetap 0.1.0 can no longer add to it"));
    }
    Ok(())
}

/// Lists the Parquet files in the partitions of a table's folder.
fn parquet_files(table: PathBuf) -> io::Result<Vec<PathBuf>> {
    let mut found = vec![table];
    for _level in ["line", "date", "file"] {
        let folders = std::mem::take(&mut found).into_iter().filter(|path| path.is_dir());
        for folder in folders {
            for entry in fs::read_dir(folder)? {
                found.push(entry?.path());
            }
        }
    }
    found.retain(|path| path.extension().is_some_and(|ending| ending == "parquet"));
    Ok(found)
}

/// What is still of use in a record of release 0.1.0.
#[derive(Deserialize)]
struct OldRecord {
    id: u64,
    file: FileState,
    /// A hash of the file as it was, compressed or not.
    content: u64,
    start: Option<Timestamp>,
    span: OldSpan,
    /// The id of the capture before it in its stream.
    follows: Option<u64>,
    has_failed: bool,
    body: Vec<Stored>,
    tail: Vec<Stored>,
}

#[derive(Deserialize)]
struct OldSpan {
    end: Option<Timestamp>,
}

/// Converts the records of release 0.1.0. That release kept some of a capture's rows in the files
/// of others, so all captures of one of its streams count as tied.
fn convert_records(folder: &Folder) -> io::Result<()> {
    let mut old: Vec<OldRecord> = folder.read_all(".json")?;
    if old.is_empty() {
        return Ok(());
    }
    old.sort_by_key(|record| (record.start, record.id));
    let streams = first_captures(&old);
    let (mut ledger, mut lengths) = (Ledger::load(folder)?, HashMap::<u64, u32>::default());
    for old in old {
        let stream = streams[&old.id];
        let position = *lengths.entry(stream).and_modify(|it| *it += 1).or_default();
        let mut files = [old.body, old.tail].concat();
        for file in &mut files {
            let path = file.location(folder.root());
            // One that is lost or damaged keeps its old size, and so is still known to be.
            if StoredFile::open(&path).is_ok() {
                file.size = path.metadata()?.len();
            }
        }
        ledger.insert(Record {
            id: old.id,
            content: Content { size: old.file.size, hash: old.content },
            earlier: Vec::new(),
            source: old.file.path.clone().unwrap_or_else(|| "standard input".to_owned()),
            first_path: old.file.path.clone().unwrap_or_else(|| "-".to_owned()),
            file: FileState { modified: None, ..old.file },
            reader: None,
            place: Place { stream, position },
            is_tied: position > 0,
            has_failed: old.has_failed,
            start: old.start,
            end: old.span.end,
            tail: None,
            files,
            state: None,
        });
    }
    let is_old = |name: &String| [".json", ".state", ".tail"].iter().any(|it| name.ends_with(it));
    let names = names_in(folder.root(), folder.series)?.into_iter().filter(is_old);
    let removals = names.map(|name| folder.own(&name)).collect();
    ledger.commit_with(Change { removals, moves: Vec::new() })
}

/// For each record's id, that of the first capture of its stream, whose record may be gone.
fn first_captures(records: &[OldRecord]) -> HashMap<u64, u64> {
    let follows: HashMap<_, _> =
        records.iter().filter_map(|it| Some((it.id, it.follows?))).collect();
    let mut firsts = HashMap::default();
    for record in records {
        let mut first = record.id;
        // Only damaged records can form a ring.
        for _ in 0..records.len() {
            match (firsts.get(&first), follows.get(&first)) {
                (Some(&known), _) => {
                    first = known;
                    break;
                }
                (None, Some(&before)) => first = before,
                (None, None) => break,
            }
        }
        firsts.insert(record.id, first);
    }
    firsts
}

/// Gives records of release 0.1.0 the content by which their captures are known today.
///
/// That release hashed a compressed file as it is, and a growing one past the size that it noted.
pub(super) fn rehash(inputs: &[Input], ledger: &mut Ledger<'_>) -> io::Result<()> {
    let is_unseen = |it: &&Record| it.is_of_first_release() && it.file.modified.is_none();
    let mut by_start = BTreeMap::<_, Vec<_>>::default();
    for record in ledger.records().filter(is_unseen) {
        let Record { place, content, .. } = *record;
        by_start.entry(record.start).or_default().push((place, content, record.file.path.clone()));
    }
    for input in inputs {
        for (place, old, path) in by_start.get(&input.head.time).into_iter().flatten() {
            let is_same_file = input.file.size == old.size
                && input.packed_prefixes().is_some_and(|it| it.whole() == *old);
            let has_grown = input.file.size > old.size
                && path.is_some()
                && *path == input.file.path
                && input.head.time >= Some(FIRST_DATED_TIME);
            if is_same_file || has_grown {
                let content = input.prefixes().up_to(if has_grown { old.size } else { u64::MAX });
                ledger.update(*place, |record| record.content = content);
            }
        }
    }
    ledger.commit()
}

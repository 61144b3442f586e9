//! Sorts a run's inputs into series, and finds what the data set has of each capture.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use foldhash::HashMap;
use linetap_capture::tap::may_be_port;
use linetap_wire::Timestamp;
use rayon::prelude::*;
use twox_hash::XxHash64;

use super::record::{FileState, Record};
use super::series::Run;
use super::{content, layout};
use crate::pipeline::Capture;
use crate::{Failure, Notice, Pipeline, Source};

pub(super) struct Plan {
    /// The largest last, to be started first.
    pub series: Vec<Series>,
    /// Inputs that could not be opened. They have been reported.
    pub failed: u64,
}

pub(super) struct Series {
    pub name: String,
    pub inputs: Vec<Planned>,
}

pub(super) struct Planned {
    path: PathBuf,
    /// What came through a pipe, since that can be read only once.
    copy: Option<File>,
    pub source: Source,
    pub file: FileState,
    pub start: Option<Timestamp>,
}

/// A capture that is given, or in the data set, or both.
pub(super) struct Entry {
    /// With the hash of its content.
    pub given: Option<(Planned, u64)>,
    pub record: Option<Record>,
}

impl Plan {
    pub fn of(inputs: &[PathBuf], run: &Run<'_>) -> io::Result<Self> {
        let looks: Vec<_> =
            inputs.par_iter().map(|path| look_at(path, run, inputs.len() == 1)).collect();
        let (mut by_name, mut failed) = (BTreeMap::<_, Vec<_>>::new(), 0);
        for look in looks {
            match look? {
                Ok((series, input)) => by_name.entry(series).or_default().push(input),
                Err((source, notice)) => {
                    run.observer.notice(&source, &notice);
                    run.observer.input_done();
                    failed += u64::from(matches!(notice, Notice::Failed(_)));
                }
            }
        }
        let mut series: Vec<_> =
            by_name.into_iter().rev().map(|(name, inputs)| Series { name, inputs }).collect();
        series.sort_by_key(|it| it.inputs.iter().map(|input| input.file.size).sum::<u64>());
        Ok(Self { series, failed })
    }
}

type Look = Result<(String, Planned), (Source, Notice)>;

fn look_at(path: &Path, run: &Run<'_>, is_alone: bool) -> io::Result<Look> {
    let source = Source::at(path);
    let copy = copy_of_pipe(path, &source, &run.data_set.root)?;
    // Taken before the file is read, so that one which grows meanwhile is read again next time.
    let metadata = copy.as_ref().map_or_else(|| path.metadata(), File::metadata).ok();
    let modified = metadata.as_ref().filter(|_| copy.is_none()).and_then(|it| it.modified().ok());
    let file = FileState {
        path: source.file.clone(),
        size: metadata.map_or(0, |metadata| metadata.len()),
        modified: modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok()),
    };
    let mut input = Planned { path: path.to_owned(), copy, source, file, start: None };
    let capture = input.open(run.pipeline)?;
    if let Some(notice) = capture.silence().filter(|_| !is_alone) {
        return Ok(Err((input.source, notice)));
    }
    input.start = capture.start;
    let series = capture.series.clone();
    Ok(match capture.into_error() {
        Some(error) => Err((input.source, Notice::Failed(Failure::Input(error)))),
        None => Ok((series, input)),
    })
}

fn copy_of_pipe(path: &Path, source: &Source, root: &Path) -> io::Result<Option<File>> {
    if source.file.is_some() || path.is_dir() || may_be_port(path) {
        return Ok(None);
    }
    let mut pipe: Box<dyn io::Read> = match File::open(path) {
        _ if path == Path::new("-") => Box::new(io::stdin()),
        Ok(file) => Box::new(file),
        Err(_) => return Ok(None),
    };
    let mut copy = tempfile::tempfile_in(root.join(layout::BOOKKEEPING))?;
    io::copy(&mut pipe, &mut copy)?;
    Ok(Some(copy))
}

impl Planned {
    pub fn open(&self, pipeline: &Pipeline) -> io::Result<Capture> {
        Ok(match self.copy {
            Some(_) => pipeline.open_copy(&self.path, self.bytes()?),
            None => pipeline.open(&self.path),
        })
    }

    fn bytes(&self) -> io::Result<File> {
        let Some(mut copy) = self.copy.as_ref() else { return File::open(&self.path) };
        copy.rewind()?;
        copy.try_clone()
    }

    /// A file that cannot be read gets a hash of its own, and its error when it is dissected.
    fn hash(&self) -> u64 {
        content::hash(|| self.bytes(), self.file.size, self.copy.is_some())
            .unwrap_or_else(|_| XxHash64::oneshot(1, self.source.name.as_bytes()))
    }

    /// Whether this is the recorded capture once more: grown, changed, renamed or compressed. A
    /// name that now starts at another time has been reused, as in a ring of files.
    fn supersedes(&self, record: &Record) -> bool {
        let is_in_its_place = self.file.path.is_some() && self.file.path == record.file.path;
        self.start == record.start
            && (is_in_its_place || self.start.is_some() && record.has_lost_its_file())
    }
}

/// Pairs inputs with records, in the order of time. `on_copy` is told of each input that has the
/// content of another capture, and of that one's path.
pub(super) fn entries(
    inputs: Vec<Planned>,
    records: Vec<Record>,
    mut on_copy: impl FnMut(&Planned, Option<&str>),
) -> Vec<Entry> {
    let by_state: HashMap<_, _> = records.iter().map(|it| (&it.file, it.content)).collect();
    let known =
        |input: &Planned| by_state.get(&input.file).filter(|_| input.file.modified.is_some());
    let mut hashed: Vec<_> = (inputs.into_par_iter())
        .map(|input| {
            (known(&input).is_none(), known(&input).copied().unwrap_or_else(|| input.hash()), input)
        })
        .collect();
    // Of two copies, the one that the data set has is kept.
    hashed.sort_by_key(|(is_new, ..)| *is_new);

    let mut by_content: HashMap<_, _> = records.iter().map(|it| it.content).zip(0..).collect();
    let mut entries: Vec<_> =
        records.into_iter().map(|record| Entry { given: None, record: Some(record) }).collect();
    let mut changed = Vec::new();
    for (_, content, input) in hashed {
        let place = *by_content.entry(content).or_insert(entries.len());
        let Some(entry) = entries.get_mut(place) else {
            changed.push(place);
            entries.push(Entry { given: Some((input, content)), record: None });
            continue;
        };
        match (&entry.given, &entry.record) {
            (None, Some(record))
                if record.file.path == input.file.path || record.has_lost_its_file() =>
            {
                entry.given = Some((input, content));
            }
            _ => on_copy(&input, entry.file().and_then(|file| file.path.as_deref())),
        }
    }
    let mut orphans: Vec<_> =
        (0..entries.len()).filter(|&it| entries[it].given.is_none()).collect();
    for place in changed {
        let is_superseded = |&old: &usize| {
            let pair = entries[place].given.as_ref().zip(entries[old].record.as_ref());
            pair.is_some_and(|((input, _), record)| input.supersedes(record))
        };
        if let Some(found) = orphans.iter().position(is_superseded) {
            entries[place].record = entries[orphans.remove(found)].record.take();
        }
    }
    entries.retain(|entry| entry.file().is_some());
    entries.sort_by_cached_key(|entry| (entry.start(), entry.file().map(|file| file.path.clone())));
    entries
}

impl Entry {
    fn file(&self) -> Option<&FileState> {
        let given = self.given.as_ref().map(|(input, _)| &input.file);
        given.or(self.record.as_ref().map(|record| &record.file))
    }

    pub fn start(&self) -> Option<Timestamp> {
        self.given.as_ref().map_or_else(|| self.record.as_ref()?.start, |(input, _)| input.start)
    }
}

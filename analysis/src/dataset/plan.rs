//! Sorts a run's inputs into series.
//!
//! A capture goes by the name of its line. That may be its file's name, so a capture that the data
//! set has in another series is looked for there too.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use foldhash::{HashMap, HashSet};
use linetap_wire::Timestamp;
use rayon::prelude::*;

use super::Run;
use super::folder::{Folder, names_in};
use super::input::Input;
use super::layout::SeriesId;
use super::record::{FileState, Record, start_label};
use crate::{Failure, Notice, Source};

pub(super) struct Plan {
    /// Each series with its inputs. The largest is last, to be started first.
    pub series: Vec<(SeriesId, Vec<Input>)>,
    /// Inputs that could not be opened. They have been reported.
    pub failed: u64,
}

impl Plan {
    pub fn of(paths: &[PathBuf], run: &Run<'_>) -> io::Result<Self> {
        let looks: Vec<_> =
            paths.par_iter().map(|path| look_at(path, run, paths.len() == 1)).collect();
        let (mut inputs, mut failed) = (Vec::new(), 0);
        for look in looks {
            match look? {
                Ok(input) => inputs.push(input),
                Err((source, notice)) => {
                    run.observer.notice(&source, &notice);
                    run.observer.input_done();
                    failed += u64::from(matches!(notice, Notice::Failed(_)));
                }
            }
        }
        let stored = Candidates::of(&inputs, &run.data_set.root)?;
        let with_series = |mut input: Input| {
            let own = SeriesId::of(&input.head.series);
            match stored.holder_of(&input) {
                Some((series, first_path)) if series != own => {
                    input.name_after(first_path, run.pipeline);
                    (series, input)
                }
                _ => (own, input),
            }
        };
        let inputs: Vec<_> = inputs.into_par_iter().map(with_series).collect();
        warn_of_copies_across(&inputs, &stored, run);
        let mut by_series = BTreeMap::<_, Vec<_>>::new();
        inputs.into_iter().for_each(|(id, input)| by_series.entry(id).or_default().push(input));
        let mut series: Vec<_> = by_series.into_iter().collect();
        series.sort_by_key(|(_, inputs)| inputs.iter().map(|input| input.file.size).sum::<u64>());
        Ok(Self { series, failed })
    }
}

fn look_at(
    path: &Path,
    run: &Run<'_>,
    is_alone: bool,
) -> io::Result<Result<Input, (Source, Notice)>> {
    let (input, capture) = Input::look_at(path, &run.data_set.root, run.pipeline)?;
    Ok(match capture.silence().filter(|_| !is_alone) {
        // A recorder's file of a silent line shows that the tap listened, and so joins its neighbours.
        Some(_) if input.head.time.is_some() => Ok(input),
        Some(skipped) => Err((input.source, skipped)),
        None => match capture.into_error() {
            Some(error) => Err((input.source, Notice::Failed(Failure::Input(error)))),
            None => Ok(input),
        },
    })
}

/// The records, of all series, of the captures that start when one of the inputs does. They are
/// read without a lock, so that a run waits only for those on its own lines.
#[derive(Default)]
struct Candidates {
    by_start: HashMap<String, Vec<(SeriesId, Record)>>,
    /// The series and the `first_path` of each record, by the state of its file and its start.
    by_file: BTreeMap<(FileState, Option<Timestamp>), (SeriesId, String)>,
}

impl Candidates {
    fn of(inputs: &[Input], root: &Path) -> io::Result<Self> {
        let starts: HashSet<_> = inputs.iter().map(|it| start_label(it.head.time)).collect();
        let mut found = Self::default();
        for series in SeriesId::all_in(root)? {
            // Half-way through a change, a series lacks some of its records.
            Folder::recover(root, series)?;
            for name in names_in(root, series)? {
                if let Some(start) = name.split('_').next().filter(|it| starts.contains(*it))
                    && let Ok(json) = fs::read(root.join(series.folder()).join(&name))
                    && let Ok(record) = serde_json::from_slice::<Record>(&json)
                {
                    let file = (record.file.clone(), record.start);
                    found.by_file.insert(file, (series, record.first_path.clone()));
                    found.by_start.entry(start.to_owned()).or_default().push((series, record));
                }
            }
        }
        Ok(found)
    }

    /// The series that has the capture, with the capture's first path.
    fn holder_of(&self, input: &Input) -> Option<(SeriesId, &str)> {
        if let Some((series, first_path)) = self.unchanged(input) {
            return Some((*series, first_path));
        }
        let own = SeriesId::of(&input.head.series);
        let alike = self.by_start.get(&start_label(input.head.time))?;
        if alike.iter().all(|(series, _)| *series == own) {
            return None;
        }
        let contents: BTreeSet<_> = alike.iter().map(|(_, record)| record.content).collect();
        let mut prefixes = input.prefixes();
        let mut held = prefixes.among(&contents);
        // Two lines with no times may well begin with the same bytes.
        let whole = prefixes.whole();
        held.retain(|&content| input.head.time.is_some() || content == whole);
        let is_its_own = |series, record: &Record| {
            let is_in_its_place = record.file.path == input.file.path;
            // Release 0.1.0 chose some series differently, and hashed compressed files as they are.
            is_in_its_place && record.is_of_first_release()
                || held.contains(&record.content)
                    && (series == own || is_in_its_place || record.file.is_gone())
        };
        let holders = alike.iter().filter(|(series, record)| is_its_own(*series, record));
        let (series, record) = holders.max_by_key(|(series, _)| *series == own)?;
        Some((*series, &record.first_path))
    }

    fn unchanged(&self, input: &Input) -> Option<&(SeriesId, String)> {
        self.by_file
            .get(&(input.file.clone(), input.head.time))
            .filter(|_| input.file.modified.is_some())
    }
}

/// Warns of captures that are copies of one in another series. A copy under another line's name is
/// kept, since that name may be what the user wants.
fn warn_of_copies_across(inputs: &[(SeriesId, Input)], stored: &Candidates, run: &Run<'_>) {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for (series, input) in inputs.iter().filter(|(_, input)| stored.unchanged(input).is_none()) {
        alike.entry(start_label(input.head.time)).or_default().push((*series, input));
    }
    for (start, new) in alike {
        let old = stored.by_start.get(&start).map_or(&[][..], Vec::as_slice);
        if new.iter().map(|it| it.0).chain(old.iter().map(|it| it.0)).all(|it| it == new[0].0) {
            continue;
        }
        let mut seen: HashMap<_, _> =
            old.iter().map(|(series, it)| (it.content, (*series, it.source.as_str()))).collect();
        for (series, input) in new {
            let content = input.prefixes().whole();
            let (first, original) = *seen.entry(content).or_insert((series, input.source_column()));
            if first != series {
                let text = format!(
                    "it is a copy of {original}; both are kept, since their lines have different names"
                );
                run.observer.notice(&input.source, &Notice::Warning(text));
            }
        }
    }
}

//! Finds out, by their content alone, which of a series' stored captures the inputs are.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use rayon::prelude::*;

use super::content::Content;
use super::input::Input;
use super::ledger::Ledger;
use super::record::{Place, Record};

/// An input that is no copy of another.
pub(super) struct Given {
    pub input: Input,
    pub content: Content,
    /// The shorter captures that it begins with: what it was before it grew.
    pub earlier: Vec<Content>,
}

/// The distinct captures of a run in one series, in the order of time.
pub(super) struct Captures {
    pub all: Vec<Given>,
    /// The index of the capture that has, or begins with, each content.
    holders: HashMap<Content, usize>,
}

impl Captures {
    /// Finds the distinct captures among the inputs. `on_copy` is told of each input that holds
    /// nothing but what another capture has, and of that one's path.
    pub fn identify(
        inputs: Vec<Input>,
        ledger: &Ledger<'_>,
        mut on_copy: impl FnMut(&Input, &str),
    ) -> Self {
        let mut candidates = hashed(inputs, ledger);
        // Of several copies, the longest is kept, and of those the one that the data set has.
        let is_stored = |it: &Given| {
            ledger.with_content(it.content).any(|record| record.file.path == it.input.file.path)
        };
        candidates.sort_by_cached_key(|it| (Reverse(it.content.size), !is_stored(it)));

        let outgrown: HashMap<_, _> = (ledger.records())
            .flat_map(|record| record.earlier.iter().map(|content| (*content, &record.source)))
            .collect();
        let (mut all, mut originals) = (Vec::new(), HashMap::<Content, String>::default());
        for given in candidates {
            let elsewhere = ledger.with_content(given.content).find(|it| !it.file.is_gone());
            let original = (originals.get(&given.content))
                .or(outgrown.get(&given.content).copied())
                .or(elsewhere.filter(|_| !is_stored(&given)).map(|record| &record.source));
            if let Some(original) = original {
                on_copy(&given.input, original);
                continue;
            }
            originals.extend(given.contents().map(|it| (it, given.input.source_column().into())));
            all.push(given);
        }
        all.sort_by(|a, b| a.order().cmp(&b.order()));
        let held = all.iter().enumerate().flat_map(|(i, it)| it.contents().map(move |c| (c, i)));
        Self { holders: held.collect(), all }
    }

    /// The index of the capture that can be read in place of a stored one.
    pub fn holder_of(&self, record: &Record) -> Option<usize> {
        self.holders.get(&record.content).copied()
    }

    /// What is stored of a capture, shortest first. It has several records if it has grown at a time
    /// when its rows could not be replaced.
    pub fn records_of<'a>(&self, index: usize, ledger: &'a Ledger<'_>) -> Vec<&'a Record> {
        let records = self.all[index].contents().flat_map(|content| ledger.with_content(content));
        records.filter(|record| self.holder_of(record) == Some(index)).collect()
    }
}

impl Given {
    /// Makes the record that the capture has before it is read.
    pub fn record(&self, id: u64, place: Place, reader: u64) -> Record {
        Record {
            id,
            content: self.content,
            earlier: self.earlier.clone(),
            file: self.input.file.clone(),
            source: self.input.source_column().to_owned(),
            first_path: self.input.first_path.display().to_string(),
            reader: Some(reader),
            place,
            is_tied: false,
            has_failed: false,
            start: self.input.head.time,
            end: None,
            tail: None,
            files: Vec::new(),
            state: None,
        }
    }

    /// The contents that the capture has had, shortest first.
    fn contents(&self) -> impl Iterator<Item = Content> {
        self.earlier.iter().copied().chain([self.content])
    }

    fn order(&self) -> impl Ord {
        (self.input.head.time, &self.input.file.path)
    }
}

/// Finds the content of each input. Files that have not changed since they were stored are read
/// only if a new one may be their copy.
fn hashed(inputs: Vec<Input>, ledger: &Ledger<'_>) -> Vec<Given> {
    let dated = ledger.records().filter(|record| record.file.modified.is_some());
    let unchanged: BTreeMap<_, _> = dated.map(|it| ((it.file.clone(), it.start), it)).collect();
    let stored: BTreeSet<_> = ledger.records().map(|record| record.content).collect();
    let hash = |input: Input| match unchanged.get(&(input.file.clone(), input.head.time)) {
        Some(record) => Given { input, content: record.content, earlier: record.earlier.clone() },
        None => {
            let mut prefixes = input.prefixes();
            let earlier = prefixes.among(&stored);
            Given { content: prefixes.whole(), input, earlier }
        }
    };
    let mut all: Vec<_> = inputs.into_par_iter().map(hash).collect();

    // A copy starts at the same time as its original, so only those are compared.
    let mut new_by_start = BTreeMap::<_, BTreeSet<_>>::default();
    for given in all.iter().filter(|given| !stored.contains(&given.content)) {
        new_by_start.entry(given.input.head.time).or_default().insert(given.content);
    }
    all.par_iter_mut().for_each(|Given { input, content, earlier }| {
        let alike = new_by_start.get(&input.head.time).into_iter().flatten();
        let is_unknown = |it: &&Content| it.size < content.size && !earlier.contains(it);
        let shorter: Vec<_> = alike.filter(is_unknown).collect();
        if !shorter.is_empty() {
            earlier.extend(input.prefixes().among(shorter));
        }
        let older =
            earlier.iter().flat_map(|&it| ledger.with_content(it)).flat_map(|it| &it.earlier);
        let known: BTreeSet<_> = earlier.iter().chain(older).copied().collect();
        *earlier = known.into_iter().filter(|it| it != content).collect();
    });
    all
}

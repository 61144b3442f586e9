//! Tells the user what becomes of a series' captures, and sums it up. Captures are named by their
//! indexes among those that are given.

use std::collections::{BTreeMap, BTreeSet};

use super::identity::Captures;
use super::input::Input;
use super::ledger::Ledger;
use super::stream::Verdict;
use super::{Observer, Totals, joining};
use crate::words::{counted, first_few};
use crate::{Notice, Source};

pub(super) struct Report<'a> {
    observer: &'a dyn Observer,
    /// What the user has been told. A capture may be read twice in one run, but the user hears each
    /// thing once.
    told: BTreeSet<(String, String)>,
    reached: usize,
    read: BTreeSet<usize>,
    failed: BTreeSet<usize>,
    /// Captures that were due to be read again, each with the capture that is lacking for it.
    staying: BTreeMap<usize, String>,
    totals: Totals,
}

impl<'a> Report<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        let (told, read, failed, staying, totals) = Default::default();
        Self { observer, told, reached: 0, read, failed, staying, totals }
    }

    pub fn tell(&mut self, source: &Source, notice: &Notice) {
        if self.told.insert((source.name.clone(), notice.to_string())) {
            self.observer.notice(source, notice);
        }
    }

    fn warn(&mut self, input: &Input, text: impl Into<String>) {
        self.tell(&input.source, &Notice::Warning(text.into()));
    }

    pub fn copy(&mut self, copy: &Input, original: &str) {
        self.tell(&copy.source, &Notice::Copy { original: original.to_owned() });
        self.observer.input_done();
        self.totals.unchanged += 1;
    }

    /// Notes that the run has come to this capture.
    pub fn reach(&mut self, index: usize) {
        (self.reached..=index).for_each(|_| self.observer.input_done());
        self.reached = self.reached.max(index + 1);
    }

    pub fn add(&mut self, index: usize, verdict: Verdict) {
        self.failed.extend(verdict.has_failed.then_some(index));
        self.totals.lines.extend(verdict.lines);
    }

    /// Notes the captures whose reading has been committed.
    pub fn note_read(&mut self, indexes: &BTreeSet<usize>) {
        self.read.extend(indexes);
    }

    pub fn has_read(&self, index: usize) -> bool {
        self.read.contains(&index)
    }

    pub fn stays(&mut self, index: usize, lacking: &str) {
        self.staying.insert(index, lacking.to_owned());
    }

    pub fn has_changed(&mut self, index: usize, input: &Input) {
        self.failed.insert(index);
        self.warn(input, "it was moved or replaced during the run, and is not read; run again");
    }

    pub fn starts_stream_within(&mut self, input: &Input) {
        let text = "it starts a new stream where it has grown, since its earlier rows must stay";
        self.warn(input, text);
    }

    pub fn starts_stream_after(&mut self, input: &Input, before: &str) {
        let text = format!(
            "it starts a new stream, since that of {before} was read with other options or by \
             another release, or already goes on elsewhere; give all their captures to read them \
             again as one"
        );
        self.warn(input, text);
    }

    pub fn starts_stream_after_upgrade(&mut self, input: &Input) {
        let text = "it starts a new stream, since another release of linetap read the one before \
                    it; give all the captures of that stream to read them again as one";
        self.warn(input, text);
    }

    /// Gives the warnings that depend on how all turned out, and the totals.
    pub fn finish(mut self, captures: &Captures, ledger: &Ledger<'_>) -> Totals {
        self.warn_of_staying(captures);
        for (index, given) in captures.all.iter().enumerate() {
            let records = captures.records_of(index, ledger);
            let latest = records.last().filter(|record| record.content == given.content);
            let Some(record) = latest.filter(|_| self.read.contains(&index)) else {
                self.totals.unchanged += u64::from(!self.failed.contains(&index));
                continue;
            };
            self.totals.captures += 1;
            for file in &record.files {
                if let Some(table) = file.table() {
                    *self.totals.rows_of(table) += file.rows;
                }
            }
            // Of two that overlap and were both read now, the later one has the warning.
            let is_told_later = |it| self.read.contains(&it) && it > index;
            let others: Vec<_> = joining::overlapping(record, ledger)
                .filter(|other| !captures.holder_of(other).is_some_and(is_told_later))
                .map(|other| other.source.as_str())
                .collect();
            if !others.is_empty() {
                let names = first_few(&others, others.len() as u64);
                let text = format!(
                    "its times overlap those of {names}; the rows of both are kept, so traffic \
                     that is in both is counted twice"
                );
                self.warn(&given.input, text);
            }
        }
        Totals { failed: self.failed.len() as u64, ..self.totals }
    }

    fn warn_of_staying(&mut self, captures: &Captures) {
        let mut staying = std::mem::take(&mut self.staying).into_iter();
        let Some((first, lacking)) = staying.next() else { return };
        let input = &captures.all[first].input;
        let others = match staying.len() as u64 {
            0 => String::new(),
            count => format!(", as do those of {}", counted(count, "more capture")),
        };
        let cause = match self.failed.contains(&first) {
            true => "it now fails".to_owned(),
            false => format!("they can be replaced only together with those of {lacking}"),
        };
        self.warn(input, format!("its rows stay as they were read before{others}, since {cause}"));
    }
}

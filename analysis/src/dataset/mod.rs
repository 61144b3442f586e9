//! The Parquet data set: four tables, partitioned by line and date. `docs/parquet.md` has the
//! columns, and the rules by which runs add to it.

// A run sorts its inputs into series by their lines (`plan`). For each series, `identity` finds what
// the `ledger` has of them, and `series` reads what is lacking into streams. The `sink` turns rows
// into `tables`, for the `writer` to store, and the `journal` puts the files in place.

mod columns;
mod content;
mod file;
mod folder;
mod identity;
mod input;
mod joining;
mod journal;
mod layout;
mod ledger;
mod owners;
mod plan;
mod readings;
mod record;
mod report;
mod schema;
mod series;
mod sink;
mod stream;
mod tables;
mod upgrade;
mod waiting;
mod writer;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, io, panic, thread};

use twox_hash::XxHash64;

use crate::{Notice, Pipeline, Source};
use layout::Table;

/// The most series that are read at once, since each holds its own queues and row groups.
const MAX_SERIES_AT_ONCE: usize = 4;

/// What a run has put into the data set. Rows that it only wrote anew are not counted.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Captures that were read.
    pub captures: u64,
    /// Captures that the data set held already.
    pub unchanged: u64,
    /// Inputs that could not be read, in whole or in part.
    pub failed: u64,
    /// The names of the lines that got rows.
    pub lines: BTreeSet<String>,
    /// Rows of the `frames` table.
    pub frames: u64,
    /// Rows of the `transactions` table.
    pub transactions: u64,
    /// Rows of the `anomalies` table.
    pub anomalies: u64,
    /// Rows of the `readings` table.
    pub readings: u64,
}

impl Totals {
    fn rows_of(&mut self, table: Table) -> &mut u64 {
        match table {
            Table::Frames => &mut self.frames,
            Table::Transactions => &mut self.transactions,
            Table::Anomalies => &mut self.anomalies,
            Table::Readings => &mut self.readings,
        }
    }

    fn add(&mut self, mut other: Self) {
        self.captures += other.captures;
        self.unchanged += other.unchanged;
        self.failed += other.failed;
        for table in Table::ALL {
            *self.rows_of(table) += *other.rows_of(table);
        }
        self.lines.append(&mut other.lines);
    }
}

/// Follows a run. It is called from several threads.
pub trait Observer: Sync {
    /// Reports something that the user must be told about an input.
    fn notice(&self, source: &Source, notice: &Notice);

    /// Reports that so many more frames have been read.
    fn frames(&self, _count: u64) {}

    /// One more of the run's inputs has been dealt with, whatever came of it.
    fn input_done(&self) {}
}

/// A folder of tables, to which runs add captures.
pub struct DataSet {
    root: PathBuf,
    with_fields: bool,
}

impl DataSet {
    /// Makes the folder if there is none.
    pub fn open(root: &Path) -> io::Result<Self> {
        fs::create_dir_all(root.join(layout::BOOKKEEPING))?;
        upgrade::check_version(root)?;
        Ok(Self { root: root.to_owned(), with_fields: false })
    }

    /// Sets whether the `frames` table holds each frame's fields as JSON. By default its column
    /// `fields` is null.
    pub fn with_fields(self, with_fields: bool) -> Self {
        Self { with_fields, ..self }
    }

    /// Brings the data set up to date with the captures at `inputs`; `-` is standard input.
    ///
    /// # Errors
    /// Only those of the data set's folder. Trouble with an input goes to the observer.
    pub fn add(
        &self,
        pipeline: &Pipeline,
        inputs: &[PathBuf],
        observer: &dyn Observer,
    ) -> io::Result<Totals> {
        upgrade::upgrade(&self.root, observer)?;
        let run = Run::new(self, pipeline, observer);
        let plan = plan::Plan::of(inputs, &run)?;
        let threads = rayon::current_num_threads().min(MAX_SERIES_AT_ONCE).min(plan.series.len());
        let queue = Mutex::new(plan.series);
        let waiting = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || waiting().pop();
        let work = || {
            let mut totals = Totals::default();
            while let Some((series, inputs)) = next() {
                totals.add(series::add(series, inputs, &run).inspect_err(|_| waiting().clear())?);
            }
            io::Result::Ok(totals)
        };
        // These threads wait for the pool, so they cannot be its own.
        thread::scope(|scope| {
            let others: Vec<_> = (1..threads).map(|_| scope.spawn(work)).collect();
            let mut totals = work()?;
            totals.failed += plan.failed;
            for other in others {
                totals.add(other.join().unwrap_or_else(|panic| panic::resume_unwind(panic))?);
            }
            Ok(totals)
        })
    }
}

/// What all series of one run share.
struct Run<'a> {
    data_set: &'a DataSet,
    pipeline: &'a Pipeline,
    observer: &'a dyn Observer,
    /// A fingerprint that differs between builds and options that may read a capture differently.
    reader: u64,
}

impl<'a> Run<'a> {
    fn new(data_set: &'a DataSet, pipeline: &'a Pipeline, observer: &'a dyn Observer) -> Self {
        let release = (env!("CARGO_PKG_VERSION"), schema::VERSION, stream::STATE_VERSION);
        let form = format!("{release:?} {}", data_set.with_fields);
        let reader = XxHash64::oneshot(pipeline.fingerprint(), form.as_bytes());
        Self { data_set, pipeline, observer, reader }
    }
}

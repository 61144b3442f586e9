use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result};
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};
use linetap_analysis::dataset::{Observer, Totals};
use linetap_analysis::{DataSet, Notice, Source};
use linetap_wire::words::counted;

use crate::captures::Captures;
use crate::input::InputArgs;
use crate::options::Options;
use crate::{Status, messages};

const EXAMPLES: &str = "\
Examples:
  linetap analyze captures/ -o tables/
  duckdb -c \"FROM 'tables/anomalies/*/*/*.parquet' WHERE station = 2\"

The tables are frames, transactions, anomalies and readings.
Rotated files of one line are read as one. Running again reads only what is new or has changed.";

/// Turn captures into Parquet tables, partitioned by line and date
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Analyze {
    /// Captures, or folders to search for them; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// The folder of the data set; it is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,

    /// Add each frame's decoded fields to the frames table, as JSON
    #[arg(long)]
    fields: bool,

    #[command(flatten)]
    options: Options,

    #[command(flatten)]
    input: InputArgs,
}

impl Analyze {
    pub fn run(self) -> Result<Status> {
        let reader = self.options.reader(&self.input)?;
        let captures = Captures::find(&self.inputs, Some(&self.output))?.each_once();

        let cannot_write = || format!("cannot write to the folder {}", self.output.display());
        let data_set =
            DataSet::open(&self.output).with_context(cannot_write)?.with_fields(self.fields);
        let bar = Bar::new(captures.paths.len());
        let totals = data_set.add(&reader.pipeline, &captures.paths, &bar);
        bar.bar.finish_and_clear();
        let mut totals = totals.with_context(cannot_write)?;
        totals.failed += captures.unreadable;
        messages::note(summary(&totals, &self.output));
        Ok(if totals.failed > 0 { Status::Error } else { Status::Done })
    }
}

/// Shows the run on standard error, if that is a terminal.
struct Bar {
    bar: ProgressBar,
    frames: AtomicU64,
}

impl Bar {
    fn new(captures: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} captures{msg}, {elapsed}");
        let bar =
            ProgressBar::new(captures as u64).with_style(style.expect("the template is fixed"));
        Self { bar, frames: AtomicU64::new(0) }
    }
}

impl Observer for Bar {
    fn notice(&self, source: &Source, notice: &Notice) {
        self.bar.suspend(|| messages::notice(source, notice));
    }

    fn frames(&self, count: u64) {
        let frames = self.frames.fetch_add(count, Ordering::Relaxed) + count;
        self.bar.set_message(format!(", {}", counted(frames, "frame")));
    }

    fn input_done(&self) {
        self.bar.inc(1);
    }
}

fn summary(totals: &Totals, folder: &Path) -> String {
    let folder = folder.display();
    let written = match totals.captures {
        0 => format!("Added nothing to {folder}"),
        captures => format!(
            "Wrote {}, {}, {} and {} from {} in {} to {folder}",
            counted(totals.frames, "frame"),
            counted(totals.transactions, "transaction"),
            counted(totals.anomalies, "anomaly"),
            counted(totals.readings, "reading"),
            counted(totals.lines.len() as u64, "line"),
            counted(captures, "capture"),
        ),
    };
    let rest = [(totals.unchanged, "capture", "already there"), (totals.failed, "input", "failed")];
    let rest = rest.into_iter().filter(|(count, ..)| *count > 0);
    rest.fold(written, |text, (count, noun, fate)| {
        format!("{text}; {} {fate}", counted(count, noun))
    })
}

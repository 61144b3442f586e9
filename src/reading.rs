//! Reads captures into a sink: what `dissect`, `audit` and `analyze` share.

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use linetap_analysis::site::Site;
use linetap_analysis::{Filter, Pipeline, Sink};

use crate::captures::Captures;
use crate::input::InputArgs;
use crate::options::Options;
use crate::output::Output;
use crate::{Status, messages};

// The arguments of a command that turns captures into one output.
#[derive(Args)]
#[command(next_help_heading = None)]
pub struct Files {
    /// Captures: pcapng, pcap, other tools' logs or raw bytes, or folders of them; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    pub options: Options,

    #[command(flatten)]
    input: InputArgs,
}

impl Files {
    pub fn open(&self) -> Result<(Reader, Captures, Output)> {
        let reader = self.options.reader(&self.input)?;
        let captures = Captures::find(&self.inputs, None)?;
        let read_files = [captures.paths.clone(), self.options.files()].concat();
        let output = Output::open(self.output.as_deref(), &read_files)?;
        Ok((reader, captures, output))
    }

    /// The format that was given, or else text, with a warning if the output is named for another.
    pub fn format<F: ValueEnum + Default>(&self, given: Option<F>) -> F {
        given.unwrap_or_else(|| {
            if let Some(path) = &self.output
                && let Some(ending) = path.extension().and_then(|ending| ending.to_str())
                && let name = ending.to_lowercase().replace("jsonl", "json")
                && name != "text"
                && F::from_str(&name, false).is_ok()
            {
                let path = path.display();
                messages::warning(format_args!("{path} gets plain text; add --format {name}"));
            }
            F::default()
        })
    }
}

pub struct Reader {
    pub pipeline: Pipeline,
    pub site: Site,
}

impl Reader {
    pub fn with_filter(self, filter: Filter) -> Self {
        Self { pipeline: self.pipeline.with_filter(filter), ..self }
    }

    /// Reads every input, reporting those that fail. An error is the sink's, and ends the run.
    pub fn read_all(&self, captures: &Captures, sink: &mut impl Sink) -> io::Result<RunSummary> {
        let mut summary = RunSummary { failed: captures.unreadable, ..RunSummary::default() };
        for outcome in self.pipeline.run(&captures.paths, sink, messages::notice)? {
            summary.failed += u64::from(outcome.failed);
            summary.any_rows |= outcome.rows > 0;
            summary.any_kept |= outcome.kept > 0;
            summary.any_whole |= outcome.rows > 0 && !outcome.failed;
        }
        Ok(summary)
    }
}

/// How the inputs of a run fared.
#[derive(Debug, Clone, Copy, Default)]
pub struct RunSummary {
    pub failed: u64,
    pub any_rows: bool,
    /// Some row met the filter.
    pub any_kept: bool,
    /// Some input gave rows and was read to its end.
    pub any_whole: bool,
}

impl RunSummary {
    pub fn status(self) -> Status {
        if self.failed > 0 { Status::Error } else { Status::Done }
    }
}

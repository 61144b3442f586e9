use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use linetap_analysis::audit::TextOptions;
use linetap_analysis::site::{Tolerance, parse_duration};
use linetap_wire::Nanos;

use crate::input::InputArgs;
use crate::options::Options;
use crate::output::Output;
use crate::{Status, is_closed_pipe, messages};

const EXAMPLES: &str = "\
Examples:
  linetap audit capture.pcapng
  linetap audit capture.pcapng --poll-period 2s --tolerance 10%
  linetap audit capture.pcapng --site plant.toml --format html -o audit.html
  linetap audit capture.pcapng --format json -o audit.json

Exit status: 0 done, 1 a hard or site rule is broken, 2 error.";

/// Report the health and timing of each line and station
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Audit {
    /// Captures: pcapng, pcap, other tools' logs or raw bytes; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// How to write the report
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Require every station to be polled this often, such as 2s or 500ms
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    poll_period: Option<Nanos>,

    /// How far an interval may stray from the poll period, such as 5% or 200ms [default: 10%]
    #[arg(long)]
    tolerance: Option<Tolerance>,

    /// Show every finding, station, poll and rule in the text, not only what fits a screen
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    options: Options,

    #[command(flatten)]
    input: InputArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    /// One page with charts, which works offline
    Html,
}

impl Audit {
    pub fn run(self) -> Result<Status> {
        let has_period = self.poll_period.is_some() || self.options.site.is_some();
        ensure!(
            has_period || self.tolerance.is_none(),
            "--tolerance needs --poll-period or --site"
        );
        let reader = self.options.reader(&self.input)?;
        let read_files = self.inputs.iter().chain(self.options.files());
        let mut output = Output::open(self.output.as_deref(), read_files)?;
        let mut site = reader.site.clone();
        site.expect_period(self.poll_period, self.tolerance);
        let mut audit = linetap_analysis::Audit::new(site);
        let progress = match self.format {
            Format::Html => reader.read_all(&self.inputs, &mut audit.with_history())?,
            Format::Text | Format::Json => reader.read_all(&self.inputs, &mut audit)?,
        };
        // A tap that heard nothing must not pass for a healthy line.
        ensure!(progress.any_rows || progress.failed > 0, "there is no traffic to audit");

        let report = audit.into_report();
        let sections: Vec<_> = reader.site.line_names().collect();
        let unlisted = report.lines.iter().filter(|line| !sections.contains(&line.line.as_str()));
        for line in unlisted.filter(|_| !sections.is_empty()) {
            let (name, sections) = (&line.line, sections.join(", "));
            messages::note(format_args!(
                "the site file has no section for line {name}, only for {sections}"
            ));
        }
        let text = match self.format {
            Format::Text => {
                let mut options = TextOptions::default();
                (options.colour, options.all) = (output.wants_colour(), self.all);
                report.to_text(options)
            }
            Format::Html => report.to_html(),
            Format::Json => report.to_json(),
        };
        match output.write_all(text.as_bytes()) {
            Ok(()) => output.finish(progress)?,
            // The verdict stands even if nobody reads it.
            Err(error) if is_closed_pipe(&error) => {}
            Err(error) => return Err(error).context(output.cannot_write()),
        }
        Ok(match progress.status() {
            Status::Done if report.has_failure() => Status::RuleBroken,
            status => status,
        })
    }
}

use std::io::Write;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use linetap_analysis::audit::{Report, TextOptions};
use linetap_analysis::site::{Site, Tolerance, parse_duration};
use linetap_wire::Nanos;

use crate::reading::Files;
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
    /// How to write the report; html is one page with charts [default: text]
    #[arg(long)]
    format: Option<Format>,

    /// Require every station to be polled this often, such as 2s or 500ms
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    poll_period: Option<Nanos>,

    /// How far an interval may stray from the poll period, such as 5% or 200ms [default: 10%]
    #[arg(long, value_name = "SHARE|TIME")]
    tolerance: Option<Tolerance>,

    /// Show every finding, station, poll and rule in the text, not only what fits a screen
    #[arg(long)]
    all: bool,

    #[command(flatten)]
    files: Files,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Html,
}

impl Audit {
    pub fn run(self) -> Result<Status> {
        let has_period = self.poll_period.is_some() || self.files.options.site.is_some();
        ensure!(
            has_period || self.tolerance.is_none(),
            "--tolerance needs --poll-period or --site"
        );
        let (reader, captures, mut output) = self.files.open()?;
        let format = self.files.format(self.format);
        let mut site = reader.site.clone();
        site.expect_period(self.poll_period, self.tolerance);
        let mut audit = linetap_analysis::Audit::new(site);
        let progress = match format {
            Format::Html => reader.read_all(&captures, &mut audit.with_history())?,
            Format::Text | Format::Json => reader.read_all(&captures, &mut audit)?,
        };
        // A tap that heard nothing must not pass for a healthy line.
        ensure!(progress.any_rows || progress.failed > 0, "there is no traffic to audit");

        let report = audit.into_report();
        note_unlisted_lines(&report, &reader.site);
        let text = match format {
            Format::Text => {
                let mut options = TextOptions::default();
                options.colour = output.wants_colour();
                options.all = self.all;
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

/// A misspelt section would otherwise pass unnoticed.
fn note_unlisted_lines(report: &Report, site: &Site) {
    let sections: Vec<_> = site.line_names().collect();
    let unlisted = report.lines.iter().filter(|line| !sections.contains(&line.line.as_str()));
    for line in unlisted.filter(|_| !sections.is_empty()) {
        let (name, sections) = (&line.line, sections.join(", "));
        messages::note(format_args!(
            "the site file has no section for line {name}, only for {sections}"
        ));
    }
}

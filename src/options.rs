//! The options that every command which reads captures takes.

use std::io;
use std::num::NonZeroU16;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use linetap_analysis::site::Site;
use linetap_analysis::{Filter, Pipeline, Sink};
use linetap_dissectors::{Catalog, Choices};
use linetap_wire::LineSettings;

use crate::input::InputArgs;
use crate::specs::Specs;
use crate::{Status, messages};

#[derive(Args)]
#[command(next_help_heading = "Reading the line")]
pub struct Options {
    /// The protocol, such as modbus-rtu or bsap [default: detect]
    #[arg(long, value_name = "ID")]
    protocol: Option<String>,

    /// Baud rate and character format, such as 9600,8E1 [default: as recorded, else inferred]
    #[arg(long, value_name = "SETTINGS")]
    line: Option<LineSettings>,

    #[command(flatten)]
    pub specs: Specs,

    /// Set a dialect or setting that the protocol's spec declares; may be repeated
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = name_and_value)]
    options: Vec<(String, String)>,

    /// A TOML file with your lines' settings, profiles, station names, poll periods and limits
    #[arg(long, value_name = "FILE")]
    pub site: Option<PathBuf>,

    /// Threads that decode; the output is the same with any number [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU16>,
}

pub fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.is_empty() => Ok((name.to_owned(), value.to_owned())),
        _ => Err("write the option's name, an equals sign and its value"),
    }
}

impl Options {
    /// Checks what can be checked before any input is read, and starts the threads.
    pub fn reader(&self, input: &InputArgs) -> Result<Reader> {
        let (catalog, choices, site) = self.load()?;
        let threads = self.threads.map_or(0, |threads| usize::from(threads.get()));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build_global().context("cannot start the threads; try a smaller --threads")?;
        Ok(Reader { pipeline: Pipeline::new(catalog, choices, input.options()), site })
    }

    /// The protocols, and what the user has said about the line.
    pub fn engine(&self) -> Result<(Catalog, Choices)> {
        self.load().map(|(catalog, choices, _)| (catalog, choices))
    }

    /// The files that are read, which no output may replace.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.specs.files().chain(&self.site)
    }

    fn load(&self) -> Result<(Catalog, Choices, Site)> {
        let (mut catalog, profile) = self.specs.catalog()?;
        let site = self.site.as_ref().map(|path| Site::load(path, &mut catalog));
        let site = site.transpose()?.unwrap_or_default();
        site.notes.iter().for_each(messages::note);
        let mut given = Choices::default().with_settings(self.line);
        (given.protocol, given.profile) = (self.protocol.clone(), profile);
        given.options = self.options.clone();
        let choices = site.choices(&given, &catalog);
        if choices.protocol.is_some() {
            _ = catalog.candidates(&choices)?;
        }
        Ok((catalog, choices, site))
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
    pub fn read_all(&self, inputs: &[PathBuf], sink: &mut impl Sink) -> io::Result<Progress> {
        let mut progress = Progress::default();
        for outcome in self.pipeline.run(inputs, sink, messages::notice)? {
            progress.failed += u64::from(outcome.failed);
            progress.any_rows |= outcome.rows > 0;
            progress.any_whole |= outcome.rows > 0 && !outcome.failed;
        }
        Ok(progress)
    }
}

/// How the inputs of a run fared.
#[derive(Debug, Clone, Copy, Default)]
pub struct Progress {
    pub failed: u64,
    pub any_rows: bool,
    /// Some input gave rows and was read to its end.
    pub any_whole: bool,
}

impl Progress {
    pub fn status(self) -> Status {
        if self.failed > 0 { Status::Error } else { Status::Done }
    }
}

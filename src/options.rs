//! The options that every command which reads captures takes.

use std::num::NonZeroU16;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use linetap_analysis::Pipeline;
use linetap_analysis::site::Site;
use linetap_dissectors::{Catalog, Choices};
use linetap_wire::LineSettings;

use crate::input::InputArgs;
use crate::reading::Reader;
use crate::specs::Specs;
use crate::{messages, values};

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

    /// Set one of the options that `linetap protocols ID` lists; may be repeated
    #[arg(long = "option", value_name = "NAME=VALUE", value_parser = values::name_and_value)]
    options: Vec<(String, String)>,

    /// A TOML file with your lines' settings, profiles, station names, poll periods and limits
    #[arg(long, value_name = "FILE")]
    pub site: Option<PathBuf>,

    /// Threads that decode; the output is the same with any number [default: one for each core]
    #[arg(long, value_name = "N", value_parser = values::count::<NonZeroU16>)]
    threads: Option<NonZeroU16>,
}

impl Options {
    /// Checks what can be checked before any input is read, and starts the threads.
    pub fn reader(&self, input: &InputArgs) -> Result<Reader> {
        let (catalog, choices, site) = self.load()?;
        // To rayon, 0 means one for each core.
        let default = if crate::process::is_short_of_memory() { 1 } else { 0 };
        let threads = self.threads.map_or(default, |threads| usize::from(threads.get()));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build_global().context("cannot start the threads; try a smaller --threads")?;
        Ok(Reader { pipeline: Pipeline::new(catalog, choices, input.options()), site })
    }

    /// The protocols, and what the user has said about the line.
    pub fn engine(&self) -> Result<(Catalog, Choices)> {
        self.load().map(|(catalog, choices, _)| (catalog, choices))
    }

    /// The files that have been read, which no output may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        self.specs.files.paths()
    }

    fn load(&self) -> Result<(Catalog, Choices, Site)> {
        let (mut catalog, profile) = self.specs.catalog()?;
        let site =
            self.site.as_ref().map(|path| Site::load_from(&self.specs.files, path, &mut catalog));
        let site = site.transpose()?.unwrap_or_default();
        site.notes.iter().for_each(messages::note);
        let mut given = Choices::default().with_settings(self.line);
        given.protocol = self.protocol.clone();
        given.profile = profile;
        given.options = self.options.clone();
        let choices = site.choices(&given, &catalog);
        if choices.protocol.is_some() {
            _ = catalog.candidates(&choices)?;
        }
        Ok((catalog, choices, site))
    }
}

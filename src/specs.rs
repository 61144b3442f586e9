//! The options that add to the built-in protocols: specs and a device profile.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use linetap_analysis::small_files::SmallFiles;
use linetap_dissectors::{Catalog, SetupError};

use crate::messages;

#[derive(Args)]
pub struct Specs {
    /// Load a protocol spec of your own; may be repeated
    #[arg(long = "spec", value_name = "FILE")]
    specs: Vec<PathBuf>,

    /// Name and scale a device's values: model2000, a profile of your own, or a register list as CSV
    #[arg(long, value_name = "NAME|FILE")]
    profile: Option<PathBuf>,

    #[arg(skip)]
    pub files: SmallFiles,
}

impl Specs {
    pub fn own_specs(&self) -> &[PathBuf] {
        &self.specs
    }

    /// The catalog, and the id in it of the chosen profile.
    pub fn catalog(&self) -> Result<(Catalog, Option<String>)> {
        let mut catalog = Catalog::builtin();
        for spec in &self.specs {
            catalog.load(spec, &|path| self.files.read(path))?;
        }
        let Some(profile) = &self.profile else { return Ok((catalog, None)) };
        let (name, known) = (profile.display().to_string(), catalog.profile_ids());
        if known.contains(&name) {
            return Ok((catalog, Some(name)));
        }
        if !profile.exists() {
            return Err(SetupError::UnknownProfile { id: name, known }.into());
        }
        let loaded = catalog.load_profile(profile, &|path| self.files.read(path))?;
        loaded.notes.iter().for_each(|note| messages::note(format_args!("{name}: {note}")));
        Ok((catalog, Some(loaded.id)))
    }
}

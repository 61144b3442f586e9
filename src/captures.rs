//! Finds the captures in the folders that the user names.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use linetap_wire::words::{counted, first_few};
use walkdir::{DirEntry, WalkDir};

use crate::messages;

/// The endings of files that are left out of a folder. A capture can have any name and hold any
/// bytes, so these are only what is plainly something else.
const NOT_CAPTURES: [&str; 13] = [
    "docx", "html", "jpeg", "jpg", "json", "jsonl", "md", "parquet", "pdf", "png", "toml", "xlsx",
    "yaml",
];

#[derive(Default)]
pub struct Captures {
    /// The captures in the order given, with those of a folder sorted by name.
    pub paths: Vec<PathBuf>,
    /// Folders and links that could not be followed. They have been reported.
    pub unreadable: u64,
}

impl Captures {
    /// Finds the captures that `inputs` name or hold, passing over the folder `output`.
    pub fn find(inputs: &[PathBuf], output: Option<&Path>) -> Result<Self> {
        let mut captures = Self::default();
        for input in inputs {
            if input.is_dir() {
                captures.search(input, output);
            } else {
                captures.paths.push(input.clone());
            }
        }
        ensure!(
            !captures.paths.is_empty(),
            "found no captures; name files, or a folder that holds them"
        );
        Ok(captures)
    }

    pub fn each_once(mut self) -> Self {
        let mut seen = HashSet::new();
        self.paths.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        self
    }

    fn search(&mut self, folder: &Path, output: Option<&Path>) {
        let is_output = |entry: &DirEntry| {
            entry.file_type().is_dir()
                && output
                    .is_some_and(|it| same_file::is_same_file(entry.path(), it).unwrap_or(false))
        };
        let is_hidden = |entry: &DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
        let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        let mut skipped = Vec::new();
        for entry in walk.filter_entry(|it| it.depth() == 0 || !(is_hidden(it) || is_output(it))) {
            match entry {
                Ok(entry) if !entry.file_type().is_file() => {}
                Ok(entry) if is_document(entry.path()) => {
                    skipped.push(entry.file_name().display().to_string())
                }
                Ok(entry) => self.paths.push(entry.into_path()),
                Err(error) => {
                    messages::error(error);
                    self.unreadable += 1;
                }
            }
        }
        if let count @ 1.. = skipped.len() as u64 {
            let (documents, names) = (counted(count, "document"), first_few(skipped, count));
            messages::note(format_args!("{}: skipped {documents}: {names}", folder.display()));
        }
    }
}

fn is_document(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| NOT_CAPTURES.iter().any(|it| ending.eq_ignore_ascii_case(it)))
}

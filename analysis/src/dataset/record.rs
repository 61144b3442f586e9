//! What the data set remembers of a capture that it holds.

use std::path::Path;
use std::time::Duration;

use linetap_wire::Timestamp;
use serde::{Deserialize, Serialize};

use super::layout::Table;
use crate::pipeline::Span;

/// Later releases must read this form, or a run could not replace the rows that an older one wrote.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Record {
    /// Starts the names of the capture's files.
    pub id: u64,
    pub file: FileState,
    /// A hash of the whole file.
    pub content: u64,
    /// The fingerprint of the program that read it.
    pub build: u64,
    /// That of the program with its options.
    pub reader: u64,
    pub start: Option<Timestamp>,
    /// Of the stream, up to the end of this capture.
    pub span: Span,
    /// The capture whose saved state this one started from.
    pub follows: Option<u64>,
    /// A later capture has settled the tail.
    pub is_continued: bool,
    pub has_failed: bool,
    /// The rows that no later capture can change.
    pub body: Vec<Stored>,
    /// The other rows: as if the stream ended here, until it is continued.
    pub tail: Vec<Stored>,
    /// The first tail of the capture that this one follows, for as long as this one is the last.
    /// It is put back if this one grows and cannot resume, as after an upgrade.
    pub displaced: Vec<Displaced>,
    pub state: Stored,
    pub state_hash: u64,
}

/// What tells, without reading a file, that it has not changed.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct FileState {
    /// `None` for a pipe.
    pub path: Option<String>,
    pub size: u64,
    /// Since 1970.
    pub modified: Option<Duration>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Stored {
    /// Relative to the data set's root.
    pub path: String,
    pub size: u64,
    pub rows: u64,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Displaced {
    pub file: Stored,
    /// In the bookkeeping, where no query finds it.
    pub copy: String,
}

impl Stored {
    pub fn table(&self) -> Option<Table> {
        Table::ALL.into_iter().find(|table| self.path.split('/').next() == Some(table.name()))
    }
}

impl Record {
    pub fn files(&self) -> impl Iterator<Item = &Stored> {
        self.body.iter().chain(&self.tail).chain([&self.state])
    }

    /// False after a table was deleted, or a power cut left a file short.
    pub fn is_whole(&self, root: &Path) -> bool {
        self.files()
            .all(|it| root.join(&it.path).metadata().is_ok_and(|file| file.len() == it.size))
    }

    /// Whether the file that was read is no longer there under its name.
    pub fn has_lost_its_file(&self) -> bool {
        self.file.path.as_ref().is_some_and(|path| !Path::new(path).exists())
    }
}

//! What the data set remembers of a capture that it holds.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use linetap_wire::Timestamp;
use serde::{Deserialize, Deserializer, Serialize};

use super::content::Content;
use super::layout::Table;
use crate::pipeline::Tail;

/// What the data set remembers of one capture. Later releases must read this form, or a run could
/// not replace the rows that an older one wrote.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Record {
    /// The number that starts the names of the capture's files.
    pub id: u64,
    /// The size and hash of the file once it is unpacked.
    pub content: Content,
    /// What the file was before it grew.
    pub earlier: Vec<Content>,
    pub file: FileState,
    /// The value of the column `source`.
    pub source: String,
    /// The path under which it was first given, which names a line that has no name of its own.
    pub first_path: String,
    /// The fingerprint of the program and options that read it. `None` for release 0.1.0.
    pub reader: Option<u64>,
    pub place: Place,
    /// A frame or an exchange spans this capture and the one before it in the stream.
    pub is_tied: bool,
    pub has_failed: bool,
    pub start: Option<Timestamp>,
    pub end: Option<Timestamp>,
    /// How the capture ends, which tells whether another continues it. Its form may change between
    /// releases, and is then of no use anyway.
    #[serde(deserialize_with = "if_understood")]
    pub tail: Option<Tail>,
    /// The files of its rows.
    pub files: Vec<Stored>,
    /// The saved state from which the stream can go on after this capture.
    pub state: Option<Stored>,
}

/// Where a capture is in its stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Place {
    pub stream: u64,
    /// The capture's position in the stream, from 0.
    pub position: u32,
}

/// What tells, without reading a file, that it has not changed.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct FileState {
    /// The file's path, or `None` for a pipe.
    pub path: Option<String>,
    pub size: u64,
    /// When the file was last changed, since 1970. With `None`, the file must be read to know it
    /// again.
    pub modified: Option<Duration>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Stored {
    /// The file's path, relative to the data set's root.
    pub path: String,
    pub size: u64,
    pub rows: u64,
    /// The position of the capture whose reading made these rows final. With `None`, they are as
    /// if the stream ended where it does now, and the next capture replaces them.
    pub settled_by: Option<u32>,
    /// Where the file is until the change that adds it is committed.
    #[serde(skip)]
    pub draft: Option<String>,
}

fn if_understood<'de, D: Deserializer<'de>>(json: D) -> Result<Option<Tail>, D::Error> {
    Ok(serde_json::from_value(serde_json::Value::deserialize(json)?).ok())
}

impl Record {
    /// The ending of the names of the files that hold records.
    pub const ENDING: &str = ".capture";

    /// The name of the record's own file. It shows the start, so that a capture can be looked for
    /// in every series without reading their records.
    pub fn file_name(&self) -> String {
        format!("{}_{:016x}{}", start_label(self.start), self.id, Self::ENDING)
    }

    pub fn is_of_first_release(&self) -> bool {
        self.reader.is_none()
    }

    /// Whether all the capture's files are there in full. They are not after a table was deleted,
    /// or a power cut left a file short.
    pub fn is_whole(&self, root: &Path) -> bool {
        self.files.iter().all(|it| it.location(root).metadata().is_ok_and(|on| on.len() == it.size))
    }

    pub fn has_rows(&self) -> bool {
        self.files.iter().any(|file| file.rows > 0)
    }
}

pub(super) fn start_label(start: Option<Timestamp>) -> String {
    start.map_or_else(|| "untimed".to_owned(), |start| start.0.to_string())
}

impl Place {
    pub fn previous(self) -> Option<Self> {
        Some(Self { position: self.position.checked_sub(1)?, ..self })
    }

    pub fn next(self) -> Self {
        Self { position: self.position + 1, ..self }
    }
}

impl FileState {
    pub fn of(path: Option<String>, metadata: Option<Metadata>) -> Self {
        let modified =
            metadata.as_ref().filter(|_| path.is_some()).and_then(|it| it.modified().ok());
        let modified = modified.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Self { path, size: metadata.map_or(0, |metadata| metadata.len()), modified }
    }

    /// Whether the file has been moved, deleted or changed.
    pub fn is_gone(&self) -> bool {
        self.path.as_ref().is_some_and(|path| {
            let now = Self::of(self.path.clone(), Path::new(path).metadata().ok());
            now.size != self.size || self.modified.is_some_and(|then| now.modified != Some(then))
        })
    }

    pub fn folder(&self) -> Option<&Path> {
        Path::new(self.path.as_ref()?).parent()
    }
}

impl Stored {
    pub fn table(&self) -> Option<Table> {
        Table::ALL.into_iter().find(|table| self.path.split('/').next() == Some(table.name()))
    }

    pub fn location(&self, root: &Path) -> PathBuf {
        root.join(self.draft.as_ref().unwrap_or(&self.path))
    }
}

//! The first stage: an input as a stream of messages that can cross threads.

use std::path::Path;
use std::sync::Arc;

use linetap_capture::{Chunk, Format, Input, InputError};
use linetap_wire::{LineInfo, Timestamp};
use serde::{Deserialize, Serialize};

use super::Notice;

/// Where an input came from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// The path as the user wrote it, or `standard input`.
    pub name: String,
    /// The absolute path without links; `None` for a pipe, which cannot be found again.
    pub file: Option<String>,
}

impl Source {
    pub(crate) fn at(path: &Path) -> Self {
        if path == Path::new("-") {
            return Self { name: "standard input".to_owned(), file: None };
        }
        let file = path.canonicalize().ok().filter(|file| file.is_file());
        Self { name: path.display().to_string(), file: file.map(|file| file.display().to_string()) }
    }
}

pub(super) enum Delivery {
    Reads {
        chunk: Chunk,
        line: LineInfo,
        format: Format,
    },
    /// Always the last.
    End {
        warnings: Vec<String>,
        error: Option<InputError>,
    },
}

/// An input that has been read as far as its first bytes, which tell where it belongs.
pub(crate) struct Capture {
    pub source: Arc<Source>,
    /// Captures of one series may be parts of one recording.
    pub series: String,
    pub start: Option<Timestamp>,
    first: Delivery,
    rest: Reader,
}

impl Capture {
    pub fn new(source: Source, input: Result<Input, InputError>) -> Self {
        let stem = input.as_ref().map(|input| input.name().to_owned()).unwrap_or_default();
        let mut rest = Reader(Some(input));
        let first = rest.next().expect("a reader delivers its end at least");
        let (series, start) = match &first {
            Delivery::Reads { chunk, line, .. } => {
                // Which connection comes first differs from file to file.
                let is_connection = line.among_other_traffic || line.tunnelled;
                let start = chunk.reads.iter().find_map(|read| read.stamp.time());
                (if is_connection { stem } else { line.name.clone() }, start)
            }
            Delivery::End { .. } => (stem, None),
        };
        Self { source: Arc::new(source), series, start, first, rest }
    }

    /// The warning for a capture of a silent line. Among others it is no error, since a recorder
    /// that is restarted leaves such files.
    pub fn silence(&self) -> Option<Notice> {
        let Delivery::End { error: Some(error), .. } = &self.first else { return None };
        error.is_silence().then(|| Notice::Warning("skipped, since it holds no traffic".to_owned()))
    }

    /// Why not even the first bytes could be read.
    pub fn into_error(self) -> Option<InputError> {
        match self.first {
            Delivery::End { error, .. } => error,
            Delivery::Reads { .. } => None,
        }
    }

    pub(super) fn deliveries(self) -> impl Iterator<Item = Delivery> + Send + 'static {
        [self.first].into_iter().chain(self.rest)
    }
}

/// Holds nothing once it has delivered the end.
struct Reader(Option<Result<Input, InputError>>);

impl Iterator for Reader {
    type Item = Delivery;

    fn next(&mut self) -> Option<Delivery> {
        let mut input = match self.0.take()? {
            Ok(input) => input,
            Err(error) => return Some(Delivery::End { warnings: Vec::new(), error: Some(error) }),
        };
        match input.next_chunk() {
            Ok(Some(chunk)) => {
                let (line, format) = (input.line(chunk.line).clone(), input.format());
                self.0 = Some(Ok(input));
                Some(Delivery::Reads { chunk, line, format })
            }
            end => Some(Delivery::End { warnings: input.warnings(), error: end.err() }),
        }
    }
}

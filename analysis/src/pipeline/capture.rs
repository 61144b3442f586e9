//! The first stage: an input as a stream of messages that can cross threads.

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::sync::Arc;

use linetap_capture::{Chunk, Ending, Format, Input, InputError, LineId, Opening};
use linetap_wire::{LineInfo, Listening, Reads};
use serde::{Deserialize, Serialize};

use super::{Head, Notice};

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
    /// Follows a line's last reads. Unless the line `is_final`, the next capture may go on with it.
    Listened {
        line: LineId,
        listening: Listening,
        is_final: bool,
    },
    /// A line on which nothing was heard.
    Silent {
        line: LineInfo,
        listening: Listening,
    },
    /// Always the last.
    End {
        ending: Ending,
        warnings: Vec<String>,
        error: Option<InputError>,
    },
}

/// An input that has been read as far as its first bytes, which tell where it belongs.
pub(crate) struct Capture {
    pub source: Arc<Source>,
    pub head: Head,
    pub(super) why_misread: Option<String>,
    reader: Reader,
    trim: Option<Trim>,
}

/// Gives those of a line's reads that are to be dissected.
type Trim = Box<dyn FnMut(LineId, &Reads) -> Reads + Send>;

impl Capture {
    pub fn new(source: Source, input: Result<Input, InputError>) -> Self {
        let stem = input.as_ref().map(|input| input.name().to_owned()).unwrap_or_default();
        let why_misread = input.as_ref().ok().and_then(Input::why_misread).map(str::to_owned);
        let (reader, mut opening) = Reader::start(input);
        let (mut first_line, mut start) = (None, None);
        if let Some(Delivery::Reads { chunk, line, .. }) = reader.due.front() {
            // Which connection comes first differs from file to file, and so may a rotation's lines.
            let is_connection = line.among_other_traffic || line.tunnelled;
            first_line = (!is_connection && opening.number.is_none()).then(|| line.name.clone());
            start = chunk.reads.iter().find_map(|read| read.stamp.time());
        }
        opening.time = opening.time.or(start);
        let series = opening.line.take().or(first_line).unwrap_or_else(|| stem.clone());
        let head = Head::new(series, &source, stem, opening);
        Self { source: Arc::new(source), head, why_misread, reader, trim: None }
    }

    /// The warning for a capture of a silent line. Among others it is no error, since a recorder
    /// that is restarted leaves such files.
    pub fn silence(&self) -> Option<Notice> {
        let Delivery::End { error: Some(error), .. } = self.reader.due.back()? else { return None };
        error.is_silence().then(|| Notice::Warning("skipped, since it holds no traffic".to_owned()))
    }

    /// Why not even the first bytes could be read.
    pub fn into_error(mut self) -> Option<InputError> {
        let Delivery::End { error, .. } = self.reader.due.pop_back()? else { return None };
        error
    }

    /// Reads the capture without dissecting it.
    pub fn chunks(self) -> impl Iterator<Item = Chunk> {
        self.reader.filter_map(|delivery| match delivery {
            Delivery::Reads { chunk, .. } => Some(chunk),
            _ => None,
        })
    }

    /// The same capture, with only those reads of each chunk that `trim` gives back.
    pub fn trimmed(self, trim: impl FnMut(LineId, &Reads) -> Reads + Send + 'static) -> Self {
        Self { trim: Some(Box::new(trim)), ..self }
    }

    pub(super) fn deliveries(mut self) -> impl Iterator<Item = Delivery> + Send + 'static {
        self.reader.map(move |mut delivery| {
            if let (Delivery::Reads { chunk, .. }, Some(trim)) = (&mut delivery, &mut self.trim) {
                chunk.reads = trim(chunk.line, &chunk.reads);
            }
            delivery
        })
    }
}

#[derive(Default)]
struct Reader {
    /// `None` once it has ended.
    input: Option<Input>,
    /// The lines that have had reads, and have not ended.
    open_lines: BTreeSet<LineId>,
    due: VecDeque<Delivery>,
}

impl Reader {
    /// Reads as far as the first chunk, or else the end.
    fn start(input: Result<Input, InputError>) -> (Self, Opening) {
        let mut reader = Self::default();
        match input {
            Ok(mut input) => {
                let goes_on = reader.advance(&mut input);
                let opening = input.opening();
                (Self { input: goes_on.then_some(input), ..reader }, opening)
            }
            Err(error) => {
                let (ending, warnings) = Default::default();
                reader.due.push_back(Delivery::End { ending, warnings, error: Some(error) });
                (reader, Opening::default())
            }
        }
    }

    /// Makes more deliveries due. Gives false if they are the last.
    fn advance(&mut self, input: &mut Input) -> bool {
        let listened = |input: &Input, line, is_final| Delivery::Listened {
            line,
            listening: input.listening(line).clone(),
            is_final,
        };
        match input.next_chunk() {
            Ok(Some(chunk)) => {
                let (line, format) = (input.line(chunk.line).clone(), input.format());
                self.open_lines.insert(chunk.line);
                self.due.push_back(Delivery::Reads { chunk, line, format });
                while let Some(ended) = input.next_ended_line() {
                    self.open_lines.remove(&ended);
                    self.due.push_back(listened(input, ended, true));
                }
                true
            }
            end => {
                self.due.extend(self.open_lines.iter().map(|&line| listened(input, line, false)));
                let silent = input.silent_lines().iter().cloned();
                self.due
                    .extend(silent.map(|(line, listening)| Delivery::Silent { line, listening }));
                let (ending, warnings) = (input.ending(), input.warnings());
                self.due.push_back(Delivery::End { ending, warnings, error: end.err() });
                false
            }
        }
    }
}

impl Iterator for Reader {
    type Item = Delivery;

    fn next(&mut self) -> Option<Delivery> {
        if self.due.is_empty() {
            let mut input = self.input.take()?;
            self.input = self.advance(&mut input).then_some(input);
        }
        self.due.pop_front()
    }
}

//! The first stage: an input as a stream of events that can cross threads.

use std::collections::{BTreeSet, VecDeque};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use linetap_capture::{Chunk, Ending, Format, Input, InputError, LineId, Opening};
use linetap_wire::{LineInfo, Listening, ModemChange, Reads};
use serde::{Deserialize, Serialize};

use super::{Head, Notice};

/// Where an input came from.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Source {
    /// The path as the user wrote it, `standard input`, or the name of a reader or a tapped line.
    pub name: String,
    /// The absolute path without links; `None` for a pipe, which cannot be found again.
    pub file: Option<String>,
}

impl Source {
    /// Describes an input that is no file.
    pub(super) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), file: None }
    }

    pub(crate) fn at(path: &Path) -> Self {
        if path == Path::new("-") {
            return Self::named("standard input");
        }
        let file = path.canonicalize().ok().filter(|file| file.is_file());
        Self { name: path.display().to_string(), file: file.map(|file| file.display().to_string()) }
    }
}

/// What the reading stage passes to the dissecting stage.
pub(super) enum InputEvent {
    Reads {
        chunk: Chunk,
        line: LineInfo,
        format: Format,
    },
    /// Changes of the modem lines of a line that has had reads.
    ModemChanges {
        line: LineId,
        changes: Vec<ModemChange>,
    },
    /// When the tap listened. It follows a line's last reads.
    /// Unless the line `is_final`, the next capture may go on with it.
    Listened {
        line: LineId,
        listening: Listening,
        is_final: bool,
    },
    /// A line on which nothing was heard.
    Silent {
        line: LineInfo,
        listening: Listening,
        modem_changes: Vec<ModemChange>,
    },
    /// The end of the capture, which is always the last event.
    End {
        ending: Ending,
        warnings: Vec<String>,
        error: Option<InputError>,
        is_cancelled: bool,
    },
}

/// An input that has been read as far as its first bytes, which tell where it belongs.
pub(crate) struct Capture {
    pub source: Arc<Source>,
    pub head: Head,
    pub(super) why_misread: Option<String>,
    pub(super) position: Position,
    reader: Reader,
    trim: Option<Trim>,
}

/// How far the reading stage has got, which other threads can see without waiting for its events.
#[derive(Clone, Default)]
pub(super) struct Position {
    bytes: Arc<AtomicU64>,
    pub total_bytes: Option<u64>,
}

impl Position {
    pub fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }
}

/// Gives those of a line's reads that are to be dissected.
type Trim = Box<dyn FnMut(LineId, &Reads) -> Reads + Send>;

impl Capture {
    pub fn new(source: Source, input: Result<Input, InputError>) -> Self {
        let stem = input.as_ref().map(|input| input.name().to_owned()).unwrap_or_default();
        let why_misread = input.as_ref().ok().and_then(Input::why_misread).map(str::to_owned);
        let (reader, mut opening) = Reader::start(input);
        let (mut first_line, mut start) = (None, None);
        if let Some(InputEvent::Reads { chunk, line, .. }) = reader.due.front() {
            // Which connection comes first differs from file to file, and so may a rotation's lines.
            let is_connection = line.among_other_traffic || line.tunnelled;
            first_line = (!is_connection && opening.number.is_none()).then(|| line.name.clone());
            start = chunk.reads.iter().find_map(|read| read.stamp.time());
        }
        opening.time = opening.time.or(start);
        let series = opening.line.take().or(first_line).unwrap_or_else(|| stem.clone());
        let head = Head::new(series, &source, stem, opening);
        let position = reader.position.clone();
        Self { source: Arc::new(source), head, why_misread, position, reader, trim: None }
    }

    /// The warning for a capture of a silent line. Among others it is no error, since a recorder
    /// that is restarted leaves such files.
    pub fn silence(&self) -> Option<Notice> {
        let InputEvent::End { error: Some(error), .. } = self.reader.due.back()? else {
            return None;
        };
        error.is_silence().then(|| Notice::Warning("skipped, since it holds no traffic".to_owned()))
    }

    /// Why not even the first bytes could be read.
    pub fn into_error(mut self) -> Option<InputError> {
        let InputEvent::End { error, .. } = self.reader.due.pop_back()? else { return None };
        error
    }

    /// Reads the capture without dissecting it.
    pub fn chunks(self) -> impl Iterator<Item = Chunk> {
        self.reader.filter_map(|event| match event {
            InputEvent::Reads { chunk, .. } => Some(chunk),
            _ => None,
        })
    }

    /// The same capture, with only those reads of each chunk that `trim` gives back.
    pub fn trimmed(self, trim: impl FnMut(LineId, &Reads) -> Reads + Send + 'static) -> Self {
        Self { trim: Some(Box::new(trim)), ..self }
    }

    pub(super) fn events(mut self) -> impl Iterator<Item = InputEvent> + Send + 'static {
        self.reader.map(move |mut event| {
            if let (InputEvent::Reads { chunk, .. }, Some(trim)) = (&mut event, &mut self.trim) {
                chunk.reads = trim(chunk.line, &chunk.reads);
            }
            event
        })
    }
}

#[derive(Default)]
struct Reader {
    /// `None` once it has ended.
    input: Option<Input>,
    /// The lines that have had reads, and have not ended.
    open_lines: BTreeSet<LineId>,
    due: VecDeque<InputEvent>,
    position: Position,
}

impl Reader {
    /// Reads as far as the first chunk, or else the end.
    fn start(input: Result<Input, InputError>) -> (Self, Opening) {
        let mut reader = Self::default();
        match input {
            Ok(mut input) => {
                reader.position.total_bytes = input.size();
                let goes_on = reader.advance(&mut input);
                let opening = input.opening();
                (Self { input: goes_on.then_some(input), ..reader }, opening)
            }
            Err(error) => {
                reader.due.push_back(InputEvent::End {
                    ending: Ending::default(),
                    warnings: Vec::new(),
                    error: Some(error),
                    is_cancelled: false,
                });
                (reader, Opening::default())
            }
        }
    }

    /// Reads on, and queues the events that come of it. Gives false if they are the last.
    fn advance(&mut self, input: &mut Input) -> bool {
        let next = input.next_chunk();
        self.position.bytes.store(input.position(), Ordering::Relaxed);
        match next {
            Ok(Some(chunk)) => {
                let id = chunk.line;
                let (line, format) = (input.line(id).clone(), input.format());
                let changes = input.take_modem_changes(&line.name);
                self.open_lines.insert(id);
                self.due.push_back(InputEvent::Reads { chunk, line, format });
                self.queue_modem_changes(id, changes);
                while let Some(ended) = input.next_ended_line() {
                    self.open_lines.remove(&ended);
                    self.queue_listening(input, ended, true);
                }
                true
            }
            end => {
                self.queue_end(input, end.err());
                false
            }
        }
    }

    fn queue_end(&mut self, input: &mut Input, error: Option<InputError>) {
        for id in std::mem::take(&mut self.open_lines) {
            let name = input.line(id).name.clone();
            self.queue_modem_changes(id, input.take_modem_changes(&name));
            self.queue_listening(input, id, false);
        }
        for (line, listening) in input.silent_lines().to_vec() {
            let modem_changes = input.take_modem_changes(&line.name);
            self.due.push_back(InputEvent::Silent { line, listening, modem_changes });
        }
        self.due.push_back(InputEvent::End {
            ending: input.ending(),
            warnings: input.warnings(),
            error,
            is_cancelled: input.is_cancelled(),
        });
    }

    fn queue_modem_changes(&mut self, line: LineId, changes: Vec<ModemChange>) {
        if !changes.is_empty() {
            self.due.push_back(InputEvent::ModemChanges { line, changes });
        }
    }

    fn queue_listening(&mut self, input: &Input, line: LineId, is_final: bool) {
        let listening = input.listening(line).clone();
        self.due.push_back(InputEvent::Listened { line, listening, is_final });
    }
}

impl Iterator for Reader {
    type Item = InputEvent;

    fn next(&mut self) -> Option<InputEvent> {
        if self.due.is_empty() {
            let mut input = self.input.take()?;
            self.input = self.advance(&mut input).then_some(input);
        }
        self.due.pop_front()
    }
}

//! An open input, read a chunk at a time.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use linetap_wire::{LineInfo, Listening, ModemChange, Read, Stamp, Wire};

use crate::buffer::{Buffer, REFILL_BYTES};
use crate::cancellable::CancellableReader;
use crate::compression::Compression;
use crate::container::Container;
use crate::edges::{Ending, Opening, RotatedName};
use crate::error::Cause;
use crate::lines::Lines;
use crate::logs::{self, LogReader};
use crate::packets::PacketReader;
use crate::recording::without_rotation;
use crate::tap::may_be_port;
use crate::{Chunk, Format, InputError, InputOptions, LineId, Stop};

/// How much of a file goes into one chunk. Each batch has a fixed cost further on, so chunks should
/// be large.
const GATHERED_BYTES: u64 = 3 * REFILL_BYTES as u64;

/// A file or stream of recorded traffic. Memory does not grow with its length.
pub struct Input {
    /// What errors call the input.
    label: String,
    name: String,
    rotated_name: Option<RotatedName>,
    format: Format,
    why_misread: Option<String>,
    compression: Option<Compression>,
    is_cut_off: bool,
    stop: Option<Stop>,
    is_cancelled: bool,
    file_size: Option<u64>,
    /// Whether a chunk may take several refills. That is so for a file, which never keeps a reader
    /// waiting.
    gathers: bool,
    buffer: Buffer,
    reader: Reader,
    lines: Lines,
    ended: bool,
    /// The error that ended the input. It is kept back until the reads before it have been handed
    /// out.
    failure: Option<Cause>,
}

enum Reader {
    Raw(LineId),
    Packets(Box<PacketReader>),
    Log(Box<LogReader>),
}

impl Input {
    /// Opens a file, or standard input if the path is `-`.
    pub fn open(path: &Path) -> Result<Self, InputError> {
        Self::open_with(path, &InputOptions::default())
    }

    /// Opens a file of which more is known than it says itself.
    pub fn open_with(path: &Path, options: &InputOptions) -> Result<Self, InputError> {
        if path == Path::new("-") {
            let buffer = stream_buffer("standard input", io::stdin(), options)?;
            return Self::named_after(path, buffer, options);
        }
        let label = path.display().to_string();
        if path.is_dir() {
            return Err(Cause::Folder.in_input(&label));
        }
        if may_be_port(path) {
            return Err(Cause::Port.in_input(&label));
        }
        let file = File::open(path).map_err(|error| Cause::Open(error).in_input(&label))?;
        let Some(metadata) = file.metadata().ok().filter(Metadata::is_file) else {
            return Self::named_after(path, stream_buffer(&label, file, options)?, options);
        };
        let input = Self::named_after(path, Buffer::new(file), options)?;
        Ok(Self { gathers: true, file_size: Some(metadata.len()), ..input })
    }

    /// Reads `copy` as if it were the file or pipe at `path`. A line with no name of its own is
    /// named after `first_path`, where the file was before it was moved.
    pub fn open_copy(
        path: &Path,
        first_path: &Path,
        copy: impl io::Read + Send + 'static,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let input = Self::named_after(first_path, Buffer::new(copy), options)?;
        let label = if path == first_path { input.label } else { path.display().to_string() };
        Ok(Self { label, gathers: true, ..input })
    }

    /// Reads a stream. Errors, and lines with no name of their own, take `name`.
    pub fn from_reader(
        name: &str,
        reader: impl io::Read + Send + 'static,
    ) -> Result<Self, InputError> {
        Self::from_reader_with(name, reader, &InputOptions::default())
    }

    /// Reads a stream of which more is known than it says itself.
    pub fn from_reader_with(
        name: &str,
        reader: impl io::Read + Send + 'static,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        Self::new(name, name, None, stream_buffer(name, reader, options)?, options)
    }

    fn named_after(
        path: &Path,
        buffer: Buffer,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        if path == Path::new("-") {
            return Self::new("standard input", "stdin", None, buffer, options);
        }
        let (label, stem) = (path.display().to_string(), stem(path));
        Self::new(&label, without_rotation(&stem), RotatedName::of(&stem), buffer, options)
    }

    fn new(
        label: &str,
        line_name: &str,
        rotated_name: Option<RotatedName>,
        mut buffer: Buffer,
        options: &InputOptions,
    ) -> Result<Self, InputError> {
        let compression = Compression::detect(buffer.look_ahead(Format::SIGNATURE_BYTES));
        if let Some(compression) = compression {
            buffer = compression.unpack(buffer);
        }
        let format = match Format::of(&mut buffer, options) {
            // It was cancelled before its first byte.
            Err(Cause::Empty) if options.stop.as_ref().is_some_and(Stop::is_due) => Ok(Format::Raw),
            found => found,
        };
        let format = format.map_err(|cause| {
            // An input that gave nothing may have failed to.
            let failure =
                matches!(cause, Cause::Empty).then(|| refill(&mut buffer, compression).err());
            failure.flatten().unwrap_or(cause).in_input(label)
        })?;
        let why_misread = format.why_misread(&mut buffer, options);
        let mut lines = Lines::default();
        let is_telnet = options.format == Some(Format::Rfc2217);
        let packets = |container| {
            Reader::Packets(PacketReader::new(container, line_name, rotated_name, is_telnet).into())
        };
        let reader = match format {
            Format::PcapNg => packets(Container::pcapng()),
            Format::Pcap | Format::Rfc2217 => packets(Container::pcap()),
            Format::Log(log) => {
                let head = buffer.look_ahead(logs::SAMPLE_BYTES);
                Reader::Log(LogReader::new(log, head, line_name, options).into())
            }
            Format::Raw | Format::Tap => Reader::Raw(lines.add(LineInfo::named(line_name))),
        };
        Ok(Self {
            label: label.into(),
            name: line_name.into(),
            rotated_name,
            format,
            why_misread,
            compression,
            is_cut_off: false,
            stop: options.stop.clone(),
            is_cancelled: false,
            file_size: None,
            gathers: false,
            buffer,
            reader,
            lines,
            ended: false,
            failure: None,
        })
    }

    /// What a line with no name of its own is called: the file's stem, less any rotation's count
    /// and time.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Gives the format that the options named, or else the one that was detected.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Gives the likely cause, should no protocol fit. Only a text whose format was detected with
    /// some doubt has one.
    pub fn why_misread(&self) -> Option<&str> {
        self.why_misread.as_deref()
    }

    /// The next reads of one line, in time order: at most 256 KiB of bytes, so a larger
    /// packet comes as several reads. `None` at the end, and after an error.
    ///
    /// What a live source has delivered is handed out before the source is waited on again. A
    /// capture with nothing usable in it is an error here, since only its end can show that.
    pub fn next_chunk(&mut self) -> Result<Option<Chunk>, InputError> {
        loop {
            if let Some(chunk) = self.lines.take_chunk() {
                return Ok(Some(chunk));
            }
            if self.ended {
                return self.failure.take().map_or(Ok(None), |it| Err(it.in_input(&self.label)));
            }
            let start = self.buffer.offset();
            while !self.ended {
                match self.advance() {
                    Ok(true) => {}
                    outcome => self.end(outcome.err()),
                }
                let has_room = self.buffer.offset() - start < GATHERED_BYTES
                    && self.lines.waiting_bytes() < REFILL_BYTES / 2;
                if !(self.gathers && has_room) {
                    break;
                }
            }
        }
    }

    /// How many bytes of the input have been worked through. Those of a compressed input are
    /// counted after unpacking.
    pub fn position(&self) -> u64 {
        self.buffer.offset()
    }

    /// The [`position`](Self::position) at which the input will end. It is known only for a regular
    /// file that is not compressed.
    pub fn size(&self) -> Option<u64> {
        self.file_size.filter(|_| self.compression.is_none())
    }

    /// Whether [`InputOptions::stop`] has ended the input before its end was seen.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }

    /// Takes the changes of a line's modem lines that have been read since the last call. Those of
    /// each port are in order. Only RTAC serial captures, such as linetap's recordings, have any.
    ///
    /// Call it after each chunk, since a port keeps only its latest 8,192 changes. Call it again at
    /// the end, for the [silent lines](Self::silent_lines) too.
    pub fn take_modem_changes(&mut self, line: &str) -> Vec<ModemChange> {
        match &mut self.reader {
            Reader::Packets(packets) => packets.take_modem_changes(line, &self.lines, self.ended),
            Reader::Raw(_) | Reader::Log(_) => Vec::new(),
        }
    }

    /// What is known of a line. It does not change once the line has given a chunk.
    ///
    /// # Panics
    ///
    /// If `id` came from another input.
    pub fn line(&self, id: LineId) -> &LineInfo {
        self.lines.info(id)
    }

    /// When the tap listened to a line. Complete once [`next_chunk`](Self::next_chunk) has given
    /// `None`, or [`next_ended_line`](Self::next_ended_line) has given the line.
    ///
    /// # Panics
    ///
    /// If `id` came from another input.
    pub fn listening(&self, id: LineId) -> &Listening {
        self.lines.listening(id)
    }

    /// A line that has had its last chunk before the input's end, so that its reader can be freed.
    /// Only a capture of thousands of connections has any.
    pub fn next_ended_line(&mut self) -> Option<LineId> {
        self.lines.take_retired()
    }

    /// The serial lines that the capture declares, but on which nothing was heard. Known once
    /// [`next_chunk`](Self::next_chunk) has given `None` or an error.
    pub fn silent_lines(&self) -> &[(LineInfo, Listening)] {
        match &self.reader {
            Reader::Packets(packets) => &packets.silent_lines,
            Reader::Raw(_) | Reader::Log(_) => &[],
        }
    }

    /// Describes the start of the input. It is known after the first call of
    /// [`next_chunk`](Self::next_chunk).
    pub fn opening(&self) -> Opening {
        match &self.reader {
            Reader::Packets(packets) => packets.opening(),
            Reader::Raw(_) | Reader::Log(_) => {
                Opening { number: self.rotated_name.map(|name| name.number), ..Opening::default() }
            }
        }
    }

    /// Describes the end of the input. It is known once [`next_chunk`](Self::next_chunk) has given
    /// `None` or an error.
    pub fn ending(&self) -> Ending {
        let mut ending = match &self.reader {
            Reader::Packets(packets) => packets.ending(),
            Reader::Raw(_) | Reader::Log(_) => Ending::default(),
        };
        ending.time = ending.time.or_else(|| self.lines.last_time());
        ending.is_interrupted |= self.is_cut_off || self.is_cancelled;
        ending
    }

    /// What was skipped, damaged or assumed, in sentences that do not name the input. Complete
    /// once [`next_chunk`](Self::next_chunk) has given `None`.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = match &self.reader {
            Reader::Raw(_) => Vec::new(),
            Reader::Packets(packets) => packets.warnings(),
            Reader::Log(log) => log.warnings(),
        };
        if let Some(compression) = self.compression.filter(|_| self.is_cut_off) {
            warnings.push(format!("its {} data is cut off; read up to there", compression.name()));
        }
        warnings.extend(self.lines.warnings());
        warnings
    }

    /// Turns buffered bytes into reads, or else fetches more. False when nothing more will come.
    fn advance(&mut self) -> Result<bool, Cause> {
        let start = self.buffer.offset();
        match &mut self.reader {
            Reader::Raw(line) => read_raw(&mut self.buffer, *line, &mut self.lines),
            Reader::Packets(packets) => {
                if packets.read_batch(&mut self.buffer, &mut self.lines).is_break() {
                    return Ok(false);
                }
            }
            Reader::Log(log) => {
                if log.read_batch(&mut self.buffer, &mut self.lines) {
                    return Ok(true);
                }
            }
        }
        if self.buffer.offset() > start {
            return Ok(true);
        }
        let is_stop_due = || self.stop.as_ref().is_some_and(Stop::is_due);
        let refilled =
            if is_stop_due() { Ok(false) } else { refill(&mut self.buffer, self.compression) };
        if !matches!(refilled, Ok(true)) && is_stop_due() {
            self.is_cancelled = true;
            // The start of an unfinished packet is no sign of a damaged file.
            self.buffer.consume(self.buffer.unread().len());
            return Ok(false);
        }
        match refilled {
            Err(Cause::Packing { error, .. }) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.is_cut_off = true;
                Ok(false)
            }
            outcome => outcome,
        }
    }

    fn end(&mut self, failure: Option<Cause>) {
        let unusable = match &mut self.reader {
            Reader::Raw(_) => None,
            Reader::Packets(packets) => packets.finish(&self.buffer, &mut self.lines).err(),
            Reader::Log(log) => {
                log.finish(&mut self.lines);
                self.lines.is_empty().then_some(Cause::NoBytes(self.format))
            }
        };
        self.failure = failure.or(unusable.filter(|_| !self.is_cancelled));
        self.ended = true;
    }
}

/// Makes the buffer for a source that may block, such as a pipe.
fn stream_buffer(
    label: &str,
    source: impl io::Read + Send + 'static,
    options: &InputOptions,
) -> Result<Buffer, InputError> {
    let Some(stop) = options.stop.clone() else { return Ok(Buffer::new(source)) };
    let reader = CancellableReader::start(source, stop);
    reader.map(Buffer::new).map_err(|error| Cause::Open(error).in_input(label))
}

/// Gives the stem of a file: `pumps` for both `pumps.log` and `pumps.log.gz`.
fn stem(path: &Path) -> String {
    let is_packed = path.extension().is_some_and(|it| {
        ["gz", "zst", "zstd"].iter().any(|ending| it.eq_ignore_ascii_case(ending))
    });
    let path = if is_packed { &path.with_extension("") } else { path };
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

fn refill(buffer: &mut Buffer, compression: Option<Compression>) -> Result<bool, Cause> {
    let offset = buffer.offset() + buffer.unread().len() as u64;
    buffer.refill().map_err(|error| match compression {
        Some(compression) if error.raw_os_error().is_none() => {
            Cause::Packing { compression: compression.name(), error }
        }
        _ => Cause::Read { offset, error },
    })
}

fn read_raw(buffer: &mut Buffer, line: LineId, lines: &mut Lines) {
    let bytes = &buffer.unread()[..buffer.unread().len().min(REFILL_BYTES)];
    if !bytes.is_empty() {
        lines.push(line, Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes });
        buffer.consume(bytes.len());
    }
}

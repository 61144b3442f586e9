//! The second stage: each line's dissector, run in the order of the reads.

use std::collections::{BTreeMap, VecDeque};
use std::mem;
use std::sync::Arc;

use linetap_capture::{Ending, Format, LineId};
use linetap_dissectors::{Dissector, Rows, SetupError};
use linetap_wire::{LineInfo, Listening, ModemChange, Reads, Timestamp};

use super::capture::InputEvent;
use super::stream::LineSummary;
use super::{Batch, Failure, Head, LineEnd, ModemBatch, Notice, Source, Stream};

/// How many connections of one protocol get a notice each. Some clients connect anew for each poll,
/// so the rest are only counted.
const ANNOUNCED_CONNECTIONS: u64 = 8;

/// How many connections that no protocol fits get a full survey. Later ones get a quick one.
const MAX_FULL_SURVEYS: usize = 256;

/// The most lines that a stream keeps through a capture in which they are quiet. In a larger stream
/// they are ended, so that old connections do not pile up.
const FEW_LINES: usize = 64;

/// What the dissecting stage passes on. Notices travel with the batches, so
/// that their order, too, does not depend on the threads.
pub(super) enum Event<B> {
    Batch(B),
    Notice(Notice),
    Modem(ModemBatch),
    LineEnd(Box<LineEnd>),
    /// The capture was not read to its end.
    Cancelled,
    /// The last event of a capture, which hands the stream back.
    Paused(Box<Stream>),
}

impl<B> Event<B> {
    pub fn map<C>(self, change: impl FnOnce(B) -> C) -> Event<C> {
        match self {
            Self::Batch(batch) => Event::Batch(change(batch)),
            Self::Notice(notice) => Event::Notice(notice),
            Self::Modem(batch) => Event::Modem(batch),
            Self::Cancelled => Event::Cancelled,
            Self::LineEnd(end) => Event::LineEnd(end),
            Self::Paused(stream) => Event::Paused(stream),
        }
    }
}

pub(super) type Events = VecDeque<Event<Batch>>;

/// The dissecting stage for one capture or tap. It borrows its lines from a stream.
pub(super) struct Pass {
    source: Arc<Source>,
    stream: Stream,
    /// The stream's id for each of the capture's lines.
    ids: BTreeMap<LineId, LineId>,
    /// The lines of earlier captures that this one has not gone on with.
    quiet: Vec<LineId>,
    events: Events,
}

impl Pass {
    /// `format` holds until the first reads.
    pub fn new(source: Arc<Source>, format: Format, mut stream: Stream) -> Self {
        stream.latest = Some((Arc::clone(&source), format));
        let quiet = stream.lines.keys().copied().collect();
        Self { source, stream, ids: BTreeMap::new(), quiet, events: Events::new() }
    }

    /// Takes a stream through a whole capture. The last event hands the stream back.
    pub fn through_capture(
        input: impl Iterator<Item = InputEvent>,
        source: Arc<Source>,
        head: Head,
        mut stream: Stream,
    ) -> impl Iterator<Item = Event<Batch>> {
        stream.continue_with(&head);
        // Only a pcapng file can continue a stream without a read of its own.
        let mut running = Some(Self::new(source, Format::PcapNg, stream));
        input.flat_map(move |event| {
            let Some(pass) = &mut running else { return Events::new() };
            match event {
                InputEvent::Reads { chunk, line, format } => {
                    pass.push(chunk.line, &chunk.reads, &line, format);
                }
                InputEvent::ModemChanges { line, changes } => pass.add_modem_changes(line, changes),
                InputEvent::Listened { line, listening, is_final } => {
                    pass.add_listening(line, &listening, is_final);
                }
                InputEvent::Silent { line, listening, modem_changes } => {
                    pass.add_silent_line(&line, &listening, modem_changes);
                }
                InputEvent::End { ending, warnings, error, is_cancelled } => {
                    let failure = error.map(|error| Notice::Failed(Failure::Input(error)));
                    let notices = warnings.into_iter().map(Notice::Warning).chain(failure);
                    let last = notices.map(Event::Notice);
                    let last = last.chain(is_cancelled.then_some(Event::Cancelled));
                    let paused = running.take().map(|pass| pass.pause(&head, ending, last));
                    return paused.unwrap_or_default();
                }
            }
            pass.take_events()
        })
    }

    /// Takes the events that have come since the last call.
    pub fn take_events(&mut self) -> Events {
        mem::take(&mut self.events)
    }

    /// Dissects reads of the input's line `line`, which `info` describes.
    pub fn push(&mut self, line: LineId, reads: &Reads, info: &LineInfo, format: Format) {
        let id = self.ids.get(&line).copied().unwrap_or_else(|| self.line_for(info));
        self.ids.insert(line, id);
        self.stream.latest = Some((Arc::clone(&self.source), format));
        self.stream.span.extend(reads);
        if let Some(line) = self.stream.lines.get_mut(&id) {
            let result = line.push(reads);
            post(&mut self.stream, id, result, &mut self.events);
        }
    }

    /// Tells a live line that no more reads came until `now`, which may settle rows.
    pub fn advance_to(&mut self, line: LineId, now: Timestamp) {
        if let Some(&id) = self.ids.get(&line)
            && let Some(line) = self.stream.lines.get_mut(&id)
            && let Some(dissector) = &mut line.dissector
        {
            let result = dissector.advance_to(now);
            post(&mut self.stream, id, result, &mut self.events);
        }
    }

    pub fn add_modem_changes(&mut self, line: LineId, changes: Vec<ModemChange>) {
        if let Some(&id) = self.ids.get(&line) {
            self.post_modem_changes(id, changes);
        }
    }

    /// Notes when the tap listened to a line that has had its last reads of this input. If that
    /// `is_final`, the line ends.
    pub fn add_listening(&mut self, line: LineId, listening: &Listening, is_final: bool) {
        let Some(id) = self.ids.remove(&line) else { return };
        self.append_listening(id, listening);
        if is_final {
            end_line(&mut self.stream, id, &mut self.events);
        }
    }

    fn add_silent_line(
        &mut self,
        info: &LineInfo,
        listening: &Listening,
        changes: Vec<ModemChange>,
    ) {
        let id = self.line_for(info);
        self.append_listening(id, listening);
        self.post_modem_changes(id, changes);
    }

    fn append_listening(&mut self, id: LineId, listening: &Listening) {
        if let Some(line) = self.stream.lines.get_mut(&id) {
            line.summary.listening.append(listening);
        }
    }

    fn post_modem_changes(&mut self, line: LineId, changes: Vec<ModemChange>) {
        if !changes.is_empty() {
            let source = Arc::clone(&self.source);
            self.events.push_back(Event::Modem(ModemBatch { source, line, changes }));
        }
    }

    /// Finds the line of the stream that a capture's line goes on with, or else adds one.
    fn line_for(&mut self, info: &LineInfo) -> LineId {
        match self.quiet.iter().position(|id| self.stream.lines[id].summary.info == *info) {
            Some(place) => self.quiet.remove(place),
            None => self.stream.add_line(info.clone(), &self.source),
        }
    }

    /// Ends the capture with the events `last`, and leaves the stream ready for the next one.
    fn pause(
        self,
        head: &Head,
        ending: Ending,
        last: impl Iterator<Item = Event<Batch>>,
    ) -> Events {
        let Self { source, mut stream, quiet, mut events, .. } = self;
        if stream.lines.len() > FEW_LINES {
            for id in quiet {
                end_line(&mut stream, id, &mut events);
            }
        }
        stream.lines.retain(|_, line| line.dissector.is_some());
        for line in stream.lines.values_mut() {
            line.note_pending_bytes(&source);
        }
        stream.tail = head.tail(ending, stream.span.longest_silence);
        events.extend(last);
        events.push_back(Event::Paused(Box::new(stream)));
        events
    }
}

/// Gives the last rows of every line. They are made for
/// one line at a time since there may be thousands.
pub(super) fn ending(mut stream: Stream) -> impl Iterator<Item = Event<Batch>> {
    (0..=stream.lines.len()).flat_map(move |_| {
        let mut events = Events::new();
        match stream.lines.keys().next() {
            Some(&id) => end_line(&mut stream, id, &mut events),
            None => sum_up(&mut stream, &mut events),
        }
        events
    })
}

fn sum_up(stream: &mut Stream, events: &mut Events) {
    for (protocol, count) in mem::take(&mut stream.connections) {
        if let count @ 1.. = count.saturating_sub(ANNOUNCED_CONNECTIONS) {
            events.push_back(Event::Notice(Notice::MoreConnections { protocol, count }));
        }
    }
    let (connections, errors): (Vec<_>, Vec<_>) = stream.misfits.drain(..).unzip();
    let Some(first_error) = errors.into_iter().next() else { return };
    let named = stream.choices.protocol.clone();
    if stream.has_rows || connections.len() > 1 {
        events.push_back(Event::Notice(Notice::OtherTraffic { connections, named: named.clone() }));
    }
    if !stream.has_rows {
        let failure = named.map_or(Failure::Line(first_error), Failure::NoConnection);
        events.push_back(Event::Notice(Notice::Failed(failure)));
    }
}

/// Gives a line's last rows, and takes it out of the stream.
fn end_line(stream: &mut Stream, id: LineId, events: &mut Events) {
    let Some(line) = stream.lines.get_mut(&id) else { return };
    let Some(mut dissector) = line.dissector.take() else {
        stream.lines.remove(&id);
        return;
    };
    let last_rows = match (dissector.finish(), line.failed_survey.take()) {
        // A live line that had traffic must not pass for a silent one.
        (Ok(None), Some(error)) => Err(error),
        (last_rows, _) => last_rows,
    };
    let has_protocol = last_rows.is_ok();
    post(stream, id, last_rows, events);
    let Some(line) = stream.lines.remove(&id).filter(|_| has_protocol) else { return };
    let LineSummary { source, info, has_rows, listening, damage, .. } = line.summary;
    let (other_protocol, warning) = damage.finish(&stream.catalog).unzip();
    let (name, warnings) = (&info.name, dissector.warnings().into_iter().chain(warning));
    events.extend(warnings.map(|it| Event::Notice(Notice::Warning(format!("line {name}: {it}")))));
    let end = LineEnd { source, line: id, info, has_rows, listening, other_protocol };
    events.push_back(Event::LineEnd(end.into()));
}

/// Sorts what a dissector returns into events.
fn post(
    stream: &mut Stream,
    id: LineId,
    result: Result<Option<Rows>, SetupError>,
    events: &mut Events,
) {
    let (Some(line), Some((source, format))) = (stream.lines.get_mut(&id), &stream.latest) else {
        return;
    };
    match result {
        Ok(Some(rows)) if !rows.rows().is_empty() => {
            stream.has_rows = true;
            line.summary.has_rows = true;
            if !mem::replace(&mut line.is_announced, true) {
                let setup = Arc::clone(rows.setup());
                let count = stream.connections.entry(setup.protocol.id().to_owned()).or_default();
                *count += u64::from(line.summary.info.among_other_traffic);
                if *count <= ANNOUNCED_CONNECTIONS || !line.summary.info.among_other_traffic {
                    events.push_back(Event::Notice(Notice::Line { format: *format, setup }));
                }
            }
            line.summary.damage.add(&rows, &stream.catalog);
            for (source, rows) in line.split_by_source(rows, source) {
                events.push_back(Event::Batch(Batch { source, line: id, rows }));
            }
        }
        Ok(_) => {}
        // A live line may yet change, so it starts again with a dissector that holds no old bytes.
        Err(error) if *format == Format::Tap && line.dissector.is_some() => {
            let info = line.summary.info.clone();
            let warning = format!("line {}: {error}; its traffic so far is skipped", info.name);
            events.push_back(Event::Notice(Notice::Warning(warning)));
            let (catalog, choices) = (Arc::clone(&stream.catalog), stream.choices.clone());
            line.dissector = Some(Dissector::new(catalog, info, choices));
            line.failed_survey = Some(error);
        }
        Err(error) => {
            line.dissector = None;
            let is_misfit = matches!(error, SetupError::NoProtocolFits { .. });
            if is_misfit && line.summary.info.among_other_traffic {
                stream.misfits.push((line.summary.info.name.clone(), error));
                if stream.misfits.len() == MAX_FULL_SURVEYS {
                    stream.hurry_connections();
                }
            } else if is_misfit && matches!(format, Format::Raw | Format::Log(_)) {
                let failure = match stream.why_misread.clone() {
                    Some(cause) => Failure::Misread { cause, format: *format },
                    None => Failure::Misfit(*format, error),
                };
                events.push_back(Event::Notice(Notice::Failed(failure)));
            } else {
                events.push_back(Event::Notice(Notice::Failed(Failure::Line(error))));
            }
        }
    }
}

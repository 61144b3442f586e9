//! The second stage: each line's dissector, run in the order of the reads.

use std::collections::{BTreeMap, VecDeque};
use std::mem;
use std::sync::Arc;

use linetap_capture::{Chunk, Ending, Format, LineId};
use linetap_dissectors::{Rows, SetupError};
use linetap_wire::{LineInfo, Listening};

use super::capture::Delivery;
use super::stream::Past;
use super::{Batch, Failure, Head, LineEnd, Notice, Source, Stream};

/// Some clients connect anew for each poll, so further connections of a protocol are only counted.
const ANNOUNCED_CONNECTIONS: u64 = 8;

/// Once no protocol has fitted this many connections, later ones must show theirs at once.
const PATIENT_MISFITS: usize = 256;

/// In a stream of more lines than this, one that a whole capture does not have is ended, so that
/// old connections do not pile up.
const FEW_LINES: usize = 64;

/// Notices travel with the batches so that their order, too, does not depend on the threads.
pub(super) enum Event<B> {
    Batch(B),
    Notice(Notice),
    LineEnd(Box<LineEnd>),
    /// The last event of a capture, which hands the stream back.
    Paused(Box<Stream>),
}

impl<B> Event<B> {
    pub fn map<C>(self, change: impl FnOnce(B) -> C) -> Event<C> {
        match self {
            Self::Batch(batch) => Event::Batch(change(batch)),
            Self::Notice(notice) => Event::Notice(notice),
            Self::LineEnd(end) => Event::LineEnd(end),
            Self::Paused(stream) => Event::Paused(stream),
        }
    }
}

type Events = VecDeque<Event<Batch>>;

/// Takes a stream through one capture.
pub(super) struct Pass<I> {
    deliveries: I,
    source: Arc<Source>,
    head: Head,
    stream: Option<Box<Stream>>,
    /// The stream's id for each of the capture's lines.
    ids: BTreeMap<LineId, LineId>,
    /// The lines of earlier captures that this one has not gone on with.
    quiet: Vec<LineId>,
    events: Events,
}

impl<I> Pass<I> {
    pub fn new(deliveries: I, source: Arc<Source>, head: Head, mut stream: Stream) -> Self {
        stream.cross_to(&head);
        // Only a pcapng file can continue a stream without a read of its own.
        stream.latest = Some((Arc::clone(&source), Format::PcapNg));
        let (quiet, (ids, events)) = (stream.lines.keys().copied().collect(), Default::default());
        Self { deliveries, source, head, stream: Some(Box::new(stream)), ids, quiet, events }
    }

    fn push(&mut self, chunk: &Chunk, info: LineInfo, format: Format) -> Option<()> {
        let id = self.ids.get(&chunk.line).copied().or_else(|| self.line_for(info))?;
        self.ids.insert(chunk.line, id);
        let stream = self.stream.as_mut()?;
        stream.latest = Some((Arc::clone(&self.source), format));
        stream.span.extend(&chunk.reads);
        let result = stream.lines.get_mut(&id)?.push(&chunk.reads);
        post(stream, id, result, &mut self.events);
        Some(())
    }

    /// The line of the stream that a capture's line goes on with, or else a new one.
    fn line_for(&mut self, info: LineInfo) -> Option<LineId> {
        let stream = self.stream.as_mut()?;
        Some(match self.quiet.iter().position(|id| stream.lines[id].past.info == info) {
            Some(place) => self.quiet.remove(place),
            None => stream.add_line(info, &self.source),
        })
    }

    fn add_listening(&mut self, id: LineId, listening: &Listening, is_final: bool) -> Option<()> {
        let stream = self.stream.as_mut()?;
        stream.lines.get_mut(&id)?.past.listening.append(listening);
        if is_final {
            end_line(stream, id, &mut self.events);
        }
        Some(())
    }

    fn pause(&mut self, ending: Ending, notices: impl Iterator<Item = Notice>) -> Option<()> {
        let mut stream = self.stream.take()?;
        if stream.lines.len() > FEW_LINES {
            self.quiet.iter().for_each(|&id| end_line(&mut stream, id, &mut self.events));
        }
        stream.lines.retain(|_, line| line.dissector.is_some());
        stream.lines.values_mut().for_each(|line| line.leave(&self.source));
        stream.tail = self.head.tail(ending, stream.span.longest_silence);
        self.events.extend(notices.map(Event::Notice));
        self.events.push_back(Event::Paused(stream));
        Some(())
    }

    /// Gives `None` for a delivery that comes after its line or its capture has ended.
    fn take(&mut self, delivery: Delivery) -> Option<()> {
        match delivery {
            Delivery::Reads { chunk, line, format } => self.push(&chunk, line, format),
            Delivery::Listened { line, listening, is_final } => {
                let id = self.ids.remove(&line)?;
                self.add_listening(id, &listening, is_final)
            }
            Delivery::Silent { line, listening } => {
                let id = self.line_for(line)?;
                self.add_listening(id, &listening, false)
            }
            Delivery::End { ending, warnings, error } => {
                let failure = error.map(|error| Notice::Failed(Failure::Input(error)));
                self.pause(ending, warnings.into_iter().map(Notice::Warning).chain(failure))
            }
        }
    }
}

impl<I: Iterator<Item = Delivery>> Iterator for Pass<I> {
    type Item = Event<Batch>;

    fn next(&mut self) -> Option<Event<Batch>> {
        while self.events.is_empty() {
            let delivery = self.deliveries.next()?;
            self.take(delivery);
        }
        self.events.pop_front()
    }
}

/// The last rows of every line, made for one line at a time since there may be thousands.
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
    let Some(mut dissector) = stream.lines.get_mut(&id).and_then(|line| line.dissector.take())
    else {
        stream.lines.remove(&id);
        return;
    };
    let last_rows = dissector.finish();
    let has_protocol = last_rows.is_ok();
    post(stream, id, last_rows, events);
    let Some(line) = stream.lines.remove(&id).filter(|_| has_protocol) else { return };
    let Past { source, info, has_rows, listening, damage, .. } = line.past;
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
            (stream.has_rows, line.past.has_rows) = (true, true);
            if !mem::replace(&mut line.is_announced, true) {
                let setup = Arc::clone(rows.setup());
                let count = stream.connections.entry(setup.protocol.id().to_owned()).or_default();
                *count += u64::from(line.past.info.among_other_traffic);
                if *count <= ANNOUNCED_CONNECTIONS || !line.past.info.among_other_traffic {
                    events.push_back(Event::Notice(Notice::Line { format: *format, setup }));
                }
            }
            line.past.damage.add(&rows, &stream.catalog);
            for (source, rows) in line.trace(rows, source) {
                events.push_back(Event::Batch(Batch { source, line: id, rows }));
            }
        }
        Ok(_) => {}
        Err(error) => {
            line.dissector = None;
            let is_misfit = matches!(error, SetupError::NoProtocolFits { .. });
            if is_misfit && line.past.info.among_other_traffic {
                stream.misfits.push((line.past.info.name.clone(), error));
                if stream.misfits.len() == PATIENT_MISFITS {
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

//! The second stage: each line's dissector, run in the order of the reads.

use std::collections::{BTreeMap, VecDeque};
use std::mem;
use std::sync::Arc;

use linetap_capture::{Chunk, Format};
use linetap_dissectors::{Rows, SetupError};
use linetap_wire::LineInfo;

use super::capture::Delivery;
use super::{Batch, Failure, Notice, Source, Stream};

/// Some clients connect anew for each poll, so further connections of a protocol are only counted.
const ANNOUNCED_CONNECTIONS: u64 = 8;

/// Once no protocol has fitted this many connections, later ones must show theirs at once.
const PATIENT_MISFITS: usize = 256;

/// Notices travel with the batches so that their order, too, does not depend on the threads.
pub(super) enum Event<B> {
    Batch(B),
    Notice(Notice),
    /// The last event of a capture, which hands the stream back.
    Paused(Box<Stream>),
}

impl<B> Event<B> {
    pub fn map<C>(self, change: impl FnOnce(B) -> C) -> Event<C> {
        match self {
            Self::Batch(batch) => Event::Batch(change(batch)),
            Self::Notice(notice) => Event::Notice(notice),
            Self::Paused(stream) => Event::Paused(stream),
        }
    }
}

type Events = VecDeque<Event<Batch>>;

/// Takes a stream through one capture.
pub(super) struct Pass<I> {
    deliveries: I,
    source: Arc<Source>,
    stream: Option<Box<Stream>>,
    /// The place in the stream of each of the capture's lines.
    places: BTreeMap<usize, usize>,
    events: Events,
}

impl<I> Pass<I> {
    pub fn new(deliveries: I, source: Arc<Source>, stream: Stream) -> Self {
        let (places, events) = Default::default();
        Self { deliveries, source, stream: Some(Box::new(stream)), places, events }
    }

    fn push(&mut self, chunk: &Chunk, info: LineInfo, format: Format) {
        let Some(stream) = &mut self.stream else { return };
        stream.latest = Some((Arc::clone(&self.source), format));
        stream.span.extend(&chunk.reads);
        let place = *self.places.entry(chunk.line.0).or_insert_with(|| stream.line_for(info));
        if let Some(dissector) = &mut stream.lines[place].dissector {
            let result = dissector.push(&chunk.reads);
            post(stream, place, result, &mut self.events);
        }
    }

    /// Ends the lines that the capture did not go on with, so that old connections do not pile up.
    fn pause(&mut self, notices: impl Iterator<Item = Notice>) {
        let Some(mut stream) = self.stream.take() else { return };
        for place in 0..stream.lines.len() {
            if !stream.lines[place].is_heard {
                end_line(&mut stream, place, &mut self.events);
            }
        }
        stream.lines.retain(|line| line.dissector.is_some());
        stream.lines.iter_mut().for_each(|line| line.leave(&self.source));
        self.events.extend(notices.map(Event::Notice));
        self.events.push_back(Event::Paused(stream));
    }
}

impl<I: Iterator<Item = Delivery>> Iterator for Pass<I> {
    type Item = Event<Batch>;

    fn next(&mut self) -> Option<Event<Batch>> {
        while self.events.is_empty() {
            match self.deliveries.next()? {
                Delivery::Reads { chunk, line, format } => self.push(&chunk, line, format),
                Delivery::End { warnings, error } => {
                    let failure = error.map(|error| Notice::Failed(Failure::Input(error)));
                    self.pause(warnings.into_iter().map(Notice::Warning).chain(failure));
                }
            }
        }
        self.events.pop_front()
    }
}

/// The last rows of every line, made for one line at a time since there may be thousands.
pub(super) fn ending(mut stream: Stream) -> impl Iterator<Item = Event<Batch>> {
    (0..=stream.lines.len()).flat_map(move |place| {
        let mut events = Events::new();
        if place < stream.lines.len() {
            end_line(&mut stream, place, &mut events);
        } else {
            sum_up(&mut stream, &mut events);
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

fn end_line(stream: &mut Stream, place: usize, events: &mut Events) {
    let Some(mut dissector) = stream.lines[place].dissector.take() else { return };
    post(stream, place, dissector.finish(), events);
    let name = &stream.lines[place].info.name;
    let warnings = dissector.warnings().into_iter();
    events.extend(warnings.map(|it| Event::Notice(Notice::Warning(format!("line {name}: {it}")))));
}

/// Sorts what a dissector returns into events.
fn post(
    stream: &mut Stream,
    place: usize,
    result: Result<Option<Rows>, SetupError>,
    events: &mut Events,
) {
    let (line, Some((source, format))) = (&mut stream.lines[place], &stream.latest) else { return };
    match result {
        Ok(Some(rows)) if !rows.rows().is_empty() => {
            stream.has_rows = true;
            if !mem::replace(&mut line.has_rows, true) {
                let setup = Arc::clone(rows.setup());
                let count = stream.connections.entry(setup.protocol.id().to_owned()).or_default();
                *count += u64::from(line.info.among_other_traffic);
                if *count <= ANNOUNCED_CONNECTIONS || !line.info.among_other_traffic {
                    events.push_back(Event::Notice(Notice::Line { format: *format, setup }));
                }
            }
            for (source, rows) in line.trace(rows, source) {
                events.push_back(Event::Batch(Batch { source, line: line.id, rows }));
            }
        }
        Ok(_) => {}
        Err(error) => {
            line.dissector = None;
            let is_misfit = matches!(error, SetupError::NoProtocolFits { .. });
            if is_misfit && line.info.among_other_traffic {
                stream.misfits.push((line.info.name.clone(), error));
                if stream.misfits.len() == PATIENT_MISFITS {
                    stream.hurry_connections();
                }
            } else if is_misfit && matches!(format, Format::Raw | Format::Log(_)) {
                events.push_back(Event::Notice(Notice::Failed(Failure::Misfit(*format, error))));
            } else {
                events.push_back(Event::Notice(Notice::Failed(Failure::Line(error))));
            }
        }
    }
}

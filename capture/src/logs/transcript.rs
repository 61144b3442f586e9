//! Gathers what a log's rows say into reads, on the wires of its ports.

use std::mem;

use linetap_wire::words::counted;
use linetap_wire::{Fault, LineInfo, LineSettings, Nanos, Read, Reads, Stamp, Timestamp, Wire};

use super::calendar::Calendar;
use super::clock::SECOND;
use super::formats::LogFormat;
use super::trouble::Trouble;
use crate::lines::Lines;
use crate::{InputOptions, LineId};

const MAX_PORTS: usize = 64;

/// A longer record goes out in pieces.
const MAX_READ: usize = 4096;

/// A port or, where the log names none, a pair of wires.
#[derive(Default)]
struct Port {
    name: String,
    /// The log's words for wires A and B.
    wires: Vec<String>,
    /// As last set, and as they were at the first byte.
    settings: Option<LineSettings>,
    first_settings: Option<LineSettings>,
    has_bytes: bool,
    waiting: Reads,
    line: Option<LineId>,
}

/// Bytes that the log shows under one heading, on any number of rows.
struct Record {
    /// None if it is being skipped.
    place: Option<(usize, Wire)>,
    stamp: Stamp,
    fault: Option<Fault>,
    row: u64,
    /// How many bytes are still to come, and why they may not.
    due: Option<(usize, &'static str)>,
}

pub struct Transcript {
    pub calendar: Calendar,
    pub trouble: Trouble,
    is_in_order: bool,
    /// The ports or wires that the user chose; all, if none.
    chosen: Vec<String>,
    passed_over: Vec<String>,
    records_past_limit: u64,
    ports: Vec<Port>,
    record: Option<Record>,
    bytes: Vec<u8>,
    last_time: Option<Timestamp>,
}

impl Transcript {
    pub fn new(format: LogFormat, calendar: Calendar, options: &InputOptions) -> Self {
        Self {
            calendar,
            trouble: Trouble::default(),
            is_in_order: format.is_in_order(),
            chosen: options.channels.clone(),
            passed_over: Vec::new(),
            records_past_limit: 0,
            ports: Vec::new(),
            record: None,
            bytes: Vec::new(),
            last_time: None,
        }
    }

    /// Starts a record of a log that has one port. `wire` is the log's word for the direction.
    pub fn begin(&mut self, wire: &str, stamp: Stamp) {
        self.begin_on("", wire, stamp);
    }

    pub fn begin_on(&mut self, port: &str, wire: &str, stamp: Stamp) {
        self.end();
        // In a log with times, a record with none came no earlier than the last.
        self.last_time = stamp.time().or(self.last_time);
        let stamp = match stamp {
            Stamp::None => self.last_time.map_or(Stamp::None, Stamp::Start),
            // The second had only begun then, so reckoning back from it would lead further astray.
            Stamp::End(time) if self.calendar.step() == Some(Nanos(SECOND)) => Stamp::Start(time),
            stamp => stamp,
        };
        let place = self.place(port, wire);
        self.record = Some(Record { place, stamp, fault: None, row: self.trouble.row, due: None });
    }

    /// Says how long the record is. If it ends short of that, it has a hole for this `cause`.
    pub fn expect(&mut self, length: usize, cause: &'static str) {
        if let Some(record) = &mut self.record {
            record.due = Some((length, cause));
        }
    }

    pub fn is_open(&self) -> bool {
        self.record.is_some()
    }

    /// Adds to the record. None if there is none, or it has no room for these bytes.
    pub fn extend(&mut self, bytes: &[u8]) -> Option<()> {
        let record = self.record.as_mut()?;
        if let Some((due, _)) = &mut record.due {
            *due = due.checked_sub(bytes.len())?;
        }
        let is_complete = matches!(record.due, Some((0, _)));
        if self.bytes.len() >= MAX_READ {
            self.put_read(None);
        }
        self.bytes.extend_from_slice(bytes);
        if is_complete {
            self.end();
        }
        Some(())
    }

    /// Adds to the record, or to a new one of a log that has neither times nor directions.
    pub fn extend_stream(&mut self, bytes: &[u8]) -> Option<()> {
        if !self.is_open() {
            self.begin("", Stamp::None);
        }
        self.extend(bytes)
    }

    pub fn mark(&mut self, fault: Option<Fault>) {
        if let Some(record) = &mut self.record {
            record.fault = fault;
        }
    }

    /// Ends the record with a hole.
    pub fn lose(&mut self, cause: &'static str) {
        let row = self.trouble.row;
        if let Some(record) = &mut self.record {
            record.row = row;
        }
        self.expect(1, cause);
        self.end();
    }

    pub fn end(&mut self) {
        let Some(record) = &self.record else { return };
        match record.due.filter(|_| record.place.is_some()) {
            Some((1.., cause)) => {
                self.trouble.hole(cause, record.row);
                self.put_read(Some(Fault::DataLost));
            }
            _ => self.put_read(record.fault),
        }
        self.record = None;
    }

    pub fn set_settings(&mut self, port: &str, settings: LineSettings) {
        self.end();
        if let Some(index) = self.port(port) {
            self.ports[index].settings = Some(settings);
        }
    }

    fn put_read(&mut self, fault: Option<Fault>) {
        if let Some(&Record { place: Some((port, wire)), stamp, .. }) = self.record.as_ref() {
            let port = &mut self.ports[port];
            if !self.bytes.is_empty() && !mem::replace(&mut port.has_bytes, true) {
                port.first_settings = port.settings;
            }
            if port.has_bytes && (fault.is_some() || !self.bytes.is_empty()) {
                port.waiting.push(Read { wire, stamp, fault, bytes: &self.bytes });
                if port.first_settings.is_some_and(|first| Some(first) != port.settings) {
                    self.trouble.doubt(
                        "the port's settings change in the log, and the first were used \
                         throughout; --line sets others",
                    );
                }
            }
        }
        self.bytes.clear();
    }

    fn place(&mut self, port: &str, wire: &str) -> Option<(usize, Wire)> {
        let channel = if port.is_empty() { wire } else { port };
        let is_channel = |name: &String| name.eq_ignore_ascii_case(channel);
        if !self.chosen.is_empty() && !self.chosen.iter().any(is_channel) {
            if self.passed_over.len() < MAX_PORTS && !self.passed_over.iter().any(is_channel) {
                self.passed_over.push(channel.to_owned());
            }
            return None;
        }
        let Some(index) = self.port(port) else {
            self.records_past_limit += 1;
            return None;
        };
        let wires = &mut self.ports[index].wires;
        match wires.iter().position(|known| known.eq_ignore_ascii_case(wire)) {
            Some(known) => Some((index, Wire::BOTH[known])),
            None if wires.len() < Wire::BOTH.len() => {
                wires.push(wire.to_owned());
                Some((index, Wire::BOTH[wires.len() - 1]))
            }
            // Nothing says which other wire a third belongs with.
            None if port.is_empty() && !wire.is_empty() => self.place(wire, ""),
            None => Some((index, Wire::A)),
        }
    }

    fn port(&mut self, name: &str) -> Option<usize> {
        let known = self.ports.iter().position(|port| port.name == name);
        known.or_else(|| {
            (self.ports.len() < MAX_PORTS).then(|| {
                self.ports.push(Port { name: name.to_owned(), ..Port::default() });
                self.ports.len() - 1
            })
        })
    }

    /// Whether so many bytes, or so many reads, wait to be handed over.
    pub fn holds(&self, bytes: usize, reads: usize) -> bool {
        let mut waiting = self.ports.iter().map(|port| &port.waiting);
        waiting.any(|waiting| waiting.byte_count() >= bytes || waiting.len() >= reads)
    }

    /// The waiting reads of the first port that has any.
    pub fn first_reads(&self) -> Option<&Reads> {
        self.ports.iter().map(|port| &port.waiting).find(|reads| !reads.is_empty())
    }

    pub fn into_calendar(self) -> Calendar {
        self.calendar
    }

    /// The first port with bytes is the line `name`, and the others are named after that.
    pub fn hand_over(&mut self, lines: &mut Lines, name: &str) {
        for port in self.ports.iter_mut().filter(|port| !port.waiting.is_empty()) {
            let line = *port.line.get_or_insert_with(|| {
                let role = port.wires.first().map(|word| word.to_lowercase());
                let mut info = LineInfo::named(if lines.is_empty() {
                    name.into()
                } else {
                    later_name(name, &port.name)
                });
                info.master = match role.as_deref() {
                    Some("master") => Some(Wire::A),
                    Some("slave") => Some(Wire::B),
                    _ => None,
                };
                info.is_in_order = self.is_in_order;
                info.latency = self.calendar.step();
                lines.add(info.with_settings(port.first_settings))
            });
            mem::take(&mut port.waiting).iter().for_each(|read| lines.push(line, read));
        }
    }

    pub fn warnings(&self, name: &str) -> Vec<String> {
        let mut warnings = self.trouble.warnings();
        warnings.extend(self.calendar.warnings());
        let describe = |port: &Port| {
            let line = if port.line?.0 == 0 { name.into() } else { later_name(name, &port.name) };
            let channels =
                if port.name.is_empty() { port.wires.join(" and ") } else { port.name.clone() };
            Some(format!("{channels} as line {line}"))
        };
        let lines: Vec<_> = self.ports.iter().filter_map(describe).collect();
        if lines.len() > 1 {
            let lines = lines.join(", ");
            warnings
                .push(format!("read {lines}; --channel picks one port, or the wires of one line"));
        } else if lines.is_empty() && !self.passed_over.is_empty() {
            warnings
                .push(format!("--channel names none of these: {}", self.passed_over.join(", ")));
        }
        if self.records_past_limit > 0 {
            let records = counted(self.records_past_limit, "record");
            warnings.push(format!("skipped {records} past the limit of {MAX_PORTS} ports"));
        }
        warnings
    }
}

fn later_name(first_name: &str, port: &str) -> String {
    format!("{first_name}.{}", port.rsplit('/').next().unwrap_or_default())
}

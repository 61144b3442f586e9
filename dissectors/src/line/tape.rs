//! The bytes of one wire that are not in a row yet, and when they came.

use std::collections::VecDeque;

use linetap_wire::{Fault, Nanos, Read, Stamp, Timestamp};
use serde::{Deserialize, Serialize};

use super::Clock;
use crate::framing::Search;
use crate::{Anomalies, Anomaly, Delivery};

/// Where a read's bytes end, and the latest time at which the last of them can have ended.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Arrival {
    end: usize,
    size: u16,
    time: Timestamp,
    /// The read's place among those of both wires.
    turn: u64,
}

/// A fault and the bytes that came with it, which may be none.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Incident {
    start: usize,
    end: usize,
    fault: Fault,
    time: Timestamp,
    turn: u64,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Tape {
    bytes: Vec<u8>,
    /// The same bytes with bit 7 clear, for a protocol of seven bits.
    masked: Option<Vec<u8>>,
    arrivals: Vec<Arrival>,
    /// The first byte not in a row, and the arrival that holds it.
    head: usize,
    head_arrival: usize,
    /// Places that no frame spans: long silences and holes.
    seals: VecDeque<usize>,
    incidents: VecDeque<Incident>,
    /// The stamp of the last read, unless a seal follows it.
    unsealed_since: Option<Timestamp>,
    pub search: Search,
}

impl Tape {
    pub fn new(seven_bits: bool) -> Self {
        Self { masked: seven_bits.then(Vec::new), ..Self::default() }
    }

    #[inline(always)]
    pub fn record(&mut self, read: &Read<'_>, time: Timestamp, turn: u64, clock: &Clock) {
        let start = self.bytes.len();
        if !read.bytes.is_empty() {
            self.bytes.extend_from_slice(read.bytes);
            if let Some(masked) = &mut self.masked {
                masked.extend(read.bytes.iter().map(|byte| byte & 0x7F));
            }
            let is_start = matches!(read.stamp, Stamp::Start(_));
            let end_time = if is_start { time + clock.char_time * read.bytes.len() } else { time };
            let size = u16::try_from(read.bytes.len()).unwrap_or(u16::MAX);
            self.arrivals.push(Arrival { end: self.bytes.len(), size, time: end_time, turn });
            self.unsealed_since = Some(end_time);
        }
        if let Some(fault) = read.fault {
            self.incidents.push_back(Incident { start, end: self.bytes.len(), fault, time, turn });
            if fault == Fault::DataLost {
                self.seal();
            }
        }
    }

    #[inline]
    pub fn seal_if_idle(&mut self, now: Timestamp, give_up: Nanos) {
        if self.unsealed_since.is_some_and(|last| now - last > give_up) {
            self.seal();
        }
    }

    pub fn seal(&mut self) {
        if self.unsealed_since.take().is_some() && self.head < self.bytes.len() {
            self.seals.push_back(self.bytes.len());
        }
    }

    pub fn uncut_bytes(&self) -> usize {
        self.bytes.len() - self.head
    }

    /// The bytes and the faults that are in no row.
    #[inline]
    pub fn backlog(&self) -> usize {
        self.uncut_bytes() + self.incidents.len()
    }

    /// When the next row starts, if there is one to make.
    #[inline(always)]
    pub fn next_time(&self, clock: &Clock) -> Option<Timestamp> {
        let first_byte = || {
            self.arrivals
                .get(self.head_arrival)
                .map(|first| first.time - clock.char_time * (first.end - self.head))
        };
        self.lone_incident().map(|incident| incident.time).or_else(first_byte)
    }

    /// The turn of the read that starts the next row.
    #[inline]
    pub fn next_turn(&self) -> Option<u64> {
        let of_bytes = || self.arrivals.get(self.head_arrival).map(|arrival| arrival.turn);
        self.lone_incident().map(|incident| incident.turn).or_else(of_bytes)
    }

    /// A fault with no bytes that lies between rows, and so is a row of its own.
    #[inline]
    fn lone_incident(&self) -> Option<&Incident> {
        self.incidents.front().filter(|incident| incident.end == self.head)
    }

    #[inline]
    pub fn has_lone_fault(&self) -> bool {
        self.lone_incident().is_some()
    }

    /// The bytes from the head to the next seal.
    #[inline(always)]
    pub fn stretch<'a>(&'a self, clock: &'a Clock) -> Stretch<'a> {
        let seal = self.seals.front().copied();
        Stretch {
            bytes: &self.masked.as_ref().unwrap_or(&self.bytes)
                [self.head..seal.unwrap_or(self.bytes.len())],
            is_final: seal.is_some(),
            arrivals: &self.arrivals[self.head_arrival..],
            head: self.head,
            clock,
        }
    }

    #[inline(always)]
    pub fn recorded(&self, length: usize) -> &[u8] {
        &self.bytes[self.head..self.head + length]
    }

    /// How the next `length` bytes came.
    pub fn delivery(&self, length: usize, clock: &Clock) -> Delivery {
        let (end, mut delivery) = (self.head + length, Delivery::default());
        // Each read tells when the row would have started had it come without a pause. A pause
        // moves that time on for all later reads, but a late stamp only for its own.
        let mut earlier_starts = [None, None];
        for arrival in self.arrivals[self.head_arrival..].iter().take_while(|_| length > 0) {
            let start = arrival.time - clock.char_time * (arrival.end - self.head);
            if let [Some(before), Some(after)] = earlier_starts {
                delivery.confirmed_pause = delivery.confirmed_pause.max(start.min(after) - before);
            }
            earlier_starts = [earlier_starts[1], Some(start)];
            delivery.reads = delivery.reads.saturating_add(1);
            if arrival.end >= end {
                (delivery.last_read_size, delivery.is_shared) = (arrival.size, arrival.end > end);
                break;
            }
        }
        delivery
    }

    /// Moves past a row's bytes, and gives the faults that came with them.
    #[inline(always)]
    pub fn advance(&mut self, length: usize) -> Anomalies {
        self.head += length;
        while self.arrivals.get(self.head_arrival).is_some_and(|arrival| arrival.end <= self.head) {
            self.head_arrival += 1;
        }
        if self.seals.front() == Some(&self.head) {
            self.seals.pop_front();
        }
        let mut faults = Anomalies::default();
        while let Some(&Incident { start, end, fault, .. }) = self.incidents.front() {
            let is_own_row = length == 0 && faults.is_empty();
            if start >= self.head && !is_own_row {
                break;
            }
            // A hole lies after its read, so only the row that ends there has it.
            if end <= self.head || fault != Fault::DataLost {
                faults.insert(Anomaly::from(fault));
            }
            if end > self.head {
                break;
            }
            self.incidents.pop_front();
        }
        faults
    }

    /// Drops the bytes that are in rows, once that is worth the copying.
    pub fn compact(&mut self) {
        if self.head < self.bytes.len() / 2 {
            return;
        }
        let dropped = std::mem::take(&mut self.head);
        self.bytes.drain(..dropped);
        self.masked.iter_mut().for_each(|masked| drop(masked.drain(..dropped)));
        self.arrivals.drain(..std::mem::take(&mut self.head_arrival));
        self.arrivals.iter_mut().for_each(|arrival| arrival.end -= dropped);
        self.seals.iter_mut().for_each(|seal| *seal -= dropped);
        for incident in &mut self.incidents {
            (incident.start, incident.end) =
                (incident.start.saturating_sub(dropped), incident.end - dropped);
        }
    }
}

/// Bytes to cut rows from, with estimates of their times.
///
/// A stamp dates a read, so each byte is taken to have come as late as it can have.
#[derive(Clone, Copy)]
pub struct Stretch<'a> {
    pub bytes: &'a [u8],
    /// No frame goes on past these bytes.
    pub is_final: bool,
    arrivals: &'a [Arrival],
    head: usize,
    pub clock: &'a Clock,
}

impl Stretch<'_> {
    pub fn cut_at(self, length: usize) -> Self {
        Self { bytes: &self.bytes[..length], is_final: true, ..self }
    }

    pub fn first_read(self) -> Self {
        self.cut_at(self.arrivals[0].end - self.head)
    }

    fn start_within(&self, arrival: &Arrival, offset: usize) -> Timestamp {
        arrival.time - self.clock.char_time * (arrival.end - self.head - offset)
    }

    #[inline]
    pub fn start(&self) -> Timestamp {
        self.start_within(&self.arrivals[0], 0)
    }

    /// When the first `length` bytes started, how long they took, and their longest silence.
    #[inline(always)]
    pub fn timing(&self, length: usize) -> (Timestamp, Nanos, Option<Nanos>) {
        let mut start = self.start();
        if length <= self.arrivals[0].end - self.head {
            return (start, self.clock.char_time * length, None);
        }
        let mut end = start;
        let (mut pause, mut earlier) = (None, None);
        for arrival in self.arrivals {
            // When the row would have started if it had come without a pause up to this read.
            let unbroken = self.start_within(arrival, 0);
            pause = pause.max(earlier.replace(unbroken).map(|earlier| unbroken - earlier));
            start = start.min(unbroken.max(self.start() - self.clock.resolution));
            if arrival.end - self.head >= length {
                end = self.start_within(arrival, length);
                break;
            }
        }
        // The last read's lateness is no part of the frame, unless it is more than stamps can be late.
        let sending = self.clock.char_time * length;
        let is_slow = end - start > sending + self.clock.resolution;
        (start, if is_slow { end - start } else { sending }, pause)
    }

    /// Each place after the first byte where one read follows another, with its time and the silence before it.
    pub fn joints(&self, from: usize) -> impl Iterator<Item = Joint> {
        // Every read has a byte.
        let near = &self.arrivals[..self.arrivals.len().min(from)];
        let first = near.partition_point(|arrival| arrival.end - self.head < from);
        let joints = self.arrivals[first..].windows(2).map(|pair| {
            let offset = pair[0].end - self.head;
            let time = self.start_within(&pair[1], offset);
            Joint {
                offset,
                time,
                silence: if self.clock.is_timed { time - pair[0].time } else { Nanos::ZERO },
            }
        });
        joints.take_while(|joint| joint.offset < self.bytes.len())
    }

    pub fn silence_before(&self, offset: usize) -> Nanos {
        self.joints(offset)
            .next()
            .filter(|joint| joint.offset == offset)
            .map_or(Nanos::ZERO, |joint| joint.silence)
    }
}

#[derive(Clone, Copy)]
pub struct Joint {
    pub offset: usize,
    pub time: Timestamp,
    pub silence: Nanos,
}

//! The bytes of one wire that are in no row yet, with their times and line faults.

mod window;

use std::collections::VecDeque;
use std::ops::Range;

use linetap_wire::{Fault, Nanos, Read, Stamp, Timestamp};
use serde::{Deserialize, Serialize};

pub use window::{RowTimes, Window};

use crate::Delivery;

/// What times mean on a line.
#[derive(Debug, Clone, Copy)]
pub struct Clock {
    /// The input has times. Without them, the times in a buffer only keep its reads in order.
    pub is_timed: bool,
    /// How long one character takes on the wire.
    pub char_time: Nanos,
    /// How late a stamp may be.
    pub resolution: Nanos,
    /// The silence after which no frame goes on and no reply is expected.
    pub give_up: Nanos,
    /// How long before its stamp a read can have begun.
    pub longest_read: Nanos,
}

/// One read that brought bytes.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Arrival {
    /// Where its bytes end in the buffer.
    end: usize,
    size: u16,
    /// The latest time at which its last byte can have ended.
    time: Timestamp,
    /// Its number among the reads of both wires.
    read_number: u64,
}

/// A line fault, and the bytes of the buffer that came with it, which may be none.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct PendingFault {
    start: usize,
    end: usize,
    fault: Fault,
    time: Timestamp,
    read_number: u64,
}

/// The receive buffer of one wire. Reads are added at its end, and rows are taken from its head.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct WireBuffer {
    bytes: Vec<u8>,
    /// The same bytes with bit 7 clear, for a protocol of seven bits.
    masked: Option<Vec<u8>>,
    arrivals: Vec<Arrival>,
    /// The first byte that is in no row.
    head: usize,
    /// The arrival that holds that byte.
    head_arrival: usize,
    /// The offsets that no frame spans, because a long silence or a hole in the recording lies there.
    forced_boundaries: VecDeque<usize>,
    faults: VecDeque<PendingFault>,
    /// When the last read ended, unless a forced boundary follows it.
    open_since: Option<Timestamp>,
}

impl WireBuffer {
    /// An empty buffer. With `seven_bits`, framing sees its bytes without bit 7.
    pub fn new(seven_bits: bool) -> Self {
        Self { masked: seven_bits.then(Vec::new), ..Self::default() }
    }

    /// Adds a read that was stamped at `time`.
    #[inline]
    pub fn push(&mut self, read: &Read<'_>, time: Timestamp, read_number: u64, clock: &Clock) {
        let start = self.bytes.len();
        let end = start + read.bytes.len();
        if !read.bytes.is_empty() {
            self.bytes.extend_from_slice(read.bytes);
            if let Some(masked) = &mut self.masked {
                masked.extend(read.bytes.iter().map(|byte| byte & 0x7F));
            }
            let is_start = matches!(read.stamp, Stamp::Start(_));
            let end_time = if is_start { time + clock.char_time * read.bytes.len() } else { time };
            let size = u16::try_from(read.bytes.len()).unwrap_or(u16::MAX);
            self.arrivals.push(Arrival { end, size, time: end_time, read_number });
            self.open_since = Some(end_time);
        }
        if let Some(fault) = read.fault {
            self.faults.push_back(PendingFault { start, end, fault, time, read_number });
            if fault == Fault::DataLost {
                self.force_boundary();
            }
        }
    }

    /// Forces a boundary if the wire has been silent for longer than `limit`.
    #[inline]
    pub fn force_boundary_if_idle(&mut self, now: Timestamp, limit: Nanos) {
        if self.open_since.is_some_and(|last| now - last > limit) {
            self.force_boundary();
        }
    }

    /// Rules that no frame goes on past the bytes so far, so framing stops waiting for more.
    pub fn force_boundary(&mut self) {
        if self.open_since.take().is_some() && self.head < self.bytes.len() {
            self.forced_boundaries.push_back(self.bytes.len());
        }
    }

    /// How many bytes are in no row.
    pub fn uncut_bytes(&self) -> usize {
        self.bytes.len() - self.head
    }

    /// How many bytes and faults are in no row.
    pub fn backlog(&self) -> usize {
        self.uncut_bytes() + self.faults.len()
    }

    /// When the next row starts, if there is one to make.
    #[inline]
    pub fn next_time(&self, clock: &Clock) -> Option<Timestamp> {
        self.lone_fault_time().or_else(|| {
            let first = self.arrivals.get(self.head_arrival)?;
            Some(first.time - clock.char_time * (first.end - self.head))
        })
    }

    /// The number of the read that starts the next row.
    pub fn next_read_number(&self) -> Option<u64> {
        let of_bytes = || self.arrivals.get(self.head_arrival).map(|arrival| arrival.read_number);
        self.lone_fault().map(|fault| fault.read_number).or_else(of_bytes)
    }

    /// The fault at the head, if it came with no bytes. It lies between rows, and so is a row itself.
    fn lone_fault(&self) -> Option<&PendingFault> {
        self.faults.front().filter(|fault| fault.end == self.head)
    }

    /// The time of the next row, if that row is a fault with no bytes.
    #[inline]
    pub fn lone_fault_time(&self) -> Option<Timestamp> {
        self.lone_fault().map(|fault| fault.time)
    }

    /// The bytes from the head to the next forced boundary, or else to the last that has come.
    #[inline]
    pub fn window<'a>(&'a self, clock: &'a Clock) -> Window<'a> {
        let boundary = self.forced_boundaries.front().copied();
        let bytes = self.masked.as_ref().unwrap_or(&self.bytes);
        Window {
            bytes: &bytes[self.head..boundary.unwrap_or(bytes.len())],
            is_final: boundary.is_some(),
            arrivals: &self.arrivals[self.head_arrival..],
            head: self.head,
            clock,
        }
    }

    /// The next `length` bytes, exactly as recorded.
    pub fn recorded(&self, length: usize) -> &[u8] {
        &self.bytes[self.head..self.head + length]
    }

    /// How the next `length` bytes were split into reads.
    pub fn delivery(&self, length: usize, clock: &Clock) -> Delivery {
        let end = self.head + length;
        let mut delivery = Delivery::default();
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
                delivery.last_read_size = arrival.size;
                delivery.is_shared = arrival.end > end;
                break;
            }
        }
        delivery
    }

    /// Moves the head past a row of `length` bytes. `on_fault` is given each line fault of the row,
    /// with the offsets in the row of the bytes that came with it.
    #[inline]
    pub fn consume(&mut self, length: usize, mut on_fault: impl FnMut(Fault, Range<usize>)) {
        let row_start = self.head;
        self.head += length;
        while self.arrivals.get(self.head_arrival).is_some_and(|arrival| arrival.end <= self.head) {
            self.head_arrival += 1;
        }
        if self.forced_boundaries.front() == Some(&self.head) {
            self.forced_boundaries.pop_front();
        }
        // A row of no bytes stands for one fault.
        let mut takes_lone_fault = length == 0;
        while let Some(&PendingFault { start, end, fault, .. }) = self.faults.front() {
            if start >= self.head && !takes_lone_fault {
                break;
            }
            takes_lone_fault = false;
            // A hole lies after its read, so only the row that ends there has it.
            if end <= self.head || fault != Fault::DataLost {
                on_fault(fault, start.saturating_sub(row_start)..end.min(self.head) - row_start);
            }
            if end > self.head {
                break;
            }
            self.faults.pop_front();
        }
    }

    /// Drops the bytes that are in rows, once that is worth the copying.
    pub fn compact(&mut self) {
        if self.head < self.bytes.len() / 2 {
            return;
        }
        let dropped = std::mem::take(&mut self.head);
        self.bytes.drain(..dropped);
        if let Some(masked) = &mut self.masked {
            masked.drain(..dropped);
        }
        self.arrivals.drain(..std::mem::take(&mut self.head_arrival));
        for arrival in &mut self.arrivals {
            arrival.end -= dropped;
        }
        for boundary in &mut self.forced_boundaries {
            *boundary -= dropped;
        }
        for fault in &mut self.faults {
            fault.start = fault.start.saturating_sub(dropped);
            fault.end -= dropped;
        }
    }
}

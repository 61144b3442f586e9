//! Puts the segments of a TCP connection in the order in which its ends took them in.
//!
//! A segment is due once all bytes before it have come, and all that it acknowledges. So both
//! directions wait for a missing segment, and a request never overtakes the reply before it.

use std::borrow::Cow;
use std::collections::VecDeque;

use etherparse::TcpSlice;
use linetap_wire::{Nanos, Timestamp, Wire};

const MAX_WAITING_SEGMENTS: usize = 256;

/// Bytes that their receiver has acknowledged are not sent again, so they are not long waited for.
const ACKNOWLEDGED_PATIENCE: Nanos = Nanos::from_millis(1_000);

/// A sequence number further off than this is of another connection between the same ports.
const REACH: i32 = 16 << 20;

#[derive(Clone)]
pub struct Segment<'a> {
    /// The number of the first byte.
    sequence: u32,
    pub acknowledges: Option<u32>,
    pub opens: bool,
    closes: bool,
    resets: bool,
    time: Option<Timestamp>,
    pub bytes: Cow<'a, [u8]>,
}

impl<'a> Segment<'a> {
    pub fn of(tcp: &TcpSlice<'a>, time: Option<Timestamp>) -> Self {
        Self {
            sequence: tcp.sequence_number().wrapping_add(tcp.syn().into()),
            acknowledges: tcp.ack().then(|| tcp.acknowledgment_number()),
            opens: tcp.syn(),
            closes: tcp.fin(),
            resets: tcp.rst(),
            time,
            // What a reset holds is a reason, and no part of the stream.
            bytes: if tcp.rst() { Cow::default() } else { tcp.payload().into() },
        }
    }

    /// Whether the segment closes or resets its connection.
    pub fn ends(&self) -> bool {
        self.closes || self.resets
    }

    pub fn into_owned(self) -> Segment<'static> {
        Segment { bytes: self.bytes.into_owned().into(), ..self }
    }
}

pub enum Event<'a> {
    /// The handshake of a new connection.
    Opened,
    Bytes(Wire, Option<Timestamp>, &'a [u8]),
    /// The capture lacks bytes here.
    Hole(Wire, Option<Timestamp>),
    /// A segment whose bytes had all been delivered or given up.
    Repeat,
}

#[derive(Default)]
pub struct Reassembly {
    /// For each wire, the number of the first byte if the handshake gave it, and of the next.
    first: [Option<u32>; 2],
    next: [Option<u32>; 2],
    waiting: VecDeque<(Wire, Segment<'static>)>,
    waiting_bytes: usize,
    /// The time of the last bytes delivered.
    latest: Option<Timestamp>,
}

impl Reassembly {
    pub fn waiting_bytes(&self) -> usize {
        self.waiting_bytes
    }

    pub fn take(&mut self, wire: Wire, segment: Segment<'_>, emit: &mut impl FnMut(Event<'_>)) {
        if segment.resets || !self.synchronise(wire, &segment, emit) {
            return;
        }
        let now = segment.time;
        if self.lack(wire, &segment).is_none() {
            if self.deliver(wire, &segment, segment.time, emit) {
                self.deliver_due(emit);
            }
        } else {
            self.waiting_bytes += segment.bytes.len();
            self.waiting.push_back((wire, segment.into_owned()));
        }
        while self.waiting.len() > MAX_WAITING_SEGMENTS || self.has_waited_in_vain(now) {
            self.give_up_one_gap(emit);
        }
    }

    pub fn stop_waiting(&mut self, emit: &mut impl FnMut(Event<'_>)) {
        while !self.waiting.is_empty() {
            self.give_up_one_gap(emit);
        }
    }

    /// Finds where the wire's stream stands. False if the segment has no place in it.
    fn synchronise(
        &mut self,
        wire: Wire,
        segment: &Segment<'_>,
        emit: &mut impl FnMut(Event<'_>),
    ) -> bool {
        let is_in_reach = self.lead(wire, segment.sequence).is_some();
        if segment.opens && self.first[wire as usize] != Some(segment.sequence) {
            self.stop_waiting(emit);
            if segment.acknowledges.is_none() {
                (self.first, self.next) = Default::default();
                emit(Event::Opened);
            }
            self.first[wire as usize] = Some(segment.sequence);
        } else if is_in_reach || segment.bytes.is_empty() {
            // An empty segment may be a keep-alive, whose number is one too low to start from.
            return is_in_reach || self.next[wire as usize].is_none();
        } else if self.next[wire as usize].is_some() {
            self.stop_waiting(emit);
            emit(self.hole(wire));
        }
        self.next[wire as usize] = Some(segment.sequence);
        true
    }

    /// How far a number is past the wire's next byte, if it is within reach.
    fn lead(&self, wire: Wire, number: u32) -> Option<i32> {
        let lead = number.wrapping_sub(self.next[wire as usize]?) as i32;
        (-REACH..REACH).contains(&lead).then_some(lead)
    }

    /// The wire whose bytes must come before this segment, and how many they are.
    fn lack(&self, wire: Wire, segment: &Segment<'_>) -> Option<(Wire, i32)> {
        let before = |wire, number| Some((wire, self.lead(wire, number).filter(|&it| it > 0)?));
        before(wire, segment.sequence).or_else(|| before(wire.other(), segment.acknowledges?))
    }

    /// Whether the stream has moved on.
    fn deliver(
        &mut self,
        wire: Wire,
        segment: &Segment<'_>,
        time: Option<Timestamp>,
        emit: &mut impl FnMut(Event<'_>),
    ) -> bool {
        let Some(lead) = self.lead(wire, segment.sequence) else { return false };
        let (seen, length) = (lead.unsigned_abs() as usize, segment.bytes.len());
        let is_keep_alive = (seen, length) == (1, 1);
        if seen < length {
            self.latest = time;
            emit(Event::Bytes(wire, time, &segment.bytes[seen..]));
        } else if length > 0 && !is_keep_alive {
            emit(Event::Repeat);
        }
        let span = length + usize::from(segment.closes);
        if seen < span {
            self.next[wire as usize] = Some(segment.sequence.wrapping_add(span as u32));
        }
        seen < span
    }

    /// Bytes that waited reached their reader only with those before them.
    fn deliver_due(&mut self, emit: &mut impl FnMut(Event<'_>)) {
        while let Some((wire, segment)) = (self.waiting.iter())
            .position(|(wire, segment)| self.lack(*wire, segment).is_none())
            .and_then(|place| self.waiting.remove(place))
        {
            self.waiting_bytes -= segment.bytes.len();
            self.deliver(wire, &segment, segment.time.max(self.latest), emit);
        }
    }

    fn has_waited_in_vain(&self, now: Option<Timestamp>) -> bool {
        self.waiting.iter().any(|(wire, segment)| {
            now.zip(segment.time).is_some_and(|(now, then)| now - then > ACKNOWLEDGED_PATIENCE)
                && self.lack(*wire, segment).is_some_and(|(lacking, _)| lacking != *wire)
        })
    }

    /// Skips the bytes that the oldest segment lacks, as far as the next that are at hand.
    fn give_up_one_gap(&mut self, emit: &mut impl FnMut(Event<'_>)) {
        let oldest = self.waiting.front().and_then(|(wire, segment)| self.lack(*wire, segment));
        if let Some((wire, lacking)) = oldest {
            let own = self.waiting.iter().filter(|(own, _)| *own == wire);
            let leads = own.filter_map(|(_, segment)| self.lead(wire, segment.sequence));
            let gap = leads.fold(lacking, i32::min);
            if gap > 0 {
                let next = &mut self.next[wire as usize];
                *next = next.map(|next| next.wrapping_add(gap as u32));
                emit(self.hole(wire));
            } else {
                self.stop_heeding_acknowledgements(wire);
            }
        }
        self.deliver_due(emit);
    }

    /// The wire's next bytes are at hand, but wait for bytes of the other wire in their turn.
    fn stop_heeding_acknowledgements(&mut self, wire: Wire) {
        let is_next = |(own, segment): &(Wire, Segment<'_>)| {
            *own == wire && self.lead(wire, segment.sequence).is_some_and(|lead| lead <= 0)
        };
        if let Some(place) = self.waiting.iter().position(is_next) {
            self.waiting[place].1.acknowledges = None;
        }
    }

    /// A hole is dated right after the last bytes, so that it excuses the request that they end.
    fn hole(&self, wire: Wire) -> Event<'static> {
        let first_waiting = self.waiting.front().and_then(|(_, segment)| segment.time);
        Event::Hole(wire, self.latest.map(|latest| latest + Nanos(1)).or(first_waiting))
    }
}

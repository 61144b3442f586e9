//! What framing sees of a wire's buffer: bytes, and estimates of their times.

use std::ops::Range;

use linetap_wire::{Nanos, Timestamp};

use super::{Arrival, Clock};
use crate::judge::NeedMore;

/// The bytes from which the next row is cut. The first of them starts that row.
///
/// A stamp dates a read and not a byte, so each byte is taken to have come as late as it can have.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub bytes: &'a [u8],
    /// No frame goes on past these bytes, so no decision need wait for more.
    pub is_final: bool,
    pub clock: &'a Clock,
    /// The reads from the one that holds the first byte.
    pub(super) arrivals: &'a [Arrival],
    /// The first byte's offset in the buffer, which is what arrivals count in.
    pub(super) head: usize,
}

/// A place in a window where one read ends and the next begins. Only there can a silence be seen.
#[derive(Clone, Copy)]
pub struct ReadBoundary {
    /// The offset of the later read's first byte.
    pub offset: usize,
    /// When that byte started.
    pub time: Timestamp,
    /// How long the wire was silent before it.
    pub silence: Nanos,
}

/// The estimated times of a row.
#[derive(Clone, Copy)]
pub struct RowTimes {
    pub start: Timestamp,
    pub duration: Nanos,
    /// The longest silence inside the row; none if one read brought it all.
    pub pause: Option<Nanos>,
}

impl RowTimes {
    pub fn end(&self) -> Timestamp {
        self.start + self.duration
    }
}

impl Window<'_> {
    /// The first `length` bytes, as if no more could follow.
    pub fn cut_at(self, length: usize) -> Self {
        Self { bytes: &self.bytes[..length], is_final: true, ..self }
    }

    /// The bytes of the first read, as if no more could follow.
    pub fn first_read(self) -> Self {
        self.cut_at(self.arrivals[0].end - self.head)
    }

    /// Gives `answer`, which holds only if no more bytes follow; so it waits if some may.
    pub fn if_final<T>(&self, answer: T) -> Result<T, NeedMore> {
        if self.is_final { Ok(answer) } else { Err(NeedMore) }
    }

    /// When the byte at `offset` started, had all from there to the end of `arrival` come in one go.
    fn start_within(&self, arrival: &Arrival, offset: usize) -> Timestamp {
        arrival.time - self.clock.char_time * (arrival.end - self.head - offset)
    }

    /// When the first byte started.
    #[inline]
    pub fn start(&self) -> Timestamp {
        self.start_within(&self.arrivals[0], 0)
    }

    /// The times of a row that is made of the first `length` bytes.
    #[inline]
    pub fn times(&self, length: usize) -> RowTimes {
        let mut start = self.start();
        let sending = self.clock.char_time * length;
        if length <= self.arrivals[0].end - self.head {
            return RowTimes { start, duration: sending, pause: None };
        }
        let mut end = start;
        let mut pause = None;
        let mut earlier = None;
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
        let is_slow = end - start > sending + self.clock.resolution;
        RowTimes { start, duration: if is_slow { end - start } else { sending }, pause }
    }

    /// The read boundaries at offset `from` and later, in order.
    pub fn read_boundaries(&self, from: usize) -> impl Iterator<Item = ReadBoundary> {
        // Every read has a byte, so at most `from` reads end before that offset.
        let near = &self.arrivals[..self.arrivals.len().min(from)];
        let first = near.partition_point(|arrival| arrival.end - self.head < from);
        let boundaries = self.arrivals[first..].windows(2).map(|pair| {
            let offset = pair[0].end - self.head;
            let time = self.start_within(&pair[1], offset);
            let silence = if self.clock.is_timed { time - pair[0].time } else { Nanos::ZERO };
            ReadBoundary { offset, time, silence }
        });
        boundaries.take_while(|boundary| boundary.offset < self.bytes.len())
    }

    /// The first of `offsets` before which the wire was silent for longer than `limit`.
    pub fn first_silence(&self, offsets: Range<usize>, limit: Nanos) -> Option<usize> {
        self.read_boundaries(offsets.start)
            .take_while(|boundary| boundary.offset < offsets.end)
            .find(|boundary| boundary.silence > limit)
            .map(|boundary| boundary.offset)
    }

    /// The silence before the byte at `offset`. It is zero inside a read.
    pub fn silence_before(&self, offset: usize) -> Nanos {
        self.read_boundaries(offset)
            .next()
            .filter(|boundary| boundary.offset == offset)
            .map_or(Nanos::ZERO, |boundary| boundary.silence)
    }
}

//! How late the recorder may have stamped a row, beyond the resolution of the line.
//!
//! A recorder is a process, and its system may wake it late. The stamp of that read is then late,
//! which lengthens the gap before the row and shortens the gap after it.

use linetap_dissectors::{Anomaly, Row, Setup};
use linetap_wire::{Nanos, Timestamp};

/// How late a wake-up is taken to be at most, unless the read itself shows a longer stall.
const LATEST_WAKE_UP: Nanos = Nanos::from_millis(50);

/// How late any wake-up may be, without that being rare.
const USUAL_WAKE_UP: Nanos = Nanos::from_millis(5);

/// The lateness of a row that waited out a stall. Nothing tells how long that was.
const UNBOUNDED: Nanos = Nanos(i64::MAX / 4);

/// Reads of two ports that end this close together were made in one wake-up.
const SAME_WAKE_UP: Nanos = Nanos::from_micros(500);

/// What rounding can leave of a gap of nothing.
const NO_GAP: Nanos = Nanos::from_micros(2);

/// So many rows show what size of read is usual for a tap.
const ROWS_TO_LEARN: u64 = 20;

/// How late the edges of a row may be.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Lateness {
    pub start: Nanos,
    pub end: Nanos,
    /// Of the end of the row before it.
    pub before: Nanos,
}

impl Lateness {
    /// The row lay in a buffer while the recorder stalled, so its time means nothing.
    pub fn is_stalled(self) -> bool {
        self.start == UNBOUNDED
    }

    /// The gap before the row means nothing.
    pub fn hides_gap(self) -> bool {
        self.is_stalled() || self.before == UNBOUNDED
    }
}

/// A lateness in milliseconds, which is infinite after a stall.
pub(crate) fn in_millis(lateness: Nanos) -> f64 {
    if lateness == UNBOUNDED { f64::INFINITY } else { lateness.as_millis_f64() }
}

/// Watches the reads of one line for signs of a late recorder.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reception {
    /// The most bytes that a punctual read can hold if the tap hands them over as they come.
    /// `None` where no recorder's process stamped the bytes.
    largest_punctual_read: Option<i64>,
    resolution: Nanos,
    char_time: Nanos,
    has_two_ports: bool,
    /// The end of the last wake-up that followed a stall of two ports.
    stall_end: Option<Timestamp>,
    rows: u64,
    rows_in_large_reads: u64,
    has_split_a_row: bool,
    /// For each wire: whether its last row shared a read with the next, and when it ended.
    is_read_shared: [bool; 2],
    ends: [Option<Timestamp>; 2],
    last_end_lateness: Nanos,
}

impl Reception {
    pub fn new(setup: &Setup) -> Self {
        let resolution = setup.resolution.filter(|_| !setup.line.tunnelled);
        let in_a_tick = resolution.and_then(|it| it.0.checked_div(setup.char_time.0));
        Self {
            largest_punctual_read: in_a_tick.map(|bytes| bytes + 3),
            resolution: resolution.unwrap_or_default(),
            char_time: setup.char_time,
            has_two_ports: setup.master.is_some(),
            ..Self::default()
        }
    }

    /// Takes the line's next row.
    pub fn lateness_of(&mut self, row: &Row) -> Lateness {
        let (Some(largest), Some(start)) = (self.largest_punctual_read, row.start) else {
            return Lateness::default();
        };
        let (delivery, wire, end) = (row.delivery, row.wire as usize, start + row.duration);
        let is_whole = delivery.reads == 1;
        let follows_in_read = std::mem::replace(&mut self.is_read_shared[wire], delivery.is_shared);
        let is_within = |limit: Nanos, time: Timestamp, other: Option<Timestamp>| {
            other.is_some_and(|other| (time - other).0.saturating_abs() <= limit.0)
        };

        // Some taps hand over whole frames, so a large read by itself proves a stall only where
        // reads are usually small.
        let is_large = i64::from(delivery.last_read_size) > largest;
        let is_unusual = self.has_split_a_row
            && self.rows >= ROWS_TO_LEARN
            && 10 * self.rows_in_large_reads < self.rows;
        let is_read_with_other_port = is_within(SAME_WAKE_UP, end, self.ends[1 - wire]);
        let is_merged = delivery.is_shared || is_whole && follows_in_read;
        // No master gives a request up within one read, so its reply waited at the other port.
        if self.has_two_ports && delivery.is_shared && row.anomalies.contains(Anomaly::NoReply) {
            let rest = self.char_time * usize::from(delivery.last_read_size);
            self.stall_end = Some(end + rest + self.resolution);
        }
        self.stall_end.take_if(|stall_end| end > *stall_end);
        let has_stalled = self.stall_end.is_some()
            || is_large && (is_merged || is_unusual || is_read_with_other_port);
        self.rows += 1;
        self.rows_in_large_reads += u64::from(is_large);
        self.has_split_a_row |= delivery.reads > 1;

        // An export has a packet for each row. Of a merged read, only a gap of nothing is left.
        let touches = is_whole && is_within(NO_GAP, start, self.ends[wire]);
        self.ends[wire] = Some(end);
        let before = match touches || has_stalled && is_read_with_other_port {
            true => UNBOUNDED,
            false => self.last_end_lateness,
        };

        // A row that was still coming when it was first read has a true start. Its end is late by
        // no more than the pause before its last read.
        let most = if has_stalled { UNBOUNDED } else { LATEST_WAKE_UP };
        let mut unconfirmed = row.pause.unwrap_or_default() - delivery.confirmed_pause;
        // Where a tap holds bytes back, the reads that confirm a pause are few, and each is a wake-up.
        if self.resolution > self.char_time {
            unconfirmed = unconfirmed.max(Nanos::ZERO) + USUAL_WAKE_UP;
        } else if unconfirmed * 10 > self.char_time {
            // Up to a character of the pause seems confirmed by the reads' own lateness.
            unconfirmed = unconfirmed + self.char_time;
        }
        let (start, end) = match (is_whole, has_stalled) {
            (true, _) => (most, most),
            (false, true) => (Nanos::ZERO, most),
            (false, false) => (Nanos::ZERO, unconfirmed.clamp(Nanos::ZERO, most)),
        };
        self.last_end_lateness = end;
        Lateness { start, end, before }
    }
}

//! How late a port hands over its bytes, judged by the places where its reads split frames.

use linetap_wire::{Nanos, Reads, Timestamp};

use crate::{Row, Setup};

/// So few split frames are put down to the adapter only if it need be no slower than usual.
const FEW_SPLITS: usize = 8;
const SLOWEST_USUAL_DELIVERY: Nanos = Nanos::from_millis(35);

/// The numbers of bytes at which UARTs are set to hand over their receive FIFO.
const FIFO_LEVELS: [usize; 6] = [4, 8, 14, 16, 32, 64];

/// A UART hands over fewer bytes than its level only after a silence: four characters for a 16550,
/// and 32 bits for a PL011. The fifth character allows for the interrupt.
const FIFO_TIMEOUT_CHARS: usize = 5;

/// A place inside an intact frame where one read ends and the next begins.
struct Split {
    bytes_before: usize,
    bytes_after: usize,
    /// From the stamp of the one read to that of the other.
    interval: Nanos,
}

impl Split {
    /// The part of the interval in which the line seems to have been silent.
    fn pause(&self, char_time: Nanos) -> Nanos {
        self.interval - char_time * self.bytes_after
    }
}

/// By how much the port may delay a stamp. `rows` are those that `setup` makes of `sample`.
pub fn delay(rows: &[Row], sample: &Reads, setup: &Setup) -> Nanos {
    // No adapter holds its bytes back, so a frame in two packets says nothing of the stamps.
    if setup.protocol.spec().is_network {
        return Nanos::ZERO;
    }
    let splits = splits(rows, sample);
    let is_fifo = |&level: &usize| shows_fifo(level, &splits, sample, setup.char_time);
    if !setup.line.tunnelled && FIFO_LEVELS.iter().any(is_fifo) {
        return setup.char_time * FIFO_TIMEOUT_CHARS;
    }
    delivery_interval(&splits, rows, setup)
}

fn splits(rows: &[Row], sample: &Reads) -> Vec<Split> {
    // For each wire, whether each byte is inside an intact frame and not its first.
    let mut is_inside = [Vec::new(), Vec::new()];
    for row in rows {
        is_inside[row.wire as usize]
            .extend((0..row.bytes.len()).map(|offset| offset > 0 && row.is_intact()));
    }
    let mut offsets = [0; 2];
    let mut last_reads: [Option<(Timestamp, usize)>; 2] = [None; 2];
    let mut splits = Vec::new();
    for read in sample.iter().filter(|read| !read.bytes.is_empty()) {
        let wire = read.wire as usize;
        let this = read.stamp.time().map(|time| (time, read.bytes.len()));
        if is_inside[wire][offsets[wire]]
            && let Some((earlier, bytes_before)) = last_reads[wire]
            && let Some((time, bytes_after)) = this
        {
            splits.push(Split { bytes_before, bytes_after, interval: time - earlier });
        }
        offsets[wire] += read.bytes.len();
        last_reads[wire] = this;
    }
    splits
}

/// Whether the reads are those of a FIFO that is handed over when it holds `level` bytes.
///
/// Such a port splits a frame after a full read, and the rest follows within the FIFO's timeout. It
/// splits one after a shorter read only where the sender pauses. An adapter that works by a timer
/// splits frames anywhere, with no pause.
fn shows_fifo(level: usize, splits: &[Split], sample: &Reads, char_time: Nanos) -> bool {
    let timeout = char_time * FIFO_TIMEOUT_CHARS;
    let after_full_reads = || splits.iter().filter(|split| split.bytes_before == level);
    let rests = || after_full_reads().filter(|split| split.bytes_after < level);
    let timely_rests = rests().filter(|split| split.pause(char_time) <= timeout).count();
    let needless_splits = splits
        .iter()
        .filter(|split| split.bytes_before < level && split.pause(char_time) < char_time)
        .count();
    // A recorder that wakes late finds more than one FIFO's bytes, but seldom.
    let longer_reads = sample.iter().filter(|read| read.bytes.len() > level).count();
    2 * timely_rests > rests().count()
        && 10 * needless_splits <= timely_rests
        && 10 * longer_reads <= sample.len()
}

/// The usual time between two reads that share a frame, if it is an adapter's timer that parts them.
fn delivery_interval(splits: &[Split], rows: &[Row], setup: &Setup) -> Nanos {
    let mut intervals: Vec<_> = splits.iter().map(|split| split.interval).collect();
    intervals.sort_unstable();
    let median = intervals.get(intervals.len() / 2).copied().unwrap_or_default();
    // A read for each character is as prompt as a port can be.
    let is_prompt = median * 2 <= setup.char_time * 3;
    // Deliveries at this interval would split frames about once in each. If far fewer are split, or
    // just a few by much, it is the frames that pause.
    let bytes: usize = rows.iter().filter(|row| row.is_intact()).map(|row| row.bytes.len()).sum();
    let is_rare = median * (4 * intervals.len()) < setup.char_time * bytes
        || intervals.len() < FEW_SPLITS && median > SLOWEST_USUAL_DELIVERY;
    if is_prompt || is_rare && !setup.line.tunnelled { Nanos::ZERO } else { median }
}

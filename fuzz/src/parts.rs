//! How a fuzzer's bytes are understood. `fuzz/seeds.py` writes the same form.
//!
//! An input is a head and then records, with a separator between them. Lengths would do too, but
//! one inserted byte would then spoil all that follows.

use linetap_wire::{Fault, Nanos, Read, Reads, Stamp, Timestamp, Wire};

const SEPARATOR: &[u8] = b"\n%%\n";
const START: Timestamp = Timestamp(1_767_225_600_000_000_000);

/// The head, and all the rest.
pub fn split(data: &[u8]) -> (&[u8], &[u8]) {
    match memchr::memmem::find(data, SEPARATOR) {
        Some(at) => (&data[..at], &data[at + SEPARATOR.len()..]),
        None => (data, &[]),
    }
}

/// A head of `name=value` and bare names.
pub fn words(head: &[u8]) -> impl Iterator<Item = (&str, &str)> {
    let words = head.split(|&byte| byte == b' ').filter_map(|word| str::from_utf8(word).ok());
    words.filter(|word| !word.is_empty()).map(|word| word.split_once('=').unwrap_or((word, "")))
}

/// A byte of flags, a byte for the time since the last record, and any number of others.
pub struct Record<'a> {
    flags: u8,
    pub time: Timestamp,
    pub bytes: &'a [u8],
}

pub fn records(mut rest: &[u8]) -> impl Iterator<Item = Record<'_>> {
    let mut time = START;
    std::iter::from_fn(move || {
        let (&[flags, gap], after) = rest.split_first_chunk()?;
        let bytes;
        (bytes, rest) = split(after);
        time = time + step(gap);
        Some(Record { flags, time, bytes })
    })
}

/// From a microsecond to two hours, by eighths of an octave at first; then the steps of a bad clock.
fn step(gap: u8) -> Nanos {
    const ODD: [i64; 6] = [-1_000, -20_000_000, -3_600_000_000_000, 1 << 50, i64::MIN, i64::MAX];
    match gap {
        0 => Nanos::ZERO,
        1..200 => Nanos::from_millis_f64((f64::from(gap) / 8.0).exp2() / 1e3),
        200..250 => Nanos::from_millis(150_000 * i64::from(gap - 199)),
        250.. => Nanos(ODD[usize::from(gap - 250)]),
    }
}

impl Record<'_> {
    /// Whether the bytes are to be given a good check.
    pub fn is_sealed(&self) -> bool {
        self.flags & 2 != 0
    }

    pub fn as_read(&self) -> Read<'_> {
        use Fault::{Break, DataLost, Framing, Line, Overrun, Parity};
        let faults = [Parity, Framing, Line, Break, Overrun, DataLost];
        Read {
            wire: Wire::BOTH[usize::from(self.flags & 1)],
            stamp: match self.flags >> 2 & 3 {
                1 => Stamp::Start(self.time),
                2 => Stamp::None,
                _ => Stamp::End(self.time),
            },
            fault: usize::from(self.flags >> 4).checked_sub(10).map(|kind| faults[kind]),
            bytes: self.bytes,
        }
    }
}

/// The records as reads, with the bytes of those that ask for it passed through `seal`.
pub fn reads(rest: &[u8], seal: impl Fn(&mut Vec<u8>)) -> Reads {
    let mut reads = Reads::default();
    for record in records(rest) {
        let mut bytes = record.bytes.to_vec();
        if record.is_sealed() {
            seal(&mut bytes);
        }
        reads.push(Read { bytes: &bytes, ..record.as_read() });
    }
    reads
}

//! Random lines of any protocol, made of its cases; and random damage and reads.

use std::io::Cursor;
use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;
use linetap_capture::Input;
use linetap_wire::{Nanos, Read, Reads, Stamp};

use crate::corpus::{Case, Frame, Tap};
use crate::network::Capture;
use crate::support::xot;

/// The cases of these families differ in what linetap learns of a line, which one line's frames never do.
const WITH_DIALECTS: [&str; 1] = ["sci"];

const LEFT_OUT: [&str; 2] = [
    // Played twice, it would switch its checksum off again, which is rightly a bad check.
    "rs3-sci/checksum-switched-on",
    // It has a frame that is one only by the frame before it, so damage to either costs both.
    "system6000/binary-long-pause-after-eot",
];

static UNDAMAGED: LazyLock<Vec<Case>> = LazyLock::new(|| {
    // What a key means depends on those before it, back to the last prompt.
    let stands_alone = |case: &Case| {
        let has_prompt = case.frames.iter().take(2).any(|frame| frame.bytes().ends_with(b"CMD"));
        case.protocol != "s6000-terminal" || has_prompt
    };
    let can_repeat = |case: &Case| !LEFT_OUT.contains(&case.id.as_str());
    let is_undamaged = |case: &Case| !case.frames.iter().any(Frame::is_damaged);
    Case::all().into_iter().filter(is_undamaged).filter(can_repeat).filter(stands_alone).collect()
});

/// At least `length` frames: cases that one line could carry, in any order.
pub fn conversation(protocol: &str, length: usize, rng: &mut Rng) -> Case {
    let cases: Vec<_> = UNDAMAGED.iter().filter(|case| case.protocol == protocol).collect();
    let mut line = Case::clone(rng.choice(&cases).expect("every protocol has cases"));
    let has_dialects = WITH_DIALECTS.iter().any(|family| protocol.starts_with(family));
    let is_alike = |case: &&Case| match has_dialects {
        true => case.id == line.id,
        false => (&case.options, &case.profile) == (&line.options, &line.profile),
    };
    let alike: Vec<_> = cases.into_iter().filter(is_alike).collect();
    while line.frames.len() < length {
        line.frames.extend_from_slice(&rng.choice(&alike).unwrap().frames);
    }
    line
}

/// A line, and the frames of it that are not as they were sent.
pub struct Spoiled {
    pub line: Case,
    pub damaged: Vec<usize>,
}

/// Damages one frame in `odds`, or puts garbage before it.
pub fn spoil(line: &Case, odds: usize, rng: &mut Rng) -> Spoiled {
    let (mut frames, mut damaged) = (Vec::new(), Vec::new());
    for frame in &line.frames {
        if rng.usize(..odds) > 0 {
            frames.push(frame.clone());
            continue;
        }
        damaged.push(frames.len());
        if rng.u8(..3) > 0 {
            frames.push(Frame::new(frame.sender(), frame.gap_ms(), &damage(frame.bytes(), rng)));
        } else {
            let gap = if rng.bool() { 0.0 } else { frame.gap_ms() };
            frames.push(Frame::new(frame.sender(), frame.gap_ms(), &garbage(line, rng)));
            frames.push(frame.clone().after(gap));
        }
    }
    Spoiled { line: Case { frames, ..line.clone() }, damaged }
}

fn damage(mut bytes: Vec<u8>, rng: &mut Rng) -> Vec<u8> {
    let at = rng.usize(..bytes.len());
    match rng.u8(..6) {
        0 if at > 0 => bytes.truncate(at),
        1 if at > 0 => _ = bytes.drain(..at),
        2 if at > 0 => _ = bytes.remove(at),
        3 => bytes.insert(at, rng.u8(..)),
        4 => bytes[at..].iter_mut().take(4).for_each(|byte| *byte = rng.u8(..)),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
    bytes
}

/// Random bytes, a stuck line, or a piece of the line's own traffic.
fn garbage(line: &Case, rng: &mut Rng) -> Vec<u8> {
    let length = rng.usize(1..12);
    match rng.u8(..4) {
        0 => vec![if rng.bool() { 0 } else { 0xFF }; length],
        1 => {
            let mut bytes = rng.choice(&line.frames).unwrap().bytes();
            bytes.truncate(length.min(bytes.len().div_ceil(2)));
            bytes
        }
        _ => (0..length).map(|_| rng.u8(..)).collect(),
    }
}

/// Splits `0..length` into runs: short ones, long ones or both.
pub fn runs(length: usize, rng: &mut Rng) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    let longest = 1 << rng.u8(..7);
    while start < length {
        let end = length.min(start + rng.usize(1..=longest));
        runs.push(std::mem::replace(&mut start, end)..end);
    }
    runs
}

/// The reads of a tap on two wires, and the same bytes at the same times in shorter reads.
pub fn whole_and_recut(line: &Case, rng: &mut Rng) -> [Reads; 2] {
    let whole = line.record(Tap::Frames);
    let pieces = match line.has_whole_messages() {
        true => out_of_tcp(&recut(&xot::segments(&whole), Nanos::ZERO, rng)),
        false => recut(&whole, line.char_time(), rng),
    };
    [whole, pieces]
}

fn recut(reads: &Reads, char_time: Nanos, rng: &mut Rng) -> Reads {
    let mut pieces = Reads::default();
    for read in reads.iter() {
        for run in runs(read.bytes.len(), rng) {
            let end = read.stamp.time().unwrap() - char_time * (read.bytes.len() - run.end);
            pieces.push(Read { stamp: Stamp::End(end), bytes: &read.bytes[run], ..read });
        }
    }
    pieces
}

/// Where each read is a message, it is the carrier's segments that can be cut.
fn out_of_tcp(segments: &Reads) -> Reads {
    let mut capture = Capture::of_ip();
    capture.add_tcp(50_000, xot::PORT, segments.iter());
    let mut input = Input::from_reader("capture", Cursor::new(capture.0)).unwrap();
    let chunks: Vec<_> = std::iter::from_fn(|| input.next_chunk().unwrap()).collect();
    chunks.iter().flat_map(|chunk| chunk.reads.iter()).collect()
}

//! The readers of files, and the engine on what they give.

use std::collections::BTreeMap;
use std::io::{self, Cursor};
use std::sync::Arc;

use linetap_analysis::protocol_fit;
use linetap_analysis::site::Site;
use linetap_capture::{Format, Input, InputOptions};
use linetap_dissectors::{Choices, Rows};
use linetap_wire::{LineInfo, Reads};

use super::lines::{self, BUILT_IN};
use super::parts;

/// A few packed bytes can stand for gigabytes, which only take time.
const MOST_BYTES: usize = 1 << 16;

/// A file as it is: a container or a log to be detected, perhaps compressed.
pub fn capture(data: &[u8]) -> Vec<Rows> {
    read_and_run(data, &InputOptions::default())
}

/// The head has the format and the other options, and the rest is the log.
pub fn log(data: &[u8]) -> Vec<Rows> {
    let (head, text) = parts::split(data);
    let mut options = options(head).with_fit(protocol_fit(Arc::clone(&BUILT_IN), any_protocol()));
    options.format = options.format.or(Format::named("hex"));
    read_and_run(text, &options)
}

/// The head has the link type's number and any options, and each record is a packet.
pub fn link(data: &[u8]) -> Vec<Rows> {
    let (head, rest) = parts::split(data);
    let link_type = parts::words(head).find_map(|(name, _)| name.parse().ok()).unwrap_or(0);
    let mut file =
        [0xA1B2_3C4D, 0x0004_0002, 0, 0, 0xFFFF, link_type].map(u32::to_le_bytes).concat();
    for packet in parts::records(rest) {
        let (seconds, nanos) = (packet.time.0 / 1_000_000_000, packet.time.0 % 1_000_000_000);
        let length = packet.bytes.len() as u32;
        let snapped = u32::from(packet.as_read().fault.is_some());
        let header = [seconds as u32, nanos as u32, length, length + snapped];
        file.extend(header.map(u32::to_le_bytes).as_flattened());
        file.extend(packet.bytes);
    }
    read_and_run(&file, &options(head))
}

fn options(head: &[u8]) -> InputOptions {
    let mut options = InputOptions::default();
    for (name, value) in parts::words(head) {
        match name {
            "format" => options.format = Format::named(value),
            "dates" => options.date_order = value.parse().ok(),
            "rate" => options.sample_rate = value.parse().ok(),
            "channel" => options.channels.push(value.into()),
            _ => {}
        }
    }
    options
}

/// Detection would take most of the time.
fn any_protocol() -> Choices {
    Choices::default().with_protocol("modbus-rtu")
}

fn read_and_run(file: &[u8], options: &InputOptions) -> Vec<Rows> {
    let Some(lines) = read(Cursor::new(file.to_vec()), options) else { return Vec::new() };
    if (cfg!(test) || file.len().is_multiple_of(8))
        && let Some(piped) = read(Pipe(Cursor::new(file.to_vec())), options)
    {
        assert_eq!(content(&lines), content(&piped), "a pipe gives other bytes than a file");
    }
    // The engine takes most of the time, and has targets of its own.
    if !(cfg!(test) || file.len() % 8 == 1) {
        return Vec::new();
    }
    let run = |(line, reads): &(LineInfo, Reads)| {
        let choices = if line.exported.is_some() { Choices::default() } else { any_protocol() };
        lines::run(&BUILT_IN, line, choices, reads, Site::default())
    };
    lines.iter().take(3).flat_map(run).collect()
}

/// Each line's reads, up to any error. None if they are too many, or the input does not open.
fn read(
    file: impl io::Read + Send + 'static,
    options: &InputOptions,
) -> Option<Vec<(LineInfo, Reads)>> {
    let mut input =
        Input::from_reader_with("input", file, options).map_err(|it| it.to_string()).ok()?;
    let (mut lines, mut size) = (BTreeMap::<_, (_, Reads)>::new(), 0);
    while let Ok(Some(chunk)) = input.next_chunk().map_err(|error| error.to_string()) {
        let new = || (input.line(chunk.line).clone(), Reads::default());
        lines.entry(chunk.line).or_insert_with(new).1.extend(chunk.reads.iter());
        size += chunk.reads.len() + chunk.reads.byte_count();
        if size > MOST_BYTES {
            return None;
        }
    }
    assert!(input.warnings().iter().all(|warning| !warning.is_empty()));
    Some(lines.into_values().collect())
}

/// The bytes of each wire of each line.
fn content(lines: &[(LineInfo, Reads)]) -> Vec<(&str, [Vec<u8>; 2])> {
    let mut content = Vec::new();
    for (line, reads) in lines {
        let mut wires = [Vec::new(), Vec::new()];
        reads.iter().for_each(|read| wires[read.wire as usize].extend(read.bytes));
        content.push((line.name.as_str(), wires));
    }
    content.sort();
    content
}

/// Hands over a few bytes at a time.
struct Pipe(Cursor<Vec<u8>>);

impl io::Read for Pipe {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let length = bytes.len().min(1 + self.0.position() as usize % 61);
        self.0.read(&mut bytes[..length])
    }
}

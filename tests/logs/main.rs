//! Other tools' text logs, and compressed inputs.

#[path = "../support/mod.rs"]
mod support;

mod compression;
mod detection;
mod doubts;
mod numbers;
mod samples;
mod settings;

use std::io::Cursor;
use std::path::PathBuf;
use std::process::Command;

use linetap_capture::{Format, Input};
use linetap_wire::{Read, Reads};

const POLL: &str = "01 03 00 08 00 02 45 C9";
const REPLY: &str = "01 03 04 01 2C 00 2D FA 1B";

fn samples() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("testdata/logs")
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(samples().join(name)).unwrap()
}

/// What a reader gives, before any protocol.
#[derive(Debug, PartialEq)]
struct Log {
    format: Format,
    reads: Reads,
    warnings: Vec<String>,
}

impl Log {
    fn of(file: impl AsRef<[u8]>) -> Self {
        Self::from(Input::from_reader("log", Cursor::new(file.as_ref().to_vec())).unwrap())
    }

    fn from(mut input: Input) -> Self {
        let mut reads = Reads::default();
        while let Some(chunk) = input.next_chunk().unwrap() {
            reads.extend(chunk.reads.iter());
        }
        Self { format: input.format(), reads, warnings: input.warnings() }
    }

    fn bytes(&self) -> Vec<u8> {
        self.reads.iter().flat_map(|read| read.bytes).copied().collect()
    }

    /// Each read as `A:0103!Fault@milliseconds`, counted from the first.
    fn story(&self) -> String {
        let first = self.reads.iter().find_map(|read| read.stamp.time());
        let tell = |read: Read<'_>| {
            let fault = read.fault.map(|fault| format!("!{fault:?}")).unwrap_or_default();
            let since = read.stamp.time().zip(first).map(|(time, first)| time - first);
            let time = since.map(|it| format!("@{}", it.as_millis_f64())).unwrap_or_default();
            format!("{:?}:{}{fault}{time}", read.wire, hex::encode(read.bytes))
        };
        self.reads.iter().map(tell).collect::<Vec<_>>().join(" ")
    }
}

/// The output of a real tool, given `input` as a file.
fn tool(command: &str, input: &[u8]) -> Vec<u8> {
    let sandbox = support::Sandbox::with("input", input);
    let mut words = command.split(' ');
    let mut program = Command::new(words.next().unwrap());
    let output = program.args(words).arg(sandbox.path("input")).output();
    let output = output.unwrap_or_else(|error| panic!("{command}: {error}"));
    assert!(output.status.success(), "{command}");
    output.stdout
}

/// A stream that gives a few bytes at a time.
struct Trickle(Cursor<Vec<u8>>, u64);

impl std::io::Read for Trickle {
    fn read(&mut self, bytes: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(self.1).read(bytes)
    }
}

fn trickled(file: Vec<u8>, step: u64) -> Log {
    Log::from(Input::from_reader("log", Trickle(Cursor::new(file), step)).unwrap())
}

//! The formats of text log. Each has a file with a [`Description`] and a [`Parser`].

mod docklight;
mod dump;
mod eltima;
mod hhd;
mod interceptty;
mod jpnevulator;
mod libmodbus;
mod modbus_poll;
mod pasted;
mod portmon;
mod pymodbus;
mod realterm;
mod sigrok;
mod socat;
mod strace;
pub mod table;

use std::fmt;

use super::transcript::Transcript;
use crate::InputOptions;

/// Of two with equal evidence, the earlier is taken.
static FORMATS: [&Description; 17] = [
    &pasted::FORMAT,
    &socat::FORMAT,
    &strace::FORMAT,
    &portmon::FORMAT,
    &docklight::FORMAT,
    &eltima::FORMAT,
    &hhd::FORMAT,
    &jpnevulator::FORMAT,
    &interceptty::FORMAT,
    &modbus_poll::FORMAT,
    &pymodbus::FORMAT,
    &libmodbus::FORMAT,
    &sigrok::FORMAT,
    &table::SALEAE,
    &table::CSV,
    &dump::FORMAT,
    &realterm::FORMAT,
];

/// The rows at the start of a log.
type Sample<'a> = &'a [&'a str];

struct Description {
    /// What `--input-format` takes.
    names: &'static [&'static str],
    title: &'static str,
    layout: Layout,
    /// How many rows are in this format's style, and in no other's.
    evidence: fn(Sample<'_>) -> usize,
    parser: fn(Sample<'_>, &InputOptions) -> Box<dyn Parser>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// One program's account of both directions, in the order in which it saw them.
    Dialogue,
    /// Wires that were tapped apart, so that only their stamps order them.
    Taps,
    /// Little but digits, which a line's own bytes can be too.
    Digits,
}

pub trait Parser: Send {
    /// Takes the next row that is not blank. None if it was not understood.
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()>;

    /// Gives up whatever was held back for later rows.
    fn finish(&mut self, _out: &mut Transcript) {}
}

/// A format that needs no memory of earlier rows is just a function.
impl<F: Fn(&str, &mut Transcript) -> Option<()> + Send> Parser for F {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        self(row, out)
    }
}

fn count(sample: Sample<'_>, is_typical: impl Fn(&str) -> bool) -> usize {
    sample.iter().filter(|row| is_typical(row)).count()
}

/// For a row that holds no traffic: understood if it starts with one of these.
fn known_remark(row: &str, starts: &[&str]) -> Option<()> {
    starts.iter().any(|start| row.trim_start().starts_with(start)).then_some(())
}

/// One of the text logs that linetap reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LogFormat(usize);

impl LogFormat {
    pub(crate) const PASTED: Self = Self(0);

    pub(crate) fn all() -> impl DoubleEndedIterator<Item = Self> {
        (0..FORMATS.len()).map(Self)
    }

    pub(crate) fn names(self) -> &'static [&'static str] {
        FORMATS[self.0].names
    }

    pub(crate) fn title(self) -> &'static str {
        FORMATS[self.0].title
    }

    pub(super) fn is_in_order(self) -> bool {
        FORMATS[self.0].layout != Layout::Taps
    }

    pub(super) fn has_own_words(self) -> bool {
        FORMATS[self.0].layout != Layout::Digits
    }

    pub(super) fn evidence(self, sample: Sample<'_>) -> usize {
        (FORMATS[self.0].evidence)(sample)
    }

    pub(super) fn parser(self, sample: Sample<'_>, options: &InputOptions) -> Box<dyn Parser> {
        (FORMATS[self.0].parser)(sample, options)
    }
}

impl fmt::Debug for LogFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.names()[0])
    }
}

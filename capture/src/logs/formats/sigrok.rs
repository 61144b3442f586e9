//! What `sigrok-cli` prints for its `uart` decoder, with or without sample numbers.
//!
//! ```text
//! 10104-10938 uart-1: 01
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use linetap_wire::{Fault, Nanos, Stamp};

use super::{Description, Layout, Parser, Sample, count};
use crate::InputOptions;
use crate::logs::clock::SECOND;
use crate::logs::notation::Notation;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;

pub(super) const FORMAT: Description = Description {
    names: &["sigrok"],
    title: "sigrok-cli output",
    layout: Layout::Taps,
    evidence: |sample| count(sample, |row| annotation(row).is_some_and(|it| it.is_uart())),
    parser: |sample, options| Box::new(Sigrok::new(sample, options)),
};

/// Decoders print in turns, each a long stretch at a time. So many bytes wait to be put in order.
const MAX_WAITING: usize = 1 << 18;
const MAX_DECODERS: usize = 64;

const FAULTS: [(&str, Fault); 3] = [
    ("Parity error", Fault::Parity),
    ("Frame error", Fault::Framing),
    ("Break condition", Fault::Break),
];

struct Annotation<'a> {
    sample: Option<u64>,
    decoder: &'a str,
    text: &'a str,
}

impl Annotation<'_> {
    fn is_uart(&self) -> bool {
        self.decoder.starts_with("uart")
    }

    fn is_value(&self) -> bool {
        !self.text.ends_with(" bit") && !FAULTS.iter().any(|(text, _)| *text == self.text)
    }

    fn may_be_bit(&self) -> bool {
        matches!(self.text, "0" | "1")
    }
}

fn annotation(row: &str) -> Option<Annotation<'_>> {
    let mut scan = Scan(row.trim_start());
    let sample = scan.attempt(|scan| {
        let first = scan.number()?;
        scan.skip("-")?.number::<u64>().map(|_| first)
    });
    let decoder = scan.spaces().until(":")?;
    decoder.rsplit_once('-').filter(|(id, _)| !id.contains(' '))?.1.parse::<u32>().ok()?;
    // A space stands for itself.
    let text = Some(scan.0.trim().trim_matches('"')).filter(|text| !text.is_empty());
    Some(Annotation { sample, decoder, text: text.or(scan.0.get(1..2)).unwrap_or(" ") })
}

/// Ordered by time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Character {
    sample: Option<u64>,
    decoder: usize,
    byte: Option<u8>,
    /// An index into `FAULTS`.
    fault: Option<usize>,
}

struct Sigrok {
    notation: Notation,
    shows_bits: bool,
    sample_rate: Option<u64>,
    decoders: Vec<String>,
    /// The last value, which a fault may follow, and whether it may be only a bit.
    last: Option<(Character, bool)>,
    waiting: BinaryHeap<Reverse<Character>>,
    latest_written: Option<u64>,
}

impl Sigrok {
    fn new(sample: Sample<'_>, options: &InputOptions) -> Self {
        let uart = || sample.iter().filter_map(|row| annotation(row)).filter(Annotation::is_uart);
        let values = || uart().filter(Annotation::is_value);
        let shows_bits = uart().any(|it| it.text == "Stop bit")
            && 8 * values().filter(Annotation::may_be_bit).count() >= 6 * values().count();
        let cells: Vec<_> = values().filter(|it| !it.may_be_bit()).map(|it| it.text).collect();
        Self {
            notation: Notation::of(&cells),
            shows_bits,
            sample_rate: options.sample_rate.map(Into::into),
            decoders: Vec::new(),
            last: None,
            waiting: BinaryHeap::new(),
            latest_written: None,
        }
    }

    fn decoder(&mut self, name: &str) -> Option<usize> {
        self.decoders.iter().position(|known| known == name).or_else(|| {
            (self.decoders.len() < MAX_DECODERS).then(|| self.decoders.push(name.to_owned()))?;
            Some(self.decoders.len() - 1)
        })
    }

    fn replace_last(&mut self, next: Option<(Character, bool)>, out: &mut Transcript) {
        let Some((character, false)) = std::mem::replace(&mut self.last, next) else { return };
        self.waiting.push(Reverse(character));
        if character.sample.is_none() || self.waiting.len() > MAX_WAITING {
            self.write_earliest(out);
        }
    }

    fn write_earliest(&mut self, out: &mut Transcript) -> Option<()> {
        let Reverse(Character { sample, decoder, byte, fault }) = self.waiting.pop()?;
        if sample < self.latest_written {
            out.trouble.doubt(
                "its decoders print too far out of turn to be put in order; sort it with `sort -n`",
            );
        } else if sample.is_none() && decoder > 0 {
            out.trouble.doubt(
                "its decoders print out of turn, so replies cannot be paired; \
                 run sigrok-cli with --protocol-decoder-samplenum",
            );
        }
        self.latest_written = self.latest_written.max(sample);
        let time = sample.zip(self.sample_rate).map(|(sample, rate)| {
            let nanos = i128::from(sample) * i128::from(SECOND) / i128::from(rate);
            out.calendar.counted(Nanos(nanos.try_into().unwrap_or(i64::MAX)))
        });
        out.begin(&self.decoders[decoder], time.map_or(Stamp::None, Stamp::Start));
        out.mark(fault.map(|index| FAULTS[index].1));
        out.extend(byte.as_slice())
    }
}

impl Parser for Sigrok {
    fn read(&mut self, row: &str, out: &mut Transcript) -> Option<()> {
        let annotation = annotation(row)?;
        // A decoder stacked on this one only repeats its bytes.
        if !annotation.is_uart() {
            return Some(());
        }
        let decoder = self.decoder(annotation.decoder)?;
        let empty = Character { sample: annotation.sample, decoder, byte: None, fault: None };
        let fault = FAULTS.iter().position(|(text, _)| *text == annotation.text);
        if annotation.is_value() {
            let may_be_bit = annotation.may_be_bit();
            match self.notation.bytes(annotation.text).as_deref() {
                Some(&[byte]) => {
                    let character = Character { byte: Some(byte), ..empty };
                    self.replace_last(Some((character, may_be_bit && self.shows_bits)), out);
                }
                _ => may_be_bit.then_some(())?,
            }
        } else if annotation.text == "Start bit" {
            self.replace_last(None, out);
        } else {
            match &mut self.last {
                // A character's value comes after its bits, and before its parity and stop bits.
                Some((last, may_be_bit)) if last.decoder == decoder => {
                    last.fault = last.fault.or(fault);
                    *may_be_bit = false;
                }
                _ if fault.is_some() => {
                    self.replace_last(Some((Character { fault, ..empty }, false)), out);
                }
                _ => {}
            }
        }
        Some(())
    }

    fn finish(&mut self, out: &mut Transcript) {
        self.replace_last(None, out);
        while self.write_earliest(out).is_some() {}
    }
}

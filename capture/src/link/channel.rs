//! A line that runs through a connection or an adapter, and whose settings travel beside its bytes.

use std::mem;
use std::ops::RangeInclusive;

use linetap_wire::{LineInfo, LineSettings, Parity, Read, Reads, Wire};

use super::carried::{CarriedLines, Transport};
use crate::lines::{LineId, Lines};
use crate::tally::{Skip, Tally};

/// The most lines that are open at once.
pub const MAX_LINES: usize = 4096;

/// A banner or stale bytes may come before the settings, so this many reads wait for the host.
const EARLY_READS: usize = 32;

const STANDARD_RATES: [u32; 20] = [
    50, 75, 110, 150, 300, 600, 1200, 2400, 4800, 9600, 14_400, 19_200, 28_800, 38_400, 57_600,
    76_800, 115_200, 230_400, 460_800, 921_600,
];

/// From a teleprinter's speed to that of the fastest USB adapters.
const POSSIBLE_RATES: RangeInclusive<u32> = 45..=12_000_000;

/// Where decoders leave what they find.
pub struct Out<'a> {
    pub lines: &'a mut Lines,
    pub tally: &'a mut Tally,
    pub carried: &'a mut CarriedLines,
    /// The capture interface of the packet at hand.
    pub interface: usize,
}

impl Out<'_> {
    pub fn is_full(&self) -> bool {
        self.lines.open_count() >= MAX_LINES
    }

    pub fn add_line(&mut self, info: LineInfo, transport: Transport) -> LineId {
        let line = self.lines.add(info);
        self.carried.add(line, self.interface, transport);
        line
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Baud(u32),
    DataBits(u8),
    Parity(Parity),
    StopBits(u8),
}

impl Setting {
    /// A divider only comes near the rate that was asked for, which is likely a standard one.
    pub fn divided(clock: u32, divisor: u32) -> Self {
        let baud = clock.checked_div(divisor).unwrap_or_default();
        let is_near = |standard: &u32| baud.abs_diff(*standard) <= standard / 33;
        Self::Baud(STANDARD_RATES.into_iter().find(is_near).unwrap_or(baud))
    }

    /// A parity in the order that USB devices and RFC 2217 both number them in.
    pub fn parity(code: u8) -> Option<Self> {
        let parities = [Parity::None, Parity::Odd, Parity::Even, Parity::Mark, Parity::Space];
        parities.get(usize::from(code)).copied().map(Self::Parity)
    }
}

/// Wire A is the host's.
pub struct Channel {
    pub info: LineInfo,
    transport: Transport,
    /// The speed is 0 until it has been set.
    settings: LineSettings,
    has_format: bool,
    /// The last rate that was set, if no line can have it.
    absurd_rate: Option<u32>,
    /// A line for each of the settings that have had traffic.
    lines: Vec<(Option<LineSettings>, LineId)>,
    /// The one that had the last read.
    current: Option<LineId>,
    early: Reads,
}

impl Channel {
    pub fn new(mut info: LineInfo, transport: Transport) -> Self {
        info.among_other_traffic = true;
        info.is_in_order = true;
        Self {
            info,
            transport,
            settings: LineSettings { baud: 0, ..LineSettings::COMMONEST },
            has_format: false,
            absurd_rate: None,
            lines: Vec::new(),
            current: None,
            early: Reads::default(),
        }
    }

    pub fn set(&mut self, setting: Setting) {
        match setting {
            Setting::Baud(baud) if POSSIBLE_RATES.contains(&baud) => {
                self.settings.baud = baud;
                self.absurd_rate = None;
            }
            Setting::Baud(baud @ 1..) => (self.settings.baud, self.absurd_rate) = (0, Some(baud)),
            Setting::DataBits(bits @ 5..=8) => self.settings.data_bits = bits,
            Setting::StopBits(bits @ 1..=2) => self.settings.stop_bits = bits,
            Setting::Parity(parity) => (self.settings.parity, self.has_format) = (parity, true),
            _ => {}
        }
    }

    pub fn has_speed(&self) -> bool {
        self.settings.baud > 0
    }

    pub fn push(&mut self, read: Read<'_>, out: &mut Out<'_>) {
        let may_be_early = self.lines.is_empty() && !self.has_speed() && read.wire == Wire::B;
        if may_be_early && self.early.len() < EARLY_READS {
            return self.early.push(read);
        }
        self.finish(out);
        self.deliver(read, out);
    }

    pub fn lines(&self) -> impl Iterator<Item = LineId> {
        self.lines.iter().map(|&(_, line)| line)
    }

    /// Hands over the reads that wait.
    pub fn finish(&mut self, out: &mut Out<'_>) {
        mem::take(&mut self.early).iter().for_each(|read| self.deliver(read, out));
    }

    fn deliver(&mut self, read: Read<'_>, out: &mut Out<'_>) {
        let settings = self.has_speed().then_some(self.settings);
        let line = match self.lines.iter().find(|(known, _)| *known == settings) {
            Some(&(_, line)) => line,
            None if out.is_full() => return out.tally.skip(Skip::TooManyLines),
            None => self.add_line(settings, out),
        };
        // While the port works at other settings, a line is not silent but out of use.
        if let Some(left) = self.current.replace(line).filter(|&left| left != line) {
            out.lines.listening_mut(left).interrupt();
        }
        out.lines.push(line, read);
    }

    fn add_line(&mut self, settings: Option<LineSettings>, out: &mut Out<'_>) -> LineId {
        let line = out.add_line(self.info.clone().with_settings(settings), self.transport);
        let (name, given) = (&self.info.name, &out.lines.info(line).name);
        if let (Some(settings), false) = (settings, self.lines.is_empty()) {
            out.tally.remarks.push(format!(
                "line {name} is set to {settings} on the way; its traffic at those settings is \
                 read as a line of its own, {given}"
            ));
        } else if let Some(baud) = self.absurd_rate {
            out.tally.remarks.push(format!(
                "line {given} is set to {baud} baud, which no line has, so its settings are taken \
                 as unknown; --line gives them"
            ));
        } else if self.has_speed() && !self.has_format {
            out.tally.remarks.push(format!(
                "line {name} is set to {} baud, but its parity is not in the capture, so {} is \
                 assumed; give --line if that is wrong",
                self.settings.baud, self.settings
            ));
        }
        self.lines.push((settings, line));
        line
    }
}

//! The control requests with which drivers set up each kind of adapter.
//!
//! The requests of different chips hardly overlap, so they are read without knowing the chip.

use linetap_wire::{Nanos, Parity};

use crate::link::channel::Setting;

/// A setup packet.
#[derive(Clone, Copy)]
pub struct Request {
    kind: u8,
    code: u8,
    value: u16,
    index: u16,
    pub length: u16,
}

#[derive(Clone, Copy)]
pub enum Command {
    Set(Setting),
    /// How long an FTDI chip holds bytes back.
    Latency(Nanos),
    /// The byte with which a CP210x chip marks events in its data; 0 for none.
    Escape(u8),
}

impl Request {
    pub fn parse([kind, code, a, b, c, d, e, f]: [u8; 8]) -> Self {
        let [value, index, length] = [[a, b], [c, d], [e, f]].map(u16::from_le_bytes);
        Self { kind, code, value, index, length }
    }

    pub fn asks_for_descriptor(self) -> bool {
        (self.kind, self.code) == (0x80, 6)
    }

    /// Whether [`commands`](Self::commands) gives any for some chip.
    pub fn sets_up_a_port(self, data: &[u8]) -> bool {
        [true, false].iter().any(|&is_ftdi| !self.commands(is_ftdi, data).1.is_empty())
    }

    /// The interface that the request is for, and what it tells that to do.
    pub fn commands(self, is_ftdi: bool, data: &[u8]) -> (u8, Vec<Command>) {
        let ([low, high], [interface, _]) = (self.value.to_le_bytes(), self.index.to_le_bytes());
        let set = |settings: Vec<Setting>| settings.into_iter().map(Command::Set).collect();
        if is_ftdi {
            let commands = match (self.kind, self.code) {
                (0x40, 0x03) => set(vec![ftdi_baud(self.value, self.index)]),
                (0x40, 0x04) => set(format(low, high & 7, high >> 3 & 7)),
                (0x40, 0x09) => vec![Command::Latency(Nanos::from_millis(low.into()))],
                _ => Vec::new(),
            };
            // Ports count from 1, but a chip with only one takes 0 too.
            return (interface.saturating_sub(1), commands);
        }
        match (self.kind, self.code, data) {
            // CDC-ACM, and the PL2303.
            (0x21, 0x20, &[a, b, c, d, stop, parity, bits]) => {
                let baud = line_coding_baud(u32::from_le_bytes([a, b, c, d]));
                (interface, set([vec![baud], format(bits, parity, stop)].concat()))
            }
            // The CP210x.
            (0x40 | 0x41, 0x1E, &[a, b, c, d]) => {
                (interface, set(vec![Setting::Baud(u32::from_le_bytes([a, b, c, d]))]))
            }
            (0x41, 0x01, []) => {
                (interface, set(vec![Setting::divided(3_686_400, self.value.into())]))
            }
            (0x41, 0x03, []) => (interface, set(format(high, low >> 4, low & 0x0F))),
            (0x41, 0x15, []) => (interface, vec![Command::Escape(low)]),
            // Closing the port ends the marking of events.
            (0x41, 0x00, []) if self.value == 0 => (interface, vec![Command::Escape(0)]),
            // The CH340: two registers at a time, or all settings at once.
            (0x40, 0x9A, []) if self.value == 0x1312 => (0, set(vec![ch340_baud(self.index)])),
            (0x40, 0x9A, []) if self.value == 0x2518 => (0, set(ch340_format(interface))),
            (0x40, 0xA1, []) if low == 0x9C => {
                (0, set([vec![ch340_baud(self.index)], ch340_format(high)].concat()))
            }
            _ => (0, Vec::new()),
        }
    }
}

/// `stop` is 0 for one stop bit, 1 for one and a half, and 2 for two.
fn format(data_bits: u8, parity: u8, stop: u8) -> Vec<Setting> {
    let sizes = [Setting::DataBits(data_bits), Setting::StopBits(1 + u8::from(stop > 0))];
    sizes.into_iter().chain(Setting::parity(parity)).collect()
}

/// For a rate that its list lacks, an older PL2303 is given a divisor, marked by the top bit.
fn line_coding_baud(word: u32) -> Setting {
    const CLOCK: u32 = 384_000_000;
    if word >> 24 != 0x80 {
        return Setting::Baud(word);
    }
    // The TA and TB variants have a longer mantissa, and an exponent in bits that the others lack.
    match word >> 12 & 0x0E | word >> 16 & 1 {
        0 => Setting::divided(CLOCK, (word & 0x1FF) << (2 * (word >> 9 & 7))),
        exponent => Setting::divided(CLOCK, (word & 0x7FF) << exponent),
    }
}

fn ftdi_baud(value: u16, index: u16) -> Setting {
    const EIGHTHS: [u32; 8] = [0, 4, 2, 1, 3, 5, 6, 7];
    // Some chips have the fraction's third bit in bit 0 instead. No standard rate depends on it.
    let fraction = EIGHTHS[usize::from(value >> 14 | (index >> 8 & 1) << 2)];
    let eighths = match u32::from(value & 0x3FFF) * 8 + fraction {
        0 => 8,
        8 => 12,
        eighths => eighths,
    };
    Setting::divided(if index & 0x200 == 0 { 24_000_000 } else { 96_000_000 }, eighths)
}

fn ch340_baud(registers: u16) -> Setting {
    let [prescaler, counter] = registers.to_le_bytes().map(u32::from);
    let shift = 12 - 3 * (prescaler & 3) - (prescaler >> 2 & 1);
    Setting::divided(48_000_000, (256 - counter) << shift)
}

fn ch340_format(control: u8) -> Vec<Setting> {
    // Old drivers write a constant here, without the bits that turn the port on.
    if control & 0xC0 != 0xC0 {
        return Vec::new();
    }
    let parity = match control >> 3 & 7 {
        1 => Parity::Odd,
        3 => Parity::Even,
        5 => Parity::Mark,
        7 => Parity::Space,
        _ => Parity::None,
    };
    let (data_bits, stop_bits) = (5 + (control & 3), 1 + (control >> 2 & 1));
    vec![Setting::DataBits(data_bits), Setting::StopBits(stop_bits), Setting::Parity(parity)]
}

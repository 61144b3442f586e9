//! Cuts one direction of a RealPort connection into packets.
//!
//! The upper half of a packet's first byte is its kind, and the lower half is a port within the
//! module of 16 ports that was selected last. The lengths are those of Digi's Linux driver, dgrp.

use byteorder::{BigEndian, ByteOrder};

const COMMAND: u8 = 0xB;
const SET_PARAMETERS: u8 = 40;

pub enum Item<'a> {
    /// Bytes of the line on this port.
    Data(u16, &'a [u8]),
    Parameters(u16, Parameters),
}

/// How the host sets a port up.
#[derive(Clone, Copy)]
pub struct Parameters {
    pub divisor: u16,
    pub control_flags: u16,
    pub input_flags: u16,
    pub extra_flags: u16,
}

/// A packet of a kind whose length is unknown, so that the next one cannot be found.
pub struct UnknownPacket;

/// What the bytes of a packet so far tell.
enum Header {
    Incomplete,
    /// So many bytes of data follow.
    Data(usize),
    /// So many more bytes follow, and are of no interest.
    Other(usize),
}

#[derive(Default)]
pub struct Packets {
    is_from_host: bool,
    module: u8,
    header: Vec<u8>,
    /// The bytes still due of the packet at hand, and their port if they are data.
    body: (usize, Option<u16>),
}

impl Packets {
    pub fn new(is_from_host: bool) -> Self {
        Self { is_from_host, ..Self::default() }
    }

    pub fn is_between_packets(&self) -> bool {
        self.header.is_empty() && self.body.0 == 0
    }

    /// Takes the next segment to start a packet, as segments nearly always do.
    pub fn restart(&mut self) {
        *self = Self { module: self.module, ..Self::new(self.is_from_host) };
    }

    pub fn decode(
        &mut self,
        mut bytes: &[u8],
        mut emit: impl FnMut(Item<'_>),
    ) -> Result<(), UnknownPacket> {
        while let Some((&first, rest)) = bytes.split_first() {
            if let (due @ 1.., port) = self.body {
                let (body, rest) = bytes.split_at(due.min(bytes.len()));
                if let Some(port) = port {
                    emit(Item::Data(port, body));
                }
                (self.body.0, bytes) = (due - body.len(), rest);
                continue;
            }
            self.header.push(first);
            bytes = rest;
            let port = u16::from(self.module) << 4 | u16::from(self.header[0] & 0x0F);
            self.body = match self.read_header().ok_or(UnknownPacket)? {
                Header::Incomplete => continue,
                Header::Data(length) => (length, Some(port)),
                Header::Other(length) => (length, None),
            };
            match self.header[..] {
                [first @ 0xF0..=0xF7] => self.module = first & 0x0F,
                [0xF8, module] => self.module = module,
                [first, SET_PARAMETERS, ref words @ ..] if first >> 4 == COMMAND => {
                    let word = |place: usize| BigEndian::read_u16(&words[2 * place..]);
                    let [divisor, control_flags, input_flags, extra_flags] = [0, 1, 2, 4].map(word);
                    let parameters =
                        Parameters { divisor, control_flags, input_flags, extra_flags };
                    emit(Item::Parameters(port, parameters));
                }
                _ => {}
            }
            self.header.clear();
        }
        Ok(())
    }

    fn read_header(&self) -> Option<Header> {
        let length = |high, low| usize::from(u16::from_be_bytes([high, low]));
        Some(match self.header[..] {
            [first @ ..=0x7F] => Header::Data(usize::from(first >> 4) + 1),
            [0x80..=0x8F, count] => Header::Data(count.into()),
            [0x90..=0x9F, high, low] => Header::Data(length(high, low)),
            // The window for flow control.
            [0xA0..=0xAF] => Header::Other(2),
            [0xB0..=0xBF, SET_PARAMETERS, ..] if self.header.len() < 12 => Header::Incomplete,
            [0xB0..=0xBF, SET_PARAMETERS, ..] => Header::Other(0),
            [0xB0..=0xBF, command] => Header::Other(argument_bytes(command)?),
            // An event, such as a change of the modem lines.
            [0xC0..=0xCF] => Header::Other(3),
            [0xD0..=0xEF | 0xF9 | 0xFA | 0xFD] => return None,
            // The selection of a module.
            [0xF0..=0xF7] | [0xF8, _] => Header::Other(0),
            // Questions about the whole device, and their answers.
            [0xFB, _] if self.is_from_host => Header::Other(0),
            [0xFC, _, high, low] if self.is_from_host => Header::Other(length(high, low)),
            [0xFB | 0xFC, _, high, low] => Header::Other(length(high, low).checked_sub(4)?),
            // Text for debugging, and the reason for a reset.
            [0xFE, _, high, low] => Header::Other(length(high, low)),
            [0xFF, count] => Header::Other(count.into()),
            _ => Header::Incomplete,
        })
    }
}

/// How many bytes follow the number of a command or a response.
fn argument_bytes(command: u8) -> Option<usize> {
    Some(match command {
        14 | 16 | 18 | 20 | 22 => 0,
        10 | 12 | 13 | 60 | 62 | 63 | 64 => 1,
        43 | 61 => 2,
        17 | 42 | 44 => 3,
        11 | 15 | 21 | 45 | 47 | 48 => 4,
        46 => 5,
        19 => 12,
        23 => 30,
        _ => return None,
    })
}

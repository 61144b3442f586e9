//! The frames of a sound exchange in each protocol.

use linetap_wire::Sender::{self, Master, Slave};

use crate::support::{bsap, comli, modbus, s6000, sci, xor};

/// A master reads at most this many different blocks from a station.
pub const BLOCKS: u8 = 12;

/// How a protocol's frames travel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Carrier {
    Serial,
    Udp,
    Tcp,
    Xot,
}

/// What a master and its slaves say to each other, with the numbers that they keep.
pub struct Dialogue {
    pub protocol: &'static str,
    exchanges: u32,
    /// How many of them got their replies.
    replies: u32,
    serial: u8,
    /// How many requests each station has had.
    requests: [u64; 8],
}

impl Dialogue {
    pub fn new(protocol: &'static str) -> Self {
        Self { protocol, exchanges: 0, replies: 0, serial: 0, requests: [0; 8] }
    }

    pub fn carrier(&self) -> Carrier {
        match self.protocol {
            "bsap-ip" => Carrier::Udp,
            "modbus-tcp" => Carrier::Tcp,
            "sci-x25" => Carrier::Xot,
            _ => Carrier::Serial,
        }
    }

    pub fn character_format(&self) -> &'static str {
        match self.protocol {
            "modbus-rtu" | "s6000-binary" => "8E1",
            "modbus-ascii" | "s6000-ascii" | "s6000-terminal" => "7E1",
            "comli" => "8O1",
            _ => "8N1",
        }
    }

    pub fn has_addresses(&self) -> bool {
        !matches!(self.protocol, "bsap-ip" | "s6000-terminal") && !self.protocol.starts_with("sci")
    }

    /// A terminal is worked by hand.
    pub fn has_polls(&self) -> bool {
        self.protocol != "s6000-terminal"
    }

    /// The master's timeout in milliseconds, and the option that states it.
    pub fn timeout(&self) -> (u64, Option<(&'static str, &'static str)>) {
        match self.protocol {
            "s6000-terminal" => (500, None),
            _ => (500, Some(("reply_timeout", "500ms"))),
        }
    }

    /// Reads a block. The first frame is the request, and the second its reply.
    pub fn read(&mut self, station: u8, block: u8) -> Vec<(Sender, Vec<u8>)> {
        self.exchanges += 1;
        self.replies += 1;
        self.requests[usize::from(station)] += 1;
        let (first, count) = (100 * u16::from(block), 1 + usize::from(block % 4) * 3);
        let values = vec![self.exchanges as u16; count];
        let in_modbus =
            || [modbus::read(station, first, count as u16), modbus::registers(station, &values)];
        let [request, reply] = match self.protocol {
            "modbus-rtu" => in_modbus(),
            "modbus-ascii" => in_modbus().map(|frame| as_ascii(&frame)),
            "modbus-tcp" => in_modbus().map(|frame| as_tcp(self.exchanges as u16, &frame)),
            "comli" => {
                let stamp = comli::stamp(self.requests[usize::from(station)]);
                [comli::read(station, stamp, first, count), comli::registers(stamp, first, &values)]
            }
            "s6000-ascii" => {
                let name = ["PV", "SP", "OP", "XP", "TI", "TD", "HA", "LA", "HO", "LO", "HS", "LS"]
                    [usize::from(block)];
                [s6000::poll(station, name), s6000::data(name, 20.5)]
            }
            "s6000-binary" => binary_poll(station | 0x80, 0x81 + block),
            "s6000-terminal" => return keystrokes(),
            "bsap" => return self.bsap_read(station, block),
            "bsap-ip" => return self.bsap_ip_read(block),
            sci => {
                let mut host = if sci == "sci-length" {
                    sci::Host::with_length()
                } else {
                    sci::Host::with_terminator()
                };
                host.id = self.exchanges as u8;
                let request =
                    format!("34600001{:03}{:03},", 10 * block, usize::from(10 * block) + count - 1);
                host.ask(&request, &sci::Host::samples(&vec![1.5; count], 0));
                let frames: Vec<_> =
                    host.line.reads().iter().map(|read| read.bytes.to_vec()).collect();
                frames.try_into().unwrap()
            }
        };
        vec![(Master, request), (Slave, reply)]
    }

    /// The reply to the last read is never sent.
    pub fn withhold_reply(&mut self) {
        self.replies -= 1;
    }

    /// Block 0 is the link's own poll. Any other is a request that is acknowledged, and whose
    /// answer a poll then fetches. The master polls until there is no more.
    fn bsap_read(&mut self, station: u8, block: u8) -> Vec<(Sender, Vec<u8>)> {
        let mut serial = || {
            self.serial = self.serial % 255 + 1;
            self.serial
        };
        if block == 0 {
            let serial = serial();
            return vec![
                (Master, bsap::poll(station, serial)),
                (Slave, bsap::no_data(station, serial)),
            ];
        }
        let [asking, polling, acknowledging, again] = [(); 4].map(|()| serial());
        let [request, answer] =
            bsap::signal_read(self.exchanges as u8, &format!("FLOW.{block}."), 1.0);
        vec![
            (Master, bsap::frame(&[&[station, asking], &request[..]].concat())),
            (Slave, bsap::ack(station, asking)),
            (Master, bsap::poll(station, polling)),
            (Slave, bsap::frame(&[&[0, polling], &answer[..]].concat())),
            (Master, bsap::frame(&[station, acknowledging, 0x8B, polling])),
            (Slave, bsap::ack(station, acknowledging)),
            (Master, bsap::poll(station, again)),
            (Slave, bsap::no_data(station, again)),
        ]
    }

    fn bsap_ip_read(&self, block: u8) -> Vec<(Sender, Vec<u8>)> {
        let (number, replies) = (self.exchanges, self.replies);
        let header = |sub_packets: u8, flags: u8, own: u32, acknowledged: u32| {
            [
                &[14, 0, sub_packets, 0, flags, 0][..],
                &own.to_le_bytes(),
                &acknowledged.to_le_bytes(),
            ]
            .concat()
        };
        let sub_packet = |message: &[u8]| {
            [&[9 + message.len() as u8, 0, 0, 0, 0x0C][..], &number.to_le_bytes(), message].concat()
        };
        let request =
            [b"\xA0\x00\x04\x01\xC0\x0F\x01", format!("@GV.FLOW{block}\0").as_bytes()].concat();
        let answer = [&[0, 1, 2][..], &12.5_f32.to_le_bytes()].concat();
        vec![
            (Master, [header(1, 6, number, replies - 1), sub_packet(&request)].concat()),
            (Slave, [header(1, 5, replies, number), sub_packet(&answer)].concat()),
            (Master, header(0, 0, 0, replies)),
        ]
    }
}

fn without_crc(frame: &[u8]) -> &[u8] {
    &frame[..frame.len() - 2]
}

fn as_ascii(frame: &[u8]) -> Vec<u8> {
    let check = without_crc(frame).iter().fold(0_u8, |sum, &byte| sum.wrapping_sub(byte));
    format!(":{}{check:02X}\r\n", hex::encode_upper(without_crc(frame))).into_bytes()
}

fn as_tcp(transaction: u16, frame: &[u8]) -> Vec<u8> {
    let header = [transaction, 0, without_crc(frame).len() as u16].map(u16::to_be_bytes);
    [&header.concat(), without_crc(frame)].concat()
}

fn binary_poll(instrument: u8, parameter: u8) -> [Vec<u8>; 2] {
    let data = [parameter, 0x84, 0x9B, 0x80, 0x03];
    [
        vec![0x04, instrument, parameter, (instrument ^ parameter) | 0x80, 0x05],
        [&[0x02], &data[..], &[xor(&data) | 0x80]].concat(),
    ]
}

/// An operator calls up the prompt, and then the setpoint.
fn keystrokes() -> Vec<(Sender, Vec<u8>)> {
    let turns = [("Z", "?? CMD"), ("S", "S"), ("L", "L345.6")];
    turns.iter().flat_map(|&(key, shown)| [(Master, key.into()), (Slave, shown.into())]).collect()
}

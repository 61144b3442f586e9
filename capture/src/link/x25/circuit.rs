//! Joins the data packets of one X.25 circuit into messages.

use std::mem;

use linetap_wire::{Nanos, Read, Stamp, Timestamp, Wire};

use crate::link::channel::{Channel, Out};
use crate::link::hole;
use crate::tally::Skip;

/// A longer run of packets is cut into reads of about this size.
const MAX_MESSAGE: usize = 8192;

pub const CALL: u8 = 0x0B;
const RESET: u8 = 0x1B;
const QUALIFIED: u8 = 0x80;

/// The header of an X.25 packet, and what follows it.
pub struct Packet<'a> {
    pub channel: u16,
    /// Data packets have an even one.
    pub kind: u8,
    format: u8,
    rest: &'a [u8],
}

impl<'a> Packet<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (&[format, low, kind], rest) = bytes.split_first_chunk()?;
        let channel = u16::from_be_bytes([format & 0x0F, low]);
        matches!(format & 0x30, 0x10 | 0x20).then_some(Self { channel, kind, format, rest })
    }

    pub fn is_data(&self) -> bool {
        self.kind & 1 == 0
    }

    /// The packet's number, the next one's, whether more of the message follows, and its bytes.
    fn data(&self) -> Option<(u8, u8, bool, &'a [u8])> {
        let number = self.kind >> 1;
        if self.format & 0x30 == 0x10 {
            return Some((number % 8, (number + 1) % 8, self.kind & 0x10 != 0, self.rest));
        }
        let (more, bytes) = self.rest.split_first()?;
        Some((number, (number + 1) % 128, more & 1 != 0, bytes))
    }
}

#[derive(Default)]
struct Direction {
    next_number: Option<u8>,
    message: Vec<u8>,
    time: Option<Timestamp>,
}

#[derive(Default)]
pub struct Circuit {
    directions: [Direction; 2],
    latest: Option<Timestamp>,
}

impl Circuit {
    pub fn take(
        &mut self,
        wire: Wire,
        time: Option<Timestamp>,
        packet: &Packet<'_>,
        channel: &mut Channel,
        out: &mut Out<'_>,
    ) {
        if matches!(packet.kind, CALL | RESET) {
            self.finish(channel, out);
            self.directions.iter_mut().for_each(|direction| direction.next_number = Some(0));
        }
        let Some((number, next, has_more, bytes)) = packet.data().filter(|_| packet.is_data())
        else {
            return out.tally.skip(Skip::NoData);
        };
        if self.directions[wire as usize].next_number.is_some_and(|due| due != number) {
            out.tally.holes += 1;
            self.hole(wire, self.latest.or(time), channel, out);
        }
        let direction = &mut self.directions[wire as usize];
        direction.next_number = Some(next);
        // Qualified data is for the network's own terminal adapters.
        if packet.format & QUALIFIED != 0 {
            return out.tally.skip(Skip::NoData);
        }
        direction.message.extend(bytes);
        direction.time = time;
        self.latest = time;
        if !has_more || direction.message.len() >= MAX_MESSAGE {
            self.end_message(wire, channel, out);
        }
    }

    pub fn hole(
        &mut self,
        wire: Wire,
        time: Option<Timestamp>,
        channel: &mut Channel,
        out: &mut Out<'_>,
    ) {
        self.end_message(wire, channel, out);
        self.directions[wire as usize].next_number = None;
        channel.push(hole(wire, time.map(|time| time + Nanos(1))), out);
    }

    pub fn finish(&mut self, channel: &mut Channel, out: &mut Out<'_>) {
        Wire::BOTH.into_iter().for_each(|wire| self.end_message(wire, channel, out));
    }

    fn end_message(&mut self, wire: Wire, channel: &mut Channel, out: &mut Out<'_>) {
        let direction = &mut self.directions[wire as usize];
        let (bytes, stamp) =
            (&mem::take(&mut direction.message), direction.time.map_or(Stamp::None, Stamp::End));
        if !bytes.is_empty() {
            channel.push(Read { wire, stamp, fault: None, bytes }, out);
        }
    }
}

//! X.25 over TCP (RFC 1613): a connection is one circuit, and each packet follows its length.

use linetap_wire::{Timestamp, Wire};

use super::circuit::{Circuit, Packet};
use crate::link::channel::{Channel, Out};
use crate::tally::Skip;

const HEADER_BYTES: usize = 4;
const PACKET_BYTES: std::ops::RangeInclusive<usize> = 3..=4100;

#[derive(Default)]
pub struct Xot {
    /// For each wire, the start of a packet.
    unfinished: [Vec<u8>; 2],
    circuit: Circuit,
}

/// The length of the packet whose header starts `bytes`, if they can be one.
fn packet_length(bytes: &[u8]) -> Option<usize> {
    let &[0, 0, high, low, ..] = bytes else { return None };
    Some(u16::from_be_bytes([high, low]).into()).filter(|length| PACKET_BYTES.contains(length))
}

impl Xot {
    pub const PORT: u16 = 1998;

    /// Whether a connection's first bytes are XOT. On any other port they must be whole packets.
    pub fn opens(mut bytes: &[u8], has_xot_port: bool) -> bool {
        let is_start_of_header = matches!(bytes, [0] | [0, 0] | [0, 0, 0..=0x10]);
        if has_xot_port && (is_start_of_header || packet_length(bytes).is_some()) {
            return true;
        }
        while let Some((packet, rest)) =
            packet_length(bytes).and_then(|length| bytes[HEADER_BYTES..].split_at_checked(length))
        {
            if rest.is_empty() || Packet::parse(packet).is_none() {
                return Packet::parse(packet).is_some();
            }
            bytes = rest;
        }
        false
    }

    pub fn take(
        &mut self,
        wire: Wire,
        time: Option<Timestamp>,
        bytes: &[u8],
        channel: &mut Channel,
        out: &mut Out<'_>,
    ) {
        let stream = &mut self.unfinished[wire as usize];
        stream.extend(bytes);
        let mut rest = &stream[..];
        while rest.len() >= HEADER_BYTES {
            let Some(length) = packet_length(rest) else {
                // The next segment is likely to start a packet.
                out.tally.skip(Skip::BadHeaders);
                rest = &[];
                break;
            };
            let Some((packet, after)) = rest[HEADER_BYTES..].split_at_checked(length) else {
                break;
            };
            match Packet::parse(packet) {
                Some(packet) => self.circuit.take(wire, time, &packet, channel, out),
                None => out.tally.skip(Skip::BadHeaders),
            }
            rest = after;
        }
        stream.drain(..stream.len() - rest.len());
    }

    pub fn hole(
        &mut self,
        wire: Wire,
        time: Option<Timestamp>,
        channel: &mut Channel,
        out: &mut Out<'_>,
    ) {
        self.unfinished[wire as usize].clear();
        self.circuit.hole(wire, time, channel, out);
    }

    pub fn finish(&mut self, channel: &mut Channel, out: &mut Out<'_>) {
        let cut_off = self.unfinished.iter().filter(|start| !start.is_empty());
        cut_off.for_each(|_| out.tally.skip(Skip::BadHeaders));
        self.circuit.finish(channel, out);
    }
}

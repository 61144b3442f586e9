//! The first packets of a private link type, which show whether it holds bare line bytes, LAPB
//! frames or RTAC serial packets.

use super::{rtac, x25};
use crate::container::Packet;

const PACKETS: usize = 12;

#[derive(Default)]
pub struct Sample(Vec<(Packet<'static>, Vec<u8>)>);

pub enum Content {
    LineBytes,
    Lapb,
    Rtac,
}

impl Sample {
    /// Adds a packet. True once no more are needed.
    pub fn add(&mut self, packet: &Packet<'_>) -> bool {
        self.0.push((Packet { data: &[], ..*packet }, packet.data.to_vec()));
        self.0.len() == PACKETS || !(x25::is_frame(packet.data) || rtac::may_be_packet(packet.data))
    }

    pub fn packets(&self) -> impl Iterator<Item = Packet<'_>> {
        self.0.iter().map(|(packet, data)| Packet { data, ..*packet })
    }

    pub fn content(&self) -> Content {
        let packets: Vec<_> = self.packets().collect();
        if x25::are_lapb(&packets) {
            Content::Lapb
        } else if rtac::are_packets(&packets) {
            Content::Rtac
        } else {
            Content::LineBytes
        }
    }
}

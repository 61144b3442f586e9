//! The link types in which serial lines travel among other traffic: networks, USB and X.25.

use std::collections::BTreeMap;

use super::Kept;
use super::channel::Out;
use super::network::{self, Carried, Framing, Network};
use super::usb::{Header, Usb};
use super::x25::{Envelope, Lapb};
use crate::container::Packet;
use crate::tally::Skip;

#[derive(Clone, Copy)]
pub enum Carrier {
    Network(Framing),
    Usb(Header),
    Lapb(Envelope),
}

impl Carrier {
    pub const BARE_LAPB: Self = Self::Lapb(Envelope::None);

    pub fn of(link_type: u16) -> Option<Self> {
        Some(match link_type {
            1 => Self::Network(Framing::Ethernet),
            113 => Self::Network(Framing::LinuxCooked),
            276 => Self::Network(Framing::LinuxCookedV2),
            0 | 108 => Self::Network(Framing::Loopback),
            // 12 and 14 are what some systems wrote for raw IP before 101 was agreed on.
            12 | 14 | 101 | 228 | 229 => Self::Network(Framing::Ip),
            189 => Self::Usb(Header::Usbmon(48)),
            220 => Self::Usb(Header::Usbmon(64)),
            249 => Self::Usb(Header::UsbPcap),
            196 => Self::Lapb(Envelope::Sita),
            207 => Self::Lapb(Envelope::Direction),
            _ => return None,
        })
    }
}

#[derive(Default)]
pub struct Carriers {
    line_name: String,
    network: Network,
    usb: Usb,
    /// By interface.
    lapb: BTreeMap<usize, Lapb>,
}

impl Carriers {
    pub fn new(line_name: &str, is_telnet: bool) -> Self {
        Self {
            line_name: line_name.to_owned(),
            network: Network::new(is_telnet),
            ..Self::default()
        }
    }

    pub(super) fn deliver(
        &mut self,
        carrier: Carrier,
        packet: &Packet<'_>,
        out: &mut Out<'_>,
    ) -> Result<Kept, Skip> {
        if packet.dropped_before > 0 {
            out.carried.mark_drop(packet.interface, packet.time, out.lines);
        }
        let mut lapb = |envelope, frame, out: &mut Out<'_>| {
            let link = self.lapb.entry(packet.interface);
            link.or_insert_with(|| Lapb::new(&self.line_name)).frame(
                envelope,
                frame,
                packet.time,
                out,
            )
        };
        match carrier {
            Carrier::Usb(header) => self.usb.packet(header, packet, out),
            Carrier::Lapb(envelope) => lapb(envelope, packet.data, out),
            Carrier::Network(framing) => match network::carried(framing, packet.data)? {
                Carried::Udp(ends, payload) => self.network.datagram(ends, payload, packet, out),
                Carried::Tcp(ends, tcp) => self.network.segment(ends, &tcp, packet.time, out),
                Carried::Lapb(frame) => lapb(Envelope::None, frame, out),
            },
        }?;
        Ok(if packet.snapped { Kept::Start } else { Kept::Whole })
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        self.network.finish(out);
        self.usb.finish(out);
        for (&interface, link) in &mut self.lapb {
            out.interface = interface;
            link.finish(out);
        }
    }
}

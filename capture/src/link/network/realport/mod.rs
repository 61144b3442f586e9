//! Digi's RealPort, which carries all serial ports of a device server in one TCP connection.
//! Each port is a line, and the host is its wire A.

mod packets;

use std::collections::BTreeMap;

use linetap_wire::{Fault, LineInfo, Parity, Read, Stamp, Timestamp, Wire};

use self::packets::{Item, Packets, Parameters};
use super::doubling::Doubling;
use super::ip::Ends;
use super::{hosts, line_between};
use crate::lines::LineId;
use crate::link::carried::Transport;
use crate::link::channel::{Channel, Out, Setting};
use crate::link::{hole, line_status_fault};
use crate::tally::Skip;

/// With which the driver asks a device what it is, before all else.
const GREETING: [u8; 4] = [0xFB, 0x01, 0xFB, 0x02];

/// A segment of this size may end in the middle of a packet.
const FULL_SEGMENT_BYTES: usize = 536;

/// Twice as many as the largest device has.
const MAX_PORTS: usize = 128;

/// The baud rate is this over the divisor.
const CLOCK: u32 = 1_843_200;

const TWO_STOP_BITS: u16 = 0x0040;
const HAS_PARITY: u16 = 0x0100;
const ODD_PARITY: u16 = 0x0200;
/// An extra flag: odd parity means mark, and even means space.
const FIXED_PARITY: u16 = 0x0001;
/// An input flag: the device puts FF and a status before each damaged byte, and doubles a true FF.
const MARKS_ERRORS: u16 = 0x0008;

pub struct RealPort {
    from_host: Ends,
    /// The connection's wire on which the host sends.
    host: Wire,
    /// From the host, and from the device.
    streams: [Packets; 2],
    ports: BTreeMap<u16, Port>,
}

struct Port {
    channel: Channel,
    /// `None` if the port was set up before the capture began.
    marks_errors: Option<bool>,
    /// The start of a mark whose end has not come.
    mark: Vec<u8>,
    doubling: Doubling,
}

impl RealPort {
    pub const PORT: u16 = 771;

    /// `None` unless a connection's first bytes, which came on `wire`, are RealPort.
    pub fn opened_by(bytes: &[u8], wire: Wire, from_a: Ends) -> Option<Self> {
        let host = match [from_a.0.port(), from_a.1.port()] {
            _ if bytes.starts_with(&GREETING) => wire,
            [_, Self::PORT] => Wire::A,
            [Self::PORT, _] => Wire::B,
            _ => return None,
        };
        let mut trial = Packets::new(wire == host);
        trial.decode(bytes, |_| ()).ok()?;
        (trial.is_between_packets() || bytes.len() >= FULL_SEGMENT_BYTES).then(|| Self {
            from_host: if host == Wire::A { from_a } else { super::reversed(from_a) },
            host,
            streams: [true, false].map(Packets::new),
            ports: BTreeMap::new(),
        })
    }

    pub fn take(&mut self, wire: Wire, time: Option<Timestamp>, bytes: &[u8], out: &mut Out<'_>) {
        let (own_wire, from_host) = (self.own_wire(wire), self.from_host);
        let outcome = self.streams[own_wire as usize].decode(bytes, |item| {
            let (Item::Data(number, _) | Item::Parameters(number, _)) = item;
            if self.ports.len() == MAX_PORTS && !self.ports.contains_key(&number) {
                return out.tally.skip(Skip::BadHeaders);
            }
            let port = self.ports.entry(number).or_insert_with(|| Port::new(from_host, number));
            match item {
                Item::Data(_, bytes) if own_wire == Wire::A => port.send(time, bytes, out),
                Item::Data(_, bytes) => port.receive(time, bytes, out),
                Item::Parameters(_, parameters) => port.set_up(parameters),
            }
        });
        if outcome.is_err() {
            out.tally.skip(Skip::UnknownRealPort);
            self.hole(wire, time, out);
        }
    }

    /// The missing bytes may have been any port's.
    pub fn hole(&mut self, wire: Wire, time: Option<Timestamp>, out: &mut Out<'_>) {
        let wire = self.own_wire(wire);
        self.streams[wire as usize].restart();
        for port in self.ports.values_mut().filter(|port| port.channel.lines().next().is_some()) {
            port.mark.clear();
            port.channel.push(hole(wire, time), out);
        }
    }

    /// A new connection between the same ports starts afresh.
    pub fn reconnect(&mut self) {
        self.streams = [true, false].map(Packets::new);
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        for Port { channel, doubling, .. } in self.ports.values_mut() {
            channel.finish(out);
            if *doubling == Doubling::Always {
                out.tally.remarks.push(format!(
                    "line {} receives FF bytes only in pairs, as from a RealPort device that marks \
                     errors; if frames that hold FF are damaged, capture again from before the \
                     port is opened",
                    channel.info.name
                ));
            }
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = LineId> {
        self.ports.values().flat_map(|port| port.channel.lines())
    }

    fn own_wire(&self, of_connection: Wire) -> Wire {
        if of_connection == self.host { Wire::A } else { Wire::B }
    }
}

impl Port {
    fn new(from_host: Ends, number: u16) -> Self {
        let mut info: LineInfo = line_between(from_host);
        // The device's sockets are labelled from 1.
        info.name += &format!("-port-{}", number + 1);
        let channel = Channel::new(info, Transport::Tcp(hosts(from_host)));
        Self { channel, marks_errors: None, mark: Vec::new(), doubling: Doubling::default() }
    }

    fn set_up(&mut self, parameters: Parameters) {
        let Parameters { divisor, control_flags, input_flags, extra_flags } = parameters;
        let has = |flag| control_flags & flag != 0;
        let parity = match (has(HAS_PARITY), extra_flags & FIXED_PARITY != 0, has(ODD_PARITY)) {
            (false, ..) => Parity::None,
            (true, false, false) => Parity::Even,
            (true, false, true) => Parity::Odd,
            (true, true, false) => Parity::Space,
            (true, true, true) => Parity::Mark,
        };
        self.channel.set(Setting::divided(CLOCK, divisor.into()));
        self.channel.set(Setting::DataBits(5 + (control_flags >> 4 & 3) as u8));
        self.channel.set(Setting::StopBits(1 + u8::from(has(TWO_STOP_BITS))));
        self.channel.set(Setting::Parity(parity));
        self.marks_errors = Some(input_flags & MARKS_ERRORS != 0);
    }

    /// The device puts the host's bytes on the line only once they have arrived.
    fn send(&mut self, time: Option<Timestamp>, bytes: &[u8], out: &mut Out<'_>) {
        let stamp = time.map_or(Stamp::None, Stamp::Start);
        self.channel.push(Read { wire: Wire::A, stamp, fault: None, bytes }, out);
    }

    fn receive(&mut self, time: Option<Timestamp>, bytes: &[u8], out: &mut Out<'_>) {
        let stamp = time.map_or(Stamp::None, Stamp::End);
        let mut push = |bytes: &[u8], fault| {
            if !bytes.is_empty() {
                self.channel.push(Read { wire: Wire::B, stamp, fault, bytes }, out);
            }
        };
        if self.marks_errors != Some(true) {
            if self.marks_errors.is_none() {
                self.doubling.watch(bytes);
            }
            return push(bytes, None);
        }
        let mut sound = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            self.mark.push(byte);
            match self.mark[..] {
                [0xFF] | [0xFF, ..=0xFE] => continue,
                [0xFF, status, damaged] => {
                    push(&std::mem::take(&mut sound), None);
                    let unnamed = if damaged == 0 { Fault::Break } else { Fault::Line };
                    push(&[damaged], line_status_fault(status).or(Some(unnamed)));
                }
                _ => sound.push(byte),
            }
            self.mark.clear();
        }
        push(&sound, None);
    }
}

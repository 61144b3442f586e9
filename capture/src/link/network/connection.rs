//! One TCP connection: finds out how it wraps its line's bytes, and unwraps them.

use linetap_wire::{Fault, Read, Stamp, Timestamp, Wire};

use super::doubling::Doubling;
use super::ip::Ends;
use super::realport::RealPort;
use super::reassembly::{Event, Reassembly, Segment};
use super::telnet::{self, Item, Telnet};
use super::{hosts, line_between};
use crate::lines::LineId;
use crate::link::carried::Transport;
use crate::link::channel::{Channel, Out};
use crate::link::x25::Xot;
use crate::tally::Skip;

/// Telnet negotiates within the first few segments, though a banner may come before.
const OPENING_SEGMENTS: u8 = 4;

pub struct Connection {
    /// One end has closed or reset the connection, and no new one has opened between its ports.
    pub is_closed: bool,
    reassembly: Reassembly,
    tunnel: Tunnel,
}

impl Connection {
    pub fn new(from_a: Ends, is_telnet: bool) -> Self {
        let tunnel = Tunnel {
            channel: Channel::new(line_between(from_a), Transport::Tcp(hosts(from_a))),
            wrapping: if is_telnet { Wrapping::Telnet(Default::default()) } else { Wrapping::None },
            from_a,
            segments: 0,
            server: None,
            doubling: Doubling::Unseen,
        };
        Self { is_closed: false, reassembly: Reassembly::default(), tunnel }
    }

    pub fn ends(&self) -> Ends {
        self.tunnel.from_a
    }

    pub fn waiting_bytes(&self) -> usize {
        self.reassembly.waiting_bytes()
    }

    pub fn take(&mut self, wire: Wire, segment: Segment<'_>, out: &mut Out<'_>) {
        self.is_closed = segment.ends() || self.is_closed && !segment.opens;
        self.reassembly.take(wire, segment, &mut |event| self.tunnel.take(event, out));
    }

    pub fn stop_waiting(&mut self, out: &mut Out<'_>) {
        self.reassembly.stop_waiting(&mut |event| self.tunnel.take(event, out));
    }

    pub fn finish(&mut self, out: &mut Out<'_>) {
        self.stop_waiting(out);
        self.tunnel.finish(out);
        if self.is_closed {
            self.tunnel.lines().into_iter().for_each(|line| out.lines.close(line));
        }
    }

    /// Ends the connection's lines for good.
    pub fn retire(mut self, out: &mut Out<'_>) {
        self.finish(out);
        self.tunnel.lines().into_iter().for_each(|line| out.lines.retire(line));
    }
}

enum Wrapping {
    None,
    Telnet([Telnet; 2]),
    Xot(Box<Xot>),
    RealPort(Box<RealPort>),
}

struct Tunnel {
    channel: Channel,
    wrapping: Wrapping,
    from_a: Ends,
    /// Those with data, as far as a byte counts.
    segments: u8,
    /// The wire of the serial server, once a command has shown it.
    server: Option<Wire>,
    doubling: Doubling,
}

impl Tunnel {
    fn take(&mut self, event: Event<'_>, out: &mut Out<'_>) {
        match event {
            Event::Opened => {
                self.segments = 0;
                self.doubling = Doubling::RuledOut;
                if let Wrapping::RealPort(device) = &mut self.wrapping {
                    device.reconnect();
                }
            }
            Event::Repeat => out.tally.skip(Skip::RepeatedSegment),
            Event::Bytes(wire, time, bytes) => self.bytes(wire, time, bytes, out),
            Event::Hole(wire, time) => {
                out.tally.holes += 1;
                match &mut self.wrapping {
                    Wrapping::Xot(xot) => return xot.hole(wire, time, &mut self.channel, out),
                    Wrapping::RealPort(device) => return device.hole(wire, time, out),
                    Wrapping::Telnet(streams) => streams[wire as usize] = Telnet::default(),
                    Wrapping::None => {}
                }
                self.channel.push(crate::link::hole(wire, time), out);
            }
        }
    }

    fn bytes(&mut self, wire: Wire, time: Option<Timestamp>, bytes: &[u8], out: &mut Out<'_>) {
        if let Wrapping::None = self.wrapping {
            self.look_for_wrapping(wire, bytes);
        }
        let Self { channel, server, .. } = self;
        let at_end = time.map_or(Stamp::None, Stamp::End);
        let read = Read { wire, stamp: at_end, fault: None, bytes };
        match &mut self.wrapping {
            Wrapping::None => channel.push(read, out),
            Wrapping::RealPort(device) => device.take(wire, time, bytes, out),
            Wrapping::Xot(xot) => xot.take(wire, time, bytes, channel, out),
            Wrapping::Telnet(streams) => streams[wire as usize].decode(bytes, |item| match item {
                Item::Bytes([]) => {}
                // The server puts a client's bytes on the line only once they have arrived.
                Item::Bytes(bytes) if *server == Some(wire.other()) => {
                    let stamp = time.map_or(Stamp::None, Stamp::Start);
                    channel.push(Read { stamp, bytes, ..read }, out);
                }
                Item::Bytes(bytes) => channel.push(Read { bytes, ..read }, out),
                Item::Fault(fault) => channel.push(lone(fault, read), out),
                Item::Setting(setting) => channel.set(setting),
                Item::IsServer(is) => *server = Some(if is { wire } else { wire.other() }),
            }),
        }
    }

    fn has_port(&self, port: u16) -> bool {
        self.from_a.0.port() == port || self.from_a.1.port() == port
    }

    fn lines(&self) -> Vec<LineId> {
        match &self.wrapping {
            Wrapping::RealPort(device) => self.channel.lines().chain(device.lines()).collect(),
            _ => self.channel.lines().collect(),
        }
    }

    fn look_for_wrapping(&mut self, wire: Wire, bytes: &[u8]) {
        let is_opening = self.segments < OPENING_SEGMENTS;
        if self.segments == 0
            && let Some(device) = RealPort::opened_by(bytes, wire, self.from_a)
        {
            self.wrapping = Wrapping::RealPort(device.into());
        } else if self.segments == 0 && Xot::opens(bytes, self.has_port(Xot::PORT)) {
            self.wrapping = Wrapping::Xot(Box::default());
            self.channel.info.whole_messages = true;
        } else if telnet::speaks_of_a_port(bytes) || is_opening && telnet::negotiates(bytes) {
            self.wrapping = Wrapping::Telnet(Default::default());
        } else {
            self.doubling.watch(bytes);
        }
        self.segments = self.segments.saturating_add(1);
    }

    fn finish(&mut self, out: &mut Out<'_>) {
        match &mut self.wrapping {
            Wrapping::Xot(xot) => xot.finish(&mut self.channel, out),
            Wrapping::RealPort(device) => device.finish(out),
            Wrapping::None | Wrapping::Telnet(_) => {}
        }
        self.channel.finish(out);
        if self.has_port(RealPort::PORT) && matches!(self.wrapping, Wrapping::None) {
            out.tally.remarks.push(format!(
                "connection {} is on the port of Digi's RealPort, but does not start with a packet \
                 of it, so its bytes are read as they are; if it is RealPort, trust none of its rows",
                self.channel.info.name
            ));
        }
        if self.doubling == Doubling::Always && matches!(self.wrapping, Wrapping::None) {
            out.tally.remarks.push(format!(
                "connection {} began before the capture, and its FF bytes come only in pairs, as \
                 with RFC 2217; if frames that hold FF are damaged, give --input-format rfc2217",
                self.channel.info.name
            ));
        }
    }
}

fn lone(fault: Fault, beside: Read<'_>) -> Read<'static> {
    Read { wire: beside.wire, stamp: beside.stamp, fault: Some(fault), bytes: &[] }
}

//! Turns packets into reads, by the link type of their interface.
//!
//! A new link type needs a variant of [`Link`], its number in [`Links::add_interface`] and its
//! decoder in `Links::route` or, if it is not a serial port's, in `Carriers::deliver`.

mod carried;
mod carriers;
mod channel;
mod exported;
mod interface_log;
mod modem;
mod network;
mod ports;
pub mod rtac;
mod sample;
mod setup;
mod usb;
mod x25;

use std::mem;

use linetap_wire::{Fault, LineInfo, Listening, ModemChange, Read, Stamp, Timestamp, Wire};

pub use self::channel::MAX_LINES;
pub use self::network::MAX_CONNECTIONS;
pub use self::network::telnet;
pub use self::ports::MAX_PORTS;
pub use self::usb::MAX_DEVICES;

use self::carried::CarriedLines;
use self::carriers::{Carrier, Carriers};
use self::channel::Out;
use self::exported::ExportedLines;
use self::interface_log::InterfaceLog;
use self::ports::{PortId, Ports};
use self::rtac::Rtac;
use self::sample::{Content, Sample};
use crate::container::{Interface, Packet, Statistics};
use crate::lines::Lines;
use crate::tally::{Skip, Tally};

pub struct Links {
    /// By interface number in the current section.
    interfaces: Vec<Link>,
    logs: Vec<InterfaceLog>,
    ports: Ports,
    carriers: Carriers,
    carried: CarriedLines,
    exported: ExportedLines,
}

enum Link {
    Rtac(PortId, Rtac),
    /// A private link type, taken to hold bare line bytes.
    User(PortId),
    /// The same, until its first packets have shown that they hold nothing else.
    Unsettled(PortId, Sample),
    Carrier(Carrier),
    Export,
    Unusable(Skip),
}

impl Links {
    pub fn new(line_name: &str, is_rotated: bool, is_telnet: bool) -> Self {
        Self {
            interfaces: Vec::new(),
            logs: Vec::new(),
            ports: Ports::new(line_name, is_rotated),
            carriers: Carriers::new(line_name, is_telnet),
            carried: CarriedLines::default(),
            exported: ExportedLines::default(),
        }
    }

    /// Unless the section `follows_on`, the serial lines have a hole before it.
    pub fn start_section(&mut self, follows_on: bool, lines: &mut Lines, tally: &mut Tally) {
        self.settle_user_links(lines, tally);
        self.settle_logs(lines, tally);
        self.interfaces.clear();
        self.logs.clear();
        self.ports.start_section(follows_on, lines);
    }

    pub fn add_interface(&mut self, interface: Interface) {
        let number = self.interfaces.len();
        let mut serial = |link: fn(PortId) -> Link| {
            self.ports.declare(number, &interface).map_or(Link::Unusable(Skip::TooManyPorts), link)
        };
        let link = match interface.link_type {
            rtac::LINK_TYPE => serial(|port| Link::Rtac(port, Rtac::default())),
            147..=162 => serial(|port| Link::Unsettled(port, Sample::default())),
            252 => Link::Export,
            other => {
                Carrier::of(other).map_or(Link::Unusable(Skip::LinkType(other)), Link::Carrier)
            }
        };
        self.interfaces.push(link);
        self.logs.push(InterfaceLog::default());
    }

    pub fn add_statistics(&mut self, interface: usize, statistics: Statistics) {
        self.logs[interface].add_statistics(statistics);
    }

    pub fn is_rtac(&self, interface: usize) -> bool {
        matches!(self.interfaces[interface], Link::Rtac(..))
    }

    #[inline]
    pub fn deliver(&mut self, packet: &Packet<'_>, lines: &mut Lines, tally: &mut Tally) {
        self.logs[packet.interface].add_packet(packet);
        self.deliver_counted(packet, lines, tally);
    }

    fn deliver_counted(&mut self, packet: &Packet<'_>, lines: &mut Lines, tally: &mut Tally) {
        match self.route(packet, lines, tally) {
            Ok(Kept::Whole) => {}
            Ok(Kept::Start) => tally.snapped += 1,
            Err(reason) => tally.skip(reason),
        }
    }

    #[inline]
    fn route(
        &mut self,
        packet: &Packet<'_>,
        lines: &mut Lines,
        tally: &mut Tally,
    ) -> Result<Kept, Skip> {
        let (port, read) = match &mut self.interfaces[packet.interface] {
            Link::Rtac(port, _)
                if rtac::status_event(packet.data) == Some(rtac::CAPTURE_COMPLETE) =>
            {
                self.ports.complete(*port, packet.time, lines);
                return Err(Skip::StatusEvent);
            }
            Link::Rtac(port, rtac) => {
                let read = rtac.read(packet)?;
                self.ports.note_modem_lines(*port, rtac::modem_bits(packet.data), &read);
                (*port, read)
            }
            Link::User(port) => (*port, user_read(packet)),
            Link::Unsettled(_, sample) => {
                if sample.add(packet) {
                    self.settle_user_link(packet.interface, lines, tally);
                }
                return Ok(Kept::Whole);
            }
            Link::Carrier(carrier) => {
                let (carried, interface) = (&mut self.carried, packet.interface);
                let mut out = Out { lines, tally, carried, interface };
                return self.carriers.deliver(*carrier, packet, &mut out);
            }
            Link::Export => return self.exported.deliver(packet, lines),
            Link::Unusable(reason) => return Err(*reason),
        };
        self.ports.deliver_packet(port, packet, read, lines)
    }

    fn settle_user_links(&mut self, lines: &mut Lines, tally: &mut Tally) {
        (0..self.interfaces.len()).for_each(|number| self.settle_user_link(number, lines, tally));
    }

    fn settle_user_link(&mut self, number: usize, lines: &mut Lines, tally: &mut Tally) {
        let link = &mut self.interfaces[number];
        let Link::Unsettled(port, sample) = link else { return };
        let sample = mem::take(sample);
        *link = match sample.content() {
            Content::LineBytes => Link::User(*port),
            Content::Lapb => Link::Carrier(Carrier::BARE_LAPB),
            Content::Rtac => Link::Rtac(*port, Rtac::default()),
        };
        sample.packets().for_each(|packet| self.deliver_counted(&packet, lines, tally));
    }

    /// Gives what is known of each interface of the section to its lines.
    fn settle_logs(&mut self, lines: &mut Lines, tally: &mut Tally) {
        for (link, log) in self.interfaces.iter().zip(&self.logs) {
            tally.dropped = tally.dropped.saturating_add(log.dropped());
            tally.unmarked_drops = tally.unmarked_drops.saturating_add(log.unmarked_drops());
            if let Link::Rtac(port, _) | Link::User(port) = link {
                self.ports.add_log(*port, log);
            }
        }
        if self.logs.iter().any(|log| log.dropped() > 0) {
            self.carried.add_drops(&self.logs, lines);
        }
    }

    /// The serial ports are known to have listened since the recorder `started`. Gives the lines
    /// on which they heard nothing.
    pub fn finish(
        &mut self,
        started: Option<Timestamp>,
        lines: &mut Lines,
        tally: &mut Tally,
    ) -> Vec<(LineInfo, Listening)> {
        self.settle_user_links(lines, tally);
        self.ports.release(lines);
        self.carriers.finish(&mut Out { lines, tally, carried: &mut self.carried, interface: 0 });
        self.settle_logs(lines, tally);
        self.carried.extend_to_the_end(&self.logs, lines);
        self.ports.finish(started, lines)
    }

    /// The first in alphabetical order of the serial lines that have been declared.
    pub fn first_line_name(&self) -> Option<&str> {
        self.ports.first_line_name()
    }

    pub fn take_modem_changes(
        &mut self,
        line: &str,
        lines: &Lines,
        has_ended: bool,
    ) -> Vec<ModemChange> {
        self.ports.take_modem_changes(line, lines, has_ended)
    }

    pub fn warnings(&self) -> Vec<String> {
        self.ports.warnings().to_vec()
    }
}

/// How much of a packet's line bytes the capture holds.
enum Kept {
    Whole,
    Start,
}

fn user_read<'a>(packet: &Packet<'a>) -> Read<'a> {
    Read {
        wire: packet.direction.unwrap_or(Wire::A),
        stamp: packet.time.map_or(Stamp::None, Stamp::Start),
        fault: None,
        bytes: packet.data,
    }
}

/// Marks missing bytes next to `read`, so that they are not blamed on the line.
fn hole_at(read: Read<'_>) -> Read<'static> {
    Read { wire: read.wire, stamp: read.stamp, fault: Some(Fault::DataLost), bytes: &[] }
}

fn hole(wire: Wire, time: Option<Timestamp>) -> Read<'static> {
    hole_at(Read { wire, stamp: time.map_or(Stamp::None, Stamp::End), fault: None, bytes: &[] })
}

/// The gravest fault in a 16550's line status register, which adapters and servers pass on as it is.
fn line_status_fault(status: u8) -> Option<Fault> {
    let faults = [
        (0x10, Fault::Break),
        (0x04, Fault::Parity),
        (0x08, Fault::Framing),
        (0x02, Fault::Overrun),
    ];
    faults.into_iter().find(|(bit, _)| status & bit != 0).map(|(_, fault)| fault)
}

//! Decides which serial interfaces are lines of their own, and which are two wires of one line.

use std::mem;

use linetap_wire::{LineInfo, Read, Reads, Wire};

use super::setup::Setup;
use super::{Kept, hole_at};
use crate::container::{Interface, Packet};
use crate::lines::{LineId, Lines};
use crate::tally::Skip;

pub const MAX_PORTS: usize = 256;

/// How much traffic is watched to see whether a port hears one direction or both.
const WATCHED_READS: usize = 256;
const WATCHED_BYTES: usize = 64 * 1024;

pub type PortId = usize;

/// The serial interfaces of all sections.
#[derive(Default)]
pub struct Ports {
    default_line_name: String,
    ports: Vec<Port>,
    /// Reads held back until their ports have lines, and the port of each.
    held: Reads,
    held_ports: Vec<PortId>,
    warnings: Vec<String>,
}

struct Port {
    setup: Setup,
    /// What warnings call the port.
    label: String,
    in_section: bool,
    /// Whether the packets have named wire A, and wire B.
    heard: [bool; 2],
    line: Option<LineId>,
    /// Overrides what the packets say, on a port that is one wire of its line.
    wire: Option<Wire>,
}

impl Port {
    fn is_two_way(&self) -> bool {
        self.wire.is_none() && self.heard == [true, true]
    }

    /// The wire that a one-way port's reads are on.
    fn own_wire(&self) -> Wire {
        self.wire.unwrap_or(if self.heard[Wire::A as usize] { Wire::A } else { Wire::B })
    }
}

impl Ports {
    pub fn new(default_line_name: &str) -> Self {
        Self { default_line_name: default_line_name.to_owned(), ..Self::default() }
    }

    pub fn start_section(&mut self) {
        self.ports.iter_mut().for_each(|port| port.in_section = false);
    }

    /// Gives `None` past the limit. An interface that repeats one of an earlier section is the
    /// same port, so that recordings can be joined end to end.
    pub fn declare(&mut self, number: usize, interface: &Interface) -> Option<PortId> {
        let setup = Setup::of(interface);
        let repeats =
            |port: &Port| port.setup == setup && (!port.in_section || setup.wire.is_some());
        if let Some(id) = self.ports.iter().position(repeats) {
            self.ports[id].in_section = true;
            return Some(id);
        }
        if self.ports.len() == MAX_PORTS {
            return None;
        }
        let label = match &setup.port_name {
            Some(name) => format!("interface {number} ({})", name.replace(char::is_control, " ")),
            None => format!("interface {number}"),
        };
        self.warnings.extend(setup.caveats.iter().map(|caveat| format!("{label}: {caveat}")));
        let wire = setup.wire;
        self.ports.push(Port {
            setup,
            label,
            in_section: true,
            heard: [false; 2],
            line: None,
            wire,
        });
        Some(self.ports.len() - 1)
    }

    /// Delivers the read that a packet holds, and marks what the capture lost around it.
    #[inline(always)]
    pub(super) fn deliver_packet(
        &mut self,
        id: PortId,
        packet: &Packet<'_>,
        read: Read<'_>,
        lines: &mut Lines,
    ) -> Result<Kept, Skip> {
        if packet.dropped_before > 0 {
            self.deliver(id, hole_at(read), lines);
        }
        if !read.bytes.is_empty() || read.fault.is_some() {
            self.deliver(id, read, lines);
        } else if !packet.snapped {
            return Err(Skip::StatusEvent);
        }
        if packet.snapped {
            self.deliver(id, hole_at(read), lines);
            return Ok(Kept::Start);
        }
        Ok(Kept::Whole)
    }

    /// Gives the held reads to their lines.
    pub fn release(&mut self, lines: &mut Lines) {
        let (reads, ports) = (mem::take(&mut self.held), mem::take(&mut self.held_ports));
        for (read, &id) in reads.iter().zip(&ports) {
            let line = self.ports[id].line.unwrap_or_else(|| self.assign(id, &ports, lines));
            lines.push(line, Read { wire: self.ports[id].wire.unwrap_or(read.wire), ..read });
        }
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    #[inline(always)]
    fn deliver(&mut self, id: PortId, read: Read<'_>, lines: &mut Lines) {
        let port = &mut self.ports[id];
        if read.fault.is_none() {
            port.heard[read.wire as usize] = true;
        }
        match port.line {
            Some(line) if self.held.is_empty() => {
                lines.push(line, Read { wire: port.wire.unwrap_or(read.wire), ..read });
            }
            _ => self.hold(id, read, lines),
        }
    }

    #[cold]
    fn hold(&mut self, id: PortId, read: Read<'_>, lines: &mut Lines) {
        let in_doubt =
            !self.held.is_empty() || self.ports[id].wire.is_none() && self.partner(id).is_some();
        self.held.push(read);
        self.held_ports.push(id);
        if !in_doubt || self.held.len() >= WATCHED_READS || self.held.byte_count() >= WATCHED_BYTES
        {
            self.release(lines);
        }
    }

    /// The other ports that nothing recorded sets apart from this one.
    fn peers(&self, id: PortId) -> impl Iterator<Item = PortId> {
        let setup = &self.ports[id].setup;
        (0..self.ports.len())
            .filter(move |&other| other != id && self.ports[other].setup.may_share_line(setup))
    }

    /// The port that may be this one's other wire: its only peer, if neither hears both ways.
    fn partner(&self, id: PortId) -> Option<PortId> {
        let mut peers = self.peers(id);
        let only = peers.next().filter(|_| peers.next().is_none())?;
        let is_free = self.peers(only).count() == 1;
        (is_free && !self.ports[id].is_two_way() && !self.ports[only].is_two_way()).then_some(only)
    }

    /// Finds or makes the line of a port. `speaking` are the ports that have reads waiting.
    fn assign(&mut self, id: PortId, speaking: &[PortId], lines: &mut Lines) -> LineId {
        let has_spoken =
            |other: &PortId| self.ports[*other].line.is_some() || speaking.contains(other);
        let declared_line = self.ports[id].setup.wire.and_then(|_| {
            let peers = self.peers(id).map(|peer| &self.ports[peer]);
            peers.filter(|peer| peer.setup.wire.is_some()).find_map(|peer| peer.line)
        });
        let line = match (declared_line, self.partner(id).filter(has_spoken)) {
            (Some(line), _) => line,
            (None, Some(partner)) => self.pair(id, partner, lines),
            (None, None) => self.add_line(id, lines),
        };
        *self.ports[id].line.insert(line)
    }

    fn pair(&mut self, id: PortId, partner: PortId, lines: &mut Lines) -> LineId {
        let (earlier, later) = (id.min(partner), id.max(partner));
        let is_settled = |port: &Port| port.wire.is_some() || port.line.is_some();
        let (first, second) = (&self.ports[earlier], &self.ports[later]);
        let first_wire = if is_settled(first) || first.own_wire() != second.own_wire() {
            first.own_wire()
        } else if is_settled(second) {
            second.own_wire().other()
        } else {
            Wire::A
        };
        if first.setup.line_name.is_none() && first.wire.and(second.wire).is_none() {
            self.warnings.push(format!(
                "{} and {} name no line, so they are read as the two directions of one; if they \
                 are separate lines, save each to its own file \
                 (tshark -r FILE -Y frame.interface_id==N -w OUT)",
                first.label, second.label
            ));
        }
        self.ports[earlier].wire.get_or_insert(first_wire);
        self.ports[later].wire.get_or_insert(first_wire.other());
        let line = self.ports[partner].line.unwrap_or_else(|| self.add_line(id, lines));
        *self.ports[partner].line.insert(line)
    }

    fn add_line(&mut self, id: PortId, lines: &mut Lines) -> LineId {
        let Port { setup, label, .. } = &self.ports[id];
        // The other wire's port may be the one that records the settings or the role.
        let other = self.partner(id).map(|partner| &self.ports[partner].setup);
        let name = setup.line_name.as_ref().unwrap_or(&self.default_line_name);
        let mut info = LineInfo::named(name);
        info.settings = setup.settings.or(other.and_then(|other| other.settings));
        info.master = setup.master.or(other.and_then(|other| other.master));
        info.tunnelled = setup.tunnelled || other.is_some_and(|other| other.tunnelled);
        info.latency = setup.latency.max(other.and_then(|other| other.latency));
        let line = lines.add(info);
        let given = &lines.info(line).name;
        if given != name {
            let settings = setup.settings.map(|it| format!(" at {it}")).unwrap_or_default();
            self.warnings.push(format!(
                "{label}{settings} is not the other direction of line {name}, so it is read as \
                 a line of its own, {given}"
            ));
        }
        line
    }
}

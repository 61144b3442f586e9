//! Decides which serial interfaces are lines of their own, and which are two wires of one line.

use std::cmp::Reverse;
use std::mem;

use linetap_wire::{LineInfo, Listening, ModemChange, Read, Reads, Timestamp, Wire};

use super::interface_log::InterfaceLog;
use super::modem::ModemLog;
use super::setup::Setup;
use super::{Kept, hole_at};
use crate::container::{Interface, Packet};
use crate::lines::{LineId, Lines, note_read};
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
    /// The capture is one of a series of files.
    is_rotated: bool,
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
    listening: Listening,
    modem: ModemLog,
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
    pub fn new(default_line_name: &str, is_rotated: bool) -> Self {
        Self { default_line_name: default_line_name.to_owned(), is_rotated, ..Self::default() }
    }

    pub fn start_section(&mut self, follows_on: bool, lines: &mut Lines) {
        self.ports.iter_mut().for_each(|port| port.in_section = false);
        if !follows_on {
            (0..self.ports.len()).for_each(|id| self.interrupt(id, lines));
        }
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
            listening: Listening::default(),
            modem: ModemLog::default(),
        });
        Some(self.ports.len() - 1)
    }

    /// Delivers the read that a packet holds, and marks what the capture lost around it.
    pub(super) fn deliver_packet(
        &mut self,
        id: PortId,
        packet: &Packet<'_>,
        read: Read<'_>,
        lines: &mut Lines,
    ) -> Result<Kept, Skip> {
        if packet.dropped_before > 0 {
            self.ports[id].listening.interrupt();
            self.deliver(id, hole_at(read), lines);
        }
        note_read(&mut self.ports[id].listening, &read);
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

    #[inline]
    pub fn note_modem_lines(&mut self, id: PortId, bits: u8, read: &Read<'_>) {
        self.ports[id].modem.note(bits, read);
    }

    /// Takes the modem changes of the ports on the line called `name`. A port that has heard no
    /// bytes has no line yet, so its changes wait until it does or the capture `has_ended`.
    pub fn take_modem_changes(
        &mut self,
        name: &str,
        lines: &Lines,
        has_ended: bool,
    ) -> Vec<ModemChange> {
        let mut changes = Vec::new();
        for id in 0..self.ports.len() {
            let port = &self.ports[id];
            if port.modem.changes.is_empty() {
                continue;
            }
            let is_on_line = match port.line.or_else(|| self.ports[self.partner(id)?].line) {
                Some(line) => lines.info(line).name == name,
                None => has_ended && self.line_info(id).name == name,
            };
            if is_on_line {
                let Port { modem, wire, .. } = &mut self.ports[id];
                changes.extend(modem.changes.drain(..).map(|mut change| {
                    change.wire = wire.unwrap_or(change.wire);
                    change
                }));
            }
        }
        changes
    }

    /// Takes the mark with which a recorder ends its run. It stands for both wires of a line.
    pub fn complete(&mut self, id: PortId, time: Option<Timestamp>, lines: &mut Lines) {
        let other_wire = self.partner(id).filter(|&it| self.ports[it].listening.from().is_some());
        for id in [Some(id), other_wire].into_iter().flatten() {
            // A port that was lost, and never came back, did not listen until the end.
            let listening = &mut self.ports[id].listening;
            if let Some(time) = time.filter(|_| !listening.is_interrupted()) {
                listening.hear(time);
            }
            self.interrupt(id, lines);
        }
    }

    fn interrupt(&mut self, id: PortId, lines: &mut Lines) {
        self.release(lines);
        let Port { listening, line, .. } = &mut self.ports[id];
        listening.interrupt();
        if let Some(line) = *line {
            lines.mark_hole(line, listening.until());
        }
    }

    pub fn add_log(&mut self, id: PortId, log: &InterfaceLog) {
        let listening = &mut self.ports[id].listening;
        listening.widen(log.start(), log.end().filter(|_| !listening.is_interrupted()));
        log.add_drops_to(listening);
    }

    /// Tells each line when its ports listened, and gives the lines on which they heard nothing.
    pub fn finish(
        &mut self,
        started: Option<Timestamp>,
        lines: &mut Lines,
    ) -> Vec<(LineInfo, Listening)> {
        let mut silent: Vec<(LineInfo, Listening)> = Vec::new();
        for id in 0..self.ports.len() {
            let mut listening = self.listening_of_line(id);
            listening.widen(started, None);
            if let Some(line) = self.ports[id].line {
                *lines.listening_mut(line) = listening;
                continue;
            }
            let info = self.line_info(id);
            let is_known = silent.iter().any(|(known, _)| known.name == info.name);
            if self.ports[id].setup.is_surely_serial() && !is_known && !lines.has_name(&info.name) {
                silent.push((info, listening));
            }
        }
        silent
    }

    /// The breaks are those of the port that had most. Any port shows the first start and last end.
    fn listening_of_line(&self, id: PortId) -> Listening {
        let (line, partner) = (self.ports[id].line, self.partner(id));
        let is_on_line = |&(other, port): &(PortId, &Port)| match port.line.zip(line) {
            Some((theirs, ours)) => theirs == ours,
            None => other == id || Some(other) == partner,
        };
        let mut ports: Vec<_> =
            self.ports.iter().enumerate().filter(is_on_line).map(|(_, it)| &it.listening).collect();
        ports.sort_by_key(|listening| Reverse(listening.periods().len()));
        let mut whole = ports[0].clone();
        for other in &ports[1..] {
            whole.widen(other.from(), other.until());
            whole.dropped = whole.dropped.saturating_add(other.dropped);
            whole.unmarked_drops = whole.unmarked_drops.saturating_add(other.unmarked_drops);
        }
        whole
    }

    pub fn first_line_name(&self) -> Option<&str> {
        self.ports.iter().map(|port| self.line_name(port)).min()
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

    fn line_name<'a>(&'a self, port: &'a Port) -> &'a str {
        port.setup.line_name.as_ref().unwrap_or(&self.default_line_name)
    }

    fn line_info(&self, id: PortId) -> LineInfo {
        let setup = &self.ports[id].setup;
        // The other wire's port may be the one that records the settings or the role.
        let other = self.partner(id).map(|partner| &self.ports[partner].setup);
        let mut info = LineInfo::named(self.line_name(&self.ports[id]));
        // Which line speaks first differs from file to file, and must not decide their names.
        if self.is_rotated
            && let rank @ 2.. = self.rank_among_namesakes(id)
        {
            info.name = format!("{}.{rank}", info.name);
        }
        info.settings = setup.settings.or(other.and_then(|other| other.settings));
        info.master = setup.master.or(other.and_then(|other| other.master));
        info.tunnelled = setup.tunnelled || other.is_some_and(|other| other.tunnelled);
        info.latency = setup.latency.max(other.and_then(|other| other.latency));
        info
    }

    /// The place of a port's line, from 1, among the lines that want the same name.
    fn rank_among_namesakes(&self, id: PortId) -> usize {
        let first_port = |id: PortId| self.partner(id).map_or(id, |partner| partner.min(id));
        let name = self.line_name(&self.ports[id]);
        let namesakes = (0..first_port(id)).filter(|&it| self.line_name(&self.ports[it]) == name);
        1 + namesakes.filter(|&it| first_port(it) == it).count()
    }

    fn add_line(&mut self, id: PortId, lines: &mut Lines) -> LineId {
        let line = lines.add(self.line_info(id));
        let port = &self.ports[id];
        let (name, given) = (self.line_name(port), &lines.info(line).name);
        if given != name {
            let settings = port.setup.settings.map(|it| format!(" at {it}")).unwrap_or_default();
            let warning = format!(
                "{}{settings} is not the other direction of line {name}, so it is read as \
                 a line of its own, {given}",
                port.label
            );
            self.warnings.push(warning);
        }
        line
    }
}

//! The lines that share a capture interface with other traffic, and what that interface's drops
//! and later packets mean for each of them.

use std::net::IpAddr;

use foldhash::HashMap;
use linetap_wire::Timestamp;

use super::interface_log::InterfaceLog;
use crate::lines::{LineId, Lines};

/// What carries a line. The two hosts of a network line are in rising order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transport {
    Tcp([IpAddr; 2]),
    Udp([IpAddr; 2]),
    Usb,
    Lapb,
}

impl Transport {
    /// Sequence numbers show where packets are missing, and that none are elsewhere.
    fn finds_its_own_holes(self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Lapb)
    }

    fn hosts(self) -> Option<[IpAddr; 2]> {
        match self {
            Self::Tcp(hosts) | Self::Udp(hosts) => Some(hosts),
            Self::Usb | Self::Lapb => None,
        }
    }
}

#[derive(Default)]
pub struct CarriedLines {
    lines: Vec<CarriedLine>,
    /// The places in `lines` of those that cannot find their own holes.
    unnumbered: Vec<usize>,
}

struct CarriedLine {
    id: LineId,
    interface: usize,
    transport: Transport,
}

impl CarriedLines {
    pub fn add(&mut self, id: LineId, interface: usize, transport: Transport) {
        if !transport.finds_its_own_holes() {
            self.unnumbered.push(self.lines.len());
        }
        self.lines.push(CarriedLine { id, interface, transport });
    }

    /// Marks a hole in each line that the packets dropped just before `time` may have belonged to.
    pub fn mark_drop(&self, interface: usize, time: Option<Timestamp>, lines: &mut Lines) {
        let unnumbered = self.unnumbered.iter().map(|&place| &self.lines[place]);
        for line in unnumbered.filter(|line| line.interface == interface) {
            lines.mark_hole(line.id, time);
        }
    }

    /// Counts each interface's drops against its lines.
    pub fn add_drops(&self, logs: &[InterfaceLog], lines: &mut Lines) {
        for line in &self.lines {
            let Some(log) = logs.get(line.interface) else { continue };
            let listening = lines.listening_mut(line.id);
            log.add_drops_to(listening);
            if line.transport.finds_its_own_holes() {
                listening.unmarked_drops = 0;
            }
        }
    }

    /// A line is silent for as long as its interface goes on without it, unless it was closed or
    /// its traffic may have moved to another line: a new connection of the same hosts, an
    /// adapter that was plugged in again, or the same port at other settings.
    pub fn extend_to_the_end(&self, logs: &[InterfaceLog], lines: &mut Lines) {
        let mut takeovers: HashMap<_, Option<Timestamp>> = HashMap::default();
        for line in &self.lines {
            let (hosts, listening) = (line.transport.hosts(), lines.listening(line.id));
            let time = if hosts.is_some() { listening.until() } else { listening.from() };
            let latest = takeovers.entry(hosts).or_default();
            *latest = time.max(*latest);
        }
        for line in &self.lines {
            let listening = lines.listening(line.id);
            let is_replaced = listening.is_interrupted()
                || takeovers[&line.transport.hosts()] > listening.until();
            if !is_replaced && !lines.is_closed(line.id) {
                let end = logs.get(line.interface).and_then(InterfaceLog::last_sign);
                lines.listening_mut(line.id).widen(None, end);
            }
        }
    }
}

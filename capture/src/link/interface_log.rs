//! What is known of one capture interface as a whole: when it listened, and what it dropped.

use linetap_wire::{Listening, Timestamp};

use crate::container::{Packet, Statistics};

#[derive(Default)]
pub struct InterfaceLog {
    packets: u64,
    /// The drops that packets report, and whose place is therefore known.
    marked_drops: u64,
    last_packet: Option<Timestamp>,
    /// The latest report. Its counts are totals since the capture began.
    statistics: Statistics,
}

impl InterfaceLog {
    pub fn add_packet(&mut self, packet: &Packet<'_>) {
        self.packets += 1;
        self.marked_drops = self.marked_drops.saturating_add(packet.dropped_before);
        self.last_packet = packet.time;
    }

    pub fn add_statistics(&mut self, statistics: Statistics) {
        self.statistics = statistics;
    }

    /// From when the capturing program says that it listened.
    pub fn start(&self) -> Option<Timestamp> {
        self.statistics.start.filter(|_| self.has_all_packets())
    }

    /// Until when the capturing program says that it listened.
    pub fn end(&self) -> Option<Timestamp> {
        self.statistics.end.filter(|_| self.has_all_packets())
    }

    /// The last sign that the interface listened.
    pub fn last_sign(&self) -> Option<Timestamp> {
        self.end().max(self.last_packet)
    }

    pub fn dropped(&self) -> u64 {
        self.marked_drops.max(self.statistics.dropped)
    }

    pub fn unmarked_drops(&self) -> u64 {
        self.dropped() - self.marked_drops
    }

    /// Counts the interface's drops against one of its lines.
    pub fn add_drops_to(&self, listening: &mut Listening) {
        listening.dropped = listening.dropped.saturating_add(self.dropped());
        listening.unmarked_drops = listening.unmarked_drops.saturating_add(self.unmarked_drops());
    }

    /// A file that was trimmed or filtered may still have the statistics of the whole capture.
    fn has_all_packets(&self) -> bool {
        let accounted_for = self.packets.saturating_add(self.dropped());
        self.statistics.received.is_none_or(|received| received <= accounted_for)
    }
}

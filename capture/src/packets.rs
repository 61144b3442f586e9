//! Reads a pcap or pcapng capture a batch at a time, and accounts for how it ends.

use std::ops::ControlFlow;

use linetap_wire::{LineInfo, Listening, ModemChange};

use crate::buffer::Buffer;
use crate::container::{Container, Record, Stop};
use crate::edges::{Edges, Ending, Opening, RotatedName};
use crate::error::Cause;
use crate::lines::Lines;
use crate::link::Links;
use crate::tally::{Skip, Tally};

pub struct PacketReader {
    container: Container,
    links: Links,
    tally: Tally,
    edges: Edges,
    pub silent_lines: Vec<(LineInfo, Listening)>,
    /// Where and why reading stopped before a clean end.
    early_end: Option<String>,
}

impl PacketReader {
    /// With `is_telnet`, every TCP connection is taken for RFC 2217.
    pub fn new(
        container: Container,
        line_name: &str,
        name: Option<RotatedName>,
        is_telnet: bool,
    ) -> Self {
        Self {
            container,
            links: Links::new(line_name, name.is_some(), is_telnet),
            edges: Edges::new(name),
            silent_lines: Vec::new(),
            tally: Tally::default(),
            early_end: None,
        }
    }

    /// Consumes the buffer's whole records. Breaks at damage that hides the next record.
    pub fn read_batch(&mut self, buffer: &mut Buffer, lines: &mut Lines) -> ControlFlow<()> {
        loop {
            let offset = buffer.offset();
            let Self { container, links, tally, edges, .. } = self;
            let taken = container.next_record(buffer.unread(), |record| match record {
                Record::Section(section) => {
                    links.start_section(edges.start_section(&section), lines, tally)
                }
                Record::Interface(interface) => links.add_interface(*interface),
                Record::Packet(packet) => {
                    edges.add_packet(packet, links.is_rtac(packet.interface));
                    links.deliver(packet, lines, tally);
                }
                Record::Statistics(interface, report) => links.add_statistics(interface, *report),
                Record::BadPacket => tally.skip_bad_block(offset),
                Record::Other => {}
            });
            match taken {
                Ok(length) => buffer.consume(length),
                Err(Stop::Incomplete) => return ControlFlow::Continue(()),
                Err(Stop::Damaged(damage)) => {
                    self.early_end = Some(format!("damaged at byte {offset}: {damage}"));
                    return ControlFlow::Break(());
                }
            }
        }
    }

    /// Hands over any reads held back. Fails if the whole capture gave none.
    pub fn finish(&mut self, buffer: &Buffer, lines: &mut Lines) -> Result<(), Cause> {
        self.silent_lines = self.links.finish(self.edges.started(), lines, &mut self.tally);
        if self.early_end.is_none() && !buffer.unread().is_empty() {
            self.early_end =
                Some(format!("cut off in the block that starts at byte {}", buffer.offset()));
        }
        if !lines.is_empty() {
            return Ok(());
        }
        Err(match (self.tally.skipped(|_| true), &self.early_end) {
            (None, None) => Cause::Silent("no packets".to_owned()),
            (Some(held), None) if self.tally.skipped(|it| it != Skip::StatusEvent).is_none() => {
                Cause::Silent(format!("only {held}"))
            }
            (None, Some(end)) => Cause::Damaged(end.clone()),
            (Some(held), None) => Cause::NothingUsable(held),
            (Some(held), Some(end)) => Cause::NothingUsable(format!("{held}, and is {end}")),
        })
    }

    pub fn take_modem_changes(
        &mut self,
        line: &str,
        lines: &Lines,
        has_ended: bool,
    ) -> Vec<ModemChange> {
        self.links.take_modem_changes(line, lines, has_ended)
    }

    pub fn opening(&self) -> Opening {
        Opening { line: self.links.first_line_name().map(str::to_owned), ..self.edges.opening() }
    }

    pub fn ending(&self) -> Ending {
        let mut ending = self.edges.ending();
        ending.is_interrupted |= self.early_end.is_some();
        ending
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.links.warnings();
        // These are a normal part of a capture: nothing was lost with them.
        let skipped =
            self.tally.skipped(|reason| !matches!(reason, Skip::StatusEvent | Skip::NoData));
        warnings.extend(skipped.map(|packets| format!("skipped {packets}")));
        warnings.extend(self.tally.losses());
        warnings.extend(self.tally.remarks.iter().cloned());
        warnings.extend(self.early_end.iter().map(|end| format!("{end}; read up to there")));
        warnings
    }
}

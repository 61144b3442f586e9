//! Reads a pcap or pcapng capture a batch at a time, and accounts for how it ends.

use std::ops::ControlFlow;

use crate::buffer::Buffer;
use crate::container::{Container, Record, Stop};
use crate::error::Cause;
use crate::lines::Lines;
use crate::link::Links;
use crate::tally::{Skip, Tally};

pub struct PacketReader {
    container: Container,
    links: Links,
    tally: Tally,
    /// Where and why reading stopped before a clean end.
    early_end: Option<String>,
}

impl PacketReader {
    /// With `is_telnet`, every TCP connection is taken for RFC 2217.
    pub fn new(container: Container, line_name: &str, is_telnet: bool) -> Self {
        Self {
            container,
            links: Links::new(line_name, is_telnet),
            tally: Tally::default(),
            early_end: None,
        }
    }

    /// Consumes the buffer's whole records. Breaks at damage that hides the next record.
    pub fn read_batch(&mut self, buffer: &mut Buffer, lines: &mut Lines) -> ControlFlow<()> {
        loop {
            let offset = buffer.offset();
            let Self { container, links, tally, .. } = self;
            let taken = container.next_record(
                buffer.unread(),
                #[inline(always)]
                |record| match record {
                    Record::Section => links.start_section(lines, tally),
                    Record::Interface(interface) => links.add_interface(*interface),
                    Record::Packet(packet) => links.deliver(packet, lines, tally),
                    Record::BadPacket => tally.skip_bad_block(offset),
                    Record::Other => {}
                },
            );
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
        self.links.finish(lines, &mut self.tally);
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

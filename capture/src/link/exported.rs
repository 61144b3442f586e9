//! Link type 252, where it holds linetap's own export: each row becomes reads again.

use foldhash::HashMap;
use linetap_wire::{Exported, Fault, LineInfo, LineSettings, Nanos, Read, Stamp, Wire};

use super::{Kept, MAX_LINES, hole_at};
use crate::container::Packet;
use crate::export::{FAULT_BITS, Header, Unreadable, flag};
use crate::lines::{LineId, Lines};
use crate::tally::Skip;

/// The lines of an export, by name and then by id and protocol.
#[derive(Default)]
pub struct ExportedLines {
    by_name: HashMap<String, Vec<(u32, String, LineId)>>,
    count: usize,
}

impl ExportedLines {
    pub(super) fn deliver(&mut self, packet: &Packet<'_>, lines: &mut Lines) -> Result<Kept, Skip> {
        let (header, bytes) = Header::parse(packet.data).map_err(|reason| match reason {
            Unreadable::Foreign => Skip::ForeignExport,
            Unreadable::Version(version) => Skip::ExportVersion(version),
            Unreadable::Damaged => Skip::BadHeaders,
        })?;
        let line = self.line_of(&header, lines)?;
        let last = reads_of(&header, bytes).inspect(|&read| lines.push(line, read)).last();
        if let Some(last) = last.filter(|_| packet.snapped) {
            lines.push(line, hole_at(last));
            return Ok(Kept::Start);
        }
        Ok(Kept::Whole)
    }

    fn line_of(&mut self, header: &Header<'_>, lines: &mut Lines) -> Result<LineId, Skip> {
        let mut namesakes = self.by_name.get(header.line).into_iter().flatten();
        if let Some((.., line)) =
            namesakes.find(|(id, protocol, _)| *id == header.line_id && protocol == header.protocol)
        {
            return Ok(*line);
        }
        if self.count == MAX_LINES {
            return Err(Skip::TooManyExportedLines);
        }
        self.count += 1;
        let line = lines.add(line_info(header));
        let known = (header.line_id, header.protocol.to_owned(), line);
        self.by_name.entry(header.line.to_owned()).or_default().push(known);
        Ok(line)
    }
}

fn line_info(header: &Header<'_>) -> LineInfo {
    let owned = |&(name, value): &(&str, &str)| (name.to_owned(), value.to_owned());
    let mut info = LineInfo::named(header.line);
    info.settings = header.settings.filter(|_| header.flags & flag::SETTINGS_ASSUMED == 0);
    info.master = header.master;
    info.tunnelled = header.flags & flag::TUNNELLED != 0;
    let exported = info.exported.insert(Exported::default());
    exported.protocol = header.protocol.to_owned();
    exported.profile = header.profile.to_owned();
    exported.options = header.options.iter().map(owned).collect();
    exported.resolution = header.resolution;
    info
}

/// A row is one read, unless it was sent slowly or has several faults: then each byte is one.
fn reads_of<'a>(header: &Header<'_>, bytes: &'a [u8]) -> impl Iterator<Item = Read<'a>> + use<'a> {
    let present = FAULT_BITS.into_iter().filter(|(_, bit)| header.anomalies & bit != 0);
    let faults: Vec<Fault> = present.map(|(fault, _)| fault).collect();
    let char_time = header.settings.map_or(Nanos::ZERO, LineSettings::char_time);
    let is_instant =
        header.flags & flag::TUNNELLED != 0 && header.flags & flag::SETTINGS_ASSUMED != 0;
    let char_time = if is_instant { Nanos::ZERO } else { char_time };
    let idle = (header.duration.unwrap_or_default() - char_time * bytes.len()).max(Nanos::ZERO);
    let is_spread = bytes.len() > 1 && (idle > Nanos::ZERO || faults.len() > 1);
    let count = if is_spread { bytes.len() } else { 1 };
    let (wire, start) = (header.wire.unwrap_or(Wire::A), header.start);
    (0..count).map(move |place| {
        let idle_before = Nanos((idle * place).0 / (count as i64 - 1).max(1));
        let start = start.map(|start| start + char_time * place + idle_before);
        Read {
            wire,
            stamp: start.map_or(Stamp::None, Stamp::Start),
            // The faults go to the last bytes, since a hole must come after them all.
            fault: (faults.len() + place).checked_sub(count).map(|nth| faults[nth]),
            bytes: if is_spread { &bytes[place..=place] } else { bytes },
        }
    })
}

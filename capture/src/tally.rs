//! Counts the packets that gave no read or an incomplete one, so that none goes unreported.

use std::collections::BTreeMap;

use linetap_wire::words::counted;
use pcap_file::DataLink;

use crate::link::{MAX_CONNECTIONS, MAX_DEVICES, MAX_LINES, MAX_PORTS};

/// Why a packet gave no read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    OtherIp,
    NotIp,
    Fragment,
    EmptyDatagram,
    RepeatedSegment,
    RepeatedFrame,
    NotLapb,
    OtherUsb,
    NoData,
    StatusEvent,
    BadHeaders,
    UnknownRealPort,
    BadBlock,
    TooManyLines,
    TooManyConnections,
    TooManyDevices,
    TooManyPorts,
    TooManyExportedLines,
    ForeignExport,
    ExportVersion(u8),
    LinkType(u16),
}

#[derive(Default)]
pub struct Tally {
    skipped: BTreeMap<Skip, u64>,
    first_bad_block: Option<u64>,
    /// Packets whose end the capturing program cut off.
    pub snapped: u64,
    /// Packets that the capturing program says it missed.
    pub dropped: u64,
    /// Those of them whose place it does not give.
    pub unmarked_drops: u64,
    /// Places at which a connection or a USB transfer lacks bytes.
    pub holes: u64,
    /// What was assumed or is in doubt: a few sentences at most for each line.
    pub remarks: Vec<String>,
}

impl Tally {
    pub fn skip(&mut self, reason: Skip) {
        *self.skipped.entry(reason).or_default() += 1;
    }

    pub fn skip_bad_block(&mut self, offset: u64) {
        self.first_bad_block.get_or_insert(offset);
        self.skip(Skip::BadBlock);
    }

    /// A list such as "12 non-IP packets, 1 IP fragment", if any packet was skipped.
    pub fn skipped(&self, include: impl Fn(Skip) -> bool) -> Option<String> {
        let included = self.skipped.iter().filter(|&(&reason, _)| include(reason));
        let parts: Vec<_> = included.map(|(&reason, &n)| self.describe(reason, n)).collect();
        (!parts.is_empty()).then(|| parts.join(", "))
    }

    /// A sentence for each way in which the capturing program lost data.
    pub fn losses(&self) -> impl Iterator<Item = String> {
        let snapped = (self.snapped > 0).then(|| {
            format!(
                "the capture's snapshot length cut short {}; capture again with no length limit",
                counted(self.snapped, "packet")
            )
        });
        let dropped = (self.dropped > 0).then(|| {
            let doubt = match self.unmarked_drops {
                0 => "",
                _ => " and does not say where, so a frame that seems to be missing may have been sent",
            };
            format!("the capturing program dropped {}{doubt}", counted(self.dropped, "packet"))
        });
        let holes = (self.holes > 0).then(|| {
            format!(
                "the capture lacks bytes in {}, marked data-lost where they are a line's",
                counted(self.holes, "place")
            )
        });
        snapped.into_iter().chain(dropped).chain(holes)
    }

    fn describe(&self, reason: Skip, count: u64) -> String {
        let packets = counted(count, "packet");
        match reason {
            Skip::OtherIp => format!("{} other than UDP or TCP", counted(count, "IP packet")),
            Skip::NotIp => counted(count, "non-IP packet"),
            Skip::Fragment => counted(count, "IP fragment"),
            Skip::EmptyDatagram => counted(count, "empty UDP datagram"),
            Skip::RepeatedSegment => counted(count, "repeated or late TCP segment"),
            Skip::RepeatedFrame => counted(count, "repeated or out-of-turn LAPB frame"),
            Skip::NotLapb => format!("{packets} other than LAPB"),
            Skip::OtherUsb => format!("{} of no serial port", counted(count, "USB transfer")),
            Skip::NoData => format!("{packets} without data"),
            Skip::TooManyDevices => {
                format!("{packets} past the limit of {MAX_DEVICES} USB devices")
            }
            Skip::StatusEvent => format!("{} without data", counted(count, "serial event")),
            Skip::BadHeaders => format!("{packets} with damaged or cut-off headers"),
            Skip::UnknownRealPort => {
                format!(
                    "the rest of {} after an unknown RealPort packet",
                    counted(count, "TCP segment")
                )
            }
            Skip::BadBlock => format!(
                "{} (the first at byte {})",
                counted(count, "damaged packet block"),
                self.first_bad_block.unwrap_or_default()
            ),
            Skip::TooManyLines => format!(
                "{packets} past the limit of {MAX_LINES} connections that are open at once \
                 (filter the capture by address or port first)"
            ),
            Skip::TooManyConnections => format!(
                "{packets} past the limit of {MAX_CONNECTIONS} connections in one file \
                 (split the capture with editcap -c first)"
            ),
            Skip::TooManyPorts => {
                format!("{packets} past the limit of {MAX_PORTS} serial interfaces")
            }
            Skip::TooManyExportedLines => {
                format!("{packets} past the limit of {MAX_LINES} exported lines")
            }
            Skip::ForeignExport => {
                format!("{packets} of link type 252 that linetap did not export")
            }
            Skip::ExportVersion(version) => {
                format!("{packets} of export version {version} (update linetap to read those)")
            }
            Skip::LinkType(number) => match DataLink::from(u32::from(number)) {
                DataLink::Unknown(_) => format!("{packets} of unsupported link type {number}"),
                name => format!("{packets} of unsupported link type {number} ({name:?})"),
            },
        }
    }
}

//! Link type 250, RTAC serial: a big-endian header of seconds, microseconds, event, control lines
//! and two reserved bytes, then the line's bytes.

use std::time::Duration;

use byteorder::{BigEndian, ByteOrder};
use linetap_wire::{Fault, ModemLines, Nanos, Read, Stamp, Timestamp, Wire};

use crate::container::Packet;
use crate::tally::Skip;

pub const LINK_TYPE: u16 = 250;

const HEADER_BYTES: usize = 12;
const EVENT_OFFSET: usize = 8;
const MODEM_OFFSET: usize = 9;

pub const STATUS_CHANGE: u8 = 0;
const TX_START: u8 = 1;
const RX_START: u8 = 2;
pub const TX_END: u8 = 3;
pub const RX_END: u8 = 4;
pub const DATA_LOST: u8 = 5;
pub const CAPTURE_COMPLETE: u8 = 6;
const FRAMING_ERROR: u8 = 7;
const PARITY_ERROR: u8 = 8;
const BREAK: u8 = 9;
const OVERFLOW: u8 = 10;

/// The decoder for one interface.
#[derive(Default)]
pub struct Rtac {
    latest_wire: Option<Wire>,
}

impl Rtac {
    #[inline]
    pub fn read<'a>(&mut self, packet: &Packet<'a>) -> Result<Read<'a>, Skip> {
        let (header, bytes) = packet.data.split_first_chunk().ok_or(Skip::BadHeaders)?;
        let time = packet.time.or_else(|| header_time(header));
        let event = header[EVENT_OFFSET];
        if (TX_START..=RX_END).contains(&event) {
            let wire = if matches!(event, TX_START | TX_END) { Wire::A } else { Wire::B };
            let starts = matches!(event, TX_START | RX_START);
            let stamp = time.map(|time| if starts { Stamp::Start(time) } else { Stamp::End(time) });
            self.latest_wire = Some(wire);
            // No event means "parity or framing error", so that is data with a flag.
            let fault = packet.symbol_error.then_some(Fault::Line);
            return Ok(Read { wire, stamp: stamp.unwrap_or(Stamp::None), fault, bytes });
        }
        let fault = fault(event);
        // Only a receiver sees faults. Bytes that come with a status change continue earlier data.
        let likely_wire = self.latest_wire.filter(|_| fault.is_none()).unwrap_or(Wire::B);
        let wire = packet.direction.unwrap_or(likely_wire);
        Ok(Read { wire, stamp: time.map_or(Stamp::None, Stamp::End), fault, bytes })
    }
}

fn fault(event: u8) -> Option<Fault> {
    match event {
        DATA_LOST => Some(Fault::DataLost),
        FRAMING_ERROR => Some(Fault::Framing),
        PARITY_ERROR => Some(Fault::Parity),
        BREAK => Some(Fault::Break),
        OVERFLOW => Some(Fault::Overrun),
        _ => None,
    }
}

/// Whether the bytes can be a header and what follows it.
pub fn may_be_packet(data: &[u8]) -> bool {
    data.split_first_chunk::<HEADER_BYTES>().is_some_and(|(header, _)| {
        header[EVENT_OFFSET] <= OVERFLOW && BigEndian::read_u32(&header[4..]) < 1_000_000
    })
}

/// Whether the first packets of a private link type are RTAC serial, which older RTACs wrote as
/// link type 147. The times in their headers must keep pace with the capture's, or be blank.
pub fn are_packets(packets: &[Packet<'_>]) -> bool {
    const SLACK: Nanos = Nanos::from_millis(20);
    let lead = |packet: &Packet<'_>| Some(header_time(packet.data.first_chunk()?)? - packet.time?);
    let has_data = |packet: &Packet<'_>| {
        packet.data.len() > HEADER_BYTES && (TX_START..=RX_END).contains(&packet.data[EVENT_OFFSET])
    };
    let mut leads = packets.iter().filter_map(lead);
    let keeps_pace = match leads.next() {
        Some(first) if packets.len() == 1 => (Nanos::ZERO - SLACK..=SLACK).contains(&first),
        Some(first) => leads.all(|lead| (first - SLACK..=first + SLACK).contains(&lead)),
        None => true,
    };
    packets.iter().all(|it| may_be_packet(it.data)) && packets.iter().any(has_data) && keeps_pace
}

/// The event of a packet that has neither line bytes nor a fault.
pub fn status_event(packet: &[u8]) -> Option<u8> {
    let header: &[u8; HEADER_BYTES] = packet.try_into().ok()?;
    Some(header[EVENT_OFFSET]).filter(|&event| matches!(event, STATUS_CHANGE | CAPTURE_COMPLETE))
}

/// The event for a fault, if it has one.
pub fn event_of(wanted: Fault) -> Option<u8> {
    (DATA_LOST..=OVERFLOW).find(|&event| fault(event) == Some(wanted))
}

/// The header of a packet at `time` since 1970.
pub fn header(time: Duration, event: u8, lines: ModemLines) -> [u8; HEADER_BYTES] {
    let ModemLines { cts, dcd, dsr, rts, dtr, ring } = lines;
    let mut header = [0; HEADER_BYTES];
    BigEndian::write_u32(&mut header, time.as_secs() as u32);
    BigEndian::write_u32(&mut header[4..], time.subsec_micros());
    header[EVENT_OFFSET] = event;
    header[MODEM_OFFSET] =
        [cts, dcd, dsr, rts, dtr, ring].iter().rfold(0, |bits, &line| bits << 1 | u8::from(line));
    header
}

/// The modem lines in a packet's header. From the lowest bit, they are CTS, DCD, DSR, RTS, DTR
/// and RING.
#[inline]
pub fn modem_bits(packet: &[u8]) -> u8 {
    packet.get(MODEM_OFFSET).map_or(0, |bits| bits & 0x3F)
}

pub fn modem_lines(bits: u8) -> ModemLines {
    let [cts, dcd, dsr, rts, dtr, ring] = std::array::from_fn(|place| bits >> place & 1 == 1);
    ModemLines { cts, dcd, dsr, rts, dtr, ring }
}

/// The header's coarser copy of the time, unless the writer left it blank.
fn header_time(header: &[u8; HEADER_BYTES]) -> Option<Timestamp> {
    let word = |offset| i64::from(BigEndian::read_u32(&header[offset..]));
    let nanos = word(0) * 1_000_000_000 + word(4) * 1_000;
    (nanos != 0).then_some(Timestamp(nanos))
}

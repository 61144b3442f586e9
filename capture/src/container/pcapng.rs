//! pcapng: sections of interface descriptions and packet blocks.
//!
//! `pcap_file` finds and checks the blocks. Their bodies are read here, because its own parsers
//! allocate for each packet that has options, and refuse text that is not UTF-8 and clocks finer
//! than a nanosecond.

use byteorder::{BigEndian, ByteOrder, LittleEndian};
use linetap_wire::Wire;
use pcap_file::pcapng::blocks::{
    ENHANCED_PACKET_BLOCK, INTERFACE_DESCRIPTION_BLOCK, INTERFACE_STATISTIC_BLOCK, PACKET_BLOCK,
    SECTION_HEADER_BLOCK, SIMPLE_PACKET_BLOCK,
};
use pcap_file::pcapng::{RawBlock, RawBlockParseError};

use super::clock::Clock;
use super::fields::Fields;
use super::{Damage, Interface, MAX_INTERFACES, Packet, Record, Section, Statistics, Stop};

const BIG_ENDIAN_MARK: [u8; 4] = [0x1A, 0x2B, 0x3C, 0x4D];
/// The type and length that come before a block's body.
const BLOCK_HEADER_BYTES: usize = 8;

const OPT_COMMENT: u16 = 1;
const SHB_USERAPPL: u16 = 4;
const IF_NAME: u16 = 2;
const IF_DESCRIPTION: u16 = 3;
const IF_SPEED: u16 = 8;
const IF_TSRESOL: u16 = 9;
const IF_TSOFFSET: u16 = 14;
const EPB_FLAGS: u16 = 2;
const EPB_DROPCOUNT: u16 = 4;
const ISB_STARTTIME: u16 = 2;
const ISB_ENDTIME: u16 = 3;
const ISB_IFRECV: u16 = 4;
const ISB_IFDROP: u16 = 5;
const ISB_OSDROP: u16 = 7;
const ISB_USRDELIV: u16 = 8;

/// The byte-order mark, the version and the length, which come before a section's options.
const SECTION_FIELDS_BYTES: usize = 16;

/// Bits of `epb_flags`.
pub const INBOUND: u32 = 1;
pub const OUTBOUND: u32 = 2;
pub const SYMBOL_ERROR: u32 = 1 << 31;

/// The state of the current section.
#[derive(Default)]
pub struct PcapNg {
    big_endian: bool,
    interfaces: Vec<PacketLayout>,
}

/// What is needed of an interface to read its packet blocks.
struct PacketLayout {
    clock: Clock,
    snap_length: u32,
}

impl PcapNg {
    #[inline]
    pub fn next_record(
        &mut self,
        bytes: &[u8],
        take: impl FnOnce(Record<'_>),
    ) -> Result<usize, Stop> {
        if self.big_endian {
            self.block::<BigEndian>(bytes, take)
        } else {
            self.block::<LittleEndian>(bytes, take)
        }
    }

    #[inline]
    fn block<B: ByteOrder>(
        &mut self,
        bytes: &[u8],
        take: impl FnOnce(Record<'_>),
    ) -> Result<usize, Stop> {
        let (rest, block) = RawBlock::from_slice::<B>(bytes).map_err(|error| match error {
            RawBlockParseError::IncompleteBuffer(needed, _) => Stop::short_of(needed),
            _ => Stop::Damaged(Damage::NoBlock),
        })?;
        let body = &bytes[BLOCK_HEADER_BYTES..][..block.body.len()];
        let fields = Fields::<B>::new(body);
        match block.type_ {
            ENHANCED_PACKET_BLOCK | PACKET_BLOCK => match &self.timed_packet(block.type_, fields) {
                Some(packet) => take(Record::Packet(packet)),
                None => take(Record::BadPacket),
            },
            SIMPLE_PACKET_BLOCK => {
                take(self.simple_packet(fields).as_ref().map_or(Record::BadPacket, Record::Packet))
            }
            other => take(self.rare_block::<B>(other, body).map_err(Stop::Damaged)?),
        }
        Ok(bytes.len() - rest.len())
    }

    fn rare_block<B: ByteOrder>(
        &mut self,
        block_type: u32,
        body: &[u8],
    ) -> Result<Record<'static>, Damage> {
        let fields = Fields::<B>::new(body);
        Ok(match block_type {
            SECTION_HEADER_BLOCK => {
                self.big_endian = body.starts_with(&BIG_ENDIAN_MARK);
                self.interfaces.clear();
                let options = body.get(SECTION_FIELDS_BYTES..).unwrap_or_default();
                let read =
                    if self.big_endian { section::<BigEndian> } else { section::<LittleEndian> };
                Record::Section(read(options).into())
            }
            INTERFACE_DESCRIPTION_BLOCK if self.interfaces.len() == MAX_INTERFACES => {
                return Err(Damage::TooManyInterfaces);
            }
            INTERFACE_DESCRIPTION_BLOCK => {
                Record::Interface(self.interface(fields).ok_or(Damage::ShortInterface)?.into())
            }
            INTERFACE_STATISTIC_BLOCK => self.statistics(fields).unwrap_or(Record::Other),
            _ => Record::Other,
        })
    }

    fn interface<B: ByteOrder>(&mut self, mut fields: Fields<'_, B>) -> Option<Interface> {
        let (link_type, _reserved, snap_length) = (fields.u16()?, fields.u16()?, fields.u32()?);
        let mut interface = Interface { link_type, ..Interface::default() };
        let mut clock = Clock::default();
        while let Some((code, mut value)) = fields.option() {
            match code {
                OPT_COMMENT => interface.comments.extend(value.text()),
                IF_NAME => interface.name = value.text(),
                IF_DESCRIPTION => interface.description = value.text(),
                IF_SPEED => interface.bits_per_second = value.u64(),
                IF_TSRESOL => clock.resolution = value.u8().unwrap_or(clock.resolution),
                IF_TSOFFSET => clock.offset_seconds = value.u64().map_or(0, u64::cast_signed),
                _ => {}
            }
        }
        self.interfaces.push(PacketLayout { clock, snap_length });
        Some(interface)
    }

    fn statistics<B: ByteOrder>(&self, mut fields: Fields<'_, B>) -> Option<Record<'static>> {
        let (interface, _written_at) = (fields.u32()? as usize, fields.ticks()?);
        let clock = &self.interfaces.get(interface)?.clock;
        let time = |mut value: Fields<'_, B>| {
            value.ticks().filter(|&ticks| ticks > 0).map(|ticks| clock.statistics_time(ticks))
        };
        // All ones stands for a count that the program could not get.
        let count = |mut value: Fields<'_, B>| value.u64().filter(|&count| count != u64::MAX);
        let mut statistics = Statistics::default();
        while let Some((code, value)) = fields.option() {
            match code {
                ISB_STARTTIME => statistics.start = time(value),
                ISB_ENDTIME => statistics.end = time(value),
                ISB_IFRECV => statistics.received = statistics.received.or(count(value)),
                ISB_USRDELIV => statistics.received = count(value).or(statistics.received),
                ISB_IFDROP | ISB_OSDROP => {
                    statistics.dropped =
                        statistics.dropped.saturating_add(count(value).unwrap_or(0));
                }
                _ => {}
            }
        }
        Some(Record::Statistics(interface, statistics.into()))
    }

    /// An enhanced packet block, or the obsolete kind, which differs only in its first word.
    #[inline]
    fn timed_packet<'a, B: ByteOrder>(
        &self,
        block_type: u32,
        mut fields: Fields<'a, B>,
    ) -> Option<Packet<'a>> {
        let interface = if block_type == PACKET_BLOCK {
            let (interface, _drops) = (fields.u16()?, fields.u16()?);
            usize::from(interface)
        } else {
            fields.u32()? as usize
        };
        let ticks = fields.ticks()?;
        let (captured, original) = (fields.u32()?, fields.u32()?);
        let mut packet = Packet {
            interface,
            time: Some(self.interfaces.get(interface)?.clock.time(ticks)),
            snapped: captured < original,
            data: fields.padded(captured as usize)?,
            ..Packet::default()
        };
        while let Some((code, mut value)) = fields.option() {
            match code {
                EPB_FLAGS => {
                    let flags = value.u32().unwrap_or(0);
                    packet.direction = direction(flags);
                    packet.symbol_error = flags & SYMBOL_ERROR != 0;
                }
                EPB_DROPCOUNT => packet.dropped_before = value.u64().unwrap_or(0),
                _ => {}
            }
        }
        Some(packet)
    }

    fn simple_packet<'a, B: ByteOrder>(&self, mut fields: Fields<'a, B>) -> Option<Packet<'a>> {
        let original = fields.u32()?;
        let captured = match self.interfaces.first()?.snap_length {
            0 => original,
            limit => original.min(limit),
        };
        let data = fields.padded(captured as usize)?;
        Some(Packet { snapped: captured < original, data, ..Packet::default() })
    }
}

fn section<B: ByteOrder>(options: &[u8]) -> Section {
    let (mut section, mut options) = (Section::default(), Fields::<B>::new(options));
    while let Some((code, value)) = options.option() {
        match code {
            OPT_COMMENT => section.comments.extend(value.text()),
            SHB_USERAPPL => section.application = value.text(),
            _ => {}
        }
    }
    section
}

fn direction(flags: u32) -> Option<Wire> {
    match flags & (INBOUND | OUTBOUND) {
        OUTBOUND => Some(Wire::A),
        INBOUND => Some(Wire::B),
        _ => None,
    }
}

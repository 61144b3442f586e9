//! A tap's events as pcapng blocks of link type 250.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::time::{Duration, SystemTime};

use linetap_wire::words::shortened;
use linetap_wire::{Fault, ModemLines, Timestamp, Wire};
use pcap_file::DataLink;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption as Described, InterfaceTsResolution,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::section_header::{SectionHeaderBlock, SectionHeaderOption};
use pcap_file::pcapng::{Block, PcapNgBlock, PcapNgReader, PcapNgWriter};

use crate::comment::InterfaceComment;
use crate::container::{INBOUND, OUTBOUND, SYMBOL_ERROR};
use crate::link::rtac;
use crate::tap::{Event, EventKind, PortInfo, TapInfo};

/// Far below the 65,535 bytes that an option can hold, so that no block can fail to be written.
const MAX_TEXT: usize = 4096;
const INFALLIBLE: &str = "a block with short options goes into memory";

pub struct Encoder {
    writer: PcapNgWriter<Vec<u8>>,
    tap: TapInfo,
    /// Tells the files of this run of the recorder from those of any other.
    run_id: u64,
    interfaces: Vec<Interface>,
}

struct Interface {
    wire: Wire,
    /// Wire A of two is written as transmitted, so that other tools see two directions.
    is_outbound: bool,
    modem_lines: ModemLines,
}

impl Encoder {
    /// The size of [`completion`](Self::completion), for which a file keeps room.
    pub const COMPLETION_SIZE: usize = 56;

    pub fn new(tap: &TapInfo) -> Self {
        let interfaces = tap.ports.iter().map(|port| Interface {
            wire: port.wire,
            is_outbound: port.wire == Wire::A && (tap.ports.len() > 1 || port.role.is_some()),
            modem_lines: ModemLines::default(),
        });
        let run_id = RandomState::new().hash_one(SystemTime::now());
        let writer = start_file(tap, run_id, 1);
        Self { writer, tap: tap.clone(), run_id, interfaces: interfaces.collect() }
    }

    /// What the run's file of this number starts with. The first has number 1.
    pub fn header(&self, number: u64) -> Vec<u8> {
        start_file(&self.tap, self.run_id, number).into_inner()
    }

    pub fn first_wire(&self) -> Wire {
        self.interfaces[0].wire
    }

    pub fn event(&mut self, event: &Event) -> &[u8] {
        let number = self.interfaces.iter().position(|it| it.wire == event.wire).unwrap_or(0);
        let interface = &mut self.interfaces[number];
        let data = if interface.is_outbound { rtac::TX_END } else { rtac::RX_END };
        let plain = Packet { time: event.time, event: rtac::STATUS_CHANGE, ..Packet::EMPTY };
        let packet = match &event.kind {
            EventKind::Received(piece) => Packet {
                event: piece.fault.and_then(rtac::event_of).unwrap_or(data),
                flags: if piece.fault == Some(Fault::Line) { SYMBOL_ERROR } else { 0 },
                bytes: &piece.bytes,
                ..plain
            },
            EventKind::ModemLines(modem_lines) => {
                interface.modem_lines = *modem_lines;
                plain
            }
            EventKind::Listening => plain,
            EventKind::Gap(cause) | EventKind::Lost(cause) => {
                Packet { event: rtac::DATA_LOST, text: Some(cause.clone()), ..plain }
            }
            EventKind::Dropped(bytes) => {
                let cause =
                    format!("{bytes} bytes were dropped, because the disk did not take them");
                Packet { event: rtac::DATA_LOST, text: Some(cause), ..plain }
            }
            EventKind::Back(text) | EventKind::Note(text) | EventKind::Warning(text) => {
                Packet { text: Some(text.clone()), ..plain }
            }
        };
        self.block(number, &packet)
    }

    /// The packet that shows that a recording was closed in good order.
    pub fn completion(&mut self, time: Timestamp) -> &[u8] {
        self.block(0, &Packet { time, event: rtac::CAPTURE_COMPLETE, ..Packet::EMPTY })
    }

    fn block(&mut self, number: usize, packet: &Packet<'_>) -> &[u8] {
        let interface = &self.interfaces[number];
        let timestamp = Duration::from(packet.time - Timestamp(0));
        let header = rtac::header(timestamp, packet.event, interface.modem_lines);
        let data = [&header[..], packet.bytes].concat();
        let direction = if interface.is_outbound { OUTBOUND } else { INBOUND };
        let mut options = vec![EnhancedPacketOption::Flags(direction | packet.flags)];
        options
            .extend(packet.text.as_deref().map(|text| EnhancedPacketOption::Common(comment(text))));
        let block = EnhancedPacketBlock {
            interface_id: number as u32,
            timestamp,
            original_len: data.len() as u32,
            data: data.into(),
            options,
        };
        self.writer.get_mut().clear();
        self.writer.write_block(&block.into_block()).expect(INFALLIBLE);
        self.writer.get_ref()
    }
}

struct Packet<'a> {
    time: Timestamp,
    event: u8,
    flags: u32,
    bytes: &'a [u8],
    /// A packet comment. In the payload, other tools would take it for line bytes.
    text: Option<String>,
}

impl Packet<'_> {
    const EMPTY: Self = Self { time: Timestamp(0), event: 0, flags: 0, bytes: &[], text: None };
}

/// Whether a recording holds any line bytes. One that cannot be understood is taken to.
pub fn may_hold_traffic(path: &Path) -> bool {
    const MAX_BLOCK: usize = 32 * 1024;
    let header_size = rtac::header(Duration::ZERO, 0, ModemLines::default()).len();
    let reader = File::open(path).map(|file| PcapNgReader::with_capacity(file, MAX_BLOCK));
    let Ok(Ok(mut reader)) = reader else { return true };
    loop {
        match reader.next_block() {
            None => return false,
            Some(Err(_)) => return true,
            Some(Ok((Block::EnhancedPacket(packet), _))) if packet.data.len() > header_size => {
                return true;
            }
            Some(Ok(_)) => {}
        }
    }
}

fn start_file(tap: &TapInfo, run_id: u64, number: u64) -> PcapNgWriter<Vec<u8>> {
    let application = concat!("linetap ", env!("CARGO_PKG_VERSION"));
    let place_in_run = format!("linetap=1\nrun={run_id:016x}\nfile={number}");
    let options = vec![
        SectionHeaderOption::UserApplication(application.into()),
        SectionHeaderOption::Common(comment(&place_in_run)),
    ];
    let section = SectionHeaderBlock { options, ..SectionHeaderBlock::default() };
    let mut writer = PcapNgWriter::with_section_header(Vec::new(), section).expect(INFALLIBLE);
    for port in &tap.ports {
        writer.write_pcapng_block(describe(tap, port)).expect(INFALLIBLE);
    }
    writer
}

fn describe(tap: &TapInfo, port: &PortInfo) -> InterfaceDescriptionBlock<'static> {
    let ours = InterfaceComment {
        line: Some(shortened(&tap.line.name, MAX_TEXT)),
        settings: tap.line.settings,
        wire: Some(port.wire),
        role: port.role,
        latency: tap.line.latency,
        tunnelled: tap.line.tunnelled,
    };
    let mut options = vec![
        Described::IfName(shortened(&port.address.to_string(), MAX_TEXT).into()),
        Described::IfTsResol(InterfaceTsResolution::NANO),
        Described::Common(CommonOption::Comment(ours.to_string().into())),
    ];
    if let Some(settings) = tap.line.settings {
        options.push(Described::IfDescription(settings.to_string().replace(',', " ").into()));
        options.push(Described::IfSpeed(settings.baud.into()));
    }
    InterfaceDescriptionBlock { linktype: DataLink::RTAC_SERIAL, snaplen: 0, options }
}

fn comment(text: &str) -> CommonOption<'static> {
    CommonOption::Comment(shortened(text, MAX_TEXT).into())
}

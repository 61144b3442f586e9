//! Writes rows as a capture for Wireshark. The packets are laid out by [`linetap_capture::export`].

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::time::Duration;

use linetap_analysis::{Batch, Encoder, Outcome, Sink};
use linetap_capture::LineId;
use linetap_capture::export::{Header, flag};
use linetap_dissectors::{Anomalies, Checksum, Decoder, Origin, Row, Rows, Setup, Want};
use linetap_wire::Sender;
use linetap_wire::words::{printable, shortened};
use pcap_file::pcap::{PcapHeader, PcapPacket, PcapTsResolution, PcapWriteError, PcapWriter};
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption, InterfaceTsResolution,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::{PcapNgWriteError, PcapNgWriter};
use pcap_file::{DataLink, Endianness};

/// The largest packet that Wireshark takes.
const SNAP_LENGTH: u32 = 262_144;

/// A comment or a name holds at most this many characters; an option's length has 16 bits.
const MAX_OPTION_CHARS: usize = 1024;

const INBOUND: u32 = 1;
const OUTBOUND: u32 = 2;

/// The file format of an [`Export`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// With each row's summary and anomalies as packet comments.
    PcapNg,
    /// The older format, which has no comments.
    Pcap,
}

/// Writes a packet for each row, and flushes after each batch.
pub struct Export<W: Write> {
    file: File<BufWriter<W>>,
    /// The pcapng interface of each line of the current input.
    interfaces: HashMap<LineId, u32>,
    /// The ids below this belong to the lines of earlier inputs.
    first_line_id: u32,
}

enum File<W: Write> {
    PcapNg(PcapNgWriter<W>),
    Pcap(PcapWriter<W>),
}

/// A row that an [`Export`] has encoded, ready to be written.
pub struct Packet {
    time: Duration,
    sender: Option<Sender>,
    data: Vec<u8>,
    comments: Vec<String>,
}

impl<W: Write> Export<W> {
    /// Writes the file's header at once, so that a live reader can start.
    pub fn new(out: W, container: Container) -> io::Result<Self> {
        let (out, endianness) = (BufWriter::new(out), Endianness::Little);
        let file = match container {
            Container::PcapNg => {
                File::PcapNg(PcapNgWriter::with_endianness(out, endianness).map_err(pcapng_error)?)
            }
            Container::Pcap => {
                let header = PcapHeader {
                    snaplen: SNAP_LENGTH,
                    datalink: DataLink::WIRESHARK_UPPER_PDU,
                    ts_resolution: PcapTsResolution::NanoSecond,
                    endianness,
                    ..PcapHeader::default()
                };
                File::Pcap(PcapWriter::with_header(out, header).map_err(pcap_error)?)
            }
        };
        let mut export = Self { file, interfaces: HashMap::new(), first_line_id: 0 };
        export.flush()?;
        Ok(export)
    }

    /// The interface of a batch's line, which is declared if it is new.
    fn interface(&mut self, batch: &Batch) -> io::Result<u32> {
        if let Some(&known) = self.interfaces.get(&batch.line) {
            return Ok(known);
        }
        let mut number = 0;
        if let File::PcapNg(file) = &mut self.file {
            number = file.interfaces().len() as u32;
            file.write_pcapng_block(interface_block(batch.rows.setup())).map_err(pcapng_error)?;
        }
        self.interfaces.insert(batch.line, number);
        Ok(number)
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.file {
            File::PcapNg(file) => file.get_mut().flush(),
            File::Pcap(file) => file.flush().map_err(pcap_error),
        }
    }
}

impl<W: Write> Sink for Export<W> {
    type Encoded = Vec<Packet>;
    const DECODES: bool = true;

    fn encoder(&self) -> Encoder<Vec<Packet>> {
        let (first_line_id, has_comments) =
            (self.first_line_id, matches!(self.file, File::PcapNg(_)));
        Arc::new(move |batch| {
            packets(&batch.rows, first_line_id + batch.line.0 as u32, has_comments)
        })
    }

    fn write(&mut self, batch: &Batch, packets: Vec<Packet>) -> io::Result<()> {
        let interface = self.interface(batch)?;
        for packet in packets {
            match &mut self.file {
                File::PcapNg(file) => {
                    file.write_pcapng_block(packet.into_block(interface)).map_err(pcapng_error)?
                }
                File::Pcap(file) => {
                    file.write_packet(&packet.into_record()?).map_err(pcap_error)?
                }
            };
        }
        self.flush()
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        let ids_used = self.interfaces.drain().map(|(line, _)| line.0 as u32 + 1).max();
        self.first_line_id += ids_used.unwrap_or(0);
        Ok(())
    }
}

impl Packet {
    fn into_block(self, interface_id: u32) -> EnhancedPacketBlock<'static> {
        let direction = |sender| if sender == Sender::Master { OUTBOUND } else { INBOUND };
        let flags = self.sender.map(direction).map(EnhancedPacketOption::Flags);
        let comment =
            |text: String| EnhancedPacketOption::Common(CommonOption::Comment(text.into()));
        EnhancedPacketBlock {
            interface_id,
            timestamp: self.time,
            original_len: self.data.len() as u32,
            data: self.data.into(),
            options: self.comments.into_iter().map(comment).chain(flags).collect(),
        }
    }

    fn into_record(self) -> io::Result<PcapPacket<'static>> {
        let time = self.time.min(Duration::from_secs(u32::MAX.into()));
        PcapPacket::new(time, self.data.len() as u32, self.data).map_err(io::Error::other)
    }
}

fn interface_block(setup: &Setup) -> InterfaceDescriptionBlock<'static> {
    let description = format!("{}, {}", setup.protocol.title(), setup.settings);
    InterfaceDescriptionBlock {
        linktype: DataLink::WIRESHARK_UPPER_PDU,
        snaplen: SNAP_LENGTH,
        options: vec![
            InterfaceDescriptionOption::IfName(
                shortened(&setup.line.name, MAX_OPTION_CHARS).into(),
            ),
            InterfaceDescriptionOption::IfDescription(
                shortened(&description, MAX_OPTION_CHARS).into(),
            ),
            InterfaceDescriptionOption::IfTsResol(InterfaceTsResolution::NANO),
        ],
    }
}

fn packets(rows: &Rows, line_id: u32, has_comments: bool) -> Vec<Packet> {
    let mut decoder = Decoder::new(rows, Want { summary: true, ..Want::default() });
    let line = line_header(rows.setup(), line_id);
    let packet = |row: &Row| {
        let decoded = decoder.decode(row);
        let summary = printable(decoded.summary());
        let problem = printable(decoded.problem().unwrap_or_default());
        let message = row.message.map_or("", |id| rows.setup().protocol.message_name(id));
        let mut data = Vec::with_capacity(256);
        Header { message, summary: &summary, problem: &problem, ..row_header(row, &line) }
            .put(&mut data);
        data.extend(rows.bytes(row));
        Packet {
            time: Duration::from_nanos(row.start.map_or(0, |start| start.0.max(0) as u64)),
            sender: row.sender,
            data,
            comments: if has_comments { comments(&summary, row.anomalies) } else { Vec::new() },
        }
    };
    rows.rows().iter().map(packet).collect()
}

fn line_header(setup: &Setup, line_id: u32) -> Header<'_> {
    let is_assumed = setup.settings_origin == Origin::Assumed;
    Header {
        flags: bits([
            (setup.line.tunnelled, flag::TUNNELLED),
            (is_assumed, flag::SETTINGS_ASSUMED),
        ]),
        master: setup.master,
        line: &setup.line.name,
        line_id,
        protocol: setup.protocol.id(),
        profile: setup.protocol.profile().unwrap_or_default(),
        options: setup.options.iter().map(|(name, value)| (&name[..], &value[..])).collect(),
        settings: Some(setup.settings),
        resolution: setup.resolution,
        ..Header::default()
    }
}

fn row_header<'a>(row: &Row, line: &Header<'a>) -> Header<'a> {
    let flags = [
        (row.echo, flag::ECHO),
        (row.writes, flag::WRITES),
        (row.expects_reply, flag::EXPECTS_REPLY),
    ];
    Header {
        flags: line.flags | bits(flags),
        row: row.number.get(),
        anomalies: row.anomalies.bits(),
        sender: row.sender,
        check: (row.checksum != Checksum::None).then_some(row.checksum == Checksum::Ok),
        wire: Some(row.wire),
        start: row.start,
        duration: row.start.map(|_| row.duration),
        station: row.station,
        group: row.group,
        node: row.node,
        reply_to: row.reply_to.map(u64::from),
        answers: row.answers.map(u64::from),
        retry_of: row.retry_of.map(u64::from),
        response: row.response,
        ..line.clone()
    }
}

fn bits<const N: usize>(flags: [(bool, u8); N]) -> u8 {
    flags.into_iter().filter_map(|(is_set, bit)| is_set.then_some(bit)).sum()
}

/// What Wireshark can say of a row with no plugin installed.
fn comments(summary: &str, anomalies: Anomalies) -> Vec<String> {
    let findings =
        anomalies.iter().map(|anomaly| format!("{}: {}", anomaly.code(), anomaly.meaning()));
    [shortened(summary, MAX_OPTION_CHARS)].into_iter().chain(findings).collect()
}

/// The system's own error is kept, so that a closed pipe or a full disk is known as such.
fn pcapng_error(error: PcapNgWriteError) -> io::Error {
    match error {
        PcapNgWriteError::Io(error) => error,
        other => io::Error::other(other),
    }
}

fn pcap_error(error: PcapWriteError) -> io::Error {
    match error {
        PcapWriteError::Io(error) | PcapWriteError::FieldWriteFailed(_, error) => error,
        other => io::Error::other(other),
    }
}

#[cfg(test)]
mod tests {
    use linetap_capture::export::FAULT_BITS;
    use linetap_dissectors::Anomaly;

    #[test]
    fn a_fault_has_the_bit_of_its_anomaly() {
        for (fault, bit) in FAULT_BITS {
            assert_eq!(Anomaly::from(fault).bit(), bit);
        }
    }
}

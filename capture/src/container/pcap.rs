//! Classic pcap: a file header that describes the only interface, then packets.

use linetap_wire::Timestamp;
use pcap_file::pcap::{PcapParseError, PcapParser, PcapTsResolution};

use super::{Damage, Interface, Packet, Record, Stop};

const PACKET_HEADER_BYTES: usize = 16;

#[derive(Default)]
pub struct Pcap {
    /// Present once the file header has been read.
    parser: Option<PcapParser>,
}

impl Pcap {
    #[inline]
    pub fn next_record(
        &mut self,
        bytes: &[u8],
        take: impl FnOnce(Record<'_>),
    ) -> Result<usize, Stop> {
        let Some(parser) = &self.parser else { return self.file_header(bytes, take) };
        // A crash can leave a tail of zeros, which would read as a run of empty packets.
        if bytes.starts_with(&[0; PACKET_HEADER_BYTES]) {
            return Err(Stop::Damaged(Damage::NoBlock));
        }
        // The checked parser refuses what home-made writers produce and Wireshark accepts, such
        // as a packet longer than the snapshot length.
        let (rest, raw) = parser.next_raw_packet(bytes).map_err(stop)?;
        let length = bytes.len() - rest.len();
        let tick = match parser.header().ts_resolution {
            PcapTsResolution::MicroSecond => 1_000,
            PcapTsResolution::NanoSecond => 1,
        };
        let nanos = i64::from(raw.ts_sec) * 1_000_000_000 + i64::from(raw.ts_frac) * tick;
        let packet = Packet {
            time: Some(Timestamp(nanos)),
            snapped: raw.incl_len < raw.orig_len,
            data: &bytes[PACKET_HEADER_BYTES..length],
            ..Packet::default()
        };
        take(Record::Packet(&packet));
        Ok(length)
    }

    fn file_header(&mut self, bytes: &[u8], take: impl FnOnce(Record<'_>)) -> Result<usize, Stop> {
        let (rest, parser) = PcapParser::new(bytes).map_err(stop)?;
        // The upper half of the field describes frame check sequences.
        let link_type = u32::from(parser.header().datalink) as u16;
        self.parser = Some(parser);
        let interface = Interface { link_type, ..Interface::default() };
        take(Record::Interface(interface.into()));
        Ok(bytes.len() - rest.len())
    }
}

fn stop(error: PcapParseError) -> Stop {
    match error {
        PcapParseError::IncompleteBuffer(needed, _) => Stop::short_of(needed),
        _ => Stop::Damaged(Damage::NoBlock),
    }
}

//! The packets of an export: Wireshark's tags, linetap's header, then the bytes of one row.
//!
//! Every later release must read what this one writes. `docs/export-format.md` has the layout.

use linetap_wire::{Fault, LineSettings, Nanos, Parity, Sender, Timestamp, Wire};

/// The dissector that Wireshark hands each packet to.
pub const DISSECTOR: &str = "linetap";

/// Raised only if a reader of the version before would misread the header.
pub const VERSION: u8 = 1;

/// The part of the header that comes before its items.
pub const FIXED_BYTES: usize = 20;

/// A longer text is cut, so that all items fit the header's 16-bit length.
const MAX_TEXT: usize = 1024;
const MAX_OPTIONS: usize = 48;

const WIRESHARK_END: u16 = 0;
const WIRESHARK_DISSECTOR: u16 = 12;
const WIRESHARK_DIRECTION: u16 = 35;

/// The faults that a receiver reports, by their bits among the anomalies.
pub const FAULT_BITS: [(Fault, u32); 6] = [
    (Fault::Parity, 1 << 10),
    (Fault::Framing, 1 << 11),
    (Fault::Line, 1 << 12),
    (Fault::Break, 1 << 13),
    (Fault::Overrun, 1 << 14),
    (Fault::DataLost, 1 << 15),
];

macro_rules! numbers {
    ($(#[$about:meta])* $module:ident { $($name:ident = $number:expr,)* }) => {
        $(#[$about])*
        pub mod $module {
            $(pub const $name: u8 = $number;)*
            /// For the plugin generators.
            pub const ALL: &[(&str, u8)] = &[$((stringify!($name), $name)),*];
        }
    };
}

numbers! {
    /// The tags of the header's items. A number is never given a new meaning.
    tag {
        LINE = 1,
        LINE_ID = 2,
        PROTOCOL = 3,
        PROFILE = 4,
        OPTION = 5,
        SETTINGS = 6,
        RESOLUTION = 7,
        START = 8,
        DURATION = 9,
        STATION = 10,
        REPLY_TO = 11,
        ANSWERS = 12,
        RETRY_OF = 13,
        RESPONSE = 14,
        MESSAGE = 15,
        SUMMARY = 16,
        PROBLEM = 17,
        GROUP = 18,
        NODE = 19,
    }
}

numbers! {
    /// The bits of `Header::flags`.
    flag {
        ECHO = 0x01,
        WRITES = 0x02,
        EXPECTS_REPLY = 0x04,
        TUNNELLED = 0x08,
        SETTINGS_ASSUMED = 0x10,
    }
}

/// What linetap found of one row, and how it read the row's line. Empty text is left out.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Header<'a> {
    pub flags: u8,
    pub row: u64,
    pub anomalies: u32,
    pub sender: Option<Sender>,
    /// Whether the frame's check is good, if it has one.
    pub check: Option<bool>,
    pub wire: Option<Wire>,
    /// None where one wire carries both sides.
    pub master: Option<Wire>,

    pub line: &'a str,
    /// Tells apart lines of one name in an export of several inputs.
    pub line_id: u32,
    pub protocol: &'a str,
    pub profile: &'a str,
    pub options: Vec<(&'a str, &'a str)>,
    pub settings: Option<LineSettings>,
    pub resolution: Option<Nanos>,

    pub start: Option<Timestamp>,
    pub duration: Option<Nanos>,
    pub station: Option<u32>,
    pub group: Option<u32>,
    pub node: Option<u32>,
    pub reply_to: Option<u64>,
    pub answers: Option<u64>,
    pub retry_of: Option<u64>,
    pub response: Option<Nanos>,
    pub message: &'a str,
    pub summary: &'a str,
    pub problem: &'a str,
}

/// Why a packet of link type 252 is not a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unreadable {
    /// It is meant for another dissector.
    Foreign,
    Version(u8),
    Damaged,
}

impl<'a> Header<'a> {
    /// Appends all of a packet but the row's bytes.
    pub fn put(&self, out: &mut Vec<u8>) {
        self.put_wireshark_tags(out);
        let start = out.len();
        let wire = |wire: Option<Wire>| wire.map_or(0, |wire| 1 + u8::from(wire == Wire::B));
        out.extend([VERSION, self.flags, 0, 0]);
        out.extend(self.row.to_be_bytes());
        out.extend(self.anomalies.to_be_bytes());
        out.push(self.sender.map_or(0, |sender| 1 + u8::from(sender == Sender::Slave)));
        out.push(self.check.map_or(0, |is_good| 1 + u8::from(!is_good)));
        out.extend([wire(self.wire), wire(self.master)]);
        self.put_items(&mut Items(out));
        let length = (out.len() - start) as u16;
        out[start + 2..start + 4].copy_from_slice(&length.to_be_bytes());
    }

    fn put_wireshark_tags(&self, out: &mut Vec<u8>) {
        let mut put = |tag: u16, value: &[u8]| {
            let padded = value.len().next_multiple_of(4);
            out.extend(tag.to_be_bytes().into_iter().chain((padded as u16).to_be_bytes()));
            out.extend(value);
            out.resize(out.len() + padded - value.len(), 0);
        };
        put(WIRESHARK_DISSECTOR, DISSECTOR.as_bytes());
        if let Some(sender) = self.sender {
            put(WIRESHARK_DIRECTION, &u32::from(sender == Sender::Slave).to_be_bytes());
        }
        put(WIRESHARK_END, &[]);
    }

    fn put_items(&self, items: &mut Items<'_>) {
        let nanos = |nanos: Option<Nanos>| nanos.map(|nanos| nanos.0.to_be_bytes());
        items.text(tag::LINE, self.line);
        items.put(tag::LINE_ID, (self.line_id > 0).then(|| self.line_id.to_be_bytes()));
        items.text(tag::PROTOCOL, self.protocol);
        items.text(tag::PROFILE, self.profile);
        for (name, value) in self.options.iter().take(MAX_OPTIONS) {
            items.text(tag::OPTION, &format!("{name}={value}"));
        }
        items.put(tag::SETTINGS, self.settings.map(settings_bytes));
        items.put(tag::RESOLUTION, nanos(self.resolution));
        items.put(tag::START, self.start.map(|start| start.0.to_be_bytes()));
        items.put(tag::DURATION, nanos(self.duration));
        items.put(tag::STATION, self.station.map(u32::to_be_bytes));
        items.put(tag::GROUP, self.group.map(u32::to_be_bytes));
        items.put(tag::NODE, self.node.map(u32::to_be_bytes));
        items.put(tag::REPLY_TO, self.reply_to.map(u64::to_be_bytes));
        items.put(tag::ANSWERS, self.answers.map(u64::to_be_bytes));
        items.put(tag::RETRY_OF, self.retry_of.map(u64::to_be_bytes));
        items.put(tag::RESPONSE, nanos(self.response));
        items.text(tag::MESSAGE, self.message);
        items.text(tag::SUMMARY, self.summary);
        items.text(tag::PROBLEM, self.problem);
    }

    /// A packet's header, and the bytes of its row.
    pub fn parse(packet: &'a [u8]) -> Result<(Self, &'a [u8]), Unreadable> {
        match after_wireshark_tags(packet).ok_or(Unreadable::Foreign)? {
            rest @ [VERSION, ..] => Self::parse_header(rest).ok_or(Unreadable::Damaged),
            [version, ..] => Err(Unreadable::Version(*version)),
            [] => Err(Unreadable::Damaged),
        }
    }

    fn parse_header(bytes: &'a [u8]) -> Option<(Self, &'a [u8])> {
        let length = u16::from_be_bytes(leading(bytes.get(2..)?)?);
        let (header, row_bytes) = bytes.split_at_checked(length.into())?;
        let (fixed, mut items) = header.split_first_chunk::<FIXED_BYTES>()?;
        let mut header = Self {
            flags: fixed[1],
            row: u64::from_be_bytes(leading(&fixed[4..])?),
            anomalies: u32::from_be_bytes(leading(&fixed[12..])?),
            sender: one_of([Sender::Master, Sender::Slave], fixed[16]),
            check: one_of([true, false], fixed[17]),
            wire: one_of(Wire::BOTH, fixed[18]),
            master: one_of(Wire::BOTH, fixed[19]),
            ..Self::default()
        };
        while let Some((&tag, rest)) = items.split_first() {
            let value;
            (value, items) = length_prefixed(rest)?;
            header.set(tag, value)?;
        }
        Some((header, row_bytes))
    }

    fn set(&mut self, tag: u8, value: &'a [u8]) -> Option<()> {
        let text = || std::str::from_utf8(value).ok();
        let row = || leading(value).map(u64::from_be_bytes);
        let nanos = || leading(value).map(i64::from_be_bytes);
        match tag {
            tag::LINE => self.line = text()?,
            tag::LINE_ID => self.line_id = u32::from_be_bytes(leading(value)?),
            tag::PROTOCOL => self.protocol = text()?,
            tag::PROFILE => self.profile = text()?,
            tag::OPTION => self.options.push(text()?.split_once('=')?),
            tag::SETTINGS => self.settings = Some(settings_of(leading(value)?)?),
            tag::RESOLUTION => self.resolution = Some(Nanos(nanos().filter(|&it| it >= 0)?)),
            tag::START => self.start = Some(Timestamp(nanos()?)),
            tag::DURATION => self.duration = Some(Nanos(nanos()?)),
            tag::STATION => self.station = Some(u32::from_be_bytes(leading(value)?)),
            tag::GROUP => self.group = Some(u32::from_be_bytes(leading(value)?)),
            tag::NODE => self.node = Some(u32::from_be_bytes(leading(value)?)),
            tag::REPLY_TO => self.reply_to = Some(row()?),
            tag::ANSWERS => self.answers = Some(row()?),
            tag::RETRY_OF => self.retry_of = Some(row()?),
            tag::RESPONSE => self.response = Some(Nanos(nanos()?)),
            tag::MESSAGE => self.message = text()?,
            tag::SUMMARY => self.summary = text()?,
            tag::PROBLEM => self.problem = text()?,
            _ => {}
        }
        Some(())
    }
}

struct Items<'a>(&'a mut Vec<u8>);

impl Items<'_> {
    fn put(&mut self, tag: u8, value: Option<impl AsRef<[u8]>>) {
        let Some(value) = value else { return };
        self.0.push(tag);
        self.0.extend((value.as_ref().len() as u16).to_be_bytes());
        self.0.extend(value.as_ref());
    }

    fn text(&mut self, tag: u8, text: &str) {
        let end = (1..=text.len().min(MAX_TEXT)).rfind(|&end| text.is_char_boundary(end));
        self.put(tag, end.map(|end| &text[..end]));
    }
}

/// What follows Wireshark's tags, if they name our dissector.
fn after_wireshark_tags(mut packet: &[u8]) -> Option<&[u8]> {
    let mut is_ours = false;
    loop {
        let (tag, rest) = packet.split_first_chunk()?;
        let value;
        (value, packet) = length_prefixed(rest)?;
        match u16::from_be_bytes(*tag) {
            WIRESHARK_END => return is_ours.then_some(packet),
            WIRESHARK_DISSECTOR => {
                is_ours = value.split(|&byte| byte == 0).next() == Some(DISSECTOR.as_bytes());
            }
            _ => {}
        }
    }
}

/// The value behind a 16-bit length, and the bytes after it.
fn length_prefixed(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(u16::from_be_bytes(*length).into())
}

fn leading<const N: usize>(bytes: &[u8]) -> Option<[u8; N]> {
    bytes.first_chunk().copied()
}

/// The choice with this number, from 1.
fn one_of<T>(choices: [T; 2], number: u8) -> Option<T> {
    choices.into_iter().nth(number.checked_sub(1)?.into())
}

fn settings_bytes(settings: LineSettings) -> [u8; 7] {
    let [a, b, c, d] = settings.baud.to_be_bytes();
    [a, b, c, d, settings.data_bits, settings.parity.letter(), settings.stop_bits]
}

fn settings_of([a, b, c, d, data_bits, letter, stop_bits]: [u8; 7]) -> Option<LineSettings> {
    let parity = Parity::from_letter(letter)?;
    let baud = u32::from_be_bytes([a, b, c, d]);
    (baud > 0).then_some(LineSettings { baud, data_bits, parity, stop_bits })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A packet as the first release wrote it. It must stay readable: never change these bytes.
    const FIRST_RELEASE: &[u8] = b"\0\x0c\0\x08linetap\0\0\x23\0\x04\0\0\0\x01\0\0\0\0\
        \x01\x02\0\xa7\0\0\0\0\0\0\0\x09\0\0\x01\x08\x02\x01\x02\x01\
        \x01\0\x04pump\x02\0\x04\0\0\0\x03\x03\0\x01p\x04\0\x01q\x05\0\x03a=b\
        \x06\0\x07\0\0\x25\x80\x08E\x01\x07\0\x08\0\0\0\0\0\0\0\x10\
        \x08\0\x08\0\0\0\0\0\0\0\x20\x09\0\x08\0\0\0\0\0\0\0\x30\x0a\0\x04\0\0\0\x11\
        \x0b\0\x08\0\0\0\0\0\0\0\x08\x0c\0\x08\0\0\0\0\0\0\0\x02\x0d\0\x08\0\0\0\0\0\0\0\x07\
        \x0e\0\x08\xff\xff\xff\xff\xff\xff\xff\xfb\x0f\0\x04Read\x10\0\x07Read: 1\x11\0\x05short\
        row";
    const HEADER_AT: usize = 24;

    fn full() -> Header<'static> {
        Header {
            flags: flag::WRITES,
            row: 9,
            anomalies: 0x108,
            sender: Some(Sender::Slave),
            check: Some(true),
            wire: Some(Wire::B),
            master: Some(Wire::A),
            line: "pump",
            line_id: 3,
            protocol: "p",
            profile: "q",
            options: vec![("a", "b")],
            settings: "9600,8E1".parse().ok(),
            resolution: Some(Nanos(16)),
            start: Some(Timestamp(32)),
            duration: Some(Nanos(48)),
            station: Some(17),
            group: None,
            node: None,
            reply_to: Some(8),
            answers: Some(2),
            retry_of: Some(7),
            response: Some(Nanos(-5)),
            message: "Read",
            summary: "Read: 1",
            problem: "short",
        }
    }

    fn packet_of(header: &Header<'_>) -> Vec<u8> {
        let mut packet = Vec::new();
        header.put(&mut packet);
        packet
    }

    #[test]
    fn the_first_releases_packet_is_read_and_written() {
        assert_eq!([&packet_of(&full())[..], b"row"].concat(), FIRST_RELEASE);
        assert_eq!(Header::parse(FIRST_RELEASE), Ok((full(), &b"row"[..])));
    }

    #[test]
    fn a_group_and_a_node_are_read_back() {
        let header = Header { group: Some(0), node: Some(0x420), ..full() };
        assert_eq!(Header::parse(&packet_of(&header)), Ok((header, &[][..])));
    }

    #[test]
    fn unknown_items_and_longer_values_are_passed_over() {
        let mut packet = packet_of(&full());
        let later = b"\xc8\0\x02hi\x0a\0\x05\0\0\0\x11+";
        packet.extend(later);
        packet[HEADER_AT + 3] += later.len() as u8;
        assert_eq!(Header::parse(&packet), Ok((full(), &[][..])));
    }

    #[test]
    fn other_versions_dissectors_and_cut_headers_are_told_apart() {
        let mut packet = packet_of(&full());
        for length in HEADER_AT..packet.len() {
            assert_eq!(Header::parse(&packet[..length]), Err(Unreadable::Damaged));
        }
        packet[HEADER_AT] = 2;
        assert_eq!(Header::parse(&packet), Err(Unreadable::Version(2)));
        packet[4] = b'm';
        assert_eq!(Header::parse(&packet), Err(Unreadable::Foreign));
    }

    #[test]
    fn the_largest_header_fits_its_length() {
        let long = &"€".repeat(30_000);
        let header = Header {
            line: long,
            protocol: long,
            profile: long,
            options: vec![("a", long); 1000],
            message: long,
            summary: long,
            problem: long,
            ..full()
        };
        let packet = packet_of(&header);
        let (read, rest) = Header::parse(&packet).unwrap();
        assert_eq!((read.problem.len(), rest.len()), (1023, 0));
    }
}

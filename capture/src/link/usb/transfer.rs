//! The headers that Linux's usbmon and USBPcap for Windows put before a USB transfer.

use byteorder::{BigEndian, ByteOrder, LittleEndian};

const CONTROL: u8 = 2;
const BULK: u8 = 3;
const INTERRUPT: u8 = 1;

pub const IN: u8 = 0x80;

#[derive(Clone, Copy)]
pub enum Header {
    /// With its length.
    Usbmon(usize),
    UsbPcap,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Control,
    Bulk,
    Interrupt,
    Other,
}

/// The submission or the completion of a transfer. Data goes out with the one and comes in with
/// the other.
pub struct Transfer<'a> {
    pub id: [u8; 8],
    pub bus: u16,
    pub address: u16,
    pub endpoint: u8,
    pub kind: Kind,
    pub is_completion: bool,
    pub setup: Option<[u8; 8]>,
    pub data: &'a [u8],
    /// The capture holds only the start of the data.
    pub is_cut: bool,
}

impl<'a> Transfer<'a> {
    pub fn parse(header: Header, packet: &'a [u8]) -> Option<Self> {
        match header {
            // The header is in its machine's byte order, which the small bus number betrays.
            Header::Usbmon(length) if packet.get(12)? == &0 && packet.get(13)? != &0 => {
                Self::usbmon::<BigEndian>(packet, length)
            }
            Header::Usbmon(length) => Self::usbmon::<LittleEndian>(packet, length),
            Header::UsbPcap => Self::usbpcap(packet),
        }
    }

    /// Whether this half of the transfer is the one that has its data.
    pub fn carries_data(&self) -> bool {
        self.is_completion == (self.endpoint & IN != 0)
    }

    fn usbmon<Order: ByteOrder>(packet: &'a [u8], length: usize) -> Option<Self> {
        let (header, data) = packet.split_at_checked(length)?;
        let is_completion = header[8] != b'S';
        let has_setup = !is_completion && header[14] == 0;
        Some(Self {
            id: *header.first_chunk()?,
            kind: kind(header[9]),
            endpoint: header[10],
            address: header[11].into(),
            bus: Order::read_u16(&header[12..]),
            is_completion,
            setup: header[40..].first_chunk().copied().filter(|_| has_setup),
            data,
            is_cut: header[8] != b'E' && Order::read_u32(&header[32..]) as usize > data.len(),
        })
    }

    fn usbpcap(packet: &'a [u8]) -> Option<Self> {
        const SETUP_STAGE: u8 = 0;
        let length = u16::from_le_bytes(*packet.first_chunk()?);
        let (header, mut data) = packet.split_at_checked(length.into()).filter(|_| length >= 27)?;
        let is_cut = LittleEndian::read_u32(&header[23..]) as usize > data.len();
        let mut setup = None;
        if header[22] == CONTROL && header.get(27) == Some(&SETUP_STAGE) {
            let (packet, rest) = data.split_first_chunk()?;
            setup = Some(*packet);
            data = rest;
        }
        Some(Self {
            id: *header[2..].first_chunk()?,
            is_completion: header[16] & 1 != 0,
            bus: LittleEndian::read_u16(&header[17..]),
            address: LittleEndian::read_u16(&header[19..]),
            endpoint: header[21],
            kind: kind(header[22]),
            setup,
            data,
            is_cut,
        })
    }
}

fn kind(code: u8) -> Kind {
    match code {
        CONTROL => Kind::Control,
        BULK => Kind::Bulk,
        INTERRUPT => Kind::Interrupt,
        _ => Kind::Other,
    }
}

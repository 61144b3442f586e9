//! Cuts a pcap or pcapng file into interfaces and packets, which borrow from the buffer.

mod clock;
mod fields;
mod pcap;
mod pcapng;

use linetap_wire::{Timestamp, Wire};

pub use self::pcapng::{INBOUND, OUTBOUND, SYMBOL_ERROR};

/// The largest block or packet. A greater length is taken for damage.
const MAX_BLOCK_BYTES: usize = 16 << 20;
/// The most interfaces in one section.
const MAX_INTERFACES: usize = 4096;

pub enum Container {
    Pcap(pcap::Pcap),
    PcapNg(pcapng::PcapNg),
}

pub enum Record<'a> {
    /// Interface numbers start again from 0.
    Section(Box<Section>),
    Interface(Box<Interface>),
    Packet(&'a Packet<'a>),
    /// A packet block that makes no sense, but whose length leads on to the next block.
    BadPacket,
    /// The capturing program's report on the interface with this number.
    Statistics(usize, Box<Statistics>),
    Other,
}

#[derive(Debug, Default)]
pub struct Section {
    /// The program that wrote the section.
    pub application: Option<String>,
    pub comments: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Statistics {
    pub start: Option<Timestamp>,
    pub end: Option<Timestamp>,
    /// The packets that the program was given to write.
    pub received: Option<u64>,
    /// The packets that the interface or the operating system dropped.
    pub dropped: u64,
}

#[derive(Debug, Default)]
pub struct Interface {
    pub link_type: u16,
    pub name: Option<String>,
    pub description: Option<String>,
    pub bits_per_second: Option<u64>,
    pub comments: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Packet<'a> {
    /// Always an interface that the current section has declared.
    pub interface: usize,
    pub time: Option<Timestamp>,
    /// Outbound is wire A, inbound wire B.
    pub direction: Option<Wire>,
    /// The receiver reported an error in these bytes, and did not say of what kind.
    pub symbol_error: bool,
    /// The capturing program kept only the start of the packet.
    pub snapped: bool,
    /// How many packets the capturing program missed just before this one.
    pub dropped_before: u64,
    pub data: &'a [u8],
}

/// Why there is no next record.
pub enum Stop {
    Incomplete,
    Damaged(Damage),
}

#[derive(Debug, thiserror::Error)]
pub enum Damage {
    #[error("a block claims to be larger than the limit of {} MiB", MAX_BLOCK_BYTES >> 20)]
    TooLarge,
    #[error("no valid block starts there")]
    NoBlock,
    #[error("an interface description is too short")]
    ShortInterface,
    #[error("a section has more than {MAX_INTERFACES} interfaces")]
    TooManyInterfaces,
}

impl Stop {
    fn short_of(needed: usize) -> Self {
        if needed > MAX_BLOCK_BYTES { Self::Damaged(Damage::TooLarge) } else { Self::Incomplete }
    }
}

impl Container {
    pub fn pcap() -> Self {
        Self::Pcap(pcap::Pcap::default())
    }

    pub fn pcapng() -> Self {
        Self::PcapNg(pcapng::PcapNg::default())
    }

    /// Hands `take` the record at the start of `bytes`, and gives its length, which is never 0.
    /// Returning a packet would copy it, which stalls the processor.
    #[inline]
    pub fn next_record(
        &mut self,
        bytes: &[u8],
        take: impl FnOnce(Record<'_>),
    ) -> Result<usize, Stop> {
        match self {
            Self::Pcap(pcap) => pcap.next_record(bytes, take),
            Self::PcapNg(pcapng) => pcapng.next_record(bytes, take),
        }
    }
}

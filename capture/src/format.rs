//! Tells an input's format from its first bytes.

use std::fmt;

use crate::buffer::Buffer;
use crate::compression::Compression;
use crate::error::Cause;
use crate::{InputOptions, LogFormat, logs};

/// How an input is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A pcapng capture, as linetap records.
    PcapNg,
    /// A capture in the older pcap format.
    Pcap,
    /// Either of those, with telnet on every TCP connection. It is never detected.
    Rfc2217,
    /// Another program's text log.
    Log(LogFormat),
    /// The bytes of one wire, with no times.
    Raw,
    /// No file, but the events of a live tap. An input that is said to be this is read as raw bytes.
    Tap,
}

impl Format {
    /// How many bytes a signature can have.
    pub(crate) const SIGNATURE_BYTES: usize = 12;

    /// So many bytes show an input to be no text, so that a live source is not kept waiting.
    const GLANCE_BYTES: usize = 512;

    const OTHER_NAMES: [(&str, Self); 4] = [
        ("pcapng", Self::PcapNg),
        ("pcap", Self::Pcap),
        ("rfc2217", Self::Rfc2217),
        ("raw", Self::Raw),
    ];

    fn by_name() -> impl Iterator<Item = (&'static str, Self)> {
        let names = |log: LogFormat| log.names().iter().map(move |&name| (name, Self::Log(log)));
        Self::OTHER_NAMES.into_iter().chain(LogFormat::all().flat_map(names))
    }

    /// All that [`named`](Self::named) knows.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::by_name().map(|(name, _)| name)
    }

    /// The format that `--input-format` calls so, such as `pcapng` or `strace`.
    pub fn named(name: &str) -> Option<Self> {
        Self::by_name().find(|&(known, _)| known == name).map(|(_, format)| format)
    }

    /// The format that the options name, or else that the buffer's next bytes show.
    pub(crate) fn of(buffer: &mut Buffer, options: &InputOptions) -> Result<Self, Cause> {
        match (options.format, Self::by_signature(buffer.look_ahead(Self::SIGNATURE_BYTES))) {
            (_, Err(Cause::Empty)) => Err(Cause::Empty),
            (
                Some(Self::Pcap | Self::PcapNg | Self::Rfc2217),
                Ok(found @ (Self::Pcap | Self::PcapNg)),
            ) => Ok(found),
            (Some(named @ (Self::Pcap | Self::PcapNg)), _) => Err(Cause::NotThatFormat(named)),
            (Some(Self::Rfc2217), _) => Err(Cause::NotThatFormat(Self::Pcap)),
            (Some(named), _) => Ok(named),
            (None, Ok(Self::Raw)) if logs::is_text(buffer.look_ahead(Self::GLANCE_BYTES)) => {
                let head = buffer.look_ahead(logs::SAMPLE_BYTES);
                Ok(logs::detect(head, options).map_or(Self::Raw, Self::Log))
            }
            (None, found) => found,
        }
    }

    /// The likely cause, should no protocol fit a text that was detected as this format.
    pub(crate) fn why_misread(self, buffer: &mut Buffer, options: &InputOptions) -> Option<String> {
        let log = match self {
            _ if options.format.is_some() => return None,
            Self::Log(log) => Some(log),
            Self::Raw if logs::is_text(buffer.look_ahead(Self::GLANCE_BYTES)) => None,
            _ => return None,
        };
        logs::why_misread(buffer.look_ahead(logs::SAMPLE_BYTES), log)
    }

    fn by_signature(head: &[u8]) -> Result<Self, Cause> {
        let foreign = |what, advice| Err(Cause::Foreign { what, advice });
        match head {
            [] => Err(Cause::Empty),
            // A text protocol may well send LF CR CR LF, so the byte-order mark must follow.
            [0x0A, 0x0D, 0x0D, 0x0A, _, _, _, _, 0x1A, 0x2B, 0x3C, 0x4D, ..]
            | [0x0A, 0x0D, 0x0D, 0x0A, _, _, _, _, 0x4D, 0x3C, 0x2B, 0x1A, ..] => Ok(Self::PcapNg),
            [0xA1, 0xB2, 0xC3, 0xD4, ..]
            | [0xD4, 0xC3, 0xB2, 0xA1, ..]
            | [0xA1, 0xB2, 0x3C, 0x4D, ..]
            | [0x4D, 0x3C, 0xB2, 0xA1, ..] => Ok(Self::Pcap),
            [0xA1, 0xB2, 0xCD, 0x34, ..] | [0x34, 0xCD, 0xB2, 0xA1, ..] => {
                foreign("a modified pcap file", "convert it with `editcap -F pcapng`")
            }
            _ if Compression::detect(head).is_some() => {
                foreign("a file that was compressed twice", "unpack it once")
            }
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
                foreign("an xz file", "unpack it, or pipe `xz -dc FILE` to the input `-`")
            }
            [0x04, 0x22, 0x4D, 0x18, ..] => {
                foreign("an lz4 file", "unpack it, or pipe `lz4 -dc FILE` to the input `-`")
            }
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
                foreign("a zip archive", "unpack it and name the captures inside")
            }
            [b'7', b'z', 0xBC, 0xAF, 0x27, 0x1C, ..] => {
                foreign("a 7z archive", "unpack it and name the captures inside")
            }
            _ => Ok(Self::Raw),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::PcapNg => "pcapng",
            Self::Pcap => "pcap",
            Self::Rfc2217 => "RFC 2217",
            Self::Log(log) => log.title(),
            Self::Raw => "raw bytes",
            Self::Tap => "live tap",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_bytes_that_resemble_a_signature_stay_line_bytes() {
        for head in [&b"\n\r\r\nREADY>\r\n"[..], b"\n\r\r\n", b"\x1F\x8B\x08\xC7", b"PK12"] {
            assert_eq!(Format::by_signature(head).unwrap(), Format::Raw, "{head:?}");
        }
    }
}

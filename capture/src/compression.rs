//! Unpacks gzip and zstd as streams.
//!
//! A cut-off stream gives all that it can, then an error of the kind `UnexpectedEof`.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::Format;
use crate::buffer::Buffer;

#[derive(Debug, Clone, Copy)]
pub enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [0x1F, 0x8B, 0x08, 0..0x20, ..] => Some(Self::Gzip),
            // pzstd starts with a frame that holds no data.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50, 0x2A, 0x4D, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
        }
    }

    pub fn unpack(self, packed: Buffer) -> Buffer {
        match self {
            Self::Gzip => Buffer::new(MultiGzDecoder::new(packed)),
            Self::Zstd => Buffer::new(Zstd { packed, frame: FrameDecoder::new(), failure: None }),
        }
    }
}

/// Decompresses `bytes` if they are gzip or Zstandard, as an [`Input`](crate::Input) does. Any
/// others pass through unchanged.
pub fn unpacked(bytes: impl Read + Send + 'static) -> impl Read + Send {
    let mut buffer = Buffer::new(bytes);
    match Compression::detect(buffer.look_ahead(Format::SIGNATURE_BYTES)) {
        Some(compression) => compression.unpack(buffer),
        None => buffer,
    }
}

/// ruzstd's own reader stops after one frame, and does not compare checksums.
struct Zstd {
    packed: Buffer,
    frame: FrameDecoder,
    /// Kept back until the bytes before it have been read.
    failure: Option<io::Error>,
}

impl Zstd {
    /// Decodes a block, or starts a frame. False at the end.
    fn advance(&mut self) -> io::Result<bool> {
        if !self.frame.is_finished() {
            let block = BlockDecodingStrategy::UptoBlocks(1);
            let decoded = self.frame.decode_blocks(&mut self.packed, block);
            return decoded.map(|_| true).map_err(|error| self.explain(error));
        }
        let stated = self.frame.get_checksum_from_data();
        if stated.is_some() && stated != self.frame.get_calculated_checksum() {
            return Err(io::Error::new(ErrorKind::InvalidData, "its checksum is wrong"));
        }
        if self.packed.fill_buf()?.is_empty() {
            return Ok(false);
        }
        match self.frame.reset(&mut self.packed) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                io::copy(&mut (&mut self.packed).take(length.into()), &mut io::sink()).map(|_| true)
            }
            started => started.map(|()| true).map_err(|error| self.explain(error)),
        }
    }

    fn explain(&self, error: FrameDecoderError) -> io::Error {
        let is_cut_off = self.packed.has_ended();
        io::Error::new(
            if is_cut_off { ErrorKind::UnexpectedEof } else { ErrorKind::InvalidData },
            error,
        )
    }
}

impl Read for Zstd {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        /// An empty last block and a checksum. The decoder holds its window back until it sees one.
        const END_OF_FRAME: &[u8] = &[1, 0, 0, 0, 0, 0, 0];
        while self.frame.can_collect() == 0 {
            if let Some(failure) = self.failure.take() {
                return Err(failure);
            }
            match self.advance() {
                Ok(true) => {}
                Ok(false) => return Ok(0),
                Err(failure) => {
                    self.failure = Some(failure);
                    _ = self.frame.decode_blocks(END_OF_FRAME, BlockDecodingStrategy::All);
                }
            }
        }
        self.frame.read(bytes)
    }
}

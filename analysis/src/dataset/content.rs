//! The size and hash by which a capture is known again, even as the start of a longer file.

use std::hash::Hasher;
use std::io::{BufRead, BufReader, Read};

use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

/// The size of the blocks in which a capture is hashed. Records keep this hash for ever, so its
/// form must not change: each block is hashed, and the hash of the blocks before it is the seed
/// with which that is hashed again.
const BLOCK_BYTES: u64 = 8 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Content {
    pub size: u64,
    pub hash: u64,
}

/// Hashes ever longer prefixes of some bytes, in one pass.
pub(super) struct Prefixes {
    bytes: BufReader<Box<dyn Read>>,
    size: u64,
    earlier_blocks: Option<u64>,
    block: XxHash64,
}

impl Prefixes {
    pub fn new(bytes: impl Read + 'static) -> Self {
        let bytes = BufReader::with_capacity(1 << 16, Box::new(bytes) as Box<dyn Read>);
        Self { bytes, size: 0, earlier_blocks: None, block: XxHash64::default() }
    }

    /// Gives the content of the first `size` bytes, or of all if there are fewer. Bytes that cannot
    /// be read count as the end; the error is reported when the capture is dissected.
    pub fn up_to(&mut self, size: u64) -> Content {
        while self.size < size
            && let Ok(available @ 1..) = self.bytes.fill_buf().map(<[u8]>::len)
        {
            if self.size > 0 && self.size.is_multiple_of(BLOCK_BYTES) {
                self.earlier_blocks = Some(self.hash());
                self.block = XxHash64::default();
            }
            let room = BLOCK_BYTES - self.size % BLOCK_BYTES;
            let count = room.min(size - self.size).min(available as u64);
            self.block.write(&self.bytes.buffer()[..count as usize]);
            self.bytes.consume(count as usize);
            self.size += count;
        }
        Content { size: self.size, hash: self.hash() }
    }

    pub fn whole(mut self) -> Content {
        self.up_to(u64::MAX)
    }

    /// Gives those of the `candidates` that the bytes begin with. They must come shortest first.
    pub fn among<'a>(&mut self, candidates: impl IntoIterator<Item = &'a Content>) -> Vec<Content> {
        let is_prefix = |candidate: &Content| self.up_to(candidate.size) == *candidate;
        candidates.into_iter().copied().filter(is_prefix).collect()
    }

    fn hash(&self) -> u64 {
        let last = self.block.finish();
        self.earlier_blocks.map_or(last, |seed| XxHash64::oneshot(seed, &last.to_le_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Cursor};

    use super::*;

    #[test]
    fn a_prefix_has_the_content_of_a_file_that_ends_there() {
        let sevens = |size| Prefixes::new(io::repeat(7).take(size));
        let sizes = [0, 1, BLOCK_BYTES, BLOCK_BYTES + 1];
        let contents = sizes.map(|size| sevens(size).whole());
        assert_eq!(sevens(BLOCK_BYTES + 1).among(&contents), contents);
        assert_eq!(sevens(BLOCK_BYTES).among(&contents), contents[..3]);
        assert_eq!(Prefixes::new(Cursor::new([8, 7])).among(&contents), contents[..1]);
    }

    #[test]
    fn the_hash_is_that_of_release_0_1_0() {
        let block = |size| XxHash64::oneshot(0, &vec![7; size as usize]);
        let hash = |size| Prefixes::new(io::repeat(7).take(size)).whole().hash;
        assert_eq!(hash(BLOCK_BYTES), block(BLOCK_BYTES));
        let joined = XxHash64::oneshot(block(BLOCK_BYTES), &block(1).to_le_bytes());
        assert_eq!(hash(BLOCK_BYTES + 1), joined);
    }
}

//! Cuts a recording into files, as a rotation does.

use std::ops::Range;

use super::Line;

/// The blocks of a line's recording.
pub struct Rotation {
    header: Vec<u8>,
    packets: Vec<Vec<u8>>,
}

impl Rotation {
    pub fn of(line: &Line) -> Self {
        let whole = line.pcapng();
        let (mut blocks, mut rest) = (Vec::new(), &whole[..]);
        while !rest.is_empty() {
            blocks.push(rest.split_off(..word_at(rest, 4)).unwrap().to_vec());
        }
        let packets = blocks.split_off(2);
        Self { header: blocks.concat(), packets }
    }

    /// The number of packets.
    pub fn len(&self) -> usize {
        self.packets.len()
    }

    pub fn file(&self, packets: Range<usize>) -> Vec<u8> {
        [self.header.clone(), self.packets[packets].concat()].concat()
    }

    /// Files that each start at one of these packets.
    pub fn files(&self, starts: &[usize]) -> Vec<Vec<u8>> {
        let ends = starts[1..].iter().copied().chain([self.len()]);
        starts.iter().zip(ends).map(|(&start, end)| self.file(start..end)).collect()
    }

    /// The line's bytes in these packets.
    pub fn bytes(&self, packets: Range<usize>) -> Vec<u8> {
        const BLOCK_HEADER: usize = 28;
        const RTAC_HEADER: usize = 12;
        let data = |it: &Vec<u8>| it[BLOCK_HEADER..][RTAC_HEADER..word_at(it, 20)].to_vec();
        self.packets[packets].iter().flat_map(data).collect()
    }
}

fn word_at(bytes: &[u8], offset: usize) -> usize {
    u32::from_le_bytes(bytes[offset..][..4].try_into().unwrap()) as usize
}

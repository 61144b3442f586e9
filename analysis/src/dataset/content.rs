//! The hash by which a capture is known again.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use rayon::prelude::*;
use twox_hash::XxHash64;

/// Nothing else can start until a capture is hashed, so a large one is taken in blocks, side by side.
const BLOCK_BYTES: u64 = 8 << 20;

/// Of a file of `size` bytes. If it `is_shared`, all that `open` gives have one position.
pub(super) fn hash(
    open: impl Fn() -> io::Result<File> + Sync,
    size: u64,
    is_shared: bool,
) -> io::Result<u64> {
    let of_block = |block: u64| {
        let mut file = open()?;
        file.seek(SeekFrom::Start(block * BLOCK_BYTES))?;
        hash_all(file.take(BLOCK_BYTES))
    };
    let blocks = 0..size.div_ceil(BLOCK_BYTES).max(1);
    let hashes: io::Result<Vec<_>> = match is_shared {
        true => blocks.map(of_block).collect(),
        false => blocks.into_par_iter().map(of_block).collect(),
    };
    let join = |all, next: u64| XxHash64::oneshot(all, &next.to_le_bytes());
    Ok(hashes?.into_iter().reduce(join).unwrap_or_default())
}

fn hash_all(bytes: impl Read) -> io::Result<u64> {
    let (mut reader, mut hasher) = (BufReader::with_capacity(1 << 16, bytes), XxHash64::default());
    while let count @ 1.. = reader.fill_buf()?.len() {
        hasher.write(reader.buffer());
        reader.consume(count);
    }
    Ok(hasher.finish())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_block_counts_however_the_file_is_opened() {
        let (folder, size) = (tempfile::tempdir().unwrap(), BLOCK_BYTES + 1);
        let path = folder.path().join("capture");
        let hashes = [None, Some(0), Some(size - 2), Some(size - 1)].map(|changed| {
            let mut bytes = vec![0; size as usize];
            changed.inspect(|&place| bytes[place as usize] = 1);
            std::fs::write(&path, bytes).unwrap();
            let (shared, apart) = (File::open(&path).unwrap(), || File::open(&path));
            let hashed = hash(apart, size, false).unwrap();
            assert_eq!(hash(|| shared.try_clone(), size, true).unwrap(), hashed);
            hashed
        });
        assert_eq!(foldhash::HashSet::from_iter(hashes).len(), hashes.len());
    }
}

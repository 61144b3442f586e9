//! Parquet's `DELTA_BINARY_PACKED`: each number as its difference from the one before.

use super::hybrid::put_varint;

const BLOCK: usize = 128;
const MINIBLOCK: usize = 32;

pub fn put(out: &mut Vec<u8>, numbers: &[i64]) {
    for header in [BLOCK, BLOCK / MINIBLOCK, numbers.len()] {
        put_varint(out, header as u64);
    }
    put_signed(out, numbers.first().copied().unwrap_or_default());
    let Some(later) = numbers.get(1..) else { return };
    for (earlier, later) in numbers.chunks(BLOCK).zip(later.chunks(BLOCK)) {
        let mut block = [0; BLOCK];
        let steps = &mut block[..later.len()];
        for (step, (earlier, later)) in steps.iter_mut().zip(earlier.iter().zip(later)) {
            *step = later.wrapping_sub(*earlier);
        }
        let least = steps.iter().copied().min().unwrap_or_default();
        steps.iter_mut().for_each(|step| *step = step.wrapping_sub(least));
        put_signed(out, least);
        // Those past the end are all zeros, and so take no bytes.
        let miniblocks = block.as_chunks::<MINIBLOCK>().0;
        let widths: [u32; BLOCK / MINIBLOCK] = std::array::from_fn(|place| {
            i64::BITS - miniblocks[place].iter().fold(0, |all, step| all | step).leading_zeros()
        });
        out.extend(widths.map(|width| width as u8));
        miniblocks.iter().zip(widths).for_each(|(steps, width)| put_packed(out, steps, width));
    }
}

fn put_signed(out: &mut Vec<u8>, number: i64) {
    put_varint(out, (number << 1 ^ number >> 63) as u64);
}

fn put_packed(out: &mut Vec<u8>, steps: &[i64; MINIBLOCK], width: u32) {
    if width == 0 {
        return;
    }
    let (mut word, mut filled) = (0, 0);
    for step in steps.map(i64::cast_unsigned) {
        word |= step << filled;
        filled += width;
        if filled >= u64::BITS {
            out.extend_from_slice(&word.to_le_bytes());
            filled -= u64::BITS;
            word = step.checked_shr(width - filled).unwrap_or(0);
        }
    }
    out.extend_from_slice(&word.to_le_bytes()[..filled as usize / 8]);
}

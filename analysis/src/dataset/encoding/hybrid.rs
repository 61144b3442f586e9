//! Parquet's mix of runs and packed groups of eight. Nothing here is padded, so any of it can be joined.

/// Seven bits to a byte, the lowest first.
#[inline]
pub fn put_varint(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// `length` times a value of `SIZE` bytes.
#[inline]
pub fn put_run<const SIZE: usize>(out: &mut Vec<u8>, value: u32, length: usize) {
    if length > 0 {
        put_varint(out, 2 * length as u64);
        out.extend_from_slice(&value.to_le_bytes()[..SIZE]);
    }
}

fn put_packed_header(out: &mut Vec<u8>, groups: usize) {
    if groups > 0 {
        put_varint(out, 2 * groups as u64 + 1);
    }
}

/// The first `count` bits of a map.
pub fn put_bits(out: &mut Vec<u8>, map: &[u8], count: usize) {
    put_packed_header(out, count / 8);
    out.extend_from_slice(&map[..count / 8]);
    (0..count % 8).for_each(|bit| put_run::<1>(out, (map[count / 8] >> bit & 1).into(), 1));
}

/// Values of whole bytes, which need no shifting and whose repeats Snappy can find.
pub fn put_values<const SIZE: usize>(out: &mut Vec<u8>, values: &[u32], lengths: Option<&[u32]>) {
    if let Some(lengths) = lengths {
        let runs = values.iter().zip(lengths);
        return runs.for_each(|(&value, &length)| put_run::<SIZE>(out, value, length as usize));
    }
    let Some(&first) = values.first() else { return };
    if values.iter().all(|&value| value == first) {
        return put_run::<SIZE>(out, first, values.len());
    }
    let (packed, rest) = values.split_at(values.len() / 8 * 8);
    put_packed_header(out, packed.len() / 8);
    let start = out.len();
    out.resize(start + SIZE * packed.len(), 0);
    for (bytes, value) in out[start..].as_chunks_mut::<SIZE>().0.iter_mut().zip(packed) {
        bytes.copy_from_slice(&value.to_le_bytes()[..SIZE]);
    }
    rest.iter().for_each(|&value| put_run::<SIZE>(out, value, 1));
}

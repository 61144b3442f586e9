//! COMLI frames.

/// `rest` is all between the stamp and ETX.
pub fn frame(destination: u8, stamp: u8, rest: &[u8]) -> Vec<u8> {
    let covered = [format!("{destination:02X}{stamp}").as_bytes(), rest, &[0x03]].concat();
    [&[0x02], &covered[..], &[super::xor(&covered)]].concat()
}

fn head(kind: char, register: u16, count: usize) -> Vec<u8> {
    format!("{kind}{:04X}{:02X}", 0x4000 + 16 * register, 2 * count).into_bytes()
}

fn transfer(destination: u8, stamp: u8, register: u16, values: &[u16]) -> Vec<u8> {
    let mirrored = values.iter().flat_map(|value| value.to_be_bytes().map(u8::reverse_bits));
    frame(destination, stamp, &[head('0', register, values.len()), mirrored.collect()].concat())
}

/// Asks for registers.
pub fn read(station: u8, stamp: u8, register: u16, count: usize) -> Vec<u8> {
    frame(station, stamp, &head('2', register, count))
}

/// The reply to [`read`].
pub fn registers(stamp: u8, register: u16, values: &[u16]) -> Vec<u8> {
    transfer(0, stamp, register, values)
}

pub fn write(station: u8, stamp: u8, register: u16, values: &[u16]) -> Vec<u8> {
    transfer(station, stamp, register, values)
}

pub fn acknowledge(stamp: u8) -> Vec<u8> {
    frame(0, stamp, b"1\x06")
}

/// The stamp of a slave's nth message.
pub fn stamp(nth: u64) -> u8 {
    1 + (nth % 2) as u8
}

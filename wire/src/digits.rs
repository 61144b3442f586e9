//! Decimal numbers for the outputs that write millions of them.

/// The four digits of each number below 10,000, the first in the lowest byte.
static QUADS: [u32; 10_000] = {
    let (mut quads, mut number) = ([0; 10_000], 0);
    while number < 10_000 {
        let digits = [number / 1000, number / 100 % 10, number / 10 % 10, number % 10];
        quads[number as usize] = digits[0] | digits[1] << 8 | digits[2] << 16 | digits[3] << 24;
        number += 1;
    }
    quads
};

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The eight digits of a number below 100,000,000, as numbers, the first in the lowest byte.
#[inline(always)]
fn octet(number: u32) -> u64 {
    let quad = |part: u32| u64::from(QUADS[part as usize]);
    quad(number / 10_000) | quad(number % 10_000) << 32
}

/// Eight digits, filled with zeros in front. The number must have no more.
#[inline]
pub fn eight_digits(number: u32) -> [u8; 8] {
    (octet(number) | ZEROS).to_le_bytes()
}

/// Appends a number. Writing a whole word and taking back what is spare is three times as fast as
/// copying just the digits, which needs a call.
#[inline(always)]
pub fn put_decimal(out: &mut Vec<u8>, number: i64) {
    if !(0..100_000_000).contains(&number) {
        return put_long(out, number);
    }
    let digits = octet(number as u32);
    let leading_zeros = (digits | 1 << 56).trailing_zeros() / 8;
    out.extend_from_slice(&((digits | ZEROS) >> (8 * leading_zeros)).to_le_bytes());
    out.truncate(out.len() - leading_zeros as usize);
}

#[inline(never)]
fn put_long(out: &mut Vec<u8>, number: i64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_does() {
        let edges = (0..19).flat_map(|power| [-1, 0, 1].map(|step| 10_i64.pow(power) + step));
        for number in edges.chain(0..20_000).chain([-1, 90_807_060, i64::MIN, i64::MAX]) {
            let mut out = b"x".to_vec();
            put_decimal(&mut out, number);
            assert_eq!(out, format!("x{number}").as_bytes());
        }
        assert_eq!(&eight_digits(1_020), b"00001020");
    }
}

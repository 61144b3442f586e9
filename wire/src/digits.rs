//! Decimal numbers for the outputs that write millions of them.

/// Gives the last eight digits of a number, with zeros in front.
#[inline]
pub fn eight_digits(mut number: u32) -> [u8; 8] {
    let mut digits = [b'0'; 8];
    for digit in digits.iter_mut().rev() {
        *digit += (number % 10) as u8;
        number /= 10;
    }
    digits
}

/// Appends a number in decimal.
#[inline]
pub fn put_decimal(out: &mut Vec<u8>, number: i64) {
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

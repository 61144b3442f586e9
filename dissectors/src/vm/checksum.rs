//! Computes the checks that specs declare.

use crc::{Algorithm, Crc, Digest, Table};

use crate::ir::{ByteOrder, Check};

/// What a byte adds to a CRC if none, one, two or three bytes follow it.
type Tables = [[u32; 256]; 4];

/// A check, ready to run.
pub enum Calculator {
    Crc(Box<Crc<u32, Table<16>>>),
    /// The usual sort, by the crate's tables. Its own loop is made for long input, and takes twice
    /// as long over a frame.
    ReflectedCrc {
        tables: Box<Tables>,
        start: u32,
        final_xor: u32,
    },
    Xor {
        width: u32,
        start: u32,
        rotate: u32,
    },
    Sum {
        width: u32,
        negated: bool,
    },
}

/// A check part of the way through its bytes.
#[derive(Clone)]
pub enum Running<'a> {
    Crc(Digest<'a, u32, Table<16>>),
    ReflectedCrc { tables: &'a Tables, final_xor: u32, sum: u32 },
    Xor { width: u32, rotate: u32, sum: u32 },
    Sum { width: u32, negated: bool, sum: u32 },
}

impl Calculator {
    pub fn new(check: &Check) -> Self {
        match *check {
            Check::Crc { width, polynomial, start, reflected, final_xor } => {
                // The crate wants its parameters to live for ever. They are 28 bytes for each spec in use.
                let algorithm = Box::leak(Box::new(Algorithm {
                    width: width as u8,
                    poly: polynomial,
                    init: start,
                    refin: reflected,
                    refout: reflected,
                    xorout: final_xor,
                    check: 0,
                    residue: 0,
                }));
                let crc = Box::new(Crc::<u32, Table<16>>::new(algorithm));
                if !reflected {
                    return Self::Crc(crc);
                }
                let tables = Box::new(std::array::from_fn(|following| crc.table()[following]));
                Self::ReflectedCrc {
                    tables,
                    start: start.reverse_bits() >> (32 - width),
                    final_xor,
                }
            }
            Check::Xor { width, start, rotate } => Self::Xor { width, start, rotate },
            Check::Sum { width, negated } => Self::Sum { width, negated },
        }
    }

    #[inline]
    pub fn start(&self) -> Running<'_> {
        match *self {
            Self::Crc(ref crc) => Running::Crc(crc.digest()),
            Self::ReflectedCrc { ref tables, start, final_xor } => {
                Running::ReflectedCrc { tables, final_xor, sum: start }
            }
            Self::Xor { width, start, rotate } => Running::Xor { width, rotate, sum: start },
            Self::Sum { width, negated } => Running::Sum { width, negated, sum: 0 },
        }
    }

    #[inline]
    pub fn of(&self, bytes: &[u8]) -> u32 {
        match *self {
            Self::ReflectedCrc { ref tables, start, final_xor } => {
                reflected_crc(tables, start, bytes) ^ final_xor
            }
            _ => self.by_running(bytes),
        }
    }

    fn by_running(&self, bytes: &[u8]) -> u32 {
        let mut running = self.start();
        running.add(bytes);
        running.value()
    }
}

impl Running<'_> {
    #[inline]
    pub fn add(&mut self, bytes: &[u8]) {
        let words = bytes.iter().map(|&byte| u32::from(byte));
        match self {
            Self::Crc(digest) => digest.update(bytes),
            Self::ReflectedCrc { tables, sum, .. } => *sum = reflected_crc(tables, *sum, bytes),
            Self::Xor { rotate: 0, sum, .. } => *sum = words.fold(*sum, |sum, byte| sum ^ byte),
            Self::Xor { width, rotate, sum } => {
                let rotated =
                    |value: u32| low_bits(value >> *rotate | value << (*width - *rotate), *width);
                *sum = words.fold(*sum, |sum, byte| rotated(sum ^ byte) ^ byte);
            }
            Self::Sum { sum, .. } => *sum = words.fold(*sum, u32::wrapping_add),
        }
    }

    #[inline]
    pub fn value(self) -> u32 {
        match self {
            Self::Crc(digest) => digest.finalize(),
            Self::ReflectedCrc { final_xor, sum, .. } => sum ^ final_xor,
            Self::Xor { sum, .. } => sum,
            Self::Sum { width, negated, sum } => {
                low_bits(if negated { sum.wrapping_neg() } else { sum }, width)
            }
        }
    }
}

#[inline]
fn reflected_crc(tables: &Tables, sum: u32, bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks();
    let sum = words.iter().fold(sum, |sum, &word| {
        let [a, b, c, d] = (sum ^ u32::from_le_bytes(word)).to_le_bytes().map(usize::from);
        tables[3][a] ^ tables[2][b] ^ tables[1][c] ^ tables[0][d]
    });
    rest.iter().fold(sum, |sum, &byte| tables[0][usize::from(sum as u8 ^ byte)] ^ sum >> 8)
}

fn low_bits(value: u32, width: u32) -> u32 {
    value & u32::MAX >> (32 - width)
}

/// Up to eight bytes as an unsigned number.
#[inline]
pub fn unsigned(bytes: &[u8], order: ByteOrder) -> u64 {
    let append = |value: u64, byte: &u8| value << 8 | u64::from(*byte);
    match (bytes, order) {
        (&[high, low], ByteOrder::Big) | (&[low, high], ByteOrder::Little) => {
            append(high.into(), &low)
        }
        (_, ByteOrder::Big) => bytes.iter().fold(0, append),
        (_, ByteOrder::Little) => bytes.iter().rev().fold(0, append),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_digits(check: Check) -> u32 {
        Calculator::new(&check).of(b"123456789")
    }

    #[test]
    fn crcs_give_their_catalogued_check_values() {
        let crc = |width, polynomial, start, reflected, final_xor| {
            of_digits(Check::Crc { width, polynomial, start, reflected, final_xor })
        };
        assert_eq!(crc(16, 0x8005, 0xFFFF, true, 0), 0x4B37);
        assert_eq!(crc(16, 0x1021, 0xFFFF, true, 0), 0x6F91);
        assert_eq!(crc(16, 0x1021, 0xB2AA, true, 0), 0x63D0);
        assert_eq!(crc(8, 0x31, 0, true, 0), 0xA1);
        assert_eq!(crc(16, 0x1021, 0, false, 0), 0x31C3);
        assert_eq!(crc(8, 0x07, 0, false, 0), 0xF4);
        assert_eq!(crc(32, 0x04C1_1DB7, u32::MAX, true, u32::MAX), 0xCBF4_3926);
    }

    #[test]
    fn sums_and_xors_keep_to_their_width() {
        assert_eq!(of_digits(Check::Xor { width: 8, start: 0, rotate: 0 }), 0x31);
        assert_eq!(of_digits(Check::Xor { width: 16, start: 0x5A5A, rotate: 9 }), 0x42A5);
        assert_eq!(of_digits(Check::Sum { width: 16, negated: false }), 0x01DD);
        assert_eq!(of_digits(Check::Sum { width: 8, negated: true }), 0x23);
    }
}

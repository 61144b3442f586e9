//! Appending to a byte buffer without `core::fmt` on the hot path, and with no errors to handle.

use std::fmt;
use std::io::Write;

static HEX_PAIRS: [[u8; 2]; 256] = {
    let (digits, mut pairs, mut byte) = (b"0123456789abcdef", [[0; 2]; 256], 0);
    while byte < 256 {
        pairs[byte] = [digits[byte / 16], digits[byte % 16]];
        byte += 1;
    }
    pairs
};

pub(crate) trait Put {
    fn put(&mut self, text: impl AsRef<[u8]>);
    fn put_int(&mut self, number: impl TryInto<i64>);
    /// Appends two lower-case digits for each byte.
    fn put_hex(&mut self, bytes: &[u8]);
    /// Appends two bytes for each item.
    fn put_pairs<T: Copy>(&mut self, items: &[T], pair: impl Fn(T) -> [u8; 2]);
    /// Appends any value through `core::fmt`, which is slower.
    fn put_display(&mut self, value: impl fmt::Display);
}

impl Put for Vec<u8> {
    #[inline]
    fn put(&mut self, text: impl AsRef<[u8]>) {
        self.extend_from_slice(text.as_ref());
    }

    #[inline]
    fn put_int(&mut self, number: impl TryInto<i64>) {
        self.put(itoa::Buffer::new().format(number.try_into().unwrap_or(i64::MAX)));
    }

    #[inline]
    fn put_hex(&mut self, bytes: &[u8]) {
        self.put_pairs(bytes, |byte| HEX_PAIRS[usize::from(byte)]);
    }

    #[inline]
    fn put_pairs<T: Copy>(&mut self, items: &[T], pair: impl Fn(T) -> [u8; 2]) {
        let start = self.len();
        self.resize(start + 2 * items.len(), 0);
        let places = self[start..].as_chunks_mut().0.iter_mut();
        places.zip(items).for_each(|(place, &item)| *place = pair(item));
    }

    fn put_display(&mut self, value: impl fmt::Display) {
        write!(self, "{value}").expect("a Vec takes every write");
    }
}

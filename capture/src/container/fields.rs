//! A cursor over the body of a pcapng block. Reading past the end gives `None`.

use std::marker::PhantomData;

use byteorder::ByteOrder;

const END_OF_OPTIONS: u16 = 0;

pub struct Fields<'a, B> {
    rest: &'a [u8],
    byte_order: PhantomData<B>,
}

impl<'a, B: ByteOrder> Fields<'a, B> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, byte_order: PhantomData }
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    pub fn u16(&mut self) -> Option<u16> {
        self.rest.split_off(..2).map(B::read_u16)
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.rest.split_off(..4).map(B::read_u32)
    }

    pub fn u64(&mut self) -> Option<u64> {
        self.rest.split_off(..8).map(B::read_u64)
    }

    /// A time, whose upper half comes first in either byte order.
    pub fn ticks(&mut self) -> Option<u64> {
        Some(u64::from(self.u32()?) << 32 | u64::from(self.u32()?))
    }

    /// Takes `length` bytes and steps over their padding to a multiple of four.
    pub fn padded(&mut self, length: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..length.checked_next_multiple_of(4)?)?.get(..length)
    }

    /// The next option's code and value. A damaged option ends the list.
    pub fn option(&mut self) -> Option<(u16, Self)> {
        let code = self.u16().filter(|&code| code != END_OF_OPTIONS)?;
        let length = self.u16()?;
        Some((code, Self::new(self.padded(length.into())?)))
    }

    /// The rest as text, unless it is blank. What is not UTF-8 is taken for Latin-1, which keeps
    /// different names different.
    pub fn text(self) -> Option<String> {
        let bytes = self.rest.split(|&byte| byte == 0).next()?;
        let text = match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => bytes.iter().copied().map(char::from).collect(),
        };
        (!text.trim().is_empty()).then_some(text)
    }
}

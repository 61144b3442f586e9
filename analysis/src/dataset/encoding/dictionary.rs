//! The distinct values of a column chunk, numbered in the order in which they came.

use foldhash::HashMap;

use super::{Keys, put_plain};

const UNSEEN: u32 = u32::MAX;

#[derive(Default)]
pub struct Dictionary {
    /// The values, in the plain encoding.
    pub page: Vec<u8>,
    pub entries: u32,
    /// The least and the greatest of the numbers, by their bits.
    pub range: Option<(i64, i64)>,
    /// The entries of whole numbers below 65,536, which is what registers and stations are.
    small: Vec<u32>,
    /// The entries of numbers that came out of order. Those that rise are new without a look.
    numbers: HashMap<i64, u32>,
    strings: HashMap<String, u32>,
}

impl Dictionary {
    /// The entry of each key.
    pub fn encode(&mut self, keys: Keys) -> Vec<u32> {
        match keys {
            Keys::Integers(numbers) => {
                self.encode_numbers(&numbers, |number| (number, u16::try_from(number).ok()))
            }
            Keys::Floats(numbers) => {
                self.encode_numbers(&numbers, |number| (number.to_bits() as i64, as_small(number)))
            }
            Keys::Labels { names, mut places } => {
                let mut entries = vec![UNSEEN; names.len()];
                for place in &mut places {
                    let entry = &mut entries[*place as usize];
                    if *entry == UNSEEN {
                        *entry = self.string(&names[*place as usize]);
                    }
                    *place = *entry;
                }
                places
            }
        }
    }

    pub fn memory_size(&self) -> usize {
        self.page.len() + 4 * self.small.len() + 16 * self.numbers.len() + 48 * self.strings.len()
    }

    /// `forms` gives a number's bits, and the number itself if it is small.
    #[inline(always)]
    fn encode_numbers<T: Copy>(
        &mut self,
        numbers: &[T],
        forms: impl Fn(T) -> (i64, Option<u16>),
    ) -> Vec<u32> {
        // Most are known and small, and a loop that changes nothing finds those soonest.
        let small = &self.small[..];
        let known =
            |&number: &T| forms(number).1.and_then(|it| small.get(usize::from(it)).copied());
        let mut entries: Vec<_> = numbers.iter().map(|it| known(it).unwrap_or(UNSEEN)).collect();
        for (entry, &number) in entries.iter_mut().zip(numbers).filter(|it| *it.0 == UNSEEN) {
            *entry = match forms(number) {
                (bits, Some(small)) => self.small(bits, small.into()),
                (bits, None) => self.large(bits),
            };
        }
        entries
    }

    fn small(&mut self, bits: i64, place: usize) -> u32 {
        if self.small.get(place).is_none_or(|&entry| entry == UNSEEN) {
            self.small.resize(self.small.len().max(place + 1), UNSEEN);
            self.small[place] = self.add_number(bits);
        }
        self.small[place]
    }

    #[inline]
    fn large(&mut self, bits: i64) -> u32 {
        let may_be_known = self.range.is_some_and(|(_, greatest)| bits <= greatest);
        may_be_known.then(|| self.find(bits)).flatten().unwrap_or_else(|| self.add_number(bits))
    }

    fn find(&mut self, bits: i64) -> Option<u32> {
        let listed = self.numbers.len();
        let unlisted = self.page.as_chunks().0[listed..].iter().zip(listed as u32..);
        self.numbers.extend(unlisted.map(|(bytes, entry)| (i64::from_le_bytes(*bytes), entry)));
        self.numbers.get(&bits).copied()
    }

    #[inline]
    fn add_number(&mut self, bits: i64) -> u32 {
        let (least, greatest) = self.range.unwrap_or((bits, bits));
        self.range = Some((least.min(bits), greatest.max(bits)));
        self.page.extend_from_slice(&bits.to_le_bytes());
        self.entries += 1;
        self.entries - 1
    }

    #[inline(never)]
    fn string(&mut self, text: &str) -> u32 {
        self.strings.get(text).copied().unwrap_or_else(|| {
            put_plain(&mut self.page, text.as_bytes());
            self.strings.insert(text.to_owned(), self.entries);
            self.entries += 1;
            self.entries - 1
        })
    }
}

/// The number, if it is a whole one that fits. The sum has it in its lowest bits, and is found much
/// sooner than a conversion, which must saturate.
#[inline(always)]
fn as_small(number: f64) -> Option<u16> {
    let small = (number + (1_u64 << 52) as f64).to_bits() as u16;
    (f64::from(small).to_bits() == number.to_bits()).then_some(small)
}

//! Numbers the points and units of a batch, so that a name is spelt out once and not for each reading.

use foldhash::HashMap;

use crate::vm::text_of;
use crate::vm::{Arena, TextRange};

/// A constant text, by its place in the arena, and the number that follows it.
type Numbered = (TextRange, i64);

/// The distinct texts of a batch's readings, each with its index.
#[derive(Default)]
pub struct Names {
    pub all: Vec<String>,
    spelt: HashMap<Box<[u8]>, u32>,
    numbered: HashMap<Numbered, u32>,
    /// For each name, the numbered one that came after it last. Polls repeat, so it will again.
    next: Vec<Option<(Numbered, u32)>>,
    last: usize,
    /// The names that count up from each, as far as they have been needed.
    consecutive: HashMap<Numbered, Vec<u32>>,
}

impl Names {
    #[inline]
    pub fn of_numbered(&mut self, key: Numbered, arena: &Arena) -> u32 {
        let place = match self.next.get(self.last) {
            Some(&Some((expected, place))) if expected == key => place,
            _ => self.of_unexpected(key, arena),
        };
        self.last = place as usize;
        place
    }

    /// Appends the places of `count` names that count up from `first`.
    #[inline]
    pub fn put_consecutive(
        &mut self,
        out: &mut Vec<u32>,
        first: Numbered,
        count: usize,
        arena: &Arena,
    ) {
        if let Some(places) = self.consecutive.get(&first).and_then(|known| known.get(..count)) {
            return out.extend_from_slice(places);
        }
        let name = |step| self.of_numbered((first.0, first.1 + step), arena);
        let places: Vec<_> = (0..count as i64).map(name).collect();
        out.extend_from_slice(&places);
        self.consecutive.insert(first, places);
    }

    fn of_unexpected(&mut self, key: Numbered, arena: &Arena) -> u32 {
        let place = self.numbered.get(&key).copied().unwrap_or_else(|| {
            let (stem, mut digits) = (&arena.0[key.0.range()], itoa::Buffer::new());
            let place = self.of_text(&[stem, digits.format(key.1).as_bytes()].concat());
            *self.numbered.entry(key).or_insert(place)
        });
        self.next[self.last] = Some((key, place));
        place
    }

    pub fn of_text(&mut self, text: &[u8]) -> u32 {
        self.spelt.get(text).copied().unwrap_or_else(|| {
            self.all.push(text_of(text).into_owned());
            self.next.push(None);
            *self.spelt.entry(text.into()).or_insert(self.all.len() as u32 - 1)
        })
    }
}

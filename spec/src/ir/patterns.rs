//! The keys of tables and the cases of switches, and quick ways to match them.

use serde::{Deserialize, Serialize};

/// An inclusive range of integers, or one text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pattern {
    /// The integers from the first to the second.
    Range(i64, i64),
    /// Exactly this text.
    Text(String),
}

/// Finds which of several disjoint patterns a value matches.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct PatternIndex {
    /// Sorted.
    ranges: Vec<(i64, i64, usize)>,
    /// Sorted. The number is the text's first bytes, which mostly spare a look at the text.
    texts: Vec<(u64, String, usize)>,
    /// For each value below 256: its target plus one, or zero.
    small: Vec<u32>,
}

impl PatternIndex {
    /// Leads `pattern` to `target`. Returns false, and adds nothing, if it overlaps an earlier one.
    pub fn insert(&mut self, pattern: &Pattern, target: usize) -> bool {
        match *pattern {
            Pattern::Range(low, high) => {
                let at = self.ranges.partition_point(|range| range.1 < low);
                if self.ranges.get(at).is_some_and(|next| next.0 <= high) {
                    return false;
                }
                self.ranges.insert(at, (low, high, target));
                self.small.resize(256, 0);
                for value in low.max(0)..=high.min(255) {
                    self.small[value as usize] = target as u32 + 1;
                }
            }
            Pattern::Text(ref text) => match self.search_text(text.as_bytes()) {
                Ok(_) => return false,
                Err(at) => {
                    self.texts.insert(at, (first_bytes(text.as_bytes()), text.clone(), target))
                }
            },
        }
        true
    }

    /// The target of the range that holds this value.
    #[inline]
    pub fn find_int(&self, value: i64) -> Option<usize> {
        if let Some(&entry) = usize::try_from(value).ok().and_then(|at| self.small.get(at)) {
            return (entry as usize).checked_sub(1);
        }
        let range = self.ranges.get(self.ranges.partition_point(|range| range.1 < value))?;
        (range.0 <= value).then_some(range.2)
    }

    /// The target of this text.
    pub fn find_text(&self, text: &[u8]) -> Option<usize> {
        self.search_text(text).ok().map(|at| self.texts[at].2)
    }

    fn search_text(&self, text: &[u8]) -> Result<usize, usize> {
        let first = first_bytes(text);
        self.texts.binary_search_by(|entry| {
            entry.0.cmp(&first).then_with(|| entry.1.as_bytes().cmp(text))
        })
    }
}

fn first_bytes(text: &[u8]) -> u64 {
    text.iter().take(8).fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// A set of byte values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    pub(crate) fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    pub(crate) fn complement(self) -> Self {
        Self(self.0.map(|word| !word))
    }

    /// Whether the byte is in the set.
    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_find_their_range_on_both_sides_of_256() {
        let mut index = PatternIndex::default();
        assert!(index.insert(&Pattern::Range(250, 300), 0));
        assert!(index.insert(&Pattern::Range(-8, -3), 1));
        assert!(index.insert(&Pattern::Text("PV".into()), 2));
        let found = [249, 250, 300, 301, -3, -2].map(|value| index.find_int(value));
        assert_eq!(found, [None, Some(0), Some(0), None, Some(1), None]);
        assert_eq!((index.find_text(b"PV"), index.find_text(b"P")), (Some(2), None));
    }

    #[test]
    fn overlaps_are_refused() {
        let mut index = PatternIndex::default();
        assert!(index.insert(&Pattern::Range(10, 20), 0));
        for (low, high) in [(20, 25), (5, 10), (12, 13), (0, 99)] {
            assert!(!index.insert(&Pattern::Range(low, high), 1));
        }
        assert_eq!(index.find_int(25), None);
    }
}

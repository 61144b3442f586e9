//! Where a column's nulls are, and where its lists start.

use super::hybrid::{put_bits, put_run};

/// Levels are encoded as they are made. A required column has none.
#[derive(Default)]
pub struct Levels {
    /// Values, nulls and empty lists.
    pub(super) count: usize,
    pub(super) nulls: usize,
    pub(super) repetition: Vec<u8>,
    pub(super) definition: Vec<u8>,
}

impl Levels {
    pub fn required(count: usize) -> Self {
        Self { count, ..Self::default() }
    }

    /// The same, for a column that can hold no null.
    pub fn without_nulls(self) -> Self {
        assert_eq!(self.nulls, 0, "a required column has a value in every row");
        Self::required(self.count)
    }

    /// Of a column that is null in these places.
    pub fn with_nulls(count: usize, places: &[usize]) -> Self {
        Self::with_exceptions(count, true, places)
    }

    /// Of a column that is null but in these places.
    pub fn with_values(count: usize, places: &[usize]) -> Self {
        Self::with_exceptions(count, false, places)
    }

    fn with_exceptions(count: usize, is_present: bool, places: &[usize]) -> Self {
        if places.is_empty() || places.len() == count {
            return Self::of_runs([(is_present == places.is_empty(), count)]);
        }
        let (usual, nulls) =
            if is_present { (0xFF, places.len()) } else { (0, count - places.len()) };
        let (mut map, mut definition) = (vec![usual; count.div_ceil(8)], Vec::new());
        places.iter().for_each(|place| map[place / 8] ^= 1 << (place % 8));
        put_bits(&mut definition, &map, count);
        Self { count, nulls, repetition: Vec::new(), definition }
    }

    /// Of a column in which so many rows at a time have a value, or have none.
    pub fn of_runs(runs: impl IntoIterator<Item = (bool, usize)>) -> Self {
        let (mut definition, mut count, mut nulls) = (Runs::default(), 0, 0);
        for (is_present, length) in runs {
            definition.push(is_present.into(), length);
            count += length;
            nulls += if is_present { 0 } else { length };
        }
        Self { count, nulls, repetition: Vec::new(), definition: definition.finish() }
    }

    /// Of lists with these lengths. By the schema an item could be null, so one that is not has level 2.
    pub fn of_lists(lengths: impl Iterator<Item = usize>) -> Self {
        let (mut repetition, mut definition) = (Runs::default(), Runs::default());
        let (mut count, mut nulls) = (0, 0);
        for length in lengths {
            repetition.push(0, 1);
            repetition.push(1, length.saturating_sub(1));
            definition.push(if length == 0 { 0 } else { 2 }, length.max(1));
            count += length.max(1);
            nulls += usize::from(length == 0);
        }
        Self { count, nulls, repetition: repetition.finish(), definition: definition.finish() }
    }

    pub(super) fn append(&mut self, more: Self) {
        self.count += more.count;
        self.nulls += more.nulls;
        self.repetition.extend(more.repetition);
        self.definition.extend(more.definition);
    }

    /// As a page starts with them.
    pub(super) fn put(&self, page: &mut Vec<u8>) {
        let sorts = [&self.repetition, &self.definition].into_iter();
        sorts.filter(|sort| !sort.is_empty()).for_each(|sort| super::put_plain(page, sort));
    }
}

/// Joins equal levels.
#[derive(Default)]
struct Runs {
    encoded: Vec<u8>,
    level: u32,
    length: usize,
}

impl Runs {
    #[inline]
    fn push(&mut self, level: u32, length: usize) {
        if level != self.level && length > 0 {
            put_run::<1>(&mut self.encoded, self.level, self.length);
            (self.level, self.length) = (level, 0);
        }
        self.length += length;
    }

    fn finish(mut self) -> Vec<u8> {
        put_run::<1>(&mut self.encoded, self.level, self.length);
        self.encoded
    }
}

//! Values over time, in a fixed number of cells however long a line runs.

use linetap_wire::{Nanos, Timestamp};

/// A time series fills between half of this many cells and all.
const CELLS: usize = 512;

/// A value that can take in a later one of its cell.
pub(crate) trait Merge: Copy {
    fn merge(self, later: Self) -> Self;
}

/// Values over time, in cells of equal length, which double whenever time outgrows them.
#[derive(Debug, Clone)]
pub(crate) struct TimeSeries<T> {
    origin: Option<Timestamp>,
    step: Nanos,
    /// Only those that hold something, by their places.
    cells: Vec<(usize, T)>,
}

impl<T> Default for TimeSeries<T> {
    fn default() -> Self {
        Self { origin: None, step: Nanos::from_millis(1), cells: Vec::new() }
    }
}

impl<T: Merge> TimeSeries<T> {
    pub fn add(&mut self, time: Option<Timestamp>, value: T) {
        let Some(time) = time else { return };
        // After the clock is set back, the first cell takes what lies before it.
        let offset = (time - *self.origin.get_or_insert(time)).0.max(0);
        while offset / self.step.0 >= CELLS as i64 {
            self.cells.iter_mut().for_each(|(place, _)| *place /= 2);
            self.cells.dedup_by(|later, earlier| {
                let is_same = later.0 == earlier.0;
                if is_same {
                    earlier.1 = earlier.1.merge(later.1);
                }
                is_same
            });
            self.step = self.step * 2;
        }
        let place = (offset / self.step.0) as usize;
        let found = match self.cells.last() {
            Some(&(last, _)) if last == place => Ok(self.cells.len() - 1),
            _ => self.cells.binary_search_by_key(&place, |&(place, _)| place),
        };
        match found {
            Ok(at) => self.cells[at].1 = self.cells[at].1.merge(value),
            Err(at) => self.cells.insert(at, (place, value)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// The cells that hold something, each with its start and its end.
    pub fn cells(&self) -> impl Iterator<Item = (Timestamp, Timestamp, T)> + Clone {
        self.cells.iter().filter_map(|&(place, cell)| {
            let start = self.origin? + self.step * place;
            Some((start, start + self.step, cell))
        })
    }
}

/// The numbers that fell into a cell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Band {
    pub min: f64,
    pub max: f64,
    sum: f64,
    count: f64,
}

impl Band {
    pub fn of(value: f64) -> Self {
        Self { min: value, max: value, sum: value, count: 1.0 }
    }

    pub fn mean(self) -> f64 {
        (self.sum / self.count).clamp(self.min, self.max)
    }
}

impl Merge for Band {
    fn merge(self, later: Self) -> Self {
        let (sum, count) = (self.sum + later.sum, self.count + later.count);
        Self { min: self.min.min(later.min), max: self.max.max(later.max), sum, count }
    }
}

impl TimeSeries<Band> {
    pub fn whole(&self) -> Option<Band> {
        self.cells.iter().map(|&(_, cell)| cell).reduce(Band::merge)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_month_takes_no_more_cells_than_a_minute_and_keeps_its_extremes() {
        let mut series = TimeSeries::default();
        for minute in 0..31 * 24 * 60 {
            let value = if minute == 20_000 { -5.0 } else { 1.0 };
            series.add(Some(Timestamp(0) + Nanos::from_millis(60_000 * minute)), Band::of(value));
        }
        assert!((CELLS / 2..=CELLS).contains(&series.cells().count()));
        let (start, end, _) = series.cells().find(|cell| cell.2.min == -5.0).unwrap();
        assert!((start..end).contains(&Timestamp(20_000 * 60_000_000_000)));
    }
}

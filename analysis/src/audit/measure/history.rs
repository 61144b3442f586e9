//! What happened on a line over time, for the HTML page, in a fixed number of cells however long it runs.

use linetap_dissectors::{Anomaly, Row, StationId};
use linetap_wire::{Nanos, Timestamp};

use super::distribution::Distribution;
use super::load::TimeSpent;
use super::plant::Plant;
use super::station::Station;

/// A time series fills between half of this many cells and all.
const CELLS: usize = 512;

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

/// What a timeline shows, in the order in which it is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    Traffic,
    Dead,
    Hole,
    Write,
    Refusal,
    NoReply,
    Damage,
    Breach,
}

/// How many rows have each mark.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Marks([u32; 8]);

impl Marks {
    pub fn of(row: &Row, is_dead: bool, has_breach: bool) -> Self {
        let has = |anomaly| row.anomalies.contains(anomaly);
        let is_hole = has(Anomaly::DataLost) || has(Anomaly::Overrun);
        let found = [
            (Mark::Traffic, row.is_intact()),
            (Mark::Dead, is_dead),
            (Mark::Hole, is_hole),
            (Mark::Write, row.writes && row.is_request()),
            (Mark::Refusal, has(Anomaly::Rejected)),
            (Mark::NoReply, has(Anomaly::NoReply) && !is_dead),
            (Mark::Damage, !row.is_intact() && !is_hole),
            (Mark::Breach, has_breach && !is_dead),
        ];
        let mut counts = [0; 8];
        found.into_iter().for_each(|(mark, is_set)| counts[mark as usize] = is_set.into());
        Self(counts)
    }

    pub fn has(self, mark: Mark) -> bool {
        self.0[mark as usize] > 0
    }

    /// Whether it is an event that under one frame in twenty has.
    pub fn is_rare(self, mark: Mark) -> bool {
        matches!(mark, Mark::Write | Mark::Refusal | Mark::NoReply | Mark::Damage)
            && self.0[mark as usize] < self.0[Mark::Traffic as usize] / 20
    }
}

impl Merge for Marks {
    fn merge(self, later: Self) -> Self {
        Self(std::array::from_fn(|mark| self.0[mark].saturating_add(later.0[mark])))
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct StationHistory {
    pub id: Option<StationId>,
    pub marks: TimeSeries<Marks>,
    /// Response times in milliseconds, each with how often it came.
    pub responses: Vec<(f64, u64)>,
}

/// All that the page draws of one line.
#[derive(Debug, Clone, Default)]
pub(crate) struct History {
    pub stations: Vec<StationHistory>,
    /// Of the rows that belong to no station.
    pub unplaced: TimeSeries<Marks>,
    link_intervals: TimeSeries<Band>,
    request_intervals: TimeSeries<Band>,
    /// Percentages of each cycle: busy, and busy or lost to timeouts.
    pub busy: TimeSeries<Band>,
    pub used: TimeSeries<Band>,
    pub plant: Plant,
}

impl History {
    /// Adds the marks of a row. `station` is its place among the line's.
    pub fn mark(&mut self, station: Option<usize>, time: Option<Timestamp>, marks: Marks) {
        match station.filter(|_| !marks.has(Mark::Hole)) {
            Some(place) => {
                self.stations.resize_with(self.stations.len().max(place + 1), Default::default);
                self.stations[place].marks.add(time, marks);
            }
            None => self.unplaced.add(time, marks),
        }
    }

    pub fn add_interval(&mut self, time: Option<Timestamp>, is_link: bool, interval: Nanos) {
        let series = if is_link { &mut self.link_intervals } else { &mut self.request_intervals };
        series.add(time, Band::of(interval.as_millis_f64()));
    }

    /// Returns the intervals between polls, in milliseconds. Where the link has polls of its own,
    /// they alone count.
    pub fn intervals(&self) -> &TimeSeries<Band> {
        if self.link_intervals.cells.is_empty() {
            &self.request_intervals
        } else {
            &self.link_intervals
        }
    }

    pub fn add_cycle(&mut self, time: Option<Timestamp>, cycle: TimeSpent) {
        for (series, part) in
            [(&mut self.busy, cycle.busy), (&mut self.used, cycle.busy + cycle.lost)]
        {
            if let Some(share) = cycle.share_of(part) {
                series.add(time, Band::of(100.0 * share));
            }
        }
    }

    pub fn finish(&mut self, stations: &[Station]) {
        self.stations.resize_with(stations.len(), Default::default);
        for (history, station) in self.stations.iter_mut().zip(stations) {
            history.id = station.id;
            let responses = Distribution::of_all(station.stats.iter().map(|it| &it.responses));
            history.responses = responses.values().collect();
        }
        self.plant.writes.finish();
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

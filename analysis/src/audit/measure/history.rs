//! What happened on a line over time, for the HTML page.

use linetap_dissectors::{Anomaly, Row, StationId};
use linetap_wire::{Nanos, Timestamp};

use super::distribution::Distribution;
use super::load::TimeSpent;
use super::plant::Plant;
use super::station::Station;
use super::symptoms::marks_hole;
use super::time_series::{Band, Merge, TimeSeries};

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
        let is_hole = marks_hole(row);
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
        if self.link_intervals.is_empty() { &self.request_intervals } else { &self.link_intervals }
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

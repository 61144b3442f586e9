//! The anomalies of a line as its findings count them: each row once for each symptom, and
//! without those that the tap has made.

use std::collections::BTreeMap;

use foldhash::HashSet;
use linetap_dissectors::{Anomaly, Row, StationId};

use crate::audit::common::{Location, Occurrences, Symptom};

/// A recording that starts in an exchange has at most so many rows of it.
const RAGGED_ROWS: u8 = 3;

/// After so many bytes of noise, a good check may be chance.
const NOISE_FOR_CHANCE: usize = 16;

/// So many frames that may be chance are remembered, in case they come again.
const MAX_CHANCE_FRAMES: usize = 1024;

/// The rows with one symptom.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct SymptomRows {
    pub rows: Occurrences,
    pub anomalies: Vec<Anomaly>,
}

#[derive(Debug, Clone)]
pub(crate) struct Symptoms {
    pub found: BTreeMap<Symptom, SymptomRows>,
    /// The bytes of all noise.
    pub noise_total: u64,
    /// The last row that broke the numbering. A station that takes it for a repeat sends its last
    /// reply again, which is no fault of its own.
    last_misnumbered: Option<u64>,
    /// The retries, without those that a hole explains.
    pub retries: Occurrences,
    /// The stations that have had a request since the last hole, if there has been one. The first
    /// request to each may seem misnumbered or repeated, since those before it were not heard.
    asked_since_hole: Option<HashSet<Option<StationId>>>,
    /// How many more rows may be the rest of an exchange that the tap came into.
    ragged_rows: u8,
    /// The last row, if it is damaged. It is the line's fault only if no hole follows it.
    last_cut: Option<(Anomaly, Symptom, Location)>,
    /// The bytes of damage since the last frame that is no chance.
    noise_bytes: usize,
    chance_frames: HashSet<Vec<u8>>,
}

impl Default for Symptoms {
    fn default() -> Self {
        Self {
            found: BTreeMap::new(),
            noise_total: 0,
            last_misnumbered: None,
            retries: Occurrences::default(),
            asked_since_hole: None,
            ragged_rows: RAGGED_ROWS,
            last_cut: None,
            noise_bytes: 0,
            chance_frames: HashSet::default(),
        }
    }
}

impl Symptoms {
    /// Whether there has been so much noise since the last frame that the next may be chance.
    pub fn is_amid_noise(&self) -> bool {
        self.noise_bytes >= NOISE_FOR_CHANCE
    }

    /// Whether this row's good check may be chance: it lies in noise, takes part in no exchange,
    /// and has not come before. Every row must be given, in order.
    pub fn is_chance(&mut self, row: &Row, bytes: &[u8], has_known_station: bool) -> bool {
        if !row.is_intact() {
            self.noise_bytes += bytes.len();
            if row.anomalies.contains(Anomaly::Noise) {
                self.noise_total += bytes.len() as u64;
            }
            return false;
        }
        if !self.is_amid_noise() {
            self.noise_bytes = 0;
            return false;
        }
        let is_answered = row.expects_reply && !row.anomalies.contains(Anomaly::NoReply);
        let is_in_exchange = is_answered || row.reply_to.is_some();
        let is_chance =
            !is_in_exchange && !has_known_station && !self.chance_frames.contains(bytes);
        if !is_chance {
            self.noise_bytes = 0;
        } else if self.chance_frames.len() < MAX_CHANCE_FRAMES {
            self.chance_frames.insert(bytes.to_vec());
        }
        is_chance
    }

    /// Takes a row that is no chance.
    pub fn add(&mut self, row: &Row, location: Location) {
        let mut follows_hole = false;
        if row.is_request() {
            self.ragged_rows = 0;
            follows_hole =
                self.asked_since_hole.as_mut().is_some_and(|asked| asked.insert(location.station));
        }
        if row.anomalies.is_empty() && self.last_cut.is_none() {
            return;
        }
        let is_hole = marks_hole(row);
        if let Some((anomaly, symptom, location)) = self.last_cut.take().filter(|_| !is_hole) {
            self.count(anomaly, symptom, location);
        }
        let is_ragged = is_hole || self.ragged_rows > 0;
        self.ragged_rows = if is_hole { RAGGED_ROWS } else { self.ragged_rows.saturating_sub(1) };
        let follows_misnumbered = self.last_misnumbered == Some(row.number.get() - 1);
        if row.anomalies.contains(Anomaly::Sequence) {
            self.last_misnumbered = Some(row.number.get());
        }
        for anomaly in row.anomalies.iter() {
            match Symptom::of(anomaly, row) {
                _ if follows_hole && matches!(anomaly, Anomaly::Sequence | Anomaly::Retry) => {}
                None if anomaly == Anomaly::Retry => self.retries.add(location),
                Some(Symptom::Orphan) if follows_misnumbered => {}
                Some(symptom) if is_ragged && symptom.comes_of_a_cut() => {}
                Some(symptom @ (Symptom::Damage | Symptom::Noise)) if self.last_cut.is_none() => {
                    self.last_cut = Some((anomaly, symptom, location));
                }
                Some(symptom) => self.count(anomaly, symptom, location),
                None => {}
            }
        }
    }

    /// The recording has a hole here.
    pub fn interrupt(&mut self) {
        self.last_cut = None;
        self.ragged_rows = RAGGED_ROWS;
        self.asked_since_hole.get_or_insert_default().clear();
    }

    /// A row that was cut short long before the recording ended was cut on the line.
    pub fn finish(&mut self, has_listened_on: bool) {
        let counts = |cut: &(Anomaly, _, _)| has_listened_on || cut.0 != Anomaly::Truncated;
        if let Some((anomaly, symptom, location)) = self.last_cut.take().filter(counts) {
            self.count(anomaly, symptom, location);
        }
    }

    fn count(&mut self, anomaly: Anomaly, symptom: Symptom, location: Location) {
        let seen = self.found.entry(symptom).or_default();
        if let Err(place) = seen.anomalies.binary_search(&anomaly) {
            seen.anomalies.insert(place, anomaly);
        }
        if seen.rows.last != Some(location.frame) {
            seen.rows.add(location);
        }
    }
}

/// Whether the recording has a hole at this row.
pub(crate) fn marks_hole(row: &Row) -> bool {
    row.anomalies.contains(Anomaly::DataLost) || row.anomalies.contains(Anomaly::Overrun)
}

//! The report on one line.

use std::collections::BTreeMap;

use linetap_dissectors::Anomaly;
use linetap_wire::Timestamp;
use serde::{Serialize, Serializer};

use super::finding::Finding;
use super::node::Unanswered;
use super::rule::RuleReport;
use super::station::StationReport;
use crate::audit::common::{Counts, Location, Moment, Occurrences, Spread, Symptom};
use crate::audit::measure::history::History;
use crate::audit::measure::silences::Outages;
use crate::audit::measure::symptoms::SymptomRows;

/// The health and timing of one line. What cannot be known is `None`.
#[derive(Debug, Clone, Serialize)]
pub struct LineReport {
    /// The line's name.
    pub line: String,
    /// The input, as it was given.
    pub source: String,
    /// The protocol's id; empty for a line on which nothing was heard.
    pub protocol: String,
    /// The line's settings, such as `9600,8E1`; `None` if they are unknown and none were assumed.
    pub settings: Option<String>,
    /// Where the settings come from: `given`, `recorded`, `inferred` or `assumed`.
    pub settings_origin: Option<&'static str>,
    /// The number of rows, damage and noise included.
    pub frames: u64,
    /// When the recording of this line began.
    pub start: Option<Moment>,
    /// When it ended.
    pub end: Option<Moment>,
    /// The time that was recorded, without its holes.
    pub duration_s: Option<f64>,
    /// How late a stamp may be.
    pub resolution_ms: Option<f64>,
    /// The part of the time, from 0 to 1, in which neither side sent.
    pub idle_share: Option<f64>,
    /// The time lost to timeouts.
    pub timed_out_ms: Option<f64>,
    /// That time as a part of all, from 0 to 1.
    pub timed_out_share: Option<f64>,
    /// The usual poll period of the stations that reply.
    pub cycle_ms: Option<f64>,
    /// The groups of polls that keep a period, the fastest first.
    pub schedule: Vec<PollGroup>,
    /// The times for which the whole line was silent against its schedule.
    pub silences: Vec<LineSilence>,
    /// Packets that the capture says it dropped.
    pub dropped_packets: u64,
    /// The counts of the whole line.
    #[serde(flatten)]
    pub counts: Counts,
    /// The response times of all stations.
    pub response_ms: Option<Spread>,
    /// The rows that have each anomaly. The JSON gives only their counts.
    #[serde(serialize_with = "by_code")]
    pub anomalies: BTreeMap<Anomaly, Occurrences>,
    /// Application requests that were acknowledged and never answered.
    pub unanswered: u64,
    /// The nodes that owe those answers.
    pub unanswered_by_node: Vec<Unanswered>,
    /// What the findings come to.
    pub health: Health,
    /// What stands out, the gravest first.
    pub findings: Vec<Finding>,
    /// The stations, one for each address of each group.
    pub stations: Vec<StationReport>,
    /// The line has more stations than the audit follows.
    pub stations_left_out: bool,
    /// It has more polls than the audit follows.
    pub polls_left_out: bool,
    /// Every rule, whatever its verdict.
    pub rules: Vec<RuleReport>,
    #[serde(skip)]
    pub(crate) protocol_title: String,
    /// Requests that a live station did not answer at all.
    #[serde(skip)]
    pub(crate) ignored: Occurrences,
    #[serde(skip)]
    pub(crate) symptoms: BTreeMap<Symptom, SymptomRows>,
    #[serde(skip)]
    pub(crate) noise_bytes: u64,
    #[serde(skip)]
    pub(crate) retries: Occurrences,
    #[serde(skip)]
    pub(crate) outages: Outages,
    /// The end of the last row.
    #[serde(skip)]
    pub(crate) traffic_end: Option<Timestamp>,
    /// Dropped packets that have no mark among the rows.
    #[serde(skip)]
    pub(crate) unmarked_drops: u64,
    /// Requests to nodes that have answered nothing, which the recording ends too soon to judge.
    #[serde(skip)]
    pub(crate) pending: Occurrences,
    /// Another protocol that fits the line's noise, and where it first does.
    #[serde(skip)]
    pub(crate) other_protocol: Option<(String, Location)>,
    #[serde(skip)]
    pub(crate) history: Option<History>,
}

impl LineReport {
    /// The report of a line of which nothing is known yet.
    pub(crate) fn blank(line: String, source: String) -> Self {
        Self {
            line,
            source,
            protocol: String::new(),
            settings: None,
            settings_origin: None,
            frames: 0,
            start: None,
            end: None,
            duration_s: None,
            resolution_ms: None,
            idle_share: None,
            timed_out_ms: None,
            timed_out_share: None,
            cycle_ms: None,
            schedule: Vec::new(),
            silences: Vec::new(),
            dropped_packets: 0,
            counts: Counts::default(),
            response_ms: None,
            anomalies: BTreeMap::new(),
            unanswered: 0,
            unanswered_by_node: Vec::new(),
            health: Health::Inconclusive,
            findings: Vec::new(),
            stations: Vec::new(),
            stations_left_out: false,
            polls_left_out: false,
            rules: Vec::new(),
            protocol_title: String::new(),
            ignored: Occurrences::default(),
            symptoms: BTreeMap::new(),
            noise_bytes: 0,
            retries: Occurrences::default(),
            outages: Outages::default(),
            traffic_end: None,
            unmarked_drops: 0,
            pending: Occurrences::default(),
            other_protocol: None,
            history: None,
        }
    }
}

/// The verdict on a whole line, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Health {
    /// A hard or site rule is broken.
    Faulty,
    /// Something else is amiss.
    Troubled,
    /// Nothing was seen to be wrong, but the recording cannot show that the line is sound.
    Inconclusive,
    /// Enough was checked, and nothing is wrong.
    Healthy,
}

/// Polls that keep about the same period.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PollGroup {
    /// The median among them.
    pub period_ms: f64,
    /// How many they are.
    pub polls: u64,
}

/// A time for which the tap listened and heard nothing, though polls were due.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineSilence {
    /// When it began.
    pub from: Moment,
    /// When it ended, or the recording did.
    pub until: Moment,
    /// The row that ended it; `None` if the recording ended first.
    pub resumed_frame: Option<u64>,
}

fn by_code<S: Serializer>(
    found: &BTreeMap<Anomaly, Occurrences>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(found.iter().map(|(anomaly, rows)| (anomaly.code(), rows.count)))
}

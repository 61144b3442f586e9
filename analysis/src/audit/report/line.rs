//! The result of an audit as plain data. Its JSON form is described in `docs/audit.md`.

use std::collections::BTreeMap;
use std::iter::Sum;
use std::ops::AddAssign;

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Anomaly, StationId};
use linetap_wire::{Nanos, Timestamp};
use serde::{Serialize, Serializer};

use super::evidence::{Evidence, Spot};
use super::history::History;
use super::rules::Limits;
use super::schedule::Lapses;
use super::silences::Outages;
use super::symptoms::{Sightings, Symptom};
use crate::calendar;
use crate::words::is_unprintable;

/// The result of an [`Audit`](super::Audit). Fields have the names of their keys in JSON.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the inputs.
    pub lines: Vec<LineReport>,
}

impl Report {
    /// Whether a hard or site rule is broken on any line.
    pub fn has_failure(&self) -> bool {
        self.lines.iter().flat_map(|line| &line.rules).any(RuleReport::is_failure)
    }

    /// What `audit --format json` prints.
    pub fn to_json(&self) -> String {
        let json = serde_json::to_string_pretty(self).expect("all keys are strings");
        let mut safe = String::with_capacity(json.len() + 1);
        for c in json.chars() {
            // JSON lets these stand in a string, but a terminal would obey them.
            if c > '~' && is_unprintable(c) {
                safe += &format!("\\u{:04x}", u32::from(c));
            } else {
                safe.push(c);
            }
        }
        safe + "\n"
    }
}

/// An instant, written in RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Moment(pub Timestamp);

impl Serialize for Moment {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&calendar::rfc3339(self.0))
    }
}

/// The health and timing of one line. What cannot be known is `None`.
#[derive(Debug, Clone, Serialize)]
pub struct LineReport {
    /// The line's name.
    pub line: String,
    /// The input, as it was given.
    pub source: String,
    /// The protocol's id; empty for a line on which nothing was heard.
    pub protocol: String,
    /// Such as `9600,8E1`; `None` if they are unknown and nothing was assumed.
    pub settings: Option<String>,
    /// `given`, `recorded`, `inferred` or `assumed`.
    pub settings_origin: Option<&'static str>,
    /// All rows, damage and noise included.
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
    /// Of the whole line.
    #[serde(flatten)]
    pub counts: Counts,
    /// Of all stations.
    pub response_ms: Option<Spread>,
    #[serde(serialize_with = "by_code")]
    pub(super) anomalies: BTreeMap<Anomaly, Evidence>,
    /// Application requests that were acknowledged and never answered.
    pub unanswered: u64,
    /// The nodes that owe those answers.
    pub unanswered_by_node: Vec<Unanswered>,
    /// What the findings come to.
    pub health: Health,
    /// What stands out, in plain words.
    pub findings: Vec<Finding>,
    /// One for each address of each group.
    pub stations: Vec<StationReport>,
    /// The line has more stations than the audit follows.
    pub stations_left_out: bool,
    /// It has more polls than the audit follows.
    pub polls_left_out: bool,
    /// Every rule, whatever its verdict.
    pub rules: Vec<RuleReport>,
    #[serde(skip)]
    pub(super) protocol_title: String,
    /// Requests that a live station did not answer at all.
    #[serde(skip)]
    pub(super) ignored: Evidence,
    #[serde(skip)]
    pub(super) symptoms: BTreeMap<Symptom, Sightings>,
    #[serde(skip)]
    pub(super) noise_bytes: u64,
    #[serde(skip)]
    pub(super) retries: Evidence,
    #[serde(skip)]
    pub(super) outages: Outages,
    /// The end of the last row.
    #[serde(skip)]
    pub(super) traffic_end: Option<Timestamp>,
    /// Dropped packets that have no mark among the rows.
    #[serde(skip)]
    pub(super) unmarked_drops: u64,
    /// Requests to nodes that have answered nothing, which the recording ends too soon to judge.
    #[serde(skip)]
    pub(super) pending: Evidence,
    /// Another protocol that fits the line's noise, and where it first does.
    #[serde(skip)]
    pub(super) other_protocol: Option<(String, Spot)>,
    #[serde(skip)]
    pub(super) history: Option<History>,
}

impl LineReport {
    /// The report of a line of which nothing is known yet.
    pub(super) fn blank(line: String, source: String) -> Self {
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
            ignored: Evidence::default(),
            symptoms: BTreeMap::new(),
            noise_bytes: 0,
            retries: Evidence::default(),
            outages: Outages::default(),
            traffic_end: None,
            unmarked_drops: 0,
            pending: Evidence::default(),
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

/// The application requests that one node has left unanswered.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Unanswered {
    /// Its global address; `None` for requests to the stations themselves.
    pub node: Option<u32>,
    /// Its name in the site file.
    pub name: Option<String>,
    /// The requests that it never answered.
    pub count: u64,
    /// Those of them that write to the plant.
    pub writes: u64,
    /// The requests that it did answer.
    pub answered: u64,
    #[serde(skip)]
    pub(super) requests: Evidence,
}

fn by_code<S: Serializer>(
    found: &BTreeMap<Anomaly, Evidence>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(found.iter().map(|(anomaly, evidence)| (anomaly.code(), evidence.count)))
}

/// How much a finding matters, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Severity {
    /// A hard or site rule is broken.
    Failure,
    /// Something is amiss, though no such rule says so.
    Warning,
    /// Worth knowing.
    Note,
}

/// Something about a line, in plain words. A part that does not apply is empty.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// What is the matter.
    pub headline: String,
    /// The figures and frames that show it.
    pub evidence: String,
    /// What to do.
    pub advice: String,
    /// The id of the rule that it rests on.
    pub rule: String,
    /// Where that rule is laid down.
    pub source: String,
    /// How many frames or requests it is about. Of equally grave findings, the weightiest leads.
    #[serde(skip)]
    pub(super) weight: u64,
    /// It is a reason why the recording cannot show that the line is sound.
    #[serde(skip)]
    pub(super) is_doubt: bool,
}

/// The health and timing of one station.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct StationReport {
    /// `None` where the slave has no address.
    pub station: Option<u32>,
    /// Its group, on a line whose addresses repeat from group to group.
    pub group: Option<u32>,
    /// Its name in the site file.
    pub name: Option<String>,
    /// Of all its traffic.
    #[serde(flatten)]
    pub counts: Counts,
    /// The jitter and the missed cycles are those of its worst poll.
    #[serde(flatten)]
    pub timing: Timing,
    /// The time that the line lost to its timeouts.
    pub timed_out_ms: f64,
    /// How often it went dead.
    pub outage_count: u64,
    /// For how long in all.
    pub dead_s: f64,
    /// Of many, only the first ones and the last.
    pub outages: Vec<Outage>,
    /// The requests that it gets repeatedly.
    pub polls: Vec<PollReport>,
    #[serde(skip)]
    pub(super) last_poll: Option<Spot>,
    #[serde(skip)]
    pub(super) first_ignored: Option<Spot>,
    /// The longest time that a standing schedule leaves between two of its polls.
    #[serde(skip)]
    pub(super) poll_interval: Option<Nanos>,
    /// The missed cycles of its worst poll, with that poll's period.
    #[serde(skip)]
    pub(super) lapses: Option<(Lapses, Nanos)>,
    /// The shortest and the longest period of a poll whose period the master has changed.
    #[serde(skip)]
    pub(super) changed_period: Option<(Nanos, Nanos)>,
    /// Its last replies, as far as each may be the master's retry instead.
    #[serde(skip)]
    pub(super) ambiguous: Evidence,
}

impl StationReport {
    /// Its group and address together.
    pub fn id(&self) -> Option<StationId> {
        self.station.map(|address| StationId { group: self.group, address })
    }
}

/// A request that a station gets again and again.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PollReport {
    /// The name of its message.
    pub message: Option<String>,
    /// What it asks for, such as `holding 100-103`.
    pub asks: Option<String>,
    /// The row in which it was first sent.
    pub first_frame: u64,
    /// `None` if it came too seldom to tell.
    pub recurrence: Option<Recurrence>,
    /// How often it comes in each of its periods.
    pub per_period: Option<u64>,
    /// Of this request and its replies.
    #[serde(flatten)]
    pub counts: Counts,
    /// Of this request and its replies.
    #[serde(flatten)]
    pub timing: Timing,
    /// It is the protocol's own poll of a station.
    #[serde(skip)]
    pub(super) is_link: bool,
}

/// How a poll recurs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Recurrence {
    /// With a period, as part of the master's standing schedule. Only such a poll can be missed.
    Periodic,
    /// With a period, but only for a while, as when an operator has a page open.
    OnDemand,
    /// With no period.
    Irregular,
}

/// How promptly a station replies, and how evenly it is polled.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// From the end of a request to the start of its reply.
    pub response_ms: Option<Spread>,
    /// From start to start of successive equal polls, or of whole periods where a poll comes
    /// several times in each.
    pub poll_period_ms: Option<Spread>,
    /// The standard deviation of the intervals within half a period of the median.
    pub jitter_ms: Option<f64>,
    /// The sendings that are missing from a pattern which the master clearly keeps.
    pub missed_cycles: u64,
}

/// From a station's first unanswered request to its next reply.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Outage {
    /// When it began.
    pub dead: Option<Moment>,
    /// The first unanswered request.
    pub dead_frame: u64,
    /// When it ended.
    pub back: Option<Moment>,
    /// The reply that ended it; `None` if the station is still dead at the end.
    pub back_frame: Option<u64>,
    /// The poll cycles that it spans.
    pub cycles: u64,
    /// The requests that went unanswered.
    pub requests: u64,
    /// The time that the line lost to them.
    pub timed_out_ms: f64,
    /// The waits that make up that time.
    #[serde(skip)]
    pub(super) timeouts: u64,
}

/// Frames, by what became of them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Every transmission, retries included.
    pub requests: u64,
    /// Rejections included.
    pub replies: u64,
    /// Frames with the anomaly `retry`.
    pub retries: u64,
    /// Frames with the anomaly `no-reply`.
    pub no_replies: u64,
    /// Frames with the anomaly `rejected`.
    pub rejections: u64,
    /// Frames with the anomaly `bad-check`.
    pub bad_checks: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, more: Self) {
        self.requests += more.requests;
        self.replies += more.replies;
        self.retries += more.retries;
        self.no_replies += more.no_replies;
        self.rejections += more.rejections;
        self.bad_checks += more.bad_checks;
    }
}

impl Sum for Counts {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        let mut all = Self::default();
        parts.for_each(|part| all += part);
        all
    }
}

/// Durations in milliseconds. The extremes are exact, the quantiles good to 0.1 %.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many were measured.
    pub count: u64,
    /// The shortest.
    pub min: f64,
    /// The middle one.
    pub median: f64,
    /// The 99th percentile.
    pub p99: f64,
    /// The longest.
    pub max: f64,
}

/// The verdict on one timing rule.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RuleReport {
    /// Its id, such as `bsap.reply-timeout`.
    pub rule: String,
    /// Its subject.
    pub title: String,
    /// Whether breaking it fails the audit.
    pub kind: Kind,
    /// What the measurements show.
    pub verdict: Verdict,
    /// Why, where the figures do not show it.
    pub reason: Option<String>,
    /// The number of measurements.
    pub measured: u64,
    /// Breaches.
    pub count: u64,
    /// Measurements beyond the limit by less than they can be wrong.
    pub doubtful: u64,
    /// Messages after which the awaited one never came.
    pub unfinished: u64,
    /// The limit that `worst` is held against.
    pub limit: Option<f64>,
    /// Which side of that limit is allowed.
    pub bound: Option<Bound>,
    /// The measurement furthest beyond or closest to a limit.
    pub worst: Option<f64>,
    /// Of `limit` and `worst`; `ms` for every time.
    pub unit: String,
    /// Where `worst` was measured.
    pub worst_frame: Option<u64>,
    /// The addresses of all stations at fault.
    pub stations: Vec<u32>,
    /// The same stations, each with its group.
    pub station_ids: Vec<StationId>,
    /// The first frames at fault.
    pub frames: Vec<u64>,
    /// The time of the first breach.
    pub first_time: Option<Moment>,
    /// Where the rule is laid down.
    pub source: String,
    /// What to do if it fails.
    pub advice: String,
    /// What is worth knowing if it does not.
    pub tip: Option<String>,
    #[serde(skip)]
    pub(super) finding: String,
    #[serde(skip)]
    pub(super) measure: Measure,
    #[serde(skip)]
    pub(super) limits: Limits,
    #[serde(skip)]
    pub(super) breaches: Evidence,
    #[serde(skip)]
    pub(super) left_open: Evidence,
    /// Measurements beyond the limit that late wake-ups of the recorder may have made.
    #[serde(skip)]
    pub(super) unproven: Evidence,
    /// A breach is only worth knowing.
    #[serde(skip)]
    pub(super) is_note: bool,
}

impl RuleReport {
    /// Advice that is not followed is a finding, but no failure.
    pub fn is_failure(&self) -> bool {
        self.verdict == Verdict::Fail && self.kind != Kind::Advice
    }
}

/// Who demands a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// The manual demands it, and its limit is known.
    Hard,
    /// The manual recommends it, or gives no figure.
    Advice,
    /// The site demands it.
    Site,
}

/// Which side of a limit is allowed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Bound {
    /// Less is a breach.
    AtLeast,
    /// More is a breach.
    AtMost,
}

impl Kind {
    /// As in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hard => "hard",
            Self::Advice => "advice",
            Self::Site => "site",
        }
    }
}

/// What the measurements of a rule show.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every measurement is within the limit.
    Pass,
    /// One is beyond the limit by more than it can be wrong.
    Fail,
    /// Nothing fails, and the recording cannot decide.
    NotMeasurable,
    /// There was nothing to measure, no limit is known, or the rule is not for this line.
    NotApplicable,
}

impl Verdict {
    pub(crate) fn in_words(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::NotMeasurable => "not measurable",
            Self::NotApplicable => "not applicable",
        }
    }
}

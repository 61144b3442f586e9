//! The report on one timing rule.

use linetap_dissectors::StationId;
use linetap_dissectors::ir::Measure;
use serde::Serialize;

use crate::audit::common::{Bound, Limits, Moment, Occurrences};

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
    /// The reason for the verdict, where the figures do not show it.
    pub reason: Option<String>,
    /// The number of measurements.
    pub measured: u64,
    /// The number of breaches.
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
    /// The unit of `limit` and `worst`; `ms` for every time.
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
    pub(crate) finding: String,
    #[serde(skip)]
    pub(crate) measure: Measure,
    #[serde(skip)]
    pub(crate) limits: Limits,
    #[serde(skip)]
    pub(crate) breaches: Occurrences,
    #[serde(skip)]
    pub(crate) left_open: Occurrences,
    /// Measurements beyond the limit that late wake-ups of the recorder may have made.
    #[serde(skip)]
    pub(crate) unproven: Occurrences,
    /// A breach is only worth knowing.
    #[serde(skip)]
    pub(crate) is_note: bool,
}

impl RuleReport {
    /// Whether this rule fails the audit. Advice that is not followed is a finding, but no failure.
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

impl Kind {
    /// Returns its name in the JSON.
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

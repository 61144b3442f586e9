//! What was measured, for each kind of finding.

use linetap_dissectors::{Anomaly, StationId};

use super::node::Unanswered;
use crate::audit::common::{Location, Moment, Occurrences, Outage, Symptom};

/// The figures behind a [`Finding`](crate::audit::Finding).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Figures {
    /// The tap listened, and heard nothing at all.
    #[non_exhaustive]
    NothingHeard {
        /// How long it listened.
        duration_s: Option<f64>,
    },
    /// The whole line was silent while polls were due. The figures are of the silence that ends the
    /// recording, or else of the longest.
    #[non_exhaustive]
    SilentLine {
        /// That silence.
        silence: SilenceFigures,
    },
    /// The line falls silent at regular intervals, as if the master planned it.
    #[non_exhaustive]
    RegularRests {
        /// The length of each rest.
        length_ms: f64,
        /// The time from one to the next.
        spacing_ms: f64,
        /// There are too many for them to be alike by chance.
        is_certain: bool,
    },
    /// The master polls some stations now at one period and now at another. The figures are of the
    /// first of them.
    #[non_exhaustive]
    PeriodChanged {
        /// The shortest period that it kept.
        shortest_ms: f64,
        /// The longest period that it kept.
        longest_ms: f64,
    },
    /// The master missed poll cycles. The figures are of the station that missed most.
    #[non_exhaustive]
    MissedCycles {
        /// What that station missed.
        worst: MissedCycles,
    },
    /// The master has stopped polling some stations, and goes on with others.
    #[non_exhaustive]
    PollingStopped {
        /// The last poll of each.
        last_polls: Occurrences,
    },
    /// A station is dead, or was.
    #[non_exhaustive]
    DeadStation {
        /// What happened to it.
        station: DeadStation,
        /// The place in the line's `rules` of a broken rule about dead stations, if it has one.
        rule: Option<usize>,
    },
    /// Many stations are dead, or were, so they share one finding.
    #[non_exhaustive]
    DeadStations {
        /// How many they are.
        count: u64,
        /// How many of them have not come back.
        still_dead: u64,
        /// The worst of them.
        worst: DeadStation,
        /// The place in the line's `rules` of a broken rule about dead stations, if it has one.
        rule: Option<usize>,
    },
    /// A timing rule is broken.
    #[non_exhaustive]
    RuleBroken {
        /// Its place in the line's `rules`, which give its limit and the worst value.
        rule: usize,
        /// The breaches.
        breaches: Occurrences,
    },
    /// A message that a rule awaited never came.
    #[non_exhaustive]
    RuleUnfinished {
        /// The rule's place in the line's `rules`.
        rule: usize,
        /// The rows after which it was awaited.
        starts: Occurrences,
    },
    /// A rule seems broken, but so seldom that the recorder may have been late.
    #[non_exhaustive]
    RuleUnproven {
        /// Its place in the line's `rules`, which give its limit and the worst value.
        rule: usize,
        /// The measurements that are beyond the limit.
        suspects: Occurrences,
    },
    /// A rule that is not broken has a tip.
    #[non_exhaustive]
    RuleTip {
        /// Its place in the line's `rules`.
        rule: usize,
    },
    /// Rows have anomalies of one group. Those that the tap has made are left out.
    #[non_exhaustive]
    Anomalies {
        /// The group.
        symptom: Symptom,
        /// Those of its anomalies that were seen.
        anomalies: Vec<Anomaly>,
        /// The rows.
        rows: Occurrences,
    },
    /// The line has noise in runs that are too long for glitches at a turn-around.
    #[non_exhaustive]
    LongNoise {
        /// The bytes of all noise.
        bytes: u64,
        /// The runs.
        rows: Occurrences,
    },
    /// Much of the line's noise is another protocol's traffic.
    #[non_exhaustive]
    OtherProtocol {
        /// That protocol's id.
        protocol: String,
        /// The first row that it fits.
        first: Location,
        /// The rows of noise.
        rows: Occurrences,
    },
    /// Requests to one node were acknowledged, but never answered.
    #[non_exhaustive]
    Unanswered {
        /// The node and its requests.
        node: Unanswered,
    },
    /// Still more nodes have left requests unanswered than have findings of their own.
    #[non_exhaustive]
    MoreUnanswered {
        /// How many they are.
        nodes: u64,
        /// Their unanswered requests.
        requests: Occurrences,
    },
    /// Requests drew nothing from stations that are otherwise alive.
    #[non_exhaustive]
    IgnoredRequests {
        /// Those requests.
        requests: Occurrences,
    },
    /// The line has more retries than the tap saw causes for.
    #[non_exhaustive]
    NeedlessRetries {
        /// How many more.
        needless: u64,
        /// All retries.
        retries: Occurrences,
    },
    /// Requests drew no reply that the tap could read, and no other finding tells of that.
    #[non_exhaustive]
    UnreadReplies {
        /// Those requests.
        requests: Occurrences,
    },
    /// The line has rows, but no request.
    NoRequests,
    /// The line has no reply, and no request is known to have gone without one.
    #[non_exhaustive]
    NoReplies {
        /// How many requests it has.
        requests: u64,
    },
    /// The recording has too few exchanges to show much.
    #[non_exhaustive]
    FewExchanges {
        /// How many it has.
        exchanges: u64,
    },
    /// The recording is short, and no poll comes twice in it.
    #[non_exhaustive]
    BriefRecording {
        /// Its length.
        duration_s: f64,
    },
    /// The capture dropped packets, and does not say where.
    #[non_exhaustive]
    DroppedPackets {
        /// How many it dropped.
        count: u64,
    },
    /// A station may be dead, since its last replies may be the master's retries instead.
    #[non_exhaustive]
    AmbiguousReplies {
        /// Those replies.
        replies: Occurrences,
    },
    /// The recording ends before requests got their answers, and their nodes have answered nothing.
    #[non_exhaustive]
    PendingAnswers {
        /// Those requests.
        requests: Occurrences,
    },
    /// The line was silent for most of the recording, and no schedule tells whether traffic was due.
    #[non_exhaustive]
    UnexplainedSilence {
        /// When the silence began.
        from: Moment,
        /// When it ended, or the recording did.
        until: Moment,
    },
}

impl Figures {
    /// Returns the rows that the finding counts, if it counts any.
    pub fn occurrences(&self) -> Option<&Occurrences> {
        match self {
            Self::PollingStopped { last_polls: rows, .. }
            | Self::RuleBroken { breaches: rows, .. }
            | Self::RuleUnfinished { starts: rows, .. }
            | Self::RuleUnproven { suspects: rows, .. }
            | Self::Anomalies { rows, .. }
            | Self::LongNoise { rows, .. }
            | Self::OtherProtocol { rows, .. }
            | Self::MoreUnanswered { requests: rows, .. }
            | Self::IgnoredRequests { requests: rows, .. }
            | Self::NeedlessRetries { retries: rows, .. }
            | Self::UnreadReplies { requests: rows, .. }
            | Self::AmbiguousReplies { replies: rows, .. }
            | Self::PendingAnswers { requests: rows, .. } => Some(rows),
            Self::Unanswered { node } => Some(&node.requests),
            _ => None,
        }
    }
}

/// The figures of a station that is dead, or was.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct DeadStation {
    /// Its group and address, if it has one.
    pub id: Option<StationId>,
    /// It has replied at some time in the recording.
    pub has_replied: bool,
    /// Its first outage.
    pub first: Outage,
    /// Its last outage. For a station that never replied, that is all of its requests.
    pub last: Outage,
    /// The time that each poll cycle of the last outage lost to timeouts, if that is known.
    pub cycle_cost_ms: Option<f64>,
    /// How often it went dead. That is 0 if it never replied, and got too few requests to tell.
    pub outage_count: u64,
    /// How long it was dead in all.
    pub dead_s: f64,
}

/// The figures of one silence of a whole line, and of all its silences together.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SilenceFigures {
    /// When it began.
    pub from: Moment,
    /// When it ended, or the recording did.
    pub until: Moment,
    /// The last row before it.
    pub last_frame: Option<u64>,
    /// The row that ended it.
    pub resumed_frame: Option<u64>,
    /// The recording starts with it.
    pub is_at_start: bool,
    /// The recording ends with it.
    pub is_at_end: bool,
    /// How many such silences the line had.
    pub count: u64,
    /// There may be shorter ones that were not kept.
    pub may_be_more: bool,
    /// When the first of them began.
    pub first: Moment,
    /// Their length together.
    pub total_ms: f64,
}

/// The figures of a station that has missed poll cycles.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct MissedCycles {
    /// Its group and address, if it has one.
    pub station: Option<StationId>,
    /// The cycles that it missed.
    pub missed: u64,
    /// Each of the finding's stations missed as many.
    pub is_same_for_all: bool,
    /// The line has several stations, and the master polled none meanwhile.
    pub is_stall: bool,
    /// The station's poll period.
    pub period_ms: f64,
    /// Its longest time without a poll.
    pub longest_gap_ms: f64,
    /// The poll that ended that time.
    pub resumed: Location,
}

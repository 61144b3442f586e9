//! The kinds of finding, and their stable names.

use super::figures::Figures;
use crate::audit::common::Symptom;

/// The kind of a [`Finding`](crate::audit::Finding).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FindingCode {
    /// The tap listened, and heard nothing at all.
    NothingHeard,
    /// The whole line was silent while polls were due.
    SilentLine,
    /// The line fell silent twice alike, which may be outages or the master's plan.
    PossibleRests,
    /// The line falls silent at regular intervals, as if the master planned it.
    RegularRests,
    /// The master polls some stations now at one period and now at another.
    PeriodChanged,
    /// The master stalled, so the whole line missed poll cycles.
    MasterStalled,
    /// The master missed poll cycles.
    MissedCycles,
    /// The master has stopped polling some stations, and goes on with others.
    PollingStopped,
    /// A station is dead, or was.
    DeadStation,
    /// Many stations are dead, or were, so they share one finding.
    DeadStations,
    /// A timing rule is broken.
    RuleBroken,
    /// A message that a rule awaited never came.
    RuleUnfinished,
    /// A rule seems broken, but so seldom that the recorder may have been late.
    RuleUnproven,
    /// A rule that is not broken has a tip.
    RuleTip,
    /// Frames have bad checks, or are cut short.
    DamagedFrames,
    /// The port reported parity errors, framing errors or breaks.
    LineErrors,
    /// Frames break the protocol's numbering.
    BrokenSequence,
    /// Writes to the plant break that numbering.
    MisnumberedWrites,
    /// Stations refused requests.
    Refusals,
    /// Stations accepted requests, and asked for more time.
    Deferrals,
    /// Replies came after the master's next request.
    StaleReplies,
    /// Replies belong to no open request.
    OrphanReplies,
    /// Frames have good checks, but no known layout.
    UnknownLayouts,
    /// The line has short runs of noise.
    Noise,
    /// The recording has holes.
    Holes,
    /// The line has noise in runs that are too long for glitches at a turn-around.
    LongNoise,
    /// Much of the line's noise is another protocol's traffic.
    OtherProtocol,
    /// Requests to one node were acknowledged, but never answered.
    Unanswered,
    /// Still more nodes have left requests unanswered than have findings of their own.
    MoreUnanswered,
    /// Requests drew nothing from stations that are otherwise alive.
    IgnoredRequests,
    /// The line has more retries than the tap saw causes for.
    NeedlessRetries,
    /// Requests drew no reply that the tap could read, and no other finding tells of that.
    UnreadReplies,
    /// The line has rows, but no request.
    NoRequests,
    /// The line has no reply, and no request is known to have gone without one.
    NoReplies,
    /// The recording has too few exchanges to show much.
    FewExchanges,
    /// The recording is short, and no poll comes twice in it.
    BriefRecording,
    /// The capture dropped packets, and does not say where.
    DroppedPackets,
    /// A station may be dead, since its last replies may be the master's retries instead.
    AmbiguousReplies,
    /// The recording ends before requests got their answers, and their nodes have answered nothing.
    PendingAnswers,
    /// The line was silent for most of the recording, and no schedule tells whether traffic was due.
    UnexplainedSilence,
}

impl FindingCode {
    /// Returns its name, such as `dead-station`, which later releases keep.
    pub fn name(self) -> &'static str {
        match self {
            Self::NothingHeard => "nothing-heard",
            Self::SilentLine => "silent-line",
            Self::PossibleRests => "possible-rests",
            Self::RegularRests => "regular-rests",
            Self::PeriodChanged => "period-changed",
            Self::MasterStalled => "master-stalled",
            Self::MissedCycles => "missed-cycles",
            Self::PollingStopped => "polling-stopped",
            Self::DeadStation => "dead-station",
            Self::DeadStations => "dead-stations",
            Self::RuleBroken => "rule-broken",
            Self::RuleUnfinished => "rule-unfinished",
            Self::RuleUnproven => "rule-unproven",
            Self::RuleTip => "rule-tip",
            Self::DamagedFrames => "damaged-frames",
            Self::LineErrors => "line-errors",
            Self::BrokenSequence => "broken-sequence",
            Self::MisnumberedWrites => "misnumbered-writes",
            Self::Refusals => "refusals",
            Self::Deferrals => "deferrals",
            Self::StaleReplies => "stale-replies",
            Self::OrphanReplies => "orphan-replies",
            Self::UnknownLayouts => "unknown-layouts",
            Self::Noise => "noise",
            Self::Holes => "holes",
            Self::LongNoise => "long-noise",
            Self::OtherProtocol => "other-protocol",
            Self::Unanswered => "unanswered",
            Self::MoreUnanswered => "more-unanswered",
            Self::IgnoredRequests => "ignored-requests",
            Self::NeedlessRetries => "needless-retries",
            Self::UnreadReplies => "unread-replies",
            Self::NoRequests => "no-requests",
            Self::NoReplies => "no-replies",
            Self::FewExchanges => "few-exchanges",
            Self::BriefRecording => "brief-recording",
            Self::DroppedPackets => "dropped-packets",
            Self::AmbiguousReplies => "ambiguous-replies",
            Self::PendingAnswers => "pending-answers",
            Self::UnexplainedSilence => "unexplained-silence",
        }
    }

    /// Returns the kind of finding that has these figures.
    pub(crate) fn of(figures: &Figures) -> Self {
        match figures {
            Figures::NothingHeard { .. } => Self::NothingHeard,
            Figures::SilentLine { .. } => Self::SilentLine,
            Figures::RegularRests { is_certain: false, .. } => Self::PossibleRests,
            Figures::RegularRests { .. } => Self::RegularRests,
            Figures::PeriodChanged { .. } => Self::PeriodChanged,
            Figures::MissedCycles { worst } if worst.is_stall => Self::MasterStalled,
            Figures::MissedCycles { .. } => Self::MissedCycles,
            Figures::PollingStopped { .. } => Self::PollingStopped,
            Figures::DeadStation { .. } => Self::DeadStation,
            Figures::DeadStations { .. } => Self::DeadStations,
            Figures::RuleBroken { .. } => Self::RuleBroken,
            Figures::RuleUnfinished { .. } => Self::RuleUnfinished,
            Figures::RuleUnproven { .. } => Self::RuleUnproven,
            Figures::RuleTip { .. } => Self::RuleTip,
            Figures::Anomalies { symptom, .. } => match symptom {
                Symptom::Damage => Self::DamagedFrames,
                Symptom::LineError => Self::LineErrors,
                Symptom::Sequence => Self::BrokenSequence,
                Symptom::MisnumberedWrite => Self::MisnumberedWrites,
                Symptom::Refusal => Self::Refusals,
                Symptom::Deferral => Self::Deferrals,
                Symptom::StaleReply => Self::StaleReplies,
                Symptom::Orphan => Self::OrphanReplies,
                Symptom::UnknownLayout => Self::UnknownLayouts,
                Symptom::Noise => Self::Noise,
                Symptom::Hole => Self::Holes,
            },
            Figures::LongNoise { .. } => Self::LongNoise,
            Figures::OtherProtocol { .. } => Self::OtherProtocol,
            Figures::Unanswered { .. } => Self::Unanswered,
            Figures::MoreUnanswered { .. } => Self::MoreUnanswered,
            Figures::IgnoredRequests { .. } => Self::IgnoredRequests,
            Figures::NeedlessRetries { .. } => Self::NeedlessRetries,
            Figures::UnreadReplies { .. } => Self::UnreadReplies,
            Figures::NoRequests => Self::NoRequests,
            Figures::NoReplies { .. } => Self::NoReplies,
            Figures::FewExchanges { .. } => Self::FewExchanges,
            Figures::BriefRecording { .. } => Self::BriefRecording,
            Figures::DroppedPackets { .. } => Self::DroppedPackets,
            Figures::AmbiguousReplies { .. } => Self::AmbiguousReplies,
            Figures::PendingAnswers { .. } => Self::PendingAnswers,
            Figures::UnexplainedSilence { .. } => Self::UnexplainedSilence,
        }
    }
}

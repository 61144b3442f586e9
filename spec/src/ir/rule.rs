//! Timing rules, and the statements that feed them.

use linetap_wire::Sender;
use serde::{Deserialize, Serialize};

use super::{Expr, RuleId};

/// A timing rule. Its formulas see the line's settings, its options and its [`Figure`]s.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rule {
    /// The name in reports and site files, such as `sci.tx-gap`.
    pub id: String,
    /// The name for people.
    pub title: String,
    /// Whether the rule is hard, and not advice.
    pub is_hard: Expr,
    /// A breach is worth telling, and no fault.
    pub is_note: bool,
    /// What is measured.
    pub measure: Measure,
    /// The value of [`Measure::Formula`]; the time after which a [`Measure::Clock`] starts again.
    pub operand: Option<Expr>,
    /// Only this side's frames are measured.
    pub side: Option<Sender>,
    /// Only frames with a `judge` statement for this rule are measured.
    pub is_selective: bool,
    /// The lower limit, if there is one.
    pub least: Option<Bound>,
    /// The upper limit, if there is one.
    pub most: Option<Bound>,
    /// A larger measurement is something else, and is passed over.
    pub ignore_above: Option<Expr>,
    /// The unit of the measurements and the limits.
    pub unit: String,
    /// Why the rule does not hold on this line. Like the next three, absent text says nothing.
    pub exempt: Expr,
    /// Why a tap cannot decide it.
    pub unseen: Expr,
    /// Why a breach does no harm.
    pub excused: Expr,
    /// A remark that is worth telling, whatever the verdict.
    pub tip: Expr,
    /// A breach in plain words.
    pub finding: String,
    /// Where the limit is laid down, such as a section of a manual.
    pub source: String,
    /// What to do about a breach.
    pub advice: Expr,
}

/// The lower or the upper limit of a [`Rule`].
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bound {
    /// The limit's formula, whose value is absent where no figure is known.
    pub limit: Expr,
    /// The limit itself is a breach.
    pub is_strict: bool,
}

macro_rules! measures {
    ($($name:ident $word:literal $unit:literal $meaning:literal,)*) => {
        /// What a rule measures.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Measure {
            $(#[doc = $meaning] $name,)*
        }

        impl Measure {
            /// Every measure, with its word in a spec.
            pub const ALL: [(&str, Self); [$($word),*].len()] = [$(($word, Self::$name)),*];

            /// The unit of its values, unless the rule names another.
            pub fn unit(self) -> &'static str {
                [$($unit),*][self as usize]
            }

            /// What is measured, in words.
            pub fn meaning(self) -> &'static str {
                [$($meaning),*][self as usize]
            }
        }
    };
}

measures! {
    ResponseTime "response_time" "ms" "end of a request to start of its reply",
    ReplyEnd "reply_end" "ms" "end of a request to end of its reply",
    FrameTime "frame_time" "ms" "start to end of a frame",
    CharGap "char_gap" "ms" "longest silence inside a frame",
    FrameGap "frame_gap" "ms" "end of a frame to start of the next",
    Turnaround "turnaround" "ms" "end of one side's frame to start of the other's",
    TalkOver "talk_over" "ms" "how long the other side goes on after a frame's first character",
    RequestGap "request_gap" "ms" "end of a master's frame to start of its next",
    StationGap "station_gap" "ms" "end of a request to a live station to start of the next to it",
    BroadcastWait "broadcast_wait" "ms" "end of a broadcast to start of the next request",
    UnansweredWait "unanswered_wait" "ms" "end of a request that drew nothing to start of the next",
    NoisyWait "noisy_wait" "ms" "end of a request that drew only noise to start of the next",
    RetryInterval "retry_interval" "ms" "start of a request that drew nothing to start of its retry",
    Transmissions "transmissions" "tries" "transmissions of one message",
    Retries "retries" "retries" "retransmissions of one message",
    FramesBeforeRetry "frames_before_retry" "frames" "master's frames between a timeout and its retry",
    SilentCycles "silent_cycles" "cycles" "successive cycles in which a station does not reply",
    TriesWhenDead "tries_when_dead" "tries" "requests to a dead station in one cycle",
    TimeoutsInARow "timeouts_in_a_row" "timeouts" "successive requests on the line without a reply",
    Stopwatch "stopwatch" "ms" "end of one message to start of the one that must follow",
    Interval "interval" "ms" "start of a message to start of the next like it",
    Clock "clock" "ms" "how far the master's clock is past a time that it names",
    Value "value" "" "a value of the conversation",
    OneIn "one_in" "" "all cases at a station, divided by those that count",
    Formula "formula" "ms" "a figure of the whole line",
    Nothing "nothing" "ms" "nothing that a tap can see",
}

impl Measure {
    /// Whether it is judged only once the line has been read, and so its limits may use figures.
    pub fn is_judged_last(self) -> bool {
        matches!(self, Self::TimeoutsInARow | Self::OneIn | Self::Formula | Self::Nothing)
    }
}

/// What the audit finds out about a whole line. A rule reads each like an option: their
/// [`OptionId`](super::OptionId)s follow those of the spec's own, in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    /// The stations that the master asks, dead ones included.
    Stations,
    /// The usual poll period.
    Period,
    /// The poll period that the site asks for.
    SitePeriod,
    /// The time for which the line is busy in a usual cycle.
    WireTime,
    /// That, and the time that the stations take to reply.
    ExchangeTime,
    /// The share of time that is silent, in the cycles in which all stations reply.
    Idle,
    /// The share of all time that is neither busy nor spent waiting out a timeout.
    Spare,
}

impl Figure {
    /// Every figure, with its word in a spec.
    pub const ALL: [(&str, Self); 7] = [
        ("stations", Self::Stations),
        ("period", Self::Period),
        ("site_period", Self::SitePeriod),
        ("wire_time", Self::WireTime),
        ("exchange_time", Self::ExchangeTime),
        ("idle_share", Self::Idle),
        ("spare_share", Self::Spare),
    ];
}

/// What a frame does to a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verb {
    /// Starts a stopwatch, or sets a clock to the value.
    Start,
    /// Stops a stopwatch, which gives a measurement.
    Stop,
    /// Ends an interval and begins the next.
    Tick,
    /// Drops a stopwatch or an interval; spares the frame any other measurement.
    Cancel,
    /// Hands over a value, or has the frame measured.
    Judge,
}

impl Verb {
    /// Every verb, with its word in a spec.
    pub const ALL: [(&str, Self); 5] = [
        ("start", Self::Start),
        ("stop", Self::Stop),
        ("tick", Self::Tick),
        ("cancel", Self::Cancel),
        ("judge", Self::Judge),
    ];
}

/// A statement that feeds a rule. With an absent key it does nothing.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timing {
    /// What the frame does to the rule.
    pub verb: Verb,
    /// The rule.
    pub rule: RuleId,
    /// The values that tell this stopwatch or interval from the rule's others.
    pub keys: Vec<Expr>,
    /// The value, then the least and the most in place of the rule's. Each may be absent.
    pub values: [Expr; 3],
}

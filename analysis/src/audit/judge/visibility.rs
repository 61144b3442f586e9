//! What a recording can prove, and so which verdict the measurements of a rule earn.

use linetap_dissectors::ir::Measure;
use linetap_wire::Nanos;

use crate::audit::measure::gaps::Unsteadiness;
use crate::audit::measure::rules::Check;
use crate::audit::report::Verdict;

const NO_TIMES: &str = "the capture has no times";

/// What the tap could see of a line.
#[derive(Debug, Clone, Copy, Default)]
pub struct Visibility {
    /// The resolution of the stamps in milliseconds, or `None` if there are no times.
    pub resolution: Option<f64>,
    pub is_tunnelled: bool,
    pub has_two_wires: bool,
    /// Some frame came in more than one read.
    pub sees_inside_frames: bool,
    pub knows_settings: bool,
    pub unsteadiness: Unsteadiness,
    /// Packets that the capture dropped at places that are not known.
    pub dropped: u64,
}

impl Visibility {
    /// Returns that of a line on which nothing was heard.
    pub fn of_silence() -> Self {
        Self { resolution: Some(0.0), ..Self::default() }
    }

    /// Why a measure cannot be taken, if it cannot.
    fn obstacle(self, measure: Measure) -> Option<&'static str> {
        use Measure::{CharGap, FrameGap, FrameTime, TalkOver, Turnaround};
        match measure {
            _ if measure.unit() == "ms" && self.resolution.is_none() => Some(NO_TIMES),
            CharGap | FrameTime | FrameGap | Turnaround | TalkOver if self.is_tunnelled => {
                Some("the times are those of network packets, not of the line")
            }
            CharGap | FrameTime if !self.sees_inside_frames => {
                Some("each frame was recorded in one piece")
            }
            Turnaround | TalkOver if !self.has_two_wires => {
                Some("on one wire, two senders at once show only as damage")
            }
            _ => None,
        }
    }

    /// Whether stamps as unsteady as these could have made even the worst breach.
    fn may_have_made(self, check: &Check, measure: Measure) -> bool {
        let Unsteadiness { on_a_wire, between_wires } = self.unsteadiness;
        let proven = match measure {
            Measure::CharGap | Measure::FrameGap => on_a_wire.max(between_wires),
            // For these, an overlap between the wires is the very breach.
            Measure::Turnaround | Measure::TalkOver => on_a_wire,
            _ => return false,
        };
        // An overlap shows the part of a stamp's error that is more than the true gap.
        let is_unsteady = proven.as_millis_f64() > self.resolution.unwrap_or_default() + 0.01;
        let shortfall = check
            .worst
            .map(|it| if measure == Measure::FrameGap { -it.value } else { it.excess() });
        is_unsteady && shortfall.is_some_and(|it| Nanos::from_millis_f64(it) <= proven * 2)
    }

    /// Whether the capture may have dropped enough packets to make every breach.
    fn may_have_dropped(self, check: &Check, measure: Measure) -> bool {
        let Some((worst, (_, limit))) = check.worst.and_then(|it| Some((it, it.limit?))) else {
            return false;
        };
        let dropped = self.dropped as f64;
        let most_excess = match measure {
            Measure::ResponseTime | Measure::ReplyEnd | Measure::FrameGap | Measure::Formula => {
                return false;
            }
            _ if measure.unit() == "ms" => dropped * limit.abs(),
            _ => dropped,
        };
        check.breaches.count <= self.dropped && worst.excess() <= most_excess
    }

    /// Returns the verdict on a rule, with its reason where the figures do not show it.
    pub fn verdict(
        self,
        check: &Check,
        measure: Measure,
        unit: &str,
    ) -> (Verdict, Option<&'static str>) {
        use Verdict::{Fail, NotApplicable, NotMeasurable, Pass};
        let resolution =
            self.resolution.filter(|_| measure.unit() == "ms" && unit == "ms").unwrap_or_default();
        match self.obstacle(measure) {
            _ if check.breaches.count > 0 && self.may_have_made(check, measure) => {
                (NotMeasurable, Some("some frames seem to overlap, so the times are too unsteady"))
            }
            _ if check.breaches.count > 0 && self.may_have_dropped(check, measure) => {
                (NotMeasurable, Some("the packets that the capture dropped would explain it"))
            }
            _ if check.breaches.count > 0 => (Fail, None),
            _ if check.limit().is_none() && check.measured > 0 => {
                (NotApplicable, Some("no limit is known"))
            }
            Some(obstacle) if check.limit().is_some() || measure == Measure::Formula => {
                (NotMeasurable, Some(obstacle))
            }
            _ if check.measured == 0 => (NotApplicable, Some("there was nothing to measure")),
            _ if check.unproven.count > 0 => (
                NotMeasurable,
                Some("beyond the limit so seldom that the recorder may have been late"),
            ),
            _ if check.is_finer_than(resolution) => {
                (NotMeasurable, Some("the times are too coarse for this limit"))
            }
            _ if check.in_stalls > 0 => {
                (NotMeasurable, Some("some frames came in one read, which hides their times"))
            }
            _ if check.doubtful > 0 && !self.knows_settings => {
                (NotMeasurable, Some("it turns on the line's settings, which --line gives"))
            }
            _ if check.doubtful > 0 => {
                (NotMeasurable, Some("beyond the limit by less than the recording can be wrong"))
            }
            _ => (Pass, None),
        }
    }
}

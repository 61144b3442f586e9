//! How a line's time is spent: busy, waiting out timeouts, or idle.

use linetap_wire::{Nanos, Timestamp};

/// Where some stretch of time went.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TimeSpent {
    pub all: Nanos,
    pub busy: Nanos,
    /// Waiting for replies that came.
    pub responding: Nanos,
    /// Waiting for replies that did not.
    pub lost: Nanos,
    pub timeouts: u64,
}

impl TimeSpent {
    fn combined(self, other: Self, join: impl Fn(i64, i64) -> i64) -> Self {
        let of = |part: fn(&Self) -> Nanos| Nanos(join(part(&self).0, part(&other).0));
        Self {
            all: of(|it| it.all),
            busy: of(|it| it.busy),
            responding: of(|it| it.responding),
            lost: of(|it| it.lost),
            timeouts: join(self.timeouts as i64, other.timeouts as i64) as u64,
        }
    }

    /// `None` if frames have no known length in time.
    pub fn share_of(self, part: Nanos) -> Option<f64> {
        (self.busy > Nanos::ZERO)
            .then(|| (part.0 as f64 / self.all.max(self.busy).0 as f64).min(1.0))
    }

    pub fn idle_share(self) -> Option<f64> {
        self.share_of(self.busy).map(|busy| 1.0 - busy)
    }
}

/// What ends a wait. Idle time may come before a cycle, and seldom before another request.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Next {
    Retry,
    Request,
    Cycle,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Load {
    pub total: TimeSpent,
    /// The whole cycles in which every request got its reply.
    pub sound: TimeSpent,
    pub sound_cycles: u64,
    /// The length of the last whole cycle.
    pub last_cycle: Nanos,
    /// The total when this cycle began, unless a hole has come since.
    before_cycle: Option<TimeSpent>,
    /// The end of the last frame, unless a hole has come since.
    silent_since: Option<Timestamp>,
    /// The last wait that was surely the master's timeout and nothing more.
    seen_timeout: Option<Nanos>,
}

impl Load {
    /// Takes the silence before a row, and returns it.
    #[inline]
    pub fn add_silence(&mut self, start: Timestamp) -> Option<Nanos> {
        // Late stamps make frames seem to overlap; those negative silences cancel the long ones.
        let silence = start - self.silent_since?;
        self.total.all = self.total.all + silence;
        Some(silence)
    }

    #[inline]
    pub fn add_frame(&mut self, start: Timestamp, duration: Nanos) {
        self.total.busy = self.total.busy + duration;
        self.total.all = self.total.all + duration;
        self.silent_since = Some(start + duration);
    }

    /// The part of a wait that the master's timeout explains; `usual` is the protocol's.
    pub fn timeout_in(&self, wait: Nanos, usual: Option<Nanos>) -> Nanos {
        wait.min(self.seen_timeout.or(usual).unwrap_or(wait))
    }

    /// Takes the wait after an unanswered request, and returns the time lost by it. It `is_whole`
    /// unless a damaged reply cut it short.
    pub fn add_timeout(
        &mut self,
        wait: Nanos,
        next: Next,
        is_whole: bool,
        usual: Option<Nanos>,
    ) -> Nanos {
        let is_all_timeout = match next {
            Next::Retry => true,
            Next::Request => self.seen_timeout.max(usual).is_none_or(|timeout| wait <= timeout * 4),
            Next::Cycle => false,
        };
        if is_all_timeout && is_whole {
            self.seen_timeout = Some(wait);
        }
        let lost =
            if is_all_timeout { wait } else { self.timeout_in(wait, usual) }.max(Nanos::ZERO);
        self.total.lost = self.total.lost + lost;
        lost
    }

    /// Returns the cycle that has ended, if all of it was recorded.
    pub fn start_cycle(&mut self) -> Option<TimeSpent> {
        let before = self.before_cycle.replace(self.total)?;
        let cycle = self.total.combined(before, i64::saturating_sub);
        self.last_cycle = cycle.all;
        if cycle.timeouts == 0 {
            self.sound = self.sound.combined(cycle, i64::saturating_add);
            self.sound_cycles += 1;
        }
        Some(cycle)
    }

    /// The time up to the next frame was not recorded, so it is neither busy nor idle.
    pub fn interrupt(&mut self) {
        self.silent_since = None;
        self.before_cycle = None;
    }

    /// The idle share while all stations answer.
    pub fn sound_idle_share(&self) -> Option<f64> {
        if self.total.timeouts == 0 && self.sound_cycles == 0 { self.total } else { self.sound }
            .idle_share()
    }
}

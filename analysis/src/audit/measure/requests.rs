//! Follows the master from request to request: how long it waits, and how it retries.

use std::collections::VecDeque;

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Anomaly, RETRY_REACH, Row, RowNumber};
use linetap_wire::{Nanos, Sender, Timestamp};

use super::rules::{RowContext, Rules, Sample};
use crate::audit::common::Location;

/// What came back after a request, short of a reply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heard {
    Nothing,
    Noise,
    Damage,
}

#[derive(Debug, Clone, Copy)]
struct Sent {
    location: Location,
    end: Option<Timestamp>,
    /// About its end.
    doubt: Nanos,
    /// Its place among the line's requests.
    ordinal: u64,
    transmissions: u64,
    is_unanswered: bool,
    /// It needs a reply, and the master has not given that up.
    is_open: bool,
    is_broadcast: bool,
    heard: Heard,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Requests {
    /// The master's last frame, unless a damaged one has followed it.
    last: Option<Sent>,
    /// The unanswered and the retried among the earlier ones.
    troubled: VecDeque<Sent>,
    count: u64,
    last_hole: Option<RowNumber>,
    /// The first of the latest unanswered requests, and how many there are.
    timeouts: Option<(Location, u64)>,
}

impl Requests {
    pub fn interrupt(&mut self, hole: RowNumber, rules: &mut Rules) {
        self.end_timeouts(rules);
        self.last_hole = Some(hole);
        self.last = None;
        self.troubled.clear();
    }

    pub fn end_timeouts(&mut self, rules: &mut Rules) {
        if let Some((first, length)) = self.timeouts.take() {
            rules.add_timeout_run(length, first);
        }
    }

    /// The time from the end of the last request, if that went unanswered.
    pub fn unanswered_for(&self, now: Option<Timestamp>) -> Option<Nanos> {
        Some(now? - self.last.filter(|last| last.is_unanswered)?.end?)
    }

    /// The last request, if the recording has gone on until `end` for longer than `patience`
    /// without a sound.
    pub fn left_open(&self, end: Timestamp, patience: Nanos) -> Option<Location> {
        let last = self.last.filter(|last| last.is_open && last.heard == Heard::Nothing)?;
        (end - last.end? > patience).then_some(last.location)
    }

    pub fn add_damage(&mut self, row: &Row, side: Option<Sender>) {
        let heard =
            if row.anomalies.contains(Anomaly::Noise) { Heard::Noise } else { Heard::Damage };
        match &mut self.last {
            Some(last) if side != Some(Sender::Master) => last.heard = last.heard.max(heard),
            _ => self.retire_last(),
        }
    }

    #[inline]
    pub fn add_reply(&mut self, at: &RowContext<'_>, rules: &mut Rules) -> Option<Nanos> {
        self.end_timeouts(rules);
        if let Some(last) = &mut self.last {
            last.is_open &= at.row.reply_to != Some(last.location.frame);
        }
        let is_whole = at.row.reply_to > self.last_hole;
        let response = at.row.response.filter(|_| is_whole)?;
        let doubt = self.last.map(|request| request.doubt).unwrap_or_default();
        rules.time(Measure::ResponseTime, response, doubt + at.doubt.start, at);
        rules.time(Measure::ReplyEnd, response + at.row.duration, doubt + at.doubt.end, at);
        Some(response).filter(|_| !at.lateness.hides_gap())
    }

    #[inline]
    pub fn add_request(&mut self, at: &RowContext<'_>, rules: &mut Rules) {
        let row = at.row;
        self.judge_wait(at, rules);
        self.retire_last();
        self.count += 1;
        let transmissions = row.retry_of.map_or(1, |earlier| self.judge_retry(at, earlier, rules));
        rules.judge(Measure::Transmissions, Sample::count(transmissions, 1), at);
        rules.judge(Measure::Retries, Sample::count(transmissions - 1, 0), at);
        let is_unanswered = row.anomalies.contains(Anomaly::NoReply);
        if is_unanswered {
            self.timeouts.get_or_insert((at.location, 0)).1 += 1;
        }
        self.last = Some(Sent {
            location: at.location,
            end: row.end(),
            doubt: at.doubt.end,
            ordinal: self.count,
            transmissions,
            is_unanswered,
            is_open: row.expects_reply && !is_unanswered,
            is_broadcast: !row.expects_reply && row.station.is_none_or(|station| station == 0),
            heard: Heard::Nothing,
        });
    }

    #[inline]
    fn retire_last(&mut self) {
        let Some(last) = self.last.take().filter(|it| it.is_unanswered || it.transmissions > 1)
        else {
            return;
        };
        let is_out_of_reach =
            |old: &Sent| old.location.frame.get() + RETRY_REACH < last.location.frame.get();
        while self.troubled.front().is_some_and(is_out_of_reach) {
            self.troubled.pop_front();
        }
        self.troubled.push_back(last);
    }

    #[inline]
    fn judge_wait(&self, at: &RowContext<'_>, rules: &mut Rules) {
        let Some(last) = self.last.as_ref().filter(|it| it.is_unanswered || it.is_broadcast) else {
            return;
        };
        let measure = match last.heard {
            _ if last.is_broadcast => Measure::BroadcastWait,
            Heard::Nothing => Measure::UnansweredWait,
            Heard::Noise => Measure::NoisyWait,
            // After a damaged reply there is nothing to wait for.
            Heard::Damage => return,
        };
        if let (Some(start), Some(end)) = (at.row.start, last.end) {
            rules.time(
                measure,
                start - end,
                at.doubt.start + last.doubt,
                &at.blaming(last.location.station),
            );
        }
    }

    /// Which transmission of its message this retry is.
    fn judge_retry(&self, at: &RowContext<'_>, earlier: RowNumber, rules: &mut Rules) -> u64 {
        let Some(earlier) = self.troubled.iter().rfind(|sent| sent.location.frame == earlier)
        else {
            return 2;
        };
        if earlier.is_unanswered {
            let between = self.count - earlier.ordinal - 1;
            rules.judge(Measure::FramesBeforeRetry, Sample::exact(between as f64), at);
            if let (Heard::Nothing, Some(from), Some(to)) =
                (earlier.heard, earlier.location.time, at.row.start)
            {
                rules.time(Measure::RetryInterval, to - from, at.doubt.start, at);
            }
        }
        earlier.transmissions + 1
    }
}

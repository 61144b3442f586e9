//! What the audit gathers about one station, and about each poll that it gets.

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Anomaly, MessageId, Poll, Row};
use linetap_wire::{Nanos, Timestamp};

use super::distribution::Distribution;
use super::evidence::{Evidence, Spot};
use super::rules::{At, Check, Limits, Rules, Sample};
use super::{Counts, Moment, Outage, PollReport, StationReport, Timing};
use crate::site::LineSite;

/// A station is dead after so many cycles without a reply,
const CYCLES_TO_DEATH: u64 = 3;
/// or, where no cycle can be made out, after more requests than any protocol's retries.
const REQUESTS_TO_DEATH: u64 = 12;

/// A report lists this many outages of a station: the first ones, and the last.
const OUTAGES_KEPT: usize = 32;

/// The exchanges of one kind with a station.
#[derive(Debug, Default)]
pub(super) struct Record {
    pub counts: Counts,
    pub responses: Distribution,
    pub intervals: Distribution,
    /// None for the record of all that is no poll.
    pub poll: Option<FirstPoll>,
}

#[derive(Debug)]
pub(super) struct FirstPoll {
    pub is_link: bool,
    pub frame: u64,
    pub message: Option<MessageId>,
}

/// The requests since a station's last reply.
#[derive(Debug)]
struct Silence {
    first: Spot,
    requests: u64,
    cycles: u64,
    lost: Nanos,
    timeouts: u64,
    /// The last cycle with a request, and how many it has had since the station was dead.
    cycle: u64,
    tries_when_dead: u64,
    /// While it is not dead: the requests that drew nothing at all.
    ignored: Vec<Spot>,
}

impl Silence {
    fn is_death(&self) -> bool {
        self.cycles >= CYCLES_TO_DEATH || self.requests >= REQUESTS_TO_DEATH
    }
}

#[derive(Debug)]
pub(super) struct Station {
    pub address: Option<u32>,
    /// The first is for all that is no poll.
    pub records: Vec<Record>,
    pub site_period: Option<Nanos>,
    /// Against that period: the intervals of the link's polls, and of the others.
    site_checks: [Check; 2],
    /// The intervals between link polls of any kind, for want of a cycle that can be made out.
    any_link_intervals: Distribution,
    last_link_poll: Option<Timestamp>,
    last_poll: Option<Spot>,
    last_request_end: Option<Timestamp>,
    pub has_replied: bool,
    silence: Option<Silence>,
    outages: Vec<Outage>,
    outage_count: u64,
    dead_time: Nanos,
    lost: Nanos,
    /// Requests that drew nothing while the station was alive.
    pub ignored: Evidence,
}

impl Station {
    pub fn new(address: Option<u32>, site: &LineSite) -> Self {
        let period = site.period_of(address);
        let limits = period.map(Limits::around).unwrap_or_default();
        Self {
            address,
            records: vec![Record::default()],
            site_period: period.map(|(period, _)| period),
            site_checks: [Check::new(limits), Check::new(limits)],
            any_link_intervals: Distribution::default(),
            last_link_poll: None,
            last_poll: None,
            last_request_end: None,
            has_replied: false,
            silence: None,
            outages: Vec::new(),
            outage_count: 0,
            dead_time: Nanos::ZERO,
            lost: Nanos::ZERO,
            ignored: Evidence::default(),
        }
    }

    /// Its last request went unanswered.
    pub fn is_failing(&self) -> bool {
        self.silence.is_some()
    }

    pub fn is_answering(&self) -> bool {
        self.has_replied && !self.is_failing()
    }

    pub fn is_dead(&self) -> bool {
        self.silence.as_ref().is_some_and(Silence::is_death)
    }

    pub fn interrupt(&mut self) {
        (self.last_request_end, self.last_link_poll, self.last_poll) = (None, None, None);
        let Some(silence) = &mut self.silence else { return };
        silence.tries_when_dead = 0;
        // It may have replied in the hole.
        if !silence.is_death() {
            (silence.cycles, silence.requests) = (0, 0);
        }
    }

    /// Returns whether the interval breaks the site's period.
    #[inline]
    pub fn add_poll(
        &mut self,
        poll: Poll,
        record: usize,
        interval: Option<Nanos>,
        doubt: Nanos,
        spot: Spot,
    ) -> bool {
        self.last_poll = Some(spot);
        let Some(interval) = interval else { return false };
        self.records[record].intervals.record(interval);
        let check = &mut self.site_checks[usize::from(matches!(poll, Poll::Request(_)))];
        let sample =
            || Sample { doubt: doubt.as_millis_f64(), ..Sample::exact(interval.as_millis_f64()) };
        self.site_period.is_some() && check.judge(sample(), check.limits, Some(spot))
    }

    #[inline(always)]
    pub fn add_request(&mut self, at: &At<'_>, cycle: u64, rules: &mut Rules) {
        let row = at.row;
        if let (Some(Poll::Link | Poll::Again), Some(start)) = (row.poll, row.start)
            && let Some(earlier) = self.last_link_poll.replace(start)
        {
            self.any_link_intervals.record(start - earlier);
        }
        let earlier_end = std::mem::replace(&mut self.last_request_end, row.end());
        if let (Some(start), Some(end), true) =
            (row.start, earlier_end, self.has_replied && !self.is_dead())
        {
            rules.time(Measure::StationGap, start - end, at.doubt.start + at.doubt.end, at);
        }
        if row.anomalies.contains(Anomaly::NoReply) {
            self.add_unanswered(at, cycle, rules);
        }
    }

    fn add_unanswered(&mut self, at: &At<'_>, cycle: u64, rules: &mut Rules) {
        let silence = self.silence.get_or_insert_with(|| Silence {
            first: at.spot,
            requests: 0,
            cycles: 0,
            lost: Nanos::ZERO,
            timeouts: 0,
            cycle,
            tries_when_dead: 0,
            ignored: Vec::new(),
        });
        silence.requests += 1;
        if silence.cycles == 0 || silence.cycle != cycle {
            (silence.cycle, silence.cycles, silence.tries_when_dead) =
                (cycle, silence.cycles + 1, 0);
            rules.judge(Measure::SilentCycles, Sample::count(silence.cycles, 1), at);
        }
        if silence.cycles > CYCLES_TO_DEATH {
            silence.tries_when_dead += 1;
            rules.judge(Measure::TriesWhenDead, Sample::count(silence.tries_when_dead, 1), at);
        }
        if !silence.is_death() && silence.ignored.len() < REQUESTS_TO_DEATH as usize {
            silence.ignored.push(at.spot);
        }
    }

    /// Its reply to the request in this frame came, but damaged.
    pub fn add_damaged_reply(&mut self, request: Spot) {
        if let Some(silence) = &mut self.silence {
            silence.ignored.pop_if(|last| last.frame == request.frame);
        }
    }

    pub fn add_lost(&mut self, time: Nanos) {
        self.lost = self.lost + time;
        if let Some(silence) = &mut self.silence {
            (silence.lost, silence.timeouts) = (silence.lost + time, silence.timeouts + 1);
        }
    }

    #[inline]
    pub fn add_reply(&mut self, row: &Row) {
        self.has_replied = true;
        if self.silence.is_some() {
            self.end_silence(Some(row), row.start);
        }
    }

    /// By a reply, or else by the end of the line.
    pub fn end_silence(&mut self, reply: Option<&Row>, time: Option<Timestamp>) {
        let Some(silence) = self.silence.take() else { return };
        if !silence.is_death() {
            return silence.ignored.into_iter().for_each(|spot| self.ignored.add(spot));
        }
        let lasted = time.zip(silence.first.time).map(|(end, start)| end - start);
        self.dead_time = self.dead_time + lasted.unwrap_or_default().max(Nanos::ZERO);
        self.outage_count += 1;
        self.outages.truncate(OUTAGES_KEPT - 1);
        self.outages.push(Outage {
            dead: silence.first.time.map(Moment),
            dead_frame: silence.first.frame.get(),
            back: reply.and_then(|row| row.start).map(Moment),
            back_frame: reply.map(|row| row.number.get()),
            cycles: silence.cycles,
            requests: silence.requests,
            timed_out_ms: silence.lost.as_millis_f64(),
            timeouts: silence.timeouts,
        });
    }

    fn has_link_polls(&self) -> bool {
        self.records.iter().any(Record::is_link)
    }

    /// The check of the site's period. A station that is no longer polled at `end` breaks it.
    pub fn site_check(&self, end: Option<Timestamp>) -> Option<Check> {
        let mut check = self.site_checks[usize::from(!self.has_link_polls())].clone();
        let most = check.limits.most?;
        let unpolled = self.last_poll.and_then(|last| Some((end? - last.time?).as_millis_f64()));
        if let Some(unpolled) = unpolled.filter(|&time| check.measured > 0 && time > 2.0 * most) {
            check.judge(Sample::exact(unpolled), check.limits, self.last_poll);
        }
        Some(check)
    }

    /// The records whose intervals make up the station's period: the link's poll, if it gets one.
    pub fn pacemakers(&self) -> impl Iterator<Item = &Record> {
        let has_link_polls = self.has_link_polls();
        self.records.iter().filter(move |record| record.is_link() == has_link_polls)
    }

    pub fn report(
        &self,
        name: Option<String>,
        message_name: impl Fn(MessageId) -> String,
    ) -> StationReport {
        let poll_report = |record: &Record| {
            let poll = record.poll.as_ref()?;
            let timing = timing_of(&[record], &[&record.intervals]);
            (record.counts.requests > record.counts.retries + 1).then(|| PollReport {
                message: poll.message.map(&message_name),
                first_frame: poll.frame,
                counts: record.counts,
                timing,
            })
        };
        let all: Vec<_> = self.records.iter().collect();
        let mut intervals: Vec<_> = self.pacemakers().map(|record| &record.intervals).collect();
        let mut timing = timing_of(&all, &intervals);
        if timing.poll_period_ms.is_none() {
            intervals = vec![&self.any_link_intervals];
            timing = timing_of(&all, &intervals);
        }
        StationReport {
            station: self.address,
            name,
            counts: self.records.iter().map(|record| record.counts).sum(),
            timing,
            timed_out_ms: self.lost.as_millis_f64(),
            outage_count: self.outage_count,
            dead_s: self.dead_time.as_millis_f64() / 1e3,
            outages: self.outages.clone(),
            polls: self.records.iter().filter_map(poll_report).collect(),
            last_poll: self.last_poll,
            first_ignored: self.ignored.first.first().copied(),
        }
    }
}

impl Record {
    fn is_link(&self) -> bool {
        self.poll.as_ref().is_some_and(|poll| poll.is_link)
    }
}

/// Jitter and missed cycles are those of the worst poll, since polls may have different periods.
pub(super) fn timing_of(records: &[&Record], intervals: &[&Distribution]) -> Timing {
    let each = intervals.iter().map(|&it| Distribution::of_all([it]).jitter_and_missed());
    let (jitters, missed): (Vec<_>, Vec<_>) = each.unzip();
    Timing {
        response_ms: Distribution::of_all(records.iter().map(|record| &record.responses)).spread(),
        poll_period_ms: Distribution::of_all(intervals.iter().copied()).spread(),
        jitter_ms: jitters.into_iter().flatten().reduce(f64::max),
        missed_cycles: missed.into_iter().max().unwrap_or(0),
    }
}

//! What the audit gathers about one station, and about each poll that it gets.

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Anomaly, MessageId, Poll, Row, StationId};
use linetap_wire::{Nanos, Timestamp};

use super::cycles::Found;
use super::distribution::Distribution;
use super::evidence::{Evidence, Spot};
use super::rules::{At, Limits, Rules, Sample};
use super::schedule::{Rhythm, Schedule};
use super::{Counts, Moment, Outage};
use crate::site::LineSite;

/// A station is dead after so many cycles without a reply,
const CYCLES_TO_DEATH: u64 = 3;
/// or, where no cycle can be made out, after more requests than any protocol's retries.
const REQUESTS_TO_DEATH: u64 = 12;

/// A report lists this many outages of a station: the first ones, and the last.
const OUTAGES_KEPT: usize = 32;

/// The exchanges of one kind with a station.
#[derive(Debug, Clone)]
pub(super) struct Record {
    pub counts: Counts,
    pub responses: Distribution,
    pub rhythm: Rhythm,
    /// None for the record of all that is no poll.
    pub poll: Option<FirstPoll>,
}

#[derive(Debug, Clone)]
pub(super) struct FirstPoll {
    pub is_link: bool,
    pub frame: u64,
    pub message: Option<MessageId>,
    pub bytes: Vec<u8>,
}

/// The requests since a station's last reply.
#[derive(Debug, Clone)]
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

#[derive(Debug, Clone)]
pub(super) struct Station {
    pub id: Option<StationId>,
    /// The first is for all that is no poll.
    pub records: Vec<Record>,
    pub site_period: Option<Nanos>,
    pub schedule: Schedule,
    /// The intervals between link polls of any kind, for want of a cycle that can be made out.
    pub any_link_intervals: Distribution,
    last_link_poll: Option<Timestamp>,
    last_request_end: Option<Timestamp>,
    pub has_replied: bool,
    silence: Option<Silence>,
    pub outages: Vec<Outage>,
    pub outage_count: u64,
    pub dead_time: Nanos,
    pub lost: Nanos,
    /// Its latest replies, as far as each may be the master's retry instead.
    pub ambiguous: Evidence,
    /// Requests that drew nothing while the station was alive.
    pub ignored: Evidence,
}

impl Station {
    pub fn new(id: Option<StationId>, site: &LineSite, resolution: Nanos) -> Self {
        let period = site.station_period(id);
        let schedule = Schedule::new(resolution, period.map(Limits::around).unwrap_or_default());
        Self {
            id,
            records: vec![Record::new(None, &schedule)],
            site_period: period.map(|(period, _)| period),
            schedule,
            any_link_intervals: Distribution::default(),
            last_link_poll: None,
            last_request_end: None,
            has_replied: false,
            silence: None,
            outages: Vec::new(),
            outage_count: 0,
            dead_time: Nanos::ZERO,
            lost: Nanos::ZERO,
            ambiguous: Evidence::default(),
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
        (self.last_request_end, self.last_link_poll) = (None, None);
        self.schedule.interrupt();
        let Some(silence) = &mut self.silence else { return };
        silence.tries_when_dead = 0;
        // It may have replied in the hole.
        if !silence.is_death() {
            (silence.cycles, silence.requests) = (0, 0);
        }
    }

    /// Gives a poll that comes for the first time a record, and returns that record's place.
    pub fn add_record(&mut self, first: FirstPoll) -> usize {
        self.records.push(Record::new(Some(first), &self.schedule));
        self.records.len() - 1
    }

    /// Takes a regular sending of a poll. Returns whether it is too late for the site's period.
    pub fn add_poll(&mut self, at: &At<'_>, found: &Found) -> bool {
        let has_other_polls = self.records.len() > 2 || found.record.is_none();
        let rhythm = &mut self.records[found.record.unwrap_or(0)].rhythm;
        self.schedule.add(rhythm, found, at, has_other_polls)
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

    /// Tells the station's rhythms that the report is made before the line's end.
    pub fn expect_more_polls(&mut self) {
        self.schedule.any_poll.expects_more = true;
        for record in &mut self.records {
            record.rhythm.expects_more = true;
        }
    }

    /// Stops counting this request as ignored, since a damaged reply to it came or may yet come.
    pub fn excuse_request(&mut self, request: Spot) {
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
    pub fn add_reply(&mut self, row: &Row, spot: Spot) {
        self.has_replied = true;
        if row.anomalies.contains(Anomaly::Ambiguous) {
            self.ambiguous.add(spot);
        } else if self.ambiguous.count > 0 {
            self.ambiguous = Evidence::default();
        }
        if self.silence.is_some() {
            self.end_silence(Some(row), row.start);
        }
    }

    /// The line has ended at `end`.
    pub fn finish(&mut self, end: Option<Timestamp>) {
        self.end_silence(None, end);
        self.schedule.finish();
        self.records.iter_mut().for_each(|record| record.rhythm.finish());
    }

    /// By a reply, or else by the end of the line.
    fn end_silence(&mut self, reply: Option<&Row>, time: Option<Timestamp>) {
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
}

impl Record {
    fn new(poll: Option<FirstPoll>, schedule: &Schedule) -> Self {
        let (counts, responses) = Default::default();
        Self { counts, responses, rhythm: schedule.new_rhythm(), poll }
    }

    pub fn is_link(&self) -> bool {
        self.poll.as_ref().is_some_and(|poll| poll.is_link)
    }
}

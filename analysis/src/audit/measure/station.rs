//! What the audit gathers about one station, and about each poll that it gets.

use linetap_dissectors::ir::Measure;
use linetap_dissectors::{Anomaly, MessageId, Poll, Row, StationId};
use linetap_wire::{Nanos, Timestamp};

use super::cycles::PollTiming;
use super::distribution::Distribution;
use super::rules::{RowContext, Rules, Sample};
use super::schedule::{Rhythm, Schedule};
use crate::audit::common::{Counts, Limits, Location, Moment, Occurrences, Outage};
use crate::site::LineSite;

/// A station is dead after so many cycles without a reply,
const CYCLES_TO_DEATH: u64 = 3;
/// or, where no cycle can be made out, after more requests than any protocol's retries.
const REQUESTS_TO_DEATH: u64 = 12;

/// A report lists this many outages of a station: the first ones, and the last.
const OUTAGES_KEPT: usize = 32;

/// The figures of one poll of a station, or of all its exchanges that are no poll.
#[derive(Debug, Clone)]
pub(crate) struct PollStats {
    pub counts: Counts,
    pub responses: Distribution,
    pub rhythm: Rhythm,
    /// It is `None` for the exchanges that are no poll.
    pub poll: Option<FirstPoll>,
}

/// The first sending of a poll, by which the report names it.
#[derive(Debug, Clone)]
pub(crate) struct FirstPoll {
    pub is_link: bool,
    pub frame: u64,
    pub message: Option<MessageId>,
    pub bytes: Vec<u8>,
}

/// The requests since a station's last reply.
#[derive(Debug, Clone)]
struct UnansweredRun {
    first: Location,
    requests: u64,
    cycles: u64,
    lost: Nanos,
    timeouts: u64,
    /// The last cycle with a request, and how many it has had since the station was dead.
    cycle: u64,
    tries_when_dead: u64,
    /// While it is not dead: the requests that drew nothing at all.
    ignored: Vec<Location>,
}

impl UnansweredRun {
    fn is_death(&self) -> bool {
        self.cycles >= CYCLES_TO_DEATH || self.requests >= REQUESTS_TO_DEATH
    }
}

/// All that has been measured of one station.
#[derive(Debug, Clone)]
pub(crate) struct Station {
    pub id: Option<StationId>,
    /// The figures of each poll. Slot 0 is for the exchanges that are no poll.
    pub stats: Vec<PollStats>,
    pub site_period: Option<Nanos>,
    pub schedule: Schedule,
    /// The intervals between link polls of any kind, for want of a cycle that can be made out.
    pub any_link_intervals: Distribution,
    last_link_poll: Option<Timestamp>,
    last_request_end: Option<Timestamp>,
    pub has_replied: bool,
    unanswered: Option<UnansweredRun>,
    pub outages: Vec<Outage>,
    pub outage_count: u64,
    pub dead_time: Nanos,
    pub lost: Nanos,
    /// Its latest replies, as far as each may be the master's retry instead.
    pub ambiguous: Occurrences,
    /// Requests that drew nothing while the station was alive.
    pub ignored: Occurrences,
}

impl Station {
    pub fn new(id: Option<StationId>, site: &LineSite, resolution: Nanos) -> Self {
        let period = site.station_period(id);
        let schedule = Schedule::new(resolution, period.map(Limits::around).unwrap_or_default());
        Self {
            id,
            stats: vec![PollStats::new(None, &schedule)],
            site_period: period.map(|(period, _)| period),
            schedule,
            any_link_intervals: Distribution::default(),
            last_link_poll: None,
            last_request_end: None,
            has_replied: false,
            unanswered: None,
            outages: Vec::new(),
            outage_count: 0,
            dead_time: Nanos::ZERO,
            lost: Nanos::ZERO,
            ambiguous: Occurrences::default(),
            ignored: Occurrences::default(),
        }
    }

    /// Its last request went unanswered.
    pub fn is_failing(&self) -> bool {
        self.unanswered.is_some()
    }

    pub fn is_answering(&self) -> bool {
        self.has_replied && !self.is_failing()
    }

    pub fn is_dead(&self) -> bool {
        self.unanswered.as_ref().is_some_and(UnansweredRun::is_death)
    }

    pub fn interrupt(&mut self) {
        self.last_request_end = None;
        self.last_link_poll = None;
        self.schedule.interrupt();
        let Some(run) = &mut self.unanswered else { return };
        run.tries_when_dead = 0;
        // It may have replied in the hole.
        if !run.is_death() {
            run.cycles = 0;
            run.requests = 0;
        }
    }

    /// Starts the figures of a poll that comes for the first time, and returns their slot.
    pub fn add_stats(&mut self, first: FirstPoll) -> usize {
        self.stats.push(PollStats::new(Some(first), &self.schedule));
        self.stats.len() - 1
    }

    /// Takes a regular sending of a poll. Returns whether it is too late for the site's period.
    pub fn add_poll(&mut self, at: &RowContext<'_>, found: &PollTiming) -> bool {
        let has_other_polls = self.stats.len() > 2 || found.slot.is_none();
        let rhythm = &mut self.stats[found.slot.unwrap_or(0)].rhythm;
        self.schedule.add(rhythm, found, at, has_other_polls)
    }

    #[inline]
    pub fn add_request(&mut self, at: &RowContext<'_>, cycle: u64, rules: &mut Rules) {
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

    fn add_unanswered(&mut self, at: &RowContext<'_>, cycle: u64, rules: &mut Rules) {
        let run = self.unanswered.get_or_insert_with(|| UnansweredRun {
            first: at.location,
            requests: 0,
            cycles: 0,
            lost: Nanos::ZERO,
            timeouts: 0,
            cycle,
            tries_when_dead: 0,
            ignored: Vec::new(),
        });
        run.requests += 1;
        if run.cycles == 0 || run.cycle != cycle {
            run.cycle = cycle;
            run.cycles += 1;
            run.tries_when_dead = 0;
            rules.judge(Measure::SilentCycles, Sample::count(run.cycles, 1), at);
        }
        if run.cycles > CYCLES_TO_DEATH {
            run.tries_when_dead += 1;
            rules.judge(Measure::TriesWhenDead, Sample::count(run.tries_when_dead, 1), at);
        }
        if !run.is_death() && run.ignored.len() < REQUESTS_TO_DEATH as usize {
            run.ignored.push(at.location);
        }
    }

    /// Tells the station's rhythms that the report is made before the line's end.
    pub fn expect_more_polls(&mut self) {
        self.schedule.any_poll.expects_more = true;
        for stats in &mut self.stats {
            stats.rhythm.expects_more = true;
        }
    }

    /// Stops counting this request as ignored, since a damaged reply to it came or may yet come.
    pub fn excuse_request(&mut self, request: Location) {
        if let Some(run) = &mut self.unanswered {
            run.ignored.pop_if(|last| last.frame == request.frame);
        }
    }

    pub fn add_lost(&mut self, time: Nanos) {
        self.lost = self.lost + time;
        if let Some(run) = &mut self.unanswered {
            run.lost = run.lost + time;
            run.timeouts += 1;
        }
    }

    #[inline]
    pub fn add_reply(&mut self, row: &Row, location: Location) {
        self.has_replied = true;
        if row.anomalies.contains(Anomaly::Ambiguous) {
            self.ambiguous.add(location);
        } else if self.ambiguous.count > 0 {
            self.ambiguous = Occurrences::default();
        }
        if self.unanswered.is_some() {
            self.end_run(Some(row), row.start);
        }
    }

    /// The line has ended at `end`.
    pub fn finish(&mut self, end: Option<Timestamp>) {
        self.end_run(None, end);
        self.schedule.finish();
        self.stats.iter_mut().for_each(|stats| stats.rhythm.finish());
    }

    /// Ends the run of unanswered requests, by a reply or else by the end of the line.
    fn end_run(&mut self, reply: Option<&Row>, time: Option<Timestamp>) {
        let Some(run) = self.unanswered.take() else { return };
        if !run.is_death() {
            for location in run.ignored {
                self.ignored.add(location);
            }
            return;
        }
        let lasted = time.zip(run.first.time).map(|(end, start)| end - start);
        self.dead_time = self.dead_time + lasted.unwrap_or_default().max(Nanos::ZERO);
        self.outage_count += 1;
        self.outages.truncate(OUTAGES_KEPT - 1);
        self.outages.push(Outage {
            dead: run.first.time.map(Moment),
            dead_frame: run.first.frame.get(),
            back: reply.and_then(|row| row.start).map(Moment),
            back_frame: reply.map(|row| row.number.get()),
            cycles: run.cycles,
            requests: run.requests,
            timed_out_ms: run.lost.as_millis_f64(),
            timeouts: run.timeouts,
        });
    }
}

impl PollStats {
    fn new(poll: Option<FirstPoll>, schedule: &Schedule) -> Self {
        Self {
            counts: Counts::default(),
            responses: Distribution::default(),
            rhythm: schedule.new_rhythm(),
            poll,
        }
    }

    pub fn is_link(&self) -> bool {
        self.poll.as_ref().is_some_and(|poll| poll.is_link)
    }
}

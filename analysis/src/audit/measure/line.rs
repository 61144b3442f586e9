//! Follows the rows of one line, and hands each to all that measures it.

use std::collections::BTreeMap;
use std::sync::Arc;

use linetap_dissectors::{Anomaly, CLOCK_STEP, Observation, Poll, Row, Rows, Setup};
use linetap_wire::{Nanos, Sender, Timestamp};

use super::answers::Answers;
use super::budget::{MIN_PER_LINE, Usage};
use super::cycles::{Cycles, PollTiming, Sending};
use super::doubt::Trust;
use super::gaps::Gaps;
use super::history::{History, Marks};
use super::lateness::Reception;
use super::load::{Load, Next};
use super::open_requests::{Asked, OpenRequests};
use super::requests::Requests;
use super::rules::{RowContext, Rules};
use super::silences::Silences;
use super::station::Station;
use super::station_table::StationTable;
use super::symptoms::{Symptoms, marks_hole};
use crate::audit::common::{Counts, Location, Occurrences};
use crate::site::LineSite;
use crate::{Batch, Source};

/// No framing gives a frame up after a shorter silence.
const STALL_THAT_CUTS: Nanos = Nanos::from_millis(1_000);

/// All that has been measured on one line so far.
#[derive(Clone)]
pub(crate) struct LineAudit {
    pub source: Arc<Source>,
    pub setup: Arc<Setup>,
    pub site: LineSite,
    pub frames: u64,
    pub span: Option<(Timestamp, Timestamp)>,
    pub counts: Counts,
    pub anomalies: BTreeMap<Anomaly, Occurrences>,
    pub symptoms: Symptoms,
    pub load: Load,
    pub silences: Silences,
    pub answers: Answers,
    /// Requests that went unanswered, but count towards no station.
    pub unplaced_losses: Occurrences,
    /// From the first poll to the last.
    pub polling: Option<(Timestamp, Timestamp)>,
    pub stations: StationTable,
    pub rules: Rules,
    pub trust: Trust,
    pub gaps: Gaps,
    pub requests: Requests,
    /// Kept only for the HTML page.
    pub history: Option<History>,
    /// The end of the last row.
    pub end: Option<Timestamp>,
    last_start: Option<Timestamp>,
    reception: Reception,
    /// The stations that have replied, and whose last request was not lost.
    answering: usize,
    asked: OpenRequests,
    cycles: Cycles,
    pub usual_timeout: Option<Nanos>,
    follows_damage: bool,
}

impl LineAudit {
    pub fn new(batch: &Batch, site: LineSite, history: Option<History>) -> Self {
        let setup = batch.rows.setup();
        let rules = Rules::new(setup, &site);
        Self {
            source: Arc::clone(&batch.source),
            setup: Arc::clone(setup),
            site,
            frames: 0,
            span: None,
            counts: Counts::default(),
            anomalies: BTreeMap::new(),
            symptoms: Symptoms::default(),
            load: Load::default(),
            silences: Silences::default(),
            answers: Answers::default(),
            unplaced_losses: Occurrences::default(),
            polling: None,
            stations: StationTable::new(),
            usual_timeout: rules.timeout(),
            rules,
            trust: Trust::in_settings_of(setup),
            gaps: Gaps::new(setup),
            requests: Requests::default(),
            history,
            end: None,
            last_start: None,
            reception: Reception::new(setup),
            answering: 0,
            asked: OpenRequests::default(),
            cycles: Cycles::new(setup.resolution.unwrap_or_default()),
            follows_damage: false,
        }
    }

    /// Returns how much of the input's budget this line has taken.
    pub fn usage(&self) -> Usage {
        let plant = self.history.as_ref().map(|history| &history.plant);
        Usage {
            stations: self.stations.all.len(),
            polls: self.stations.poll_count,
            known_polls: self.cycles.known_polls(),
            trends: plant.map_or(0, |plant| plant.trends.len()),
            writes: plant.map_or(0, |plant| plant.writes.first.len()),
        }
    }

    /// Takes the next rows. `total_usage` is what all lines of the input have taken of their budget.
    pub fn add_all(&mut self, rows: &Rows, total_usage: Usage) {
        if !total_usage.has_room_for_stations() {
            self.stations.max_stations = MIN_PER_LINE;
        }
        if !total_usage.has_room_for_polls() {
            self.stations.max_polls = MIN_PER_LINE;
            self.cycles.is_closed = true;
        }
        let mut observations = rows.observations();
        for row in rows.rows() {
            let count = observations.iter().take_while(|it| it.row == row.number).count();
            let (own, rest) = observations.split_at(count);
            observations = rest;
            self.add(row, rows.bytes(row), own);
        }
    }

    /// Prepares for a report on a line that goes on, by excusing what its next rows could excuse.
    pub fn excuse_what_is_open(&mut self) {
        if let Some(asked) = self.asked.last.filter(|asked| asked.is_open) {
            self.stations.all[asked.station].excuse_request(asked.location);
        }
        self.stations.all.iter_mut().for_each(Station::expect_more_polls);
    }

    #[inline]
    fn add(&mut self, row: &Row, bytes: &[u8], observations: &[Observation]) {
        self.frames += 1;
        let is_known = !self.symptoms.is_amid_noise() || self.stations.contains(row.station_id());
        let is_chance = self.symptoms.is_chance(row, bytes, is_known);
        let lateness = self.reception.lateness_of(row);
        // After a stall, each of two ports hands over its frames at once, and their order is lost.
        let is_out_of_order =
            lateness.is_stalled() && self.setup.master.is_some() && seems_out_of_turn(row);
        let is_taps_doing = is_chance || is_out_of_order;
        let station = if is_taps_doing { None } else { self.station_of(row) };
        let id = station.and_then(|station| self.stations.all[station].id);
        let location = Location { frame: row.number, time: row.start, station: id };
        let at = &RowContext {
            row,
            location,
            size: bytes.len(),
            doubt: self.trust.doubt_about(row, &self.setup),
            lateness,
            observations,
        };
        for anomaly in row.anomalies.iter() {
            self.anomalies.entry(anomaly).or_default().add(location);
        }
        let is_hole = marks_hole(row);
        let earlier = std::mem::replace(&mut self.last_start, row.start);
        let is_set_back =
            row.start.zip(earlier).is_some_and(|(start, earlier)| start + CLOCK_STEP < earlier);
        // Framing gives a frame up if the recorder stalls inside it for long enough.
        let is_cut_by_stall = self.follows_damage
            && lateness.is_stalled()
            && row.start.zip(self.end).is_some_and(|(start, end)| start - end > STALL_THAT_CUTS);
        if let Some(asked) = self.asked.last.filter(|_| is_cut_by_stall) {
            self.stations.all[asked.station].excuse_request(asked.location);
        }
        if is_hole || is_set_back || is_out_of_order || is_cut_by_stall {
            self.interrupt(location);
        }
        if !is_taps_doing {
            self.symptoms.add(row, location);
        }
        if let Some(start) = row.start {
            self.add_time(at, start);
        }
        if is_taps_doing {
            self.add_untrusted(row);
        } else if !row.echo {
            self.add_traffic(at, bytes, station);
        }
        if is_hole {
            self.interrupt(location);
        }
        if let Some(history) = &mut self.history {
            let is_dead = station.is_some_and(|station| self.stations.all[station].is_dead());
            let marks = Marks::of(row, is_dead, std::mem::take(&mut self.rules.has_breach));
            history.mark(station, row.start, marks);
        }
    }

    fn add_time(&mut self, at: &RowContext<'_>, start: Timestamp) {
        let end = start + at.row.duration;
        let (first, last) = self.span.unwrap_or((start, end));
        self.span = Some((first.min(start), last.max(end)));
        // The mark of a hole is no traffic, and may lie at either end of the hole.
        if at.size == 0 && at.row.anomalies.contains(Anomaly::DataLost) {
            return;
        }
        self.end = Some(end);
        let wait = self.requests.unanswered_for(Some(start));
        let timeout =
            wait.map_or(Nanos::ZERO, |wait| self.load.timeout_in(wait, self.usual_timeout));
        // Even a small read may hold the frames of several cycles, if the line is fast.
        let delivery = at.row.delivery;
        let may_have_waited = at.lateness.is_stalled() || delivery.reads == 1 && delivery.is_shared;
        self.silences.add_row(at.location, (start, end), timeout, may_have_waited);
    }

    /// A frame that chance has made of noise, or whose place is lost, only takes time on the line.
    fn add_untrusted(&mut self, row: &Row) {
        if let Some(start) = row.start {
            self.load.add_silence(start);
            self.load.add_frame(start, row.duration);
        }
    }

    #[inline]
    fn add_traffic(&mut self, at: &RowContext<'_>, bytes: &[u8], station: Option<usize>) {
        let row = at.row;
        let silence = row.start.and_then(|start| self.load.add_silence(start));
        let follows_damage = std::mem::replace(&mut self.follows_damage, !row.is_intact());
        if row.is_request() {
            self.add_request(at, bytes, station, silence);
        } else if !row.is_intact() {
            self.add_damage(row);
        } else if row.reply_to.is_some() {
            self.add_reply(at, station);
        } else if follows_damage && row.anomalies.contains(Anomaly::OrphanReply) {
            // The station understood a request that the tap did not.
            self.cycles.interrupt();
        }
        if row.is_intact() {
            self.answers.add(row, at.location);
        }
        let counts = Counts::of(row);
        self.counts += counts;
        if let Some(station) = station {
            let slot = self.asked.slot_of(row, station);
            self.stations.all[station].stats[slot].counts += counts;
        }
        if let Some(start) = row.start {
            self.load.add_frame(start, row.duration);
        }
        self.gaps.add(at, bytes, &mut self.rules);
        if !at.observations.is_empty() {
            self.rules.observe(at, self.load.last_cycle);
        }
    }

    /// Nothing is measured across a hole in the recording, or a step of its clock.
    fn interrupt(&mut self, location: Location) {
        self.rules.interrupt(location, self.end);
        self.answers.interrupt(location.frame.get(), self.end, self.load.last_cycle);
        self.symptoms.interrupt();
        self.silences.interrupt();
        self.requests.interrupt(location.frame, &mut self.rules);
        self.gaps.interrupt();
        self.cycles.interrupt();
        self.load.interrupt();
        self.stations.all.iter_mut().for_each(Station::interrupt);
    }

    /// Returns the place of the station that a row counts towards.
    #[inline]
    fn station_of(&mut self, row: &Row) -> Option<usize> {
        self.asked
            .station_of(row)
            .or_else(|| self.stations.find_or_add(row, &self.setup, &self.site))
    }

    #[inline]
    fn add_request(
        &mut self,
        at: &RowContext<'_>,
        bytes: &[u8],
        station: Option<usize>,
        silence: Option<Nanos>,
    ) {
        let row = at.row;
        self.silences.add_request();
        let wait = self.requests.unanswered_for(row.start);
        match (silence, wait) {
            (Some(silence), None) => self.cycles.add_gap(silence),
            (Some(silence), Some(wait)) => {
                self.cycles.add_rest(silence - self.load.timeout_in(wait, self.usual_timeout));
            }
            (None, _) => {}
        }
        let found =
            station.zip(row.poll).map(|(station, poll)| self.add_poll(at, bytes, station, poll));
        let PollTiming { slot, starts_cycle, is_regular, .. } = found.unwrap_or_default();
        if let Some(wait) = wait {
            let is_whole = self.asked.last.is_some_and(|asked| !asked.has_drawn_damage);
            let next = match row.retry_of {
                _ if starts_cycle => Next::Cycle,
                Some(_) if !is_regular => Next::Retry,
                _ => Next::Request,
            };
            let lost = self.load.add_timeout(wait, next, is_whole, self.usual_timeout);
            if let Some(asked) = self.asked.last {
                self.stations.all[asked.station].add_lost(lost);
            }
        }
        if starts_cycle
            && let Some(cycle) = self.load.start_cycle()
            && let Some(history) = &mut self.history
        {
            history.add_cycle(row.start, cycle);
        }
        self.load.total.timeouts += u64::from(row.anomalies.contains(Anomaly::NoReply));

        self.requests.add_request(at, &mut self.rules);
        let Some(index) = station else {
            if let Some(asked) = &mut self.asked.last {
                asked.is_open = false;
            }
            if row.anomalies.contains(Anomaly::NoReply) {
                self.unplaced_losses.add(at.location);
            }
            return;
        };
        let station = &mut self.stations.all[index];
        let was_answering = station.is_answering();
        station.add_request(at, self.cycles.count, &mut self.rules);
        self.answering -= usize::from(was_answering && !station.is_answering());
        self.asked.push(Asked {
            location: at.location,
            station: index,
            slot: slot.unwrap_or(0),
            is_open: row.expects_reply,
            has_drawn_damage: false,
        });
    }

    #[inline]
    fn add_poll(
        &mut self,
        at: &RowContext<'_>,
        bytes: &[u8],
        index: usize,
        poll: Poll,
    ) -> PollTiming {
        let (row, station) = (at.row, &self.stations.all[index]);
        let sending = Sending {
            station: index,
            poll,
            time: row.start,
            is_retry: row.anomalies.contains(Anomaly::Retry),
            is_same_station: self.asked.last.is_some_and(|asked| asked.station == index),
            is_failing: station.is_failing(),
            are_all_failing: self.answering == 0,
            site_period: station.site_period,
            requests: self.counts.requests.saturating_sub(self.counts.retries),
            work: self.load.total.busy + self.load.total.responding,
        };
        let is_link = !matches!(poll, Poll::Request(_));
        let found = self.cycles.add(sending, || self.stations.add_poll(index, row, bytes, is_link));
        if found.is_regular {
            self.rules.has_breach |= self.stations.all[index].add_poll(at, &found);
            if let Some(now) = row.start {
                self.polling.get_or_insert((now, now)).1 = now;
            }
        }
        if let (Some(history), Some(interval)) = (&mut self.history, found.interval) {
            history.add_interval(row.start, is_link, interval);
        }
        found
    }

    #[inline]
    fn add_reply(&mut self, at: &RowContext<'_>, station: Option<usize>) {
        let response = self.requests.add_reply(at, &mut self.rules);
        self.load.total.responding = self.load.total.responding + response.unwrap_or_default();
        if let Some(asked) = &mut self.asked.last {
            asked.is_open &= Some(asked.location.frame) != at.row.reply_to;
        }
        let Some(index) = station else { return };
        let slot = self.asked.slot_of(at.row, index);
        let station = &mut self.stations.all[index];
        self.answering += usize::from(!station.is_answering());
        station.add_reply(at.row, at.location);
        if let Some(response) = response {
            station.stats[slot].responses.record(response);
        }
    }

    fn add_damage(&mut self, row: &Row) {
        let by_wire = |master| if master == row.wire { Sender::Master } else { Sender::Slave };
        let side = self.setup.master.map(by_wire).or(row.sender);
        self.requests.add_damage(row, side);
        self.rules.add_damage();
        let Some(asked) = self.asked.last.as_mut().filter(|asked| asked.is_open) else { return };
        if side != Some(Sender::Master) && !row.anomalies.contains(Anomaly::Noise) {
            asked.has_drawn_damage = true;
            self.stations.all[asked.station].excuse_request(asked.location);
        }
    }
}

/// Whether the row has an anomaly that frames in the wrong order would give.
fn seems_out_of_turn(row: &Row) -> bool {
    let signs = [
        Anomaly::NoReply,
        Anomaly::OrphanReply,
        Anomaly::Retry,
        Anomaly::Sequence,
        Anomaly::Malformed,
        Anomaly::UnknownMessage,
    ];
    signs.into_iter().any(|sign| row.anomalies.contains(sign))
}

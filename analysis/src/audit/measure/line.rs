//! Follows the rows of one line, and hands each to all that measures it.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use foldhash::HashMap;
use linetap_dissectors::{Anomaly, CLOCK_STEP, Observation, Poll, Row, Rows, Setup, StationId};
use linetap_wire::{Nanos, Sender, Timestamp};

use super::Counts;
use super::answers::Answers;
use super::cycles::{Cycles, Found, Sending};
use super::doubt::Trust;
use super::evidence::{Evidence, Spot};
use super::gaps::Gaps;
use super::history::{History, Marks};
use super::lateness::Reception;
use super::load::{Load, Next};
use super::requests::Requests;
use super::room::{FEW, Followed};
use super::rules::{At, Rules};
use super::silences::Silences;
use super::station::{FirstPoll, Station};
use super::symptoms::Symptoms;
use crate::site::LineSite;
use crate::transactions::asks;
use crate::{Batch, Source};

/// Stations beyond this many count towards their line only.
const MAX_STATIONS: usize = 1024;

/// Polls beyond this many count towards their station only.
const MAX_POLLS: usize = 512;

/// A reply to a request older than this many open ones counts towards its station only.
const MAX_OVERTAKEN: usize = 64;

/// The master's last request to a station.
#[derive(Debug, Clone, Copy)]
struct Asked {
    spot: Spot,
    station: usize,
    record: usize,
    is_open: bool,
    has_drawn_damage: bool,
}

#[derive(Clone)]
pub(super) struct LineAudit {
    pub source: Arc<Source>,
    pub setup: Arc<Setup>,
    pub site: LineSite,
    pub frames: u64,
    pub span: Option<(Timestamp, Timestamp)>,
    pub counts: Counts,
    pub anomalies: BTreeMap<Anomaly, Evidence>,
    pub symptoms: Symptoms,
    pub load: Load,
    pub silences: Silences,
    pub answers: Answers,
    /// Requests that went unanswered, but count towards no station.
    pub unplaced_losses: Evidence,
    /// From the first poll to the last.
    pub polling: Option<(Timestamp, Timestamp)>,
    pub stations: Vec<Station>,
    pub stations_left_out: bool,
    pub polls_left_out: bool,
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
    places: HashMap<Option<StationId>, usize>,
    poll_count: usize,
    /// These limits shrink once all lines together have reached theirs.
    most_stations: usize,
    most_polls: usize,
    /// The stations that have replied, and whose last request was not lost.
    answering: usize,
    asked: Option<Asked>,
    /// Earlier requests that may yet get their replies, as on a network.
    overtaken: VecDeque<Asked>,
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
            unplaced_losses: Evidence::default(),
            polling: None,
            stations: Vec::new(),
            stations_left_out: false,
            polls_left_out: false,
            usual_timeout: rules.timeout(),
            rules,
            trust: Trust::in_settings_of(setup),
            gaps: Gaps::new(setup),
            requests: Requests::default(),
            history,
            end: None,
            last_start: None,
            reception: Reception::new(setup),
            places: HashMap::default(),
            poll_count: 0,
            most_stations: MAX_STATIONS,
            most_polls: MAX_POLLS,
            answering: 0,
            asked: None,
            overtaken: VecDeque::new(),
            cycles: Cycles::new(setup.resolution.unwrap_or_default()),
            follows_damage: false,
        }
    }

    pub fn followed(&self) -> Followed {
        let plant = self.history.as_ref().map(|history| &history.plant);
        Followed {
            stations: self.stations.len(),
            polls: self.poll_count,
            known_polls: self.cycles.known_polls(),
            trends: plant.map_or(0, |plant| plant.trends.len()),
            writes: plant.map_or(0, |plant| plant.writes.first.len()),
        }
    }

    pub fn add_all(&mut self, rows: &Rows, by_all: Followed) {
        if !by_all.has_room_for_stations() {
            self.most_stations = FEW;
        }
        if !by_all.has_room_for_polls() {
            (self.most_polls, self.cycles.is_closed) = (FEW, true);
        }
        let mut observations = rows.observations();
        for row in rows.rows() {
            let count = observations.iter().take_while(|it| it.row == row.number).count();
            let own;
            (own, observations) = observations.split_at(count);
            self.add(row, rows.bytes(row), own);
        }
    }

    /// Prepares for a report on a line that goes on, by excusing what its next rows could excuse.
    pub fn excuse_what_is_open(&mut self) {
        if let Some(asked) = self.asked.filter(|asked| asked.is_open) {
            self.stations[asked.station].excuse_request(asked.spot);
        }
        self.stations.iter_mut().for_each(Station::expect_more_polls);
    }

    #[inline]
    fn add(&mut self, row: &Row, bytes: &[u8], observations: &[Observation]) {
        self.frames += 1;
        let is_known =
            !self.symptoms.is_amid_noise() || self.places.contains_key(&row.station_id());
        let is_chance = self.symptoms.is_chance(row, bytes, is_known);
        let lateness = self.reception.lateness_of(row);
        // After a stall, each of two ports hands over its frames at once, and their order is lost.
        let is_out_of_order =
            lateness.is_stalled() && self.setup.master.is_some() && seems_out_of_turn(row);
        let is_taps_doing = is_chance || is_out_of_order;
        let station = if is_taps_doing { None } else { self.station_of(row) };
        let id = station.and_then(|station| self.stations[station].id);
        let spot = Spot { frame: row.number, time: row.start, station: id };
        let at = &At {
            row,
            spot,
            size: bytes.len(),
            doubt: self.trust.doubt_about(row, &self.setup),
            lateness,
            observations,
        };
        for anomaly in row.anomalies.iter() {
            self.anomalies.entry(anomaly).or_default().add(spot);
        }
        let is_hole =
            row.anomalies.contains(Anomaly::DataLost) || row.anomalies.contains(Anomaly::Overrun);
        let earlier = std::mem::replace(&mut self.last_start, row.start);
        let is_set_back =
            row.start.zip(earlier).is_some_and(|(start, earlier)| start + CLOCK_STEP < earlier);
        if is_hole || is_set_back || is_out_of_order {
            self.interrupt(spot);
        }
        if !is_taps_doing {
            self.symptoms.add(row, spot);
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
            self.interrupt(spot);
        }
        if let Some(history) = &mut self.history {
            let is_dead = station.is_some_and(|station| self.stations[station].is_dead());
            let marks = Marks::of(row, is_dead, std::mem::take(&mut self.rules.has_breach));
            history.mark(station, row.start, marks);
        }
    }

    fn add_time(&mut self, at: &At<'_>, start: Timestamp) {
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
        self.silences.add_row(at.spot, (start, end), timeout, at.lateness.is_stalled());
    }

    /// A frame that chance has made of noise, or whose place is lost, only takes time on the line.
    #[cold]
    fn add_untrusted(&mut self, row: &Row) {
        if let Some(start) = row.start {
            self.load.add_silence(start);
            self.load.add_frame(start, row.duration);
        }
    }

    #[inline]
    fn add_traffic(&mut self, at: &At<'_>, bytes: &[u8], station: Option<usize>) {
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
            self.answers.add(row, at.spot);
        }
        let counts = counts_of(row);
        self.counts += counts;
        if let Some(station) = station {
            let record = self.record_of(row, station);
            self.stations[station].records[record].counts += counts;
        }
        row.start.inspect(|&start| self.load.add_frame(start, row.duration));
        self.gaps.add(at, bytes, &mut self.rules);
        if !at.observations.is_empty() {
            self.rules.observe(at, self.load.last_cycle);
        }
    }

    /// Nothing is measured across a hole in the recording, or a step of its clock.
    #[cold]
    fn interrupt(&mut self, spot: Spot) {
        self.rules.interrupt(spot, self.end);
        self.answers.interrupt(spot.frame.get(), self.end, self.load.last_cycle);
        self.symptoms.interrupt();
        self.silences.interrupt();
        self.requests.interrupt(spot.frame, &mut self.rules);
        self.gaps.interrupt();
        self.cycles.interrupt();
        self.load.interrupt();
        self.stations.iter_mut().for_each(Station::interrupt);
    }

    /// The station that a row counts towards. Only an intact frame can introduce one.
    #[inline]
    fn station_of(&mut self, row: &Row) -> Option<usize> {
        if let Some(asked) = self.asked {
            // A damaged address may be wrong, so who was asked is better evidence.
            let is_due = asked.is_open && row.sender != Some(Sender::Master) && !row.is_intact();
            let is_same = row.station_id() == asked.spot.station && row.sender.is_some();
            if is_due || is_same && (row.station.is_some() || row.reply_to.is_some()) {
                return Some(asked.station);
            }
        }
        // Where the slave has no address, it is one station.
        let is_named = row.station.is_some()
            || row.poll.is_some()
            || self.setup.protocol.spec().station.is_none();
        let known = self.places.get(&row.station_id()).copied().filter(|_| is_named);
        if known.is_some() || !is_named || !row.is_intact() {
            return known;
        }
        if self.stations.len() >= self.most_stations {
            self.stations_left_out = true;
            return None;
        }
        let resolution = self.setup.resolution.unwrap_or_default();
        self.places.insert(row.station_id(), self.stations.len());
        self.stations.push(Station::new(row.station_id(), &self.site, resolution));
        Some(self.stations.len() - 1)
    }

    /// Which of a station's records a row counts towards: that of its request.
    #[inline]
    fn record_of(&self, row: &Row, station: usize) -> usize {
        let mut requests = self.asked.iter().chain(&self.overtaken);
        let request = requests.find(|it| row.reply_to.is_none_or(|frame| frame == it.spot.frame));
        request.filter(|asked| asked.station == station).map_or(0, |asked| asked.record)
    }

    #[inline]
    fn add_request(
        &mut self,
        at: &At<'_>,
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
        let Found { record, starts_cycle, is_regular, .. } = found.unwrap_or_default();
        if let Some(wait) = wait {
            let is_whole = self.asked.is_some_and(|asked| !asked.has_drawn_damage);
            let next = match row.retry_of {
                _ if starts_cycle => Next::Cycle,
                Some(_) if !is_regular => Next::Retry,
                _ => Next::Request,
            };
            let lost = self.load.add_timeout(wait, next, is_whole, self.usual_timeout);
            self.asked.inspect(|asked| self.stations[asked.station].add_lost(lost));
        }
        if let (Some(cycle), Some(history)) =
            (starts_cycle.then(|| self.load.start_cycle()).flatten(), &mut self.history)
        {
            history.add_cycle(row.start, cycle);
        }
        self.load.total.timeouts += u64::from(row.anomalies.contains(Anomaly::NoReply));

        self.requests.add_request(at, &mut self.rules);
        let Some(index) = station else {
            self.asked.iter_mut().for_each(|asked| asked.is_open = false);
            if row.anomalies.contains(Anomaly::NoReply) {
                self.unplaced_losses.add(at.spot);
            }
            return;
        };
        let station = &mut self.stations[index];
        let was_answering = station.is_answering();
        station.add_request(at, self.cycles.count, &mut self.rules);
        self.answering -= usize::from(was_answering && !station.is_answering());
        if let Some(open) = self.asked.filter(|asked| asked.is_open) {
            self.overtaken.truncate(MAX_OVERTAKEN - 1);
            self.overtaken.push_front(open);
        }
        self.asked = Some(Asked {
            spot: at.spot,
            station: index,
            record: record.unwrap_or(0),
            is_open: row.expects_reply,
            has_drawn_damage: false,
        });
    }

    #[inline]
    fn add_poll(&mut self, at: &At<'_>, bytes: &[u8], index: usize, poll: Poll) -> Found {
        let (row, station) = (at.row, &mut self.stations[index]);
        let sending = Sending {
            station: index,
            poll,
            time: row.start,
            is_retry: row.anomalies.contains(Anomaly::Retry),
            is_same_station: self.asked.is_some_and(|asked| asked.station == index),
            is_failing: station.is_failing(),
            are_all_failing: self.answering == 0,
            site_period: station.site_period,
            requests: self.counts.requests.saturating_sub(self.counts.retries),
            work: self.load.total.busy + self.load.total.responding,
        };
        let is_link = !matches!(poll, Poll::Request(_));
        let found = self.cycles.add(sending, || {
            if self.poll_count >= self.most_polls && !is_link {
                self.polls_left_out = true;
                return None;
            }
            self.poll_count += 1;
            let (frame, message) = (row.number.get(), row.message);
            Some(station.add_record(FirstPoll { is_link, frame, message, bytes: bytes.to_vec() }))
        });
        if found.is_regular {
            self.rules.has_breach |= station.add_poll(at, &found);
            row.start.inspect(|&now| self.polling.get_or_insert((now, now)).1 = now);
        }
        if let (Some(history), Some(interval)) = (&mut self.history, found.interval) {
            history.add_interval(row.start, is_link, interval);
        }
        found
    }

    #[inline]
    fn add_reply(&mut self, at: &At<'_>, station: Option<usize>) {
        let response = self.requests.add_reply(at, &mut self.rules);
        self.load.total.responding = self.load.total.responding + response.unwrap_or_default();
        if let Some(asked) = &mut self.asked {
            asked.is_open &= Some(asked.spot.frame) != at.row.reply_to;
        }
        let Some(index) = station else { return };
        let record = self.record_of(at.row, index);
        let station = &mut self.stations[index];
        self.answering += usize::from(!station.is_answering());
        station.add_reply(at.row, at.spot);
        response.inspect(|&response| station.records[record].responses.record(response));
    }

    fn add_damage(&mut self, row: &Row) {
        let by_wire = |master| if master == row.wire { Sender::Master } else { Sender::Slave };
        let side = self.setup.master.map(by_wire).or(row.sender);
        self.requests.add_damage(row, side);
        self.rules.add_damage();
        let Some(asked) = self.asked.as_mut().filter(|asked| asked.is_open) else { return };
        if side != Some(Sender::Master) && !row.anomalies.contains(Anomaly::Noise) {
            asked.has_drawn_damage = true;
            self.stations[asked.station].excuse_request(asked.spot);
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

#[inline]
fn counts_of(row: &Row) -> Counts {
    let has = |anomaly| u64::from(row.anomalies.contains(anomaly));
    Counts {
        requests: asks(row).into(),
        replies: (row.sender == Some(Sender::Slave) && row.reply_to.is_some()).into(),
        retries: has(Anomaly::Retry),
        no_replies: has(Anomaly::NoReply),
        rejections: has(Anomaly::Rejected),
        bad_checks: has(Anomaly::BadCheck),
    }
}

//! The time for which a line was recorded, and the longest silences in it.

use linetap_wire::{Nanos, Period, Timestamp};

use super::schedule::recurrence;
use crate::audit::common::Location;

/// Only the longest silences are kept, and the first holes.
const SILENCES_KEPT: usize = 64;
const HOLES_KEPT: usize = 1024;

/// A shorter silence is at most a missed cycle.
const SHORTEST_OUTAGE: Nanos = Nanos::from_millis(2_000);

/// People start a recorder before the master, and stop it afterwards.
const SHORTEST_OUTAGE_AT_AN_EDGE: Nanos = Nanos::from_millis(5_000);

/// Where no poll keeps a period, traffic must have run for so long to show its usual silences,
const TIME_TO_LEARN: Nanos = Nanos::from_millis(30_000);
/// and an outage is so many times as long as those.
const OUT_OF_THE_ORDINARY: usize = 10;

/// So many rests show how long the master rests. With more longer silences than a few, it has
/// slower times too.
const RESTS_TO_LEARN: usize = 20;
const MAX_ODD_RESTS: usize = 3;

/// A time in which the tap listened and heard nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Silence {
    pub from: Timestamp,
    pub until: Timestamp,
    /// The row before it, unless the recording starts with it.
    pub after: Option<Location>,
    /// The row that ended it, unless the recording ended first.
    pub before: Option<Location>,
    /// The part that the master's timeout explains.
    timeout: Nanos,
    /// The requests that a stalled recorder found waiting at its end. They were sent during it.
    held_requests: usize,
}

impl Silence {
    pub fn length(&self) -> Nanos {
        self.until - self.from
    }

    fn at_an_edge(
        from: Timestamp,
        until: Timestamp,
        [after, before]: [Option<Location>; 2],
    ) -> Self {
        Self { from, until, after, before, timeout: Nanos::ZERO, held_requests: 0 }
    }
}

/// An end of some traffic: a time, and the row that starts or ends then.
type Edge = (Timestamp, Location);

/// Long silences that are so regular that they seem planned.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rests {
    pub length: Nanos,
    pub spacing: Nanos,
    pub count: usize,
}

/// What is known of when a line's traffic is due.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Due {
    /// A standing schedule leaves at most this long between two polls.
    Within(Nanos),
    /// No poll keeps a period, but they come about this far apart.
    Roughly(Nanos),
    /// No poll has come twice.
    Unknown,
}

/// The silences that matter, once the line has ended.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Outages {
    /// Those that are too long for the master's schedule, in the order of time.
    pub silences: Vec<Silence>,
    /// There may be further, shorter ones.
    pub is_incomplete: bool,
    pub planned: Option<Rests>,
    /// Times that seem silent, but for most of which the port worked at other settings.
    pub unheard: Vec<Silence>,
    /// A silence that takes most of a recording in which no schedule can be made out.
    pub unexplained: Option<Silence>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Silences {
    /// The longest first.
    longest: Vec<Silence>,
    /// The silence before a stall, while the rows of that stall are still coming.
    held: Option<Silence>,
    first: Option<Edge>,
    last: Option<Edge>,
    is_in_hole: bool,
    /// The traffic's ends on both sides of each hole.
    holes: Vec<(Edge, Edge)>,
    /// The silences at the ends of the recording and beside its holes.
    at_edges: Vec<Silence>,
    unheard: Vec<Silence>,
}

impl Silences {
    /// Takes a row. `timeout` is how much of the silence before it the master spent waiting.
    pub fn add_row(
        &mut self,
        location: Location,
        (start, end): (Timestamp, Timestamp),
        timeout: Nanos,
        is_stalled: bool,
    ) {
        if !is_stalled && let Some(held) = self.held.take() {
            self.keep(held);
        }
        self.first.get_or_insert((start, location));
        let Some((from, after)) = self.last.replace((end, location)) else {
            self.is_in_hole = false;
            return;
        };
        if std::mem::take(&mut self.is_in_hole) {
            if self.holes.len() < HOLES_KEPT {
                self.holes.push(((from, after), (start, location)));
            }
        } else if self.longest.len() < SILENCES_KEPT
            || start - from > self.longest[SILENCES_KEPT - 1].length()
        {
            let silence = Silence {
                timeout,
                ..Silence::at_an_edge(from, start, [Some(after), Some(location)])
            };
            match self.held {
                // The rows of one stall touch, so a silence begins another.
                Some(_) if start - from < Nanos::from_millis(1) => {}
                _ if is_stalled => {
                    if let Some(held) = self.held.replace(silence) {
                        self.keep(held);
                    }
                }
                _ => self.keep(silence),
            }
        }
    }

    /// The row that was last added is a request.
    pub fn add_request(&mut self) {
        if let Some(held) = &mut self.held {
            held.held_requests += 1;
        }
    }

    fn keep(&mut self, silence: Silence) {
        let place = self.longest.partition_point(|kept| kept.length() >= silence.length());
        self.longest.insert(place, silence);
        self.longest.truncate(SILENCES_KEPT);
    }

    /// The recording has a hole here.
    pub fn interrupt(&mut self) {
        self.is_in_hole = true;
    }

    /// Takes the periods in which the tap listened. Returns how much of them lies before the first
    /// row, after the last, and beside the holes.
    pub fn finish(&mut self, periods: &[Period]) -> Nanos {
        if let Some(held) = self.held.take() {
            self.keep(held);
        }
        let (Some(first), Some(last)) = (self.first, self.last) else { return Nanos::ZERO };
        // After a step back of the clock, times no longer tell which period a row lies in.
        let is_in_order = periods.windows(2).all(|pair| pair[0].until <= pair[1].from);
        // A port that worked at other settings for a while leaves a gap between two periods, and no row.
        let is_unheard = |silence: &mut Silence| {
            let overlap = |it: &Period| {
                (it.until.min(silence.until) - it.from.max(silence.from)).max(Nanos::ZERO)
            };
            periods.iter().map(overlap).fold(Nanos::ZERO, |sum, it| sum + it) * 2 < silence.length()
        };
        if is_in_order && periods.len() > 1 {
            self.unheard = self.longest.extract_if(.., is_unheard).collect();
        }
        let ends =
            [periods.first(), periods.last()].map(|it| it.map_or(&[][..], std::slice::from_ref));
        let [opening, closing] = if is_in_order { [periods; 2] } else { ends };
        let mut edges = silent_parts(opening, None, Some(first));
        for &(from, until) in self.holes.iter().filter(|_| is_in_order) {
            let is_inside = |it: &Period| it.from <= from.0 && until.0 <= it.until;
            // A hole inside a period, such as an overrun, may be anywhere between the two rows.
            if !periods.iter().any(is_inside) {
                edges.extend(silent_parts(periods, Some(from), Some(until)));
            }
        }
        edges.extend(silent_parts(closing, Some(last), None));
        self.at_edges = edges;
        self.at_edges.iter().fold(Nanos::ZERO, |sum, silence| sum + silence.length())
    }

    /// When the recording ended, once [`Self::finish`] has been called.
    pub fn recorded_until(&self) -> Option<Timestamp> {
        let (end, _) = self.last?;
        let is_last = |silence: &&Silence| silence.before.is_none() && silence.from >= end;
        Some(self.at_edges.last().filter(is_last).map_or(end, |silence| silence.until))
    }

    /// `recorded` is the whole time, and `requests` how many it holds.
    pub fn outages(&self, due: Due, recorded: Nanos, requests: u64) -> Outages {
        let all = || self.longest.iter().chain(&self.at_edges);
        let overdue = |interval: Nanos| Nanos(interval.0 / 2) * 5;
        let (shortest, poll_interval) = match due {
            Due::Within(interval) => (Some(overdue(interval)), interval),
            Due::Roughly(cycle) => {
                (self.out_of_the_ordinary(recorded).map(|it| it.max(overdue(cycle))), Nanos::ZERO)
            }
            Due::Unknown => (None, Nanos::ZERO),
        };
        let Some(shortest) = shortest else {
            let is_most = |it: &&Silence| {
                it.length() * 2 > recorded && it.length() > SHORTEST_OUTAGE_AT_AN_EDGE
            };
            return Outages { unexplained: all().find(is_most).copied(), ..Outages::default() };
        };
        let silent = all()
            .map(Silence::length)
            .filter(|&it| it > shortest)
            .fold(Nanos::ZERO, |sum, it| sum + it);
        let between_requests = Nanos((recorded - silent).0.max(0) / requests.max(1) as i64);
        let is_outage = |silence: &&Silence| {
            let is_inside = silence.after.is_some() && silence.before.is_some();
            let floor = if is_inside { SHORTEST_OUTAGE } else { SHORTEST_OUTAGE_AT_AN_EDGE };
            // A stall that held a few polls lasted a few cycles, even if they were sent in a burst.
            let held = between_requests.max(poll_interval) * silence.held_requests;
            // The master's timeout may be longer than the one that is assumed.
            silence.length() - held > shortest.max(floor) + silence.timeout * 4
        };
        let mut inside: Vec<_> = self.longest.iter().filter(is_outage).copied().collect();
        let is_incomplete = inside.len() == SILENCES_KEPT;
        inside.sort_by_key(|silence| silence.before.map(|location| location.frame));
        let planned = planned_rests(&inside, is_incomplete, silent * 2 >= recorded)
            .map(|(length, spacing)| Rests { length, spacing, count: inside.len() });
        let is_planned =
            |it: &Silence| planned.is_some_and(|rests| it.length() * 10 <= rests.length * 11);
        let at_edges = self.at_edges.iter().filter(is_outage).copied();
        let mut silences: Vec<_> =
            inside.into_iter().chain(at_edges).filter(|it| !is_planned(it)).collect();
        silences.sort_by_key(|silence| silence.from);
        Outages {
            silences,
            is_incomplete: is_incomplete && planned.is_none(),
            planned,
            unheard: self.unheard.clone(),
            unexplained: None,
        }
    }

    /// The silence with which the line's cycles end, if many are alike and only a few are longer.
    pub fn usual_rest(&self) -> Option<Nanos> {
        let typical = self.longest.get(RESTS_TO_LEARN)?.length();
        let lengths = || self.longest.iter().chain(&self.at_edges).map(Silence::length);
        let longer = lengths().filter(|&length| length > typical * 2).count();
        lengths().filter(|&length| length <= typical * 2).max().filter(|_| longer <= MAX_ODD_RESTS)
    }

    /// The length from which a silence is an outage on a line with unbroken traffic, but no schedule.
    fn out_of_the_ordinary(&self, recorded: Nanos) -> Option<Nanos> {
        let ordinary = self.longest.get(SILENCES_KEPT / 2)?.length();
        // The ordinary ones are all that follow on from these with no great step.
        let lengths = self.longest.iter().rev().map(Silence::length);
        let ordinary =
            lengths.fold(ordinary, |most, it| if it <= most * 3 { most.max(it) } else { most });
        let longer = self
            .longest
            .iter()
            .chain(&self.at_edges)
            .map(Silence::length)
            .filter(|&it| it > ordinary);
        let unbroken = longer.fold(recorded, |rest, length| rest - length);
        (unbroken >= TIME_TO_LEARN).then_some(ordinary * OUT_OF_THE_ORDINARY)
    }
}

/// The length and the spacing of silences that are a master's rests between bursts of polls.
fn planned_rests(
    silences: &[Silence],
    is_incomplete: bool,
    take_most_time: bool,
) -> Option<(Nanos, Nanos)> {
    let pauses: Vec<_> = silences.iter().map(|it| (it.length(), it.until)).collect();
    if is_incomplete {
        // Those that are kept are not neighbours, so only their lengths can be compared.
        let spacing = pauses.windows(2).map(|pair| pair[1].1 - pair[0].1).min()?;
        let lengths = || pauses.iter().map(|pause| pause.0);
        let (shortest, longest) = lengths().min().zip(lengths().max())?;
        let are_alike = (longest - shortest) * 20 <= longest;
        return (are_alike && (take_most_time || longest * 2 >= spacing))
            .then_some((longest, spacing));
    }
    recurrence(&pauses).filter(|&(length, spacing)| length * 2 >= spacing)
}

/// The parts of `periods` that lie between two ends of the traffic.
fn silent_parts(periods: &[Period], after: Option<Edge>, before: Option<Edge>) -> Vec<Silence> {
    let part = |period: &Period| {
        let after_in = after.filter(|edge| edge.0 >= period.from);
        let before_in = before.filter(|edge| edge.0 <= period.until);
        let from = after_in.map_or(period.from, |edge| edge.0);
        let until = before_in.map_or(period.until, |edge| edge.0);
        let rows = [after_in, before_in].map(|edge| edge.map(|edge| edge.1));
        (from < until).then(|| Silence::at_an_edge(from, until, rows))
    };
    periods.iter().filter_map(part).collect()
}

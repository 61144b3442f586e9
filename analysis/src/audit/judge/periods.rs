//! The poll periods of a whole line, from those of its stations.

use crate::audit::measure::schedule::SAME_PERIOD;
use crate::audit::report::{PollGroup, Recurrence, StationReport};

/// The periods of the stations that reply, or of all if none does.
fn live_periods(stations: &[StationReport]) -> impl Iterator<Item = f64> {
    live(stations).filter_map(|station| Some(station.timing.poll_period_ms?.median))
}

/// How often each of those stations is polled. That is more often than its period if the link's
/// own poll comes several times in each.
pub fn live_beats(stations: &[StationReport]) -> impl Iterator<Item = f64> {
    live(stations).filter_map(|station| {
        let period = station.timing.poll_period_ms?.median;
        let interval =
            station.poll_interval.filter(|_| station.polls.iter().any(|poll| poll.is_link));
        Some(interval.map_or(period, |interval| interval.as_millis_f64().min(period)))
    })
}

fn live(stations: &[StationReport]) -> impl Iterator<Item = &StationReport> {
    let any_replies = stations.iter().any(|station| station.counts.replies > 0);
    stations.iter().filter(move |station| station.counts.replies > 0 || !any_replies)
}

/// The median of the [`live_periods`].
pub fn usual_period(stations: &[StationReport]) -> Option<f64> {
    let mut periods: Vec<_> = live_periods(stations).collect();
    periods.sort_unstable_by(f64::total_cmp);
    periods.get(periods.len().checked_sub(1)? / 2).copied()
}

/// Groups the polls by their periods. Where a station gets the link's own poll, that alone counts.
pub fn poll_groups(stations: &[StationReport]) -> Vec<PollGroup> {
    let mut periods = Vec::new();
    for station in stations {
        let has_link_poll = station.polls.iter().any(|poll| poll.is_link);
        let polls = station.polls.iter().filter(|poll| poll.is_link == has_link_poll);
        let periodic = polls.filter(|poll| poll.recurrence == Some(Recurrence::Periodic));
        periods.extend(periodic.filter_map(|poll| Some(poll.timing.poll_period_ms?.median)));
    }
    periods.sort_unstable_by(f64::total_cmp);
    let groups = periods.chunk_by(|a, b| b / a < SAME_PERIOD);
    groups
        .map(|group| PollGroup {
            period_ms: group[(group.len() - 1) / 2],
            polls: group.len() as u64,
        })
        .collect()
}

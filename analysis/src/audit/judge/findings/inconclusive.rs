//! The reasons why a recording cannot show that its line is sound.

use crate::audit::common::Moment;
use crate::audit::report::{Figures, Finding, LineReport, StationReport};

/// Fewer exchanges than this, or a shorter time in which no poll came twice, show too little.
const MIN_REPLIES: u64 = 5;
const SHORTEST_WITHOUT_A_CYCLE_S: f64 = 5.0;

pub fn findings(line: &LineReport) -> Vec<Finding> {
    let mut all = Vec::from_iter(too_little(line));
    all.extend(dropped_packets(line));
    all.extend(line.stations.iter().filter_map(ambiguous_replies));
    all.extend(pending_answers(line));
    all.extend(unexplained_silence(line));
    all
}

fn too_little(line: &LineReport) -> Option<Finding> {
    let counts = line.counts;
    let has_cycle = line.stations.iter().any(|station| !station.polls.is_empty());
    let is_brief = !has_cycle && line.duration_s.is_some_and(|it| it < SHORTEST_WITHOUT_A_CYCLE_S);
    let figures = match (counts.requests, counts.replies) {
        _ if line.frames == 0 => return None,
        (0, _) => Figures::NoRequests,
        // Stations that never reply have findings of their own.
        (_, 0) if counts.no_replies > 0 => return None,
        (requests, 0) => Figures::NoReplies { requests },
        (_, exchanges @ ..MIN_REPLIES) => Figures::FewExchanges { exchanges },
        _ if is_brief => Figures::BriefRecording { duration_s: line.duration_s? },
        _ => return None,
    };
    Some(Finding::inconclusive(figures))
}

fn dropped_packets(line: &LineReport) -> Option<Finding> {
    let count = line.unmarked_drops;
    (count > 0).then(|| Finding::inconclusive(Figures::DroppedPackets { count }).weighing(u64::MAX))
}

fn ambiguous_replies(station: &StationReport) -> Option<Finding> {
    let replies = Some(&station.ambiguous).filter(|replies| replies.count > 0)?;
    let finding = Finding::inconclusive(Figures::AmbiguousReplies { replies: replies.clone() });
    Some(finding.at_stations(station.id()).weighing(replies.count))
}

fn pending_answers(line: &LineReport) -> Option<Finding> {
    let pending = Some(&line.pending).filter(|pending| pending.count > 0)?;
    Some(Finding::inconclusive(Figures::PendingAnswers { requests: pending.clone() }))
}

fn unexplained_silence(line: &LineReport) -> Option<Finding> {
    let silence = line.outages.unexplained?;
    let figures =
        Figures::UnexplainedSilence { from: Moment(silence.from), until: Moment(silence.until) };
    let beside = [silence.after, silence.before].into_iter().flatten();
    Some(Finding::inconclusive(figures).at_frames(beside.map(|row| row.frame.get())))
}

//! Makes the words of each finding from its figures. The line's report gives names, clock times and
//! totals, and the texts of its rules.

mod deaths;
mod inconclusive;
mod losses;
mod polling;
mod rules;
mod symptoms;
mod words;

use crate::audit::report::{Figures, Finding, LineReport};
use words::Words;

const EXPLAINED_BY_DROPS: &str =
    "The packets that the capture dropped would explain it, so the line is not blamed.";

/// Fills in the headline, the evidence and the advice of each of a line's findings.
pub(crate) fn with_words(mut line: LineReport) -> LineReport {
    let mut findings = std::mem::take(&mut line.findings);
    for finding in &mut findings {
        let Words { headline, evidence, advice } = words_of(&line, finding);
        finding.headline = headline;
        finding.evidence = evidence;
        finding.advice =
            if finding.is_explained_by_drops { EXPLAINED_BY_DROPS.to_owned() } else { advice };
    }
    LineReport { findings, ..line }
}

fn words_of(line: &LineReport, finding: &Finding) -> Words {
    let stations = &finding.stations;
    match &finding.figures {
        Figures::NothingHeard { duration_s } => polling::nothing_heard(*duration_s),
        Figures::SilentLine { silence } => polling::silent_line(line, silence),
        Figures::RegularRests { length_ms, spacing_ms, is_certain } => {
            polling::regular_rests(*length_ms, *spacing_ms, *is_certain)
        }
        Figures::PeriodChanged { shortest_ms, longest_ms } => {
            polling::period_changed(line, stations, *shortest_ms, *longest_ms)
        }
        Figures::MissedCycles { worst } => polling::missed_cycles(line, stations, worst),
        Figures::PollingStopped { last_polls } => polling::polling_stopped(line, last_polls),
        Figures::DeadStation { station, rule } => deaths::one(line, station, *rule),
        Figures::DeadStations { count, still_dead, worst, rule } => {
            deaths::many(line, stations, (*count, *still_dead), worst, *rule)
        }
        Figures::RuleBroken { rule, breaches } => rules::broken(line, &line.rules[*rule], breaches),
        Figures::RuleUnfinished { rule, starts } => {
            rules::unfinished(line, &line.rules[*rule], starts)
        }
        Figures::RuleUnproven { rule, suspects } => {
            rules::unproven(line, &line.rules[*rule], suspects)
        }
        Figures::RuleTip { rule } => rules::tip(&line.rules[*rule]),
        Figures::Anomalies { symptom, anomalies, rows } => {
            symptoms::anomalies(line, *symptom, anomalies, rows)
        }
        Figures::LongNoise { rows, .. } => symptoms::long_noise(line, rows),
        Figures::OtherProtocol { protocol, first, rows } => {
            symptoms::other_protocol(line, protocol, *first, rows)
        }
        Figures::Unanswered { node } => losses::unanswered(line, node),
        Figures::MoreUnanswered { nodes, requests } => losses::more_unanswered(*nodes, requests),
        Figures::IgnoredRequests { requests } => losses::ignored_requests(line, requests),
        Figures::NeedlessRetries { needless, retries } => {
            losses::needless_retries(line, *needless, retries)
        }
        Figures::UnreadReplies { requests } => losses::unread_replies(line, requests),
        Figures::NoRequests => inconclusive::no_requests(),
        Figures::NoReplies { requests } => inconclusive::no_replies(*requests),
        Figures::FewExchanges { exchanges } => inconclusive::few_exchanges(*exchanges),
        Figures::BriefRecording { duration_s } => inconclusive::brief_recording(*duration_s),
        Figures::DroppedPackets { count } => inconclusive::dropped_packets(*count),
        Figures::AmbiguousReplies { replies } => {
            inconclusive::ambiguous_replies(line, stations, replies)
        }
        Figures::PendingAnswers { requests } => inconclusive::pending_answers(line, requests),
        Figures::UnexplainedSilence { from, until } => {
            inconclusive::unexplained_silence(line, *from, *until)
        }
    }
}

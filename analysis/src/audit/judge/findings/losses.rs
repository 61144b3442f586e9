//! The findings about requests that got no reply or no answer, and about retries.

use std::cmp::Reverse;

use linetap_dissectors::Anomaly;

use crate::audit::common::Occurrences;
use crate::audit::report::{Figures, Finding, LineReport, Severity, Unanswered};

/// With more nodes than this that owe answers, only the worst have findings of their own.
const NODES_NAMED: usize = 3;

pub fn findings(line: &LineReport) -> Vec<Finding> {
    let mut nodes: Vec<_> = line.unanswered_by_node.iter().collect();
    nodes.sort_by_key(|node| Reverse(node.count));
    let (worst, rest) = nodes.split_at(nodes.len().min(NODES_NAMED));
    let mut all: Vec<_> = worst.iter().map(|node| unanswered(line, node)).collect();
    all.extend(more_unanswered(line, rest));
    all.extend(ignored_requests(line));
    all.extend(needless_retries(line));
    all
}

fn unanswered(line: &LineReport, node: &Unanswered) -> Finding {
    Finding::unless_dropped(line, node.count, Figures::Unanswered { node: node.clone() })
}

fn more_unanswered(line: &LineReport, nodes: &[&Unanswered]) -> Option<Finding> {
    let mut requests = Occurrences::default();
    for node in nodes {
        requests.absorb(&node.requests);
    }
    let count = requests.count;
    let figures = Figures::MoreUnanswered { nodes: nodes.len() as u64, requests };
    (count > 0).then(|| Finding::unless_dropped(line, count, figures))
}

fn ignored_requests(line: &LineReport) -> Option<Finding> {
    let ignored = Some(&line.ignored).filter(|ignored| ignored.count > 0)?;
    let figures = Figures::IgnoredRequests { requests: ignored.clone() };
    Some(Finding::unless_dropped(line, ignored.count, figures))
}

/// Finds the retries that the tap saw no cause for.
fn needless_retries(line: &LineReport) -> Option<Finding> {
    let causes = [Anomaly::NoReply, Anomaly::Rejected, Anomaly::BadCheck, Anomaly::Truncated];
    let caused: u64 =
        causes.iter().filter_map(|it| line.anomalies.get(it)).map(|it| it.count).sum();
    let needless = line.retries.count.checked_sub(caused).filter(|&needless| needless > 0)?;
    let figures = Figures::NeedlessRetries { needless, retries: line.retries.clone() };
    Some(Finding::unless_dropped(line, needless, figures))
}

/// Finds the lost replies that the `others` do not tell of. No line is called sound while a request
/// went without its reply, whatever excuses that.
pub fn unexplained(line: &LineReport, others: &[Finding]) -> Option<Finding> {
    let is_told = others.iter().any(|it| it.severity != Severity::Note || it.is_inconclusive);
    let requests = line.anomalies.get(&Anomaly::NoReply).filter(|_| !is_told)?.clone();
    Some(Finding::inconclusive(Figures::UnreadReplies { requests }))
}

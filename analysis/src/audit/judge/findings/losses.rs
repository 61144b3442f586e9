//! The findings about requests that got no reply or no answer, and about retries.

use linetap_dissectors::Anomaly;

use crate::audit::phrases::capitalised;
use crate::audit::{Finding, LineReport, Severity, Unanswered};
use crate::words::{counted, grouped};

/// With more nodes than this that owe answers, only the worst have findings of their own.
const NODES_NAMED: usize = 3;

pub fn findings(line: &LineReport) -> Vec<Finding> {
    let mut nodes: Vec<_> = line.unanswered_by_node.iter().collect();
    nodes.sort_by_key(|node| std::cmp::Reverse(node.count));
    let (worst, rest) = nodes.split_at(nodes.len().min(NODES_NAMED));
    let mut all: Vec<_> = worst.iter().map(|node| unanswered(line, node)).collect();
    if let count @ 1.. = rest.iter().map(|node| node.count).sum() {
        let nodes = counted(rest.len() as u64, "more node");
        let headline = format!("{} to {nodes} went unanswered too.", counted(count, "request"));
        all.push(Finding::unless_dropped(
            line,
            count,
            headline,
            String::new(),
            "`--format json` lists them.",
        ));
    }
    all.extend(ignored_requests(line));
    all.extend(needless_retries(line));
    all
}

fn unanswered(line: &LineReport, node: &Unanswered) -> Finding {
    let noun = if node.writes == node.count { "write" } else { "request" };
    let to = match (node.node, &node.name) {
        (Some(address), Some(name)) => format!(" to node {address:04X} ({name})"),
        (Some(address), None) => format!(" to node {address:04X}"),
        (None, _) => String::new(),
    };
    let headline = format!(
        "{}{to} {} acknowledged{}, but never answered.",
        counted(node.count, noun),
        if node.count == 1 { "was" } else { "were" },
        line.whereabouts(&node.requests).trim_start_matches(','),
    );
    let answered = match node.answered {
        0 => "No answer at all came from there.".to_owned(),
        count => format!("{} did come.", capitalised(&counted(count, "other answer"))),
    };
    let writes = match node.writes {
        0 => String::new(),
        count => {
            format!(" {} may not have been carried out.", capitalised(&counted(count, "write")))
        }
    };
    let evidence = format!("{answered}{writes} {}", line.frames_of(&node.requests));
    let advice = match node.node {
        Some(_) => {
            "Check that the node is alive, and that every node on the way to it has the current routing table."
        }
        None => {
            "Check that the station's program is running, and that the master polls for its answers."
        }
    };
    Finding::unless_dropped(line, node.count, headline, evidence, advice)
}

fn ignored_requests(line: &LineReport) -> Option<Finding> {
    let ignored = Some(&line.ignored).filter(|ignored| ignored.count > 0)?;
    let headline = format!(
        "{} of {} drew no reply{}.",
        counted(ignored.count, "request"),
        grouped(line.counts.requests),
        line.whereabouts(ignored)
    );
    let advice = "The station may hear them damaged, or be too slow for the master's timeout.";
    Some(Finding::unless_dropped(line, ignored.count, headline, line.frames_of(ignored), advice))
}

/// Retries that the tap saw no cause for.
fn needless_retries(line: &LineReport) -> Option<Finding> {
    let retries = &line.retries;
    let causes = [Anomaly::NoReply, Anomaly::Rejected, Anomaly::BadCheck, Anomaly::Truncated];
    let caused: u64 =
        causes.iter().filter_map(|it| line.anomalies.get(it)).map(|it| it.count).sum();
    let needless = retries.count.checked_sub(caused).filter(|&needless| needless > 0)?;
    let headline = format!(
        "{} followed an exchange that the tap heard succeed{}.",
        counted(needless, "retry"),
        line.whereabouts(retries)
    );
    let advice = "The sender misses frames that reach the tap: check the line between the two.";
    Some(Finding::unless_dropped(line, needless, headline, line.frames_of(retries), advice))
}

/// No line is called sound while a request went without its reply, whatever excuses that.
pub fn unexplained(line: &LineReport, others: &[Finding]) -> Option<Finding> {
    let is_told = others.iter().any(|it| it.severity != Severity::Note || it.is_doubt);
    let lost = line.anomalies.get(&Anomaly::NoReply).filter(|_| !is_told)?;
    let headline = format!(
        "{} drew no reply that the tap could read{}.",
        counted(lost.count, "request"),
        line.whereabouts(lost)
    );
    Some(Finding::doubt(
        headline,
        line.frames_of(lost),
        "Record for longer, to see whether it comes again.",
    ))
}

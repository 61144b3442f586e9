//! The words about requests that got no reply or no answer, and about retries.

use super::words::Words;
use crate::audit::common::Occurrences;
use crate::audit::present::phrases::capitalised;
use crate::audit::report::{LineReport, Unanswered};
use crate::words::{counted, grouped};

pub fn unanswered(line: &LineReport, node: &Unanswered) -> Words {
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
    Words::new(headline, evidence, advice)
}

pub fn more_unanswered(nodes: u64, requests: &Occurrences) -> Words {
    let (requests, nodes) = (counted(requests.count, "request"), counted(nodes, "more node"));
    let headline = format!("{requests} to {nodes} went unanswered too.");
    Words::brief(headline, "`--format json` lists them.")
}

pub fn ignored_requests(line: &LineReport, requests: &Occurrences) -> Words {
    let headline = format!(
        "{} of {} drew no reply{}.",
        counted(requests.count, "request"),
        grouped(line.counts.requests),
        line.whereabouts(requests)
    );
    let advice = "The station may hear them damaged, or be too slow for the master's timeout.";
    Words::new(headline, line.frames_of(requests), advice)
}

pub fn needless_retries(line: &LineReport, needless: u64, retries: &Occurrences) -> Words {
    let headline = format!(
        "{} followed an exchange that the tap heard succeed{}.",
        counted(needless, "retry"),
        line.whereabouts(retries)
    );
    let advice = "The sender misses frames that reach the tap: check the line between the two.";
    Words::new(headline, line.frames_of(retries), advice)
}

pub fn unread_replies(line: &LineReport, requests: &Occurrences) -> Words {
    let headline = format!(
        "{} drew no reply that the tap could read{}.",
        counted(requests.count, "request"),
        line.whereabouts(requests)
    );
    let advice = "Record for longer, to see whether it comes again.";
    Words::new(headline, line.frames_of(requests), advice)
}

//! The report for a terminal: findings, then stations, then rules.

use anstyle::{AnsiColor, Style};

use super::phrases::{INCONCLUSIVE, date_and_clock, percent, time};
use super::tables::{EXCHANGE_HEADINGS, exchange_cells, rule_cells};
use crate::audit::report::{Finding, Health, LineReport, Report, RuleReport, Severity, Verdict};
use crate::words::{counted, printable, shortened};

const WIDTH: usize = 100;
const INDENT: &str = "      ";

/// With the rest of a line's report, these make a screen of 40 rows.
const ROWS_FOR_FINDINGS: usize = 22;
const STATIONS_SHOWN: usize = 8;
const LONGEST_STATION: usize = 16;

const PLAIN: Style = Style::new();
const FAINT: Style = Style::new().dimmed();
const HEADING: Style = Style::new().bold();
const GOOD: Style = AnsiColor::Green.on_default();
const WARNING: Style = AnsiColor::Yellow.on_default();
const FAILURE: Style = AnsiColor::Red.on_default().bold();

/// How [`Report::to_text`] writes. The default is plain, and fits a screen.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct TextOptions {
    /// Use the escape sequences of a terminal.
    pub colour: bool,
    /// Every finding, station, poll and rule, however many screens that takes.
    pub all: bool,
}

/// Rows of the screen. Text is made printable on its way in.
type Rows = Vec<(Style, String)>;

impl Report {
    /// What `audit` prints.
    pub fn to_text(&self, options: TextOptions) -> String {
        let mut text = String::new();
        for line in &self.lines {
            let parts = [
                introduction(line),
                findings(line, options.all),
                stations(line, options.all),
                rules(line, options.all),
            ];
            for part in parts.iter().filter(|part| !part.is_empty()) {
                text += if text.is_empty() { "" } else { "\n" };
                for (style, row) in part {
                    let style = if options.colour { *style } else { PLAIN };
                    text += &format!("{style}{}{style:#}\n", row.trim_end());
                }
            }
        }
        text
    }
}

/// `text` after `lead`, broken at spaces to fit the screen.
fn wrapped(style: Style, lead: &str, text: &str) -> Rows {
    let mut rows = Rows::new();
    for word in printable(text).split(' ').filter(|word| !word.is_empty()) {
        match rows.last_mut() {
            Some((_, row)) if row.chars().count() + word.chars().count() < WIDTH => {
                *row += &format!(" {word}")
            }
            Some(_) => rows.push((style, format!("{}{word}", " ".repeat(lead.len())))),
            None => rows.push((style, format!("{lead}{word}"))),
        }
    }
    rows
}

fn introduction(line: &LineReport) -> Rows {
    let title = format!("Line {}: {}", line.line, line.protocol_and_settings(&line.protocol));
    let mut span = counted(line.frames, "frame");
    if let (Some(start), Some(seconds)) = (line.start, line.duration_s) {
        span += &format!(" in {} from {} UTC", time(seconds * 1e3), date_and_clock(start.0));
    }
    let load = [
        line.schedule_in_words(),
        line.idle_share.map(|idle| format!("idle {}", percent(idle))),
        line.timed_out_share
            .filter(|&lost| lost > 0.0)
            .map(|lost| format!("waiting out timeouts {}", percent(lost))),
    ];
    let load: Vec<_> = load.into_iter().flatten().collect();
    let facts = [format!("{span}; {}", line.precision()), load.join("; ")];
    let facts = facts.iter().flat_map(|fact| wrapped(PLAIN, "", fact));
    wrapped(HEADING, "", &title).into_iter().chain(facts).collect()
}

/// The headline, and the details.
fn finding_rows(finding: &Finding) -> [Rows; 2] {
    let (style, tag) = match finding.severity {
        Severity::Failure => (FAILURE, "FAIL  "),
        Severity::Warning => (WARNING, "warn  "),
        Severity::Note => (PLAIN, "note  "),
    };
    let mut details =
        [wrapped(PLAIN, INDENT, &finding.evidence), wrapped(PLAIN, INDENT, &finding.advice)]
            .concat();
    if !finding.rule.is_empty() && finding.severity != Severity::Note {
        details.extend(wrapped(FAINT, INDENT, &format!("{}: {}", finding.rule, finding.source)));
    }
    [wrapped(style, tag, &finding.headline), details]
}

/// Headlines have first call on the room, and then the details of the worst.
fn findings(line: &LineReport, shows_all: bool) -> Rows {
    let mut rows = match line.health {
        Health::Healthy => {
            wrapped(GOOD, "", &format!("Nothing is wrong{}", line.what_was_checked()))
        }
        Health::Inconclusive => wrapped(WARNING, "", INCONCLUSIVE),
        Health::Troubled | Health::Faulty => Rows::new(),
    };
    let parts: Vec<_> = line.findings.iter().map(finding_rows).collect();
    let room = if shows_all { usize::MAX } else { ROWS_FOR_FINDINGS };
    let mut spare = room.saturating_sub(parts.iter().map(|[headline, _]| headline.len()).sum());
    let mut is_abridged = false;
    for (place, [headline, details]) in parts.iter().enumerate() {
        if rows.len() + headline.len() > room {
            let more = counted((parts.len() - place) as u64, "more finding");
            rows.extend(wrapped(PLAIN, INDENT, &format!("and {more}")));
            break;
        }
        rows.extend_from_slice(headline);
        is_abridged |= place > 0 && details.len() > spare;
        if !is_abridged {
            spare = spare.saturating_sub(details.len());
            rows.extend_from_slice(details);
        }
    }
    rows
}

fn stations(line: &LineReport, shows_all: bool) -> Rows {
    let shown = line.most_troubled(if shows_all { usize::MAX } else { STATIONS_SHOWN });
    if shown.is_empty() {
        return Rows::new();
    }
    let row = |first: &str, cells: &[String]| [&[first.to_owned()], cells].concat();
    let heading = |half: usize| EXCHANGE_HEADINGS.map(|it| it[half].to_owned());
    let mut table = vec![row("", &heading(0)), row("station", &heading(1))];
    for station in &shown {
        let longest = if shows_all { 2 * LONGEST_STATION } else { LONGEST_STATION };
        let name = shortened(&printable(&station.heading()), longest);
        table.push(row(&name, &exchange_cells(station.counts, station.timing)));
        for poll in station.polls.iter().filter(|_| shows_all && station.polls.len() > 1) {
            let name = format!("  {}", poll.heading(longest));
            table.push(row(&name, &exchange_cells(poll.counts, poll.timing)));
        }
    }
    let styles = [HEADING, HEADING].into_iter().chain(std::iter::repeat(PLAIN));
    let mut rows: Rows = styles.zip(aligned(&table, |column| column > 0)).collect();
    if let hidden @ 1.. = (line.stations.len() - shown.len()) as u64 {
        rows.push((PLAIN, format!("and {}, none more troubled", counted(hidden, "more station"))));
    }
    if line.stations_left_out {
        rows.push((
            WARNING,
            "The line has still more stations, which count only in its totals.".to_owned(),
        ));
    }
    if line.polls_left_out && shows_all {
        rows.push((
            WARNING,
            "The line has still more polls, which count only for their stations.".to_owned(),
        ));
    }
    rows
}

fn rules(line: &LineReport, shows_all: bool) -> Rows {
    if line.frames == 0 && line.rules.is_empty() {
        return Rows::new();
    }
    if shows_all {
        let heading = ["rule", "kind", "verdict", "worst", "limit", ""].map(str::to_owned);
        let cells =
            line.rules.iter().map(|rule| rule_cells(rule).map(|it| printable(&it).into_owned()));
        let table: Vec<_> = [heading].into_iter().chain(cells).map(Vec::from).collect();
        let styles = [HEADING].into_iter().chain(line.rules.iter().map(style_of));
        return styles.zip(aligned(&table, |column| matches!(column, 3 | 4))).collect();
    }
    let verdicts = [Verdict::Fail, Verdict::Pass, Verdict::NotMeasurable, Verdict::NotApplicable];
    let tally = |verdict: Verdict| {
        let count = line.rules.iter().filter(|rule| rule.verdict == verdict).count();
        (count > 0).then(|| format!("{count} {}", verdict.in_words()))
    };
    let tallies: Vec<_> = verdicts.into_iter().filter_map(tally).collect();
    let tallies = if tallies.is_empty() { "none".to_owned() } else { tallies.join(", ") };
    wrapped(PLAIN, "", &format!("Timing rules: {tallies}. --all shows everything."))
}

fn style_of(rule: &RuleReport) -> Style {
    match rule.verdict {
        Verdict::Pass => GOOD,
        Verdict::Fail if rule.is_failure() => FAILURE,
        Verdict::Fail => WARNING,
        Verdict::NotMeasurable | Verdict::NotApplicable => PLAIN,
    }
}

fn aligned(table: &[Vec<String>], is_right: impl Fn(usize) -> bool) -> Vec<String> {
    let width =
        |column: usize| table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..table[0].len()).map(width).collect();
    let align = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if is_right(column) { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        });
        cells.collect::<Vec<_>>().join("  ")
    };
    table.iter().map(align).collect()
}

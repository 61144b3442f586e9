//! The sections of one line, each cut to the room that it has.

use super::charts::Charts;
use super::markup::{Html, markup};
use crate::audit::common::Counts;
use crate::audit::present::phrases::{INCONCLUSIVE, capitalised, date_and_clock, percent, time};
use crate::audit::present::tables::{EXCHANGE_HEADINGS, exchange_cells, rule_cells};
use crate::audit::report::{
    Finding, Health, LineReport, RuleReport, Severity, StationReport, Timing, Verdict,
};
use crate::words::{grouped, shortened};

/// More lanes in a timeline, or charts in a section, would not be read.
const MAX_LANES: usize = 64;
const MAX_CHARTS: usize = 24;

/// A line, with the room that its sections may take on the page.
pub struct Sections<'a> {
    pub line: &'a LineReport,
    /// The room in bytes.
    pub room: usize,
}

pub fn section(title: &str, content: Html, aside: &str) -> Html {
    if content.size() == 0 {
        return content;
    }
    let aside = if aside.is_empty() {
        Html::default()
    } else {
        markup!("<p class=\"aside\">{}</p>", aside)
    };
    markup!("<section><h2>{}</h2>{}{}</section>\n", title, content, aside)
}

/// The first parts, as far as they fit into `room`, and how many those are.
pub fn fitting(parts: impl IntoIterator<Item = Html>, mut room: usize) -> (Html, usize) {
    let mut taken = Vec::new();
    for part in parts {
        let Some(left) = room.checked_sub(part.size()) else { break };
        room = left;
        taken.push(part);
    }
    let count = taken.len();
    (taken.into_iter().collect(), count)
}

pub fn grid(class: &str, charts: Html) -> Html {
    if charts.size() == 0 { charts } else { markup!("<div class=\"{}\">{}</div>", class, charts) }
}

pub fn left_out(shown: usize, all: usize, what: &str) -> String {
    if shown < all {
        format!("{shown} of {} {what} are shown.", grouped(all as u64))
    } else {
        String::new()
    }
}

/// The class and the word for a line's health.
pub fn state_of(line: &LineReport) -> (&'static str, &'static str) {
    match line.health {
        Health::Faulty => ("failure", "Faulty"),
        Health::Troubled => ("warning", "Needs attention"),
        Health::Inconclusive => ("note", "Cannot tell"),
        Health::Healthy => ("good", "Healthy"),
    }
}

impl Sections<'_> {
    pub fn header(&self) -> Html {
        let (line, (class, state)) = (self.line, state_of(self.line));
        let span = match (line.start, line.end) {
            (Some(start), Some(end)) => {
                format!("{} to {} UTC; ", date_and_clock(start.0), line.clock(end.0))
            }
            _ => String::new(),
        };
        let Counts { replies, no_replies, .. } = line.counts;
        let answered =
            (replies + no_replies > 0).then(|| replies as f64 / (replies + no_replies) as f64);
        let tiles = [
            ("Recorded", line.duration_s.map(|seconds| time(seconds * 1e3))),
            ("Frames", Some(grouped(line.frames))),
            ("Requests answered", answered.map(percent)),
            ("Poll cycle", line.cycle_ms.map(time)),
            ("Line idle", line.idle_share.map(percent)),
            ("Lost to timeouts", line.timed_out_share.map(percent)),
        ];
        let tile = |(name, value): (&str, Option<String>)| {
            Some(markup!("<div><dt>{}<dd>{}</div>", name, value?))
        };
        markup!(
            "<header><div><p class=\"kicker\">Serial line audit</p><h1>{}</h1><p>{}<br>{}</p></div>\
             <p class=\"state {}\">{}</p></header><dl>{}</dl>\n",
            shortened(&line.line, 80),
            line.protocol_and_settings(&line.protocol_title),
            capitalised(&format!(
                "{span}{}; from {}",
                line.precision(),
                shortened(&line.source, 120)
            )),
            class,
            state,
            tiles.into_iter().filter_map(tile).collect::<Html>(),
        )
    }

    pub fn findings(&self) -> Html {
        let card = |finding: &Finding| {
            let (class, word) = match finding.severity {
                Severity::Failure => ("failure", "Fault"),
                Severity::Warning => ("warning", "Warning"),
                Severity::Note => ("note", "Note"),
            };
            let optional =
                |text: &str, part: Html| if text.is_empty() { Html::default() } else { part };
            markup!(
                "<li class=\"{}\"><span class=\"tag {}\">{}</span><div><h3>{}</h3>{}{}{}</div></li>\n",
                class,
                class,
                word,
                finding.headline,
                optional(&finding.evidence, markup!("<p>{}</p>", finding.evidence)),
                optional(
                    &finding.advice,
                    markup!("<p><b>What to do:</b> {}</p>", finding.advice.replace('`', ""))
                ),
                optional(
                    &finding.rule,
                    markup!(
                        "<p class=\"aside\">Rule <code>{}</code>; source: {}</p>",
                        finding.rule,
                        finding.source
                    )
                ),
            )
        };
        let all = &self.line.findings;
        let (cards, count) = fitting(all.iter().map(card), self.room / 8);
        let (class, word) = state_of(self.line);
        let verdict = match self.line.health {
            Health::Healthy => Some(format!("Nothing is wrong{}", self.line.what_was_checked())),
            Health::Inconclusive => Some(INCONCLUSIVE.to_owned()),
            Health::Troubled | Health::Faulty => None,
        };
        let all_clear = verdict.map_or_else(Html::default, |verdict| {
            markup!(
                "<li class=\"{}\"><span class=\"tag {}\">{}</span><div><h3>{}</h3></div></li>",
                class,
                class,
                word,
                verdict
            )
        });
        section(
            "Findings",
            markup!("<ul class=\"findings\">{}{}</ul>", all_clear, cards),
            &left_out(count, all.len(), "findings"),
        )
    }

    pub fn timeline(&self, charts: Charts<'_>) -> Html {
        let mut lanes = MAX_LANES;
        loop {
            let stations = self.line.most_troubled(lanes);
            let timeline = charts.timeline(&stations);
            if timeline.size() <= self.room / 6 || lanes == 0 {
                return section(
                    "Timeline",
                    timeline,
                    &left_out(stations.len(), self.line.stations.len(), "stations"),
                );
            }
            lanes /= 2;
        }
    }

    pub fn cycle(&self, charts: Charts<'_>) -> Html {
        let (both, _) =
            fitting([charts.poll_period(), charts.load()].into_iter().flatten(), self.room / 4);
        section("Poll period and load", grid("halves", both), "")
    }

    pub fn responses(&self, charts: Charts<'_>) -> Html {
        let stations = self.line.most_troubled(MAX_CHARTS);
        let (drawn, count) =
            fitting(stations.iter().filter_map(|it| charts.responses(it)), self.room / 10);
        let all = self.line.stations.iter().filter(|it| it.timing.response_ms.is_some()).count();
        section("Response times", grid("thirds", drawn), &left_out(count, all, "stations"))
    }

    pub fn stations(&self) -> Html {
        let cells = |counts: Counts, timing: Timing| -> Html {
            let is_trouble = |column: usize, cell: &str| {
                matches!(column, 1..=4 | 10) && !matches!(cell, "0" | "-")
            };
            let cell = |(column, cell): (usize, &String)| {
                if is_trouble(column, cell) {
                    markup!("<td><b>{}</b>", cell)
                } else {
                    markup!("<td>{}", cell)
                }
            };
            exchange_cells(counts, timing).iter().enumerate().map(cell).collect()
        };
        let rows = |station: &StationReport| {
            let polls =
                station.polls.iter().filter(|_| station.polls.len() > 1).take(MAX_CHARTS).map(
                    |poll| {
                        markup!(
                            "<tr class=\"poll\"><td>{}{}\n",
                            poll.heading(44),
                            cells(poll.counts, poll.timing)
                        )
                    },
                );
            let own = markup!(
                "<tr><td>{}{}\n",
                shortened(&station.heading(), 60),
                cells(station.counts, station.timing)
            );
            [own].into_iter().chain(polls).collect()
        };
        let (body, count) = fitting(self.line.stations.iter().map(rows), self.room / 8);
        let headings: Html = EXCHANGE_HEADINGS
            .iter()
            .map(|[upper, lower]| markup!("<th>{}<br>{}", upper, lower))
            .collect();
        let table = markup!(
            "<table class=\"numbers\"><thead><tr><th>station{}<tbody>{}</table>",
            headings,
            body
        );
        let table = if count == 0 { Html::default() } else { table };
        section("Stations", table, &left_out(count, self.line.stations.len(), "stations"))
    }

    pub fn rules(&self) -> Html {
        let row = |rule: &&RuleReport| {
            let [id, kind, verdict, worst, limit, reason] = rule_cells(rule);
            let class = match rule.verdict {
                Verdict::Fail if rule.is_failure() => "failure",
                Verdict::Fail => "warning",
                Verdict::Pass => "good",
                Verdict::NotMeasurable | Verdict::NotApplicable => "note",
            };
            markup!(
                "<tr><td>{} <code>{}</code><td>{}<td><span class=\"tag {}\">{}</span><td>{}<td>{}<td class=\"aside\">{}\n",
                rule.title,
                id,
                kind,
                class,
                verdict,
                worst,
                limit,
                reason,
            )
        };
        let is_idle =
            |rule: &&RuleReport| rule.verdict == Verdict::NotApplicable && rule.worst.is_none();
        let (idle, mut shown): (Vec<_>, Vec<_>) = self.line.rules.iter().partition(is_idle);
        shown.sort_by_key(|rule| (rule.verdict != Verdict::Fail, rule.verdict as u8));
        let (body, count) = fitting(shown.iter().map(row), self.room / 8);
        let table = markup!(
            "<table class=\"rules\"><thead><tr><th>rule<th>kind<th>verdict<th>worst<th>limit<th><tbody>{}</table>",
            body
        );
        let idle: Vec<_> = idle.iter().map(|rule| rule.rule.as_str()).collect();
        let idle = if idle.is_empty() {
            String::new()
        } else {
            format!("Not applicable to this line: {}.", idle.join(", "))
        };
        section(
            "Timing rules",
            if count == 0 { Html::default() } else { table },
            &shortened(&idle, 1000),
        )
    }
}

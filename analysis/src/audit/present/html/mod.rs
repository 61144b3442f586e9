//! The report as one page that needs no script, no font and no network.

mod charts;
mod markup;
mod plot;
mod process;
mod sections;
mod timeline;

use std::cmp::Reverse;

use crate::audit::report::{LineReport, Report, Severity};
use crate::words::{counted, shortened};
use charts::Charts;
use markup::{Html, markup};
use sections::{Sections, state_of};

/// What the sections of all lines may take together, in bytes.
const ROOM: usize = 4_400_000;

/// Beyond this many lines, only the most troubled have a section; and only so many are listed.
const LINES_IN_FULL: usize = 40;
const LINES_LISTED: usize = 1000;

impl Report {
    /// One page that needs nothing else. Its charts and its list of writes need an audit made
    /// [`with_history`](crate::Audit::with_history).
    pub fn to_html(&self) -> String {
        let mut by_trouble: Vec<_> = self.lines.iter().enumerate().collect();
        by_trouble.sort_by_key(|(_, line)| (line.health, Reverse(line.findings.len())));
        let mut in_full = by_trouble[..by_trouble.len().min(LINES_IN_FULL)].to_vec();
        in_full.sort_by_key(|(place, _)| *place);
        let room = ROOM / in_full.len().max(1);
        let articles: Html =
            in_full.iter().map(|&(place, line)| article(line, place, room)).collect();
        let (title, contents) = match &self.lines[..] {
            [only] => (shortened(&only.line, 80), Html::default()),
            all => (counted(all.len() as u64, "line"), contents(&by_trouble)),
        };
        markup!(
            r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>Line audit: {}</title>
<style>
{}</style>
</head>
<body>
{}{}
<footer>Made by linetap {} from a passive recording. All times are UTC; frame numbers are those of <code>linetap dissect</code>.</footer>
</body>
</html>
"#,
            title, Html::trusted(include_str!("page.css").to_owned()), contents, articles, env!("CARGO_PKG_VERSION"),
        )
        .into_string()
    }
}

/// Returns all sections of one line, which has sections `place` in the report.
fn article(line: &LineReport, place: usize, room: usize) -> Html {
    let sections = Sections { line, room };
    let span = line.start.zip(line.end).map(|(start, end)| (start.0, end.0));
    let charts =
        line.history.as_ref().zip(span).map(|(history, span)| Charts { line, history, span });
    let drawn = charts
        .into_iter()
        .flat_map(|it| [sections.timeline(it), sections.cycle(it), sections.responses(it)]);
    let first: Html = [sections.header(), sections.findings()]
        .into_iter()
        .chain(drawn)
        .chain([sections.stations()])
        .collect();
    let (trends, rules) =
        (charts.map(|it| sections.trends(it)).unwrap_or_default(), sections.rules());
    let rest = room.saturating_sub(first.size() + trends.size() + rules.size());
    let writes = line.history.as_ref().map(|history| sections.writes(&history.plant.writes, rest));
    markup!(
        "<article id=\"line-{}\">{}{}{}{}</article>\n",
        place,
        first,
        rules,
        trends,
        writes.unwrap_or_default()
    )
}

fn contents(by_trouble: &[(usize, &LineReport)]) -> Html {
    let row = |(rank, &(place, line)): (usize, &(usize, &LineReport))| {
        let ((class, state), name) = (state_of(line), shortened(&line.line, 50));
        let name = if rank < LINES_IN_FULL {
            markup!("<a href=\"#line-{}\">{}</a>", place, name)
        } else {
            markup!("{}", name)
        };
        let worst = line
            .findings
            .first()
            .filter(|it| it.severity != Severity::Note || it.is_inconclusive)
            .map_or("", |it| &it.headline);
        markup!(
            "<tr><td>{}<td>{}<td><span class=\"tag {}\">{}</span><td>{}\n",
            name,
            shortened(&line.source, 50),
            class,
            state,
            shortened(worst, 140),
        )
    };
    let rows: Html = by_trouble.iter().take(LINES_LISTED).enumerate().map(row).collect();
    let [listed, in_full] = [LINES_LISTED, LINES_IN_FULL].map(|most| most.min(by_trouble.len()));
    let omission = if in_full < by_trouble.len() {
        format!(
            "The {listed} most troubled lines are listed, and the first {in_full} follow in full."
        )
    } else {
        String::new()
    };
    markup!(
        "<article><header><div><p class=\"kicker\">Serial line audit</p><h1>{}</h1></div></header>\
         <table><thead><tr><th>Line<th>Recording<th>State<th>Worst finding<tbody>{}</table><p class=\"aside\">{}</p></article>\n",
        counted(by_trouble.len() as u64, "line"),
        rows,
        omission,
    )
}

//! The charts of a line: its response times, poll period, load and process values.

use linetap_dissectors::ir::Measure;
use linetap_wire::Timestamp;

use super::markup::{Html, markup};
use super::plot::{Plot, Scale, TimeAxis, at, svg};
use crate::audit::measure::history::{History, StationHistory};
use crate::audit::measure::plant::{Point, Trend};
use crate::audit::measure::time_series::Band;
use crate::audit::present::phrases::{figure, time};
use crate::audit::report::{LineReport, RuleReport, StationReport, Verdict};
use crate::words::shortened;

const HALF: (f64, f64) = (490.0, 190.0);
const SMALL: (f64, f64) = (320.0, 112.0);

/// A line that has times, with what was gathered to draw it.
#[derive(Clone, Copy)]
pub struct Charts<'a> {
    pub line: &'a LineReport,
    pub history: &'a History,
    pub span: (Timestamp, Timestamp),
}

impl<'a> Charts<'a> {
    pub fn history_of(self, station: &StationReport) -> Option<&'a StationHistory> {
        self.history.stations.iter().find(|history| history.id == station.id())
    }

    fn rules(self) -> impl Iterator<Item = &'a RuleReport> {
        self.line.rules.iter().filter(|rule| rule.verdict != Verdict::NotApplicable)
    }

    pub fn responses(self, station: &StationReport) -> Option<Html> {
        const BARS: usize = 32;
        let (spread, values) = (station.timing.response_ms?, &self.history_of(station)?.responses);
        let is_timeout =
            |rule: &&RuleReport| matches!(rule.measure, Measure::ResponseTime | Measure::ReplyEnd);
        let limit = self.rules().filter(is_timeout).find_map(|rule| rule.limits.most);
        let shown_limit = limit.filter(|&limit| limit < 2.5 * spread.max);
        let highest = 1.06 * spread.max.max(shown_limit.unwrap_or(0.0)).max(1.0);
        let x = Scale { values: (0.0, highest), places: (12.0, SMALL.0 - 16.0) };
        let mut counts = [0; BARS];
        for &(value, count) in values {
            counts[((value / highest * BARS as f64) as usize).min(BARS - 1)] += count;
        }
        let (floor, tallest) = (SMALL.1 - 18.0, counts.into_iter().max()? as f64);
        let bar = |(nth, &count): (usize, &u64)| {
            let [from, to] = [nth, nth + 1].map(|edge| highest * edge as f64 / BARS as f64);
            let class = if limit.is_some_and(|limit| from >= limit) { "late" } else { "bar" };
            // A lone slow reply must stay visible beside thousands of quick ones.
            let height = at((count as f64 / tallest * (floor - 14.0)).max(3.0));
            let width = at(x.place(to) - x.place(from) - 1.0);
            markup!(
                "<path class=\"{}\" d=\"M{} {}v-{}h{}V{}z\"/>",
                class,
                x.place(from),
                floor,
                height,
                width,
                floor
            )
        };
        let bars: Html =
            counts.iter().enumerate().filter(|(_, count)| **count > 0).map(bar).collect();
        let tick = |value: f64| {
            markup!(
                "<text class=\"mid\" x=\"{}\" y=\"{}\">{}</text>",
                x.place(value),
                floor + 13.0,
                time(value)
            )
        };
        let axis = markup!("<path class=\"axis\" d=\"M{} {}H{}\"/>", x.places.0, floor, x.places.1);
        let limit_line = shown_limit.map(|limit| {
            let x = x.place(limit);
            markup!("<path class=\"limit\" d=\"M{} 2V{}\"/><text class=\"end limit\" x=\"{}\" y=\"10\">limit {}</text>", x, floor, x - 4.0, time(limit))
        });
        let parts = [
            bars,
            axis,
            x.ticks(5.0).into_iter().map(tick).collect(),
            limit_line.unwrap_or_default(),
        ];
        let figures = format!(
            "median {}, p99 {}, max {}",
            time(spread.median),
            time(spread.p99),
            time(spread.max)
        );
        Some(captioned(&title_of(station), &figures, svg(SMALL, "Response times", parts)))
    }

    fn half_plot(self, values: (f64, f64)) -> Plot {
        let y = Scale { values, places: (HALF.1 - 18.0, 8.0) };
        Plot { x: TimeAxis::new(self.span, (50.0, HALF.0 - 22.0)), y }
    }

    pub fn poll_period(self) -> Option<Html> {
        let (series, usual) = (self.history.intervals(), self.line.cycle_ms?);
        let is_about_period = |rule: &&RuleReport| {
            rule.rule == "site.poll-period" || rule.measure == Measure::Formula && rule.unit == "ms"
        };
        let limits = self.rules().filter(is_about_period).flat_map(|rule| {
            let name = if rule.rule == "site.poll-period" { "site" } else { &rule.rule };
            let least =
                rule.limits.least.map(|it| (it, format!("{name}: at least {}", time(it)), true));
            let most =
                rule.limits.most.map(|it| (it, format!("{name}: at most {}", time(it)), false));
            [least, most].into_iter().flatten()
        });
        let limits: Vec<_> =
            limits.filter(|limit| (usual / 4.0..4.0 * usual).contains(&limit.0)).collect();
        let Band { min: shortest, max: longest, .. } = series.whole()?;
        // One long halt must not flatten all the rest.
        let highest = limits.iter().map(|limit| limit.0).fold(longest.min(6.0 * usual), f64::max);
        let lowest = limits.iter().map(|limit| limit.0).fold(shortest, f64::min);
        let margin = (0.2 * (highest - lowest)).max(0.05 * usual);
        let plot = self.half_plot(((lowest - margin).max(0.0), highest + margin));
        let mut parts = vec![plot.grid(5, 5.0, time), plot.curve(series, "main")];
        parts.extend(
            limits
                .iter()
                .filter_map(|(value, label, is_least)| plot.limit(*value, label, *is_least)),
        );
        let figures =
            format!("usually {}, from {} to {}", time(usual), time(shortest), time(longest));
        Some(captioned("Poll period", &figures, svg(HALF, "Poll period over time", parts)))
    }

    pub fn load(self) -> Option<Html> {
        let (busy, used) = (self.history.busy.whole()?, self.history.used.whole()?);
        let least_idle =
            self.rules().filter(|rule| rule.unit == "%").find_map(|rule| rule.limits.least);
        let plot = self.half_plot((0.0, 100.0));
        let mut figures = format!("busy for {} % of a cycle on average", figure(busy.mean()));
        let mut parts = vec![plot.grid(5, 4.0, |value| format!("{value} %"))];
        if used.mean() > busy.mean() {
            parts.push(plot.curve(&self.history.used, "lost"));
            figures += "; orange adds the time lost to timeouts";
        }
        parts.push(plot.curve(&self.history.busy, "main"));
        parts.extend(least_idle.and_then(|idle| {
            plot.limit(100.0 - idle, &format!("at most {} % busy", figure(100.0 - idle)), false)
        }));
        Some(captioned("Load", &figures, svg(HALF, "Load over time", parts)))
    }

    pub fn trend(self, trend: &Trend) -> Option<Html> {
        let whole = trend.values.whole()?;
        let margin = ((whole.max - whole.min) * 0.08).max(whole.max.abs() * 1e-6).max(1e-9);
        let y = Scale {
            values: (whole.min - margin, whole.max + margin),
            places: (SMALL.1 - 18.0, 6.0),
        };
        let plot = Plot { x: TimeAxis::new(self.span, (48.0, SMALL.0 - 22.0)), y };
        let parts = [plot.grid(4, 4.0, reading), plot.curve(&trend.values, "main")];
        let station = owner(&trend.point, self.line).map(|owner| format!("{owner}: "));
        let unit = shortened(&trend.unit, 20);
        let figures = format!(
            "{}{} to {} {unit}",
            station.unwrap_or_default(),
            reading(whole.min),
            reading(whole.max)
        );
        Some(captioned(
            &shortened(&trend.point.name, 60),
            &shortened(&figures, 100),
            svg(SMALL, "Trend", parts),
        ))
    }
}

/// A process value to six digits.
pub fn reading(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e9 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

pub fn title_of(station: &StationReport) -> String {
    match (station.id(), &station.name) {
        (None, _) => "The station".to_owned(),
        (Some(address), None) => format!("Station {address}"),
        (Some(_), Some(_)) => shortened(&station.heading(), 60),
    }
}

fn captioned(title: &str, figures: &str, chart: Html) -> Html {
    markup!(
        "<figure><figcaption><b>{}</b><span>{}</span></figcaption>{}</figure>",
        title,
        figures,
        chart
    )
}

/// Names the owner of a point, such as `station 7 (North well)` or `station 7, node 0420`.
fn owner(point: &Point, line: &LineReport) -> Option<String> {
    let station = point.station.map(|id| format!("station {}", line.label(id)));
    let node = point.node.map(|node| format!("node {node:04X}"));
    [station, node].into_iter().flatten().reduce(|station, node| format!("{station}, {node}"))
}

//! A lane for each station, with what happened to it when.

use super::charts::{Charts, title_of};
use super::markup::{Html, markup};
use super::plot::{TimeAxis, at, svg};
use crate::audit::measure::history::{Mark, Marks};
use crate::audit::measure::time_series::TimeSeries;
use crate::audit::report::StationReport;
use crate::words::shortened;

const WIDTH: f64 = 1000.0;
const LANE_HEIGHT: f64 = 32.0;

/// Each mark with its class and its meaning.
const LEGEND: [(Mark, &str, &str); 8] = [
    (Mark::Traffic, "traffic", "polled"),
    (Mark::Dead, "dead", "dead"),
    (Mark::Hole, "hole", "hole in the recording"),
    (Mark::Write, "write", "write"),
    (Mark::Refusal, "refusal", "refusal"),
    (Mark::NoReply, "no-reply", "no reply"),
    (Mark::Damage, "damage", "damaged frame or noise"),
    (Mark::Breach, "breach", "timing rule broken"),
];

struct Lane<'a> {
    title: String,
    marks: &'a TimeSeries<Marks>,
    station: Option<&'a StationReport>,
}

impl Lane<'_> {
    fn any_cell(&self, test: impl Fn(Marks) -> bool) -> bool {
        self.marks.cells().any(|(_, _, marks)| test(marks))
    }
}

impl Charts<'_> {
    pub fn timeline(self, stations: &[&StationReport]) -> Html {
        let axis = TimeAxis::new(self.span, (150.0, WIDTH - 8.0));
        let lane_of = |station| {
            Some(Lane {
                title: title_of(station),
                marks: &self.history_of(station)?.marks,
                station: Some(station),
            })
        };
        let mut lanes: Vec<_> = stations.iter().copied().filter_map(lane_of).collect();
        let unplaced =
            Lane { title: "No station".to_owned(), marks: &self.history.unplaced, station: None };
        if unplaced.any_cell(|marks| LEGEND[1..].iter().any(|entry| marks.has(entry.0))) {
            lanes.push(unplaced);
        }

        let draw = |(lane, nth): (&Lane<'_>, u32)| {
            let layers = LEGEND.iter().flat_map(|entry| [(entry, true), (entry, false)]);
            let paths = layers.map(|(&(mark, class, _), is_rare)| {
                let class = if is_rare { format!("{class} rare") } else { class.to_owned() };
                lane_path(&self.spans(axis, lane, mark, is_rare), mark, &class)
            });
            markup!(
                "<g transform=\"translate(0 {})\"><text class=\"name\" y=\"20\">{}</text>{}</g>",
                LANE_HEIGHT * f64::from(nth),
                shortened(&lane.title, 23),
                paths.collect::<Html>(),
            )
        };
        let bottom = LANE_HEIGHT * lanes.len() as f64 + 4.0;
        let parts = [axis.grid(0.0, bottom, 9), lanes.iter().zip(0..).map(draw).collect()];
        let chart = svg((WIDTH, bottom + 18.0), "Timeline of the stations", parts);
        markup!("<figure>{}<ul class=\"legend\">{}</ul></figure>", chart, legend(&lanes))
    }

    /// Where a mark lies in a lane. Traffic and death last from one poll to the next.
    fn spans(self, axis: TimeAxis, lane: &Lane<'_>, mark: Mark, is_rare: bool) -> Vec<(f64, f64)> {
        let period =
            lane.station.and_then(|it| it.timing.poll_period_ms).map_or(0.0, |it| it.median);
        let period = axis.scale.place(period) - axis.scale.places.0;
        let is_lasting = matches!(mark, Mark::Traffic | Mark::Dead);
        let (least_width, bridged) = if is_lasting { (1.5, 1.6 * period) } else { (3.0, 0.0) };
        let is_shown = |marks: Marks| {
            marks.has(mark)
                && marks.is_rare(mark) == is_rare
                && (lane.station.is_some() || !is_lasting)
        };
        let cells = lane.marks.cells().filter(|cell| is_shown(cell.2));
        let mut spans: Vec<_> =
            cells.map(|(start, end, _)| (axis.place(start), axis.place(end))).collect();
        let outages = lane.station.iter().flat_map(|station| &station.outages);
        for outage in outages.filter(|_| mark == Mark::Dead && !is_rare) {
            let back = outage.back.map_or(self.span.1, |back| back.0);
            spans.extend(outage.dead.map(|dead| (axis.place(dead.0), axis.place(back))));
        }
        spans.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut joined: Vec<(f64, f64)> = Vec::new();
        for (start, end) in spans {
            let end = end.max(start + least_width);
            match joined.last_mut() {
                Some(last) if start <= last.1 + bridged + 0.2 => last.1 = last.1.max(end),
                _ => joined.push((start, end)),
            }
        }
        joined
    }
}

fn legend(lanes: &[Lane<'_>]) -> Html {
    let anywhere = |test: &dyn Fn(Marks) -> bool| lanes.iter().any(|lane| lane.any_cell(test));
    let used = LEGEND.iter().filter(|entry| anywhere(&|marks| marks.has(entry.0)));
    let keys =
        used.map(|(_, class, meaning)| markup!("<li><i class=\"{}\"></i>{}</li>", class, meaning));
    let has_rare =
        anywhere(&|marks| LEGEND.iter().any(|it| marks.has(it.0) && marks.is_rare(it.0)));
    keys.chain(has_rare.then(|| markup!("<li>pale: under 5 % of the frames at that time</li>")))
        .collect()
}

/// Marks of different kinds have different heights, so that they can be told apart in grey too.
fn lane_path(spans: &[(f64, f64)], mark: Mark, class: &str) -> Html {
    let (top, height) = match mark {
        Mark::Traffic | Mark::Dead | Mark::Damage => (10, 12),
        Mark::Hole => (0, 32),
        Mark::Write => (17, 10),
        Mark::Refusal => (8, 11),
        Mark::NoReply => (7, 18),
        Mark::Breach => (4, 10),
    };
    let boxes: String = spans
        .iter()
        .map(|(from, to)| format!("M{from} {top}H{}v{height}H{from}z", at(*to)))
        .collect();
    if boxes.is_empty() {
        Html::default()
    } else {
        markup!("<path class=\"{}\" d=\"{}\"/>", class, boxes)
    }
}

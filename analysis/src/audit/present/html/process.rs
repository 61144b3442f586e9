//! The sections about the plant behind a line: its process values, and the writes to it.

use super::charts::{Charts, reading};
use super::markup::{Html, markup};
use super::sections::{Sections, fitting, grid, left_out, section};
use crate::audit::measure::plant::Trend;
use crate::audit::measure::writes::{Write, Writes};
use crate::words::{counted, grouped, shortened};

/// More trends or unchanged values than this would not be read.
const MAX_TRENDS: usize = 48;
const MAX_CONSTANTS: usize = 60;

impl Sections<'_> {
    pub fn trends(&self, charts: Charts<'_>) -> Html {
        let plant = &charts.history.plant;
        let has_moved =
            |trend: &&Trend| trend.values.whole().is_some_and(|whole| whole.min < whole.max);
        let (moving, steady): (Vec<_>, Vec<_>) = plant.trends.iter().partition(has_moved);
        // Named values come first. Then each station gets its first trend before any gets its second.
        let rank = |place: usize| {
            moving[..place]
                .iter()
                .filter(|it| it.point.station == moving[place].point.station)
                .count()
        };
        let mut chosen: Vec<_> = (0..moving.len()).collect();
        chosen.sort_by_cached_key(|&place| (!moving[place].is_named, rank(place)));
        chosen.truncate(MAX_TRENDS);
        chosen.sort_by_key(|&place| (moving[place].point.station, place));
        let (drawn, count) =
            fitting(chosen.iter().filter_map(|&it| charts.trend(moving[it])), self.room / 5);
        let constant = |trend: &&Trend| {
            let station =
                trend.point.station.map(|address| format!("{address}: ")).unwrap_or_default();
            markup!(
                "<li>{}{} <b>{} {}</b></li>",
                station,
                shortened(&trend.point.name, 40),
                reading(trend.last),
                shortened(&trend.unit, 20)
            )
        };
        let (constants, listed) =
            fitting(steady.iter().take(MAX_CONSTANTS).map(constant), self.room / 50);
        let constants = if listed == 0 {
            constants
        } else {
            markup!("<h4>Unchanged throughout</h4><ul class=\"constants\">{}</ul>", constants)
        };
        let aside = if plant.has_more_points || count + listed < plant.trends.len() {
            format!(
                "The line has more values than these {}; linetap analyze gives them all.",
                count + listed
            )
        } else {
            String::new()
        };
        section("Process values", [grid("thirds", drawn), constants].into_iter().collect(), &aside)
    }

    /// Every write, in the most detail that fits.
    pub fn writes(&self, all: &Writes, room: usize) -> Html {
        const TITLE: &str = "Writes to the plant";
        if all.count == 0 {
            return section(
                TITLE,
                markup!("<p>The recording holds no write and no control command.</p>"),
                "",
            );
        }
        let total = counted(all.count, "write");
        let is_each_kept = all.first.len() as u64 == all.count;
        let apart = "linetap analyze lists each one.";
        let choices = [
            (is_each_kept.then(|| all.first.iter().collect()), format!("{total} in all.")),
            (
                (!all.by_summary.is_overfull).then(|| all.by_summary.in_order()),
                format!("{total} in all; equal ones share a row. {apart}"),
            ),
        ];
        let mut whole =
            choices.into_iter().filter_map(|(writes, aside): (Option<Vec<&Write>>, _)| {
                let writes = writes?;
                let (rows, count) = fitting(writes.iter().map(|write| self.write_row(write)), room);
                (count == writes.len()).then_some((rows, aside))
            });
        let (rows, aside) = whole.next().unwrap_or_else(|| {
            let kinds = all.by_message.in_order();
            let (rows, count) = fitting(kinds.iter().map(|write| self.write_row(write)), room);
            let cut = left_out(count, kinds.len(), "rows");
            (rows, format!("{total} in all, too many to list, so those of one kind to one station share a row. {cut} {apart}"))
        });
        let table = markup!(
            "<table class=\"writes\"><thead><tr><th>time<th>frame<th>station<th>what<th>outcome<tbody>{}</table>",
            rows
        );
        section(TITLE, table, &aside)
    }

    fn write_row(&self, write: &Write) -> Html {
        let clock = |time: Option<_>| time.map_or_else(|| "-".to_owned(), |it| self.line.clock(it));
        let (when, outcome) = match write.count {
            1 => (clock(write.first), write.outcome.to_owned()),
            count => (
                format!("{} to {}", clock(write.first), clock(write.last)),
                format!("{}, {} times", write.outcome, grouped(count)),
            ),
        };
        let station = write
            .station
            .map_or_else(|| "-".to_owned(), |address| shortened(&self.line.label(address), 40));
        let outcome = if matches!(write.outcome, "refused" | "no reply") {
            markup!("<b>{}</b>", outcome)
        } else {
            markup!("{}", outcome)
        };
        markup!(
            "<tr><td>{}<td>{}<td>{}<td>{}<td>{}\n",
            when,
            write.frame,
            station,
            write.what,
            outcome
        )
    }
}

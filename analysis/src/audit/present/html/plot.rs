//! Axes and curves in SVG.

use linetap_wire::Timestamp;

use super::markup::{Html, markup};
use crate::audit::measure::time_series::{Band, TimeSeries};
use crate::audit::present::phrases::date_and_clock;

/// Steps of a time axis, in seconds.
const TIME_STEPS: [i64; 20] = [
    1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400,
    172_800, 604_800,
];

/// A place in a drawing, to the precision that it needs.
pub fn at(place: f64) -> f64 {
    (place * 10.0).round() / 10.0
}

/// Maps a range of values to a range of places.
#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub values: (f64, f64),
    pub places: (f64, f64),
}

impl Scale {
    /// Values beyond the range lie at its ends.
    pub fn place(self, value: f64) -> f64 {
        let ((low, high), (from, to)) = (self.values, self.places);
        let share = if high > low { ((value - low) / (high - low)).clamp(0.0, 1.0) } else { 0.5 };
        at(from + share * (to - from))
    }

    pub fn contains(self, value: f64) -> bool {
        (self.values.0..=self.values.1).contains(&value)
    }

    /// Round values in the range, at most about `count` of them.
    pub fn ticks(self, count: f64) -> Vec<f64> {
        let (low, high) = self.values;
        let rough = (high - low) / count;
        let power = 10_f64.powf(rough.log10().floor());
        let steps = [1.0, 2.0, 5.0, 10.0].map(|factor| factor * power);
        let Some(step) = steps.into_iter().find(|&step| step >= rough && step > 0.0) else {
            return vec![low];
        };
        let ticks = (0..=count as u32).map(|nth| ((low / step).ceil() + f64::from(nth)) * step);
        ticks.filter(|&tick| tick <= high).collect()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct TimeAxis {
    start: Timestamp,
    end: Timestamp,
    pub scale: Scale,
}

impl TimeAxis {
    pub fn new((start, end): (Timestamp, Timestamp), places: (f64, f64)) -> Self {
        Self { start, end, scale: Scale { values: (0.0, (end - start).as_millis_f64()), places } }
    }

    pub fn place(self, time: Timestamp) -> f64 {
        self.scale.place((time - self.start).as_millis_f64())
    }

    /// Lines from `top` to `bottom` at round times, with at most `count` labels below.
    pub fn grid(self, top: f64, bottom: f64, count: i64) -> Html {
        const SECOND: i64 = 1_000_000_000;
        let rough = (self.end - self.start).0 / SECOND / count + 1;
        let step = TIME_STEPS
            .into_iter()
            .find(|&step| step >= rough)
            .unwrap_or(rough / 86_400 * 86_400 + 86_400);
        let shown = match step {
            ..60 => 11..19,
            60..21_600 => 11..16,
            21_600..86_400 => 5..16,
            _ => 0..10,
        };
        let first = (self.start.0.div_euclid(SECOND) + step).div_euclid(step) * step;
        let ticks = (0..=count).map(|nth| Timestamp((first + nth * step).saturating_mul(SECOND)));
        let line = |time: Timestamp| {
            let (x, label) = (self.place(time), date_and_clock(time));
            markup!(
                "<path class=\"grid\" d=\"M{} {}V{}\"/><text class=\"mid\" x=\"{}\" y=\"{}\">{}</text>",
                x,
                top,
                bottom,
                x,
                bottom + 13.0,
                label[shown.clone()],
            )
        };
        ticks.filter(|&time| time < self.end).map(line).collect()
    }
}

/// A chart of values over time.
#[derive(Debug, Clone, Copy)]
pub struct Plot {
    pub x: TimeAxis,
    pub y: Scale,
}

impl Plot {
    pub fn grid(self, time_labels: i64, value_labels: f64, label: impl Fn(f64) -> String) -> Html {
        let ((left, right), (bottom, top)) = (self.x.scale.places, self.y.places);
        let level = |value: f64| {
            let y = self.y.place(value);
            markup!(
                "<path class=\"grid\" d=\"M{} {}H{}\"/><text class=\"end\" x=\"{}\" y=\"{}\">{}</text>",
                left,
                y,
                right,
                left - 5.0,
                at(y + 3.5),
                label(value),
            )
        };
        let levels: Html = self.y.ticks(value_labels).into_iter().map(level).collect();
        let axis = markup!("<path class=\"axis\" d=\"M{} {}H{}\"/>", left, bottom, right);
        [levels, self.x.grid(top, bottom, time_labels), axis].into_iter().collect()
    }

    /// The mean as a line, on the band from least to most. Both break where values are long absent.
    pub fn curve(self, series: &TimeSeries<Band>, class: &'static str) -> Html {
        let middle = |start, end| at((self.x.place(start) + self.x.place(end)) / 2.0);
        let points: Vec<_> =
            series.cells().map(|(start, end, band)| (middle(start, end), band)).collect();
        let mut steps: Vec<_> = points.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
        steps.sort_unstable_by(f64::total_cmp);
        let longest_step = 3.5 * steps.get(steps.len() / 2).copied().unwrap_or_default() + 1.0;
        let (mut band, mut line) = (String::new(), String::new());
        for run in points.chunk_by(|a, b| b.0 - a.0 <= longest_step) {
            let through = |pick: fn(Band) -> f64| {
                run.iter().map(move |&(x, band)| (x, self.y.place(pick(band))))
            };
            line += &(path(through(Band::mean)) + "h0");
            if through(|it| it.min).ne(through(|it| it.max)) {
                band += &(path(through(|it| it.max).chain(through(|it| it.min).rev())) + "Z");
            }
        }
        markup!(
            "<path class=\"band {}\" d=\"{}\"/><path class=\"curve {}\" d=\"{}\"/>",
            class,
            band,
            class,
            line
        )
    }

    /// A dashed line across the chart, if the value is on it.
    pub fn limit(self, value: f64, label: &str, is_label_below: bool) -> Option<Html> {
        let ((left, right), y) = (self.x.scale.places, self.y.place(value));
        let label_y = at(y + if is_label_below { 11.0 } else { -4.0 });
        self.y.contains(value).then(|| {
            markup!(
                "<path class=\"limit\" d=\"M{} {}H{}\"/><text class=\"end limit\" x=\"{}\" y=\"{}\">{}</text>",
                left, y, right, right, label_y, label,
            )
        })
    }
}

/// A path through points, without those in the middle of a level stretch.
fn path(points: impl Iterator<Item = (f64, f64)>) -> String {
    let points: Vec<_> = points.collect();
    let is_corner = |place: usize| {
        let level = |other: Option<&(f64, f64)>| other.is_some_and(|it| it.1 == points[place].1);
        place == 0 || !(level(points.get(place - 1)) && level(points.get(place + 1)))
    };
    let corners = (0..points.len()).filter(|&place| is_corner(place));
    format!(
        "M{}",
        corners
            .map(|it| format!("{} {}", points[it].0, points[it].1))
            .collect::<Vec<_>>()
            .join(" ")
    )
}

pub fn svg(
    (width, height): (f64, f64),
    title: &str,
    parts: impl IntoIterator<Item = Html>,
) -> Html {
    let content: Html = parts.into_iter().collect();
    markup!(
        "<svg viewBox=\"0 0 {} {}\" role=\"img\" aria-label=\"{}\">{}</svg>",
        width,
        height,
        title,
        content
    )
}

//! Times, figures and places on a line as people say them.

use linetap_dissectors::StationId;
use linetap_wire::{Nanos, Timestamp};

use crate::audit::common::{Moment, Occurrences};
use crate::audit::report::{LineReport, PollGroup, RuleReport, Verdict};
use crate::calendar::{self, Day};
use crate::words::{counted, first_few, grouped};

const STATIONS_NAMED: usize = 5;
const GROUPS_NAMED: usize = 3;

/// Stands in place of an all-clear, above the notes that say why.
pub(super) const INCONCLUSIVE: &str =
    "No fault was seen, but this recording cannot show that the line is sound.";

/// A number to three digits, or to the unit, without zeros at its end.
pub(super) fn figure(value: f64) -> String {
    with_decimals(value, 0)
}

fn with_decimals(value: f64, extra: usize) -> String {
    let decimals = extra
        + match value.abs() {
            ..10.0 => 2,
            ..100.0 => 1,
            _ => 0,
        };
    let text = format!("{value:.decimals$}");
    let text = if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0" } else { text }.to_owned()
}

/// `4.01 ms`, `3.2 s`, `5 min 3 s`, `26 h 5 min`.
pub(super) fn time(millis: f64) -> String {
    let seconds = (millis / 1e3).round() as i64;
    let both = |large: i64, large_unit, small: i64, small_unit| match small {
        0 => format!("{large} {large_unit}"),
        _ => format!("{large} {large_unit} {} {small_unit}", small.abs()),
    };
    match millis.abs() {
        ..999.5 => format!("{} ms", figure(millis)),
        ..119_500.0 => format!("{} s", figure(millis / 1e3)),
        ..3_599_500.0 => both(seconds / 60, "min", seconds % 60, "s"),
        _ => both(seconds / 3600, "h", seconds / 60 % 60, "min"),
    }
}

pub(super) fn duration(length: Nanos) -> String {
    time(length.as_millis_f64())
}

pub(super) fn percent(share: f64) -> String {
    let decimals = match share * 100.0 {
        0.0 | 100.0 | 9.95..99.0 => 0,
        ..0.05 => return "under 0.1 %".to_owned(),
        99.95.. => return "over 99.9 %".to_owned(),
        _ => 1,
    };
    format!("{:.decimals$} %", share * 100.0)
}

/// A rule's worst value and its limit, with enough digits to tell them apart.
pub(super) fn worst_and_limit(rule: &RuleReport) -> [Option<String>; 2] {
    let in_unit = |value: f64| match rule.unit.as_str() {
        "ms" => time(value),
        unit if value == 1.0 => format!("1 {}", singular(unit)).trim_end().to_owned(),
        unit => format!("{} {unit}", figure(value)).trim_end().to_owned(),
    };
    let both = [rule.worst, rule.limit];
    let short = both.map(|value| value.map(in_unit));
    if short[0] != short[1] || rule.worst == rule.limit {
        return short;
    }
    both.map(|value| value.map(|value| format!("{} {}", with_decimals(value, 2), rule.unit)))
}

fn singular(unit: &str) -> String {
    match unit.strip_suffix("ies") {
        Some(stem) => format!("{stem}y"),
        None => unit.strip_suffix('s').filter(|stem| stem.len() > 2).unwrap_or(unit).to_owned(),
    }
}

pub(super) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// `once`, `twice`, `1,418 times`.
pub(super) fn times(count: u64) -> String {
    match count {
        1 => "once".to_owned(),
        2 => "twice".to_owned(),
        _ => format!("{} times", grouped(count)),
    }
}

/// `2026-01-01 10:42:07`
pub(super) fn date_and_clock(time: Timestamp) -> String {
    calendar::rfc3339(time)[..19].replace('T', " ")
}

impl LineReport {
    /// `10:42:07`, with the date if the line's recording has more than one.
    pub(super) fn clock(&self, time: Timestamp) -> String {
        let day = |moment: Option<Moment>| Day::of(moment.map(|it| it.0));
        let from = if day(self.start) == day(self.end) { 11 } else { 0 };
        date_and_clock(time)[from..].to_owned()
    }

    /// The time of a frame, or its number if it has none.
    pub(super) fn when(&self, time: Option<Moment>, frame: u64) -> String {
        time.map_or_else(|| format!("frame {frame}"), |time| self.clock(time.0))
    }

    /// `7`, or `7 (North well)`.
    pub(super) fn label(&self, address: StationId) -> String {
        let station = self.stations.iter().find(|station| station.id() == Some(address));
        match station.and_then(|station| station.name.as_ref()) {
            Some(name) => format!("{address} ({name})"),
            None => address.to_string(),
        }
    }

    /// `station 7 (North well)`, `stations 3, 7`, or `the station` where it has no address.
    pub(super) fn stations_named(&self, addresses: &[StationId]) -> String {
        match addresses {
            [] => "the station".to_owned(),
            [only] => format!("station {}", self.label(*only)),
            _ => {
                let (named, rest) = addresses.split_at(addresses.len().min(STATIONS_NAMED));
                let rest = if rest.is_empty() {
                    String::new()
                } else {
                    format!(" and {} more", rest.len())
                };
                format!("stations {}{rest}", first_few(named, 0))
            }
        }
    }

    /// ` at station 7`, ` mostly at station 7`, ` at stations 3, 7`, or nothing.
    pub(super) fn whereabouts(&self, rows: &Occurrences) -> String {
        let most = rows.by_station.iter().max_by_key(|(_, count)| **count);
        match most.map(|(&address, &count)| (address, count)) {
            None => String::new(),
            Some((only, count)) if count == rows.count => {
                format!(" at station {}", self.label(only))
            }
            Some((most, count)) if 3 * count > 2 * rows.count => {
                format!(", mostly at station {}", self.label(most))
            }
            Some(_) => format!(" at {}", self.stations_named(&rows.stations())),
        }
    }

    /// `First at 10:42:07; frames 16, 40, ...`
    pub(super) fn frames_of(&self, rows: &Occurrences) -> String {
        let Some(first) = rows.first.first() else { return String::new() };
        let frames = first_few(rows.frames(), rows.count);
        let frames = match rows.count {
            1 => format!("frame {frames}."),
            _ if frames.ends_with('.') => format!("frames {}", frames.replace(", ...", "...")),
            _ => format!("frames {frames}."),
        };
        match first.time.map(|time| self.clock(time)) {
            Some(clock) if rows.count == 1 => format!("At {clock}, {frames}"),
            Some(clock) => format!("First at {clock}; {frames}"),
            None => capitalised(&frames),
        }
    }

    /// `modbus-rtu, 9600,8E1 (recorded)`
    pub(super) fn protocol_and_settings(&self, protocol: &str) -> String {
        match (&self.settings, self.settings_origin) {
            (Some(settings), Some(origin)) => format!("{protocol}, {settings} ({origin})"),
            _ if protocol.is_empty() => "no traffic".to_owned(),
            _ => protocol.to_owned(),
        }
    }

    /// `poll cycle 2 s`, or `3 polls every 1 s, 12 every 10 s`.
    pub(super) fn schedule_in_words(&self) -> Option<String> {
        if !(2..=GROUPS_NAMED).contains(&self.schedule.len()) {
            return self.cycle_ms.map(|cycle| format!("poll cycle {}", time(cycle)));
        }
        let group = |(place, group): (usize, &PollGroup)| {
            let polls =
                if place == 0 { counted(group.polls, "poll") } else { grouped(group.polls) };
            format!("{polls} every {}", time(group.period_ms))
        };
        Some(self.schedule.iter().enumerate().map(group).collect::<Vec<_>>().join(", "))
    }

    /// What an all-clear rests on, as a sentence without its first words.
    pub(super) fn what_was_checked(&self) -> String {
        let rules =
            |verdict| self.rules.iter().filter(|rule| rule.verdict == verdict).count() as u64;
        let periodic: u64 = self.schedule.iter().map(|group| group.polls).sum();
        let mut parts = vec![
            format!("no damage in {}", counted(self.frames, "frame")),
            format!("no lost reply in {}", counted(self.counts.requests, "request")),
        ];
        parts.extend(
            (periodic > 0)
                .then(|| format!("no missed cycle of {}", counted(periodic, "periodic poll"))),
        );
        parts.extend(
            (rules(Verdict::Pass) > 0)
                .then(|| format!("no breach of {}", counted(rules(Verdict::Pass), "timing rule"))),
        );
        let last = parts.pop().unwrap_or_default();
        let unchecked = match rules(Verdict::NotMeasurable) {
            _ if self.resolution_ms.is_none() => " Its timing could not be checked.".to_owned(),
            0 => String::new(),
            count => format!(" {} could not be measured.", counted(count, "rule")),
        };
        let span = self.duration_s.map(|it| format!(" in these {}", time(it * 1e3)));
        format!("{}: {}, and {last}.{unchecked}", span.unwrap_or_default(), parts.join(", "))
    }

    pub(super) fn precision(&self) -> String {
        match self.resolution_ms {
            Some(..0.01) => "times as stamped".to_owned(),
            Some(resolution) => format!("times good to {}", time(resolution)),
            None if self.frames == 0 => "nothing was heard".to_owned(),
            None => "the capture has no times".to_owned(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_have_the_unit_that_suits_them() {
        let said =
            [-0.001, 4.0104, 550.0, 999.7, 3187.5, 3200.0, 303_000.0, 93_900_000.0].map(time);
        let expected =
            ["0 ms", "4.01 ms", "550 ms", "1 s", "3.19 s", "3.2 s", "5 min 3 s", "26 h 5 min"];
        assert_eq!(said, expected);
    }

    #[test]
    fn a_share_is_never_rounded_to_all_or_nothing() {
        let said = [0.0, 0.0001, 0.034, 0.5, 0.994, 0.9999, 1.0].map(percent);
        assert_eq!(said, ["0 %", "under 0.1 %", "3.4 %", "50 %", "99.4 %", "over 99.9 %", "100 %"]);
    }
}

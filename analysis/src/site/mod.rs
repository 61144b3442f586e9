//! What a site says about its lines: how to read them, what to call their stations, and what to expect.

mod entry;
mod file;
mod netfile;
mod tables;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use linetap_dissectors::{Catalog, Choices, Protocol, StationId};
use linetap_wire::Nanos;

pub use values::{Tolerance, ValueError, parse_duration};

use crate::audit::Kind;

const USUAL_TOLERANCE: Tolerance = Tolerance::Percent(10.0);

/// A site file. The default is a site that says nothing.
#[derive(Debug, Clone, Default)]
pub struct Site {
    common: LineSite,
    /// The lines that have a section of their own, by name. Each holds what is common to all lines
    /// too.
    lines: BTreeMap<String, LineSite>,
    /// How the profiles were understood, for the user to check.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct LineSite {
    choices: Choices,
    period: Period,
    is_period_from_command_line: bool,
    stations: BTreeMap<StationId, StationSite>,
    node_names: BTreeMap<u32, String>,
    pub rules: BTreeMap<String, RuleChange>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Period {
    length: Option<Nanos>,
    tolerance: Option<Tolerance>,
    /// The station keeps no period, whatever the line does.
    is_off: bool,
}

#[derive(Debug, Clone, Default)]
struct StationSite {
    name: Option<String>,
    period: Period,
}

/// How a site changes one rule. Limits are in the rule's unit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RuleChange {
    pub is_off: bool,
    pub least: Option<f64>,
    pub most: Option<f64>,
    pub kind: Option<Kind>,
}

impl Site {
    /// How to read each line, where `given` does not say.
    pub fn choices(&self, given: &Choices, catalog: &Catalog) -> Choices {
        let under_given = |line: &LineSite| {
            let mut choices = given.clone().with_settings(given.settings.or(line.choices.settings));
            choices.protocol = choices.protocol.or(line.choices.protocol.clone());
            choices.profile = choices.profile.or(line.choices.profile.clone());
            choices.options = [&line.choices.options[..], &given.options].concat();
            if given.site_tables.is_empty() {
                choices.site_tables = Arc::clone(&line.choices.site_tables);
            }
            choices
        };
        let mut choices = under_given(&self.common);
        choices.by_line = (self.lines.iter())
            .map(|(name, line)| (name.clone(), without_others_options(under_given(line), catalog)))
            .collect();
        choices
    }

    /// Puts a period, a tolerance or both in place of the file's, for every station.
    pub fn expect_period(&mut self, length: Option<Nanos>, tolerance: Option<Tolerance>) {
        for line in self.lines.values_mut().chain([&mut self.common]) {
            line.is_period_from_command_line = length.is_some();
            let of_stations = line.stations.values_mut().map(|station| &mut station.period);
            for period in of_stations.chain([&mut line.period]) {
                period.is_off &= length.is_none();
                period.length = length.or(period.length);
                period.tolerance = tolerance.or(period.tolerance);
            }
        }
    }

    /// The lines that have a section of their own.
    pub fn line_names(&self) -> impl Iterator<Item = &str> {
        self.lines.keys().map(String::as_str)
    }

    pub(crate) fn line(&self, name: &str) -> &LineSite {
        self.lines.get(name).unwrap_or(&self.common)
    }
}

/// Drops the options that are meant for lines of other protocols.
fn without_others_options(mut choices: Choices, catalog: &Catalog) -> Choices {
    let Ok(own) = catalog.candidates(&choices) else { return choices };
    choices.options.retain(|(name, value)| {
        let has_it = |protocol: &Arc<Protocol>| protocol.check_option(name, value).is_some();
        own.clone().any(has_it) || !catalog.protocols().any(has_it)
    });
    choices
}

impl LineSite {
    /// The period of a station, or else of the line, and how far an interval may stray from it.
    pub fn station_period(&self, station: Option<StationId>) -> Option<(Nanos, Nanos)> {
        let periods =
            || station.into_iter().flat_map(|it| self.entries_for(it)).map(|it| it.period);
        let own = periods().find(|it| it.is_off || it.length.is_some()).unwrap_or_default();
        let of_line = self.period.length.filter(|_| !self.period.is_off);
        let length = own.length.or(of_line).filter(|_| !own.is_off)?;
        let tolerance = periods().chain([self.period]).find_map(|it| it.tolerance);
        Some((length, tolerance.unwrap_or(USUAL_TOLERANCE).of(length)))
    }

    pub fn period_source(&self) -> &'static str {
        if self.is_period_from_command_line { "--poll-period" } else { "the site file" }
    }

    pub fn station_name(&self, station: StationId) -> Option<&str> {
        self.entries_for(station).find_map(|entry| entry.name.as_deref())
    }

    pub fn node_name(&self, node: u32) -> Option<&str> {
        self.node_names.get(&node).map(String::as_str)
    }

    /// What the file says of this very station, and then of its address in every group.
    fn entries_for(&self, station: StationId) -> impl Iterator<Item = &StationSite> {
        let groups = [Some(station.group.unwrap_or(0)), None];
        groups
            .into_iter()
            .filter_map(move |group| self.stations.get(&StationId { group, ..station }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line_of(text: &str) -> LineSite {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("site.toml");
        std::fs::write(&path, text).unwrap();
        Site::load(&path, &mut Catalog::builtin()).unwrap().common
    }

    #[test]
    fn a_bare_address_holds_for_the_groups_that_have_no_word_of_their_own() {
        let line = line_of(
            r#"poll_period = "1s"
            [stations]
            7 = { name = "Any", poll_period = "2s", tolerance = "50%" }
            "2:7" = "Second"
            "3:7" = { poll_period = "off" }
            "0:7" = { name = "Plain", poll_period = "4s" }"#,
        );
        let seconds = |(period, slack): (Nanos, Nanos)| [period, slack].map(|it| it.0 as f64 / 1e9);
        for (station, name, period) in [
            ("7", Some("Plain"), Some([4.0, 2.0])),
            ("1:7", Some("Any"), Some([2.0, 1.0])),
            ("2:7", Some("Second"), Some([2.0, 1.0])),
            ("3:7", Some("Any"), None),
            ("2:8", None, Some([1.0, 0.1])),
        ] {
            let id = station.parse().unwrap();
            assert_eq!(line.station_name(id), name, "{station}");
            assert_eq!(line.station_period(Some(id)).map(seconds), period, "{station}");
        }
    }

    #[test]
    fn a_node_is_named_by_its_address_in_hexadecimal() {
        let line = line_of("[nodes]\n0420 = 'North'\n0x0BEE = { name = 'South' }");
        let names = [0x420, 0xBEE, 420].map(|node| line.node_name(node));
        assert_eq!(names, [Some("North"), Some("South"), None]);
    }
}

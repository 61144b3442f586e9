//! What a site says about its lines: how to read them, what to call their stations, and what to expect.

mod file;
mod values;

use std::collections::BTreeMap;
use std::sync::Arc;

use linetap_dissectors::{Catalog, Choices, Protocol};
use linetap_wire::Nanos;

pub use values::{Tolerance, ValueError, parse_duration};

use crate::audit::Kind;

const USUAL_TOLERANCE: Tolerance = Tolerance::Percent(10.0);

/// A site file. The default is a site that says nothing.
#[derive(Debug, Clone, Default)]
pub struct Site {
    common: LineSite,
    /// Each holds what is common too.
    lines: BTreeMap<String, LineSite>,
    /// How the profiles were understood, for the user to check.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct LineSite {
    choices: Choices,
    period: Period,
    is_period_from_command_line: bool,
    stations: BTreeMap<u32, StationSite>,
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

/// Limits are in the rule's unit.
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
    pub fn period_of(&self, station: Option<u32>) -> Option<(Nanos, Nanos)> {
        let own =
            station.and_then(|it| self.stations.get(&it)).map(|it| it.period).unwrap_or_default();
        let of_line = self.period.length.filter(|_| !self.period.is_off);
        let length = own.length.or(of_line).filter(|_| !own.is_off)?;
        let tolerance = own.tolerance.or(self.period.tolerance).unwrap_or(USUAL_TOLERANCE);
        Some((length, tolerance.of(length)))
    }

    pub fn period_source(&self) -> &'static str {
        if self.is_period_from_command_line { "--poll-period" } else { "the site file" }
    }

    pub fn name_of(&self, station: Option<u32>) -> Option<String> {
        self.stations.get(&station?)?.name.clone()
    }
}

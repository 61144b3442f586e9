//! Reads a site file, and checks it against the protocols at hand.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use linetap_dissectors::ir::{Rule, SiteTable};
use linetap_dissectors::{Catalog, SetupError, SiteOwner, SpecError, StationId};
use linetap_wire::words::counted;
use toml::de::DeTable;

use super::entry::{Checked, Entry, OFF, entries};
use super::{LineSite, Period, RuleChange, Site, netfile, parse_duration, tables};
use crate::audit::Kind;
use crate::small_files::SmallFiles;

/// The version of the site file's format. It goes up when a site file can say something new.
const VERSION: u32 = 2;

const TOP_KEYS: [&str; 2] = ["version", "lines"];
const LINE_KEYS: [&str; 10] = [
    "settings",
    "protocol",
    "profile",
    "poll_period",
    "tolerance",
    "options",
    "stations",
    "nodes",
    "netfile",
    "rules",
];
const STATION_KEYS: [&str; 3] = ["name", "poll_period", "tolerance"];
const NODE_KEYS: [&str; 1] = ["name"];
const RULE_KEYS: [&str; 3] = ["at_least", "at_most", "kind"];

/// Undoes what comes with text that is pasted from a web page: hard spaces, and a code fence.
fn as_typed(pasted: &str) -> String {
    let plain = pasted.replace('\u{a0}', " ");
    plain.split_inclusive('\n').map(|row| if row.starts_with("```") { "\n" } else { row }).collect()
}

/// Makes a comment of a first row that is only words. One that starts with a key is a mistake.
fn without_title(mut text: String) -> String {
    let start = text.len() - text.trim_start().len();
    let row = text[start..].lines().next().unwrap_or_default();
    let first_word = row.split([' ', '\t', ':', '.']).next().unwrap_or_default();
    let is_key = TOP_KEYS.contains(&first_word) || LINE_KEYS.contains(&first_word);
    if row.starts_with(char::is_alphanumeric) && !row.contains('=') && !is_key {
        text.insert(start, '#');
    }
    text
}

/// Whether this place is at something like `2:7`, which TOML does not take as a key.
fn is_in_bare_station(text: &str, place: usize) -> bool {
    let is_part = |c: char| c.is_ascii_digit() || c == ':';
    let Some((before, after)) = text.split_at_checked(place) else { return false };
    let start = before.trim_end_matches(is_part).len();
    let end = text.len() - after.trim_start_matches(is_part).len();
    text[start..end].parse().is_ok_and(|station: StationId| station.group.is_some())
}

impl Site {
    /// Reads a site file, and adds the profiles that it names to `catalog`.
    pub fn load(path: &Path, catalog: &mut Catalog) -> Result<Self, SpecError> {
        Self::load_from(&SmallFiles::default(), path, catalog)
    }

    /// Does what [`load`](Self::load) does, but reads the site file and those that it names through
    /// `files`.
    pub fn load_from(
        files: &SmallFiles,
        path: &Path,
        catalog: &mut Catalog,
    ) -> Result<Self, SpecError> {
        let name = path.display().to_string();
        let failure = |why: &dyn Display| {
            SpecError::in_file(&name, format!("cannot read this site file: {why}"))
        };
        let saved = files.read(path).map_err(|error| failure(&error))?;
        let text = without_title(as_typed(&linetap_wire::text::decode(&saved)));
        let code_page = linetap_wire::text::code_page_note(&saved);
        let notes = Vec::from_iter(code_page.map(|note| format!("{name}: {note}")));
        let mut reader = Reader { catalog, files, folder: path.parent().unwrap_or(path), notes };
        reader.site(&text).map_err(|(place, problem)| SpecError::at(&name, &text, place, problem))
    }
}

struct Reader<'a> {
    catalog: &'a mut Catalog,
    files: &'a SmallFiles,
    /// The files that it names are looked for beside the site file.
    folder: &'a Path,
    notes: Vec<String>,
}

impl Reader<'_> {
    fn site(&mut self, text: &str) -> Checked<Site> {
        let table = DeTable::parse(text).map_err(|error| {
            let place = error.span().unwrap_or_default();
            let hint = if is_in_bare_station(text, place.start) {
                "; put a station with a group in quotes, as in \"2:7\""
            } else {
                ""
            };
            (place, format!("this is not TOML: {}{hint}", error.message()))
        })?;
        if table.get_ref().is_empty() {
            self.notes.push("the site file is empty".to_owned());
        }
        let mut all = entries(table.get_ref());
        all.extract_if(.., |entry| entry.key == "version").try_for_each(check_version)?;
        let (sections, common): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|entry| entry.key == "lines");
        let common =
            self.line(LineSite::default(), common, &[&LINE_KEYS[..], &TOP_KEYS].concat())?;
        let mut site = Site { common, ..Site::default() };
        for section in
            sections.into_iter().map(Entry::table).next().transpose()?.unwrap_or_default()
        {
            let line = self.line(site.common.clone(), section.table()?, &LINE_KEYS)?;
            site.lines.insert(section.key.to_owned(), line);
        }
        Ok(Site { notes: std::mem::take(&mut self.notes), ..site })
    }

    fn line(
        &mut self,
        mut line: LineSite,
        mut all: Vec<Entry<'_>>,
        known: &[&str],
    ) -> Checked<LineSite> {
        // The other keys depend on the protocol and the profile, and typed names replace a netfile's.
        all.sort_by_key(|entry| !matches!(entry.key, "protocol" | "profile" | "netfile"));
        for entry in all {
            match entry.key {
                "settings" => line.choices.settings = Some(entry.parsed(str::parse)?),
                "protocol" => {
                    let id =
                        entry.parsed(|id| self.catalog.get(id).map(|it| it.spec().id.clone()))?;
                    line.choices.protocol = Some(id);
                }
                "profile" => line.choices.profile = Some(entry.parsed(|name| self.profile(name))?),
                "poll_period" | "tolerance" => period(&mut line.period, entry)?,
                "options" => {
                    for option in entry.table()? {
                        line.choices.options.push(self.option(option)?);
                    }
                }
                "stations" => {
                    entry.table()?.into_iter().try_for_each(|it| self.station(&mut line, it))?
                }
                "nodes" => {
                    entry.table()?.into_iter().try_for_each(|it| self.node(&mut line, it))?
                }
                "netfile" => line.node_names.extend(entry.parsed(|name| self.netfile(name))?),
                "rules" => {
                    entry.table()?.into_iter().try_for_each(|it| self.rule(&mut line, "", it))?
                }
                _ => self.site_table(&mut line, SiteOwner::Line, entry, known)?,
            }
        }
        Ok(line)
    }

    fn profile(&mut self, name: &str) -> Result<String, String> {
        let (known, path) = (self.catalog.profile_ids(), self.folder.join(name));
        if known.iter().any(|id| id == name) {
            return Ok(name.to_owned());
        }
        if !path.is_file() {
            return Err(SetupError::UnknownProfile { id: name.to_owned(), known }.to_string());
        }
        let loaded = self.catalog.load_profile(&path, &|path| self.files.read(path));
        let loaded = loaded.map_err(|error| error.to_string())?;
        self.notes.extend(loaded.notes.iter().map(|note| format!("{name}: {note}")));
        Ok(loaded.id)
    }

    fn netfile(&mut self, name: &str) -> Result<Vec<(u32, String)>, String> {
        let bytes = self.files.read(&self.folder.join(name));
        let bytes = bytes.map_err(|error| format!("cannot read {name}: {error}"))?;
        let nodes = netfile::node_names(&bytes).map_err(|problem| format!("{name} {problem}"))?;
        self.notes.push(format!("{name} names {}", counted(nodes.len() as u64, "node")));
        Ok(nodes)
    }

    fn station(&self, line: &mut LineSite, entry: Entry<'_>) -> Checked<()> {
        let Ok(id) = entry.key.parse() else {
            return entry.bad_key(
                "a station's key is its address, such as 7 or 0x12, or its group and address, \
                 such as \"2:7\"",
            );
        };
        if !entry.is_table() {
            line.stations.entry(id).or_default().name = Some(entry.text()?);
            return Ok(());
        }
        for setting in entry.table()? {
            let station = line.stations.entry(id).or_default();
            match setting.key {
                "name" => station.name = Some(setting.text()?),
                "poll_period" | "tolerance" => period(&mut station.period, setting)?,
                _ => self.site_table(line, SiteOwner::Station(id), setting, &STATION_KEYS)?,
            }
        }
        Ok(())
    }

    fn node(&self, line: &mut LineSite, entry: Entry<'_>) -> Checked<()> {
        let Some(node) = tables::number(entry.key, true) else {
            return entry
                .bad_key("a node's key is its global address in hexadecimal, such as 0420");
        };
        if !entry.is_table() {
            line.node_names.insert(node, entry.text()?);
            return Ok(());
        }
        for setting in entry.table()? {
            match setting.key {
                "name" => _ = line.node_names.insert(node, setting.text()?),
                _ => self.site_table(line, SiteOwner::Node(node), setting, &NODE_KEYS)?,
            }
        }
        Ok(())
    }

    /// Reads an entry that is none of the `known` keys, and so must be a protocol's site table.
    fn site_table(
        &self,
        line: &mut LineSite,
        owner: SiteOwner,
        entry: Entry<'_>,
        known: &[&str],
    ) -> Checked<()> {
        let protocols = self.catalog.protocols().chain(self.catalog.profiled());
        let mut protocols: Vec<_> = protocols.map(|protocol| protocol.spec()).collect();
        // Two protocols may have tables of one name, and then the line's own decides.
        protocols.sort_by_key(|spec| Some(&spec.id) != line.choices.protocol.as_ref());
        let declared: Vec<&SiteTable> = protocols.iter().flat_map(|it| &it.site_tables).collect();
        let Some(table) = declared.iter().find(|table| table.name == entry.key) else {
            let names: BTreeSet<_> = declared.iter().map(|table| table.name.as_str()).collect();
            return entry.unknown(&[known, &Vec::from_iter(names)].concat());
        };
        tables::read(Arc::make_mut(&mut line.choices.site_tables), table, owner, entry)
    }

    fn option(&self, entry: Entry<'_>) -> Checked<(String, String)> {
        let value = entry.text()?;
        let mut protocols = self.catalog.protocols().chain(self.catalog.profiled());
        match protocols.find_map(|protocol| protocol.check_option(entry.key, &value)) {
            Some(Ok(())) => Ok((entry.key.to_owned(), value)),
            Some(Err(error)) => Err((entry.value.span(), error.to_string())),
            None => entry.bad_key(format!(
                "no protocol has an option `{}`; `linetap protocols ID` lists them",
                entry.key
            )),
        }
    }

    /// Reads the changes to a rule. TOML reads an id without quotes as tables in tables, whose keys
    /// make up `prefix`.
    fn rule(&self, line: &mut LineSite, prefix: &str, entry: Entry<'_>) -> Checked<()> {
        let id = format!("{prefix}{}", entry.key);
        if !id.contains('.') && entry.is_table() && self.rule_named(&id).is_none() {
            return entry
                .table()?
                .into_iter()
                .try_for_each(|it| self.rule(line, &format!("{id}."), it));
        }
        let Some(rule) = self.rule_named(&id) else {
            let hint = match id.as_str() {
                "site.poll-period" => "write poll_period and tolerance, or poll_period = \"off\"",
                _ => "`linetap protocols ID` lists them",
            };
            return entry.bad_key(format!("no protocol has a rule `{id}`; {hint}"));
        };
        let change = line.rules.entry(id).or_default();
        change.is_off = false;
        if entry.is_table() {
            return entry.table()?.into_iter().try_for_each(|it| rule_setting(change, rule, it));
        }
        match (&rule.least, &rule.most) {
            _ if entry.text()?.eq_ignore_ascii_case(OFF) => change.is_off = true,
            (Some(_), Some(_)) => {
                return Err(
                    entry.bad_value("it has two limits; write { at_least = .., at_most = .. }")
                );
            }
            (Some(_), None) => change.least = Some(limit(rule, entry)?),
            (None, _) => change.most = Some(limit(rule, entry)?),
        }
        Ok(())
    }

    fn rule_named(&self, id: &str) -> Option<&Rule> {
        let protocols = self.catalog.protocols().chain(self.catalog.profiled());
        protocols.flat_map(|protocol| &protocol.spec().rules).find(|rule| rule.id == id)
    }
}

fn check_version(entry: Entry<'_>) -> Checked<()> {
    entry.parsed(|text| match text.parse() {
        Ok(1..=VERSION) => Ok(()),
        Ok(0) | Err(_) => Err(format!("this is the version of the format; write {VERSION}")),
        Ok(later) => {
            Err(format!("the file needs {later}, and this linetap knows {VERSION}; update linetap"))
        }
    })
}

fn period(period: &mut Period, entry: Entry<'_>) -> Checked<()> {
    if entry.key == "tolerance" {
        period.tolerance = Some(entry.parsed(str::parse)?);
    } else {
        period.is_off = entry.text()?.eq_ignore_ascii_case(OFF);
        period.length = (!period.is_off).then(|| entry.parsed(parse_duration)).transpose()?;
    }
    Ok(())
}

fn rule_setting(change: &mut RuleChange, rule: &Rule, entry: Entry<'_>) -> Checked<()> {
    match entry.key {
        "at_least" => change.least = Some(limit(rule, entry)?),
        "at_most" => change.most = Some(limit(rule, entry)?),
        "kind" => {
            let kind =
                |text: &str| [Kind::Site, Kind::Advice].into_iter().find(|it| it.name() == text);
            change.kind =
                Some(entry.parsed(|text| kind(text).ok_or("write \"site\" or \"advice\""))?);
        }
        _ => return entry.unknown(&RULE_KEYS),
    }
    match change.least.zip(change.most) {
        Some((least, most)) if least > most => Err(entry.bad_value("at_least is above at_most")),
        _ => Ok(()),
    }
}

fn limit(rule: &Rule, entry: Entry<'_>) -> Checked<f64> {
    if rule.unit == "ms" {
        return entry.parsed(|text| parse_duration(text).map(|time| time.as_millis_f64()));
    }
    entry.parsed(|text| {
        let number = text.trim_end_matches(&rule.unit).trim().parse::<f64>().ok();
        let number = number.filter(|number| number.is_finite() && *number >= 0.0);
        number.ok_or_else(|| format!("write a number, in {}, or \"off\"", rule.unit))
    })
}

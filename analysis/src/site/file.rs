//! Reads a site file, and checks it against the protocols at hand.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use linetap_dissectors::ir::Rule;
use linetap_dissectors::{Catalog, SetupError, SpecError};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{LineSite, Period, RuleChange, Site, parse_duration};
use crate::audit::Kind;
use crate::small_files::SmallFiles;

/// Goes up when a site file can say something new.
const VERSION: u32 = 1;

const TOP_KEYS: [&str; 2] = ["version", "lines"];
const LINE_KEYS: [&str; 8] =
    ["settings", "protocol", "profile", "poll_period", "tolerance", "options", "stations", "rules"];
const STATION_KEYS: [&str; 3] = ["name", "poll_period", "tolerance"];
const RULE_KEYS: [&str; 3] = ["at_least", "at_most", "kind"];
const OFF: &str = "off";

/// Where in the file, and what is wrong there.
type Checked<T> = Result<T, (Range<usize>, String)>;

/// A key with its value.
#[derive(Clone, Copy)]
struct Entry<'a> {
    key: &'a str,
    key_place: (usize, usize),
    value: &'a Spanned<DeValue<'a>>,
}

fn entries<'a>(table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
    let entry = |(key, value): (&'a Spanned<std::borrow::Cow<'a, str>>, _)| Entry {
        key: key.get_ref(),
        key_place: (key.span().start, key.span().end),
        value,
    };
    let mut all: Vec<_> = table.iter().map(entry).collect();
    // The first mistake in the file is the one to report.
    all.sort_by_key(|entry| entry.key_place);
    all
}

impl<'a> Entry<'a> {
    fn bad_key<T>(self, problem: impl Display) -> Checked<T> {
        Err((self.key_place.0..self.key_place.1, problem.to_string()))
    }

    fn bad_value(self, problem: impl Display) -> (Range<usize>, String) {
        (self.value.span(), format!("{}: {problem}", self.key))
    }

    fn unknown<T>(self, known: &[&str]) -> Checked<T> {
        self.bad_key(format!("there is no key `{}` here, only {}", self.key, known.join(", ")))
    }

    fn table(self) -> Checked<Vec<Self>> {
        let table = self.value.get_ref().as_table();
        table.map(entries).ok_or_else(|| self.bad_value("a table is needed here"))
    }

    /// A number counts as the text that spells it, and `false` as `"off"`.
    fn text(self) -> Checked<String> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.trim().to_owned()),
            DeValue::Integer(number) => Ok(number.to_string()),
            DeValue::Float(number) => Ok(number.to_string()),
            DeValue::Boolean(false) => Ok(OFF.to_owned()),
            other => {
                Err(self.bad_value(format!("text is needed here, not a {}", other.type_str())))
            }
        }
    }

    fn parsed<T, E: Display>(self, parse: impl FnOnce(&str) -> Result<T, E>) -> Checked<T> {
        parse(&self.text()?).map_err(|error| self.bad_value(error))
    }
}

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

impl Site {
    /// Adds the profiles that the file names to `catalog`.
    pub fn load(path: &Path, catalog: &mut Catalog) -> Result<Self, SpecError> {
        Self::load_from(&SmallFiles::default(), path, catalog)
    }

    #[doc(hidden)]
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
    /// Profiles are looked for beside the site file.
    folder: &'a Path,
    notes: Vec<String>,
}

impl Reader<'_> {
    fn site(&mut self, text: &str) -> Checked<Site> {
        let table = DeTable::parse(text).map_err(|error| {
            (error.span().unwrap_or_default(), format!("this is not TOML: {}", error.message()))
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
        // A profile may bring options and rules.
        all.sort_by_key(|entry| entry.key != "profile");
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
                    entry.table()?.into_iter().try_for_each(|it| station(&mut line, it))?
                }
                "rules" => {
                    entry.table()?.into_iter().try_for_each(|it| self.rule(&mut line, "", it))?
                }
                _ => return entry.unknown(known),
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

    /// TOML reads an id without quotes as tables in tables, whose keys make up `prefix`.
    fn rule(&self, line: &mut LineSite, prefix: &str, entry: Entry<'_>) -> Checked<()> {
        let id = format!("{prefix}{}", entry.key);
        if !id.contains('.') && entry.value.get_ref().is_table() && self.rule_named(&id).is_none() {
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
        if entry.value.get_ref().is_table() {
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

fn station(line: &mut LineSite, entry: Entry<'_>) -> Checked<()> {
    let hex = entry.key.strip_prefix("0x").map(|digits| u32::from_str_radix(digits, 16));
    let Ok(address) = hex.unwrap_or_else(|| entry.key.parse()) else {
        return entry.bad_key("a station's key is its address, such as 7 or 0x12");
    };
    let station = line.stations.entry(address).or_default();
    if !entry.value.get_ref().is_table() {
        station.name = Some(entry.text()?);
        return Ok(());
    }
    for setting in entry.table()? {
        match setting.key {
            "name" => station.name = Some(setting.text()?),
            "poll_period" | "tolerance" => period(&mut station.period, setting)?,
            _ => return setting.unknown(&STATION_KEYS),
        }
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

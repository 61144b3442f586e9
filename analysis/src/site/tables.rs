//! Reads the rows that a site file gives to a protocol's site table, such as the names of signals.

use std::collections::{BTreeMap, BTreeSet};

use linetap_dissectors::ir::{SiteColumn, SiteTable};
use linetap_dissectors::{SiteOwner, SiteTables};

use super::entry::{Checked, Entry};

const NAME: &str = "name";

/// A key of the site file as a number. With `0x` it is hexadecimal in any case.
pub fn number(key: &str, is_hex: bool) -> Option<u32> {
    let prefixed = key.strip_prefix("0x").or(key.strip_prefix("0X"));
    let radix = if is_hex || prefixed.is_some() { 16 } else { 10 };
    u32::from_str_radix(prefixed.unwrap_or(key), radix).ok()
}

/// Adds the rows under `entry`, whose key is the table's name.
pub fn read(
    into: &mut SiteTables,
    table: &SiteTable,
    owner: SiteOwner,
    entry: Entry<'_>,
) -> Checked<()> {
    RowReader { into, table, owner }.rows(&[], entry)
}

struct RowReader<'a> {
    into: &'a mut SiteTables,
    table: &'a SiteTable,
    owner: SiteOwner,
}

impl RowReader<'_> {
    /// The rows whose keys start with `keys`. The next key is a table's key, or a place in a list.
    fn rows(&mut self, keys: &[i64], entry: Entry<'_>) -> Checked<()> {
        let Some(next) = self.table.keys.get(keys.len()) else {
            let cells = self.cells(entry)?;
            self.into.insert(&self.table.name, self.owner, keys, cells);
            return Ok(());
        };
        let with = |key: i64| [keys, &[key]].concat();
        let is_last_key = keys.len() + 1 == self.table.keys.len();
        if let Some(items) = entry.items().filter(|_| is_last_key && !next.is_hex) {
            // A line's shorter list must not keep the end of the one that all lines share.
            self.into.remove(&self.table.name, self.owner, keys);
            return (1..).zip(items).try_for_each(|(place, item)| self.rows(&with(place), item));
        }
        if !entry.is_table() {
            return Err(entry.bad_value(format!("write {}", self.example())));
        }
        let mut seen = BTreeSet::new();
        for inner in entry.table()? {
            let Some(key) = number(inner.key, next.is_hex) else {
                let base = if next.is_hex { "in hexadecimal" } else { "as a number" };
                let (name, example) = (&next.name, self.example());
                return inner.bad_key(format!("write the {name} {base}, as in {example}"));
            };
            if !seen.insert(key) {
                return inner.bad_key(format!("this {} is given twice", next.name));
            }
            self.rows(&with(key.into()), inner)?;
        }
        Ok(())
    }

    /// Reads the cells of one row. A row is given as its name, or as a table of its columns.
    fn cells(&self, row: Entry<'_>) -> Checked<BTreeMap<String, String>> {
        let given = if row.is_table() { row.table()? } else { vec![row] };
        let mut cells = BTreeMap::new();
        for cell in given {
            let key = if row.is_table() { cell.key } else { NAME };
            let text = match self.table.columns.iter().find(|column| column.name == key) {
                Some(column) => cell.parsed(|text| chosen(column, text))?,
                None if key == NAME => cell.text()?,
                None => {
                    let others = self.table.columns.iter().map(|column| column.name.as_str());
                    return cell.unknown(&Vec::from_iter([NAME].into_iter().chain(others)));
                }
            };
            if !text.is_empty() {
                cells.insert(key.to_owned(), text);
            }
        }
        if cells.contains_key(NAME) { Ok(cells) } else { Err(row.bad_value("it needs a name")) }
    }

    /// An example of the table's use, such as `archives.1 = ["NAME", "NAME"]`.
    fn example(&self) -> String {
        let SiteTable { name, keys, .. } = self.table;
        let (keys, value) = match keys.split_last() {
            Some((last, others)) if !last.is_hex && !others.is_empty() => {
                (others, r#"["NAME", "NAME"]"#)
            }
            _ => (&keys[..], r#""NAME""#),
        };
        let keys = keys.iter().map(|key| if key.is_hex { ".2EEA" } else { ".1" });
        format!("{name}{} = {value}", keys.collect::<String>())
    }
}

/// The text of a cell, spelt as the spec spells it if it is one of several choices.
fn chosen(column: &SiteColumn, text: &str) -> Result<String, String> {
    if column.choices.is_empty() {
        return Ok(text.to_owned());
    }
    let choice = column.choices.iter().find(|choice| choice.eq_ignore_ascii_case(text));
    choice.cloned().ok_or_else(|| format!("{text:?} is not one of {}", column.choices.join(", ")))
}

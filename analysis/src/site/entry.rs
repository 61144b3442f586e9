//! The keys and values of a TOML file, each with its place, so that a mistake can be pointed at.

use std::fmt::Display;
use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub const OFF: &str = "off";

/// Where in the file, and what is wrong there.
pub type Checked<T> = Result<T, (Range<usize>, String)>;

/// A key with its value.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub key: &'a str,
    key_place: (usize, usize),
    pub value: &'a Spanned<DeValue<'a>>,
}

pub fn entries<'a>(table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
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
    pub fn bad_key<T>(self, problem: impl Display) -> Checked<T> {
        Err((self.key_place.0..self.key_place.1, problem.to_string()))
    }

    pub fn bad_value(self, problem: impl Display) -> (Range<usize>, String) {
        (self.value.span(), format!("{}: {problem}", self.key))
    }

    pub fn unknown<T>(self, known: &[&str]) -> Checked<T> {
        self.bad_key(format!("there is no key `{}` here, only {}", self.key, known.join(", ")))
    }

    pub fn table(self) -> Checked<Vec<Self>> {
        let table = self.value.get_ref().as_table();
        table.map(entries).ok_or_else(|| self.bad_value("a table is needed here"))
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// The items, each under the list's key, if the value is a list.
    pub fn items(self) -> Option<impl Iterator<Item = Self>> {
        let items = self.value.get_ref().as_array()?;
        Some(items.iter().map(move |value| Self { value, ..self }))
    }

    /// The value as text. A number counts as the text that spells it, and `false` as `"off"`.
    pub fn text(self) -> Checked<String> {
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

    pub fn parsed<T, E: Display>(self, parse: impl FnOnce(&str) -> Result<T, E>) -> Checked<T> {
        parse(&self.text()?).map_err(|error| self.bad_value(error))
    }
}

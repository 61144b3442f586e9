//! Where files go: `TABLE/line=NAME/date=YYYY-MM-DD/ID-N.parquet`, and `.linetap/SERIES/`.

use std::path::Path;
use std::{fs, io};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use twox_hash::XxHash64;

use crate::calendar::Day;

/// The folder of all that is not a table. Query engines pass over it.
pub(super) const BOOKKEEPING: &str = ".linetap";

/// The characters that are percent-escaped in a partition's value. Query engines undo these
/// escapes.
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// The most bytes in a folder's name, which is what file systems allow.
const MAX_FOLDER_NAME: usize = 255;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Table {
    Frames,
    Transactions,
    Anomalies,
    Readings,
}

impl Table {
    pub const ALL: [Self; 4] = [Self::Frames, Self::Transactions, Self::Anomalies, Self::Readings];

    pub fn name(self) -> &'static str {
        match self {
            Self::Frames => "frames",
            Self::Transactions => "transactions",
            Self::Anomalies => "anomalies",
            Self::Readings => "readings",
        }
    }
}

pub(super) fn partition(table: Table, line: &str, day: Day) -> String {
    format!("{}/{}/date={day}", table.name(), line_folder(line))
}

/// Names a series: the captures whose lines have one name, and which may so continue each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SeriesId(pub u64);

impl SeriesId {
    pub fn of(name: &str) -> Self {
        Self(XxHash64::oneshot(0, name.as_bytes()))
    }

    /// Lists the series that the data set at `root` has.
    pub fn all_in(root: &Path) -> io::Result<Vec<Self>> {
        let mut all = Vec::new();
        for entry in fs::read_dir(root.join(BOOKKEEPING))? {
            let name = entry?.file_name();
            let digits = name.to_str().filter(|name| name.len() == 16);
            all.extend(digits.and_then(|it| u64::from_str_radix(it, 16).ok()).map(Self));
        }
        all.sort();
        Ok(all)
    }

    /// The folder of the series' bookkeeping, relative to the root.
    pub fn folder(self) -> String {
        format!("{BOOKKEEPING}/{:016x}", self.0)
    }
}

/// One path component, whatever the name holds. A name too long for that is cut, and ends in a hash.
fn line_folder(name: &str) -> String {
    let folder = |name| format!("line={}", utf8_percent_encode(name, ESCAPED));
    let whole = folder(name);
    if whole.len() <= MAX_FOLDER_NAME {
        return whole;
    }
    let hash = format!("-{:016x}", XxHash64::oneshot(0, name.as_bytes()));
    let starts = name.char_indices().map(|(end, _)| folder(&name[..end]));
    let longest = starts.take_while(|start| start.len() + hash.len() <= MAX_FOLDER_NAME).last();
    longest.unwrap_or_default() + &hash
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_name_is_one_path_component() {
        assert_eq!(line_folder("../a\\b=c 100%"), "line=..%2Fa%5Cb%3Dc%20100%25");
    }

    #[test]
    fn long_names_are_cut_and_stay_apart() {
        let [a, b] = ["a", "b"].map(|end| line_folder(&("é".repeat(200) + end)));
        assert!(a.starts_with("line=%C3%A9") && a.len() <= MAX_FOLDER_NAME);
        assert_ne!(a, b);
    }
}

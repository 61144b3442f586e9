//! Finds a table's columns by their headings, and reads their cells.

use std::borrow::Cow;

use linetap_wire::{Fault, Nanos, Timestamp};

use crate::logs::clock::{self, Moment, SECOND};
use crate::logs::counts::Declared;
use crate::logs::scan::Scan;
use crate::logs::transcript::Transcript;

/// Headings in lower-case letters alone, the likeliest first.
const TIME: &[&str] =
    &["time", "timestamp", "starttime", "datetime", "t", "ts", "seconds", "stamp"];
const DELTA: &[&str] = &["delta", "deltat", "deltatime", "timedelta"];
const DAYS: &str = "timedays";
const WIRE: &[&str] = &[
    "wire",
    "direction",
    "dir",
    "from",
    "sender",
    "source",
    "src",
    "side",
    "role",
    "txrx",
    "rxtx",
    "channel",
    "analyzername",
    "name",
    "port",
];
const BYTES: &[&str] = &[
    "decodedprotocolresult",
    "data",
    "payload",
    "bytes",
    "byte",
    "value",
    "raw",
    "message",
    "frame",
];
const UNITS: [(&str, i64); 7] = [
    ("", SECOND),
    ("s", SECOND),
    ("sec", SECOND),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("µs", 1_000),
    ("ns", 1),
];

/// Saleae leaves a `"` bare, which a strict reader of CSV would take for the start of a cell.
pub fn cells(row: &str, delimiter: char) -> Vec<Cow<'_, str>> {
    let quoted = |scan: &mut Scan<'_>| {
        let mut cell = scan.skip("\"")?.until("\"")?.to_owned();
        while scan.has("\"") {
            cell.extend(["\"", scan.until("\"")?]);
        }
        (scan.is_done() || scan.0.starts_with(delimiter)).then_some(cell)
    };
    let (mut scan, mut cells) = (Scan(row), Vec::new());
    loop {
        cells.push(scan.attempt(quoted).map_or_else(
            || {
                let cell = scan.take_while(|c| c != delimiter);
                if cell == " " { cell } else { cell.trim() }.into()
            },
            Cow::Owned,
        ));
        if !scan.has(delimiter.encode_utf8(&mut [0; 4])) {
            return cells;
        }
    }
}

#[derive(Clone, Copy)]
pub struct Columns {
    pub delimiter: char,
    count: usize,
    date: Option<usize>,
    time: Option<(usize, Nanos, Declared)>,
    pub wire: Option<usize>,
    bytes: usize,
    pub is_hex: bool,
    /// Saleae's own: what kind of result a row is, and its errors.
    pub kind: Option<usize>,
    pub parity: Option<usize>,
    pub framing: Option<usize>,
    pub error: Option<usize>,
    pub is_saleae: bool,
}

impl Columns {
    pub fn headed(row: &str) -> Option<Self> {
        [',', ';', '\t', '|'].into_iter().find_map(|delimiter| Self::split_by(row, delimiter))
    }

    fn split_by(row: &str, delimiter: char) -> Option<Self> {
        let letters =
            |cell: &Cow<'_, str>| cell.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
        let words: Vec<String> = cells(row, delimiter).iter().map(letters).collect();
        let place = |heading: &str| words.iter().position(|word| word == heading);
        let first_of = |headings: &[&str]| headings.iter().find_map(|heading| place(heading));
        let time = TIME.iter().chain(DELTA).find_map(|heading| {
            UNITS.iter().find_map(|(unit, nanos)| {
                let declared = match (DELTA.contains(heading), unit.is_empty()) {
                    (true, _) => Declared::Deltas,
                    (false, true) => Declared::Nothing,
                    (false, false) => Declared::Unit,
                };
                Some((place(&format!("{heading}{unit}"))?, Nanos(*nanos), declared))
            })
        });
        let time = time.or_else(|| Some((place(DAYS)?, Nanos(SECOND), Declared::Days)));
        let hex = words.iter().position(|word| word.starts_with("hex") || word.ends_with("hex"));
        let (wire, bytes) = (first_of(WIRE), hex.or_else(|| first_of(BYTES))?);
        let is_logic_2 = place("starttime").and(place("duration")).is_some();
        (time.is_some() || wire.is_some()).then(|| Self {
            delimiter,
            count: words.len(),
            date: place("date"),
            time,
            wire,
            bytes,
            is_hex: hex.is_some(),
            kind: place("type").filter(|_| is_logic_2),
            parity: place("parityerror"),
            framing: place("framingerror"),
            error: place("error"),
            is_saleae: is_logic_2 || first_of(&["framingerror", "analyzername"]).is_some(),
        })
    }

    /// The cell of bytes without Saleae's additions, and any error that it named.
    pub fn value(&self, cells: &[Cow<'_, str>]) -> Option<(String, Option<Fault>)> {
        let is_last = self.bytes + 1 == self.count && cells.len() > self.count;
        let cell = if is_last {
            cells[self.bytes..].join(",")
        } else {
            cells.get(self.bytes)?.to_string()
        };
        let remark = cell.rsplit_once(" (").filter(|(_, remark)| remark.ends_with("error)"));
        let (value, fault) =
            remark.map_or((&*cell, None), |(value, remark)| (value, fault(remark)));
        let hex = value.rsplit_once("(0x").and_then(|(_, digits)| digits.strip_suffix(')'));
        Some((hex.unwrap_or(value).to_owned(), fault))
    }

    pub fn time(&self, cells: &[Cow<'_, str>], out: &mut Transcript) -> Option<Option<Timestamp>> {
        let Some((place, unit, declared)) = self.time else { return Some(None) };
        let cell = cells.get(place)?;
        let number = cell.trim_end_matches(char::is_alphabetic);
        let own_unit = UNITS[1..].iter().find(|(name, _)| *name == &cell[number.len()..]);
        let (number, unit) = own_unit.map_or((&**cell, unit), |&(_, nanos)| (number, Nanos(nanos)));
        if let Some(count) = clock::duration(number, unit) {
            let declared = match declared {
                _ if self.is_saleae => Declared::SinceStart,
                Declared::Nothing if own_unit.is_some() => Declared::Unit,
                declared => declared,
            };
            return Some(Some(out.calendar.numbered(count, declared)));
        }
        let date = self.date.and_then(|place| cells.get(place)).map_or("", |date| date);
        let text = format!("{date} {cell}");
        let mut scan = Scan(text.trim());
        out.calendar.instant(Moment::scan(&mut scan).filter(|_| scan.is_done())?).map(Some)
    }
}

pub fn fault(remark: &str) -> Option<Fault> {
    let remark = remark.to_lowercase();
    let named = [("framing", Fault::Framing), ("parity", Fault::Parity)];
    named.into_iter().find(|(word, _)| remark.contains(word)).map(|(_, fault)| fault)
}

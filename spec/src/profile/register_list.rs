//! Turns a Modbus register list, saved as CSV, into the text of a profile.

use std::fmt::Write;
use std::path::Path;

use foldhash::HashMap;
use linetap_wire::text::{code_page_note, decode};
use linetap_wire::words::counted;
use twox_hash::XxHash64;

use super::columns::{Column, Header, is_blank, squeezed};
use super::point::{self, Point, RowReader, Space};
use crate::SpecError;

/// A register list as a profile.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Translation {
    /// The text of the profile.
    pub profile: String,
    /// How the list was understood, where it left that open.
    pub notes: Vec<String>,
}

/// Whether a file is a register list rather than a profile.
pub fn is_one(path: &Path, bytes: &[u8]) -> bool {
    let is_csv = path.extension().is_some_and(|ending| {
        ending.eq_ignore_ascii_case("csv") || ending.eq_ignore_ascii_case("tsv")
    });
    is_csv || Sheet::find(&decode(bytes)).is_some()
}

/// Translates the register list with these bytes. `path` names the profile, and the file in errors.
pub fn translate(path: &Path, bytes: &[u8]) -> Result<Translation, SpecError> {
    let error = |line: Option<u64>, message: String| {
        let place = line.map(|line| format!(":{line}")).unwrap_or_default();
        SpecError::in_file(&format!("{}{place}", path.display()), message)
    };
    let mut sheet = Sheet::find(&decode(bytes)).ok_or_else(|| {
        let usage = "no row has headings for a register list: it needs a column \"name\", and one of \
                     \"address\" (from 0), \"register\" (from 1) or \"reference\" (40001)";
        error(None, usage.to_owned())
    })?;
    let repeats_addresses = sheet.header.has_bare_offset()
        && sheet.row_reader().is_ok_and(|reader| reader.offsets_are_addresses(&sheet.rows));
    if repeats_addresses {
        sheet.header.forget(Column::Offset);
    }
    let reader = sheet.row_reader().map_err(|message| error(None, message))?;
    let mut points = Vec::new();
    let mut lines: HashMap<(Space, u16), u64> = HashMap::default();
    for row in &sheet.rows {
        let line = row.position().map_or(0, csv::Position::line);
        let point = reader.point(row).map_err(|message| error(Some(line), message))?;
        for &space in spaces(&point) {
            if let Some(earlier) = lines.insert((space, point.address), line) {
                let message =
                    format!("line {earlier} already names {} {}", space.name(), point.address);
                return Err(error(Some(line), message));
            }
        }
        points.push(point);
    }
    if points.is_empty() {
        return Err(error(None, "the list has headings, but no registers".to_owned()));
    }
    let mut notes = notes(&sheet.header, reader.numbering, &points);
    if repeats_addresses {
        notes.push("\"offset\" follows the addresses, so it is not added to the values".to_owned());
    }
    notes.extend(code_page_note(bytes));
    Ok(Translation { profile: profile_text(path, &points), notes })
}

struct Sheet {
    header: Header,
    /// The rows that describe a point.
    rows: Vec<csv::StringRecord>,
    delimiter: u8,
}

impl Sheet {
    /// Titles may stand above the headings, and sub-headings or repeated headings among the rows.
    fn find(text: &str) -> Option<Self> {
        b",;\t|".iter().find_map(|&delimiter| {
            let mut builder = csv::ReaderBuilder::new();
            let reader = builder
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let mut records = reader.into_records().map_while(Result::ok);
            let header = records.find_map(|row| Header::of(&row))?;
            let describes_point = |row: &csv::StringRecord| {
                row.iter().filter(|cell| !is_blank(cell)).count() > 1 && Header::of(row).is_none()
            };
            Some(Self { header, rows: records.filter(describes_point).collect(), delimiter })
        })
    }

    /// An "address" or "register" of 40001 is a reference by custom, but some devices have that address.
    fn row_reader(&self) -> Result<RowReader<'_>, String> {
        let address_column = self.header.numbering().unwrap_or(Column::Address);
        let cells = || self.rows.iter().filter_map(|row| self.header.cell(row, address_column));
        let is_register_reference =
            |text: &str| point::reference(text).is_some_and(|(space, _)| !space.holds_bits());
        let may_be_references = matches!(address_column, Column::Address | Column::Number)
            && !self.header.is_hex(address_column)
            && cells().any(is_register_reference);
        let are_references = cells().all(|text| point::reference(text).is_some())
            && self.header.place(Column::Table).is_none();
        let numbering = match (may_be_references, are_references) {
            (false, _) => address_column,
            (true, true) => Column::Reference,
            (true, false) => {
                let example = cells().find(|text| is_register_reference(text)).unwrap_or_default();
                return Err(format!(
                    "{example} could be a reference, where 40001 is holding register 0, or a plain address; \
                     head the column \"reference\" or \"wire address\""
                ));
            }
        };
        Ok(RowReader {
            header: &self.header,
            address_column,
            numbering,
            is_continental: self.delimiter == b';',
        })
    }
}

/// A point of no stated table is taken to be in both of its kind, as many devices answer either.
fn spaces(point: &Point) -> &[Space] {
    match &point.space {
        Some(space) => std::slice::from_ref(space),
        None if point.is_bit => &[Space::Coil, Space::Discrete],
        None => &[Space::Holding, Space::Input],
    }
}

fn notes(header: &Header, numbering: Column, points: &[Point]) -> Vec<String> {
    let counting = match numbering {
        Column::Reference => "40001 is holding register 0 on the wire",
        Column::Number => "register 1 is address 0 on the wire",
        _ => "addresses are as on the wire, from 0",
    };
    let mut notes = vec![format!("{}; {counting}", counted(points.len() as u64, "point"))];
    if points.iter().any(|point| point.space.is_none()) {
        notes.push(
            "with no \"table\" given, a name holds for both holding and input registers".to_owned(),
        );
    }
    if points
        .iter()
        .any(|point| point.words > 1 && point.format != "characters" && point.order.is_none())
    {
        notes.push(
            "with no \"order\" given, the high word is taken to come first (ABCD)".to_owned(),
        );
    }
    if header.has_bare_offset() && points.iter().any(|point| point.offset != 0.0) {
        notes.push("\"offset\" is added to the values".to_owned());
    }
    if !header.unused.is_empty() {
        notes.push(format!("columns not used: {}", header.unused.join(", ")));
    }
    notes
}

fn profile_text(path: &Path, points: &[Point]) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let (mut rows, mut tables) = (String::new(), String::new());
    for (number, point) in points.iter().enumerate() {
        let keys: Vec<String> = spaces(point)
            .iter()
            .map(|space| format!("{}({})", space.name(), point.address))
            .collect();
        let (low_word_first, low_byte_first) = point.order.unwrap_or_default();
        let Point { format, words, scale, offset, .. } = point;
        _ = write!(
            rows,
            "{} {} format = {format} words = {words} low_word_first = {low_word_first} low_byte_first = {low_byte_first} \
             scale = {} offset = {} unit = {}",
            keys.join(", "),
            quoted(&point.name),
            float_literal(*scale),
            float_literal(*offset),
            quoted(point.unit.as_deref().unwrap_or_default()),
        );
        for (column, names) in [("states", &point.states), ("flags", &point.bits)] {
            if !names.is_empty() {
                _ = write!(rows, " {column} = {column}_{number}");
                let named: String =
                    names.iter().map(|(code, name)| format!("{code} {}\n", quoted(name))).collect();
                _ = writeln!(tables, "table {column}_{number} {{\n{named}}}");
            }
        }
        rows.push('\n');
    }
    let (id, title) = (id_for(&stem), quoted(&stem));
    format!("profile {id} {title}\nfamily modbus\ntable points {{\n{rows}}}\n{tables}")
}

/// Exports name their profile by this, so it must not change. A hash stands for a stem that is no
/// word of the spec language.
fn id_for(stem: &str) -> String {
    let word = squeezed(stem);
    if stem.is_ascii() && word.starts_with(char::is_alphabetic) {
        return format!("list-{word}");
    }
    format!("list-x{:08x}", XxHash64::oneshot(0, stem.as_bytes()) as u32)
}

fn float_literal(number: f64) -> String {
    if number.fract() == 0.0 { format!("{number:.1}") } else { number.to_string() }
}

/// Text from the list stays text: nothing in it can end the quotes or start an expression.
fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for word in
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty())
    {
        literal.extend((literal.len() > 1).then_some(' '));
        literal.extend(word.chars().flat_map(|c| {
            matches!(c, '\\' | '"' | '{' | '}').then_some('\\').into_iter().chain([c])
        }));
    }
    literal + "\""
}

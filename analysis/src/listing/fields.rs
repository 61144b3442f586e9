//! The fields of a row as one JSON object.
//!
//! Every member and item is followed by a comma, which [`close`] turns into the closing bracket.

use linetap_dissectors::{Decoded, Entries, Entry, Field, FieldValue};

use super::Put;
use super::values::{close, put_float, put_string, put_strings};

/// The JSON members of a code are remembered if its value is below this.
const SMALL_CODES: i64 = 256;

/// Writes the rows of one protocol. Most fields are ints, and for these it remembers what it wrote.
#[derive(Default)]
pub(crate) struct FieldWriter {
    /// What has been written for each field, by its index.
    known: Vec<Known>,
}

#[derive(Clone, Default)]
enum Known {
    #[default]
    Nothing,
    /// The key of a plain int.
    Key(Box<[u8]>),
    /// All the members that a code or flags make, by the value.
    Members(Vec<Option<Box<[u8]>>>),
}

impl FieldWriter {
    #[inline]
    pub fn put(&mut self, out: &mut Vec<u8>, decoded: &Decoded<'_>) {
        self.put_object(out, &mut decoded.entries());
    }

    /// Takes entries up to the end of the current object.
    fn put_object(&mut self, out: &mut Vec<u8>, entries: &mut Entries<'_>) {
        out.push(b'{');
        loop {
            entries.take_ints(|index, number| self.put_known(out, index, number).is_some());
            match entries.next() {
                Some(Entry::Field(field)) => self.put_field(out, &field),
                Some(Entry::OpenList(list)) => {
                    put_key(out, &list.name, "\":");
                    self.put_list(out, entries);
                }
                Some(Entry::OpenSection(section)) => {
                    put_key(out, &section.name, "\":");
                    self.put_object(out, entries);
                }
                Some(Entry::OpenItem | Entry::CloseList | Entry::CloseObject) | None => break,
            }
            out.push(b',');
        }
        close(out, b'}');
    }

    /// Takes entries up to the end of the current list.
    fn put_list(&mut self, out: &mut Vec<u8>, entries: &mut Entries<'_>) {
        out.push(b'[');
        match entries.take_numbers() {
            // Bits come by the thousand.
            digits if digits.iter().all(|digit| (0..=9).contains(digit)) => {
                out.put_pairs(digits, |digit| [b'0' + digit as u8, b',']);
            }
            numbers => numbers.iter().for_each(|&number| {
                out.put_int(number);
                out.push(b',');
            }),
        }
        loop {
            match entries.next() {
                Some(Entry::Field(field)) => put_value(out, &field.value),
                Some(Entry::OpenItem | Entry::OpenSection(_)) => self.put_object(out, entries),
                Some(Entry::OpenList(_)) => self.put_list(out, entries),
                Some(Entry::CloseList | Entry::CloseObject) | None => break,
            }
            out.push(b',');
        }
        close(out, b']');
    }

    #[inline]
    fn put_known(&self, out: &mut Vec<u8>, index: usize, number: i64) -> Option<()> {
        match self.known.get(index)? {
            Known::Nothing => return None,
            Known::Key(key) => {
                out.put(key);
                out.put_int(number);
            }
            Known::Members(by_value) => out.put(by_value.get(number as usize)?.as_ref()?),
        }
        out.push(b',');
        Some(())
    }

    fn put_field(&mut self, out: &mut Vec<u8>, field: &Field<'_>) {
        let (name, start) = (&field.shown.name, out.len());
        put_key(out, name, "\":");
        let key_length = out.len() - start;
        put_value(out, &field.value);
        if let Some(code_name) = field.code_name() {
            out.push(b',');
            put_key(out, name, "_name\":");
            put_string(out, code_name);
        }
        if let Some(flags) = field.flag_names() {
            out.push(b',');
            put_key(out, name, "_flags\":");
            put_strings(out, flags);
        }
        if let (FieldValue::Int(number), false) = (&field.value, field.shown.time) {
            self.learn(field, *number, &out[start..], key_length);
        }
    }

    fn learn(&mut self, field: &Field<'_>, number: i64, written: &[u8], key_length: usize) {
        let index = field.index();
        self.known.resize(self.known.len().max(index + 1), Known::Nothing);
        let has_names = field.shown.codes.is_some() || field.shown.flags.is_some();
        match &mut self.known[index] {
            Known::Members(by_value) if (0..SMALL_CODES).contains(&number) => {
                by_value.resize(by_value.len().max(number as usize + 1), None);
                by_value[number as usize] = Some(written.into());
            }
            known @ Known::Nothing if has_names => *known = Known::Members(Vec::new()),
            known @ Known::Nothing => *known = Known::Key(written[..key_length].into()),
            _ => {}
        }
    }
}

/// The checker lets only `[a-z0-9_]` into a name, so it needs no escaping.
#[inline]
fn put_key(out: &mut Vec<u8>, name: &str, ending: &str) {
    out.push(b'"');
    out.put(name);
    out.put(ending);
}

#[inline]
fn put_value(out: &mut Vec<u8>, value: &FieldValue<'_>) {
    match value {
        FieldValue::Bool(true) => out.put("true"),
        FieldValue::Bool(false) => out.put("false"),
        FieldValue::Int(number) => out.put_int(*number),
        FieldValue::Float(number) => put_float(out, *number),
        FieldValue::Text(text) => put_string(out, text),
        FieldValue::Bytes(bytes) => {
            out.push(b'"');
            out.put_hex(bytes);
            out.push(b'"');
        }
        FieldValue::Time(time) => out.put_display(format_args!("\"{time}\"")),
    }
}

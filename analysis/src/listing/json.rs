//! One JSON object for each row, written straight into a buffer. `docs/frames.md` has the keys.
//!
//! Every member and item is followed by a comma, which [`close`] turns into the closing bracket.

use linetap_dissectors::{Decoded, Decoder, Entries, Entry, Field, FieldValue, Row, Rows, Want};
use linetap_wire::digits::put_decimal;

use super::Put;
use crate::calendar::TimeText;
use crate::words::is_unprintable;

pub(super) fn put_rows(out: &mut Vec<u8>, rows: &Rows) {
    let mut decoder = Decoder::new(rows, Want { fields: true, summary: true, readings: false });
    let mut encoder = RowEncoder::new(rows);
    for row in rows.rows() {
        encoder.put_row(out, row, &decoder.decode(row));
    }
}

struct RowEncoder<'a> {
    rows: &'a Rows,
    time: TimeText,
    /// The members that are the same in every row.
    line_and_protocol: Vec<u8>,
    /// The names of the messages, each quoted when it is first met.
    messages: Vec<Vec<u8>>,
}

impl<'a> RowEncoder<'a> {
    fn new(rows: &'a Rows) -> Self {
        let mut line_and_protocol = br#","line":"#.to_vec();
        put_string(&mut line_and_protocol, &rows.setup().line.name);
        line_and_protocol.put(r#","protocol":"#);
        put_string(&mut line_and_protocol, &rows.setup().protocol.spec().id);
        let messages = vec![Vec::new(); rows.setup().protocol.spec().messages.len()];
        Self { rows, time: TimeText::new(), line_and_protocol, messages }
    }

    fn put_row(&mut self, out: &mut Vec<u8>, row: &Row, decoded: &Decoded<'_>) {
        let protocol = &self.rows.setup().protocol;
        out.put(r#"{"frame":"#);
        out.put_int(row.number.get());
        out.put(r#","time":"#);
        put_or_null(out, row.start, |out, start| put_plain(out, self.time.rfc3339(start)));
        out.put(&self.line_and_protocol);
        out.put(r#","sender":"#);
        put_or_null(out, row.sender, |out, sender| put_plain(out, sender.name()));
        out.put(r#","station":"#);
        put_or_null(out, row.station, Put::put_int);
        out.put(r#","message":"#);
        put_or_null(out, row.message, |out, id| {
            let quoted = &mut self.messages[usize::from(id.0)];
            if quoted.is_empty() {
                put_string(quoted, protocol.message_name(id));
            }
            out.put(quoted);
        });
        out.put(r#","summary":"#);
        put_string(out, decoded.summary());
        out.put(r#","bytes":""#);
        out.put_hex(self.rows.bytes(row));
        out.put(r#"","checksum":"#);
        put_plain(out, row.checksum.name());
        put_conversation(out, row);
        if let Some(problem) = decoded.problem() {
            out.put(r#","problem":"#);
            put_string(out, problem);
        }
        out.put(r#","fields":"#);
        put_fields(out, decoded);
        out.put("}\n");
    }
}

fn put_conversation(out: &mut Vec<u8>, row: &Row) {
    out.put(r#","reply_to":"#);
    put_or_null(out, row.reply_to, |out, request| out.put_int(request.get()));
    out.put(r#","answers":"#);
    put_or_null(out, row.answers, |out, request| out.put_int(request.get()));
    out.put(r#","response_ms":"#);
    put_or_null(out, row.response, |out, response| put_float(out, response.as_millis_f64()));
    if let Some(earlier) = row.retry_of {
        out.put(r#","retry_of":"#);
        out.put_int(earlier.get());
    }
    if row.echo {
        out.put(r#","echo":true"#);
    }
    if row.writes {
        out.put(r#","writes":true"#);
    }
    out.put(r#","anomalies":"#);
    put_strings(out, row.anomalies.iter().map(|anomaly| anomaly.code()));
}

/// The fields of a row as one object.
pub(crate) fn put_fields(out: &mut Vec<u8>, decoded: &Decoded<'_>) {
    out.push(b'{');
    put_members(out, &mut decoded.entries());
    close(out, b'}');
}

/// Takes entries up to the end of the current object.
fn put_members(out: &mut Vec<u8>, entries: &mut Entries<'_>) {
    while let Some(entry) = entries.next() {
        match entry {
            Entry::Field(field) => put_field(out, &field),
            Entry::OpenList(list) => {
                put_key(out, &list.name, "\":[");
                put_items(out, entries);
                close(out, b']');
            }
            Entry::OpenSection(section) => {
                put_key(out, &section.name, "\":{");
                put_members(out, entries);
                close(out, b'}');
            }
            Entry::OpenItem | Entry::CloseList | Entry::CloseObject => return,
        }
        out.push(b',');
    }
}

/// Takes entries up to the end of the current list.
fn put_items(out: &mut Vec<u8>, entries: &mut Entries<'_>) {
    for &number in entries.take_numbers() {
        match number {
            // Bits come by the thousand.
            0..=9 => out.put([b'0' + number as u8, b',']),
            _ => {
                put_decimal(out, number);
                out.push(b',');
            }
        }
    }
    while let Some(entry) = entries.next() {
        match entry {
            Entry::Field(field) => put_value(out, &field.value),
            Entry::OpenItem | Entry::OpenSection(_) => {
                out.push(b'{');
                put_members(out, entries);
                close(out, b'}');
            }
            Entry::OpenList(_) => {
                out.push(b'[');
                put_items(out, entries);
                close(out, b']');
            }
            Entry::CloseList | Entry::CloseObject => return,
        }
        out.push(b',');
    }
}

fn put_field(out: &mut Vec<u8>, field: &Field<'_>) {
    let name = &field.shown.name;
    put_key(out, name, "\":");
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
}

/// The checker lets only `[a-z0-9_]` into a name, so it needs no escaping.
#[inline]
fn put_key(out: &mut Vec<u8>, name: &str, ending: &str) {
    out.push(b'"');
    out.put(name);
    out.put(ending);
}

#[inline(always)]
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

/// JSON has no numbers for the last three, and `null` would hide what the device sent.
fn put_float(out: &mut Vec<u8>, number: f64) {
    match number {
        _ if number.is_finite() => out.put(zmij::Buffer::new().format_finite(number)),
        f64::INFINITY => put_plain(out, "Infinity"),
        f64::NEG_INFINITY => put_plain(out, "-Infinity"),
        _ => put_plain(out, "NaN"),
    }
}

/// A string that is known to need no escaping.
#[inline]
fn put_plain(out: &mut Vec<u8>, text: impl AsRef<[u8]>) {
    out.push(b'"');
    out.put(text);
    out.push(b'"');
}

/// Escapes more than JSON asks, since this too is often read on a terminal.
fn put_string(out: &mut Vec<u8>, text: &str) {
    let is_plain = |byte| matches!(byte, b' '..=b'~') & (byte != b'"') & (byte != b'\\');
    // With no early exit, the compiler tests many bytes at a time.
    if text.bytes().fold(true, |plain, byte| plain & is_plain(byte)) {
        return put_plain(out, text);
    }
    out.push(b'"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.put([b'\\', c as u8]),
            _ if is_unprintable(c) => out.put_display(format_args!("\\u{:04x}", u32::from(c))),
            _ => out.put(c.encode_utf8(&mut [0; 4])),
        }
    }
    out.push(b'"');
}

fn put_strings<'a>(out: &mut Vec<u8>, strings: impl Iterator<Item = &'a str>) {
    out.push(b'[');
    for string in strings {
        put_string(out, string);
        out.push(b',');
    }
    close(out, b']');
}

#[inline]
fn put_or_null<T>(out: &mut Vec<u8>, value: Option<T>, put: impl FnOnce(&mut Vec<u8>, T)) {
    match value {
        Some(value) => put(out, value),
        None => out.put("null"),
    }
}

#[inline]
fn close(out: &mut Vec<u8>, bracket: u8) {
    match out.last_mut() {
        Some(last @ b',') => *last = bracket,
        _ => out.push(bracket),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(put: impl FnOnce(&mut Vec<u8>)) -> String {
        let mut out = Vec::new();
        put(&mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn any_string_survives_a_json_parser_and_is_safe_to_print() {
        let text: String = ('\0'..='\u{2100}').chain(['😀']).collect();
        let json = written(|out| put_string(out, &text));
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
        assert!(!json.contains(is_unprintable));
    }

    #[test]
    fn floats_that_json_lacks_become_strings() {
        let floats = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.25];
        let json = floats.map(|number| written(|out| put_float(out, number)));
        assert_eq!(json, [r#""NaN""#, r#""Infinity""#, r#""-Infinity""#, "-0.25"]);
    }

    #[test]
    fn lists_have_no_trailing_comma() {
        assert_eq!(written(|out| put_strings(out, [].into_iter())), "[]");
        assert_eq!(written(|out| put_strings(out, ["a,", "b"].into_iter())), r#"["a,","b"]"#);
    }
}

//! Cuts saved text into the rows that say something, free of what saving and pasting added.

use std::borrow::Cow;

use linetap_wire::text::Decoder;

/// A longer row is read as if it had been wrapped.
const MAX_ROW: usize = 64 * 1024;

pub struct Row<'a> {
    /// From 1, as an editor counts.
    pub number: u64,
    pub text: Cow<'a, str>,
}

pub struct Rows {
    decoder: Decoder,
    text: String,
    start: usize,
    rows_ended: u64,
}

impl Rows {
    /// For the file that starts with `head`.
    pub fn new(head: &[u8]) -> Self {
        Self { decoder: Decoder::new(head, false), text: String::new(), start: 0, rows_ended: 0 }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.text.drain(..std::mem::take(&mut self.start));
        self.decoder.push(bytes, false, &mut self.text);
    }

    /// Ends the last row.
    pub fn finish(&mut self) {
        self.text.drain(..std::mem::take(&mut self.start));
        self.decoder.push(&[], true, &mut self.text);
        self.text.push('\n');
    }

    /// The next whole row that is not blank.
    pub fn next(&mut self) -> Option<Row<'_>> {
        loop {
            let (rest, number) = (&self.text[self.start..], self.rows_ended + 1);
            let reach = (0..=MAX_ROW.min(rest.len())).rfind(|&end| rest.is_char_boundary(end))?;
            let (length, line_end) = match rest[..reach].find('\n') {
                Some(length) => (length, 1),
                None if reach < rest.len() => (wrap(&rest[..reach]), 0),
                None => return None,
            };
            self.start += length + line_end;
            self.rows_ended += line_end as u64;
            // A terminal shows the key that stopped the program.
            let text = plain(rest[..length].trim_end_matches("^C"));
            // A spreadsheet saves an empty row as its separators.
            if text.contains(|c: char| !c.is_whitespace() && c != ',' && c != ';') {
                return Some(Row { number, text });
            }
        }
    }
}

/// The rows at the start of a file.
pub fn sample(head: &[u8]) -> Vec<String> {
    let mut rows = Rows::new(head);
    rows.push(head);
    rows.finish();
    std::iter::from_fn(|| rows.next().map(|row| row.text.into_owned())).collect()
}

/// Where to cut a row that is too long: between two bytes, if anything marks them off.
fn wrap(text: &str) -> usize {
    let after_separator = || text.rfind([',', ' ', ']', '>']).map(|at| at + 1);
    let cut = text.rfind("\\x").or_else(after_separator);
    cut.filter(|&at| at > text.len() / 2).unwrap_or(text.len())
}

/// Without colour codes, the marks of joined files, padding zeros and typographic spaces.
fn plain(row: &str) -> Cow<'_, str> {
    if row.bytes().all(|byte| matches!(byte, b'\t' | b' '..=b'~')) {
        return row.into();
    }
    let mut text = String::with_capacity(row.len());
    let mut characters = row.chars().peekable();
    while let Some(c) = characters.next() {
        match c {
            '\u{1b}' if characters.peek() == Some(&'[') => {
                characters.find(char::is_ascii_alphabetic);
            }
            '\0' | '\u{feff}' | '\u{200b}' | '\u{200e}' => {}
            '\u{a0}' | '\u{2009}' | '\u{202f}' => text.push(' '),
            _ => text.push(c),
        }
    }
    text.into()
}

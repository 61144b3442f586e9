//! Text as an editor, a shell or a spreadsheet may have saved it: UTF-8, UTF-16 or Windows-1252,
//! with or without a byte-order mark, and with any line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// DOS programs end a file with Ctrl-Z.
const END_OF_FILE: char = '\u{1a}';

const MAX_EXAMPLE: usize = 30;

/// Decodes a whole file, and ends every line in LF.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = String::new();
    Decoder::new(bytes, true).push(bytes, true, &mut text);
    text
}

/// Gives a note for the user if the file's words depend on a code page that it does not name.
pub fn code_page_note(bytes: &[u8]) -> Option<String> {
    if encoding_of(bytes, true) != WINDOWS_1252 {
        return None;
    }
    let text = decode(bytes);
    let words = || text.split(|c: char| c.is_ascii() && !c.is_alphanumeric());
    // A wrong code page shows best in the word with the most such characters.
    let word = words().max_by_key(|word| word.chars().filter(|c| !c.is_ascii()).count())?;
    let word: String = word.chars().take(MAX_EXAMPLE).collect();
    Some(format!(
        "it is not UTF-8, so Windows-1252 is assumed; if \"{word}\" is misspelt, save it as UTF-8"
    ))
}

/// An incremental decoder, which does what [`decode`] does a piece at a time.
pub struct Decoder {
    characters: encoding_rs::Decoder,
    is_after_cr: bool,
}

impl Decoder {
    /// Chooses the encoding by `head`, the start of the file. `is_whole` says that it is all of it.
    pub fn new(head: &[u8], is_whole: bool) -> Self {
        Self { characters: encoding_of(head, is_whole).new_decoder(), is_after_cr: false }
    }

    /// Appends the text of the file's next bytes, which may end in the middle of a character.
    pub fn push(&mut self, bytes: &[u8], is_last: bool, text: &mut String) {
        let room = self.characters.max_utf8_buffer_length(bytes.len()).unwrap_or_default();
        let mut decoded = String::with_capacity(room);
        _ = self.characters.decode_to_string(bytes, &mut decoded, is_last);
        for piece in decoded.split_inclusive('\r') {
            let piece = piece.strip_prefix('\n').filter(|_| self.is_after_cr).unwrap_or(piece);
            self.is_after_cr = piece.ends_with('\r');
            text.push_str(piece.trim_end_matches('\r'));
            text.extend(self.is_after_cr.then_some('\n'));
        }
        if is_last {
            text.truncate(text.trim_end_matches(END_OF_FILE).len());
        }
    }
}

fn encoding_of(head: &[u8], is_whole: bool) -> &'static Encoding {
    match (Encoding::for_bom(head), head) {
        (Some((encoding, _)), _) => encoding,
        // These files start with an ASCII character, so a zero byte beside it means UTF-16.
        (None, [1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, ..]) => UTF_16BE,
        _ if is_mostly_utf8(head, is_whole) => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// A code page seldom makes a UTF-8 character by chance, and a stray byte should spoil only itself.
fn is_mostly_utf8(head: &[u8], is_whole: bool) -> bool {
    let is_cut = !is_whole && std::str::from_utf8(head).is_err_and(|it| it.error_len().is_none());
    let wide = head.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii());
    let strays = head.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    is_cut || strays == 0 || wide.count() > strays
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text_however_it_is_split() {
        let saved = "81 °C\r\n\r\nold Mac\rUnix\n\u{1a}";
        let marked = format!("\u{feff}{saved}");
        let files: [Vec<u8>; 6] = [
            saved.into(),
            marked.as_str().into(),
            saved.chars().map(|c| c as u8).collect(),
            saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ];
        for file in files {
            let (mut decoder, mut text) = (Decoder::new(&file, true), String::new());
            file.iter().for_each(|&byte| decoder.push(&[byte], false, &mut text));
            decoder.push(&[], true, &mut text);
            assert_eq!(text, "81 °C\n\nold Mac\nUnix\n");
            assert_eq!(decode(&file), text);
        }
    }

    #[test]
    fn only_a_whole_file_cannot_end_inside_a_character() {
        assert_eq!(encoding_of(b"caf\xC3", false), UTF_8);
        assert_eq!(decode(b"caf\xE9"), "café");
    }

    #[test]
    fn an_assumed_code_page_is_shown_by_a_word() {
        let note = code_page_note(b"1;\xCD\xE0\xF1\xEE\xF1 2;\xB0C").unwrap();
        assert!(note.contains("Windows-1252 is assumed; if \"Íàñîñ\" is misspelt"), "{note}");
        assert_eq!(code_page_note("1;Насос 2;°C".as_bytes()), None);
        assert_eq!(code_page_note(b"1;Pump 2;K"), None);
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        assert_eq!(decode(b"m\xC2\xB3 \xFF \xC2\xB0C"), "m³ \u{fffd} °C");
    }
}

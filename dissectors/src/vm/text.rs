//! Numbers in text, and text from values.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;

use super::program::Piece;
use super::{Arena, Value};
use crate::ir::{Kind, Style};

/// Reads bytes as UTF-8 where they are valid, and as Latin-1 where they are not.
#[inline]
pub fn text_of(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| {
            chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from))
        })
        .collect()
}

/// Spells out a count of bytes, such as `1 byte` or `1418 bytes`.
pub fn byte_count(count: usize) -> String {
    if count == 1 { "1 byte".to_owned() } else { format!("{count} bytes") }
}

/// The value of one hexadecimal digit of either case.
pub fn hex_digit(byte: u8) -> Option<u8> {
    char::from(byte).to_digit(16).map(|digit| digit as u8)
}

/// The part of `text` without the blanks and zero bytes around it.
pub fn trimmed(text: &[u8]) -> Range<usize> {
    let is_content = |byte: &u8| !matches!(byte, b' ' | 0);
    let end = text.iter().rposition(is_content).map_or(0, |last| last + 1);
    text[..end].iter().position(is_content).unwrap_or(0)..end
}

fn without_blanks(text: &[u8]) -> Option<&str> {
    Some(std::str::from_utf8(text).ok()?.trim_matches(' '))
}

pub fn decimal(text: &[u8]) -> Option<i64> {
    let number = without_blanks(text)?;
    (number.trim_start_matches(['+', '-']).len() <= 15).then(|| number.parse().ok())?
}

pub fn hex(text: &[u8]) -> Option<i64> {
    let append = |value: i64, &byte: &u8| Some(value << 4 | i64::from(hex_digit(byte)?));
    (1..=12).contains(&text.len()).then(|| text.iter().try_fold(0, append))?
}

pub fn real(text: &[u8]) -> Option<f64> {
    // Rust would also take `inf` and `NaN`.
    without_blanks(text)?.parse().ok().filter(|value: &f64| value.is_finite())
}

pub fn bcd(bytes: &[u8]) -> Option<i64> {
    let mut digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0x0F]);
    let append = |value: i64, digit: u8| (digit < 10).then(|| value * 10 + i64::from(digit));
    (1..=7).contains(&bytes.len()).then(|| digits.try_fold(0, append))?
}

/// Appends a number in decimal.
pub fn put_decimal(out: &mut Vec<u8>, number: i64) {
    out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// Appends a value as text. Gives up on an absent one.
#[inline]
pub fn put(out: &mut Vec<u8>, value: Value, piece: &Piece, arena: &Arena) -> Option<()> {
    match (value, piece.kind, piece.style) {
        (Value::Text(text), Kind::Text, _) => arena.copy_to(out, text),
        (Value::Int(number), Kind::Int, Style::Plain) => put_decimal(out, number),
        _ => put_styled(out, value, piece, arena)?,
    }
    Some(())
}

fn put_styled(out: &mut Vec<u8>, value: Value, piece: &Piece, arena: &Arena) -> Option<()> {
    match (value, piece.style) {
        (Value::Nothing, _) => return None,
        (Value::Text(..), _) if piece.kind == Kind::Bytes => {
            const DIGITS: &[u8; 16] = b"0123456789abcdef";
            for byte in arena.get(value)?.iter().copied().map(usize::from) {
                out.extend([DIGITS[byte >> 4], DIGITS[byte & 0x0F]]);
            }
        }
        (Value::Text(text), _) => arena.copy_to(out, text),
        (Value::Int(truth), _) if piece.kind == Kind::Bool => write!(out, "{}", truth != 0).ok()?,
        (Value::Int(number), Style::Digits { radix, width }) => {
            put_digits(out, number, radix, width)
        }
        (Value::Int(number), _) => put_decimal(out, number),
        (Value::Float(number), Style::Decimals(decimals)) if number.get().is_finite() => {
            write!(out, "{:.*}", decimals.into(), number.get()).ok()?;
        }
        (Value::Float(number), _) => append_significant(out, number.get())?,
    }
    Some(())
}

/// Appends a number in this radix, with a sign if need be and at least `width` digits.
fn put_digits(out: &mut Vec<u8>, number: i64, radix: u8, width: u8) {
    out.extend((number < 0).then_some(b'-'));
    let (start, mut rest) = (out.len(), number.unsigned_abs());
    while rest > 0 || out.len() - start < width.max(1).into() {
        out.push(b"0123456789ABCDEF"[(rest % u64::from(radix)) as usize]);
        rest /= u64::from(radix);
    }
    out[start..].reverse();
}

/// Appends a float as C's `%.7g` does, which the plugins use.
fn append_significant(out: &mut Vec<u8>, number: f64) -> Option<()> {
    if !number.is_finite() {
        return write!(out, "{number}").ok();
    }
    // Most numbers are short already, and their shortest spelling is found far sooner.
    if (1e-4..1e7).contains(&number.abs()) {
        let mut buffer = zmij::Buffer::new();
        let shortest = buffer.format_finite(number);
        let shortest = shortest.strip_suffix(".0").unwrap_or(shortest);
        let digits =
            shortest.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit);
        if digits.count() <= 7 && !shortest.contains('e') {
            return out.write_all(shortest.as_bytes()).ok();
        }
    }
    let rounded = format!("{number:.6e}");
    let (mantissa, exponent) = rounded.split_once('e')?;
    match exponent.parse::<i32>().ok()? {
        -4..7 => write!(out, "{}", rounded.parse::<f64>().ok()?).ok(),
        exponent => {
            write!(out, "{}e{exponent:+03}", mantissa.trim_end_matches('0').trim_end_matches('.'))
                .ok()
        }
    }
}

pub fn replace(
    arena: &mut Arena,
    text: Range<usize>,
    old: Range<usize>,
    new: Range<usize>,
) -> Value {
    let find = |arena: &Arena, from: usize| {
        let (old, bytes) = (&arena.0[old.clone()], &arena.0[..text.end]);
        let first = old.first()?;
        (from..text.end).find(|&at| bytes[at] == *first && bytes[at..].starts_with(old))
    };
    let Some(mut found) = find(arena, text.start) else { return text.into() };
    arena.build(|arena| {
        let mut at = text.start;
        while found < text.end && !arena.is_full() {
            arena.0.extend_from_within(at..found);
            arena.0.extend_from_within(new.clone());
            at = found + old.len();
            found = find(arena, at).unwrap_or(text.end);
        }
        arena.0.extend_from_within(at..text.end);
        Some(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_print_as_in_c() {
        let printed = |number| {
            let mut out = Vec::new();
            append_significant(&mut out, number).unwrap();
            String::from_utf8(out).unwrap()
        };
        let numbers = [480.3, -0.255611, 100.0, 1234567.89, 12345678.0, 0.0001, 0.00001234, 0.0];
        assert_eq!(
            numbers.map(printed),
            ["480.3", "-0.255611", "100", "1234568", "1.234568e+07", "0.0001", "1.234e-05", "0"]
        );
    }

    #[test]
    fn only_proper_digits_are_numbers() {
        assert_eq!(
            [decimal(b" -012"), decimal(b"1 2"), decimal(b""), decimal(b"--1")],
            [Some(-12), None, None, None]
        );
        assert_eq!([hex(b"7a13"), hex(b"+1"), hex(b"")], [Some(0x7A13), None, None]);
        assert_eq!(
            [real(b".987"), real(b"0183."), real(b"inf"), real(b".")],
            [Some(0.987), Some(183.0), None, None]
        );
        assert_eq!([bcd(&[0x19, 0x96]), bcd(&[0x1A])], [Some(1996), None]);
    }
}

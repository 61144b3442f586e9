//! JSON's strings and numbers.

use linetap_wire::Nanos;

use super::Put;
use crate::words::is_unprintable;

/// Writes a duration in milliseconds, just as [`put_float`] would, but faster.
#[inline]
pub fn put_millis(out: &mut Vec<u8>, duration: Nanos) {
    // Outside these, a float is written with an exponent, or has too few digits.
    if !(1_000..1_000_000_000_000_000).contains(&duration.0) {
        return put_float(out, duration.as_millis_f64());
    }
    out.put_int(duration.0 / 1_000_000);
    // A leading 1 keeps the zeros in front of the six decimals, and then gives way to the point.
    let point = out.len();
    out.put_int(1_000_000 + duration.0 % 1_000_000);
    out[point] = b'.';
    let zeros = out[point + 2..].iter().rev().take_while(|&&digit| digit == b'0').count();
    out.truncate(out.len() - zeros);
}

/// Writes a float. The infinities and NaN become strings, since JSON has no numbers for them and
/// `null` would hide what the device sent.
pub fn put_float(out: &mut Vec<u8>, number: f64) {
    match number {
        _ if number.is_finite() => out.put(zmij::Buffer::new().format_finite(number)),
        f64::INFINITY => put_plain(out, "Infinity"),
        f64::NEG_INFINITY => put_plain(out, "-Infinity"),
        _ => put_plain(out, "NaN"),
    }
}

/// Writes a string that is known to need no escaping.
#[inline]
pub fn put_plain(out: &mut Vec<u8>, text: impl AsRef<[u8]>) {
    out.push(b'"');
    out.put(text);
    out.push(b'"');
}

/// Writes a string. It escapes more than JSON asks, since this too is often read on a terminal.
pub fn put_string(out: &mut Vec<u8>, text: &str) {
    if is_plain(text.as_bytes()) { put_plain(out, text) } else { put_escaped(out, text) }
}

/// Whether this is printable ASCII that needs no escaping.
#[inline]
pub fn is_plain(text: &[u8]) -> bool {
    let is_plain = |byte: u8| matches!(byte, b' '..=b'~') & (byte != b'"') & (byte != b'\\');
    // With a fixed size and no early exit, the compiler tests all of a chunk at once.
    let all = |chunk: &[u8; 16]| chunk.iter().fold(true, |plain, &byte| plain & is_plain(byte));
    match text.last_chunk() {
        Some(last) => all(last) && text.as_chunks().0.iter().all(all),
        None => text.iter().copied().all(is_plain),
    }
}

fn put_escaped(out: &mut Vec<u8>, text: &str) {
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

pub fn put_strings<'a>(out: &mut Vec<u8>, strings: impl Iterator<Item = &'a str>) {
    out.push(b'[');
    for string in strings {
        put_string(out, string);
        out.push(b',');
    }
    close(out, b']');
}

#[inline]
pub fn put_or_null<T>(out: &mut Vec<u8>, value: Option<T>, put: impl FnOnce(&mut Vec<u8>, T)) {
    match value {
        Some(value) => put(out, value),
        None => out.put("null"),
    }
}

#[inline]
pub fn close(out: &mut Vec<u8>, bracket: u8) {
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
    fn a_character_is_escaped_wherever_it_stands() {
        for (before, after) in (0..40).flat_map(|before| (0..40).map(move |after| (before, after)))
        {
            let text = format!("{}\"{}", "a".repeat(before), "b".repeat(after));
            assert_eq!(written(|out| put_string(out, &text)), format!("{text:?}"));
        }
    }

    #[test]
    fn milliseconds_are_written_as_their_floats_are() {
        let powers = (0..19).map(|power| 10_i64.pow(power));
        for nanos in powers.flat_map(|it| [it - 1, it, it + 1, it / 7, it / 4 * 5, -it]).map(Nanos)
        {
            let float = written(|out| put_float(out, nanos.as_millis_f64()));
            assert_eq!(written(|out| put_millis(out, nanos)), float);
        }
    }

    #[test]
    fn lists_have_no_trailing_comma() {
        assert_eq!(written(|out| put_strings(out, [].into_iter())), "[]");
        assert_eq!(written(|out| put_strings(out, ["a,", "b"].into_iter())), r#"["a,","b"]"#);
    }
}

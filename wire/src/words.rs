//! Text for people: escaped so that it is safe on a terminal, and counted in good English.

use std::borrow::Cow;

/// Whether a terminal would obey this character, or reorder the text around it, and not show it.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with control characters and bidirectional overrides written as `\n` or `\u{1b}`.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let mut escaped = String::with_capacity(2 * text.len());
    for c in text.chars() {
        if is_unprintable(c) {
            escaped.extend(c.escape_default());
        } else {
            escaped.push(c);
        }
    }
    escaped.into()
}

/// At most `longest` characters of `text`, with dots in place of the rest.
pub fn shortened(text: &str, longest: usize) -> String {
    if text.chars().count() <= longest {
        return text.to_owned();
    }
    text.chars().take(longest.saturating_sub(3)).chain("...".chars()).collect()
}

/// A count with its thousands marked: `1,418`.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// `1 frame`, `1,418 frames`, `2 replies`.
pub fn counted(count: u64, noun: &str) -> String {
    let before_y = noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e', 'o', 'u']));
    match (count, before_y) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{} {stem}ies", grouped(count)),
        (_, None) => format!("{} {noun}s", grouped(count)),
    }
}

/// The first few items with commas between, and `...` if `total` is more than that.
pub fn first_few<T: ToString>(items: impl IntoIterator<Item = T>, total: u64) -> String {
    const SHOWN: usize = 5;
    let mut shown: Vec<_> = items.into_iter().take(SHOWN).map(|item| item.to_string()).collect();
    if total > shown.len() as u64 {
        shown.push("...".to_owned());
    }
    shown.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_overrides_never_reach_the_terminal() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}\u{202e}"), r"a\u{1b}[2J\n\u{9b}\u{202e}");
        assert_eq!(printable("Kläranlage 20 °C"), "Kläranlage 20 °C");
    }

    #[test]
    fn counts_read_as_english() {
        assert_eq!(counted(1, "reply"), "1 reply");
        assert_eq!(counted(2, "key"), "2 keys");
        assert_eq!(counted(0, "reply"), "0 replies");
        assert_eq!(counted(1_002_003, "frame"), "1,002,003 frames");
    }

    #[test]
    fn a_long_list_says_that_it_goes_on() {
        assert_eq!(first_few(1..=2, 2), "1, 2");
        assert_eq!(first_few(1..=9, 9), "1, 2, 3, 4, 5, ...");
    }
}

//! Writing C: indented lines, literals, and identifiers.

use std::collections::HashSet;
use std::fmt::Write;

use crate::registry::slug;

const WIDTH: usize = 100;
const INDENT: &str = "    ";

/// Lines of C at a depth of nesting.
#[derive(Default)]
pub struct Source {
    pub text: String,
    depth: usize,
}

impl Source {
    /// Adds a line, broken between arguments or conditions if it is long.
    pub fn line(&mut self, line: impl AsRef<str>) {
        let (mut rest, mut depth) = (line.as_ref(), self.depth);
        while let Some(at) = break_in(rest, WIDTH.saturating_sub(depth * INDENT.len())) {
            _ = writeln!(self.text, "{}{}", INDENT.repeat(depth), &rest[..at]);
            rest = &rest[at + 1..];
            depth = self.depth + 2;
        }
        let indent = if rest.is_empty() { 0 } else { depth };
        _ = writeln!(self.text, "{}{rest}", INDENT.repeat(indent));
    }

    /// Adds a line, and indents those that follow.
    pub fn open(&mut self, line: impl AsRef<str>) {
        self.line(line);
        self.depth += 1;
    }

    pub fn close(&mut self, line: impl AsRef<str>) {
        self.depth -= 1;
        self.line(line);
    }

    /// A line such as `} else {`, between two indented blocks.
    pub fn reopen(&mut self, line: impl AsRef<str>) {
        self.close(line);
        self.depth += 1;
    }

    pub fn indented() -> Self {
        Self { text: String::new(), depth: 1 }
    }

    /// The text of a whole file.
    pub fn finish(self) -> String {
        self.text.trim_end().to_owned() + "\n"
    }

    /// `head { item, item, };` with an item on each line.
    pub fn list(&mut self, head: &str, items: impl IntoIterator<Item = String>) {
        self.open(format!("{head} {{"));
        items.into_iter().for_each(|item| self.line(format!("{item},")));
        self.close("};");
        self.line("");
    }
}

/// The blank at which to break a line that is longer than `room`: of those that fit, the last in
/// the fewest parentheses.
fn break_in(line: &str, room: usize) -> Option<usize> {
    if line.len() <= room {
        return None;
    }
    let (mut is_quoted, mut is_escaped, mut nesting) = (false, false, 0);
    let mut best = None;
    for (at, byte) in line.bytes().enumerate() {
        if at > room && best.is_some() {
            break;
        }
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            b'(' => nesting += 1,
            b')' => nesting -= 1,
            b' ' if at > room / 3
                && line[..at].ends_with([',', '&', '|', '?', ':'])
                && best.is_none_or(|(_, least)| nesting <= least) =>
            {
                best = Some((at, nesting));
            }
            _ => {}
        }
    }
    best.map(|(at, _)| at)
}

/// A string literal. All text from a spec goes through here, and none goes into a comment.
pub fn string(text: impl AsRef<[u8]>) -> String {
    let mut literal = String::from('"');
    for &byte in text.as_ref() {
        _ = match byte {
            // Two question marks could start a trigraph.
            b'?' if !literal.ends_with('?') => write!(literal, "?"),
            b'"' | b'\\' | b'?' => write!(literal, "\\{}", char::from(byte)),
            b' '..=b'~' => write!(literal, "{}", char::from(byte)),
            // Unlike a hexadecimal escape, this cannot run on into a digit that follows.
            _ => write!(literal, "\\{byte:03o}"),
        };
    }
    literal + "\""
}

pub fn int(number: i64) -> String {
    if number == i64::MIN { "INT64_MIN".to_owned() } else { number.to_string() }
}

pub fn float(number: f64) -> String {
    match number {
        _ if number.is_nan() => "NAN".to_owned(),
        f64::INFINITY => "INFINITY".to_owned(),
        f64::NEG_INFINITY => "-INFINITY".to_owned(),
        _ => format!("{number:?}"),
    }
}

/// Hands out the identifiers of one file, each once.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    /// The prefix keeps the name clear of C's own words and the run-time's.
    pub fn fresh(&mut self, prefix: &str, name: &str) -> String {
        let wanted = format!("{prefix}_{}", slug(name));
        let (mut name, mut copy) = (wanted.clone(), 1);
        while !self.0.insert(name.clone()) {
            copy += 1;
            name = format!("{wanted}_{copy}");
        }
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_leave_its_literal() {
        assert_eq!(string("a\"\\\n\u{0}1é???/"), r#""a\"\\\012\0001\303\251?\?\?/""#);
    }

    #[test]
    fn long_lines_break_outside_literals_only() {
        let (mut source, words) = (Source::default(), string("a, \", ".repeat(20)));
        source.line(format!("f({words}, {words});"));
        assert_eq!(source.text, format!("f({words},\n        {words});\n"));
    }

    #[test]
    fn names_that_look_alike_stay_apart() {
        let mut names = Names::default();
        let given = ["a b", "A-B", "a_b_2"].map(|name| names.fresh("v", name));
        assert_eq!(given, ["v_a_b", "v_a_b_2", "v_a_b_2_2"]);
    }
}

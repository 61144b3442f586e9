//! The line `language N`, with which a file may start. It is read before all else, since a later
//! language may have tokens that this one lacks.

use super::tokens::skip_blanks;
use super::{Parsed, Span};

/// Goes up when a spec can say something new.
const LANGUAGE: u32 = 2;

/// The span of what follows that line in `text`, which lies at `whole`.
pub fn check(text: &str, whole: Span) -> Parsed<Span> {
    let mut rest = skip_blanks(text);
    while let Some(next_line) = rest.strip_prefix('\n') {
        rest = skip_blanks(next_line);
    }
    let statement = rest.split(['\n', ';', '#']).next().unwrap_or_default().trim_end();
    let Some(("language", number)) = statement.split_once(char::is_whitespace) else {
        return Ok(whole);
    };
    let start = whole.end - rest.len();
    let span = Span { start, end: start + statement.len(), ..whole };
    match number.trim().parse() {
        Ok(1..=LANGUAGE) => Ok(Span { start: span.end, ..whole }),
        Ok(0) | Err(_) => Err(span.problem(format!("write `language {LANGUAGE}`"))),
        Ok(later) => Err(span.problem(format!(
            "this needs version {later} of the language, and this linetap knows {LANGUAGE}; \
             update linetap"
        ))),
    }
}

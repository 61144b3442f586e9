//! The text of spec files, and errors that point into it.

use std::fmt;
use std::ops::Range;

use linetap_wire::text::decode;

/// A stretch of one source file, in bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn problem(self, message: impl Into<String>) -> Problem {
        Problem { span: self, message: message.into() }
    }
}

/// A mistake in a spec, not yet tied to its file's name and text.
#[derive(Debug, Clone)]
pub struct Problem {
    pub span: Span,
    pub message: String,
}

/// A spec and the files that it includes.
#[derive(Default)]
pub struct Sources {
    files: Vec<(String, String)>,
}

impl Sources {
    /// Adds a file, and returns the span of its whole text.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> Span {
        let text = decode(bytes);
        let whole = Span { file: self.files.len(), start: 0, end: text.len() };
        self.files.push((name.to_owned(), text));
        whole
    }

    pub fn text(&self, span: Span) -> &str {
        &self.files[span.file].1[span.start..span.end]
    }

    pub fn locate(&self, problem: Problem) -> SpecError {
        let (name, text) = &self.files[problem.span.file];
        SpecError::at(name, text, problem.span.start..problem.span.end, problem.message)
    }
}

/// Why a spec, a profile or a site file cannot be used. It displays as the place, the cause, and
/// the line with the place marked.
#[derive(Debug, Clone)]
pub struct SpecError {
    file: String,
    place: Option<Place>,
    message: String,
}

#[derive(Debug, Clone)]
struct Place {
    line: usize,
    column: usize,
    width: usize,
    text: String,
}

impl SpecError {
    /// A mistake in these bytes of a file's text.
    pub fn at(file: &str, text: &str, bytes: Range<usize>, message: String) -> Self {
        let (before, after) = text.split_at_checked(bytes.start).unwrap_or((text, ""));
        let lead = before.rsplit('\n').next().unwrap_or_default();
        let rest = after.split('\n').next().unwrap_or_default();
        let place = Place {
            line: before.matches('\n').count() + 1,
            column: lead.chars().count() + 1,
            width: rest.char_indices().take_while(|(at, _)| *at < bytes.len()).count().max(1),
            text: format!("{lead}{rest}").replace(char::is_control, " "),
        };
        Self { file: file.to_owned(), place: Some(place), message }
    }

    /// A mistake in a file as a whole.
    pub fn in_file(file: &str, message: String) -> Self {
        Self { file: file.to_owned(), place: None, message }
    }

    /// Line and column, from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.place.as_ref().map(|place| (place.line, place.column))
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST_QUOTE: usize = 200;
        let Some(Place { line, column, width, text }) = &self.place else {
            return write!(f, "{}: {}", self.file, self.message);
        };
        write!(f, "{}:{line}:{column}: {}", self.file, self.message)?;
        if text.len() <= LONGEST_QUOTE {
            write!(f, "\n    {text}\n    {}{}", " ".repeat(column - 1), "^".repeat(*width))?;
        }
        Ok(())
    }
}

impl std::error::Error for SpecError {}

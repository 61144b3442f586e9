//! From the bytes of a spec file to its syntax tree.

pub mod ast;
mod cursor;
mod declarations;
mod expressions;
mod source;
mod statements;
mod tokens;
mod version;

pub use source::{Problem, Sources, Span, SpecError};

pub type Parsed<T> = Result<T, Problem>;

/// Parses the file that `whole` spans.
pub fn parse(sources: &Sources, whole: Span) -> Parsed<Vec<ast::Declaration>> {
    let body = version::check(sources.text(whole), whole)?;
    cursor::Cursor::new(sources.text(body), body, 0)?.declarations()
}

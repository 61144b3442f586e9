//! Presents a report: the words of its findings, and the report as text, as JSON and as a page.

mod html;
mod json;
mod phrases;
mod tables;
mod text;
mod wording;

pub use text::TextOptions;
pub(super) use wording::with_words;

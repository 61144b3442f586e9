//! Decoding: the fields, summary and readings of rows that have been judged.

mod decoded;
mod decoder;
mod names;
mod request_cache;
mod spans;

pub use decoded::{Decoded, Entries, Entry, Field, FieldValue, Reading};
pub use decoder::{Decoder, NotDecodable};
pub use request_cache::RequestCache;

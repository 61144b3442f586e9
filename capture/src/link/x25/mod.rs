//! X.25, over LAPB or over TCP (XOT). Each circuit is a line, and each message one read.

mod circuit;
mod lapb;
mod xot;

pub use self::lapb::{Envelope, Lapb, are_lapb, is_frame};
pub use self::xot::Xot;

//! What a caller can say about an input that the input itself may leave open.

use std::num::NonZeroU64;
use std::sync::Arc;

use linetap_wire::Reads;

use crate::{DateOrder, Format, Stop};

/// The score that a [`Fit`] gives to reads that are all sound frames, none of which has a check.
pub const WHOLE_FIT: usize = 1000;

/// A function that scores how well some protocol fits the reads. The score is the share of their
/// bytes that is in sound frames, times [`WHOLE_FIT`]. Frames with a good check count twice.
pub type Fit = Arc<dyn Fn(&Reads) -> usize + Send + Sync>;

/// What an input may leave open. Start from the default, which detects all that it can.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct InputOptions {
    /// None to detect it.
    pub format: Option<Format>,
    /// How a log writes its dates; none to tell from the dates themselves.
    pub date_order: Option<DateOrder>,
    /// The ports, descriptors or wires of a log that are to be read; all, if none.
    pub channels: Vec<String>,
    /// Samples a second, for a log that counts samples.
    pub sample_rate: Option<NonZeroU64>,
    /// Settles whether bare hex digits spell bytes, or are the bytes of a text protocol. Without
    /// it, their layout decides.
    pub fit: Option<Fit>,
    /// Cancels the input: once it is due, nothing more is read, and what has been read is handed
    /// out. A pipe or a reader is then read on a thread of its own, since it may block for ever.
    pub stop: Option<Stop>,
}

impl InputOptions {
    /// Sets [`fit`](Self::fit). A pipeline does so by itself.
    pub fn with_fit(self, fit: Fit) -> Self {
        Self { fit: Some(fit), ..self }
    }
}

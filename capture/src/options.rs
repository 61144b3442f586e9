//! What a caller can say about an input that the input itself may leave open.

use std::num::NonZeroU64;
use std::sync::Arc;

use linetap_wire::Reads;

use crate::{DateOrder, Format};

/// The score of reads that are all sound frames, none of which has a check.
#[doc(hidden)]
pub const WHOLE_FIT: usize = 1000;

/// Scores how well some protocol fits the reads: by the share of their bytes that is in sound frames,
/// counted twice where those have a good check.
#[doc(hidden)]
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
    #[doc(hidden)]
    pub fit: Option<Fit>,
}

impl InputOptions {
    #[doc(hidden)]
    pub fn with_fit(self, fit: Fit) -> Self {
        Self { fit: Some(fit), ..self }
    }
}

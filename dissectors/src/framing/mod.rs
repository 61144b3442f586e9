//! Cuts the next row from a wire's bytes: an intact frame, a damaged one, or noise.
//!
//! A spec declares one of three methods: `delimited.rs`, `paced.rs` or `marked.rs`. Each first looks
//! for an intact frame at the start of the window. If there is none, it searches for the next start
//! (`search.rs`), and the damaged row ends there at the latest. `resync.rs` tells the kind of damage
//! for delimited and marked framing, and `paced.rs` does that for itself.
//!
//! A cut never depends on how the bytes were batched, nor on how many more have arrived. Where later
//! bytes could change it, the answer is [`NeedMore`].

mod cut;
mod delimited;
mod marked;
mod paced;
mod pauses;
mod prefilter;
mod resync;
mod search;
mod trailer;

use linetap_wire::Nanos;

pub use cut::{CheckValues, Cut};
pub use search::Search;

use crate::buffer::Window;
use crate::ir::{self, Method};
use crate::judge::NeedMore;
use crate::parser::Parser;
use crate::{Anomaly, Setup};
use prefilter::LazyPrefilter;
use trailer::Trailer;

/// The most bytes that a row of noise holds.
const MAX_NOISE_LENGTH: usize = 4096;

/// How many characters' time a silence may exceed the resolution by, between bytes that still count
/// as sent together.
const SLACK_CHARS: usize = 3;

/// The framing method of one line.
pub enum Framer {
    Delimited(delimited::Delimited),
    Paced(paced::Paced),
    Marked(marked::Marked),
}

impl Framer {
    pub fn new(setup: &Setup) -> Self {
        let ir::Framing { method, length, .. } = &setup.protocol.spec().framing;
        let trailer = |declared| Trailer::new(declared, &setup.protocol);
        let prefilter = LazyPrefilter::new(setup);
        match method {
            Method::Delimited(declared) => Self::Delimited(delimited::Delimited::new(
                declared,
                declared.trailer.as_ref().map(trailer),
                length.clone(),
                prefilter,
            )),
            Method::Paced(declared) => Self::Paced(paced::Paced {
                trailer: trailer(&declared.trailer),
                length: length.clone(),
                pause: setup.duration(&declared.pause).unwrap_or_default(),
                prefilter,
            }),
            Method::Marked(declared) => Self::Marked(marked::Marked {
                declared: declared.clone(),
                length: length.clone(),
                pause: declared.pause.as_ref().and_then(|pause| setup.duration(pause)),
                prefilter,
                steps: Default::default(),
            }),
        }
    }

    /// Cuts the first row of `window`. `search` keeps the progress through damage, so that a wait
    /// for more bytes does not start the search again.
    #[inline]
    pub fn cut<'j>(
        &mut self,
        window: Window<'_>,
        search: &mut Search,
        parser: &Parser<'j, '_>,
    ) -> Result<Cut<'j>, NeedMore> {
        match self {
            Self::Delimited(framer) => framer.cut(window, search, parser),
            Self::Paced(framer) => framer.cut(window, search, parser),
            Self::Marked(framer) => framer.cut(window, search, parser),
        }
    }

    /// How many bytes from the start of `cut` its search has found to start no other frame.
    /// If the row is then cut shorter, the next search can skip the rest of them.
    #[inline]
    pub fn clear_length(&self, cut: &Cut<'_>, search: Search) -> usize {
        match (cut.damage, self) {
            (None, _) => 0,
            (Some(_), Self::Paced(_)) => search.searched(),
            (Some(Anomaly::Noise), _) => cut.length,
            (Some(_), _) => 0,
        }
    }
}

/// The longest silence between bytes that still count as sent together.
fn slack(window: Window<'_>) -> Nanos {
    window.clock.resolution + window.clock.char_time * SLACK_CHARS
}

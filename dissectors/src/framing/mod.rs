//! Cuts the next row from a wire's bytes: an intact frame, a damaged one, or noise.
//!
//! A cut never depends on how the bytes were split into reads, nor on how many more have arrived:
//! where later bytes could change it, the answer is to wait.

mod delimited;
mod marked;
mod openings;
mod paced;
mod pauses;
mod resync;
mod search;

use std::sync::Arc;

use linetap_wire::{Nanos, Sender};

use crate::ir::{self, Method};
use crate::line::{Reader, Reading, Stretch};
use crate::vm::checksum::{Calculator, Running, unsigned};
use crate::{Anomaly, Checksum, Setup};
use openings::LazyOpenings;
pub use search::Search;

/// A row of noise holds at most this many bytes.
const LONGEST_NOISE: usize = 4096;

/// Bytes with no more silence than this between them, beyond the resolution, came together.
const SLACK_CHARS: usize = 3;

#[derive(Debug, Clone, Copy)]
pub struct Cut {
    length: u32,
    /// Bad check, truncated or noise.
    pub damage: Option<Anomaly>,
    pub checksum: Checksum,
    /// If there is one, the machine holds the row as read for this side.
    pub sender: Option<Sender>,
    pub opener: u8,
    pub trailer: Option<u32>,
}

impl Cut {
    pub const NOTHING: Self = Self {
        length: 0,
        damage: None,
        checksum: Checksum::None,
        sender: None,
        opener: 0,
        trailer: None,
    };

    #[inline]
    pub fn length(self) -> usize {
        self.length as usize
    }

    /// The same cut, taken from the memory that a call has left it in. Otherwise the usual cut, which
    /// needs no call, is put there too, and reading it back stalls the processor.
    #[inline(always)]
    pub fn in_registers(self) -> Self {
        let Self { length, damage, checksum, sender, opener, trailer } = self;
        Self { length, damage, checksum, sender, opener, trailer }
    }

    fn of_length(length: usize) -> Self {
        Self { length: length as u32, ..Self::NOTHING }
    }

    fn intact(reading: Reading, checksum: Checksum) -> Self {
        Self { checksum, sender: Some(reading.sender), ..Self::of_length(reading.length) }
    }

    fn bad_check(length: usize, sender: Option<Sender>) -> Self {
        Self {
            damage: Some(Anomaly::BadCheck),
            checksum: Checksum::Bad,
            sender,
            ..Self::of_length(length)
        }
    }

    fn truncated(length: usize, sender: Option<Sender>) -> Self {
        Self { damage: Some(Anomaly::Truncated), sender, ..Self::of_length(length) }
    }

    fn noise(length: usize) -> Self {
        Self { damage: Some(Anomaly::Noise), ..Self::of_length(length) }
    }
}

pub enum Framer {
    Delimited(delimited::Delimited),
    Paced(paced::Paced),
    Marked(marked::Marked),
}

impl Framer {
    pub fn new(setup: &Setup) -> Self {
        let ir::Framing { method, length, .. } = &setup.protocol.spec().framing;
        let trailer = |trailer: &ir::Trailer| Trailer {
            calculators: Arc::clone(setup.protocol.calculators()),
            size: setup.protocol.spec().checks[trailer.check.0].width() as usize / 8,
            declared: trailer.clone(),
        };
        let openings = Arc::new(LazyOpenings::new(setup));
        match method {
            Method::Delimited(declared) => Self::Delimited(delimited::Delimited::new(
                declared,
                declared.trailer.as_ref().map(trailer),
                length.clone(),
                openings,
            )),
            Method::Paced(declared) => Self::Paced(paced::Paced {
                trailer: trailer(&declared.trailer),
                length: length.clone(),
                pause: setup.duration(&declared.pause).unwrap_or_default(),
                openings,
            }),
            Method::Marked(declared) => Self::Marked(marked::Marked {
                declared: declared.clone(),
                length: length.clone(),
                pause: declared.pause.as_ref().and_then(|pause| setup.duration(pause)),
                openings,
                steps: Default::default(),
            }),
        }
    }

    /// The first row of `stretch`, or none until more bytes come. `search` carries what is known
    /// from one such wait to the next.
    #[inline(always)]
    pub fn cut(
        &mut self,
        stretch: &Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        match self {
            Self::Delimited(framer) => framer.cut(*stretch, search, reader).map(Cut::in_registers),
            Self::Paced(framer) => framer.cut(stretch, search, reader),
            Self::Marked(framer) => framer.cut(*stretch, search, reader).map(Cut::in_registers),
        }
    }

    /// How many bytes from its start the search for `cut` has found to start no other frame.
    #[inline(always)]
    pub fn clear_length(&self, cut: Cut, search: Search) -> usize {
        match (cut.damage, self) {
            (None, _) => 0,
            (Some(_), Self::Paced(_)) => search.searched(),
            (Some(Anomaly::Noise), _) => cut.length(),
            (Some(_), _) => 0,
        }
    }

    /// The first row of a stretch that has been cut short.
    #[inline(never)]
    pub fn cut_again(
        &mut self,
        stretch: Stretch<'_>,
        search: &mut Search,
        reader: &mut Reader<'_>,
    ) -> Option<Cut> {
        search.anew(|search| self.cut(&stretch, search, reader))
    }
}

fn slack(stretch: Stretch<'_>) -> Nanos {
    stretch.clock.resolution + stretch.clock.char_time * SLACK_CHARS
}

/// The check value at the end of a frame.
pub struct Trailer {
    calculators: Arc<[Calculator]>,
    declared: ir::Trailer,
    size: usize,
}

impl Trailer {
    #[inline]
    fn start(&self) -> Running<'_> {
        self.calculators[self.declared.check.0].start()
    }

    /// The value at the start of `bytes`.
    #[inline]
    fn sent(&self, bytes: &[u8]) -> u32 {
        unsigned(&bytes[..self.size], self.declared.order) as u32
    }

    #[inline(always)]
    fn confirms(&self, body: &[u8], sent: u32) -> bool {
        if self.declared.suffix.is_empty() {
            return self.calculators[self.declared.check.0].of(body) == sent;
        }
        let mut running = self.start();
        running.add(body);
        running.add(&self.declared.suffix);
        running.value() == sent
    }
}

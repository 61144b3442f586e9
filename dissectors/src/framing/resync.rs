//! Finds the way back after damage, for framings in which a frame's start can be recognised.

use super::LONGEST_NOISE;
use super::openings::Sides;
use super::search::Scan;
use crate::Checksum;

/// What starts at one place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Found {
    Nothing,
    /// A proper start that breaks off after so many bytes.
    Broken(usize),
    /// `lead` of its bytes are padding before the frame proper.
    Whole {
        length: usize,
        checksum: Checksum,
        lead: usize,
    },
}

impl Found {
    pub fn length(self) -> usize {
        match self {
            Self::Nothing => 0,
            Self::Broken(length) | Self::Whole { length, .. } => length,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Damage {
    BadCheck(usize),
    Truncated(usize),
    Noise(usize),
}

/// What a framing allows a damaged frame.
#[derive(Clone, Copy)]
pub struct Manner {
    pub keeps_tail: bool,
    pub gives_way: bool,
}

/// The damaged row at the start of the scan's stretch, where `first` was found; none if that
/// depends on bytes still to come. `probe` is as for [`Scan::find`].
pub fn damage(
    first: Found,
    mut scan: Scan<'_>,
    manner: Manner,
    mut probe: impl FnMut(usize, Sides) -> Option<(Found, usize)>,
) -> Option<Damage> {
    let (length, is_whole) = match if scan.dismisses(0, first)? { Found::Nothing } else { first } {
        Found::Nothing => return next_start(1, scan, probe).map(Damage::Noise),
        Found::Broken(length) => (length.max(1), false),
        Found::Whole { length, .. } => (length, true),
    };
    // A cut frame swallows the start of the next. Only a good check can prove that.
    let is_swallowed = |offset, found| {
        matches!(found, Found::Whole { checksum: Checksum::Ok, lead, .. }
            if offset + lead < length + usize::from(!is_whole))
    };
    if manner.gives_way
        && let Some(offset) = scan.find(1..length, &mut probe, is_swallowed)?
    {
        return Some(Damage::Truncated(offset));
    }
    match (is_whole, manner.keeps_tail) {
        (true, _) => Some(Damage::BadCheck(length)),
        (false, true) => next_start(length, scan, probe).map(Damage::Truncated),
        (false, false) => Some(Damage::Truncated(length)),
    }
}

/// The first offset from `from` at which something starts, or the row must end.
fn next_start(
    from: usize,
    mut scan: Scan<'_>,
    probe: impl FnMut(usize, Sides) -> Option<(Found, usize)>,
) -> Option<usize> {
    let last = LONGEST_NOISE.max(from);
    let end = scan.stretch.bytes.len().min(last);
    let start = scan.find(from..end, probe, |_, found| found != Found::Nothing)?;
    start.or((scan.stretch.is_final || end == last).then_some(end))
}

//! Resynchronises after damage, for the framings in which a frame's start can be recognised.

use super::MAX_NOISE_LENGTH;
use super::prefilter::Sides;
use super::search::Scan;
use crate::Checksum;
use crate::judge::NeedMore;

/// What starts at one offset of a window.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Found {
    Nothing,
    /// A proper start that breaks off after so many bytes.
    Broken(usize),
    /// A frame of full length, whose check may be bad. Its first `lead` bytes are padding.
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

    /// Whether this is a whole frame whose check, if it has one, is good.
    pub fn is_intact(self) -> bool {
        matches!(self, Self::Whole { checksum: Checksum::Ok | Checksum::None, .. })
    }
}

/// The kind of a damaged row, with its length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Damage {
    BadCheck(usize),
    Truncated(usize),
    Noise(usize),
}

/// A framing's rules for where a damaged frame ends.
#[derive(Clone, Copy)]
pub struct Policy {
    /// A frame that breaks off takes the bytes up to the next start with it.
    pub keeps_tail: bool,
    /// A damaged frame ends where a frame with a good check starts inside it.
    pub gives_way: bool,
}

/// Finds the damaged row at the start of the scan's window, where `first` was found. `probe` is as
/// for [`Scan::find`].
pub fn damage(
    first: Found,
    mut scan: Scan<'_>,
    policy: Policy,
    mut probe: impl FnMut(usize, Sides) -> Result<(Found, usize), NeedMore>,
) -> Result<Damage, NeedMore> {
    let first = if scan.dismisses(0, first)? { Found::Nothing } else { first };
    let (length, is_whole) = match first {
        Found::Nothing => return next_start(1, scan, probe).map(Damage::Noise),
        Found::Broken(length) => (length.max(1), false),
        Found::Whole { length, .. } => (length, true),
    };
    // A frame that was cut short swallows the start of the next. Only a good check can prove that.
    let is_swallowed = |offset, found| {
        matches!(found, Found::Whole { checksum: Checksum::Ok, lead, .. }
            if offset + lead < length + usize::from(!is_whole))
    };
    if policy.gives_way
        && let Some(offset) = scan.find(1..length, &mut probe, is_swallowed)?
    {
        return Ok(Damage::Truncated(offset));
    }
    match (is_whole, policy.keeps_tail) {
        (true, _) => Ok(Damage::BadCheck(length)),
        (false, true) => next_start(length, scan, probe).map(Damage::Truncated),
        (false, false) => Ok(Damage::Truncated(length)),
    }
}

/// The first offset from `from` at which something starts, or at which the row must end.
fn next_start(
    from: usize,
    mut scan: Scan<'_>,
    probe: impl FnMut(usize, Sides) -> Result<(Found, usize), NeedMore>,
) -> Result<usize, NeedMore> {
    let limit = MAX_NOISE_LENGTH.max(from);
    let end = scan.window.bytes.len().min(limit);
    match scan.find(from..end, probe, |_, found| found != Found::Nothing)? {
        Some(start) => Ok(start),
        None if end == limit => Ok(end),
        None => scan.window.if_final(end),
    }
}

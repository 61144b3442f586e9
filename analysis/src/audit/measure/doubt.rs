//! How far off a row's ends may be, since they are worked out from settings that may be a guess.

use linetap_dissectors::{Origin, Row, Setup};
use linetap_wire::Nanos;

/// How wrong a row's start and end may be, beyond the resolution of the stamps.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Doubt {
    pub start: Nanos,
    pub end: Nanos,
}

/// How far the line's settings can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trust {
    Full,
    /// A character may have one bit more or less.
    InSpeed,
    None,
}

impl Trust {
    pub fn in_settings_of(setup: &Setup) -> Self {
        match setup.settings_origin {
            Origin::Given | Origin::Recorded => Self::Full,
            // Packets are taken at their own times.
            Origin::Assumed if setup.char_time == Nanos::ZERO => Self::Full,
            Origin::Inferred => Self::InSpeed,
            Origin::Assumed => Self::None,
        }
    }

    /// Returns how wrong a row's ends may be. Bytes with fine stamps that follow each other at just
    /// the line's speed earn the settings full trust.
    #[inline]
    pub fn doubt_about(&mut self, row: &Row, setup: &Setup) -> Doubt {
        let is_slight = |time: Nanos| Nanos(time.0.saturating_abs()) * 30 < setup.char_time;
        if *self == Self::Full
            || row.pause.is_some_and(is_slight) && setup.resolution.is_some_and(is_slight)
        {
            *self = Self::Full;
            return Doubt::default();
        }
        let first_read = match row.pause {
            Some(_) => row.duration.min(setup.resolution.unwrap_or_default() + setup.char_time),
            None => row.duration,
        };
        let part = |time: Nanos| if *self == Self::InSpeed { Nanos(time.0 / 10) } else { time };
        let sending = row.duration
            - row.pause.unwrap_or_default().clamp(Nanos::ZERO, row.duration.max(Nanos::ZERO));
        Doubt { start: part(first_read), end: part(sending) }
    }
}

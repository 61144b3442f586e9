//! Notices when a line's bytes look as if the tap had the wrong settings.

use linetap_dissectors::Rows;
use linetap_wire::{Nanos, Read, Timestamp};

use super::{bad_characters, characters};

/// A judgement rests on this many characters, of which the dissector has had time to make rows.
const MIN_CHARACTERS: usize = 128;
const SETTLING: Nanos = Nanos::from_millis(1_500);

/// A sign that the tap's settings are not the line's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Suspicion {
    /// The frames are sound, but many characters have errors.
    #[error(
        "the frames are sound but many characters have errors, so the parity is probably wrong; \
         `linetap probe` finds the settings"
    )]
    Parity,
    /// Many characters have errors, and hardly any form frames.
    #[error(
        "many characters have errors and hardly any form frames, so the baud rate or parity is \
         probably wrong, or A and B are swapped; `linetap probe` finds the settings"
    )]
    Settings,
    /// The receiver reports few errors, but hardly any bytes form frames.
    #[error(
        "hardly any bytes form frames: the baud rate or parity may be wrong, or the protocol may \
         need --spec; `linetap probe` finds the settings"
    )]
    NoFrames,
}

/// The traffic since the last judgement.
#[derive(Default)]
pub struct Health {
    characters: usize,
    bad_characters: usize,
    row_bytes: usize,
    intact_bytes: usize,
    enough_since: Option<Timestamp>,
}

impl Health {
    pub fn add_read(&mut self, read: &Read<'_>) {
        self.characters += characters(read);
        self.bad_characters += bad_characters(read);
    }

    pub fn add_rows(&mut self, rows: &Rows) {
        for row in rows.rows() {
            self.row_bytes += rows.bytes(row).len();
            self.intact_bytes += if row.is_intact() { rows.bytes(row).len() } else { 0 };
        }
    }

    /// Judges the traffic once there is enough of it, and starts afresh.
    pub fn judge(&mut self, now: Timestamp, has_protocol: bool, is_end: bool) -> Option<Suspicion> {
        let evidence = if has_protocol { self.row_bytes } else { self.characters };
        if evidence < MIN_CHARACTERS
            || !is_end && now - *self.enough_since.get_or_insert(now) < SETTLING
        {
            return None;
        }
        let seen = std::mem::take(self);
        let has_frames = 5 * seen.intact_bytes > seen.row_bytes;
        match (has_frames, 10 * seen.bad_characters > seen.characters) {
            (true, false) => None,
            (true, true) => Some(Suspicion::Parity),
            (false, true) => Some(Suspicion::Settings),
            (false, false) => Some(Suspicion::NoFrames),
        }
    }
}

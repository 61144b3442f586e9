//! Lets silences settle where a marked frame ends, when its bytes leave that open.
//!
//! A silence alone ends nothing: flow control pauses, and people type.

use linetap_wire::{Nanos, Sender};

use super::marked::Marked;
use super::resync::Found;
use crate::line::{Reader, Stretch};
use crate::{Anomaly, Checksum, MessageId};

/// A layout that stops this close to a silence may have been misled by what follows it.
const NEAR: usize = 8;

/// How far a reading can be trusted, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    Unsound,
    Sound,
    Checked,
}

#[derive(Clone, Copy)]
struct Outcome {
    end: usize,
    trust: Trust,
    message: Option<MessageId>,
    is_listed: bool,
}

impl Outcome {
    /// Of the reading that the machine holds.
    fn of(found: Found, offset: usize, reader: &Reader<'_>) -> Self {
        let verdict = reader.verdict();
        let trust = match found {
            Found::Whole { checksum: Checksum::Ok, .. } => Trust::Checked,
            Found::Whole { checksum: Checksum::None, .. } if verdict.problem.is_none() => {
                Trust::Sound
            }
            _ => Trust::Unsound,
        };
        let is_listed = !verdict.raised.contains(Anomaly::UnknownMessage);
        Self { end: offset + found.length(), trust, message: verdict.message, is_listed }
    }
}

impl Marked {
    /// Revises `found`, which the machine has just read at `offset`, and leaves the machine on
    /// the result. None means that more bytes are needed.
    pub(super) fn heed_pauses(
        &self,
        pause: Nanos,
        found: Option<Found>,
        stretch: Stretch<'_>,
        offset: usize,
        sender: Sender,
        reader: &mut Reader<'_>,
    ) -> Option<Found> {
        let pauses_within = |length: usize| {
            let joints = stretch.joints(offset + 1);
            joints
                .take_while(move |joint| joint.offset <= offset + length)
                .filter(|joint| joint.silence > pause + stretch.clock.resolution)
                .map(|joint| joint.offset)
        };
        let trust_before = |at: usize, reader: &mut Reader<'_>| {
            let found = self.read_through(stretch.cut_at(at), offset, sender, reader);
            let before = Outcome::of(found.unwrap_or(Found::Nothing), offset, reader);
            if before.end == at { before.trust } else { Trust::Unsound }
        };
        // A good check before the first silence wins, whatever follows and whether or not that has
        // come. The search does without this, which would double its work.
        if offset == 0
            && !matches!(found, Some(Found::Whole { .. }))
            && let Some(first) = pauses_within(*self.length.end()).next()
        {
            if trust_before(first, reader) == Trust::Checked {
                return self.read_through(stretch.cut_at(first), offset, sender, reader);
            }
            if let Some(Found::Broken(_)) = found {
                self.read_through(stretch, offset, sender, reader);
            }
        }
        let Some(found) = found.filter(|&found| found != Found::Nothing) else { return found };
        let mut pauses = pauses_within(found.length() + NEAR).peekable();
        let Some(&first) = pauses.peek() else { return Some(found) };
        let whole = Outcome::of(found, offset, reader);
        if first == whole.end {
            return Some(found);
        }
        for at in pauses {
            let ends_here = if at < whole.end {
                trust_before(at, reader) >= whole.trust.max(Trust::Sound)
                    || self.gives_way(whole, stretch, at, reader)?
            } else {
                let mut so_far = stretch.cut_at(at);
                so_far.is_final = false;
                let has_looked_beyond = self.read_through(so_far, offset, sender, reader).is_none();
                has_looked_beyond && trust_before(at, reader) >= whole.trust.max(Trust::Sound)
            };
            if ends_here {
                return self.read_through(stretch.cut_at(at), offset, sender, reader);
            }
            if at >= whole.end {
                break;
            }
        }
        self.read_through(stretch, offset, sender, reader)
    }

    /// Whether a better frame than `whole` starts at `at`, or the same one less a false start.
    fn gives_way(
        &self,
        whole: Outcome,
        stretch: Stretch<'_>,
        at: usize,
        reader: &mut Reader<'_>,
    ) -> Option<bool> {
        for sender in reader.senders() {
            let found = self.read_through(stretch, at, sender, reader)?;
            let later = Outcome::of(found, at, reader);
            let wins_a_tie = later.message == whole.message || later.is_listed && !whole.is_listed;
            if later.trust > whole.trust
                || later.trust == whole.trust && later.trust > Trust::Unsound && wins_a_tie
            {
                return Some(true);
            }
        }
        Some(false)
    }
}

//! Lets silences settle where a marked frame ends, when its bytes leave that open.
//!
//! A silence alone ends nothing, because flow control pauses, and people type. It ends a frame only
//! if the bytes before it, or those after it, make a frame that can be trusted at least as far.

use linetap_wire::{Nanos, Sender};

use super::marked::{Marked, Probe};
use super::resync::Found;
use crate::buffer::Window;
use crate::judge::NeedMore;
use crate::parser::Parser;
use crate::{Anomaly, Checksum, MessageId};

/// How many bytes past a frame's end a silence is still weighed. A layout can look ahead, so bytes
/// after such a silence may have misled it.
const NEAR: usize = 8;

/// How far a probe can be trusted, least first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trust {
    Unsound,
    /// A whole frame that has no check and is not malformed.
    Sound,
    /// A whole frame with a good check.
    Checked,
}

/// What is compared of two probes.
#[derive(Clone, Copy)]
struct Summary {
    /// The offset in the window at which the frame ends.
    end: usize,
    trust: Trust,
    message: Option<MessageId>,
    is_listed: bool,
}

impl Summary {
    fn of(probe: &Probe<'_>, offset: usize) -> Self {
        let verdict = probe.judgement.as_ref().map(|judgement| *judgement.verdict());
        let verdict = verdict.unwrap_or_default();
        let trust = match probe.found {
            Found::Whole { checksum: Checksum::Ok, .. } => Trust::Checked,
            Found::Whole { checksum: Checksum::None, .. } if verdict.problem.is_none() => {
                Trust::Sound
            }
            _ => Trust::Unsound,
        };
        let is_listed = !verdict.raised.contains(Anomaly::UnknownMessage);
        Self { end: offset + probe.found.length(), trust, message: verdict.message, is_listed }
    }
}

impl Marked {
    /// What starts at `offset` for one side, given that a silence longer than `pause` may end it.
    pub(super) fn probe_with_pauses<'j>(
        &self,
        pause: Nanos,
        window: Window<'_>,
        offset: usize,
        sender: Sender,
        parser: &Parser<'j, '_>,
    ) -> Result<Probe<'j>, NeedMore> {
        let pauses_within = |length: usize| {
            window
                .read_boundaries(offset + 1)
                .take_while(move |boundary| boundary.offset <= offset + length)
                .filter(|boundary| boundary.silence > pause + window.clock.resolution)
                .map(|boundary| boundary.offset)
        };
        let probe_in = |window| self.probe_bytes(window, offset, sender, parser);
        // How far a frame that ends exactly at the pause can be trusted.
        let trust_before = |at: usize| {
            let before = probe_in(window.cut_at(at)).map(|probe| Summary::of(&probe, offset));
            match before {
                Ok(before) if before.end == at => before.trust,
                _ => Trust::Unsound,
            }
        };
        let steps_before = self.steps.get();
        let unbroken = probe_in(window);
        // A probe that a silence has put in doubt costs the budget twice.
        let unbroken_steps = self.steps.get().wrapping_sub(steps_before);

        // A good check before the first silence wins, whatever follows and whether or not that has
        // come. The search does without this, which would double its work.
        if offset == 0
            && !matches!(unbroken, Ok(Probe { found: Found::Whole { .. }, .. }))
            && let Some(first) = pauses_within(*self.length.end()).next()
        {
            if trust_before(first) == Trust::Checked {
                return probe_in(window.cut_at(first));
            }
            if let Ok(Probe { found: Found::Broken(_), .. }) = unbroken {
                self.count_steps(unbroken_steps);
            }
        }
        let unbroken = unbroken?;
        if unbroken.found == Found::Nothing {
            return Ok(unbroken);
        }
        let mut pauses = pauses_within(unbroken.found.length() + NEAR).peekable();
        if pauses.peek().is_none_or(|&first| first == offset + unbroken.found.length()) {
            return Ok(unbroken);
        }
        let whole = Summary::of(&unbroken, offset);
        for at in pauses {
            let ends_here = if at < whole.end {
                trust_before(at) >= whole.trust.max(Trust::Sound)
                    || self.gives_way(whole, window, at, parser)?
            } else {
                let mut so_far = window.cut_at(at);
                so_far.is_final = false;
                let has_looked_beyond = probe_in(so_far).is_err();
                has_looked_beyond && trust_before(at) >= whole.trust.max(Trust::Sound)
            };
            if ends_here {
                return probe_in(window.cut_at(at));
            }
            if at >= whole.end {
                break;
            }
        }
        self.count_steps(unbroken_steps);
        Ok(unbroken)
    }

    /// Whether a better frame than `whole` starts at `at`. One that is trusted just as far is better
    /// if only it is listed, or if it is the same message, which makes the bytes before it a false
    /// start.
    fn gives_way(
        &self,
        whole: Summary,
        window: Window<'_>,
        at: usize,
        parser: &Parser<'_, '_>,
    ) -> Result<bool, NeedMore> {
        for sender in parser.senders() {
            let later = Summary::of(&self.probe_bytes(window, at, sender, parser)?, at);
            let wins_a_tie = later.message == whole.message || later.is_listed && !whole.is_listed;
            if later.trust > whole.trust
                || later.trust == whole.trust && later.trust > Trust::Unsound && wins_a_tie
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

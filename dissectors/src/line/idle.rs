//! What the passing of time settles on a live line, where no later read may come to settle it.

use linetap_wire::{Nanos, Timestamp};

use super::Engine;
use crate::framing::Framer;

/// A live port hands bytes over within this time, so no row waits longer for the other wire.
const LIVE_DELIVERY: Nanos = Nanos::from_millis(100);

/// Where only silence ends a damaged frame, this much more than the protocol's pause ends it.
const LIVE_PAUSE: Nanos = Nanos::from_millis(400);

impl Engine {
    /// Takes note that no read came until `now`.
    pub fn advance_to(&mut self, now: Timestamp) {
        let clock = &mut self.clock;
        clock.longest_read = clock.longest_read.min(LIVE_DELIVERY);
        let frame_limit = match &self.framer {
            Framer::Paced(framer) => {
                clock.give_up.min(framer.pause + clock.resolution + LIVE_PAUSE)
            }
            _ => clock.give_up,
        };
        self.state.now = self.state.now.max(now);
        self.state.tapes.iter_mut().for_each(|tape| tape.seal_if_idle(now, frame_limit));
        self.drain(false);

        // Bytes that wait may be the start of a slow reply.
        if self.state.tapes.iter().all(|tape| tape.next_time(&self.clock).is_none()) {
            let state = &mut self.state;
            state
                .conversation
                .abandon_if_before(now - self.clock.give_up, &mut state.ledger.held_mut());
        }
    }
}

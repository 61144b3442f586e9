//! What the passing of time settles on a live line, where no later read may come to settle it.

use linetap_wire::{Nanos, Timestamp};

use super::{Engine, LineState};
use crate::framing::Framer;

/// The time within which a live port hands bytes over, so no row waits longer for the other wire.
const LIVE_DELIVERY: Nanos = Nanos::from_millis(100);

/// How much longer than the protocol's pause a silence must be to end a damaged paced frame.
const LIVE_PAUSE: Nanos = Nanos::from_millis(400);

impl Engine {
    /// Takes note that no read came until `now`.
    pub fn advance_to(&mut self, now: Timestamp) {
        self.config.clock.longest_read = self.config.clock.longest_read.min(LIVE_DELIVERY);
        let clock = self.config.clock;
        let frame_limit = match &self.framer {
            Framer::Paced(framer) => {
                clock.give_up.min(framer.pause + clock.resolution + LIVE_PAUSE)
            }
            _ => clock.give_up,
        };
        self.state.now = self.state.now.max(now);
        for buffer in &mut self.state.buffers {
            buffer.force_boundary_if_idle(now, frame_limit);
        }
        self.make_rows(false);

        // Bytes that wait may be the start of a slow reply.
        let LineState { buffers, conversation, queue, .. } = &mut self.state;
        if buffers.iter().all(|buffer| buffer.next_time(&clock).is_none()) {
            conversation.abandon_if_before(now - clock.give_up, &mut queue.pending());
        }
    }
}

//! With `--protocol`, forces that protocol on a capture's only connection.
//!
//! Among several connections, a named protocol is only looked for, since most of them carry
//! something else. If there is just one, the user must mean it, however badly it fits.

use super::capture::InputEvent;

/// A connection counts as the only one if no other has had data before it has had this much.
const LOOKAHEAD_BYTES: usize = 256 * 1024;

/// Passes the events on. If they open with one connection alone, its `among_other_traffic` is
/// cleared, which makes the survey accept the named protocol.
pub(super) fn force_named_protocol(
    mut events: impl Iterator<Item = InputEvent>,
    is_protocol_named: bool,
) -> impl Iterator<Item = InputEvent> {
    let mut held = Vec::new();
    let mut bytes = 0;
    let mut is_alone = is_protocol_named;
    while is_alone && bytes < LOOKAHEAD_BYTES {
        let Some(event) = events.next() else { break };
        if let InputEvent::Reads { chunk, line, .. } = &event {
            bytes += chunk.reads.byte_count() + chunk.reads.len();
            is_alone = chunk.line.0 == 0 && line.among_other_traffic;
        }
        held.push(event);
    }
    if is_alone && let Some(InputEvent::Reads { line, .. }) = held.first_mut() {
        line.among_other_traffic = false;
    }
    held.into_iter().chain(events)
}

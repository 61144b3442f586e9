//! Makes a row of each committed cut, and holds it until its anomalies and pairing are final.

use std::ops::Range;

use linetap_wire::{Fault, Nanos};
use serde::{Deserialize, Serialize};

use super::Config;
use super::merge::NextRow;
use crate::batch::RowStore;
use crate::buffer::WireBuffer;
use crate::conversation::PendingRows;
use crate::framing::CheckValues;
use crate::judge::{Judgement, OwnedValues};
use crate::{Anomalies, Anomaly, ByteError, CheckMismatch, Row, RowNumber};

/// The rows of a line that have not been given out, in order.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct RowQueue {
    store: RowStore,
    /// How many rows have been given out.
    taken: u64,
}

impl RowQueue {
    /// Moves the bytes of `next` from their buffer into a new row. Gives that row, for the
    /// conversation to complete, and the rows before it.
    #[inline]
    pub(super) fn add(
        &mut self,
        next: &NextRow<'_>,
        buffer: &mut WireBuffer,
        config: &Config,
    ) -> (&mut Row, PendingRows<'_>) {
        let NextRow { wire, cut, times, .. } = next;
        let store = &mut self.store;
        let number = RowNumber::MIN.saturating_add(self.taken + store.rows.len() as u64);
        let recorded = buffer.recorded(cut.length);
        let bytes = store.add_bytes(recorded);
        let (body, replay_log) = match &cut.judgement {
            Some(judgement) if config.is_decodable && cut.damage != Some(Anomaly::Truncated) => {
                let body = match judgement.body() {
                    body if recorded.starts_with(body) => {
                        bytes.start..bytes.start + body.len() as u32
                    }
                    body => store.add_bytes(body),
                };
                (body, keep_replay_log(&mut store.replay_log, judgement))
            }
            _ => (bytes.start..bytes.start, 0..0),
        };
        if let Some(CheckValues { sent, computed }) = cut.check_mismatch() {
            store.check_mismatches.push(CheckMismatch { row: number, sent, computed });
        }
        let delivery = buffer.delivery(cut.length, &config.clock);
        let mut anomalies = cut.damage.map(Anomalies::from).unwrap_or_default();
        buffer.consume(cut.length, |fault, bytes| {
            anomalies.insert(Anomaly::from(fault));
            if matches!(fault, Fault::Parity | Fault::Framing | Fault::Line) {
                store.byte_errors.push(ByteError { row: number, bytes, fault });
            }
        });
        let is_timed = config.clock.is_timed;
        let addressee = cut.judgement.as_ref().map(Judgement::addressee).unwrap_or_default();
        store.rows.push(Row {
            number,
            start: is_timed.then_some(times.start),
            duration: if is_timed { times.duration } else { Nanos::ZERO },
            pause: times.pause.filter(|_| is_timed),
            delivery,
            wire: *wire,
            sender: cut.sender(),
            station: addressee.station,
            group: addressee.group,
            node: addressee.node,
            message: cut.judgement.as_ref().and_then(|judgement| judgement.verdict().message),
            checksum: cut.checksum,
            anomalies,
            reply_to: None,
            answers: None,
            retry_of: None,
            response: None,
            poll: None,
            expects_reply: false,
            asks_nothing: false,
            writes: false,
            asks: false,
            expects_answer: false,
            echo: false,
            bytes,
            body,
            opener: cut.opener,
            trailer: cut.trailer.map(|values| values.sent),
            replay_log,
        });
        let (row, rows) = store.rows.split_last_mut().expect("it has just been added");
        (row, PendingRows { rows, observations: &mut store.observations })
    }

    /// Unpairs a reply from its request, and flags it as stale. `unpaired` is the judgement on the
    /// reply when no request is open.
    pub fn mark_stale(&mut self, reply: RowNumber, unpaired: &Judgement<'_>, is_decodable: bool) {
        let RowStore { rows, replay_log, observations, .. } = &mut self.store;
        let Some(row) = rows.iter_mut().rfind(|row| row.number == reply) else { return };
        row.reply_to = None;
        row.response = None;
        row.message = unpaired.verdict().message;
        row.anomalies.insert(Anomaly::OrphanReply);
        row.anomalies.insert(Anomaly::StaleReply);
        row.anomalies.remove(Anomaly::Malformed);
        if unpaired.verdict().problem.is_some() {
            row.anomalies.insert(Anomaly::Malformed);
        }
        if is_decodable {
            row.replay_log = keep_replay_log(replay_log, unpaired);
        }
        observations.retain(|observation| observation.row != reply);
    }

    pub fn rows(&self) -> &[Row] {
        &self.store.rows
    }

    /// The rows, for the conversation to change.
    pub fn pending(&mut self) -> PendingRows<'_> {
        PendingRows { rows: &mut self.store.rows, observations: &mut self.store.observations }
    }

    /// Takes out the rows before `first_kept`, or else all of them. None if there are no such rows.
    pub fn take_before(&mut self, first_kept: Option<RowNumber>) -> Option<RowStore> {
        let place_of = |number: RowNumber| (number.get() - 1).saturating_sub(self.taken) as usize;
        let count = first_kept.map_or(self.store.rows.len(), place_of);
        self.taken += count as u64;
        (count > 0).then(|| self.store.take_first(count))
    }
}

/// Keeps a frame's replay log, and after it why the frame is malformed, if it is. Gives their places.
fn keep_replay_log(kept: &mut OwnedValues, judgement: &Judgement<'_>) -> Range<u32> {
    let effects = judgement.effects();
    let places = kept.keep(effects.replay_log, effects.arena);
    match judgement.problem() {
        Some(problem) => kept.extend(places, &problem),
        None => places,
    }
}

//! Finds the late replies that fit the next request.
//!
//! A station that answers after the master has gone on may run one reply behind. If the requests are
//! alike, each reply fits the open request as well as its own, and nothing shows until a reply is
//! left over. So after a missing reply, replies that fit both ways are paired provisionally, and their
//! rows wait until that surplus reply has come or can no longer be expected.

use linetap_wire::{Nanos, Sender, Timestamp};
use serde::{Deserialize, Serialize};

use super::Engine;
use super::facts::Facts;
use super::memories::Entry;
use super::merge::Head;
use super::reader::{fits_request, read_unpaired};
use crate::ir::Mark;
use crate::{Anomaly, RETRY_REACH, RowNumber};

/// Noise of so few bytes comes at a bus's turn-around, and hides no request.
const MOST_STRAY_BYTES: usize = 2;

/// A run of exchanges in which the station may be one reply behind.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lag {
    /// The request of the first suspect. The rows from there on wait.
    pub first_request: RowNumber,
    /// The request that still awaits its reply, if the station is behind.
    pub owed: RowNumber,
    /// When the first suspect started.
    pub since: Option<Timestamp>,
    /// How long after its own request that was. A silence of this length lets the station catch up.
    lateness: Option<Nanos>,
    suspects: Vec<Suspect>,
}

/// A reply that may belong to the request before the one with which it is paired.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Suspect {
    reply: RowNumber,
    body: Vec<u8>,
    opener: u8,
    /// What it set in the spec's memories, which is wrong if it is stale.
    taught: Vec<Entry>,
    request: RowNumber,
    request_facts: Facts,
}

impl Engine {
    /// Takes note of the row just judged, if it is a reply that also fits the abandoned request.
    /// The machine must still hold its reading of that row.
    #[cold]
    pub(super) fn watch_for_lag(&mut self) {
        let conversation = &mut self.state.conversation;
        let Some(reply) = self.state.ledger.held().last() else { return };
        let (Some(request), Some(abandoned)) = (reply.reply_to, conversation.abandoned()) else {
            return;
        };
        if self.machine.verdict().has(Mark::Concurrent) {
            return;
        }
        let (body, state) = (self.machine.body().to_vec(), self.machine.state());
        let changes = state.changes.iter();
        let taught = changes.filter_map(|&change| Entry::set_by(change, &state.arena)).collect();
        if !fits_request(&mut self.machine, conversation, abandoned, &body, reply.opener) {
            return;
        }
        // Where the two requests are the same, it does not matter which one the reply is to.
        let suspect = (abandoned.body != conversation.previous.body).then(|| Suspect {
            reply: reply.number,
            body,
            opener: reply.opener,
            taught,
            request,
            request_facts: conversation.previous.clone(),
        });
        let lateness = reply.start.zip(conversation.abandoned_end).map(|(now, end)| now - end);
        let is_credible = lateness.is_none_or(|lateness| lateness <= self.clock.give_up);
        if suspect.is_some() && is_credible && conversation.lag.is_none() {
            conversation.lag = Some(Lag {
                first_request: request,
                owed: request,
                since: reply.start,
                lateness,
                suspects: Vec::new(),
            });
        }
        if let Some(lag) = &mut conversation.lag {
            lag.owed = request;
            lag.suspects.extend(suspect);
        }
    }

    /// Ends the lag if the next row settles it. True if that row must then be cut afresh, since the
    /// machine has been used and the conversation may have changed.
    #[cold]
    pub(super) fn settle_lag(&mut self, next: &Head) -> bool {
        if self.outlasts_lag(next) {
            self.state.conversation.end_lag();
            return true;
        }
        let is_expected = [Mark::Reply, Mark::Unsolicited, Mark::Echo]
            .into_iter()
            .any(|mark| self.machine.verdict().has(mark));
        if next.cut.sender != Some(Sender::Slave) || next.cut.damage.is_some() || is_expected {
            return false;
        }
        let (conversation, body) = (&self.state.conversation, self.machine.body().to_vec());
        let is_owed = conversation.owed_request().is_some_and(|request| {
            fits_request(&mut self.machine, conversation, request, &body, next.cut.opener)
        });
        if is_owed {
            self.unpair_suspects();
        } else {
            self.state.conversation.end_lag();
        }
        true
    }

    /// Whether a surplus reply would prove nothing from this row on.
    fn outlasts_lag(&self, next: &Head) -> bool {
        let conversation = &self.state.conversation;
        let Some(lag) = &conversation.lag else { return false };
        let is_stray =
            next.cut.damage == Some(Anomaly::Noise) && next.cut.length() <= MOST_STRAY_BYTES;
        let may_hide_request = next.cut.damage.is_some() && !is_stray;
        let silence = conversation.last_end.map(|end| next.start - end);
        let has_caught_up = next.cut.sender == Some(Sender::Master)
            && silence.zip(lag.lateness).is_some_and(|(silence, lateness)| silence > lateness);
        let is_too_old = lag.since.is_some_and(|since| next.start - since > self.clock.give_up);
        let last_row = self.state.ledger.held().last().map_or(lag.first_request, |row| row.number);
        let is_too_long = last_row.get() - lag.first_request.get() >= RETRY_REACH;
        may_hide_request || has_caught_up || is_too_old || is_too_long
    }

    /// The station was behind: each suspect is a stale reply, and its request still lacks one.
    fn unpair_suspects(&mut self) {
        let (conversation, ledger) = (&mut self.state.conversation, &mut self.state.ledger);
        let Some(lag) = conversation.lag.take() else { return };
        for Suspect { reply, body, opener, taught, request, request_facts } in lag.suspects {
            taught.iter().for_each(|entry| conversation.memories.forget(entry));
            read_unpaired(&mut self.machine, conversation, &request_facts, &body, opener);
            ledger.mark_stale(reply, &self.machine);
            conversation.take_back_reply(request, &mut ledger.held_mut());
        }
    }
}

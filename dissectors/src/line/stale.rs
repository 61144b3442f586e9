//! Finds stale replies: late replies that fit the next request, and so seem to answer it.
//!
//! A station that answers after the master has gone on may run one reply behind. If the requests are
//! alike, each reply fits the open request as well as its own, and nothing shows until a reply is
//! left over. So after a missing reply, replies that fit both ways are paired provisionally, and their
//! rows wait until that surplus reply has come or can no longer be expected.

use linetap_wire::Sender;

use super::merge::{Merger, NextRow};
use crate::conversation::{Lag, MemoryKey, Progress, Snapshot, Suspect, View};
use crate::ir::Mark;
use crate::judge::{Extent, Frame, Judgement, RunEnd};
use crate::{Anomaly, RETRY_REACH};

/// The longest noise that cannot be a damaged request, and so does not end a lag. A bus can make a
/// byte or two of noise when it changes direction.
const MAX_STRAY_BYTES: usize = 2;

impl<'j> Merger<'j> {
    /// Takes note of the row just committed, if it is a reply that also fits the abandoned request.
    pub(super) fn watch_for_lag(&mut self, judgement: &Judgement<'_>) {
        let conversation = &self.state.conversation;
        let Some(reply) = self.state.queue.rows().last() else { return };
        let (Some(request), Some(abandoned)) = (reply.reply_to, conversation.abandoned()) else {
            return;
        };
        if judgement.verdict().has(Mark::Concurrent)
            || !self.fits_request(abandoned, judgement.body(), reply.opener)
        {
            return;
        }
        let effects = judgement.effects();
        let changes = effects.changes.iter();
        // Where the two requests are the same, it does not matter which one the reply is to.
        let suspect = (abandoned.body != conversation.previous.body).then(|| Suspect {
            reply: reply.number,
            body: judgement.body().to_vec(),
            opener: reply.opener,
            taught: changes
                .filter_map(|&change| MemoryKey::set_by(change, effects.arena))
                .collect(),
            request,
            request_snapshot: conversation.previous.clone(),
        });
        let since = reply.start;
        let lateness = since.zip(conversation.abandoned_end).map(|(now, end)| now - end);
        let is_credible = lateness.is_none_or(|lateness| lateness <= self.config.clock.give_up);
        let lag = &mut self.state.conversation.lag;
        if suspect.is_some() && is_credible && lag.is_none() {
            let suspects = Vec::new();
            *lag = Some(Lag { first_request: request, owed: request, since, lateness, suspects });
        }
        if let Some(lag) = lag {
            lag.owed = request;
            lag.suspects.extend(suspect);
        }
    }

    /// Ends the lag if the next row settles it, and tells whether it did. The conversation has then
    /// changed, so that row must be cut again.
    pub(super) fn settle_lag(&mut self, next: &NextRow<'_>) -> bool {
        if self.outlasts_lag(next) {
            self.state.conversation.end_lag();
            return true;
        }
        let Some(judgement) = next.cut.intact_judgement() else { return false };
        let is_expected = [Mark::Reply, Mark::Unsolicited, Mark::Echo]
            .into_iter()
            .any(|mark| judgement.verdict().has(mark));
        if judgement.sender() != Sender::Slave || is_expected {
            return false;
        }
        let owed = self.state.conversation.owed_request();
        if owed.is_some_and(|request| self.fits_request(request, judgement.body(), next.cut.opener))
        {
            self.unpair_suspects();
        } else {
            self.state.conversation.end_lag();
        }
        true
    }

    /// Whether a surplus reply would prove nothing from this row on.
    fn outlasts_lag(&self, next: &NextRow<'_>) -> bool {
        let conversation = &self.state.conversation;
        let Some(lag) = &conversation.lag else { return false };
        let (cut, start) = (&next.cut, next.times.start);
        let is_stray = cut.damage == Some(Anomaly::Noise) && cut.length <= MAX_STRAY_BYTES;
        let may_hide_request = cut.damage.is_some() && !is_stray;
        let silence = conversation.last_end.map(|end| start - end);
        let has_caught_up = cut.sender() == Some(Sender::Master)
            && silence.zip(lag.lateness).is_some_and(|(silence, lateness)| silence > lateness);
        let is_too_old = lag.since.is_some_and(|since| start - since > self.config.clock.give_up);
        let last_row = self.state.queue.rows().last().map_or(lag.first_request, |row| row.number);
        let is_too_long = last_row.get() - lag.first_request.get() >= RETRY_REACH;
        may_hide_request || has_caught_up || is_too_old || is_too_long
    }

    /// Marks each suspect as a stale reply, and its request as lacking one: the station was behind.
    fn unpair_suspects(&mut self) {
        let Some(lag) = self.state.conversation.lag.take() else { return };
        for Suspect { reply, body, opener, taught, request, request_snapshot } in lag.suspects {
            for key in &taught {
                self.state.conversation.memories.forget(key);
            }
            let (_, unpaired) =
                self.judge_after(&request_snapshot, Progress::Closed, &body, opener);
            self.state.queue.mark_stale(reply, &unpaired, self.config.is_decodable);
            self.state.conversation.take_back_reply(request, &mut self.state.queue.pending());
        }
    }

    /// Whether a slave's body would be a sound reply to `request`, were that open.
    fn fits_request(&self, request: &Snapshot, body: &[u8], opener: u8) -> bool {
        let (is_accepted, judgement) = self.judge_after(request, Progress::Awaiting, body, opener);
        is_accepted && judgement.is_sound_reply()
    }

    /// Judges a slave's body as if it followed `request`, which has got as far as `progress`. The
    /// flag tells whether the spec then accepts it as a slave's frame.
    fn judge_after(
        &self,
        request: &Snapshot,
        progress: Progress,
        body: &[u8],
        opener: u8,
    ) -> (bool, Judgement<'j>) {
        let mut view = View::in_hindsight(&self.state.conversation, request, progress);
        let frame = Frame { bytes: body, extent: Extent::Exact, sender: Sender::Slave, opener };
        let (end, mut judgement) = self.judges.judge(frame, &mut view);
        (end == RunEnd::Done && judgement.conclude(&mut view), judgement)
    }
}

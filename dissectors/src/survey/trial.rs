//! How well one way of reading a line fits a sample of it.

use linetap_wire::{Nanos, Reads, Sender};

use super::delivery;
use crate::line::Engine;
use crate::{Anomaly, Checksum, Row, Setup};

#[derive(Default)]
pub struct Trial {
    bytes: usize,
    intact: usize,
    /// Frames that vouch for the protocol: by a good check, or else by pairing or as a poll or
    /// a write, which is all that a line with silent slaves has.
    witnesses: usize,
    witness_bytes: usize,
    pub has_good_check: bool,
    /// The bytes of frames with a good check whose message the spec knows.
    proven_bytes: usize,
    /// The witnesses' bytes, counted twice where the spec also knows the message.
    pub evidence: usize,
    pub pairs: usize,
    pub orphans: usize,
    /// Replies that began before their requests can have ended.
    pub early_replies: usize,
    /// Frames that are malformed, or on the other side's wire.
    pub contradictions: usize,
    /// By how much the port may delay a stamp, to judge by how its reads split frames.
    pub delivery_delay: Nanos,
}

impl Trial {
    pub fn run(setup: &Setup, sample: &Reads) -> Self {
        let mut engine = Engine::for_trial(setup);
        engine.push(sample.iter());
        engine.flush();
        let rows = engine.take_rows(true).unwrap_or_default().rows;
        let mut trial = Self {
            bytes: sample.byte_count(),
            delivery_delay: delivery::delay(&rows, sample, setup),
            ..Self::default()
        };
        let mut is_replied = vec![false; rows.len()];
        for request in rows.iter().filter(|row| is_understood(row)).filter_map(|row| row.reply_to) {
            is_replied[request.get() as usize - 1] = true;
        }
        // A key that comes back is evidence even where the message is a vendor's own, unless
        // the frames had to be picked from noise.
        let mut is_keyed = vec![false; rows.len()];
        let is_clean = !rows.iter().any(|row| row.anomalies.contains(Anomaly::Noise));
        for row in rows.iter().filter(|row| is_clean && row.reply_to == row.answers) {
            let pair = row.reply_to.into_iter().flat_map(|request| [request, row.number]);
            pair.for_each(|number| is_keyed[number.get() as usize - 1] = true);
        }
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| row.is_intact()) {
            trial.count(row, is_replied[place], is_keyed[place], setup);
        }
        trial
    }

    fn count(&mut self, row: &Row, is_replied: bool, is_keyed: bool, setup: &Setup) {
        let is_malformed = row.anomalies.contains(Anomaly::Malformed);
        let is_understood = is_understood(row);
        let is_misplaced = setup
            .master
            .is_some_and(|master| (master == row.wire) != (row.sender == Some(Sender::Master)));
        self.intact += 1;
        if row.checksum == Checksum::Ok && is_understood {
            self.proven_bytes += row.bytes.len();
        }
        self.pairs += usize::from(row.reply_to.is_some());
        let lead = row.response.zip(setup.resolution).map(|(response, late)| response + late);
        self.early_replies += usize::from(lead.is_some_and(|lead| lead < Nanos::ZERO));
        self.orphans += usize::from(row.anomalies.contains(Anomaly::OrphanReply));
        self.contradictions += usize::from(is_malformed || is_misplaced && !row.echo);
        let has_role = is_replied || row.reply_to.is_some() || row.poll.is_some() || row.writes;
        // Many protocols put a one-byte check on text between STX and ETX, so it does not vouch for
        // a message that the spec does not know and that is part of no exchange.
        let is_foreign = row.anomalies.contains(Anomaly::UnknownMessage)
            && (row.anomalies.contains(Anomaly::OrphanReply)
                || row.anomalies.contains(Anomaly::NoReply))
            && setup.protocol.spec().checks.iter().all(|check| check.width() <= 8);
        let is_checked = row.checksum == Checksum::Ok && !is_foreign;
        let is_witness = is_checked || is_understood && has_role || is_keyed && !is_malformed;
        self.has_good_check |= is_checked;
        if is_witness {
            self.witnesses += 1;
            self.witness_bytes += row.bytes.len();
            self.evidence += row.bytes.len() << usize::from(is_understood);
        }
    }

    /// Chance gives a few good checks in any long run of bytes, but they cover little of it. It
    /// gives frames without a check far more often.
    pub fn is_convincing(&self) -> bool {
        let tenths = match (self.witnesses, self.has_good_check) {
            (0, _) => return false,
            (1, _) => 9,
            (_, false) => 5,
            (_, true) => 1,
        };
        10 * self.witness_bytes >= tenths * self.bytes
    }

    /// So much has a good check and a known layout that no other protocol need be tried.
    pub fn is_conclusive(&self) -> bool {
        self.proven_bytes == self.bytes
            || self.witnesses >= 8 && 10 * self.proven_bytes >= 9 * self.bytes
    }

    pub fn is_promising(&self) -> bool {
        2 * self.proven_bytes > self.bytes
    }

    pub fn is_flawless(&self) -> bool {
        self.contradictions == 0 && self.orphans == 0
    }

    /// Where frames suit either side, as copied replies do, only many more pairs count.
    pub fn has_better_sides_than(&self, other: &Self) -> bool {
        self.contradictions < other.contradictions
            || self.contradictions == other.contradictions && self.pairs > 2 * other.pairs + 3
    }

    pub fn doubts_sides(&self) -> bool {
        4 * self.contradictions > self.intact
    }
}

fn is_understood(row: &Row) -> bool {
    !row.anomalies.contains(Anomaly::Malformed) && !row.anomalies.contains(Anomaly::UnknownMessage)
}

//! Notices when what a line's protocol takes for noise is the traffic of another protocol.
//!
//! Only damaged rows are gathered, so a healthy line costs nothing.

use std::sync::Arc;

use linetap_dissectors::{Anomaly, Catalog, Checksum, Choices, Dissector, Row, RowNumber, Rows};
use linetap_wire::{LineInfo, Read, Reads, Stamp, Timestamp};
use serde::{Deserialize, Serialize};

/// Damage is tried with every protocol once there is this much of it, and at the line's end.
const SAMPLE_BYTES: usize = 1024;
const SAMPLE_ROWS: usize = 256;

/// On a line that stays noisy, the first few samples are tried, and then one in so many.
const FIRST_SAMPLES: u64 = 4;
const SAMPLE_SPACING: u64 = 32;

/// Fewer frames than this may have good checks, or pair, by chance.
const CONVINCING_FRAMES: usize = 6;
const MIN_BYTES: usize = 32;

/// Another protocol than the line's, which fits rows that were given as noise or damage.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OtherProtocol {
    /// Its id.
    pub protocol: String,
    /// The first row in which it was found. On a noisy line it may have begun earlier.
    pub first_frame: RowNumber,
    /// The start of that row.
    pub time: Option<Timestamp>,
}

/// Gathers a line's damage until another protocol fits it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct DamageSample {
    /// A read for each row, and that row's number and time.
    reads: Reads,
    rows: Vec<(RowNumber, Option<Timestamp>)>,
    full_samples: u64,
    own_protocol: String,
    found: Option<OtherProtocol>,
}

impl DamageSample {
    pub fn add(&mut self, rows: &Rows, catalog: &Arc<Catalog>) {
        for row in rows.rows().iter().filter(|row| !row.is_intact()) {
            if self.found.is_some() {
                return;
            }
            if self.is_full() {
                if self.full_samples < FIRST_SAMPLES
                    || self.full_samples.is_multiple_of(SAMPLE_SPACING)
                {
                    self.found = self.try_protocols(catalog);
                }
                self.reads = Reads::default();
                self.rows.clear();
                self.full_samples += 1;
            }
            if self.own_protocol.is_empty() {
                self.own_protocol = rows.setup().protocol.id().to_owned();
            }
            // A noise row's time says little about the frames inside it.
            let bytes = rows.bytes(row);
            self.reads.push(Read { wire: row.wire, stamp: Stamp::None, fault: None, bytes });
            self.rows.push((row.number, row.start));
        }
    }

    /// What was found, and the warning that says so.
    pub fn finish(self, catalog: &Arc<Catalog>) -> Option<(OtherProtocol, String)> {
        let found = self.found.clone().or_else(|| self.try_protocols(catalog))?;
        let (own, other, frame) = (&self.own_protocol, &found.protocol, found.first_frame);
        let warning = format!(
            "what is noise to {own} fits {other} from frame {frame} on; --protocol {other} \
             reads that traffic"
        );
        Some((found, warning))
    }

    fn is_full(&self) -> bool {
        self.reads.byte_count() >= SAMPLE_BYTES || self.reads.len() >= SAMPLE_ROWS
    }

    fn try_protocols(&self, catalog: &Arc<Catalog>) -> Option<OtherProtocol> {
        if self.reads.byte_count() < MIN_BYTES {
            return None;
        }
        let mut dissector =
            Dissector::new(Arc::clone(catalog), LineInfo::default(), Choices::default());
        let batches: Vec<Rows> = [dissector.push(&self.reads).ok()?, dissector.finish().ok()?]
            .into_iter()
            .flatten()
            .collect();
        let protocol = batches.first()?.setup().protocol.id();
        let rows = || {
            batches
                .iter()
                .flat_map(|rows| rows.rows().iter().map(|row| (row, rows.bytes(row).len())))
        };
        let sound = || rows().filter(|(row, _)| is_sound(row));
        let proofs =
            sound().filter(|(row, _)| row.checksum == Checksum::Ok || row.reply_to.is_some());
        let fits = protocol != self.own_protocol
            && proofs.count() >= CONVINCING_FRAMES
            && 2 * sound().map(|(_, length)| length).sum::<usize>() >= self.reads.byte_count();

        let (first, _) = sound().next().filter(|_| fits)?;
        let before = rows().filter(|(row, _)| row.number < first.number && row.wire == first.wire);
        let (offset, mut end) = (before.map(|(_, length)| length).sum::<usize>(), 0);
        let place = self.reads.iter().position(|read| {
            end += if read.wire == first.wire { read.bytes.len() } else { 0 };
            end > offset
        })?;
        let (first_frame, time) = self.rows[place];
        Some(OtherProtocol { protocol: protocol.to_owned(), first_frame, time })
    }
}

fn is_sound(row: &Row) -> bool {
    row.is_intact()
        && !row.anomalies.contains(Anomaly::Malformed)
        && !row.anomalies.contains(Anomaly::UnknownMessage)
}

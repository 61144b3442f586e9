//! Lets a reader, which knows no protocol, ask which of two readings of a text has one.

use std::sync::Arc;

use linetap_capture::{Fit, WHOLE_FIT};
use linetap_dissectors::{Anomaly, Catalog, Checksum, Choices, Dissector, Row};
use linetap_wire::{LineInfo, Read, Reads};

const SAMPLE_BYTES: usize = 4096;

/// Makes a function that scores reads by how well a protocol of the catalog fits them. It is for
/// [`InputOptions::with_fit`](linetap_capture::InputOptions::with_fit), where an input is read
/// without a [`Pipeline`](super::Pipeline).
pub fn protocol_fit(catalog: Arc<Catalog>, choices: Choices) -> Fit {
    Arc::new(move |reads| {
        let sample = first_bytes(reads);
        let mut dissector =
            Dissector::new(Arc::clone(&catalog), LineInfo::default(), choices.clone());
        let batches = [dissector.push(&sample), dissector.finish()];
        let weights = batches
            .iter()
            .flatten()
            .flatten()
            .flat_map(|rows| rows.rows().iter().map(|row| rows.bytes(row).len() * weight(row)));
        WHOLE_FIT * weights.sum::<usize>() / sample.byte_count().max(1)
    })
}

fn weight(row: &Row) -> usize {
    let is_sound = row.is_intact()
        && ![Anomaly::Malformed, Anomaly::UnknownMessage]
            .iter()
            .any(|&it| row.anomalies.contains(it));
    usize::from(is_sound) * (1 + usize::from(row.checksum == Checksum::Ok))
}

fn first_bytes(reads: &Reads) -> Reads {
    let mut sample = Reads::default();
    for read in reads.iter() {
        let room = SAMPLE_BYTES - sample.byte_count();
        if room > 0 {
            sample.push(Read { bytes: &read.bytes[..room.min(read.bytes.len())], ..read });
        }
    }
    sample
}

//! How bytes are delivered changes nothing.

use std::sync::Arc;

use linetap_dissectors::{Dissector, Row, Rows};
use linetap_wire::{LineInfo, Read, Stamp, Wire};
use serde_json::{Value, json};

use crate::corpus::engine::{CATALOG, as_json};
use crate::laws::assert_same;
use crate::traffic::{runs, whole_and_recut};
use crate::{any_tap, for_all, rows, troubled_line};

/// Damage may fall into other rows, so these are numbered, and linked, among themselves.
fn intact_frames(batches: Vec<Rows>) -> Vec<Value> {
    let rows = batches.iter().flat_map(Rows::rows).filter(|row| Row::is_intact(row));
    let numbers: Vec<_> = rows.map(|row| row.number.get()).collect();
    let place = |number: &Value| numbers.binary_search(&number.as_u64()?).ok();
    let mut frames = as_json(batches);
    frames.retain(|row| place(&row["frame"]).is_some());
    for frame in &mut frames {
        for key in ["frame", "reply_to", "answers", "retry_of"] {
            frame[key] = json!(place(&frame[key]));
        }
    }
    frames
}

#[test]
fn other_reads_at_the_same_times_change_no_intact_frame() {
    for_all(|protocol, rng| {
        let line = troubled_line(protocol, 100, rng);
        let has_two_wires = rng.bool();
        let [whole, pieces] = whole_and_recut(&line, rng).map(|reads| {
            let tapped = |read| if has_two_wires { read } else { Read { wire: Wire::A, ..read } };
            intact_frames(rows(&line, &reads.iter().map(tapped).collect()))
        });
        assert_same(&whole, &pieces);
    });
}

#[test]
fn with_no_times_other_reads_change_no_row() {
    fn untimed(bytes: &[u8]) -> Read<'_> {
        Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes }
    }
    for_all(|protocol, rng| {
        let line = troubled_line(protocol, 100, rng);
        let [whole, pieces] = whole_and_recut(&line, rng);
        let mut whole: Vec<_> = whole.iter().map(|read| read.bytes.to_vec()).collect();
        if !line.has_whole_messages() {
            whole = vec![whole.concat()];
        }
        let whole = whole.iter().map(|bytes| untimed(bytes)).collect();
        let pieces = pieces.iter().map(|read| untimed(read.bytes)).collect();
        assert_same(&as_json(rows(&line, &whole)), &as_json(rows(&line, &pieces)));
    });
}

#[test]
fn batches_of_reads_change_no_row_even_if_the_line_is_saved_between_them() {
    for_all(|protocol, rng| {
        // The survey's sample is one batch, whatever is pushed, so the line goes on well past it.
        let mut line = troubled_line(protocol, 100, rng);
        let size: usize = line.frames.iter().map(|frame| frame.bytes().len()).sum();
        line.frames = vec![line.frames; 2 + 8192 / size].concat();
        let recorded = line.record(any_tap(rng));
        let reads: Vec<_> = recorded.iter().collect();
        let (catalog, info) = (|| Arc::clone(&CATALOG), LineInfo::default);
        let mut dissector = Dissector::new(catalog(), info(), line.choices());
        let mut batches = Vec::new();
        for run in runs(reads.len(), rng) {
            batches.extend(dissector.push(&reads[run].iter().copied().collect()).unwrap());
            if rng.u8(..50) == 0 {
                let saved = dissector.save();
                dissector = Dissector::resume(catalog(), info(), line.choices(), saved).unwrap();
            }
        }
        batches.extend(dissector.finish().unwrap());
        assert_same(&as_json(rows(&line, &recorded)), &as_json(batches));
    });
}

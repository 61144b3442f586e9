//! What must hold of the rows of any input. The property tests and the fuzzers both assert it.

use linetap_dissectors::Rows;
use linetap_wire::{Reads, Wire};

/// Every byte is in exactly one row, in its wire's order. Rows count from 1, and link backwards.
pub fn assert_accounted_for(reads: &Reads, batches: &[Rows]) {
    let (mut sent, mut listed) = ([Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
    for read in reads.iter() {
        sent[read.wire as usize].extend_from_slice(read.bytes);
    }
    let rows = batches.iter().flat_map(|rows| rows.rows().iter().map(|row| (row, rows.bytes(row))));
    for (number, (row, bytes)) in (1..).zip(rows) {
        assert_eq!(row.number.get(), number);
        let mut links = [row.reply_to, row.answers, row.retry_of].into_iter().flatten();
        assert!(links.all(|link| link < row.number), "a link points forward: {row:?}");
        assert!(!bytes.is_empty() || !row.anomalies.is_empty(), "a row of nothing: {row:?}");
        listed[row.wire as usize].extend_from_slice(bytes);
    }
    for wire in Wire::BOTH {
        let (sent, listed) = (&sent[wire as usize], &listed[wire as usize]);
        let agreed = sent.iter().zip(listed).take_while(|(sent, listed)| sent == listed).count();
        assert!(sent == listed, "on wire {wire:?}, the rows part from the input at byte {agreed}");
    }
}

/// Shows the first difference alone, since listings are long.
#[track_caller]
pub fn assert_same<T: PartialEq + std::fmt::Display>(one: &[T], other: &[T]) {
    if let Some((one, other)) = one.iter().zip(other).find(|(one, other)| one != other) {
        panic!("these differ:\n{one}\n{other}");
    }
    assert_eq!(one.len(), other.len(), "one listing is longer");
}

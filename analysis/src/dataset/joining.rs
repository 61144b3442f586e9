//! Chooses the stored capture that a given one continues, and finds those that it overlaps.

use linetap_wire::{Nanos, Timestamp};

use super::identity::Given;
use super::input::Input;
use super::ledger::Ledger;
use super::record::Record;

/// The shortest overlap of two captures that counts as one. Two adapters' reads are out of order by
/// less than this.
const DISORDER: Nanos = Nanos::from_millis(50);

/// The longest silence across which release 0.1.0 joined any two captures.
const FIRST_RELEASES_SILENCE: Nanos = Nanos::from_millis(60_000);

/// The capture that `input` continues, if the evidence points to just one. `records` are those of
/// the series without the input's own, and `given` is all that the run has of the series.
pub(super) fn predecessor<'a>(
    input: &Input,
    records: impl Iterator<Item = &'a Record> + Clone,
    given: &[Given],
) -> Option<&'a Record> {
    let start = input.head.time?;
    let is_beside = |record: &&Record| record.file.folder() == input.file.folder();
    // Two sites whose lines have the same name can still be told apart if each has its own folder.
    let before = unrivalled(input, start, records.clone())
        .or_else(|| unrivalled(input, start, records.filter(is_beside)))?;
    let tail = before.tail.as_ref()?;
    if is_beside(&before) || tail.seam_with(&input.head)?.is_certain {
        return Some(before);
    }
    // Another folder may be another day's, or another site's.
    let continues_it_at_home = |Given { input: other, .. }: &Given| {
        other.file.folder() == before.file.folder()
            && other.head.time > before.start
            && tail.seam_with(&other.head).is_some()
    };
    (tail.is_usual_pause_before(&input.head) && !given.iter().any(continues_it_at_home))
        .then_some(before)
}

/// The record with the best seam to `input`. If only the times speak for that seam, no other
/// capture may have been recorded at the same time.
fn unrivalled<'a>(
    input: &Input,
    start: Timestamp,
    mut records: impl Iterator<Item = &'a Record> + Clone,
) -> Option<&'a Record> {
    let with_seam =
        |record: &'a Record| Some((record, record.tail.as_ref()?.seam_with(&input.head)?));
    let earlier = records.clone().filter(|record| record.start <= Some(start));
    let (best, seam) = earlier.filter_map(with_seam).max_by_key(|(record, seam)| {
        (seam.is_certain, record.end, !seam.has_hole, record.place.position)
    })?;
    let is_rival = |other: &Record| {
        other.place.stream != best.place.stream
            && overlaps(other, best.start, Some(start + DISORDER * 2))
    };
    (seam.is_certain || !records.any(is_rival)).then_some(best)
}

/// Whether release 0.1.0 would have joined `input` to a capture that it has read.
pub(super) fn follows_first_release(input: &Input, ledger: &Ledger<'_>) -> bool {
    ledger.records().filter(|record| record.is_of_first_release()).any(|record| {
        let pause = input.head.time.zip(record.end).map(|(start, end)| start - end);
        pause.is_some_and(|it| (Nanos::ZERO - DISORDER..=FIRST_RELEASES_SILENCE).contains(&it))
    })
}

/// The captures of other streams that were recorded at the same time as this one.
pub(super) fn overlapping<'a>(
    record: &'a Record,
    ledger: &'a Ledger<'_>,
) -> impl Iterator<Item = &'a Record> {
    ledger.records().filter(|other| {
        other.place.stream != record.place.stream && overlaps(other, record.start, record.end)
    })
}

fn overlaps(record: &Record, start: Option<Timestamp>, end: Option<Timestamp>) -> bool {
    let latest_start = record.start.zip(start).map(|(a, b)| a.max(b));
    latest_start.is_some_and(|start| Some(start + DISORDER) < record.end.min(end))
}

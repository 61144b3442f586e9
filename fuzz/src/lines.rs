//! A protocol's framing and bodies, from reads to every output.

use std::sync::{Arc, LazyLock};

use linetap_analysis::site::Site;
use linetap_dissectors::{Catalog, Choices, Dissector, Rows, SetupError};
use linetap_wire::{LineInfo, Read, Reads, Stamp, Wire};

use super::laws::{assert_accounted_for, assert_same};
use super::seal::{seal, trusting_catalog};
use super::{outputs, parts};

pub static BUILT_IN: LazyLock<Arc<Catalog>> = LazyLock::new(|| Catalog::builtin().into());
static TRUSTING: LazyLock<Arc<Catalog>> = LazyLock::new(|| trusting_catalog().into());

/// The head has the line's settings and the protocol's options, and the records are its reads.
pub fn protocol(id: &str, data: &[u8]) -> Vec<Rows> {
    let (head, rest) = parts::split(data);
    let (mut catalog, mut line) = (&*BUILT_IN, LineInfo::named("line"));
    let mut choices = Choices::default().with_protocol(id);
    for (name, value) in parts::words(head) {
        match name {
            "trust" => catalog = &TRUSTING,
            "tunnelled" => line.tunnelled = true,
            "line" => choices.settings = value.parse().ok(),
            "profile" => choices.profile = Some(value.into()),
            _ if value.is_empty() => {}
            _ => choices.options.push((name.into(), value.into())),
        }
    }
    let protocol = catalog.get(id).unwrap();
    let reads = parts::reads(rest, |frame| seal(protocol, frame));
    if cfg!(test) || data.len().is_multiple_of(3) {
        assert_batches_do_not_matter(catalog, &line, &choices, &reads);
    }
    run(catalog, &line, choices, &reads, Site::default())
}

/// A live tap gives the rows of a file, unless a read comes later than the engine waits for one.
fn assert_batches_do_not_matter(
    catalog: &Arc<Catalog>,
    line: &LineInfo,
    choices: &Choices,
    reads: &Reads,
) {
    let is_prompt = |read: Read<'_>| {
        // At the last instant that there is, every wait is over.
        matches!(read.stamp, Stamp::End(time) if time.0 < i64::MAX) && read.bytes.len() < 256
    };
    let is_in_order = reads.iter().is_sorted_by_key(|read| read.stamp.time());
    let Some(first) = reads.iter().next().filter(|_| is_in_order && reads.iter().all(is_prompt))
    else {
        return;
    };
    // The survey's sample is one batch, so empty reads fill it.
    let sample: Reads =
        std::iter::repeat_n(Read { fault: None, bytes: &[], ..first }, 2048).collect();
    let mut line = line.clone();
    line.master = reads.iter().any(|read| read.wire == Wire::B).then_some(Wire::A);
    let singly = reads.iter().map(|read| Reads::from_iter([read])).collect();
    let [whole, singly] = [vec![reads.clone()], singly].map(|pushes| {
        let mut dissector = Dissector::new(Arc::clone(catalog), line.clone(), choices.clone());
        let pushes = [&sample].into_iter().chain(&pushes);
        let mut batches: Vec<_> = pushes.filter_map(|it| dissector.push(it).ok()?).collect();
        batches.extend(dissector.finish().ok().flatten());
        verdicts(&batches)
    });
    assert_same(&whole, &singly);
}

/// The records are the reads of a line of which nothing is known.
pub fn detection(data: &[u8]) -> Vec<Rows> {
    let reads = parts::reads(parts::split(data).1, |_| {});
    run(&BUILT_IN, &LineInfo::named("line"), Choices::default(), &reads, Site::default())
}

/// Takes a line through the engine to the outputs, and holds its rows to the laws.
pub fn run(
    catalog: &Arc<Catalog>,
    line: &LineInfo,
    choices: Choices,
    reads: &Reads,
    site: Site,
) -> Vec<Rows> {
    let dissect = |decodes| -> Result<Vec<Rows>, SetupError> {
        let choices = choices.clone().with_decoding(decodes);
        let mut dissector = Dissector::new(Arc::clone(catalog), line.clone(), choices);
        Ok([dissector.push(reads)?, dissector.finish()?].into_iter().flatten().collect())
    };
    let Ok(batches) = dissect(true).map_err(|error| error.to_string()) else { return Vec::new() };
    assert_accounted_for(reads, &batches);

    // A fuzzer finds more by trying one output for each input.
    let is_picked = |turn| cfg!(test) || reads.byte_count() % 6 == turn;
    if is_picked(0) {
        assert_same(&verdicts(&batches), &verdicts(&dissect(false).unwrap()));
    }
    let others = [outputs::json, outputs::text, outputs::export, outputs::readings];
    (1..).zip(others).filter(|(turn, _)| is_picked(*turn)).for_each(|(_, output)| output(&batches));
    if is_picked(5) {
        outputs::audit(&batches, site);
    }
    batches
}

/// All that needs no decoding.
fn verdicts(batches: &[Rows]) -> Vec<String> {
    let of_batch = |rows: &Rows| {
        let verdicts = rows.rows().iter().map(|row| {
            let links = (row.reply_to, row.answers, row.retry_of);
            let facts = (row.sender, row.station, row.message, row.checksum, row.anomalies);
            format!("{:?}", (row.number, rows.bytes(row).len(), facts, links))
        });
        verdicts.collect::<Vec<_>>()
    };
    batches.iter().flat_map(of_batch).collect()
}

//! Writes rows in each form, and checks what holds of that form for any rows.

use std::io::Cursor;
use std::sync::Arc;

use linetap_analysis::audit::TextOptions;
use linetap_analysis::listing::{Format, TextStyle};
use linetap_analysis::site::Site;
use linetap_analysis::{Audit, Batch, Listing, Outcome, Sink, Source};
use linetap_capture::{Input, LineId};
use linetap_dissectors::{Decoder, Rows, Want};
use linetap_wireshark_plugin::{Container, Export};
use serde::de::IgnoredAny;

fn write(batches: &[Rows], mut sink: impl Sink) {
    let source = Arc::new(Source { name: "input".into(), file: None });
    for rows in batches.iter().filter(|rows| !rows.rows().is_empty()) {
        let batch = Batch { source: Arc::clone(&source), line: LineId(0), rows: rows.clone() };
        sink.write(&batch, sink.encoder()(&batch)).unwrap();
    }
    sink.end_input(Outcome::default()).unwrap();
}

fn listing(batches: &[Rows], format: Format) -> String {
    let mut out = Vec::new();
    write(batches, Listing::new(&mut out, format));
    String::from_utf8(out).unwrap()
}

fn assert_json(text: &str) {
    serde_json::from_str::<IgnoredAny>(text).unwrap_or_else(|error| panic!("{error}: {text}"));
}

fn assert_commands_no_terminal(text: &str) {
    assert!(!text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
}

pub fn json(batches: &[Rows]) {
    let text = listing(batches, Format::Json);
    assert_eq!(text.lines().count(), batches.iter().map(|rows| rows.rows().len()).sum::<usize>());
    text.lines().for_each(assert_json);
}

pub fn text(batches: &[Rows]) {
    let mut style = TextStyle::default();
    style.verbose = true;
    assert_commands_no_terminal(&listing(batches, Format::Text(style)));
}

/// Each byte comes back.
pub fn export(batches: &[Rows]) {
    let mut file = Vec::new();
    write(batches, Export::new(&mut file, Container::PcapNg).unwrap());
    let sizes = batches.iter().flat_map(|rows| rows.rows().iter().map(|row| rows.bytes(row).len()));
    let mut input = Input::from_reader("export", Cursor::new(file)).unwrap();
    let chunks = std::iter::from_fn(|| input.next_chunk().ok()?);
    assert_eq!(chunks.map(|chunk| chunk.reads.byte_count()).sum::<usize>(), sizes.sum::<usize>());
}

/// The data set decodes readings alone, which takes a program of its own.
pub fn readings(batches: &[Rows]) {
    for rows in batches {
        let mut alone = Decoder::new(rows, Want { readings: true, ..Want::default() });
        let mut with_all = Decoder::new(rows, Want { readings: true, fields: true, summary: true });
        for row in rows.rows() {
            let [alone, with_all] = [&mut alone, &mut with_all]
                .map(|it| format!("{:?}", it.decode(row).readings().collect::<Vec<_>>()));
            assert_eq!(alone, with_all);
        }
    }
}

pub fn audit(batches: &[Rows], site: Site) {
    let mut audit = Audit::new(site);
    write(batches, audit.with_history());
    let (report, mut options) = (audit.into_report(), TextOptions::default());
    options.all = true;
    assert_commands_no_terminal(&report.to_text(options));
    assert_json(&report.to_json());
    assert!(!report.to_html().contains("<script"));
}

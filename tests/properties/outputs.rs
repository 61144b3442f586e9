//! An export holds all that its rows do, and no output depends on the threads.

use fastrand::Rng;
use linetap_dissectors::{Checksum, Row, Rows};

use crate::corpus::engine::{as_json, dissect_case, export, read_back};
use crate::corpus::{Case, Tap};
use crate::laws::assert_same;
use crate::support::{Line, Sandbox, pcapng};
use crate::{any_tap, for_all, protocols, rows, seeds, troubled_line};

#[test]
fn dissecting_an_export_gives_the_same_rows() {
    for_all(|protocol, rng| {
        let line = troubled_line(protocol, 100, rng);
        let rows = rows(&line, &line.record(any_tap(rng)));
        let again = read_back(export([rows.clone()]));
        let in_doubt: Vec<_> = rows.iter().flat_map(hang_on_a_silence).collect();
        let (rows, again) = (as_json(rows), as_json(again));
        let agreed = rows.iter().zip(&again).take_while(|(row, again)| row == again).count();
        // The row before may have gained or lost its reply.
        if !in_doubt.iter().skip(agreed).take(2).any(|&it| it)
            || rows.len().min(again.len()) == agreed
        {
            assert_same(&rows, &again);
        }
    });
}

#[test]
fn every_case_survives_the_round_trip() {
    for (case, tap) in Case::all().iter().zip(Tap::ALL.into_iter().cycle()) {
        let rows = dissect_case(case, tap);
        let again = read_back(export([rows.clone()]));
        assert_same(&as_json(rows), &as_json(again));
    }
}

/// An export does not hold where the silences inside a row lay. That matters to an unchecked row
/// that runs over one, if its framing heeds them.
fn hang_on_a_silence(rows: &Rows) -> Vec<bool> {
    let setup = rows.setup();
    let framing = setup.protocol.spec().framing.method.marked();
    let heeds_silences = framing.is_some_and(|marked| marked.pause.is_some());
    let hangs = |row: &Row| row.checksum != Checksum::Ok && row.pause > setup.resolution;
    rows.rows().iter().map(|row| heeds_silences && hangs(row)).collect()
}

fn recorded(line: &Case) -> Line {
    let mut recorded = Line::new(&line.line).named(&line.protocol);
    for frame in &line.frames {
        recorded.wait(frame.gap_ms().min(100.0)).send(frame.sender(), 0, frame.bytes());
    }
    recorded
}

/// All protocols share one recording, long enough for each to have several batches under way.
#[test]
fn one_thread_and_many_agree() {
    for seed in seeds().unwrap_or(0..1) {
        let rng = &mut Rng::with_seed(seed);
        let line = |protocol| recorded(&troubled_line(protocol, 1000, rng));
        let lines: Vec<_> = protocols().into_iter().map(line).collect();
        let sandbox = Sandbox::with("plant", pcapng(&lines.iter().collect::<Vec<_>>()));
        let section = |id| format!("[lines.{id}]\nprotocol = \"{id}\"\n");
        sandbox.write("site.toml", protocols().into_iter().map(section).collect::<String>());
        let [one, many] = [1, rng.usize(2..9)].map(|threads| outputs(&sandbox, threads));
        assert_eq!(one.len(), many.len(), "with SEEDS={seed}");
        for (one, many) in one.iter().zip(&many) {
            assert!(one == many, "{} differs with SEEDS={seed}", one.0);
        }
    }
}

/// What each command says and writes, by name.
fn outputs(sandbox: &Sandbox, threads: usize) -> Vec<(String, Vec<u8>)> {
    let mut outputs = Vec::new();
    sandbox.write("out/empty", "");
    for command in [
        "dissect -o out/text",
        "dissect -o out/json --format json",
        "dissect -o out/export --format pcapng",
        "audit -o out/page --format html",
        "analyze -o out/tables",
    ] {
        let run = sandbox.run(&format!("{command} plant --site site.toml --threads {threads}"));
        assert!(matches!(run.status, Some(0 | 1)), "{command}: {}", run.stderr);
        if command.starts_with("dissect") {
            outputs.push((command.to_owned(), run.stderr.into_bytes()));
        }
    }
    for file in sandbox.files("out") {
        if !file.starts_with("tables") || file.ends_with(".parquet") {
            let content = sandbox.read(&format!("out/{file}"));
            outputs.push((file, content));
        }
    }
    std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    outputs
}

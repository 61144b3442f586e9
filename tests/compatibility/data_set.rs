//! A release's data set, which holds the first two files of its recording, is continued.

use std::fs;

use serde_json::Value;

use crate::support::{Run, Sandbox};
use crate::{recording, releases};

/// Adds the recording's files, but for the first few, to the data set in `out`.
fn analyze(release: &Sandbox, left_out: usize) -> Run {
    let inputs = recording(release)[left_out..].join(" ");
    release.run(&format!("analyze {inputs} --site typed/site.toml --fields -o out")).exits(0)
}

/// Puts the stored data set in place of a fresh one, even if this very build has written it.
fn take_stored(release: &Sandbox) {
    fs::remove_dir_all(release.path("out")).unwrap();
    fs::rename(release.path("tables"), release.path("out")).unwrap();
    release.age_data_set();
}

/// The answers to several queries, in which `@frames` is that table with the columns of all releases.
fn answers<const N: usize>(release: &Sandbox, queries: [&str; N]) -> [Value; N] {
    let with_table = |query: String, table| {
        let files = format!("read_parquet('out/{table}/*/*/*.parquet', union_by_name = true)");
        query.replace(&format!("@{table}"), &files)
    };
    let all = format!("SELECT {}", queries.map(|query| format!("({query})")).join(", "));
    let tables = ["frames", "transactions", "anomalies", "readings"];
    let row = release.duckdb(&tables.into_iter().fold(all, with_table));
    assert!(row[0].as_array().unwrap().iter().all(|answer| !answer.is_null()));
    std::array::from_fn(|place| row[0][place].clone())
}

#[test]
fn given_its_whole_stream_it_becomes_what_a_fresh_run_makes() {
    let queries = [
        "SELECT list(md5(t::TEXT) ORDER BY frame) FROM @frames t",
        "SELECT list(md5(t::TEXT) ORDER BY frame) FROM @transactions t",
        "SELECT list(md5(t::TEXT) ORDER BY frame, code) FROM @anomalies t",
        "SELECT list(md5(t::TEXT) ORDER BY frame, point) FROM @readings t",
    ];
    for release in releases() {
        analyze(&release, 0);
        let fresh = answers(&release, queries);
        take_stored(&release);
        analyze(&release, 0);
        assert_eq!(answers(&release, queries), fresh);
    }
}

#[test]
fn given_only_later_captures_it_loses_and_doubles_nothing() {
    let queries = [
        "SELECT list(hex(bytes) ORDER BY time) FROM @frames",
        "SELECT sum(attempts) FROM @transactions",
        // The first frame after the seam may reply to a request before it.
        "SELECT list(point || value ORDER BY time, point) FROM @readings WHERE time <> \
         (SELECT min(time) FROM @frames WHERE source LIKE '%-000003-%')",
    ];
    for left_out in [1, 2] {
        for release in releases() {
            analyze(&release, 0);
            let fresh = answers(&release, queries);
            take_stored(&release);
            analyze(&release, left_out).says("it starts a new stream");
            analyze(&release, left_out).says("Added nothing");
            assert_eq!(answers(&release, queries), fresh);
        }
    }
}

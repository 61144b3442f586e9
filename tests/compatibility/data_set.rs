//! A release's data set, which holds the first two files of its recording, is continued.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::{Run, Sandbox, modbus};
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

/// The answers to several queries.
fn answers<const N: usize>(release: &Sandbox, queries: [&str; N]) -> [Value; N] {
    let all = format!("SELECT {}", queries.map(|query| format!("({query})")).join(", "));
    let row = release.duckdb(&all);
    assert!(row[0].as_array().unwrap().iter().all(|answer| !answer.is_null()));
    std::array::from_fn(|place| row[0][place].clone())
}

#[test]
fn given_its_whole_stream_it_becomes_what_a_fresh_run_makes() {
    let queries = [
        "SELECT list(md5(t::TEXT) ORDER BY frame) FROM frames t",
        "SELECT list(md5(t::TEXT) ORDER BY frame) FROM transactions t",
        "SELECT list(md5(t::TEXT) ORDER BY frame, code) FROM anomalies t",
        "SELECT list(md5(t::TEXT) ORDER BY frame, point) FROM readings t",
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
        "SELECT list(hex(bytes) ORDER BY time) FROM frames",
        "SELECT sum(attempts) FROM transactions",
        // The first frame after the seam may reply to a request before it.
        "SELECT list(point || value ORDER BY time, point) FROM readings WHERE time <> \
         (SELECT min(time) FROM frames WHERE source LIKE '%-000003-%')",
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

/// Every row of the stored data set, in the columns that it has.
fn stored_rows(release: &Sandbox, columns: &Value) -> Value {
    let rows = |(table, columns): (&String, &Value)| {
        let columns = columns.as_str().unwrap();
        format!(
            "(SELECT list(t::TEXT ORDER BY t::TEXT) FROM (SELECT {columns} FROM {table} WHERE line = 'pumps') t)"
        )
    };
    let all: Vec<_> = columns.as_object().unwrap().iter().map(rows).collect();
    release.duckdb(&format!("SELECT {}", all.join(", ")))
}

fn columns_by_table(release: &Sandbox) -> Value {
    let query = "SELECT json_group_object(table_name, names)::TEXT FROM (SELECT table_name, \
                 string_agg(column_name) AS names FROM information_schema.columns GROUP BY ALL)";
    serde_json::from_str(release.duckdb(query)[0][0].as_str().unwrap()).unwrap()
}

#[test]
fn its_rows_stay_and_read_with_new_ones_however_often_the_upgrade_is_killed() {
    for release in releases() {
        fs::rename(release.path("tables"), release.path("out")).unwrap();
        let columns = columns_by_table(&release);
        let before = stored_rows(&release, &columns);
        release.write("other.pcapng", modbus::polled(2).pcapng());
        let add = "analyze other.pcapng --protocol modbus-rtu -o out";
        for patience in (1..).map(|round| Duration::from_millis(2).mul_f64(1.15_f64.powi(round))) {
            let mut run = release.command(add).stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(patience);
            run.kill().unwrap();
            if let Some(status) = run.wait().unwrap().code() {
                assert_eq!(status, 0);
                break;
            }
        }
        assert_eq!(stored_rows(&release, &columns), before);
        // Both refuse files whose columns differ.
        let script = "import duckdb, polars
for table in 'frames', 'transactions', 'anomalies', 'readings':
    files = f'out/{table}/*/*/*.parquet'
    rows = polars.scan_parquet(files).collect()
    assert 'node' in rows.columns
    duckdb.sql(f\"CREATE TABLE {table} AS SELECT * FROM '{files}'\")
    assert duckdb.sql(f'SELECT count(*) FROM {table}').fetchall() == [(rows.height,)]";
        Run::of(Command::new("python3").args(["-c", script]).current_dir(release.path("")))
            .exits(0);
    }
}

#[test]
fn its_last_capture_can_grow_when_the_first_is_gone() {
    let bytes = ["SELECT string_agg(hex(bytes), '' ORDER BY time) FROM frames"];
    for release in releases() {
        let files = recording(&release);
        let grown = [release.read(&files[1]), release.read(&files[2])].concat();
        release.write(&files[1], grown);
        fs::remove_file(release.path(&files[2])).unwrap();
        analyze(&release, 0);
        let fresh = answers(&release, bytes);
        take_stored(&release);
        analyze(&release, 1).says("it starts a new stream where it has grown");
        assert_eq!(answers(&release, bytes), fresh);
        analyze(&release, 0);
        assert_eq!(answers(&release, bytes), fresh);
    }
}

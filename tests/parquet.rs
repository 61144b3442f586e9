//! The data set of `linetap analyze`, as DuckDB reads it.

mod support;

use serde_json::json;
use support::{Line, Rotation, Sandbox, damaged, modbus, pcapng};

const DAY: u64 = 86_400_000;
const COUNT_FRAMES: &str = "SELECT count(*) FROM frames";

fn analyzed(line: &Line) -> Sandbox {
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    sandbox.run("analyze a.pcapng -o out").exits(0);
    sandbox
}

fn table_files(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    sandbox.files(folder).into_iter().filter(|name| !name.starts_with(".linetap/")).collect()
}

/// One transaction with each outcome, and one that needs three tries.
fn eventful() -> Line {
    let mut line = Line::new("9600,8E1");
    line.master(0, modbus::read(1, 100, 2))
        .slave(20, modbus::registers(1, &[11, 12]))
        .master(50, modbus::read(2, 100, 1))
        .master(500, modbus::read(2, 100, 1))
        .slave(20, damaged(modbus::registers(2, &[21]), 4))
        .master(500, modbus::read(2, 100, 1))
        .slave(30, modbus::registers(2, &[21]))
        .master(50, modbus::read(1, 900, 1))
        .slave(40, modbus::exception(1, 3, 2))
        .master(50, modbus::read(3, 100, 1))
        .master(500, modbus::write(0, 7, 99))
        .master(200, modbus::read(1, 100, 2));
    line
}

#[test]
fn frames_say_what_dissect_says() {
    let sandbox = Sandbox::with("a.pcapng", eventful().pcapng());
    sandbox.run("analyze a.pcapng -o out --fields").exits(0);
    let stored = sandbox.duckdb(
        "SELECT to_json(f)::VARCHAR FROM (SELECT * REPLACE (lower(hex(bytes)) AS bytes, fields::JSON AS fields,
         strftime(make_timestamp(epoch_us(time)), '%Y-%m-%dT%H:%M:%S.%fZ') AS time) FROM frames) f ORDER BY frame",
    );
    let listed = sandbox.run("dissect a.pcapng --format json").rows();
    assert_eq!((stored.as_array().unwrap().len(), listed.len()), (12, 12));
    for (stored, listed) in stored.as_array().unwrap().iter().zip(listed) {
        let stored: serde_json::Value = serde_json::from_str(stored[0].as_str().unwrap()).unwrap();
        for (key, value) in listed.as_object().unwrap() {
            assert_eq!(stored.get(key), Some(value), "{key}");
        }
    }
}

#[test]
fn a_transaction_is_a_request_with_all_its_tries() {
    let query = "SELECT frame, station, attempts, outcome, response_ms, last_try_frame, reply_frame
                 FROM transactions ORDER BY frame";
    assert_eq!(
        analyzed(&eventful()).duckdb(query),
        json!([
            [1, 1, 1, "replied", 20.0, 1, 2],
            [3, 2, 3, "replied", 30.0, 6, 7],
            [8, 1, 1, "rejected", 40.0, 8, 9],
            [10, 3, 1, "no-reply", null, 10, null],
            [11, 0, 1, "no-reply-expected", null, 11, null],
            [12, 1, 1, "open", null, 12, null],
        ])
    );
}

#[test]
fn transactions_stay_whole_across_batches() {
    let mut line = Line::new("9600,8E1");
    for register in 0..9000 {
        line.master(10, modbus::read(1, register, 1)).master(500, modbus::read(1, register, 1));
        line.slave(20, modbus::registers(1, &[register]));
    }
    let query = "SELECT attempts, outcome, count(*) FROM transactions GROUP BY ALL";
    assert_eq!(analyzed(&line).duckdb(query), json!([[2, "replied", 9000]]));
}

#[test]
fn anomalies_and_readings_lead_back_to_their_frames() {
    let sandbox = analyzed(&eventful());
    assert_eq!(
        sandbox.duckdb("SELECT frame, code FROM anomalies WHERE frame < 6 ORDER BY ALL"),
        json!([[3, "no-reply"], [4, "no-reply"], [4, "retry"], [5, "bad-check"]])
    );
    let query = "SELECT frame, r.station, value, text, written
                 FROM readings r JOIN frames USING (source, line, frame, time) ORDER BY ALL";
    assert_eq!(
        sandbox.duckdb(query),
        json!([
            [2, 1, 11.0, null, false],
            [2, 1, 12.0, null, false],
            [7, 2, 21.0, null, false],
            [11, 0, 99.0, null, true],
        ])
    );
    let capture = sandbox.path("a.pcapng").canonicalize().unwrap();
    assert_eq!(sandbox.duckdb("SELECT DISTINCT source FROM readings"), json!([[capture]]));
}

#[test]
fn every_table_has_portable_columns_and_a_version_even_when_empty() {
    let sandbox = analyzed(&modbus::polled(1));
    assert_eq!(sandbox.duckdb("SELECT count(code) FROM anomalies"), json!([[0]]));
    let files = "'out/*/*/*/*.parquet'";
    let version = format!(
        "SELECT count(*), min(decode(value)) FROM parquet_kv_metadata({files})
         WHERE decode(key) = 'linetap.schema_version'"
    );
    assert_eq!(sandbox.duckdb(&version), json!([[4, "1"]]));
    let columns = format!(
        "(DESCRIBE FROM read_parquet({files}, union_by_name = true, hive_partitioning = false))"
    );
    assert_eq!(
        sandbox.duckdb(&format!(
            "SELECT list(DISTINCT column_type ORDER BY column_type) FROM {columns}"
        )),
        json!([[[
            "BIGINT",
            "BLOB",
            "BOOLEAN",
            "DOUBLE",
            "TIMESTAMP",
            "TIMESTAMP WITH TIME ZONE",
            "VARCHAR",
            "VARCHAR[]"
        ]]])
    );
    let clashes = format!(
        "SELECT column_name FROM {columns} WHERE column_name IN ('line', 'date')
         OR column_name IN (SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category = 'reserved')"
    );
    assert_eq!(sandbox.duckdb(&clashes), json!([]));
}

#[test]
fn runs_with_and_without_fields_make_one_table() {
    let sandbox = analyzed(&modbus::polled(1));
    sandbox.write("b.pcapng", eventful().pcapng());
    sandbox.run("analyze b.pcapng -o out --fields").exits(0);
    let query = "SELECT line, count(*), count(fields) FROM frames GROUP BY ALL ORDER BY ALL";
    assert_eq!(sandbox.duckdb(query), json!([["a", 4, 0], ["b", 12, 12]]));
}

#[test]
fn files_are_compressed_and_have_statistics_to_filter_by() {
    let query = "SELECT path_in_schema, stats_min_value, stats_max_value, compression
                 FROM parquet_metadata('out/readings/*/*/*.parquet')
                 WHERE path_in_schema IN ('station', 'point', 'value') ORDER BY ALL";
    let expected = json!([
        ["point", "holding 100", "holding 7", "ZSTD"],
        ["station", "0", "2", "ZSTD"],
        ["value", "11.0", "99.0", "ZSTD"],
    ]);
    assert_eq!(analyzed(&eventful()).duckdb(query), expected);
}

#[test]
fn rows_go_under_their_date_and_untimed_ones_under_1970() {
    let mut line = modbus::polled(1);
    line.at(DAY - 15).master(0, modbus::read(1, 0, 1)).slave(20, modbus::registers(1, &[7]));
    let sandbox = analyzed(&line);
    sandbox.write("b.bin", line.raw());
    sandbox.run("analyze b.bin -o out").exits(0);
    let by_date = |table| {
        sandbox.duckdb(&format!(
            "SELECT line, date, count(*), count(time) FROM {table} GROUP BY ALL ORDER BY ALL"
        ))
    };
    assert_eq!(
        by_date("frames"),
        json!([["a", "2026-01-01", 5, 5], ["a", "2026-01-02", 1, 1], ["b", "1970-01-01", 6, 0]])
    );
    assert_eq!(
        by_date("transactions"),
        json!([["a", "2026-01-01", 3, 3], ["b", "1970-01-01", 3, 0]])
    );
}

#[test]
fn running_again_replaces_a_captures_own_rows() {
    let sandbox = analyzed(&modbus::polled(2));
    sandbox.run("analyze ./a.pcapng a.pcapng -o out").exits(0).says("1 capture already there");
    assert_eq!(sandbox.duckdb(COUNT_FRAMES), json!([[8]]));

    sandbox.write("a.pcapng", modbus::polled(3).pcapng());
    sandbox.run("analyze a.pcapng -o out").exits(0).says("Wrote 12 frames");
    assert_eq!(sandbox.duckdb(COUNT_FRAMES), json!([[12]]));
    assert_eq!(table_files(&sandbox, "out").len(), 4);
}

#[test]
fn a_capture_that_now_fails_keeps_its_earlier_rows() {
    let sandbox = analyzed(&modbus::polled(2));
    let mut garbled = Line::new("9600,8N1").named("garbled");
    garbled.master(100, "not a frame of any protocol");
    sandbox.write("a.pcapng", [modbus::polled(2).pcapng(), garbled.pcapng()].concat());
    let run = sandbox.run("analyze a.pcapng -o out").exits(2);
    run.says("1 input failed").says("its rows stay as they were");
    assert_eq!(sandbox.duckdb(COUNT_FRAMES), json!([[8]]));
    assert_eq!(table_files(&sandbox, "out").len(), 4);
}

#[test]
fn standard_input_is_known_by_its_content() {
    let sandbox = Sandbox::with("one", modbus::polled(1).pcapng());
    sandbox.write("two", eventful().pcapng());
    for input in ["one", "two", "one"] {
        sandbox.run_on(input, "analyze - -o out").exits(0);
    }
    assert_eq!(sandbox.duckdb(COUNT_FRAMES), json!([[16]]));
}

#[test]
fn a_folder_is_searched_and_equal_names_do_not_collide() {
    let sandbox = Sandbox::with("monday/tap.pcapng", modbus::polled(1).pcapng());
    sandbox.write("tuesday/tap.pcapng", Rotation::of(&modbus::polled(4)).file(8..16));
    sandbox.write("README.md", "Captures of the pump house.");
    sandbox.write(".hidden", "not for linetap");
    sandbox.write("empty.pcapng", "");
    let run = sandbox.run("analyze . -o out").exits(2).says("skipped 1 document: README.md");
    run.says("empty.pcapng").says(
        "Wrote 12 frames, 6 transactions, 0 anomalies and 12 readings from 1 line in 2 captures to out; 1 input failed",
    );
    let query = "SELECT line, count(*), count(DISTINCT source) FROM frames GROUP BY ALL";
    assert_eq!(sandbox.duckdb(query), json!([["tap", 12, 2]]));
}

#[test]
fn any_line_name_stays_inside_the_folder_and_survives() {
    let names = ["../../../up", "/dev/ttyS0", "Växjö 100% a=b*", r"c:\com1"];
    let lines = names.map(|name| modbus::polled(1).named(name));
    let sandbox = Sandbox::with("a.pcapng", pcapng(&lines.each_ref()));
    sandbox.run("analyze a.pcapng -o out").exits(0);
    assert_eq!(table_files(&sandbox, "out").len(), 16);
    assert_eq!(
        sandbox.duckdb("SELECT list(DISTINCT line ORDER BY line) FROM frames"),
        json!([[names]])
    );
}

/// There are more rows than memory is allowed for, and too few of each line for a row group.
#[test]
fn a_capture_of_many_lines_gives_each_its_own_rows_in_few_row_groups() {
    let line = |number: u16| {
        let mut line = Line::new("115200,8E1").named(&format!("line{number}"));
        for cycle in 0..160 {
            line.master(5, modbus::read(1, 0, 125));
            line.slave(5, modbus::registers(1, &[1000 * number + cycle; 125]));
        }
        line
    };
    let lines: Vec<_> = (0..20).map(line).collect();
    let sandbox = Sandbox::with("a.pcapng", pcapng(&lines.iter().collect::<Vec<_>>()));
    sandbox.run("analyze a.pcapng -o out --protocol modbus-rtu").exits(0).says("0 anomalies");
    let query = "SELECT count(*), count(*) FILTER (value = 1000 * line[5:]::INT + frame / 2 - 1),
                 (SELECT max(row_group_id) FROM parquet_metadata('out/readings/*/*/*')) FROM readings";
    assert_eq!(sandbox.duckdb(query), json!([[400_000, 400_000, 0]]));
}

#[test]
fn the_files_are_the_same_at_any_thread_count() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(6000).pcapng());
    sandbox.run("analyze a.pcapng -o one --threads 1").exits(0);
    sandbox.run("analyze a.pcapng -o many --threads 5").exits(0);
    assert_eq!(table_files(&sandbox, "one"), table_files(&sandbox, "many"));
    for file in table_files(&sandbox, "one") {
        assert!(
            sandbox.read(&format!("one/{file}")) == sandbox.read(&format!("many/{file}")),
            "{file}"
        );
    }
}

#[test]
fn the_manuals_queries_answer_their_questions() {
    let sandbox = Sandbox::with("a.pcapng", include_bytes!("../testdata/pump-station.pcapng"));
    sandbox.run("analyze a.pcapng -o out").exits(0);
    let blocks = include_str!("../docs/parquet.md").split("```sql").skip(1);
    let queries =
        blocks.map(|block| block.split("```").next().unwrap().replace("'tables/", "'out/"));
    let answers: Vec<_> = queries.map(|query| sandbox.duckdb(&query)).collect();
    let [slowest, retries, trend, writes] = &answers[..] else { panic!("{answers:?}") };
    assert_eq!((&slowest[0][1], &slowest[0][3]), (&json!(3), &json!(29)));
    assert_eq!(*retries, json!([["pump-station", "2026-01-01 10:00", 39]]));
    assert!(trend[0][1].as_f64() < trend[0][2].as_f64() && trend[0][1].as_f64() > Some(2300.0));
    assert_eq!(
        writes[0].as_array().unwrap()[2..],
        json!([2, "holding 10", 1600.0, null, "rejected"]).as_array().unwrap()[..]
    );
}

#[test]
fn readings_have_their_frames_values_over_many_row_groups() {
    let mut line = Line::new("115200,8E1");
    for cycle in 0..9000_u16 {
        if cycle % 4000 == 3999 {
            line.at(5000);
        }
        let station = (cycle % 7 * 30 + 1) as u8;
        let values = vec![cycle; 125 - usize::from(cycle % 2) * 10];
        line.master(5, modbus::read(station, 0, values.len() as u16));
        line.slave(5, modbus::registers(station, &values));
    }
    let query = "SELECT count(*), count(*) FILTER (r.time = f.time AND r.station = f.station AND r.source = f.source
                 AND value = ('0x' || hex(bytes)[7:10])::INT), (SELECT max(row_group_id) FROM parquet_metadata('out/readings/*/*/*')) > 0
                 FROM readings r JOIN frames f USING (stream, frame)";
    assert_eq!(analyzed(&line).duckdb(query), json!([[1_080_000, 1_080_000, true]]));
}

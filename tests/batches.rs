//! `linetap analyze` run again and again on a growing pile of captures.

mod support;

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};
use support::{Line, Run, Sandbox, damaged, modbus};

/// Retries, bad checks and a dead station, in USB bursts that cut frames anywhere.
fn troubled(name: &str, cycles: u16) -> Line {
    let mut line = Line::new("9600,8E1").named(name);
    // The date changes on the way.
    line.at(86_400_000 - 40_000);
    for cycle in 0..cycles {
        let values: Vec<_> = (0..30).map(|n| cycle + n).collect();
        line.master(40, modbus::read(1, 0, 30));
        if cycle % 7 == 3 {
            line.slave(20, damaged(modbus::registers(1, &values), 9));
            line.master(500, modbus::read(1, 0, 30));
        }
        line.slave(20, modbus::registers(1, &values));
        if cycle % 5 == 0 {
            line.master(40, modbus::read(2, 9, 1)).master(500, modbus::read(2, 9, 1));
        }
    }
    line.through_usb()
}

/// A recording as rotated files, each starting at one of these packets.
fn rotated(line: &Line, starts: &[usize]) -> Vec<Vec<u8>> {
    let whole = line.pcapng();
    let (mut blocks, mut rest) = (Vec::new(), &whole[..]);
    while !rest.is_empty() {
        let length = u32::from_le_bytes(rest[4..8].try_into().unwrap());
        blocks.push(rest.split_off(..length as usize).unwrap());
    }
    let (header, packets) = blocks.split_at(2);
    let ends = starts[1..].iter().copied().chain([packets.len()]);
    let file = |(&start, end)| [header, &packets[start..end]].concat().concat();
    starts.iter().zip(ends).map(file).collect()
}

/// Some files are too short to tell the protocol, or even to hold a frame.
const STARTS: [usize; 7] = [0, 3, 700, 1503, 1504, 1505, 2222];

fn with_files(files: &[Vec<u8>]) -> Sandbox {
    let sandbox = Sandbox::new();
    // Names do not give the order; times do.
    for (number, file) in files.iter().enumerate() {
        sandbox.write(&format!("in/{}.pcapng", 100 - number), file);
    }
    sandbox
}

/// The count and a hash of each table's rows, apart from where they came from.
fn contents(sandbox: &Sandbox) -> Value {
    let digest = |table| {
        format!(
            "(SELECT [count(*), sum(hash(t) >> 32)::BIGINT] FROM (SELECT * EXCLUDE (source, stream) FROM {table}) t)"
        )
    };
    let tables = ["frames", "transactions", "anomalies", "readings"];
    sandbox.duckdb(&format!("SELECT {}", tables.map(digest).join(", ")))
}

fn contents_of_whole(line: &Line) -> Value {
    let sandbox = Sandbox::with("whole.pcapng", line.pcapng());
    sandbox.run("analyze whole.pcapng -o out").exits(0);
    contents(&sandbox)
}

#[test]
fn rotated_files_give_the_rows_of_one() {
    let line = troubled("north", 400);
    let sandbox = with_files(&rotated(&line, &STARTS));
    sandbox.run("analyze in -o out").exits(0).says("from 1 line in 7 captures");
    assert_eq!(contents(&sandbox), contents_of_whole(&line));
    assert_eq!(sandbox.duckdb("SELECT count(DISTINCT stream) FROM frames"), json!([[1]]));

    sandbox.write("whole.pcapng", line.pcapng());
    let parts: Vec<_> = (94..=100).rev().map(|number| format!("in/{number}.pcapng")).collect();
    let listing =
        |inputs: &str| sandbox.run(&format!("dissect {inputs} --format json")).exits(0).stdout;
    assert!(listing(&parts.join(" ")) == listing("whole.pcapng"));
}

#[test]
fn a_silent_file_among_rotated_ones_is_no_error() {
    let line = troubled("north", 400);
    let sandbox = with_files(&rotated(&line, &[0, 700, 700]));
    let warning = "warning: in/99.pcapng: skipped, since it holds no traffic";
    sandbox.run("analyze in -o out").exits(0).says(warning).says("in 2 captures");
    let audit = sandbox.run("audit in/100.pcapng in/99.pcapng in/98.pcapng --format json");
    assert_eq!(audit.says(warning).exits(0).json()["lines"].as_array().unwrap().len(), 1);
    for alone in
        ["audit in/99.pcapng", "analyze in/99.pcapng -o out", "audit in/99.pcapng in/99.pcapng"]
    {
        sandbox.run(alone).exits(2).says("traffic");
    }
}

#[test]
fn every_row_leads_to_the_file_that_holds_its_first_byte() {
    let files = rotated(&troubled("north", 400), &STARTS);
    let sandbox = with_files(&files);
    sandbox.run("analyze in -o out").exits(0);
    let mut file_ends = Vec::new();
    for number in 0..files.len() {
        let alone =
            format!("dissect in/{}.pcapng --protocol modbus-rtu --format json", 100 - number);
        let rows = sandbox.run(&alone).rows();
        let bytes: usize = rows.iter().map(|row| row["bytes"].as_str().unwrap().len() / 2).sum();
        file_ends.push(file_ends.last().unwrap_or(&0) + bytes as u64);
    }
    let starts =
        "SELECT (sum(octet_length(bytes)) OVER (ORDER BY frame) - octet_length(bytes))::BIGINT,
                  parse_filename(source, true)::INT FROM frames";
    for row in sandbox.duckdb(starts).as_array().unwrap() {
        let number = file_ends.partition_point(|&end| end <= row[0].as_u64().unwrap());
        assert_eq!(row[1], 100 - number, "byte {}", row[0]);
    }
    for table in ["transactions", "anomalies", "readings"] {
        let strays =
            format!("SELECT count(*) FROM {table} ANTI JOIN frames USING (stream, frame, source)");
        assert_eq!(sandbox.duckdb(&strays), json!([[0]]), "{table}");
    }
}

#[test]
fn a_new_capture_resumes_the_line_without_the_old_ones() {
    let line = troubled("north", 400);
    let sandbox = Sandbox::new();
    let mut settled = Vec::new();
    for file in rotated(&line, &[0, 700, 1503, 1504, 2222]) {
        // The name is reused, as in a ring of files.
        sandbox.write("today.pcapng", file);
        sandbox.run("analyze today.pcapng -o out").exits(0);
        let bodies = sandbox.files("out/frames").into_iter().filter(|name| !name.contains("tail"));
        settled.extend(
            bodies
                .map(|name| format!("out/frames/{name}"))
                .map(|name| (modified(&sandbox, &name), name)),
        );
    }
    assert_eq!(contents(&sandbox), contents_of_whole(&line));
    assert!(
        settled.len() > 3 && settled.iter().all(|(time, name)| *time == modified(&sandbox, name))
    );
}

fn modified(sandbox: &Sandbox, name: &str) -> std::time::SystemTime {
    sandbox.path(name).metadata().unwrap().modified().unwrap()
}

#[test]
fn a_second_run_reads_only_what_has_changed() {
    let line = troubled("north", 400);
    let files = rotated(&line, &[0, 1500, 2222]);
    let sandbox = with_files(&files);
    let expected = contents_of_whole(&line);
    let again = |says| {
        sandbox.run("analyze in -o out").exits(0).says(says);
        assert_eq!(contents(&sandbox), expected, "{says}");
    };
    // The first file comes late, and the last is still being written.
    fs::remove_file(sandbox.path("in/100.pcapng")).unwrap();
    sandbox.write("in/98.pcapng", &files[2][..files[2].len() / 2]);
    sandbox.run("analyze in -o out").exits(0);
    sandbox.write("in/100.pcapng", &files[0]);
    sandbox.run("analyze in -o out").exits(0).says("in 3 captures");
    sandbox.write("in/98.pcapng", &files[2]);
    again("in 1 capture to out; 2 captures already there");
    again("Added nothing to out; 3 captures already there");

    sandbox.write("in/backup/99.pcapng", &files[1]);
    again("skipped as a copy of");
    fs::remove_dir_all(sandbox.path("in/backup")).unwrap();
    fs::rename(sandbox.path("in/99.pcapng"), sandbox.path("in/moved.pcapng")).unwrap();
    again("in 2 captures");
    fs::remove_dir_all(sandbox.path("out/readings")).unwrap();
    again("in 3 captures");
}

#[test]
fn a_later_release_goes_on_from_a_ring_of_files_with_every_byte_in_one_row() {
    let line = troubled("north", 400);
    let files = rotated(&line, &[0, 700, 1501, 2222]);
    let sandbox = with_files(&files[..2]);
    let bytes = "SELECT lower(string_agg(hex(bytes), '' ORDER BY time, frame)) FROM frames";
    // The last file is still being written.
    for part in [3, 2] {
        sandbox.write("in/98.pcapng", &files[2][..files[2].len() / part]);
        sandbox.run("analyze in -o out").exits(0);
    }
    let cut_frames = "SELECT count(*) FROM anomalies WHERE code IN ('noise', 'truncated')";
    assert!(sandbox.duckdb(cut_frames)[0][0].as_u64() <= Some(1));
    sandbox.age_data_set();
    fs::remove_file(sandbox.path("in/100.pcapng")).unwrap();
    Run::of(std::process::Command::new("gzip").arg(sandbox.path("in/99.pcapng"))).exits(0);
    sandbox.write("in/98.pcapng", &files[2]);
    sandbox.write("in/97.pcapng", &files[3]);

    let run = sandbox.run("analyze in -o out").exits(0).says("98.pcapng: it starts a new stream");
    run.says("in 2 captures to out; 1 capture already there");
    assert!(sandbox.duckdb(bytes) == json!([[hex::encode(line.raw())]]));
    assert!(sandbox.duckdb(cut_frames)[0][0].as_u64() > Some(0), "no frame spans the seam");
    sandbox.run("analyze in -o out").exits(0).says("Added nothing");

    sandbox.write("in/100.pcapng", &files[0]);
    sandbox.run("analyze in -o out").exits(0).says("in 4 captures");
    assert_eq!(contents(&sandbox), contents_of_whole(&line));
    let copies = sandbox.files("out/.linetap").into_iter().filter(|name| name.ends_with(".tail"));
    let mut owners: Vec<_> =
        copies.map(|name| name.split('-').next().unwrap().to_owned()).collect();
    owners.dedup();
    assert_eq!(owners.len(), 1, "only the last capture keeps what it displaced");
}

#[test]
fn a_later_releases_data_set_is_left_alone() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(2).pcapng());
    sandbox.write("out/.linetap/version", "2\n");
    sandbox.run("analyze a.pcapng -o out").exits(2).says("update linetap");
    assert_eq!(sandbox.files("out"), [".linetap/version"]);
}

#[test]
fn other_options_replace_the_rows() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(2).pcapng());
    let point = "SELECT count(*), min(point) FROM readings";
    sandbox.run("analyze a.pcapng -o out").exits(0);
    let before = sandbox.duckdb(point);
    for name in ["Alpha", "Beta"] {
        let address = before[0][1].as_str().unwrap().strip_prefix("holding ").unwrap();
        sandbox.write("list.csv", format!("address,table,name\n{address},holding,{name}\n"));
        sandbox.run("analyze a.pcapng -o out --profile list.csv").exits(0);
        assert_eq!(sandbox.duckdb(point)[0][1], name);
    }
    sandbox.run("analyze a.pcapng -o out").exits(0);
    assert_eq!(sandbox.duckdb(point), before);
}

#[test]
fn a_hole_between_captures_starts_a_new_stream_and_blames_nobody() {
    let mut monday = modbus::polled(3).named("north");
    monday.master(50, modbus::read(1, 0, 1));
    let mut tuesday = Line::new("9600,8E1").named("north");
    tuesday.at(86_400_000);
    for _ in 0..2 {
        tuesday.master(50, modbus::read(1, 0, 1)).slave(20, modbus::registers(1, &[7]));
    }
    let sandbox = with_files(&[monday.pcapng(), tuesday.pcapng()]);
    sandbox.run("analyze in -o out").exits(0).says("0 anomalies");
    let streams = "SELECT min(frame), max(frame) FROM frames GROUP BY stream ORDER BY min(time)";
    assert_eq!(sandbox.duckdb(streams), json!([[1, 13], [1, 4]]));
}

#[test]
fn dumpcaps_ring_of_files_is_one_line() {
    let sandbox = Sandbox::with("whole.pcapng", modbus::polled(50).through_usb().pcapng());
    fs::create_dir(sandbox.path("in")).unwrap();
    let mut editcap = std::process::Command::new("editcap");
    Run::of(
        editcap.args(["-c", "37", "whole.pcapng", "in/south.pcapng"]).current_dir(sandbox.path("")),
    )
    .exits(0);
    assert!(sandbox.files("in").len() > 3);
    sandbox.run("analyze in -o out").exits(0).says("200 frames, 100 transactions, 0 anomalies");
    assert_eq!(sandbox.duckdb("SELECT DISTINCT line FROM frames"), json!([["south"]]));
}

#[test]
fn runs_that_are_killed_lose_and_double_nothing() {
    let line = troubled("north", 400);
    let starts: Vec<_> = (0..2400).step_by(200).collect();
    let sandbox = with_files(&rotated(&line, &starts));
    let mut kills = 0;
    for patience in (1..).map(|round| Duration::from_millis(5).mul_f64(1.25_f64.powi(round))) {
        let mut run = sandbox.command("analyze in -o out").stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(patience);
        run.kill().unwrap();
        if run.wait().unwrap().success() {
            break;
        }
        kills += 1;
        assert!(kills < 45, "no run gets through");
    }
    assert!(kills > 0);
    assert_eq!(contents(&sandbox), contents_of_whole(&line));
    assert!(!sandbox.files("out").iter().any(|name| name.contains("draft")));
}

#[test]
fn runs_can_share_a_data_set() {
    let sandbox = Sandbox::new();
    for name in ["north", "south"] {
        for (number, file) in rotated(&troubled(name, 200), &[0, 400, 800]).iter().enumerate() {
            sandbox.write(&format!("in/{name}/{number}.pcapng"), file);
        }
    }
    sandbox.run("analyze in -o out --threads 1").exits(0);
    let expected = contents(&sandbox);
    fs::remove_dir_all(sandbox.path("out")).unwrap();

    let start = |input| {
        sandbox.command(&format!("analyze {input} -o out")).stderr(Stdio::null()).spawn().unwrap()
    };
    for mut run in ["in/north", "in/south", "in", "in/north"].map(start) {
        assert!(run.wait().unwrap().success());
    }
    assert_eq!(contents(&sandbox), expected);
}

#[cfg(unix)]
#[test]
fn a_pipe_gives_its_line_the_name_that_a_file_would() {
    let sandbox = Sandbox::with("bytes", modbus::read(1, 100, 2));
    std::os::unix::fs::symlink("/dev/stdin", sandbox.path("pumps.bin.gz")).unwrap();
    let mut cat = std::process::Command::new("cat");
    let mut cat =
        cat.arg(sandbox.path("bytes")).stdout(std::process::Stdio::piped()).spawn().unwrap();
    let mut analyze = sandbox.command("analyze pumps.bin.gz -o out");
    support::Run::of(analyze.stdin(cat.stdout.take().unwrap())).exits(0);
    cat.wait().unwrap();
    assert!(sandbox.path("out/frames/line=pumps").is_dir());
}

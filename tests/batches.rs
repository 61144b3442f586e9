//! `linetap analyze` run again and again on a growing pile of captures.

mod support;

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};
use support::{Line, Rotation, Run, Sandbox, damaged, modbus};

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
    Rotation::of(line).files(starts)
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
    again("warning: in/backup/99.pcapng: skipped as a copy of");
    fs::remove_dir_all(sandbox.path("in/backup")).unwrap();
    fs::rename(sandbox.path("in/99.pcapng"), sandbox.path("in/moved.pcapng")).unwrap();
    again("Added nothing");
    let sources = "SELECT list(DISTINCT parse_filename(source) ORDER BY parse_filename(source)) FROM readings";
    assert_eq!(sandbox.duckdb(sources), json!([[["100.pcapng", "98.pcapng", "moved.pcapng"]]]));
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
}

#[test]
fn a_later_releases_data_set_is_left_alone() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(2).pcapng());
    sandbox.write("out/.linetap/version", "3\n");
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

const COUNT_ROWS: &str =
    "SELECT (SELECT count(*) FROM frames), (SELECT count(*) FROM transactions),
                          (SELECT count(*) FROM readings), (SELECT count(*) FROM anomalies)";

#[test]
fn other_options_take_no_rows_from_captures_that_are_gone() {
    // All rows wait for the protocol to show. The second file starts with a reply to the first.
    let line = modbus::polled(30).named("north");
    let sandbox = with_files(&rotated(&line, &[0, 21, 40, 60, 81, 100]));
    sandbox.run("analyze in -o out").exits(0);
    for gone in ["in/100.pcapng", "in/96.pcapng"] {
        fs::remove_file(sandbox.path(gone)).unwrap();
    }
    let run = sandbox.run("analyze in -o out --fields").exits(0).says("in 2 captures");
    run.says("99.pcapng: its rows stay as they were read before, as do those of 1 more capture");
    assert_eq!(sandbox.duckdb(COUNT_ROWS), json!([[120, 60, 120, 0]]));
    let read_again =
        "SELECT DISTINCT parse_filename(source) FROM frames WHERE fields NOT NULL ORDER BY ALL";
    assert_eq!(sandbox.duckdb(read_again), json!([["95.pcapng"], ["98.pcapng"]]));
}

#[test]
fn a_capture_is_known_under_any_name_and_keeps_its_line() {
    let line = modbus::polled(30);
    let packets = Rotation::of(&line);
    let sandbox = Sandbox::with("in/pumps.pcapng", packets.file(0..31));
    sandbox.run("analyze in -o out").exits(0);
    // As with logrotate, it grows, is renamed and compressed, and its name is used again.
    sandbox.write("in/pumps.pcapng.1", packets.file(0..61));
    Run::of(std::process::Command::new("gzip").arg(sandbox.path("in/pumps.pcapng.1"))).exits(0);
    sandbox.write("in/pumps.pcapng", packets.file(61..120));
    sandbox.run("analyze in -o out").exits(0).says("from 1 line in 2 captures");
    fs::remove_file(sandbox.path("in/pumps.pcapng")).unwrap();
    fs::rename(sandbox.path("in"), sandbox.path("archive")).unwrap();
    sandbox.run("analyze archive -o out").exits(0).says("Added nothing");
    assert_eq!(sandbox.duckdb(COUNT_ROWS), json!([[120, 60, 120, 0]]));
    assert_eq!(sandbox.duckdb("SELECT DISTINCT line FROM frames"), json!([["pumps"]]));
}

#[test]
fn captures_with_the_same_name_and_start_are_not_taken_for_each_other() {
    let sandbox = Sandbox::new();
    for value in [1, 2] {
        let mut line = Line::new("9600,8E1");
        for _ in 0..4 {
            line.master(50, modbus::read(1, 0, 1)).slave(20, modbus::registers(1, &[value]));
        }
        sandbox.write("export.pcapng", line.pcapng());
        let run = sandbox.run("analyze export.pcapng -o out").exits(0);
        assert_eq!(run.stderr.contains("its times overlap"), value == 2);
    }
    assert_eq!(sandbox.duckdb("SELECT count(*), sum(value) FROM readings"), json!([[8, 12.0]]));
}

#[test]
fn copies_and_overlaps_are_named() {
    let packets = Rotation::of(&modbus::polled(30).named("north"));
    let sandbox = Sandbox::with("in/a.pcapng", packets.file(0..80));
    sandbox.write("in/partial.pcapng", packets.file(0..40));
    sandbox.write("in/b.pcapng", packets.file(60..120));
    let mut gzip = std::process::Command::new("gzip");
    Run::of(gzip.arg("--keep").arg(sandbox.path("in/a.pcapng"))).exits(0);
    let run = sandbox.run("analyze in -o out").exits(0);
    run.says("warning: in/a.pcapng.gz: skipped as a copy of")
        .says("warning: in/partial.pcapng: skipped as a copy of")
        .says("warning: in/b.pcapng: its times overlap those of");
    assert_eq!(sandbox.duckdb(COUNT_ROWS)[0][0], 140);

    for name in ["east", "west"] {
        sandbox.write(&format!("unnamed/{name}.pcapng"), modbus::polled(1).pcapng());
    }
    sandbox
        .run("analyze unnamed -o out")
        .exits(0)
        .says("warning: unnamed/west.pcapng: it is a copy of");
    assert_eq!(sandbox.duckdb(COUNT_ROWS)[0][0], 148);
}

#[test]
fn two_sites_with_one_line_name_stay_apart() {
    let sandbox = Sandbox::new();
    for (site, register, delay) in [("north", 100, 0), ("south", 500, 37)] {
        let mut line = Line::new("9600,8E1").named("line");
        for cycle in 0..40 {
            line.at(100 * cycle + delay).master(0, modbus::read(1, register, 1));
            line.slave(20, modbus::registers(1, &[register]));
        }
        // Each file but the last ends with a request.
        for (number, file) in rotated(&line, &[0, 21, 41, 61]).iter().enumerate() {
            sandbox.write(&format!("in/{site}/{number}.pcapng"), file);
        }
    }
    sandbox.run("analyze in -o out").exits(0).says("0 anomalies").says("its times overlap");
    let values = "SELECT point, value, count(*), count(DISTINCT stream) FROM readings GROUP BY ALL ORDER BY ALL";
    let expected = json!([["holding 100", 100.0, 40, 1], ["holding 500", 500.0, 40, 1]]);
    assert_eq!(sandbox.duckdb(values), expected);
}

#[test]
fn a_file_in_another_folder_continues_a_stream_only_after_a_usual_pause() {
    let packets = Rotation::of(&modbus::polled(30).named("line"));
    for (start, streams) in [(21, 1), (61, 2)] {
        let sandbox = Sandbox::with("in/one/tap.pcapng", packets.file(0..21));
        sandbox.write("in/two/tap.pcapng", packets.file(start..120));
        sandbox.run("analyze in -o out").exits(0);
        assert_eq!(sandbox.duckdb("SELECT count(DISTINCT stream) FROM frames"), json!([[streams]]));
    }
}

#[test]
fn a_renamed_capture_is_known_although_a_run_was_killed_while_it_replaced_the_record() {
    let sandbox = Sandbox::with("pumps.pcapng", modbus::polled(2).pcapng());
    sandbox.run("analyze pumps.pcapng -o out").exits(0);
    let record = sandbox.files("out").into_iter().find(|name| name.ends_with(".capture")).unwrap();
    let series = record.rsplit_once('/').unwrap().0;
    let draft = format!("{series}/drafts/0");
    sandbox.write(&format!("out/{draft}"), sandbox.read(&format!("out/{record}")));
    fs::remove_file(sandbox.path(&format!("out/{record}"))).unwrap();
    let journal = json!({"removals": [], "moves": [[draft, record]]});
    sandbox.write(&format!("out/{series}/journal"), journal.to_string());

    fs::rename(sandbox.path("pumps.pcapng"), sandbox.path("old.pcapng")).unwrap();
    sandbox.run("analyze old.pcapng -o out").exits(0).says("Added nothing");
    assert_eq!(sandbox.duckdb(COUNT_ROWS)[0][0], 8);
}

#[test]
fn a_capture_that_comes_late_takes_no_frame_numbers_from_those_after_it() {
    let line = modbus::polled(30).named("north");
    let sandbox = with_files(&rotated(&line, &[0, 40, 80]));
    for name in ["100", "98"] {
        sandbox.run(&format!("analyze in/{name}.pcapng -o out")).exits(0);
    }
    sandbox.run("analyze in/99.pcapng -o out").exits(0).says("it starts a new stream");
    let keys =
        "SELECT count(*), count(DISTINCT (stream, frame)), count(DISTINCT stream) FROM frames";
    assert_eq!(sandbox.duckdb(keys), json!([[120, 120, 2]]));
    sandbox.run("analyze in -o out").exits(0);
    assert_eq!(contents(&sandbox), contents_of_whole(&line));
}

#[test]
fn a_capture_that_fits_no_protocol_takes_no_rows_from_the_one_before() {
    let mut line = modbus::polled(1).named("north");
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        line.master(50, std::iter::repeat_with(|| random.u8(..)).take(100).collect::<Vec<_>>());
    }
    let sandbox = with_files(&rotated(&line, &[0, 4]));
    sandbox.run("analyze in/100.pcapng -o out").exits(0);
    sandbox.run("analyze in/99.pcapng -o out").exits(2).says("1 input failed");
    assert_eq!(sandbox.duckdb(COUNT_ROWS), json!([[4, 2, 4, 0]]));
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

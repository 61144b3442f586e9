//! Arguments, inputs and outputs when things go wrong.

mod support;

use std::fs::{self, File};
use std::io::Read;
use std::process::Stdio;

use support::{Run, Sandbox, modbus};

fn sandbox() -> Sandbox {
    Sandbox::with("good.pcapng", modbus::polled(2).pcapng())
}

#[test]
fn another_tools_word_gets_a_tip() {
    let sandbox = sandbox();
    sandbox.run("good.pcapng").exits(2).says("a command comes before the file");
    sandbox.run("decode good.pcapng").exits(2).says("`linetap dissect`");
    sandbox.run("audit good.pcapng --station 2").exits(2).says("only dissect has filters");
    sandbox.run("audit good.pcapng --baud 9600").exits(2).says("--line 9600,8E1");
}

#[test]
fn text_in_a_file_named_for_another_format_gets_a_warning() {
    let sandbox = sandbox();
    sandbox.run("audit good.pcapng -o report.html").exits(0).says("add --format html");
    sandbox.run("dissect good.pcapng -o rows.JSONL").exits(0).says("add --format json");
    let meant = sandbox.run("dissect good.pcapng -o rows.json --format text").exits(0);
    assert!(!meant.stderr.contains("warning"), "{}", meant.stderr);
}

#[test]
fn a_bad_argument_is_refused_with_what_to_write() {
    let sandbox = sandbox();
    for (arguments, hint) in [
        ("dissect --protocol modbus-xyz", "modbus-rtu"),
        ("dissect --line fast", "9600,8E1"),
        ("dissect --option timeout", "equals sign"),
        ("dissect --option no-such-option=1", "no-such-option"),
        ("dissect --spec missing.spec", "missing.spec"),
        ("dissect --threads 0", "a whole number from 1"),
        ("dissect --station 5-3", "such as 3-5"),
        ("dissect --from 2026-01-02 --until 2026-01-01", "before --until"),
        ("dissect -o missing/folder/out", "missing/folder/out"),
        ("audit --poll-period 2", "500ms"),
        ("audit --tolerance 5%", "--poll-period"),
        ("analyze -o good.pcapng", "cannot write to the folder"),
    ] {
        let run = sandbox.run(&format!("{arguments} good.pcapng")).exits(2).says(hint);
        assert_eq!(run.stdout, "", "{arguments}");
    }
}

#[test]
fn an_unreadable_input_is_reported_and_the_rest_go_on() {
    let sandbox = sandbox();
    sandbox.write("prose", "Nothing in this file was ever on a serial line.");
    let run = sandbox.run("dissect missing prose good.pcapng --format json").exits(2);
    assert_eq!(run.says("error: missing").says("error: prose").rows().len(), 8);

    let report = sandbox.run("audit missing good.pcapng --format json").exits(2).json();
    assert_eq!(report["lines"][0]["frames"], 8);
}

#[test]
fn a_folder_stands_for_its_captures() {
    let sandbox = Sandbox::with("week/b.pcapng", modbus::polled(2).pcapng());
    sandbox.write("week/a.pcapng", modbus::polled(1).pcapng());
    sandbox.write("week/notes.md", "Tapped at the pump house.");
    for command in ["dissect", "audit"] {
        let named = sandbox.run(&format!("{command} week/a.pcapng week/b.pcapng")).exits(0);
        let found = sandbox.run(&format!("{command} week")).exits(0).says("skipped 1 document");
        assert_eq!(found.stdout, named.stdout);
    }
    sandbox.run("dissect week -o week/a.pcapng").exits(2).says("would replace the input");
    fs::create_dir(sandbox.path("empty")).unwrap();
    sandbox.run("audit empty").exits(2).says("found no captures");
}

#[test]
fn a_cut_off_recording_gives_what_it_has_and_a_warning() {
    let whole = modbus::polled(2).pcapng();
    let sandbox = Sandbox::with("cut.pcapng", &whole[..whole.len() - 10]);
    let run = sandbox.run("dissect cut.pcapng --format json").exits(0).says("warning: cut.pcapng");
    assert_eq!(run.rows().len(), 7);
}

#[test]
fn an_output_file_holds_what_standard_output_would() {
    let sandbox = sandbox();
    for command in ["dissect", "audit"] {
        assert_eq!(sandbox.run(&format!("{command} good.pcapng -o out")).exits(0).stdout, "");
        let printed = sandbox.run(&format!("{command} good.pcapng -o -")).stdout;
        assert_eq!(sandbox.read("out"), printed.as_bytes());
    }
    assert_eq!(sandbox.files(""), ["good.pcapng", "out"]);
    let permissions = |name| fs::metadata(sandbox.path(name)).unwrap().permissions();
    assert_eq!(permissions("out"), permissions("good.pcapng"));
}

#[test]
fn an_output_never_replaces_an_input() {
    let sandbox = sandbox();
    let capture = sandbox.read("good.pcapng");
    fs::hard_link(sandbox.path("good.pcapng"), sandbox.path("alias")).unwrap();
    let appending = File::options().append(true).open(sandbox.path("alias")).unwrap();
    for run in [
        sandbox.run("dissect good.pcapng -o ./good.pcapng"),
        sandbox.run("audit good.pcapng -o alias"),
        sandbox.run_on("good.pcapng", "dissect - -o good.pcapng"),
        Run::of(sandbox.command("dissect good.pcapng").stdout(appending)),
    ] {
        run.exits(2).says("would replace the input");
    }
    assert_eq!(sandbox.read("good.pcapng"), capture);
}

#[test]
fn a_failed_run_leaves_an_existing_output_alone() {
    let sandbox = Sandbox::with("out", "last week's results");
    for command in ["dissect", "audit"] {
        sandbox.run(&format!("{command} missing -o out")).exits(2).says("left as it was");
        sandbox.run(&format!("{command} missing -o new")).exits(2);
    }
    assert_eq!(sandbox.read("out"), b"last week's results");
    assert_eq!(sandbox.files(""), ["out"]);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::with("long.pcapng", modbus::polled(5000).pcapng());
    let mut command = sandbox.command("dissect long.pcapng");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!(ended.status.code(), Some(0));
    assert_eq!(String::from_utf8(ended.stderr).unwrap().lines().count(), 1);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let sandbox = sandbox();
    for command in ["dissect good.pcapng", "audit good.pcapng"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        Run::of(sandbox.command(command).stdout(full)).exits(2).says("No space left");
    }
}

#[test]
#[cfg(unix)]
fn a_link_or_a_named_pipe_is_written_through() {
    let sandbox = sandbox();
    let expected = sandbox.run("dissect good.pcapng").stdout;

    sandbox.write("target", "old");
    std::os::unix::fs::symlink("target", sandbox.path("link")).unwrap();
    sandbox.run("dissect good.pcapng -o link").exits(0);
    assert_eq!(sandbox.read("target"), expected.as_bytes());

    let pipe = sandbox.path("pipe");
    Run::of(std::process::Command::new("mkfifo").arg(&pipe)).exits(0);
    let reader = std::thread::spawn(|| fs::read_to_string(pipe).unwrap());
    sandbox.run("dissect good.pcapng -o pipe").exits(0);
    assert_eq!(reader.join().unwrap(), expected);
}

//! Runs under the limits of `ulimit`.

use std::process::Command;

use crate::support::{Run, Sandbox, modbus};

fn run_under(limit: &str, sandbox: &Sandbox, arguments: &str) -> Run {
    let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    Run::of(
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_linetap")]).current_dir(sandbox.path("")),
    )
}

#[test]
fn a_write_that_fails_is_an_error_and_leaves_what_was_there() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(200).pcapng());
    sandbox.write("out/linetap.lua", "as it was");
    for arguments in [
        "dissect a.pcapng -o out/linetap.lua",
        "audit a.pcapng --format html -o out/linetap.lua",
        "wireshark generate --lua -o out",
        "analyze a.pcapng -o tables",
    ] {
        run_under("-f 2", &sandbox, arguments).exits(2).says("cannot write");
    }
    assert_eq!(sandbox.files("out"), ["linetap.lua"]);
    assert_eq!(sandbox.read("out/linetap.lua"), b"as it was");
    assert!(sandbox.files("tables").iter().all(|name| name.starts_with(".linetap/")));
    sandbox.run("analyze a.pcapng -o tables").exits(0).says("Wrote 800 frames");
}

#[test]
fn many_threads_fit_in_a_gibibyte_of_address_space() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(200).pcapng());
    run_under("-v 1048576", &sandbox, "analyze a.pcapng -o tables --threads 64").exits(0);
}

#[test]
fn too_little_address_space_is_an_error_with_its_cause() {
    let sandbox = Sandbox::with("a.pcapng", modbus::polled(5000).pcapng());
    let analyze = |mebibytes: u32| {
        let arguments = format!("analyze a.pcapng -o {mebibytes} --threads 2");
        run_under(&format!("-v {}", mebibytes << 10), &sandbox, &arguments)
    };
    let mut runs = (32..=256).rev().step_by(16).map(analyze);
    runs.find(|run| run.status != Some(0)).unwrap().exits(2).says("--threads");
}

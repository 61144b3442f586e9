//! Files: sudden ends, a disk that refuses, and rotation.

use linetap_wire::Fault;
use linetap_wire::words::grouped;
use rustix::process::{Resource, Rlimit, Signal, prlimit};

use crate::rig::{Contents, Process, Pty, pattern, until};
use crate::support::{Sandbox, modbus};

const OUT: &str = "out.pcapng";

fn recorder(options: &str) -> (Sandbox, Pty, Process) {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, &format!("a --line 9600,8E1 -o {OUT} {options}"));
    (sandbox, port, recorder)
}

/// A file size limit fails writes as a full disk does, and needs no privileges to set or lift.
fn limit_disk(recorder: &Process, bytes: Option<u64>) {
    let limit = Rlimit { current: bytes, maximum: None };
    prlimit(Some(recorder.id()), Resource::Fsize, limit).unwrap();
}

fn series(sandbox: &Sandbox) -> Vec<String> {
    let entries = std::fs::read_dir(sandbox.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut series: Vec<_> = names.filter(|name| name.starts_with("out-")).collect();
    series.sort();
    series
}

#[test]
fn traffic_reaches_the_disk_unasked_and_outlasts_kill_9() {
    let (sandbox, port, recorder) = recorder("");
    let traffic = modbus::polled(5).raw();
    port.send(&traffic);
    Contents::await_bytes(&sandbox.path(OUT), traffic.len());
    assert_eq!(recorder.stop(Signal::KILL).status, None);
    assert_eq!(sandbox.run("dissect out.pcapng --format json").exits(0).rows().len(), 20);
}

#[test]
fn a_dropped_terminal_does_not_end_the_recording() {
    let (sandbox, port, recorder) = recorder("");
    recorder.signal(Signal::HUP);
    port.send(b"still here");
    Contents::await_bytes(&sandbox.path(OUT), 10);
    recorder.stop(Signal::TERM).exits(0);
}

#[test]
fn a_file_is_replaced_only_on_request_and_a_port_never() {
    let sandbox = Sandbox::with(OUT, "evidence");
    let port = Pty::named(&sandbox, "a");
    sandbox.run("record a -o out.pcapng").exits(2).says("--overwrite");
    sandbox.run("record missing -o out.pcapng --overwrite").exits(2);
    assert_eq!(sandbox.read(OUT), b"evidence");
    sandbox.run("record a -o a --overwrite").exits(2).says("not a regular file");
    assert_eq!(port.output(), b"");
    sandbox.run("record a -o out.pcapng --overwrite --duration 10ms").exits(0);
    assert!(sandbox.read(OUT).starts_with(b"\n\r\r\n"));
}

#[test]
fn a_disk_that_stays_full_is_reported_and_marked() {
    let (sandbox, port, recorder) = recorder("");
    limit_disk(&recorder, Some(10_000));
    let sent = pattern(30_000);
    sent.chunks(1000).for_each(|read| port.deliver(read));
    recorder.await_message("error: cannot write out.pcapng");
    let run = recorder.stop(Signal::TERM).exits(2);

    let Contents { wires: [kept, _], faults, warnings } = Contents::of(&sandbox.path(OUT));
    assert!(kept.len() >= 8000 && sent.starts_with(&kept));
    assert_eq!(warnings, [""; 0]);
    // The mark is left out only if the disk filled within its length of a finished write.
    let is_marked = faults == [(kept.len(), Fault::DataLost)];
    assert!(is_marked || faults.is_empty() && sandbox.read(OUT).len() > 9_900, "{faults:?}");
    run.says(&format!("lacks {} bytes", grouped((sent.len() - kept.len()) as u64)));
}

#[test]
fn a_disk_that_is_cleared_in_time_loses_nothing() {
    let (sandbox, port, recorder) = recorder("");
    limit_disk(&recorder, Some(10_000));
    let sent = pattern(30_000);
    port.send(&sent[..20_000]);
    recorder.await_message("error: cannot write out.pcapng");
    port.deliver(&sent[20_000..]);
    limit_disk(&recorder, None);
    recorder.await_message("works again");
    recorder.stop(Signal::TERM).exits(0);
    let contents = Contents::of(&sandbox.path(OUT));
    assert!(contents.wires[0] == sent && contents.faults.is_empty());
}

#[test]
fn a_disk_that_is_cleared_too_late_leaves_one_counted_gap() {
    let (sandbox, port, recorder) = recorder("--protocol modbus-rtu");
    limit_disk(&recorder, Some(10_000));
    let sent = pattern(20_000);
    port.send(&sent);
    recorder.await_message("error: cannot write out.pcapng");
    // More than the backlog holds. That the sending ends shows that reading does not wait.
    let flood = vec![1; 9 << 20];
    port.deliver(&flood);
    limit_disk(&recorder, None);
    recorder.await_message("the gap is marked");
    port.send(b"after");
    until("the end is written", || {
        sandbox.read(OUT).windows(5).rev().take(200).any(|it| it == b"after")
    });
    recorder.signal(Signal::KILL);

    let Contents { wires: [kept, _], faults, .. } = Contents::of(&sandbox.path(OUT));
    assert!(kept.starts_with(&sent) && kept.ends_with(b"\x01after"));
    assert_eq!(faults, [(kept.len() - 5, Fault::DataLost)]);
    let lost = sent.len() + flood.len() + 5 - kept.len();
    recorder.await_message(&format!("error: {lost} bytes are lost"));
}

#[test]
fn a_frame_that_rotation_splits_is_whole_when_the_files_are_joined() {
    let (sandbox, port, recorder) = recorder("--rotate-size 1kB");
    let (request, reply) = (modbus::read(1, 0, 125), modbus::registers(1, &[0x5555; 125]));
    port.deliver(&request);
    // Twenty reads fill more than one file.
    reply.chunks(13).for_each(|read| port.deliver(read));
    recorder.stop(Signal::INT).exits(0);

    let files = series(&sandbox);
    let first = Contents::of(&sandbox.path(&files[0])).wires[0].len();
    assert!(request.len() < first && first < request.len() + reply.len(), "{first}");
    let files: Vec<_> = files.iter().map(|name| sandbox.read(name)).collect();
    assert!(files.iter().all(|file| file.len() <= 1000));
    sandbox.write("joined", files.concat());
    let rows = sandbox.run_on("joined", "dissect - --format json").exits(0).rows();
    assert_eq!(rows.len(), 2);
    assert_eq!((&rows[1]["bytes"], &rows[1]["reply_to"]), (&hex::encode(reply).into(), &1.into()));
}

#[test]
fn only_the_last_files_are_kept_across_runs() {
    let sandbox = Sandbox::with("out-notes.pcapng", "not of the series");
    let port = Pty::named(&sandbox, "a");
    for (run, kept) in [["000002", "000003"], ["000005", "000006"]].into_iter().enumerate() {
        let recorder = Process::record(&sandbox, "a -o out.pcapng --rotate-time 10ms --keep 2");
        for byte in 0..3 {
            port.deliver(&[byte]);
            let file = format!("out-{:06}", 3 * run + usize::from(byte) + 1);
            until("the byte has a file", || {
                let name = series(&sandbox).into_iter().find(|name| name.starts_with(&file));
                name.is_some_and(|name| Contents::of(&sandbox.path(&name)).wires[0] == [byte])
            });
            // A pause on the line, however fast the disk was.
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        recorder.stop(Signal::INT).exits(0).says("3 bytes in 3 files");
        let numbers: Vec<_> = series(&sandbox).iter().map(|name| name[4..10].to_owned()).collect();
        assert_eq!(numbers, [kept[0], kept[1], "notes."]);
    }
}

#[test]
fn files_without_traffic_never_push_traffic_out() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let record = |traffic: &[u8]| {
        let recorder = Process::record(&sandbox, "a -o out.pcapng --rotate-time 1h --keep 2");
        port.deliver(traffic);
        recorder.stop(Signal::INT).exits(0);
        let text = |name: &String| Contents::of(&sandbox.path(name)).wires.concat();
        series(&sandbox)
            .iter()
            .map(|name| String::from_utf8(text(name)).unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(record(b"one"), ["one"]);
    for _ in 0..3 {
        assert_eq!(record(b""), ["one", ""]);
    }
    assert_eq!(record(b"two"), ["one", "two"]);
    for _ in 0..2 {
        assert_eq!(record(b""), ["one", "two", ""]);
    }
    assert_eq!(record(b"three"), ["two", "three"]);
}

#[test]
fn a_deleted_file_draws_a_warning_and_later_traffic_is_kept() {
    let (sandbox, port, recorder) = recorder("");
    port.send(b"gone");
    Contents::await_bytes(&sandbox.path(OUT), 4);
    std::fs::remove_file(sandbox.path(OUT)).unwrap();
    port.send(b"later");
    recorder.await_message("warning: out.pcapng was deleted, with 4 bytes of traffic");
    recorder.stop(Signal::INT).exits(0).says("recorded 5 bytes in out.pcapng");
    assert_eq!(Contents::of(&sandbox.path(OUT)).wires[0], b"later");
}

#[test]
fn a_deleted_folder_is_an_error() {
    let sandbox = Sandbox::with("folder/other", "");
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, "a -o folder/out.pcapng");
    port.send(b"gone");
    Contents::await_bytes(&sandbox.path("folder/out.pcapng"), 4);
    recorder.signal(Signal::STOP);
    std::fs::remove_dir_all(sandbox.path("folder")).unwrap();
    recorder.signal(Signal::CONT);
    recorder.await_message("error: cannot write folder/out.pcapng: it was deleted");
    port.deliver(b"too");
    recorder.stop(Signal::INT).exits(2).says("lacks 7 bytes");
}

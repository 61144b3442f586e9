//! The binary as a capture interface of the real tshark.

use rustix::process::Signal;

use crate::rig::{Process, Pty, tshark, until};
use crate::support::{Run, Sandbox, damaged, modbus};

fn home() -> Sandbox {
    let sandbox = Sandbox::new();
    Run::of(sandbox.at_home(&mut sandbox.command("wireshark install"))).exits(0);
    sandbox
}

#[test]
fn tshark_shows_frames_while_the_capture_runs() {
    let sandbox = home();
    let port = Pty::new();
    let options =
        format!("-o extcap.linetap.port:{} -o extcap.linetap.line:19200,8E1", port.path.display());
    let fields = "-l -T fields -e frame.interface_description -e frame.comment";
    let capture = Process::start(&mut tshark(&sandbox, &format!("-i linetap {options} {fields}")));
    port.await_tap();
    let (request, reply) = (modbus::read(1, 100, 1), modbus::registers(1, &[4242]));
    port.send(&[&request[..], &reply].concat());
    capture.await_output("4242");
    port.send(&[request, damaged(reply, 4)].concat());
    capture.await_output("bad-check");

    let run = capture.stop(Signal::INT).exits(0).prints("Modbus RTU, 19200,8E1").prints("no-reply");
    assert_eq!(run.stdout.lines().count(), 4);
    assert!(!run.stderr.contains("extcap"), "{}", run.stderr);
    assert_eq!(port.output(), b"");
}

#[test]
fn tshark_passes_on_a_second_port_and_how_to_read_the_line() {
    let sandbox = home();
    let [master, slave] = [Pty::new(), Pty::new()];
    let options = [
        format!("port:{}=master", master.path.display()),
        format!("secondport:{}", slave.path.display()),
        "protocol:modbus-rtu".to_owned(),
        "profile:model2000".to_owned(),
        "options:reply-timeout=2s".to_owned(),
    ];
    let options = options.map(|option| format!("-o extcap.linetap.{option}")).join(" ");
    let arguments = format!("-i linetap {options} -c 2 -w out.pcapng");
    let capture = Process::start(&mut tshark(&sandbox, &arguments));
    slave.await_tap();
    master.deliver(&modbus::write(1, 100, 5));
    slave.send(&modbus::write(1, 100, 5));
    capture.wait().exits(0);
    let rows = sandbox.run("dissect out.pcapng --format json").exits(0).rows();
    let mut senders: Vec<_> = rows.iter().filter_map(|row| row["sender"].as_str()).collect();
    senders.sort_unstable();
    assert_eq!(senders, ["master", "slave"]);
    let export = String::from_utf8_lossy(&sandbox.read("out.pcapng")).into_owned();
    assert!(export.contains("model2000") && export.contains("reply-timeout=2s"));
}

#[test]
fn tshark_lists_the_interface_and_passes_on_its_errors() {
    let sandbox = home();
    Run::of(&mut tshark(&sandbox, "-D")).exits(0).prints("linetap (Serial line tap)");
    Run::of(&mut tshark(&sandbox, "-i linetap -L")).exits(0).prints("linetap frames");
    let capture = |options| Process::start(&mut tshark(&sandbox, options)).wait();
    capture("-i linetap").says("no port is chosen");
    capture("-i linetap -o extcap.linetap.port:missing").says("missing: no such port");
}

#[test]
fn no_question_opens_a_port_and_no_answer_goes_into_one() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    for (question, answer) in [
        ("--extcap-interfaces --extcap-version=4.0", "interface {value=linetap}"),
        ("--extcap-config --extcap-interface linetap", "{value=modbus-rtu}"),
        ("--extcap-dlts --extcap-interface linetap", "dlt {number=252}"),
        ("--extcap-interface linetap --extcap-capture-filter tcp", "no capture filter"),
    ] {
        sandbox.run(&format!("{question} --port a")).exits(0).prints(answer);
    }
    sandbox.run("--capture --fifo a --port a").exits(2).says("it is a device");
    // A port that had been tapped would echo no more.
    port.send(b"x");
    until("it echoes", || port.output() == b"x");
}

//! Ports: what comes in, what never goes out, and what is shown meanwhile.

use std::net::SocketAddr;

use linetap_capture::Input;
use linetap_wire::{Fault, Wire};
use rustix::net::{self, AddressFamily, SocketType};
use rustix::process::Signal;

use crate::rig::{Contents, Process, Pty, pattern, tshark, until};
use crate::support::{Run, Sandbox, damaged, modbus};

const ONE_PORT: &str = "a --line 9600,8E1 -o out.pcapng";

#[test]
fn every_byte_value_survives_and_nothing_is_sent_back() {
    // Every pair of values: the kernel's error marks, XOFF and Ctrl-C are all among them.
    let pairs: Vec<u8> = (0..=u16::MAX).flat_map(u16::to_be_bytes).collect();
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::new();
        let ports = ["a", "b"].map(|name| Pty::named(&sandbox, name));
        let recorder = Process::record(&sandbox, "a b --line 115200,8N1 -o out.pcapng");
        ports[0].send(&pairs);
        ports[1].send(&pattern(5000));
        recorder.stop(signal).exits(0).says("recorded 136,072 bytes in out.pcapng");

        let contents = Contents::of(&sandbox.path("out.pcapng"));
        assert!(contents.wires == [pairs.clone(), pattern(5000)]);
        assert_eq!((contents.faults, contents.warnings), (vec![], vec![]));
        assert_eq!(ports.map(|port| port.output()), [b""; 2]);
    }
}

#[test]
fn an_untapped_port_does_send_back() {
    let port = Pty::new();
    port.send(b"x");
    until("it echoes", || port.output() == b"x");
}

#[test]
fn the_file_describes_its_line_to_linetap_and_to_tshark() {
    let sandbox = Sandbox::new();
    let [slave, master] = ["a", "b"].map(|name| Pty::named(&sandbox, name));
    let arguments = "a b=master --line 10400,7O2 --name north -o out.pcapng";
    let recorder = Process::record(&sandbox, arguments);
    master.send(b"?");
    Contents::await_bytes(&sandbox.path("out.pcapng"), 1);
    slave.send(b"!");
    recorder.stop(Signal::INT).exits(0);

    let mut input = Input::open(&sandbox.path("out.pcapng")).unwrap();
    let chunk = input.next_chunk().unwrap().unwrap();
    let line = input.line(chunk.line);
    assert_eq!((&line.name[..], line.master), ("north", Some(Wire::A)));
    assert_eq!(line.settings, "10400,7O2".parse().ok());
    let fields = "-e frame.interface_name -e frame.interface_description -e rtacser.eventtype";
    let listing = Run::of(&mut tshark(&sandbox, &format!("-r out.pcapng -T fields {fields}")));
    let listing = listing.exits(0).stdout;
    // Each port says that it is listening, at the start and whenever it has long been quiet.
    let (listening, others): (Vec<_>, Vec<_>) =
        listing.lines().partition(|it| it.ends_with("0x00"));
    assert!(["a", "b"].iter().all(|port| listening.iter().any(|it| it.starts_with(port))));
    assert_eq!(others, ["b\t10400 7O2\t0x03", "a\t10400 7O2\t0x04", "a\t10400 7O2\t0x06"]);
}

#[test]
fn a_port_that_hangs_up_is_reopened_and_the_gap_is_marked() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, ONE_PORT);
    let exchange = [modbus::read(1, 100, 1), modbus::registers(1, &[7])].concat();
    port.deliver(&exchange);
    drop(port);
    recorder.await_message("a is lost");
    let port = Pty::named(&sandbox, "a");
    recorder.await_message("a is back after");
    port.send(&exchange);
    recorder.stop(Signal::TERM).exits(0).says("1 gap");

    let contents = Contents::of(&sandbox.path("out.pcapng"));
    assert_eq!(contents.wires[0], exchange.repeat(2));
    assert_eq!(contents.faults, [(exchange.len(), Fault::DataLost)]);
    assert_eq!(port.output(), b"");
    sandbox.run("dissect out.pcapng").exits(0).prints("data-lost");
}

#[test]
fn a_line_that_falls_silent_draws_a_warning_and_the_file_shows_that_the_tap_listened() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, ONE_PORT);
    port.send(b"before");
    recorder.await_message("warning: the line has fallen silent");
    let mut events = tshark(&sandbox, "-r out.pcapng -T fields -e rtacser.eventtype");
    until("a heartbeat follows the traffic", || Run::of(&mut events).stdout.contains("0x04\n0x00"));
    port.send(b"after");
    recorder.await_message("there is traffic, after");
    recorder.stop(Signal::INT).exits(0);
    assert_eq!(Contents::of(&sandbox.path("out.pcapng")).faults, []);
}

#[test]
fn live_frames_and_counts_are_those_of_the_file() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, &format!("{ONE_PORT} --live"));
    let (request, reply) = (modbus::read(1, 100, 1), modbus::registers(1, &[4242]));
    port.send(&[&request[..], &reply].concat());
    recorder.await_output("4242");
    port.send(
        &[request, damaged(reply, 4), modbus::read(2, 0, 1), modbus::registers(2, &[777])].concat(),
    );
    recorder.await_output("777");
    let live = recorder.stop(Signal::INT).exits(0);
    let live =
        live.says("detected modbus-rtu").says("45 bytes, 6 frames, 1 bad check, 1 unanswered");
    assert_eq!(live.stdout, sandbox.run("dissect out.pcapng").exits(0).stdout);
}

#[test]
fn a_terminal_gets_a_status_line() {
    let sandbox = Sandbox::new();
    let (port, terminal) = (Pty::named(&sandbox, "a"), Pty::new());
    let mut command = sandbox.command(&format!("record {ONE_PORT}"));
    let _recorder = Process::start_with(&mut command, |it| it.stderr(terminal.as_output()));
    port.await_tap();
    port.send(&modbus::polled(1).raw());
    let mut screen = Vec::new();
    until("the status shows the frames", || {
        screen.extend(terminal.output());
        String::from_utf8_lossy(&screen).contains("34 bytes, 4 frames, 0 bad checks, 0 unanswered")
    });
}

#[test]
fn a_stalled_or_closed_listing_costs_the_recording_nothing() {
    for is_closed in [false, true] {
        let sandbox = Sandbox::new();
        let port = Pty::named(&sandbox, "a");
        let (reader, writer) = std::io::pipe().unwrap();
        let _never_read = (!is_closed).then_some(reader);
        let mut command = sandbox.command(&format!("record {ONE_PORT} --live"));
        let recorder = Process::start_with(&mut command, |it| it.stdout(writer));
        recorder.await_message("recording ");
        // Its listing is several times what a pipe holds.
        let traffic = modbus::polled(600).raw();
        port.send(&traffic);
        Contents::await_bytes(&sandbox.path("out.pcapng"), traffic.len());
        recorder.stop(Signal::TERM).exits(0).says("2,400 frames");
        assert!(Contents::of(&sandbox.path("out.pcapng")).wires[0] == traffic);
    }
}

#[test]
fn a_duration_ends_the_recording_and_assumptions_are_stated() {
    let sandbox = Sandbox::new();
    let _port = Pty::named(&sandbox, "a");
    let run = sandbox.run("record a -o out.pcapng --duration 200ms --protocol modbus-rtu");
    run.exits(0).says("9600,8E1 is assumed").says("the line was silent");
}

#[test]
fn errors_name_the_cause_and_leave_no_file() {
    let sandbox = Sandbox::with("text", "not a port");
    let _ports = ["a", "b"].map(|name| Pty::named(&sandbox, name));
    let _holder = Process::record(&sandbox, "b -o held.pcapng");
    // Bound, so that the address stays this test's, but not listening.
    let deaf = net::socket(AddressFamily::INET, SocketType::STREAM, None).unwrap();
    net::bind(&deaf, &"127.0.0.1:0".parse::<SocketAddr>().unwrap()).unwrap();
    let address = SocketAddr::try_from(net::getsockname(&deaf).unwrap()).unwrap();
    for (arguments, message) in [
        ("missing", "missing: no such port"),
        ("text", "text is not a serial port"),
        ("b", "b is busy: "),
        ("a ./a", "a is named twice"),
        ("a --keep 3", "--rotate-size"),
        ("a --protocol morse", "there is no protocol"),
        ("a --option colour=red", "there is no such option"),
        (&format!("tcp://{address}"), "accepts one more raw TCP connection"),
    ] {
        sandbox.run(&format!("record {arguments} -o out.pcapng")).exits(2).says(message);
        assert!(!sandbox.path("out.pcapng").exists(), "{arguments}");
    }
}

#[test]
fn a_port_is_never_opened_as_a_file() {
    let sandbox = Sandbox::with("line.pcapng", modbus::polled(1).pcapng());
    let port = Pty::named(&sandbox, "a");
    for command in ["dissect a", "audit a", "analyze a -o out", "replay a"] {
        sandbox.run(command).exits(2).says("`linetap record` taps a port");
    }
    sandbox.run("dissect line.pcapng -o a").exits(2).says("may be a serial port");
    assert_eq!(port.output(), b"");
}

#[test]
fn listing_the_ports_gives_devices_or_advice() {
    let run = Sandbox::new().run("ports").exits(0);
    assert!(run.stdout.starts_with("/dev/") || run.stderr.contains("no serial ports"), "{run:?}");
}

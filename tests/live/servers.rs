//! Serial servers that the tests play themselves, to see every call and every byte of the tap's.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpListener;

use linetap_wire::Fault;
use rustix::process::Signal;

use crate::rig::{Contents, Process, pattern};
use crate::support::Sandbox;

const OUT: &str = "out.pcapng";

/// A server, and a recorder whose address for it is `form` with the place put in for `PLACE`.
fn tapped(form: &str) -> (Sandbox, TcpListener, Process) {
    let (sandbox, server) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let address = form.replace("PLACE", &server.local_addr().unwrap().to_string());
    let recorder = Process::record(&sandbox, &format!("{address} -o {OUT}"));
    (sandbox, server, recorder)
}

#[test]
fn a_server_that_hangs_up_is_not_called_again_and_its_traffic_is_kept() {
    let (sandbox, server, recorder) = tapped("tcp://PLACE");
    let (mut connection, _) = server.accept().unwrap();
    connection.write_all(&pattern(1000)).unwrap();
    Contents::await_bytes(&sandbox.path(OUT), 1000);
    connection.write_all(b"Another client has connected\r\n").unwrap();
    drop(connection);
    recorder.wait().exits(2).says("recorded 1,000 bytes").says("Another client has connected");

    server.set_nonblocking(true).unwrap();
    assert_eq!(server.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    let contents = Contents::of(&sandbox.path(OUT));
    assert_eq!((&contents.wires[0], contents.warnings), (&pattern(1000), vec![]));
}

#[test]
fn a_shared_server_is_only_listened_to_and_is_called_again() {
    let (sandbox, server, recorder) = tapped("tcp://PLACE/shared");
    let sent = pattern(2000);
    server.accept().unwrap().0.write_all(&sent[..1000]).unwrap();
    let (mut connection, _) = server.accept().unwrap();
    connection.write_all(&sent[1000..]).unwrap();
    Contents::await_bytes(&sandbox.path(OUT), sent.len());
    recorder.stop(Signal::INT).exits(0).says("is back after").says("1 gap");

    assert_eq!(connection.read(&mut [0]).unwrap(), 0);
    let contents = Contents::of(&sandbox.path(OUT));
    assert_eq!((&contents.wires[0], contents.faults), (&sent, vec![(1000, Fault::DataLost)]));
}

#[test]
fn an_rfc_2217_servers_line_errors_are_recorded_and_its_options_go_unanswered() {
    let (sandbox, server, recorder) = tapped("rfc2217://PLACE");
    let (mut connection, _) = server.accept().unwrap();
    let (do_com_port, parity_error) = ([255, 253, 44], [255, 250, 44, 106, 4, 255, 240]);
    connection.write_all(&[&[1, 255, 255, 2][..], &do_com_port, &parity_error].concat()).unwrap();
    Contents::await_bytes(&sandbox.path(OUT), 3);
    recorder.stop(Signal::INT).exits(0);

    assert_eq!(connection.read(&mut [0]).unwrap(), 0);
    let contents = Contents::of(&sandbox.path(OUT));
    assert_eq!(contents.wires[0], [1, 255, 2]);
    assert_eq!(contents.faults, [(3, Fault::Parity)]);
}

#[test]
fn a_probe_that_is_refused_names_the_risk() {
    let (sandbox, server) = (Sandbox::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let arguments = format!("probe tcp://{}/shared --wait 2m", server.local_addr().unwrap());
    let probe = Process::start(&mut sandbox.command(&arguments));
    server.accept().unwrap().0.write_all(b"BUSY").unwrap();
    probe.wait().exits(2).says("saying \"BUSY\"").says("could throw the master off");
}

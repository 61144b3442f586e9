//! A tap beside a real master on a real serial server: pymodbus, and Debian's ser2net with the
//! configuration that it comes with. `scripts/test` unpacks it under `target`.

use std::fs;
use std::io::Read;
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;
use std::thread;

use linetap_capture::tap::Stop;
use linetap_wire::Fault;
use rustix::process::Signal;

use crate::rig::{Contents, Process, Pty, pattern, until};
use crate::support::{Sandbox, modbus};

const KICKS: &str = "kickolduser: true";
const REFUSES: (&str, &str) = (KICKS, "kickolduser: false");
const SHARES: (&str, &str) = (KICKS, "max-connections: 2");
const SPEAKS_RFC_2217: (&str, &str) = ("accepter: tcp", "accepter: telnet(rfc2217),tcp");

/// The registers of the only slave, and the master's report of them.
const VALUES: [u16; 2] = [0xFFFF, 7];
const ANSWERED: &str = "[65535, 7]";

/// TCP states, as `/proc/net/tcp` writes them.
const ESTABLISHED: &str = "01";
const LISTENING: &str = "0A";

struct Plant {
    _server: Process,
    sandbox: Sandbox,
    line: Pty,
    port: u16,
}

impl Plant {
    /// The stock configuration with the test's own ports and devices, and with these changes.
    fn with(changes: &[(&str, &str)]) -> Self {
        let package = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/ser2net");
        let mut settings = fs::read_to_string(package.join("etc/ser2net.yaml"))
            .expect("scripts/test unpacks ser2net");
        let (sandbox, line) = (Sandbox::new(), Pty::new());
        let mut change = |old: &str, new: &str| {
            assert!(settings.contains(old), "{old}");
            settings = settings.replace(old, new);
        };
        let free = [(); 4].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let ports = free.map(|socket| socket.local_addr().unwrap().port());
        for (old, new) in [2000, 2001, 3000, 3001].into_iter().zip(ports) {
            change(&format!(",{old}\n"), &format!(",{new}\n"));
        }
        change("/dev/ttyS0", line.path.to_str().unwrap());
        change("/dev/ttyS1", sandbox.path("unused").to_str().unwrap());
        changes.iter().for_each(|(old, new)| change(old, new));
        sandbox.write("ser2net.yaml", settings);

        let mut command = Command::new(package.join("usr/sbin/ser2net"));
        sandbox.at_home(command.args(["-n", "-d", "-c", "ser2net.yaml"]));
        // It would look for the computer's mDNS service.
        command.env("DBUS_SYSTEM_BUS_ADDRESS", "unix:path=no-bus");
        let plant = Self { _server: Process::start(&mut command), sandbox, line, port: ports[0] };
        until("ser2net listens", || plant.sockets(LISTENING) > 0);
        plant
    }

    /// Counts the server's sockets without connecting, which could throw a client off.
    fn sockets(&self, state: &str) -> usize {
        let is_wanted = |row: &&str| {
            let columns: Vec<_> = row.split_whitespace().collect();
            columns[1].ends_with(&format!(":{:04X}", self.port)) && columns[3] == state
        };
        fs::read_to_string("/proc/net/tcp").unwrap().lines().filter(is_wanted).count()
    }

    /// Runs a test while the slave answers.
    fn with_slave(&self, test: impl FnOnce()) {
        struct StopOnDrop(Stop);
        impl Drop for StopOnDrop {
            fn drop(&mut self) {
                self.0.request();
            }
        }
        let (stop, request) = (Stop::default(), modbus::read(1, 100, 2));
        thread::scope(|scope| {
            let _even_if_the_test_fails = StopOnDrop(stop.clone());
            scope.spawn(|| {
                let mut heard = Vec::new();
                while stop.sleep(Stop::POLL_INTERVAL / 10) {
                    heard.extend(self.line.output());
                    if heard.ends_with(&request) {
                        heard.clear();
                        self.line.send(&modbus::registers(1, &VALUES));
                    }
                }
            });
            test();
        });
    }

    fn master(&self) -> Master {
        let mut python = Command::new("python3");
        python.args(["-c", include_str!("tcp_master.py"), &self.port.to_string()]);
        Master(Process::start(&mut python))
    }

    fn tap(&self, suffix: &str) -> Process {
        let address = format!("tcp://127.0.0.1:{}{suffix}", self.port);
        Process::record(&self.sandbox, &format!("{address} -o out.pcapng"))
    }

    fn recorded(&self) -> Contents {
        Contents::of(&self.sandbox.path("out.pcapng"))
    }
}

struct Master(Process);

impl Master {
    fn count(&self, event: &str) -> usize {
        self.0.stdout().lines().filter(|&line| line == event).count()
    }

    #[track_caller]
    fn await_answers(&self) {
        let before = self.count(ANSWERED);
        until("the master's polls are answered", || self.count(ANSWERED) >= before + 5);
    }
}

/// Whether these are whole or partial replies of the slave, and nothing else.
fn is_only_replies(bytes: &[u8]) -> bool {
    let reply = modbus::registers(1, &VALUES);
    bytes.iter().all(|byte| reply.contains(byte))
}

#[test]
fn the_stock_server_drops_its_master_once_and_then_the_tap_stops() {
    let plant = Plant::with(&[]);
    plant.with_slave(|| {
        let master = plant.master();
        master.await_answers();
        let run = plant.tap("").wait().exits(2).says("could throw the master off");
        assert!(!run.stderr.contains("the line was silent"), "{}", run.stderr);
        master.await_answers();
        assert_eq!(master.count("connected"), 2);
    });
    assert!(is_only_replies(&plant.recorded().wires[0]));
}

#[test]
fn a_server_that_is_wrongly_called_shared_is_soon_left_alone() {
    let plant = Plant::with(&[]);
    plant.with_slave(|| {
        let master = plant.master();
        master.await_answers();
        plant.tap("/shared").wait().exits(2).says("could throw the master off");
        master.await_answers();
        assert!(master.count("connected") <= 4);
    });
}

#[test]
fn a_refusal_ends_the_tap_and_is_not_recorded() {
    let plant = Plant::with(&[REFUSES]);
    plant.with_slave(|| {
        let master = plant.master();
        master.await_answers();
        plant.tap("").wait().exits(2).says("saying \"Port already in use\"").says("lock it out");
        master.await_answers();
        assert_eq!(master.count("connected"), 1);
    });
    assert_eq!(plant.recorded().wires, [b""; 2]);
}

#[test]
fn a_tap_that_holds_the_only_connection_gives_it_up() {
    let plant = Plant::with(&[REFUSES]);
    plant.with_slave(|| {
        let tap = plant.tap("");
        tap.await_message("the server says: ser2net port");
        let master = plant.master();
        tap.wait().exits(2).says("locked the master out").says("/shared");
        master.await_answers();
    });
    assert_eq!(plant.recorded().wires, [b""; 2]);
}

#[test]
fn a_second_connection_records_the_replies_and_the_master_notices_nothing() {
    let plant = Plant::with(&[SHARES]);
    plant.with_slave(|| {
        let master = plant.master();
        master.await_answers();
        let tap = plant.tap("");
        let replies = modbus::registers(1, &VALUES).repeat(5);
        until("replies are recorded", || plant.recorded().wires[0].ends_with(&replies));
        tap.stop(Signal::INT).exits(0).says("the server says: ser2net port");
        master.await_answers();
        assert_eq!(master.count("connected"), 1);
    });
    assert!(is_only_replies(&plant.recorded().wires[0]));
    until("the tap has left no connection behind", || plant.sockets(ESTABLISHED) == 0);
}

#[test]
fn an_rfc_2217_server_is_read_and_told_nothing() {
    let plant = Plant::with(&[SPEAKS_RFC_2217]);
    let tap = plant.tap("/shared --line 1200,7E2");
    tap.await_message("the server says: ser2net port");
    let sent = [&pattern(3000)[..], &[0xFF, 0xFB, 0x01, 0xFF, 0xFF, b'\r', 0]].concat();
    plant.line.send(&sent);
    Contents::await_bytes(&plant.sandbox.path("out.pcapng"), sent.len());
    assert_eq!(plant.line.modes().output_speed(), 9600);
    tap.stop(Signal::INT).exits(0);
    assert!(plant.recorded().wires[0] == sent);
    assert_eq!(plant.line.output(), b"");
}

#[test]
fn a_suspended_tap_hangs_up_before_it_can_stall_the_master() {
    let plant = Plant::with(&[SHARES]);
    let mut master = TcpStream::connect(("127.0.0.1", plant.port)).unwrap();
    let tap = plant.tap("/shared");
    tap.await_message("the server says");
    tap.signal(Signal::STOP);

    // The master's read ends only when all of the traffic has reached it.
    let traffic = [vec![0; 100_000], vec![1]].concat();
    let reader = thread::spawn(move || {
        let mut byte = [0];
        while byte != [1] {
            master.read_exact(&mut byte).unwrap();
        }
        master
    });
    plant.line.send(&traffic);
    until("only the master is connected", || plant.sockets(ESTABLISHED) == 1);
    until("the master has it all", || reader.is_finished());

    tap.signal(Signal::CONT);
    tap.await_message("linetap was suspended");
    tap.await_message("is back after");
    tap.stop(Signal::INT).exits(0);
    let Contents { wires: [kept, _], faults, .. } = plant.recorded();
    assert!(!kept.is_empty() && traffic.starts_with(&kept));
    assert_eq!(faults, [(kept.len(), Fault::DataLost)]);
}

#[test]
fn a_killed_tap_leaves_no_connection_behind() {
    let plant = Plant::with(&[REFUSES]);
    let tap = plant.tap("/shared");
    tap.await_message("the server says");
    assert_eq!(plant.sockets(ESTABLISHED), 1);
    tap.stop(Signal::KILL);
    until("the connection is closed", || plant.sockets(ESTABLISHED) == 0);
}

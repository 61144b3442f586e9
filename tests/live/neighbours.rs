//! Other programs on the same port: before, during and after a recording. `scripts/test-drivers`
//! covers what needs modem lines or another user.

use linetap_wire::Fault;
use rustix::fs::{FlockOperation, Mode, OFlags, inotify};
use rustix::process::Signal;
use rustix::termios::{ControlModes, InputModes, LocalModes};

use crate::rig::{Contents, Process, Pty, until};
use crate::support::Sandbox;

const ONE_PORT: &str = "a --line 9600,8E1 -o out.pcapng";

#[test]
fn a_locked_port_is_not_even_opened() {
    for is_flock in [true, false] {
        let sandbox = Sandbox::new();
        let port = Pty::named(&sandbox, "a");
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let held = rustix::fs::open(&port.path, flags, Mode::empty()).unwrap();
        let lock = if is_flock { rustix::fs::flock } else { rustix::fs::fcntl_lock };
        lock(&held, FlockOperation::LockExclusive).unwrap();
        let openings = inotify::init(inotify::CreateFlags::NONBLOCK).unwrap();
        inotify::add_watch(&openings, &port.path, inotify::WatchFlags::OPEN).unwrap();

        let holder = format!("(process {}) has it open", std::process::id());
        sandbox.run(&format!("record {ONE_PORT} --duration 1s")).exits(2).says(&holder);
        assert_eq!(rustix::io::read(&openings, &mut [0; 64]), Err(rustix::io::Errno::AGAIN));
    }
}

#[test]
fn settings_that_are_changed_under_the_recorder_are_marked_and_set_again() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let recorder = Process::record(&sandbox, ONE_PORT);
    port.send(&[1, 0xFF]);
    Contents::await_bytes(&sandbox.path("out.pcapng"), 2);
    port.change_modes(|modes| {
        modes.input_modes = InputModes::empty();
        modes.set_speed(38_400).unwrap();
    });
    recorder.await_message("warning: another program changed the settings of a");
    assert_eq!(port.modes().input_speed(), 9600);
    port.send(&[0xFF, 0xFF, 0, 2]);
    recorder.stop(Signal::INT).exits(0);

    let contents = Contents::of(&sandbox.path("out.pcapng"));
    assert_eq!(contents.wires[0], [1, 0xFF, 0xFF, 0xFF, 0, 2]);
    assert_eq!(contents.faults, [(2, Fault::DataLost)]);
}

#[test]
fn a_program_that_insists_on_its_settings_keeps_the_port() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    let mut recorder = Process::record(&sandbox, ONE_PORT);
    until("the recorder gives up", || {
        if port.modes().input_speed() == 9600 {
            port.change_modes(|modes| modes.set_speed(1200).unwrap());
        }
        recorder.has_ended()
    });
    recorder.wait().exits(2).says("keeps changing the port's settings");
    assert_eq!(port.modes().input_speed(), 1200);
    assert!(!port.modes().input_modes.contains(InputModes::PARMRK));
}

#[test]
fn the_port_is_left_as_it_was_found_but_without_echo() {
    let sandbox = Sandbox::new();
    let port = Pty::named(&sandbox, "a");
    port.change_modes(|modes| {
        modes.set_speed(2400).unwrap();
        modes.control_modes |= ControlModes::CSTOPB;
    });
    let before = port.modes();
    sandbox.run(&format!("record {ONE_PORT} --duration 10ms")).exits(0);
    let after = port.modes();
    assert_eq!((after.input_speed(), after.input_modes), (2400, before.input_modes));
    assert_eq!(after.control_modes, before.control_modes);
    assert_eq!(after.local_modes, before.local_modes - LocalModes::ECHO);
}

//! Virtual ports, processes that run beside the test, and ways to wait for them.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use linetap_capture::Input;
use linetap_wire::Fault;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, InputModes, OptionalActions, Termios};
use tempfile::NamedTempFile;

use crate::support::{Run, Sandbox};

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

#[track_caller]
pub fn until(what: &str, condition: impl FnMut() -> bool) {
    assert!(comes_true(condition), "waited in vain until {what}");
}

fn comes_true(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > PATIENCE {
            return false;
        }
        thread::sleep(Duration::from_millis(20));
    }
    true
}

/// The far end of a virtual port, which starts as a real one does: cooked, and with echo on.
pub struct Pty {
    line: File,
    /// Kept open, so that the far end sees no hang-up between two users of the port.
    terminal: File,
    pub path: PathBuf,
}

impl Pty {
    pub fn new() -> Self {
        let line = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC);
        let line = File::from(line.unwrap());
        pty::unlockpt(&line).unwrap();
        let path = PathBuf::from(pty::ptsname(&line, []).unwrap().into_string().unwrap());
        let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        let terminal = rustix::fs::open(&path, flags, Mode::empty()).unwrap().into();
        Self { line, terminal, path }
    }

    /// A port that the sandbox knows as `name`.
    pub fn named(sandbox: &Sandbox, name: &str) -> Self {
        let pty = Self::new();
        symlink(&pty.path, sandbox.path("new-link")).unwrap();
        fs::rename(sandbox.path("new-link"), sandbox.path(name)).unwrap();
        pty
    }

    pub fn send(&self, bytes: &[u8]) {
        (&self.line).write_all(bytes).unwrap();
    }

    /// Sends, and waits until the port's user has read it all.
    pub fn deliver(&self, bytes: &[u8]) {
        self.send(bytes);
        until("the port is read", || !is_readable(&self.terminal));
    }

    /// What has come out of the port since the last call.
    pub fn output(&self) -> Vec<u8> {
        let (mut output, mut buffer) = (Vec::new(), [0; 4096]);
        while is_readable(&self.line) {
            let count = (&self.line).read(&mut buffer).unwrap();
            output.extend(&buffer[..count]);
        }
        output
    }

    /// Waits until a tap has set the port up, which it ends by having errors marked.
    pub fn await_tap(&self) {
        until("the port is tapped", || self.modes().input_modes.contains(InputModes::PARMRK));
    }

    pub fn modes(&self) -> Termios {
        termios::tcgetattr(&self.terminal).unwrap()
    }

    /// Changes the port's settings, as another program on it would.
    pub fn change_modes(&self, change: impl FnOnce(&mut Termios)) {
        let mut modes = self.modes();
        change(&mut modes);
        termios::tcsetattr(&self.terminal, OptionalActions::Now, &modes).unwrap();
    }

    /// The port as a terminal for a process to write to.
    pub fn as_output(&self) -> Stdio {
        let flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        rustix::fs::open(&self.path, flags, Mode::empty()).unwrap().into()
    }
}

fn is_readable(fd: impl AsFd) -> bool {
    poll(&mut [PollFd::new(&fd, PollFlags::IN)], Some(&Timespec::default())).unwrap() > 0
}

/// A running process, which is killed if the test fails.
pub struct Process {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        Self::start_with(command, |command| command)
    }

    /// `redirect` may send standard output or error elsewhere.
    pub fn start_with(
        command: &mut Command,
        redirect: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Self {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        command
            .stdin(Stdio::null())
            .stdout(stdout.reopen().unwrap())
            .stderr(stderr.reopen().unwrap());
        let child = redirect(command).spawn();
        Self { child: child.unwrap_or_else(|error| panic!("{command:?}: {error}")), stdout, stderr }
    }

    /// A recorder that has begun to listen.
    pub fn record(sandbox: &Sandbox, arguments: &str) -> Self {
        let recorder = Self::start(&mut sandbox.command(&format!("record {arguments}")));
        recorder.await_message("recording ");
        recorder
    }

    pub fn id(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stdout).unwrap()).into_owned()
    }

    fn stderr(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.stderr).unwrap()).into_owned()
    }

    #[track_caller]
    pub fn await_message(&self, text: &str) {
        let is_said = comes_true(|| self.stderr().contains(text));
        assert!(is_said, "{text:?} is not in:\n{}", self.stderr());
    }

    #[track_caller]
    pub fn await_output(&self, text: &str) {
        let is_printed = comes_true(|| self.stdout().contains(text));
        assert!(is_printed, "{text:?} is not in:\n{}\n{}", self.stdout(), self.stderr());
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.id(), signal).unwrap();
    }

    pub fn stop(self, signal: Signal) -> Run {
        self.signal(signal);
        self.wait()
    }

    #[track_caller]
    pub fn wait(mut self) -> Run {
        assert!(comes_true(|| self.has_ended()), "it does not end:\n{}", self.stderr());
        let status = self.child.wait().unwrap().code();
        Run { status, stdout: self.stdout(), stderr: self.stderr() }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// What a recording holds.
#[derive(Debug, Default)]
pub struct Contents {
    pub wires: [Vec<u8>; 2],
    /// Each fault, after so many bytes of its wire.
    pub faults: Vec<(usize, Fault)>,
    pub warnings: Vec<String>,
}

impl Contents {
    /// Empty while the file has no traffic yet.
    pub fn of(path: &Path) -> Self {
        let mut contents = Self::default();
        let Ok(mut input) = Input::open(path) else { return contents };
        while let Ok(Some(chunk)) = input.next_chunk() {
            for read in chunk.reads.iter() {
                let wire = &mut contents.wires[read.wire as usize];
                contents.faults.extend(read.fault.map(|fault| (wire.len(), fault)));
                wire.extend(read.bytes);
            }
        }
        Self { warnings: input.warnings(), ..contents }
    }

    #[track_caller]
    pub fn await_bytes(path: &Path, count: usize) {
        until("the bytes are on the disk", || Self::of(path).wires.concat().len() >= count);
    }
}

/// Bytes in which every value occurs, and no stretch repeats soon.
pub fn pattern(count: usize) -> Vec<u8> {
    (0..count as u32).map(|index| (index.wrapping_mul(0x9E37_79B1) >> 24) as u8).collect()
}

/// tshark, with the sandbox as its home.
pub fn tshark(sandbox: &Sandbox, arguments: &str) -> Command {
    let mut command = Command::new("tshark");
    sandbox.at_home(command.args(arguments.split_whitespace()));
    command
}

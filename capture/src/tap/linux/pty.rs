//! A virtual serial port. It is the only thing that linetap transmits into, and it can only be
//! made new, never opened by name.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::fs::{Mode, OFlags, inotify};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};

use super::wait_for;
use crate::tap::Stop;

pub struct VirtualPort {
    path: PathBuf,
    line: File,
    /// The listener's end, kept open so that listeners may come and go.
    terminal: OwnedFd,
    openings: OwnedFd,
}

impl VirtualPort {
    pub fn create() -> io::Result<Self> {
        let line = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
        pty::grantpt(&line)?;
        pty::unlockpt(&line)?;
        rustix::io::ioctl_fionbio(&line, true)?;
        let path = PathBuf::from(OsString::from_vec(pty::ptsname(&line, [])?.into_bytes()));

        let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        let terminal = rustix::fs::open(&path, flags, Mode::empty())?;
        let mut modes = termios::tcgetattr(&terminal)?;
        modes.make_raw();
        termios::tcsetattr(&terminal, OptionalActions::Now, &modes)?;

        let openings = inotify::init(inotify::CreateFlags::CLOEXEC)?;
        inotify::add_watch(&openings, &path, inotify::WatchFlags::OPEN)?;
        Ok(Self { path, line: line.into(), terminal, openings })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Waits until some program has opened the port, or for `stop`.
    pub fn await_listener(&self, stop: &Stop) -> io::Result<()> {
        while !stop.is_due() && !wait_for(&self.openings, PollFlags::IN, Stop::POLL_INTERVAL)? {}
        Ok(())
    }

    /// Waits while the port's buffer is full, unless `stop` comes.
    pub fn send(&mut self, mut bytes: &[u8], stop: &Stop) -> io::Result<()> {
        while !bytes.is_empty() && !stop.is_due() {
            match self.line.write(bytes) {
                Ok(count) => bytes = &bytes[count..],
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    wait_for(&self.line, PollFlags::OUT, Stop::POLL_INTERVAL)?;
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Whether bytes wait for the listener. Closing the port would discard them.
    pub fn has_unread(&self) -> io::Result<bool> {
        wait_for(&self.terminal, PollFlags::IN, Duration::ZERO)
    }
}

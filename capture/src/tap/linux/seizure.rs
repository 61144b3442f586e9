//! Takes a port for a tap with as little disturbance as can be, and hands it back afterwards.

use std::fs::File;
use std::io;
use std::path::Path;

use rustix::fs::{FlockOperation, Mode, OFlags};
use rustix::termios::{
    self, ControlModes, InputModes, LocalModes, OptionalActions, QueueSelector, Termios,
};
use serialport::TTYPort;

use super::ioctl;
use crate::tap::PortKind;

/// A port that is open for reading only, raw and locked.
pub struct Seizure {
    pub file: File,
    /// The same open port, for its settings. It keeps out all other programs but root's.
    pub control: TTYPort,
    /// Whether the port was echoing what it received when it was opened.
    pub was_echoing: bool,
    /// The settings to leave behind, unless another program has taken the port over.
    parting_modes: Option<Termios>,
    has_set_low_latency: bool,
}

impl Seizure {
    /// Fails with `WouldBlock` if another program turns out to have locked the port.
    pub fn of(path: &Path, kind: PortKind) -> io::Result<Self> {
        let flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(path, flags, Mode::empty())?);
        // A fresh port echoes from the moment that it is opened, and the kernel has no way to open
        // it otherwise. So nothing comes before the two calls that end the echo.
        let found = termios::tcgetattr(&file)?;
        let was_echoing = found.local_modes.contains(LocalModes::ECHO);
        if was_echoing {
            let mut modes = found.clone();
            modes.local_modes -= LocalModes::ECHO;
            termios::tcsetattr(&file, OptionalActions::Now, &modes)?;
        }
        if let Err(error) = rustix::fs::flock(&file, FlockOperation::NonBlockingLockExclusive) {
            if was_echoing {
                termios::tcsetattr(&file, OptionalActions::Now, &found)?;
            }
            return Err(error.into());
        }
        if was_echoing && kind == PortKind::Hardware {
            // Echoes that still wait in the driver need not go out.
            termios::tcflush(&file, QueueSelector::OFlush)?;
        }
        ioctl::lower_outputs(&file);

        let mut raw = without_transmitting(found.clone());
        raw.make_raw();
        raw.input_modes = found.input_modes & InputModes::PARMRK;
        raw.control_modes |= ControlModes::CREAD | ControlModes::CLOCAL;
        termios::tcsetattr(&file, OptionalActions::Now, &raw)?;

        let mut parting_modes = without_transmitting(found);
        // A tap that was killed leaves this on, and other programs then read each FF twice.
        parting_modes.input_modes -= InputModes::PARMRK;
        Ok(Self {
            control: ioctl::exclusive_port(file.try_clone()?.into()),
            has_set_low_latency: ioctl::set_low_latency(&file, true),
            parting_modes: Some(parting_modes),
            was_echoing,
            file,
        })
    }

    /// Leaves the settings to the program that has changed them.
    pub fn give_way(&mut self) {
        self.parting_modes = None;
    }
}

impl Drop for Seizure {
    /// Settings outlast a close. Nothing here works on an unplugged adapter, or needs to.
    fn drop(&mut self) {
        let modes = self.parting_modes.take().or_else(|| {
            let mut theirs = termios::tcgetattr(&self.file).ok()?;
            theirs.input_modes -= InputModes::PARMRK;
            Some(theirs)
        });
        if let Some(modes) = modes {
            let _ = termios::tcsetattr(&self.file, OptionalActions::Now, &modes);
        }
        if self.has_set_low_latency {
            ioctl::set_low_latency(&self.file, false);
        }
        let _ = termios::ioctl_tiocnxcl(&self.file);
    }
}

/// Turns off what makes the kernel act on the line by itself: it echoes, sends XOFF, or raises RTS.
fn without_transmitting(mut modes: Termios) -> Termios {
    modes.local_modes -= LocalModes::ECHO | LocalModes::ECHONL;
    modes.input_modes -= InputModes::IXOFF;
    modes.control_modes -= ControlModes::CRTSCTS;
    modes
}

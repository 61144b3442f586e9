//! A terminal device, opened read-only, so that the kernel refuses any write.

use std::fs;
use std::io::{self, Read};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use linetap_wire::{LineSettings, Parity, Timestamp};
use rustix::event::PollFlags;
use rustix::io::Errno;
use rustix::termios::{self, ControlModes, InputModes, OptionalActions, QueueSelector, Termios};

use super::chip::Chip;
use super::marks::{Counters, Marks};
use super::seizure::Seizure;
use super::supervision::{Supervisor, Transmissions};
use super::{Identity, claims, ioctl, names, wait_for};
use crate::tap::port::{ModemReader, sound};
use crate::tap::{EventKind, Intake, Latency, Loss, PortKind, TapError, tuning};

pub struct Device {
    path: PathBuf,
    kind: PortKind,
    port: Seizure,
    settings: LineSettings,
    marks: Marks,
    supervisor: Supervisor,
    /// Only for a driver that has counters.
    transmissions: Option<Transmissions>,
    /// Another program's doing, which ends the reading once the last bytes are handed over.
    takeover: Option<Loss>,
}

impl Device {
    pub fn open(path: &Path, settings: LineSettings) -> Result<Self, TapError> {
        let name = path.display().to_string();
        let failed = |error| explain(path, error);
        let metadata = fs::metadata(path).map_err(failed)?;
        if !metadata.file_type().is_char_device() {
            return Err(TapError::NotAPort(name));
        }
        let kind =
            if names::is_virtual(&metadata) { PortKind::Virtual } else { PortKind::Hardware };
        if let Some(holder) = claims::locker(path).or_else(|| other_user(path, kind)) {
            return Err(TapError::Busy { port: name, holder });
        }
        let port = Seizure::of(path, kind).map_err(failed)?;
        let counters = ioctl::counters(&port.file).ok();
        let mut device = Self {
            path: path.to_owned(),
            kind,
            settings,
            marks: Marks::default(),
            supervisor: Supervisor::of(&port.file).map_err(failed)?,
            transmissions: counters.map(|it| Transmissions::new(it.sent, port.was_echoing)),
            takeover: None,
            port,
        };
        device.tune(settings)?;
        Ok(device)
    }

    pub fn tune(&mut self, settings: LineSettings) -> Result<(), TapError> {
        let port = self.path.display().to_string();
        tuning::tune(&mut self.port.control, &port, settings)?;
        self.settings = settings;
        self.mark_errors().map_err(|error| explain(&self.path, error))?;
        let chip = Chip::of(&self.path, &self.port.file);
        if !chip.makes_rate(settings.baud) {
            return Err(TapError::UnsupportedRate { port, baud: settings.baud });
        }
        let has_format = has_format(&self.supervisor.modes, settings)
            && chip.makes_data_bits(settings.data_bits);
        if self.kind == PortKind::Hardware && !has_format {
            return Err(TapError::UnsupportedFormat { port, settings });
        }
        Ok(())
    }

    /// Comes last, since setting the parity undoes it.
    fn mark_errors(&mut self) -> io::Result<()> {
        let mut modes = termios::tcgetattr(&self.port.file)?;
        modes.input_modes = InputModes::PARMRK | InputModes::INPCK;
        let is_fixed = matches!(self.settings.parity, Parity::Mark | Parity::Space);
        modes.control_modes.set(ControlModes::CMSPAR, is_fixed);
        self.start_afresh(&modes)?;
        self.supervisor = Supervisor::of(&self.port.file)?;
        Ok(())
    }

    /// Sets modes that mark errors, and deals with the bytes that came before.
    fn start_afresh(&mut self, modes: &Termios) -> io::Result<()> {
        let file = &self.port.file;
        let has_backlog = self.kind == PortKind::Virtual && !is_marking(&termios::tcgetattr(file)?);
        let unmarked = if has_backlog { rustix::io::ioctl_fionread(file)? } else { 0 };
        termios::tcsetattr(file, OptionalActions::Now, modes)?;
        if self.kind == PortKind::Hardware {
            // What came until now was sampled under other settings.
            termios::tcflush(file, QueueSelector::IFlush)?;
        }
        let has_parity = self.settings.parity != Parity::None;
        self.marks = Marks::new(has_parity, self.counters(), unmarked as usize);
        Ok(())
    }

    pub fn read(&mut self, buffer: &mut [u8], limit: Duration) -> io::Result<usize> {
        if self.takeover.is_some() || !wait_for(&self.port.file, PollFlags::IN, limit)? {
            return Err(io::ErrorKind::TimedOut.into());
        }
        self.port.file.read(buffer)
    }

    /// Makes pieces of a read, which may be empty, and checks that the port is still as it was set.
    pub fn interpret(&mut self, time: Timestamp, bytes: &[u8]) -> Result<Intake, Loss> {
        self.takeover.take().map_or(Ok(()), Err)?;
        let (counters, changed) = (self.counters(), self.supervisor.changed_modes(&self.port.file));
        let mut intake = Intake::default();
        match changed.as_ref().is_none_or(is_marking) {
            true => intake.add(time, self.marks.decode(bytes, counters)),
            false => intake.add(time, sound(bytes)),
        }
        let counts = self.transmissions.as_mut().zip(counters);
        let transmitted = counts.and_then(|(known, counters)| known.update(counters.sent));
        intake.events.extend(transmitted.map(|what| self.transmission_warning(&what)));

        let raised = self.supervisor.raised_outputs(&self.port.file);
        if changed.is_some() || raised.is_some() {
            intake.events.extend(self.answer_intruder(changed.is_some(), raised)?);
        }
        Ok(intake)
    }

    /// Undoes another program's change, unless that program is using the port: it may be the master.
    fn answer_intruder(
        &mut self,
        has_changed_modes: bool,
        raised: Option<&str>,
    ) -> io::Result<Vec<EventKind>> {
        self.takeover = other_user(&self.path, self.kind)
            .map(Loss::Taken)
            .or_else(|| self.supervisor.is_contested().then_some(Loss::Contested));
        if self.takeover.is_some() {
            self.port.give_way();
            return Ok(Vec::new());
        }
        let (name, mut events) = (self.path.display().to_string(), Vec::new());
        if has_changed_modes {
            self.start_afresh(&self.supervisor.modes.clone())?;
            events.push(EventKind::Gap(format!(
                "another program changed the settings of {name}, so bytes may be missing or \
                 wrong; they are set to {} again",
                self.settings
            )));
            events.push(EventKind::Listening);
        }
        ioctl::lower_outputs(&self.port.file);
        events.extend(raised.map(|lines| {
            EventKind::Warning(format!(
                "another program raised {lines} on {name}, which can switch an RS-485 driver on; \
                 the tap has undone that"
            ))
        }));
        Ok(events)
    }

    pub fn finish(&mut self) -> Intake {
        let transmitted = self.transmissions.as_mut().and_then(Transmissions::unreported);
        let events = Vec::from_iter(transmitted.map(|what| self.transmission_warning(&what)));
        Intake { events, ..Intake::default() }
    }

    fn transmission_warning(&self, what: &str) -> EventKind {
        EventKind::Warning(format!(
            "{} {what}, says its driver; that reaches the line unless the cable leaves the \
             transmitter unwired",
            self.path.display()
        ))
    }

    fn counters(&self) -> Option<Counters> {
        self.transmissions.as_ref().and_then(|_| ioctl::counters(&self.port.file).ok())
    }

    pub fn modem_reader(&self) -> Option<ModemReader> {
        Some(self.supervisor.modem_reader(self.port.file.try_clone().ok()?))
    }

    pub fn kind(&self) -> PortKind {
        self.kind
    }

    pub fn latency(&self) -> Option<Latency> {
        Chip::of(&self.path, &self.port.file).latency(self.settings)
    }

    /// A virtual port can return only through a link, since its own name passes to any terminal.
    pub fn identity(&self) -> Option<Identity> {
        (self.kind == PortKind::Hardware || self.path.is_symlink())
            .then(|| Identity::of(&self.path))
    }
}

/// A program that has the port open without a lock would still lose its bytes and its settings to
/// the tap. But whoever made a virtual port often keeps it open without reading.
fn other_user(path: &Path, kind: PortKind) -> Option<String> {
    (kind == PortKind::Hardware).then(|| claims::holder(path)).flatten()
}

fn is_marking(modes: &Termios) -> bool {
    modes.input_modes.contains(InputModes::PARMRK)
}

fn has_format(modes: &Termios, settings: LineSettings) -> bool {
    let size = match settings.data_bits {
        5 => ControlModes::CS5,
        6 => ControlModes::CS6,
        7 => ControlModes::CS7,
        _ => ControlModes::CS8,
    };
    let parity = match settings.parity {
        Parity::None => ControlModes::empty(),
        Parity::Even | Parity::Odd => ControlModes::PARENB,
        Parity::Mark | Parity::Space => ControlModes::PARENB | ControlModes::CMSPAR,
    };
    let format = ControlModes::CSIZE | ControlModes::PARENB | ControlModes::CMSPAR;
    modes.control_modes & format == size | parity
}

fn explain(path: &Path, error: io::Error) -> TapError {
    let port = path.display().to_string();
    match Errno::from_io_error(&error) {
        Some(Errno::NOENT | Errno::NODEV | Errno::NXIO) => TapError::NoSuchPort(port),
        Some(Errno::ACCESS | Errno::PERM) => TapError::NoPermission(port),
        Some(Errno::NOTTY) => TapError::NotAPort(port),
        Some(Errno::WOULDBLOCK) => TapError::Disturbed(port),
        Some(Errno::BUSY) => {
            let holder = claims::holder(path).unwrap_or_else(|| "another program".to_owned());
            TapError::Busy { port, holder }
        }
        _ => TapError::Device { port, error },
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::tap::linux::VirtualPort;

    #[test]
    fn the_kernel_refuses_a_write_through_either_descriptor() {
        let line = VirtualPort::create().unwrap();
        let mut device = Device::open(line.path(), "10400,7M2".parse().unwrap()).unwrap();
        assert!(device.port.file.write(b"x").is_err());
        assert!(device.port.control.write(b"x").is_err());
        assert_eq!(termios::tcgetattr(&device.port.file).unwrap().input_speed(), 10_400);
    }

    #[test]
    fn a_format_that_the_driver_did_not_take_is_noticed() {
        // A pseudo-terminal always reads back as 8 bits without parity.
        let line = VirtualPort::create().unwrap();
        let mut device = Device::open(line.path(), "9600,8N1".parse().unwrap()).unwrap();
        device.kind = PortKind::Hardware;
        assert!(device.tune("9600,8N2".parse().unwrap()).is_ok());
        for settings in ["9600,7N1", "9600,8E1"] {
            let refused = device.tune(settings.parse().unwrap());
            assert!(matches!(refused, Err(TapError::UnsupportedFormat { .. })), "{settings}");
        }
    }

    #[test]
    fn a_refusal_names_the_group_to_join() {
        let error = explain(Path::new("port"), Errno::ACCESS.into());
        assert!(error.to_string().contains("usermod -aG dialout"));
    }
}

//! Ports on systems other than Linux, through the serialport crate alone. It opens them for
//! writing too, and reports no line errors.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use linetap_wire::{LineSettings, Parity, Timestamp};
use serialport::{ClearBuffer, ErrorKind, SerialPort, SerialPortInfo};

use super::port::{Intake, ModemReader, sound};
use super::{Latency, Loss, ModemLines, PortKind, TapError, tuning};

pub struct Device {
    path: PathBuf,
    port: Box<dyn SerialPort>,
}

impl Device {
    pub fn open(path: &Path, settings: LineSettings) -> Result<Self, TapError> {
        let name = path.display().to_string();
        let opened = serialport::new(&name, settings.baud).dtr_on_open(false).open();
        let port = opened.map_err(|error| match error.kind() {
            ErrorKind::Io(io::ErrorKind::NotFound) => TapError::NoSuchPort(name),
            ErrorKind::Io(io::ErrorKind::PermissionDenied) => TapError::NoPermission(name),
            _ => TapError::Device { port: name, error: error.into() },
        })?;
        let mut device = Self { path: path.to_owned(), port };
        device.tune(settings)?;
        Ok(device)
    }

    pub fn tune(&mut self, settings: LineSettings) -> Result<(), TapError> {
        let port = self.path.display().to_string();
        if matches!(settings.parity, Parity::Mark | Parity::Space) {
            return Err(TapError::UnsupportedFormat { port, settings });
        }
        tuning::tune(&mut *self.port, &port, settings)?;
        let cleared = self.port.clear(ClearBuffer::Input);
        cleared.map_err(|error| TapError::Device { port, error: error.into() })
    }

    pub fn read(&mut self, buffer: &mut [u8], limit: Duration) -> io::Result<usize> {
        self.port.set_timeout(limit)?;
        self.port.read(buffer)
    }

    pub fn interpret(&mut self, time: Timestamp, bytes: &[u8]) -> Result<Intake, Loss> {
        let mut intake = Intake::default();
        intake.add(time, sound(bytes));
        Ok(intake)
    }

    pub fn finish(&mut self) -> Intake {
        Intake::default()
    }

    pub fn modem_reader(&self) -> Option<ModemReader> {
        let mut port = self.port.try_clone().ok()?;
        Some(Box::new(move || {
            Ok(ModemLines {
                cts: port.read_clear_to_send()?,
                dcd: port.read_carrier_detect()?,
                dsr: port.read_data_set_ready()?,
                ring: port.read_ring_indicator()?,
                ..ModemLines::default()
            })
        }))
    }

    pub fn kind(&self) -> PortKind {
        PortKind::Hardware
    }

    pub fn latency(&self) -> Option<Latency> {
        None
    }

    pub fn identity(&self) -> Option<Identity> {
        Some(Identity(self.path.clone()))
    }
}

/// A port is known by its name alone.
pub struct Identity(PathBuf);

impl Identity {
    pub fn note_loss(&mut self) {}

    pub fn find(&mut self) -> Option<PathBuf> {
        Some(self.0.clone())
    }
}

pub fn uptime() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

pub fn available_ports() -> io::Result<Vec<SerialPortInfo>> {
    Ok(serialport::available_ports()?)
}

pub fn lasting_name(_: &Path) -> Option<PathBuf> {
    None
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use crate::tap::Stop;
    use crate::tap::linux::VirtualPort;

    #[test]
    fn the_fallback_reads_every_byte_value() {
        let mut line = VirtualPort::create().unwrap();
        let mut device = Device::open(line.path(), "9600,8N1".parse().unwrap()).unwrap();
        let sent: Vec<u8> = (0..=255).collect();
        line.send(&sent, &Stop::default()).unwrap();
        let (mut received, mut buffer) = (Vec::<u8>::new(), [0; 64]);
        while received.len() < sent.len() {
            let count = device.read(&mut buffer, Duration::from_secs(60)).unwrap();
            let intake = device.interpret(Timestamp(0), &buffer[..count]).unwrap();
            received.extend(&intake.reads[0].1[0].bytes);
        }
        assert_eq!(received, sent);
    }
}

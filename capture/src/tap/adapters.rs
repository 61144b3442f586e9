//! The serial ports of this computer, found without opening any.

use std::fs::Metadata;
use std::io;
use std::path::{Path, PathBuf};

use serialport::{SerialPortInfo, SerialPortType};

use super::system;

/// A serial port of this computer.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Adapter {
    /// The name by which it is opened.
    pub path: PathBuf,
    /// Maker, product and USB identity, as far as they are known.
    pub description: String,
    /// A name that stays the same when the adapter is plugged in again.
    pub lasting_path: Option<PathBuf>,
}

/// Lists the serial ports without opening any. USB adapters come first.
pub fn adapters() -> io::Result<Vec<Adapter>> {
    let mut ports = system::available_ports()?;
    let is_usb = |port: &SerialPortInfo| matches!(port.port_type, SerialPortType::UsbPort(_));
    ports.sort_by_key(|port| (!is_usb(port), port.port_name.len(), port.port_name.clone()));
    let adapters = ports.into_iter().map(|port| Adapter {
        description: describe(&port.port_type),
        lasting_path: system::lasting_name(Path::new(&port.port_name)),
        path: port.port_name.into(),
    });
    Ok(adapters.collect())
}

/// Whether `path` must not be opened as a file. A serial port that is opened so raises RTS, and
/// echoes what it hears onto the line; and only opening a device tells whether it is one.
pub fn may_be_port(path: &Path) -> bool {
    #[cfg(unix)]
    let is_device =
        |found: Metadata| std::os::unix::fs::FileTypeExt::is_char_device(&found.file_type());
    #[cfg(not(unix))]
    let is_device = |_: Metadata| false;
    let harmless =
        ["full", "null", "random", "stderr", "stdin", "stdout", "tty", "urandom", "zero"];
    let is_harmless = harmless.iter().any(|name| path == Path::new("/dev").join(name));
    path.metadata().is_ok_and(is_device) && !is_harmless
}

fn describe(kind: &SerialPortType) -> String {
    match kind {
        SerialPortType::UsbPort(usb) => {
            let identity = Some(format!("(USB {:04x}:{:04x})", usb.vid, usb.pid));
            let serial = usb.serial_number.as_ref().map(|number| format!("serial {number}"));
            let parts = [usb.manufacturer.clone(), usb.product.clone(), identity, serial];
            parts.into_iter().flatten().collect::<Vec<_>>().join(" ")
        }
        SerialPortType::PciPort => "PCI card".to_owned(),
        SerialPortType::BluetoothPort => "Bluetooth".to_owned(),
        SerialPortType::Unknown => "built in".to_owned(),
    }
}

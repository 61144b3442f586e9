//! What `/sys` and `/dev` say about ports. Nothing here opens one.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serialport::{SerialPortInfo, SerialPortType};

const TERMINALS: &str = "/sys/class/tty";

pub fn available_ports() -> io::Result<Vec<SerialPortInfo>> {
    // The serialport crate panics without this folder, as in some containers.
    if fs::read_dir(TERMINALS).is_err() {
        return Ok(Vec::new());
    }
    let mut ports = serialport::available_ports()?;
    // The kernel reserves names for UARTs that are not fitted, and gives them type 0.
    let uart_type = |port: &Path| attribute::<u32>(&sysfs_folder(port)?, "type");
    ports.retain(|port| uart_type(Path::new(&port.port_name)) != Some(0));
    // The crate leaves out the UARTs on the platform bus, which many small computers have.
    for (port, _) in terminals().filter(|(port, _)| uart_type(port).is_some_and(|it| it != 0)) {
        let port_name = port.display().to_string();
        if ports.iter().all(|listed| listed.port_name != port_name) {
            ports.push(SerialPortInfo { port_name, port_type: SerialPortType::Unknown });
        }
    }
    Ok(ports)
}

/// Whether the device is the terminal end of a pseudo-terminal.
pub fn is_virtual(device: &Metadata) -> bool {
    (136..=143).contains(&rustix::fs::major(device.rdev()))
}

/// Each terminal's device file and its folder in sysfs.
pub fn terminals() -> impl Iterator<Item = (PathBuf, PathBuf)> {
    let with_device = |folder: PathBuf| Some((Path::new("/dev").join(folder.file_name()?), folder));
    entries(Path::new(TERMINALS)).filter_map(with_device)
}

pub fn sysfs_folder(port: &Path) -> Option<PathBuf> {
    Some(Path::new(TERMINALS).join(port.canonicalize().ok()?.file_name()?))
}

/// The value in one of a sysfs folder's files.
pub fn attribute<T: std::str::FromStr>(folder: &Path, name: &str) -> Option<T> {
    fs::read_to_string(folder.join(name)).ok()?.trim().parse().ok()
}

/// The links to a port in `/dev/serial/by-id` or `/dev/serial/by-path`.
pub fn links(port: &Path, folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
    let port = port.canonicalize().ok();
    let links = entries(&Path::new("/dev/serial").join(folder));
    links.filter(move |link| port.is_some() && link.canonicalize().ok() == port)
}

/// The paths in a folder, or none if it cannot be read.
pub fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}

//! Knows a port again after it was unplugged, when `ttyUSB0` may have become `ttyUSB1` and its old
//! name and links may have passed to another adapter.

use std::path::{Path, PathBuf};

use super::names;

/// The serial number that whole product lines leave the factory with, such as the CP2102.
const DEFAULT_SERIAL: &str = "0001";

pub enum Identity {
    /// A built-in port, or a link to a virtual one.
    Path(PathBuf),
    Usb {
        port: UsbPort,
        /// No other adapter is known to have this serial number, so any socket will do.
        is_unique: bool,
    },
}

/// One port of a USB adapter.
pub struct UsbPort {
    label: Label,
    /// Where the adapter is plugged in, such as `1-2.4`.
    socket: String,
    path: PathBuf,
}

/// What an adapter says about itself, and which of its ports is meant.
#[derive(PartialEq, Eq)]
struct Label {
    vendor: String,
    product: String,
    serial: Option<String>,
    interface: Option<String>,
    port_number: Option<u32>,
}

impl Identity {
    pub fn of(path: &Path) -> Self {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        Self::among(&real, usb_ports()).unwrap_or_else(|| Self::Path(path.to_owned()))
    }

    fn among(path: &Path, mut present: Vec<UsbPort>) -> Option<Self> {
        let port = present.swap_remove(present.iter().position(|port| port.path == path)?);
        let is_unique = port.label.serial.as_ref().is_some_and(|serial| serial != DEFAULT_SERIAL)
            && present.iter().all(|other| other.label != port.label);
        Some(Self::Usb { port, is_unique })
    }

    /// Notes the adapters that are there as the port is lost. None of them can be this one in
    /// another socket.
    pub fn note_loss(&mut self) {
        self.rule_out(&usb_ports());
    }

    fn rule_out(&mut self, present: &[UsbPort]) {
        if let Self::Usb { port, is_unique } = self {
            let is_twin = |it: &UsbPort| it.label == port.label && it.socket != port.socket;
            *is_unique &= !present.iter().any(is_twin);
        }
    }

    /// The port's device file, if it is there.
    pub fn find(&mut self) -> Option<PathBuf> {
        self.find_among(usb_ports())
    }

    fn find_among(&mut self, mut present: Vec<UsbPort>) -> Option<PathBuf> {
        let (port, is_unique) = match self {
            Self::Path(path) => return Some(path.clone()),
            Self::Usb { port, is_unique } => (port, is_unique),
        };
        present.retain(|other| other.label == port.label);
        *is_unique &= present.len() < 2;
        *port = present.into_iter().find(|other| *is_unique || other.socket == port.socket)?;
        Some(port.path.clone())
    }
}

/// The link that follows a USB adapter: by its serial number if that is unique, else by its socket.
pub fn lasting_name(port: &Path) -> Option<PathBuf> {
    let Identity::Usb { is_unique, .. } = Identity::of(port) else { return None };
    names::links(port, if is_unique { "by-id" } else { "by-path" }).min()
}

fn usb_ports() -> Vec<UsbPort> {
    let describe = |(path, folder): (PathBuf, PathBuf)| {
        let device = folder.join("device").canonicalize().ok()?;
        let adapter = device.ancestors().find(|folder| folder.join("idVendor").exists())?;
        let label = Label {
            vendor: names::attribute(adapter, "idVendor")?,
            product: names::attribute(adapter, "idProduct")?,
            serial: names::attribute(adapter, "serial"),
            interface: device.ancestors().find_map(|it| names::attribute(it, "bInterfaceNumber")),
            port_number: names::attribute(&device, "port_number"),
        };
        Some(UsbPort { label, socket: adapter.file_name()?.display().to_string(), path })
    };
    names::terminals().filter_map(describe).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ports written as `NAME:SERIAL:SOCKET`.
    fn ports(text: &str) -> Vec<UsbPort> {
        let port = |text: &str| {
            let [path, serial, socket] = text.split(':').collect::<Vec<_>>()[..] else { panic!() };
            let label = Label {
                vendor: "0403".into(),
                product: "6001".into(),
                serial: (!serial.is_empty()).then(|| serial.into()),
                interface: None,
                port_number: None,
            };
            UsbPort { label, socket: socket.into(), path: path.into() }
        };
        text.split_whitespace().map(port).collect()
    }

    #[test]
    fn only_the_adapter_that_left_is_taken_back() {
        for (at_start, at_loss, later, expected) in [
            ("a:X:1", "", "a:Y:1 b:X:2", Some("b")),
            ("a:X:1", "", "a:Y:1", None),
            ("a:0001:1", "", "a:0001:2", None),
            ("a::1", "", "a::2 b::1", Some("b")),
            ("a:X:1 b:X:2", "", "a:X:2", None),
            ("a:X:1", "b:X:2", "b:X:2", None),
            ("a:X:1", "b:X:2", "b:X:2 c:X:1", Some("c")),
            ("a:X:1", "", "a:X:2 b:X:3", None),
        ] {
            let mut identity = Identity::among(Path::new("a"), ports(at_start)).unwrap();
            identity.rule_out(&ports(at_loss));
            let found = identity.find_among(ports(later));
            assert_eq!(found, expected.map(PathBuf::from), "{at_start}, {at_loss}, {later}");
        }
    }
}

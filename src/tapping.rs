//! What the commands that tap a line share.

use std::path::PathBuf;
use std::{env, io};

use anyhow::Result;
use linetap_capture::tap::{Address, PortChoice, Tap};
use linetap_dissectors::{Catalog, Choices};
use linetap_wire::LineSettings;

use crate::messages;

pub const LINE_HELP: &str = "Baud rate and character format, such as 9600,8E1; `linetap probe` \
    finds them [default: the usual ones of --protocol, else 9600,8N1]";

/// Opens the ports, and says so if their settings had to be assumed.
pub fn open(name: &str, ports: &[PortChoice], catalog: &Catalog, choices: &Choices) -> Result<Tap> {
    let has_device = ports.iter().any(|port| matches!(port.address, Address::Device(_)));
    let open = |settings| Tap::open(name, ports, settings);
    if choices.settings.is_some() || !has_device {
        return Ok(open(choices.settings)?.with_watchdog(watchdog_program()));
    }
    let named = choices.protocol.as_deref().map(|id| catalog.get(id)).transpose()?;
    let usual = named.map_or(LineSettings::COMMONEST, |protocol| protocol.spec().line);
    let tap = open(Some(usual))?.with_watchdog(watchdog_program());
    messages::warning(format_args!(
        "{usual} is assumed; give --line, or run `linetap probe` to find the settings"
    ));
    Ok(tap)
}

/// This binary is also the watchdog of its connections to serial servers.
pub fn watchdog_program() -> Option<PathBuf> {
    env::current_exe().ok()
}

/// Does the watchdog's work, if this process was started for that.
pub fn run_if_watchdog() -> Option<io::Result<()>> {
    #[cfg(unix)]
    if env::args_os().skip(1).eq([linetap_capture::tap::watchdog::ARGUMENT]) {
        return Some(linetap_capture::tap::watchdog::run());
    }
    None
}

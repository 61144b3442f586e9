//! What the commands that tap a line share.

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
    if choices.settings.is_some() || !has_device {
        return Ok(Tap::open(name, ports, choices.settings)?);
    }
    let named = choices.protocol.as_deref().map(|id| catalog.get(id)).transpose()?;
    let usual = named.map_or(LineSettings::COMMONEST, |protocol| protocol.spec().line);
    let tap = Tap::open(name, ports, Some(usual))?;
    messages::warning(format_args!(
        "{usual} is assumed; give --line, or run `linetap probe` to find the settings"
    ));
    Ok(tap)
}

use std::io::{self, Write};

use anyhow::{Context, Result};
use clap::Args;
use linetap_capture::tap::adapters;
use linetap_wire::words::printable;

use crate::{Status, messages};

const EXAMPLES: &str = "\
Examples:
  linetap ports

A name under /dev/serial/by-id stays the same when the adapter is plugged in again.";

/// List this computer's serial ports, without opening any
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Ports {}

impl Ports {
    pub fn run(self) -> Result<Status> {
        let adapters = adapters().context("cannot list the ports")?;
        if adapters.is_empty() {
            messages::note(
                "no serial ports; plug an adapter in, or make a virtual port with `linetap replay`",
            );
        }
        let mut out = io::stdout().lock();
        for adapter in adapters {
            let path = adapter.path.display().to_string();
            writeln!(out, "{:<14}  {}", printable(&path), printable(&adapter.description))?;
            if let Some(link) = adapter.lasting_path {
                writeln!(out, "{:<14}  also {}", "", printable(&link.display().to_string()))?;
            }
        }
        Ok(Status::Done)
    }
}

//! Turns Ctrl-C and its like into a request to stop.

use anyhow::{Context, Result};
use linetap_capture::tap::Stop;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub fn stop_on_signals() -> Result<Stop> {
    let stop = Stop::default();
    for signal in [SIGINT, SIGTERM] {
        flag::register(signal, stop.flag()).context("cannot handle signals")?;
    }
    Ok(stop)
}

/// A recorder outlives a dropped SSH connection.
pub fn outlive_hang_up() -> Result<()> {
    #[cfg(unix)]
    ignore(signal_hook::consts::SIGHUP)?;
    Ok(())
}

/// A limit to the size of files is met as a full disk.
pub fn outlive_size_limit() -> Result<()> {
    #[cfg(unix)]
    ignore(signal_hook::consts::SIGXFSZ)?;
    Ok(())
}

#[cfg(unix)]
fn ignore(signal: std::ffi::c_int) -> Result<()> {
    flag::register(signal, Stop::default().flag()).map(drop).context("cannot handle signals")
}

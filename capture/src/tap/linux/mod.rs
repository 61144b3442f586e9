//! All that only Linux can do.

mod chip;
mod claims;
mod device;
mod identity;
mod ioctl;
mod marks;
mod names;
mod pty;
mod seizure;
mod supervision;

use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use rustix::time::{ClockId, clock_gettime};

pub use device::Device;
pub use identity::{Identity, lasting_name};
pub use names::available_ports;
pub use pty::VirtualPort;

/// Monotonic, and unlike [`std::time::Instant`] it goes on while the computer sleeps.
pub fn uptime() -> Duration {
    clock_gettime(ClockId::Boottime).try_into().unwrap_or_default()
}

/// Whether the descriptor became ready, or failed, within `limit`.
fn wait_for(fd: impl AsFd, readiness: PollFlags, limit: Duration) -> io::Result<bool> {
    let fds = &mut [PollFd::new(&fd, readiness)];
    match poll(fds, limit.try_into().ok().as_ref()) {
        Err(Errno::INTR) => Ok(false),
        ready => Ok(ready? > 0),
    }
}

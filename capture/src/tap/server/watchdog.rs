//! A second process that hangs up on a server when the tap's own process is suspended.
//!
//! A server such as ser2net stops sending to all of its clients once one of them has stopped
//! reading. A process that is stopped, as by Ctrl-Z, can do nothing about that itself.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::tap::port::is_idle;

/// A program that is started with this as its only argument must call [`run`].
pub const ARGUMENT: &str = "--watch-connection";

const HEARTBEAT_INTERVAL: Duration = Duration::from_millis(200);
const HEARTBEAT_LIMIT: Duration = Duration::from_secs(1);

/// Well below a socket's receive buffer, so the server is not yet kept waiting.
const UNREAD_LIMIT: u64 = 16 * 1024;

/// The tap's end. The process ends when this is dropped, or when the tap's process dies.
pub(super) struct Watchdog {
    process: Child,
    channel: UnixStream,
    last_heartbeat: Instant,
}

impl Watchdog {
    pub(super) fn start(program: &Path, connection: &TcpStream) -> io::Result<Self> {
        let (channel, far_end) = UnixStream::pair()?;
        channel.set_nonblocking(true)?;
        let process = Command::new(program)
            .arg(ARGUMENT)
            .stdin(OwnedFd::from(connection.try_clone()?))
            .stdout(OwnedFd::from(far_end))
            .stderr(Stdio::null())
            // Ctrl-Z stops the whole process group.
            .process_group(0)
            .spawn()?;
        Ok(Self { process, channel, last_heartbeat: Instant::now() })
    }

    /// Tells the watchdog that the connection is being read.
    pub(super) fn reassure(&mut self) {
        if self.last_heartbeat.elapsed() >= HEARTBEAT_INTERVAL {
            self.last_heartbeat = Instant::now();
            // This fails once the watchdog has hung up, which the next reads will show.
            let _ = self.channel.write(&[0]);
        }
    }

    /// Whether it was the watchdog that ended the connection.
    pub(super) fn has_hung_up(mut self) -> bool {
        self.channel.read(&mut [0]).is_ok_and(|count| count > 0)
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // The connection stays open for as long as the process holds it.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// Does the watchdog's work. Standard input is the connection, and standard output leads to the tap.
pub fn run() -> io::Result<()> {
    let connection = TcpStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    let mut channel = UnixStream::from(io::stdout().as_fd().try_clone_to_owned()?);
    channel.set_read_timeout(Some(HEARTBEAT_LIMIT))?;
    loop {
        match channel.read(&mut [0; 64]) {
            Ok(0) => return Ok(()),
            Ok(_) => {}
            Err(error) if !is_idle(&error) => return Err(error),
            Err(_) if rustix::io::ioctl_fionread(&connection)? < UNREAD_LIMIT => {}
            Err(_) => {
                channel.write_all(&[0])?;
                return connection.shutdown(Shutdown::Both);
            }
        }
    }
}

//! Why a tap cannot start or go on.

use std::io;

use linetap_wire::LineSettings;

use super::Address;
use super::server::FIRST_TRAFFIC_LIMIT;

/// Why a tap cannot start or go on. Each message names the cause and the cure.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the message of each variant describes it and its fields")]
pub enum TapError {
    #[error("{0}: no such port; plug the adapter in, and run `linetap ports` to see its name")]
    NoSuchPort(String),
    #[error("{0} is not a serial port; run `linetap ports`, or `linetap dissect` to read a file")]
    NotAPort(String),
    #[error("{port} is busy: {holder} has it open; close that, or tap with another adapter")]
    Busy { port: String, holder: String },
    #[error(
        "{0} is busy: another program has locked it. That could be seen only by opening the port, \
         which has raised its DTR and RTS; check that the other program still works"
    )]
    Disturbed(String),
    #[error(
        "{0}: another program keeps changing the port's settings or modem lines, so the tap has \
         left the port to it; stop that program, or tap with another adapter"
    )]
    Contested(String),
    #[error(
        "{0}: no permission to read the port; join its group, which is usually dialout \
         (sudo usermod -aG dialout $USER), then log in again"
    )]
    NoPermission(String),
    #[error(
        "{port}: the adapter does not support {baud} baud; check the rate, or use another adapter"
    )]
    UnsupportedRate { port: String, baud: u32 },
    #[error(
        "{port}: the adapter does not support the character format of {settings}; \
         use another adapter"
    )]
    UnsupportedFormat { port: String, settings: LineSettings },
    #[error("{0} needs the line's settings; give --line, or run `linetap probe` to find them")]
    NoSettings(String),
    #[error("{port}: {error}; check the cable, and that the port is in `linetap ports`")]
    Device { port: String, error: io::Error },
    #[error(
        "{port}: {error}; check the address, and that the serial server accepts one more \
         raw TCP connection: a tap must not take the only one from the master"
    )]
    Server { port: String, error: io::Error },
    #[error(
        "{port}: {cause}. The server may take one client only, and calling it again could throw \
         the master off or lock it out, so the tap has stopped. Check that the master is \
         connected, and tap the serial line or a mirror port instead"
    )]
    ThrownOff { port: String, cause: Loss },
    #[error(
        "{0} brought no traffic in {limit} s, so the tap has hung up: it may have held the \
         server's only connection, and locked the master out. If the server takes several clients \
         and the line is seldom polled, write {0}/shared",
        limit = FIRST_TRAFFIC_LIMIT.as_secs()
    )]
    ServerSilent(String),
    #[error("{port} is lost: {cause}")]
    Lost { port: String, cause: Loss },
    #[error("a line is tapped with one port or two, not {0}; run one recorder for each line")]
    PortCount(usize),
    #[error("{0} is named twice; one port is enough for a shared pair")]
    SamePort(String),
    #[error("both ports are declared as the same side; one is the master, the other the slave")]
    SameRole,
}

/// Why an open port cannot be read any longer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Loss {
    /// The adapter is unplugged, or the network is down.
    #[error(transparent)]
    Failed(#[from] io::Error),
    /// The serial server closed the connection.
    #[error(
        "the server closed the connection{}",
        last_words.as_ref().map(|words| format!(", saying \"{words}\"")).unwrap_or_default()
    )]
    HungUp {
        /// The text that it sent just before, if any.
        last_words: Option<String>,
    },
    /// A server that may take only one client has sent nothing.
    #[error("the connection brought no traffic")]
    NoTraffic,
    /// The watchdog hung up, because this process was suspended.
    #[error("linetap was suspended, and hung up so as not to stall the server's other clients")]
    Suspended,
    /// The program so described has changed the port, and still has it open.
    #[error("{0} has opened it and changed it")]
    Taken(String),
    /// Another program keeps changing the port's settings.
    #[error("another program keeps changing it")]
    Contested,
}

impl Loss {
    /// The error with which a tap ends if it does not wait for the port.
    pub fn into_error(self, address: &Address) -> TapError {
        let port = address.to_string();
        match self {
            Self::HungUp { .. } => TapError::ThrownOff { port, cause: self },
            Self::NoTraffic => TapError::ServerSilent(port),
            Self::Contested => TapError::Contested(port),
            Self::Failed(_) | Self::Suspended | Self::Taken(_) => {
                TapError::Lost { port, cause: self }
            }
        }
    }
}

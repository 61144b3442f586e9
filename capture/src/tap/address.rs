//! How the user names a port: `/dev/ttyUSB0`, `COM3=master` or `tcp://HOST:PORT`.

use std::fmt;
use std::num::NonZeroU16;
use std::path::PathBuf;
use std::str::FromStr;

use linetap_wire::Sender;

/// Where a port is. It is parsed from text such as `/dev/ttyUSB0` or `tcp://192.0.2.7:4001`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    /// A serial port of this computer.
    Device(PathBuf),
    /// A port of a serial server.
    Server(ServerAddress),
}

/// A serial server: `tcp://HOST:PORT` or `rfc2217://HOST:PORT`, perhaps followed by `/shared`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ServerAddress {
    /// The host and the TCP port, as `HOST:PORT`.
    pub place: String,
    /// The server speaks Telnet, even if it does not open with a Telnet command.
    pub is_telnet: bool,
    /// The user vouches that the server has room for the tap beside the master.
    pub is_shared: bool,
}

const SHARED: &str = "/shared";

/// A port to tap, and what it hears. It is parsed from an [`Address`] that `=master` or `=slave`
/// may follow.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortChoice {
    /// Where the port is.
    pub address: Address,
    /// The only side that it hears, if the user says so.
    pub role: Option<Sender>,
}

/// Why a text names no port.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum AddressError {
    /// The text is empty.
    #[error("name a port, such as /dev/ttyUSB0; `linetap ports` lists them")]
    Empty,
    /// A serial server's address is malformed.
    #[error(
        "write a serial server as tcp://HOST:PORT or rfc2217://HOST:PORT, as in \
         tcp://192.0.2.7:4001; only /shared may follow"
    )]
    Server,
    /// What follows `=` is no side.
    #[error("a port's side is =master or =slave")]
    Role,
}

impl Address {
    /// Whether both name one port, perhaps through a link.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let real = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
        match (self, other) {
            (Self::Device(one), Self::Device(other)) => real(one) == real(other),
            (Self::Server(one), Self::Server(other)) => one.place == other.place,
            _ => false,
        }
    }
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        match text.split_once("://") {
            None if text.is_empty() => Err(AddressError::Empty),
            None => Ok(Self::Device(text.into())),
            Some((scheme @ ("tcp" | "rfc2217"), rest)) => {
                let place = rest.strip_suffix(SHARED).unwrap_or(rest);
                let (host, port) = place.rsplit_once(':').ok_or(AddressError::Server)?;
                if host.is_empty() || port.parse::<NonZeroU16>().is_err() {
                    return Err(AddressError::Server);
                }
                let (is_telnet, is_shared) = (scheme == "rfc2217", place != rest);
                Ok(Self::Server(ServerAddress { place: place.to_owned(), is_telnet, is_shared }))
            }
            Some(_) => Err(AddressError::Server),
        }
    }
}

impl FromStr for PortChoice {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let (address, role) = match text.rsplit_once('=') {
            Some((address, "master")) => (address, Some(Sender::Master)),
            Some((address, "slave")) => (address, Some(Sender::Slave)),
            Some((_, rest)) if !rest.contains('/') => return Err(AddressError::Role),
            _ => (text, None),
        };
        Ok(Self { address: address.parse()?, role })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Device(path) => path.display().fmt(f),
            Self::Server(ServerAddress { place, is_telnet, is_shared }) => {
                let scheme = if *is_telnet { "rfc2217" } else { "tcp" };
                write!(f, "{scheme}://{place}{}", if *is_shared { SHARED } else { "" })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_role_follows_any_address() {
        for address in
            ["/dev/ttyUSB0", "COM3", "tcp://[::1]:4001", "rfc2217://a:1/shared", "line=3/tty"]
        {
            let choice: PortChoice = format!("{address}=slave").parse().unwrap();
            assert_eq!(choice.address.to_string(), address);
            assert_eq!(choice.role, Some(Sender::Slave));
            assert_eq!(address.parse::<PortChoice>().unwrap().role, None);
        }
    }

    #[test]
    fn a_slip_is_named() {
        for (text, error) in [
            ("COM3=boss", AddressError::Role),
            ("=master", AddressError::Empty),
            ("tcp://host", AddressError::Server),
            ("tcp://host:70000", AddressError::Server),
            ("tcp://host:4001/share", AddressError::Server),
            ("udp://host:4001", AddressError::Server),
        ] {
            assert_eq!(text.parse::<PortChoice>(), Err(error));
        }
    }
}

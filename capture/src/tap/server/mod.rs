//! A TCP connection to a serial server, of which only the receiving half is used.
//!
//! Nothing is ever sent, not even an answer to a Telnet option: a server that was wrongly taken
//! for a Telnet server would put that answer on the line.

mod notices;
#[cfg(unix)]
pub mod watchdog;

use std::io::{self, ErrorKind, Read};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use socket2::{SockRef, TcpKeepalive};

use super::port::{Intake, is_idle};
use super::{Clock, Loss, Piece, ServerAddress};
use crate::link::telnet::{self, Item, Telnet};
use notices::Notices;

const CONNECT_LIMIT: Duration = Duration::from_secs(3);

/// A server that loses power closes nothing. Keep-alives find that out, and carry no data.
const KEEPALIVE: Duration = Duration::from_secs(2);

/// How long a new connection may bring no traffic. A tap that holds a server's only connection
/// hears nothing, because the master cannot poll, so it must let go.
pub const FIRST_TRAFFIC_LIMIT: Duration = Duration::from_secs(10);

/// The sending half stays open, since many servers hang up when it is shut.
pub struct Server {
    stream: TcpStream,
    encoding: Encoding,
    notices: Notices,
    /// When the connection is given up unless it has brought traffic.
    deadline: Option<Instant>,
    #[cfg(unix)]
    watchdog: Option<watchdog::Watchdog>,
}

enum Encoding {
    /// The server's first bytes will tell.
    Unknown,
    Raw,
    Telnet(Telnet),
}

impl Server {
    pub fn connect(address: &ServerAddress) -> io::Result<Self> {
        let mut outcome = Err(io::Error::other("the name has no address"));
        for socket in address.place.to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&socket, CONNECT_LIMIT));
        }
        let stream = outcome?;
        let keepalive = TcpKeepalive::new().with_time(KEEPALIVE).with_interval(KEEPALIVE);
        SockRef::from(&stream).set_tcp_keepalive(&keepalive)?;
        Ok(Self {
            stream,
            encoding: match address.is_telnet {
                true => Encoding::Telnet(Telnet::default()),
                false => Encoding::Unknown,
            },
            notices: Notices::default(),
            deadline: (!address.is_shared).then(|| Instant::now() + FIRST_TRAFFIC_LIMIT),
            #[cfg(unix)]
            watchdog: None,
        })
    }

    #[cfg(unix)]
    pub fn start_watchdog(&mut self, program: &std::path::Path) -> io::Result<()> {
        self.watchdog = Some(watchdog::Watchdog::start(program, &self.stream)?);
        Ok(())
    }

    pub fn receive(
        &mut self,
        buffer: &mut [u8],
        limit: Duration,
        clock: &Clock,
    ) -> Result<Intake, Loss> {
        #[cfg(unix)]
        if let Some(watchdog) = &mut self.watchdog {
            watchdog.reassure();
        }
        // A timeout of zero would mean none. macOS refuses any once the server has hung up, and
        // the read then shows that.
        let _ = self.stream.set_read_timeout(Some(limit.max(Duration::from_millis(1))));
        let outcome = self.stream.read(buffer);
        let time = clock.now();
        let count = match outcome {
            Ok(0) => return Err(self.explain_hang_up()),
            Ok(count) => count,
            Err(error) if is_quiet(&error) => 0,
            Err(error) if is_reset(&error) => return Err(self.explain_hang_up()),
            Err(error) => return Err(error.into()),
        };
        let (bytes, faults) = self.encoding.decode(&buffer[..count]);
        let mut intake = self.notices.sift(time, bytes);
        intake.add(time, faults);
        let is_overdue = self.deadline.is_some_and(|deadline| Instant::now() > deadline);
        if is_overdue && count == 0 && self.notices.has_seen_no_traffic() {
            return Err(Loss::NoTraffic);
        }
        Ok(intake)
    }

    /// Gives the text that is still held back.
    pub fn finish(&mut self) -> Intake {
        self.notices.release()
    }

    fn explain_hang_up(&mut self) -> Loss {
        #[cfg(unix)]
        if self.watchdog.take().is_some_and(watchdog::Watchdog::has_hung_up) {
            return Loss::Suspended;
        }
        Loss::HungUp { last_words: self.notices.take_last_words() }
    }
}

impl Encoding {
    /// The data in a read, and the line errors that an RFC 2217 server reports in it.
    fn decode(&mut self, read: &[u8]) -> (Vec<u8>, Vec<Piece>) {
        if matches!(self, Self::Unknown) && !read.is_empty() {
            let is_telnet = telnet::negotiates(read) || telnet::speaks_of_a_port(read);
            *self = if is_telnet { Self::Telnet(Telnet::default()) } else { Self::Raw };
        }
        let Self::Telnet(telnet) = self else { return (read.to_vec(), Vec::new()) };
        let (mut data, mut faults) = (Vec::new(), Vec::new());
        telnet.decode(read, |item| match item {
            Item::Bytes(bytes) => data.extend_from_slice(bytes),
            Item::Fault(fault) => faults.push(Piece { bytes: Vec::new(), fault: Some(fault) }),
            _ => {}
        });
        (data, faults)
    }
}

/// On Unix a socket's read timeout gives `WouldBlock`, and `TimedOut` means that the keep-alives
/// went unanswered.
fn is_quiet(error: &io::Error) -> bool {
    is_idle(error) && !(cfg!(unix) && error.kind() == ErrorKind::TimedOut)
}

fn is_reset(error: &io::Error) -> bool {
    use ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset};
    matches!(error.kind(), ConnectionReset | ConnectionAborted | BrokenPipe)
}

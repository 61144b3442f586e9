//! Listens to a live line. Nothing in here can write to a port.
//!
//! Each port has a thread that only reads, stamps and queues. Whoever wants the traffic takes a
//! [`Feed`] of their own, so a slow disk or display holds up neither the ports nor each other.
//! A feed can go to a [`Recording`](crate::recording::Recording), to `Pipeline::run_tap` of
//! `linetap-analysis`, or to your own code:
//!
//! ```
//! use std::io::Write;
//! use std::net::TcpListener;
//!
//! use linetap_capture::tap::{Event, Stop, Tap};
//!
//! // This stands in for a serial server. An adapter would be `/dev/ttyUSB0`, with its settings.
//! let server = TcpListener::bind("127.0.0.1:0")?;
//! let port = format!("tcp://{}", server.local_addr()?).parse()?;
//!
//! let mut tap = Tap::open("pump-house", &[port], None)?;
//! let feed = tap.feed(1 << 20);
//! let running = tap.start(&Stop::default());
//!
//! let request = [1, 3, 0, 8, 0, 2, 0x45, 0xC9];
//! let (mut line, _) = server.accept()?;
//! line.write_all(&request)?;
//!
//! let mut heard = Vec::<u8>::new();
//! for delivery in feed.deliveries() {
//!     heard.extend(delivery.events.iter().filter_map(Event::read).flat_map(|read| read.bytes));
//!     if heard.len() >= request.len() {
//!         break;
//!     }
//! }
//! running.finish()?;
//! assert_eq!(heard, request);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adapters;
mod address;
mod clock;
mod error;
mod event;
mod feed;
mod listener;
mod port;
mod retry;
mod server;
mod stop;
mod tuning;

#[cfg(target_os = "linux")]
pub(crate) mod linux;
#[cfg(target_os = "linux")]
use linux as system;
// Linux builds it too, for its test.
#[cfg(any(test, not(target_os = "linux")))]
#[cfg_attr(target_os = "linux", allow(dead_code))]
mod portable;
#[cfg(not(target_os = "linux"))]
use portable as system;

use std::path::PathBuf;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use linetap_wire::{LineInfo, LineSettings, ModemLines, Sender, Wire};

pub use adapters::{Adapter, adapters, may_be_port};
pub use address::{Address, AddressError, PortChoice, ServerAddress};
pub use clock::Clock;
pub use error::{Loss, TapError};
pub use event::{Event, EventKind};
pub use feed::{Delivery, Feed};
pub use port::{Intake, Latency, Piece, Port, PortKind};
#[cfg(unix)]
pub use server::watchdog;
pub use stop::Stop;

use feed::FeedSenders;
use listener::Listener;

/// A description of a tapped line and its ports.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TapInfo {
    /// What is known of the line.
    pub line: LineInfo,
    /// Its one or two ports, in the order in which they were given.
    pub ports: Vec<PortInfo>,
}

/// A description of one port of a tap.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PortInfo {
    /// Where the port is.
    pub address: Address,
    /// What kind of port it is.
    pub kind: PortKind,
    /// The wire that its events are on.
    pub wire: Wire,
    /// The only side that it hears, if that was declared.
    pub role: Option<Sender>,
    /// How long the port may hold bytes back, if that is known.
    pub latency: Option<Latency>,
}

/// The open ports of one line.
pub struct Tap {
    info: TapInfo,
    ports: Vec<Port>,
    feeds: FeedSenders,
    watchdog: Option<PathBuf>,
}

impl Tap {
    /// Opens one port, or one for each direction. Only a serial server can do without `settings`.
    pub fn open(
        name: &str,
        choices: &[PortChoice],
        settings: Option<LineSettings>,
    ) -> Result<Self, TapError> {
        let sides = sides(choices)?;
        let ports = choices.iter().map(|choice| Port::open(&choice.address, settings));
        let ports = ports.collect::<Result<Vec<_>, _>>()?;
        let infos: Vec<_> = (choices.iter().zip(&ports).zip(sides))
            .map(|((choice, port), (wire, role))| PortInfo {
                address: choice.address.clone(),
                kind: port.kind(),
                wire,
                role,
                latency: port.latency(),
            })
            .collect();
        let mut line = LineInfo::named(name).with_settings(settings);
        line.master = infos[0].role.map(|_| Wire::A);
        line.tunnelled = infos.iter().any(|port| port.kind == PortKind::Server);
        line.latency = infos.iter().filter_map(|port| port.latency).map(Latency::time).max();
        let feeds = FeedSenders::new(Clock::start());
        Ok(Self { info: TapInfo { line, ports: infos }, ports, feeds, watchdog: None })
    }

    /// Names a program that hangs up on a serial server if this process is suspended. See
    /// [`Port::start_watchdog`].
    pub fn with_watchdog(self, program: Option<PathBuf>) -> Self {
        Self { watchdog: program, ..self }
    }

    /// Describes the line and its ports.
    pub fn info(&self) -> &TapInfo {
        &self.info
    }

    /// Adds a feed, which gets a copy of all that the tap will see. The tap never waits for it:
    /// past `capacity` bytes of backlog, the feed gets a gap instead.
    pub fn feed(&mut self, capacity: usize) -> Feed {
        self.feeds.add(capacity)
    }

    /// Reads until `stop`, until every port is gone for good, or until one must be given up. Then
    /// the feeds end.
    pub fn start(self, stop: &Stop) -> RunningTap {
        let feeds = Arc::new(self.feeds);
        let listeners = self.ports.into_iter().zip(self.info.ports).map(|(port, info)| {
            let listener = Listener {
                info,
                settings: self.info.line.settings,
                watchdog: self.watchdog.clone(),
                feeds: Arc::clone(&feeds),
                stop: stop.clone(),
            };
            thread::spawn(move || listener.run(port))
        });
        RunningTap { threads: listeners.collect(), stop: stop.clone() }
    }
}

/// A running tap. Dropping it stops the tap and closes its ports.
pub struct RunningTap {
    threads: Vec<JoinHandle<Result<(), TapError>>>,
    stop: Stop,
}

impl RunningTap {
    /// Stops the tap. Fails if it had stopped by itself, so as not to disturb the line.
    pub fn finish(mut self) -> Result<(), TapError> {
        self.join()
    }

    fn join(&mut self) -> Result<(), TapError> {
        self.stop.request();
        // A listener that panicked has already said so.
        let outcomes: Vec<_> = self.threads.drain(..).flat_map(JoinHandle::join).collect();
        outcomes.into_iter().collect()
    }
}

impl Drop for RunningTap {
    fn drop(&mut self) {
        let _ = self.join();
    }
}

/// Each port's wire and role. One declared role settles the other, and the master is wire A.
fn sides(choices: &[PortChoice]) -> Result<Vec<(Wire, Option<Sender>)>, TapError> {
    let side = |role: Option<Sender>, otherwise| match role {
        Some(Sender::Master) => (Wire::A, role),
        Some(Sender::Slave) => (Wire::B, role),
        None => (otherwise, None),
    };
    match choices {
        [only] => Ok(vec![side(only.role, Wire::A)]),
        [first, second] if first.address.is_same_as(&second.address) => {
            Err(TapError::SamePort(first.address.to_string()))
        }
        [first, second] if first.role.is_some() && first.role == second.role => {
            Err(TapError::SameRole)
        }
        [first, second] => {
            let role = first.role.or(second.role.map(Sender::other));
            Ok(vec![side(role, Wire::A), side(role.map(Sender::other), Wire::B)])
        }
        _ => Err(TapError::PortCount(choices.len())),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sides_of(ports: &str) -> Result<Vec<(Wire, Option<Sender>)>, TapError> {
        sides(&ports.split(' ').map(|port| port.parse().unwrap()).collect::<Vec<_>>())
    }

    #[test]
    fn one_role_settles_both_sides() {
        let (master, slave) = ((Wire::A, Some(Sender::Master)), (Wire::B, Some(Sender::Slave)));
        assert_eq!(sides_of("a b").unwrap(), [(Wire::A, None), (Wire::B, None)]);
        assert_eq!(sides_of("a b=master").unwrap(), [slave, master]);
        assert_eq!(sides_of("a=master b").unwrap(), [master, slave]);
        assert_eq!(sides_of("a=slave").unwrap(), [slave]);
    }

    #[test]
    fn ports_that_cannot_be_one_line_are_refused() {
        assert!(matches!(sides_of("a=slave b=slave"), Err(TapError::SameRole)));
        assert!(matches!(sides_of("a a"), Err(TapError::SamePort(_))));
        assert!(matches!(sides_of("a b c"), Err(TapError::PortCount(3))));
    }
}

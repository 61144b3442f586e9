//! One open port of any kind, which can only be read.

use std::io;
use std::path::Path;
use std::time::Duration;

use linetap_wire::{Fault, LineSettings, Nanos, Timestamp};

use super::server::Server;
use super::system::{Device, Identity};
use super::{Address, Clock, EventKind, Loss, ModemLines, TapError};

/// The kernel hands over no more than this at once.
const READ_BYTES: usize = 4096;

/// What is behind a port.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum PortKind {
    /// A UART or a USB adapter.
    Hardware,
    /// A pseudo-terminal, which passes bytes whatever its settings.
    Virtual,
    /// A connection to a serial server.
    Server,
}

/// How long a port may hold bytes back, and why.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Latency {
    /// A USB adapter's latency timer, which can be set.
    Timer(Nanos),
    /// The time after which a UART hands over the bytes that did not fill its FIFO.
    Fifo(Nanos),
}

impl Latency {
    /// Gives the time, whatever its cause.
    pub fn time(self) -> Nanos {
        let (Self::Timer(time) | Self::Fifo(time)) = self;
        time
    }
}

/// Bytes that came together and with the same fault. A fault may come with none.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Piece {
    /// The bytes, exactly as received.
    pub bytes: Vec<u8>,
    /// What the receiver says about them.
    pub fault: Option<Fault>,
}

/// What one wait on a [`Port`] has brought.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Intake {
    /// Each read's stamp and pieces.
    pub reads: Vec<(Timestamp, Vec<Piece>)>,
    /// What was noticed about the port after those reads.
    pub events: Vec<EventKind>,
}

impl Intake {
    /// Adds a read, unless it is empty.
    pub(super) fn add(&mut self, time: Timestamp, pieces: Vec<Piece>) {
        self.reads.extend((!pieces.is_empty()).then_some((time, pieces)));
    }
}

/// Asks a port for its modem lines. On USB that is a round trip, so it has a thread of its own.
pub type ModemReader = Box<dyn FnMut() -> io::Result<ModemLines> + Send>;

/// One open port, which can only be read. Most programs want a [`Tap`](super::Tap), which also
/// reopens a lost port. This is for those that change the settings while they listen.
pub struct Port {
    source: Source,
    buffer: Box<[u8; READ_BYTES]>,
}

enum Source {
    Device(Box<Device>),
    Server(Box<Server>),
}

/// How a port is found again after it was lost.
pub(super) enum WayBack {
    Device(Identity),
    Server(Address),
}

impl WayBack {
    /// To be called as soon as the port is lost.
    pub fn note_loss(&mut self) {
        if let Self::Device(identity) = self {
            identity.note_loss();
        }
    }

    /// Where the port is now, if it is there.
    pub fn address(&mut self) -> Option<Address> {
        match self {
            Self::Device(identity) => identity.find().map(Address::Device),
            Self::Server(address) => Some(address.clone()),
        }
    }
}

impl Port {
    /// Opens a port for listening. Only a serial server can do without `settings`.
    pub fn open(address: &Address, settings: Option<LineSettings>) -> Result<Self, TapError> {
        let source = match (address, settings) {
            (Address::Device(path), Some(settings)) => {
                Source::Device(Device::open(path, settings)?.into())
            }
            (Address::Device(_), None) => return Err(TapError::NoSettings(address.to_string())),
            (Address::Server(server), _) => Source::Server(
                Server::connect(server)
                    .map_err(|error| TapError::Server { port: address.to_string(), error })?
                    .into(),
            ),
        };
        Ok(Self { source, buffer: Box::new([0; READ_BYTES]) })
    }

    /// On Unix, has `program` hang up on a server if this process is suspended. The program must
    /// answer as the `watchdog` module describes. Other ports need no watchdog.
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub fn start_watchdog(&mut self, program: &Path) -> io::Result<()> {
        #[cfg(unix)]
        if let Source::Server(server) = &mut self.source {
            server.start_watchdog(program)?;
        }
        Ok(())
    }

    /// Tells what is behind the port.
    pub fn kind(&self) -> PortKind {
        self.device().map_or(PortKind::Server, Device::kind)
    }

    /// Tells how long the port may hold bytes back, if that is known.
    pub fn latency(&self) -> Option<Latency> {
        self.device()?.latency()
    }

    /// Listens under other settings from now on. A serial server keeps its own.
    pub fn retune(&mut self, settings: LineSettings) -> Result<(), TapError> {
        match &mut self.source {
            Source::Device(device) => device.tune(settings),
            Source::Server(_) => Ok(()),
        }
    }

    /// Waits at most `limit` for one read. After an error the port can only be closed.
    pub fn receive(&mut self, limit: Duration, clock: &Clock) -> Result<Intake, Loss> {
        let device = match &mut self.source {
            Source::Device(device) => device,
            Source::Server(server) => return server.receive(&mut self.buffer[..], limit, clock),
        };
        let outcome = device.read(&mut self.buffer[..], limit);
        let time = clock.now();
        let bytes = match outcome {
            Ok(0) => return Err(io::Error::other("the other end hung up").into()),
            Ok(count) => &self.buffer[..count],
            Err(error) if is_idle(&error) => &[],
            Err(error) => return Err(error.into()),
        };
        device.interpret(time, bytes)
    }

    /// Gives what the port has still to hand over or report. It must not be read afterwards.
    pub fn finish(&mut self) -> Intake {
        match &mut self.source {
            Source::Device(device) => device.finish(),
            Source::Server(server) => server.finish(),
        }
    }

    pub(super) fn modem_reader(&self) -> Option<ModemReader> {
        self.device()?.modem_reader()
    }

    /// Gives `None` for a port that cannot come back.
    pub(super) fn way_back(&self, address: &Address) -> Option<WayBack> {
        match self.device() {
            Some(device) => device.identity().map(WayBack::Device),
            None => Some(WayBack::Server(address.clone())),
        }
    }

    fn device(&self) -> Option<&Device> {
        match &self.source {
            Source::Device(device) => Some(device),
            Source::Server(_) => None,
        }
    }
}

/// The pieces of a read from a port that reports no faults.
pub fn sound(bytes: &[u8]) -> Vec<Piece> {
    Vec::from_iter((!bytes.is_empty()).then(|| Piece { bytes: bytes.to_vec(), fault: None }))
}

/// Whether a read failed only because there was nothing to read.
pub fn is_idle(error: &io::Error) -> bool {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    matches!(error.kind(), TimedOut | WouldBlock | Interrupted)
}

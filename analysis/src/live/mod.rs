//! What a [`Pipeline`](crate::Pipeline) says about a live tap, beside its rows.
//!
//! [`Pipeline::run_tap`](crate::Pipeline::run_tap) feeds the same sinks as a file does. This lists
//! and audits a line at once, and cancels the run from another thread:
//!
//! ```
//! use std::io::{self, Write};
//! use std::net::TcpListener;
//! use std::sync::{Arc, Mutex};
//! use std::thread;
//!
//! use linetap_analysis::{Audit, Listing, Pipeline, listing::Format, live, site::Site};
//! use linetap_capture::tap::{Stop, Tap};
//! use linetap_dissectors::Catalog;
//!
//! // This stands in for a serial server. An adapter would be `/dev/ttyUSB0`, with its settings.
//! let server = TcpListener::bind("127.0.0.1:0")?;
//! let port = format!("tcp://{}", server.local_addr()?).parse()?;
//! let mut tap = Tap::open("pump-house", &[port], None)?;
//! let (line, feed) = (tap.info().line.clone(), tap.feed(live::BACKLOG));
//! # let watched = tap.feed(live::BACKLOG);
//! let running = tap.start(&Stop::default());
//!
//! let cancel = Stop::default();
//! let pipeline = Pipeline::new(Catalog::builtin(), Default::default(), Default::default())
//!     .with_stop(cancel.clone());
//! let audit = Arc::new(Mutex::new(Audit::new(Site::default())));
//! let mut sinks = (Arc::clone(&audit), Listing::new(io::stdout(), Format::Json));
//! let run = thread::spawn(move || {
//!     pipeline.run_tap(&line, feed.deliveries(), &mut sinks, |_, notice| eprintln!("{notice}"))
//! });
//!
//! let (mut wire, _) = server.accept()?;
//! wire.write_all(&[1, 3, 0, 8, 0, 2, 0x45, 0xC9, 1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B])?;
//! # watched.deliveries().flat_map(|it| it.events).find(|event| event.byte_count() > 0);
//!
//! cancel.request();
//! assert!(run.join().unwrap()?.cancelled);
//! running.finish()?;
//!
//! // While the run goes on, `audit.lock().unwrap().snapshot()` gives the report so far.
//! let report = Arc::into_inner(audit).unwrap().into_inner()?.into_report();
//! assert_eq!((report.lines[0].counts.requests, report.lines[0].counts.replies), (1, 1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod health;
mod monitor;
#[doc(hidden)]
pub mod probe;
mod silence;

use std::sync::Arc;

use linetap_dissectors::{Catalog, Checksum, Choices, Dissector, Row, SetupError};
use linetap_wire::{Fault, LineInfo, Read, Reads, Stamp, Wire};

pub use health::Suspicion;
pub(crate) use monitor::Monitor;
pub use monitor::{Counts, TapNotice};
pub use silence::Silence;

/// The backlog, in bytes, that a feed for a pipeline should hold.
pub const BACKLOG: usize = 2 << 20;

/// Fails on choices that no traffic could make right.
///
/// A dissector checks its options when it surveys a line, so it is given one byte to survey. That
/// loads every protocol, which would double a recorder's memory where there are none to check.
pub(crate) fn check_choices(catalog: &Arc<Catalog>, choices: &Choices) -> Result<(), SetupError> {
    if choices.options.is_empty() {
        return catalog.candidates(choices).map(drop);
    }
    let mut dissector = Dissector::new(Arc::clone(catalog), LineInfo::default(), choices.clone());
    let byte = Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes: &[0] };
    match dissector.push(&Reads::from_iter([byte])).and_then(|_| dissector.finish()) {
        Ok(_) | Err(SetupError::NoProtocolFits { .. }) => Ok(()),
        Err(error) => Err(error),
    }
}

/// Counts the characters of a read that the receiver could not make out.
fn bad_characters(read: &Read<'_>) -> usize {
    match read.fault {
        Some(Fault::Parity | Fault::Framing | Fault::Line | Fault::Break) => {
            read.bytes.len().max(1)
        }
        _ => 0,
    }
}

/// Counts the characters of a read. A break is one too, though it brings no byte.
fn characters(read: &Read<'_>) -> usize {
    read.bytes.len().max(bad_characters(read))
}

/// Whether a row is a frame, sound or damaged, and not noise or a fault alone.
fn is_frame(row: &Row) -> bool {
    row.sender.is_some() || row.checksum != Checksum::None
}

//! The thread of one port: reads and stamps, and waits for the port if it goes away.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use linetap_wire::{LineSettings, Nanos, Timestamp};

use super::clock::{Jump, Offsets};
use super::feed::FeedSenders;
use super::port::{ModemReader, WayBack};
use super::retry::Retry;
use super::{Event, EventKind, Intake, Loss, Piece, Port, PortInfo, PortKind, Stop, TapError};

const MODEM_INTERVAL: Duration = Duration::from_millis(20);
/// So many polls of the modem lines in a row may fail before that is reported.
const MODEM_FAILURES: u32 = 10;

/// So many attempts in a row may fail to open a port that is there before that is reported. A new
/// device gets its permissions a moment after it appears.
const REOPEN_FAILURES: u32 = 8;

/// A quiet port says this often that it is still read.
const HEARTBEAT: Nanos = Nanos::from_millis(10_000);

/// A server that refuses a client has hung up by this time.
const REFUSAL_TIME: Nanos = Nanos::from_millis(2_000);

/// Reads that may follow a stop, to fetch what the system already holds.
const LAST_READS: usize = 256;

pub struct Listener {
    pub info: PortInfo,
    pub settings: Option<LineSettings>,
    pub watchdog: Option<PathBuf>,
    pub feeds: Arc<FeedSenders>,
    pub stop: Stop,
}

/// What is remembered from one opening of the port to the next.
#[derive(Default)]
struct History {
    offsets: Offsets,
    /// When the port was lost, until it is known to be back.
    lost_at: Option<Timestamp>,
    /// Whether the latest opening has brought any traffic.
    has_traffic: bool,
}

impl Listener {
    /// Fails, and stops the whole tap, if going on could disturb the line.
    pub fn run(self, port: Port) -> Result<(), TapError> {
        self.follow(port).inspect_err(|_| self.stop.request())
    }

    fn follow(&self, mut port: Port) -> Result<(), TapError> {
        let name = &self.info.address;
        let (mut way_back, mut retry) = (port.way_back(name), Retry::new(name.clone()));
        let mut history = History::default();
        self.send_now(EventKind::Listening);
        loop {
            let opened_at = self.now();
            let Err(loss) = self.listen(&mut port, &mut history) else { return Ok(()) };
            if history.has_traffic {
                retry.note_service((self.now() - opened_at).into());
            }
            let cause = format!("{name} is lost ({loss}); waiting for it to return");
            retry.after_loss(loss)?;
            let Some(way_back) = &mut way_back else {
                self.send_now(EventKind::Note(format!("{name} was closed")));
                return Ok(());
            };
            history.lost_at.get_or_insert(self.now());
            // An adapter gets its name back only once it is closed. A virtual port stays open for
            // the same reason: its name would pass to somebody's terminal.
            let _reserved = Some(port).filter(|port| port.kind() == PortKind::Virtual);
            way_back.note_loss();
            self.send_now(EventKind::Lost(cause));
            let Some(returned) = self.reopen(way_back, &mut retry)? else { return Ok(()) };
            port = returned;
        }
    }

    /// Ends well when it is time to stop.
    fn listen(&self, port: &mut Port, history: &mut History) -> Result<(), Loss> {
        if let Some(Err(error)) = self.watchdog.as_ref().map(|it| port.start_watchdog(it)) {
            self.send_now(EventKind::Warning(format!(
                "cannot start the watchdog ({error}); suspending linetap could stall the master"
            )));
        }
        let port_done = Stop::default();
        let outcome = thread::scope(|scope| {
            if let Some(reader) = port.modem_reader() {
                scope.spawn(|| self.watch_modem_lines(reader, &port_done));
            }
            let outcome = self.read_until_stop(port, history);
            port_done.request();
            outcome
        });
        self.send_intake(port.finish(), self.now());
        outcome
    }

    fn read_until_stop(&self, port: &mut Port, history: &mut History) -> Result<(), Loss> {
        let clock = &self.feeds.clock;
        let opened_at = clock.now();
        let (mut previous, mut last_sign_of_life) = (opened_at, opened_at);
        history.has_traffic = false;
        if port.kind() != PortKind::Server {
            self.announce_return(history, opened_at);
        }
        while !self.stop.is_due() {
            let intake = port.receive(Stop::POLL_INTERVAL, clock)?;
            let now = intake.reads.last().map_or_else(|| clock.now(), |&(time, _)| time);
            if let Some(jump) = history.offsets.update(clock.offsets()) {
                self.send(previous, describe(jump));
                self.send(now, EventKind::Listening);
            }
            if !intake.reads.is_empty() || now - opened_at > REFUSAL_TIME {
                self.announce_return(history, opened_at);
            }
            if !intake.reads.is_empty() {
                history.has_traffic = true;
                last_sign_of_life = now;
            } else if now - last_sign_of_life >= HEARTBEAT {
                self.send(now, EventKind::Listening);
                last_sign_of_life = now;
            }
            self.send_intake(intake, previous);
            previous = now;
        }
        for _ in 0..LAST_READS {
            let intake = port.receive(Duration::ZERO, clock).unwrap_or_default();
            let is_drained = intake.reads.is_empty();
            self.send_intake(intake, clock.now());
            if is_drained {
                break;
            }
        }
        Ok(())
    }

    fn announce_return(&self, history: &mut History, opened_at: Timestamp) {
        if let Some(lost_at) = history.lost_at.take() {
            let (name, away) = (&self.info.address, seconds(opened_at - lost_at));
            self.send(opened_at, EventKind::Back(format!("{name} is back after {away:.1} s")));
        }
    }

    /// No piece is dated back to before `previous`, the time of the read before.
    fn send_intake(&self, intake: Intake, previous: Timestamp) {
        for (time, pieces) in intake.reads {
            self.send_pieces(pieces, previous.min(time), time);
        }
        for kind in intake.events {
            self.send_now(kind);
        }
    }

    /// A stamp dates the end of a read, so each piece ended as much earlier as the rest took.
    fn send_pieces(&self, pieces: Vec<Piece>, earliest: Timestamp, end: Timestamp) {
        let char_time = self.settings.map_or(Nanos::ZERO, LineSettings::char_time);
        let mut following: usize = pieces.iter().map(|piece| piece.bytes.len()).sum();
        for piece in pieces {
            following -= piece.bytes.len();
            self.send(earliest.max(end - char_time * following), EventKind::Received(piece));
        }
    }

    fn watch_modem_lines(&self, mut read: ModemReader, done: &Stop) {
        let (mut known, mut failures) = (None, 0);
        loop {
            match read() {
                Ok(modem_lines) => {
                    failures = 0;
                    if known.replace(modem_lines) != Some(modem_lines) {
                        self.send_now(EventKind::ModemLines(modem_lines));
                    }
                }
                Err(_) if failures < MODEM_FAILURES => failures += 1,
                // The port has no modem lines.
                Err(_) if known.is_none() => return,
                Err(error) if failures == MODEM_FAILURES => {
                    failures += 1;
                    self.send_now(EventKind::Warning(format!(
                        "cannot read the modem lines of {} ({error}); the recording repeats their \
                         last state until that works again",
                        self.info.address
                    )));
                }
                Err(_) => {}
            }
            if !done.sleep(MODEM_INTERVAL) {
                return;
            }
        }
    }

    /// Gives `None` if it is time to stop first.
    fn reopen(&self, way_back: &mut WayBack, retry: &mut Retry) -> Result<Option<Port>, TapError> {
        let mut failures = 0;
        while self.stop.sleep(retry.next_wait()) {
            let Some(address) = way_back.address() else { continue };
            match Port::open(&address, self.settings) {
                Ok(port) => return Ok(Some(port)),
                Err(error) if !retry.allows_another_attempt(&error) => return Err(error),
                Err(TapError::NoSuchPort(_)) => {}
                Err(error) => {
                    failures += 1;
                    if failures == REOPEN_FAILURES {
                        self.send_now(EventKind::Lost(format!("still waiting: {error}")));
                    }
                }
            }
        }
        Ok(None)
    }

    fn now(&self) -> Timestamp {
        self.feeds.clock.now()
    }

    fn send_now(&self, kind: EventKind) {
        self.send(self.now(), kind);
    }

    fn send(&self, time: Timestamp, kind: EventKind) {
        self.feeds.send(&Event { wire: self.info.wire, time, kind });
    }
}

fn describe(jump: Jump) -> EventKind {
    match jump {
        Jump::Slept(time) => {
            EventKind::Gap(format!("the computer was asleep for {:.0} s", seconds(time)))
        }
        Jump::Stepped(ahead) => EventKind::Note(format!(
            "the computer's clock was set, and now differs from the stamps by {:+.1} s; \
             the stamps keep their pace",
            seconds(ahead)
        )),
    }
}

fn seconds(time: Nanos) -> f64 {
    time.as_millis_f64() / 1e3
}

#[cfg(test)]
mod tests {
    use std::io;

    use linetap_wire::{Fault, Wire};

    use super::*;
    use crate::tap::{Address, Clock, Feed, ModemLines};

    fn listener() -> (Listener, Feed) {
        let mut feeds = FeedSenders::new(Clock::start());
        let feed = feeds.add(1 << 20);
        let info = PortInfo {
            address: Address::Device("port".into()),
            kind: PortKind::Hardware,
            wire: Wire::A,
            role: None,
            latency: None,
        };
        let (settings, stop) = ("10000,8N1".parse().ok(), Stop::default());
        (Listener { info, settings, watchdog: None, feeds: feeds.into(), stop }, feed)
    }

    #[test]
    fn the_pieces_of_a_read_are_dated_back_but_not_before_the_last_read() {
        let (listener, feed) = listener();
        let piece = |count, fault| Piece { bytes: vec![0; count], fault };
        let pieces = vec![piece(2, None), piece(5, Some(Fault::Parity)), piece(3, None)];
        let at = |millis| Timestamp(0) + Nanos::from_millis(millis);
        listener.send_pieces(pieces, at(95), at(100));
        let events = feed.take_after(Duration::ZERO).events;
        assert_eq!(Vec::from_iter(events.iter().map(|it| it.time)), [at(95), at(97), at(100)]);
    }

    /// What is reported of these polls of the modem lines, where `None` is a failure.
    fn reports_of(polls: Vec<Option<ModemLines>>) -> Vec<EventKind> {
        let ((listener, feed), done) = (listener(), Stop::default());
        let (mut polls, last_poll) = (polls.into_iter(), done.clone());
        let reader = Box::new(move || {
            if polls.len() == 1 {
                last_poll.request();
            }
            polls.next().flatten().ok_or(io::ErrorKind::BrokenPipe.into())
        });
        listener.watch_modem_lines(reader, &done);
        feed.take_after(Duration::ZERO).events.into_iter().map(|it| it.kind).collect()
    }

    #[test]
    fn modem_lines_are_reported_at_first_and_then_when_they_change() {
        let (low, high) =
            (ModemLines::default(), ModemLines { dcd: true, ..ModemLines::default() });
        let polls = vec![Some(low), Some(low), None, Some(high), Some(high), Some(low)];
        assert_eq!(reports_of(polls), [low, high, low].map(EventKind::ModemLines));
    }

    #[test]
    fn modem_lines_that_cannot_be_read_are_reported_once_and_polled_on() {
        let (low, high) =
            (ModemLines::default(), ModemLines { cts: true, ..ModemLines::default() });
        let reports = reports_of([vec![Some(low)], vec![None; 15], vec![Some(high)]].concat());
        assert!(matches!(&reports[..], [_, EventKind::Warning(_), _]), "{reports:?}");
        assert_eq!(reports[2], EventKind::ModemLines(high));
        assert_eq!(reports_of(vec![None; 15]), []);
    }
}

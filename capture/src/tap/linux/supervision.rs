//! Notices what is done to a port behind the tap's back. No lock keeps root's programs out.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use linetap_wire::words::counted;
use rustix::termios::{self, Termios};

use super::ioctl::{self, Outputs};
use crate::tap::port::ModemReader;

/// A program that changes the port this often within [`CONTEST_TIME`] is using it.
const CONTEST_CHANGES: usize = 10;
const CONTEST_TIME: Duration = Duration::from_secs(60);

/// The state in which the tap has put a port.
pub struct Supervisor {
    pub modes: Termios,
    /// Low, unless the driver does not allow that.
    outputs: Outputs,
    /// Set by the thread that polls the modem lines.
    has_seen_output_rise: Arc<AtomicBool>,
    recent_changes: VecDeque<Instant>,
}

impl Supervisor {
    /// Takes the port's present state for the right one.
    pub fn of(port: &File) -> io::Result<Self> {
        Ok(Self {
            modes: termios::tcgetattr(port)?,
            outputs: ioctl::modem_lines(port).map(|lines| lines.outputs).unwrap_or_default(),
            has_seen_output_rise: Arc::default(),
            recent_changes: VecDeque::new(),
        })
    }

    /// A reader of the port's inputs that also keeps an eye on its outputs.
    pub fn modem_reader(&self, port: File) -> ModemReader {
        let (expected, has_seen_rise) = (self.outputs, Arc::clone(&self.has_seen_output_rise));
        Box::new(move || {
            let lines = ioctl::modem_lines(&port)?;
            has_seen_rise.fetch_or(risen(expected, lines.outputs).is_some(), Ordering::Relaxed);
            Ok(lines.inputs)
        })
    }

    /// The port's settings, if they are no longer the tap's.
    pub fn changed_modes(&self, port: &File) -> Option<Termios> {
        let essence = |it: &Termios| {
            (it.input_modes, it.control_modes, it.local_modes, it.input_speed(), it.output_speed())
        };
        termios::tcgetattr(port).ok().filter(|now| essence(now) != essence(&self.modes))
    }

    /// Names the outputs that have been raised, if they still are.
    pub fn raised_outputs(&self, port: &File) -> Option<&'static str> {
        self.has_seen_output_rise.swap(false, Ordering::Relaxed).then_some(())?;
        risen(self.outputs, ioctl::modem_lines(port).ok()?.outputs)
    }

    /// Counts a change, and tells whether there have been too many to go on undoing them.
    pub fn is_contested(&mut self) -> bool {
        self.recent_changes.retain(|change| change.elapsed() < CONTEST_TIME);
        self.recent_changes.push_back(Instant::now());
        self.recent_changes.len() >= CONTEST_CHANGES
    }
}

fn risen(before: Outputs, now: Outputs) -> Option<&'static str> {
    match (now.rts && !before.rts, now.dtr && !before.dtr) {
        (true, true) => Some("RTS and DTR"),
        (true, false) => Some("RTS"),
        (false, true) => Some("DTR"),
        (false, false) => None,
    }
}

/// Follows the driver's count of transmitted bytes, which should never move.
#[derive(Default)]
pub struct Transmissions {
    /// The driver's total when the tap had set the port up.
    at_start: i32,
    /// The part of that total which may be the echo of the opening, until it has been reported.
    maybe_echoed: u32,
    since_start: u32,
    reported: u32,
}

impl Transmissions {
    /// The driver counts from when the port appeared, and cannot be asked before it is opened.
    pub fn new(total: i32, was_echoing: bool) -> Self {
        let maybe_echoed = if was_echoing { total.cast_unsigned() } else { 0 };
        Self { at_start: total, maybe_echoed, ..Self::default() }
    }

    /// Says what the port has done, at first and then each time that the count has doubled.
    pub fn update(&mut self, total: i32) -> Option<String> {
        self.since_start = total.wrapping_sub(self.at_start).cast_unsigned();
        match std::mem::take(&mut self.maybe_echoed) {
            0 if self.since_start / 2 >= self.reported => self.unreported(),
            0 => None,
            count => Some(format!(
                "was found with echo on, and has transmitted {} since it appeared",
                counted(count.into(), "byte")
            )),
        }
    }

    /// Says what the port has done, if that is more than has been said.
    pub fn unreported(&mut self) -> Option<String> {
        let count = self.since_start;
        (std::mem::replace(&mut self.reported, count) != count).then(|| {
            format!("has transmitted {} since the tap began", counted(count.into(), "byte"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transmissions_are_reported_ever_more_seldom_and_in_full_at_the_end() {
        let mut transmissions = Transmissions::new(100, false);
        let reports = (100..=110).filter_map(|total| transmissions.update(total));
        let mut reports: Vec<_> = reports.collect();
        reports.extend([(); 2].into_iter().filter_map(|()| transmissions.unreported()));
        let counts: Vec<_> = reports.iter().map(|it| it.split(' ').nth(2).unwrap()).collect();
        assert_eq!(counts, ["1", "2", "4", "8", "10"]);
    }

    #[test]
    fn a_count_from_before_is_reported_only_of_a_port_that_was_echoing() {
        let mut transmissions = Transmissions::new(3, true);
        assert!(transmissions.update(3).unwrap().contains("echo on, and has transmitted 3 bytes"));
        assert_eq!(transmissions.update(3), None);
        assert_eq!(Transmissions::new(0, true).update(0), None);
    }
}

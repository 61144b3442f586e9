//! Plays a recording, with its timing, into virtual ports.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use linetap_wire::{LineInfo, LineSettings, Nanos, Read, Stamp, Timestamp, Wire};

use crate::tap::Stop;
use crate::tap::linux::VirtualPort;
use crate::{Chunk, Input, InputError, LineId};

/// Lets a listener finish setting its port up, and take the last bytes before the port closes.
const SETTLING: Duration = Duration::from_millis(300);
/// The port closes even if its listener has taken nothing for this long.
const MAX_DRAIN: Duration = Duration::from_secs(30);

/// An input with no times is played in pieces of this size, at the line's speed.
const UNTIMED_PIECE: usize = 16;

#[derive(Debug, thiserror::Error)]
pub enum ReplayError {
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("the virtual port failed: {0}; check that /dev/pts is mounted")]
    Port(#[from] io::Error),
}

/// An input of which enough has been read to know its first line, which is the one to play.
pub struct Source {
    input: Input,
    line: LineInfo,
    first_chunk: Option<Chunk>,
}

impl Source {
    pub fn new(mut input: Input) -> Result<Self, InputError> {
        let first_chunk = input.next_chunk()?;
        let line = first_chunk.as_ref().map(|chunk| input.line(chunk.line).clone());
        Ok(Self { input, line: line.unwrap_or_default(), first_chunk })
    }

    pub fn line(&self) -> &LineInfo {
        &self.line
    }

    pub fn warnings(&self) -> Vec<String> {
        self.input.warnings()
    }

    fn next_chunk(&mut self) -> Result<Option<Chunk>, InputError> {
        self.first_chunk.take().map_or_else(|| self.input.next_chunk(), |chunk| Ok(Some(chunk)))
    }
}

/// New virtual ports: one that carries both wires, or one for each.
pub struct Replay {
    ports: Vec<VirtualPort>,
    speed: f64,
}

/// One pass through a recording.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Played {
    pub bytes: u64,
    /// Faults, which a virtual port cannot carry.
    pub faults: u64,
    /// Bytes of other lines than the first.
    pub skipped: u64,
}

impl Replay {
    /// `speed` is a positive factor on the recorded pace.
    pub fn create(splits_wires: bool, speed: f64) -> Result<Self, ReplayError> {
        let ports = (0..=usize::from(splits_wires)).map(|_| VirtualPort::create());
        Ok(Self { ports: ports.collect::<io::Result<_>>()?, speed })
    }

    /// Wire A's port, then wire B's if it has its own.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.ports.iter().map(VirtualPort::path)
    }

    pub fn await_listeners(&self, stop: &Stop) -> Result<(), ReplayError> {
        self.ports.iter().try_for_each(|port| port.await_listener(stop))?;
        stop.sleep(SETTLING);
        Ok(())
    }

    /// Plays the source's line. Each read goes out at the time at which it ended.
    pub fn play(
        &mut self,
        source: &mut Source,
        settings: LineSettings,
        stop: &Stop,
    ) -> Result<Played, ReplayError> {
        let mut played = Played::default();
        let mut schedule = Schedule::new(settings.char_time());
        let start = Instant::now();
        while let Some(chunk) = source.next_chunk()? {
            if chunk.line != LineId(0) {
                played.skipped += chunk.reads.byte_count() as u64;
                continue;
            }
            for read in chunk.reads.iter() {
                played.faults += u64::from(read.fault.is_some());
                let size = if read.stamp == Stamp::None { UNTIMED_PIECE } else { usize::MAX };
                for bytes in read.bytes.chunks(size) {
                    let due = Duration::from(schedule.next(&Read { bytes, ..read }));
                    if !stop.sleep(due.div_f64(self.speed).saturating_sub(start.elapsed())) {
                        return Ok(played);
                    }
                    self.port(read.wire).send(bytes, stop)?;
                    played.bytes += bytes.len() as u64;
                }
            }
        }
        stop.sleep(SETTLING);
        Ok(played)
    }

    /// Closes the ports once their listeners have taken everything.
    pub fn close(self, stop: &Stop) -> Result<(), ReplayError> {
        let stop = stop.clone().after(MAX_DRAIN);
        for port in &self.ports {
            while port.has_unread()? && stop.sleep(Stop::POLL_INTERVAL) {}
        }
        Ok(())
    }

    fn port(&mut self, wire: Wire) -> &mut VirtualPort {
        let last = self.ports.len() - 1;
        &mut self.ports[last.min(wire as usize)]
    }
}

/// How long after the first read each one is due.
struct Schedule {
    char_time: Nanos,
    previous: Option<Timestamp>,
    elapsed: Nanos,
}

impl Schedule {
    fn new(char_time: Nanos) -> Self {
        Self { char_time, previous: None, elapsed: Nanos::ZERO }
    }

    fn next(&mut self, read: &Read<'_>) -> Nanos {
        let sending = self.char_time * read.bytes.len();
        let end = match read.stamp {
            Stamp::End(end) => end,
            Stamp::Start(start) => start + sending,
            Stamp::None => self.previous.unwrap_or(Timestamp(0)) + sending,
        };
        // A clock that was set back costs no time.
        let step = self.previous.replace(end).map_or(Nanos::ZERO, |previous| end - previous);
        self.elapsed = self.elapsed + step.max(Nanos::ZERO);
        self.elapsed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_are_due_when_they_ended() {
        let mut schedule = Schedule::new(Nanos(10));
        let stamps = [
            Stamp::End(Timestamp(5000)),
            Stamp::Start(Timestamp(5100)),
            Stamp::None,
            Stamp::End(Timestamp(0)),
            Stamp::End(Timestamp(7)),
        ];
        let read = |stamp| Read { wire: Wire::A, stamp, fault: None, bytes: &[0; 3] };
        assert_eq!(stamps.map(|stamp| schedule.next(&read(stamp)).0), [0, 130, 160, 160, 167]);
    }
}

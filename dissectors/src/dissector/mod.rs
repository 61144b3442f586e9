//! The way into the engine: one line's reads in, its rows out.

mod lone_frame;

use std::sync::Arc;

use linetap_wire::{LineInfo, Nanos, Read, Reads, Timestamp};
use serde::{Deserialize, Serialize};

use crate::line::{Engine, LineState};
use crate::survey::Findings;
use crate::{Catalog, Choices, Protocol, Rows, Setup, SetupError, survey};

/// A line is surveyed on its first so many reads or bytes, whichever come first.
const SAMPLE_READS: usize = 2048;
const SAMPLE_BYTES: usize = 8192;

/// A recording may open with garbage, so this many samples are tried before no protocol fits.
const MAX_SAMPLES: usize = 32;

/// A live line is surveyed this long after its first read, and again as often until a protocol fits.
const LIVE_SAMPLE: Nanos = Nanos::from_millis(500);

/// Frames, pairs and judges one line. The rows do not depend on how the reads are batched.
pub struct Dissector {
    catalog: Arc<Catalog>,
    line: LineInfo,
    choices: Choices,
    /// The reads that wait for the survey, and the last of them as the next sample.
    held: Reads,
    sample: Reads,
    samples_tried: usize,
    /// On a live line, when a read was first seen that no survey has looked at.
    unsurveyed_since: Option<Timestamp>,
    surveyed_reads: usize,
    is_hurried: bool,
    running: Option<(Arc<Setup>, Engine)>,
}

/// All that a [`Dissector`] has learnt of its line. Only a catalog with the same
/// [fingerprint](Catalog::fingerprint) can go on from it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct SavedLine {
    held: Reads,
    sample: Reads,
    samples_tried: usize,
    running: Option<(Findings, LineState)>,
}

impl Dissector {
    /// For the line that `line` describes, with the protocols of `catalog`.
    pub fn new(catalog: Arc<Catalog>, line: LineInfo, choices: Choices) -> Self {
        Self {
            catalog,
            choices: choices.for_line(&line.name),
            line,
            held: Reads::default(),
            sample: Reads::default(),
            samples_tried: 0,
            unsurveyed_since: None,
            surveyed_reads: 0,
            is_hurried: false,
            running: None,
        }
    }

    /// Takes more reads, and gives the rows that are final. The first reads are held back until
    /// there are enough to tell the protocol, the speed, the resolution and the master's wire.
    pub fn push(&mut self, reads: &Reads) -> Result<Option<Rows>, SetupError> {
        match &mut self.running {
            Some((_, engine)) => engine.push(reads.iter()),
            None => {
                self.held.extend(reads.iter());
                for read in reads.iter() {
                    self.add_to_sample(read)?;
                }
            }
        }
        Ok(self.rows(false))
    }

    /// Tells a live line that no further read came until `now`, and gives the rows which that
    /// settles. The survey makes do with a short sample, and unfinished frames and open requests
    /// are given up once the line has been idle too long.
    pub fn advance_to(&mut self, now: Timestamp) -> Result<Option<Rows>, SetupError> {
        if self.running.is_none()
            && self.held.len() > self.surveyed_reads
            && now - *self.unsurveyed_since.get_or_insert(now) >= LIVE_SAMPLE
        {
            self.unsurveyed_since = None;
            self.surveyed_reads = self.held.len();
            // A sample that is too short to fit goes on growing.
            let unfinished = self.sample.clone();
            let samples_tried = self.samples_tried;
            self.survey(false)?;
            self.sample = unfinished;
            self.samples_tried = samples_tried;
        }
        if let Some((_, engine)) = &mut self.running {
            engine.advance_to(now);
        }
        Ok(self.rows(false))
    }

    /// The last rows, at the end of the input.
    pub fn finish(&mut self) -> Result<Option<Rows>, SetupError> {
        if self.running.is_none() && !self.held.is_empty() {
            self.survey(true)?;
        }
        if let Some((_, engine)) = &mut self.running {
            engine.flush();
        }
        Ok(self.rows(true))
    }

    /// Makes detection give up if no protocol fits the very start of a sample. This is for one of
    /// very many lines that may have none, such as the connections in a network capture.
    pub fn hurry(&mut self) {
        self.is_hurried = true;
    }

    /// All that has been learnt of the line so far, for [`Self::resume`].
    pub fn save(&self) -> SavedLine {
        let running = self.running.as_ref();
        SavedLine {
            held: self.held.clone(),
            sample: self.sample.clone(),
            samples_tried: self.samples_tried,
            running: running.map(|(setup, engine)| (Findings::of(setup), engine.state().clone())),
        }
    }

    /// Goes on where a dissector that was made with the same arguments was saved.
    pub fn resume(
        catalog: Arc<Catalog>,
        line: LineInfo,
        choices: Choices,
        saved: SavedLine,
    ) -> Result<Self, SetupError> {
        let SavedLine { held, sample, samples_tried, running } = saved;
        let mut resumed = Self { held, sample, samples_tried, ..Self::new(catalog, line, choices) };
        if let Some((findings, state)) = running {
            let setup = findings.setup(&resumed.catalog, &resumed.choices)?;
            let setup = resumed.with_site_tables(setup);
            let engine = Engine::new(&setup, resumed.choices.decode).with_state(state);
            resumed.running = Some((Arc::new(setup), engine));
        }
        Ok(resumed)
    }

    /// How many bytes of each wire are in no row that has been given out.
    pub fn unsettled_bytes(&self) -> [usize; 2] {
        let running = self.running.as_ref();
        let mut bytes = running.map_or([0; 2], |(_, engine)| engine.unsettled_bytes());
        self.held.iter().for_each(|read| bytes[read.wire as usize] += read.bytes.len());
        bytes
    }

    /// The limits that this line has reached, in words.
    pub fn warnings(&self) -> Vec<String> {
        self.running.as_ref().map(|(setup, engine)| engine.warnings(setup)).unwrap_or_default()
    }

    fn add_to_sample(&mut self, mut read: Read<'_>) -> Result<(), SetupError> {
        while self.running.is_none() {
            let (taken, rest) =
                read.bytes.split_at(read.bytes.len().min(SAMPLE_BYTES - self.sample.byte_count()));
            self.sample.push(Read { bytes: taken, ..read });
            if self.sample.len() == SAMPLE_READS || self.sample.byte_count() == SAMPLE_BYTES {
                // On a network, a conversation that starts as something else stays so.
                self.survey(self.line.tunnelled || self.samples_tried + 1 == MAX_SAMPLES)?;
            }
            if rest.is_empty() {
                break;
            }
            read.bytes = rest;
        }
        Ok(())
    }

    fn survey(&mut self, is_last_chance: bool) -> Result<(), SetupError> {
        self.samples_tried += 1;
        let survey = if self.is_hurried { survey::hurried_survey } else { survey::survey };
        match survey(&self.catalog, &self.line, &self.choices, &std::mem::take(&mut self.sample)) {
            Ok(setup) => {
                let setup = self.with_site_tables(setup);
                let mut engine = Engine::new(&setup, self.choices.decode);
                engine.push(std::mem::take(&mut self.held).iter());
                self.running = Some((Arc::new(setup), engine));
                Ok(())
            }
            Err(SetupError::NoProtocolFits { .. }) if !is_last_chance => Ok(()),
            Err(SetupError::NoProtocolFits { tried, .. }) => {
                Err(SetupError::NoProtocolFits { bytes: self.held.byte_count(), tried })
            }
            Err(error) => Err(error),
        }
    }

    fn with_site_tables(&self, setup: Setup) -> Setup {
        match self.choices.site_tables.applied_to(setup.protocol.spec()) {
            Some(spec) => Setup { protocol: Arc::new(Protocol::new(spec)), ..setup },
            None => setup,
        }
    }

    fn rows(&mut self, is_end: bool) -> Option<Rows> {
        let (setup, engine) = self.running.as_mut()?;
        let store = engine.take_rows(is_end).or_else(|| is_end.then(Default::default))?;
        Some(Rows { setup: Arc::clone(setup), store, is_decodable: self.choices.decode })
    }
}

//! Finds a line's settings by listening under each of the common ones.
//!
//! Frames with good checks prove the baud rate. The receiver's errors then tell the parity, and
//! the eighth bit shows whether there are only seven.

use std::sync::Arc;
use std::time::{Duration, Instant};

use linetap_capture::tap::{Clock, EventKind, Loss, Port, Stop};
use linetap_dissectors::{Catalog, Choices, Dissector, SetupError};
use linetap_wire::{LineInfo, LineSettings, Parity, Read, Reads, Stamp, Wire};

use super::{bad_characters, characters, check_choices};

/// The rates that are tried, the likeliest first.
/// Between them, the first two hear something of any traffic.
const BAUD_RATES: [u32; 10] = [9600, 115_200, 19_200, 1200, 2400, 4800, 38_400, 57_600, 600, 300];

/// A sample is complete with this many characters, or this long after its first.
const SAMPLE_CHARACTERS: usize = 256;
const SAMPLE_TIME: Duration = Duration::from_secs(2);

/// Fewer characters than this can be free of errors by chance.
const MIN_CHARACTERS: usize = 24;
/// Fewer different bytes than this can share a parity by chance.
const MIN_VARIETY: usize = 8;

/// What one way of listening brought.
#[derive(Debug, Clone, PartialEq)]
pub struct Hearing {
    pub settings: LineSettings,
    pub characters: usize,
    pub errors: usize,
    /// The protocol whose intact frames hold at least half of the bytes.
    pub protocol: Option<String>,
    /// The format, if the eighth bit of every byte is a parity or stop bit.
    seven_bit_format: Option<LineSettings>,
    /// The receiver is plainly too slow, whether or not it finds errors.
    misses_bits: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Finding {
    Silent,
    /// There is traffic, and it makes sense under none of the settings.
    Unclear,
    Settings {
        /// Several formats are left where the adapter reports no parity errors.
        candidates: Vec<LineSettings>,
        /// Without one, the finding rests on the absence of errors alone.
        protocol: Option<String>,
        /// Even these settings gave errors.
        is_noisy: bool,
    },
}

pub struct Probe {
    catalog: Arc<Catalog>,
    choices: Choices,
}

impl Probe {
    pub fn new(catalog: Catalog, choices: Choices) -> Result<Self, SetupError> {
        let catalog = Arc::new(catalog);
        check_choices(&catalog, &choices)?;
        Ok(Self { catalog, choices: choices.with_settings(None) })
    }

    /// Asks `listen` for one sample after another, and shows each judgement to `progress`.
    /// `listen` gives `None` for settings that the adapter does not have.
    pub fn search<E>(
        &self,
        mut listen: impl FnMut(LineSettings) -> Result<Option<Reads>, E>,
        mut progress: impl FnMut(&Hearing),
    ) -> Result<Finding, E> {
        let mut hear = |baud, parity| {
            let settings = LineSettings { baud, data_bits: 8, parity, stop_bits: 1 };
            let hearing = listen(settings)?.map(|sample| self.judge(settings, &sample));
            if let Some(hearing) = &hearing {
                progress(hearing);
            }
            Ok(hearing)
        };
        let mut rates: Vec<Vec<Hearing>> = Vec::new();
        for baud in BAUD_RATES {
            let mut formats = Vec::from_iter(hear(baud, Parity::None)?);
            if formats.iter().all(|plain| plain.characters > 0) {
                formats.extend(hear(baud, Parity::Even)?);
            }
            // Under even parity, an odd line's bytes are all right and all marked.
            if formats.iter().any(|it| it.protocol.is_some() || it.error_share() > 0.9) {
                formats.extend(hear(baud, Parity::Odd)?);
            }
            if let Some(finding) = by_frames(&formats) {
                return Ok(finding);
            }
            rates.push(formats);
            if rates.len() == 2 && rates.iter().flatten().all(|it| it.characters == 0) {
                return Ok(Finding::Silent);
            }
        }
        Ok(by_errors(&rates).unwrap_or(Finding::Unclear))
    }

    /// Judges a sample that was heard under `settings`.
    pub fn judge(&self, settings: LineSettings, sample: &Reads) -> Hearing {
        let seven_bit_format = seven_bit_format(settings, sample);
        let stripped = || seven_bit_format.and_then(|it| self.fit(it, &without_top_bit(sample)));
        Hearing {
            settings,
            characters: sample.iter().map(|read| characters(&read)).sum(),
            errors: sample.iter().map(|read| bad_characters(&read)).sum(),
            protocol: self.fit(settings, sample).or_else(stripped),
            seven_bit_format,
            misses_bits: !comes_in_runs(settings, sample) || is_mostly_idle(sample),
        }
    }

    fn fit(&self, settings: LineSettings, sample: &Reads) -> Option<String> {
        let line = LineInfo::default().with_settings(settings);
        let mut dissector = Dissector::new(Arc::clone(&self.catalog), line, self.choices.clone());
        let batches = [dissector.push(sample).ok()?, dissector.finish().ok()?];
        let (mut intact_bytes, mut protocol) = (0, None);
        for rows in batches.iter().flatten() {
            let intact = rows.rows().iter().filter(|row| row.is_intact());
            intact_bytes += intact.map(|row| rows.bytes(row).len()).sum::<usize>();
            protocol = Some(rows.setup().protocol.spec().id.clone());
        }
        protocol.filter(|_| intact_bytes > 0 && 2 * intact_bytes >= sample.byte_count())
    }
}

impl Hearing {
    fn error_share(&self) -> f64 {
        self.errors as f64 / self.characters.max(1) as f64
    }

    fn is_clean(&self) -> bool {
        self.error_share() < 0.02
    }
}

fn by_frames(formats: &[Hearing]) -> Option<Finding> {
    best_format(formats.iter().filter(|hearing| hearing.protocol.is_some()))
}

/// A receiver that is too fast finds errors, while one that is too slow can miss them. So the
/// highest clean rate is taken, provided that the adapter showed errors under most others.
fn by_errors(rates: &[Vec<Hearing>]) -> Option<Finding> {
    let telling = |hearing: &&Hearing| hearing.characters >= MIN_CHARACTERS;
    let (clean, faulty): (Vec<&Hearing>, Vec<_>) =
        rates.iter().flatten().filter(telling).partition(|hearing| hearing.is_clean());
    let plausible = clean.iter().filter(|hearing| !hearing.misses_bits);
    let baud = plausible.map(|it| it.settings.baud).max().filter(|_| faulty.len() > clean.len())?;
    best_format(clean.into_iter().filter(|hearing| hearing.settings.baud == baud))
}

/// A wrong parity spoils about half of the characters or all, so those near the best are equals.
fn best_format<'a>(hearings: impl Iterator<Item = &'a Hearing> + Clone) -> Option<Finding> {
    let best = hearings.clone().min_by(|a, b| a.error_share().total_cmp(&b.error_share()))?;
    let equals = hearings.filter(|hearing| hearing.error_share() < best.error_share() + 0.05);
    let candidates = match equals.clone().find_map(|hearing| hearing.seven_bit_format) {
        Some(format) => vec![format],
        None => equals.map(|hearing| hearing.settings).collect(),
    };
    Some(Finding::Settings {
        candidates,
        protocol: best.protocol.clone(),
        is_noisy: !best.is_clean(),
    })
}

/// Heard as 8N1, a seven-bit character brings its parity bit, or a second stop bit, as the eighth.
fn seven_bit_format(heard_as: LineSettings, sample: &Reads) -> Option<LineSettings> {
    let sound = sample.iter().filter(|read| read.fault.is_none());
    let bytes: Vec<u8> = sound.flat_map(|read| read.bytes).copied().collect();
    let variety = (0..=u8::MAX).filter(|value| bytes.contains(value)).count();
    if heard_as.parity != Parity::None || variety < MIN_VARIETY {
        return None;
    }
    // The sample may start in the middle of a character, and take a few to fall into step.
    let nearly_all = |test: fn(u8) -> bool| {
        20 * bytes.iter().filter(|&&byte| !test(byte)).count() <= bytes.len()
    };
    let (parity, stop_bits) = if nearly_all(|byte| byte.count_ones() % 2 == 0) {
        (Parity::Even, 1)
    } else if nearly_all(|byte| byte.count_ones() % 2 == 1) {
        (Parity::Odd, 1)
    } else if nearly_all(|byte| byte >= 0x80) {
        (Parity::None, 2)
    } else {
        return None;
    };
    Some(LineSettings { data_bits: 7, parity, stop_bits, ..heard_as })
}

/// Whether most characters follow another without a pause. A receiver that is far too slow makes
/// one character of each frame, and finds no error, since the silence passes for a stop bit.
fn comes_in_runs(settings: LineSettings, sample: &Reads) -> bool {
    let reads = || sample.iter().filter(|read| !read.bytes.is_empty());
    let times = || reads().filter_map(|read| read.stamp.time());
    let steps = times().zip(times().skip(1)).map(|(earlier, later)| later - earlier);
    let pauses = steps.filter(|&step| step * 2 > settings.char_time() * 3).count();
    3 * pauses < sample.byte_count()
}

/// Whether the bits are nearly all ones, as they are where a slow receiver samples the idle line.
fn is_mostly_idle(sample: &Reads) -> bool {
    let bytes = sample.iter().flat_map(|read| read.bytes);
    let ones: usize = bytes.map(|byte| byte.count_ones() as usize).sum();
    ones > 6 * sample.byte_count()
}

fn without_top_bit(sample: &Reads) -> Reads {
    let mut stripped = Reads::default();
    for read in sample.iter() {
        let bytes: Vec<u8> = read.bytes.iter().map(|byte| byte & 0x7F).collect();
        stripped.push(Read { bytes: &bytes, ..read });
    }
    stripped
}

/// Listens for one sample, and waits at most `patience` for it to start. What the port notices
/// meanwhile goes to `tell`.
pub fn sample(
    port: &mut Port,
    patience: Duration,
    stop: &Stop,
    mut tell: impl FnMut(EventKind),
) -> Result<Reads, Loss> {
    let (clock, start) = (Clock::start(), Instant::now());
    let (mut reads, mut count, mut limit) = (Reads::default(), 0, patience);
    while count < SAMPLE_CHARACTERS && start.elapsed() < limit && !stop.is_due() {
        let intake = match port.receive(Stop::POLL_INTERVAL, &clock) {
            Err(Loss::Failed(_) | Loss::HungUp { .. }) if count > 0 => break,
            outcome => outcome?,
        };
        if count == 0 && !intake.reads.is_empty() {
            limit = start.elapsed() + SAMPLE_TIME;
        }
        for (time, pieces) in &intake.reads {
            for piece in pieces {
                let (stamp, fault) = (Stamp::End(*time), piece.fault);
                let read = Read { wire: Wire::A, stamp, fault, bytes: &piece.bytes };
                count += characters(&read);
                reads.push(read);
            }
        }
        for kind in intake.events {
            tell(kind);
        }
    }
    Ok(reads)
}

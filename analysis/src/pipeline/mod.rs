//! Takes an input through four overlapping stages: read, dissect, encode, write.
//!
//! Only encoding runs on many threads, and its results are put back in order, so the output is
//! the same at any thread count. The queues between stages are bounded, and so is memory.

mod capture;
mod filter;
mod filter_time;
mod fit;
mod gather;
mod notice;
mod other_protocol;
mod outlet;
mod pass;
mod seam;
mod sole;
mod span;
mod stage;
mod stream;

use std::hash::Hasher;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use linetap_capture::{Input, InputOptions, LineId};
use linetap_dissectors::{Catalog, Choices, Rows, SetupError};
use linetap_wire::{LineInfo, Listening};
use twox_hash::XxHash64;

pub(crate) use capture::Capture;
pub use capture::Source;
pub use filter::Filter;
pub use filter_time::{FilterTime, FilterTimeError};
pub use fit::protocol_fit;
pub use notice::{Failure, Notice};
pub use other_protocol::OtherProtocol;
pub(crate) use outlet::Outlet;
use seam::EndedStreams;
pub(crate) use seam::{Head, Tail};
use span::Span;
pub(crate) use stream::{SavedStream, Stream};

/// Consecutive rows of one line of an input.
#[derive(Debug)]
pub struct Batch {
    /// The capture in which these rows start.
    pub source: Arc<Source>,
    /// Tells the lines of one input apart.
    pub line: LineId,
    /// Never empty.
    pub rows: Rows,
}

/// What is known of a line once its last batch has been given.
#[derive(Debug)]
#[non_exhaustive]
pub struct LineEnd {
    /// The first capture that has the line.
    pub source: Arc<Source>,
    /// The same as in the line's batches.
    pub line: LineId,
    /// What the input says about the line.
    pub info: LineInfo,
    /// False for a line on which nothing at all was heard.
    pub has_rows: bool,
    /// When the tap listened, and what it dropped. Time in one of its periods that no row takes up
    /// is the line's own silence.
    pub listening: Listening,
    /// Set if much of the line's noise is another protocol's traffic. A warning has said so too.
    pub other_protocol: Option<OtherProtocol>,
}

/// The part of an output that needs only one batch, and so can run on any thread.
pub type Encoder<T> = Arc<dyn Fn(&Batch) -> T + Send + Sync>;

/// An output.
pub trait Sink {
    /// What the encoder makes of a batch.
    type Encoded: Send + 'static;

    /// Whether the encoder decodes rows. If not, dissecting is faster and the pool is spared.
    const DECODES: bool;

    /// Called before the batches of each capture.
    fn encoder(&self) -> Encoder<Self::Encoded>;

    /// Takes the batches of an input in order. Those of different lines are interleaved.
    fn write(&mut self, batch: &Batch, encoded: Self::Encoded) -> io::Result<()>;

    /// Follows the last batch of each line, and comes for a silent line too. It does not come for a
    /// line that no protocol fits.
    fn end_line(&mut self, _end: &LineEnd) -> io::Result<()> {
        Ok(())
    }

    /// Follows the last batch of each input, even of one that gave none. Captures that follow on
    /// from each other, as rotated files do, are one input.
    fn end_input(&mut self, outcome: Outcome) -> io::Result<()>;
}

/// How far an input got.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// Rows that were read, whether or not a filter let them through.
    pub rows: u64,
    /// Those that it let through.
    pub kept: u64,
    /// Some or all of the input could not be read; a [`Notice::Failed`] has said why.
    pub failed: bool,
}

/// Dissects inputs on rayon's global pool. With a pool of one, it starts no threads of its own.
pub struct Pipeline {
    catalog: Arc<Catalog>,
    choices: Choices,
    input: InputOptions,
    filter: Filter,
}

impl Pipeline {
    /// `choices` and `input` hold for every input.
    pub fn new(catalog: Catalog, choices: Choices, input: InputOptions) -> Self {
        let catalog = Arc::new(catalog);
        let input = input.with_fit(protocol_fit(Arc::clone(&catalog), choices.clone()));
        Self { catalog, choices, input, filter: Filter::default() }
    }

    /// [`run`](Self::run) then hands out only the rows that pass.
    pub fn with_filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Sends the rows of the captures at `paths` to `sink`, and tells how far each input got. `-`
    /// is standard input.
    ///
    /// # Errors
    /// Only the sink's. Trouble with an input is a [`Notice`], so that the others can go on.
    pub fn run<S: Sink>(
        &self,
        paths: &[PathBuf],
        sink: &mut S,
        mut notify: impl FnMut(&Source, &Notice),
    ) -> io::Result<Vec<Outcome>> {
        let mut silent = Vec::new();
        let is_of_use = |capture: &Capture| {
            let Some(skipped) = capture.silence().filter(|_| paths.len() > 1) else { return true };
            let has_times = capture.head.time.is_some();
            let notice =
                if has_times { Notice::Warning("it holds no traffic".to_owned()) } else { skipped };
            silent.push((Arc::clone(&capture.source), notice));
            has_times
        };
        let mut captures = paths.iter().map(|path| self.open(path)).filter(is_of_use).peekable();
        let (mut outcomes, mut ended) = (Vec::new(), EndedStreams::default());
        while let Some(first) = captures.next() {
            let mut outlet = Outlet::new(sink, &mut notify).with_filter(self.filter.clone());
            outlet.fails_on_silence = paths.len() == 1;
            let start = first.head.time;
            let mut stream = outlet.read(self.start::<S>(&first), first)?;
            while let Some(next) = captures.next_if(|it| ended.allow(start, &stream.tail, &it.head))
            {
                stream = outlet.read(stream, next)?;
            }
            ended.add(start, stream.tail.clone());
            outlet.end(stream)?;
            outcomes.push(outlet.outcome);
        }
        drop(captures);
        silent.iter().for_each(|(source, notice)| notify(source, notice));
        Ok(outcomes)
    }

    pub(crate) fn open(&self, path: &Path) -> Capture {
        Capture::new(Source::at(path), Input::open_with(path, &self.input))
    }

    /// Opens `copy` as if it were the file or pipe at `path`, which was first given as `first_path`.
    pub(crate) fn open_copy(
        &self,
        path: &Path,
        first_path: &Path,
        copy: impl io::Read + Send + 'static,
    ) -> Capture {
        Capture::new(Source::at(path), Input::open_copy(path, first_path, copy, &self.input))
    }

    pub(crate) fn start<S: Sink>(&self, first: &Capture) -> Stream {
        Stream::new(Arc::clone(&self.catalog), self.choices_for::<S>(), &first.head)
    }

    /// `saved` must come from a pipeline with the same [`fingerprint`](Self::fingerprint).
    pub(crate) fn resume<S: Sink>(&self, saved: SavedStream) -> Result<Stream, SetupError> {
        Stream::resume(Arc::clone(&self.catalog), self.choices_for::<S>(), saved)
    }

    /// Differs between pipelines that may read a capture differently.
    pub(crate) fn fingerprint(&self) -> u64 {
        let mut hasher = XxHash64::with_seed(self.catalog.fingerprint());
        let InputOptions { format, date_order, channels, sample_rate, .. } = &self.input;
        let options = (&self.choices, format, date_order, channels, sample_rate);
        hasher.write(format!("{options:?}").as_bytes());
        hasher.finish()
    }

    fn choices_for<S: Sink>(&self) -> Choices {
        self.choices.clone().with_decoding(S::DECODES)
    }
}

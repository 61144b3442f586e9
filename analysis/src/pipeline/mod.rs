//! Takes an input through four overlapping stages: read, dissect, encode, write.
//!
//! Only encoding runs on many threads, and its results are put back in order, so the output is
//! the same at any thread count. The queues between stages are bounded, and so is memory.
//!
//! A live tap goes through the same stages, but all on the calling thread: its ports have threads
//! of their own, and its feed is the queue.

mod capture;
mod combined_sinks;
mod filter;
mod filter_time;
mod fit;
mod gather;
mod notice;
mod only_connection;
mod other_protocol;
mod outlet;
mod pass;
mod seam;
mod sink;
mod span;
mod stage;
mod stream;
mod tap;

use std::hash::Hasher;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use linetap_capture::{Input, InputOptions, Stop};
use linetap_dissectors::{Catalog, Choices, SetupError};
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
pub use sink::{Batch, Encoder, LineEnd, ModemBatch, Outcome, Progress, Sink};
use span::Span;
pub(crate) use stream::{SavedStream, Stream};

use crate::live::check_choices;

/// The driver that reads an input, dissects its lines and hands the rows to a [`Sink`].
///
/// Captures are decoded on rayon's global pool. With a pool of one, all stages run on the calling
/// thread.
pub struct Pipeline {
    catalog: Arc<Catalog>,
    choices: Choices,
    input: InputOptions,
    filter: Filter,
    /// It is kept out of `input`, since a data set must not store a part of a capture as all of it.
    stop: Option<Stop>,
}

impl Pipeline {
    /// Makes a pipeline with the protocols of `catalog`. `choices` and `input` hold for every input.
    pub fn new(catalog: Catalog, choices: Choices, input: InputOptions) -> Self {
        Self::with_shared_catalog(Arc::new(catalog), choices, input)
    }

    /// Does what [`new`](Self::new) does, with a catalog that other pipelines or dissectors use too.
    pub fn with_shared_catalog(
        catalog: Arc<Catalog>,
        choices: Choices,
        mut input: InputOptions,
    ) -> Self {
        let stop = input.stop.take();
        let input = input.with_fit(protocol_fit(Arc::clone(&catalog), choices.clone()));
        Self { catalog, choices, input, filter: Filter::default(), stop }
    }

    /// Hands out only the rows that pass `filter`.
    pub fn with_filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// Lets any thread cancel a run with a clone of `stop`, even one that waits for a silent pipe.
    ///
    /// The run then delivers what it has read, ends its lines as at the end of an input, and sets
    /// [`Outcome::cancelled`]. Later inputs get no outcome. A data set is never cancelled.
    pub fn with_stop(self, stop: Stop) -> Self {
        Self { stop: Some(stop), ..self }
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
        let options = self.cancellable_input();
        let open =
            |path: &PathBuf| Capture::new(Source::at(path), Input::open_with(path, &options));
        let mut silent = Vec::new();
        let is_of_use = |capture: &Capture| {
            let Some(skipped) = capture.silence().filter(|_| paths.len() > 1) else { return true };
            let has_times = capture.head.time.is_some();
            let notice =
                if has_times { Notice::Warning("it holds no traffic".to_owned()) } else { skipped };
            silent.push((Arc::clone(&capture.source), notice));
            has_times
        };
        let mut captures = paths.iter().map(open).filter(is_of_use).peekable();
        let (mut outcomes, mut ended) = (Vec::new(), EndedStreams::default());
        while let Some(first) = captures.next() {
            let mut outlet = Outlet::new(sink, &mut notify).with_filter(self.filter.clone());
            outlet.fails_on_silence = paths.len() == 1;
            let start = first.head.time;
            let mut stream = outlet.read(self.start::<S>(&first), first)?;
            while !outlet.outcome.cancelled
                && let Some(next) =
                    captures.next_if(|next| ended.allow(start, &stream.tail, &next.head))
            {
                stream = outlet.read(stream, next)?;
            }
            ended.add(start, stream.tail.clone());
            outlet.end(stream)?;
            outcomes.push(outlet.outcome);
            if outlet.outcome.cancelled {
                break;
            }
        }
        drop(captures);
        for (source, notice) in &silent {
            notify(source, notice);
        }
        Ok(outcomes)
    }

    /// Sends the rows of the capture that `reader` gives to `sink`. It can have any format that a
    /// file can. Notices, and lines with no name of their own, take `name`.
    ///
    /// ```
    /// use linetap_analysis::{Listing, Pipeline, listing::Format};
    /// use linetap_dissectors::Catalog;
    ///
    /// let bytes = &[1, 3, 0, 8, 0, 2, 0x45, 0xC9, 1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B][..];
    /// let pipeline = Pipeline::new(Catalog::builtin(), Default::default(), Default::default());
    /// let mut listing = Listing::new(std::io::stdout(), Format::Json);
    /// let outcome = pipeline.run_reader("pump-house", bytes, &mut listing, |_, _| {})?;
    /// assert_eq!((outcome.rows, outcome.failed), (2, false));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    /// Only the sink's. Trouble with the reader is a [`Notice`].
    pub fn run_reader<S: Sink>(
        &self,
        name: &str,
        reader: impl io::Read + Send + 'static,
        sink: &mut S,
        notify: impl FnMut(&Source, &Notice),
    ) -> io::Result<Outcome> {
        let input = Input::from_reader_with(name, reader, &self.cancellable_input());
        let capture = Capture::new(Source::named(name), input);
        let mut outlet = Outlet::new(sink, notify).with_filter(self.filter.clone());
        outlet.fails_on_silence = true;
        let stream = outlet.read(self.start::<S>(&capture), capture)?;
        outlet.end(stream)?;
        Ok(outlet.outcome)
    }

    /// Fails on choices that no traffic could make right, such as an unknown option. A run finds
    /// that out only once a line has traffic, so ask this before starting a tap.
    pub fn check(&self) -> Result<(), SetupError> {
        check_choices(&self.catalog, &self.choices)
    }

    fn cancellable_input(&self) -> InputOptions {
        let mut options = self.input.clone();
        options.stop = self.stop.clone();
        options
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

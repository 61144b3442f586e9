//! The interface between a pipeline and its outputs.

use std::io;
use std::sync::Arc;

use linetap_capture::LineId;
use linetap_dissectors::Rows;
use linetap_wire::{LineInfo, Listening, ModemChange};

use super::{OtherProtocol, Source};
use crate::live::Counts;

/// Consecutive rows of one line of an input.
#[derive(Debug)]
pub struct Batch {
    /// The capture in which these rows start.
    pub source: Arc<Source>,
    /// The line's id, which tells the lines of one input apart.
    pub line: LineId,
    /// The rows, of which there is at least one.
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
    /// Whether anything at all was heard on the line.
    pub has_rows: bool,
    /// When the tap listened, and what it dropped. Time in one of its periods that no row takes up
    /// is the line's own silence.
    pub listening: Listening,
    /// Set if much of the line's noise is another protocol's traffic. A warning has said so too.
    pub other_protocol: Option<OtherProtocol>,
}

/// Changes of the modem control lines on the ports of one line.
#[derive(Debug)]
#[non_exhaustive]
pub struct ModemBatch {
    /// The capture that holds the changes.
    pub source: Arc<Source>,
    /// The same as in the line's batches of rows.
    pub line: LineId,
    /// At least one change. Those of each port are in order.
    pub changes: Vec<ModemChange>,
}

/// How far a pipeline has got with its current input.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Progress {
    /// The capture or the tap that is being read.
    pub source: Arc<Source>,
    /// How many of its bytes have been read, after any unpacking. Reading is a little ahead of the
    /// rows. For a tap, these are the line's bytes.
    pub bytes: u64,
    /// What `bytes` will be at the end, if the capture is a regular file that is not compressed.
    pub total_bytes: Option<u64>,
    /// How many rows the input has given, whether or not a filter let them through.
    pub rows: u64,
    /// The running totals of a live tap.
    pub tap: Option<Counts>,
}

/// The part of an output that needs only one batch, and so can run on any thread.
pub type Encoder<T> = Arc<dyn Fn(&Batch) -> T + Send + Sync>;

/// An output of a [`Pipeline`](super::Pipeline). Its methods are called on the thread that runs
/// the pipeline.
///
/// A pair of sinks is a sink that feeds both, and pairs can be nested. So is an `Arc<Mutex<S>>`,
/// which lets another thread look at `S` between two batches.
pub trait Sink {
    /// What the encoder makes of a batch.
    type Encoded: Send + 'static;

    /// Whether the encoder decodes rows. If not, dissecting is faster and the pool is spared.
    const DECODES: bool;

    /// Makes the encoder. It is asked for before the batches of each capture, and of each delivery
    /// of a tap.
    fn encoder(&self) -> Encoder<Self::Encoded>;

    /// Takes the batches of an input in order. Those of different lines are interleaved.
    fn write(&mut self, batch: &Batch, encoded: Self::Encoded) -> io::Result<()>;

    /// Takes changes of a line's modem lines, whatever the filter. They come as soon as they are
    /// read, and so are not in step with the rows: match the two by their times.
    fn modem_changes(&mut self, _batch: &ModemBatch) -> io::Result<()> {
        Ok(())
    }

    /// Is told how far the input has got. For a capture, that is after each batch and at its end.
    /// For a tap, it is after each delivery, even while the line is silent.
    fn progress(&mut self, _progress: &Progress) -> io::Result<()> {
        Ok(())
    }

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
    /// How many of them the filter let through.
    pub kept: u64,
    /// Some or all of the input could not be read; a [`Notice::Failed`](crate::Notice::Failed)
    /// has said why.
    pub failed: bool,
    /// The run was [cancelled](super::Pipeline::with_stop) before the input's end. All that had
    /// been read until then was delivered.
    pub cancelled: bool,
}

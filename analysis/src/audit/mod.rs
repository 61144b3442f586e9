//! The health and timing of lines: counts, distributions and verdicts, in bounded memory.
//!
//! An [`Audit`] is a [`Sink`] that gives a [`Report`]. Each of its [`Finding`]s is data as well as
//! words:
//!
//! ```
//! use linetap_analysis::audit::FindingCode;
//! use linetap_analysis::{Audit, Pipeline, site::Site};
//! use linetap_capture::InputOptions;
//! use linetap_dissectors::{Catalog, Choices};
//!
//! # let folder = tempfile::tempdir()?;
//! # let capture = folder.path().join("pump-house.bin");
//! # std::fs::write(&capture, [1, 3, 0, 8, 0, 2, 0x45, 0xC9, 1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B])?;
//! let pipeline = Pipeline::new(Catalog::builtin(), Choices::default(), InputOptions::default());
//! let mut audit = Audit::new(Site::default());
//! pipeline.run(&[capture], &mut audit, |_, notice| eprintln!("{notice}"))?;
//!
//! let report = audit.snapshot();
//! let finding = &report.lines[0].findings[0];
//! assert_eq!(finding.code, FindingCode::FewExchanges);
//! assert_eq!(finding.headline, "The recording holds only 1 exchange.");
//! # Ok::<(), std::io::Error>(())
//! ```

// The work flows one way. `measure` follows the rows, `judge` makes a `report` of what was measured,
// and `present` puts that into words. A folder imports only those before it in the order `common`,
// `measure`, `report`, `judge`, `present`; `tests/audit/layers.rs` holds them to that.

mod common;
mod judge;
mod measure;
mod present;
mod report;

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

pub use common::{Bound, Counts, Location, Moment, Occurrences, Outage, Spread, Symptom};
pub use present::TextOptions;
pub use report::{
    DeadStation, Figures, Finding, FindingCode, Health, Kind, LineReport, LineSilence,
    MissedCycles, PollGroup, PollReport, Recurrence, Report, RuleReport, Severity, SilenceFigures,
    StationReport, Timing, Unanswered, Verdict,
};

use crate::site::Site;
use crate::{Batch, Encoder, LineEnd, Outcome, Sink};
use measure::budget::Usage;
use measure::history::History;
use measure::line::LineAudit;
use measure::plant::Extract;
use present::with_words;

/// Audits every line of every input.
pub struct Audit {
    site: Site,
    /// The lines of the current input.
    open: BTreeMap<usize, LineAudit>,
    /// The reports of those that have ended, by the same ids.
    ended: BTreeMap<usize, LineReport>,
    usage: Usage,
    report: Report,
}

impl Audit {
    /// Returns an audit that judges by the protocols' rules, as `site` changes them.
    pub fn new(site: Site) -> Self {
        Self {
            site,
            open: BTreeMap::new(),
            ended: BTreeMap::new(),
            usage: Usage::default(),
            report: Report::default(),
        }
    }

    /// The same audit, as one that also gathers what [`Report::to_html`] draws. That takes a
    /// decoding of every frame.
    pub fn with_history(&mut self) -> impl Sink {
        WithHistory(self)
    }

    /// The report on the inputs that have ended.
    pub fn into_report(self) -> Report {
        self.report
    }

    /// The report as it would be if the input ended with the last row so far. The audit goes on as
    /// if this had not been called.
    ///
    /// What the next rows could still excuse is no fault yet: a request whose reply may turn out to
    /// be damaged, or a late poll that the next one may make up for. A request that waits for its
    /// answer gives at most a note that the recording ends too soon.
    ///
    /// Only a line's [`LineEnd`] tells how long the tap listened and what it dropped. Until then the
    /// report has no silence after the last row, no dropped packets, and no line that has no rows.
    pub fn snapshot(&self) -> Report {
        let mut current = self.ended.clone();
        for (&id, line) in &self.open {
            let mut line = line.clone();
            line.excuse_what_is_open();
            current.insert(id, report_on(line, None));
        }
        let mut report = self.report.clone();
        report.lines.extend(current.into_values());
        report
    }

    fn add(&mut self, batch: &Batch, extract: Option<Extract>) {
        let line = self.open.entry(batch.line.0).or_insert_with(|| {
            let site = self.site.line(&batch.rows.setup().line.name).clone();
            LineAudit::new(batch, site, extract.is_some().then(History::default))
        });
        let before = line.usage();
        line.add_all(&batch.rows, self.usage);
        if let (Some(history), Some(extract)) = (&mut line.history, extract) {
            history.plant.add(&batch.rows, extract, self.usage);
        }
        self.usage.change(before, line.usage());
    }
}

impl Sink for Audit {
    type Encoded = ();
    const DECODES: bool = false;

    fn encoder(&self) -> Encoder<()> {
        Arc::new(|_| ())
    }

    fn write(&mut self, batch: &Batch, (): ()) -> io::Result<()> {
        self.add(batch, None);
        Ok(())
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        let report = match self.open.remove(&end.line.0) {
            Some(line) => Some(report_on(line, Some(end))),
            None if end.has_rows => None,
            None => judge::silent_line_report(end, self.site.line(&end.info.name)).map(with_words),
        };
        self.ended.extend(report.map(|report| (end.line.0, report)));
        Ok(())
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        self.usage = Usage::default();
        let open = std::mem::take(&mut self.open).into_iter();
        self.ended.extend(open.map(|(id, line)| (id, report_on(line, None))));
        self.report.lines.extend(std::mem::take(&mut self.ended).into_values());
        Ok(())
    }
}

fn report_on(line: LineAudit, end: Option<&LineEnd>) -> LineReport {
    with_words(judge::line_report(line, end))
}

/// An audit that also gathers what the page draws.
struct WithHistory<'a>(&'a mut Audit);

impl Sink for WithHistory<'_> {
    type Encoded = Extract;
    const DECODES: bool = true;

    fn encoder(&self) -> Encoder<Extract> {
        Arc::new(|batch| Extract::of(&batch.rows))
    }

    fn write(&mut self, batch: &Batch, extract: Extract) -> io::Result<()> {
        self.0.add(batch, Some(extract));
        Ok(())
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        self.0.end_line(end)
    }

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        self.0.end_input(outcome)
    }
}

//! The health and timing of lines: counts, distributions and verdicts, in bounded memory.

// `line` hands each row to what measures it: `gaps` on the wire, `requests` and their retries, poll
// `cycles`, `load` and each `station`. They pass their measurements to the `rules`. At the end,
// `summary` makes the report, and `findings` puts it into words.

mod cycles;
mod distribution;
mod doubt;
mod evidence;
mod findings;
mod gaps;
mod history;
mod html;
mod line;
mod load;
mod phrases;
mod plant;
mod report;
mod requests;
mod room;
mod rules;
mod station;
mod summary;
mod tables;
mod text;
mod writes;

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

pub use report::{
    Bound, Counts, Finding, Kind, LineReport, Moment, Outage, PollReport, Report, RuleReport,
    Severity, Spread, StationReport, Timing, Verdict,
};
pub use text::TextOptions;

use crate::site::Site;
use crate::{Batch, Encoder, Outcome, Sink};
use history::History;
use line::LineAudit;
use plant::Extract;
use room::Followed;

/// Audits every line of every input.
pub struct Audit {
    site: Site,
    /// The lines of the current input.
    open: BTreeMap<usize, LineAudit>,
    followed: Followed,
    report: Report,
}

impl Audit {
    /// Judges by the protocols' rules, as `site` changes them.
    pub fn new(site: Site) -> Self {
        Self {
            site,
            open: BTreeMap::new(),
            followed: Followed::default(),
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

    fn add(&mut self, batch: &Batch, extract: Option<Extract>) {
        let line = self.open.entry(batch.line.0).or_insert_with(|| {
            let site = self.site.line(&batch.rows.setup().line.name).clone();
            LineAudit::new(batch, site, extract.is_some().then(History::default))
        });
        let before = line.followed();
        line.add_all(&batch.rows, self.followed);
        if let (Some(history), Some(extract)) = (&mut line.history, extract) {
            history.plant.add(&batch.rows, extract, self.followed);
        }
        self.followed.change(before, line.followed());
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

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        self.followed = Followed::default();
        let lines = std::mem::take(&mut self.open);
        self.report.lines.extend(lines.into_values().map(LineAudit::into_report));
        Ok(())
    }
}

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

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        self.0.end_input(outcome)
    }
}

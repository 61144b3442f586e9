//! The health and timing of lines: counts, distributions and verdicts, in bounded memory.

// `line` hands each row to what measures it: `gaps` on the wire, `requests` and their retries, poll
// `cycles`, `load` and each `station`. They pass their measurements to the `rules`. At the end,
// `summary` makes the report, and `findings` puts it into words.

mod answers;
mod cycles;
mod distribution;
mod doubt;
mod evidence;
mod findings;
mod gaps;
mod history;
mod html;
mod lateness;
mod line;
mod load;
mod phrases;
mod plant;
mod report;
mod requests;
mod room;
mod rules;
mod schedule;
mod silences;
mod station;
mod station_report;
mod summary;
mod symptoms;
mod tables;
mod text;
mod writes;

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

pub use report::{
    Bound, Counts, Finding, Health, Kind, LineReport, LineSilence, Moment, Outage, PollGroup,
    PollReport, Recurrence, Report, RuleReport, Severity, Spread, StationReport, Timing,
    Unanswered, Verdict,
};
pub use text::TextOptions;

use crate::site::Site;
use crate::{Batch, Encoder, LineEnd, Outcome, Sink};
use history::History;
use line::LineAudit;
use plant::Extract;
use room::Followed;

/// Audits every line of every input.
pub struct Audit {
    site: Site,
    /// The lines of the current input.
    open: BTreeMap<usize, LineAudit>,
    /// The reports of those that have ended, by the same ids.
    ended: BTreeMap<usize, LineReport>,
    followed: Followed,
    report: Report,
}

impl Audit {
    /// Judges by the protocols' rules, as `site` changes them.
    pub fn new(site: Site) -> Self {
        Self {
            site,
            open: BTreeMap::new(),
            ended: BTreeMap::new(),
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
            current.insert(id, line.into_report(None));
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

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        let report = match self.open.remove(&end.line.0) {
            Some(line) => Some(line.into_report(Some(end))),
            None if end.has_rows => None,
            None => summary::silent_line(end, self.site.line(&end.info.name)),
        };
        self.ended.extend(report.map(|report| (end.line.0, report)));
        Ok(())
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        self.followed = Followed::default();
        let open = std::mem::take(&mut self.open).into_iter();
        self.ended.extend(open.map(|(id, line)| (id, line.into_report(None))));
        self.report.lines.extend(std::mem::take(&mut self.ended).into_values());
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

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        self.0.end_line(end)
    }

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        self.0.end_input(outcome)
    }
}

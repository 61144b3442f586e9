//! `Audit::snapshot`, taken after every row of a line.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use linetap_analysis::audit::{Health, Report, TextOptions};
use linetap_analysis::site::Site;
use linetap_analysis::{Audit, Batch, Encoder, LineEnd, Outcome, Sink};

use crate::support::{Line, Sandbox, damaged, modbus};
use crate::{report_of, run_into};

/// Hands an audit one row at a time, and takes a snapshot after each row and each line's end.
struct Snapshots {
    audit: Audit,
    taken: Vec<Report>,
}

impl Sink for Snapshots {
    type Encoded = ();
    const DECODES: bool = false;

    fn encoder(&self) -> Encoder<()> {
        self.audit.encoder()
    }

    fn write(&mut self, batch: &Batch, (): ()) -> io::Result<()> {
        for row in batch.rows.rows() {
            let mut rows = batch.rows.clone();
            rows.retain(|other| other.number == row.number);
            self.audit
                .write(&Batch { source: Arc::clone(&batch.source), line: batch.line, rows }, ())?;
            self.taken.push(self.audit.snapshot());
        }
        Ok(())
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        self.audit.end_line(end)?;
        self.taken.push(self.audit.snapshot());
        Ok(())
    }

    fn end_input(&mut self, outcome: Outcome) -> io::Result<()> {
        self.audit.end_input(outcome)
    }
}

/// The snapshots of these inputs, having checked that taking them changes nothing.
#[track_caller]
fn snapshots(paths: &[PathBuf]) -> Vec<Report> {
    let mut sink = Snapshots { audit: Audit::new(Site::default()), taken: Vec::new() };
    run_into(paths, &mut sink);
    let undisturbed = report_of(paths).to_json();
    assert_eq!(sink.taken.last().unwrap().to_json(), undisturbed);
    assert_eq!(sink.audit.into_report().to_json(), undisturbed);
    sink.taken
}

#[track_caller]
fn snapshots_of(line: &Line) -> Vec<Report> {
    let sandbox = Sandbox::with("line", line.pcapng());
    snapshots(&[sandbox.path("line")])
}

#[track_caller]
fn assert_no_alarm(taken: &[Report]) {
    for report in taken {
        let health = report.lines[0].health;
        assert!(health > Health::Troubled, "{}", report.to_text(TextOptions::default()));
    }
}

fn exchange(line: &mut Line, at_millis: u64) {
    line.at(at_millis).master(0, modbus::read(1, 0, 1)).slave(20, modbus::registers(1, &[7]));
}

#[test]
fn snapshots_hold_the_inputs_that_have_ended_and_leave_the_report_as_it_is() {
    let folder = PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/recordings"));
    let taken = snapshots(&["never-answered.pcapng", "alarms.pcapng"].map(|it| folder.join(it)));
    assert_eq!((taken[0].lines.len(), taken[0].lines[0].frames), (1, 1));
    assert_eq!(taken[taken.len() - 2].lines.len(), 2);
}

#[test]
fn an_open_request_and_a_late_poll_that_is_made_up_for_raise_no_alarm() {
    let mut line = Line::new("9600,8E1");
    for second in 0..30 {
        exchange(&mut line, 1000 * second + if second == 20 { 850 } else { 0 });
    }
    let taken = snapshots_of(&line);
    assert_no_alarm(&taken);
    assert_eq!(taken.last().unwrap().lines[0].health, Health::Healthy);
}

#[test]
fn a_request_is_not_called_ignored_before_its_damaged_reply_is_seen() {
    let mut line = Line::new("9600,8E1");
    (0..10).for_each(|second| exchange(&mut line, 1000 * second));
    line.at(10_000).master(0, modbus::read(1, 0, 1));
    line.slave(20, damaged(modbus::registers(1, &[7]), 4));
    (11..20).for_each(|second| exchange(&mut line, 1000 * second));
    let taken = snapshots_of(&line);
    assert_no_alarm(&taken[..21]);
    assert!(taken[21].lines[0].findings[0].headline.starts_with("1 frame arrived damaged"));
}

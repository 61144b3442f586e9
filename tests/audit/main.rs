//! `linetap audit` on lines with planted faults.

#[path = "../support/mod.rs"]
mod support;

mod bsap_rules;
mod comli_rules;
mod findings;
mod layers;
mod lines;
mod modbus_rules;
mod page;
mod planted;
mod recordings;
mod s6000_rules;
mod schedules;
mod sci_rules;
mod site;
mod snapshots;
mod taps;
mod text;

use std::path::PathBuf;

use linetap_analysis::audit::Report;
use linetap_analysis::site::Site;
use linetap_analysis::{Audit, Pipeline, Sink};
use linetap_capture::InputOptions;
use linetap_dissectors::{Catalog, Choices};
use serde_json::Value;
use support::Sandbox;

/// Reads these inputs into a sink through the library, with no options.
fn run_into(paths: &[PathBuf], sink: &mut impl Sink) {
    let pipeline = Pipeline::new(Catalog::builtin(), Choices::default(), InputOptions::default());
    let outcomes = pipeline.run(paths, sink, |_, _| {}).unwrap();
    assert!(outcomes.iter().all(|outcome| !outcome.failed), "{paths:?} cannot be read");
}

/// The library's report on these inputs.
fn report_of(paths: &[PathBuf]) -> Report {
    let mut audit = Audit::new(Site::default());
    run_into(paths, &mut audit);
    audit.into_report()
}

/// The report of the one line in `capture`.
#[track_caller]
fn audit(capture: Vec<u8>, options: &str, status: i32) -> Value {
    let run = Sandbox::with("line", capture).run(&format!("audit line --format json {options}"));
    run.exits(status).json()["lines"][0].take()
}

/// The headlines of a line's findings, but for its notes.
fn alarms(line: &Value) -> Vec<&str> {
    let findings = line["findings"].as_array().unwrap().iter();
    findings
        .filter(|it| it["severity"] != "note")
        .map(|it| it["headline"].as_str().unwrap())
        .collect()
}

#[track_caller]
fn rule<'a>(line: &'a Value, id: &str) -> &'a Value {
    line["rules"].as_array().unwrap().iter().find(|rule| rule["rule"] == id).expect(id)
}

#[track_caller]
fn assert_has(found: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&found[key], value, "{key} of {found}");
    }
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    let is_near = found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance);
    assert!(is_near, "{found} is not {expected}");
}

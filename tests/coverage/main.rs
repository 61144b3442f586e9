//! When the tap listened, where it has holes, and which captures are one stream.

mod file;
mod listening;
mod seams;
#[path = "../support/mod.rs"]
mod support;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use linetap_analysis::{Batch, Encoder, LineEnd, Outcome, Pipeline, Sink};
use linetap_capture::InputOptions;
use linetap_dissectors::{Catalog, Choices};

use file::File;
use support::Sandbox;

/// What a sink is told, as one text for each line of each stream.
#[derive(Default)]
struct Told {
    lines: Vec<String>,
    /// Whole seconds count from here.
    origin: Option<i64>,
}

impl Sink for Told {
    type Encoded = ();
    const DECODES: bool = false;

    fn encoder(&self) -> Encoder<()> {
        Arc::new(|_| ())
    }

    fn write(&mut self, _: &Batch, (): ()) -> io::Result<()> {
        Ok(())
    }

    fn end_line(&mut self, end: &LineEnd) -> io::Result<()> {
        let mut text = end.info.name.clone();
        for period in end.listening.periods() {
            let origin = *self.origin.get_or_insert(period.from.0);
            let [from, until] =
                [period.from, period.until].map(|it| (it.0 - origin) / 1_000_000_000);
            text += &format!(" {from}..{until}");
        }
        if !end.has_rows {
            text += " silent";
        }
        if end.listening.dropped > 0 {
            text += &format!(" dropped {}/{}", end.listening.unmarked_drops, end.listening.dropped);
        }
        self.lines.push(text);
        Ok(())
    }

    fn end_input(&mut self, _: Outcome) -> io::Result<()> {
        Ok(())
    }
}

fn told(paths: &[PathBuf], origin: Option<i64>) -> Vec<String> {
    let pipeline = Pipeline::new(Catalog::builtin(), Choices::default(), InputOptions::default());
    let mut sink = Told { origin, ..Told::default() };
    pipeline.run(paths, &mut sink, |_, _| ()).unwrap();
    sink.lines
}

/// The lines of stored recordings, with times from the first moment of listening.
fn recorded_lines(names: &[&str]) -> Vec<String> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("testdata/recordings");
    told(&Vec::from_iter(names.iter().map(|name| folder.join(name))), None)
}

/// Captures under their names, in the order in which they are given to linetap.
struct Captures(Sandbox, Vec<&'static str>);

impl Captures {
    fn of<const N: usize>(files: [(&'static str, &File); N]) -> Self {
        let sandbox = Sandbox::new();
        files.iter().for_each(|(name, file)| sandbox.write(name, &file.bytes));
        Self(sandbox, files.map(|(name, _)| name).into())
    }

    fn lines(&self) -> Vec<String> {
        let paths = Vec::from_iter(self.1.iter().map(|name| self.0.path(name)));
        told(&paths, Some(file::EPOCH_MICROS as i64 * 1000))
    }

    fn rows(&self) -> Vec<serde_json::Value> {
        self.0.run(&format!("dissect {} --format json", self.1.join(" "))).exits(0).rows()
    }

    /// Each anomaly, after the number of its row.
    fn anomalies(&self) -> Vec<String> {
        let of_row = |row: &serde_json::Value| {
            let codes = row["anomalies"].as_array().unwrap().iter();
            Vec::from_iter(codes.map(|code| format!("{} {}", row["frame"], code.as_str().unwrap())))
        };
        self.rows().iter().flat_map(of_row).collect()
    }
}

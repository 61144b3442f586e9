//! One Python process that reads many data sets, since DuckDB and Polars are slow to start.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::Value;

pub struct Checker {
    python: Child,
    answers: BufReader<ChildStdout>,
}

impl Checker {
    pub fn start() -> Self {
        let mut command = Command::new("python3");
        command.args(["-c", include_str!("check.py")]).env("POLARS_MAX_THREADS", "1");
        let mut python = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Self { answers: BufReader::new(python.stdout.take().unwrap()), python }
    }

    /// What `check.py` finds in a data set.
    pub fn check(&mut self, data_set: &Path) -> Value {
        writeln!(self.python.stdin.as_mut().unwrap(), "{}", data_set.display()).unwrap();
        let mut answer = String::new();
        self.answers.read_line(&mut answer).unwrap();
        serde_json::from_str(&answer).expect("Python, with DuckDB and Polars, gives an answer")
    }
}

impl Drop for Checker {
    fn drop(&mut self) {
        // This closes its input first, which ends it.
        _ = self.python.wait();
    }
}

//! Runs the real binary, and DuckDB, in a folder that is gone after the test.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A sandbox that holds one file.
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every file under `folder`, hidden ones too, in order and relative to it.
    pub fn files(&self, folder: &str) -> Vec<String> {
        let root = self.path(folder);
        let entries =
            walkdir::WalkDir::new(&root).sort_by_file_name().into_iter().map(Result::unwrap);
        let files = entries.filter(|entry| !entry.file_type().is_dir());
        files.map(|file| file.path().strip_prefix(&root).unwrap().display().to_string()).collect()
    }

    /// `linetap` with these arguments, which are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_linetap"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    /// Makes this the home folder of a command that knows no other of the user's settings.
    pub fn at_home<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap_or_default());
        command.env("HOME", self.0.path()).env("LANG", "C.UTF-8").current_dir(self.0.path())
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// With the file `input` as standard input.
    pub fn run_on(&self, input: &str, arguments: &str) -> Run {
        Run::of(self.command(arguments).stdin(File::open(self.path(input)).unwrap()))
    }

    /// Makes the data set in `out` look as if another build had written it.
    pub fn age_data_set(&self) {
        let records =
            self.files("out/.linetap").into_iter().filter(|name| name.ends_with(".capture"));
        for path in records.map(|name| format!("out/.linetap/{name}")) {
            let mut record: Value = serde_json::from_slice(&self.read(&path)).unwrap();
            record["reader"] = 1.into();
            self.write(&path, record.to_string());
        }
    }

    /// The rows of a query, as an array of arrays. Each table of the data set in `out` is a view.
    pub fn duckdb(&self, query: &str) -> Value {
        const SCRIPT: &str = r#"
import duckdb, json, sys
for table in ("frames", "transactions", "anomalies", "readings"):
    duckdb.sql(f"CREATE VIEW {table} AS FROM 'out/{table}/*/*/*.parquet'")
print(json.dumps(duckdb.sql(sys.argv[1]).fetchall(), default=str))
"#;
        let mut python = Command::new("python3");
        Run::of(python.args(["-c", SCRIPT, query]).current_dir(self.0.path())).exits(0).json()
    }
}

/// A process that has ended.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        Self {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "standard error: {}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "{text:?} is not in:\n{}", self.stdout);
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{}", self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    /// Standard output as JSON Lines.
    pub fn rows(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

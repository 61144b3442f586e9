//! The `linetap` command: arguments and printing. The work is done in the library crates.

mod captures;
mod cli;
mod commands;
mod input;
mod messages;
mod options;
mod output;
mod process;
mod reading;
mod signals;
mod specs;
mod tapping;
mod values;

use std::io;
use std::process::ExitCode;

use cli::Cli;
use commands::extcap::Extcap;

/// Batches are made on one thread and freed on another, for which the system's allocator keeps
/// giving pages back and faulting them in again.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The exit status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Status {
    Done = 0,
    RuleBroken = 1,
    Error = 2,
}

fn run() -> anyhow::Result<Status> {
    if let Some(outcome) = tapping::run_if_watchdog() {
        return Ok(outcome.map(|()| Status::Done)?);
    }
    process::prepare()?;
    match Extcap::from_arguments() {
        Some(call) => call.run(),
        None => Cli::from_arguments().run(),
    }
}

fn main() -> ExitCode {
    let status = match run() {
        Ok(status) => status,
        Err(error) if error.downcast_ref().is_some_and(is_closed_pipe) => Status::Done,
        Err(error) => {
            messages::error(format_args!("{error:#}"));
            Status::Error
        }
    };
    ExitCode::from(status as u8)
}

/// The reader has seen enough, as `head` does.
fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

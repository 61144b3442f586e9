//! The one definition of the command line, from which help, completions and the man page come.

use clap::error::{ContextKind, ContextValue};
use clap::{Parser, Subcommand};

use crate::Status;
use crate::commands::{
    analyze, audit, completions, dissect, man, ports, probe, protocols, record, wireshark,
};

const EXAMPLES: &str = "\
Examples:
  linetap probe /dev/ttyUSB0                                   # which settings?
  linetap record /dev/ttyUSB0 --line 9600,8E1 -o pumps.pcapng  # listen until Ctrl-C
  linetap audit pumps.pcapng                                   # what is wrong?
  linetap dissect pumps.pcapng                                 # every frame

A file's format, its protocol and the line's speed are detected.
Exit status: 0 done, 1 audit found a hard or site rule broken, 2 error.";

/// A protocol analyzer for industrial serial lines
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Ports(ports::Ports),
    Probe(probe::Probe),
    Record(record::Record),
    Audit(audit::Audit),
    Dissect(dissect::Dissect),
    Analyze(analyze::Analyze),
    #[cfg(target_os = "linux")]
    Replay(crate::commands::replay::Replay),
    Protocols(protocols::Protocols),
    Wireshark(wireshark::Wireshark),
    Completions(completions::Completions),
    Man(man::Man),
}

impl Cli {
    /// Exits if the arguments are wrong, or ask for help.
    pub fn from_arguments() -> Self {
        Self::try_parse().unwrap_or_else(|error| with_tip(error).exit())
    }

    pub fn run(self) -> anyhow::Result<Status> {
        match self.command {
            Command::Ports(command) => command.run(),
            Command::Probe(command) => command.run(),
            Command::Record(command) => command.run(),
            Command::Audit(command) => command.run(),
            Command::Dissect(command) => command.run(),
            Command::Analyze(command) => command.run(),
            #[cfg(target_os = "linux")]
            Command::Replay(command) => command.run(),
            Command::Protocols(command) => command.run(),
            Command::Wireshark(command) => command.run(),
            Command::Completions(command) => command.run(),
            Command::Man(command) => command.run(),
        }
    }
}

/// Clap suggests what is spelled alike, which is no help with another tool's word for a thing.
fn with_tip(mut error: clap::Error) -> clap::Error {
    let unknown = error.get(ContextKind::InvalidSubcommand).or(error.get(ContextKind::InvalidArg));
    if let Some(ContextValue::String(word)) = unknown
        && let Some(tip) = tip_for(word)
    {
        error.remove(ContextKind::SuggestedSubcommand);
        error.remove(ContextKind::SuggestedArg);
        error.remove(ContextKind::Usage);
        error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
    }
    error
}

fn tip_for(word: &str) -> Option<&'static str> {
    Some(match word {
        "--baud" | "--baudrate" | "--baud-rate" | "--parity" | "--settings" => {
            "a line's settings are given together, as in --line 9600,8E1"
        }
        "--json" | "--html" | "--pcap" | "--pcapng" => {
            "audit and dissect name their output's form with --format"
        }
        "--to" | "--since" | "--start" | "--end" => "dissect takes times with --from and --until",
        "--station" | "--from" | "--until" | "--anomalies" | "--writes" => {
            "only dissect has filters; `audit --all` reports on every station"
        }
        "--slave" | "--address" | "--unit" | "--node" => "dissect picks stations with --station",
        "capture" | "listen" | "monitor" | "sniff" | "tap" => "`linetap record` taps a line",
        "decode" | "dump" | "export" | "read" | "show" => "`linetap dissect` lists a file's frames",
        "version" => "`linetap --version` prints it",
        _ if std::path::Path::new(word).is_file() => {
            "a command comes before the file: audit says what is wrong, and dissect lists the frames"
        }
        _ => return None,
    })
}

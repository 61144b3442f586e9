use std::io::{self, Write};

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;
use linetap_dissectors::Catalog;

use crate::Status;
use crate::cli::Cli;

const EXAMPLES: &str = "\
Examples:
  source <(linetap completions bash)                  # for this shell only
  echo 'source <(linetap completions bash)' >> ~/.bashrc
  echo 'source <(linetap completions zsh)' >> ~/.zshrc
  mkdir -p ~/.config/fish/completions
  linetap completions fish > ~/.config/fish/completions/linetap.fish";

/// Print the script with which a shell completes linetap's arguments
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell to write it for
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Result<Status> {
        let ids = Catalog::builtin().protocol_ids();
        let mut command = Cli::command().mut_subcommands(|command| offering(&ids, command));
        // The generator panics if it cannot write, as to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "linetap", &mut script);
        io::stdout().write_all(&script)?;
        Ok(Status::Done)
    }
}

/// The parser cannot list the protocols itself, since `--spec` adds to them.
fn offering(protocols: &[String], command: Command) -> Command {
    command.mut_args(|argument| match argument.get_id().as_str() {
        "protocol" => argument.value_parser(PossibleValuesParser::new(protocols)),
        _ => argument,
    })
}

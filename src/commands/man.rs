use std::io::{self, Write};

use anyhow::Result;
use clap::{Args, Command, CommandFactory};
use clap_mangen::roff::{Roff, roman};

use crate::Status;
use crate::cli::Cli;

const EXAMPLES: &str = "\
Examples:
  linetap man | man -l -
  mkdir -p ~/.local/share/man/man1
  linetap man > ~/.local/share/man/man1/linetap.1";

/// Print the man page, which describes every command
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Man {}

impl Man {
    pub fn run(self) -> Result<Status> {
        let mut linetap = Cli::command().disable_help_subcommand(true);
        linetap.build();
        // An empty date would be left out, and the arguments after it would move up.
        let parts = clap_mangen::Man::new(linetap.clone()).title("LINETAP").date("\"\"");
        let mut page = Vec::new();
        parts.render_title(&mut page)?;
        parts.render_name_section(&mut page)?;
        parts.render_synopsis_section(&mut page)?;
        Roff::new().control("SH", ["DESCRIPTION"]).to_writer(&mut page)?;
        add_examples(&linetap, &mut page)?;
        parts.render_options_section(&mut page)?;
        linetap.get_subcommands().try_for_each(|command| add_command(command, &mut page))?;
        io::stdout().write_all(&page)?;
        Ok(Status::Done)
    }
}

/// Makes one section of what clap_mangen would make a page.
fn add_command(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    if command.has_subcommands() {
        return command.get_subcommands().try_for_each(|command| add_command(command, page));
    }
    let usage = command.clone().render_usage().to_string();
    Roff::new()
        .control("SH", [command.get_bin_name().unwrap_or_default().to_uppercase().as_str()])
        .text([roman(command.get_about().unwrap_or_default().to_string())])
        .control("PP", [])
        .text([roman(usage)])
        .to_writer(page)?;
    add_examples(command, page)?;
    let mut options = Vec::new();
    clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
    page.write_all(String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ").as_bytes())
}

/// The paragraph of examples keeps its lines, and the others are filled.
fn add_examples(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let mut roff = Roff::new();
    for paragraph in command.get_after_help().unwrap_or_default().to_string().split("\n\n") {
        roff.control("PP", []);
        if paragraph.starts_with("Examples:") {
            roff.control("EX", []).text([roman(paragraph)]).control("EE", []);
        } else {
            roff.text([roman(paragraph)]);
        }
    }
    roff.to_writer(page)
}

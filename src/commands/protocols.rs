use std::io::{self, Write};

use anyhow::Result;
use clap::Args;
use linetap_analysis::reference;
use linetap_dissectors::Choices;

use crate::Status;
use crate::specs::Specs;

const EXAMPLES: &str = "\
Examples:
  linetap protocols
  linetap protocols bsap | less
  linetap protocols modbus-rtu --profile model2000
  linetap protocols gauge --spec gauge.spec";

/// List the protocols, or describe one: its messages, fields, codes, options and rules
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Protocols {
    /// The protocol to describe
    #[arg(value_name = "ID")]
    protocol: Option<String>,

    #[command(flatten)]
    specs: Specs,
}

impl Protocols {
    pub fn run(self) -> Result<Status> {
        let (catalog, profile) = self.specs.catalog()?;
        let mut choices = Choices::default();
        choices.protocol = self.protocol;
        choices.profile = profile;
        let text = match catalog.candidates(&choices)?.next() {
            Some(protocol) if choices.protocol.is_some() => reference::page(protocol.spec()),
            _ => reference::overview(&catalog),
        };
        io::stdout().write_all(text.as_bytes())?;
        Ok(Status::Done)
    }
}

//! The calls that Wireshark makes when this binary is in its extcap folder. They have no subcommand.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Parser;
use linetap_analysis::live::{self, TapNotice};
use linetap_analysis::{Notice, Pipeline, Source};
use linetap_capture::InputOptions;
use linetap_capture::tap::{PortChoice, adapters, may_be_port};
use linetap_dissectors::Catalog;
use linetap_wireshark_plugin::{Container, Export, extcap};

use crate::options::Options;
use crate::values::name_and_value;
use crate::{Status, messages, signals, tapping};

const NO_FILTER: &str = "a serial tap takes no capture filter; use a display filter";

/// Answer Wireshark as a capture interface
#[derive(Parser)]
#[command(name = "linetap")]
pub struct Extcap {
    #[arg(long)]
    extcap_interfaces: bool,
    #[arg(long)]
    extcap_dlts: bool,
    #[arg(long)]
    extcap_config: bool,
    #[arg(long, requires = "fifo")]
    capture: bool,
    #[arg(long)]
    fifo: Option<PathBuf>,
    #[arg(long, value_parser = [extcap::INTERFACE])]
    extcap_interface: Option<String>,
    #[arg(long, num_args = 0..=1)]
    extcap_version: Option<Option<String>>,
    #[arg(long, allow_hyphen_values = true)]
    extcap_capture_filter: Option<String>,
    #[arg(long)]
    log_level: Option<String>,

    /// Checked only once the fifo is open, since Wireshark hides any earlier error.
    #[arg(long)]
    port: Option<String>,
    #[arg(long)]
    second_port: Option<String>,
    /// Wireshark has one box for all of them.
    #[arg(long = "options", value_delimiter = ' ')]
    protocol_options: Vec<String>,

    #[command(flatten)]
    options: Options,
}

impl Extcap {
    /// The call, if that is what the command line is.
    pub fn from_arguments() -> Option<Self> {
        let mut arguments: Vec<OsString> = env::args_os().collect();
        let first = arguments.get(1)?.to_str()?;
        if !(first.starts_with("--extcap-") || ["--capture", "--fifo"].contains(&first)) {
            return None;
        }
        // Wireshark passes on boxes that were left empty.
        let is_unset = |pair: &[OsString]| {
            pair[1].is_empty() || pair[0] == "--protocol" && pair[1] == extcap::DETECT
        };
        while let Some(place) = arguments.windows(2).position(is_unset) {
            arguments.drain(place..place + 2);
        }
        Some(Self::parse_from(arguments))
    }

    pub fn run(self) -> Result<Status> {
        let answer = match &self.fifo {
            Some(fifo) if self.capture => return self.capture(fifo),
            _ if self.extcap_dlts => extcap::link_types(),
            _ if self.extcap_config => {
                // A spec that has gone is reported by the capture, where the user sees it.
                let catalog = self.options.specs.catalog().map_or(Catalog::builtin(), |it| it.0);
                extcap::options(&catalog, &adapters().unwrap_or_default())
            }
            _ if self.extcap_interfaces || self.extcap_version.is_some() => extcap::interfaces(),
            // This is Wireshark checking a filter as it is typed, and silence means that it is good.
            _ if self.extcap_capture_filter.is_some() => format!("{NO_FILTER}\n"),
            _ => String::new(),
        };
        io::stdout().write_all(answer.as_bytes())?;
        Ok(Status::Done)
    }

    fn capture(&self, fifo: &Path) -> Result<Status> {
        let pipe = open_pipe(fifo).with_context(|| format!("cannot write {}", fifo.display()))?;
        let stop = signals::stop_on_signals()?;
        let mut export = Export::new(pipe, Container::PcapNg)?;

        ensure!(self.extcap_capture_filter.is_none(), NO_FILTER);
        let ports = self.ports()?;
        let (catalog, mut choices) = self.options.engine()?;
        for option in self.protocol_options.iter().filter(|option| !option.is_empty()) {
            choices.options.push(name_and_value(option).map_err(|why| anyhow!("{option}: {why}"))?);
        }
        let name = ports[0].address.to_string();
        let mut tap = tapping::open(&name, &ports, &catalog, &choices)?;
        let pipeline = Pipeline::new(catalog, choices, InputOptions::default());
        pipeline.check()?;
        let (line, feed) = (tap.info().line.clone(), tap.feed(live::BACKLOG));
        let running = tap.start(&stop);
        pipeline.run_tap(&line, feed.deliveries(), &mut export, tell)?;
        running.finish()?;
        Ok(Status::Done)
    }

    fn ports(&self) -> Result<Vec<PortChoice>> {
        let first = self.port.as_ref().context(
            "no port is chosen; set one in the interface's options, \
             or give tshark -o extcap.linetap.port:PORT",
        )?;
        let parse = |port: &String| port.parse::<PortChoice>().with_context(|| port.clone());
        [first].into_iter().chain(&self.second_port).map(parse).collect()
    }
}

fn open_pipe(path: &Path) -> Result<File> {
    ensure!(!may_be_port(path), "it is a device, and may be a serial port");
    Ok(File::create(path)?)
}

/// Wireshark shows all of standard error as a failure, so only trouble goes there.
fn tell(_: &Source, notice: &Notice) {
    match notice {
        Notice::Tap(TapNotice::Warning(text)) => messages::warning(text),
        Notice::Tap(TapNotice::Suspicion(suspicion)) => messages::warning(suspicion),
        Notice::Tap(TapNotice::FellBehind) => {
            messages::warning("Wireshark fell behind; see the data-lost rows");
        }
        _ => {}
    }
}

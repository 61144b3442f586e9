use std::io::{self, Write};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use linetap_analysis::live::probe::{self, Finding, Hearing};
use linetap_analysis::site::parse_duration;
use linetap_capture::tap::{Address, EventKind, Port, PortKind, TapError};
use linetap_wire::words::{counted, printable};
use linetap_wire::{LineSettings, Nanos};

use crate::options::Options;
use crate::{Status, messages, signals, tapping};

const EXAMPLES: &str = "\
Examples:
  linetap probe /dev/ttyUSB0
  linetap probe /dev/ttyUSB0 --wait 2m         # a line that is seldom polled
  linetap probe /dev/ttyUSB0 --line 10400,8N1  # an unusual rate";

const SILENT: &str = "the line is silent; check the tap's wiring and that the master polls, \
    or give a longer --wait";

const SILENT_SERVER: &str = "the line is silent; the probe may have held the server's only \
    connection, and locked the master out meanwhile. If the server takes several clients and the \
    line is seldom polled, add /shared to its address and give a longer --wait";

/// Find a line's baud rate, character format and protocol, by listening only
#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("line", |line| line.help("Try only these settings, such as 10400,8N1")),
    mut_arg("threads", |threads| threads.hide(true)),
)]
pub struct Probe {
    /// A device, tcp://HOST:PORT or rfc2217://HOST:PORT
    port: Address,

    /// How long to wait for traffic under each setting
    #[arg(long, value_name = "TIME", value_parser = parse_duration, default_value = "10s")]
    wait: Nanos,

    #[command(flatten)]
    options: Options,
}

impl Probe {
    pub fn run(self) -> Result<Status> {
        let (catalog, choices) = self.options.engine()?;
        let given = choices.settings;
        let probe = probe::Probe::new(catalog, choices)?;
        let stop = signals::stop_on_signals()?;
        let first = given.unwrap_or(LineSettings::COMMONEST);
        let mut port = Port::open(&self.port, Some(first))?;
        if let Some(program) = tapping::watchdog_program() {
            port.start_watchdog(&program).context("cannot start the connection's watchdog")?;
        }
        messages::note(format_args!("listening on {}", self.port));
        let listen = |port: &mut Port| {
            let sample = probe::sample(port, self.wait.into(), &stop, show_trouble);
            ensure!(!stop.is_due(), "stopped before the settings were found");
            Ok(sample.map_err(|loss| loss.into_error(&self.port))?)
        };

        if given.is_some() || port.kind() != PortKind::Hardware {
            return self.name_protocol(&probe.judge(first, &listen(&mut port)?), port.kind());
        }
        let retune_and_listen = |settings| match port.retune(settings) {
            Err(TapError::UnsupportedRate { .. } | TapError::UnsupportedFormat { .. }) => Ok(None),
            tuned => tuned.map_err(Into::into).and_then(|()| listen(&mut port)).map(Some),
        };
        self.print(probe.search(retune_and_listen, show_progress)?)
    }

    /// For a port whose settings are given, or make no difference to its bytes.
    fn name_protocol(&self, hearing: &Hearing, kind: PortKind) -> Result<Status> {
        let silent = if kind == PortKind::Server { SILENT_SERVER } else { SILENT };
        ensure!(hearing.characters > 0, silent);
        match kind {
            PortKind::Hardware => show_progress(hearing),
            PortKind::Virtual => {
                messages::note("a virtual port has no baud rate or format to find")
            }
            PortKind::Server => messages::note("the baud rate and format are set in the server"),
            _ => {}
        }
        let Some(protocol) = &hearing.protocol else {
            bail!(
                "no protocol fits {}; check the line's settings, or describe yours with --spec",
                counted(hearing.characters as u64, "character")
            );
        };
        writeln!(io::stdout(), "protocol  {protocol}")?;
        Ok(Status::Done)
    }

    fn print(&self, finding: Finding) -> Result<Status> {
        let (candidates, protocol, is_noisy) = match finding {
            Finding::Settings { candidates, protocol, is_noisy } => {
                (candidates, protocol, is_noisy)
            }
            Finding::Silent => bail!(SILENT),
            Finding::Unclear => bail!(
                "the traffic makes sense under none of the common settings; swap A and B, \
                 try an unusual rate with --line, or describe the protocol with --spec"
            ),
        };
        let settings: Vec<_> = candidates.iter().map(ToString::to_string).collect();
        let unknown = "not known; the settings rest on the absence of errors alone";
        let mut out = io::stdout().lock();
        writeln!(out, "settings  {}", settings.join(" or "))?;
        writeln!(out, "protocol  {}", protocol.as_deref().unwrap_or(unknown))?;
        let port = self.port.to_string();
        writeln!(
            out,
            "next      linetap record {} --line {} -o FILE",
            printable(&port),
            settings[0]
        )?;
        if settings.len() > 1 {
            messages::note("this adapter reports no parity errors, so it cannot tell these apart");
        }
        if is_noisy {
            messages::warning(
                "even these gave errors: the line is noisy, or has mark or space parity",
            );
        }
        Ok(Status::Done)
    }
}

fn show_trouble(event: EventKind) {
    if let EventKind::Gap(text) | EventKind::Warning(text) = event {
        messages::warning(text);
    }
}

fn show_progress(hearing: &Hearing) {
    messages::note(format_args!(
        "{:>10}: {}, {}, {}",
        hearing.settings.to_string(),
        counted(hearing.characters as u64, "character"),
        counted(hearing.errors as u64, "error"),
        hearing.protocol.as_deref().unwrap_or("no frames")
    ));
}

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use linetap_analysis::protocol_fit;
use linetap_capture::{Input, replay};
use linetap_dissectors::{Catalog, Choices};
use linetap_wire::LineSettings;
use linetap_wire::words::counted;

use crate::input::InputArgs;
use crate::{Status, messages, signals, values};

const EXAMPLES: &str = "\
Examples:
  linetap replay capture.pcapng  # prints a port, such as /dev/pts/5
  linetap record /dev/pts/5 --line 9600,8E1 -o copy.pcapng --live

It waits until a program opens the port, so run the second in another terminal.";

/// Play a capture, with its timing, into a new virtual port; never into a real one
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Replay {
    /// A capture in any format that dissect reads
    file: PathBuf,

    /// Make a port for each direction, instead of one for both
    #[arg(long)]
    two_ports: bool,

    /// Play this many times as fast as recorded
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = values::speed)]
    speed: f64,

    /// Start again at the end, until Ctrl-C
    #[arg(long = "loop")]
    repeats: bool,

    /// The pace of a capture that has no times [default: as recorded, else 9600,8N1]
    #[arg(long, value_name = "SETTINGS")]
    line: Option<LineSettings>,

    #[command(flatten)]
    input: InputArgs,
}

impl Replay {
    pub fn run(self) -> Result<Status> {
        let fit = protocol_fit(Catalog::builtin().into(), Choices::default());
        let options = self.input.options().with_fit(fit);
        let input = Input::open_with(&self.file, &options)?;
        messages::note(format_args!("{}: {}", self.file.display(), input.format()));
        let mut input = replay::Source::new(input)?;
        ensure!(!self.repeats || self.file.is_file(), "--loop needs a file that can be read again");
        let settings = self.line.or(input.line().settings).unwrap_or(LineSettings::COMMONEST);
        let stop = signals::stop_on_signals()?;
        let mut replay = replay::Replay::create(self.two_ports, self.speed)?;
        let ports: Vec<_> = replay.paths().map(|path| path.display().to_string()).collect();
        writeln!(io::stdout(), "{}", ports.join("\n"))?;
        messages::note(format_args!(
            "waiting for a listener, such as: linetap record {} --line {settings} -o FILE --live",
            ports.join(" ")
        ));
        replay.await_listeners(&stop)?;

        let played = replay.play(&mut input, settings, &stop)?;
        input.warnings().iter().for_each(messages::warning);
        if played.skipped > 0 {
            let (bytes, line) = (counted(played.skipped, "byte"), &input.line().name);
            messages::warning(format_args!("played line {line} only, not {bytes} of other lines"));
        }
        if played.faults > 0 {
            let faults = counted(played.faults, "fault");
            messages::warning(format_args!("a virtual port cannot carry the capture's {faults}"));
        }
        let mut bytes = played.bytes;
        while self.repeats && !stop.is_due() {
            let mut again = replay::Source::new(Input::open_with(&self.file, &options)?)?;
            bytes += replay.play(&mut again, settings, &stop)?.bytes;
        }
        replay.close(&stop)?;
        messages::note(format_args!("played {}", counted(bytes, "byte")));
        Ok(Status::Done)
    }
}

mod console;
mod printer;

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::mpsc;
use std::{io, thread};

use anyhow::{Result, anyhow, bail};
use clap::{ArgGroup, Args};
use linetap_analysis::site::parse_duration;
use linetap_analysis::{Outcome, Pipeline, live};
use linetap_capture::InputOptions;
use linetap_capture::recording::{Destination, Recorded, Recording};
use linetap_capture::tap::{Address, PortChoice, Stop};
use linetap_wire::Nanos;
use linetap_wire::words::counted;

use crate::options::Options;
use crate::output::spare_inputs;
use crate::{Status, messages, signals, tapping, values};
use console::Console;
use printer::Printer;

const EXAMPLES: &str = "\
Examples:
  linetap record /dev/ttyUSB0 --line 9600,8E1 -o pumps.pcapng --live
  linetap record /dev/ttyUSB0=master /dev/ttyUSB1=slave -o rtu.pcapng
  linetap record tcp://192.0.2.7:4001 -o tap.pcapng --rotate-time 1h --keep 720

Ctrl-C ends the recording. Wire only the adapter's receiver and ground to the line.

A serial server that takes one client only may drop the master when a tap connects. So the
recording stops if the server hangs up, or brings no traffic in its first 10 s. If the server
is set up for several clients, write tcp://HOST:PORT/shared, and the tap waits and calls again.";

const SILENT: &str = "the line was silent; check the tap's wiring, and that the master polls";
const SILENT_SERVER: &str = "the line was silent; the tap may have held the server's only \
    connection, so check that the master is connected";

/// Tap one line, by listening only, and write what it carries to a file
#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    group = ArgGroup::new("rotation").multiple(true),
    mut_arg("line", |line| line.help(tapping::LINE_HELP)),
    mut_arg("threads", |threads| threads.hide(true)),
)]
pub struct Record {
    /// One port, or one for each direction: a device, tcp://HOST:PORT or rfc2217://HOST:PORT, with
    /// =master or =slave after it if it hears only that side
    #[arg(required = true, value_name = "PORT")]
    ports: Vec<PortChoice>,

    /// The recording, in pcapng format
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Replace FILE if it exists
    #[arg(long)]
    overwrite: bool,

    /// The line's name in the recording [default: FILE's stem]
    #[arg(long)]
    name: Option<String>,

    /// List the frames as they pass
    #[arg(long)]
    live: bool,

    /// Stop after this long, such as 90s or 8h
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    duration: Option<Nanos>,

    /// Start a new, numbered file at this size, such as 100MB
    #[arg(long, value_name = "SIZE", value_parser = values::size, group = "rotation")]
    rotate_size: Option<u64>,

    /// Start a new, numbered file after this long, such as 1h
    #[arg(long, value_name = "TIME", value_parser = parse_duration, group = "rotation")]
    rotate_time: Option<Nanos>,

    /// Delete all but the last N numbered files, those of earlier runs too. Files without traffic
    /// go first
    #[arg(long, value_name = "N", value_parser = values::count::<NonZeroUsize>, requires = "rotation")]
    keep: Option<NonZeroUsize>,

    #[command(flatten)]
    options: Options,
}

impl Record {
    pub fn run(self) -> Result<Status> {
        let destination = self.destination()?;
        let (catalog, choices) = self.options.engine()?;
        spare_inputs(Some(&self.output), &self.options.files())?;
        let mut stop = signals::stop_on_signals()?;
        signals::outlive_hang_up()?;

        let stem = || self.output.file_stem().unwrap_or_default().display().to_string();
        let name = self.name.clone().unwrap_or_else(stem);
        let choices = choices.for_line(&name);
        let mut tap = tapping::open(&name, &self.ports, &catalog, &choices)?;
        let pipeline = Pipeline::new(catalog, choices, InputOptions::default());
        pipeline.check()?;
        let recording = Recording::create(&destination, tap.info())?;
        let (for_disk, for_display) = (tap.feed(Recording::BACKLOG), tap.feed(live::BACKLOG));
        let (info, path) = (tap.info().clone(), recording.path().to_owned());

        if let Some(duration) = self.duration {
            stop = stop.after(duration.into());
        }
        let running = tap.start(&stop);
        // The disk has a feed and a thread of its own, so it never waits for the display.
        let (tell, disk_notices) = mpsc::channel();
        let stop_with_writer = StopOnDrop(stop.clone());
        let writer = thread::spawn(move || {
            let _stop = stop_with_writer;
            recording.run(&for_disk, |notice| drop(tell.send(notice)))
        });
        console::announce(&info, &path);

        let (line, deliveries) = (&info.line, for_display.deliveries());
        let mut console = Console::new(disk_notices);
        let mut printer = None;
        if self.live {
            let mut sinks = (Printer::start(), console);
            outlive_bugs(|| pipeline.run_tap(line, deliveries, &mut sinks, console::tell));
            printer = Some(sinks.0);
            console = sinks.1;
        } else {
            outlive_bugs(|| pipeline.run_tap(line, deliveries, &mut console, console::tell));
        }
        console.await_disk();
        let recorded =
            writer.join().map_err(|_| anyhow!("the recording failed, which is a bug"))?;
        let outcome = running.finish();
        if let Some(printer) = printer {
            printer.finish();
        }
        console.close();
        let status = conclude(&recorded);
        outcome?;
        if recorded.heard == 0 {
            let may_be_sole_client = |port: &PortChoice| matches!(&port.address, Address::Server(server) if !server.is_shared);
            let was_server = self.ports.iter().any(may_be_sole_client);
            messages::warning(if was_server { SILENT_SERVER } else { SILENT });
        }
        Ok(status)
    }

    fn destination(&self) -> Result<Destination> {
        if self.output.as_os_str() == "-" {
            bail!("a recording needs a file; to see the frames as they pass, add --live");
        }
        let mut destination = Destination::new(&self.output);
        destination.overwrite = self.overwrite;
        destination.rotation.size = self.rotate_size;
        destination.rotation.time = self.rotate_time;
        destination.rotation.keep = self.keep;
        destination.check()?;
        Ok(destination)
    }
}

/// Runs the display. Its sinks never fail, and a panic in decoding must not end the recording.
fn outlive_bugs(display: impl FnOnce() -> io::Result<Outcome>) {
    if !matches!(panic::catch_unwind(AssertUnwindSafe(display)), Ok(Ok(_))) {
        messages::warning("decoding has failed, which is a bug; the recording goes on");
    }
}

/// Stops the tap when the thread that holds it ends, even by a panic.
struct StopOnDrop(Stop);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.request();
    }
}

fn conclude(recorded: &Recorded) -> Status {
    let (bytes, last) = (counted(recorded.bytes, "byte"), recorded.last_file.display());
    match recorded.files {
        1 => messages::note(format_args!("recorded {bytes} in {last}")),
        files => messages::note(format_args!("recorded {bytes} in {files} files, up to {last}")),
    }
    if recorded.lost > 0 {
        let lost = counted(recorded.lost, "byte");
        messages::error(format_args!("the recording lacks {lost} that the disk did not take"));
        return Status::Error;
    }
    Status::Done
}

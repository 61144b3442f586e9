use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use linetap_analysis::listing::{self, TextStyle};
use linetap_analysis::{Filter, Listing, Moment};
use linetap_wireshark_plugin::{Container, Export};

use crate::Status;
use crate::input::InputArgs;
use crate::options::Options;
use crate::output::Output;

const EXAMPLES: &str = "\
Examples:
  linetap dissect capture.pcapng
  linetap dissect capture.pcapng --verbose | less
  linetap dissect capture.pcapng --station 7 --from 10:42 --until 10:43
  linetap dissect capture.pcapng --format pcapng -o for-wireshark.pcapng
  linetap dissect dump.bin --protocol modbus-rtu --format json -o frames.jsonl";

/// List the frames of a capture, decoded and paired
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Dissect {
    /// Captures: pcapng, pcap, other tools' logs or raw bytes; - is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,

    /// How to list the frames
    #[arg(long, value_enum, default_value = "text")]
    format: Format,

    /// In text, show each frame's fields and bytes
    #[arg(short, long)]
    verbose: bool,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    filter: FilterArgs,

    #[command(flatten)]
    options: Options,

    #[command(flatten)]
    input: InputArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Listing only some frames")]
struct FilterArgs {
    /// To or from these stations
    #[arg(long = "station", value_name = "N,...", value_delimiter = ',')]
    stations: Vec<u32>,

    /// From this time in UTC: 10:42 on any day, or "2026-01-01 10:42:07"
    #[arg(long, value_name = "TIME")]
    from: Option<Moment>,

    /// Before this time
    #[arg(long, value_name = "TIME")]
    until: Option<Moment>,

    /// With an anomaly
    #[arg(long)]
    anomalies: bool,

    /// Writes to the plant, and their replies
    #[arg(long)]
    writes: bool,
}

impl From<FilterArgs> for Filter {
    fn from(given: FilterArgs) -> Self {
        let mut filter = Self::default();
        (filter.stations, filter.from, filter.until) = (given.stations, given.from, given.until);
        (filter.anomalies, filter.writes) = (given.anomalies, given.writes);
        filter
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    /// For Wireshark: a packet for each frame, with comments
    Pcapng,
    /// The same in the older format, which has no comments
    Pcap,
}

impl Dissect {
    pub fn run(self) -> Result<Status> {
        let reader = self.options.reader(&self.input)?.with_filter(self.filter.into());
        let read_files = self.inputs.iter().chain(self.options.files());
        let mut output = Output::open(self.output.as_deref(), read_files)?;
        let mut style = TextStyle::default();
        (style.verbose, style.colour) = (self.verbose, output.wants_colour());
        let list =
            |output, format| reader.read_all(&self.inputs, &mut Listing::new(output, format));
        let export =
            |output, container| reader.read_all(&self.inputs, &mut Export::new(output, container)?);
        let progress = match self.format {
            Format::Text => list(&mut output, listing::Format::Text(style)),
            Format::Json => list(&mut output, listing::Format::Json),
            Format::Pcapng | Format::Pcap if output.is_terminal() => {
                bail!(
                    "an export is not text; name a file with -o, or pipe it to `wireshark -k -i -`"
                )
            }
            Format::Pcapng => export(&mut output, Container::PcapNg),
            Format::Pcap => export(&mut output, Container::Pcap),
        }
        .with_context(|| output.cannot_write())?;
        output.finish(progress)?;
        Ok(progress.status())
    }
}

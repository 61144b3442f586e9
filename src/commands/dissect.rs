use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use linetap_analysis::listing::{self, TextStyle};
use linetap_analysis::{Filter, FilterTime, Listing};
use linetap_dissectors::StationId;
use linetap_wireshark_plugin::{Container, Export};

use crate::reading::Files;
use crate::{Status, messages, values};

const EXAMPLES: &str = "\
Examples:
  linetap dissect capture.pcapng
  linetap dissect capture.pcapng --verbose | less
  linetap dissect capture.pcapng --station 3 --from 10:42 --until 10:43
  linetap dissect capture.pcapng --writes
  linetap dissect capture.pcapng --format pcapng -o for-wireshark.pcapng
  linetap dissect dump.bin --protocol modbus-rtu --format json -o frames.jsonl";

/// List the frames of a capture, decoded and paired
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Dissect {
    /// How to list the frames; pcapng and pcap are for Wireshark [default: text]
    #[arg(long)]
    format: Option<Format>,

    /// In text, show each frame's fields and bytes
    #[arg(short, long)]
    verbose: bool,

    #[command(flatten)]
    filter: FilterArgs,

    #[command(flatten)]
    files: Files,
}

#[derive(Args)]
#[command(next_help_heading = "Listing only some frames")]
struct FilterArgs {
    /// To or from these stations, such as 7 or 1,3-5; 2:7 is address 7 of group 2
    #[arg(long = "station", value_name = "N,...", value_delimiter = ',', value_parser = values::stations)]
    stations: Vec<Stations>,

    /// From this time in UTC: 10:42 on any day, or "2026-01-01 10:42:07"
    #[arg(long, value_name = "TIME")]
    from: Option<FilterTime>,

    /// Before this time
    #[arg(long, value_name = "TIME")]
    until: Option<FilterTime>,

    /// With an anomaly
    #[arg(long)]
    anomalies: bool,

    /// Writes to the plant, and their replies
    #[arg(long)]
    writes: bool,
}

/// What one value of `--station` stands for. Clap would take a bare `Vec` for a group of values.
type Stations = Vec<StationId>;

impl FilterArgs {
    fn checked(self) -> Result<Filter> {
        if let (Some(FilterTime::Instant(from)), Some(FilterTime::Instant(until))) =
            (self.from, self.until)
        {
            ensure!(from < until, "--from must be before --until");
        }
        let mut filter = Filter::default();
        filter.station_ids = self.stations.into_iter().flatten().collect();
        filter.from = self.from;
        filter.until = self.until;
        filter.anomalies = self.anomalies;
        filter.writes = self.writes;
        Ok(filter)
    }
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Pcapng,
    Pcap,
}

impl Dissect {
    pub fn run(self) -> Result<Status> {
        let filter = self.filter.checked()?;
        let clock =
            filter.from.or(filter.until).map_or("", |_| "; times are UTC, as in the listing");
        let (reader, captures, mut output) = self.files.open()?;
        let (reader, format) = (reader.with_filter(filter), self.files.format(self.format));
        let mut style = TextStyle::default();
        style.verbose = self.verbose;
        style.colour = output.wants_colour();
        let list = |output, format| reader.read_all(&captures, &mut Listing::new(output, format));
        let export =
            |output, container| reader.read_all(&captures, &mut Export::new(output, container)?);
        let progress = match format {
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
        if progress.any_rows && !progress.any_kept {
            messages::note(format_args!("no frame meets the filters{clock}"));
        }
        Ok(progress.status())
    }
}

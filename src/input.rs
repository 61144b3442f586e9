//! The options that settle what a file leaves open.

use std::num::NonZeroU64;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use linetap_capture::{DateOrder, Format, InputOptions};

use crate::values;

#[derive(Args)]
#[command(next_help_heading = "Reading the file")]
pub struct InputArgs {
    /// What kind of file it is [default: detect]
    #[arg(long, value_name = "FORMAT", value_parser = formats())]
    input_format: Option<Format>,

    /// How a log writes a date such as 03/04/24: dmy, mdy or ymd [default: as its dates show]
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// Read only this port, descriptor or wire of a log that has several; may be repeated
    #[arg(long = "channel", value_name = "NAME")]
    channels: Vec<String>,

    /// Samples a second, which turns sigrok's sample numbers into times
    #[arg(long, value_name = "HZ", value_parser = values::count::<NonZeroU64>)]
    sample_rate: Option<NonZeroU64>,
}

fn formats() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::names())
        .try_map(|name| Format::named(&name).ok_or("no such format"))
}

impl InputArgs {
    pub fn options(&self) -> InputOptions {
        let mut options = InputOptions::default();
        options.format = self.input_format;
        options.date_order = self.date_order;
        options.channels = self.channels.clone();
        options.sample_rate = self.sample_rate;
        options
    }
}

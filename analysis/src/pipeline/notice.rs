//! What the user must be told about an input, apart from its rows.

use std::fmt;
use std::sync::Arc;

use linetap_capture::{Format, InputError};
use linetap_dissectors::{Origin, Setup, SetupError};
use linetap_wire::Nanos;

use crate::live::TapNotice;
use crate::words::{counted, first_few, printable};

/// A message about an input, which displays as one line for standard error. It does not name the
/// input, unless it is a [`Failure::Input`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// How a line is being read. Comes before its first rows.
    #[non_exhaustive]
    Line {
        /// The input's format.
        format: Format,
        /// The line's protocol and settings.
        setup: Arc<Setup>,
    },
    /// Connections that were read with no [`Line`](Self::Line) of their own.
    #[non_exhaustive]
    MoreConnections {
        /// The id of their protocol.
        protocol: String,
        /// How many they are.
        count: u64,
    },
    /// Connections and USB devices on which no protocol fits, or not the one that was named.
    #[non_exhaustive]
    OtherTraffic {
        /// Their names.
        connections: Vec<String>,
        /// The id of the protocol that was named.
        named: Option<String>,
    },
    /// The input is passed over, since a data set has the same bytes from another.
    #[non_exhaustive]
    Copy {
        /// The name of that other input.
        original: String,
    },
    /// Something was skipped, damaged or assumed.
    Warning(String),
    /// Some or all of the input gave no rows.
    Failed(Failure),
    /// News of a live tap or its line.
    Tap(TapNotice),
}

/// Why some or all of an input gave no rows.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The input cannot be read.
    #[error(transparent)]
    Input(InputError),
    /// One of its lines cannot be read.
    #[error(transparent)]
    Line(SetupError),
    /// The format may be what is wrong, since no signature vouches for it.
    #[error("{1}; it was read as {0}, and --input-format names another format")]
    Misfit(Format, SetupError),
    /// No protocol fits a text, most likely because its layout was not recognised.
    #[error(
        "{cause}; as {format}, no protocol fits it; --input-format names another format, \
         --protocol shows the bytes anyway, and --spec describes a protocol of yours"
    )]
    #[non_exhaustive]
    Misread {
        /// What is likely wrong with the text.
        cause: String,
        /// What it was read as.
        format: Format,
    },
    /// No connection of a network capture has the protocol with this id.
    #[error(
        "none of its connections has {0}; leave out --protocol to detect what they have, or filter \
         the capture down to one connection to see its bytes anyway"
    )]
    NoConnection(String),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { format, setup } => describe_line(f, format, setup),
            Self::MoreConnections { protocol, count } => {
                write!(f, "{} of {protocol}", counted(*count, "more connection"))
            }
            Self::OtherTraffic { connections, named } => {
                let count = connections.len() as u64;
                write!(
                    f,
                    "skipped {} on which {} fits: {}",
                    counted(count, "connection"),
                    named
                        .as_ref()
                        .map_or("no protocol".to_owned(), |id| format!("nothing of {id}")),
                    printable(&first_few(connections, count))
                )
            }
            Self::Copy { original } => write!(f, "skipped as a copy of {}", printable(original)),
            Self::Warning(text) => f.write_str(&printable(text)),
            Self::Tap(notice) => f.write_str(&printable(&notice.to_string())),
            Self::Failed(failure) => f.write_str(&printable(&failure.to_string())),
        }
    }
}

fn describe_line(f: &mut fmt::Formatter<'_>, format: &Format, setup: &Setup) -> fmt::Result {
    write!(f, "{format}; line {}: {}", printable(&setup.line.name), setup.protocol.id())?;
    if setup.detected {
        f.write_str(" (detected)")?;
    }
    if let Some(profile) = setup.protocol.profile() {
        write!(f, " with the profile {profile}")?;
    }
    let settings = setup.settings;
    match setup.settings_origin {
        Origin::Given | Origin::Recorded => Ok(()),
        _ if setup.protocol.spec().is_network => Ok(()),
        // With no times, nothing depends on the line's speed.
        _ if setup.resolution.is_none() => f.write_str(", no times"),
        _ if setup.char_time == Nanos::ZERO => {
            f.write_str(", speed unknown, so times are the packets' own (--line settles it)")
        }
        Origin::Inferred => write!(f, ", {settings} inferred from the times (--line settles it)"),
        Origin::Assumed => write!(f, ", {settings} assumed (--line settles it)"),
    }
}

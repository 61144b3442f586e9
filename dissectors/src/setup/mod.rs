//! How one line is read: what comes of the user's choices, the input and the survey.

mod choices;
mod formulas;
mod protocol;
mod site_tables;

use std::sync::Arc;

use linetap_wire::{LineInfo, LineSettings, Nanos, Wire};
use serde::{Deserialize, Serialize};

use crate::ir::{self, Literal};
use crate::vm::{LineValues, Machine, Program};

pub use choices::Choices;
pub(crate) use choices::{names_option, option_value};
pub use formulas::Formulas;
pub use protocol::Protocol;
pub use site_tables::{SiteOwner, SiteTables};

/// Where a line's settings come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// From the [`Choices`](crate::Choices).
    Given,
    /// From the input.
    Recorded,
    /// The speed is from the stamps; the character format is the protocol's usual one.
    Inferred,
    /// The protocol's usual settings, which the stamps do not contradict.
    Assumed,
}

/// How a line is being read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Setup {
    /// What the input says about the line.
    pub line: LineInfo,
    /// With the profile, if one was chosen.
    pub protocol: Arc<Protocol>,
    /// The protocol was not named.
    pub detected: bool,
    /// The speed and the character format.
    pub settings: LineSettings,
    /// How far the settings can be trusted.
    pub settings_origin: Origin,
    /// Zero on a tunnelled line of unknown speed, whose stamps are then taken as they are.
    pub char_time: Nanos,
    /// How late a stamp may be; none if the input has no times.
    pub resolution: Option<Nanos>,
    /// None where one wire carries both sides.
    pub master: Option<Wire>,
    /// The chosen options that this protocol declares.
    pub options: Vec<(String, String)>,
    /// A value for each option of the spec.
    pub(crate) option_values: Vec<Literal>,
}

/// Why a line cannot be read.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// None was named, and none could be detected.
    #[error(
        "no protocol fits the first {bytes} bytes (tried {}); check the tap's baud rate and parity, \
         name a protocol with --protocol to see the bytes anyway, or describe yours with --spec",
        .tried.join(", ")
    )]
    NoProtocolFits {
        /// How many bytes were looked at.
        bytes: usize,
        /// The ids of the protocols.
        tried: Vec<String>,
    },
    /// The catalog has no such protocol.
    #[error("there is no protocol {id:?}; the protocols are {}", .known.join(", "))]
    UnknownProtocol {
        /// As it was given.
        id: String,
        /// Those of the catalog.
        known: Vec<String>,
    },
    /// The catalog has no such profile.
    #[error("there is no profile {id:?}; give a file, or one of: {}", .known.join(", "))]
    UnknownProfile {
        /// As it was given.
        id: String,
        /// Those of the catalog.
        known: Vec<String>,
    },
    /// The profile is for another family of protocols.
    #[error("the profile {profile} is not for {protocol}, but for {}", .suited.join(", "))]
    UnsuitedProfile {
        /// The chosen profile.
        profile: String,
        /// The protocol that was chosen, or else found on the line.
        protocol: String,
        /// The protocols that the profile is for.
        suited: Vec<String>,
    },
    /// There is no such option, or it does not take this value.
    #[error("option {name:?}: {problem}")]
    BadOption {
        /// As it was given.
        name: String,
        /// What is wrong, in words.
        problem: String,
    },
}

impl Setup {
    pub(crate) fn duration(&self, formula: &ir::Expr) -> Option<Nanos> {
        formulas::run(self, formula).result().float().map(Nanos::from_millis_f64)
    }

    pub(crate) fn machine(&self, program: Arc<Program>) -> Machine {
        let line = LineValues {
            baud: self.settings.baud,
            char_time: self.settings.char_time().as_millis_f64(),
            resolution: self.resolution.map(Nanos::as_millis_f64),
            options: &self.option_values,
        };
        Machine::new(program, &line)
    }
}

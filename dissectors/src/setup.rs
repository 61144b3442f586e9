//! How one line is read: what the user chose, what the input records, and what the survey found.

use std::sync::Arc;

use linetap_wire::{LineInfo, LineSettings, Nanos, Read, Stamp, Wire};
use serde::{Deserialize, Serialize};

use crate::ir::{self, Accepts, Literal};
use crate::line::Engine;
use crate::vm::{LineValues, Machine, Program};
use crate::{Checksum, Protocol, formulas};

/// What the user has said about a line. Whatever is left out is worked out from the traffic.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Choices {
    /// The id of a protocol in the catalog.
    pub protocol: Option<String>,
    /// The id of a device profile in the catalog.
    pub profile: Option<String>,
    /// In place of any that the input records.
    pub settings: Option<LineSettings>,
    /// Names and values of options that specs declare.
    pub options: Vec<(String, String)>,
    /// The rows will be given to a [`Decoder`](crate::Decoder). Without this, the pass is a little faster.
    pub decode: bool,
    /// The choices for the lines of these names, in place of all but `decode`.
    #[doc(hidden)]
    pub by_line: Vec<(String, Choices)>,
}

impl Choices {
    /// The same choices, with the protocol of this id.
    pub fn with_protocol(self, id: impl Into<String>) -> Self {
        Self { protocol: Some(id.into()), ..self }
    }

    /// The same choices, with these settings, or with none.
    pub fn with_settings(self, settings: impl Into<Option<LineSettings>>) -> Self {
        Self { settings: settings.into(), ..self }
    }

    /// The same choices, with [`decode`](Self::decode) set so.
    pub fn with_decoding(self, decode: bool) -> Self {
        Self { decode, ..self }
    }

    /// The choices that hold on the line of this name.
    #[doc(hidden)]
    pub fn for_line(&self, name: &str) -> Self {
        let own = self.by_line.iter().find(|(line, _)| line == name);
        Self {
            decode: self.decode,
            by_line: Vec::new(),
            ..own.map_or(self, |(_, own)| own).clone()
        }
    }
}

/// Where a line's settings come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    /// From the [`Choices`].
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
        /// The chosen protocol.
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
    /// Whether these bytes are one frame with a good check, whenever they came.
    #[doc(hidden)]
    pub fn is_one_frame(&self, bytes: &[u8]) -> bool {
        let mut engine =
            Engine::new(&Self { resolution: None, master: None, ..self.clone() }, false);
        engine.push([Read { wire: Wire::A, stamp: Stamp::None, fault: None, bytes }].into_iter());
        engine.flush();
        let rows = engine.take_rows(true).unwrap_or_default().rows;
        matches!(&rows[..], [only] if only.checksum == Checksum::Ok)
    }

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

/// Whether the user's `name` means this option. Dashes pass for underscores.
pub fn names_option(name: &str, option: &ir::Choice) -> bool {
    name.replace('-', "_") == option.name
}

/// The value that the user has given an option, the last if several.
pub fn option_value(option: &ir::Choice, choices: &Choices) -> Result<Literal, SetupError> {
    let Some((name, text)) = choices.options.iter().rfind(|(name, _)| names_option(name, option))
    else {
        return Ok(Literal::Nothing);
    };
    let (value, wanted) = match &option.accepts {
        Accepts::OneOf(listed) => (
            listed.iter().find(|one| one.eq_ignore_ascii_case(text)).cloned().map(Literal::Text),
            format!("one of {}", listed.join(", ")),
        ),
        Accepts::Duration => {
            let duration = text
                .parse::<jiff::SignedDuration>()
                .ok()
                .filter(|duration| !duration.is_negative());
            (
                duration.map(|duration| Literal::Float(duration.as_millis_f64())),
                "a duration such as 500ms or 2s".to_owned(),
            )
        }
        Accepts::Int => {
            let (digits, radix) = text.strip_prefix("0x").map_or((&text[..], 10), |hex| (hex, 16));
            (i64::from_str_radix(digits, radix).ok().map(Literal::Int), "a whole number".to_owned())
        }
    };
    value.ok_or_else(|| SetupError::BadOption {
        name: name.clone(),
        problem: format!("{text:?} is not {wanted}"),
    })
}

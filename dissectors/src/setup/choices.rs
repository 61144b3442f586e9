//! What the user has said about a line, and the values that this gives a spec's options.

use std::sync::Arc;

use linetap_wire::LineSettings;

use crate::ir::{self, Accepts, Literal};
use crate::{SetupError, SiteTables};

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
    /// Rows for the tables that specs leave to the site.
    pub site_tables: Arc<SiteTables>,
    /// The rows will be given to a [`Decoder`](crate::Decoder). Without this, the pass is a little faster.
    pub decode: bool,
    /// Choices for single lines, by the line's name. On such a line they replace all of these
    /// choices but `decode`.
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
    pub fn for_line(&self, name: &str) -> Self {
        let own = self.by_line.iter().find(|(line, _)| line == name);
        Self {
            decode: self.decode,
            by_line: Vec::new(),
            ..own.map_or(self, |(_, own)| own).clone()
        }
    }
}

/// Whether the user's `name` means this option. Dashes pass for underscores.
pub fn names_option(name: &str, option: &ir::DeclaredOption) -> bool {
    name.replace('-', "_") == option.name
}

/// The value that the user has given an option, the last if several.
pub fn option_value(option: &ir::DeclaredOption, choices: &Choices) -> Result<Literal, SetupError> {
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

//! What a serial interface's description says about its port and line.

use linetap_wire::{LineSettings, Nanos, Sender, Wire};

use super::rtac;
use crate::comment::InterfaceComment;
use crate::container::Interface;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Setup {
    link_type: u16,
    pub port_name: Option<String>,
    pub line_name: Option<String>,
    pub settings: Option<LineSettings>,
    /// The wire that all of the port's bytes belong to, where that is declared.
    pub wire: Option<Wire>,
    /// The master's wire, where that is declared.
    pub master: Option<Wire>,
    pub latency: Option<Nanos>,
    pub tunnelled: bool,
    /// What had to be ignored or assumed.
    pub caveats: Vec<String>,
}

impl Setup {
    pub fn of(interface: &Interface) -> Self {
        let mut caveats = Vec::new();
        let ours = interface.comments.iter().find_map(|it| InterfaceComment::parse(it).transpose());
        let comment = ours.transpose().unwrap_or_else(|error| {
            caveats.push(format!("its linetap comment is ignored, because {error}"));
            None
        });
        let InterfaceComment { line, settings, wire, role, latency, tunnelled } =
            comment.unwrap_or_default();
        let wire = wire.or(role.map(|role| if role == Sender::Master { Wire::A } else { Wire::B }));
        let master = wire.zip(role).map(|(wire, role)| match role {
            Sender::Master => wire,
            Sender::Slave => wire.other(),
        });
        Self {
            link_type: interface.link_type,
            port_name: interface.name.clone(),
            line_name: line,
            settings: settings.or_else(|| standard_settings(interface, &mut caveats)),
            wire,
            master,
            latency,
            tunnelled,
            caveats,
        }
    }

    /// A private link type with no traffic may have been meant for anything.
    pub fn is_surely_serial(&self) -> bool {
        self.link_type == rtac::LINK_TYPE || self.line_name.is_some()
    }

    /// Whether nothing recorded speaks against the two ports being on one line.
    pub fn may_share_line(&self, other: &Self) -> bool {
        let settings_agree = self.settings.zip(other.settings).is_none_or(|(a, b)| a == b);
        self.line_name == other.line_name && self.link_type == other.link_type && settings_agree
    }
}

/// The settings according to `if_description` and `if_speed`.
fn standard_settings(interface: &Interface, caveats: &mut Vec<String>) -> Option<LineSettings> {
    let description = interface.description.as_deref().unwrap_or_default();
    // Hyphens stay inside words, or "RS-485, 8E1" would be a line of 485 baud.
    let is_separator = |c: char| !c.is_alphanumeric() && c != '-';
    let words: Vec<_> = description.split(is_separator).filter(|it| !it.is_empty()).collect();
    // "9600-8-E-1" is one word, "9600 8E1" two and "9600,8,E,1" four.
    let mut phrases = [1, 2, 4].into_iter().flat_map(|length| words.windows(length));
    if let Some(settings) = phrases.find_map(|phrase| phrase.join(" ").parse().ok()) {
        return Some(settings);
    }
    let baud = u32::try_from(interface.bits_per_second?).ok().filter(|&baud| baud > 0)?;
    words.iter().find_map(|format| format!("{baud},{format}").parse().ok()).or_else(|| {
        caveats.push(format!(
            "it records {baud} baud but no character format, so 8N1 is assumed; \
             give --line if that is wrong"
        ));
        Some(LineSettings { baud, ..LineSettings::COMMONEST })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn setup(comment: &str, description: &str, bits_per_second: Option<u64>) -> Setup {
        Setup::of(&Interface {
            comments: vec!["cabinet 4".into(), comment.into()],
            description: Some(description.into()),
            bits_per_second,
            ..Interface::default()
        })
    }

    #[test]
    fn settings_come_from_the_comment_then_the_description_then_the_speed() {
        for (comment, description, speed, expected, caveats) in [
            ("linetap=1\nsettings=300,7E1", "9600 8E1", Some(1200), Some("300,7E1"), 0),
            ("linetap=9\nsettings=300,7E1", "9600 8E1", Some(1200), Some("9600,8E1"), 1),
            ("", "COM3 (9600-8-o-2)", None, Some("9600,8O2"), 0),
            ("", "RS-485, 8E1", None, None, 0),
            ("", "RS-485, 8E1", Some(1200), Some("1200,8E1"), 0),
            ("", "north", Some(1200), Some("1200,8N1"), 1),
            ("", "north", Some(0), None, 0),
        ] {
            let setup = setup(comment, description, speed);
            assert_eq!(setup.settings.map(|it| it.to_string()).as_deref(), expected);
            assert_eq!(setup.caveats.len(), caveats, "{description}");
        }
    }

    #[test]
    fn a_role_places_the_master() {
        for (entries, wire, master) in [
            ("role=master", Some(Wire::A), Some(Wire::A)),
            ("role=slave", Some(Wire::B), Some(Wire::A)),
            ("role=slave\nwire=A", Some(Wire::A), Some(Wire::B)),
            ("wire=B", Some(Wire::B), None),
        ] {
            let setup = setup(&format!("linetap=1\n{entries}"), "", None);
            assert_eq!((setup.wire, setup.master), (wire, master), "{entries}");
        }
    }
}

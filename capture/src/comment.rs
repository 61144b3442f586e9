//! The pcapng interface comment in which a recording describes its line.

use std::fmt;

use linetap_wire::{LineSettings, Nanos, Sender, Wire};

/// Raised only when a key changes its meaning; readers pass over keys they do not know.
const VERSION: &str = "1";

/// What a recording says about one port: the version, then one `key=value` to a text line.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct InterfaceComment {
    /// The line's name. Control characters are written as spaces.
    pub line: Option<String>,
    pub settings: Option<LineSettings>,
    /// The wire that this port listens to, where a line is tapped with two ports.
    pub wire: Option<Wire>,
    /// The only side that this port hears, if that is known.
    pub role: Option<Sender>,
    /// How long the adapter may hold bytes back, if that is known.
    pub latency: Option<Nanos>,
    /// The bytes came from a serial server, so the stamps date their arrival over a network.
    pub tunnelled: bool,
}

/// A comment that is linetap's but cannot be understood.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum CommentError {
    #[error("it has version {0:?}, and this linetap knows {VERSION}; update linetap")]
    Version(String),
    #[error("{0:?} is not a valid entry")]
    Entry(String),
}

impl InterfaceComment {
    /// Gives `None` for a comment that somebody else wrote.
    pub fn parse(text: &str) -> Result<Option<Self>, CommentError> {
        let mut entries = text.lines().map(str::trim);
        match entries.next().and_then(|first| first.strip_prefix("linetap=")) {
            None => return Ok(None),
            Some(VERSION) => {}
            Some(other) => return Err(CommentError::Version(other.to_owned())),
        }
        let mut comment = Self::default();
        for entry in entries {
            let Some((key, value)) = entry.split_once('=') else { continue };
            comment.set(key.trim(), value.trim()).ok_or(CommentError::Entry(entry.to_owned()))?;
        }
        Ok(Some(comment))
    }

    fn set(&mut self, key: &str, value: &str) -> Option<()> {
        const ROLES: [Sender; 2] = [Sender::Master, Sender::Slave];
        match key {
            "line" => self.line = (!value.is_empty()).then(|| printable(value)),
            "settings" => self.settings = Some(value.parse().ok()?),
            "wire" => self.wire = Some(Wire::BOTH.into_iter().find(|&it| letter(it) == value)?),
            "role" => self.role = Some(ROLES.into_iter().find(|it| it.name() == value)?),
            "latency_us" => {
                self.latency = Some(Nanos::from_micros(value.parse::<u32>().ok()?.into()))
            }
            "tunnelled" => self.tunnelled = value.parse().ok()?,
            _ => {}
        }
        Some(())
    }
}

impl fmt::Display for InterfaceComment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "linetap={VERSION}")?;
        if let Some(line) = &self.line {
            write!(f, "\nline={}", printable(line))?;
        }
        if let Some(settings) = self.settings {
            write!(f, "\nsettings={settings}")?;
        }
        if let Some(wire) = self.wire {
            write!(f, "\nwire={}", letter(wire))?;
        }
        if let Some(role) = self.role {
            write!(f, "\nrole={}", role.name())?;
        }
        if let Some(latency) = self.latency {
            write!(f, "\nlatency_us={}", latency.0 / 1_000)?;
        }
        if self.tunnelled {
            f.write_str("\ntunnelled=true")?;
        }
        Ok(())
    }
}

fn letter(wire: Wire) -> &'static str {
    match wire {
        Wire::A => "A",
        Wire::B => "B",
    }
}

fn printable(name: &str) -> String {
    name.replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_reads_back() {
        let full = InterfaceComment {
            line: Some("Växjö = north".into()),
            settings: "300,7O2".parse().ok(),
            wire: Some(Wire::B),
            role: Some(Sender::Slave),
            latency: Some(Nanos::from_millis(16)),
            tunnelled: true,
        };
        for comment in [full, InterfaceComment::default()] {
            assert_eq!(InterfaceComment::parse(&comment.to_string()), Ok(Some(comment)));
        }
    }

    #[test]
    fn a_line_break_in_a_name_does_not_start_an_entry() {
        let comment = InterfaceComment { line: Some("a\nwire=B".into()), ..Default::default() };
        assert_eq!(comment.to_string(), "linetap=1\nline=a wire=B");
    }

    #[test]
    fn unknown_keys_and_other_peoples_comments_are_passed_over() {
        let comment = InterfaceComment::parse("linetap=1\r\ncabinet=4\r\nnote\r\nwire=B\r\n");
        assert_eq!(comment.unwrap().unwrap().wire, Some(Wire::B));
        assert_eq!(InterfaceComment::parse("cabinet 4\nline=x"), Ok(None));
    }

    #[test]
    fn another_version_or_a_bad_value_is_refused() {
        assert_eq!(InterfaceComment::parse("linetap=2"), Err(CommentError::Version("2".into())));
        for entry in ["wire=C", "role=boss", "settings=fast"] {
            let parsed = InterfaceComment::parse(&format!("linetap=1\n{entry}"));
            assert_eq!(parsed, Err(CommentError::Entry(entry.into())));
        }
    }
}

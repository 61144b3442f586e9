//! Whom a frame is to or from.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// What tells a slave from the others on its line. It is written `7`, or `2:7` for address 7 of
/// group 2. Stations are ordered by group and then by address, those without a group first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct StationId {
    /// Only on a line whose addresses repeat from group to group.
    pub group: Option<u32>,
    /// The same as [`Row::station`](crate::Row::station).
    pub address: u32,
}

impl StationId {
    /// Whether a user who writes this means `station`. A bare address stands for that address in
    /// every group, and group 0 for a station without a group too.
    pub fn covers(self, station: Self) -> bool {
        self.address == station.address
            && self.group.is_none_or(|group| group == station.group.unwrap_or(0))
    }
}

impl From<u32> for StationId {
    fn from(address: u32) -> Self {
        Self { group: None, address }
    }
}

impl fmt::Display for StationId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.group {
            Some(group) => f.pad_integral(true, "", &format!("{group}:{}", self.address)),
            None => self.address.fmt(f),
        }
    }
}

/// The text is no [`StationId`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a station is an address such as 7 or 0x12, or a group and an address such as 2:7")]
#[non_exhaustive]
pub struct ParseStationError;

impl FromStr for StationId {
    type Err = ParseStationError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| {
            let text = text.trim();
            let (digits, radix) = text.strip_prefix("0x").map_or((text, 10), |hex| (hex, 16));
            u32::from_str_radix(digits, radix).map_err(|_| ParseStationError)
        };
        Ok(match text.split_once(':') {
            Some((group, address)) => {
                Self { group: Some(number(group)?), address: number(address)? }
            }
            None => number(text)?.into(),
        })
    }
}

/// A row's station, group and node, which a reply takes from its request.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Addressee {
    pub station: Option<u32>,
    pub group: Option<u32>,
    pub node: Option<u32>,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_station_is_read_as_it_is_shown() {
        for text in ["7", "2:7", "0:127"] {
            let station: StationId = text.parse().unwrap();
            assert_eq!(format!("{station:6}|{station:<6}"), format!("{text:>6}|{text:<6}"));
        }
        for text in ["", "2:", ":7", "1:2:3", "-1", "seven"] {
            assert_eq!(text.parse::<StationId>(), Err(ParseStationError), "{text}");
        }
    }
}

//! Baud rate and character format, written as `9600,8E1`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Nanos;

/// The bit between a character's data and its stop bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Parity {
    /// There is no such bit.
    None,
    /// It makes the number of ones even.
    Even,
    /// It makes the number of ones odd.
    Odd,
    /// It is always one.
    Mark,
    /// It is always zero.
    Space,
}

impl Parity {
    const ALL: [Self; 5] = [Self::None, Self::Even, Self::Odd, Self::Mark, Self::Space];

    /// The ASCII letter that stands for it in `8E1`.
    pub fn letter(self) -> u8 {
        b"NEOMS"[self as usize]
    }

    /// The parity with this upper-case [letter](Self::letter).
    pub fn from_letter(letter: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|parity| parity.letter() == letter)
    }
}

/// How characters are sent on a line. Parses from and displays as `9600,8E1`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineSettings {
    /// Bits a second.
    pub baud: u32,
    /// From 5 to 8.
    pub data_bits: u8,
    /// The parity bit, if any.
    pub parity: Parity,
    /// 1 or 2.
    pub stop_bits: u8,
}

impl LineSettings {
    /// `9600,8N1`, which stands in wherever nothing better is known.
    pub const COMMONEST: Self =
        Self { baud: 9600, data_bits: 8, parity: Parity::None, stop_bits: 1 };

    /// The time of one character, from its start bit to its last stop bit.
    pub fn char_time(self) -> Nanos {
        let parity = u8::from(self.parity != Parity::None);
        let bits = 1 + i64::from(self.data_bits) + i64::from(parity) + i64::from(self.stop_bits);
        let baud = i64::from(self.baud.max(1));
        Nanos((bits * 1_000_000_000 + baud / 2) / baud)
    }
}

/// Text that is not a line setting.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "{0:?} is not a line setting: write the baud rate, a comma, then data bits (5-8), \
     parity (N, E, O, M or S) and stop bits (1 or 2), as in 9600,8E1"
)]
pub struct SettingsError(String);

impl FromStr for LineSettings {
    type Err = SettingsError;

    fn from_str(text: &str) -> Result<Self, SettingsError> {
        parse(text).ok_or_else(|| SettingsError(text.to_owned()))
    }
}

/// Terminal programs also write `9600 8E1`, `9600-8-E-1` and `9600/8E1`.
fn parse(text: &str) -> Option<LineSettings> {
    let is_separator = |c: char| matches!(c, ',' | ' ' | '-' | '/');
    let (baud, format) = text.trim().split_once(is_separator)?;
    let format = format.replace(is_separator, "").to_ascii_uppercase();
    let &[data @ b'5'..=b'8', parity, stop @ b'1'..=b'2'] = format.as_bytes() else {
        return None;
    };
    Some(LineSettings {
        baud: baud.parse().ok().filter(|&baud| baud > 0)?,
        data_bits: data - b'0',
        parity: Parity::from_letter(parity)?,
        stop_bits: stop - b'0',
    })
}

impl fmt::Display for LineSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = char::from(self.parity.letter());
        write!(f, "{},{}{parity}{}", self.baud, self.data_bits, self.stop_bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_spellings_mean_the_same() {
        for text in ["9600,8E1", "9600 8e1", "9600-8-E-1", " 9600, 8E1 "] {
            assert_eq!(text.parse::<LineSettings>().unwrap().to_string(), "9600,8E1");
        }
    }

    #[test]
    fn a_character_counts_start_parity_and_stop_bits() {
        let time = |text: &str| text.parse::<LineSettings>().unwrap().char_time();
        assert_eq!(time("9600,8E1"), Nanos(1_145_833));
        assert_eq!(time("9600,8N2"), Nanos(1_145_833));
        assert_eq!(time("300,7E1"), Nanos(33_333_333));
    }

    #[test]
    fn impossible_settings_are_refused() {
        for text in ["9600", "0,8N1", "9600,9N1", "9600,8X1", "9600,8N3", "fast,8N1", ""] {
            assert!(text.parse::<LineSettings>().is_err(), "{text}");
        }
    }
}

//! Times and tolerances as people write them.

use std::str::FromStr;

use jiff::SignedDuration;
use linetap_wire::Nanos;

/// How far an interval may stray from a poll period. Parses from `10%` or `200ms`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// A share of the period, from 0 to 100.
    Percent(f64),
    /// A fixed time, whatever the period.
    Time(Nanos),
}

impl Tolerance {
    /// How far an interval may stray from this period.
    pub(crate) fn of(self, period: Nanos) -> Nanos {
        match self {
            Self::Percent(percent) => Nanos((period.0 as f64 * percent / 100.0).round() as i64),
            Self::Time(time) => time,
        }
    }
}

/// Text that is not the value that was wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ValueError {
    /// A time was wanted.
    #[error("write a time above zero with its unit, as in 2s, 1.5s, 500ms or 5m")]
    Duration,
    /// A [`Tolerance`] was wanted.
    #[error("write a share of the period from 0% to 100%, or a time such as 200ms")]
    Tolerance,
}

impl FromStr for Tolerance {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, ValueError> {
        let tolerance = match text.trim().strip_suffix('%') {
            Some(number) => {
                let percent = number.trim().parse().ok();
                percent.filter(|percent| (0.0..=100.0).contains(percent)).map(Self::Percent)
            }
            None => parse_duration(text).ok().map(Self::Time),
        };
        tolerance.ok_or(ValueError::Tolerance)
    }
}

/// Reads a time such as `2s`, `500ms` or `1m 30s`.
///
/// # Errors
/// If the text is no time, or the time is not above zero.
pub fn parse_duration(text: &str) -> Result<Nanos, ValueError> {
    let duration: SignedDuration = text.trim().parse().map_err(|_| ValueError::Duration)?;
    let nanos = i64::try_from(duration.as_nanos()).ok().filter(|&nanos| nanos > 0);
    nanos.map(Nanos).ok_or(ValueError::Duration)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_and_a_time_give_the_same_slack() {
        for text in ["10%", "10 %", "150ms", "0.15s", "150 ms"] {
            let slack = text.parse::<Tolerance>().unwrap().of(parse_duration("1.5s").unwrap());
            assert_eq!(slack, Nanos::from_millis(150), "{text}");
        }
    }

    #[test]
    fn a_bare_number_or_an_impossible_one_is_refused() {
        for text in ["2", "0s", "-2s", "soon", "9999999h"] {
            assert_eq!(parse_duration(text), Err(ValueError::Duration), "{text}");
        }
        for text in ["10", "-1%", "101%", "NaN%"] {
            assert_eq!(text.parse::<Tolerance>(), Err(ValueError::Tolerance), "{text}");
        }
    }
}

//! The limits of a rule.

use linetap_wire::Nanos;
use serde::Serialize;

/// Which side of a limit is allowed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Bound {
    /// Less is a breach.
    AtLeast,
    /// More is a breach.
    AtMost,
}

/// The lower and the upper limit of a rule, in its unit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Limits {
    pub least: Option<f64>,
    pub most: Option<f64>,
}

impl Limits {
    /// A period, give or take its slack.
    pub fn around((period, slack): (Nanos, Nanos)) -> Self {
        let [least, most] = [period - slack, period + slack].map(|it| Some(it.as_millis_f64()));
        Self { least, most }
    }

    pub fn or(self, other: Self) -> Self {
        Self { least: self.least.or(other.least), most: self.most.or(other.most) }
    }

    /// The limit that `value` breaks or comes closest to.
    #[inline]
    pub fn nearest(self, value: f64) -> Option<Nearest> {
        let below =
            self.least.map(|limit| Nearest { limit, excess: limit - value, is_least: true });
        let above =
            self.most.map(|limit| Nearest { limit, excess: value - limit, is_least: false });
        match (below, above) {
            (Some(below), Some(above)) if below.excess > above.excess => Some(below),
            _ => above.or(below),
        }
    }

    /// The span that the stamps must resolve for a pass to mean anything.
    pub fn margin(self) -> Option<f64> {
        match (self.least, self.most) {
            (Some(least), Some(most)) => Some((most - least) / 2.0),
            (least, most) => least.or(most),
        }
    }
}

/// A limit, and how a value stands to it.
#[derive(Debug, Clone, Copy)]
pub struct Nearest {
    pub limit: f64,
    /// Negative within the limit.
    pub excess: f64,
    pub is_least: bool,
}

//! The worst measurement of a rule.

use crate::audit::common::{Bound, Location};

/// The measurement furthest beyond or closest to a limit.
#[derive(Debug, Clone, Copy)]
pub struct Worst {
    pub value: f64,
    pub limit: Option<(Bound, f64)>,
    pub location: Option<Location>,
    /// Those with a limit come before those without, and proven breaches before all.
    pub(super) rank: (u8, f64),
}

impl Worst {
    /// How far it is beyond its limit.
    pub fn excess(self) -> f64 {
        self.rank.1
    }

    /// Ranks it as a proven breach.
    pub(super) fn proven(self) -> Self {
        Self { rank: (2, self.excess()), ..self }
    }
}

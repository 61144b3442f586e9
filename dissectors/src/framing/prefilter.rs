//! A line's prefilter, which says where in noise a frame may start.

use std::sync::{Arc, OnceLock};

use linetap_spec::prefilter::Prefilter;
pub use linetap_spec::prefilter::Sides;

use crate::ir::Literal;
use crate::{Protocol, Setup};

/// The prefilter of one line, which is fetched only when it first has damage.
pub struct LazyPrefilter {
    protocol: Arc<Protocol>,
    /// For each of the spec's options, whether it has a value.
    is_given: Vec<bool>,
    derived: OnceLock<Arc<Prefilter>>,
}

impl LazyPrefilter {
    pub fn new(setup: &Setup) -> Self {
        let is_given = setup.option_values.iter().map(|value| *value != Literal::Nothing).collect();
        Self { protocol: Arc::clone(&setup.protocol), is_given, derived: OnceLock::new() }
    }

    pub fn get(&self) -> &Prefilter {
        self.derived.get_or_init(|| self.protocol.prefilter(&self.is_given))
    }
}

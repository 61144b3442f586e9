//! A checked spec with the programs compiled from it.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use linetap_spec::prefilter::Prefilter;

use super::choices;
use crate::vm::checksum::Calculator;
use crate::vm::{Program, Slices};
use crate::{Choices, MessageId, SetupError, Want, ir};

/// A protocol that linetap can read. Its programs are compiled when first needed.
pub struct Protocol {
    spec: Arc<ir::Spec>,
    calculators: OnceLock<Arc<[Calculator]>>,
    /// By which of the options are given.
    prefilters: Mutex<BTreeMap<Vec<bool>, Arc<Prefilter>>>,
    /// Without and with a log for decoding.
    judging: [OnceLock<Arc<Program>>; 2],
    /// One for each `Want`.
    decoding: [OnceLock<Arc<Program>>; 8],
    decoding_with_spans: OnceLock<Arc<Program>>,
}

impl Protocol {
    pub(crate) fn new(spec: ir::Spec) -> Self {
        Self {
            spec: Arc::new(spec),
            calculators: OnceLock::new(),
            prefilters: Mutex::default(),
            judging: Default::default(),
            decoding: Default::default(),
            decoding_with_spans: OnceLock::new(),
        }
    }

    /// The same, with the prefilter for a line with no options at hand.
    pub(crate) fn with_prefilter(self, prefilter: Prefilter) -> Self {
        let none_given = vec![false; self.spec.options.len()];
        Self { prefilters: BTreeMap::from([(none_given, prefilter.into())]).into(), ..self }
    }

    /// What `--protocol` takes, such as `modbus-rtu`.
    pub fn id(&self) -> &str {
        &self.spec.id
    }

    /// The name for people.
    pub fn title(&self) -> &str {
        &self.spec.title
    }

    /// The id of the device profile that has changed it, if one has.
    pub fn profile(&self) -> Option<&str> {
        self.spec.profile.as_ref().map(|profile| profile.id.as_str())
    }

    /// The checked form of its spec.
    pub fn spec(&self) -> &ir::Spec {
        &self.spec
    }

    /// The name of a message in this protocol's rows.
    pub fn message_name(&self, id: MessageId) -> &str {
        &self.spec.messages[usize::from(id.0)]
    }

    /// Whether this option takes this value; `None` if the protocol has no such option.
    pub fn check_option(&self, name: &str, value: &str) -> Option<Result<(), SetupError>> {
        let option = self.spec.options.iter().find(|option| choices::names_option(name, option))?;
        let choices = Choices { options: vec![(name.into(), value.into())], ..Choices::default() };
        Some(choices::option_value(option, &choices).map(drop))
    }

    /// The value of one of the spec's checks over these bytes.
    pub fn check_value(&self, check: ir::CheckId, bytes: &[u8]) -> u32 {
        self.calculators()[check.0].of(bytes)
    }

    pub(crate) fn calculators(&self) -> &Arc<[Calculator]> {
        self.calculators.get_or_init(|| self.spec.checks.iter().map(Calculator::new).collect())
    }

    pub(crate) fn prefilter(&self, is_given: &[bool]) -> Arc<Prefilter> {
        let mut known = self.prefilters.lock().unwrap_or_else(PoisonError::into_inner);
        let derive = || Prefilter::of(&self.spec, is_given).into();
        Arc::clone(known.entry(is_given.to_vec()).or_insert_with(derive))
    }

    pub(crate) fn judging(&self, logging: bool) -> Arc<Program> {
        let compile = || {
            Program::of_slice(
                &self.spec,
                self.calculators(),
                &Slices::new(&self.spec, logging).judging(),
            )
        };
        Arc::clone(self.judging[usize::from(logging)].get_or_init(|| compile().into()))
    }

    pub(crate) fn decoding(&self, want: Want) -> Arc<Program> {
        let compile = || {
            Program::of_slice(
                &self.spec,
                self.calculators(),
                &Slices::new(&self.spec, true).decoding(want),
            )
        };
        let place = usize::from(want.fields)
            | usize::from(want.summary) << 1
            | usize::from(want.readings) << 2;
        Arc::clone(self.decoding[place].get_or_init(|| compile().into()))
    }

    pub(crate) fn decoding_with_spans(&self) -> Arc<Program> {
        Arc::clone(self.decoding_with_spans.get_or_init(|| {
            let slice = Slices::new(&self.spec, true).decoding_with_spans();
            Program::of_slice(&self.spec, self.calculators(), &slice).into()
        }))
    }

    pub(crate) fn formula(&self, formula: &ir::Expr) -> Arc<Program> {
        Program::of_formula(&self.spec, self.calculators(), formula).into()
    }
}

impl fmt::Debug for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Protocol({})", self.spec.id)
    }
}

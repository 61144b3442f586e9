//! Works out the formulas of a spec's rules for one line.

use linetap_wire::Sender;

use crate::Setup;
use crate::ir::{Expr, Figure, Literal};
use crate::vm::text_of;
use crate::vm::{Extent, Frame, Machine, OwnedValues, Replay};

/// An evaluator for the formulas in a spec's [rules](crate::ir::Rule), with one line's settings,
/// options and figures.
///
/// Each call compiles its formula, so it is too slow to make for every frame. A formula must come
/// from a rule of the line's own protocol; any other may cause a panic.
pub struct Formulas(Setup);

impl Formulas {
    /// Makes an evaluator for a line. `figure` gives what is known of the whole line.
    pub fn new(setup: &Setup, figure: impl Fn(Figure) -> Option<f64>) -> Self {
        let mut setup = setup.clone();
        let value = |(_, name)| figure(name).map_or(Literal::Nothing, Literal::Float);
        setup.option_values.extend(Figure::ALL.map(value));
        Self(setup)
    }

    /// The value of a numeric formula, unless it is absent or not finite. A time is in milliseconds.
    pub fn number(&self, formula: &Expr) -> Option<f64> {
        run(&self.0, formula).result().float().filter(|number| number.is_finite())
    }

    /// Whether a condition is true. An absent one is not.
    pub fn holds(&self, formula: &Expr) -> bool {
        run(&self.0, formula).result().truth() == Some(true)
    }

    /// The value of a text formula, unless it is absent.
    pub fn text(&self, formula: &Expr) -> Option<String> {
        let machine = run(&self.0, formula);
        machine.state().arena.get(machine.result()).map(|text| text_of(text).into_owned())
    }
}

/// A machine whose result is the formula's value.
pub fn run(setup: &Setup, formula: &Expr) -> Machine {
    let mut machine = setup.machine(setup.protocol.formula(formula));
    let no_frame = Frame { bytes: &[], extent: Extent::Exact, sender: Sender::Master, opener: 0 };
    machine.read(no_frame, &mut Replay { log: &OwnedValues::default(), places: 0..0 });
    machine
}

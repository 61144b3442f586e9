//! Which bytes a computed value stands for: those of the variables that it is made from, and those
//! that it looks at itself. The run-times keep each variable's place, and join them.

use linetap_dissectors::ir::{Action, Expr, ShownId, Sources, Spec, VariableId};

use crate::specs::actions_of;

/// The variables that a field or a reading is made from, however indirectly. The places of the
/// others are not worth working out.
pub struct Traced(Vec<bool>);

impl Traced {
    pub fn in_spec(spec: &Spec) -> Self {
        let (actions, mut traced) = (actions_of(spec), Self(vec![false; spec.variables.len()]));
        loop {
            let origins = actions.iter().map(|action| match action {
                Action::Assign { variable, shown, value } => {
                    traced.origin(*variable, *shown, value)
                }
                Action::Reading { value, .. } => Sources::of(value),
                _ => Sources::default(),
            });
            let sources = origins.flat_map(|origin| origin.variables);
            let found: Vec<_> = sources.filter(|variable| !traced.0[variable.0]).collect();
            if found.is_empty() {
                return traced;
            }
            found.into_iter().for_each(|variable| traced.0[variable.0] = true);
        }
    }

    /// That of an assignment; empty if nothing shows it.
    pub fn origin(&self, variable: VariableId, shown: Option<ShownId>, value: &Expr) -> Sources {
        if shown.is_some() || self.0[variable.0] { Sources::of(value) } else { Sources::default() }
    }
}

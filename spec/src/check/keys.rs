//! The keys that a block puts into its JSON object. A key written twice would lose a value.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::ir::Shown;
use crate::syntax::{Parsed, Span};

#[derive(Clone, Default)]
pub struct Keys(BTreeMap<Rc<str>, Span>);

impl Keys {
    pub fn of(shown: &Shown, span: Span) -> Self {
        let suffixes = [Some(""), shown.codes.map(|_| "_name"), shown.flags.map(|_| "_flags")];
        Self(
            suffixes
                .into_iter()
                .flatten()
                .map(|suffix| ([&shown.name, suffix].concat().into(), span))
                .collect(),
        )
    }

    /// Adds the keys of what comes next in the same object.
    pub fn then(&mut self, next: Keys) -> Parsed<()> {
        let (fewer, more) =
            if self.0.len() < next.0.len() { (&*self, &next) } else { (&next, &*self) };
        if let Some(key) = fewer.0.keys().find(|key| more.0.contains_key(*key)) {
            let message = format!(
                "`{key}` may be shown twice in one object; rename it, or use `else` or a `section`"
            );
            return Err(next.0[key].problem(message));
        }
        self.or(next);
        Ok(())
    }

    /// Adds the keys of an alternative.
    pub fn or(&mut self, mut alternative: Keys) {
        if self.0.len() < alternative.0.len() {
            std::mem::swap(self, &mut alternative);
        }
        self.0.extend(alternative.0);
    }

    pub fn forbid(&self, why: &str) -> Parsed<()> {
        self.0.values().next().map_or(Ok(()), |span| Err(span.problem(why)))
    }
}

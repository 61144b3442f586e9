//! Checks patterns: the keys of tables, the cases of a switch and the sets after `in`.

use super::Checker;
use crate::ir::{Kind, Literal, Pattern, PatternIndex};
use crate::syntax::{Parsed, ast};

impl Checker<'_> {
    /// Patterns for a value of `kind`, none overlapping another in `index`, where they now lead to `target`.
    pub fn disjoint_patterns(
        &mut self,
        written: &[ast::Expr],
        kind: Kind,
        index: &mut PatternIndex,
        target: usize,
    ) -> Parsed<Vec<Pattern>> {
        let check = |written: &ast::Expr| {
            let pattern = self.pattern(written)?;
            match (&pattern, kind) {
                (Pattern::Range(..), Kind::Int)
                | (Pattern::Text(_), Kind::Text | Kind::Bytes)
                | (_, Kind::Nothing) => {}
                _ => {
                    return Err(written
                        .span
                        .problem(format!("this cannot match a value of kind {}", kind.name())));
                }
            }
            if !index.insert(&pattern, target) {
                return Err(written.span.problem("this is already covered further up"));
            }
            Ok(pattern)
        };
        written.iter().map(check).collect()
    }

    pub fn pattern(&mut self, written: &ast::Expr) -> Parsed<Pattern> {
        let (low, high) = match &written.node {
            ast::Node::Range(low, high) => (self.constant(low)?, Some(self.constant(high)?)),
            _ => (self.constant(written)?, None),
        };
        match (low, high) {
            (Literal::Int(only), None) => Ok(Pattern::Range(only, only)),
            (Literal::Int(low), Some(Literal::Int(high))) if low <= high => {
                Ok(Pattern::Range(low, high))
            }
            (Literal::Text(text), None) => Ok(Pattern::Text(text)),
            _ => Err(written
                .span
                .problem("a pattern is a whole number, a rising range of them, or text")),
        }
    }
}

//! Reads the settings of a check, a framing or a rule.

use std::ops::RangeInclusive;

use super::Checker;
use super::outline::Configured;
use crate::ir::{self, Kind, Literal};
use crate::syntax::Parsed;
use crate::syntax::ast::{self, Name, Setting};

/// A block of settings whose names are all known.
pub struct Settings<'a> {
    owner: &'a Name,
    given: &'a [Setting],
}

impl<'a> Settings<'a> {
    pub fn new(block: &Configured<'a>, known: &[&str]) -> Parsed<Self> {
        Self::with_conditions(block, known, &[])
    }

    /// Only the `conditional` settings may end in `when`.
    pub fn with_conditions(
        block: &Configured<'a>,
        plain: &[&str],
        conditional: &[&str],
    ) -> Parsed<Self> {
        for Setting { name, condition, .. } in block.settings {
            let text = name.text.as_str();
            if conditional.contains(&text) {
                continue;
            }
            if !plain.contains(&text) {
                let known = [plain, conditional].concat().join(", ");
                return Err(name
                    .span
                    .problem(format!("`{text}` is not one of the settings here: {known}")));
            }
            if let Some(condition) = condition {
                return Err(condition.span.problem(format!("`{text}` takes no condition")));
            }
        }
        Ok(Self { owner: block.name, given: block.settings })
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &'a Setting> + use<'a> {
        self.given.iter().filter(move |setting| setting.name.text == name)
    }

    pub fn optional(&self, name: &'static str) -> Parsed<Option<&'a Setting>> {
        let mut found = self.all(name);
        let first = found.next();
        found.next().map_or(Ok(first), |again| {
            Err(again.name.span.problem(format!("`{name}` is given twice")))
        })
    }

    pub fn required(&self, name: &'static str) -> Parsed<&'a Setting> {
        self.optional(name)?.ok_or_else(|| {
            self.owner.span.problem(format!("`{}` needs the setting `{name}`", self.owner.text))
        })
    }

    /// A setting that is a word alone.
    pub fn flag(&self, name: &'static str) -> Parsed<bool> {
        match self.optional(name)?.map(|setting| setting.values.first()) {
            Some(Some(value)) => Err(value.span.problem(format!("`{name}` takes no value"))),
            found => Ok(found.is_some()),
        }
    }
}

pub fn only_value(setting: &Setting) -> Parsed<&ast::Expr> {
    match setting.values.as_slice() {
        [value] => Ok(value),
        _ => Err(setting.name.span.problem(format!("`{}` takes one value", setting.name.text))),
    }
}

pub fn name_in(value: &ast::Expr) -> Parsed<&Name> {
    if let ast::Node::Name(name) = &value.node {
        Ok(name)
    } else {
        Err(value.span.problem("a name is needed here"))
    }
}

/// The meaning of a value that must be one of some words.
pub fn word<T: Copy>(value: &ast::Expr, words: &[(&str, T)]) -> Parsed<T> {
    let name = name_in(value)?;
    let listed: Vec<&str> = words.iter().map(|entry| entry.0).collect();
    let found = words.iter().find(|entry| entry.0 == name.text).map(|entry| entry.1);
    found.ok_or_else(|| name.span.problem(format!("write {} here", listed.join(" or "))))
}

fn text_in(value: &ir::Expr) -> Option<String> {
    match &value.node {
        ir::Node::Literal(Literal::Text(text)) => Some(text.clone()),
        ir::Node::Template(pieces) => pieces.iter().map(|piece| text_in(&piece.value)).collect(),
        _ => None,
    }
}

impl Checker<'_> {
    pub fn number(&mut self, value: &ast::Expr, allowed: RangeInclusive<u32>) -> Parsed<u32> {
        let number = if let Literal::Int(number) = self.constant(value)? {
            u32::try_from(number).ok()
        } else {
            None
        };
        let (low, high) = (allowed.start(), allowed.end());
        number
            .filter(|number| allowed.contains(number))
            .ok_or_else(|| value.span.problem(format!("write a number from {low} to {high}")))
    }

    pub fn number_or(
        &mut self,
        setting: Option<&Setting>,
        allowed: RangeInclusive<u32>,
        default: u32,
    ) -> Parsed<u32> {
        setting.map_or(Ok(default), |setting| self.number(only_value(setting)?, allowed))
    }

    /// One or more bytes, each written as a number, or several as text.
    pub fn bytes(&mut self, setting: &Setting) -> Parsed<Vec<u8>> {
        let mut bytes = Vec::new();
        for value in &setting.values {
            match self.constant(value)? {
                Literal::Text(text) => bytes.extend(text.bytes()),
                _ => bytes.push(self.number(value, 0..=255)? as u8),
            }
        }
        if bytes.is_empty() {
            return Err(setting
                .name
                .span
                .problem(format!("`{}` takes one or more bytes", setting.name.text)));
        }
        Ok(bytes)
    }

    /// Text in quotes, which may hold defines that are such text too.
    pub fn fixed_text(&mut self, setting: &Setting) -> Parsed<String> {
        let problem = format!("`{}` takes fixed text in quotes", setting.name.text);
        let text = text_in(&self.expression(only_value(setting)?)?);
        text.ok_or_else(|| setting.name.span.problem(problem))
    }

    pub fn duration(&mut self, setting: &Setting) -> Parsed<ir::Expr> {
        let value = only_value(setting)?;
        let duration = self.expression(value)?;
        if duration.kind != Kind::Float {
            return Err(value
                .span
                .problem("a duration is needed here, such as 500 ms, 2 s or 3.5 chars"));
        }
        Ok(duration)
    }
}

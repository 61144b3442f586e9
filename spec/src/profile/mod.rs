//! Device profiles. A profile is written in the spec language, and replaces declarations of its family's specs.

mod columns;
mod point;
pub mod register_list;

use crate::check::OwnNames;
use crate::syntax::ast::{Declaration, Name, Table};
use crate::syntax::{Parsed, Span};

/// The profile's id and its family.
pub fn identify(declarations: &[Declaration], whole: Span) -> Parsed<(String, String)> {
    let (mut id, mut family) = (None, None);
    for declaration in declarations {
        match declaration {
            Declaration::Profile { id: name, .. } => id = Some(name.text.clone()),
            Declaration::Family(name) => family = Some(name.text.clone()),
            _ => {}
        }
    }
    id.zip(family).ok_or_else(|| {
        let usage = "a profile starts with its name and family, such as: profile my-meter \"My meter\"; family modbus";
        Span { end: whole.start, ..whole }.problem(usage)
    })
}

/// Puts the profile's tables, defines, groups and rules in place of the spec's of the same name,
/// and adds the others.
pub fn apply(
    profile: Vec<Declaration>,
    whole: Span,
    spec: &mut Vec<Declaration>,
) -> Parsed<OwnNames> {
    let mut own = OwnNames { first_file: whole.file, names: Vec::new() };
    let mut added = Vec::new();
    let mut replaces_any = false;
    for mut declaration in
        profile.into_iter().filter(|declaration| !matches!(declaration, Declaration::Family(_)))
    {
        let is_same = |old: &Declaration| {
            std::mem::discriminant(old) == std::mem::discriminant(&declaration)
                && name_of(old)
                    .zip(name_of(&declaration))
                    .is_some_and(|(old, new)| old.text == new.text)
        };
        if let Some(place) = spec.iter().position(is_same) {
            replaces_any = true;
            if let (Declaration::Table(old), Declaration::Table(new)) =
                (spec.remove(place), &mut declaration)
            {
                inherit_columns(new, old);
            }
        } else if matches!(declaration, Declaration::Table(_) | Declaration::Define(_)) {
            own.names.extend(name_of(&declaration).map(|name| name.text.clone()));
        }
        added.push(declaration);
    }
    if !replaces_any {
        let problem =
            "this profile replaces nothing in its protocol; a Modbus profile has a `table points`";
        return Err(Span { end: whole.start, ..whole }.problem(problem));
    }
    spec.extend(added);
    Ok(own)
}

/// A table that lists no columns takes the spec's. One that lists its own still gets those of the
/// spec that have a default, so that a later release can add columns.
fn inherit_columns(new: &mut Table, old: Table) {
    let lists_none = new.columns.is_empty();
    for (name, default) in old.columns {
        let is_listed = new.columns.iter().any(|(own, _)| own.text == name.text);
        if !is_listed && (lists_none || default.is_some()) {
            new.columns.push((name, default));
        }
    }
}

fn name_of(declaration: &Declaration) -> Option<&Name> {
    match declaration {
        Declaration::Table(table) => Some(&table.name),
        Declaration::Define(define) => Some(&define.name),
        Declaration::Group(group) => Some(&group.name),
        Declaration::Rule { id, .. } => Some(id),
        _ => None,
    }
}

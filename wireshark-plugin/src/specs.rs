//! What both generators ask of specs.

use linetap_dissectors::Catalog;
use linetap_dissectors::ir::{Action, Block, Spec};

/// Each protocol, plain and with each profile, in an order that does not depend on that of loading.
pub fn specs_of(catalog: &Catalog) -> Vec<&Spec> {
    let protocols = catalog.protocols().chain(catalog.profiled());
    let mut specs: Vec<_> = protocols.map(|protocol| protocol.spec()).collect();
    specs.sort_by_key(|spec| (&spec.id, profile_of(spec)));
    specs
}

/// Every statement of a spec, however deep, and each group's once.
pub fn actions_of(spec: &Spec) -> Vec<&Action> {
    let groups = spec.groups.iter().map(|group| &group.body);
    let mut blocks: Vec<&Block> = groups.chain([&spec.layout, &spec.conversation]).collect();
    let mut actions = Vec::new();
    while let Some(block) = blocks.pop() {
        for statement in block {
            actions.push(&statement.action);
            blocks.extend(statement.action.blocks());
        }
    }
    actions
}

/// Empty for a protocol that no profile has changed.
pub fn profile_of(spec: &Spec) -> &str {
    spec.profile.as_ref().map_or("", |profile| &profile.id)
}

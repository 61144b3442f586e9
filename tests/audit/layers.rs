//! The imports of `analysis/src/audit` flow one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each folder may import only itself and those before it.
const LAYERS: [&str; 5] = ["common", "measure", "report", "judge", "present"];

/// The path of a module below `audit`, which is empty for `audit` itself.
type Module = Vec<String>;

/// Reads the code of each module in `folder`, without its comments and its tests.
fn read_modules(folder: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut child = module.clone();
        if name != "mod" {
            child.push(name.to_owned());
        }
        if path.is_dir() {
            read_modules(&path, &child, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(&path).unwrap();
            let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
            let code: Vec<_> = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
            sources.insert(child, code.join("\n"));
        }
    }
}

/// Returns the module that a path in the code of `from` leads to, if it is one of the audit's.
fn resolve(from: &Module, path: &str, sources: &BTreeMap<Module, String>) -> Option<Module> {
    let (mut module, rest) = match path.strip_prefix("crate::audit::") {
        Some(rest) => (Module::new(), rest),
        None if path.starts_with("super::") => (from.clone(), path),
        None => return None,
    };
    for part in rest.split("::") {
        if part == "super" {
            module.pop()?;
            continue;
        }
        module.push(part.to_owned());
        if !sources.contains_key(&module) {
            module.pop();
            break;
        }
    }
    Some(module)
}

/// Returns the modules that each module depends on. Every module depends on its children.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut sources = BTreeMap::new();
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("analysis/src/audit");
    read_modules(&root, &Module::new(), &mut sources);
    let of = |module: &Module, code: &str| {
        let paths = code.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':');
        let named = paths.filter_map(|path| resolve(module, path, &sources));
        let is_child =
            |other: &&Module| other.split_last().is_some_and(|(_, parent)| parent == module);
        named.chain(sources.keys().filter(is_child).cloned()).filter(|it| it != module).collect()
    };
    sources.iter().map(|(module, code)| (module.clone(), of(module, code))).collect()
}

#[test]
fn a_folder_imports_only_those_below_it() {
    let layer = |module: &Module| match module.first() {
        Some(folder) => LAYERS.iter().position(|layer| layer == folder).expect(folder),
        None => LAYERS.len(),
    };
    let mut downwards = 0;
    for (module, imported) in imports() {
        for other in imported {
            assert!(layer(&other) <= layer(&module), "{module:?} imports {other:?}");
            downwards += usize::from(!module.is_empty() && layer(&other) < layer(&module));
        }
    }
    assert!(downwards > 0, "no import was recognised");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = imports();
    loop {
        let before: BTreeSet<_> = left.keys().cloned().collect();
        left.retain(|_, imported| !imported.is_disjoint(&before));
        if left.len() == before.len() {
            break;
        }
    }
    assert!(left.is_empty(), "these are in a circle, or import one: {:?}", left.keys());
}

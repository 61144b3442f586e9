//! The folders of `src` form layers: none imports another that imports it, however indirectly.
//! A module of one file counts as a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use walkdir::WalkDir;

/// For each folder, the other folders that it names.
type Imports = BTreeMap<String, BTreeSet<String>>;

/// A file's source without its comments and its unit tests.
fn code_of(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests").next().unwrap();
    code.lines().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")
}

fn first_word(text: &str) -> &str {
    text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
}

/// The first word of each path in what follows a `::`, such as `a` and `d` in `{a::{b, c}, d}`.
fn first_words(text: &str) -> Vec<&str> {
    let mut words = vec![first_word(text.strip_prefix('{').unwrap_or(text))];
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        match character {
            '{' => depth += 1,
            '}' => depth -= 1,
            ',' if depth == 1 => words.push(first_word(&text[at + 1..])),
            _ => {}
        }
        if depth == 0 {
            break;
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Where each name that can follow `crate::` lives: in a folder, or in another crate.
fn homes(lib: &str) -> BTreeMap<&str, &str> {
    let modules = lib.split("mod ").skip(1).map(first_word);
    let mut homes: BTreeMap<_, _> = modules.map(|name| (name, name)).collect();
    for import in lib.split("use ").skip(1) {
        let path = import.split(';').next().unwrap();
        for name in path.split([':', '{', '}', ',', ' ', '\n']) {
            homes.entry(name).or_insert(first_word(path));
        }
    }
    homes
}

fn imports(src: &Path) -> Imports {
    let lib = code_of(&src.join("lib.rs"));
    let homes = homes(&lib);
    let mut imports = Imports::new();
    for entry in WalkDir::new(src).min_depth(1) {
        let entry = entry.unwrap();
        let path = entry.path().strip_prefix(src).unwrap();
        if path.extension().is_none_or(|extension| extension != "rs") || path == Path::new("lib.rs")
        {
            continue;
        }
        let folder = first_word(path.to_str().unwrap());
        let levels_below_root = entry.depth() - usize::from(path.ends_with("mod.rs"));
        let code = code_of(entry.path()).replace(&"super::".repeat(levels_below_root), "crate::");
        let named = code.split("crate::").skip(1).flat_map(first_words).map(|name| homes[name]);
        let others = named.filter(|&home| home != folder).map(str::to_owned);
        imports.entry(folder.to_owned()).or_default().extend(others);
    }
    imports
}

/// What is left once every folder that rests only on lower layers is taken away.
fn tangled(mut imports: Imports) -> Imports {
    loop {
        let left: BTreeSet<_> = imports.keys().cloned().collect();
        imports.retain(|_, named| {
            named.retain(|other| left.contains(other));
            !named.is_empty()
        });
        if imports.len() == left.len() {
            return imports;
        }
    }
}

#[test]
fn no_folders_import_each_other() {
    let mut imports = imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    assert_eq!(tangled(imports.clone()), Imports::new(), "these are in a circle, or above one");

    // The dissector names `Catalog` only as `crate::Catalog`, and that circle would be found.
    imports.get_mut("catalog").unwrap().insert("dissector".to_owned());
    assert!(tangled(imports).contains_key("catalog"));
}

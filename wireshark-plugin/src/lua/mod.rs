//! Generates the Lua plugin: one file that holds the run-time's modules and those made from specs.

mod data;
mod definitions;
mod expressions;
mod protocol;
mod source;
mod statements;

use std::collections::HashMap;

use linetap_dissectors::Catalog;

use crate::registry::Registry;
use crate::specs::specs_of;
use source::{Source, quoted};

/// The name under which the plugin is written and installed.
pub const FILE_NAME: &str = "linetap.lua";

macro_rules! runtime {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("runtime/", $name, ".lua")))),*] };
}

const RUNTIME: &[(&str, &str)] = runtime![
    "bits" "numbers" "text" "calendar" "operators" "tables" "checks"
    "places" "frame" "outside" "concurrent" "conversation" "delimited" "methods" "reader"
    "protocols" "rows" "header" "exported"
    "framing" "cutter" "decode_as"
    "fields" "labels" "tree" "verdicts" "plugin"
];

const LOADER: &str = include_str!("runtime/loader.lua");

/// The plugin for a catalog. The same specs give the same text, in whatever order they were loaded.
pub fn generate(catalog: &Catalog) -> String {
    let specs = specs_of(catalog);
    let registry = Registry::new(&specs);
    let mut parts = Parts::default();
    let variants: Vec<_> = (0..specs.len())
        .map(|place| protocol::variant(specs[place], place, &registry, &mut parts))
        .collect();
    let definitions = definitions::module(&specs, variants, &registry).into_text();

    let version = env!("CARGO_PKG_VERSION");
    let mut plugin = format!(
        "-- The Wireshark plugin of linetap {version}, made by `linetap wireshark generate --lua`.\n\
         -- Change the specs, not this file.\n\n{LOADER}"
    );
    let generated = parts.modules.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    for (name, text) in
        RUNTIME.iter().copied().chain([("definitions", &definitions[..])]).chain(generated)
    {
        plugin += &format!("\nmodules[{}] = function()\n{text}end\n", quoted(name));
    }
    plugin + "\nrequire(\"plugin\")\n"
}

/// The generated modules. Protocols and profiles share those that come out the same.
#[derive(Default)]
struct Parts {
    modules: Vec<(String, String)>,
    by_text: HashMap<String, usize>,
}

impl Parts {
    /// The name of the module with this text, which is `name` if it is new.
    fn add(&mut self, name: String, source: Source) -> String {
        let text = source.into_text();
        let place = *self.by_text.entry(text.clone()).or_insert_with(|| {
            self.modules.push((name, text));
            self.modules.len() - 1
        });
        self.modules[place].0.clone()
    }
}

//! The names that scripts, queries and filters use may be added to, and never lost.

use std::collections::BTreeSet;
use std::{env, fs};

use linetap_dissectors::Catalog;
use serde_json::Value;

use crate::shark::Shark;
use crate::support::{Line, Run, Sandbox, help, modbus};
use crate::{formats, releases, text};

type Names = BTreeSet<String>;

fn command_line(names: &mut Names) {
    for (command, help) in help::pages() {
        let command = format!("linetap {command}").trim().to_owned();
        names.insert(format!("command {command}"));
        // An entry's further rows are indented more deeply than any flag.
        let entries = help.replace("\n       ", " ");
        for entry in entries.lines().map(|row| row.split_whitespace().collect::<Vec<_>>()) {
            let flags = entry.iter().take_while(|word| word.starts_with('-'));
            names.extend(flags.map(|it| format!("flag {command} {}", it.trim_end_matches(','))));
            if let Some((_, rest)) = entry.join(" ").split_once("[possible values: ") {
                let values = rest.split(']').next().unwrap().split(", ");
                names.extend(values.map(|value| format!("value {command} {} {value}", entry[0])));
            }
        }
    }
    let options = Sandbox::new().run("--extcap-config").exits(0).stdout;
    let calls = options.split("{call=").skip(1).filter_map(|rest| rest.split('}').next());
    names.extend(calls.map(|call| format!("extcap {call}")));
}

fn ids(names: &mut Names) {
    let catalog = Catalog::builtin();
    names.extend(catalog.profile_ids().iter().map(|id| format!("profile {id}")));
    for spec in catalog.protocols().map(|protocol| protocol.spec()) {
        let id = &spec.id;
        names.insert(format!("protocol {id}"));
        names.extend(spec.options.iter().map(|option| format!("option {id} {}", option.name)));
        names.extend(spec.rules.iter().map(|rule| format!("rule {id} {}", rule.id)));
    }
}

fn keys(value: &Value, path: &str, names: &mut Names) {
    names.insert(format!("key {path}"));
    let kind = match value {
        Value::Null => return,
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            items.iter().for_each(|item| keys(item, &format!("{path}[]"), names));
            "list"
        }
        // These keys depend on the traffic. Wireshark has a field for each that there can be.
        Value::Object(_) if path.ends_with(".fields") || path.ends_with(".anomalies") => "object",
        Value::Object(members) => {
            members.iter().for_each(|(key, value)| keys(value, &format!("{path}.{key}"), names));
            "object"
        }
    };
    names.insert(format!("key {path} {kind}"));
}

fn outputs(names: &mut Names) {
    // An echo and a malformed reply, which the samples lack.
    let mut line = Line::new("9600,8E1");
    for _ in 0..4 {
        line.master(100, modbus::read(1, 0, 2)).slave(0, modbus::read(1, 0, 2));
        line.slave(20, modbus::registers(1, &[5, 6]));
    }
    line.master(100, modbus::read(1, 0, 2)).slave(20, modbus::frame(&[1, 3, 3, 0, 5, 6]));
    let sandbox = Sandbox::with("odd", line.pcapng());
    sandbox.write("pumps", include_bytes!("../../testdata/pump-station.pcapng"));
    sandbox.write("wells", include_bytes!("../../testdata/gas-wells.pcapng"));
    sandbox.write("site.toml", include_bytes!("../../testdata/gas-wells.toml"));

    let rows = sandbox.run("dissect odd pumps wells --format json").exits(0).rows();
    rows.iter().for_each(|row| keys(row, "dissect", names));
    let report = sandbox.run("audit pumps wells --site site.toml --format json").exits(1).json();
    keys(&report, "audit", names);

    sandbox.run("analyze odd --fields -o out").exits(0);
    let query = "SELECT concat_ws(' ', 'column', table_name, column_name, data_type) \
                 FROM information_schema.columns";
    let columns = sandbox.duckdb(query);
    names.extend(columns.as_array().unwrap().iter().map(|it| it[0].as_str().unwrap().to_owned()));
}

fn wireshark(names: &mut Names) {
    let shark = Shark::new().with_lua("");
    let report = |kind| Run::of(shark.program("tshark").args(["-G", kind])).exits(0).stdout;
    let is_ours = |name: &str| name.starts_with("linetap") || name.starts_with("lt_");
    for row in report("fields").lines() {
        match row.split('\t').collect::<Vec<_>>()[..] {
            ["P", _, name] if is_ours(name) => names.insert(format!("dissector {name}")),
            // An integer may grow wider.
            ["F", _, name, kind, ..] if is_ours(name) => {
                let kind = if kind.contains("INT") { "FT_INT" } else { kind };
                names.insert(format!("field {name} {kind}"))
            }
            _ => continue,
        };
    }
    let preferences = report("defaultprefs");
    let keys = preferences.lines().filter_map(|row| row.strip_prefix('#')?.split_once(':'));
    names.extend(keys.filter(|(key, _)| is_ours(key)).map(|(key, _)| format!("preference {key}")));
}

#[test]
fn no_name_is_lost() {
    let mut names = Names::new();
    for gather in [command_line, ids, outputs, wireshark] {
        gather(&mut names);
    }
    if env::var_os("PIN_RELEASE").is_some() {
        let list: String = names.iter().map(|name| format!("{name}\n")).collect();
        fs::write(formats().join(env!("CARGO_PKG_VERSION")).join("interface.txt"), list).unwrap();
    }
    for release in releases() {
        let pinned = text(&release, "interface.txt");
        let lost: Vec<_> = pinned.lines().filter(|name| !names.contains(*name)).collect();
        assert!(lost.is_empty(), "a release had these: {lost:#?}");
    }
}

//! Tables that a spec declares and a site file fills, shown on a made-up protocol.

mod support;

use serde_json::{Value, json};
use support::{Line, Run, Sandbox};

/// A frame is a group, a station, a node or zero, a tag's address and its value.
const SPEC: &str = r#"
protocol tagged "Tagged"
line "9600,8N1"
byte order big
framing delimited { start "<"; end ">"; hex; length 1..99 }

site table tags[address hex] "The names of tags" {
    kind "What the tag holds": "level", "switch"
    unit "Its unit"
}
site table logs[file, column] "The columns of logs"

layout {
    sender master
    no reply
    group: u8; station: u8; let behind: u16; address: u16; value: u8
    station group group when group != 0
    let node = if behind != 0 then behind else none
    let own = if behind == 0 then station else none
    node node
    tag = site.tags[group, own, node, address] ?? "address {address:04X}"
    kind = site.tags[group, own, node, address].kind
    columns[3] = site.logs[group, own, node, 26, index + 1] ?? "-"
    reading tag = value unit site.tags[group, own, node, address].unit
}
"#;

const SITE: &str = r#"
tags.2EEA = "ANY.FLOW."
tags.2EF0 = "ANY.LEVEL."
logs.26 = ["A", "B", { name = "C" }]

[stations.7]
tags.2eea = { name = "SEVEN.", kind = "Level", unit = "FT" }

[stations."2:7".tags]
0x2EEA = "SECOND."

[nodes.0420]
name = "North well"
tags.2EEA = { name = "NORTH.", unit = "PSIG" }
logs.26.2 = "Only"
"#;

fn sandbox(site: &str) -> Sandbox {
    let mut line = Line::new("9600,8N1").named("wells");
    for body in [
        "00 07 0000 2EEA",
        "02 07 0000 2EEA",
        "03 07 0000 2EEA",
        "00 07 0420 2EEA",
        "00 07 0440 2EEA",
        "00 07 0000 2EF0",
    ] {
        line.master(100, format!("<{}01>", body.replace(' ', "")));
    }
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    sandbox.write("tagged.spec", SPEC);
    sandbox.write("site.toml", site);
    sandbox
}

const OPTIONS: &str = "a.pcapng --spec tagged.spec --protocol tagged --site site.toml";

fn dissect(site: &str) -> Run {
    sandbox(site).run(&format!("dissect {OPTIONS} --format json"))
}

fn field(rows: &[Value], name: &str) -> Value {
    rows.iter().map(|row| row["fields"][name].clone()).collect()
}

#[test]
fn the_nearest_owner_that_has_a_table_decides_alone() {
    let rows = dissect(SITE).exits(0).rows();
    let tags = ["SEVEN.", "SECOND.", "ANY.FLOW.", "NORTH.", "ANY.FLOW.", "address 2EF0"];
    assert_eq!(field(&rows, "tag"), json!(tags));
    assert_eq!(field(&rows[..2], "kind"), json!(["level", null]));
    assert_eq!(field(&rows[2..4], "columns"), json!([["A", "B", "C"], ["-", "Only", "-"]]));
}

#[test]
fn a_lines_section_replaces_rows_and_whole_lists() {
    let site = format!("{SITE}[lines.wells]\nlogs.26 = ['X']\nstations.7.tags.2EF0 = 'OWN.'");
    let rows = dissect(&site).exits(0).rows();
    assert_eq!(rows[0]["fields"]["columns"], json!(["X", "-", "-"]));
    assert_eq!([&rows[0]["fields"]["tag"], &rows[5]["fields"]["tag"]], ["SEVEN.", "OWN."]);
}

#[test]
fn a_data_set_is_made_again_when_a_table_changes() {
    let sandbox = sandbox(SITE);
    let first_reading = || {
        sandbox.run(&format!("analyze {OPTIONS} -o out")).exits(0);
        sandbox.duckdb("SELECT point, unit FROM readings WHERE frame = 1")
    };
    assert_eq!(first_reading(), json!([["SEVEN.", "FT"]]));
    sandbox.write("site.toml", SITE.replace("FT", "M"));
    assert_eq!(first_reading(), json!([["SEVEN.", "M"]]));
}

#[test]
fn a_mistake_is_named_with_its_place() {
    for (site, place, problem) in [
        ("tag.2EEA = 'A'", "1:1", "tags"),
        ("tags.FLOW = '2EEA'", "1:6", r#"in hexadecimal, as in tags.2EEA = "NAME""#),
        ("tags = ['A']", "1:8", r#"write tags.2EEA = "NAME""#),
        ("logs.26 = 'A'", "1:11", r#"write logs.1 = ["NAME", "NAME"]"#),
        ("tags.2EEA = 'A'\ntags.2eea = 'B'", "2:6", "this address is given twice"),
        ("tags.1 = { unit = 'V' }", "1:10", "it needs a name"),
        ("tags.1 = { name = 'A', kind = 'flow' }", "1:31", "not one of level, switch"),
        ("tags.1 = { name = 'A', units = 'V' }", "1:24", "only name, kind, unit"),
        ("[nodes]\nnorth = 'A'", "2:1", "its global address in hexadecimal"),
        ("[stations]\n2:7 = 'A'", "2:", r#"in quotes, as in "2:7""#),
        ("[stations.2:7]", "1:", r#"in quotes, as in "2:7""#),
        ("netfile = 'NETFILE.DAT'", "1:11", "cannot read NETFILE.DAT"),
        ("netfile = 'tagged.spec'", "1:11", "tagged.spec is not a network file of NETTOP"),
    ] {
        dissect(site).exits(2).says(&format!("site.toml:{place}")).says(problem);
    }
}

#[test]
fn a_protocols_page_lists_its_site_tables() {
    let page = sandbox("").run("protocols tagged --spec tagged.spec").exits(0);
    page.prints("address (hexadecimal)").prints("`kind`: What the tag holds (level, switch)");
}

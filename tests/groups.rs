//! Stations with groups, and the nodes behind them, in what `dissect` lists.

mod support;

use serde_json::{Value, json};
use support::{Line, Sandbox};

/// A request is `01`, a group, an address and a node, of which zero is none. A reply is `02`.
const SPEC: &str = r#"
protocol grouped "Grouped"
line "9600,8N1"
byte order big
framing delimited { start "<"; end ">"; hex; length 1..99 }
layout {
    let side: u8
    if side == 1 {
        sender master
        let group: u8; station: u8; let behind: u16
        station group group when group != 0
        node behind when behind != 0
        subject "all of {station}"
    } else {
        sender slave
        reply
    }
}
"#;

fn dissect(options: &str) -> support::Run {
    let mut line = Line::new("9600,8N1");
    line.master(100, "<0100070000>").slave(20, "<02>");
    line.master(100, "<0102070420>").slave(20, "<02>").slave(20, "idle");
    line.master(100, "<0103070000>").slave(20, "garbage");
    line.master(100, "<0102080000>").slave(20, "<02>");
    let sandbox = Sandbox::with("a.pcapng", line.pcapng());
    sandbox.write("grouped.spec", SPEC);
    sandbox.run(&format!("dissect a.pcapng --spec grouped.spec --protocol grouped {options}"))
}

#[test]
fn json_has_a_group_and_a_node_only_where_there_is_one() {
    let rows = dissect("--format json").exits(0).rows();
    assert_eq!((rows[1].get("group"), rows[1].get("node")), (None, None));
    assert_eq!(
        json!([rows[3]["station"], rows[3]["group"], rows[3]["node"]]),
        json!([7, 2, 0x420])
    );
}

#[test]
fn text_shows_them_in_columns() {
    dissect("-v")
        .exits(0)
        .prints("direction  station  node  response ms")
        .prints("master ->      2:7  0420               Frame")
        .prints(" slave <-        7               20.0  Frame")
        .prints("asks for: all of 7");
}

#[test]
fn a_station_is_picked_with_the_garbage_in_place_of_its_reply() {
    for (stations, frames) in [
        ("7", json!([1, 2, 3, 4, 6, 7])),
        ("0:7", json!([1, 2])),
        ("2:7", json!([3, 4])),
        ("3:7", json!([6, 7])),
        ("2:7-8", json!([3, 4, 8, 9])),
        ("3:7,8", json!([6, 7, 8, 9])),
    ] {
        let rows = dissect(&format!("--format json --station {stations}")).exits(0).rows();
        let listed: Value = rows.iter().map(|row| row["frame"].clone()).collect();
        assert_eq!(listed, frames, "{stations}");
    }
    dissect("--station 2:7-3:8").exits(2).says("with its group, such as 2:7");
}

//! What BSAP frames say beyond their fields: whose a value is, when it was true and whether it is
//! good, what a request asks for, and why an answer refuses.

mod corpus;
mod support;

use corpus::engine::{dissect_case, read_back};
use corpus::{Case, Tap};
use linetap_dissectors::{Anomaly, Decoded, Decoder, FieldValue, Reading, Row, Rows, Want};
use support::Sandbox;

fn recording(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/testdata/recordings/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn case(id: &str) -> Vec<Rows> {
    dissect_case(&Case::all().into_iter().find(|case| case.id == id).expect(id), Tap::Frames)
}

/// What `look` makes of each row, in order.
fn each_row<T>(batches: &[Rows], mut look: impl FnMut(&Row, Decoded<'_>) -> T) -> Vec<T> {
    let mut found = Vec::new();
    for rows in batches {
        let mut decoder = Decoder::new(rows, Want { fields: true, summary: true, readings: true });
        found.extend(rows.rows().iter().map(|row| look(row, decoder.decode(row))));
    }
    found
}

/// A reading as `STATION/NODE point = value unit 'text' at TIME (quality)`, without what it lacks.
fn describe(row: &Row, reading: Reading<'_>) -> String {
    let value = match reading.value {
        FieldValue::Int(number) => number.to_string(),
        FieldValue::Float(number) => (number as f32).to_string(),
        FieldValue::Text(text) => text.to_string(),
        other => panic!("BSAP has no such value as {other:?}"),
    };
    let parts = [
        row.station_id().map(|station| station.to_string()),
        reading.node.map(|node| format!("/{node:04X}")),
        Some(format!(" {} = {value}", reading.point)),
        reading.unit.map(|unit| format!(" {unit}")),
        reading.text.map(|text| format!(" '{text}'")),
        reading.device_time.map(|time| format!(" at {time}")),
        reading.quality.map(|quality| format!(" ({quality})")),
    ];
    parts.into_iter().flatten().collect()
}

/// The readings of each frame.
fn readings(batches: &[Rows]) -> Vec<Vec<String>> {
    each_row(batches, |row, decoded| decoded.readings().map(|it| describe(row, it)).collect())
}

#[test]
fn signals_of_one_name_are_told_apart_by_group_and_node() {
    assert_eq!(
        readings(&read_back(recording("same-name.pcapng"))).concat(),
        [
            "1/0420 FLOW.RATE. = 100",
            "1/0440 FLOW.RATE. = 900",
            "1:5 TANK.LVL. = 11",
            "2:5 TANK.LVL. = 22",
            "1:5 address 0100 = 11",
            "2:5 address 0100 = 22",
            "1 BAD.XMTR. = -25 (questionable, control inhibit)",
            "1/0420 A.B. = 1 X at 2025-12-31T01:00:00",
            "1/0440 A.B. = 2 X at 2025-12-31T01:00:00",
        ]
    );
}

#[test]
fn group_0_is_the_station_without_a_group() {
    let stations = each_row(&case("bsap/group-zero-is-standard"), |row, _| {
        row.station_id().unwrap().to_string()
    });
    assert_eq!(stations, ["1", "1", "1", "1", "1:1", "1:1"]);
}

#[test]
fn a_station_is_one_node_by_either_address_once_it_has_its_routing_table() {
    let rows = case("bsap/global-name-local-read");
    assert_eq!(readings(&rows).concat(), ["1/0100 FLOW.RATE. = 1", "1/0100 FLOW.RATE. = 2"]);
    let own = Some(0x0100);
    assert_eq!(each_row(&rows, |row, _| row.node), [own, own, None, None, own, own]);
}

#[test]
fn logged_values_have_the_time_at_which_they_were_logged() {
    let readings = readings(&read_back(recording("archive-and-audit.pcapng")));
    let volumes: Vec<_> = readings[7].iter().filter(|it| it.contains("VOLUME")).collect();
    assert_eq!(
        volumes,
        [
            "1 archive 1 VOLUME = 100 at 2025-12-30T00:00:00",
            "1 archive 1 VOLUME = 101 at 2025-12-30T01:00:00",
            "1 archive 1 VOLUME = 102 at 2025-12-30T02:00:00",
        ]
    );
    assert_eq!(
        readings[9],
        [
            "1 audit address 0005 = 2.5 at 2025-11-01T10:00:00",
            "1 audit address 0005 = 99 at 2025-11-02T10:00:00.5",
            "1 audit address 0005 DP verification = 50.1 at 2025-11-03T11:00:00",
            "1 audit address 0005 DP span calibration = 150 at 2025-11-03T11:00:00"
        ]
    );
}

#[test]
fn alarms_tell_their_condition_and_their_doubts_and_name_their_acknowledge() {
    let rows = read_back(recording("alarms.pcapng"));
    assert_eq!(
        readings(&rows)[1],
        [
            "1/0100 LINE.PRESS. = 912.5 PSIG at 2024-02-29T23:59:59.98 (questionable, control inhibit)",
            "1/0100 SUCT.PRESS. = 50 PSIG at 1977-01-01T00:00:00",
            "1/0100 ESD.TRIP. = 0 'OFF' (time invalid)",
            "1/0100 DOOR.. = 1 'OPEN' at 2156-06-05T00:00:00.02 (reported again)"
        ]
    );
    let summaries = each_row(&rows, |_, decoded| decoded.summary().to_owned());
    for part in [
        "node 0100",
        "SUCT.PRESS. = 50 PSIG (momentary high-high alarm, critical)",
        "ESD.TRIP. = 0 OFF (momentary alarm, critical, time invalid)",
    ] {
        assert!(summaries[1].contains(part), "{}", summaries[1]);
    }
    assert_eq!(summaries[4], "Alarm acknowledge: LINE.PRESS.");
}

#[test]
fn an_exception_report_has_its_node_and_its_time() {
    let readings = readings(&case("bsap/local-name-global-report"));
    assert_eq!(readings[5], ["1/0100 TANK.LEVEL. = 1.5 at 2024-02-29T08:00:09"]);
}

#[test]
fn types_units_and_widths_come_from_lengths_and_earlier_frames() {
    let readings = readings(&read_back(recording("arrays-and-types.pcapng")));
    let of_frame = |frame: usize| readings[frame - 1].clone();
    assert_eq!(of_frame(2), [] as [&str; 0], "12 bytes do not settle the kinds of three signals");
    assert_eq!(of_frame(6), ["1 U.. = 1 PSI"]);
    assert_eq!(of_frame(8), ["1 S.. = OFF (type guessed)"]);
    assert_eq!(of_frame(12), ["1 M.. = 7"]);
    assert_eq!(of_frame(16), ["1 W1.. = 1", "1 W2.. = 1"]);
    assert_eq!(of_frame(18).len(), 11);
    assert_eq!(of_frame(22), ["1 UU.. = 7 PSI"]);
    assert_eq!(
        of_frame(31),
        ["1 analog array 3 row 1 column 3 = 8", "1 analog array 3 row 2 column 1 = 9"]
    );
    assert_eq!(of_frame(34)[3], "1 analog array 3 row 4 column 1 = 3");
}

#[test]
fn time_sync_over_ip_is_not_mistaken_for_anything_else() {
    let sandbox = Sandbox::with("sync.pcap", recording("ip-timesync.pcap"));
    sandbox.run("dissect sync.pcap").exits(2).says("no protocol fits");
    let rows = sandbox.run("dissect sync.pcap --protocol bsap-ip --format json").exits(0).rows();
    assert!(!rows.is_empty() && rows.iter().all(|row| row["anomalies"][0] == "noise"), "{rows:?}");
    sandbox.run("protocols bsap-ip").exits(0).prints("Time sync over IP is not decoded");
}

#[test]
fn subjects_and_reasons_are_in_plain_words() {
    let rows = read_back(recording("arrays-and-types.pcapng"));
    let words =
        each_row(&rows, |_, it| it.subject().or(it.reason()).unwrap_or_default().to_owned());
    assert_eq!(words[0], "A.., B.., C..");
    assert_eq!(words[30], "2 from analog array 3 row 1 column 3");
    assert_eq!(words[40..42], ["UU.., address 0201", "address 0201: manually inhibited"]);
}

#[test]
fn each_request_that_is_owed_an_answer_has_a_subject_and_each_refusal_a_reason() {
    let mut lacking = Vec::new();
    for case in Case::all().iter().filter(|case| case.protocol.starts_with("bsap")) {
        each_row(&dissect_case(case, Tap::Frames), |row, decoded| {
            let has = |anomaly| row.anomalies.contains(anomaly);
            let is_understood = !has(Anomaly::Malformed) && !has(Anomaly::UnknownMessage);
            let lacks_subject = row.expects_answer && decoded.subject().is_none();
            let lacks_reason = has(Anomaly::Rejected) && decoded.reason().is_none();
            if is_understood && (lacks_subject || lacks_reason) {
                lacking.push(format!("{}: {}", case.id, decoded.summary()));
            }
        });
    }
    assert!(lacking.is_empty(), "{lacking:#?}");
}

#[test]
fn only_requests_that_the_manual_answers_are_owed_an_answer() {
    let owed = |id| each_row(&case(id), |row, _| row.expects_answer);
    assert_eq!(owed("bsap/global-address-route"), [false, false, true, false]);
    assert_eq!(owed("bsap/gfc-write-time-with-date"), [false, false]);
    assert!(!owed("bsap/rbe-ack-numbers").contains(&true));
}

/// The summaries of a recording's frames, given this site file.
fn with_site(name: &str, site: &str) -> Vec<String> {
    let sandbox = Sandbox::with("line.pcapng", recording(name));
    sandbox.write("site.toml", site);
    let rows = sandbox.run("dissect line.pcapng --site site.toml --format json").exits(0).rows();
    rows.iter().map(|row| row["summary"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_site_file_names_a_signal_for_its_own_station_alone() {
    let site = r#"stations."2:5".signals.0100 = { name = "SUMP.", type = "analog", unit = "FT" }"#;
    let summaries = with_site("same-name.pcapng", site);
    assert_eq!(summaries[9], "Read by address: address 0100 = 11");
    assert_eq!(summaries[11], "Read by address: SUMP. = 22 FT");
}

#[test]
fn the_site_file_gives_an_archives_columns_until_they_are_read() {
    let site = r#"archives.1 = ["V", "T", { name = "R", type = "logical" }]"#;
    let summaries = with_site("archive-and-audit.pcapng", site);
    assert!(
        summaries[3].contains("record 10 at 2025-12-30T00:00:00, 100, 60.5, 1"),
        "{summaries:?}"
    );

    let summaries = with_site("archive-and-audit.pcapng", r#"archives.1 = ["V"]"#);
    assert!(
        summaries[3].ends_with("17 bytes, whose columns were described as 12"),
        "{summaries:?}"
    );
    assert!(summaries[7].contains("100, 60.5, 1"), "{summaries:?}");
}

//! What must hold for every plugin on the captures of other tools.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use linetap_dissectors::Dissector;
use linetap_wire::{LineInfo, Read, Reads, Sender};
use serde_json::Value;

use super::network::Capture;
use super::pdml::{Packet, Row};
use super::samples::{Random, bsap_line, damaged_cases, modbus_line};
use super::{Shark, compare};
use crate::corpus::engine::{CATALOG, as_json};
use crate::corpus::{Case, Frame, Tap};
use crate::support::{udp_pcap, xot};

/// Wireshark tries the lower port first, so no stock dissector gets a connection by its client's.
const FIRST_SERVER_PORT: u16 = 4_000;
const FIRST_CLIENT_PORT: u16 = 12_000;

fn filter_of(protocol: &str) -> String {
    format!("lt_{}", protocol.replace('-', "_"))
}

/// Cases on TCP connections of their own, in as few captures as their preferences allow.
#[derive(Default)]
struct Connections {
    /// For each protocol, its preferences in each capture.
    preferences: BTreeMap<String, Vec<Vec<String>>>,
    captures: Vec<Capture>,
    count: u16,
}

impl Connections {
    /// Gives the name of the case's line.
    fn add<'a>(&mut self, case: &Case, reads: impl Iterator<Item = Read<'a>>) -> String {
        let profile = case.profile.iter().map(|profile| ("device_profile".to_owned(), profile));
        let options = case.options.iter().map(|(name, value)| (name.replace('-', "_"), value));
        let filter = filter_of(&case.protocol);
        let wanted: Vec<_> = profile
            .chain(options)
            .map(|(name, value)| format!("-o{filter}.{name}:{value}"))
            .collect();
        let known = self.preferences.entry(case.protocol.clone()).or_default();
        if !known.contains(&wanted) {
            known.push(wanted.clone());
        }
        let capture = known.iter().position(|it| *it == wanted).unwrap();
        if capture == self.captures.len() {
            self.captures.push(Capture::of_ip());
        }
        self.count += 1;
        self.captures[capture].add_tcp(
            FIRST_CLIENT_PORT + self.count,
            port_of(&case.protocol),
            reads,
        )
    }

    fn packets(&self, shark: &Shark) -> Vec<Packet> {
        let arguments = |capture: usize| {
            let mut arguments = vec!["-otcp.analyze_sequence_numbers:FALSE".to_owned()];
            for (protocol, preferences) in &self.preferences {
                arguments.push(format!(
                    "-dtcp.port=={},{}",
                    port_of(protocol),
                    filter_of(protocol)
                ));
                arguments.extend(preferences.get(capture).cloned().unwrap_or_default());
            }
            arguments
        };
        let captures = self.captures.iter().enumerate();
        captures
            .flat_map(|(number, capture)| shark.packets(&capture.0, &arguments(number)))
            .collect()
    }
}

fn port_of(protocol: &str) -> u16 {
    FIRST_SERVER_PORT + CATALOG.protocols().position(|it| it.spec().id == protocol).unwrap() as u16
}

/// Each undamaged case of each protocol, with every other checked frame split over two segments.
pub fn follows_the_cases_over_tcp(shark: &Shark) {
    let (mut connections, mut lines) = (Connections::default(), Vec::new());
    // Only a later frame shows that a reply is stale, and the plugins do not look ahead.
    let needs_engine = |frame: &Frame| {
        frame.is_damaged() || frame.anomalies().is_some_and(|codes| codes.contains(&"stale-reply"))
    };
    for case in Case::all().iter().filter(|case| !case.frames.iter().any(needs_engine)) {
        let reads = Tap::Frames.record(&case.frames, case.settings());
        let mut segments = Reads::default();
        for (place, (read, frame)) in reads.iter().zip(&case.frames).enumerate() {
            let is_split = place % 2 == 1 && frame.has_good_check() && !case.has_whole_messages();
            let (head, tail) = read.bytes.split_at(if is_split { read.bytes.len() / 2 } else { 0 });
            segments.extend(
                [head, tail]
                    .into_iter()
                    .filter(|it| !it.is_empty())
                    .map(|bytes| Read { bytes, ..read }),
            );
        }
        let name = connections.add(case, segments.iter());
        let mut line = LineInfo::named(&name);
        line.tunnelled = true;
        let mut dissector =
            Dissector::new(Arc::clone(&CATALOG), line, case.choices().with_settings(None));
        let batches = [dissector.push(&segments).unwrap(), dissector.finish().unwrap()];
        lines.push((case.id.clone(), name, as_json(batches.into_iter().flatten().collect())));
    }
    let packets = connections.packets(shark);
    let mut shown: HashMap<&str, Vec<&Row>> = HashMap::new();
    for row in packets.iter().flatten() {
        shown.entry(row.get("line").unwrap_or_default()).or_default().push(row);
    }
    let faults = lines.iter().flat_map(|(id, name, wanted)| {
        compare::line(id, &shown.remove(name.as_str()).unwrap_or_default(), wanted)
    });
    compare::assert_none(&faults.collect::<Vec<_>>());
}

/// For each protocol, a case of random bytes.
fn random_cases() -> Vec<Case> {
    let (mut cases, mut random) = (Case::all(), Random(3));
    cases.sort_by(|a, b| a.protocol.cmp(&b.protocol));
    cases.dedup_by(|a, b| a.protocol == b.protocol);
    for case in &mut cases {
        let frame = |_| {
            let bytes: Vec<_> = (0..=random.below(60)).map(|_| random.below(256) as u8).collect();
            let sender = [Sender::Master, Sender::Slave][random.below(2)];
            Frame::new(sender, random.below(100) as f64, &bytes)
        };
        case.frames = (0..40).map(frame).collect();
    }
    cases
}

/// Damaged and random frames, on one wire and on two, raise no error of the plugin, and no byte is
/// in two rows or out of order. Gives what was shown.
pub fn survives_damage(shark: &Shark) -> Vec<Packet> {
    let (mut connections, mut sent) = (Connections::default(), HashMap::new());
    let cases = damaged_cases().into_iter().step_by(2).chain(random_cases());
    for (case, tap) in cases.zip([Tap::Usb, Tap::Frames, Tap::TwoAdapters].into_iter().cycle()) {
        let reads = tap.record(&case.frames, case.settings());
        let line = connections.add(&case, reads.iter());
        let first_wire = reads.iter().next().unwrap().wire;
        for read in reads.iter() {
            let wire = if read.wire == first_wire { "A" } else { "B" };
            sent.entry(format!("{line} {wire}")).or_insert(Vec::new()).extend(read.bytes);
        }
    }
    let packets = connections.packets(shark);
    let mut shown: HashMap<String, Vec<u8>> = HashMap::new();
    for row in packets.iter().flatten() {
        let wire = format!("{} {}", row.get("line").unwrap(), row.get("wire").unwrap());
        let bytes = hex::decode(row.get("bytes").unwrap().replace(':', "")).unwrap();
        shown.entry(wire).or_default().extend(bytes);
    }
    assert!(10 * shown.len() > 9 * sent.len(), "{} of {} wires have rows", shown.len(), sent.len());
    for (wire, shown) in shown {
        // A pad that comes in a packet of its own is in no row.
        let unpadded = |bytes: &[u8]| bytes.iter().copied().filter(|&it| it != 0).collect();
        let (sent, shown): (Vec<_>, Vec<_>) = (unpadded(&sent[&wire]), unpadded(&shown));
        assert!(sent.starts_with(&shown), "{shown:02x?} is not how {sent:02x?} starts");
    }
    packets
}

/// RTAC serial on two wires and in the bursts of one, UDP, and a user link type.
pub fn reads_serial_captures_and_udp(shark: &Shark) {
    for (protocol, line) in [("modbus-rtu", modbus_line()), ("bsap", bsap_line())] {
        let filter = filter_of(protocol);
        let rtac = format!("-drtacser.data,{filter}");
        let user = format!(r#"-ouat:user_dlts:"User 0 (DLT=147)","{filter}","0","","0","""#);
        let mut bare = Capture::new(147);
        let rows = |capture: &[u8]| {
            shark.home.write("line", capture);
            shark
                .home
                .run(&format!("dissect line --protocol {protocol} --format json"))
                .exits(0)
                .rows()
        };
        for (place, row) in (1..).zip(rows(&line.pcapng())) {
            bare.add(place * 100_000_123, &hex::decode(row["bytes"].as_str().unwrap()).unwrap());
        }
        for (kind, capture, argument) in [
            ("two wires", line.pcapng(), &rtac),
            ("bursts", line.through_usb().pcapng(), &rtac),
            ("UDP", udp_pcap(&[&line]), &format!("-dudp.port==4000,{filter}")),
            ("a user link type", bare.0, &user),
        ] {
            let packets = shark.packets(&capture, std::slice::from_ref(argument));
            let shown: Vec<_> = packets.iter().flatten().collect();
            let mut wanted = rows(&capture);
            for (wanted, shown) in wanted.iter_mut().zip(&shown) {
                // A serial line has no name here, and only the engine refines the stamps of bursts.
                if kind != "UDP" {
                    wanted["line"] = Value::Null;
                }
                if let ("bursts", Some(millis)) = (kind, shown.get("response_ms")) {
                    let millis: f64 = millis.parse().unwrap();
                    assert!((millis - wanted["response_ms"].as_f64().unwrap()).abs() < 16.0);
                    wanted["response_ms"] = millis.into();
                }
            }
            compare::assert_none(&compare::line(&format!("{protocol} on {kind}"), &shown, &wanted));
        }
    }
}

/// A segment that TCP sends again is no retry, and a line in single bytes reads as a whole one.
pub fn follows_tcp_and_not_its_segments(shark: &Shark) {
    let cases = Case::all();
    let is_plain = |case: &&Case| case.options.is_empty() && case.profile.is_none();
    for protocol in ["modbus-rtu", "sci-terminator"] {
        let case = cases.iter().filter(is_plain).find(|case| case.protocol == protocol).unwrap();
        let decode_as = [format!("-dtcp.port==4000,{}", filter_of(protocol))];
        let rows = |capture: Capture| -> Vec<_> {
            let words = |row: &Row| ["summary", "anomaly"].map(|it| row.get(it).map(str::to_owned));
            shark.packets(&capture.0, &decode_as).iter().flatten().map(words).collect()
        };
        let over_tcp = |tap: Tap| {
            let (mut capture, reads) =
                (Capture::of_ip(), tap.record(&case.frames, case.settings()));
            capture.add_tcp(FIRST_CLIENT_PORT, 4000, reads.iter());
            capture
        };
        let wanted = rows(over_tcp(Tap::Frames));
        assert_eq!(wanted.len(), case.frames.len());
        assert_eq!(rows(over_tcp(Tap::Frames).with_each_packet_twice()), wanted);
        assert_eq!(rows(over_tcp(Tap::Bytes)), wanted);
    }
}

/// Wireshark joins the packets of XOT, and the plugin recognises the messages with nothing chosen.
pub fn recognises_its_protocols_on_x25(shark: &Shark) {
    let mut capture = Capture::of_ip();
    let cases = Case::all().into_iter().filter(Case::has_whole_messages);
    for (client, case) in (FIRST_CLIENT_PORT..).zip(cases) {
        capture.add_tcp(client, xot::PORT, xot::segments(&case.record(Tap::Frames)).iter());
    }
    shark.home.write("circuits", &capture.0);
    let wanted = shark.home.run("dissect circuits --format json").exits(0).rows();
    let mut stranger = Reads::default();
    let first = Tap::Frames.record(&Case::all()[0].frames, "9600,8N1".parse().unwrap());
    stranger.extend(first.iter().map(|read| Read { bytes: b"login: ", ..read }));
    capture.add_tcp(FIRST_CLIENT_PORT - 1, xot::PORT, xot::segments(&stranger).iter());

    let packets = shark.packets(&capture.0, &[]);
    let shown: Vec<_> = packets.iter().flatten().collect();
    assert_eq!(shown.len(), wanted.len());
    let mut left = &shown[..];
    for line in wanted.chunk_by(|a, b| a["line"] == b["line"]) {
        compare::assert_none(&compare::line("XOT", left.split_off(..line.len()).unwrap(), line));
    }
}

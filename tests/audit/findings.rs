//! A program can read findings as data, with no prose.

use linetap_analysis::audit::{Figures, Finding, FindingCode, LineReport, Severity, Symptom};
use linetap_dissectors::Anomaly;

use crate::report_of;
use crate::support::{Line, Sandbox, damaged, modbus};

/// What becomes of one poll.
enum Poll {
    Answered,
    Damaged,
    Ignored,
    NotSent,
}

/// Audits a minute in which stations 1 and 2 are each polled once a second, as `poll` says.
fn audited(poll: impl Fn(u64, u8) -> Poll) -> LineReport {
    let mut line = Line::new("9600,8E1");
    for (second, station) in (0..60).flat_map(|second| [(second, 1), (second, 2)]) {
        let (request, reply) = (modbus::read(station, 0, 1), modbus::registers(station, &[7]));
        line.at(1000 * second + 200 * u64::from(station - 1));
        match poll(second, station) {
            Poll::Answered => line.master(0, request).slave(20, reply),
            Poll::Damaged => line.master(0, request).slave(20, damaged(reply, 4)),
            Poll::Ignored => line.master(0, request),
            Poll::NotSent => continue,
        };
    }
    let sandbox = Sandbox::with("line", line.pcapng());
    report_of(&[sandbox.path("line")]).lines.remove(0)
}

#[track_caller]
fn finding<'a>(line: &'a LineReport, code: &str) -> &'a Finding {
    let found = line.findings.iter().find(|finding| finding.code.name() == code);
    found.unwrap_or_else(|| panic!("no {code} in {:?}", line.findings))
}

fn addresses(finding: &Finding) -> Vec<u32> {
    finding.stations.iter().map(|id| id.address).collect()
}

#[test]
fn damage_names_its_station_its_frames_and_its_anomaly() {
    let line = audited(|second, station| match (second, station) {
        (10 | 20, 2) => Poll::Damaged,
        _ => Poll::Answered,
    });
    let found = finding(&line, "damaged-frames");
    assert_eq!((found.code, found.severity), (FindingCode::DamagedFrames, Severity::Warning));
    assert_eq!((addresses(found), &found.frames[..]), (vec![2], &[44, 84][..]));
    let Figures::Anomalies { symptom, anomalies, rows, .. } = &found.figures else {
        panic!("{found:?}")
    };
    assert_eq!(
        (*symptom, &anomalies[..], rows.count),
        (Symptom::Damage, &[Anomaly::BadCheck][..], 2)
    );
    assert_eq!(line.anomalies[&Anomaly::BadCheck].frames(), [44, 84]);
}

#[test]
fn a_dead_station_has_its_outage() {
    let line = audited(|second, station| match (second, station) {
        (10..20, 1) => Poll::Ignored,
        _ => Poll::Answered,
    });
    let found = finding(&line, "dead-station");
    assert_eq!((addresses(found), &found.frames[..]), (vec![1], &[41][..]));
    let Figures::DeadStation { station, .. } = found.figures else { panic!("{found:?}") };
    assert_eq!((station.has_replied, station.outage_count), (true, 1));
    assert_eq!((station.last.requests, station.last.back_frame), (10, Some(72)));
    assert_eq!(line.anomalies[&Anomaly::NoReply].count, 10);
}

#[test]
fn a_silent_line_has_no_station_and_the_frames_around_the_silence() {
    let line = audited(
        |second, _| if (20..30).contains(&second) { Poll::NotSent } else { Poll::Answered },
    );
    let found = finding(&line, "silent-line");
    assert_eq!((addresses(found), &found.frames[..]), (vec![], &[80, 81][..]));
    let Figures::SilentLine { silence, .. } = found.figures else { panic!("{found:?}") };
    assert_eq!((silence.count, silence.is_at_start, silence.is_at_end), (1, false, false));
    assert!((10_700.0..10_800.0).contains(&silence.total_ms), "{silence:?}");
}

#[test]
fn missed_cycles_have_their_count_and_their_period() {
    let line = audited(|second, station| match (second, station) {
        (30 | 31, 2) => Poll::NotSent,
        _ => Poll::Answered,
    });
    let found = finding(&line, "missed-cycles");
    assert_eq!((addresses(found), &found.frames[..]), (vec![2], &[127][..]));
    let Figures::MissedCycles { worst, .. } = found.figures else { panic!("{found:?}") };
    assert_eq!(
        (worst.missed, worst.period_ms.round(), worst.longest_gap_ms.round()),
        (2, 1000.0, 3000.0)
    );
}

#[test]
fn too_short_a_recording_is_inconclusive() {
    let line = audited(|second, _| if second < 2 { Poll::Answered } else { Poll::NotSent });
    let found = finding(&line, "few-exchanges");
    assert!(found.is_inconclusive);
    assert!(matches!(found.figures, Figures::FewExchanges { exchanges: 4, .. }), "{found:?}");
}

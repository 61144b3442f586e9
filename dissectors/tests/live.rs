//! A live line, whose dissector is told the time between reads.

use linetap_dissectors::{Anomaly, Catalog, Choices, Dissector, Row, Rows};
use linetap_wire::{LineInfo, Nanos, Read, Reads, Stamp, Timestamp, Wire};

const REQUEST: &[u8] = &[1, 3, 0, 8, 0, 2, 0x45, 0xC9];
const REPLY: &[u8] = &[1, 3, 4, 1, 0x2C, 0, 0x2D, 0xFA, 0x1B];

/// Plays reads at their milliseconds, with a tick every 50, and gives each row with the time at
/// which it came out.
fn watch(reads: &[(i64, &[u8])]) -> Vec<(i64, Row)> {
    let line = LineInfo::default().with_settings("1200,8E1".parse().ok());
    let mut dissector = Dissector::new(Catalog::builtin().into(), line, Choices::default());
    let mut shown = Vec::new();
    for millis in (0..20_000).step_by(50) {
        let now = Timestamp(1_700_000_000_000_000_123) + Nanos::from_millis(millis);
        let due = reads.iter().filter(|read| read.0 == millis);
        let due: Reads = due
            .map(|&(_, bytes)| Read { wire: Wire::A, stamp: Stamp::End(now), fault: None, bytes })
            .collect();
        let batches = [dissector.push(&due).unwrap(), dissector.advance_to(now).unwrap()];
        let rows = batches.iter().flatten().flat_map(Rows::rows);
        shown.extend(rows.map(|row| (millis, row.clone())));
    }
    shown
}

fn anomalies(row: &Row) -> Vec<Anomaly> {
    row.anomalies.iter().collect()
}

#[test]
fn exchanges_come_out_within_a_second_on_a_slow_and_quiet_line() {
    let shown = watch(&[(0, REQUEST), (150, REPLY), (9000, REQUEST), (9150, REPLY)]);
    assert_eq!(shown.iter().map(|row| row.0).collect::<Vec<_>>(), [500, 500, 9300, 9300]);
    assert_eq!(shown[3].1.reply_to, Some(shown[2].1.number));
    assert!(shown.iter().all(|(_, row)| row.anomalies.is_empty()));
}

#[test]
fn a_request_is_unanswered_only_after_the_idle_limit() {
    let shown = watch(&[(0, REQUEST), (4000, REPLY), (6000, REQUEST)]);
    assert_eq!(shown[1].1.reply_to, Some(shown[0].1.number));
    assert_eq!((shown[2].0, anomalies(&shown[2].1)), (11_050, vec![Anomaly::NoReply]));
}

#[test]
fn a_cut_frame_is_given_up_within_a_second() {
    let shown = watch(&[(0, REQUEST), (150, REPLY), (2000, &REPLY[..6])]);
    assert_eq!((shown[2].0, anomalies(&shown[2].1)), (2450, vec![Anomaly::Truncated]));
}

#[test]
fn a_line_joined_in_mid_frame_is_surveyed_again_and_loses_no_byte() {
    let shown = watch(&[(0, &REPLY[4..]), (3000, REQUEST), (3150, REPLY)]);
    assert_eq!(shown.len(), 3);
    assert!(!shown[0].1.is_intact() && shown[2].1.reply_to.is_some() && shown[2].0 < 4000);
}

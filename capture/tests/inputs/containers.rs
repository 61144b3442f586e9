//! The variants of pcap and pcapng.

use linetap_wire::{Stamp, Timestamp};

use crate::build::*;
use crate::outcome::read;

const IF_TSRESOL: u16 = 9;
const IF_TSOFFSET: u16 = 14;

#[test]
fn pcap_in_both_byte_orders_and_resolutions() {
    for big_endian in [false, true] {
        for (nanoseconds, fraction) in [(false, 7_000), (true, 7)] {
            let mut file = File::pcap(USER0, big_endian, nanoseconds);
            let outcome = read(&file.pcap_packet(4_000_000_000, 7, b"abc").bytes);
            assert_eq!(outcome.traffic(), ["tap: A:abc"]);
            let time = Timestamp(4_000_000_000_000_000_000 + fraction);
            assert_eq!(outcome.stamps(), [Stamp::Start(time)]);
        }
    }
}

#[test]
fn each_section_has_its_own_byte_order_clock_and_interfaces() {
    let mut file = File::default();
    file.section(true).interface(USER0, &[(IF_TSOFFSET, &1_i64.to_be_bytes())]).packet(0, 5, b"a");
    file.section(false).interface(ETHERNET, &[]).interface(USER0, &[(IF_TSRESOL, &[0x81])]);
    file.packet(1, 5, b"b");
    file.section(true).interface(USER0, &[(IF_TSRESOL, &[12])]).packet(0, 5_000_000_000_000, b"c");
    let outcome = read(&file.bytes);
    assert_eq!(outcome.traffic(), ["tap: A:a A:b A:c"]);
    let times = [1_000_005_000, 2_500_000_000, 5_000_000_000];
    assert_eq!(outcome.stamps(), times.map(|time| Stamp::Start(Timestamp(time))));
    outcome.assert_quiet();
}

#[test]
fn a_simple_packet_has_only_the_time_in_its_rtac_header() {
    let mut timed = rtac(RX, b"b");
    (timed[3], timed[7]) = (2, 5);
    let mut file = File::with_interfaces(RTAC, &[""]);
    let outcome = read(&file.simple_packet(&rtac(TX, b"a")).simple_packet(&timed).bytes);
    assert_eq!(outcome.traffic(), ["tap: A:a B:b"]);
    assert_eq!(outcome.stamps(), [Stamp::None, Stamp::End(Timestamp(2_000_005_000))]);
}

#[test]
fn obsolete_packet_blocks_are_read_and_unknown_blocks_passed_over() {
    let mut file = File::with_interfaces(USER0, &[""]);
    let body = [file.halves(&[0, 0xFFFF]), file.words(&[0, 3, 2, 2]), b"ab".to_vec()].concat();
    let outcome = read(&file.block(0xBAD, b"custom").block(2, &body).bytes);
    assert_eq!(outcome.traffic(), ["tap: A:ab"]);
    assert_eq!(outcome.stamps(), [Stamp::Start(Timestamp(3_000))]);
    outcome.assert_quiet();
}

#[test]
fn text_that_is_not_utf8_loses_nothing() {
    let mut file = File::pcapng();
    file.interface(USER0, &[(IF_NAME, b"\xFF\xFE"), (COMMENT, b"linetap=1\nline=V\xE4xj\xF6\0")]);
    file.packet_with(0, 1, b"a", 1, &[(COMMENT, b"\xC3\x28"), (EPB_FLAGS, &[1, 0, 0, 0])]);
    let outcome = read(&file.bytes);
    assert_eq!(outcome.traffic(), ["Växjö: B:a"]);
    outcome.assert_quiet();
}

#[test]
fn a_packet_is_one_read_up_to_a_limit_and_then_several() {
    for (size, reads) in [(256 << 10, 1), (1 << 20, 13)] {
        let data: Vec<u8> = (0..251).cycle().take(size).collect();
        let outcome = read(&File::with_interfaces(USER0, &[""]).packet(0, 1, &data).bytes);
        let pieces: Vec<_> = outcome.lines[0].1.iter().map(|read| read.bytes).collect();
        assert!(pieces.concat() == data && pieces.len() == reads, "{}", pieces.len());
    }
}

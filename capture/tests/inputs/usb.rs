//! Serial adapters in USB captures.

use linetap_wire::{Nanos, Stamp, Timestamp};

use crate::build::*;
use crate::outcome::{Outcome, error, read};

const INTERRUPT: u8 = 1;
const CONTROL: u8 = 2;
const BULK: u8 = 3;

/// A whole transfer to or from device 5 on bus 2.
#[derive(Clone)]
struct Transfer {
    kind: u8,
    endpoint: u8,
    setup: Vec<u8>,
    data: Vec<u8>,
}

fn bulk(endpoint: u8, data: &[u8]) -> Transfer {
    Transfer { kind: BULK, endpoint, setup: Vec::new(), data: data.to_vec() }
}

fn control(kind: u8, code: u8, value: u16, index: u16, data: &[u8]) -> Transfer {
    let words = [value, index, data.len() as u16].map(u16::to_le_bytes).concat();
    Transfer { kind: CONTROL, setup: [vec![kind, code], words].concat(), ..bulk(kind & 0x80, data) }
}

/// Each interface is a class and its bulk endpoints.
fn plugged_in(vendor: u16, packet_bytes: u16, interfaces: &[(u8, &[u8])]) -> Vec<Transfer> {
    let device = [&[18, 1, 0, 2, 0, 0, 0, 64][..], &vendor.to_le_bytes(), &[1; 8]].concat();
    let mut configuration = vec![9, 2, 0, 0, interfaces.len() as u8, 1, 0, 0x80, 50];
    let [low, high] = packet_bytes.to_le_bytes();
    for (number, &(class, endpoints)) in (0..).zip(interfaces) {
        configuration.extend([9, 4, number, 0, endpoints.len() as u8, class, 0, 0, 0]);
        configuration.extend(endpoints.iter().flat_map(|&it| [7, 5, it, 2, low, high, 0]));
    }
    configuration[2] = configuration.len() as u8;
    vec![control(0x80, 6, 0x100, 0, &device), control(0x80, 6, 0x200, 0, &configuration)]
}

impl Transfer {
    fn packet(&self, link_type: u16, is_completion: bool) -> Vec<u8> {
        let data = if is_completion == (self.endpoint >= 0x80) { &self.data[..] } else { &[] };
        let setup = if is_completion { &[] } else { &self.setup[..] };
        if link_type == 249 {
            let stage =
                if self.kind == CONTROL { vec![3 * u8::from(is_completion)] } else { vec![] };
            let length = ((setup.len() + data.len()) as u32).to_le_bytes();
            let place = [is_completion.into(), 2, 0, 5, 0, self.endpoint, self.kind];
            let start = [27 + stage.len() as u8, 0];
            return [&start[..], &[7; 8], &[0; 6], &place, &length, &stage, setup, data].concat();
        }
        let mut header = vec![0; if link_type == 189 { 48 } else { 64 }];
        let (event, no_setup) =
            (b"SC"[usize::from(is_completion)], b"\0-"[usize::from(setup.is_empty())]);
        header[8..15].copy_from_slice(&[event, self.kind, self.endpoint, 5, 2, 0, no_setup]);
        header[32..36].copy_from_slice(&(self.data.len() as u32).to_le_bytes());
        header[36..40].copy_from_slice(&(data.len() as u32).to_le_bytes());
        header[40..40 + setup.len()].copy_from_slice(setup);
        [&header, data].concat()
    }
}

fn capture_of(link_type: u16, transfers: &[Transfer]) -> Vec<u8> {
    let halves = |it: &Transfer| [false, true].map(|half| it.packet(link_type, half));
    capture(link_type, &transfers.iter().flat_map(halves).collect::<Vec<_>>())
}

/// What all three kinds of header give.
fn read_all(transfers: &[Transfer]) -> Outcome {
    let [old, usbmon, usbpcap] = [189, 220, 249].map(|it| read(&capture_of(it, transfers)));
    assert!(old == usbmon && usbmon == usbpcap, "{old:?}\n{usbmon:?}\n{usbpcap:?}");
    usbpcap
}

#[test]
fn bytes_go_out_with_the_submission_and_come_in_with_the_completion() {
    let mouse = Transfer { kind: INTERRUPT, ..bulk(0x81, &[0, 1, 1, 0]) };
    let outcome = read_all(&[bulk(0x02, b"ask"), bulk(0x83, b"\x01\x03"), bulk(0x83, b""), mouse]);
    assert_eq!(outcome.traffic(), [r"usb-2-5: A:ask B:\x01\x03"]);
    assert_eq!(outcome.stamps(), [Stamp::Start(Timestamp(0)), Stamp::End(Timestamp(3_000_000))]);
    outcome.assert_warns("skipped 1 USB transfer of no serial port");
}

#[test]
fn each_chip_s_requests_give_the_settings() {
    let ftdi = |divisor, index| {
        let format = control(0x40, 4, 0x1207, 0, b"");
        vec![format, control(0x40, 3, divisor, index, b""), bulk(0x81, b"\x01\x60")]
    };
    let cp210x = |speed| vec![speed, control(0x41, 3, 0x0810, 0, b"")];
    let ch340 = |divisor, format| {
        vec![control(0x40, 0x9A, 0x1312, divisor, b""), control(0x40, 0x9A, 0x2518, format, b"")]
    };
    for (requests, expected) in [
        (ftdi(0x4138, 0), "9600,7E2"),
        (ftdi(0xC04E, 0), "38400,7E2"),
        (ftdi(0x001A, 0), "115200,7E2"),
        (ftdi(0x04E2, 0x201), "9600,7E2"),
        (ftdi(0x012C, 0), "10000,7E2"),
        (cp210x(control(0x41, 0x1E, 0, 0, &19_200_u32.to_le_bytes())), "19200,8O1"),
        (cp210x(control(0x41, 0x01, 0x180, 0, b"")), "9600,8O1"),
        (ch340(0xB282, 0xDB), "9600,8E1"),
        (ch340(0xCC83, 0xCE), "115200,7O2"),
        (vec![control(0x40, 0xA1, 0xC39C, 0xB281, b"")], "1200,8N1"),
        (vec![control(0x21, 0x20, 0, 0, b"\xC0\x12\0\0\x02\x03\x07")], "4800,7M2"),
        (vec![control(0x21, 0x20, 0, 0, b"\x38\x05\0\x80\0\x02\x08")], "76800,8E1"),
        (vec![control(0x21, 0x20, 0, 0, b"\xD5\x0E\0\x80\0\0\x07")], "110,7N1"),
        (vec![control(0x21, 0x20, 0, 0, b"\xA8\xA6\x01\x80\0\0\x07")], "110,7N1"),
        (vec![control(0x40, 0x01, 8, 0, b"")], ""),
    ] {
        let outcome = read_all(&[requests, vec![bulk(0x02, b"a")]].concat());
        assert_eq!(outcome.settings(), [expected]);
        outcome.assert_quiet();
    }
}

#[test]
fn a_rate_that_no_line_has_leaves_the_settings_unknown() {
    let coding =
        |baud: u32| control(0x21, 0x20, 0, 0, &[&baud.to_le_bytes()[..], b"\0\0\x08"].concat());
    for absurd in [1, 900_000_000] {
        let outcome = read_all(&[coding(9600), coding(absurd), bulk(0x02, b"a")]);
        assert_eq!(outcome.settings(), [""]);
        outcome.assert_warns(&format!("set to {absurd} baud, which no line has"));
    }
}

#[test]
fn ftdi_status_bytes_open_every_packet_with_or_without_descriptors() {
    let long = [&b"\x01\x60"[..], &[b'x'; 62], b"\x01\x60y"].concat();
    let traffic = vec![
        control(0x40, 9, 2, 0, b""),
        bulk(0x81, b"\x01\x60"),
        bulk(0x02, b"\x01\x60"),
        bulk(0x81, &long),
        bulk(0x81, b"\x01\x64p"),
        bulk(0x81, b"\x01\x64"),
    ];
    let described = |vendor| plugged_in(vendor, 64, &[(0xFF, &[0x81, 0x02])]);
    for descriptors in [vec![], described(0x0403), described(0x0856)] {
        let outcome = read_all(&[descriptors, traffic.clone()].concat());
        assert_eq!(outcome.only_line(), format!(r"A:\x01` B:{}y B:p!Parity", "x".repeat(62)));
        assert_eq!(outcome.lines[0].0.latency, Some(Nanos::from_millis(2)));
    }
    let outcome = read_all(&[described(0x1A86), vec![bulk(0x81, b"\x01\x60")]].concat());
    assert_eq!(outcome.only_line(), r"B:\x01`");
}

#[test]
fn each_port_of_a_fast_ftdi_chip_is_a_line() {
    let long = [&b"\x32\x60"[..], &[b'x'; 100]].concat();
    let speed = [control(0x40, 3, 0x04E2, 0x202, b""), control(0x40, 4, 8, 2, b"")];
    let traffic = [bulk(0x02, b"a"), bulk(0x04, b"b"), bulk(0x83, &long), bulk(0x81, b"\x32\x60c")];
    let outcome = read_all(&[&speed[..], &traffic].concat());
    let second = format!("usb-2-5-1: A:b B:{}", "x".repeat(100));
    assert_eq!(outcome.traffic(), ["usb-2-5: A:a B:c", &second]);
    assert_eq!(outcome.settings(), ["", "9600,8N1"]);
}

#[test]
fn a_composite_device_has_a_line_for_each_serial_interface() {
    let interfaces: [(u8, &[u8]); 5] =
        [(8, &[0x01, 0x81]), (2, &[]), (10, &[0x02, 0x83]), (2, &[]), (10, &[0x03, 0x85])];
    let overrun = Transfer { kind: INTERRUPT, ..bulk(0x84, b"\xA1\x20\0\0\x03\0\x02\0\x43\0") };
    let traffic = vec![
        control(0x21, 0x20, 0, 3, b"\x80\x25\0\0\0\0\x08"),
        bulk(0x01, b"USBC"),
        bulk(0x02, b"a"),
        bulk(0x03, b"b"),
        bulk(0x83, b"c"),
        bulk(0x85, b"d"),
        overrun,
    ];
    let outcome = read_all(&[plugged_in(0x0483, 64, &interfaces), traffic].concat());
    assert_eq!(outcome.traffic(), ["usb-2-5: A:a B:c", "usb-2-5-4: A:b B:d B:!Overrun"]);
    assert_eq!(outcome.settings(), ["", "9600,8N1"]);
    outcome.assert_warns("1 USB transfer of no serial port");
}

#[test]
fn cp210x_events_are_taken_out_while_the_driver_asks_for_them() {
    let marking = |escape| control(0x41, 0x15, escape, 0, b"");
    let outcome = read_all(&[
        marking(0xEC),
        bulk(0x81, b"a\xEC\x00\xEC\x03\x11b\xEC"),
        bulk(0x81, b"\x01\x04cd"),
        marking(0),
        bulk(0x81, b"\xEC\x00"),
    ]);
    assert_eq!(outcome.only_line(), r"B:a\xecb B:c!Parity B:d B:\xec\x00");
}

#[test]
fn cp210x_escapes_in_a_capture_that_starts_late_are_pointed_out() {
    let escaped = vec![bulk(0x81, b"h\xEC\x00b\xEC"), bulk(0x81, b"\x00c")];
    let outcome = read_all(&escaped);
    assert_eq!(outcome.only_line(), r"B:h\xec\x00b\xec B:\x00c");
    outcome.assert_warns("EC 00 in 2 places");

    let ch340 = plugged_in(0x1A86, 64, &[(0xFF, &[0x81, 0x02])]);
    for disproof in [vec![bulk(0x81, b"d\xECe")], vec![control(0x41, 0x15, 0, 0, b"")], ch340] {
        read_all(&[disproof, escaped.clone()].concat()).assert_quiet();
    }
}

#[test]
fn a_transfer_that_the_monitor_cut_short_leaves_a_hole() {
    for link_type in [220, 249] {
        let mut packet = bulk(0x02, b"abcd").packet(link_type, false);
        packet.truncate(packet.len() - 2);
        let outcome = read(&capture(link_type, &[packet]));
        assert_eq!(outcome.only_line(), "A:ab A:!DataLost");
        outcome.assert_warns("lacks bytes in 1 place");
    }
}

#[test]
fn devices_past_the_limit_are_reported() {
    let packet = |device: u16| {
        let mut packet = bulk(0x02, b"a").packet(220, false);
        (packet[11], packet[12]) = (1 + (device % 100) as u8, 1 + (device / 100) as u8);
        packet
    };
    let outcome = read(&capture(220, &(0..514).map(packet).collect::<Vec<_>>()));
    assert_eq!(outcome.lines.len(), 512);
    outcome.assert_warns("2 packets past the limit of 512 USB devices");
}

#[test]
fn a_capture_of_the_wrong_bus_says_what_it_held() {
    let mouse = Transfer { kind: INTERRUPT, ..bulk(0x81, &[0, 1, 1, 0]) };
    assert!(error(&capture_of(220, &[mouse])).contains("only 1 USB transfer of no serial port"));
}

/// The requests and data of several chips, for others to damage.
pub fn sample(link_type: u16) -> Vec<u8> {
    let traffic = vec![
        control(0x40, 3, 0x4138, 0, b""),
        control(0x40, 0x9A, 0x1312, 0xB282, b""),
        control(0x41, 0x15, 0xEC, 0, b""),
        control(0x21, 0x20, 0, 0, b"\x80\x25\0\0\0\0\x08"),
        bulk(0x02, b"ask"),
        bulk(0x81, b"\x01\x60a\xEC\x01\x04b"),
    ];
    capture_of(link_type, &[plugged_in(0x0400, 64, &[(0xFF, &[0x81, 0x02])]), traffic].concat())
}

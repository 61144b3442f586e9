//! Traffic for the plugins to show.

use linetap_dissectors::Rows;
use linetap_wire::Sender;
use serde_json::Value;

use super::pdml::{Packet, Row};
use super::{Shark, compare};
use crate::corpus::engine::{as_json, dissect_case, export};
use crate::corpus::{Case, Frame, Tap};
use crate::support::{Line, bsap, modbus};

/// An export, and the name and the rows of each of its lines.
pub struct Sample {
    pub export: Vec<u8>,
    lines: Vec<(String, Vec<Value>)>,
}

impl Sample {
    /// Every case, as heard on two wires and on one behind a USB adapter.
    pub fn of_cases() -> Self {
        let on = |tap| Case::all().into_iter().map(move |case| (case, tap));
        Self::of(on(Tap::Frames).chain(on(Tap::Usb)))
    }

    /// Every case with some bytes of its frames changed or cut off.
    pub fn of_damaged_cases() -> Self {
        Self::of(damaged_cases().into_iter().map(|case| (case, Tap::Frames)))
    }

    fn of(cases: impl Iterator<Item = (Case, Tap)>) -> Self {
        let (names, rows): (Vec<_>, Vec<Vec<Rows>>) = cases
            .map(|(case, tap)| (format!("{} on {tap:?}", case.id), dissect_case(&case, tap)))
            .unzip();
        let lines = names.into_iter().zip(rows.iter().cloned().map(as_json)).collect();
        Self { export: export(rows), lines }
    }

    /// Random frames of `everything.spec`, through the command line.
    pub fn of_everything(shark: &Shark) -> Self {
        const LIKELY: &[u8] = b"0123456789 0123456789+-.eEaF\0\0AB\xC3\xA9\xE2\x82\xAC\x80\xFF";
        let (mut random, mut line) = (Random(7), Line::new("19200,8E1"));
        for _ in 0..3000 {
            let (first, spread) = (random.below(256) as u8, random.below(3));
            let mut body = vec![first];
            for _ in 0..random.below(48) {
                let is_likely = random.below(2) < spread;
                body.push(if is_likely {
                    LIKELY[random.below(LIKELY.len())]
                } else {
                    random.below(256) as u8
                });
            }
            let stuffed = body.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == 0x10)]);
            let frame: Vec<_> =
                [0x10, 0x02].into_iter().chain(stuffed).chain([0x10, 0x03]).collect();
            // The master waits so long that no reply can be stale. That verdict comes in hindsight,
            // so the frames just after one are read in a state that an export does not hold.
            let (sender, gap) =
                if first < 0x80 { (Sender::Master, 6000) } else { (Sender::Slave, 20) };
            line.send(sender, gap, frame);
        }
        shark.home.write("random", line.pcapng());
        let dissect = "dissect random --spec everything.spec --protocol everything \
                       --option mode=TWO --option wait=1m1.5s --option step=-3";
        let rows = shark.home.run(&format!("{dissect} --format json")).exits(0).rows();
        shark.home.run(&format!("{dissect} --format pcapng -o export")).exits(0);
        Self { export: shark.home.read("export"), lines: vec![("everything".to_owned(), rows)] }
    }

    #[track_caller]
    pub fn assert_shown_in(&self, packets: &[Packet]) {
        let rows: Vec<&Row> = packets.iter().flatten().collect();
        assert_eq!(rows.len(), self.lines.iter().map(|(_, rows)| rows.len()).sum::<usize>());
        let (mut left, mut faults) = (&rows[..], Vec::new());
        for (name, wanted) in &self.lines {
            faults.extend(compare::line(name, left.split_off(..wanted.len()).unwrap(), wanted));
        }
        compare::assert_none(&faults);
    }

    #[track_caller]
    pub fn assert_shown_by(&self, shark: &Shark) {
        self.assert_shown_in(&shark.packets(&self.export, &[]));
    }
}

/// A small generator, so that a failure can be replayed.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % limit
    }
}

pub fn damaged_cases() -> Vec<Case> {
    let (mut cases, mut random) = (Case::all(), Random(1));
    for frame in cases.iter_mut().flat_map(|case| &mut case.frames) {
        let mut bytes = frame.bytes();
        let place = random.below(bytes.len());
        match random.below(8) {
            0..3 => bytes[place] ^= 1 << random.below(8),
            3 => bytes.truncate(place + 1),
            4 => bytes[place..].fill_with(|| random.below(256) as u8),
            _ => {}
        }
        *frame = Frame::new(frame.sender(), frame.gap_ms(), &bytes);
    }
    cases
}

pub fn modbus_line() -> Line {
    let mut line = modbus::polled(3);
    line.master(50, modbus::write(1, 5, 77)).slave(20, modbus::write(1, 5, 77));
    line.master(50, modbus::read(2, 0, 1)).master(900, modbus::read(2, 0, 1));
    line.slave(20, modbus::exception(2, 3, 2));
    line
}

pub fn bsap_line() -> Line {
    let mut line = Line::new("9600,8N1");
    for serial in 14..18 {
        line.master(100, bsap::read_signal(1, serial, serial, "FLOW."))
            .slave(10, bsap::ack(1, serial));
    }
    line
}

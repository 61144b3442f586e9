//! Takes the kernel's error marks out of a port's bytes.
//!
//! With `PARMRK`, a bad byte X reads `FF 00 X`, a break `FF 00 00` and a true FF `FF FF`. Only the
//! driver's counters tell the kinds of error apart, and only they show an overrun.

use std::mem;

use linetap_wire::Fault;

use crate::tap::Piece;

/// The driver's running totals.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counters {
    /// Bytes that were transmitted. Many drivers leave this at 0.
    pub sent: i32,
    pub framing: i32,
    pub parity: i32,
    pub breaks: i32,
    pub overruns: i32,
}

impl Counters {
    /// The kinds of bad character that were counted between these totals and `later`.
    fn faults_until(self, later: Self) -> impl Iterator<Item = Fault> {
        let kinds = [
            (Fault::Parity, self.parity != later.parity),
            (Fault::Framing, self.framing != later.framing),
            (Fault::Break, self.breaks != later.breaks),
        ];
        kinds.into_iter().filter_map(|(fault, has_risen)| has_risen.then_some(fault))
    }
}

#[derive(Debug, Default)]
pub struct Marks {
    has_parity: bool,
    /// The totals that earlier reads account for.
    explained: Option<Counters>,
    /// The totals at the read before, if they showed an error whose mark had not come.
    awaited: Option<Counters>,
    /// Bytes still to come that were received before marking was switched on.
    unmarked: usize,
    /// A mark can straddle two reads.
    progress: Progress,
}

#[derive(Debug, Clone, Copy, Default)]
enum Progress {
    #[default]
    Outside,
    AfterEscape,
    BeforeBadByte,
}

impl Marks {
    pub fn new(has_parity: bool, counters: Option<Counters>, unmarked: usize) -> Self {
        Self { has_parity, explained: counters, unmarked, ..Self::default() }
    }

    /// `counters` are the totals just after this read.
    pub fn decode(&mut self, bytes: &[u8], counters: Option<Counters>) -> Vec<Piece> {
        let mut pieces = Pieces::default();
        let (plain, marked) = bytes.split_at(self.unmarked.min(bytes.len()));
        self.unmarked -= plain.len();
        pieces.add(plain, None);
        for &byte in marked {
            match (mem::take(&mut self.progress), byte) {
                (Progress::Outside, 0xFF) => self.progress = Progress::AfterEscape,
                (Progress::AfterEscape, 0x00) => self.progress = Progress::BeforeBadByte,
                (Progress::Outside, _) | (Progress::AfterEscape, 0xFF) => pieces.add(&[byte], None),
                (Progress::AfterEscape, _) => pieces.add(&[0xFF, byte], None),
                (Progress::BeforeBadByte, _) => match self.fault(byte, counters) {
                    Fault::Break => pieces.add_lone(Fault::Break),
                    fault => pieces.add(&[byte], Some(fault)),
                },
            }
        }
        if let (Some(explained), Some(now)) = (&mut self.explained, counters) {
            // An error is counted before its mark can be read, so the count waits one read for the
            // mark. Some drivers, such as cdc-acm, count errors and never mark them.
            let awaited = self.awaited.take();
            if pieces.0.iter().any(|piece| piece.fault.is_some()) {
                *explained = Counters { overruns: explained.overruns, ..now };
            } else if let Some(awaited) = awaited {
                explained.faults_until(awaited).for_each(|fault| pieces.add_lone(fault));
                *explained = Counters { overruns: explained.overruns, ..awaited };
            }
            self.awaited = explained.faults_until(now).next().map(|_| now);
            if mem::replace(&mut explained.overruns, now.overruns) != now.overruns {
                pieces.add_lone(Fault::Overrun);
            }
        }
        pieces.0
    }

    fn fault(&self, byte: u8, counters: Option<Counters>) -> Fault {
        let rose = |total: fn(Counters) -> i32| {
            self.explained.zip(counters).is_some_and(|(before, now)| total(before) != total(now))
        };
        let (parity, framing) = (rose(|it| it.parity), rose(|it| it.framing));
        // With no parity to get wrong, a bad zero is a line that stayed low for a whole character.
        let is_break = rose(|it| it.breaks) || !self.has_parity && !framing;
        match (parity, framing) {
            _ if byte == 0 && is_break => Fault::Break,
            _ if !self.has_parity => Fault::Framing,
            (true, false) => Fault::Parity,
            (false, true) => Fault::Framing,
            _ => Fault::Line,
        }
    }
}

#[derive(Default)]
struct Pieces(Vec<Piece>);

impl Pieces {
    fn add(&mut self, bytes: &[u8], fault: Option<Fault>) {
        match self.0.last_mut() {
            _ if bytes.is_empty() => {}
            Some(last) if last.fault == fault => last.bytes.extend_from_slice(bytes),
            _ => self.0.push(Piece { bytes: bytes.to_vec(), fault }),
        }
    }

    fn add_lone(&mut self, fault: Fault) {
        self.0.push(Piece { bytes: Vec::new(), fault: Some(fault) });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NONE: Counters = Counters { sent: 0, framing: 0, parity: 0, breaks: 0, overruns: 0 };

    fn piece(bytes: &[u8], fault: impl Into<Option<Fault>>) -> Piece {
        Piece { bytes: bytes.to_vec(), fault: fault.into() }
    }

    #[test]
    fn marks_mean_the_same_wherever_a_read_ends() {
        let stream = [1, 0xFF, 0xFF, 0, 0xFF, 0, 0xFF, 0xFF, 0, 7, 2];
        for split in 0..=stream.len() {
            let mut marks = Marks::new(true, None, 0);
            let pieces = [&stream[..split], &stream[split..]].map(|read| marks.decode(read, None));
            let bytes = pieces.iter().flatten().flat_map(|piece| {
                piece.bytes.iter().map(|&byte| (byte, piece.fault == Some(Fault::Line)))
            });
            let expected =
                [(1, false), (0xFF, false), (0, false), (0xFF, true), (7, true), (2, false)];
            assert_eq!(Vec::from_iter(bytes), expected, "split at {split}");
        }
    }

    #[test]
    fn the_counters_name_the_kind_of_error() {
        for (has_parity, counters, byte, expected) in [
            (true, Some(Counters { parity: 1, ..NONE }), 0, piece(&[0], Fault::Parity)),
            (true, Some(Counters { framing: 1, ..NONE }), 7, piece(&[7], Fault::Framing)),
            (true, Some(Counters { framing: 1, parity: 1, ..NONE }), 7, piece(&[7], Fault::Line)),
            (true, Some(Counters { breaks: 1, ..NONE }), 0, piece(&[], Fault::Break)),
            (true, None, 0, piece(&[0], Fault::Line)),
            (false, None, 7, piece(&[7], Fault::Framing)),
            (false, None, 0, piece(&[], Fault::Break)),
        ] {
            let mut marks = Marks::new(has_parity, counters.and(Some(NONE)), 0);
            assert_eq!(marks.decode(&[0xFF, 0, byte], counters), [expected]);
        }
    }

    #[test]
    fn a_count_waits_for_its_mark_and_an_overrun_is_reported_once() {
        let mut marks = Marks::new(true, Some(NONE), 0);
        let later = Some(Counters { parity: 1, overruns: 3, ..NONE });
        assert_eq!(marks.decode(&[1], later), [piece(&[1], None), piece(&[], Fault::Overrun)]);
        assert_eq!(marks.decode(&[0xFF, 0, 2], later), [piece(&[2], Fault::Parity)]);
        assert_eq!(marks.decode(&[0xFF, 0, 3], later), [piece(&[3], Fault::Line)]);
    }

    #[test]
    fn a_count_whose_mark_never_comes_is_a_fault_without_bytes() {
        let mut marks = Marks::new(true, Some(NONE), 0);
        let later = Some(Counters { parity: 2, sent: 9, ..NONE });
        assert_eq!(marks.decode(&[1], later), [piece(&[1], None)]);
        assert_eq!(marks.decode(&[], later), [piece(&[], Fault::Parity)]);
        assert_eq!([(); 2].map(|()| marks.decode(&[], later)), [[], []]);
    }

    #[test]
    fn bytes_from_before_marking_are_taken_as_they_are() {
        let mut marks = Marks::new(false, None, 3);
        assert_eq!(
            marks.decode(&[0xFF, 0, 1, 0xFF, 0xFF], None),
            [piece(&[0xFF, 0, 1, 0xFF], None)]
        );
    }
}
